"""How a fault went on: its spread to other phases, its end at each terminal, and the reclosing."""

from collections.abc import Iterator, Sequence

import numpy as np

from surgelab.algorithms.episodes.cycles.course import CYCLE, Course, unbalance
from surgelab.algorithms.episodes.cycles.differential import Differential
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms
from surgelab.algorithms.model.arrays import Complexes, Flags, Floats
from surgelab.algorithms.model.episode import Stage
from surgelab.algorithms.signals.phasors.fault_type import fault_type
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.onset import runs_of


def clearing_step(seen: Symptoms) -> float | None:
    """When the terminal stops feeding the fault: its current is back at the load's, or gone. None if it never is."""
    course, begin = seen.course, int(seen.step)
    feeds = np.abs(seen.change[CURRENTS]).max() > course.noise_a
    rows = CURRENTS if feeds or not course.has_voltages else VOLTAGES
    later, before = course.phasors[begin : course.last + 1, rows], seen.before[rows]
    if len(later) <= CYCLE:
        return None
    levels = [np.abs(later - before).max(axis=1)]
    if feeds:
        faulted = np.abs(seen.change[CURRENTS]) >= np.abs(seen.change[CURRENTS]).max() / 2
        levels.append(np.abs(later[:, faulted]).max(axis=1))
    if seen.is_unbalanced:
        # The load that returns need not be the one that was.
        levels.append(np.maximum(unbalance(later) - unbalance(before), np.abs(later).max(axis=1) - 2 * seen.load_a))
    ends = [end for level in levels if (end := _falls(level)) is not None]
    return _last_current(course, rows, begin + min(ends)) if ends else None


def _falls(level: Floats) -> float | None:
    """The step at which a level drops for a cycle or more. A window reads half when half of it is past the drop."""
    first = level[: 2 * CYCLE].max()
    low = level < CYCLES.cleared_fraction * np.minimum(np.maximum.accumulate(level), first)
    begin = next((b for b, e in runs_of(low) if b and (e - b >= CYCLE or e == len(level))), None)
    if begin is None:
        return None
    recent = level[max(begin - CYCLE, 0) : begin + 1]
    return begin - int(np.argmax(recent[::-1] >= recent.max() / 2)) + (CYCLE + 1) / 2


def _last_current(course: Course, rows: slice, step: float) -> float:
    """A breaker stops a current at its zero, which the samples time better than any window."""
    axis = course.axis
    begin, end = axis.sample(step - CYCLE), axis.sample(min(step + CYCLE, course.last + CYCLE))
    sizes = np.abs(course.samples[rows, begin:end]).max(axis=0)
    last = len(sizes) - int(np.argmax(sizes[::-1] > CYCLES.max_open_fraction * sizes.max()))
    return (begin + last) / axis.samples_a_step if len(sizes) - last > axis.samples_a_cycle / 3 else step


def lost_until(differential: Differential, span: tuple[int, int]) -> float | None:
    begin, end = span
    if end > differential.last:
        return None
    recent = differential.amperes[max(end - CYCLE - CYCLE // 2, begin) : end + CYCLE]
    return max(end - CYCLE - CYCLE // 2, begin) + int(np.flatnonzero(recent >= recent.max() / 2)[-1]) + (CYCLE + 1) / 2


def evolutions(course: Course, changes: Complexes, first: int, kind: str) -> Iterator[Stage]:
    """`changes` are the fault's voltages and currents in each window from `first` until a breaker opens."""
    kinds = [fault_type(row[CURRENTS], row[VOLTAGES]) for row in changes[: 60 * CYCLE]]
    for k in range(1, len(kinds) - CYCLE // 2):
        later = kinds[k]
        if set(later) - {"G"} > set(kind) - {"G"} and len(set(kinds[k : k + CYCLE + 1])) == 1:
            # The type settles once the window is nearly all past the change.
            onsets = [
                step for o in course.onsets if -CYCLE / 2 < (step := course.step_at(o.time_s)) - first - k < CYCLE
            ]
            yield Stage("evolution", course.name, course.time_s(min(onsets, default=first + k + CYCLE / 4)), later)
            kind = later


def opened_poles(seen: Symptoms, cleared: float) -> Flags:
    """Those that are without their load soon after the fault, or else without their voltage."""
    course = seen.course
    window = int(min(cleared + CYCLES.wake_cycles * CYCLE, course.last))
    if window < cleared:
        return np.zeros(3, dtype=np.bool_)
    dead = np.abs(course.phasors[window, VOLTAGES]) < CYCLES.min_dead_fraction * course.live_volts
    return np.asarray(course.open_poles(seen.load_a)[window] | dead)


def reclosing_step(seen: Symptoms, cleared: float) -> float | None:
    """The first sudden change after which an opened pole carries current again."""
    course, poles = seen.course, opened_poles(seen, cleared)
    for step in _steps_after(course, cleared + CYCLES.wake_cycles * CYCLE) if poles.any() else ():
        before, after = (np.abs(state[CURRENTS])[poles] for state in (course.before(step), course.after(step)))
        if (after > 3 * before + 2 * course.noise_a).any():
            return step
    return None


def _steps_after(course: Course, step: float) -> Sequence[float]:
    return [later for onset in course.onsets if (later := course.step_at(onset.time_s)) > step]
