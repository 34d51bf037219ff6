"""Parentoni's (2006) formulas and decisions, as published.

Distances on a branch count from its end nearer the recorder.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from surgelab.algorithms.locators.one_ended import lag_s_per_km, reflection_km
from surgelab.algorithms.model.line import Section
from surgelab.algorithms.model.origins import cited, fitted


@dataclass(frozen=True)
class ClassicParameters:
    rate_hz: float = cited(333e3, "Parentoni 2006")
    half_margin: float = cited(1.05, "Parentoni 2006")
    """The preliminary distance is coarse, so the first half is given 5 % more."""
    first_threshold: float = cited(1e-2, "Parentoni 2006")
    """A fraction of the first peak's square, as are the lower ones."""
    lower_thresholds: tuple[float, ...] = fitted((5e-3, 2e-3, 1e-3, 5e-4, 2e-4, 1e-4, 1e-5), "all reference sets")
    min_ground_front: float = fitted(0.25, "all reference sets")
    """The ground mode's front is its first peak with this fraction of the tallest."""
    min_separation: float = fitted(1.5, "all reference sets")
    """In filter widths. A second peak that is closer is the first front's ringing."""
    agreement: float = fitted(2.0, "all reference sets")
    """The reflection search bears an answer out within this many times its uncertainty."""


CLASSIC = ClassicParameters()


def preliminary_km(lag_s: float, branches: Sequence[Section]) -> float:
    """The distance that the ground mode's lag gives, carried through each branch at its own speeds (eq. 4.9, 6.3)."""
    distance_km = 0.0
    for branch in branches[:-1]:
        if within(lag_s, branch):
            return distance_km + lag_s / lag_s_per_km(branch)
        distance_km, lag_s = distance_km + branch.length_km, lag_s - branch.length_km * lag_s_per_km(branch)
    return distance_km + lag_s / lag_s_per_km(branches[-1])


def within(lag_s: float, branch: Section) -> bool:
    """The lag is no more than the recorder's own branch can give (eq. 6.2)."""
    return lag_s <= branch.length_km * lag_s_per_km(branch)


def in_first_half(preliminary_km: float, length_km: float) -> bool:
    return preliminary_km <= CLASSIC.half_margin * length_km / 2


def third_delay_s(delay_s: float, branch: Section) -> float:
    """When the third front of interest follows the first, in either half of the branch (eq. 5.5, 5.6)."""
    return 2 * branch.travel_s() - delay_s


def implied_length_km(delay_s: float, third_s: float, speed_km_s: float) -> float:
    """The faulted branch's length, from the second and third fronts' delays."""
    return reflection_km(speed_km_s, delay_s + third_s)
