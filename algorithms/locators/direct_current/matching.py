"""Finds the reflections in a DC terminal's record, by matching it with what a converter makes of the first front."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats, parabola_offset
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.signals.noise import block_means
from surgelab.algorithms.signals.values import Signals

_GRID = "grid seeds 2 and 101"


@dataclass(frozen=True)
class TemplateBand:
    """What is matched: the frequencies, and the part of the first front."""

    low_hz: float
    high_hz: float
    before_s: float
    after_s: float


@dataclass(frozen=True)
class TemplateParameters:
    sharp: TemplateBand = fitted(TemplateBand(20e3, 100e3, 16e-6, 80e-6), _GRID)
    """Above the swings of the DC filters and the ground mode's fronts; below carriers and the sensors' ringing."""
    spread: TemplateBand = fitted(TemplateBand(1.5e3, 15e3, 50e-6, 300e-6), "public/all")
    """Where a real sensor, which rings and clips, shows reflections that have lost their edge."""
    order: int = fitted(3, _GRID)
    """Of the high-pass. The third takes out the ramp of a current through a reactor."""
    max_rate_hz: float = derived(500e3, "five times the sharp band's upper edge")
    bus_lags_s: tuple[float, ...] = derived((0.0, 1e-6, 2e-6, 4e-6, 7e-6), "Z·C of 250 Ω and up to 30 nF")
    reactor_lag_s: float = derived(100e-6, "L/Z of 250 Ω and a DC filter's 25 mH, the least inductance at a converter")
    spreads_s: tuple[float, ...] = fitted((0.0, 0.1e-6, 0.4e-6, 1.2e-6, 3e-6, 7e-6), _GRID)
    min_snr: float = derived(6.0, "Gaussian noise stays under 5.5 σ in ten million samples")
    min_size: float = fitted(0.01, _GRID)
    min_likeness: float = fitted(0.6, _GRID)
    """The correlation between a reflection and its template."""
    min_sharp_ground: float = derived(0.7, "of the aerial front: its return can then rival the fault's reflection")
    most: int = derived(30, "the strongest reflections are enough to tell places apart")


TEMPLATES = TemplateParameters()


@dataclass(frozen=True)
class Reflection:
    delay_s: float
    """After the first front."""
    size: float
    """Against the first front, and negative where it is inverted."""
    snr: float
    likeness: float
    sign_margin: float
    """By what fraction the best match of the other sign falls short. It is small where the sensor rings."""
    blur_s: float = 0.0
    """Added to the delay's standard error, by a narrow band or by a ground mode that it may be mistaken for."""


def find_reflections(signals: Signals, span_s: float, band: TemplateBand = TEMPLATES.sharp) -> list[Reflection]:
    """The reflections within `span_s` of the first front, in order of time.

    Each template is the first front times ρ(s)·e^(−√(sθ)): a converter's reflection, and the skin effect of the
    longer way. So a delay is that of the front's toe, however far the front has spread.
    """
    assert signals.first
    block = max(1, int(signals.rate_hz / TEMPLATES.max_rate_hz))
    step_s, lead_s = block / signals.rate_hz, min(signals.first.time_s, 2e-3)
    start = round((signals.first.time_s - lead_s) * signals.rate_hz)
    end = round((signals.first.time_s + span_s + 4 * band.after_s) * signals.rate_hz)
    wave = _band_passed(block_means(signals.modes.aerial[start:end], block), step_s, band)
    at, width = round((lead_s - band.before_s) / step_s), round((band.before_s + band.after_s) / step_s)
    recorded_s = min(span_s, (len(wave) - at - 2 * width) * step_s)
    if at < 2 * width or width < 6 or recorded_s <= 0:
        return []
    templates = _templates(wave[at : at + 4 * width], width, step_s)
    matches = np.array([np.correlate(wave, template, "valid") for template in templates])
    noises = np.maximum(matches[:, : at - width].std(axis=1), 1e-9 * np.abs(matches).max() + 1e-300)
    matches, first_size = matches[:, at:], float(np.linalg.norm(wave[at : at + width]))
    best, found = np.abs(matches).max(axis=0), []
    for k in _peaks(best, width, round(recorded_s / step_s)):
        row = int(np.argmax(np.abs(matches[:, k])))
        match, near = float(matches[row, k]), matches[:, k - width // 2 : k + width // 2]
        reflection = Reflection(
            (k + parabola_offset(*np.abs(matches[row, k - 1 : k + 2]))) * step_s,
            match / first_size,
            abs(match) / float(noises[row]),
            abs(match) / float(np.linalg.norm(wave[at + k - width // 4 : at + k + width])),
            1 - float((-near / match).max()),
        )
        found.append(reflection)
    return sorted(filter(_is_clear, found), key=lambda reflection: reflection.delay_s)


def with_spread_reflections(sharp: Sequence[Reflection], signals: Signals, span_s: float) -> list[Reflection]:
    """Adds those that only the lower band shows. A DC filter's swings can pass for them, so they prove nothing."""
    band = TEMPLATES.spread
    spread = find_reflections(signals, span_s, band)
    further = [one for one in spread if all(abs(one.delay_s - other.delay_s) > band.before_s for other in sharp)]
    further = [replace(one, blur_s=0.5 / band.high_hz) for one in further]
    return sorted([*sharp, *further], key=lambda reflection: reflection.delay_s)


def sharp_ground_lag_s(signals: Signals, span_s: float) -> float:
    """The ground mode's lag where its front has kept its edge, as it does near the fault; else zero."""
    if signals.modes.ground is None or signals.first is None:
        return 0.0
    band, step_s = TEMPLATES.sharp, 1 / signals.rate_hz
    start = max(0, round((signals.first.time_s - band.after_s) / step_s))
    part = slice(start, round((signals.first.time_s + span_s + band.after_s) / step_s))
    aerial, ground = (np.abs(_band_passed(m[part], step_s, band)) for m in (signals.modes.aerial, signals.modes.ground))
    aerial = aerial[: round(2 * band.after_s / step_s)]
    if ground.max() < TEMPLATES.min_sharp_ground * aerial.max():
        return 0.0
    rises = [int(np.argmax(mode > mode.max() / 2)) for mode in (aerial, ground)]
    return max(0, rises[1] - rises[0] + 1) * step_s


def _is_clear(found: Reflection) -> bool:
    large = found.snr > TEMPLATES.min_snr and abs(found.size) > TEMPLATES.min_size
    return large and found.likeness > TEMPLATES.min_likeness


def _band_passed(values: Floats, step_s: float, band: TemplateBand) -> Floats:
    """Through causal filters, so that nothing of a front comes before it."""
    low, high = (2 * math.pi * hz for hz in (band.low_hz, band.high_hz))
    s = _frequencies(2 * len(values), step_s)
    gain = (
        s ** (TEMPLATES.order - 1)
        / (s + low) ** TEMPLATES.order
        / step_s
        * high**2
        / (s * s + math.sqrt(2) * high * s + high**2)
    )
    # The steps have no level, which would wrap round the transform.
    return np.fft.irfft(np.fft.rfft(np.diff(values, prepend=values[0]), 2 * len(values)) * gain)[: len(values)]


def _frequencies(count: int, step_s: float) -> Complexes:
    return np.asarray(2j * math.pi * np.fft.rfftfreq(count, step_s))


def _templates(front: Floats, width: int, step_s: float) -> Floats:
    """A converter is a short circuit to a front's edge, by its capacitance, and then an open end, by its reactors."""
    count = 16 * width
    s, fade = _frequencies(count, step_s), np.clip(np.linspace(3, 0, width), 0, 1)
    spectrum = np.fft.rfft(front[:width] * fade, count)
    shapes = []
    for bus_s, spread_s in product(TEMPLATES.bus_lags_s, TEMPLATES.spreads_s):
        load = s * bus_s + 1 / (s * TEMPLATES.reactor_lag_s + 1e-9)
        shapes.append(np.fft.irfft(spectrum * (1 - load) / (1 + load) * np.exp(-np.sqrt(s * spread_s)))[:width] * fade)
    return np.asarray(shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-300))


def _peaks(values: Floats, width: int, end: int) -> list[int]:
    """The largest values, each the highest within half a template of itself, after the first front's own."""
    reach = width // 2
    highest = np.lib.stride_tricks.sliding_window_view(values, 2 * reach + 1).max(axis=1)
    peaks = reach + np.flatnonzero((values[reach:-reach] == highest) & (highest > 0))
    peaks = peaks[peaks < end]
    return [int(k) for k in peaks[np.argsort(-values[peaks])[: TEMPLATES.most]]]
