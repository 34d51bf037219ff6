"""Faults drawn at random for a student to find, and the marking of an answer."""

import math
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.lab.events import fault_types_on
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.routes import apart_km

MAX_EXERCISES = 999


@dataclass(frozen=True)
class MarkingParameters:
    full_marks_fraction: float = derived(0.003, "of the line's length: a span or two on a long line")
    no_marks_ratio: float = derived(32.0, "five doublings of the tolerance, at 20 points each")
    mirror_tolerances: float = derived(3.0, "an answer this near the mirror place would score over two thirds there")


MARKING = MarkingParameters()


@dataclass(frozen=True)
class Mark:
    error_km: float
    points: int
    """Out of 100."""
    mirrored: bool
    """The answer is as far from one end of the section as the fault is from the other."""


def draw_exercise(base: Scenario, seed: int, number: int) -> Scenario:
    """Keeps the base's line, recorder and terminals. The fault is clear of the ends and of a voltage zero."""
    random = np.random.default_rng([seed, number])
    sections = _timed_sections(base.line, base.monitored)
    lengths_km = np.array([section.length_km for section in sections])
    section = sections[random.choice(len(sections), p=lengths_km / lengths_km.sum())]
    types = fault_types_on(base.line)
    return replace(
        base,
        event="fault",
        section=section.name,
        distance_km=round(random.uniform(0.08, 0.92) * section.length_km, 3),
        fault_type=types[random.integers(len(types))],
        resistance_ohm=float(random.integers(1, 60)),
        angle_deg=float(random.integers(40, 140) + 180 * random.integers(2)),
        clock_error_us=0.0,
        speeds="front",
        seed=int(random.integers(2**31)),
    )


def full_marks_km(line: Line, rate_hz: float) -> float:
    """One sample's worth of distance, v / 2f, or a fraction of the line where that is more."""
    sample_km = max(section.speed_km_s() for section in line.sections) / (2 * rate_hz)
    return max(sample_km, MARKING.full_marks_fraction * line.length_km)


def mark_answer(line: Line, truth: Place, answer: Place, tolerance_km: float) -> Mark:
    """100 · (1 − log₃₂(error / tolerance)) points: each doubling of the error beyond the tolerance costs 20."""
    error_km = apart_km(line, answer, truth)
    lost = math.log(max(error_km / tolerance_km, 1.0), MARKING.no_marks_ratio)
    mirror = Place(truth.section, line.section(truth.section).length_km - truth.distance_km)
    mirrored = apart_km(line, answer, mirror) < MARKING.mirror_tolerances * tolerance_km < error_km
    return Mark(error_km, math.floor(100 * max(1 - lost, 0.0)), mirrored)


def _timed_sections(line: Line, monitored: tuple[str, ...]) -> list[Section]:
    """Those where first arrivals, or at a lone terminal the fault's reflection, are enough to place a fault."""
    if len(monitored) == 1:
        return [line.metered_section(monitored[0])]
    between = {section for node in monitored for section in line.path(monitored[0], node)}
    return [section for section in line.sections if section in between]
