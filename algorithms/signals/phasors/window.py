"""Which cycles of a fault its phasors are taken from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.signals.phasors.onset import STEPS_A_CYCLE


@dataclass(frozen=True)
class WindowParameters:
    followed_cycles: int = derived(30, "half a second, by which protection has cleared most faults")
    guard_cycles: float = derived(0.125, "a stage is timed to about one step of the search")
    min_stretch_cycles: float = derived(1.25, "one cycle, and a quarter to slide it through")
    swinging_cycles: float = derived(2.25, "two cycles clear of the first ringing, before a gap or a breaker acts")
    min_stage_fraction: float = derived(0.3, "of the strongest stage's current: a weaker one is placed far worse")
    steady_fraction: float = fitted(0.1, "relay-* and feeder")
    """Of the fault's current: how far a window may stray within a steady stretch."""
    cleared_fraction: float = fitted(0.3, "relay-* and feeder")
    """Of the largest current so far: below this the fault has been interrupted."""


WINDOW = WindowParameters()


@dataclass(frozen=True)
class Stretch:
    """In cycles from the inception."""

    begin: float
    end: float
    swing: float = 0.0
    """How far the one-cycle phasors stray from their mean, as a fraction of it, where they do not soon settle."""


def fault_stretch(
    changes_at: Callable[[Floats], Complexes], load: Complexes, noise: float, cuts: Sequence[float], end: float
) -> Stretch | None:
    """The first steady stretch of the fault's first strong stage or, where the currents swing, that stage's start.

    `changes_at` gives every meter's currents less their load, a row for each one-cycle window that starts at the
    given cycles. `cuts` are the moments at which the fault changes. None if it is gone within a cycle.
    """
    end = min(end, WINDOW.followed_cycles)
    if end < 1:
        return None
    changes = changes_at(np.arange(int((end - 1) * STEPS_A_CYCLE) + 1) / STEPS_A_CYCLE)
    changes = changes[: _uninterrupted(changes, load)]
    stage = _first_strong_stage(changes, cuts)
    if stage is None:
        return None
    begin, stop = stage
    first, last = _steady_run(changes[begin:stop], noise)
    early = changes[begin : min(stop, begin + round((WINDOW.swinging_cycles - 1) * STEPS_A_CYCLE) + 1)]
    swing = float(np.linalg.norm(early - early.mean(axis=0), axis=1).max() / np.linalg.norm(early.mean(axis=0)))
    prompt = first <= WINDOW.min_stretch_cycles * STEPS_A_CYCLE
    if last - first >= (min(STEPS_A_CYCLE, stop - begin - 1 - STEPS_A_CYCLE // 2) if prompt else 2 * STEPS_A_CYCLE):
        return Stretch((begin + first) / STEPS_A_CYCLE, (begin + last) / STEPS_A_CYCLE + 1, 0.0 if prompt else swing)
    return Stretch(begin / STEPS_A_CYCLE, (begin + len(early) - 1) / STEPS_A_CYCLE + 1, swing)


def _uninterrupted(changes: Complexes, load: Complexes) -> int:
    """How many windows lie before the fault's current stops."""
    phase = np.argmax(np.abs(changes[: 2 * STEPS_A_CYCLE]).max(axis=0))
    levels = np.array([np.abs(changes[:, phase] + load[phase]), np.linalg.norm(changes, axis=1)])
    gone = (levels < WINDOW.cleared_fraction * np.maximum.accumulate(levels, axis=1)).any(axis=0)
    # A window reads this low only once most of it lies after the interruption.
    return max(int(np.argmax(gone)) - STEPS_A_CYCLE + 1, 0) if gone.any() else len(changes)


def _first_strong_stage(changes: Complexes, cuts: Sequence[float]) -> tuple[int, int] | None:
    """Its first window, and the one after its last. Where no stage lasts long enough, all are taken together."""
    if not len(changes):
        return None
    edges = [0, *sorted(round(cut * STEPS_A_CYCLE) for cut in cuts), len(changes) + STEPS_A_CYCLE]
    spare = round((WINDOW.min_stretch_cycles - 1) * STEPS_A_CYCLE)
    stages = [(begin, min(end - STEPS_A_CYCLE, len(changes))) for begin, end in pairwise(edges)]
    sizes = {(b, e): float(np.linalg.norm(changes[b:e], axis=1).max()) for b, e in stages if e - b > spare}
    floor = WINDOW.min_stage_fraction * max(sizes.values(), default=0.0)
    return next((stage for stage, size in sizes.items() if size >= floor), (0, len(changes)))


def _steady_run(changes: Complexes, noise: float) -> tuple[int, int]:
    """The first and the last window of the first run that is a cycle long, or else of the longest."""
    sizes, runs = np.linalg.norm(changes, axis=1), []
    for first in np.flatnonzero(sizes >= 0.5 * sizes[: 8 * STEPS_A_CYCLE].max()):
        tolerance = WINDOW.steady_fraction * sizes[first] + noise
        strayed = np.linalg.norm(changes[first:] - changes[first], axis=1) > tolerance
        length = max(int(np.argmax(strayed)) - STEPS_A_CYCLE // 4, 1) if strayed.any() else len(changes) - first
        runs.append((int(first), int(first + length - 1)))
        if length > STEPS_A_CYCLE:
            return runs[-1]
    return max(runs, key=lambda run: run[1] - run[0])
