"""Parentoni's (2006) formulas and decisions, as published.

Distances on a branch count from its end nearer the recorder.
"""

from collections.abc import Sequence

from surgelab.algorithms.locators.one_ended import lag_s_per_km, reflection_km
from surgelab.algorithms.model.line import Section

# The preliminary distance is coarse, so the first half is given 5 % more than its share.
HALF_MARGIN = 1.05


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
    return preliminary_km <= HALF_MARGIN * length_km / 2


def distance_km(delay_s: float, branch: Section, *, first_half: bool) -> float:
    """From the delay between the first two aerial fronts (eq. 5.3, 5.4)."""
    near_km = reflection_km(branch.speed_km_s(), delay_s)
    return near_km if first_half else branch.length_km - near_km


def third_delay_s(delay_s: float, branch: Section) -> float:
    """When the third front of interest follows the first, in either half of the branch (eq. 5.5, 5.6)."""
    return 2 * branch.travel_s() - delay_s


def implied_length_km(delay_s: float, third_s: float, speed_km_s: float) -> float:
    """The faulted branch's length, from the second and third fronts' delays."""
    return reflection_km(speed_km_s, delay_s + third_s)
