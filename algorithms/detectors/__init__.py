"""The detectors, which turn a mode into a trace that peaks at its fronts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from surgelab.algorithms.detectors import ar, ds, iir, kalman, wavelet
from surgelab.algorithms.model.analysis import DETECTOR_NAMES, DetectorSettings
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError, UnsuitedError
from surgelab.algorithms.signals.values import Trace

FILTERS: dict[str, Callable[[Floats, float, DetectorSettings], Trace]] = {
    "auto": ds.trace,
    "ds": ds.trace,
    "dwt": wavelet.decimated,
    "modwt": wavelet.undecimated,
    "iir": iir.trace,
}
PREDICTORS: dict[str, Callable[[Floats, float, float, float | None], Trace]] = {"ar": ar.trace, "kalman": kalman.trace}
"""These learn the healthy signal, and set their own threshold and onset."""

# `auto` takes the shortest window that a current transformer's rise time fills, which keeps close fronts apart.
AUTO_WINDOW_US = 4.0


def suited(settings: DetectorSettings, rate_hz: float) -> DetectorSettings:
    """The settings with every open value filled in for this sampling rate."""
    window_us = max(AUTO_WINDOW_US, 4e6 / rate_hz) if settings.name == "auto" else ds.DEFAULT_WINDOW_US
    return replace(
        settings,
        window_us=window_us if settings.window_us is None else settings.window_us,
        low_hz=iir.default_low_hz(rate_hz) if settings.low_hz is None else settings.low_hz,
    )


def detect(
    signal: Floats, rate_hz: float, frequency_hz: float, settings: DetectorSettings, threshold: float | None = None
) -> Trace:
    if settings.name in PREDICTORS:
        return PREDICTORS[settings.name](signal, rate_hz, frequency_hz, threshold)
    if settings.name not in FILTERS:
        raise InputError(f"there is no detector called {settings.name}; choose from {', '.join(DETECTOR_NAMES)}")
    return FILTERS[settings.name](signal, rate_hz, suited(settings, rate_hz))


def frequency_response(settings: DetectorSettings, rate_hz: float, frequencies_hz: Floats) -> Floats:
    """The filter's gain at each frequency, from its own response to an impulse."""
    if settings.name in PREDICTORS:
        raise UnsuitedError(f"the {settings.name} detector adapts to the signal, so it has no fixed response")
    impulse = np.zeros(2**15)
    impulse[len(impulse) // 2] = 1.0
    # Decimation aliases; the band that a DWT level passes is the undecimated one's, at a larger scale.
    name, scale = ("modwt", 2 ** (settings.level / 2)) if settings.name == "dwt" else (settings.name, 1.0)
    gains = np.abs(np.fft.rfft(detect(impulse, rate_hz, 0.0, replace(settings, name=name)).values))
    return np.interp(frequencies_hz, np.fft.rfftfreq(len(impulse), 1 / rate_hz), scale * gains)
