"""Location from the first arrivals at two or more terminals with good clocks, on any tree of sections."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.location import Candidate, Location, Wavefront
from surgelab.algorithms.model.routes import clamped, describe_place, near_end
from surgelab.algorithms.model.speeds import Z95, Speed, line_at_speed, speed_remarks, travel_sigma_s
from surgelab.algorithms.signals.evidence import Evidence, Timing
from surgelab.algorithms.signals.values import Signals

# A substation's busbars and the last span are not told apart from the terminal itself.
TERMINAL_ZONE_KM = 0.2
# An "external" that could be this far inside the line would leave too much of it unpatrolled.
VAGUEST_EXTERNAL_SHARE = 0.05
# Arrivals that miss every place by this many standard errors, and by a kilometre or so, do not share one clock.
WILDEST_SCATTER, WILDEST_MISS_S = 5.0, 4e-6


def two_ended_km(length_km: float, speed_km_s: float, lead_s: float) -> float:
    """Distance from the local end, where the first front arrived `lead_s` before the remote one."""
    return (length_km - speed_km_s * lead_s) / 2


def first_arrivals(signals: Sequence[Signals]) -> tuple[Wavefront, ...]:
    return tuple(
        Wavefront(s.name, "first", s.first.time_s, sigma_s=s.first.sigma_s, polarity=1 if s.first.amplitude > 0 else -1)
        for s in signals
        if s.first
    )


def timed(firsts: Sequence[Wavefront], timing: Timing) -> list[Wavefront]:
    return [front for front in firsts if front.role == "first" and front.terminal in timing.trusted]


def locate(evidence: Evidence) -> Location:
    return from_arrivals(evidence.line, evidence.timing, first_arrivals(evidence.signals))


@dataclass(frozen=True)
class TimedArrival:
    terminal: str
    time_s: float
    """On the shared axis, at the line's own end of the secondary cable."""
    sigma_s: float


def timed_arrivals(line: Line, timing: Timing, fronts: Sequence[Wavefront]) -> list[TimedArrival]:
    return [
        TimedArrival(
            front.terminal,
            front.time_s + timing.offsets_s[front.terminal] - line.terminal(front.terminal).delay_us * 1e-6,
            math.hypot(front.sigma_s, timing.sigmas_s[front.terminal], 1e-9),
        )
        for front in timed(fronts, timing)
    ]


@dataclass(frozen=True)
class _Trial:
    """The formula on one section, with the arrivals carried along the line to its two ends."""

    section: Section
    lead_s: float
    sigma_s: float
    weights: tuple[tuple[str, float], ...]
    place: Place
    misfit: float


def from_arrivals(line: Line, timing: Timing, fronts: Sequence[Wavefront], speed: Speed | None = None) -> Location:
    firsts = timed(fronts, timing)
    if len(firsts) < 2:
        raise UnsuitedError(
            " ".join(["The two-ended method needs a first front at two terminals with good clocks.", *timing.warnings])
        )
    arrivals = timed_arrivals(line, timing, firsts)
    at_speed = line_at_speed(line, speed.km_s if speed else None)
    trials = [trial for section in at_speed.sections if (trial := _try(at_speed, section, arrivals))]
    best = min(trials, key=lambda trial: trial.misfit)
    place = clamped(line, best.place)
    # Spare terminals test the errors that the fronts claim.
    scatter = max(1.0, math.sqrt(best.misfit / (len(arrivals) - 2))) if len(arrivals) > 2 else 1.0
    sigma_s = math.hypot(scatter * best.sigma_s, travel_sigma_s(line, speed, place, best.weights))
    names = [arrival.terminal for arrival in arrivals]
    earliest = min(arrivals, key=lambda arrival: arrival.time_s)
    lags = [f"{a.terminal} {(a.time_s - earliest.time_s) * 1e6:.2f} µs later" for a in arrivals if a is not earliest]
    location = Location(
        "located",
        "two-ended",
        place.section,
        place.distance_km,
        Z95 * sigma_s * best.section.speed_km_s() / 2,
        reason=f"The first front reached {earliest.terminal} first, and {' and '.join(lags)}.",
        formula=_formula(best, names),
        wavefronts=tuple(replace(front, used=front in firsts) for front in fronts),
        warnings=speed_remarks(line, speed),
        speed_km_s=speed.km_s if speed else None,
        speed_sigma_km_s=speed.sigma_km_s if speed else 0.0,
    )
    if scatter > WILDEST_SCATTER and scatter * best.sigma_s > WILDEST_MISS_S:
        reason = "No one place explains the first arrivals at all the terminals: a clock or a length is wrong."
        return replace(location, status="ambiguous", reason=reason)
    return _judged(location, at_speed, best.place, names)


def _try(line: Line, section: Section, arrivals: Sequence[TimedArrival]) -> _Trial | None:
    at_ends_s, variance, weights = [], 0.0, []
    for end, sign in ((section.from_node, -1), (section.to_node, 1)):
        side = [a for a in arrivals if near_end(line, a.terminal, section) == end]
        if not side:
            return None
        total = sum(a.sigma_s**-2 for a in side)
        carried_s = [a.time_s - line.travel_between_s(a.terminal, end) for a in side]
        at_ends_s.append(sum(time_s * a.sigma_s**-2 for time_s, a in zip(carried_s, side, strict=True)) / total)
        variance += 1 / total
        weights += [(a.terminal, sign * a.sigma_s**-2 / total) for a in side]
    lead_s = at_ends_s[1] - at_ends_s[0]
    place = Place(section.name, two_ended_km(section.length_km, section.speed_km_s(), lead_s))
    starts_s = [(a.time_s - line.travel_s(a.terminal, clamped(line, place)), a.sigma_s**-2) for a in arrivals]
    start_s = sum(time_s * weight for time_s, weight in starts_s) / sum(weight for _, weight in starts_s)
    misfit = sum((time_s - start_s) ** 2 * weight for time_s, weight in starts_s)
    return _Trial(section, lead_s, math.sqrt(variance), tuple(weights), place, misfit)


def _formula(trial: _Trial, terminals: Sequence[str]) -> tuple[str, ...]:
    section, lag_us = trial.section, -trial.lead_s * 1e6
    carried = "" if set(terminals) == {section.from_node, section.to_node} else ", carried to the section's ends"
    return (
        "d = (L + v·Δt) / 2",
        f"= ({section.length_km:g} km {'−' if lag_us < 0 else '+'} "
        f"{section.speed_km_s() / 1e6:.6f} km/µs × {abs(lag_us):.3f} µs) / 2",
        f"= {trial.place.distance_km:.3f} km",
        f"Δt = t({section.from_node}) − t({section.to_node}){carried}",
    )


def _judged(location: Location, line: Line, place: Place, terminals: Sequence[str]) -> Location:
    """First arrivals cannot see past a terminal, or down a branch that has no recorder."""
    section, uncertainty_km = line.section(place.section), location.uncertainty_km or 0.0
    node = section.from_node if place.distance_km < section.length_km / 2 else section.to_node
    from_node_km = place.distance_km if node == section.from_node else section.length_km - place.distance_km
    if from_node_km > max(uncertainty_km, min(TERMINAL_ZONE_KM, 0.02 * line.length_km)):
        return location
    watched = {s for one in terminals for other in terminals for s in line.path(one, other)}
    unwatched = [s for s in line.sections_at(node) if s not in watched]
    if unwatched:
        rivals = tuple(
            Candidate(s.name, s.length_km / 2, s.length_km / 2, 1 / (len(unwatched) + 1), f"Anywhere on {s.name}.")
            for s in unwatched
        )
        reason = f"The first fronts came through {node}, so the fault is there or on a branch with no timed record."
        return replace(location, status="ambiguous", candidates=rivals, reason=reason)
    if node not in line.ends:
        return location
    if uncertainty_km > VAGUEST_EXTERNAL_SHARE * line.length_km:
        reason = f"{location.reason} The fronts are too vague to tell a fault near {node} from one beyond it."
        return replace(location, status="ambiguous", reason=reason)
    reason = (
        f"{location.reason} That is the whole line's travel time, within the uncertainty, "
        f"so the fault is at {node} or beyond it."
    )
    details = (("Formula gives", describe_place(line, place)),)
    return replace(location, status="external", reason=reason, details=details)
