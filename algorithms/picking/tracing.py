"""From a terminal's modes to its detector trace and fronts: the steps that follow the filter settings."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from surgelab.algorithms.detectors import detect, detector_named
from surgelab.algorithms.model.analysis import DetectorSettings, TerminalSetup
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.samples import Samples, is_long
from surgelab.algorithms.picking.fronts import FRONTS, automatic_threshold, find_fronts, index_at
from surgelab.algorithms.picking.long_traces import trace_in_pieces
from surgelab.algorithms.picking.quality import doubt_about, remarks_about
from surgelab.algorithms.picking.terminal import TerminalReading, wave_ratio
from surgelab.algorithms.picking.toe import onset_on_rise, timed_at_toe
from surgelab.algorithms.picking.trigger import MIN_WAVE_RATE_HZ, TRIGGER
from surgelab.algorithms.signals.noise import (
    MIN_NOISE_FRACTION,
    block_powers,
    block_samples,
    detrend,
    noise_of,
    widened,
)
from surgelab.algorithms.signals.values import Front, Modes, Phases, Signals, Trace


@dataclass(frozen=True)
class TracingParameters:
    reflection_span_s: float = derived(8e-3, "three round trips of a 400 km line")
    dc_reflection_span_s: float = derived(21e-3, "a round trip of a 3,000 km line")
    ringing_s: float = fitted(5e-6, "corpus: half a period of the slowest ringing in secondary cables")
    recorder_rise_s: float = fitted(0.5e-6, "corpus: the rise that a recorder's own filter gives a step")
    recorder_rise_samples: float = fitted(0.7, "corpus: likewise")
    before_onset_s: float = fitted(5e-6, "corpus: where the first front is sought, beyond the filter's width")
    after_onset_s: float = fitted(20e-6, "corpus: likewise")
    precursor_span_s: float = fitted(100e-6, "corpus")
    faint_fraction: float = fitted(0.1, "corpus: of the threshold, for the fronts that cursors snap to")
    lobe_weight: float = fitted(0.3, "corpus: of the delay to a larger lobe, in the first front's sigma")

    spread_weight: float = fitted(0.7, "grid seed 2: of the delay from a DC front's toe, in its sigma")


TRACING = TracingParameters()


def trace_signals(
    setup: TerminalSetup,
    reading: TerminalReading,
    modes: Modes,
    onset_s: float | None,
    settings: DetectorSettings,
    frequency_hz: float,
    *,
    whole: bool = True,
) -> Signals:
    """Runs the detector over the modes, and picks the first front near `onset_s` and the fronts that follow it."""
    detector = detector_named(settings.name)
    phases, kink = reading.phases, reading.trigger.kink and not detector.predicts
    ground_trace, near_s, is_dc = None, onset_s, not frequency_hz
    if detector.predicts:
        signal = np.sum(np.square(phases.values), axis=0) if phases.quantity == "magnetic" else modes.aerial[:]
        trace = detect(signal, phases.rate_hz, frequency_hz, settings, setup.threshold)
        first = _crossing(trace, onset_s)
        fronts = [first] if first else []
    else:
        trace = filtered(modes.aerial, phases, settings, kink=kink, around_s=onset_s, whole=whole, is_dc=is_dc)
        if is_dc and onset_s is not None:
            near_s = onset_on_rise(onset_s, modes.aerial, phases.rate_hz, trace.width_s)
        trace = replace(trace, threshold=setup.threshold or automatic_threshold(trace, near_s))
        by_hand = bool(setup.threshold) and phases.rate_hz >= MIN_WAVE_RATE_HZ
        on_rise = detector.automatic and not is_dc
        first, fronts = _fronts(trace, near_s, _span_s(is_dc=is_dc), by_hand=by_hand, on_rise=on_rise)
        if first and is_dc:
            toe = timed_at_toe(first, modes.aerial, phases.rate_hz, trace.width_s)
            # A detector that the user chose keeps its own time, which the front's spread makes less sure.
            sigma_s = math.hypot(first.sigma_s, TRACING.spread_weight * (first.time_s - toe.time_s))
            timed = toe if detector.automatic else replace(first, sigma_s=sigma_s)
            first, fronts = timed, [timed, *(front for front in fronts if front.time_s > first.time_s)]
        if modes.ground is not None:
            ground_trace = filtered(modes.ground, phases, settings, kink=kink, around_s=onset_s, is_dc=is_dc)
            ground_trace = replace(ground_trace, threshold=automatic_threshold(ground_trace, None))
    signals = Signals(
        setup,
        reading.voltages,
        reading.currents,
        phases,
        modes,
        trace,
        ground_trace,
        tuple(fronts),
        first,
        frequency_hz,
        settings,
        onset_s=onset_s,
        front_window_us=reading.trigger.window_us,
        kink=kink,
        wave_ratio=wave_ratio(reading, onset_s),
    )
    doubt = doubt_about(replace(signals, onset_s=near_s))
    return replace(signals, doubt=doubt, warnings=(*remarks_about(signals), *filter(None, [doubt])))


def filtered(
    mode: Samples,
    phases: Phases,
    settings: DetectorSettings,
    *,
    kink: bool = False,
    around_s: float | None = None,
    whole: bool = False,
    is_dc: bool = False,
) -> Trace:
    """A filter's trace of a mode, without the fundamental's remainder or anything that a gap caused.

    With `around_s`, only the part of the record that holds that event is filtered, unless `whole` asks for all of it.
    """
    rate_hz, event = phases.rate_hz, None
    trace_of = partial(_filtered_part, mode, phases, settings, kink=kink, is_dc=is_dc)
    if around_s is not None:
        # Starting on a multiple of the deepest decimation keeps a DWT's coefficients the whole record's.
        start, end = (int((around_s + side * _span_s(is_dc=is_dc)) * rate_hz) for side in (-1, 1))
        event = slice(max(0, start) // 1024 * 1024, end)
    if event and not whole:
        return trace_of(event)
    # The trend is carried across a gap from well beyond it, so a record with gaps is taken whole.
    if not is_long(len(mode)) or phases.missing is not None:
        return trace_of(slice(0, None))
    trace = trace_in_pieces(trace_of, len(mode), rate_hz)
    return replace(trace, noise=max(trace.noise, _least_noise(trace_of(event).values[:]))) if event else trace


def _filtered_part(
    mode: Samples, phases: Phases, settings: DetectorSettings, part: slice, *, kink: bool, is_dc: bool
) -> Trace:
    rate_hz = phases.rate_hz
    trace = detect(np.gradient(mode[part]) if kink else mode[part], rate_hz, 0.0, settings)
    trace = replace(trace, start_s=trace.start_s + part.start / rate_hz)
    block, values, hidden = block_samples(trace.width_s, trace.step_s), trace.values[:], None
    if phases.missing is not None:
        samples = np.rint((trace.start_s + np.arange(len(values)) * trace.step_s) * rate_hz).astype(np.int64)
        hidden = widened(phases.missing, math.ceil(2 * trace.width_s * rate_hz)).take(samples, mode="clip")
    if detector_named(settings.name).triangular and rate_hz >= MIN_WAVE_RATE_HZ:
        values = detrend(values, block, hidden)
    elif hidden is not None:
        values = np.where(hidden, 0.0, values)
    noise = max(noise_of(block_powers(values, block)), _least_noise(values))
    if is_dc:
        # There is no fundamental to remove, and the trend of a converter's swing would reach back before its front.
        values = trace.values[:] if hidden is None else np.where(hidden, 0.0, trace.values)
    label = Message("{filter} of the slope", filter=trace.label) if kink else trace.label
    return replace(trace, values=values, noise=noise, label=label)


def _least_noise(values: Floats) -> float:
    return 10 * MIN_NOISE_FRACTION * max(float(values.max()), -float(values.min()))


def _span_s(*, is_dc: bool) -> float:
    return TRACING.dc_reflection_span_s if is_dc else TRACING.reflection_span_s


def _fronts(
    trace: Trace, onset_s: float | None, span_s: float, *, by_hand: bool, on_rise: bool
) -> tuple[Front | None, list[Front]]:
    if onset_s is None:
        fronts = find_fronts(trace, trace.threshold, 0.0, 1e9) if by_hand else []
        return next(iter(fronts), None), fronts
    # A threshold set by hand is taken at its word, even if it picks a precursor or a later front.
    before_s, after_s = trace.width_s + TRACING.before_onset_s, 2 * trace.width_s + TRACING.after_onset_s
    if by_hand:
        before_s, after_s = TRIGGER.quiet_s / 2, span_s
    crossings = find_fronts(trace, trace.threshold, onset_s - before_s, onset_s + after_s, most=1)
    faint = max(FRONTS.min_snr * trace.noise, TRACING.faint_fraction * automatic_threshold(trace, onset_s))
    others = find_fronts(trace, min(trace.threshold, faint), onset_s - TRACING.precursor_span_s, onset_s + span_s)
    if not crossings:
        return None, others
    first = crossings[0]
    others = [front for front in others if abs(front.time_s - first.time_s) > trace.width_s / 4]
    # Where a front rings up to a larger lobe, the other terminal may well have been timed on that one.
    lobes_s = [front.time_s - first.time_s for front in others if abs(front.amplitude) > abs(first.amplitude)]
    lobe_s = next((later_s for later_s in lobes_s if 0 < later_s < trace.width_s + TRACING.ringing_s), 0.0)
    # A station rounds a front by an amount of its own, which delays the steepest point more than the first rise.
    recorder_s = max(TRACING.recorder_rise_s, TRACING.recorder_rise_samples * trace.step_s)
    early_s = max(0.0, first.rise_s - recorder_s) if on_rise else 0.0
    first = replace(
        first, time_s=first.time_s - early_s, sigma_s=math.hypot(first.sigma_s, TRACING.lobe_weight * lobe_s)
    )
    return first, sorted([first, *others], key=lambda front: front.time_s)


def _crossing(trace: Trace, onset_s: float | None) -> Front | None:
    """A predictor's own onset. It is known to a sample, and a slow front crosses well away from its steepest point."""
    if trace.onset_s is None:
        return None
    sigma_s = math.hypot(0.6 * trace.step_s, 0.0 if onset_s is None else (trace.onset_s - onset_s) / 3)
    return Front(trace.onset_s, float(trace.values[index_at(trace, trace.onset_s)]), sigma_s)
