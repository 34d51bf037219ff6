"""Runs a linear filter over a signal, and removes its delay."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from surgelab.algorithms.model.arrays import Floats, parabola_offset
from surgelab.algorithms.signals.values import Trace

SHORT_RESPONSE = 12


def filter_trace(
    detector: str, label: str, signal: Floats, taps: Floats, rate_hz: float, *, rings: bool = False
) -> Trace:
    """The delay is the step response's centre of energy, or its peak. The width holds 99 % of the energy."""
    response = np.cumsum(taps)
    start, end = np.searchsorted(np.cumsum(response**2) / np.sum(response**2), [0.005, 0.995])
    # A response of a few samples has too coarse a peak; a long one takes in later fronts, which shift its centre.
    at_peak = rings and end - start > SHORT_RESPONSE
    # A recorder spreads a step over about two samples, centred half a sample before the first that shows it whole.
    sizes = np.abs(np.convolve(response, [0.0, 0.2, 0.6, 0.2]))
    peak = int(np.argmax(sizes))
    centre = (
        peak + parabola_offset(*sizes[peak - 1 : peak + 2])
        if at_peak
        else np.average(np.arange(len(sizes)), weights=sizes**2)
    )
    delay_s = (float(centre) - 1.5) / rate_hz
    # Extending the signal by its own reflection through the first sample keeps the start from looking like a step.
    padded = np.pad(signal, (len(taps) - 1, 0), mode="reflect", reflect_type="odd")
    padded -= padded[0]
    width_s, to_peak_s = int(end - start + 2) / rate_hz, peak / rate_hz if at_peak else None
    return Trace(detector, label, _convolve(padded, taps), -delay_s, 1 / rate_hz, width_s, to_peak_s=to_peak_s)


def _convolve(signal: Floats, taps: Floats) -> Floats:
    """By overlap-save for all but short filters. scipy.signal has it, but is slow to import (see iir.py)."""
    if len(taps) <= 10:
        return np.convolve(signal, taps, mode="valid")
    size = max(1024, 1 << (4 * len(taps)).bit_length())
    fresh, count = size - len(taps) + 1, len(signal) - len(taps) + 1
    blocks = sliding_window_view(np.pad(signal, (0, size)), size)[:count:fresh]
    gains, out = np.fft.rfft(taps, size), np.empty((len(blocks), fresh))
    for at in range(0, len(blocks), 64):
        out[at : at + 64] = np.fft.irfft(np.fft.rfft(blocks[at : at + 64]) * gains, size)[:, -fresh:]
    return out.ravel()[:count]
