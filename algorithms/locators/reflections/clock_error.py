"""Whether the reflections, which need no clock, bear out the place that the clocks give."""

import math
from dataclasses import dataclass

from surgelab.algorithms.locators.reflections.likelihood import student_t
from surgelab.algorithms.locators.reflections.search import Ranking
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.model.speeds import Z95


@dataclass(frozen=True)
class ClockErrorParameters:
    prior: float = fitted(0.1, "grid, seeds 1 and 2")
    """That a clock which calls itself locked is wrong."""
    shift_range_km: tuple[float, float] = derived((1.0, 150.0), "errors of 7 µs to 1 ms, each decade as likely")
    min_sigma_km: float = derived(0.15, "a bus's capacitance delays a reflection by a microsecond or so")
    p_misled: float = fitted(0.0005, "grid, seeds 1 and 2")
    """That the ranking is wrong however sure it is, as on a station unlike any that its weights were fitted on."""


CLOCK_ERROR = ClockErrorParameters()


@dataclass(frozen=True)
class ClockVerdict:
    """The probabilities of the three things that the clocks' place can be."""

    on_line: float
    beyond_end: float
    """The clocks are right, and the fault is beyond `end`: only the timing's errors bring it on to the line."""
    clock_error: float
    end: str


def weigh_clocks(line: Line, ranking: Ranking, by_clocks: Location) -> ClockVerdict:
    """Bayes's rule on the clocks' place x, with densities per km (docs/reflections.md).

    With good clocks, x falls on the true place or, for an external fault, on a terminal. The ranking says where that
    is. With a clock's error, x falls some way from it.
    """
    place, own_km = by_clocks.place, (by_clocks.uncertainty_km or 0.0) / Z95
    assert place
    gap_km, end = min((line.distance_km(end, place), end) for end in line.ends)

    def density(km: float, sigma_km: float) -> float:
        return float(student_t(km / sigma_km)) / sigma_km

    # The reflections seldom tell beyond which end a fault lies.
    outside = sum(ranking.beyond.values())
    rest = max(0.0, 1 - sum(found.likelihood for found in ranking.hypotheses) - outside) + CLOCK_ERROR.p_misled
    on_line = rest / line.length_km
    shifted = on_line + outside * _shift_density(gap_km)
    for found in ranking.hypotheses:
        km = apart_km(line, place, found.place)
        on_line += found.likelihood * density(km, math.hypot(found.sigma_km, own_km, CLOCK_ERROR.min_sigma_km))
        shifted += found.likelihood * _shift_density(km)
    # No chance at all is left outside where the currents have ruled it out.
    unranked = (rest if by_clocks.status == "external" else CLOCK_ERROR.p_misled) * (outside > 0)
    beyond = (outside + unranked) / len(line.ends) * density(gap_km, max(own_km, 0.01))
    weights = (1 - CLOCK_ERROR.prior) * on_line, (1 - CLOCK_ERROR.prior) * beyond, CLOCK_ERROR.prior * shifted
    return ClockVerdict(weights[0] / sum(weights), weights[1] / sum(weights), weights[2] / sum(weights), end)


def _shift_density(km: float) -> float:
    least_km, most_km = CLOCK_ERROR.shift_range_km
    return 1 / (2 * math.log(most_km / least_km) * (km + least_km))
