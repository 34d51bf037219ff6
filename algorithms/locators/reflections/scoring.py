"""Scores places on a stretch by how well the fronts that they predict match what the terminals heard."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.locators.reflections import paths
from surgelab.algorithms.locators.reflections.likelihood import height_classes
from surgelab.algorithms.locators.reflections.observation import Observation
from surgelab.algorithms.locators.reflections.paths import Arrivals, FaultModel, Stretch
from surgelab.algorithms.model.arrays import Flags, Floats, Integers
from surgelab.algorithms.model.line import Line, Mode, Place

# Stations on one line are mostly built alike.
UNLIKE_BUSES = 0.03
# Pulses closer than this many of their widths show as one peak.
RESOLVED_WIDTHS = 3
# Ways for the buses to reflect that are less likely than this are not tried.
NEGLIGIBLE_PRIOR = 1e-4


def log_sum(values: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    """The logarithm of the sum of the exponentials."""
    top = np.max(values, axis=axis, keepdims=True)
    return np.asarray(np.log(np.sum(np.exp(values - top), axis=axis)) + np.squeeze(top, axis=axis))


def travel_s(line: Line, stretch: Stretch, node: str, km: Floats, mode: Mode = "aerial") -> Floats:
    section = stretch.section
    if stretch.outside:
        return line.travel_between_s(node, section.from_node, mode) + km / section.speed_km_s(mode)
    start_s, end_s = (line.travel_s(node, Place(section.name, at), mode) for at in (0.0, section.length_km))
    return start_s + (end_s - start_s) * km / section.length_km


def score(
    line: Line,
    stretch: Stretch,
    heard: Sequence[Observation],
    km: Floats,
    slownesses: Floats,
    strongest: int | None = None,
) -> Floats:
    """Log odds against mere clutter: a row for each factor on the travel times, a column for each place.

    `strongest` limits the fronts predicted for each terminal.
    """
    faults = fault_prior(line, stretch, heard)
    buses = _bus_prior(line, heard)
    tried = buses > NEGLIGIBLE_PRIOR
    by_fault = [
        log_sum(
            _score_fault(line, stretch, fault, heard, km, slownesses, tried, strongest) + np.log(buses[tried] * chance),
            axis=2,
        )
        for fault, chance in faults.items()
        if chance
    ]
    lags = sum(_score_ground_lag(line, stretch, terminal, km) for terminal in heard)
    return np.asarray(log_sum(np.array(by_fault), axis=0) + lags)


def fault_prior(line: Line, stretch: Stretch, heard: Sequence[Observation]) -> dict[FaultModel, float]:
    """How much a fault reflects follows from its type, which one terminal's record sometimes gets wrong."""
    kinds = {"AG": 1.0, "BG": 1.0, "CG": 1.0, "AB": 0.1, "BC": 0.1, "CA": 0.1, "ABC": 0.1}
    one_phase = float(np.mean([kinds.get(terminal.fault_type or "", 0.5) for terminal in heard]))
    faults = {paths.ONE_PHASE: one_phase, paths.BETWEEN_PHASES: 1 - one_phase}
    if not stretch.outside:
        between = (paths.BETWEEN_PHASES, paths.BETWEEN_PHASES_UNTRANSPOSED, paths.THROUGH_RESISTANCE)
        faults |= dict.fromkeys(between, (1 - one_phase) / len(between))
    # Echoes that went one way as ground waves can be predicted only from a known ground-mode speed.
    if all(s.v0_km_s and s.v1_km_s for s in line.sections) and any(terminal.ground for terminal in heard):
        faults |= dict.fromkeys((paths.ONE_PHASE, paths.ONE_PHASE_WITH_GROUND_WAVES), one_phase / 2)
    return faults


def _bus_prior(line: Line, heard: Sequence[Observation]) -> Floats:
    signs = paths.bus_signs(line)
    prior = np.where(np.ptp(signs, axis=1) == 0, 1.0, UNLIKE_BUSES)
    open_bus = {terminal.terminal: terminal.open_bus for terminal in heard}
    for end, column in zip(line.ends, signs.T, strict=True):
        # Two or more other lines on a bus make it a lower impedance than this line's.
        chance = 0.01 if len(line.terminal(end).neighbours_km) > 1 else open_bus.get(end, 0.5)
        prior *= np.where(column > 0, chance, 1 - chance)
    return np.asarray(prior / prior.sum())


def _score_fault(
    line: Line,
    stretch: Stretch,
    fault: FaultModel,
    heard: Sequence[Observation],
    km: Floats,
    slownesses: Floats,
    tried: Flags,
    strongest: int | None,
) -> Floats:
    total = np.zeros((len(slownesses), len(km), int(tried.sum())))
    for terminal in heard:
        span_s = paths.horizon_s(line, terminal.terminal)
        expected = paths.arrivals(line, stretch, fault, terminal.terminal, terminal.is_current).only(strongest, tried)
        places, delays_s, heights, trust = _merged(expected, km, RESOLVED_WIDTHS * terminal.width_s, span_s)
        if not places.size:
            continue
        columns, table = terminal.log_odds.shape[1], terminal.log_odds.ravel()
        rows = height_classes(heights).T * columns
        starts = np.flatnonzero(np.diff(places, prepend=-1))
        for scores, slowness in zip(total, slownesses, strict=True):
            at = np.minimum(delays_s * (slowness / terminal.step_s) + 0.5, columns - 1).astype(np.int32)
            scores[places[starts]] += np.add.reduceat(table.take(rows + at) * trust, starts, axis=1).T
    return total


def _merged(
    expected: Arrivals, km: Floats, apart_s: float, span_s: float
) -> tuple[Integers, Floats, NDArray[np.float32], NDArray[np.float32]]:
    """Each place's later fronts in one list, those too close to be told apart summed, lest one peak count twice."""
    delays_s = expected.fixed_s + np.outer(km, expected.per_km_s)
    order = np.argsort(delays_s, axis=1)
    delays_s = np.take_along_axis(delays_s, order, axis=1)
    places, ranks = np.nonzero(delays_s < span_s)
    delays_s, order = delays_s[places, ranks], order[places, ranks]
    starts = np.flatnonzero((ranks == 0) | (np.diff(delays_s, prepend=0) > apart_s))
    weights = np.mean(expected.heights**2, axis=1)[order] + 1e-12
    centres_s = np.add.reduceat(delays_s * weights, starts) / np.add.reduceat(weights, starts)
    heights = np.add.reduceat(expected.heights.astype(np.float32)[order], starts)
    # Whatever causes one stray echo causes its repeats too, so the nth bounce is worth about 1/n of a first one.
    # A round trip made partly as a ground wave takes up to 1.3 times as long, and is still a first bounce.
    trust = np.maximum.reduceat(np.minimum(1, 1.3 / np.maximum(expected.bounces, 1))[order], starts)
    later = ranks[starts] > 0
    return places[starts][later], centres_s[later], heights[later], trust[later].astype(np.float32)


def _score_ground_lag(line: Line, stretch: Stretch, heard: Observation, km: Floats) -> Floats:
    if heard.ground is None or any(section.kind == "cable" for section in line.sections):
        return np.zeros_like(km)
    lags_s = travel_s(line, stretch, heard.terminal, km, "ground") - travel_s(line, stretch, heard.terminal, km)
    # Soil changes the lag by a factor of two either way; a given speed leaves only its change with distance.
    # Now and then the front taken for the ground mode's is something else, such as a transformer's ringing.
    spread, mistaken = (0.25, 0.03) if all(section.v0_km_s for section in line.sections) else (0.6, 0.15)
    blur_s = 3 * heard.width_s
    mismatch = np.log((heard.ground.lag_s + blur_s) / (lags_s + blur_s)) / spread
    return np.asarray(np.log(mistaken + (1 - mistaken) * np.exp(-0.5 * mismatch**2) / spread))
