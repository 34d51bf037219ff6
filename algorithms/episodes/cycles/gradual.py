"""Faults with no sudden start in the records: one that grows, as through a tree, or one that was there already."""

from dataclasses import replace

import numpy as np

from surgelab.algorithms.episodes.cycles.course import CYCLE, Course, unbalance
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms, symptoms_at
from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.onset import first_large

BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))


def gradual_fault(course: Course) -> Symptoms | None:
    """Before the record's first large change, which is then usually the trip. Its step is where it first shows."""
    onset = first_large(course.onsets)
    step = course.step_at(onset.time_s) if onset else np.inf
    last = course.window_before(step) if onset else course.last
    if last < course.first or not course.has_currents:
        return None
    following = symptoms_at(course, step) if onset else None
    return _growing(course, last) or _standing(course, last, following)


def _growing(course: Course, last: int) -> Symptoms | None:
    """The unbalance rises steadily, as no wiring error's does."""
    states = course.phasors[course.first : last + 1]
    amperes, load_a = unbalance(states[:, CURRENTS]), float(np.abs(states[:, CURRENTS]).max())
    growth_a = amperes[-1] - amperes[0]
    if len(states) <= 3 * CYCLE or growth_a <= CYCLES.min_growth * amperes[-1] + course.noise_a:
        return None
    sudden = (amperes[CYCLE + 2 :] - amperes[: -CYCLE - 2]).max() > CYCLES.max_sudden_growth * growth_a
    if sudden or amperes[-1] < CYCLES.min_unbalance * load_a:
        return None
    under_way = amperes[0] > CYCLES.min_unbalance * load_a / 2
    begin = 0 if under_way else int(np.argmax(amperes > amperes[0] + CYCLES.min_growth * growth_a))
    step = course.first + (begin and begin + CYCLE / 2)
    return Symptoms(course, step, states[0], states[-1], sudden=False)


def _standing(course: Course, last: int, following: Symptoms | None) -> Symptoms | None:
    """The phase with the most current has the least voltage, or all three are shorted until a breaker opens."""
    state = course.phasors[last]
    volts, amperes = np.abs(state[VOLTAGES]), np.abs(state[CURRENTS])
    if not volts.any() or amperes.max() <= 2 * course.noise_a or (following and following.rises):
        return None
    seen = Symptoms(course, course.first, _healthy(state), state, sudden=False)
    heaviest = int(np.argmax(amperes))
    dipped = volts[heaviest] < (1 - CYCLES.min_deep_dip) * volts.max()
    ends = following is not None and following.peak_a < amperes.max() / CYCLES.min_current_rise
    if amperes.max() > CYCLES.min_current_rise * amperes.min() + course.noise_a:
        # A missing voltage channel is exactly dead, and stays so; a fault leaves something, or is cleared.
        return seen if dipped and (ends or volts[heaviest] > CYCLES.max_open_fraction * volts.max()) else None
    seen = replace(seen, before=state * np.array([1, 1, 1, 0, 0, 0]))
    return seen if ends and seen.is_shorted and volts.min() > volts.max() / 2 else None


def _healthy(state: Complexes) -> Complexes:
    """Three phases like the one that carries least, turning as the voltages do."""
    voltages = state[VOLTAGES]
    turns = max((BALANCED, BALANCED.conj()), key=lambda each: abs(np.vdot(each, voltages)))
    phase = int(np.argmin(np.abs(state[CURRENTS])))
    return np.concatenate([state[rows][phase] * turns / turns[phase] for rows in (VOLTAGES, CURRENTS)])
