"""A terminal's further records: which records share a terminal, and how each lies against the main one in time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.placement import station_of, words
from surgelab.algorithms.model.record import NS_PER_S, Record
from surgelab.algorithms.picking.clocks import known_shifts_ns
from surgelab.algorithms.picking.terminal import read_terminal
from surgelab.algorithms.picking.trigger import TRIGGER, Trigger
from surgelab.algorithms.signals.circuits import find_sets
from surgelab.algorithms.signals.fingerprint import Fingerprint, fingerprint, same_place
from surgelab.algorithms.signals.phases import phases_of

Alignment = Literal["clock", "inception", "start"]
ALIGNMENT_NAMES: dict[Alignment, Message] = {
    "clock": Message("aligned by its clock"),
    "inception": Message("aligned on the inception"),
    "start": Message("not aligned"),
}


@dataclass(frozen=True)
class FurtherRecordParameters:
    onset_fraction: float = derived(0.05, "a fault current that starts from zero slope passes it within 1 ms")
    onset_snr: float = derived(8.0, "Gaussian noise stays under 5.5 σ, which is 8 medians of its magnitude")
    quiet_cycles: float = derived(2.0, "a change from the cycle before outlasts its cause by a cycle")
    relay_delay_s: float = derived(2e-3, "a relay's anti-alias filter, and the time that its samples take to show it")
    front_error_s: float = derived(20e-6, "a trigger's window, and the secondary cables")
    max_clock_error_s: float = derived(0.1, "reclosing takes longer, so within it two onsets are the same one")
    rate_tolerance: float = derived(0.05, "a relay's sampling follows the grid's frequency, which stays within it")
    loose_clock_s: float = derived(2.0, "a device without a satellite clock follows the station's to a second or so")


ALIGNMENT = FurtherRecordParameters()
_onsets: WeakKeyDictionary[Record, tuple[float, ...]] = WeakKeyDictionary()
_fingerprints: WeakKeyDictionary[Record, Fingerprint | None] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class FurtherRecord:
    record: Record
    offset_s: float
    """Time in the main record = time in this one + the offset."""
    alignment: Alignment
    clock_error_s: float | None = None
    """How far its stamps run ahead of the main record's, where the inception shows that they do."""


def has_fronts(record: Record) -> bool:
    return record.rate_hz >= TRIGGER.min_rate_hz


def measured_alike(one: Record, other: Record) -> bool:
    """Two records, at least one of them a relay's, show the same voltages and currents."""
    if has_fronts(one) and has_fronts(other):
        return False
    return same_place(_fingerprint(one), _fingerprint(other))


def may_be_two_ends(one: Record, other: Record) -> bool:
    """Of two records that were given for one terminal: what they measured decides, else what made them.

    A line's two ends mostly have like devices, and one terminal's devices mostly differ.
    """
    if not (has_fronts(one) and has_fronts(other)) and _fingerprint(one) and _fingerprint(other):
        return not measured_alike(one, other)
    if has_fronts(one) != has_fronts(other):
        return False
    stations = [words(station_of(record)) for record in (one, other)]
    if all(stations) and stations[0] != stations[1]:
        return True
    like_devices = math.isclose(one.rate_hz, other.rate_hz, rel_tol=ALIGNMENT.rate_tolerance)
    return like_devices and (one.device == other.device or not all(stations))


def _fingerprint(record: Record) -> Fingerprint | None:
    if record not in _fingerprints:
        _fingerprints[record] = fingerprint(record)
    return _fingerprints[record]


def same_terminal(one: Record, other: Record) -> bool:
    """A station's name alone is no proof, since like devices at both ends often keep one default name."""
    unlike_devices = has_fronts(one) != has_fronts(other)
    return (unlike_devices and [] != words(station_of(one)) == words(station_of(other))) or measured_alike(one, other)


def simultaneous(one: Record, other: Record) -> bool:
    """False where the stamps show two records of one terminal to be of different events."""
    offset_s, slack_s = _clock_offset_s(one, other), ALIGNMENT.loose_clock_s
    return offset_s is None or -other.duration_s - slack_s <= offset_s <= one.duration_s + slack_s


def align_further(setup: TerminalSetup, trigger: Trigger, frequency_hz: float) -> tuple[FurtherRecord, ...]:
    """By the clocks where these put an inception in both records at the same moment; else on the inception.

    `trigger` is the main record's, and `frequency_hz` serves for a record that states none.
    """
    if not setup.further:
        return ()
    at_main_s = _by_fronts(trigger) if has_fronts(setup.record) else _inceptions_s(setup.record, frequency_hz)
    return tuple(_align(setup.record, at_main_s, one, _inceptions_s(one, frequency_hz)) for one in setup.further)


def _align(main: Record, at_main_s: Sequence[float], record: Record, own_s: Sequence[float]) -> FurtherRecord:
    by_clock_s = _clock_offset_s(main, record)
    offsets_s = [at_main - own for at_main in at_main_s for own in own_s]
    overlap = by_clock_s is not None and -record.duration_s <= by_clock_s <= main.duration_s
    # A fault that builds up slowly launches its fronts long before or after its current shows.
    if overlap and (not offsets_s or _one_clock(main, record)):
        return FurtherRecord(record, by_clock_s or 0.0, "clock")
    if by_clock_s is None or not offsets_s:
        return FurtherRecord(record, offsets_s[0], "inception") if offsets_s else FurtherRecord(record, 0.0, "start")
    nearest_s = min(offsets_s, key=lambda offset_s: abs(offset_s - by_clock_s))
    delay_s = ALIGNMENT.front_error_s if has_fronts(main) and has_fronts(record) else ALIGNMENT.relay_delay_s
    if abs(nearest_s - by_clock_s) <= delay_s + 1 / min(main.rate_hz, record.rate_hz):
        return FurtherRecord(record, by_clock_s, "clock")
    offset_s = nearest_s if abs(nearest_s - by_clock_s) <= ALIGNMENT.max_clock_error_s else offsets_s[0]
    return FurtherRecord(record, offset_s, "inception", by_clock_s - offset_s)


def _one_clock(one: Record, other: Record) -> bool:
    """One device made both, at its two rates, or each vouches for its own time."""
    named_alike = (one.station, one.device) == (other.station, other.device) and bool(one.device)
    return (named_alike and one.rate_hz != other.rate_hz) or one.clock.error_s == other.clock.error_s == 0


def _clock_offset_s(main: Record, record: Record) -> float | None:
    main_ns, own_ns = main.clock.start_utc_ns, record.clock.start_utc_ns
    if main_ns is None or own_ns is None or main.clock.simulated != record.clock.simulated:
        return None
    return (own_ns - main_ns - sum(known_shifts_ns(own_ns - main_ns))) / NS_PER_S


def _inceptions_s(record: Record, frequency_hz: float) -> tuple[float, ...]:
    """When each disturbance starts, the first large one first. A record that cannot be read has none."""
    try:
        if not has_fronts(record):
            return _by_cycles(record, record.frequency_hz or frequency_hz)
        if record not in _onsets:
            _onsets[record] = _by_fronts(read_terminal(TerminalSetup("", record)).trigger)
    except InputError:
        return ()
    return _onsets[record]


def _by_fronts(trigger: Trigger) -> tuple[float, ...]:
    return tuple(burst.onset_s for burst in sorted(trigger.bursts, key=lambda burst: burst is not trigger.main))


def _by_cycles(record: Record, frequency_hz: float) -> tuple[float, ...]:
    """Where |x(t) − x(t − T)|, over the phases and with T a cycle, rises after a quiet spell."""
    setup, period = TerminalSetup("", record), record.rate_hz / (frequency_hz or np.inf)
    phases = phases_of(setup, "current") or phases_of(setup, "voltage")
    if phases is None or not 4 <= period <= record.samples / 2:
        return ()
    at, cycle = np.arange(len(phases.values[0])), int(np.ceil(period))
    change = np.linalg.norm([(values - np.interp(at - period, at, values))[cycle:] for values in phases.values], axis=0)
    floor = max(ALIGNMENT.onset_fraction * change.max(), ALIGNMENT.onset_snr * float(np.median(change[:cycle])))
    above = np.flatnonzero(change > floor)
    runs = np.split(above, np.flatnonzero(np.diff(above) > ALIGNMENT.quiet_cycles * cycle) + 1) if above.size else []
    runs.sort(key=lambda run: bool(change[run].max() < TRIGGER.main_fraction * change.max()))
    return tuple(float(run[0] + cycle - 0.5) / record.rate_hz for run in runs)


def relay_setup(setup: TerminalSetup) -> TerminalSetup | None:
    """The further record for phasors: the chosen one, else that with most of the six phases, then the fastest."""
    if chosen := setup.chosen_relay():
        return chosen

    def phases_in(record: Record) -> int:
        sets = find_sets(record)
        return sum(len(one or ()) == 3 for one in (sets.voltages, sets.currents, sets.currents))

    relays = [record for record in setup.further if not has_fronts(record) and phases_in(record)]
    if not relays or (not has_fronts(setup.record) and phases_in(setup.record) >= max(map(phases_in, relays))):
        return None
    return TerminalSetup(setup.name, max(relays, key=lambda record: (phases_in(record), record.rate_hz)))
