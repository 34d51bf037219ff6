"""Sets the fronts' answer against the relays' records of the same event: fronts say where, and cycles say what."""

import math
from dataclasses import dataclass, replace

from surgelab.algorithms.locators import reflections
from surgelab.algorithms.locators.causes import with_caution
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Distance, Message, sentences
from surgelab.algorithms.model.origins import fitted
from surgelab.algorithms.model.routes import apart_km, describe_place
from surgelab.algorithms.signals.evidence import Evidence


@dataclass(frozen=True)
class RelayCheckParameters:
    agreement: float = fitted(1.5, "all reference sets")
    """Two places agree within this many times their combined uncertainty."""
    min_likelihood: float = fitted(0.2, "all reference sets")
    """The relays settle a choice between well-supported places; they cannot make a faint reflection certain."""


RELAY_CHECK = RelayCheckParameters()


def with_relays(fronts: Location | None, relays: Location, evidence: Evidence, *, conclusive: bool) -> Location:
    """`conclusive` is where every end's relay saw this moment, so that together they can clear the line."""
    if fronts is None or (relays.on_line and fronts.status == "no_event" and evidence.episode is None):
        return replace(relays, reason=sentences(Message("From the relay records."), relays.reason))
    fronts = replace(fronts, warnings=tuple(dict.fromkeys([*fronts.warnings, *relays.cautions])))
    if not relays.on_line:
        return _without_fault(fronts, relays, evidence, conclusive) if fronts.on_line else fronts
    if not fronts.on_line:
        caution = Message("The relay records show a fault on this line, but the fronts do not.")
        return with_caution(
            replace(relays, status="ambiguous", reason=sentences(relays.reason, fronts.reason)), caution
        )
    found = _check_place(fronts, relays, evidence) if relays.status == "located" and fronts.place else fronts
    if relays.status != "located" and relays.episode_kind != "fault":
        return found
    # The warning that fronts cannot show whether a fault followed them is now answered.
    answered = evidence.episode.reason if evidence.episode and evidence.episode.kind == "disturbance" else None
    warnings = tuple(warning for warning in found.warnings if warning != answered)
    return replace(found, fault_type=relays.fault_type or found.fault_type, episode_kind="fault", warnings=warnings)


def _without_fault(fronts: Location, relays: Location, evidence: Evidence, conclusive: bool) -> Location:
    caution = Message("The relay records show no fault on this line.")
    if not conclusive or (
        evidence.episode and evidence.episode.zone == "internal" and evidence.episode.kind == "fault"
    ):
        return with_caution(
            replace(fronts, status="ambiguous", reason=sentences(fronts.reason, relays.reason)), caution
        )
    cleared = replace(fronts, status=relays.status, fault_type=None, candidates=(), likelihood=None)
    if relays.status == "no_event" and relays.episode_kind != "switching" and fronts.status == "located":
        return replace(cleared, episode_kind="surge", reason=sentences(caution, fronts.reason))
    cleared = replace(cleared, section=None, distance_km=None, uncertainty_km=None, formula=())
    return replace(cleared, episode_kind=relays.episode_kind, reason=sentences(caution, relays.reason))


def _check_place(fronts: Location, relays: Location, evidence: Evidence) -> Location:
    """The impedance is rough, but tells a place from its mirror image."""
    assert relays.place
    line, rough, rough_km, places = evidence.line, relays.place, relays.uncertainty_km or 0.0, fronts.all_candidates()
    guide = Message("{place} ± {km}", place=describe_place(line, rough), km=Distance(rough_km))
    fronts = replace(fronts, details=(*fronts.details, (Message("Relay records"), guide)))
    near = [
        k
        for k, place in enumerate(places)
        if apart_km(line, place.place, rough) <= RELAY_CHECK.agreement * math.hypot(place.uncertainty_km, rough_km)
    ]
    if len(near) == 1 and places[near[0]].likelihood >= RELAY_CHECK.min_likelihood and _only_rivalled(fronts, evidence):
        chosen = reflections.locate(evidence, chosen=near[0])
        why = Message("Of the places that fit the reflections, only this one agrees with the relay records.")
        chosen = replace(chosen, reason=sentences(chosen.reason, why), details=(*chosen.details, fronts.details[-1]))
        chosen = replace(chosen, warnings=fronts.warnings, cautions=fronts.cautions)
        return replace(chosen, fault_type=fronts.fault_type, detector=fronts.detector)
    if 0 in near:
        return fronts
    fronts = with_caution(fronts, Message("The relay records put the fault {place}.", place=guide))
    if fronts.method == "two-ended":
        return fronts
    return replace(
        fronts, status="ambiguous", candidates=(*fronts.candidates, *([] if near else [relays.as_candidate(0.0)]))
    )


def _only_rivalled(fronts: Location, evidence: Evidence) -> bool:
    """The reflections' answer is in doubt for no other reason than that other places fit them too."""
    doubts = [signals.doubt for signals in evidence.signals] + [reflections.unreliable_reason(evidence)]
    timed = sum(signals.name in evidence.timing.trusted for signals in evidence.signals if signals.first)
    return (fronts.status, fronts.method) == ("ambiguous", "one-ended") and timed < 2 and not any(doubts)
