"""The line's wave speed: from a fault at a known place, one outside the line, a closing or reflections."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from surgelab.algorithms.locators import methods
from surgelab.algorithms.locators.one_ended import REFLECTION_ROLES, turning_node
from surgelab.algorithms.locators.two_ended import timed_arrivals
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import LIGHT_KM_S, Kind, Line, MeasuredSpeed, Place, Section
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.speeds import Speed, describe_speed, measured_kind, speed_found, typical_sigma
from surgelab.algorithms.signals.evidence import Evidence


@dataclass(frozen=True)
class CalibrationParameters:
    max_sigma_ratio: float = derived(2.0, "a speed vaguer than twice the typical one's standard error adds nothing")
    max_spreads: float = derived(8.0, "0.93 c overhead: slower than any line, even with its sag left out")
    place_sigma_km: float = derived(0.1, "a crew names the nearest tower, and spans are some 400 m")


CALIBRATION = CalibrationParameters()


@dataclass(frozen=True)
class _TimedRun:
    """A measured time, and the kilometres of each section, added or taken away, that a wave ran in it."""

    time_s: float
    sigma_s: float
    legs: tuple[tuple[Section, float], ...]


def calibrate_speed(evidence: Evidence | None, fronts: tuple[Wavefront, ...], place: Place | None) -> Speed:
    """v = Σ w·ΔL² / Σ w·ΔL·Δt in km/s, over each pair of cursors whose paths differ by ΔL, with w = 1/σ² of its Δt.

    Sections of another kind keep their speed, and their time is taken off. A place of None is outside the line.
    """
    if evidence is None:
        raise InputError(Message("Give the line's length before calibrating its speed."))
    kind = _calibrated_kind(evidence.line)

    def path_km(run: _TimedRun) -> float:
        return sum(km for section, km in run.legs if section.kind == kind)

    def own_time_s(run: _TimedRun) -> float:
        return run.time_s - sum(km / section.speed_km_s() for section, km in run.legs if section.kind != kind)

    runs = list(_runs(evidence, fronts, place))
    if not runs and is_healthy_closing(evidence):
        raise InputError(Message("The breaker's wave was not seen to return from the far end."))
    if not runs:
        raise InputError(
            Message("Calibrating the speed needs first arrivals at two terminals with good clocks, or a reflection.")
            if place
            else Message("Calibrating the speed needs first arrivals at two terminals with good clocks.")
        )
    # The runs share their first fronts, so together they claim no less error than the best of them.
    run = max(runs, key=lambda run: abs(path_km(run)) / run.sigma_s)
    weights = [path_km(each) / each.sigma_s**2 for each in runs]
    pace_s_km = float(np.dot(weights, [*map(own_time_s, runs)]) / (np.dot(weights, [*map(path_km, runs)]) or 1.0))
    time_s = pace_s_km * path_km(run)
    if run.sigma_s > CALIBRATION.max_sigma_ratio * typical_sigma(kind) * abs(time_s):
        why = Message("The times from that place differ too little to measure a speed; it is too near the middle.")
        raise InputError(why)
    speed_km_s, (typical_km_s, spread_km_s) = path_km(run) / time_s, evidence.line.typical_speed_km_s(kind)
    if not typical_km_s - CALIBRATION.max_spreads * spread_km_s < speed_km_s < 1.01 * LIGHT_KM_S:
        speed = describe_speed(speed_km_s)
        raise InputError(Message("That gives {v}, which no line has. Check the place and the cursors.", v=speed))
    place_sigma = 2 * CALIBRATION.place_sigma_km / path_km(run) if place else 0.0
    return Speed(speed_km_s, speed_km_s * math.hypot(run.sigma_s / time_s, place_sigma))


def is_healthy_closing(evidence: Evidence | None) -> bool:
    return bool(evidence and evidence.episode and evidence.episode.kind == "switching" and evidence.episode.closed_at)


def speed_from_reflections(evidence: Evidence | None) -> Speed:
    """The speed that the event's reflections give, whatever speed the line has."""
    if evidence is None:
        raise InputError(Message("Give the line's length before calibrating its speed."))
    line, kind = evidence.line, _calibrated_kind(evidence.line)
    if measured_kind(line) is None:
        line = replace(line, sections=tuple(replace(s, v1_km_s=None) if s.kind == kind else s for s in line.sections))
    location = methods.locate(replace(evidence, line=line), "auto")
    if location.status != "located" or (speed := speed_found(location)) is None:
        raise InputError(Message("This event's reflections do not give the speed."))
    return speed


def as_measurement(speed: Speed, line: Line, event: str) -> MeasuredSpeed:
    sigma_km_s = float(max(round(speed.sigma_km_s), 1))
    return MeasuredSpeed(float(round(speed.km_s)), sigma_km_s, event, _calibrated_kind(line), line.length_km)


def _calibrated_kind(line: Line) -> Kind:
    return measured_kind(line) or max(line.sections, key=lambda section: section.travel_s()).kind


def _runs(evidence: Evidence, fronts: tuple[Wavefront, ...], place: Place | None) -> Iterator[_TimedRun]:
    line = evidence.line
    arrivals = sorted(timed_arrivals(line, evidence.timing, fronts), key=lambda arrival: arrival.time_s)
    for early, late in combinations(arrivals, 2):
        time_s, sigma_s = late.time_s - early.time_s, early.sigma_s + late.sigma_s
        if place is not None:
            back = ((section, -km) for section, km in line.route(early.terminal, place))
            yield _TimedRun(time_s, sigma_s, (*line.route(late.terminal, place), *back))
        elif early is arrivals[0]:
            yield _TimedRun(time_s, sigma_s, tuple((s, s.length_km) for s in line.path(early.terminal, late.terminal)))
    firsts = {front.terminal: front for front in fronts if front.role == "first"}
    closed = is_healthy_closing(evidence)
    for later in fronts:
        # A breaker that closes on to the healthy line sends a wave to its far end and back.
        if place is None and closed and later.role == "far-echo" and (first := firsts.get(later.terminal)):
            legs = tuple((s, 2 * s.length_km) for s in line.path(later.terminal, later.node))
            yield _TimedRun(later.time_s - first.time_s, first.sigma_s + later.sigma_s, legs)
        if place is not None and later.role in REFLECTION_ROLES and (first := firsts.get(later.terminal)):
            route = line.route(turning_node(line, later, line.section(place.section)), place)
            yield _TimedRun(
                later.time_s - first.time_s, first.sigma_s + later.sigma_s, tuple((s, 2 * km) for s, km in route)
            )
