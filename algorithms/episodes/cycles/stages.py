"""How a fault went on: its spread to other phases, its end at each terminal, and the reclosing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.episodes.cycles.changes import Change
from surgelab.algorithms.episodes.cycles.course import CYCLE, Course, unbalance
from surgelab.algorithms.episodes.cycles.differential import Differential, Span
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms, symptoms_at
from surgelab.algorithms.model.arrays import Complexes, Flags, Floats
from surgelab.algorithms.model.episode import Stage
from surgelab.algorithms.signals.phasors.fault_type import fault_type
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import MEASURING
from surgelab.algorithms.signals.phasors.onset import INCEPTION, runs_of
from surgelab.algorithms.signals.phasors.window import WINDOW


@dataclass(frozen=True)
class History:
    fault_type: str
    end: float | None
    """In steps. None where the fault outlasts the records."""
    stages: tuple[Stage, ...]


def fault_history(change: Change, differential: Differential | None) -> History:
    """With a differential, from the current in the fault itself; else from the terminals that feed it."""
    feeding = [each for each in change.seen if each.shows_fault or each.is_large] or change.seen
    strongest = max(feeding, key=lambda each: each.change_a)
    course, cleared = strongest.course, {each: clearing_step(each) for each in feeding}
    kind, changes = strongest.fault_type, course.phasors - strongest.before
    end = None if None in cleared.values() else max(step for step in cleared.values() if step is not None)
    if differential and change.span:
        end, lost = lost_until(differential, change.span), differential.currents
        changes = np.hstack([np.zeros_like(lost), lost])
        strongest_window = int(np.argmax(differential.amperes[: change.span[1]]))
        at_first = np.sum([each.change[CURRENTS] for each in change.seen], axis=0)
        whole = strongest.sudden and len(change.seen) == len(differential.courses)
        kind = fault_type(at_first if whole else lost[strongest_window], np.zeros(3, dtype=np.complex128))
        end, cleared = _by_breakers(end, cleared)
    first, last = (
        int(change.step) + 1,
        int(min((s for s in cleared.values() if s), default=course.last + CYCLE)) - CYCLE,
    )
    stages = (
        [*_evolutions(course, changes[first : max(last, 0)], first, kind, exact=bool(differential))]
        if strongest.sudden
        else []
    )
    for seen, step in cleared.items():
        if step is not None:
            stages.append(Stage("clearing", seen.course.name, seen.course.time_s(step)))
            if (reclosed := _reclosing_step(seen, step)) is not None:
                stages.append(Stage("reclosing", seen.course.name, seen.course.time_s(reclosed)))
    offsets_s = {each.course.name: each.course.offset_s for each in feeding}
    return History(kind, end, tuple(sorted(stages, key=lambda stage: stage.time_s + offsets_s[stage.terminal])))


def _by_breakers(
    end: float | None, cleared: Mapping[Symptoms, float | None]
) -> tuple[float | None, dict[Symptoms, float | None]]:
    """The fault's end and each terminal's. `end` is the differential's, which is good only to within its window.

    A terminal's own current may swing low while the fault lasts, so its own time counts only if its breaker opened.
    """
    opened = {
        seen: step
        for seen, step in cleared.items()
        if step and (end is None or step < end + CYCLE) and opened_poles(seen, step, at_once=True).any()
    }
    if end is not None and opened:
        latest = max(opened.values())
        end = latest if len(opened) == len(cleared) and latest > end - CYCLE / 2 else max(end, latest)
    return end, {seen: opened.get(seen, end) for seen in cleared}


def is_tripped(seen: Symptoms, until: float) -> bool:
    """The terminal's poles are open after the fault, and before any other began."""
    cleared = clearing_step(seen)
    return cleared is not None and cleared < until and bool(opened_poles(seen, cleared).any())


def clearing_step(seen: Symptoms) -> float | None:
    """When the terminal stops feeding the fault: its current is back at the load's, or gone. None if it never is."""
    course, begin = seen.course, int(seen.step)
    feeds = seen.change_a > course.noise_a
    rows = CURRENTS if feeds or not course.has_voltages else VOLTAGES
    later, before = course.phasors[begin : course.last + 1, rows], seen.before[rows]
    if len(later) <= CYCLE:
        return None
    if seen.sudden:
        levels = [np.abs(later - before).max(axis=1)]
        if feeds:
            levels.append(np.abs(later[:, np.abs(seen.change[CURRENTS]) >= seen.change_a / 2]).max(axis=1))
        if seen.is_unbalanced:
            # The load that returns need not be the one that was.
            heavy = np.abs(later).max(axis=1) - 2 * seen.load_a
            levels.append(np.maximum(unbalance(later) - unbalance(before), heavy))
    else:
        levels = [unbalance(later) if seen.is_unbalanced else np.abs(later).max(axis=1)]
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
    phases = np.abs(course.samples[rows, begin:end])
    # The healthy poles stop at zeros of their own, which may come after the fault's.
    sizes = phases[phases.max(axis=1) >= phases.max() / 2].max(axis=0)
    last = len(sizes) - int(np.argmax(sizes[::-1] > CYCLES.max_open_fraction * sizes.max()))
    return (begin + last) / axis.samples_a_step if len(sizes) - last > axis.samples_a_cycle / 3 else step


def lost_until(differential: Differential, span: Span) -> float | None:
    begin, end = span
    if end > differential.last:
        return None
    recent = differential.amperes[max(end - CYCLE - CYCLE // 2, begin) : end + CYCLE]
    return max(end - CYCLE - CYCLE // 2, begin) + int(np.flatnonzero(recent >= recent.max() / 2)[-1]) + (CYCLE + 1) / 2


def _evolutions(course: Course, changes: Complexes, first: int, kind: str, *, exact: bool) -> Iterator[Stage]:
    """`changes` are the fault's voltages and currents in each window from `first` until a breaker opens.

    Unless they are `exact`ly the fault's own, a phase counts only if it suddenly carries fault current: swings, and
    the far breaker's opening, change the pattern too.
    """
    kinds = [fault_type(row[CURRENTS], row[VOLTAGES]) for row in changes[: WINDOW.followed_cycles * CYCLE]]
    for k in range(1, len(kinds) - CYCLE // 4):
        spreads = set(kinds[k]) - {"G"} > set(kind) - {"G"} or set(kinds[k]) > set(kind)
        if not spreads or len(set(kinds[k : k + CYCLE + 1])) > 1:
            continue
        # The type settles once the window is nearly all past the change.
        onsets = [step for step in _steps_after(course, first + max(k - CYCLE, 0)) if step < first + k + CYCLE]
        amperes = np.abs(course.phasors[first + k, CURRENTS])
        carries = min(amperes["ABC".index(phase)] for phase in kinds[k].removesuffix("G")) > amperes.max() / 2
        if exact or (onsets and carries):
            kind = kinds[k]
            yield Stage("evolution", course.name, course.time_s(min(onsets, default=first + k + CYCLE / 2)), kind)


def opened_poles(seen: Symptoms, cleared: float, *, at_once: bool = False) -> Flags:
    """Those that are without their load soon after the fault, or else without their voltage."""
    course = seen.course
    window = int(min(cleared + (1 if at_once else CYCLES.wake_cycles * CYCLE), course.last))
    if window < cleared:
        return np.zeros(3, dtype=np.bool_)
    if at_once:
        amperes = np.abs(course.phasors[window, CURRENTS])
        return np.asarray(
            (amperes < CYCLES.max_open_fraction * seen.peak_a) & (np.abs(seen.after[CURRENTS]) > seen.peak_a / 2)
        )
    dead = np.abs(course.phasors[window, VOLTAGES]) < MEASURING.min_dead_fraction * course.live_volts
    return np.asarray(course.open_poles(seen.load_a)[window] | dead)


def _reclosing_step(seen: Symptoms, cleared: float) -> float | None:
    """The first sudden change after which an opened pole carries current again."""
    course, poles = seen.course, opened_poles(seen, cleared)
    for step in _steps_after(course, cleared + CYCLES.wake_cycles * CYCLE) if poles.any() else ():
        before, after = np.abs([(later := symptoms_at(course, step)).before, later.after])[:, CURRENTS][:, poles]
        idle_a = 2 * course.noise_a + CYCLES.max_open_fraction * seen.load_a
        if ((before < idle_a) & (after > np.maximum(INCEPTION.min_jump * before, idle_a))).any():
            return step
    return None


def _steps_after(course: Course, step: float) -> Sequence[float]:
    return [later for onset in course.onsets if (later := course.step_at(onset.time_s)) > step]
