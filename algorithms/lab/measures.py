"""The figures that lessons ask about, worked out from the experiment as it stands."""

import math
from collections.abc import Callable

import numpy as np

from surgelab.algorithms.detectors import frequency_response
from surgelab.algorithms.lab.judging import judge
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import Mode, Section
from surgelab.algorithms.simulation.conductors import MODES, conductor, phase_speed_km_s
from surgelab.algorithms.simulation.network import DEFAULT_FREQUENCY_HZ


def _local(run: Run) -> str:
    """Lessons watch the first terminal that has a recorder."""
    return run.scenario.monitored[0]


def _section(run: Run) -> Section:
    return run.animation.line.section(run.scenario.section)


def _travel_us(run: Run, node: str, mode: Mode = "aerial") -> float:
    return 1e6 * run.animation.line.travel_s(node, run.scenario.place, mode)


def _arrival_gap_us(run: Run) -> float:
    first, second = run.animation.line.ends[:2]
    return abs(_travel_us(run, first) - _travel_us(run, second))


def _ground_kv(run: Run) -> float:
    return max(float(np.abs(part.change_kv.mean(axis=0)).max()) for part in run.animation.sections)


def _phase_speed_miss_km(run: Run) -> float:
    section = _section(run)
    slower = phase_speed_km_s(section, "aerial", run.animation.omega / (2 * math.pi)) / section.speed_km_s()
    return run.scenario.distance_km * (1 - slower)


def _passed_percent(run: Run) -> float:
    """Of a voltage front, at the first junction."""
    line = run.animation.line
    junction = next(node for node in line.nodes if node not in line.ends)
    return 200 / _section(run).surge_ohm / sum(1 / section.surge_ohm for section in line.sections_at(junction))


def _pair_km(run: Run) -> float:
    """What the first two recorders' arrivals give, as a distance from the first."""
    line, (first, second) = run.animation.line, run.scenario.monitored[:2]
    gap_s = 1e-6 * (_travel_us(run, second) - _travel_us(run, first))
    return (sum(section.length_km for section in line.path(first, second)) - _section(run).speed_km_s() * gap_s) / 2


def _stroke_kv(run: Run) -> float:
    """Z·I / 2, where one phase's surge impedance is (2·Z₁ + Z₀) / 3."""
    aerial, ground = (conductor(_section(run), mode, "none", DEFAULT_FREQUENCY_HZ) for mode in MODES)
    return run.scenario.stroke_ka * (2 * math.sqrt(aerial.l_h / aerial.c_f) + math.sqrt(ground.l_h / ground.c_f)) / 6


def _trace(run: Run) -> tuple[Floats, Floats, float]:
    """The detector's times from the first arrival, its magnitudes, and how long one front lasts in it."""
    trace = run.solution.at(_local(run)).trace
    times_s = trace.start_s + np.arange(len(trace.values)) * trace.step_s - run.arrival_s(_local(run))
    return times_s, np.abs(trace.values), trace.width_s + 2 * trace.step_s


def _front_to_noise(run: Run) -> float:
    """The first front's peak over the scatter before it."""
    times_s, values, width_s = _trace(run)
    quiet = values[(times_s < -width_s) & (times_s > times_s[0] + width_s)]
    if quiet.size < 2:
        return 0.0
    return float(values[np.abs(times_s) <= width_s].max() / max(np.sqrt(np.mean(quiet**2)), 1e-12))


def _width_over_round_trip(run: Run) -> float:
    return 1e6 * run.solution.at(_local(run)).trace.width_s / (2 * _travel_us(run, _local(run)))


def _gain_at_10khz_db(run: Run) -> float:
    gain = frequency_response(run.scenario.filter, run.scenario.rate_hz, np.array([10e3]))[0]
    return 20 * math.log10(max(gain, 1e-12))


MEASURES: dict[str, Callable[[Run], float]] = {
    "distance_km": lambda run: run.scenario.distance_km,
    "error_km": lambda run: math.inf if run.error_km is None else run.error_km,
    "first_arrival_us": lambda run: _travel_us(run, _local(run)),
    "arrival_gap_us": _arrival_gap_us,
    "reflection_gap_us": lambda run: 2 * _arrival_gap_us(run),
    "ground_lag_us": lambda run: _travel_us(run, _local(run), "ground") - _travel_us(run, _local(run)),
    "ground_kv": _ground_kv,
    "phase_speed_miss_km": _phase_speed_miss_km,
    "clock_shift_km": lambda run: abs(run.scenario.clock_error_us) * 1e-6 * _section(run).speed_km_s() / 2,
    "sample_m": lambda run: 1e3 * _section(run).speed_km_s() / (2 * run.scenario.rate_hz),
    "passed_percent": _passed_percent,
    "pair_km": _pair_km,
    "front_to_noise": _front_to_noise,
    "width_over_round_trip": _width_over_round_trip,
    "gain_at_10khz_db": _gain_at_10khz_db,
    "stroke_kv": _stroke_kv,
    "round_trip_us": lambda run: 2e6 * run.animation.line.total_travel_s,
    "is_right": lambda run: float(judge(run).right),
}
