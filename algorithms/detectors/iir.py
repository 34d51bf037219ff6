"""Butterworth high-pass and band-pass filters."""

import numpy as np

from surgelab.algorithms.detectors.linear import filter_trace
from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.signals.values import Trace

MAX_ORDER = 12
# A narrower band than this share of the rate rings for milliseconds, and can time no front.
NARROWEST_SHARE = 1e-4


def default_low_hz(rate_hz: float) -> float:
    """Parentoni's 80 kHz, or its share of his 333 kHz rate for slower records."""
    return min(80e3, 0.24 * rate_hz)


def trace(signal: Floats, rate_hz: float, settings: DetectorSettings) -> Trace:
    low_hz, high_hz = default_low_hz(rate_hz) if settings.low_hz is None else settings.low_hz, settings.high_hz
    _check(low_hz, high_hz, settings.order, rate_hz)
    label = f"band-pass {low_hz / 1e3:g} to {high_hz / 1e3:g} kHz" if high_hz else f"high-pass {low_hz / 1e3:g} kHz"
    return filter_trace(
        "iir", label, signal, butterworth(low_hz, high_hz, settings.order, rate_hz), rate_hz, rings=True
    )


def butterworth(low_hz: float, high_hz: float | None, order: int, rate_hz: float) -> Floats:
    """The impulse response of the filter that the bilinear transform gives, until it has died away."""
    nyquist_hz = rate_hz / 2
    slowest_hz = min(low_hz, (high_hz or nyquist_hz) - low_hz, nyquist_hz - (high_hz or 0))
    length = 2 * int(2 * order * rate_hz / max(slowest_hz, NARROWEST_SHARE * rate_hz)) + 16
    s = 1j * np.tan(np.pi * np.fft.rfftfreq(length)[1:] * (1 - 1e-12))
    low, high = (np.tan(np.pi * hz / rate_hz) for hz in (low_hz, high_hz or 0.0))
    prototype = (s**2 + low * high) / (s * (high - low)) if high_hz else low / s
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    return np.fft.irfft(np.append(0, np.prod(1 / (prototype[:, None] - poles), axis=1)), length)


def _check(low_hz: float, high_hz: float | None, order: int, rate_hz: float) -> None:
    for cut_off_hz in (low_hz, high_hz):
        if cut_off_hz is not None and not 0 < cut_off_hz < rate_hz / 2:
            raise InputError(
                f"a cut-off of {cut_off_hz / 1e3:g} kHz must lie between zero and half the sampling rate, "
                f"{rate_hz / 2e3:g} kHz"
            )
    if high_hz is not None and high_hz <= low_hz:
        raise InputError("the band-pass filter's upper cut-off must lie above its lower one")
    if min(low_hz, (high_hz or rate_hz / 2) - low_hz) < NARROWEST_SHARE * rate_hz:
        raise InputError(
            f"at this rate the lower cut-off and the band must each be {NARROWEST_SHARE * rate_hz:g} Hz or more"
        )
    if not 1 <= order <= MAX_ORDER:
        raise InputError(f"the filter's order must be from 1 to {MAX_ORDER}, not {order}")
