"""From a terminal's modes to its detector trace and fronts: the steps that follow the filter settings."""

import math
from dataclasses import replace

import numpy as np

from surgelab.algorithms.detectors import detect, detector_named
from surgelab.algorithms.model.analysis import DetectorSettings, TerminalSetup
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.picking.fronts import NOISE_MULTIPLE, automatic_threshold, find_fronts, index_at
from surgelab.algorithms.picking.quality import doubt_about, remarks_about
from surgelab.algorithms.picking.terminal import TerminalReading, wave_ratio
from surgelab.algorithms.picking.trigger import MIN_WAVE_RATE_HZ, QUIET_S
from surgelab.algorithms.signals.noise import (
    MIN_NOISE_FRACTION,
    block_powers,
    block_samples,
    detrend,
    noise_of,
    widened,
)
from surgelab.algorithms.signals.values import Front, Modes, Phases, Signals, Trace

# Three round trips of a 400 km line.
ECHO_SPAN_S = 8e-3
# Half a period of the slowest ringing in secondary cables.
RINGING_S = 5e-6
# The rise that a recorder's own filter gives a step, in seconds and in samples. Any more is the front's.
RECORDER_RISE_S, RECORDER_RISE_SAMPLES = 0.5e-6, 0.7


def trace_signals(
    setup: TerminalSetup,
    reading: TerminalReading,
    modes: Modes,
    onset_s: float | None,
    settings: DetectorSettings,
    frequency_hz: float,
) -> Signals:
    detector = detector_named(settings.name)
    phases, kink = reading.phases, reading.trigger.kink and not detector.predicts
    ground_trace = None
    if detector.predicts:
        signal = np.sum(np.square(phases.values), axis=0) if phases.quantity == "magnetic" else modes.aerial
        trace = detect(signal, phases.rate_hz, frequency_hz, settings, setup.threshold)
        first = _crossing(trace, onset_s)
        fronts = [first] if first else []
    else:
        trace = filtered(modes.aerial, phases, settings, kink=kink)
        trace = replace(trace, threshold=setup.threshold or automatic_threshold(trace, onset_s))
        by_hand = bool(setup.threshold) and phases.rate_hz >= MIN_WAVE_RATE_HZ
        first, fronts = _fronts(trace, onset_s, by_hand=by_hand, on_rise=detector.automatic)
        if modes.ground is not None:
            ground_trace = filtered(modes.ground, phases, settings, kink=kink, around_s=onset_s)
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
    doubt = doubt_about(signals)
    return replace(signals, doubt=doubt, warnings=(*remarks_about(signals), *filter(None, [doubt])))


def filtered(
    mode: Floats, phases: Phases, settings: DetectorSettings, *, kink: bool = False, around_s: float | None = None
) -> Trace:
    """A filter's trace of a mode, without the fundamental's remainder or anything that a gap caused.

    With `around_s`, only the part of a long record that holds that event is filtered.
    """
    rate_hz, part = phases.rate_hz, slice(0, None)
    if around_s is not None:
        # Starting on a multiple of the deepest decimation keeps a DWT's coefficients the whole record's.
        part = slice(
            max(0, int((around_s - ECHO_SPAN_S) * rate_hz)) // 1024 * 1024, int((around_s + ECHO_SPAN_S) * rate_hz)
        )
    trace = detect(np.gradient(mode[part]) if kink else mode[part], rate_hz, 0.0, settings)
    trace = replace(trace, start_s=trace.start_s + part.start / rate_hz)
    block, values, hidden = block_samples(trace.width_s, trace.step_s), trace.values, None
    if phases.missing is not None:
        samples = np.rint((trace.start_s + np.arange(len(values)) * trace.step_s) * rate_hz).astype(np.int64)
        hidden = widened(phases.missing, math.ceil(2 * trace.width_s * rate_hz)).take(samples, mode="clip")
    if detector_named(settings.name).triangular and rate_hz >= MIN_WAVE_RATE_HZ:
        values = detrend(values, block, hidden)
    elif hidden is not None:
        values = np.where(hidden, 0.0, values)
    noise = max(
        noise_of(block_powers(values, block)), 10 * MIN_NOISE_FRACTION * max(float(values.max()), -float(values.min()))
    )
    label = Message("{filter} of the slope", filter=trace.label) if kink else trace.label
    return replace(trace, values=values, noise=noise, label=label)


def _fronts(trace: Trace, onset_s: float | None, *, by_hand: bool, on_rise: bool) -> tuple[Front | None, list[Front]]:
    if onset_s is None:
        fronts = find_fronts(trace, trace.threshold, 0.0, 1e9) if by_hand else []
        return next(iter(fronts), None), fronts
    # A threshold set by hand is taken at its word, even if it picks a precursor or a later front.
    before_s, after_s = (QUIET_S / 2, ECHO_SPAN_S) if by_hand else (trace.width_s + 5e-6, 2 * trace.width_s + 20e-6)
    crossings = find_fronts(trace, trace.threshold, onset_s - before_s, onset_s + after_s, most=1)
    faint = min(trace.threshold, max(NOISE_MULTIPLE * trace.noise, 0.1 * automatic_threshold(trace, onset_s)))
    others = find_fronts(trace, faint, onset_s - 100e-6, onset_s + ECHO_SPAN_S)
    if not crossings:
        return None, others
    first = crossings[0]
    others = [front for front in others if abs(front.time_s - first.time_s) > trace.width_s / 4]
    # Where a front rings up to a larger lobe, the other terminal may well have been timed on that one.
    lobes_s = [front.time_s - first.time_s for front in others if abs(front.amplitude) > abs(first.amplitude)]
    lobe_s = next((later_s for later_s in lobes_s if 0 < later_s < trace.width_s + RINGING_S), 0.0)
    # A station rounds a front by an amount of its own, which delays the steepest point more than the first rise.
    early_s = max(0.0, first.rise_s - max(RECORDER_RISE_S, RECORDER_RISE_SAMPLES * trace.step_s)) if on_rise else 0.0
    first = replace(first, time_s=first.time_s - early_s, sigma_s=math.hypot(first.sigma_s, 0.3 * lobe_s))
    return first, sorted([first, *others], key=lambda front: front.time_s)


def _crossing(trace: Trace, onset_s: float | None) -> Front | None:
    """A predictor's own onset. It is known to a sample, and a slow front crosses well away from its steepest point."""
    if trace.onset_s is None:
        return None
    sigma_s = math.hypot(0.6 * trace.step_s, 0.0 if onset_s is None else (trace.onset_s - onset_s) / 3)
    return Front(trace.onset_s, float(trace.values[index_at(trace, trace.onset_s)]), sigma_s)
