"""The fault type, from how the phases depart from their course once the first front has come."""

import math
from collections.abc import Sequence

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.signals.modes import AERIAL_WEIGHTS, GROUND_WEIGHTS, PERPENDICULAR
from surgelab.algorithms.signals.noise import block_means
from surgelab.algorithms.signals.values import Phases, Signals

# Long enough for the ground mode to arrive and the phases to turn some way; too short for a breaker to act.
SPAN_S = 3e-3
# Averaging over this removes the instrument transformers' ringing, which differs from phase to phase.
SMOOTHING_S = 30e-6
# An untransposed line leaks up to about a sixth of one mode into the others.
LEAK = 0.16
# Transformers that differ by a per cent or so show this much ground mode where there is none.
GROUND_LEAK = 0.02
# Noise must lie below that leak for the modes' sizes to mean anything.
CLEAR_DEPARTURE = 1 / LEAK


def fault_type(signals: Sequence[Signals]) -> str | None:
    """None where no terminal shows three phases clearly."""
    spreads = [spread for terminal in signals if (spread := _spread(terminal)) is not None]
    return _classify(np.mean(spreads, axis=0)) if spreads else None


def _spread(signals: Signals) -> Floats | None:
    """The covariance of the three phases' departures, scaled to a trace of one."""
    chosen = signals.phases if signals.phases.quantity != "magnetic" else None
    phases = next((p for p in (signals.currents, chosen) if p and len(p.values) == 3), None)
    if phases is None or signals.onset_s is None:
        return None
    # A clipped phase no longer shows how far it moved.
    passing = slice(round(signals.onset_s * phases.rate_hz), round((signals.onset_s + SPAN_S) * phases.rate_hz))
    if any(flags is not None and flags[passing].any() for flags in phases.clipped):
        return None
    departure = _departure(phases, signals.onset_s, signals.frequency_hz)
    if departure is None:
        return None
    spread = departure @ departure.T
    return np.asarray(spread / np.trace(spread))


def _departure(phases: Phases, onset_s: float, frequency_hz: float) -> Floats | None:
    size, at = max(1, round(SMOOTHING_S * phases.rate_hz)), round(onset_s * phases.rate_hz)
    before = min(at, round(2 * SPAN_S * phases.rate_hz)) // size
    # Carrying the healthy wave on is safe for about twice the span that it was fitted to.
    end = at + size * min(round(SPAN_S * phases.rate_hz / size), 2 * before)
    values = np.array([block_means(channel[at - before * size : end], size) for channel in phases.values])
    if before < 6 or values.shape[1] < before + 2:
        return None
    angles = 2 * math.pi * frequency_hz * size / phases.rate_hz * np.arange(values.shape[1])
    basis = np.column_stack([np.cos(angles), np.sin(angles)])
    healthy = slice(0, before - 2)
    # A recorder that blocks the power frequency leaves only its offset, which a sinusoid would carry on badly.
    fitted = basis @ np.linalg.lstsq(basis[healthy], values[:, healthy].T)[0]
    level = values[:, healthy].mean(axis=1)
    if np.sum((values[:, healthy].T - level) ** 2) < 4 * np.sum((values.T - fitted)[healthy] ** 2):
        fitted = level
    departure = (values.T - fitted).T
    clear = np.max(departure[:, before:] ** 2) > CLEAR_DEPARTURE**2 * np.mean(departure[:, healthy] ** 2)
    return np.asarray(departure[:, before:]) if clear else None


def _classify(spread: Floats) -> str:
    def size(weights: Sequence[float]) -> float:
        return math.sqrt(max(float(np.asarray(weights) @ spread @ np.asarray(weights)), 0.0))

    sizes = {name: size(weights) for name, weights in AERIAL_WEIGHTS.items()}
    purity = {name: sizes[PERPENDICULAR[name]] / (sizes[name] or 1e-12) for name in sizes}
    single, pair = min("ABC", key=purity.__getitem__), min(("AB", "BC", "CA"), key=purity.__getitem__)
    if size(GROUND_WEIGHTS) < GROUND_LEAK * max(sizes.values()):
        return pair if purity[pair] < 2 * LEAK / 3 else "ABC"
    least, middle, _ = np.sqrt(np.sort(np.diag(spread)))
    # One faulted phase moves the two healthy ones alike; a second faulted phase moves far more than the healthy one.
    if purity[single] < LEAK or (purity[single] < 2 * LEAK and middle < 3 * least):
        return f"{single}G"
    return PERPENDICULAR["ABC"[int(np.argmin(np.diag(spread)))]] + "G"
