"""The fault type, from how the phases depart from their course once the first front has come."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.signals.modes import (
    AERIAL_WEIGHTS,
    COMMON_WEIGHTS,
    GROUND_WEIGHTS,
    PERPENDICULAR,
    POLE_WEIGHTS,
)
from surgelab.algorithms.signals.noise import block_means
from surgelab.algorithms.signals.values import Phases, Signals


@dataclass(frozen=True)
class FaultTypeParameters:
    span_s: float = derived(3e-3, "long enough for the ground mode to arrive, too short for a breaker to act")
    smoothing_s: float = fitted(30e-6, "corpus, public/field")
    """Averaging over this removes the instrument transformers' ringing, which differs from phase to phase."""
    leak: float = fitted(0.16, "corpus, public/field")
    """The fraction of one mode that an untransposed line leaks into the others. The noise must lie below it."""
    ground_leak: float = derived(0.02, "transformers that differ by a per cent or so show this much ground mode")
    max_healthy_ratio: float = fitted(3.0, "corpus, public/field")
    """One faulted phase moves the two healthy ones alike, within this ratio."""


FAULT_TYPE = FaultTypeParameters()


def fault_type(signals: Sequence[Signals]) -> str | None:
    """The type from the superimposed quantities Δx = x − the pre-fault sinusoid; None without three clear phases.

    With C the covariance of Δx over the phases, a mode of weights w has the amplitude √(wᵀCw). Clarke's components
    then give the type: no ground mode without an earth path, and no β between the healthy phases of a fault on one.
    """
    if not all(terminal.frequency_hz for terminal in signals):
        return pole_fault_type(signals)
    covariances = [found for terminal in signals if (found := _covariance(terminal)) is not None]
    return _classify(np.mean(covariances, axis=0)) if covariances else None


def pole_fault_type(signals: Sequence[Signals]) -> str | None:
    """PN where the ground mode stays at rest; else the pole that moves more has faulted to the ground."""
    covariances = [found for terminal in signals if (found := _covariance(terminal, 2)) is not None]
    if not covariances:
        return None
    covariance = np.mean(covariances, axis=0)
    pole, common = (np.asarray(weights) @ covariance @ weights for weights in (POLE_WEIGHTS, COMMON_WEIGHTS))
    if common < FAULT_TYPE.leak**2 * pole:
        return "PN"
    return "PG" if covariance[0, 0] > covariance[1, 1] else "NG"


def _covariance(signals: Signals, conductors: int = 3) -> Floats | None:
    """The covariance of the conductors' superimposed quantities, scaled to a trace of one."""
    chosen = signals.phases if signals.phases.quantity != "magnetic" else None
    phases = next((p for p in (signals.currents, chosen) if p and len(p.values) == conductors), None)
    if phases is None or signals.onset_s is None:
        return None
    # A clipped phase no longer shows how far it moved.
    passing = slice(
        round(signals.onset_s * phases.rate_hz), round((signals.onset_s + FAULT_TYPE.span_s) * phases.rate_hz)
    )
    if any(flags is not None and flags[passing].any() for flags in phases.clipped):
        return None
    superimposed = _superimposed(phases, signals.onset_s, signals.frequency_hz)
    return None if superimposed is None else np.asarray(superimposed @ superimposed.T / np.sum(superimposed**2))


def _superimposed(phases: Phases, onset_s: float, frequency_hz: float) -> Floats | None:
    size, at = max(1, round(FAULT_TYPE.smoothing_s * phases.rate_hz)), round(onset_s * phases.rate_hz)
    before = min(at, round(2 * FAULT_TYPE.span_s * phases.rate_hz)) // size
    # Carrying the healthy wave on is safe for about twice the span that it was fitted to.
    end = at + size * min(round(FAULT_TYPE.span_s * phases.rate_hz / size), 2 * before)
    values = np.array([block_means(channel[at - before * size : end], size) for channel in phases.values])
    if before < 6 or values.shape[1] < before + 2:
        return None
    angles = 2 * math.pi * frequency_hz * size / phases.rate_hz * np.arange(values.shape[1])
    basis = np.column_stack([np.cos(angles), np.sin(angles)])
    healthy = slice(0, before - 2)
    # A recorder that blocks the power frequency leaves only its offset, which a sinusoid would carry on badly.
    prefault = basis @ np.linalg.lstsq(basis[healthy], values[:, healthy].T)[0]
    level = values[:, healthy].mean(axis=1)
    if np.sum((values[:, healthy].T - level) ** 2) < 4 * np.sum((values.T - prefault)[healthy] ** 2):
        prefault = level
    superimposed = (values.T - prefault).T
    clear = np.max(superimposed[:, before:] ** 2) > np.mean(superimposed[:, healthy] ** 2) / FAULT_TYPE.leak**2
    return np.asarray(superimposed[:, before:]) if clear else None


def _classify(covariance: Floats) -> str:
    def amplitude(weights: Sequence[float]) -> float:
        return math.sqrt(max(float(np.asarray(weights) @ covariance @ np.asarray(weights)), 0.0))

    aerial = {name: amplitude(weights) for name, weights in AERIAL_WEIGHTS.items()}
    cross_ratio = {name: aerial[PERPENDICULAR[name]] / (aerial[name] or 1e-12) for name in aerial}
    single, pair = min("ABC", key=cross_ratio.__getitem__), min(("AB", "BC", "CA"), key=cross_ratio.__getitem__)
    if amplitude(GROUND_WEIGHTS) < FAULT_TYPE.ground_leak * max(aerial.values()):
        return pair if cross_ratio[pair] < 2 * FAULT_TYPE.leak / 3 else "ABC"
    least, middle, _ = np.sqrt(np.sort(np.diag(covariance)))
    if cross_ratio[single] < FAULT_TYPE.leak * (2 if middle < FAULT_TYPE.max_healthy_ratio * least else 1):
        return f"{single}G"
    return PERPENDICULAR["ABC"[int(np.argmin(np.diag(covariance)))]] + "G"
