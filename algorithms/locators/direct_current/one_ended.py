"""A place on a DC line from the reflections at one end, or at both without their clocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from surgelab.algorithms.locators.direct_current.matching import (
    Reflection,
    find_reflections,
    sharp_ground_lag_s,
    with_spread_reflections,
)
from surgelab.algorithms.locators.direct_current.ranking import RANKING, Match, RankedPlace, rank
from surgelab.algorithms.locators.one_ended import from_reflection
from surgelab.algorithms.locators.two_ended import first_arrivals
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import Location, Wavefront
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.routes import walk
from surgelab.algorithms.model.speeds import Z95, Speed, measured_kind, travel_sigma_s
from surgelab.algorithms.signals.evidence import Evidence

_GRID = "grid seeds 2 and 101"


@dataclass(frozen=True)
class OneEndedParameters:
    located: float = fitted(0.95, _GRID)
    rival: float = derived(0.01, "a place less likely than this is not worth a patrol")
    timing_sigma_s: float = fitted(1.5e-6, _GRID)
    spreading_sigma: float = fitted(0.0012, _GRID)
    """A delay's standard error is the first, and this fraction of the delay."""
    vague_sigma_s: float = fitted(30e-6, _GRID)
    """Added for a reflection that is nothing like its template, and less for one that is more like it."""
    max_harmless_lag_s: float = derived(20e-6, "the wider uncertainty, ± 6 km, is then still worth a patrol")
    max_speed_error: float = derived(0.03, "three times the range of overhead DC lines' speeds")


ONE_ENDED = OneEndedParameters()


def locate(evidence: Evidence) -> Location:
    """d = v·Δt/2 from the fault's reflection, or L − v·Δt/2 from the far converter's; their signs tell which it is."""
    line, firsts = evidence.line, {front.terminal: front for front in first_arrivals(evidence.signals)}
    if len(line.ends) != 2:
        raise UnsuitedError(Message("A DC line with branches needs first arrivals on good clocks at two terminals."))
    round_trip_s, slack_s = 2 * line.total_travel_s, 2 * Z95 * _crossing_sigma_s(line)
    span_s = round_trip_s * (1 + ONE_ENDED.max_speed_error)
    lag_span_s = RANKING.max_ground_lag * line.total_travel_s
    lags_s = {name: sharp_ground_lag_s(evidence.at(name), lag_span_s) for name in firsts if name in line.ends}
    found = {name: _blurred(find_reflections(evidence.at(name), span_s), lag_s) for name, lag_s in lags_s.items()}
    ranked = rank(found, line.ends, round_trip_s, slack_s)
    doubt = _doubt(evidence, ranked[0], max(lags_s.values())) if ranked else ""
    if not ranked or ranked[0].likelihood < ONE_ENDED.located:
        # A lone channel is a pole's own sensor, which rings and clips.
        for name in (name for name in found if not (ranked and evidence.at(name).phases.is_bipole)):
            found[name] = with_spread_reflections(found[name], evidence.at(name), span_s)
        ranked = rank(found, line.ends, round_trip_s, slack_s)
        doubt = Message("The reflections are too faint or too spread to be sure of.")
    if not ranked:
        reason = Message(
            "No clear reflection follows the first front, so it could have come from anywhere on the line."
        )
        return Location("ambiguous", "one-ended", reason=reason, wavefronts=tuple(firsts.values()))
    best = _answer(line, firsts, ranked[0])
    if not doubt and best.status == "located":
        return best
    listed = [rival for rival in ranked[1:5] if rival.likelihood >= ONE_ENDED.rival] or ranked[1:2]
    rivals = tuple(_answer(line, firsts, rival).as_candidate(rival.likelihood) for rival in listed)
    return replace(best, status="ambiguous", reason=sentences(doubt, best.reason), candidates=rivals)


def _crossing_sigma_s(line: Line) -> float:
    start, end = line.ends
    last = line.metered_section(end)
    return travel_sigma_s(line, None, Place(last.name, last.length_km * (end == last.to_node)), [(start, 1.0)])


def _doubt(evidence: Evidence, best: RankedPlace, ground_lag_s: float) -> str:
    if len({section.kind for section in evidence.line.sections}) > 1:
        return Message("The joints between cable and overhead line reflect too, and could pass for the fault.")
    clear = [match for match in best.matches if match.reflection.likeness >= RANKING.clear_likeness]
    if not any(match.trips == 1 for match in clear):
        return Message("Its reflection is too unlike the first front to be sure of.")
    if len(best.matches) == 1 and not evidence.at(best.seed.terminal).phases.is_bipole:
        return Message("In one pole's record, a lone reflection could be the ground mode's front.")
    speed_known = all(section.v1_km_s for section in evidence.line.sections)
    checked = speed_known and len({match.node for match in clear if match.trips == 1}) == 2
    if ground_lag_s > ONE_ENDED.max_harmless_lag_s and not checked:
        return Message("The ground mode keeps its edge here, and its returns could pass for the fault's reflection.")
    return ""


def _blurred(reflections: Sequence[Reflection], ground_lag_s: float) -> list[Reflection]:
    """What the fault returns of a sharp ground mode is inverted, as its reflection is, and comes a lag or two later."""
    return [replace(each, blur_s=ground_lag_s) if each.size < 0 else each for each in reflections]


def _sigma_s(match: Match) -> float:
    reflection = match.reflection
    vagueness = max(0.0, 1 - reflection.likeness)
    spread_s = ONE_ENDED.spreading_sigma * reflection.delay_s
    return math.hypot(ONE_ENDED.timing_sigma_s, spread_s, ONE_ENDED.vague_sigma_s * vagueness, reflection.blur_s)


def _answer(line: Line, firsts: dict[str, Wavefront], hypothesis: RankedPlace) -> Location:
    """The distance comes from the best-timed of the first reflections."""
    named = [match for match in hypothesis.matches if match.trips == 1] or [hypothesis.seed]
    used = min(named, key=_sigma_s)
    fronts = {match: _wavefront(firsts[match.terminal], match) for match in named}
    other = next(end for end in line.ends if end != used.node)
    section = walk(line, used.node, other, used.reflection.delay_s / 2, lambda s: 1 / s.speed_km_s()).section
    # The delay is between two copies of one front, so the first's own timing does not enter it.
    first = replace(firsts[used.terminal], sigma_s=0.0)
    found = from_reflection(line, first, fronts[used], section, _measured_speed(line, named))
    every = {front.key: front for front in (*firsts.values(), *fronts.values(), fronts[used])}
    timed = {front.key for front in found.wavefronts}
    confirmed = Message("The round trips to the fault and to the far converter add up to the line's.")
    return replace(
        found,
        reason=sentences(found.reason, confirmed if len({match.node for match in named}) == 2 else ""),
        wavefronts=tuple(replace(front, used=key in timed) for key, front in every.items()),
        likelihood=hypothesis.likelihood,
    )


def _wavefront(first: Wavefront, match: Match) -> Wavefront:
    polarity = first.polarity if match.reflection.size > 0 else -first.polarity
    front = Wavefront(
        first.terminal, "fault-echo", first.time_s + match.reflection.delay_s, "", _sigma_s(match), polarity
    )
    return front if match.node == first.terminal else replace(front, role="far-echo", node=match.node)


def _measured_speed(line: Line, named: Sequence[Match]) -> Speed | None:
    """v = 2L / (Δt₁ + Δt₂), from the round trips on the fault's two sides."""
    sides = [min((m for m in named if m.node == end), key=_sigma_s, default=None) for end in line.ends]
    uniform = all(section.v1_km_s is None and section.kind == measured_kind(line) for section in line.sections)
    if not (uniform and sides[0] and sides[1]):
        return None
    total_s = sides[0].reflection.delay_s + sides[1].reflection.delay_s
    km_s = 2 * line.length_km / total_s
    return Speed(km_s, km_s * math.hypot(_sigma_s(sides[0]), _sigma_s(sides[1])) / total_s)
