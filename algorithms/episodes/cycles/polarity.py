"""Which terminals' currents are wired out of the line: the load proposes, and the event must bear it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from surgelab.algorithms.episodes.cycles.course import Course, aerial
from surgelab.algorithms.episodes.cycles.direction import direction, stored_ohm
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms, symptoms_at
from surgelab.algorithms.episodes.cycles.timeline import first_live_window
from surgelab.algorithms.episodes.records import reversal_warning
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message, listed
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.onset import first_large


@dataclass(frozen=True)
class Polarity:
    reversed_at: frozenset[str] = frozenset()
    proven: bool = False
    """The load passes through the line once those terminals are turned round."""
    warnings: tuple[str, ...] = ()
    doubt: str = ""
    """Where only the fault's own direction says that they are reversed."""


def polarity_of(courses: Sequence[Course], line: Line | None, *, bounded: bool) -> Polarity:
    """`bounded` is for terminals at every end of the line, whose loads must then balance.

    Real power needs no common clock, and neither charging current nor reactors take any.
    """
    seen = _first_fault(courses, line)
    ways = {each.course.name: direction(each) for each in seen}
    signs = _balancing_signs(courses) if bounded else None
    if signs is None:
        return _from_directions(
            [name for name, way in ways.items() if way == "backwards" and line and name in line.ends]
        )
    if min(signs) > 0:
        if ways and set(ways.values()) <= {"behind", "backwards"}:
            why = Message(
                "The fault's current flows out of the line at {names} alike, which no fault does. Their currents were "
                "turned round for this analysis.",
                names=listed(ways),
            )
            return Polarity(frozenset(ways), True, (why,))
        return Polarity(proven=True)
    # Two ends that share a tap's load evenly look reversed too, but then both see a fault on the line ahead.
    if set(ways.values()) == {"ahead"} and not drop_fits_through_current(seen):
        return Polarity()
    turned = frozenset(
        c.name for c, sign in zip(courses, signs, strict=True) if (sign < 0) != _is_inside_out(seen, signs)
    )
    return Polarity(turned, True, tuple(map(reversal_warning, sorted(turned))))


def _from_directions(backwards: Sequence[str]) -> Polarity:
    if not backwards:
        return Polarity()
    doubt = Message(
        "The fault's current flows out of the line at {names}, but is more than the line could carry to a fault behind. "
        "The currents were taken to be wired the other way round: check their polarity.",
        names=listed(backwards),
    )
    return Polarity(frozenset(backwards), warnings=(doubt,), doubt=doubt)


def _balancing_signs(courses: Sequence[Course]) -> list[int] | None:
    """The signs s that make Σ s·P vanish, in the phase that balances best: another may be faulted already."""
    window = first_live_window(courses)
    if window is None:
        return None
    powers = np.array([c.phasors[window, VOLTAGES] * c.phasors[window, CURRENTS].conj() for c in courses])
    floors = [
        CYCLES.min_power_factor * np.abs(power).min() + c.live_volts * c.noise_a
        for c, power in zip(courses, powers, strict=True)
    ]
    if (np.abs(powers.real).min(axis=1) <= floors).any():
        return None
    every = [(1, *rest) for rest in product((1, -1), repeat=len(courses) - 1)]
    imbalances = (np.abs(np.array(every) @ powers.real) / np.abs(powers.real).sum(axis=0)).min(axis=1)
    fitting = [signs for signs, left in zip(every, imbalances, strict=True) if left < CYCLES.max_power_imbalance]
    if not fitting or (len(fitting) > 1 and fitting[0] != every[0]):
        return None
    return [sign if sum(fitting[0]) >= 0 else -sign for sign in fitting[0]]


def _first_fault(courses: Sequence[Course], line: Line | None) -> list[Symptoms]:
    steps = [course.step_at(onset.time_s) for course in courses if (onset := first_large(course.onsets))]
    if not steps or not all(course.holds(min(steps)) for course in courses):
        return []
    seen = [symptoms_at(course, line, min(steps)) for course in courses]
    return seen if any(each.shows_fault and each.rises for each in seen) else []


def _is_inside_out(seen: Sequence[Symptoms], signs: Sequence[int]) -> bool:
    """The end whose voltage changes most sees the largest impedance, so its direction is the surest.

    For a fault on the line that is ahead. For a through fault it is the nearer end, which sees the fault behind.
    """
    if not seen:
        return False
    nearest = max(range(len(seen)), key=lambda k: float(np.linalg.norm(aerial(seen[k].change[VOLTAGES]))))
    ohms = [sign * stored_ohm(each) for sign, each in zip(signs, seen, strict=True)]
    if len(seen) == 2 and ohms[0] * ohms[1] < 0 and drop_fits_through_current(seen):
        return sum(ohms) > 0
    return ohms[nearest] < 0


def drop_fits_through_current(seen: Sequence[Symptoms]) -> bool:
    """Whatever the polarities and clocks, a through current is as large at both ends, and their sources differ by the line.

    |ΔV/ΔI| at the end nearer the fault is that at the other plus the line's impedance.
    """
    amperes = [float(np.linalg.norm(aerial(each.change[CURRENTS]))) for each in seen]
    if len(seen) != 2 or abs(amperes[0] - amperes[1]) > CYCLES.max_through_ratio * sum(amperes) / 2:
        return False
    apart_ohm = abs(abs(stored_ohm(seen[0])) - abs(stored_ohm(seen[1])))
    return seen[0].line_ohm is not None and apart_ohm > CYCLES.min_behind_fraction * seen[0].line_ohm.imag
