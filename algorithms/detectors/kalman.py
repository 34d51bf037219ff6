"""The error of an extended complex Kalman filter that follows one sinusoid (Oliveira Neto, 2016)."""

import cmath
import math

import numpy as np

from surgelab.algorithms.detectors.detector import Detector
from surgelab.algorithms.detectors.prediction import PREDICTION, error_trace, learning_spans, sinusoid
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.signals.values import Trace


def trace(signal: Floats, rate_hz: float, frequency_hz: float, threshold: float | None = None) -> Trace:
    """e[k] = x[k] − (u − u*)/2j, in the signal's unit, for the predicted phasor u."""
    spans = learning_spans(signal, rate_hz, frequency_hz, "kalman")
    # A fit gives the scale and the starting phase. The published arcsine of one sample leaves two phases open.
    (sine, cosine, level), rest = sinusoid(signal[spans.start : spans.middle], rate_hz, spans.signal_hz)
    scale = max(math.hypot(sine, cosine), 3 * rest) or 1.0
    scaled = (signal[spans.start :] - level) / scale
    step_rad, start = 2 * math.pi * spans.signal_hz / rate_hz, complex(sine, cosine) / scale
    # The filter would only chase the fault, so soon after it the healthy sinusoid is simply carried on.
    followed = len(scaled) if spans.disturbed is None else spans.disturbed - spans.start + round(0.25 / step_rad)
    learnt = slice(spans.middle - spans.start, spans.end - spans.start)
    errors = innovations(scaled, step_rad, start, followed, 1.0)
    if not np.isfinite(errors).all() or errors[learnt].std() > 3 * rest / scale + 0.01:
        # From P₀ = I, heavy noise can throw α off the unit circle for good.
        errors = innovations(scaled, step_rad, start, followed, (PREDICTION.frequency_spread * step_rad) ** 2)
    return error_trace(
        "kalman", Message("Kalman prediction error"), signal, scale * np.nan_to_num(errors), rate_hz, spans, threshold
    )


def innovations(scaled: Floats, step_rad: float, start: complex, followed: int, alpha_variance: float) -> Floats:
    """State [α, u, u*] → [α, α·u, u*/α], measured as (u − u*)/2j. P is Hermitian, so only its upper half is kept."""
    alpha, u, w = cmath.rect(1, step_rad), start, start.conjugate()
    p00, p11, p22, p01, p02, p12 = alpha_variance, 1.0, 1.0, 0j, 0j, 0j
    errors = []
    # Scalars, since arrays of three cost twenty times as much a step.
    for z in scaled[:followed].tolist():
        error = z + 0.5j * (u - w)
        errors.append(error.real)

        # c = P·Hᴴ with H = [0, −j/2, j/2]; the gain is c/s.
        c0, c1, c2 = 0.5j * (p01 - p02), 0.5j * (p11 - p12), 0.5j * (p12.conjugate() - p22)
        s = 0.5 * (c1 - c2).imag + PREDICTION.measurement_variance
        k0, k1, k2, d1, d2 = c0 / s, c1 / s, c2 / s, c1.conjugate(), c2.conjugate()
        alpha, u, w = alpha + k0 * error, u + k1 * error, w + k2 * error
        p00, p11, p22 = p00 - (k0 * c0.conjugate()).real, p11 - (k1 * d1).real, p22 - (k2 * d2).real
        p01, p02, p12 = p01 - k0 * d1, p02 - k0 * d2, p12 - k1 * d2

        # P ← F·P·Fᴴ with F = [[1, 0, 0], [u, α, 0], [g, 0, β]].
        beta = 1 / alpha
        g = -w * beta * beta
        uc, ac, gc, bc = u.conjugate(), alpha.conjugate(), g.conjugate(), beta.conjugate()
        q01, q02 = p00 * uc + p01 * ac, p00 * gc + p02 * bc
        p10 = p01.conjugate()
        p11 = (u * q01 + alpha * (p10 * uc + p11 * ac)).real
        p12 = u * q02 + alpha * (p10 * gc + p12 * bc)
        p22 = (g * q02 + beta * (p02.conjugate() * gc + p22 * bc)).real
        p01, p02, u, w = q01, q02, alpha * u, beta * w
    turns = np.exp(1j * cmath.phase(alpha) * np.arange(len(scaled) - len(errors)))
    with np.errstate(all="ignore"):
        return np.concatenate([errors, scaled[len(errors) :] - ((u * turns - w / turns) / 2j).real])


KALMAN = Detector("kalman", Message("Kalman"), trace, predicts=True)
