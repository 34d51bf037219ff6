"""Scores every place on the line and outside it, and gathers the best into ranked guesses."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from surgelab.algorithms.arrays import Floats
from surgelab.algorithms.echoes.clocks import score_arrivals
from surgelab.algorithms.echoes.listening import Heard, horizon_s, timing_sigma_s
from surgelab.algorithms.echoes.paths import Stretch, outside
from surgelab.algorithms.echoes.scoring import log_sum, score
from surgelab.algorithms.line import Line, Place
from surgelab.algorithms.routes import apart_km
from surgelab.algorithms.speeds import measured_kind, typical_sigma
from surgelab.algorithms.two_ended import TimedArrival

# Records are mostly fetched because the line itself tripped.
OUTSIDE_PRIOR = 0.1
# Now and then the fronts follow from nothing that is modelled here: lightning, or a wrong line file.
UNEXPLAINED_PRIOR = 0.02
# The voltage and current of the first front give its direction, unless a transformer is wired backwards.
DIRECTION_ODDS = 20.0
MOST_PLACES = 2000
MOST_GUESSES = 5


@dataclass(frozen=True)
class Guess:
    place: Place
    sigma_km: float
    likelihood: float
    slowness: float
    """The factor on the line's travel times that fits best."""
    slowness_sigma: float


@dataclass(frozen=True)
class Ranking:
    guesses: list[Guess]
    """Likeliest first."""
    beyond: list[tuple[str, float]]
    """The likelihood of a fault at or beyond each end."""


@dataclass(frozen=True, eq=False)
class _Map:
    """Log of prior times odds: a row for each slowness, a column for each place on a stretch."""

    stretch: Stretch
    km: Floats
    slownesses: Floats
    weights: Floats


@lru_cache(maxsize=8)
def rank(line: Line, heard: tuple[Heard, ...], arrivals: tuple[TimedArrival, ...]) -> Ranking:
    def timed(found: _Map) -> _Map:
        return replace(
            found, weights=found.weights + score_arrivals(line, found.stretch, arrivals, found.km, found.slownesses)
        )

    maps = [timed(found) for found in _survey(line, heard)]
    inside = [found for found in maps if not found.stretch.outside]
    profiles = [log_sum(found.weights, axis=0) for found in inside]
    reach_km, hills = max(0.6, 6 * _step_km(heard)), []
    while len(hills) < MOST_GUESSES and max(profile.max() for profile in profiles) > -np.inf:
        found, profile = max(zip(inside, profiles, strict=True), key=lambda pair: pair[1].max())
        centre_km, length_km = float(found.km[np.argmax(profile)]), found.stretch.section.length_km
        near_km = reach_km + 0.003 * length_km * (len(found.slownesses) > 1)
        # What an earlier hill took is not counted again.
        taken = np.flatnonzero((np.abs(found.km - centre_km) <= near_km) & (profile > -np.inf))
        profile[taken] = -np.inf
        half_km = (found.km[1] - found.km[0]) / 2
        edges_km = np.linspace(found.km[taken[0]] - half_km, found.km[taken[-1]] + half_km, 61)
        hills.append(timed(_weigh(line, heard, found.stretch, (edges_km[1:] + edges_km[:-1]) / 2)))
    beyond = {found.stretch.section.from_node: float(log_sum(found.weights)) for found in maps if found.stretch.outside}
    rest = [float(np.logaddexp.reduce(profile)) for profile in profiles]
    unexplained = math.log(UNEXPLAINED_PRIOR)
    total = float(
        np.logaddexp.reduce([*(log_sum(hill.weights) for hill in hills), *beyond.values(), *rest, unexplained])
    )
    guesses = _joined(line, [_summit(hill, total) for hill in hills], reach_km)
    return Ranking(guesses, [(end, math.exp(weight - total)) for end, weight in beyond.items()])


@lru_cache(maxsize=4)
def _survey(line: Line, heard: tuple[Heard, ...]) -> tuple[_Map, ...]:
    step_km = max(_step_km(heard), line.length_km / MOST_PLACES)
    maps = []
    for section in line.sections:
        count = max(3, math.ceil(section.travel_s() * max(s.speed_km_s() for s in line.sections) / step_km))
        maps.append(_weigh(line, heard, Stretch(section), (np.arange(count) + 0.5) * section.length_km / count))
    for end in line.ends:
        stretch = outside(line, end)
        count = max(2, min(math.ceil(stretch.section.length_km / (2 * step_km)), MOST_PLACES // 3))
        km = np.arange(count) * stretch.section.length_km / count
        slownesses, prior = _slownesses(line, heard, 3.0)
        # Half of such faults are in the station itself, or too far off to send echoes of their own.
        shares = OUTSIDE_PRIOR / len(line.ends) / 2 * (1 / count + (km == 0))
        weights = score(line, stretch, heard, km, slownesses) + prior[:, None] + np.log(shares)
        maps.append(_Map(stretch, km, slownesses, weights + _direction_odds(line, heard, stretch)))
    return tuple(maps)


def _weigh(line: Line, heard: tuple[Heard, ...], stretch: Stretch, km: Floats) -> _Map:
    slownesses, prior = _slownesses(line, heard, 1.2)
    share = (1 - OUTSIDE_PRIOR - UNEXPLAINED_PRIOR) * (km[1] - km[0]) / line.length_km
    weights = score(line, stretch, heard, km, slownesses) + prior[:, None] + math.log(share)
    return _Map(stretch, km, slownesses, weights + _direction_odds(line, heard, stretch))


def _step_km(heard: tuple[Heard, ...]) -> float:
    """The distance that moves an early echo by about its timing error."""
    return 1.8e5 * min(float(timing_sigma_s(terminal.width_s, 0.0)) for terminal in heard)


def _slownesses(line: Line, heard: tuple[Heard, ...], sigmas_apart: float) -> tuple[Floats, Floats]:
    """The factors on the travel times to try, and the log of their prior."""
    kind = measured_kind(line)
    if kind is None:
        return np.ones(1), np.zeros(1)
    # A stated length is often the route's, not the conductor's, which shows as a speed outside the usual range.
    sigma, span_s = 1.5 * typical_sigma(kind), horizon_s(line, heard[0].terminal)
    step = sigmas_apart * float(timing_sigma_s(heard[0].width_s, span_s)) / span_s
    deviations = np.linspace(-3, 3, 2 * min(12, math.ceil(3 * sigma / step)) + 1)
    return 1 + sigma * deviations, -0.5 * deviations**2 - log_sum(-0.5 * deviations**2)


def _direction_odds(line: Line, heard: tuple[Heard, ...], stretch: Stretch) -> float:
    nodes = {stretch.section.from_node, stretch.section.to_node} & set(line.nodes)
    against = 0
    for terminal in heard:
        ahead = any(line.metered_section(terminal.terminal) in line.path(terminal.terminal, node) for node in nodes)
        against += terminal.direction == (-1 if ahead else 1)
    return -against * math.log(DIRECTION_ODDS)


def _summit(hill: _Map, total: float) -> Guess:
    weight = float(log_sum(hill.weights))
    shares = np.exp(hill.weights - weight)
    by_place, by_slowness = shares.sum(axis=0), shares.sum(axis=1)
    km, slowness = float(by_place @ hill.km), float(by_slowness @ hill.slownesses)
    grid = float(np.ptp(hill.slownesses)) / len(hill.slownesses)
    return Guess(
        Place(hill.stretch.section.name, km),
        math.sqrt(float(by_place @ (hill.km - km) ** 2)),
        math.exp(weight - total),
        slowness,
        math.sqrt(float(by_slowness @ (hill.slownesses - slowness) ** 2) + grid**2 / 12),
    )


def _joined(line: Line, hills: list[Guess], reach_km: float) -> list[Guess]:
    """A hill that lies across a junction, or on another's flank, is one place."""
    joined: list[Guess] = []
    for hill in sorted(hills, key=lambda hill: -hill.likelihood):
        at = next((k for k, top in enumerate(joined) if apart_km(line, top.place, hill.place) < 1.6 * reach_km), None)
        if at is None:
            joined.append(hill)
            continue
        top, both = joined[at], joined[at].likelihood + hill.likelihood
        spread_km = math.sqrt(hill.likelihood / (both or 1.0)) * apart_km(line, top.place, hill.place)
        joined[at] = replace(top, likelihood=both, sigma_km=math.hypot(top.sigma_km, spread_km))
    return sorted(joined, key=lambda guess: -guess.likelihood)
