"""Puts the records on one time axis, and decides whose clocks can be believed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import cited, derived, fitted
from surgelab.algorithms.model.placement import MAX_ZONE_GAP_S
from surgelab.algorithms.model.record import NS_PER_S, Clock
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


CLOCKS = ClockParameters()


def zone_shift_ns(offset_ns: int, overlap_s: float) -> int:
    """The difference of time zone that brings two stamps within `overlap_s` of each other, or else zero."""
    zone_ns = round(offset_ns / CLOCKS.zone_step_ns) * CLOCKS.zone_step_ns
    fits = abs(zone_ns) <= MAX_ZONE_GAP_S * NS_PER_S and abs(offset_ns - zone_ns) <= overlap_s * NS_PER_S
    return zone_ns if fits else 0


def align_clocks(setups: Sequence[TerminalSetup]) -> Timing:
    """Each record's offset in seconds: its start − the best clock's start − any time zone + the user's correction."""
    best = min(setups, key=lambda s: (s.record.clock.start_ns is None, bool(_clock_defect(s))))
    reference, offsets, sigmas, warnings = best.record, {}, {}, []
    origin_ns = None if reference.clock.simulated else reference.clock.start_ns
    if len(setups) > 1 and reference.files and all(setup.record.files == reference.files for setup in setups):
        return _from_one_file(setups, origin_ns)
    for setup in setups:
        clock, offset_ns = setup.record.clock, 0
        if clock.start_utc_ns is not None and reference.clock.start_utc_ns is not None:
            offset_ns = clock.start_utc_ns - reference.clock.start_utc_ns
        if zone_ns := zone_shift_ns(offset_ns, max(reference.duration_s, setup.record.duration_s)):
            warnings.append(_zone_warning(setup.name, best.name, zone_ns / 3600 / NS_PER_S))
        offsets[setup.name] = (offset_ns - zone_ns) / NS_PER_S + setup.clock_offset_us * 1e-6
        if not (defect := _clock_defect(setup, best)):
            sigmas[setup.name] = _sigma_s(clock)
        elif len(setups) > 1:
            warnings.append(Message("{name}'s clock cannot be trusted: {cause}.", name=setup.name, cause=defect))
    if len(sigmas) > 1 and reference.clock.simulated:
        warnings.append(
            Message("The records carry no dates; their time columns are taken to count from the same instant.")
        )
    return Timing(offsets, sigmas, origin_ns, tuple(warnings))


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


def check_leads(timing: Timing, firsts_s: Mapping[str, float], line: Line) -> Timing:
    """Distrusts the clocks that put one first arrival further before another than the line is long."""
    shared_s = {name: time_s + timing.offsets_s[name] for name, time_s in firsts_s.items() if name in timing.trusted}
    leads_s = {(one, other): abs(shared_s[one] - shared_s[other]) for one, other in combinations(shared_s, 2)}
    clashes = [pair for pair, lead_s in leads_s.items() if lead_s > longest_lead_s(line, *pair)]
    if not clashes:
        return timing
    # A clock that clashes with two others is the odd one out; with a single clash either may be wrong.
    suspects = set.intersection(*map(set, clashes)) or set(shared_s)
    one, other = clashes[0]
    warning = Message(
        "The stamps put the first arrivals at {one} and {other} {lead} apart, but a wave crosses between them in "
        "{travel}: a clock, the length or the pairing of the records is wrong, so the clocks are not used.",
        one=one,
        other=other,
        lead=_duration(leads_s[one, other]),
        travel=_duration(line.travel_between_s(one, other)),
    )
    sigmas = {name: sigma_s for name, sigma_s in timing.sigmas_s.items() if name not in suspects}
    return replace(timing, sigmas_s=sigmas, warnings=(*timing.warnings, warning))


def _duration(seconds: float) -> Message:
    return Message("{us:,.1f} µs", us=seconds * 1e6) if seconds < 0.01 else Message("{s:,.3f} s", s=seconds)
