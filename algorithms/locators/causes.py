"""The likeliest cause of an answer that should not be taken as it stands, to be said beside its headline."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import PurePath

import numpy as np

from surgelab.algorithms.locators.one_ended import REFLECTION_ROLES, turning_node
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.header_line import station_at
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.location import LocatedEpisode, Location, Wavefront
from surgelab.algorithms.model.messages import Distance, Message, Plural, listed, sentences
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.placement import named_node, words
from surgelab.algorithms.model.routes import SAME_PLACE_KM, apart_km, describe_place
from surgelab.algorithms.picking.fronts import index_at
from surgelab.algorithms.picking.further import measured_alike
from surgelab.algorithms.signals.circuits import find_sets
from surgelab.algorithms.signals.evidence import Evidence


@dataclass(frozen=True)
class CursorParameters:
    min_snr: float = derived(3.0, "Gaussian clutter passes 3 σ at one place in 370")
    clutter_widths: int = derived(10, "twenty widths hold enough samples for a median, and seldom many fronts")


CURSORS = CursorParameters()


def with_caution(location: Location, caution: str) -> Location:
    """A caution is a warning too, so that whatever lists the warnings has it."""
    if not caution or caution in location.cautions:
        return location
    warnings = location.warnings if caution in location.warnings else (*location.warnings, caution)
    return replace(location, cautions=(*location.cautions, caution), warnings=warnings)


def clocks_against_reflections(line: Line, by_clocks: Location, searched: Location, p_error: float) -> Location:
    """The places of both, the likeliest first. `p_error` is the probability that the clocks' place is wrong."""
    rivals = [replace(rival, likelihood=p_error * rival.likelihood) for rival in searched.all_candidates()[:3]]
    best = replace(by_clocks, candidates=tuple(rivals), likelihood=1 - p_error)
    if by_clocks.place and rivals and rivals[0].likelihood > 1 - p_error:
        others = sorted([by_clocks.as_candidate(1 - p_error), *rivals[1:]], key=lambda rival: -rival.likelihood)
        best = replace(searched, candidates=tuple(others), likelihood=rivals[0].likelihood, warnings=by_clocks.warnings)
    reason = sentences(Message("The clocks and the reflections disagree."), best.reason)
    best = replace(best, status="ambiguous", reason=reason, clocks_doubted=True)
    return with_caution(best, _length_or_clock(line, by_clocks, searched))


def _length_or_clock(line: Line, by_clocks: Location, searched: Location) -> str:
    """A length that is ΔL out moves the clocks' place by ΔL/2 against one that is measured from either end."""
    errors = [Message("{name}'s clock is {us:.1f} µs out", name=n, us=abs(us)) for n, us in searched.clock_errors_us]
    clock = listed(errors) or Message("a clock is wrong")
    if not (by_clocks.place and searched.place and by_clocks.section == searched.section):
        return Message("Either a length is wrong, or {clock}.", clock=clock)
    section = line.section(searched.place.section)
    later = [front for front in searched.wavefronts if front.role in REFLECTION_ROLES]
    measured_from = {turning_node(line, front, section) for front in later if front.used}
    if len(line.sections) > 1 or len(measured_from) != 1:
        return Message("Either a length is wrong, or {clock}.", clock=clock)
    gap_km = searched.place.distance_km - by_clocks.place.distance_km
    if errors and _length_is_confirmed(searched, section, gap_km):
        return Message("The reflections fit the line's length, so it seems that {clock}.", clock=clock)
    length_km = section.length_km + (2 * gap_km if section.from_node in measured_from else -2 * gap_km)
    lengths = {"given": Distance(section.length_km), "fitting": Distance(length_km), "clock": clock}
    return Message("Check the length: the records agree on {fitting:.1f}, not {given:.1f}. Or else {clock}.", **lengths)


def _length_is_confirmed(searched: Location, section: Section, gap_km: float) -> bool:
    """Each end has a clear reflection from the place, so the two add up to the length.

    Unless one could be a repeated bounce, on the line that the other reflection and the clocks give.
    """
    assert searched.place
    heard_at = {front.terminal for front in searched.wavefronts if front.role == "fault-echo"}
    if searched.status != "located" or not heard_at >= {section.from_node, section.to_node}:
        return False
    near_km, far_km = searched.place.distance_km, section.length_km - searched.place.distance_km
    bounces = ((far_km, near_km), (far_km, far_km + 2 * gap_km), (near_km, far_km), (near_km, near_km - 2 * gap_km))
    return not any(
        leg_km > 0 and km > leg_km / 2 and abs(math.remainder(km, leg_km)) < SAME_PLACE_KM for km, leg_km in bounces
    )


def with_cursor_cautions(placed: Location, automatic: Location | None, evidence: Evidence) -> Location:
    """Says where a cursor that gives the distance marks no front, or gives a place far from all that were found."""
    found = [front for rival in automatic.all_candidates() for front in rival.wavefronts] if automatic else []
    for front in placed.wavefronts:
        if front.by_hand and front.used and not _marks_a_front(front, found, evidence):
            placed = with_caution(placed, Message("A cursor at {node} is on no clear front.", node=front.terminal))
    if automatic is None or placed.place is None or not placed.on_line:
        return placed
    if automatic.status == "external":
        return with_caution(placed, Message("Without the cursors, the fault is found outside the line."))
    line, place, reach_km = evidence.line, placed.place, max(SAME_PLACE_KM, placed.uncertainty_km or 0.0)
    near = (apart_km(line, place, c.place) <= reach_km + c.uncertainty_km for c in automatic.all_candidates())
    if automatic.place is None or any(near):
        return placed
    where = {"apart": Distance(apart_km(line, place, automatic.place)), "place": describe_place(line, automatic.place)}
    return with_caution(placed, Message("Without the cursors, the fault is found {apart:.1f} away: {place}.", **where))


def _marks_a_front(cursor: Wavefront, found: Sequence[Wavefront], evidence: Evidence) -> bool:
    """A method found one there, or the trace stands above the clutter around it."""
    signals = evidence.at(cursor.terminal)
    trace = signals.ground_trace if cursor.role == "ground" and signals.ground_trace else signals.trace
    width_s = max(trace.width_s, 2 * trace.step_s)
    if any(f.terminal == cursor.terminal and abs(f.time_s - cursor.time_s) <= width_s / 2 for f in found):
        return True
    near, around = (
        np.abs(trace.values[index_at(trace, cursor.time_s - reach_s) : index_at(trace, cursor.time_s + reach_s) + 1])
        for reach_s in (width_s / 2, CURSORS.clutter_widths * width_s)
    )
    return bool(near.max() > CURSORS.min_snr * max(trace.noise, float(np.median(around)) / 0.6745))


def record_cautions(line: Line, setups: Sequence[TerminalSetup]) -> Iterator[Message]:
    """Where a record may be of the wrong end, or its currents of another line."""
    stations = {node: line.terminal(node).station for node in line.nodes}
    for setup in setups:
        own = words(stations.get(setup.name, ""))
        station = next((r.station for r in setup.records if own and words(r.station) == own), station_at(setup))
        names = {"at": setup.name, "station": station, "file": setup.record.name}
        node = named_node(station, PurePath(), stations)
        if node not in ("", setup.name):
            yield Message("The record at {at} is from {station}, which is {node}: check the ends.", node=node, **names)
        elif own and words(station) not in ([], own):
            names["own"] = stations[setup.name]
            yield Message("The record at {at} is from {station}, but the line has {own} there.", **names)
        if (sets := find_sets(setup.record, setup.voltages, setup.currents)).several_lines and sets.currents:
            names["channel"] = setup.record.channels[sets.currents[0]].name
            yield Message("The answer is for the circuit of {channel} at {at}: check that it is this line.", **names)
    for one, other in combinations(setups, 2):
        if measured_alike(one.record, other.record):
            yield Message(
                "The records at {one} and {other} show the same voltages and currents: they seem to be two devices at "
                "one end.",
                one=one.name,
                other=other.name,
            )
        if _named_after(one, other) and _named_after(other, one):
            yield Message(
                "The files at {one} and {other} are each named after the station that the other's record gives: "
                "check which end is which.",
                one=one.name,
                other=other.name,
            )


def _named_after(setup: TerminalSetup, other: TerminalSetup) -> bool:
    """Its file's name has the other's station, and not its own before that: a line is named after its far end."""
    name = f" {' '.join(words(setup.record.name))} "
    own, others = (name.find(f" {' '.join(words(s.record.station))} ") for s in (setup, other))
    return others >= 0 and not 0 <= own <= others


def among_episodes(location: Location, episodes: Sequence[LocatedEpisode]) -> Location:
    """An answer that spares the line must not pass for the whole event's, where another episode does not."""
    location = replace(location, episodes=tuple(episodes))
    numbers = [
        str(number)
        for number, entry in enumerate(episodes, 1)
        if (found := entry.location)
        and (found.status == "located" or (found.on_line and entry.episode.zone == "internal"))
    ]
    if location.on_line or not numbers:
        return location
    caution = Plural(
        "Episode {numbers} of these records is a fault on this line.",
        "Episodes {numbers} of these records are faults on this line.",
        len(numbers),
        numbers=listed(numbers),
    )
    return with_caution(location, caution)
