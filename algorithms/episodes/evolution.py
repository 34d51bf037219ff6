"""A fault that takes in another phase, seen in fast records by a front in the mode that it had left at rest."""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.episodes.departures import DEPARTURE, departure_of
from surgelab.algorithms.episodes.records import EventRecords
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.episode import Episode, Stage
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.signals.modes import AERIAL_WEIGHTS, PERPENDICULAR

_GRID = "grid seed 1, and evolving faults on its lines"


@dataclass(frozen=True)
class EvolutionParameters:
    rise_steps: int = derived(2, "a front has risen within two of the departure's steps")
    min_fraction: float = fitted(0.15, _GRID)
    """Of the first front."""
    min_growth: float = fitted(3.5, _GRID)
    """Over all that the resting mode had shown until then, which is noise and what an untransposed line leaks."""


EVOLUTION = EvolutionParameters()


def with_evolution(episode: Episode, records: EventRecords, span_s: float) -> Episode:
    """A fault on phase A moves α(A) and leaves β(B-C) at rest, and so do all its reflections; a B-C fault does the
    opposite. A front in the resting mode within `span_s` is therefore no reflection, but another phase's flashover.

    The episode's type becomes that of its inception.
    """
    found = [_evolution_at(records, name, onset_s, span_s) for name, onset_s in episode.onsets_s.items()]
    # A flashover's front reaches every terminal; what only half of them show is their own transformers' doing.
    if len(seen := list(filter(None, found))) <= len(found) / 2:
        return episode
    return replace(episode, fault_type=seen[0][0], stages=tuple(stage for _, stage in seen))


def _evolution_at(records: EventRecords, name: str, onset_s: float, span_s: float) -> tuple[str, Stage] | None:
    """The type at inception, and the change."""
    reading, rise = records.readings[name], EVOLUTION.rise_steps
    if len(reading.phases.values) != 3 or reading.trigger.kink:
        return None
    departure = departure_of(reading.phases, onset_s, onset_s + span_s, records.frequency_hz)
    if departure is None:
        return None
    values = departure.between(onset_s - DEPARTURE.guard_s, departure.end_s)
    steps, first = values[:, rise:] - values[:, :-rise], round(DEPARTURE.guard_s / DEPARTURE.step_s) + rise
    if steps.shape[1] <= first + rise:
        return None
    mode = max(AERIAL_WEIGHTS, key=lambda mode: float(np.sum((AERIAL_WEIGHTS[mode] @ steps[:, :first]) ** 2)))
    moved, resting = (np.abs(AERIAL_WEIGHTS[each] @ steps) for each in (mode, PERPENDICULAR[mode]))
    earlier = np.maximum.accumulate(resting)[first - rise - 1 : -rise - 1]
    floor = np.maximum(EVOLUTION.min_growth * earlier, EVOLUTION.min_fraction * moved[:first].max())
    if not (is_new := resting[first:] > floor).any():
        return None
    at = first + int(np.argmax(is_new))
    at += int(np.argmax(resting[at : at + rise + 1]))
    time_s = onset_s - DEPARTURE.guard_s + (at + rise / 2) * DEPARTURE.step_s
    before = f"{mode}G" if len(mode) == 1 else mode
    return before, Stage("evolution", name, time_s, _type_after(mode, steps[:, at]))


def _type_after(mode: str, front: Floats) -> str | None:
    """An earth fault gains the healthy phase that moved more. Between two phases, the earth looks like the third."""
    if len(mode) == 2:
        return None
    healthy = min(PERPENDICULAR[mode], key=lambda phase: abs(float(AERIAL_WEIGHTS[phase] @ front)))
    return f"{PERPENDICULAR[healthy]}G"
