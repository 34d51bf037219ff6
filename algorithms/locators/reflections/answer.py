"""Turns one of the search's guesses into an answer, with its fronts named and its formula."""

import math
from collections.abc import Sequence
from dataclasses import replace

from surgelab.algorithms.detectors import detector_named
from surgelab.algorithms.locators.one_ended import from_reflection
from surgelab.algorithms.locators.reflections.clocks import clock_errors_us
from surgelab.algorithms.locators.reflections.naming import account_of, named_echoes, other_fronts
from surgelab.algorithms.locators.reflections.observation import Observation
from surgelab.algorithms.locators.reflections.search import Hypothesis
from surgelab.algorithms.locators.two_ended import first_arrivals
from surgelab.algorithms.model.line import TYPICAL_SPEED_KM_S, Line
from surgelab.algorithms.model.location import Location, Wavefront
from surgelab.algorithms.model.speeds import Speed, line_at_speed, measured_kind, typical_sigma
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.values import Signals


def answer_for(evidence: Evidence, heard: Sequence[Observation], guess: Hypothesis) -> Location:
    """The cursors stand where all the echoes together put them; the formula takes the clearest."""
    speed = _speed(evidence.line, guess)
    line = line_at_speed(evidence.line, speed.km_s if speed else None)
    firsts = {front.terminal: front for front in first_arrivals(evidence.signals)}
    echoes = [
        (_on_trace(echo, evidence.at(echo.terminal)) if clarity else echo, clarity)
        for terminal in heard
        for echo, clarity in named_echoes(evidence.line, guess, terminal, firsts[terminal.terminal])
    ]
    # The fault's own echo is the one that an engineer expects to see used, if it is anywhere near the clearest.
    leading, clarity = max(echoes, key=lambda item: (item[1] + 1e-9) * (3 if item[0].role == "fault-echo" else 1))
    first = firsts[leading.terminal]
    # Many echoes share the errors of the first front and of the speed, so they do no better than the best one.
    spread_s = 2 * guess.sigma_km / line.section(guess.place.section).speed_km_s()
    leading = replace(leading, sigma_s=max(spread_s, leading.sigma_s), used=True)
    fronts = [
        *(replace(front, used=front is first) for front in firsts.values()),
        leading,
        *(echo for echo, clear in echoes if clear and echo.key != leading.key),
        *(
            front
            for terminal in heard
            for front in other_fronts(line, guess.place, terminal, firsts[terminal.terminal])
        ),
    ]
    return replace(
        from_reflection(evidence.line, replace(first, sigma_s=0.0), leading, guess.place.section, speed),
        status="located" if clarity else "ambiguous",
        reason=account_of(fronts) if clarity else "No echo from this place stands clear of the clutter.",
        wavefronts=tuple(fronts),
        details=(("Share of the evidence", f"{guess.likelihood:.1%}" if guess.likelihood < 0.999 else "over 99.9%"),),
        clock_errors_us=clock_errors_us(evidence, line, guess.place, list(firsts.values())),
        likelihood=guess.likelihood,
    )


def _speed(line: Line, guess: Hypothesis) -> Speed | None:
    """The speed that the echoes give, where the line has none and they either narrow a typical one or rule it out."""
    if (kind := measured_kind(line)) is None or any(s.kind != kind and not s.v1_km_s for s in line.sections):
        return None
    if guess.slowness_sigma > 0.7 * typical_sigma(kind) and abs(guess.slowness - 1) < typical_sigma(kind):
        return None
    km_s = TYPICAL_SPEED_KM_S[kind][0] / guess.slowness
    return Speed(km_s, km_s * guess.slowness_sigma)


def _on_trace(echo: Wavefront, signals: Signals) -> Wavefront:
    """With a detector of the user's choosing, an echo is timed on that detector's trace."""
    nearest = min(signals.fronts, key=lambda front: abs(front.time_s - echo.time_s), default=None)
    if nearest is None or not detector_named(signals.detector.name).is_chosen_filter:
        return echo
    moved_s = abs(nearest.time_s - echo.time_s)
    if moved_s > 3 * math.hypot(echo.sigma_s, nearest.sigma_s):
        return echo
    return replace(echo, time_s=nearest.time_s, sigma_s=math.hypot(echo.sigma_s, moved_s))
