"""Sets the fronts' answer against the relays' records of the same event: fronts say where, and cycles say what."""

import math
from dataclasses import dataclass, replace
from functools import reduce

from surgelab.algorithms.locators import reflections
from surgelab.algorithms.locators.causes import with_caution
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.model.messages import Distance, Message, sentences
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.routes import SAME_PLACE_KM, apart_km, describe_place
from surgelab.algorithms.signals.evidence import Evidence


@dataclass(frozen=True)
class RelayCheckParameters:
    p_relays_astray: float = derived(0.05, "their uncertainty is stated at 95 %")
    min_unlisted: float = derived(0.02, "even a sure answer from reflections is allowed to be wrong once in fifty")
    sure: float = derived(0.95, "the level at which every uncertainty is stated")
    min_likelihood: float = derived(0.2, "a mirror image shares the evidence about evenly; a faint peak has far less")
    """The relays settle a choice between well-supported places; they cannot make a faint reflection certain."""
    agreement: float = derived(1.5, "half as much again as a 95 % half-width is 3 σ")


RELAY_CHECK = RelayCheckParameters()
NO_FAULT = Message("The relay records show no fault on this line.")


@dataclass(frozen=True)
class RelayAnswer:
    location: Location
    watching: frozenset[str]
    """The terminals whose relays' records hold the cycles on both sides of the fronts."""
    same_event: bool = True
    """False where only the user's word makes them records of this event, so that they can settle nothing."""
    internal: bool = False
    """Their currents show the fault to be on this line, whether or not they place it."""


def with_relays(fronts: Location | None, relays: RelayAnswer, evidence: Evidence) -> Location:
    """The relays say whether this line faulted and how, and weigh the places that the fronts leave open."""
    rough = relays.location
    if fronts is None or (rough.on_line and fronts.status == "no_event" and evidence.episode is None):
        return replace(rough, reason=sentences(Message("From the relay records."), rough.reason))
    if not rough.on_line:
        return _without_fault(fronts, relays, evidence) if fronts.on_line and relays.watching else fronts
    if not fronts.on_line:
        return _fault_unseen(fronts, relays)
    if rough.status == "located" and relays.same_event and _unplaced(fronts, evidence.line):
        return replace(
            rough, reason=sentences(Message("From the relay records: the fronts give no place."), rough.reason)
        )
    found = _weigh_places(fronts, relays, evidence) if rough.status == "located" and fronts.place else fronts
    found = reduce(with_caution, rough.cautions, found)
    if not relays.same_event or (rough.status != "located" and rough.episode_kind != "fault"):
        return found
    return replace(_answered(found, evidence), fault_type=rough.fault_type or found.fault_type, episode_kind="fault")


def _unplaced(fronts: Location, line: Line) -> bool:
    return fronts.place is None or 2 * (fronts.uncertainty_km or 0.0) >= line.section(fronts.place.section).length_km


def _answered(location: Location, evidence: Evidence) -> Location:
    """Without the warning that fronts cannot show whether a fault followed them."""
    question = evidence.episode.reason if evidence.episode and evidence.episode.kind == "disturbance" else None
    return replace(location, warnings=tuple(warning for warning in location.warnings if warning != question))


def _fault_unseen(fronts: Location, relays: RelayAnswer) -> Location:
    rough = relays.location
    if rough.status != "located" and not relays.internal and fronts.status == "external":
        # One end's relay often cannot tell the last stretch of the line from what lies beyond it.
        return replace(
            fronts,
            warnings=(*fronts.warnings, Message("The relay records alone do not rule out a fault on this line.")),
        )
    doubted = replace(rough, status="ambiguous", reason=sentences(rough.reason, fronts.reason))
    return with_caution(doubted, Message("The relay records show a fault on this line, but the fronts do not."))


def _without_fault(fronts: Location, relays: RelayAnswer, evidence: Evidence) -> Location:
    """All ends' relays can clear the line. So can one that sees a fault elsewhere, if the fronts are unsure."""
    rough, episode = relays.location, evidence.episode
    clears = relays.watching >= set(evidence.line.ends) or (rough.status, fronts.status) == ("external", "ambiguous")
    if not (clears and relays.same_event) or (episode and (episode.zone, episode.kind) == ("internal", "fault")):
        return with_caution(
            replace(fronts, status="ambiguous", reason=sentences(fronts.reason, rough.reason)), NO_FAULT
        )
    cleared = replace(_answered(fronts, evidence), status=rough.status, fault_type=None, candidates=(), likelihood=None)
    if rough.status == "no_event" and rough.episode_kind != "switching" and fronts.status == "located":
        return replace(cleared, episode_kind="surge", reason=sentences(NO_FAULT, fronts.reason))
    cleared = replace(cleared, section=None, distance_km=None, uncertainty_km=None, formula=())
    return replace(cleared, episode_kind=rough.episode_kind, reason=sentences(NO_FAULT, rough.reason))


def _weigh_places(fronts: Location, relays: RelayAnswer, evidence: Evidence) -> Location:
    """The impedance is rough, but tells a place from its mirror image."""
    line, rough = evidence.line, relays.location.as_candidate(0.0)
    guide = Message("{place} ± {km}", place=describe_place(line, rough.place), km=Distance(rough.uncertainty_km))
    found = _reranked(fronts, relays, evidence) if fronts.method == "one-ended" else fronts
    found = replace(found, details=(*found.details, (Message("Relay records"), guide)))
    if _agree(line, found.all_candidates()[0], rough):
        return found
    return with_caution(found, Message("The relay records put the fault {place}.", place=guide))


def _reranked(fronts: Location, relays: RelayAnswer, evidence: Evidence) -> Location:
    """The likeliest place leads. The relays' own stands for all the places that the fronts did not list."""
    rough = relays.location.as_candidate(0.0)
    places = [fronts.all_candidates()[0], *(rival for rival in fronts.candidates if rival.wavefronts)]
    *weighed, unlisted = posterior(evidence.line, places, rough)
    best = max(range(len(places)), key=weighed.__getitem__)
    sure = weighed[best] >= RELAY_CHECK.sure
    if sure and fronts.status == "located":
        return fronts
    rivals = [replace(place, likelihood=p) for place, p in zip(places, weighed, strict=True)]
    if unlisted > weighed[best]:
        return _by_relays(fronts, relays, unlisted, rivals)
    if unlisted > 1 - RELAY_CHECK.sure:
        rivals.append(replace(rough, likelihood=unlisted, reason=Message("From the relay records.")))
    supported = places[best].likelihood >= RELAY_CHECK.min_likelihood
    settled = sure and supported and relays.same_event and _only_rivalled(fronts, evidence)
    chosen = _answer_at(fronts, best, evidence) if best or settled else None
    if chosen and settled and chosen.status == "located":
        why = Message("Of the places that fit the reflections, only this one agrees with the relay records.")
        return replace(chosen, reason=sentences(chosen.reason, why), likelihood=weighed[best])
    lead = rivals.pop(best if chosen else 0)
    if chosen and best:
        why = Message("Several places fit the reflections, and this one agrees best with the relay records.")
        fronts = replace(chosen, reason=sentences(why, chosen.reason))
    rivals.sort(key=lambda rival: -rival.likelihood)
    return replace(fronts, status="ambiguous", candidates=tuple(rivals), likelihood=lead.likelihood)


def _by_relays(fronts: Location, relays: RelayAnswer, likelihood: float, rivals: list[Candidate]) -> Location:
    rough = replace(relays.location, likelihood=likelihood)
    why = Message("From the relay records: no place near theirs fits the reflections well.")
    found = replace(rough, reason=sentences(why, rough.reason), cautions=fronts.cautions)
    found = replace(found, warnings=(*rough.warnings, *fronts.cautions))
    if likelihood >= RELAY_CHECK.sure and relays.same_event:
        return found
    return replace(found, status="ambiguous", candidates=tuple(sorted(rivals, key=lambda rival: -rival.likelihood)))


def posterior(line: Line, places: list[Candidate], rough: Candidate) -> list[float]:
    """P(place | fronts, relays) ∝ P(place | fronts)·p(relays' place | place); the last is for all unlisted places.

    The relays' error, in km, follows Student's t with 4 degrees of freedom, since loads, infeed and resistance give
    it long tails; with the probability `p_relays_astray` their place is anywhere on the line.
    """
    astray, weights = RELAY_CHECK.p_relays_astray, []
    for place in places:
        scale_km = max(math.hypot(place.uncertainty_km, rough.uncertainty_km) / 1.96, 1e-3)
        t = apart_km(line, place.place, rough.place) / scale_km
        density = (1 - astray) * 3 / 8 * (1 + t**2 / 4) ** -2.5 / scale_km + astray / line.length_km
        weights.append(place.likelihood * density)
    weights.append(max(1 - sum(place.likelihood for place in places), RELAY_CHECK.min_unlisted) / line.length_km)
    return [weight / sum(weights) for weight in weights]


def _agree(line: Line, one: Candidate, other: Candidate) -> bool:
    reach_km = RELAY_CHECK.agreement * math.hypot(one.uncertainty_km, other.uncertainty_km)
    return apart_km(line, one.place, other.place) <= reach_km


def _answer_at(fronts: Location, rank: int, evidence: Evidence) -> Location | None:
    """The full answer for one of the fronts' places; None where the reflections alone did not rank it so."""
    if _timed_terminals(evidence) > 1:
        return None
    chosen = reflections.locate(evidence, chosen=rank)
    if not chosen.place or apart_km(evidence.line, chosen.place, fronts.all_candidates()[rank].place) > SAME_PLACE_KM:
        return None
    kept = replace(chosen, warnings=fronts.warnings, cautions=fronts.cautions, episode_kind=fronts.episode_kind)
    return replace(kept, fault_type=fronts.fault_type, detector=fronts.detector)


def _only_rivalled(fronts: Location, evidence: Evidence) -> bool:
    """The reflections' answer is in doubt for no other reason than that other places fit them too."""
    doubts = [signals.doubt for signals in evidence.signals] + [reflections.unreliable_reason(evidence)]
    return fronts.status == "ambiguous" and not any(doubts)


def _timed_terminals(evidence: Evidence) -> int:
    return sum(signals.name in evidence.timing.trusted for signals in evidence.signals if signals.first)
