"""What the first arrivals at terminals with good clocks add to the search, and the error of the other clocks."""

import math
from collections.abc import Sequence

import numpy as np

from surgelab.algorithms.locators.reflections.paths import Stretch
from surgelab.algorithms.locators.reflections.scoring import travel_s
from surgelab.algorithms.locators.two_ended import TimedArrival
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.model.speeds import measured_kind
from surgelab.algorithms.signals.evidence import Evidence

# A clock that calls itself locked is still wrong now and then.
SILENTLY_WRONG = 0.005


def score_arrivals(
    line: Line, stretch: Stretch, arrivals: Sequence[TimedArrival], km: Floats, slownesses: Floats
) -> Floats:
    """Log odds, as `scoring.score` gives them, that these first arrivals came from each place."""
    if len(arrivals) < 2:
        return np.zeros((len(slownesses), len(km)))
    crossing_s = line.total_travel_s
    starts_s = np.array([a.time_s - np.outer(slownesses, travel_s(line, stretch, a.terminal, km)) for a in arrivals])
    # The grids of places and speeds are coarser than a good front's timing.
    sigma_s = math.hypot(max(a.sigma_s for a in arrivals), 0.5e-6, 0.001 * crossing_s)
    misfit = np.sum((starts_s - starts_s.mean(axis=0)) ** 2, axis=0) / sigma_s**2
    gain = (len(arrivals) - 1) * math.log(crossing_s / sigma_s / math.sqrt(math.pi))
    scores = gain - misfit / 2
    if measured_kind(line):
        wider = max(1.0, unsurveyed_s(line) / sigma_s)
        loose = gain - (len(arrivals) - 1) * math.log(wider) - misfit / wider**2 / 2
        scores = np.logaddexp(scores + math.log(0.7), loose + math.log(0.3))
    return np.asarray(np.logaddexp(scores, math.log(SILENTLY_WRONG)))


def unsurveyed_s(line: Line) -> float:
    """How far apart first arrivals and echoes may fall where secondary cables and sag were never allowed for."""
    return 2e-6 + 0.002 * line.total_travel_s


def clock_errors_us(
    evidence: Evidence, line: Line, place: Place, firsts: Sequence[Wavefront]
) -> tuple[tuple[str, float], ...]:
    """How far each terminal's stamps run ahead of the best clock's, given where the fault is."""
    starts_s = {
        front.terminal: front.time_s
        + evidence.timing.offsets_s[front.terminal]
        - line.terminal(front.terminal).delay_us * 1e-6
        - line.travel_s(front.terminal, place)
        for front in firsts
        if evidence.at(front.terminal).setup.record.clock.start_ns is not None
    }
    reference = max(starts_s, key=lambda name: name in evidence.timing.trusted, default=None)
    return tuple(
        (name, (start_s - starts_s[reference]) * 1e6)
        for name, start_s in starts_s.items()
        if reference and name != reference
    )
