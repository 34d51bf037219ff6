"""Which terminals' currents are wired out of the line: the load proposes, and the fault must bear it out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np

from surgelab.algorithms.episodes.cycles.course import CYCLE, Course, aerial
from surgelab.algorithms.episodes.cycles.direction import direction, stored_ohm
from surgelab.algorithms.episodes.cycles.gradual import gradual_fault
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms, symptoms_at
from surgelab.algorithms.episodes.cycles.timeline import first_healthy_window
from surgelab.algorithms.episodes.records import reversal_warning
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


def polarity_of(courses: Sequence[Course]) -> Polarity:
    """The real power into a healthy line adds up to nothing. That needs no common clock, and no reactor takes any."""
    line, seen = courses[0].line, _first_fault(courses)
    ends = {course.name for course in courses} if line is None else set(line.ends)
    ways = {each.course.name: direction(each) for each in seen}
    signs = _balancing_signs(courses) if len(courses) > 1 and {course.name for course in courses} == ends else None
    if signs is None:
        return _from_directions([name for name, way in ways.items() if way == "backwards" and name in ends])
    if min(signs) > 0:
        inside_out = ways and set(ways.values()) <= {"behind", "backwards"}
        return _all_reversed(list(ways)) if inside_out else Polarity(proven=True)
    # Two ends that share a tap's load evenly look reversed too, but their fault then makes sense as it is wired.
    through, as_wired = drop_fits_through_current(seen), sorted(ways.values())
    if as_wired == ["ahead", "behind"] if through else set(as_wired) == {"ahead"}:
        return Polarity()
    flipped = _is_inside_out(seen, signs)
    turned = frozenset(course.name for course, sign in zip(courses, signs, strict=True) if (sign < 0) != flipped)
    return Polarity(turned, True, tuple(map(reversal_warning, sorted(turned))))


def drop_fits_through_current(seen: Sequence[Symptoms]) -> bool:
    """Whatever the polarities and clocks, a through current is as large at both ends, and drops Z·ΔI between them.

    So |ΔV/ΔI| at the end nearer the fault is that at the other end plus the line's impedance.
    """
    if len(seen) != 2 or (line_ohm := seen[0].course.line_ohm) is None:
        return False
    (near_v, near_a), (far_v, far_a) = ([_aerial_size(each, rows) for rows in (VOLTAGES, CURRENTS)] for each in seen)
    if abs(near_a - far_a) >= CYCLES.max_through_error * (near_a + far_a) / 2:
        return False
    return abs(abs(near_v / near_a - far_v / far_a) / abs(line_ohm) - 1) < CYCLES.max_through_error


def lacks_drop(seen: Sequence[Symptoms]) -> bool:
    """The two ends' impedances differ by far less than the line, through which the current is supposed to pass."""
    if len(seen) != 2 or not all(each.course.has_voltages for each in seen) or not seen[0].course.line_ohm:
        return False
    # Currents that are still building up in the first cycle show their drop in the next.
    later = [replace(each, after=each.course.fitted(each.step + 1.5 * CYCLE)) for each in seen]
    pairs = ([_aerial_size(s, VOLTAGES) / (_aerial_size(s, CURRENTS) or 1.0) for s in ends] for ends in (seen, later))
    lasting = all(s.change_a > first.change_a for s, first in zip(later, seen, strict=True))
    near, far = max(islice(pairs, 1 + lasting), key=lambda ohms: abs(ohms[0] - ohms[1]))
    # A series capacitor lessens the drop at the power frequency, but not the energy that the line stores.
    apart_ohm = max(abs(near - far), -sum(map(stored_ohm, seen))) + CYCLES.load_slope * (near + far)
    return apart_ohm < CYCLES.min_behind_fraction * abs(seen[0].course.line_ohm)


def _aerial_size(seen: Symptoms, rows: slice) -> float:
    return float(np.linalg.norm(aerial(seen.change[rows])))


def _all_reversed(names: Sequence[str]) -> Polarity:
    why = Message(
        "The fault's current flows out of the line at {names} alike, which no fault does. Their currents were turned "
        "round for this analysis.",
        names=listed(names),
    )
    return Polarity(frozenset(names), True, (why,))


def _from_directions(backwards: Sequence[str]) -> Polarity:
    if not backwards:
        return Polarity()
    doubt = Message(
        "The fault's current flows out of the line at {names}, but is more than the line could carry to a fault "
        "behind. The currents were taken to be wired the other way round: check their polarity.",
        names=listed(backwards),
    )
    return Polarity(frozenset(backwards), warnings=(doubt,), doubt=doubt)


def _balancing_signs(courses: Sequence[Course]) -> list[int] | None:
    """The signs s that make Σ s·P vanish, in the phase that balances best: a fault may be growing on another."""
    lead, metered = courses[0], [course for course in courses if course.has_voltages]
    window = first_healthy_window(metered) if metered else None
    if window is None or not all(course.has_voltages or course.aligned for course in courses):
        return None
    # An end with currents alone borrows the first one's voltages, which good clocks allow.
    voltages = np.array([(course if course.has_voltages else lead).phasors[window, VOLTAGES] for course in courses])
    powers = voltages * np.array([course.phasors[window, CURRENTS] for course in courses]).conj()
    floors = CYCLES.min_power_factor * np.abs(powers).min(axis=1) + [lead.live_volts * c.noise_a for c in courses]
    if (np.abs(powers.real).min(axis=1) > floors).sum() < 2:
        return None
    every = [(1, *rest) for rest in product((1, -1), repeat=len(courses) - 1)]
    imbalances = (np.abs(np.array(every) @ powers.real) / np.abs(powers.real).sum(axis=0)).min(axis=1)
    fitting = [signs for signs, left in zip(every, imbalances, strict=True) if left < CYCLES.max_power_imbalance]
    if not fitting or (len(fitting) > 1 and fitting[0] != every[0]):
        return None
    return [sign if sum(fitting[0]) >= 0 else -sign for sign in fitting[0]]


def _first_fault(courses: Sequence[Course]) -> list[Symptoms]:
    if all(growing := [gradual_fault(course) for course in courses]):
        return list(filter(None, growing))
    steps = [course.step_at(onset.time_s) for course in courses if (onset := first_large(course.onsets))]
    if not steps or not all(course.holds(min(steps)) for course in courses):
        return []
    seen = [symptoms_at(course, min(steps)) for course in courses]
    return seen if any(each.shows_fault and each.rises for each in seen) else []


def _is_inside_out(seen: Sequence[Symptoms], signs: Sequence[int]) -> bool:
    """The load tells which ends differ, and the fault which of them are the reversed ones.

    Summed over the ends, the line gives energy to the sources if it holds the fault, and else takes it in.
    """
    if not seen or not all(each.course.has_voltages for each in seen):
        return False
    # Each end's own voltage is its reference, which is good to the load's angle.
    turns = (np.exp(-1j * np.angle(each.before[0])) * sign for each, sign in zip(seen, signs, strict=True))
    changes = np.array([aerial(each.change[CURRENTS]) * turn for each, turn in zip(seen, turns, strict=True)])
    inside = np.linalg.norm(changes.sum(axis=0)) > np.linalg.norm(changes, axis=1).sum() / 2
    given = sum(s * stored_ohm(each) * _aerial_size(each, CURRENTS) ** 2 for s, each in zip(signs, seen, strict=True))
    return bool((given > 0) != inside)
