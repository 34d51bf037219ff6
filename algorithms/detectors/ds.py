"""The differentiator-smoother: a step of height A becomes a triangle of height A, with its sign kept."""

import math
from dataclasses import replace

import numpy as np

from surgelab.algorithms.detectors.detector import Detector
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.options import Option
from surgelab.algorithms.signals.values import Trace

# The shortest window that a current transformer's rise time fills, which keeps close fronts apart.
AUTO_WINDOW_US = 4.0
WINDOW = Option(
    "window_us",
    Message("Window"),
    Message("A longer window rejects more noise; a shorter one keeps close fronts apart."),
    unit="µs",
    limits=(1e-6, 1e5),  # Five cycles at 50 Hz: far more than any front needs.
    at_rate=lambda _: 20.0,  # As published.
    stops=(1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 30, 40, 50, 60, 80, 100, 150, 200, 500, 1000),
    flag="window",
)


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


def trace(signal: Floats, rate_hz: float, window_us: float) -> Trace:
    """y[k] = (2/N)·(Σ x[k+1 … k+N/2] − Σ x[k−N/2+1 … k]), in the signal's unit (Lopes, Neves, Leite and Ribeiro)."""
    half, step_s = half_taps(window_us, rate_hz), 1 / rate_hz
    width_s = 2 * half * step_s
    label = Message("DS {window_us:.4g} µs", window_us=width_s * 1e6)
    return Trace("ds", label, smoothed_difference(signal, half), step_s / 2, step_s, width_s)


DS = Detector("ds", Message("Differentiator-smoother"), trace, (WINDOW,), triangular=True)
_SHORTEST = replace(WINDOW, at_rate=lambda rate_hz: max(AUTO_WINDOW_US, 4e6 / rate_hz))
AUTO = replace(DS, name="auto", label=Message("Automatic"), options=(_SHORTEST,), automatic=True)
