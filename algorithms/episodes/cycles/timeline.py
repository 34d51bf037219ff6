"""Puts the terminals on one axis: by their clocks where the event and the load bear them out, and else by those."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from surgelab.algorithms.episodes.cycles.course import CYCLE, Axis, Course
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.records import EventRecords
from surgelab.algorithms.picking.terminal import TerminalReading
from surgelab.algorithms.signals.phasors.equipment import metered_capacitor_ohm
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES, Waveforms, decimated_waveforms
from surgelab.algorithms.signals.phasors.meters import MEASURING
from surgelab.algorithms.signals.phasors.onset import INCEPTION, find_onsets, first_large, measured_frequency_hz


def courses_of(records: EventRecords) -> list[Course]:
    """Of the terminals whose records hold whole cycles, placed to within a cycle. One with voltages comes first."""
    # Fronts in the first cycle leave no load to compare with, and time the event better by themselves.
    mains = (reading.trigger.main for reading in records.readings.values())
    if any(main and main.onset_s * records.frequency_hz < 1 + 1 / CYCLE for main in mains):
        return []
    found = {name: _waveforms(reading, records.frequency_hz) for name, reading in records.readings.items()}
    waves = {name: each for name, each in found.items() if each}
    names = sorted(waves, key=lambda name: not waves[name].values[VOLTAGES].any())
    if not names:
        return []
    hz = measured_frequency_hz(waves[names[0]], records.frequency_hz, waves[names[0]].end_s)
    rate_hz = max(each.rate_hz for each in waves.values())
    axis = Axis(hz, 0, int(np.clip(rate_hz / hz // CYCLE, 2, 8)))
    lead, *others = (
        Course(
            name, waves[name], tuple(find_onsets(waves[name], hz)), axis, records.line, records.timing.offsets_s[name]
        )
        for name in names
    )
    courses = [lead, *(_beside(lead, other, records) for other in others)]
    # A cycle to spare at the start lets the load's angle move a record either way.
    zero_s = min(course.offset_s for course in courses) - 1 / hz
    axis = replace(
        axis, steps=math.ceil((max(c.offset_s + c.waves.end_s for c in courses) - zero_s) / axis.step_s) + CYCLE
    )
    courses = [replace(course, axis=axis, offset_s=course.offset_s - zero_s) for course in courses]
    return [course for course in courses if course.last - course.first > CYCLE and _has_fundamental(course)]


def _waveforms(reading: TerminalReading, frequency_hz: float) -> Waveforms | None:
    voltages, currents = (p if p and len(p.values) == 3 else None for p in (reading.voltages, reading.currents))
    given = voltages or currents
    if given is None or (samples := given.rate_hz / frequency_hz) < MEASURING.min_samples_a_cycle:
        return None
    long_enough = len(given.values[0]) >= MEASURING.min_cycles * samples
    return decimated_waveforms(voltages, currents, frequency_hz) if long_enough else None


def _has_fundamental(course: Course) -> bool:
    """Where the record is at its largest, most of it is power frequency."""
    for rows in (VOLTAGES, CURRENTS):
        sizes = np.linalg.norm(course.phasors[course.first : course.last + 1, rows], axis=1)
        begin = course.axis.sample(course.first + int(np.argmax(sizes)))
        window = course.samples[rows, begin : begin + course.axis.samples_a_cycle]
        if sizes.max() > CYCLES.min_fundamental * np.linalg.norm(window.std(axis=1)) > 0:
            return True
    return False


def _beside(lead: Course, other: Course, records: EventRecords) -> Course:
    """The stamps stand if they put some large change at one moment in both records; else the first ones are matched."""
    ours, theirs = _large_onsets_s(lead), _large_onsets_s(other)
    slack_s = MEASURING.max_stamp_error_cycles / lead.axis.frequency_hz
    overlap = -other.waves.end_s < other.offset_s - lead.offset_s < lead.waves.end_s
    if any(abs(one - two) < slack_s for one in ours for two in theirs) or (overlap and not (ours and theirs)):
        return replace(other, aligned={lead.name, other.name} <= records.timing.trusted)
    first, second = first_large(lead.onsets), first_large(other.onsets)
    lag_s = first.time_s - second.time_s if first and second else 0.0
    return replace(other, offset_s=lead.offset_s + lag_s, aligned=False)


def _large_onsets_s(course: Course) -> list[float]:
    floor = INCEPTION.rise_fraction * max((onset.size for onset in course.onsets), default=0.0)
    return [onset.time_s + course.offset_s for onset in course.onsets if onset.size >= floor]


def aligned_by_load(courses: Sequence[Course]) -> list[Course]:
    """Moves a record by the angle between V − Z·I/2 from the two ends, where that is more than Z's error explains."""
    lead, moved = courses[0], [courses[0]]
    for other in courses[1:]:
        window = first_healthy_window([lead, other])
        if window is None:
            moved.append(other)
            continue
        ohm = lead.path_ohm(other.name) or 0j
        if lead.line and ohm:
            ohm -= 1j * sum(metered_capacitor_ohm(lead.line, course.name) for course in (lead, other))
        ours, theirs = (c.phasors[window, VOLTAGES] - ohm / 2 * c.phasors[window, CURRENTS] for c in (lead, other))
        lag_rad = cmath.phase(np.vdot(theirs, ours))
        stands = other.aligned and abs(lag_rad) < CYCLES.max_load_angle_error_rad
        shift_s = 0.0 if stands else -lag_rad / (2 * math.pi * lead.axis.frequency_hz)
        other = replace(other, offset_s=other.offset_s + shift_s, aligned=True)
        moved.append(other if stands else _in_same_cycle(lead, other))
    return moved


def _in_same_cycle(lead: Course, other: Course) -> Course:
    """An angle leaves the cycle open, so the changes that are nearest each other settle it."""
    cycle_s = 1 / lead.axis.frequency_hz
    lags = [(one - two) / cycle_s for one in _large_onsets_s(lead) for two in _large_onsets_s(other)]
    nearest: float = min(lags, key=abs, default=0.0)
    cycles = round(nearest)
    return replace(other, offset_s=other.offset_s + cycles * cycle_s) if abs(cycles) == 1 else other


def first_healthy_window(courses: Sequence[Course]) -> int | None:
    """The first that all the records hold, if each has voltages and the line is then live and not short-circuited."""
    window = max(course.first for course in courses)

    def is_healthy(course: Course) -> bool:
        volts = np.abs(course.phasors[window, VOLTAGES])
        live = volts.min() > (1 - CYCLES.min_deep_dip) * volts.max() > MEASURING.min_dead_fraction * course.live_volts
        return bool(window <= course.last and live and not course.shorted_phases(course.phasors[window]).any())

    return window if all(map(is_healthy, courses)) else None
