"""The line's wave speed, from a fault whose place is known or from one outside the line."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from surgelab.algorithms.locators.one_ended import REFLECTION_ROLES, turning_node
from surgelab.algorithms.locators.two_ended import timed_arrivals
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import LIGHT_KM_S, TYPICAL_SPEED_KM_S, Kind, Line, Place, Section
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.model.speeds import describe_speed, line_at_speed, measured_kind, typical_sigma
from surgelab.algorithms.signals.evidence import Evidence


@dataclass(frozen=True)
class _Run:
    """A measured time, and the kilometres of each section, added or taken away, that a wave ran in it."""

    time_s: float
    sigma_s: float
    legs: tuple[tuple[Section, float], ...]


def calibrate_speed(evidence: Evidence | None, fronts: tuple[Wavefront, ...], place: Place | None) -> float:
    """In km/s, from the cursors as they stand. A place of None means a fault outside the line."""
    if evidence is None:
        raise InputError("Give the line's length before calibrating its speed.")
    kind = _calibrated_kind(evidence.line)

    def open_km(run: _Run) -> float:
        return sum(km for section, km in run.legs if section.kind == kind)

    runs = list(_runs(evidence, fronts, place))
    if not runs:
        needed = "first arrivals at two terminals with good clocks" + (", or an echo" if place else "")
        raise InputError(f"Calibrating the speed needs {needed}.")
    run = max(runs, key=lambda run: abs(open_km(run)) / run.sigma_s)
    time_s = run.time_s - sum(km / section.speed_km_s() for section, km in run.legs if section.kind != kind)
    if run.sigma_s > 2 * typical_sigma(kind) * abs(time_s):
        raise InputError("The times from that place differ too little to measure a speed; it is too near the middle.")
    speed_km_s, (typical_km_s, spread_km_s) = open_km(run) / time_s, TYPICAL_SPEED_KM_S[kind]
    if not typical_km_s - 8 * spread_km_s < speed_km_s < 1.01 * LIGHT_KM_S:
        raise InputError(
            f"That gives {describe_speed(speed_km_s)}, which no line has. Check the place and the cursors."
        )
    return speed_km_s


def with_speed(line: Line, speed_km_s: float) -> Line:
    """The line with a measured speed on the sections that it was measured for."""
    return line_at_speed(line, round(speed_km_s), None if measured_kind(line) else _calibrated_kind(line))


def _calibrated_kind(line: Line) -> Kind:
    return measured_kind(line) or max(line.sections, key=lambda section: section.travel_s()).kind


def _runs(evidence: Evidence, fronts: tuple[Wavefront, ...], place: Place | None) -> Iterator[_Run]:
    line, arrivals = (
        evidence.line,
        sorted(timed_arrivals(evidence.line, evidence.timing, fronts), key=lambda a: a.time_s),
    )
    for early, late in combinations(arrivals, 2):
        time_s, sigma_s = late.time_s - early.time_s, early.sigma_s + late.sigma_s
        if place is not None:
            back = ((section, -km) for section, km in line.route(early.terminal, place))
            yield _Run(time_s, sigma_s, (*line.route(late.terminal, place), *back))
        elif early is arrivals[0]:
            yield _Run(time_s, sigma_s, tuple((s, s.length_km) for s in line.path(early.terminal, late.terminal)))
    firsts = {front.terminal: front for front in fronts if front.role == "first"}
    for echo in fronts:
        if place is not None and echo.role in REFLECTION_ROLES and (first := firsts.get(echo.terminal)):
            route = line.route(turning_node(line, echo, line.section(place.section)), place)
            yield _Run(echo.time_s - first.time_s, first.sigma_s + echo.sigma_s, tuple((s, 2 * km) for s, km in route))
