"""A breaker that closes on to a dead line launches the waves itself, and they return from the fault or the far end."""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.locators.one_ended import from_reflection
from surgelab.algorithms.locators.pole_waves import POLE_WAVES, PoleWaves, pole_waves
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Location, Role, Wavefront
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.speeds import describe_speed
from surgelab.algorithms.picking.clocks import CLOCKS, longest_lead_s
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.values import Front

_GRID = "grid seeds 1 and 2"


@dataclass(frozen=True)
class ClosingParameters:
    min_sure_reflection: float = fitted(0.12, _GRID)
    """Over the front that was sent."""
    min_of_largest: float = fitted(0.5, _GRID)
    """The first return that reaches this fraction of the largest is the fault's."""
    min_rival: float = fitted(0.4, _GRID)
    """An earlier return of this fraction of the chosen one leaves the answer open."""
    max_candidates: int = derived(3, "as many as a crew would try")


CLOSING = ClosingParameters()


def locate(evidence: Evidence) -> Location:
    """d = v·Δt / 2, from the faulted pole's closing to the first wave that returns with its current's sign.

    An open end returns a current wave with the opposite sign, so on a healthy line Δt is twice the travel time.
    """
    episode, line = evidence.episode, evidence.line
    assert episode
    name, fault_type = episode.closed_at, episode.fault_type or ""
    poles = pole_waves(evidence.at(name), episode.onsets_s[name], line)
    if episode.kind == "switching":
        return _travel_time(line, name, poles)
    faulted = [pole for pole in poles if pole.phase in fault_type]
    if not faulted:
        return Location("ambiguous", "one-ended", reason=Message("The faulted pole's closing launched no clear front."))
    # Between phases, nothing flows until the last of them closes.
    pole = faulted[0] if fault_type.endswith("G") else faulted[-1]
    return replace(_fault_place(line, name, pole, poles), fault_type=episode.fault_type)


def _cursor(name: str, front: Front, role: Role, node: str = "") -> Wavefront:
    return Wavefront(name, role, front.time_s, node, front.sigma_s, 1 if front.amplitude > 0 else -1)


def _fault_place(line: Line, name: str, pole: PoleWaves, poles: list[PoleWaves]) -> Location:
    reach_s = 2 * max(longest_lead_s(line, name, end) for end in line.ends if end != name)
    returns = [front for front in pole.returns(1, 0.0, reach_s) if not _is_far_end(line, name, front, poles)]
    first, section = _cursor(name, pole.sent, "first"), line.metered_section(name).name
    if not returns:
        reason = Message("No reflection from the fault stands out; it may be very near a terminal.")
        return Location("ambiguous", "one-ended", reason=reason, wavefronts=(first,))
    largest = max(abs(front.amplitude) for front in returns)
    chosen = next(front for front in returns if abs(front.amplitude) >= CLOSING.min_of_largest * largest)
    found = from_reflection(line, first, _cursor(name, chosen, "fault-echo"), section)
    earlier = [f for f in returns if f.time_s < chosen.time_s and abs(f.amplitude) > CLOSING.min_rival * abs(chosen.amplitude)]
    clear = abs(chosen.amplitude) > CLOSING.min_sure_reflection * abs(pole.sent.amplitude)
    if clear and not earlier and len(line.ends) == 2:
        return found
    others = sorted((f for f in returns if f is not chosen), key=lambda f: (f not in earlier, -abs(f.amplitude)))
    total = float(np.sum([abs(front.amplitude) for front in returns]))
    rivals = tuple(
        from_reflection(line, first, _cursor(name, front, "fault-echo"), section).as_candidate(abs(front.amplitude) / total)
        for front in others[: CLOSING.max_candidates - 1]
    )
    doubt = Message("More than one place could have returned the closing pole's wave.")
    return replace(found, status="ambiguous", reason=sentences(doubt, found.reason), candidates=rivals)


def _is_far_end(line: Line, name: str, front: Front, poles: list[PoleWaves]) -> bool:
    """Any pole's wave, back from the open end."""
    round_trips_s = [2 * line.travel_between_s(name, end) for end in line.ends if end != name]
    slack = CLOCKS.given_slack if all(section.v1_km_s for section in line.sections) else CLOCKS.overhead_slack / 2
    delays_s = [front.time_s - pole.sent.time_s for pole in poles]
    return any(abs(delay_s - trip_s) < slack * trip_s / 2 + POLE_WAVES.window_s for delay_s in delays_s for trip_s in round_trips_s)


def _travel_time(line: Line, name: str, poles: list[PoleWaves]) -> Location:
    healthy = Location("no_event", "one-ended")
    if len(line.ends) != 2 or name not in line.ends or not poles:
        return healthy
    end, pole = next(end for end in line.ends if end != name), poles[0]
    trip_s, latest_s = 2 * line.total_travel_s, 2 * longest_lead_s(line, name, end)
    returns = pole.returns(-1, 2 * trip_s - latest_s, latest_s)
    if not returns:
        return healthy
    back = max(returns, key=lambda front: abs(front.amplitude))
    travel_s = (back.time_s - pole.sent.time_s) / 2
    offer = Message(
        "{us:.2f} µs, or {speed} over the line's length. Calibrate the speed to keep it.",
        us=travel_s * 1e6,
        speed=describe_speed(line.length_km / travel_s),
    )
    fronts = _cursor(name, pole.sent, "first"), _cursor(name, back, "far-echo", end)
    details = ((Message("Travel time"), offer),)
    return replace(healthy, wavefronts=fronts, details=details, speed_km_s=line.length_km / travel_s)
