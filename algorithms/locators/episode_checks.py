"""Holds a place to what the episode was: a formula gives one for any fronts, whether or not this line faulted."""

from dataclasses import replace

from surgelab.algorithms.episodes.lightning import LIGHTNING
from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Distance, Message, sentences
from surgelab.algorithms.model.routes import describe_place
from surgelab.algorithms.signals.evidence import Evidence


def held_to_episode(location: Location, evidence: Evidence) -> Location:
    episode = evidence.episode
    if episode is None:
        return location
    location = replace(location, episode_kind=episode.kind)
    if episode.kind == "surge":
        return _without_fault(location, episode.reason, keep_place=location.status == "located")
    if episode.kind == "switching":
        return _without_fault(location, episode.reason, keep_place=False)
    if episode.zone == "external":
        return _as_external(location, evidence, episode.reason)
    if episode.zone == "internal" and not location.on_line:
        doubt = Message("The fault is on this line, but these records do not place it.")
        location = replace(location, status="ambiguous", reason=sentences(episode.reason, doubt, location.reason))
    elif episode.doubt and location.on_line:
        location = replace(location, status="ambiguous", reason=sentences(episode.doubt, location.reason))
    return _with_episode_facts(location, episode, evidence.line) if location.on_line else location


def _with_episode_facts(location: Location, episode: Episode, line: Line) -> Location:
    # A closing line's healthy phases move as much as the faulted one, and an evolving fault's fronts mix two types.
    evolves = episode.fault_type and any(stage.kind == "evolution" for stage in episode.stages)
    shown = None if episode.closed_at or evolves else location.fault_type
    location = replace(location, fault_type=shown or episode.fault_type)
    if episode.zone == "unknown" and location.section and line.section(location.section).shared_tower:
        remark = Message("Another circuit shares these towers, and the records do not show which of the two it was.")
        location = replace(location, warnings=tuple(dict.fromkeys([*location.warnings, remark])))
    if episode.struck:
        location = _near_stroke(location)
    if episode.kind == "disturbance":
        return replace(location, warnings=tuple(dict.fromkeys([*location.warnings, episode.reason])))
    detail = Message("What happened"), episode.reason
    return location if detail in location.details else replace(location, details=(detail, *location.details))


def _near_stroke(location: Location) -> Location:
    remark = Message(
        "The first fronts are short impulses, as from lightning. They mark where it struck, and the flashover may be "
        "up to {reach:.1f} from there.",
        reach=Distance(LIGHTNING.flashover_km),
    )
    if location.uncertainty_km is None or remark in location.warnings:
        return location
    uncertainty_km = max(location.uncertainty_km, LIGHTNING.flashover_km)
    return replace(location, uncertainty_km=uncertainty_km, warnings=(*location.warnings, remark))


def _without_fault(location: Location, reason: str, *, keep_place: bool) -> Location:
    found = replace(location, status="no_event", fault_type=None, candidates=(), likelihood=None)
    if keep_place:
        return replace(found, reason=sentences(reason, location.reason))
    return replace(found, section=None, distance_km=None, uncertainty_km=None, reason=reason)


def _as_external(location: Location, evidence: Evidence, reason: str) -> Location:
    if location.status == "external":
        return replace(location, reason=sentences(reason, location.reason if location.reason != reason else ""))
    if location.place and location.method == "two-ended" and not (location.candidates or location.likelihood):
        where = describe_place(evidence.line, location.place)
        beside = Message("The fronts began {place}, as when another circuit on the towers faults there.", place=where)
        reason = sentences(reason, beside)
    return replace(_without_fault(location, reason, keep_place=False), status="external", formula=())
