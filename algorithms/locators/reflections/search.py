"""Scores every place on the line and outside it, and gathers the best into ranked guesses."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from surgelab.algorithms.locators.reflections.clocks import score_arrivals
from surgelab.algorithms.locators.reflections.likelihood import timing_sigma_s
from surgelab.algorithms.locators.reflections.observation import Observation
from surgelab.algorithms.locators.reflections.paths import Stretch, horizon_s, outside
from surgelab.algorithms.locators.reflections.refinement import polished_km
from surgelab.algorithms.locators.reflections.scoring import log_sum, score
from surgelab.algorithms.locators.two_ended import TimedArrival
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import LIGHT_KM_S, Line, Place
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.model.speeds import measured_kind, typical_sigma

# Records are mostly fetched because the line itself tripped.
OUTSIDE_PRIOR = 0.1
# Now and then the fronts follow from nothing that is modelled here: lightning, or a wrong line file.
UNEXPLAINED_PRIOR = 0.02
# The voltage and current of the first front give its direction, unless a transformer is wired backwards.
DIRECTION_ODDS = 20.0
MOST_PLACES = 2000
MOST_GUESSES = 5
ROUGH_FRONTS = 12


@dataclass(frozen=True)
class Hypothesis:
    place: Place
    sigma_km: float
    likelihood: float
    slowness: float
    """The factor on the line's travel times that fits best."""
    slowness_sigma: float


@dataclass(frozen=True)
class Ranking:
    guesses: list[Hypothesis]
    """Likeliest first."""
    beyond: list[tuple[str, float]]
    """The likelihood of a fault at or beyond each end."""
    unexplained: float
    log_evidence: float
    """How much better all the places together explain the fronts than clutter does."""


@dataclass(frozen=True, eq=False)
class _Map:
    """Log of prior times odds: a row for each slowness, a column for each place on a stretch."""

    stretch: Stretch
    km: Floats
    slownesses: Floats
    weights: Floats


@lru_cache(maxsize=8)
def rank(line: Line, heard: tuple[Observation, ...], arrivals: tuple[TimedArrival, ...]) -> Ranking:
    def timed(found: _Map) -> _Map:
        return replace(
            found, weights=found.weights + score_arrivals(line, found.stretch, arrivals, found.km, found.slownesses)
        )

    def hills_of(maps: list[_Map], most: int) -> tuple[list[_Map], float]:
        """The highest hills, scored again on a finer grid, and the log weight of all that lies between them."""
        profiles, hills = [log_sum(found.weights, axis=0) for found in maps], list[_Map]()
        while len(hills) < most and max(profile.max() for profile in profiles) > -np.inf:
            found, profile = max(zip(maps, profiles, strict=True), key=lambda pair: pair[1].max())
            near_km = reach_km + 0.003 * found.stretch.section.length_km * (len(found.slownesses) > 1)
            taken = np.flatnonzero((np.abs(found.km - found.km[np.argmax(profile)]) <= near_km) & (profile > -np.inf))
            profile[taken] = -np.inf
            half_km = (found.km[1] - found.km[0]) / 2
            edges_km = np.linspace(found.km[taken[0]] - half_km, found.km[taken[-1]] + half_km, 61)
            hills.append(timed(_weigh(line, heard, found.stretch, (edges_km[1:] + edges_km[:-1]) / 2, rough=False)))
        return hills, float(np.logaddexp.reduce(np.concatenate(profiles)))

    reach_km, maps = max(0.6, 5 * _step_km(heard)), [timed(found) for found in _survey(line, heard)]
    hills, between = hills_of([found for found in maps if not found.stretch.outside], MOST_GUESSES)
    beyond = {}
    for found in (found for found in maps if found.stretch.outside):
        (hill,), rest = hills_of([found], 1)
        beyond[found.stretch.section.from_node] = float(np.logaddexp(log_sum(hill.weights), rest))
    weights = [
        *(float(log_sum(hill.weights)) for hill in hills),
        between,
        *beyond.values(),
        math.log(UNEXPLAINED_PRIOR),
    ]
    total = float(np.logaddexp.reduce(weights))
    guesses = _joined(line, [_summit(hill, total) for hill in hills], reach_km)
    guesses[0] = _polished(line, heard, guesses[0])
    return Ranking(
        guesses,
        [(end, math.exp(weight - total)) for end, weight in beyond.items()],
        UNEXPLAINED_PRIOR * math.exp(-total),
        total,
    )


@lru_cache(maxsize=4)
def _survey(line: Line, heard: tuple[Observation, ...]) -> tuple[_Map, ...]:
    step_km, fastest_km_s = (
        max(_step_km(heard), line.length_km / MOST_PLACES),
        max(s.speed_km_s() for s in line.sections),
    )
    maps = []
    for stretch in (*map(Stretch, line.sections), *(outside(line, end) for end in line.ends)):
        section = stretch.section
        count = max(3, math.ceil(section.travel_s() * fastest_km_s / step_km / (1 + 2 * stretch.outside)))
        maps.append(_weigh(line, heard, stretch, (np.arange(count) + 0.5) * section.length_km / count, rough=True))
    return tuple(maps)


def _weigh(line: Line, heard: tuple[Observation, ...], stretch: Stretch, km: Floats, *, rough: bool) -> _Map:
    """A rough map only has to find the hills, so it tries fewer speeds and, with them, fewer fronts."""
    slownesses, prior = _slownesses(line, heard, 2.2 if rough else 1.2)
    strongest = ROUGH_FRONTS if rough and len(slownesses) > 1 else None
    weights = (
        score(line, stretch, heard, km, slownesses, strongest) + prior[:, None] + np.log(_shares(line, stretch, km))
    )
    return _Map(stretch, km, slownesses, weights + _direction_odds(line, heard, stretch))


def _shares(line: Line, stretch: Stretch, km: Floats) -> Floats:
    """The prior chance of each cell of an even grid."""
    half_km = (km[1] - km[0]) / 2
    if not stretch.outside:
        return np.full_like(km, (1 - OUTSIDE_PRIOR - UNEXPLAINED_PRIOR) * 2 * half_km / line.length_km)
    # The nearer an outside fault is to the station, the likelier it is to start this line's recorders.
    reached = np.log1p(np.sqrt(np.maximum([km - half_km, km + half_km], 0)))
    return np.asarray(
        (reached[1] - reached[0]) / math.log1p(stretch.section.length_km**0.5) * OUTSIDE_PRIOR / len(line.ends)
    )


def _step_km(heard: tuple[Observation, ...]) -> float:
    """The distance that moves an early echo by one and a half timing errors."""
    return 1.5 * LIGHT_KM_S / 2 * min(float(timing_sigma_s(terminal.width_s, 0.0)) for terminal in heard)


def _slownesses(line: Line, heard: tuple[Observation, ...], sigmas_apart: float) -> tuple[Floats, Floats]:
    """The factors on the travel times to try, so many timing errors apart, and the log of their prior."""
    kind = measured_kind(line)
    if kind is None:
        return np.ones(1), np.zeros(1)
    # A stated length is often the route's, not the conductor's, which shows as a speed outside the usual range.
    sigma, span_s = 1.5 * typical_sigma(kind), horizon_s(line, heard[0].terminal)
    step = sigmas_apart * float(timing_sigma_s(heard[0].width_s, span_s)) / span_s
    # No wave outruns light, but simulated lines with 60 Hz constants are up to 4 % slower than real ones.
    lowest, highest = (-2.7, 6.5) if kind == "overhead" else (-2.5, 2.5)
    deviations = np.linspace(lowest, highest, min(31, math.ceil((highest - lowest) * sigma / step) + 1))
    prior = -2 * np.log1p(deviations**2 / 3)
    return 1 + sigma * deviations, prior - log_sum(prior)


def _direction_odds(line: Line, heard: tuple[Observation, ...], stretch: Stretch) -> float:
    nodes = {stretch.section.from_node, stretch.section.to_node} & set(line.nodes)
    against = 0
    for terminal in heard:
        ahead = any(line.metered_section(terminal.terminal) in line.path(terminal.terminal, node) for node in nodes)
        against += terminal.direction == (-1 if ahead else 1)
    return -against * math.log(DIRECTION_ODDS)


def _summit(hill: _Map, total: float) -> Hypothesis:
    weight = float(log_sum(hill.weights))
    shares = np.exp(hill.weights - weight)
    by_place, by_slowness = shares.sum(axis=0), shares.sum(axis=1)
    km, slowness = float(by_place @ hill.km), float(by_slowness @ hill.slownesses)
    grid = float(np.ptp(hill.slownesses)) / len(hill.slownesses)
    return Hypothesis(
        Place(hill.stretch.section.name, km),
        math.sqrt(float(by_place @ (hill.km - km) ** 2)),
        math.exp(weight - total),
        slowness,
        math.sqrt(float(by_slowness @ (hill.slownesses - slowness) ** 2) + grid**2 / 12),
    )


def _polished(line: Line, heard: tuple[Observation, ...], guess: Hypothesis) -> Hypothesis:
    section, reach_km = line.section(guess.place.section), 2 * guess.sigma_km + 2 * _step_km(heard)
    start_km, end_km = max(0.0, guess.place.distance_km - reach_km), guess.place.distance_km + reach_km
    near_km = np.linspace(start_km, min(end_km, section.length_km), 81)
    km = polished_km(line, Stretch(section), heard, near_km, guess.slowness)
    return guess if km is None else replace(guess, place=Place(section.name, km))


def _joined(line: Line, hills: list[Hypothesis], reach_km: float) -> list[Hypothesis]:
    """A hill that lies across a junction, or on another's flank, is one place."""
    joined: list[Hypothesis] = []
    for hill in sorted(hills, key=lambda hill: -hill.likelihood):
        at = next((k for k, top in enumerate(joined) if apart_km(line, top.place, hill.place) < 1.6 * reach_km), None)
        if at is None:
            joined.append(hill)
            continue
        top, both = joined[at], joined[at].likelihood + hill.likelihood
        spread_km = math.sqrt(hill.likelihood / (both or 1.0)) * apart_km(line, top.place, hill.place)
        joined[at] = replace(top, likelihood=both, sigma_km=math.hypot(top.sigma_km, spread_km))
    return sorted(joined, key=lambda guess: -guess.likelihood)
