"""Butterworth high-pass and band-pass filters."""

import numpy as np

from surgelab.algorithms.analysis import DetectorSettings
from surgelab.algorithms.arrays import Floats
from surgelab.algorithms.detectors.delay import delay_and_width
from surgelab.algorithms.errors import InputError
from surgelab.algorithms.signals import Trace

HIGHEST_ORDER = 12


def default_low_hz(rate_hz: float) -> float:
    """Parentoni's 80 kHz, or its share of his 333 kHz rate for slower records."""
    return min(80e3, 0.24 * rate_hz)


def trace(signal: Floats, rate_hz: float, settings: DetectorSettings) -> Trace:
    from scipy.signal import butter, sosfilt

    low_hz, high_hz = default_low_hz(rate_hz) if settings.low_hz is None else settings.low_hz, settings.high_hz
    _check(low_hz, high_hz, settings.order, rate_hz)
    if high_hz is None:
        sections = butter(settings.order, low_hz, "highpass", fs=rate_hz, output="sos")
        label = f"high-pass {low_hz / 1e3:g} kHz"
    else:
        sections = butter(settings.order, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")
        label = f"band-pass {low_hz / 1e3:g} to {high_hz / 1e3:g} kHz"
    slowest_hz = low_hz if high_hz is None else min(low_hz, high_hz - low_hz)
    settling = min(int(2 * settings.order * rate_hz / slowest_hz) + 16, 1_000_000)
    delay, width = delay_and_width(sosfilt(sections, np.ones(settling)))
    # The filter settles on a reflection of the signal, so that its start does not ring like a front.
    padded = np.pad(signal, (settling, 0), mode="reflect", reflect_type="odd")
    values = sosfilt(sections, padded - padded[0])[settling:]
    return Trace("iir", label, values, -delay / rate_hz, 1 / rate_hz, width / rate_hz)


def _check(low_hz: float, high_hz: float | None, order: int, rate_hz: float) -> None:
    for cut_off_hz in (low_hz, high_hz):
        if cut_off_hz is not None and not 0 < cut_off_hz < rate_hz / 2:
            raise InputError(
                f"a cut-off of {cut_off_hz / 1e3:g} kHz must lie between zero and half the sampling rate, "
                f"{rate_hz / 2e3:g} kHz"
            )
    if high_hz is not None and high_hz <= low_hz:
        raise InputError("the band-pass filter's upper cut-off must lie above its lower one")
    if not 1 <= order <= HIGHEST_ORDER:
        raise InputError(f"the filter's order must be from 1 to {HIGHEST_ORDER}, not {order}")
