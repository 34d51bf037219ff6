"""Weighs each place that a reflection suggests by how many of the others it explains."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from surgelab.algorithms.locators.direct_current.matching import Reflection
from surgelab.algorithms.model.origins import derived, fitted

_GRID = "grid seeds 2 and 101"


@dataclass(frozen=True)
class ReflectionWeightParameters:
    vague_likeness: float = fitted(0.7, _GRID)
    clear_likeness: float = fitted(0.9, _GRID)
    """A reflection counts for nothing below the first, and in full above the second."""
    small_size: float = fitted(0.03, _GRID)
    """A reflection counts as ln(1 + size / this)."""
    clear_sign_margin: float = fitted(0.3, _GRID)
    timing_s: float = fitted(8e-6, _GRID)
    lateness: float = fitted(0.004, _GRID)
    """A reflection may miss its time by the first, and come later by this fraction of it, as its front spreads."""
    repeats: int = derived(4, "the fifth round trip of a fault to the ground is under 1 % of the first front")
    max_ground_lag: float = derived(0.2, "the ground mode's front runs at over 0.83 of the aerial mode's speed")
    min_aerial_fraction: float = derived(0.3, "the two are as Z₁ to Z₀, and Z₀ is under 3·Z₁")
    gain: float = fitted(3.0, _GRID)
    """A place's odds grow by e for each 1/gain of its score."""
    unexplained_score: float = fitted(0.3, _GRID)
    """That of the places which no reflection suggests."""


RANKING = ReflectionWeightParameters()


@dataclass(frozen=True)
class Match:
    terminal: str
    node: str
    """The end between which and the fault the wave made its round trips."""
    trips: int
    reflection: Reflection
    weight: float


@dataclass(frozen=True)
class RankedPlace:
    seed: Match
    """The reflection that suggested the place."""
    matches: tuple[Match, ...]
    likelihood: float = 0.0

    @property
    def score(self) -> float:
        return sum(match.weight for match in self.matches)


def rank(
    seen: Mapping[str, Sequence[Reflection]], ends: Sequence[str], round_trip_s: float, slack_s: float
) -> list[RankedPlace]:
    """The places, likeliest first. `slack_s` is how far the whole line's round trip may be from `round_trip_s`.

    A converter reflects like an open end and passes nothing on, and a fault inverts what it reflects. So the nth round
    trip to the fault has the sign (−1)ⁿ, and the nth between the fault and the far end the opposite one.
    """
    found, seen = [], {name: _without_ground_modes(reflections) for name, reflections in seen.items()}
    for terminal, reflections in seen.items():
        for reflection in reflections:
            for node in ends if _weight(reflection) and reflection.delay_s < round_trip_s - 2 * slack_s else ():
                trips_s = dict.fromkeys(ends, (round_trip_s - reflection.delay_s, slack_s))
                trips_s[node] = (reflection.delay_s, 0.0)
                matches = tuple(match for name in seen for match in _matches(name, seen[name], trips_s))
                found.append(RankedPlace(Match(terminal, node, 1, reflection, 0.0), matches))
    distinct: list[RankedPlace] = []
    for each in sorted(found, key=lambda hypothesis: -hypothesis.score):
        if not any(_same_place(each, kept) for kept in distinct):
            distinct.append(each)
    top = max((each.score for each in distinct), default=0.0)
    odds = [math.exp(RANKING.gain * (each.score - top)) for each in distinct]
    total = sum(odds) + math.exp(RANKING.gain * (RANKING.unexplained_score - top))
    return [replace(each, likelihood=one / total) for each, one in zip(distinct, odds, strict=True)]


def _without_ground_modes(reflections: Sequence[Reflection]) -> list[Reflection]:
    """A fault to the ground also returns the ground mode as an aerial one: inverted too, later, often larger."""

    def repeats(later: Reflection, first: Reflection) -> bool:
        soon = 1 < later.delay_s / first.delay_s < 1 + RANKING.max_ground_lag
        return soon and max(later.size, first.size) < 0 and first.size / later.size > RANKING.min_aerial_fraction

    clear = [reflection for reflection in reflections if _weight(reflection)]
    return [later for later in reflections if not any(repeats(later, first) for first in clear)]


def _weight(reflection: Reflection) -> float:
    clarity = (reflection.likeness - RANKING.vague_likeness) / (RANKING.clear_likeness - RANKING.vague_likeness)
    return min(max(clarity, 0.0), 1.0) * math.log1p(abs(reflection.size) / RANKING.small_size)


def _matches(
    terminal: str, reflections: Sequence[Reflection], trips_s: dict[str, tuple[float, float]]
) -> Iterator[Match]:
    """Each reflection, as the fewest round trips that give its delay."""
    for reflection in reflections:
        fits = []
        for node, (trip_s, slack_s) in trips_s.items():
            trips = max(1, round(reflection.delay_s / trip_s))
            allowed_s = trips * (RANKING.timing_s + slack_s) + RANKING.lateness * max(reflection.delay_s, trip_s)
            if trips <= RANKING.repeats and abs(reflection.delay_s - trips * trip_s) <= allowed_s:
                inverted = (trips % 2 == 1) == (node == terminal)
                doubt = max(0.0, 1 - reflection.sign_margin / RANKING.clear_sign_margin)
                weight = _weight(reflection) * (1.0 if inverted == (reflection.size < 0) else doubt) / math.sqrt(trips)
                fits.append(Match(terminal, node, trips, reflection, weight))
        if fits and (best := max(fits, key=lambda match: match.weight)).weight:
            yield best


def _same_place(one: RankedPlace, other: RankedPlace) -> bool:
    """The other has already taken this one's reflection for the same thing."""
    return any(replace(match, weight=0.0) == one.seed for match in (other.seed, *other.matches))
