"""A breaker that closes on to a dead line launches the waves itself, and they return from the fault or the far end."""

import math
from dataclasses import dataclass, replace

from surgelab.algorithms.locators.one_ended import from_reflection
from surgelab.algorithms.locators.pole_returns import RETURNS, PoleReturn, by_delay, returns_to, total_gain
from surgelab.algorithms.locators.pole_waves import PoleWaves, pole_waves, rough_range_km
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Location, Role, Wavefront
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.origins import fitted
from surgelab.algorithms.model.routes import clamped, end_beyond, walk
from surgelab.algorithms.model.speeds import describe_speed
from surgelab.algorithms.picking.clocks import CLOCKS, longest_lead_s
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.values import Front

_GRID = "grid seeds 1 and 2"


@dataclass(frozen=True)
class ClosingParameters:
    min_lone_return: float = fitted(0.2, "grid seeds 77 and 79 to 81")
    """Over the largest front sent so far. A smaller one may be an earlier pole's."""
    min_rival: float = fitted(0.38, _GRID)
    """Another return of this fraction of the largest leaves the answer open."""
    sent_sigma_s: float = fitted(0.5e-6, _GRID)
    """The source rounds the front that it sends otherwise than the one that returns."""


CLOSING = ClosingParameters()


def locate(evidence: Evidence) -> Location:
    """d = v·Δt / 2, from the faulted pole's closing to the first wave that returns with its current's sign.

    An open end returns a current wave with the opposite sign, so on a healthy line Δt is twice the travel time.
    """
    episode, line = evidence.episode, evidence.line
    assert episode
    name, fault_type = episode.closed_at, episode.fault_type or ""
    waves = pole_waves(evidence.at(name), episode.onsets_s[name], line)
    if episode.kind == "switching":
        return _travel_time(line, name, waves)
    faulted, range_km = [phase for phase in waves.sent if phase in fault_type], (0.0, line.length_km)
    # The rough range takes an overhead line's inductances, which are several times a cable's.
    if len(fault_type) == 2 and fault_type.endswith("G") and all(s.kind == "overhead" for s in line.sections):
        range_km = rough_range_km(evidence.at(name), episode.onsets_s[name], line, fault_type[0])
    # Between phases, nothing flows until the last of them closes.
    phase = (faulted[0] if fault_type.endswith("G") else faulted[-1]) if faulted else ""
    return _fault_place(line, name, waves, phase, range_km)


def _cursor(name: str, front: Front, role: Role, node: str = "") -> Wavefront:
    return Wavefront(name, role, front.time_s, node, front.sigma_s, 1 if front.amplitude > 0 else -1)


def _fault_place(line: Line, name: str, waves: PoleWaves, phase: str, range_km: tuple[float, float]) -> Location:
    section, (low_km, high_km) = line.metered_section(name), range_km
    middle = clamped(line, walk(line, name, end_beyond(line, name, section), (low_km + high_km) / 2, lambda _: 1.0))
    anywhere = Message("A fault could be anywhere on the line.")
    narrowed = range_km != (0.0, line.length_km)
    reason = Message("The fault's current gives this rough place.") if narrowed else anywhere
    rough = Location(
        "ambiguous", "one-ended", middle.section, middle.distance_km, (high_km - low_km) / 2, reason=reason
    )
    if not phase:
        return rough
    slack = 1 + CLOCKS.overhead_slack

    def place_of(found: PoleReturn) -> Location:
        sent = replace(found.sent, sigma_s=math.hypot(found.sent.sigma_s, CLOSING.sent_sigma_s))
        cursors = _cursor(name, sent, "first"), _cursor(name, found.back, "fault-echo")
        return from_reflection(line, *cursors, section.name)

    within_s = 2 * slack * line.total_travel_s
    returns = [
        found
        for pole in (waves.sent if narrowed else [phase])
        for found in returns_to(waves, pole, phase, within_s)
        if (place := place_of(found).place) and low_km <= line.distance_km(name, place) <= high_km * slack
    ]
    groups = by_delay(returns, phase)
    own, repeated = [g for g in groups if g[0].pole == phase], [g for g in groups if len(g) > 1]
    if not (own or repeated):
        return rough
    top, *others = sorted(repeated or own, key=total_gain, reverse=True)
    # The fault also returns a wave through the slower ground mode, so an aerial one may lie just ahead of the largest.
    earliest_s = top[0].delay_s * section.speed_km_s("ground") / section.speed_km_s()
    others += [g for g in groups if earliest_s < g[0].delay_s < top[0].delay_s - RETURNS.same_delay_s]
    rivals = [g for g in others if total_gain(g) > CLOSING.min_rival * total_gain(top)]
    rivals += [g for g in own[:1] if g is not top]
    best = place_of(top[0])
    if own and not rivals and (repeated or _stands_out(waves, top[0])) and narrowed and len(line.ends) == 2:
        return best
    doubt = Message("Another wave could have passed for the fault's reflection.")
    listed = [place_of(g[0]).as_candidate(total_gain(g) / total_gain(top + g)) for g in rivals[:1]]
    candidates = (*listed, rough.as_candidate(0.0))
    return replace(best, status="ambiguous", reason=sentences(doubt, best.reason), candidates=candidates)


def _stands_out(waves: PoleWaves, found: PoleReturn) -> bool:
    """A return that no other pole repeats must be large beside the earlier poles' waves, which are still about."""
    loudest = max(abs(front.amplitude) for front in waves.sent.values() if front.time_s <= found.sent.time_s)
    return abs(found.back.amplitude) > CLOSING.min_lone_return * loudest


def _travel_time(line: Line, name: str, waves: PoleWaves) -> Location:
    """From the first pole, whose wave has the line to itself."""
    healthy = Location("no_event", "one-ended")
    if len(line.ends) != 2 or name not in line.ends or not waves.sent:
        return healthy
    end, (phase, sent) = next(end for end in line.ends if end != name), next(iter(waves.sent.items()))
    trip_s, latest_s = 2 * line.total_travel_s, 2 * longest_lead_s(line, name, end)
    fronts = waves.fronts(phase, sent.time_s + 2 * trip_s - latest_s, sent.time_s + latest_s)
    returns = [front for front in fronts if -front.amplitude / sent.amplitude > RETURNS.min_gain]
    if not returns:
        return healthy
    largest = max(abs(front.amplitude) for front in returns)
    back = next(front for front in returns if abs(front.amplitude) > CLOSING.min_rival * largest)
    travel_s = (back.time_s - sent.time_s) / 2
    offer = Message(
        "{us:.2f} µs, or {speed} over the line's length. Calibrate the speed to keep it.",
        us=travel_s * 1e6,
        speed=describe_speed(line.length_km / travel_s),
    )
    cursors = _cursor(name, sent, "first"), _cursor(name, back, "far-echo", end)
    details = ((Message("Travel time"), offer),)
    return replace(healthy, wavefronts=cursors, details=details, speed_km_s=line.length_km / travel_s)
