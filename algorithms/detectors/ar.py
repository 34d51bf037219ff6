"""The error of an autoregressive prediction one sample ahead (Oliveira Neto, 2016)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from surgelab.algorithms.detectors.detector import Detector
from surgelab.algorithms.detectors.prediction import PREDICTION, error_trace, learning_spans
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.signals.values import Trace

ORDER = PREDICTION.ar_order


def coefficients(signal: Floats, order: int = ORDER) -> Floats:
    """a in x[k] = Σ aₙ·x[k−n], by least squares on the forward and backward predictions together."""
    spans = sliding_window_view(signal, order + 1)
    both = np.vstack([spans[:, ::-1], spans])
    return np.linalg.lstsq(both[:, 1:], both[:, 0], rcond=1e-9)[0].astype(np.float64)


def trace(signal: Floats, rate_hz: float, frequency_hz: float, threshold: float | None = None) -> Trace:
    """e[k] = x[k] − Σ aₙ·x[k−n], in the signal's unit, with a fitted to the healthy signal."""
    spans = learning_spans(signal, rate_hz, frequency_hz, "ar")
    taps = np.concatenate([[1.0], -coefficients(signal[spans.start : spans.middle])])
    errors = np.concatenate([np.zeros(ORDER), np.convolve(signal, taps, "valid")])
    return error_trace(
        "ar", Message("AR({order}) prediction error", order=ORDER), signal, errors, rate_hz, spans, threshold
    )


AR = Detector("ar", Message("Autoregressive"), trace, predicts=True)
