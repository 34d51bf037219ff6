"""Each terminal's phasors before and during the fault."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.origins import cited, derived, fitted
from surgelab.algorithms.model.record import NS_PER_S
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES, PhasorFit, Waveforms, decimated_waveforms, fit
from surgelab.algorithms.signals.phasors.onset import (
    INCEPTION,
    STEPS_A_CYCLE,
    find_onsets,
    first_large,
    measured_frequency_hz,
    steady_steps,
)
from surgelab.algorithms.signals.values import Signals

RATED_HZ = (50 / 3, 25.0, 50.0, 60.0)
ZONE_STEP_NS = 900 * NS_PER_S
"""Time zones differ by whole quarters of an hour."""


@dataclass(frozen=True)
class MeasurementParameters:
    min_cycles: float = derived(2.5, "a cycle of load, one of fault, and half to find the inception between them")
    min_samples_a_cycle: int = derived(8, "twice the fit's terms: the fundamental's two, a constant and an offset")
    max_window_cycles: int = fitted(6, "relay-* and feeder")
    followed_cycles: int = derived(30, "half a second, by which protection has cleared most faults")
    max_stamp_error_cycles: float = fitted(0.75, "relay-* and feeder")
    min_event_fraction: float = fitted(0.1, "relay-* and feeder")
    """Of the load: a change that is smaller, and passes within a cycle, is no event."""
    max_feeder_kv: float = cited(52.0, "IEC 62271-200, where medium-voltage switchgear ends")


MEASURING = MeasurementParameters()


@dataclass(frozen=True, eq=False)
class Meter:
    name: str
    waves: Waveforms
    onset_s: float
    """The inception in this record's time; angles count from it."""
    stamps_agree: bool
    """Its stamps and the reference's put the inception at the same moment, so their angles may be comparable."""
    before: PhasorFit
    during: PhasorFit

    @property
    def change(self) -> Complexes:
        return self.during.phasors - self.before.phasors

    @property
    def distortion(self) -> float:
        """As a fraction of the largest fault current: large where its transformer saturates or the recorder clips."""
        phase = int(np.argmax(np.abs(self.during.phasors[CURRENTS]))) + CURRENTS.start
        return float(self.during.distortion[phase] / max(abs(self.during.phasors[phase]), 1e-9))

    @property
    def volts(self) -> float:
        """To earth, before the event: the mean of the three phases."""
        return float(np.abs(self.before.phasors[VOLTAGES]).mean())

    @property
    def change_sigmas(self) -> Floats:
        return np.hypot(self.during.sigmas, self.before.sigmas)


@dataclass(frozen=True, eq=False)
class Measurement:
    """Times count from the inception. Without one, both readings are of the record's first cycles."""

    meters: tuple[Meter, ...]
    """The reference, which saw the event most clearly, is first."""
    frequency_hz: float
    disturbed: bool
    window_s: float = 0.0
    cycles: int = 1
    steady_s: tuple[float, float] = (0.0, 0.0)
    warnings: tuple[str, ...] = ()

    @property
    def rated_hz(self) -> float:
        """The system's rated frequency, which a record's label or a line file may have wrong."""
        return min(RATED_HZ, key=lambda hz: abs(hz - self.frequency_hz))

    def meter(self, name: str) -> Meter:
        return next(meter for meter in self.meters if meter.name == name)

    @property
    def last_start_s(self) -> float:
        """The latest one-cycle window that every record holds."""
        return min(meter.waves.end_s - meter.onset_s for meter in self.meters) - 1 / self.frequency_hz

    def over(self, start_s: float, cycles: int) -> "Measurement":
        """The same, with the fault's phasors taken from another window."""
        meters = tuple(
            replace(meter, during=_read(meter.waves, self.frequency_hz, meter.onset_s, start_s, cycles))
            for meter in self.meters
        )
        return replace(self, meters=meters, window_s=start_s, cycles=cycles)


def unusable_reason(signals: Signals) -> str:
    """Why a terminal's record gives no phasors; empty where it does."""
    name, sets = signals.name, (signals.voltages, signals.currents)
    if not signals.frequency_hz:
        return Message("{name} is on an HVDC line", name=name)
    if signals.voltages is None or any(phases is None or len(phases.values) != 3 for phases in sets):
        return Message("{name} does not have all three voltages and all three currents", name=name)
    samples = signals.voltages.rate_hz / signals.frequency_hz
    if samples < (needed := MEASURING.min_samples_a_cycle):
        return Message("{name} has {n:.1f} samples a cycle, and {min} are needed", name=name, n=samples, min=needed)
    if (cycles := len(signals.voltages.values[0]) / samples) < (least := MEASURING.min_cycles):
        return Message("{name} holds {n:.2f} cycles, and {min} are needed", name=name, n=cycles, min=least)
    return ""


def measure(terminals: Sequence[Signals], nominal_hz: float, window_s: float | None = None) -> Measurement:
    """RMS phasors in primary volts and amperes, of the load and of the fault, at every terminal that gives them.

    The fault's window starts `window_s` after the inception or, with None, within its first steady stretch.
    """
    usable = {
        s.name: (s, decimated_waveforms(s.voltages, s.currents, nominal_hz))
        for s in terminals
        if s.voltages and s.currents and not unusable_reason(s)
    }
    reasons = [why for signals in terminals if (why := unusable_reason(signals))]
    if not usable:
        why = joined("; ", reasons) or Message("no terminal is ticked")
        raise UnsuitedError(Message("No phasors can be taken: {why}.", why=why))

    some = next(iter(usable.values()))[1]
    frequency_hz = measured_frequency_hz(some, nominal_hz, some.end_s)
    onsets = {
        name: onset for name, (_, waves) in usable.items() if (onset := first_large(find_onsets(waves, frequency_hz)))
    }
    lead = max(onsets, key=lambda name: onsets[name].size, default=next(iter(usable)))
    lead_signals, lead_waves = usable[lead]
    onset_s = onsets[lead].time_s if onsets else min(lead_waves.end_s, MEASURING.max_window_cycles / frequency_hz)
    frequency_hz = measured_frequency_hz(lead_waves, frequency_hz, onset_s - 0.25 / frequency_hz)

    meters, slack_s = [], MEASURING.max_stamp_error_cycles / frequency_hz
    for name in sorted(usable, key=lambda name: name != lead):
        signals, waves = usable[name]
        lag_s = 0.0 if name == lead else _stamp_lag_s(lead_signals, signals)
        by_stamp_s = onset_s - (lag_s or 0.0)
        if name in onsets:
            stamps_agree = lag_s is not None and abs(onsets[name].time_s - by_stamp_s) < slack_s
        else:
            stamps_agree = lag_s is not None and waves.start_s + 1 / frequency_hz < by_stamp_s <= waves.end_s + 1e-9
        if onsets and name not in onsets and not stamps_agree:
            reasons.append(Message("{name} shows no change, and its stamps do not cover the event", name=name))
            continue
        own_s = by_stamp_s if stamps_agree else onsets[name].time_s if onsets else min(onset_s, waves.end_s)
        before = _read_load(waves, frequency_hz, own_s)
        meters.append(Meter(name, waves, own_s, stamps_agree, before, before))
    warnings = tuple(Message("Left out of the phasors: {why}.", why=why) for why in reasons)
    measurement = Measurement(tuple(meters), frequency_hz, bool(onsets), warnings=warnings)
    return _with_window(measurement, window_s) if onsets else measurement


def _stamp_lag_s(reference: Signals, other: Signals) -> float | None:
    """How much later the other record starts, leaving out any difference of time zone."""
    first, second = (signals.setup.record.clock.start_utc_ns for signals in (reference, other))
    if first is None or second is None:
        return None
    lag_ns = (second - first + ZONE_STEP_NS // 2) % ZONE_STEP_NS - ZONE_STEP_NS // 2
    return lag_ns / NS_PER_S + (other.setup.clock_offset_us - reference.setup.clock_offset_us) * 1e-6


def _read(waves: Waveforms, frequency_hz: float, onset_s: float, start_s: float, cycles: int) -> PhasorFit:
    begin_s = onset_s + start_s
    whole = fit(waves, frequency_hz, np.array([begin_s]), cycles, onset_s)
    invalid = waves.invalid[max(waves.index(begin_s), 0) : waves.index(begin_s + cycles / frequency_hz)]
    return PhasorFit(whole.phasors[0], whole.sigmas[0], whole.distortion[0], bool(invalid.any()))


def _read_load(waves: Waveforms, frequency_hz: float, onset_s: float) -> PhasorFit:
    """The cycles before the inception, kept clear of it: a phasor meter's filter shows a fault early."""
    room = (onset_s - waves.start_s) * frequency_hz
    gap = float(np.clip((room - 1) / 4, 0.0, 1.0))
    cycles = int(np.clip(room - gap, 1, MEASURING.max_window_cycles))
    start_s = -(gap + cycles) / frequency_hz
    reading = _read(waves, frequency_hz, onset_s, start_s, cycles)
    if cycles < 3:
        return reading
    # Noise near the fundamental, which is all that a table of phasors has, shows only from cycle to cycle.
    each = fit(waves, frequency_hz, onset_s + start_s + np.arange(cycles) / frequency_hz, 1, onset_s).phasors
    return replace(reading, sigmas=np.maximum(reading.sigmas, each.std(axis=0, ddof=1) / np.sqrt(2 * cycles)))


def _with_window(measurement: Measurement, window_s: float | None) -> Measurement:
    cycle_s, meters = 1 / measurement.frequency_hz, measurement.meters
    if measurement.last_start_s < 0:
        raise UnsuitedError(
            Message("The records end less than a cycle after the fault begins, and phasors need a whole one.")
        )
    step_s = cycle_s / STEPS_A_CYCLE
    starts_s = np.arange(int(min(measurement.last_start_s, MEASURING.followed_cycles * cycle_s) / step_s) + 1) * step_s
    fits = [fit(m.waves, measurement.frequency_hz, m.onset_s + starts_s, 1, m.onset_s) for m in meters]
    currents = np.hstack([one.phasors[:, CURRENTS] for one in fits])
    load = np.hstack([meter.before.phasors[CURRENTS] for meter in meters])
    noise_a = float(np.linalg.norm([meter.before.sigmas[CURRENTS] for meter in meters]))
    steps = steady_steps(currents, load, INCEPTION.noise_sigmas * noise_a)
    if steps is None and np.abs(currents - load).max() < MEASURING.min_event_fraction * np.abs(load).max():
        return replace(measurement, disturbed=False)
    if steps is None:
        raise UnsuitedError(
            Message(
                "The records hold no whole cycle of fault after a cycle of load: the disturbance is too brief, or they "
                "begin during it."
            )
        )
    begin_s, end_s = steps[0] * step_s, steps[1] * step_s + cycle_s
    if window_s is None:
        # The first cycle holds the most ringing and offset, so it is left out where the fault lasts long enough.
        cycles = int(np.clip((end_s - begin_s) / cycle_s - 0.5, 1, MEASURING.max_window_cycles))
        start_s = min(begin_s + cycle_s, end_s - cycles * cycle_s)
    else:
        start_s = float(np.clip(window_s, 0.0, measurement.last_start_s))
        cycles = int(np.clip((end_s - start_s) / cycle_s + 1e-6, 1, MEASURING.max_window_cycles))
    return replace(measurement.over(start_s, cycles), steady_s=(begin_s, end_s))


def is_feeder(measurement: Measurement) -> bool:
    return max(meter.volts for meter in measurement.meters) * 3**0.5 < MEASURING.max_feeder_kv * 1e3
