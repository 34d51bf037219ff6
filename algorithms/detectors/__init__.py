"""The detectors, which turn a mode into a trace that peaks at its fronts. To add one, list it in `DETECTORS`."""

from typing import Any

import numpy as np

from surgelab.algorithms.detectors import ar, ds, iir, kalman, wavelet
from surgelab.algorithms.detectors.detector import Detector
from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError, UnsuitedError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.signals.values import Trace

DETECTORS = {d.name: d for d in (ds.AUTO, ds.DS, wavelet.DWT, wavelet.MODWT, iir.IIR, ar.AR, kalman.KALMAN)}
PREDICTORS = tuple(name for name, detector in DETECTORS.items() if detector.predicts)
AUTO_WINDOW_US = ds.AUTO_WINDOW_US
DC_LEARNING_HZ = 50.0
"""A predictor measures its learning spans in cycles. A DC line has none, and takes an AC line's spans."""


def detector_named(name: str) -> Detector:
    if name not in DETECTORS:
        names = ", ".join(DETECTORS)
        raise InputError(Message("there is no detector called {name}; choose from {names}", name=name, names=names))
    return DETECTORS[name]


def detect(
    signal: Floats, rate_hz: float, frequency_hz: float, settings: DetectorSettings, threshold: float | None = None
) -> Trace:
    """The chosen detector's trace, in the signal's unit and with the detector's delay removed."""
    detector = detector_named(settings.name)
    learning = (frequency_hz or DC_LEARNING_HZ, threshold) if detector.predicts else ()
    return detector.trace(signal, rate_hz, *learning, **_arguments(settings, rate_hz))


def frequency_response(settings: DetectorSettings, rate_hz: float, frequencies_hz: Floats) -> Floats:
    """The filter's gain at each frequency: |DFT| of its own response to an impulse."""
    detector = detector_named(settings.name)
    if detector.predicts:
        raise UnsuitedError(Message("This detector learns to predict the healthy signal, so it has no fixed response."))
    impulse = np.zeros(2**15)
    impulse[len(impulse) // 2] = 1.0
    response = (detector.steady_trace or detector.trace)(impulse, rate_hz, **_arguments(settings, rate_hz))
    return np.interp(frequencies_hz, np.fft.rfftfreq(len(impulse), 1 / rate_hz), np.abs(np.fft.rfft(response.values)))


def _arguments(settings: DetectorSettings, rate_hz: float) -> dict[str, Any]:
    options = DETECTORS[settings.name].options
    return {option.key: option.checked(option.value_in(settings, rate_hz)) for option in options}
