"""Location from echoes: every place is scored against the fronts it predicts, for any tree and any terminals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.detectors import PREDICTORS
from surgelab.algorithms.echoes.clocks import clock_errors_us
from surgelab.algorithms.echoes.listening import Heard, listen
from surgelab.algorithms.echoes.naming import account_of, named_echoes, other_fronts
from surgelab.algorithms.echoes.search import Guess, rank
from surgelab.algorithms.errors import UnsuitedError
from surgelab.algorithms.evidence import Evidence
from surgelab.algorithms.line import TYPICAL_SPEED_KM_S, Line
from surgelab.algorithms.location import Candidate, Location, Wavefront
from surgelab.algorithms.one_ended import from_echo
from surgelab.algorithms.routes import SAME_PLACE_KM, apart_km
from surgelab.algorithms.signals import Signals
from surgelab.algorithms.speeds import Z95, Speed, at_speed, measured_kind, typical_sigma
from surgelab.algorithms.two_ended import TimedArrival, first_arrivals

CONFIDENT = 0.9
# Calling a fault external leaves a damaged line unpatrolled, and the lines outside are only guessed at.
CONFIDENTLY_OUTSIDE = 0.995
WORTH_LISTING = 0.01


def locate(evidence: Evidence, arrivals: Sequence[TimedArrival] = (), chosen: int | None = None) -> Location:
    """Ranks the places, and says how sure the best one is.

    `arrivals` are first arrivals on good clocks, for where they narrow the place down without fixing it.
    `chosen` is the rank of a place that other evidence has singled out.
    """
    heard = _heard(evidence)
    ranking = rank(evidence.line, heard, tuple(arrivals))
    if chosen is not None:
        return _read(evidence, heard, ranking.guesses[chosen])
    end, outside = max(ranking.beyond, key=lambda item: item[1])
    all_outside = sum(likelihood for _, likelihood in ranking.beyond)
    if all_outside >= CONFIDENTLY_OUTSIDE and modes_are_apart(evidence):
        where = f"at or beyond {end}" if outside >= CONFIDENT * all_outside else "outside the line"
        reason = f"The fronts after the first fit a fault {where}, and no place on the line."
        return Location("external", "one-ended", reason=reason, wavefronts=first_arrivals(evidence.signals))
    top, *others = ranking.guesses
    best = _read(evidence, heard, top)
    unmixed = modes_are_apart(evidence)
    if best.status == "located" and top.likelihood >= CONFIDENT and unmixed:
        return best
    rivals = [_read(evidence, heard, g).as_candidate(g.likelihood) for g in others if g.likelihood >= WORTH_LISTING]
    doubts = [f"This place has only {top.likelihood:.0%} of the evidence."] if top.likelihood < CONFIDENT else []
    if not unmixed:
        doubts.append("Without three phases, a ground-mode front cannot be told from an echo.")
    if all_outside >= 5 * WORTH_LISTING:
        doubts.append(f"A fault at or beyond {end} could look the same.")
    return replace(best, status="ambiguous", reason=" ".join([*doubts, best.reason]), candidates=tuple(rivals))


def doubt_of_clocks(evidence: Evidence, arrivals: Sequence[TimedArrival], by_clocks: Location) -> float:
    """The probability, with the echoes weighed against the clocks, that the fault is not where the clocks put it."""
    assert by_clocks.place
    line, place = evidence.line, by_clocks.place
    ranking = rank(line, _heard(evidence), tuple(arrivals))
    reach_km = max(
        SAME_PLACE_KM, 2 * (by_clocks.uncertainty_km or 0.0), 0.02 * line.length_km * bool(measured_kind(line))
    )
    near = sum(guess.likelihood for guess in ranking.guesses if apart_km(line, guess.place, place) <= reach_km)
    near += sum(likelihood for end, likelihood in ranking.beyond if line.distance_km(end, place) <= reach_km)
    return max(0.0, 1 - near - ranking.unexplained)


def modes_are_apart(evidence: Evidence) -> bool:
    return all(signals.modes.ground is not None for signals in evidence.signals if signals.first)


def _heard(evidence: Evidence) -> tuple[Heard, ...]:
    heard = tuple(filter(None, (listen(signals, evidence.line) for signals in evidence.signals)))
    if not heard:
        raise UnsuitedError("No record goes on long enough after a first front to hold its echoes.")
    return heard


def _read(evidence: Evidence, heard: Sequence[Heard], guess: Guess) -> Location:
    """A guess with its fronts named, and its distance worked out from the clearest echo."""
    speed = _speed(evidence.line, guess)
    line = at_speed(evidence.line, speed.km_s if speed else None)
    firsts = {front.terminal: front for front in first_arrivals(evidence.signals)}
    echoes = [
        (_on_trace(echo, evidence.at(echo.terminal), clarity), clarity)
        for terminal in heard
        for echo, clarity in named_echoes(
            evidence.line, guess.place, terminal, firsts[terminal.terminal], guess.slowness
        )
    ]
    # The fault's own echo is the one that an engineer expects to see used, if it is anywhere near the clearest.
    leading, clarity = max(echoes, key=lambda item: (item[1] + 1e-9) * (3 if item[0].role == "fault-echo" else 1))
    first = firsts[leading.terminal]
    # All the echoes together fix the place no better than the first front, from which they are all counted.
    spread_s = 2 * guess.sigma_km / line.section(guess.place.section).speed_km_s()
    leading = replace(leading, sigma_s=max(spread_s, leading.sigma_s))
    found = from_echo(evidence.line, replace(first, sigma_s=0.0), leading, guess.place.section, speed)
    fronts = [
        *(replace(front, used=front is first) for front in firsts.values()),
        replace(leading, used=True),
        *(echo for echo, clear in echoes if clear and echo.key != leading.key),
        *(front for terminal in heard for front in other_fronts(line, terminal, firsts[terminal.terminal])),
    ]
    errors_us = clock_errors_us(evidence, line, guess.place, list(firsts.values()))
    return replace(
        found,
        status="located" if clarity else "ambiguous",
        reason=account_of(fronts) if clarity else "No echo from this place stands clear of the clutter.",
        wavefronts=tuple(fronts),
        details=(("Share of the evidence", f"{guess.likelihood:.1%}"),),
        clock_errors_us=errors_us,
        likelihood=guess.likelihood,
    )


def _speed(line: Line, guess: Guess) -> Speed | None:
    """The speed that the echoes fix, where the line gives none and they do better than a typical value."""
    kind = measured_kind(line)
    if kind is None or (
        guess.slowness_sigma > 0.7 * typical_sigma(kind) and abs(guess.slowness - 1) < typical_sigma(kind)
    ):
        return None
    km_s = TYPICAL_SPEED_KM_S[kind][0] / guess.slowness
    return Speed(km_s, km_s * guess.slowness_sigma)


def _on_trace(echo: Wavefront, signals: Signals, clarity: float) -> Wavefront:
    """With a detector of the user's choosing, an echo is timed on that detector's trace."""
    chosen = signals.detector.name not in ("auto", *PREDICTORS)
    nearest = min(signals.fronts, key=lambda front: abs(front.time_s - echo.time_s), default=None)
    if not (chosen and clarity and nearest) or abs(nearest.time_s - echo.time_s) > 3 * math.hypot(
        echo.sigma_s, nearest.sigma_s
    ):
        return echo
    moved_s = nearest.time_s - echo.time_s
    return replace(echo, time_s=nearest.time_s, sigma_s=float(np.hypot(echo.sigma_s, moved_s)))
