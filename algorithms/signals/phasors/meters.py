"""Each terminal's phasors before and during the fault."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.header import DeviceHeader
from surgelab.algorithms.model.line import Rotation
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.origins import cited, derived, fitted
from surgelab.algorithms.model.record import NS_PER_S
from surgelab.algorithms.signals.phasors.dynamic import DynamicPhasors, dynamic_phasors
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES, PhasorFit, Waveforms, decimated_waveforms, fit
from surgelab.algorithms.signals.phasors.onset import INCEPTION, Onset, find_onsets, first_large, measured_frequency_hz
from surgelab.algorithms.signals.phasors.rotation import rotation_of, sequences
from surgelab.algorithms.signals.phasors.window import WINDOW, Stretch, fault_stretch
from surgelab.algorithms.signals.values import Signals

RATED_HZ = (50 / 3, 25.0, 50.0, 60.0)
ZONE_STEP_NS = 900 * NS_PER_S
"""Time zones differ by whole quarters of an hour."""


@dataclass(frozen=True)
class MeasurementParameters:
    min_cycles: float = derived(2.5, "a cycle of load, one of fault, and half to find the inception between them")
    min_samples_a_cycle: float = derived(3.9, "relays' shortest reports have 4, at a rate that follows the frequency")
    max_window_cycles: int = fitted(6, "relay-* and feeder")
    max_stamp_error_cycles: float = fitted(0.75, "relay-* and feeder")
    max_episode_error_cycles: float = derived(0.3, "an episode's starts are aligned to a quarter of a cycle")
    min_event_fraction: float = fitted(0.1, "relay-* and feeder")
    """Of the load: a change that is smaller, and passes within a cycle, is no event."""
    min_dead_fraction: float = derived(0.5, "of the live voltage: the other phases and circuits induce less")
    max_frequency_drift: float = derived(0.02, "a system sheds load before it falls further; a dead line rings far off")
    min_growth: float = derived(0.2, "of the unbalance: twice what tells a growing fault from a standing one")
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
    load: PhasorFit
    """From before anything happened in the record, where the line was live then; else the same as `before`."""
    before: PhasorFit
    during: PhasorFit
    dynamic_before: DynamicPhasors
    dynamic_during: DynamicPhasors
    header: DeviceHeader

    @property
    def change(self) -> Complexes:
        return self.during.phasors - self.before.phasors

    @property
    def distortion(self) -> float:
        """As a fraction of the largest fault current: large where its transformer saturates or the recorder clips."""
        phase = int(np.argmax(np.abs(self.during.phasors[CURRENTS]))) + CURRENTS.start
        return float(self.during.harmonics[phase] / max(abs(self.during.phasors[phase]), 1e-9))

    @property
    def volts(self) -> float:
        """To earth, of the live line: the mean of the three phases under load."""
        volts = np.abs(self.load.phasors[VOLTAGES])
        return float(np.abs(self.during.phasors[VOLTAGES]).max() if self.was_dead(self.load) else volts.mean())

    @property
    def rotation(self) -> Rotation:
        """The order in which the record's voltages peak."""
        return rotation_of((self.during if self.was_dead(self.load) else self.load).phasors[VOLTAGES])

    def was_dead(self, reading: PhasorFit) -> bool:
        live_v = np.abs(self.during.phasors[VOLTAGES]).max()
        return bool(np.abs(reading.phasors[VOLTAGES]).max() < MEASURING.min_dead_fraction**2 * live_v)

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
    episode: Episode | None = None
    swing: float = 0.0
    """How far the fault's current strays in its first cycles, as a fraction of itself, unless it soon settles."""
    has_reference: bool = True
    """`before` is of the same network as `during`, but for the fault: not so if it was dead, or faulted already."""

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
        meters = tuple(_over(meter, self.frequency_hz, start_s, cycles) for meter in self.meters)
        return replace(self, meters=meters, window_s=start_s, cycles=cycles)


def unusable_reason(signals: Signals) -> str:
    """Why a terminal's record gives no phasors; empty where it does."""
    name, sets = signals.name, (signals.voltages, signals.currents)
    if not signals.frequency_hz:
        return Message("{name} is on an HVDC line", name=name)
    if signals.voltages is None or any(phases is None or len(phases.values) != 3 for phases in sets):
        return Message("{name} does not have all three voltages and all three currents", name=name)
    samples = signals.voltages.rate_hz / signals.frequency_hz
    if samples < MEASURING.min_samples_a_cycle:
        return Message("{name} has {n:.1f} samples a cycle, and 4 are needed", name=name, n=samples)
    if (cycles := len(signals.voltages.values[0]) / samples) < (least := MEASURING.min_cycles):
        return Message("{name} holds {n:.2f} cycles, and {min} are needed", name=name, n=cycles, min=least)
    return ""


def measure(
    terminals: Sequence[Signals], nominal_hz: float, window_s: float | None = None, episode: Episode | None = None
) -> Measurement:
    """RMS phasors in primary volts and amperes, of the load and of the fault, at every terminal that gives them.

    The fault is the episode's, or else the records' first large change. Its window starts `window_s` after the
    inception or, with None, within its own first steady stretch.
    """
    usable = {
        s.name: (s, decimated_waveforms(s.voltages, s.currents, nominal_hz))
        for s in terminals
        if not unusable_reason(s)
    }
    reasons = [why for signals in terminals if (why := unusable_reason(signals))]
    if not usable:
        why = joined("; ", reasons) or Message("no terminal is ticked")
        raise UnsuitedError(Message("No phasors can be taken: {why}.", why=why))

    some = next(iter(usable.values()))[1]
    frequency_hz = measured_frequency_hz(some, nominal_hz, some.end_s)
    changes = {name: find_onsets(waves, frequency_hz) for name, (_, waves) in usable.items()}
    starts_s = _starts_s(changes, episode)
    lead = max(starts_s, key=lambda n: _size_at(changes[n], starts_s[n], frequency_hz), default=next(iter(usable)))
    lead_signals, lead_waves = usable[lead]
    onset_s = starts_s.get(lead, min(lead_waves.end_s, MEASURING.max_window_cycles / frequency_hz))
    frequency_hz = _frequency_near(lead_waves, frequency_hz, onset_s, episode)

    placed = {}
    slack_s = (MEASURING.max_episode_error_cycles if episode else MEASURING.max_stamp_error_cycles) / frequency_hz
    for name in sorted(usable, key=lambda name: name != lead):
        signals, waves = usable[name]
        lag_s = 0.0 if name == lead else _stamp_lag_s(lead_signals, signals)
        by_stamp_s = onset_s - (lag_s or 0.0)
        if name in starts_s:
            stamps_agree = lag_s is not None and abs(starts_s[name] - by_stamp_s) < slack_s
        else:
            stamps_agree = lag_s is not None and waves.start_s + 1 / frequency_hz < by_stamp_s <= waves.end_s + 1e-9
        if starts_s and name not in starts_s and not stamps_agree:
            reasons.append(Message("{name} shows no change, and its stamps do not cover the event", name=name))
        else:
            placed[name] = by_stamp_s if stamps_agree else starts_s.get(name, min(onset_s, waves.end_s)), stamps_agree

    calm_s = _calm_s({name: (changes[name], at_s) for name, (at_s, _) in placed.items()}, frequency_hz)
    earlier = bool(episode and episode.began_earlier)
    meters = tuple(_meter(*usable[name], frequency_hz, *placed[name], calm_s, earlier) for name in placed)
    warnings = tuple(Message("Left out of the phasors: {why}.", why=why) for why in reasons)
    measurement = Measurement(meters, frequency_hz, bool(starts_s), warnings=warnings, episode=episode)
    return _with_window(measurement, changes, window_s) if starts_s else measurement


def _starts_s(changes: Mapping[str, Sequence[Onset]], episode: Episode | None) -> dict[str, float]:
    if episode:
        return {name: time_s for name, time_s in episode.starts_s.items() if name in changes}
    return {name: onset.time_s for name, onsets in changes.items() if (onset := first_large(onsets))}


def _size_at(onsets: Sequence[Onset], time_s: float, frequency_hz: float) -> float:
    return max((onset.size for onset in onsets if abs(onset.time_s - time_s) * frequency_hz < 1), default=0.0)


def _frequency_near(waves: Waveforms, guess_hz: float, onset_s: float, episode: Episode | None) -> float:
    """Of the cycles before the episode or, where the line was dead or the record starts in it, its own."""
    span_s = INCEPTION.frequency_cycles / guess_hz
    if episode and (episode.closed_at or episode.began_earlier):
        return guess_hz
    near_hz = measured_frequency_hz(waves, guess_hz, onset_s - 0.25 / guess_hz, onset_s - span_s)
    return near_hz if abs(near_hz / guess_hz - 1) < MEASURING.max_frequency_drift else guess_hz


def _calm_s(placed: Mapping[str, tuple[Sequence[Onset], float]], frequency_hz: float) -> float:
    """How long before the episode the records' first large change came, if all of them hold a cycle before that."""
    leads_s = [at_s - first.time_s for onsets, at_s in placed.values() if (first := first_large(onsets))]
    calm_s = max(leads_s, default=0.0)
    held = all((at_s - calm_s) * frequency_hz >= 1 for _, at_s in placed.values())
    return calm_s if held and calm_s * frequency_hz > 1 else 0.0


def _meter(
    signals: Signals, waves: Waveforms, hz: float, onset_s: float, stamps_agree: bool, calm_s: float, earlier: bool
) -> Meter:
    # After an earlier change, only the very last cycle is of the network that the fault found.
    start_s, cycles = (0.0, 1) if earlier else (-1.25 / hz, 1) if calm_s else _load_window(waves, hz, onset_s)
    before = _read_load(waves, hz, onset_s, start_s, cycles)
    dynamic = dynamic_phasors(waves, hz, onset_s + start_s, cycles, onset_s)
    load = before
    if calm_s:
        start_s, cycles = _load_window(waves, hz, onset_s - calm_s)
        first = _read_load(waves, hz, onset_s, start_s - calm_s, cycles)
        volts = (np.abs(reading.phasors[VOLTAGES]).max() for reading in (first, before))
        load = first if next(volts) > MEASURING.min_dead_fraction * next(volts) else before
    header = signals.setup.record.header
    return Meter(signals.name, waves, onset_s, stamps_agree, load, before, before, dynamic, dynamic, header)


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
    return PhasorFit(whole.phasors[0], whole.sigmas[0], whole.distortion[0], whole.harmonics[0], bool(invalid.any()))


def _over(meter: Meter, frequency_hz: float, start_s: float, cycles: int) -> Meter:
    during = _read(meter.waves, frequency_hz, meter.onset_s, start_s, cycles)
    # Saturation comes and goes, so its harmonics would average out over the whole window.
    each = fit(meter.waves, frequency_hz, meter.onset_s + start_s + np.arange(cycles) / frequency_hz, 1, meter.onset_s)
    during = replace(during, harmonics=each.harmonics.mean(axis=0))
    dynamic = dynamic_phasors(meter.waves, frequency_hz, meter.onset_s + start_s, cycles, meter.onset_s)
    return replace(meter, during=during, dynamic_during=dynamic)


def _load_window(waves: Waveforms, frequency_hz: float, onset_s: float) -> tuple[float, int]:
    """The cycles before the inception, kept clear of it: a phasor meter's filter shows a fault early."""
    room = (onset_s - waves.start_s) * frequency_hz
    gap = float(np.clip((room - 1) / 4, 0.0, 1.0))
    cycles = int(np.clip(room - gap, 1, MEASURING.max_window_cycles))
    return -(gap + cycles) / frequency_hz, cycles


def _read_load(waves: Waveforms, frequency_hz: float, onset_s: float, start_s: float, cycles: int) -> PhasorFit:
    reading = _read(waves, frequency_hz, onset_s, start_s, cycles)
    if cycles < 3:
        return reading
    # Noise near the fundamental, which is all that a table of phasors has, shows only from cycle to cycle.
    each = fit(waves, frequency_hz, onset_s + start_s + np.arange(cycles) / frequency_hz, 1, onset_s).phasors
    return replace(reading, sigmas=np.maximum(reading.sigmas, each.std(axis=0, ddof=1) / np.sqrt(2 * cycles)))


def _with_window(
    measurement: Measurement, changes: Mapping[str, Sequence[Onset]], window_s: float | None
) -> Measurement:
    cycle_s, episode = 1 / measurement.frequency_hz, measurement.episode
    if measurement.last_start_s < 0:
        raise UnsuitedError(
            Message("The records end less than a cycle after the fault begins, and phasors need a whole one.")
        )
    stretch = _stretch(measurement, changes)
    if stretch is None:
        return replace(measurement, disturbed=False)
    begin_s, end_s = stretch.begin * cycle_s, stretch.end * cycle_s
    if window_s is None:
        # The first cycle holds the most ringing and offset, so it is left out where the fault lasts long enough.
        length = stretch.end - stretch.begin
        spare = 0.5 if length >= 3 else WINDOW.guard_cycles
        cycles = int(np.clip(length - spare, 1, MEASURING.max_window_cycles))
        start_s = min(begin_s + cycle_s, end_s - cycles * cycle_s)
    else:
        start_s = float(np.clip(window_s, 0.0, measurement.last_start_s))
        cycles = int(np.clip((end_s - start_s) / cycle_s + 1e-6, 1, MEASURING.max_window_cycles))
    found = replace(measurement.over(start_s, cycles), steady_s=(begin_s, end_s), swing=stretch.swing)
    referred = not (episode and (episode.closed_at or (episode.began_earlier and not any(map(_grew, found.meters)))))
    return replace(found, has_reference=referred)


def _stretch(measurement: Measurement, changes: Mapping[str, Sequence[Onset]]) -> Stretch | None:
    """None where the change is slight and passes within a cycle."""
    hz, meters, episode = measurement.frequency_hz, measurement.meters, measurement.episode
    # An end that feeds nothing shows the fault only in its voltages.
    fed = any(_feeds(meter, hz) for meter in meters)
    rows = CURRENTS if fed else VOLTAGES
    load = np.hstack([meter.before.phasors[rows] for meter in meters])

    def changes_at(cycles: Floats) -> Complexes:
        fits = [fit(meter.waves, hz, meter.onset_s + cycles / hz, 1, meter.onset_s) for meter in meters]
        return np.hstack([one.phasors[:, rows] for one in fits]) - load

    end, cuts = measurement.last_start_s * hz + 1, []
    if episode and episode.kind == "fault":
        onsets_s = {meter.name: meter.onset_s for meter in meters}
        stages = [(s.kind, (s.time_s - onsets_s[s.terminal]) * hz) for s in episode.stages if s.terminal in onsets_s]
        ends = [at for kind, at in stages if kind == "clearing"] + [(episode.extent_s or np.inf) * hz]
        end, cuts = min(end, min(ends) - WINDOW.guard_cycles), [at for kind, at in stages if kind == "evolution"]
    for meter in meters:
        floor = WINDOW.min_stage_fraction * _size_at(changes[meter.name], meter.onset_s, hz)
        cuts += [at for o in changes[meter.name] if (at := (o.time_s - meter.onset_s) * hz) > 1 and o.size > floor]
    if episode and episode.began_earlier and end >= 1:
        # A growing fault is strongest just before it is cleared.
        return Stretch(max(end - WINDOW.swinging_cycles, 0.0), end - min(end - 1, WINDOW.guard_cycles))
    noise = INCEPTION.noise_sigmas * float(np.linalg.norm([meter.before.sigmas[rows] for meter in meters]))
    stretch = fault_stretch(changes_at, load, noise, [cut for cut in cuts if cut < end], end)
    if stretch is None and np.abs(changes_at(np.zeros(1))).max() >= MEASURING.min_event_fraction * np.abs(load).max():
        raise UnsuitedError(Message("The disturbance lasts less than a cycle, and phasors need a whole one."))
    return stretch


def _feeds(meter: Meter, frequency_hz: float) -> bool:
    currents = _read(meter.waves, frequency_hz, meter.onset_s, 0.0, 2).phasors[CURRENTS]
    return bool(np.abs(currents).max() > INCEPTION.noise_sigmas * meter.before.sigmas[CURRENTS].max())


def _grew(meter: Meter) -> bool:
    """The first cycle holds nearly healthy voltages, and much less of the fault's unbalance than the last."""
    volts = np.abs(meter.before.phasors[VOLTAGES])
    if volts.min() < (1 - MEASURING.min_event_fraction) * volts.max():
        return False
    _, positive, negative = np.abs(sequences(meter.during.phasors[CURRENTS], meter.rotation))
    grown = abs(sequences(meter.change[CURRENTS], meter.rotation)[2])
    return bool(grown > MEASURING.min_growth * max(negative, MEASURING.min_event_fraction * positive))


def is_feeder(measurement: Measurement) -> bool:
    return max(meter.volts for meter in measurement.meters) * 3**0.5 < MEASURING.max_feeder_kv * 1e3
