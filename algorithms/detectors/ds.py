"""The differentiator-smoother: a step of height A becomes a triangle of height A, with its sign kept."""

import math

import numpy as np

from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.signals.values import Trace

DEFAULT_WINDOW_US = 20.0


def half_taps(window_us: float, rate_hz: float) -> int:
    """Half of N = ⌊T_DS / Δt⌋, and never less than the one tap a difference needs."""
    return max(1, math.floor(window_us * 1e-6 * rate_hz / 2 + 1e-6))


def smoothed_difference(signal: Floats, half: int) -> Floats:
    """Element k is the mean of the `half` samples after k less that of the `half` up to k."""
    sums = signal - signal[0]
    np.cumsum(sums, out=sums)
    out = np.zeros(len(signal))
    inner = out[half:-half]
    np.add(sums[2 * half :], sums[: -2 * half], out=inner)
    sums *= 2
    inner -= sums[half:-half]
    inner /= half
    if inner.size:
        out[:half], out[-half:] = inner[0], inner[-1]
    return out


def trace(signal: Floats, rate_hz: float, settings: DetectorSettings) -> Trace:
    window_us = DEFAULT_WINDOW_US if settings.window_us is None else settings.window_us
    if not 0 < window_us < math.inf:
        raise InputError(f"the differentiator-smoother's window must be above zero, not {window_us:g} µs")
    half, step_s = half_taps(window_us, rate_hz), 1 / rate_hz
    width_s = 2 * half * step_s
    return Trace("ds", f"DS {width_s * 1e6:.4g} µs", smoothed_difference(signal, half), step_s / 2, step_s, width_s)
