"""Puts the records on one time axis, and decides whose clocks can be believed."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import LIGHT_KM_S, Line
from surgelab.algorithms.model.record import NS_PER_S, Clock
from surgelab.algorithms.picking.trigger import Burst, Trigger
from surgelab.algorithms.signals.evidence import Timing

# One microsecond is 150 m; the next quality class that recorders report, 10 µs, is 1.5 km.
WORST_CLOCK_S = 1e-6
# What a locked satellite clock and its cabling typically leave.
LOCKED_SIGMA_S = 50e-9
# How much longer than its file says a section's travel time may be. A route is up to 3 % shorter than its conductor.
GIVEN_SLACK, ASSUMED_SLACK = 0.015, {"overhead": 0.04, "cable": 0.12}
ZONE_STEP_NS = 15 * 60 * NS_PER_S
WIDEST_ZONE_GAP_NS = 26 * 3600 * NS_PER_S


def align_clocks(setups: Sequence[TerminalSetup]) -> Timing:
    """The offsets that the stamps give, with any difference of time zone removed."""
    ranked = sorted(setups, key=lambda s: (s.record.clock.start_ns is None, bool(_complaint(s.record.clock))))
    reference = ranked[0].record
    offsets, sigmas, warnings = {}, {}, []
    if len(setups) > 1 and reference.files and all(setup.record.files == reference.files for setup in setups):
        return _from_one_file(setups)
    for setup in setups:
        clock, offset_ns = setup.record.clock, 0
        complaint = _complaint(clock)
        if not complaint and clock.simulated != reference.clock.simulated:
            complaint = f"one of its record and {ranked[0].name}'s has a date, and the other only a time column"
        if clock.start_utc_ns is not None and reference.clock.start_utc_ns is not None:
            offset_ns = clock.start_utc_ns - reference.clock.start_utc_ns
            zone_ns = round(offset_ns / ZONE_STEP_NS) * ZONE_STEP_NS
            overlap_ns = max(reference.duration_s, setup.record.duration_s) * NS_PER_S
            if 0 < abs(zone_ns) <= WIDEST_ZONE_GAP_NS and abs(offset_ns - zone_ns) <= overlap_ns:
                offset_ns -= zone_ns
                warnings.append(
                    f"{setup.name}'s stamps are {abs(zone_ns) / 3600 / NS_PER_S:g} h "
                    f"{'ahead of' if zone_ns > 0 else 'behind'} {ranked[0].name}'s; "
                    "that was taken for a time zone and removed."
                )
        offsets[setup.name] = offset_ns / NS_PER_S + setup.clock_offset_us * 1e-6
        if not complaint:
            sigmas[setup.name] = _sigma_s(clock)
        elif len(setups) > 1:
            warnings.append(f"{setup.name}'s clock cannot be trusted: {complaint}.")
    if len(sigmas) > 1 and reference.clock.simulated:
        warnings.append("The records carry no dates; their time columns are taken to count from the same instant.")
    origin_ns = None if reference.clock.simulated else reference.clock.start_ns
    return Timing(offsets, frozenset(sigmas), sigmas, origin_ns, tuple(warnings))


def _from_one_file(setups: Sequence[TerminalSetup]) -> Timing:
    """Channels dealt out from one file were sampled together, whatever its clock says of the time of day."""
    clock, offsets = setups[0].record.clock, {setup.name: setup.clock_offset_us * 1e-6 for setup in setups}
    for one, other in combinations(setups, 2):
        names = [[channel.name for channel in setup.record.channels] for setup in (one, other)]
        if names[0] == names[1] and (one.voltages, one.currents) == (other.voltages, other.currents):
            raise InputError(f"{one.record.name}: the same record was given for both {one.name} and {other.name}")
    return Timing(offsets, frozenset(offsets), dict.fromkeys(offsets, 0.0), None if clock.simulated else clock.start_ns)


def _complaint(clock: Clock) -> str:
    if clock.start_ns is None:
        return "its record has no usable time stamp"
    if clock.error_s == math.inf:
        return (
            "its time counts from the instrument's own trigger"
            if clock.simulated
            else "the recorder flags it as failed"
        )
    if clock.error_s is not None and clock.error_s > WORST_CLOCK_S * 1.01:
        return f"the recorder says it may be {clock.error_s * 1e6:,.0f} µs out"
    if clock.resolution_ns > WORST_CLOCK_S * NS_PER_S * 1.01 and not clock.simulated:
        return f"its stamp is written only to {clock.resolution_ns / 1e3:,.0f} µs"
    return ""


def _sigma_s(clock: Clock) -> float:
    if clock.simulated:
        return 0.0
    return math.hypot(LOCKED_SIGMA_S, (clock.error_s or 0) / 3**0.5, clock.resolution_ns / NS_PER_S / 12**0.5)


def longest_lead_s(line: Line, one: str, other: str) -> float:
    """The most by which one event's first arrivals at two nodes can differ."""
    path = line.path(one, other)
    slack = sum(s.travel_s() * (GIVEN_SLACK if s.v1_km_s else ASSUMED_SLACK[s.kind]) for s in path)
    delays_s = abs(line.terminal(one).delay_us - line.terminal(other).delay_us) * 1e-6
    return line.travel_between_s(one, other) + slack + delays_s + 4e-6


def common_onsets(triggers: Mapping[str, Trigger], timing: Timing, line: Line | None) -> dict[str, float | None]:
    """Each record's event. Where good clocks show the main bursts to be different events, one that all of them saw."""
    mains = {name: trigger.main for name, trigger in triggers.items()}
    timed = {name: burst for name, burst in mains.items() if burst and name in timing.trusted}

    def together(one: str, at_one: Burst, other: str, at_other: Burst) -> bool:
        lead_s = at_one.onset_s + timing.offsets_s[one] - at_other.onset_s - timing.offsets_s[other]
        return abs(lead_s) <= (longest_lead_s(line, one, other) + 20e-6 if line else 1000 / LIGHT_KM_S)

    if not all(together(*one, *other) for one, other in combinations(timed.items(), 2)):
        for name, burst in sorted(timed.items(), key=lambda item: item[1].onset_s + timing.offsets_s[item[0]]):
            seen = {o: next((b for b in triggers[o].bursts if together(name, burst, o, b)), None) for o in timed}
            if all(seen.values()):
                mains |= seen
                break
    return {name: burst.onset_s if burst else None for name, burst in mains.items()}


def check_leads(timing: Timing, firsts_s: Mapping[str, float], line: Line) -> Timing:
    """Distrusts the clocks that put one first arrival further before another than the line is long."""
    shared_s = {name: time_s + timing.offsets_s[name] for name, time_s in firsts_s.items() if name in timing.trusted}
    clashes = [
        (one, other)
        for one, other in combinations(shared_s, 2)
        if abs(shared_s[one] - shared_s[other]) > longest_lead_s(line, one, other)
    ]
    if not clashes:
        return timing
    # A clock that clashes with two others is the odd one out; with a single clash either may be wrong.
    suspects = set.intersection(*map(set, clashes)) or set(shared_s)
    one, other = clashes[0]
    warning = (
        f"The stamps put the first arrivals at {one} and {other} {_span(abs(shared_s[one] - shared_s[other]))} apart, "
        f"but a wave crosses between them in {_span(line.travel_between_s(one, other))}: "
        "a clock, the length or the pairing of the records is wrong, so the clocks are not used."
    )
    trusted = timing.trusted - suspects
    sigmas = {name: timing.sigmas_s[name] for name in trusted}
    return Timing(timing.offsets_s, trusted, sigmas, timing.origin_ns, (*timing.warnings, warning))


def _span(seconds: float) -> str:
    return f"{seconds * 1e6:,.1f} µs" if seconds < 0.01 else f"{seconds:,.3f} s"
