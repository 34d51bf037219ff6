"""Walks through the records' changes, and gathers them into episodes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from surgelab.algorithms.episodes.cycles import verdicts
from surgelab.algorithms.episodes.cycles.course import CYCLE, Course
from surgelab.algorithms.episodes.cycles.differential import Differential
from surgelab.algorithms.episodes.cycles.direction import direction
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.stages import clearing_step, evolutions, lost_until, reclosing_step
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms, symptoms_at
from surgelab.algorithms.episodes.cycles.verdicts import Verdict
from surgelab.algorithms.model.episode import Episode, Stage
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.signals.phasors.fault_type import fault_type
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES


@dataclass(frozen=True)
class Change:
    step: float
    size: float
    span: tuple[int, int] | None = None
    """The windows in which the line loses current, if that begins here."""


@dataclass(frozen=True, eq=False)
class Found:
    episode: Episode
    step: float
    end: float
    seen: Sequence[Symptoms]


@dataclass(frozen=True, eq=False)
class Search:
    courses: Sequence[Course]
    line: Line | None
    differential: Differential | None
    polarity_proven: bool

    def episodes(self) -> list[Episode]:
        found: list[Found] = []
        for change in self.changes:
            seen = [symptoms_at(course, self.line, change.step) for course in self.courses if course.holds(change.step)]
            if not seen or (found and self._belongs_to(found[-1], change, seen)):
                continue
            found.append(self._episode(change, seen))
        listed = [each.episode for each in found if each.episode.kind == "fault" or any(s.is_large for s in each.seen)]
        return listed or [max((each.episode for each in found), key=lambda episode: episode.size)] if found else []

    @cached_property
    def changes(self) -> list[Change]:
        """Those within a cycle are one. A fault on the line needs no sudden change: its lost current shows it."""
        changes: list[Change] = []
        for step, size in sorted((c.step_at(onset.time_s), onset.size) for c in self.courses for onset in c.onsets):
            if changes and step - changes[-1].step < CYCLE:
                first = changes.pop()
                step, size = first.step if first.size > 0.1 * size else step, max(size, first.size)
            changes.append(Change(step, size))
        for span in self.differential.spans if self.differential else ():
            assert self.differential
            step = self.differential.inception(span)
            near = [change for change in changes if -CYCLE < change.step - step < CYCLE / 2]
            changes = [change for change in changes if change not in near]
            sudden = max(near, key=lambda change: change.size, default=Change(step, 1.0))
            changes.append(replace(sudden, span=span))
        return sorted(changes, key=lambda change: change.step)

    def _belongs_to(self, earlier: Found, change: Change, seen: Sequence[Symptoms]) -> bool:
        """It is a stage of the earlier episode, or part of its wake."""
        if change.span:
            return False
        if (
            all(each.peak_a <= 2 * each.course.noise_a and not each.energised for each in seen)
            and earlier.episode.kind == "fault"
            and any(each.course.has_currents for each in seen)
            and not any(each.opened for each in seen)
        ):
            return True
        if change.step > earlier.end + CYCLES.wake_cycles * CYCLE:
            return False
        if earlier.episode.kind != "fault":
            return (
                not any(each.shows_fault or each.opened or each.energised for each in seen)
                or change.step < earlier.step + CYCLE
            )
        if earlier.episode.zone == "internal" and change.step < earlier.end + CYCLE:
            return True
        return not any(self._is_another_fault(earlier, each) for each in seen)

    def _is_another_fault(self, earlier: Found, seen: Symptoms) -> bool:
        return seen.shows_fault and seen.rises

    def _episode(self, change: Change, seen: Sequence[Symptoms]) -> Found:
        verdict, step = self._verdict(change, seen), change.step
        starts_s = {each.course.name: _start_s(each.course, step) for each in seen}
        closing = max((each for each in seen if each.energised), key=lambda each: each.peak_a, default=None)
        closed_at = closing.course.name if closing and closing.peak_a > closing.course.noise_a else ""
        episode = Episode(
            verdict.kind,
            verdict.zone,
            starts_s,
            verdict.reason,
            size=change.size,
            closed_at=closed_at,
            doubt=verdict.doubt,
        )
        step_s = self.courses[0].axis.step_s
        if verdict.kind != "fault":
            return Found(replace(episode, duration_s=CYCLE * step_s), step, step + CYCLE, seen)
        feeding = [each for each in seen if each.shows_fault or each.is_large] or seen
        cleared = {each: clearing_step(each) for each in feeding}
        ends = list(cleared.values())
        end = None if None in ends else max(each for each in ends if each is not None)
        strongest = max(feeding, key=lambda each: float(np.abs(each.change[CURRENTS]).max()))
        kind, changes = strongest.fault_type, strongest.course.phasors - strongest.before
        if change.span and self.differential and verdict.zone == "internal":
            end = lost_until(self.differential, change.span)
            changes = np.hstack([np.zeros_like(self.differential.currents), self.differential.currents])
            lost = sum(each.change[CURRENTS] for each in seen)
            kind = fault_type(
                np.asarray(lost), np.zeros(3, dtype=np.complex128) if closed_at else strongest.change[VOLTAGES] * 0
            )
        first_end = min((each for each in (*ends, end) if each is not None), default=strongest.course.last + CYCLE)
        stages = [
            *evolutions(strongest.course, changes[int(step) + 1 : max(int(first_end) - CYCLE, 0)], int(step) + 1, kind),
            *_breaker_stages(cleared, end),
        ]
        offsets_s = {course.name: course.offset_s for course in self.courses}
        stages.sort(key=lambda stage: stage.time_s + offsets_s[stage.terminal])
        duration_s = None if end is None else (end - step) * step_s
        episode = replace(episode, duration_s=duration_s, fault_type=kind, stages=tuple(stages))
        return Found(episode, step, np.inf if end is None else end, seen)

    def _verdict(self, change: Change, seen: Sequence[Symptoms]) -> Verdict:
        differential, faulted = self.differential, any(each.shows_fault for each in seen)
        if change.span and differential:
            behind = [each.course.name for each in seen if direction(each) == "behind"]
            if behind and differential.is_distorted(change.span):
                return verdicts.saturated(behind[0])
            if faulted:
                return verdicts.lost_current(differential, change.span)
        if not faulted:
            return verdicts.without_fault(seen)
        if closing := [each for each in seen if each.was_dead.any() and each.shows_fault]:
            return verdicts.closed_on_fault(max(closing, key=lambda each: each.peak_a).course.name)
        if differential and len(seen) == len(self.courses):
            return verdicts.no_lost_current(seen, differential, polarity_proven=self.polarity_proven)
        return verdicts.by_direction(seen)


def _start_s(course: Course, step: float) -> float:
    """The terminal's own onset, where it has one at about this step."""
    near = (onset.time_s for onset in course.onsets if abs(course.step_at(onset.time_s) - step) < CYCLE / 2)
    return next(near, course.time_s(step))


def _breaker_stages(cleared: dict[Symptoms, float | None], end: float | None) -> Iterator[Stage]:
    for seen, own in cleared.items():
        course = seen.course
        if (step := min((each for each in (own, end) if each is not None), default=None)) is None:
            continue
        yield Stage("clearing", course.name, course.time_s(step))
        if (reclosed := reclosing_step(seen, step)) is not None:
            yield Stage("reclosing", course.name, course.time_s(reclosed))
