"""Corrects a travelling-wave answer by the faults that crews have confirmed on the same section."""

import math
from dataclasses import replace
from typing import TypeVar

from surgelab.algorithms.locators.length_errors import ERRORS, ErrorModel, KnownError, TimedPlace, fit_errors
from surgelab.algorithms.locators.one_ended import REFLECTION_ROLES, turning_node
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import ConfirmedFault, Line, Place, Section
from surgelab.algorithms.model.location import Candidate, Correction, Location
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.model.routes import near_end
from surgelab.algorithms.model.speeds import Z95, Speed, travel_sigma_s, typical_sigma

Answer = TypeVar("Answer", Location, Candidate)


def apply_confirmed_faults(location: Location, line: Line) -> Location:
    """The answer and its rivals, corrected, with a warning of each confirmed fault that is not believed."""
    if not (line.confirmed and location.on_line and location.place):
        return location
    doubts = tuple(doubt_text(fault) for fault in questioned_faults(line, location.all_candidates()[0]))
    rivals = tuple(_correct(rival, line) for rival in location.candidates)
    return replace(
        _correct(location, line), candidates=rivals, warnings=tuple(dict.fromkeys(location.warnings + doubts))
    )


def questioned_faults(line: Line, answer: Candidate) -> list[ConfirmedFault]:
    """Those of the answer's section that neither the line's likely errors nor the other confirmed faults explain."""
    if (place := _timed_place(answer, line)) is None:
        return []
    faults, model = _fit(line, line.section(answer.section), place)
    return [fault for k, fault in enumerate(faults) if k not in model.believed]


def doubt_text(fault: ConfirmedFault) -> Message:
    return Message(
        "The confirmed fault at {actual} on {section} is not used: it was located at {found}, further off than "
        "the line's data and its other confirmed faults explain. Check the entry, and the line's length.",
        actual=Distance(fault.actual_km),
        section=fault.section,
        found=Distance(fault.found_km),
    )


def answer_nearest(location: Location, line: Line, actual: Place) -> Candidate:
    """Of the places given from wavefronts on that section, the one nearest to where the fault was found."""
    timed = [answer for answer in location.all_candidates() if _timed_from(answer, line)]
    if not (location.on_line and timed):
        raise InputError(Message("Only a place found from travelling waves can be confirmed, and this event has none."))
    if not (near := [answer for answer in timed if answer.section == actual.section]):
        raise InputError(Message("This event was not located on {section}. Check the cursors.", section=actual.section))
    return min(near, key=lambda answer: abs(answer.distance_km - actual.distance_km))


def confirmation(answer: Candidate, line: Line, actual_km: float, event: str) -> ConfirmedFault:
    """What is kept of an answer once the crew has found the fault."""
    section = line.section(answer.section)
    if before := answer.correction:
        answer = replace(answer, distance_km=before.uncorrected_km, uncertainty_km=before.uncorrected_uncertainty_km)
    return ConfirmedFault(
        section.name,
        round(float(answer.distance_km), 3),
        round(actual_km, 3),
        event,
        round(Z95 * _timing_sigma_km(answer, line), 3),
        _timed_from(answer, line),
        section.length_km,
        None if answer.speed_km_s else round(section.speed_km_s(), 1),
    )


def _correct(answer: Answer, line: Line) -> Answer:
    found = answer.all_candidates()[0] if isinstance(answer, Location) else answer
    if answer.correction or (place := _timed_place(found, line)) is None:
        return answer
    section = line.section(found.section)
    if not (model := _fit(line, section, place)[1]).believed:
        return answer
    shift_km, sigma_km = model.predict(place)
    # Where little is learnt the answer is no worse than it was, unless the shift shows that it claimed too much.
    learnt_km = Z95 * math.hypot(sigma_km, _timing_sigma_km(found, line))
    uncertainty_km = min(learnt_km, max(found.uncertainty_km, abs(shift_km)))
    # The crew's distances may run past a length that is too short, but a place stays on its section.
    km = min(max(found.distance_km + shift_km, 0.0), section.length_km)
    correction = Correction(found.distance_km, found.uncertainty_km, len(model.believed))
    return replace(answer, distance_km=km, uncertainty_km=uncertainty_km, correction=correction)


def _fit(line: Line, section: Section, usual: TimedPlace) -> tuple[list[ConfirmedFault], ErrorModel]:
    faults = [fault for fault in line.confirmed if fault.section == section.name]
    known = [_known_error(fault, line, section, usual) for fault in faults]
    return faults, fit_errors(known, section.length_km, _speed_sigma(section))


def _known_error(fault: ConfirmedFault, line: Line, section: Section, usual: TimedPlace) -> KnownError:
    """As the line's present length and speed would leave it. One that does not say was timed in the `usual` way."""
    place = _place(line, section, 0.0, fault.timed_from, fault.speed_km_s is None) if fault.timed_from else usual
    stretch = section.length_km / (fault.length_km or section.length_km)
    if place.own_speed:
        km = fault.found_km * stretch
    else:
        faster = section.speed_km_s() / (fault.speed_km_s or section.speed_km_s())
        km = place.anchor_km + (fault.found_km - place.anchor_km / stretch) * faster
    return KnownError(replace(place, km=km), fault.actual_km - km, fault.uncertainty_km / Z95)


def _timed_from(answer: Candidate, line: Line) -> tuple[str, ...]:
    """The nodes that its reflections turned round at, or else the terminals whose first arrivals were compared."""
    used, section = [front for front in answer.wavefronts if front.used], line.section(answer.section)
    turns = {turning_node(line, front, section) for front in used if front.role in REFLECTION_ROLES}
    firsts = {front.terminal for front in used if front.role == "first"}
    return tuple(sorted(turns or (firsts if len(firsts) > 1 else ())))


def _timed_place(answer: Candidate, line: Line) -> TimedPlace | None:
    if not (nodes := _timed_from(answer, line)):
        return None
    return _place(line, line.section(answer.section), answer.distance_km, nodes, answer.speed_km_s is not None)


def _place(line: Line, section: Section, km: float, nodes: tuple[str, ...], own_speed: bool) -> TimedPlace:
    ends = {node: near_end(line, node, section) for node in nodes}
    sides = set(ends.values())
    approaches = {other for node, end in ends.items() for other in line.path(node, end)}
    approach_s = math.hypot(*(s.travel_s() * math.hypot(_speed_sigma(s), ERRORS.scale_sigma) for s in approaches))
    anchor_km = section.length_km * (section.to_node in sides) / len(sides)
    return TimedPlace(km, anchor_km, own_speed, approach_s * section.speed_km_s() / len(sides))


def _speed_sigma(section: Section) -> float:
    return ERRORS.given_speed_sigma if section.v1_km_s else typical_sigma(section.kind)


def _timing_sigma_km(answer: Candidate, line: Line) -> float:
    """The part of an answer's standard error that belongs to the event, which no other event can take away."""
    section, nodes = line.section(answer.section), _timed_from(answer, line)
    signs = {node: 1 if near_end(line, node, section) == section.to_node else -1 for node in nodes}
    weights = [(node, sign / len(nodes)) for node, sign in signs.items()]
    speed = Speed(answer.speed_km_s, 0.0) if answer.speed_km_s else None
    of_line_km = travel_sigma_s(line, speed, answer.place, weights) * section.speed_km_s()
    of_fronts_km = math.hypot(*(w.sigma_s for w in answer.wavefronts if w.used)) * section.speed_km_s() / 2
    stated_km = answer.uncertainty_km / Z95
    return max(math.sqrt(max(stated_km**2 - of_line_km**2, 0.0)), min(of_fronts_km, stated_km))
