"""Puts the records on one time axis, and decides whose clocks can be believed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import LIGHT_KM_S, Line
from surgelab.algorithms.model.messages import Message, Plural
from surgelab.algorithms.model.origins import cited, derived, fitted
from surgelab.algorithms.model.placement import MAX_ZONE_GAP_S, without_rollovers
from surgelab.algorithms.model.record import NS_PER_S, Clock
from surgelab.algorithms.picking.trigger import Trigger
from surgelab.algorithms.signals.evidence import Timing


@dataclass(frozen=True)
class ClockParameters:
    max_error_s: float = derived(1e-6, "1 µs is 150 m; the next quality class that recorders report is 1.5 km")
    locked_sigma_s: float = derived(50e-9, "half the ±100 ns to which satellite clocks are usually specified")
    given_slack: float = fitted(0.015, "corpus, public/field")
    """The fraction by which a section's travel time may exceed what its given speed says."""
    overhead_slack: float = derived(0.04, "a route up to 3 % shorter than its conductor, and the speed's range")
    cable_slack: float = derived(0.12, "the range of cables' speeds")
    front_slack_s: float = fitted(4e-6, "corpus, public/field")
    onset_slack_s: float = fitted(20e-6, "corpus, public/field")
    """The timing errors allowed between two first arrivals, and between two triggers."""
    max_length_km: float = derived(1000.0, "longer than AC lines are built; it stands in until a length is given")
    zone_step_ns: int = cited(15 * 60 * NS_PER_S, "IANA time zones: today's offsets are whole quarters of an hour")
    max_seconds: int = cited(37, "IERS Bulletin C: TAI − UTC, the most that a missed leap second or time scale gives")
    max_gap_s: float = derived(0.02, "twice the travel time of the longest line, 3,000 km")


CLOCKS = ClockParameters()


def align_clocks(
    setups: Sequence[TerminalSetup], triggers: Mapping[str, Trigger] | None = None, line: Line | None = None
) -> Timing:
    """Each record's offset in seconds: its start − the best clock's start − a clock's known faults + the user's offset.

    A time zone or a GPS week rollover is removed where the records then overlap; whole seconds, where their triggers
    then lie within a wave's travel time.
    """
    best = min(setups, key=lambda s: (s.record.clock.start_ns is None, bool(_clock_defect(s)), _rolled_over(s, setups)))
    reference, offsets, sigmas, warnings, corrected = best.record, {}, {}, [], set()
    origin_ns = None if reference.clock.simulated else reference.clock.start_ns
    if len(setups) > 1 and reference.files and all(setup.record.files == reference.files for setup in setups):
        return _from_one_file(setups, origin_ns)
    for setup in setups:
        offset_ns = _stamps_apart_ns(setup, best)
        for shift_ns, warning, is_fault in _shifts(setup, best, triggers or {}, line):
            offset_ns -= shift_ns
            warnings.append(warning)
            corrected |= {setup.name} if is_fault else set()
        offsets[setup.name] = offset_ns / NS_PER_S + setup.clock_offset_us * 1e-6
        if not (defect := _clock_defect(setup, best)):
            sigmas[setup.name] = _sigma_s(setup.record.clock)
        elif len(setups) > 1:
            warnings.append(Message("{name}'s clock cannot be trusted: {cause}.", name=setup.name, cause=defect))
    if len(sigmas) > 1 and reference.clock.simulated:
        warnings.append(
            Message("The records carry no dates; their time columns are taken to count from the same instant.")
        )
    return _check_overlap(Timing(offsets, sigmas, origin_ns, tuple(warnings), corrected=frozenset(corrected)), setups)


def known_shifts_ns(offset_ns: int) -> tuple[int, int]:
    """The GPS week rollovers and the difference of time zone that come nearest to an offset between two stamps."""
    rest_ns = without_rollovers(offset_ns)
    zone_ns = round(rest_ns / CLOCKS.zone_step_ns) * CLOCKS.zone_step_ns
    return offset_ns - rest_ns, zone_ns if abs(zone_ns) <= MAX_ZONE_GAP_S * NS_PER_S else 0


def _stamps_apart_ns(setup: TerminalSetup, other: TerminalSetup) -> int:
    one_ns, other_ns = setup.record.clock.start_utc_ns, other.record.clock.start_utc_ns
    return 0 if one_ns is None or other_ns is None else one_ns - other_ns


def _rolled_over(setup: TerminalSetup, setups: Sequence[TerminalSetup]) -> bool:
    return any((apart_ns := _stamps_apart_ns(setup, other)) < without_rollovers(apart_ns) for other in setups)


def _shifts(
    setup: TerminalSetup, best: TerminalSetup, triggers: Mapping[str, Trigger], line: Line | None
) -> Iterator[tuple[int, Message, bool]]:
    """What the records bear out taking off a terminal's stamps: how much, the warning, and if it is a clock's fault."""
    offset_ns, names = _stamps_apart_ns(setup, best), {"name": setup.name, "other": best.name}
    weeks_ns, zone_ns = known_shifts_ns(offset_ns)
    rest_s = (offset_ns - weeks_ns - zone_ns) / NS_PER_S + (setup.clock_offset_us - best.clock_offset_us) * 1e-6
    seconds = _whole_seconds(rest_s, setup, best, triggers, line)
    overlap = abs(rest_s) <= max(best.record.duration_s, setup.record.duration_s)
    if not (overlap or seconds):
        return
    if weeks_ns:
        weeks = abs(weeks_ns) // (7 * 86400 * NS_PER_S)
        rollover = Message(
            "{name}'s date is {weeks:,} weeks from {other}'s; that was taken for a GPS week rollover and removed.",
            weeks=weeks,
            **names,
        )
        yield weeks_ns, rollover, True
    if zone_ns:
        yield zone_ns, _zone_warning(setup.name, best.name, zone_ns / 3600 / NS_PER_S), False
    if seconds:
        slip = Plural(
            "{name}'s stamps are {count} whole second from {other}'s. That was removed, as the fronts then fit.",
            "{name}'s stamps are {count} whole seconds from {other}'s. That was removed, as the fronts then fit.",
            abs(seconds),
            **names,
        )
        yield seconds * NS_PER_S, slip, True


def _whole_seconds(
    offset_s: float, setup: TerminalSetup, best: TerminalSetup, triggers: Mapping[str, Trigger], line: Line | None
) -> int:
    """A satellite clock's pulse can be right and its count of seconds wrong. By chance, 1 pair in 500 would fit."""
    own, other = (triggers.get(s.name, Trigger()) for s in (setup, best))
    if own.main is None or other.main is None or _clock_defect(setup, best) or best.record.clock.simulated:
        return 0
    limit_s = max_onset_lead_s(line, setup.name, best.name)
    if any(abs(offset_s + one.onset_s - seen.onset_s) <= limit_s for one in own.bursts for seen in other.bursts):
        return 0
    lead_s = offset_s + own.main.onset_s - other.main.onset_s
    seconds = round(lead_s)
    return seconds if abs(seconds) <= CLOCKS.max_seconds and abs(lead_s - seconds) <= limit_s else 0


def _check_overlap(timing: Timing, setups: Sequence[TerminalSetup]) -> Timing:
    """Distrusts the clocks of records that share no moment, whatever they show."""
    ends_s = {s.name: timing.offsets_s[s.name] + s.record.duration_s for s in setups if s.name in timing.trusted}
    gaps_s = {
        (one, other): max(timing.offsets_s[one] - ends_s[other], timing.offsets_s[other] - ends_s[one])
        for one, other in combinations(ends_s, 2)
    }
    if not (clashes := [pair for pair, gap_s in gaps_s.items() if gap_s > CLOCKS.max_gap_s]):
        return timing
    one, other = clashes[0]
    warning = Message(
        "The stamps put the records at {one} and {other} {gap} apart: they are of different events, or a clock is "
        "wrong, so the clocks are not used.",
        one=one,
        other=other,
        gap=_duration(abs(timing.offsets_s[one] - timing.offsets_s[other])),
    )
    return _distrust(timing, clashes, warning)


def _distrust(timing: Timing, clashes: Sequence[tuple[str, str]], warning: Message) -> Timing:
    """A clock that clashes with two others is the odd one out; with a single clash either may be wrong."""
    suspects = set.intersection(*map(set, clashes)) or timing.trusted
    sigmas = {name: sigma_s for name, sigma_s in timing.sigmas_s.items() if name not in suspects}
    return replace(timing, sigmas_s=sigmas, warnings=(*timing.warnings, warning), caution=warning)


def _zone_warning(name: str, other: str, hours: float) -> Message:
    values = {"name": name, "other": other, "h": abs(hours)}
    return (
        Message("{name}'s stamps are {h:g} h ahead of {other}'s; that was taken for a time zone and removed.", **values)
        if hours > 0
        else Message(
            "{name}'s stamps are {h:g} h behind {other}'s; that was taken for a time zone and removed.", **values
        )
    )


def _from_one_file(setups: Sequence[TerminalSetup], origin_ns: int | None) -> Timing:
    """Terminals split out of one file were sampled together, whatever its clock says of the time of day."""
    for one, other in combinations(setups, 2):
        channels = [([c.name for c in s.record.channels], s.voltages, s.currents) for s in (one, other)]
        if channels[0] == channels[1]:
            names = {"file": one.record.name, "one": one.name, "other": other.name}
            raise InputError(Message("{file}: the same record was given for both {one} and {other}", **names))
    offsets = {setup.name: setup.clock_offset_us * 1e-6 for setup in setups}
    return Timing(offsets, dict.fromkeys(offsets, 0.0), origin_ns)


def _clock_defect(setup: TerminalSetup, reference: TerminalSetup | None = None) -> str:
    """Why a terminal's stamps cannot time a front; empty where they can."""
    clock, limit_s = setup.record.clock, CLOCKS.max_error_s * 1.01
    if clock.start_ns is None:
        return Message("its record has no usable time stamp")
    if clock.error_s == math.inf and clock.simulated:
        return Message("its time counts from the instrument's own trigger")
    if clock.error_s == math.inf:
        return Message("the recorder flags it as failed")
    if clock.error_s is not None and clock.error_s > limit_s:
        return Message("the recorder says it may be {error_us:,.0f} µs out", error_us=clock.error_s * 1e6)
    if clock.resolution_ns > limit_s * NS_PER_S and not clock.simulated:
        return Message("its stamp is written only to {step_us:,.0f} µs", step_us=clock.resolution_ns / 1e3)
    if reference and clock.simulated != reference.record.clock.simulated:
        return Message(
            "one of its record and {name}'s has a date, and the other only a time column", name=reference.name
        )
    return ""


def _sigma_s(clock: Clock) -> float:
    """A locked clock's error, with the stated error and the stamp's rounding, both taken as uniform."""
    uniform_s = (clock.error_s or 0) / 3**0.5, clock.resolution_ns / NS_PER_S / 12**0.5
    return 0.0 if clock.simulated else math.hypot(CLOCKS.locked_sigma_s, *uniform_s)


def longest_lead_s(line: Line, one: str, other: str) -> float:
    """The most by which one event's first arrivals at two nodes can differ."""
    assumed = {"overhead": CLOCKS.overhead_slack, "cable": CLOCKS.cable_slack}
    slack = sum(s.travel_s() * (CLOCKS.given_slack if s.v1_km_s else assumed[s.kind]) for s in line.path(one, other))
    delays_s = abs(line.terminal(one).delay_us - line.terminal(other).delay_us) * 1e-6
    return line.travel_between_s(one, other) + slack + delays_s + CLOCKS.front_slack_s


def max_onset_lead_s(line: Line | None, one: str, other: str) -> float:
    """The same for their triggers, or on any line where none is given."""
    return longest_lead_s(line, one, other) + CLOCKS.onset_slack_s if line else CLOCKS.max_length_km / LIGHT_KM_S


def check_leads(timing: Timing, firsts_s: Mapping[str, float], line: Line) -> Timing:
    """Distrusts the clocks that put one first arrival further before another than the line is long."""
    shared_s = {name: time_s + timing.offsets_s[name] for name, time_s in firsts_s.items() if name in timing.trusted}
    leads_s = {(one, other): abs(shared_s[one] - shared_s[other]) for one, other in combinations(shared_s, 2)}
    clashes = [pair for pair, lead_s in leads_s.items() if lead_s > longest_lead_s(line, *pair)]
    if not clashes:
        return timing
    one, other = clashes[0]
    warning = Message(
        "The stamps put the first arrivals at {one} and {other} {lead} apart, but a wave crosses between them in "
        "{travel}: a clock, the length or the pairing of the records is wrong, so the clocks are not used.",
        one=one,
        other=other,
        lead=_duration(leads_s[one, other]),
        travel=_duration(line.travel_between_s(one, other)),
    )
    return _distrust(timing, clashes, warning)


def _duration(seconds: float) -> Message:
    if (days := seconds / 86400) >= 2:
        return (
            Message("{years:.1f} years", years=days / 365.25) if days > 730 else Message("{days:.0f} days", days=days)
        )
    return Message("{us:,.1f} µs", us=seconds * 1e6) if seconds < 0.01 else Message("{s:,.3f} s", s=seconds)
