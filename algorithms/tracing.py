"""From a terminal's modes to its detector trace and fronts: the steps that follow the filter settings."""

import math
from dataclasses import replace

import numpy as np

from surgelab.algorithms.analysis import DetectorSettings, TerminalSetup
from surgelab.algorithms.arrays import Floats
from surgelab.algorithms.detectors import PREDICTORS, detect
from surgelab.algorithms.fronts import NOISE_MULTIPLE, automatic_threshold, find_fronts, index_at
from surgelab.algorithms.noise import FINEST_SHARE, block_samples, levelled, noise_of, widened
from surgelab.algorithms.signals import Front, Modes, Phases, Signals, Trace
from surgelab.algorithms.survey import QUIET_S, SLOWEST_RATE_HZ
from surgelab.algorithms.terminal import Reading, direction_at

# Three round trips of a 400 km line.
ECHO_SPAN_S = 8e-3
# Half a period of the slowest ringing in secondary cables.
RINGING_S = 5e-6


def trace_signals(
    setup: TerminalSetup,
    reading: Reading,
    modes: Modes,
    onset_s: float | None,
    settings: DetectorSettings,
    frequency_hz: float,
) -> Signals:
    phases, kink = reading.phases, reading.survey.kink and settings.name not in PREDICTORS
    ground_trace = None
    if settings.name in PREDICTORS:
        trace, first = _predicted(phases, modes, settings, frequency_hz, setup.threshold)
        fronts = [first] if first else []
    else:
        trace = filtered(modes.aerial, phases, settings, kink=kink)
        trace = replace(trace, threshold=setup.threshold or automatic_threshold(trace, onset_s))
        first, fronts = _fronts(trace, onset_s, by_hand=bool(setup.threshold) and phases.rate_hz >= SLOWEST_RATE_HZ)
        if modes.ground is not None:
            ground_trace = filtered(modes.ground, phases, settings, kink=kink)
            ground_trace = replace(ground_trace, threshold=automatic_threshold(ground_trace, None))
    doubt = _doubt(setup.name, phases, modes.aerial, trace, first)
    return Signals(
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
        warnings=(
            *_remarks(setup.name, setup.record.uneven_times_s is not None, phases, first, fronts),
            *filter(None, [doubt]),
        ),
        onset_s=onset_s,
        front_window_us=reading.survey.window_us,
        kink=kink,
        direction=direction_at(reading, onset_s),
        doubt=doubt,
        detector=settings,
    )


def filtered(mode: Floats, phases: Phases, settings: DetectorSettings, *, kink: bool = False) -> Trace:
    """A filter's trace of a mode, without the fundamental's remainder or anything that a gap caused."""
    trace = detect(np.gradient(mode) if kink else mode, phases.rate_hz, 0.0, settings)
    block = block_samples(trace.width_s, trace.step_s)
    slow = trace.detector == "ds" and phases.rate_hz >= SLOWEST_RATE_HZ
    values = levelled(trace.values, block) if slow else trace.values
    if phases.missing is not None:
        near_gap = widened(phases.missing, math.ceil(2 * trace.width_s * phases.rate_hz))
        samples = np.rint((trace.start_s + np.arange(len(values)) * trace.step_s) * phases.rate_hz).astype(np.int64)
        values = np.where(near_gap[np.clip(samples, 0, len(near_gap) - 1)], 0.0, values)
    noise = max(noise_of(values, block), 10 * FINEST_SHARE * max(float(values.max()), -float(values.min())))
    return replace(trace, values=values, noise=noise, label=trace.label + (" of the slope" if kink else ""))


def _fronts(trace: Trace, onset_s: float | None, *, by_hand: bool) -> tuple[Front | None, list[Front]]:
    if onset_s is None:
        fronts = find_fronts(trace, trace.threshold, 0.0, 1e9) if by_hand else []
        return next(iter(fronts), None), fronts
    # A threshold set by hand is taken at its word, even if it picks a precursor or a later front.
    before_s, after_s = (QUIET_S / 2, ECHO_SPAN_S) if by_hand else (trace.width_s + 5e-6, 2 * trace.width_s + 20e-6)
    first = find_fronts(trace, trace.threshold, onset_s - before_s, onset_s + after_s, most=1)
    faint = min(trace.threshold, max(NOISE_MULTIPLE * trace.noise, 0.1 * automatic_threshold(trace, onset_s)))
    others = find_fronts(trace, faint, onset_s - 100e-6, onset_s + ECHO_SPAN_S)
    if not first:
        return None, others
    others = [front for front in others if abs(front.time_s - first[0].time_s) > trace.width_s / 4]
    # Where a front rings up to a larger lobe, the other terminal may well have been timed on that one.
    lobes = [
        f
        for f in others
        if 0 < f.time_s - first[0].time_s < trace.width_s + RINGING_S and abs(f.height) > abs(first[0].height)
    ]
    lobe_s = lobes[0].time_s - first[0].time_s if lobes else 0.0
    timed = replace(first[0], sigma_s=math.hypot(first[0].sigma_s, 0.3 * lobe_s))
    return timed, sorted([timed, *others], key=lambda front: front.time_s)


def _predicted(
    phases: Phases, modes: Modes, settings: DetectorSettings, frequency_hz: float, threshold: float | None
) -> tuple[Trace, Front | None]:
    signal = np.sum(np.square(phases.values), axis=0) if phases.quantity == "magnetic" else modes.aerial
    trace = detect(signal, phases.rate_hz, frequency_hz, settings, threshold)
    if trace.onset_s is None:
        return trace, None
    # A crossing is known to a sample, and a weak front crosses a sample or so later than a strong one.
    return trace, Front(trace.onset_s, float(trace.values[index_at(trace, trace.onset_s)]), 0.6 * trace.step_s)


def _doubt(name: str, phases: Phases, aerial: Floats, trace: Trace, first: Front | None) -> str:
    """An event that began in a gap, or before the record, leaves an echo looking like the first front."""
    if first is None:
        return ""
    at = round(first.time_s * phases.rate_hz)
    if first.time_s < 4 * trace.width_s:
        return f"{name}'s record starts too close to its first front to be sure that nothing came earlier."
    if phases.missing is None:
        return ""
    start, reach = max(0, at - round(QUIET_S * phases.rate_hz)), math.ceil(3 * trace.width_s * phases.rate_hz)
    gap = start + np.flatnonzero(phases.missing[start : at + reach])
    if not gap.size:
        return ""
    if gap[-1] < at - reach and gap[0] - start > reach:
        # The wave before the gap, carried on, should meet the wave after it.
        before, after = np.arange(start, gap[0]), np.arange(gap[-1] + 1, at - reach + 1)
        miss = aerial[after] - np.polynomial.Polynomial.fit(before, aerial[before], 3)(after)
        if np.abs(miss).max() < 0.3 * abs(first.height):
            return ""
    return f"{name}'s record has a gap just before its first front, so the fault may have begun unseen."


def _remarks(name: str, resampled: bool, phases: Phases, first: Front | None, fronts: list[Front]) -> list[str]:
    remarks = []
    if resampled:
        remarks.append(f"{name}'s uneven time steps were resampled at {phases.rate_hz:,.0f} Hz.")
    if len(phases.values) == 1:
        remarks.append(f"No three phases were found at {name}; its channel {phases.names[0]} is used alone.")
    if first is not None:
        at = round(first.time_s * phases.rate_hz)
        passing = slice(at, at + math.ceil(20e-6 * phases.rate_hz))
        if any(flags is not None and flags[passing].any() for flags in phases.clipped):
            remarks.append(f"{name}'s first front is clipped; it is timed on its rise.")
        early = [
            f for f in fronts if f.time_s < first.time_s - 3 * RINGING_S and abs(f.height) > 0.1 * abs(first.height)
        ]
        if early:
            lead_us = (first.time_s - early[0].time_s) * 1e6
            remarks.append(f"A weak front {lead_us:.0f} µs before {name}'s first arrival was taken for a precursor.")
    return remarks
