"""Location from the first arrivals at two or more terminals with good clocks, on any tree of sections."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.detectors.ds import half_taps, smoothed_difference
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.location import Candidate, Location, Wavefront
from surgelab.algorithms.model.messages import Distance, Message, listed, sentences
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.routes import clamped, describe_place, near_end
from surgelab.algorithms.model.speeds import Z95, Speed, line_at_speed, speed_remarks, travel_sigma_s
from surgelab.algorithms.signals.evidence import Evidence, Timing
from surgelab.algorithms.signals.values import Front, Signals


@dataclass(frozen=True)
class TwoEndedParameters:
    terminal_zone_km: float = derived(0.2, "a substation's busbars and the last span are not told from the terminal")
    max_zone_fraction: float = fitted(0.02, "corpus, public/field")
    max_external_fraction: float = fitted(0.05, "corpus, public/field")
    """Of the line's length: the most that a terminal's zone takes, and that `external` may leave unpatrolled."""
    max_scatter: float = fitted(5.0, "corpus, public/field")
    max_residual_s: float = fitted(4e-6, "corpus, public/field")
    """Arrivals that miss every place by this many standard errors, and by this time, do not share one clock."""
    ringing_window_us: float = derived(4.0, "the shortest window of the automatic detector")
    clean_tail: float = fitted(0.03, "corpus: what an anti-alias filter and the line leave behind a front")
    delay_per_tail_s: float = fitted(12e-6, "grid, seed 2")
    max_delay_sigma_s: float = fitted(0.6e-6, "grid, seed 2")
    """Transformers and secondary cables that leave a tail behind a front also delay it, each by its own amount."""


TWO_ENDED = TwoEndedParameters()


def two_ended_km(length_km: float, speed_km_s: float, lead_s: float) -> float:
    """Distance from the local end, where the first front arrived `lead_s` before the remote one."""
    return (length_km - speed_km_s * lead_s) / 2


def first_arrivals(signals: Sequence[Signals]) -> tuple[Wavefront, ...]:
    return tuple(
        Wavefront(s.name, "first", first.time_s, sigma_s=_sigma_s(s, first), polarity=1 if first.amplitude > 0 else -1)
        for s in signals
        if (first := s.first)
    )


def _sigma_s(signals: Signals, first: Front) -> float:
    """A first front's timing error, with the unknown delay of the transformers that its ringing gives away."""
    half = half_taps(max(TWO_ENDED.ringing_window_us, signals.front_window_us), signals.rate_hz)
    at = round(first.time_s * signals.rate_hz)
    if signals.kink or not 6 * half <= at < len(signals.modes.aerial) - 8 * half:
        return first.sigma_s
    trace = smoothed_difference(signals.modes.aerial[at - 6 * half : at + 8 * half], half)[2 * half :]
    trace = np.abs(trace - np.median(trace[: 2 * half]))
    peak = 3 * half + int(np.argmax(trace[3 * half : 5 * half + 1]))
    tail = math.sqrt(np.mean(trace[peak + 2 * half : peak + 4 * half + 1] ** 2)) / (trace[peak] or 1.0)
    delay_s = TWO_ENDED.delay_per_tail_s * max(0.0, tail - TWO_ENDED.clean_tail)
    return math.hypot(first.sigma_s, min(delay_s, TWO_ENDED.max_delay_sigma_s))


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
class _SectionFit:
    """The formula on one section, with the arrivals carried along the line to its two ends."""

    section: Section
    lead_s: float
    sigma_s: float
    weights: tuple[tuple[str, float], ...]
    place: Place
    chi_square: float


def from_arrivals(line: Line, timing: Timing, fronts: Sequence[Wavefront], speed: Speed | None = None) -> Location:
    """d = (L + v·Δt) / 2 on each section, in km, km/s and s; the section of least χ² over all the arrivals wins.

    This is the type D method of Gale et al., "Fault location based on travelling waves" (1993), and IEEE C37.114.
    Δt is between the section's ends, to which each side's arrivals are carried and averaged with weights 1/σ².
    """
    firsts = timed(fronts, timing)
    if len(firsts) < 2:
        needs = Message("The two-ended method needs a first front at two terminals with good clocks.")
        raise UnsuitedError(sentences(needs, *timing.warnings))
    arrivals = timed_arrivals(line, timing, firsts)
    at_speed = line_at_speed(line, speed.km_s if speed else None)
    fits = (_fit_section(at_speed, section, arrivals) for section in at_speed.sections)
    best = min(filter(None, fits), key=lambda fit: fit.chi_square)
    place = clamped(line, best.place)
    # Spare terminals test the errors that the fronts claim.
    scatter = max(1.0, math.sqrt(best.chi_square / (len(arrivals) - 2))) if len(arrivals) > 2 else 1.0
    sigma_s = math.hypot(scatter * best.sigma_s, travel_sigma_s(line, speed, place, best.weights))
    names = [arrival.terminal for arrival in arrivals]
    first = min(arrivals, key=lambda arrival: arrival.time_s)
    lags_us = {a.terminal: (a.time_s - first.time_s) * 1e6 for a in arrivals if a is not first}
    lags = listed(Message("{at} {lag_us:.2f} µs later", at=name, lag_us=lag_us) for name, lag_us in lags_us.items())
    location = Location(
        "located",
        "two-ended",
        place.section,
        place.distance_km,
        Z95 * sigma_s * best.section.speed_km_s() / 2,
        reason=Message("The first front reached {at} first, and {lags}.", at=first.terminal, lags=lags),
        formula=_formula(best, names),
        wavefronts=tuple(replace(front, used=front in firsts) for front in fronts),
        warnings=speed_remarks(line, speed),
        speed_km_s=speed.km_s if speed else None,
        speed_sigma_km_s=speed.sigma_km_s if speed else 0.0,
    )
    if scatter > TWO_ENDED.max_scatter and scatter * best.sigma_s > TWO_ENDED.max_residual_s:
        reason = Message("No one place explains the first arrivals at all the terminals: a clock or a length is wrong.")
        return replace(location, status="ambiguous", reason=reason)
    return _check_near_node(location, at_speed, best.place, names)


def _fit_section(line: Line, section: Section, arrivals: Sequence[TimedArrival]) -> _SectionFit | None:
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
    chi_square = sum((time_s - start_s) ** 2 * weight for time_s, weight in starts_s)
    return _SectionFit(section, lead_s, math.sqrt(variance), tuple(weights), place, chi_square)


def _formula(fit: _SectionFit, terminals: Sequence[str]) -> tuple[str, ...]:
    section, lag_us = fit.section, -fit.lead_s * 1e6
    speed = Distance(section.speed_km_s() / 1e6, "/µs")
    terms = {"length": Distance(section.length_km), "sign": "−" if lag_us < 0 else "+", "v": speed, "us": abs(lag_us)}
    ends = {"start": section.from_node, "end": section.to_node}
    carried = Message("Δt = t({start}) − t({end}), carried to the section's ends", **ends)
    return (
        "d = (L + v·Δt) / 2",
        Message("= ({length:g} {sign} {v:.6f} × {us:.3f} µs) / 2", **terms),
        Message("= {distance:.3f}", distance=Distance(fit.place.distance_km)),
        Message("Δt = t({start}) − t({end})", **ends) if set(terminals) == set(ends.values()) else carried,
    )


def _check_near_node(location: Location, line: Line, place: Place, terminals: Sequence[str]) -> Location:
    """First arrivals cannot see past a terminal, or down a branch that has no recorder."""
    section, uncertainty_km = line.section(place.section), location.uncertainty_km or 0.0
    gap_km, node = min((place.distance_km, section.from_node), (section.length_km - place.distance_km, section.to_node))
    if gap_km > max(uncertainty_km, min(TWO_ENDED.terminal_zone_km, TWO_ENDED.max_zone_fraction * line.length_km)):
        return location
    watched = {s for one in terminals for other in terminals for s in line.path(one, other)}
    if branches := {s.name: s.length_km / 2 for s in line.sections_at(node) if s not in watched}:
        rivals = tuple(
            Candidate(name, km, km, 1 / (len(branches) + 1), Message("Anywhere on {section}.", section=name))
            for name, km in branches.items()
        )
        reason = Message(
            "The first fronts came through {node}, so the fault is there or on a branch with no timed record.",
            node=node,
        )
        return replace(location, status="ambiguous", candidates=rivals, reason=reason)
    if node not in line.ends:
        return location
    if line.is_dc:
        near = Message("The fault is near {node}, on the line or in the converter station.", node=node)
        return replace(location, status="ambiguous", reason=sentences(location.reason, near))
    if uncertainty_km > TWO_ENDED.max_external_fraction * line.length_km:
        vague = Message("The fronts are too vague to tell a fault near {node} from one beyond it.", node=node)
        return replace(location, status="ambiguous", reason=sentences(location.reason, vague))
    beyond = Message(
        "That is the whole line's travel time, within the uncertainty, so the fault is at {node} or beyond it.",
        node=node,
    )
    details = ((Message("Formula gives"), describe_place(line, place)),)
    return replace(location, status="external", reason=sentences(location.reason, beyond), details=details)
