"""Turns a mode into a train of pulses, one a front, scaled so that the first arrival is +1 at time zero."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from surgelab.algorithms.model.arrays import Floats, parabola_offset

# Secondary cables ring at 100 to 200 kHz; a predictor that spans more than one period can cancel that.
RINGING_SPAN_S = 14e-6
# Fewer taps than this mean a rate so low that the recorder's own filter has removed the ringing.
FEWEST_TAPS = 8
# In pulse widths: wide against one pulse, and narrow against the sag that follows a front.
SURROUNDINGS = 12


@dataclass(frozen=True, eq=False)
class Pulses:
    """The peaks of a pulse train after its first pulse, and the clutter that they stand in."""

    delays_s: Floats
    heights: Floats
    standing: Floats
    """Each peak's height over the clutter just before it. A ringing tail's peaks stand low; a new front's, high."""
    width_s: float
    """The first pulse's standard deviation."""
    times_s: Floats
    train: Floats
    clutter: Floats


def smoothed(values: Floats, sigma: float) -> Floats:
    """Convolved with a Gaussian of `sigma` samples."""
    reach = math.ceil(4 * sigma)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.convolve(np.pad(values, reach, mode="edge"), kernel / kernel.sum(), mode="valid")


def without_ringing(steps: Floats, step_s: float) -> Floats:
    """What each sample adds to its prediction from the last few. Every front rings alike, so only the fronts remain."""
    taps = round(RINGING_SPAN_S / step_s)
    if taps < FEWEST_TAPS or len(steps) < 4 * taps:
        return steps
    lags = np.array([steps[lag:] @ steps[: len(steps) - lag] for lag in range(taps + 1)])
    # A little white noise keeps the predictor from chasing bands that the transformers never passed.
    matrix = lags[np.abs(np.subtract.outer(np.arange(taps), np.arange(taps)))] + 0.002 * lags[0] * np.eye(taps)
    return np.convolve(steps, np.append(1.0, -np.linalg.lstsq(matrix, lags[1:])[0]))[: len(steps)]


def first_pulse(train: Floats, near: int, reach: int) -> tuple[float, float]:
    """The position and height of the first large peak within `reach` samples of `near`."""
    start = max(1, near - reach)
    around = np.abs(train[start : min(near + reach + 1, len(train) - 1)])
    peak = start + int(np.argmax(around >= 0.45 * around.max()))
    sign = math.copysign(1, train[peak])
    while peak < len(train) - 2 and sign * train[peak + 1] > sign * train[peak]:
        peak += 1
    return peak + parabola_offset(*(sign * train[peak - 1 : peak + 2])), float(train[peak])


def pulses_of(train: Floats, zero: float, height: float, sigma: float, step_s: float) -> Pulses:
    """`zero` and `height` are the first pulse's; `zero` and the train's smoothing `sigma` are in samples."""
    train, peak = train / height, max(1, round(zero))
    reach = math.ceil(SURROUNDINGS * sigma)
    train -= np.median(sliding_window_view(np.pad(train, reach, mode="edge"), 2 * reach + 1), axis=1)
    rising = train[peak::-1]
    below = int(np.argmax(rising < 0.5)) or 1
    half_width = below - (0.5 - rising[below]) / max(rising[below - 1] - rising[below], 1e-9) + zero - peak
    width = min(max(half_width / math.sqrt(2 * math.log(2)), sigma), 4 * sigma)
    size = np.abs(train)
    clutter = _clutter(size, width, peak)
    at = 1 + np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:]))
    at = at[at > zero + 2 * width]
    before, top, after = (np.sign(train[at]) * train[at + shift] for shift in (-1, 0, 1))
    offsets = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-12)
    times_s = (np.arange(len(train)) - zero) * step_s
    return Pulses(times_s[at] + offsets * step_s, train[at], top / clutter[at], width * step_s, times_s, train, clutter)


def _clutter(size: Floats, width: float, first: int) -> Floats:
    """The train's level just before each sample, as a Gaussian's standard deviation."""
    gap, span = math.ceil(2.5 * width), math.ceil(SURROUNDINGS * width)
    windows = sliding_window_view(np.pad(size, (gap + span - 1, 0))[: len(size) + span - 1], span)
    # The mean marks down a front's second lobe; the median spares a new front that merely follows another closely.
    recent = (np.median(windows, axis=1) + windows.mean(axis=1)) / 2
    # The first front's own ringing has nothing but silence before it, so there the clutter is what follows.
    recent[: first + gap + span] = np.maximum(recent[: first + gap + span], np.median(size[first + gap :][:span]))
    # A short span is sometimes quiet by chance; nothing is quieter than the record's own background.
    background = max(float(np.median(size[first:])), 1e-3)
    return np.asarray(math.sqrt(math.pi / 2) * np.maximum(recent, background))
