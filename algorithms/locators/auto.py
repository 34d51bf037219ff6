"""`auto`: picks the method that the records suit, and checks one kind of evidence against another."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

from surgelab.algorithms.locators import feeder, impedance, reflections, two_ended
from surgelab.algorithms.locators.causes import clocks_against_reflections
from surgelab.algorithms.locators.reflections.clock_error import ClockVerdict, weigh_clocks
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.model.messages import Distance, Message, listed, sentences
from surgelab.algorithms.model.origins import fitted
from surgelab.algorithms.model.routes import SAME_PLACE_KM, apart_km, describe_place
from surgelab.algorithms.model.speeds import measured_kind, speed_found
from surgelab.algorithms.picking.trigger import MIN_WAVE_RATE_HZ
from surgelab.algorithms.signals.evidence import Evidence


@dataclass(frozen=True)
class CrossCheckParameters:
    max_p_clock_error: float = fitted(0.3, "all reference sets")
    """A second candidate costs a crew far less than a wrong place does, so this need not reach a half."""
    sure_of_side: float = fitted(0.9, "grid, seeds 1 and 2")
    """The probability needed to say on which side of a terminal a fault close to it lies, or on which circuit."""
    min_clock_error_us: float = fitted(3.0, "all reference sets")
    """Less is within what the fronts' timing and the secondary cables leave, and is not reported."""
    agreement: float = fitted(1.5, "all reference sets")
    """Two answers agree within this many times their combined uncertainty."""
    min_likelihood: float = fitted(0.2, "all reference sets")
    """The impedance settles a choice between well-supported places; it cannot make a faint reflection certain."""


CROSS_CHECK = CrossCheckParameters()


def without_fronts(evidence: Evidence) -> Location | None:
    """The answer of any travelling-wave method where no terminal has a first front; None where one has."""
    if any(signals.first for signals in evidence.signals):
        return None
    if (fastest_hz := max(signals.rate_hz for signals in evidence.signals)) < MIN_WAVE_RATE_HZ:
        too_slow = Message(
            "Travelling-wave methods need {needed:g} kHz or more, and these records have {rate:.4g} kHz.",
            needed=MIN_WAVE_RATE_HZ / 1e3,
            rate=fastest_hz / 1e3,
        )
        raise UnsuitedError(sentences(too_slow, Message("Use the impedance method.")))
    if any(signals.onset_s is not None for signals in evidence.signals):
        cause = Message("The records hold a disturbance, but no front crosses this detector's threshold.")
        remedy = Message("Lower the threshold, or choose a longer window, a deeper level or a lower cut-off.")
        raise UnsuitedError(sentences(cause, remedy))
    return Location("no_event", "auto", reason=Message("No front stands out from the noise in any record."))


def locate(evidence: Evidence) -> Location:
    """Two ends checked by the reflections; else the reflections checked by the impedance; else phasors alone."""
    if max(signals.rate_hz for signals in evidence.signals) < MIN_WAVE_RATE_HZ:
        return _by_phasors(evidence)
    if quiet := without_fronts(evidence):
        # A fault can build up too gently to launch a front.
        with suppress(UnsuitedError):
            return _by_phasors(evidence)
        return quiet
    arrivals = two_ended.timed_arrivals(evidence.line, evidence.timing, two_ended.first_arrivals(evidence.signals))
    if len(arrivals) < 2:
        return _check_with_impedance(evidence, reflections.locate(evidence))
    by_clocks = two_ended.locate(evidence)
    with suppress(UnsuitedError):
        if by_clocks.status == "ambiguous":
            found = reflections.locate(evidence, arrivals)
            errors = tuple(error for error in found.clock_errors_us if abs(error[1]) > CROSS_CHECK.min_clock_error_us)
            return replace(found, reason=sentences(by_clocks.reason, found.reason), clock_errors_us=errors)
        if not reflections.unreliable_reason(evidence):
            return _check_with_reflections(evidence, by_clocks)
    return by_clocks


def _by_phasors(evidence: Evidence) -> Location:
    return feeder.locate(evidence) if feeder.suits(evidence) else impedance.locate(evidence)


def _gap_km(line: Line, one: Location | Candidate, other: Location | Candidate) -> tuple[float, float]:
    """The distance between two answers, and their combined uncertainty."""
    assert one.place and other.place
    return apart_km(line, one.place, other.place), math.hypot(one.uncertainty_km or 0, other.uncertainty_km or 0)


def _check_with_reflections(evidence: Evidence, by_clocks: Location) -> Location:
    """The reflections need no clock, so they confirm the two-ended answer, say nothing, or show a clock's error."""
    line, searched = evidence.line, reflections.locate(evidence)
    ranking = reflections.ranking_of(evidence)
    if by_clocks.status == "located" and ranking.parallel >= CROSS_CHECK.sure_of_side:
        reason = Message("The later fronts fit a fault at this place on another circuit of the same towers.")
        return replace(by_clocks, status="ambiguous", reason=sentences(by_clocks.reason, reason))
    verdict = weigh_clocks(line, ranking, by_clocks)
    p_error = verdict.clock_error
    if p_error < CROSS_CHECK.max_p_clock_error and (settled := _near_terminal(by_clocks, searched, verdict)):
        return settled
    if by_clocks.status == "located" and (agreed := _agreed_answer(evidence, searched, p_error)):
        return _confirm(line, agreed, searched)
    warned = replace(by_clocks, warnings=(*by_clocks.warnings, _disagreement(line, searched)))
    if p_error >= CROSS_CHECK.max_p_clock_error:
        # The reflections' place becomes a candidate, and needs no warning of its own.
        return clocks_against_reflections(line, by_clocks if searched.place else warned, searched, p_error)
    if searched.status == "located" and _gap_km(line, by_clocks, searched)[0] > SAME_PLACE_KM:
        return replace(warned, clocks_doubted=True)
    unclear = Message("Reflections"), Message("too unclear to check this")
    return replace(by_clocks, details=(*by_clocks.details, unclear)) if by_clocks.status == "located" else by_clocks


def _near_terminal(by_clocks: Location, searched: Location, verdict: ClockVerdict) -> Location | None:
    """The answer where the reflections put the fault on the other side of a terminal than the clocks alone do."""
    p_beyond = verdict.beyond_end / (verdict.beyond_end + verdict.on_line)
    if by_clocks.status == "located" and p_beyond >= CROSS_CHECK.sure_of_side:
        reason = Message("That is near the terminal, and later fronts fit a fault at or beyond {end}.", end=verdict.end)
        return replace(by_clocks, status="external", reason=sentences(by_clocks.reason, reason))
    if by_clocks.status == "located" and p_beyond > 1 - CROSS_CHECK.sure_of_side:
        reason = Message("A fault at or beyond {end} could look the same.", end=verdict.end)
        reason = sentences(by_clocks.reason, reason)
        return replace(by_clocks, status="ambiguous", reason=reason, likelihood=verdict.on_line)
    if by_clocks.status == "external" and p_beyond < 1 - CROSS_CHECK.sure_of_side and searched.place:
        reason = Message("The first arrivals put the fault close to {end}, on either side.", end=verdict.end)
        return replace(searched, reason=sentences(reason, searched.reason), clock_errors_us=())
    return None


def _agreed_answer(evidence: Evidence, searched: Location, p_error: float) -> Location | None:
    """The two-ended answer at the speed that the reflections give, if both name one fault."""
    if searched.place is None:
        return None
    sure, fronts = searched.status == "located", [replace(front, used=False) for front in searched.wavefronts]
    refined = two_ended.from_arrivals(evidence.line, evidence.timing, fronts, speed_found(searched) if sure else None)
    apart, allowed = _gap_km(evidence.line, refined, searched)
    # While the clocks are believed, reflections a little way off are the same fault with some delay overlooked.
    near = sure and apart <= 2 * SAME_PLACE_KM and p_error < CROSS_CHECK.max_p_clock_error
    agreed = near or apart <= max(SAME_PLACE_KM, CROSS_CHECK.agreement * allowed)
    return refined if agreed and refined.status == "located" else None


def _confirm(line: Line, found: Location, searched: Location) -> Location:
    apart, allowed = _gap_km(line, found, searched)
    if searched.status == "located" and apart > allowed and measured_kind(line) is None:
        return _by_reflections(line, found, searched, apart)
    found = replace(found, details=(*found.details, (Message("Reflections"), _place_and_uncertainty(line, searched))))
    if searched.status == "located" and apart > (found.uncertainty_km or 0):
        found = replace(found, uncertainty_km=math.hypot(apart, searched.uncertainty_km or 0))
    if apart <= allowed or searched.status != "located":
        return replace(found, reason=sentences(found.reason, Message("The reflections agree.")))
    warning = Message(
        "The reflections put the fault {apart} from here, which the uncertainty covers. Check the terminal delays.",
        apart=Distance(apart),
    )
    return replace(found, uncertainty_km=apart + (searched.uncertainty_km or 0), warnings=(*found.warnings, warning))


def _by_reflections(line: Line, by_clocks: Location, searched: Location, apart: float) -> Location:
    """A terminal's delay moves its first arrival, but cancels between two of its own fronts."""
    warning = Message(
        "The reflections are used: the first arrivals put the fault {apart} from here. Check the terminal delays.",
        apart=Distance(apart),
    )
    return replace(
        searched,
        uncertainty_km=max(searched.uncertainty_km or 0, apart),
        details=(*searched.details, (Message("First arrivals"), _place_and_uncertainty(line, by_clocks))),
        warnings=(*searched.warnings, warning),
        clock_errors_us=(),
    )


def _disagreement(line: Line, searched: Location) -> Message:
    if not (searched.place and searched.clock_errors_us):
        return Message("The reflections disagree: they fit a fault outside the line, so a clock may be wrong.")
    errors = (Message("{name}'s clock is {us:+.1f} µs out", name=name, us=us) for name, us in searched.clock_errors_us)
    return Message(
        "The reflections disagree: they fit a fault {place}, in which case {clock_errors}.",
        place=describe_place(line, searched.place),
        clock_errors=listed(errors),
    )


def _check_with_impedance(evidence: Evidence, searched: Location) -> Location:
    """A record that is long enough for phasors gives a rough place, which tells mirror-image candidates apart."""
    try:
        rough = impedance.locate(evidence)
    except UnsuitedError:
        return searched
    if rough.status != "located" or searched.place is None:
        return searched
    line, places, guide = evidence.line, searched.all_candidates(), _place_and_uncertainty(evidence.line, rough)
    near = [place for place in places if (gap := _gap_km(line, place, rough))[0] <= CROSS_CHECK.agreement * gap[1]]
    if not near or (near[0] is not places[0] and len(near) > 1):
        warning = Message("The impedance method disagrees: it puts the fault {place}.", place=guide)
        rivals = (*searched.candidates, rough.as_candidate(0.0))
        return replace(searched, status="ambiguous", candidates=rivals, warnings=(*searched.warnings, warning))
    if searched.status == "ambiguous" and len(near) == 1 and near[0].likelihood >= CROSS_CHECK.min_likelihood:
        chosen = reflections.locate(evidence, chosen=places.index(near[0]))
        why = Message("Of the places that fit the reflections, only this one agrees with the impedance.")
        searched = replace(chosen, reason=sentences(chosen.reason, why))
    return replace(searched, details=(*searched.details, (Message("Impedance"), guide)))


def _place_and_uncertainty(line: Line, found: Location) -> Message:
    assert found.place
    return Message("{place} ± {km}", place=describe_place(line, found.place), km=Distance(found.uncertainty_km or 0))
