"""The locating methods on an HVDC line: first arrivals as on any line, and reflections by rules of its own."""

import math
from dataclasses import dataclass, replace

from surgelab.algorithms.locators import two_ended
from surgelab.algorithms.locators.auto import without_fronts
from surgelab.algorithms.locators.causes import clocks_against_reflections
from surgelab.algorithms.locators.direct_current import one_ended
from surgelab.algorithms.locators.registry import Method
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Distance, Message, sentences
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.routes import SAME_PLACE_KM, apart_km, describe_place
from surgelab.algorithms.model.speeds import speed_found
from surgelab.algorithms.picking.trigger import MIN_WAVE_RATE_HZ
from surgelab.algorithms.signals.evidence import Evidence


@dataclass(frozen=True)
class DcCheckParameters:
    agreement: float = derived(2.0, "twice a 95 % half-width is four standard errors")
    p_clock_error: float = derived(0.5, "two sure answers disagree, and nothing says which is wrong")
    max_ac_length_km: float = derived(800.0, "a longer AC line is nearly always split by a switching station")


DC_CHECK = DcCheckParameters()


def locate(evidence: Evidence, method: Method) -> Location:
    """Raises UnsuitedError for the methods that need phases or a power frequency."""
    if method.uses == "phasors":
        raise UnsuitedError(Message("An HVDC line has no phasors. Use a travelling-wave method."))
    if method.uses == "fronts":
        raise UnsuitedError(Message("This method is for three-phase lines. Use the two-ended or one-ended method."))
    if (fastest_hz := max(signals.rate_hz for signals in evidence.signals)) < MIN_WAVE_RATE_HZ:
        rates = {"needed": MIN_WAVE_RATE_HZ / 1e3, "rate": fastest_hz / 1e3}
        raise UnsuitedError(
            Message("An HVDC line needs records of {needed:g} kHz or more, not {rate:.4g} kHz.", **rates)
        )
    if quiet := without_fronts(evidence):
        gentle = evidence.episode and evidence.episode.doubt
        return replace(quiet, status="ambiguous", reason="") if gentle else quiet
    timed = two_ended.timed(two_ended.first_arrivals(evidence.signals), evidence.timing)
    if method.uses == "reflections" or (method.uses == "anything" and len(timed) < 2):
        return one_ended.locate(evidence)
    by_clocks = two_ended.locate(evidence)
    if method.uses == "arrivals" or len(evidence.line.ends) > 2:
        return by_clocks
    return _check_with_reflections(evidence, by_clocks, one_ended.locate(evidence))


def kind_warning(line: Line) -> str:
    """A sensor's channels do not say that they are a pole's, and an AC line's speeds would misplace the fault."""
    if line.frequency_hz is None and line.length_km > DC_CHECK.max_ac_length_km:
        return Message("The line is taken for an AC one, though few are this long. If it is an HVDC line, say so.")
    return ""


def _check_with_reflections(evidence: Evidence, by_clocks: Location, searched: Location) -> Location:
    """Sure reflections give the speed and test the clocks; unsure ones change nothing."""
    line = evidence.line
    if searched.status != "located":
        return replace(
            by_clocks, details=(*by_clocks.details, (Message("Reflections"), Message("too unclear to check this")))
        )
    fronts = [replace(front, used=False) for front in searched.wavefronts]
    found = two_ended.from_arrivals(line, evidence.timing, fronts, speed_found(searched))
    assert found.place and searched.place
    allowed_km = DC_CHECK.agreement * math.hypot(found.uncertainty_km or 0, searched.uncertainty_km or 0)
    if apart_km(line, found.place, searched.place) > max(SAME_PLACE_KM, allowed_km):
        return clocks_against_reflections(line, found, searched, DC_CHECK.p_clock_error)
    place = describe_place(line, searched.place)
    detail = Message("Reflections"), Message("{place} ± {km}", place=place, km=Distance(searched.uncertainty_km or 0))
    reason = sentences(found.reason, Message("The reflections agree."))
    return replace(found, reason=reason, details=(*found.details, detail))
