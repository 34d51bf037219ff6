"""Location from reflections: every place is scored against the fronts it predicts, for any tree and any terminals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from surgelab.algorithms.locators.reflections import reranking
from surgelab.algorithms.locators.reflections.answer import answer_for
from surgelab.algorithms.locators.reflections.observation import Observations, extract_reflections
from surgelab.algorithms.locators.reflections.search import Ranking, fit_train, rank
from surgelab.algorithms.locators.two_ended import TimedArrival, first_arrivals
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import LIGHT_KM_S, Line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.origins import fitted
from surgelab.algorithms.model.speeds import measured_kind
from surgelab.algorithms.signals.evidence import Evidence

MAX_RIVALS = 4
MAX_SECTIONS = 50
"""The work grows with the square of the sections, and takes seconds at this many."""


@dataclass(frozen=True)
class ConfidenceParameters:
    """The posterior probability that each kind of answer needs."""

    located_by_weights: float = fitted(0.95, "grid, seeds 1 and 101")
    located_by_both: float = fitted(0.7, "grid, seeds 1 and 101; public/field")
    """Real stations leave the weights less sure than simulated ones. One record needs this, if the search is sure."""
    max_off_line: tuple[float, float] = fitted((0.02, 0.08), "grid, seeds 1, 2 and 101; public/field")
    """The search is a poor judge of other lines, so the weights must leave them less: with a speed, and without."""
    by_far_end_alone: float = fitted(0.99, "grid, seed 77")
    external_by_weights: float = fitted(0.97, "grid, seeds 1 and 101")
    """The next three are for the lines and records that the weights do not suit."""
    located: float = fitted(0.9, "all reference sets")
    with_unlisted_neighbours: float = fitted(0.99, "all reference sets")
    """Where the reflection of a line that the search does not know of could pass for the fault's."""
    external: float = fitted(0.995, "all reference sets")
    """Calling a fault external leaves a damaged line unpatrolled, and the lines outside are only guessed at."""
    mentioned: float = fitted(0.05, "all reference sets")
    rival: float = fitted(0.01, "all reference sets")


CONFIDENCE = ConfidenceParameters()


def locate(evidence: Evidence, arrivals: Sequence[TimedArrival] = (), chosen: int | None = None) -> Location:
    """The place x with the highest P(x | fronts) ∝ P(x)·P(fronts | x), and how sure that is (docs/reflections.md).

    `arrivals` are first arrivals on good clocks, for where they narrow the place down without fixing it.
    `chosen` is the rank of a place that other evidence has singled out.
    """
    observed, unreliable = _observe(evidence), unreliable_reason(evidence)
    ranking = ranking_of(evidence, arrivals)
    top, *others = ranking.hypotheses
    if chosen is not None:
        return answer_for(evidence, observed, fit_train(evidence.line, observed, ranking.hypotheses[chosen]))
    end, outside = max(ranking.beyond, key=ranking.beyond.__getitem__), sum(ranking.beyond.values())
    if outside >= (CONFIDENCE.external_by_weights if ranking.weighted else CONFIDENCE.external) and not unreliable:
        reason = Message("The fronts after the first fit a fault at or beyond {end}, not one on the line.", end=end)
        if ranking.beyond[end] < CONFIDENCE.located * outside:
            reason = Message("The fronts after the first fit a fault outside the line, not one on it.")
        return Location("external", "one-ended", reason=reason, wavefronts=first_arrivals(evidence.signals))
    best = answer_for(evidence, observed, fit_train(evidence.line, observed, top))
    doubt = _doubt(evidence.line, observed, ranking) or _far_end_doubt(evidence, best, top.likelihood)
    doubts = [doubt or _speed_doubt(evidence, best), unreliable]
    if best.status == "located" and not any(doubts):
        return best
    if outside >= CONFIDENCE.mentioned:
        doubts.append(Message("A fault at or beyond {end} could look the same.", end=end))
    if ranking.parallel >= CONFIDENCE.mentioned:
        doubts.append(Message("If another circuit shares the towers, a fault on that one could look the same."))
    least = CONFIDENCE.rival * sum(found.likelihood for found in ranking.hypotheses)
    listed = [rival for rival in others[:MAX_RIVALS] if rival.likelihood >= least] or others[:1]
    rivals = tuple(answer_for(evidence, observed, rival).as_candidate(rival.likelihood) for rival in listed)
    return replace(best, status="ambiguous", reason=sentences(*doubts, best.reason), candidates=rivals)


def ranking_of(evidence: Evidence, arrivals: Sequence[TimedArrival] = ()) -> Ranking:
    """The probability of each place and of each other outcome."""
    line, observed = evidence.line, _observe(evidence)
    if arrivals or not reranking.suits(line, observed):
        return rank(line, observed, tuple(arrivals))
    ranking = reranking.rerank(line, observed)
    return ranking.given_on_line() if evidence.episode and evidence.episode.zone == "internal" else ranking


def unreliable_reason(evidence: Evidence) -> str:
    """Why reflections cannot give a confident answer for these records on this line; empty where they can."""
    if any(signals.modes.ground is None for signals in evidence.signals if signals.first):
        return Message("Without three phases, a ground-mode front cannot be told from a reflection.")
    # The search scales all travel times alike, which cannot stand for a cable's speed alone being far out.
    sections = evidence.line.sections
    if any(s.kind == "cable" and not s.v1_km_s for s in sections) and any(s.kind != "cable" for s in sections):
        return Message("Without the cable's wave speed, its reflections cannot be predicted; give it in the line file.")
    return ""


def _doubt(line: Line, observed: Observations, ranking: Ranking) -> str:
    top, needed = ranking.hypotheses[0], CONFIDENCE.located_by_weights if ranking.weighted else CONFIDENCE.located
    max_off_line = CONFIDENCE.max_off_line[measured_kind(line) is not None]
    on_line = sum(ranking.beyond.values()) + ranking.parallel < max_off_line
    if len(observed) == 1 and top.searched_likelihood >= needed and on_line:
        needed = CONFIDENCE.located_by_both
    if (likelihood := top.likelihood) < needed:
        return Message("This place has only {likelihood:.0%} of the evidence.", likelihood=likelihood)
    unproven = not ranking.weighted and likelihood < CONFIDENCE.with_unlisted_neighbours
    if unproven and _could_be_a_neighbour(line, observed):
        return Message("Its reflection could be a neighbouring line's; list the terminal's neighbours to rule it out.")
    return ""


def _far_end_doubt(evidence: Evidence, best: Location, likelihood: float) -> str:
    """A fault as far beyond the far end returns a front at the same delay. Only the fault's own reflection differs."""
    later = {front.role for front in best.wavefronts} & {"fault-echo", "far-echo", "junction"}
    if later != {"far-echo"} or likelihood >= CONFIDENCE.by_far_end_alone or len(evidence.signals) > 1:
        return ""
    return Message("Only the far end's reflection shows this place, and a fault as far beyond that end gives one too.")


def _speed_doubt(evidence: Evidence, best: Location) -> str:
    """Two neighbours' reflections can add up to nearly the line's round trip. Good clocks would show that up."""
    if (best.speed_km_s or 0) <= LIGHT_KM_S or len(evidence.timing.trusted) > 1:
        return ""
    return Message("These fronts would have outrun light: the line is shorter than given, or they are other lines'.")


def _could_be_a_neighbour(line: Line, observed: Observations) -> bool:
    """A bus that reflects like an open end has no other lines; any other passes their reflections on.

    A fault between phases lets no far-end reflection through to confirm its own. And such a bus rounds a voltage
    front, and leaves the sign of its own reflection unknown.
    """
    if all(o.p_open_bus > 0.5 or line.terminal(o.terminal).neighbours_km for o in observed):
        return False
    unconfirmed = len(observed) == 1 and observed[0].fault_type not in ("AG", "BG", "CG")
    return unconfirmed or not any(o.is_current for o in observed)


def _observe(evidence: Evidence) -> Observations:
    if len(evidence.line.sections) > MAX_SECTIONS:
        limit = Message("The reflection search takes lines of up to {count} sections.", count=MAX_SECTIONS)
        raise UnsuitedError(sentences(limit, Message("Join like sections into one.")))
    if observed := tuple(filter(None, (extract_reflections(signals, evidence.line) for signals in evidence.signals))):
        return observed
    raise UnsuitedError(Message("No record goes on long enough after a first front to hold its reflections."))
