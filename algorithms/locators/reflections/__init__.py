"""Location from echoes: every place is scored against the fronts it predicts, for any tree and any terminals."""

import math
from collections.abc import Sequence
from dataclasses import replace

from surgelab.algorithms.locators.reflections.answer import answer_for
from surgelab.algorithms.locators.reflections.clocks import SILENTLY_WRONG
from surgelab.algorithms.locators.reflections.observation import Observation, listen
from surgelab.algorithms.locators.reflections.search import rank
from surgelab.algorithms.locators.two_ended import TimedArrival, first_arrivals
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.signals.evidence import Evidence

CONFIDENT = 0.9
# Asked where the echo of a line that the search does not know of could pass for the fault's.
CONFIDENT_UNVOUCHED = 0.99
# Calling a fault external leaves a damaged line unpatrolled, and the lines outside are only guessed at.
CONFIDENTLY_OUTSIDE = 0.995
WORTH_LISTING = 0.01
# The work grows with the square of the sections, and takes seconds at this many.
MOST_SECTIONS = 50


def locate(evidence: Evidence, arrivals: Sequence[TimedArrival] = (), chosen: int | None = None) -> Location:
    """Ranks the places, and says how sure the best one is.

    `arrivals` are first arrivals on good clocks, for where they narrow the place down without fixing it.
    `chosen` is the rank of a place that other evidence has singled out.
    """
    heard = _heard(evidence)
    ranking = rank(evidence.line, heard, tuple(arrivals))
    if chosen is not None:
        return answer_for(evidence, heard, ranking.guesses[chosen])
    end, beyond_end = max(ranking.beyond, key=lambda item: item[1])
    outside = sum(likelihood for _, likelihood in ranking.beyond)
    if outside >= CONFIDENTLY_OUTSIDE and not unreliable_reason(evidence):
        where = f"at or beyond {end}" if beyond_end >= CONFIDENT * outside else "outside the line"
        reason = f"The fronts after the first fit a fault {where}, and no place on the line."
        return Location("external", "one-ended", reason=reason, wavefronts=first_arrivals(evidence.signals))
    top, *others = ranking.guesses
    best, doubts = answer_for(evidence, heard, top), []
    if top.likelihood < CONFIDENT:
        doubts.append(f"This place has only {top.likelihood:.0%} of the evidence.")
    elif top.likelihood < CONFIDENT_UNVOUCHED and _could_be_a_neighbour(evidence, heard):
        doubts.append("Its echo could be a neighbouring line's; list the terminal's neighbours to rule that out.")
    doubts += filter(None, [unreliable_reason(evidence)])
    if best.status == "located" and not doubts:
        return best
    if outside >= 5 * WORTH_LISTING:
        doubts.append(f"A fault at or beyond {end} could look the same.")
    listed = [guess for guess in others if guess.likelihood >= WORTH_LISTING] or others[:1]
    rivals = tuple(answer_for(evidence, heard, guess).as_candidate(guess.likelihood) for guess in listed)
    return replace(best, status="ambiguous", reason=" ".join([*doubts, best.reason]), candidates=rivals)


def p_clock_error(evidence: Evidence, arrivals: Sequence[TimedArrival]) -> float:
    """The probability that a clock has slipped unnoticed: the echoes then fit better without the first arrivals."""
    heard = _heard(evidence)
    alone, together = rank(evidence.line, heard, ()), rank(evidence.line, heard, tuple(arrivals))
    explained = SILENTLY_WRONG * (1 - alone.unexplained)
    return min(1.0, explained * math.exp(alone.log_evidence - together.log_evidence))


def unreliable_reason(evidence: Evidence) -> str:
    """Why echoes cannot give a confident answer for these records on this line; empty where they can."""
    if any(signals.modes.ground is None for signals in evidence.signals if signals.first):
        return "Without three phases, a ground-mode front cannot be told from an echo."
    # The search stretches all travel times alike, which cannot stand for a cable's speed alone being far out.
    if (
        any(s.kind == "cable" and not s.v1_km_s for s in evidence.line.sections)
        and len({s.kind for s in evidence.line.sections}) > 1
    ):
        return "Without the cable's wave speed, its echoes cannot be predicted; give it in the line file."
    return ""


def _could_be_a_neighbour(evidence: Evidence, heard: Sequence[Observation]) -> bool:
    """A bus that reflects like an open end has no other lines; any other passes their echoes on with the fault's."""
    if all(h.open_bus > 0.5 or evidence.line.terminal(h.terminal).neighbours_km for h in heard):
        return False
    # A fault between phases lets no far-end echo through to vouch for its own.
    unvouched = len(heard) == 1 and heard[0].fault_type not in ("AG", "BG", "CG")
    # Such a bus also rounds a voltage front, and leaves the sign of its own reflection unknown.
    return unvouched or not any(terminal.is_current for terminal in heard)


def _heard(evidence: Evidence) -> tuple[Observation, ...]:
    if len(evidence.line.sections) > MOST_SECTIONS:
        raise UnsuitedError(
            f"The echo search takes lines of up to {MOST_SECTIONS} sections; join like sections into one."
        )
    heard = tuple(filter(None, (listen(signals, evidence.line) for signals in evidence.signals)))
    if not heard:
        raise UnsuitedError("No record goes on long enough after a first front to hold its echoes.")
    return heard
