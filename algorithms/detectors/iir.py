"""Butterworth high-pass and band-pass filters."""

import numpy as np

from surgelab.algorithms.detectors.detector import Detector
from surgelab.algorithms.detectors.linear import filter_trace
from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.options import Option
from surgelab.algorithms.signals.values import Trace

# A band narrower than this fraction of the rate rings for milliseconds, and can time no front.
MIN_BAND_FRACTION = 1e-4
LOW = Option(
    "low_hz",
    Message("Low cut-off"),
    Message("Frequencies below this are removed. It must lie below half the sampling rate."),
    unit="Hz",
    at_rate=lambda rate_hz: min(80e3, 0.24 * rate_hz),  # Parentoni's 80 kHz, or the same fraction as of his 333 kHz.
    stops=(0.2, 0.5, 1, 2, 5, 10, 15, 20, 30, 40, 50, 60, 80, 100, 150, 200, 300, 400, 600, 1000, 2000),
    flag="low",
    lab_key="cutoff_hz",
)
HIGH = Option(
    "high_hz",
    Message("High cut-off"),
    Message("Frequencies above this are removed. Without it, the filter is a high-pass."),
    unit="Hz",
    blank=Message("none"),
    flag="high",
    in_lab=False,
)
_TIP = Message("A higher order cuts more steeply, and rings for longer after a front.")
ORDER = Option("order", Message("Order"), _TIP, DetectorSettings.order, limits=(1, 12))


def trace(signal: Floats, rate_hz: float, low_hz: float, high_hz: float | None, order: int) -> Trace:
    """|H|² = 1 / (1 + (f_low/f)^2n) before the bilinear transform, or its band-pass form (Parentoni, 2006)."""
    _check(low_hz, high_hz, rate_hz)
    label = Message("high-pass {low:g} kHz", low=low_hz / 1e3)
    if high_hz:
        label = Message("band-pass {low:g} to {high:g} kHz", low=low_hz / 1e3, high=high_hz / 1e3)
    return filter_trace("iir", label, signal, butterworth(low_hz, high_hz, order, rate_hz), rate_hz, rings=True)


# Not scipy.signal.sosfilt, which the tests hold this to: on a million samples it takes 8 to 13 ms against 18 to 27 ms
# here, but importing it takes 0.9 s and 70 MB, which it would take fifty such traces or more to repay.
def butterworth(low_hz: float, high_hz: float | None, order: int, rate_hz: float) -> Floats:
    """The impulse response of the filter that the bilinear transform gives, until it has died away."""
    nyquist_hz = rate_hz / 2
    slowest_hz = min(low_hz, (high_hz or nyquist_hz) - low_hz, nyquist_hz - (high_hz or 0))
    length = 2 * int(2 * order * rate_hz / max(slowest_hz, MIN_BAND_FRACTION * rate_hz)) + 16
    s = 1j * np.tan(np.pi * np.fft.rfftfreq(length)[1:] * (1 - 1e-12))
    low, high = (np.tan(np.pi * hz / rate_hz) for hz in (low_hz, high_hz or 0.0))
    prototype = (s**2 + low * high) / (s * (high - low)) if high_hz else low / s
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    return np.fft.irfft(np.append(0, np.prod(1 / (prototype[:, None] - poles), axis=1)), length)


def _check(low_hz: float, high_hz: float | None, rate_hz: float) -> None:
    if (top_hz := max(low_hz, high_hz or 0)) >= rate_hz / 2:
        khz = {"cut_off": top_hz / 1e3, "most": rate_hz / 2e3}
        raise InputError(
            Message("a cut-off of {cut_off:g} kHz must lie below half the sampling rate, {most:g} kHz", **khz)
        )
    if high_hz is not None and high_hz <= low_hz:
        raise InputError(Message("the band-pass filter's upper cut-off must lie above its lower one"))
    if min(low_hz, (high_hz or rate_hz / 2) - low_hz) < (hz := MIN_BAND_FRACTION * rate_hz):
        raise InputError(Message("at this rate the lower cut-off and the band must each be {hz:g} Hz or more", hz=hz))


IIR = Detector("iir", Message("Butterworth"), trace, (LOW, HIGH, ORDER))
