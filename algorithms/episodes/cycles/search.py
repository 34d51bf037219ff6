"""Walks through the records' changes, and gathers them into episodes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.episodes.cycles.changes import Change, changes_of
from surgelab.algorithms.episodes.cycles.course import CYCLE, Course
from surgelab.algorithms.episodes.cycles.differential import Differential
from surgelab.algorithms.episodes.cycles.direction import direction, is_same_place, turning_step
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.polarity import Polarity
from surgelab.algorithms.episodes.cycles.stages import fault_history
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms, symptoms_at
from surgelab.algorithms.episodes.cycles.verdicts import verdict_on
from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.signals.phasors.onset import INCEPTION


@dataclass(frozen=True, eq=False)
class Gathered:
    episode: Episode
    change: Change
    end: float
    """In steps; infinite for a fault that outlasts the records."""


@dataclass(frozen=True, eq=False)
class Search:
    courses: Sequence[Course]
    differential: Differential | None
    polarity: Polarity

    def episodes(self) -> tuple[Episode, ...]:
        """Changes no larger than load's own comings and goings are left out, unless there is nothing else."""
        found: list[Gathered] = []
        waiting = changes_of(self.courses, self.differential)
        while waiting:
            change = waiting.pop(0)
            if found and _belongs_to(found[-1], change):
                continue
            if found and change.step < found[-1].end:
                found[-1] = self._gather(found[-1].change, until=change.step)
            found.append(self._gather(change))
            if turned := self._turned_ahead(found[-1], waiting):
                waiting = [turned, *(each for each in waiting if each.step > turned.step + 2 * CYCLE)]
        listed = [g.episode for g in found if g.episode.kind == "fault" or any(s.is_large for s in g.change.seen)]
        return tuple(listed or sorted((g.episode for g in found), key=lambda episode: episode.size)[-1:])

    def _gather(self, change: Change, until: float = np.inf) -> Gathered:
        """What follows `until` is the next episode's doing."""
        verdict = verdict_on(change, self.differential, self.polarity, until)
        closing = [each for each in change.seen if each.energised and each.peak_a > each.course.noise_a]
        step_s = self.courses[0].axis.step_s
        episode = Episode(
            verdict.kind,
            verdict.zone,
            {each.course.name: _start_s(each) for each in change.seen},
            verdict.reason,
            size=change.size,
            closed_at=max(closing, key=lambda each: each.peak_a).course.name if closing else "",
            began_earlier=change.began_earlier,
            doubt=verdict.doubt,
            window_s=None if verdict.kind == "fault" else CYCLE * step_s,
        )
        if verdict.kind != "fault":
            return Gathered(episode, change, change.step + CYCLE)
        history = fault_history(change, self.differential if verdict.zone == "internal" else None)
        by_name = {course.name: course for course in self.courses}
        own = (s for s in history.stages if by_name[s.terminal].step_at(s.time_s) < until - CYCLE)
        stages = tuple(s for s in own if verdict.zone != "external" or s.kind != "evolution")
        duration_s = None if history.end is None else (history.end - change.step) * step_s
        episode = replace(episode, duration_s=duration_s, fault_type=history.fault_type or None, stages=stages)
        return Gathered(episode, change, np.inf if history.end is None else history.end)

    def _turned_ahead(self, found: Gathered, waiting: Sequence[Change]) -> Change | None:
        """For a fault ahead whose start is lost in the swings of one behind."""
        seen = found.change.seen[0]
        if (
            self.differential
            or found.episode.kind != "fault"
            or found.change.turned_ahead
            or direction(seen) != "behind"
        ):
            return None
        if (step := turning_step(seen, found.end)) is None:
            return None
        near = (each for change in waiting if abs(change.step - step) < 2 * CYCLE for each in change.seen)
        if any(_is_another_fault(found, each) and direction(each) == "ahead" for each in near):
            return None
        later = replace(symptoms_at(seen.course, step), before=seen.before)
        return Change(step, found.change.size, [later], turned_ahead=True)


def _belongs_to(earlier: Gathered, change: Change) -> bool:
    """It is a stage of the earlier episode, or part of its wake."""
    if change.span or change.turned_ahead:
        return False
    if all(each.stays_open for each in change.seen) and any(
        s.load_a > 2 * s.course.noise_a or s.shows_fault for s in earlier.change.seen
    ):
        return not any(each.shows_fault for each in change.seen) or any(each.was_dead.any() for each in change.seen)
    if change.step > earlier.end + CYCLES.wake_cycles * CYCLE:
        return False
    if earlier.episode.kind != "fault":
        return not any(each.shows_fault for each in change.seen)
    if earlier.episode.zone == "internal" and change.step < earlier.end + CYCLE:
        return True
    slight = change.size < INCEPTION.rise_fraction * earlier.change.size
    return slight or not any(_is_another_fault(earlier, each) for each in change.seen)


def _is_another_fault(earlier: Gathered, seen: Symptoms) -> bool:
    first = next((each for each in earlier.change.seen if each.course is seen.course), None)
    if not (seen.shows_fault and seen.grows and seen.peak_a > CYCLES.min_current_rise * (first.load_a if first else 0)):
        return False
    lasting = first is not None and seen.step < earlier.end and direction(first) == "ahead"
    return not (first and lasting and earlier.episode.zone != "external" and is_same_place(first, seen))


def _start_s(seen: Symptoms) -> float:
    """The terminal's own onset, where it has one at about this step."""
    course = seen.course
    near = (o.time_s for o in course.onsets if seen.sudden and abs(course.step_at(o.time_s) - seen.step) < CYCLE / 4)
    return next(near, max(course.time_s(seen.step), 0.0))
