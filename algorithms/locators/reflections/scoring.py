"""The prior of each place on a stretch, and how well the fronts that it predicts match those observed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.locators.one_ended import GROUND_LAG
from surgelab.algorithms.locators.reflections import paths
from surgelab.algorithms.locators.reflections.likelihood import LIKELIHOOD, amplitude_classes
from surgelab.algorithms.locators.reflections.observation import Observation, Observations
from surgelab.algorithms.locators.reflections.paths import Arrivals, FaultModel, FaultStretch
from surgelab.algorithms.locators.two_ended import TimedArrival
from surgelab.algorithms.model.arrays import Floats, Integers
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.origins import fitted
from surgelab.algorithms.model.speeds import measured_kind


@dataclass(frozen=True)
class PriorParameters:
    """Probabilities before the later fronts are looked at."""

    outside: float = fitted(0.1, "all reference sets")
    """Records are mostly fetched because the line itself tripped."""
    unexplained: float = fitted(0.02, "all reference sets")
    """The fronts follow from nothing that is modelled here: lightning, or a wrong line file."""
    wrong_direction: float = fitted(0.05, "all reference sets")
    """The first front's voltage and current give its direction, unless a transformer is wired backwards."""
    wrong_fault_type: float = fitted(0.1, "all reference sets")
    """What looks like a fault between phases is one phase to ground."""
    unlike_buses: float = fitted(0.03, "all reference sets")
    """Stations on one line are mostly built alike."""
    open_with_neighbours: float = fitted(0.01, "all reference sets")
    """Two or more other lines on a bus make it a lower impedance than this line's."""
    negligible: float = fitted(1e-4, "all reference sets")
    clock_error: float = fitted(0.005, "all reference sets")
    """A clock that calls itself locked is still wrong now and then."""
    arrival_sigma: tuple[float, float] = fitted((0.5e-6, 0.001), "all reference sets")
    """The search's grids are coarser than a good front's timing: seconds, and a fraction of the line's travel time."""
    unsurveyed: tuple[float, float, float] = fitted((0.3, 2e-6, 0.002), "all reference sets")
    """That a line with no given speed has secondary cables and sag overlooked too; and their error, as above."""


PRIORS = PriorParameters()


def log_sum(values: Floats, axis: int | None = None) -> Floats:
    """ln Σ exp(values)."""
    top = np.max(values, axis=axis, keepdims=True)
    return np.asarray(np.log(np.sum(np.exp(values - top), axis=axis)) + np.squeeze(top, axis=axis))


def log_posterior(
    stretch: FaultStretch, observed: Observations, km: Floats, widths_km: Floats, factors: Floats, fronts: int | None
) -> Floats:
    """ln[P(place)·Σ P(fault model)·P(buses' signs)·Π Λ(front)], with the ground mode's lag and the wave's direction.

    Λ is the likelihood ratio against clutter. There is a row for each factor on the travel times, and a column for each
    cell of `km` and `widths_km`. `fronts` limits those predicted for each terminal to the strongest.
    """
    buses, by_model = _bus_prior(stretch.line, observed), []
    tried = buses > PRIORS.negligible
    for fault, prior in fault_prior(stretch, observed).items():
        expected = {o: paths.arrivals(stretch, fault, o.terminal, o.is_current).only(fronts, tried) for o in observed}
        scores = sum(_score_fronts(stretch.line, o, expected[o], km, factors) for o in observed)
        by_model.append(scores + np.log(buses[tried] * prior, dtype=np.float32)[:, None, None])
    others = sum(_score_ground_lag(stretch, o, km) + _score_direction(stretch, o) for o in observed)
    return np.asarray(log_sum(np.concatenate(by_model), axis=0) + others + np.log(_place_prior(stretch, km, widths_km)))


def score_arrivals(
    stretch: FaultStretch, arrivals: Sequence[TimedArrival], km: Floats, factors: Floats
) -> Floats | float:
    """ln Λ of the first arrivals on good clocks: Gaussian about one instant of fault, against anywhere in the line."""
    if len(arrivals) < 2:
        return 0.0
    fault_s = np.array([a.time_s - np.outer(factors, stretch.travel_s(a.terminal, km)) for a in arrivals])
    squares, line_s = np.sum((fault_s - fault_s.mean(axis=0)) ** 2, axis=0), stretch.line.total_travel_s
    sigma_s = math.hypot(max(a.sigma_s for a in arrivals), PRIORS.arrival_sigma[0], PRIORS.arrival_sigma[1] * line_s)
    scores, loose = (
        (len(arrivals) - 1) * math.log(line_s / s / math.sqrt(math.pi)) - squares / s**2 / 2
        for s in (sigma_s, max(sigma_s, PRIORS.unsurveyed[1] + PRIORS.unsurveyed[2] * line_s))
    )
    if measured_kind(stretch.line):
        scores = np.logaddexp(scores + math.log(1 - PRIORS.unsurveyed[0]), loose + math.log(PRIORS.unsurveyed[0]))
    return np.asarray(np.logaddexp(scores, math.log(PRIORS.clock_error)))


def fault_prior(stretch: FaultStretch, observed: Observations) -> dict[FaultModel, float]:
    """How much a fault reflects follows from its type, which one terminal's record sometimes gets wrong."""
    kinds = dict.fromkeys(("AG", "BG", "CG"), 1.0) | dict.fromkeys(("AB", "BC", "CA", "ABC"), PRIORS.wrong_fault_type)
    one_phase = float(np.mean([kinds.get(o.fault_type or "", 0.5) for o in observed]))
    # Reflections that went one way as ground waves can be predicted only from a known ground-mode speed.
    converts = all(s.v0_km_s and s.v1_km_s for s in stretch.line.sections) and any(o.ground for o in observed)
    single = [paths.ONE_PHASE, paths.ONE_PHASE_WITH_GROUND_WAVES] if converts else [paths.ONE_PHASE]
    variants = [] if stretch.outside else [paths.BETWEEN_PHASES_UNTRANSPOSED, paths.THROUGH_RESISTANCE]
    groups = (single, one_phase), ([paths.BETWEEN_PHASES, *variants], 1 - one_phase)
    return {fault: prior / len(faults) for faults, prior in groups if prior for fault in faults}


def _bus_prior(line: Line, observed: Observations) -> Floats:
    """For each row of `paths.bus_signs`."""
    signs, p_open = paths.bus_signs(line), {o.terminal: o.p_open_bus for o in observed}
    prior = np.where(np.ptp(signs, axis=1) == 0, 1.0, PRIORS.unlike_buses)
    for end, column in zip(line.ends, signs.T, strict=True):
        p = PRIORS.open_with_neighbours if len(line.terminal(end).neighbours_km) > 1 else p_open.get(end, 0.5)
        prior *= np.where(column > 0, p, 1 - p)
    return np.asarray(prior / prior.sum())


def _place_prior(stretch: FaultStretch, km: Floats, widths_km: Floats) -> Floats:
    """Uniform on the line. The nearer an outside fault is, the likelier it is to start this line's recorders."""
    line, half_km = stretch.line, widths_km / 2
    if not stretch.outside:
        return (1 - PRIORS.outside - PRIORS.unexplained) * widths_km / line.length_km
    start, end = np.log1p(np.sqrt(np.maximum([km - half_km, km + half_km], 0)))
    return np.asarray((end - start) / math.log1p(stretch.section.length_km**0.5) * PRIORS.outside / len(line.ends))


def _score_fronts(
    line: Line, observed: Observation, expected: Arrivals, km: Floats, factors: Floats
) -> NDArray[np.float32]:
    """Σ ln Λ over one terminal's predicted fronts: by choice of the buses' signs, travel-time factor, and place."""
    total = np.zeros((expected.amplitudes.shape[1], len(factors), len(km)), np.float32)
    apart_s, span_s = LIKELIHOOD.resolved_widths * observed.width_s, paths.horizon_s(line, observed.terminal)
    places, delays_s, amplitudes, weights = _merge_unresolved(expected, km, apart_s, span_s)
    columns, table = observed.log_ratios.shape[1], observed.log_ratios.ravel()
    rows, starts = amplitude_classes(amplitudes).T * columns, np.flatnonzero(np.diff(places, prepend=-1))
    rows, scored = np.ascontiguousarray(rows, np.intp), places[starts]
    for k, factor in enumerate(factors):
        at = np.minimum(delays_s * (factor / observed.step_s) + 0.5, columns - 1).astype(np.intp)
        total[:, k, scored] = np.add.reduceat(table.take(rows + at) * weights, starts, axis=1)
    return total


def _merge_unresolved(
    expected: Arrivals, km: Floats, apart_s: float, span_s: float
) -> tuple[Integers, Floats, NDArray[np.float32], NDArray[np.float32]]:
    """Each place's later fronts in one list, those too close to be told apart summed, lest one peak count twice."""
    delays_s = expected.fixed_s + np.outer(km, expected.per_km_s)
    order = np.argsort(delays_s, axis=1)
    delays_s = np.take_along_axis(delays_s, order, axis=1)
    places, ranks = np.nonzero(delays_s < span_s)
    delays_s, order = delays_s[places, ranks], order[places, ranks]
    starts = np.flatnonzero((ranks == 0) | (np.diff(delays_s, prepend=0) > apart_s))
    powers = np.mean(expected.amplitudes**2, axis=1)[order] + 1e-12
    centres_s = np.add.reduceat(delays_s * powers, starts) / np.add.reduceat(powers, starts)
    amplitudes = np.add.reduceat(expected.amplitudes.astype(np.float32)[order], starts)
    by_bounce = np.minimum(1, LIKELIHOOD.first_bounce / np.maximum(expected.bounces, 1))
    weights = np.maximum.reduceat(by_bounce[order], starts)
    later = ranks[starts] > 0
    return places[starts][later], centres_s[later], amplitudes[later], weights[later].astype(np.float32)


def _score_ground_lag(stretch: FaultStretch, observed: Observation, km: Floats) -> Floats:
    """ln Λ of the ground mode's lag: log-normal about d·(1/v₀ − 1/v₁), unless the front is something else."""
    sections, blur_s = stretch.line.sections, LIKELIHOOD.resolved_widths * observed.width_s
    if observed.ground is None or any(section.kind == "cable" for section in sections):
        return np.zeros_like(km)
    due_s = stretch.travel_s(observed.terminal, km, "ground") - stretch.travel_s(observed.terminal, km)
    spread, mistaken = GROUND_LAG.speed_given if all(s.v0_km_s for s in sections) else GROUND_LAG.speed_assumed
    mismatch = np.log((observed.ground.lag_s + blur_s) / (due_s + blur_s)) / spread
    return np.asarray(np.log(mistaken + (1 - mistaken) * np.exp(-0.5 * mismatch**2) / spread))


def _score_direction(stretch: FaultStretch, observed: Observation) -> float:
    """ln Λ of the side, ahead or behind, from which the first wave reached a terminal."""
    line, nodes = stretch.line, {stretch.section.from_node, stretch.section.to_node} & set(stretch.line.nodes)
    ahead = any(line.metered_section(observed.terminal) in line.path(observed.terminal, node) for node in nodes)
    return math.log(PRIORS.wrong_direction) if observed.direction == (-1 if ahead else 1) else 0.0
