"""`auto`: picks the method that the records suit, and checks one kind of evidence against another."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from surgelab.algorithms.locators import feeder, impedance, reflections, two_ended
from surgelab.algorithms.locators.two_ended import TimedArrival
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.model.routes import SAME_PLACE_KM, apart_km, describe_place
from surgelab.algorithms.model.speeds import speed_found
from surgelab.algorithms.picking.trigger import MIN_WAVE_RATE_HZ
from surgelab.algorithms.signals.evidence import Evidence

# A second candidate costs a crew far less than a wrong place does, so the doubt need not reach a half.
CLOCKS_IN_DOUBT = 0.3
# Less than this is within what the fronts' timing and the secondary cables leave.
NOTABLE_SLIP_US = 3.0


def without_fronts(evidence: Evidence) -> Location | None:
    """The answer of any travelling-wave method where no terminal has a first front; None where one has."""
    if any(signals.first for signals in evidence.signals):
        return None
    fastest_hz = max(signals.rate_hz for signals in evidence.signals)
    if fastest_hz < MIN_WAVE_RATE_HZ:
        raise UnsuitedError(
            f"Travelling-wave methods need {MIN_WAVE_RATE_HZ / 1e3:g} kHz or more, and these records "
            f"have {fastest_hz / 1e3:.4g} kHz. Use the impedance method."
        )
    if any(signals.onset_s is not None for signals in evidence.signals):
        raise UnsuitedError(
            "The records hold a disturbance, but no front crosses this detector's threshold. "
            "Lower the threshold, or choose a longer window, a deeper level or a lower cut-off."
        )
    return Location("no_event", "auto", reason="No front stands out from the noise in any record.")


def locate(evidence: Evidence) -> Location:
    if max(signals.rate_hz for signals in evidence.signals) < MIN_WAVE_RATE_HZ:
        return _by_phasors(evidence)
    if quiet := without_fronts(evidence):
        # A fault can build up too gently to launch a front.
        with suppress(UnsuitedError):
            return _by_phasors(evidence)
        return quiet
    firsts = two_ended.first_arrivals(evidence.signals)
    arrivals = two_ended.timed_arrivals(evidence.line, evidence.timing, firsts)
    if len(arrivals) < 2:
        return _checked_by_impedance(evidence, reflections.locate(evidence))
    by_clocks = two_ended.from_arrivals(evidence.line, evidence.timing, firsts)
    with suppress(UnsuitedError):
        if by_clocks.status == "ambiguous":
            by_echoes = reflections.locate(evidence, arrivals)
            slips = tuple(slip for slip in by_echoes.clock_errors_us if abs(slip[1]) > NOTABLE_SLIP_US)
            return replace(by_echoes, reason=f"{by_clocks.reason} {by_echoes.reason}", clock_errors_us=slips)
        if not reflections.unreliable_reason(evidence):
            return _checked_by_echoes(evidence, by_clocks, arrivals)
    return by_clocks


def _by_phasors(evidence: Evidence) -> Location:
    return feeder.locate(evidence) if feeder.suits(evidence) else impedance.locate(evidence)


def _apart_km(line: Line, one: Location | Candidate, other: Location | Candidate) -> tuple[float, float]:
    """The distance between two answers, and the most that their uncertainties allow."""
    assert one.place and other.place
    return apart_km(line, one.place, other.place), math.hypot(one.uncertainty_km or 0, other.uncertainty_km or 0)


def _checked_by_echoes(evidence: Evidence, by_clocks: Location, arrivals: Sequence[TimedArrival]) -> Location:
    line, by_echoes = evidence.line, reflections.locate(evidence)
    sure, nearby = by_echoes.status == "located", None
    if by_echoes.place and by_clocks.status == "located":
        fronts = [replace(front, used=False) for front in by_echoes.wavefronts]
        refined = two_ended.from_arrivals(line, evidence.timing, fronts, speed_found(by_echoes) if sure else None)
        apart, allowed = _apart_km(line, refined, by_echoes)
        if refined.status == "located" and apart <= max(SAME_PLACE_KM, 1.5 * allowed):
            return _confirmed(line, refined, by_echoes)
        nearby = refined if sure and refined.status == "located" and apart <= 2 * SAME_PLACE_KM else None
    doubt = reflections.p_clock_error(evidence, arrivals)
    # While the clocks are believed, echoes a little way off are the same fault with some delay overlooked.
    if nearby and doubt < CLOCKS_IN_DOUBT:
        return _confirmed(line, nearby, by_echoes)
    if doubt < CLOCKS_IN_DOUBT and not (sure and _apart_km(line, by_clocks, by_echoes)[0] > SAME_PLACE_KM):
        unclear = [("Echoes", "too unclear to check this")] if by_clocks.status == "located" else []
        return replace(by_clocks, details=(*by_clocks.details, *unclear))
    warning = "The echoes disagree: they fit a fault outside the line, so a clock may be wrong."
    if by_echoes.place and by_echoes.clock_errors_us:
        slips = " and ".join(
            f"{name}'s clock is {error_us:+.1f} µs out" for name, error_us in by_echoes.clock_errors_us
        )
        warning = (
            f"The echoes disagree: they fit a fault {describe_place(line, by_echoes.place)}, in which case {slips}."
        )
    warned = replace(by_clocks, warnings=(*by_clocks.warnings, warning))
    if doubt < CLOCKS_IN_DOUBT or (by_clocks.status == "external" and _flows_through(evidence)):
        return warned
    rivals = tuple(replace(rival, likelihood=doubt * rival.likelihood) for rival in by_echoes.all_candidates()[:3])
    reason = f"The clocks and the echoes disagree. {by_clocks.reason}"
    return replace(warned, status="ambiguous", reason=reason, candidates=rivals, likelihood=1 - doubt)


def _flows_through(evidence: Evidence) -> bool:
    """A fault on the line draws current into it at every end; one outside draws it in at one and out at another."""
    currents = [s for s in evidence.signals if s.first and s.phases.quantity == "current"]
    marks = {(s.modes.aerial_name, s.first.amplitude > 0) for s in currents if s.first}
    return len(marks) > len({name for name, _ in marks})


def _confirmed(line: Line, found: Location, by_echoes: Location) -> Location:
    assert by_echoes.place
    apart, allowed = _apart_km(line, found, by_echoes)
    check = ("Echoes", f"{describe_place(line, by_echoes.place)} ± {by_echoes.uncertainty_km or 0:.2f} km")
    found = replace(found, details=(*found.details, check))
    if by_echoes.status == "located":
        found = replace(found, uncertainty_km=max(found.uncertainty_km or 0, apart))
    if apart <= allowed or by_echoes.status != "located":
        return replace(found, reason=f"{found.reason} The echoes agree.")
    warning = (
        f"The echoes put the fault {apart:.2f} km from here, which the uncertainty covers. Check the terminal delays."
    )
    covering_km = apart + (by_echoes.uncertainty_km or 0)
    return replace(found, uncertainty_km=covering_km, warnings=(*found.warnings, warning))


def _checked_by_impedance(evidence: Evidence, by_echoes: Location) -> Location:
    """A record that is long enough for phasors gives a rough place, which tells mirror-image candidates apart."""
    try:
        rough = impedance.locate(evidence)
    except UnsuitedError:
        return by_echoes
    if rough.status != "located" or rough.place is None or by_echoes.place is None:
        return by_echoes
    line, guide = evidence.line, f"{describe_place(evidence.line, rough.place)} ± {rough.uncertainty_km or 0:.1f} km"
    places = by_echoes.all_candidates()
    near = [place for place in places if (gap := _apart_km(line, place, rough))[0] <= 1.5 * gap[1]]
    details = (*by_echoes.details, ("Impedance", guide))
    if not near or (near[0] is not places[0] and len(near) > 1):
        warning = f"The impedance method disagrees: it puts the fault {guide}."
        rivals = (*by_echoes.candidates, rough.as_candidate(0.0))
        return replace(by_echoes, status="ambiguous", candidates=rivals, warnings=(*by_echoes.warnings, warning))
    # The impedance settles a choice between well-heard rivals; it cannot make a faint echo certain.
    if by_echoes.status == "ambiguous" and len(near) == 1 and near[0].likelihood >= 0.2:
        chosen = reflections.locate(evidence, chosen=places.index(near[0]))
        reason = f"{chosen.reason} Of the places that fit the echoes, only this one agrees with the impedance."
        return replace(chosen, reason=reason, details=(*chosen.details, ("Impedance", guide)))
    return replace(by_echoes, details=details)
