"""The moments at which an episode may start, from all the terminals together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.episodes.cycles.course import CYCLE, Course
from surgelab.algorithms.episodes.cycles.differential import Differential, Span
from surgelab.algorithms.episodes.cycles.gradual import gradual_fault
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms, symptoms_at
from surgelab.algorithms.signals.phasors.fit import CURRENTS
from surgelab.algorithms.signals.phasors.onset import INCEPTION


@dataclass(frozen=True, eq=False)
class Change:
    step: float
    size: float
    seen: Sequence[Symptoms]
    """At each terminal whose record holds it."""
    span: Span | None = None
    """The windows in which the line loses current, if that begins here."""
    began_earlier: bool = False
    turned_ahead: bool = False
    """A fault behind the terminal was joined by one ahead of it."""


def changes_of(courses: Sequence[Course], differential: Differential | None) -> list[Change]:
    """In order of time. A fault on the line needs no sudden start: the current that it takes shows it."""

    def change_at(step: float, size: float) -> Change:
        early = any(o.early and abs(c.step_at(o.time_s) - step) < CYCLE / 2 for c in courses for o in c.onsets)
        seen = [symptoms_at(course, step) for course in courses if course.holds(step)]
        return Change(step, size, seen, began_earlier=early)

    changes = [change_at(step, size) for step, size in _sudden(courses)]
    if gradual := _gradual(courses):
        changes = [
            gradual,
            *(change for change in changes if change.step > gradual.step + CYCLE and not change.began_earlier),
        ]
    for span in differential.spans if differential else ():
        assert differential
        step = differential.inception(span)
        near = [change for change in changes if -CYCLE < change.step - step < CYCLE / 2]
        if gradual and gradual in changes and span[0] < _first_large_step(changes, gradual) - CYCLE:
            near = [gradual]
        elif span[0] == differential.first:
            continue
        start = max(near, key=lambda change: change.size) if near else change_at(step, 1.0)
        changes = [*(change for change in changes if change not in near), replace(start, span=span)]
    return sorted((change for change in changes if change.seen), key=lambda change: change.step)


def _first_large_step(changes: Sequence[Change], besides: Change) -> float:
    return min((c.step for c in changes if c is not besides and c.size > INCEPTION.rise_fraction), default=np.inf)


def _sudden(courses: Sequence[Course]) -> list[tuple[float, float]]:
    """Each onset's step and size. Those within a cycle are one, which the first of any size times."""
    merged: list[tuple[float, float]] = []
    for step, size in sorted((c.step_at(onset.time_s), onset.size) for c in courses for onset in c.onsets):
        if merged and step - merged[-1][0] < CYCLE:
            first_step, first_size = merged.pop()
            step, size = first_step if first_size > INCEPTION.rise_fraction * size else step, max(size, first_size)
        merged.append((step, size))
    return merged


def _gradual(courses: Sequence[Course]) -> Change | None:
    seen = [each for course in courses if (each := gradual_fault(course))]
    if not seen:
        return None
    earlier = any(each.step == each.course.first for each in seen)
    step = max(course.first for course in courses) if earlier else min(each.step for each in seen)
    shown = {each.course.name for each in seen}
    seen += [replace(symptoms_at(c, step), sudden=False) for c in courses if c.name not in shown and step <= c.last]
    size = max(each.change_a / np.abs(each.course.phasors[:, CURRENTS]).max() for each in seen if each.change_a)
    return Change(step, size, [replace(each, step=step) for each in seen], began_earlier=earlier)
