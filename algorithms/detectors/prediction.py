"""What the two predicting detectors share: where they learn, their threshold, and the guard against false starts."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Floats, Integers
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import cited, derived, fitted
from surgelab.algorithms.signals.noise import MIN_NOISE_FRACTION, block_means, block_powers, detrend, noise_of
from surgelab.algorithms.signals.values import Trace


@dataclass(frozen=True)
class PredictionParameters:
    periods: int = cited(2, "Oliveira Neto (2016): in the fitting window, and again in the threshold window")
    margin: float = cited(1.1, "Oliveira Neto (2016): the threshold over the largest healthy error")
    ar_order: int = cited(6, "Oliveira Neto (2016)")
    measurement_variance: float = cited(0.03, "Oliveira Neto (2016): the Kalman filter's R")
    frequency_spread: float = fitted(0.01, "corpus: where the Kalman filter is restarted")
    min_samples: int = fitted(48, "corpus")
    clearance_s: float = derived(2e-3, "a weak first front may lead the disturbance by a round trip of 300 km")
    hold_s: float = fitted(10e-6, "corpus: a front keeps the signal off its course for longer, and a spike does not")
    departure_snr: float = fitted(4.0, "corpus")
    disturbance_snr: float = fitted(8.0, "corpus")
    response_samples: int = derived(6, "the autoregressive model's order")


PREDICTION = PredictionParameters()


@dataclass(frozen=True)
class LearningSpans:
    """Sample indexes: the fit runs from `start` to `middle`, and the threshold is set from there to `end`."""

    start: int
    middle: int
    end: int
    disturbed: int | None
    """Roughly where the event is."""
    signal_hz: float


def sinusoid(signal: Floats, rate_hz: float, frequency_hz: float) -> tuple[Floats, float]:
    """The sine, cosine and constant that fit best, and the RMS that they leave."""
    at = np.arange(0, len(signal), max(1, len(signal) // 4000))
    angles = 2 * np.pi * frequency_hz / rate_hz * at
    basis = np.column_stack([np.sin(angles), np.cos(angles), np.ones(len(at))])
    # Over a sliver of a period the three cannot be told apart, and the least solution is the sane one.
    terms = np.linalg.lstsq(basis, signal[at], rcond=1e-3)[0].astype(np.float64)
    return terms, float(np.std(signal[at] - basis @ terms))


def learning_spans(signal: Floats, rate_hz: float, frequency_hz: float, detector: str) -> LearningSpans:
    """The published windows, moved up to the event in a long record and shrunk in a short one."""
    # A slow or faint front shows only once the samples are averaged.
    found = [size * at for size in (1, 16) if (at := _disturbance(block_means(signal, size), rate_hz / size))]
    disturbed = min(found, default=None)
    room = len(signal) // 2 if disturbed is None else disturbed
    if room < 2 * PREDICTION.min_samples:
        raise UnsuitedError(
            Message(
                "the {name} detector learns from the healthy signal and needs {needed} samples of it "
                "before the event; this record has {count}",
                name=detector,
                needed=2 * PREDICTION.min_samples,
                count=room,
            )
        )
    # |H|² swings at twice the line's frequency, a current at the frequency itself.
    healthy = signal[: min(int(0.95 * room), round(2 * rate_hz / frequency_hz))]
    doubled = healthy.min() >= 0 and (
        sinusoid(healthy, rate_hz, 2 * frequency_hz)[1] < 1.5 * sinusoid(healthy, rate_hz, frequency_hz)[1]
    )
    signal_hz = frequency_hz * (2 if doubled else 1)
    wanted = max(round(2 * PREDICTION.periods * rate_hz / signal_hz), PREDICTION.min_samples)
    if disturbed is None:
        end = min(wanted, len(signal) * 9 // 10)
    else:
        clearance = round(min(PREDICTION.clearance_s * rate_hz, max(room - wanted, 0.03 * room)))
        end = room - max(clearance, PREDICTION.response_samples)
    start = max(0, end - wanted)
    return LearningSpans(start, (start + end) // 2, end, disturbed, signal_hz)


def error_trace(
    detector: str,
    label: str,
    signal: Floats,
    errors: Floats,
    rate_hz: float,
    learnt: LearningSpans,
    threshold: float | None,
) -> Trace:
    """The trace of `errors`, whose last is that of the signal's last sample."""
    skipped = len(signal) - len(errors)
    quiet = errors[learnt.middle - skipped : learnt.end - skipped]
    floor = MIN_NOISE_FRACTION * float(np.abs(signal[learnt.start : learnt.end]).max())
    if threshold is None:
        threshold = max(PREDICTION.margin * float(np.abs(quiet).max()), floor)
    crossings = learnt.end + np.flatnonzero(np.abs(errors[learnt.end - skipped :]) > threshold)
    onset = _first_lasting_crossing(signal, crossings, rate_hz, floor)
    start_s, middle_s, end_s = (index / rate_hz for index in (learnt.start, learnt.middle, learnt.end))
    return Trace(
        detector,
        label,
        errors,
        skipped / rate_hz,
        1 / rate_hz,
        PREDICTION.response_samples / rate_hz,
        noise=max(float(quiet.std()), floor / 5),
        threshold=threshold,
        onset_s=None if onset is None else onset / rate_hz,
        windows=((Message("fit"), start_s, middle_s), (Message("threshold"), middle_s, end_s)),
    )


def _disturbance(signal: Floats, rate_hz: float) -> int | None:
    reach, block = 4, 128
    if len(signal) < block:
        return None
    steps = np.abs(detrend(signal[reach:] - signal[:-reach], block))
    floor = MIN_NOISE_FRACTION * float(np.abs(signal).max())
    least = max(PREDICTION.disturbance_snr * noise_of(block_powers(steps, block)), floor, 0.01 * float(steps.max()))
    return _first_lasting_crossing(signal, reach + np.flatnonzero(steps > least), rate_hz, floor)


def _first_lasting_crossing(signal: Floats, crossings: Integers, rate_hz: float, floor: float) -> int | None:
    """The first crossing after which the signal stays off the course that it had been taking."""
    hold = max(7, round(PREDICTION.hold_s * rate_hz))
    past = max(3 * hold, PREDICTION.min_samples)
    # The course is a parabola that ends a little early, so that the foot of a slow front does not bend it.
    steps = np.arange(-past - 2, hold)
    basis = np.vander(steps / past, 3)
    extend = basis @ np.linalg.pinv(basis[:past])
    crossings = crossings[(crossings >= past + 2) & (crossings + hold <= len(signal))]
    for first in range(0, len(crossings), 2048):
        batch = crossings[first : first + 2048]
        spans = signal[batch[:, None] + steps]
        off = np.abs(spans - spans[:, :past] @ extend.T)
        limit = np.maximum(PREDICTION.departure_snr * np.sqrt((off[:, :past] ** 2).mean(axis=1)), floor)
        after = off[:, -hold:]
        # It must also leave at once, or noise just ahead of a front would be taken for it.
        lasting = (np.median(after, axis=1) > limit) & (np.median(after[:, :3], axis=1) > 0.7 * limit)
        if lasting.any():
            return int(batch[np.argmax(lasting)])
    return None
