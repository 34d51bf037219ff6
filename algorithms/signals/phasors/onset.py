"""The system's frequency, the fault's inception, and the stretch in which the fault holds steady."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.origins import fitted
from surgelab.algorithms.signals.noise import MIN_NOISE_FRACTION
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES, Waveforms, fit

STEPS_A_CYCLE = 8


@dataclass(frozen=True)
class InceptionParameters:
    noise_sigmas: float = fitted(6.0, "relay-* and feeder")
    min_change: float = fitted(0.005, "relay-* and feeder")
    """Of the pre-fault value. Load wanders by less than this from one cycle to the next."""
    rise_fraction: float = fitted(0.12, "relay-* and feeder")
    """Of the largest change, which may be the breaker's opening and not the fault."""
    first_sample_sigmas: float = fitted(3.0, "relay-* and feeder")
    first_sample_fraction: float = fitted(0.03, "relay-* and feeder")
    """The fault's first sample passes both: so many times the noise, and this much of the change that follows."""
    steady_fraction: float = fitted(0.1, "relay-* and feeder")
    """Of the fault's current: how far a window may stray within a steady stretch."""
    cleared_fraction: float = fitted(0.3, "relay-* and feeder")
    """Of the largest current so far: below this the fault has been interrupted."""


INCEPTION = InceptionParameters()


@dataclass(frozen=True)
class Onset:
    time_s: float
    snr: float
    """The change, over the least that would be noticed."""


def measured_frequency_hz(waves: Waveforms, guess_hz: float, until_s: float) -> float:
    """From the voltages' advance in phase over each cycle, or over as much of one as there is.

    The median passes over a fault's jumps.
    """
    frequency_hz = guess_hz
    for _ in range(3):
        starts_s = np.arange(waves.start_s, until_s - 1 / frequency_hz, 0.25 / frequency_hz)[:400]
        if (lag := min(len(starts_s) - 1, 4)) < 1:
            break
        phasors = fit(waves, frequency_hz, starts_s, 1, 0.0).phasors[:, VOLTAGES]
        advances = (phasors[lag:] * phasors[:-lag].conj()).sum(axis=1)
        alive = np.abs(advances) >= 0.25 * np.abs(advances).max()
        frequency_hz *= 1 + float(np.median(np.angle(advances[alive]))) / (lag * np.pi / 2)
        frequency_hz = float(np.clip(frequency_hz, 0.75 * guess_hz, 1.25 * guess_hz))
    return frequency_hz


def find_onset(waves: Waveforms, frequency_hz: float) -> Onset | None:
    """The first large departure from the cycle before: in the currents or, where they show none, the voltages.

    The fundamental of x(t) − x(t − T), the superimposed quantity of relays, must pass a threshold set by the noise.
    """
    period = waves.rate_hz / frequency_hz
    for rows in (CURRENTS, VOLTAGES):
        if found := _departure(waves.values[rows], period):
            return Onset(waves.time_s(found[0]), found[1])
    return None


def _cycle_difference(values: Floats, period: float) -> Floats:
    """Each sample less the one a cycle before, which is interpolated so as to be exact for the fundamental."""
    whole, step = int(period), 2 * np.pi / period
    part = period - whole
    earlier = np.sin(step * (1 - part)) * values[:, 1:-whole] + np.sin(step * part) * values[:, : -whole - 1]
    difference: Floats = values[:, whole + 1 :] - earlier / np.sin(step)
    return difference


def _departure(values: Floats, period: float) -> tuple[int, float] | None:
    cycle = round(period)
    difference = _cycle_difference(values, period)
    size = np.linalg.norm(difference, axis=0)
    quarter = max(cycle // 4, 3)
    if len(size) < 2 * quarter:
        return None
    quarters = np.sqrt((size[: len(size) // quarter * quarter].reshape(-1, quarter) ** 2).mean(axis=1))
    noise = float(np.quantile(quarters, 0.2, method="lower"))

    # The fundamental of the difference finds a change that single samples would lose in noise.
    turned = np.cumsum(difference * np.exp(-2j * np.pi * np.arange(len(size)) / period), axis=1)
    turned[:, cycle:] = turned[:, cycle:] - turned[:, :-cycle]
    change = np.linalg.norm(turned, axis=0) * 2 / cycle
    prefault = np.sqrt(2 * (values[:, :cycle] ** 2).sum() / cycle)
    floor = max(INCEPTION.min_change * prefault, MIN_NOISE_FRACTION * change.max())
    threshold = max(INCEPTION.noise_sigmas * noise * 2 / np.sqrt(cycle), floor)
    if change.max() <= threshold:
        return None

    rise = int(np.argmax(change > max(INCEPTION.rise_fraction * change.max(), threshold)))
    begin = max(rise - cycle, 0)
    if begin >= quarter:
        noise = max(noise, float(np.median(size[max(begin - cycle, 0) : begin])))
    peak = size[begin : rise + cycle].max()
    above = size[begin : rise + 1] > max(INCEPTION.first_sample_sigmas * noise, INCEPTION.first_sample_fraction * peak)
    first = begin + int(np.argmax(above)) if above.any() else (begin + rise) // 2
    return first + int(period) + 1, float(change.max() / threshold)


def steady_steps(currents: Complexes, before: Complexes, noise: float) -> tuple[int, int] | None:
    """The first and last one-cycle window of the fault's first steady stretch. None if it is gone within a cycle.

    `currents` has a row for each window, `STEPS_A_CYCLE` to the cycle from the inception, and every meter's phases.
    """
    change = np.linalg.norm(currents - before, axis=1)
    carrier = np.abs(currents[:, np.argmax(np.abs(currents[: 2 * STEPS_A_CYCLE] - before).max(axis=0))])
    levels = np.array([carrier, change])
    gone = (levels < INCEPTION.cleared_fraction * np.maximum.accumulate(levels, axis=1)).any(axis=0)
    # A window reads this low only once most of it lies after the interruption.
    count = int(np.argmax(gone)) - STEPS_A_CYCLE + 1 if gone.any() else len(change)
    if count < 1:
        return None
    runs = []
    for first in np.flatnonzero(change[:count] >= 0.5 * change[: min(count, 8 * STEPS_A_CYCLE)].max()):
        tolerance = INCEPTION.steady_fraction * change[first] + noise
        strayed = np.linalg.norm(currents[first:count] - currents[first], axis=1) > tolerance
        length = max(int(np.argmax(strayed)) - STEPS_A_CYCLE // 4, 1) if strayed.any() else count - first
        runs.append((int(first), int(first + length - 1)))
        if length >= STEPS_A_CYCLE:
            return runs[-1]
    return max(runs, key=lambda run: run[1] - run[0])
