"""One terminal's waveforms and sliding phasors, on an axis that counts cycles and that all the terminals share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.model.arrays import Complexes, Flags, Floats
from surgelab.algorithms.model.line import KINDS, Line, Section
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES, PhasorFit, Waveforms, fit, sampled_at
from surgelab.algorithms.signals.phasors.network import series_ohm_km
from surgelab.algorithms.signals.phasors.onset import INCEPTION, STEPS_A_CYCLE, Onset, cycle_difference, quiet_level

CYCLE = STEPS_A_CYCLE
"""Time is counted in steps, and window k is the cycle that starts at step k."""


@dataclass(frozen=True)
class Axis:
    frequency_hz: float
    steps: int
    samples_a_step: int

    @property
    def step_s(self) -> float:
        return 1 / (CYCLE * self.frequency_hz)

    @property
    def samples_a_cycle(self) -> int:
        return CYCLE * self.samples_a_step

    def sample(self, step: float) -> int:
        return max(round(step * self.samples_a_step), 0)


@dataclass(frozen=True, eq=False)
class Course:
    name: str
    waves: Waveforms
    onsets: tuple[Onset, ...]
    axis: Axis
    line: Line | None
    offset_s: float = 0.0
    """Time on the axis, less time in the record."""
    aligned: bool = True
    """Its angles can be compared with the first terminal's."""

    def step_at(self, time_s: float) -> float:
        return (time_s + self.offset_s) / self.axis.step_s

    def time_s(self, step: float) -> float:
        """In this terminal's record."""
        return step * self.axis.step_s - self.offset_s

    @cached_property
    def first(self) -> int:
        """The first window that the record holds."""
        return max(int(np.ceil(self.step_at(self.waves.start_s) - 1e-6)), 0)

    @cached_property
    def last(self) -> int:
        return min(int(self.step_at(self.waves.end_s) + 1e-6), self.axis.steps) - CYCLE

    def holds(self, step: float) -> bool:
        """It has a cycle before this moment, and goes on after it."""
        return self.first + CYCLE - 1 <= step < self.last + CYCLE

    @cached_property
    def has_voltages(self) -> bool:
        return bool(self.waves.values[VOLTAGES].any())

    @cached_property
    def has_currents(self) -> bool:
        return bool(self.waves.values[CURRENTS].any())

    @cached_property
    def samples(self) -> Floats:
        """Zero outside the record."""
        axis, waves = self.axis, self.waves
        times_s = np.arange(axis.steps * axis.samples_a_step) * axis.step_s / axis.samples_a_step - self.offset_s
        positions = (times_s - waves.start_s) * waves.rate_hz
        inside = (positions > -1) & (positions < waves.values.shape[1])
        return np.asarray(sampled_at(waves.values, positions, waves.rate_hz / axis.frequency_hz) * inside)

    @cached_property
    def phasors(self) -> Complexes:
        """R.m.s., a row for each window, by the full-cycle Fourier transform. The ends are held beyond the record."""
        return sliding_phasors(self.samples, self.axis)[np.clip(np.arange(self.axis.steps), self.first, self.last)]

    @cached_property
    def noise_a(self) -> float:
        """The least current that stands out in a window."""
        currents = self.phasors[self.first : self.last + 1, CURRENTS]
        changes = np.linalg.norm(currents[CYCLE:] - currents[:-CYCLE], axis=1)
        # Of three phases' differences, that quantile is about the r.m.s. error of one phasor.
        noise_a = CYCLES.noise_sigmas * np.quantile(changes, INCEPTION.quiet_quantile)
        # A record with under two steady cycles shows its noise only from sample to sample.
        period = self.waves.rate_hz / self.axis.frequency_hz
        noise_a = min(noise_a, 2 * quiet_level(cycle_difference(self.waves.values[CURRENTS], period), period))
        return float(noise_a + INCEPTION.min_range_fraction * np.abs(currents).max())

    @cached_property
    def live_volts(self) -> float:
        """To earth, in the first cycle in which the line is live."""
        volts = np.abs(self.phasors[:, VOLTAGES]).max(axis=1)
        begin = int(np.argmax(volts >= 0.25 * volts.max()))
        return float(volts[0 if begin == 0 else min(begin + CYCLE, len(volts) - 1)])

    @property
    def first_load_a(self) -> float:
        return float(np.abs(self.phasors[self.first, CURRENTS]).max())

    @property
    def was_loaded(self) -> bool:
        return self.first_load_a > 2 * self.noise_a

    def window_before(self, step: float) -> int:
        return int(np.clip(int(step) - CYCLE - 1, self.first, self.last))

    def fit_at(self, step: float) -> PhasorFit:
        return fit(self.waves, self.axis.frequency_hz, np.array([self.time_s(step)]), 1, -self.offset_s)

    def fitted(self, step: float) -> Complexes:
        """The window that starts at a step, without the error that an offset leaves in `phasors`."""
        return np.asarray(self.fit_at(step).phasors[0])

    def departures(self, step: float, first_sample: int, cycles: int) -> Floats:
        """The samples from one on, less those of the cycle before a change at `step`, carried forward."""
        count, calm = self.axis.samples_a_cycle, self.axis.sample(self.window_before(step))
        index = np.arange(first_sample, min(first_sample + cycles * count, self.samples.shape[1]))
        return self.samples[:, index] - self.samples[:, calm + (index - calm) % count]

    def path_ohm(self, end: str) -> complex | None:
        """The positive sequence to a node. None without a line, or where the record is in secondary values."""
        if self.line is None or self.live_volts < CYCLES.min_primary_v:
            return None
        return sum((section_ohm(section, self.axis.frequency_hz) for section in self.line.path(self.name, end)), 0j)

    @cached_property
    def line_ohm(self) -> complex | None:
        """To the furthest end."""
        return max(filter(None, map(self.path_ohm, self.line.ends if self.line else ())), key=abs, default=None)

    def shorted_phases(self, state: Complexes) -> Flags:
        """Those of the heaviest whose impedance is within the relays' reach."""
        volts, amperes = np.abs(state[VOLTAGES]), np.abs(state[CURRENTS])
        reach_ohm = min(CYCLES.max_fault_lines * abs(self.line_ohm or 0), CYCLES.max_fault_ohm)
        return np.asarray((volts < reach_ohm * amperes) & (amperes > max(2 * self.noise_a, amperes.max() / 2)))

    def open_poles(self, load_a: float) -> Flags:
        """For each window and phase, whether a load of this size has stopped. Never, where it is lost in the noise."""
        limit_a = CYCLES.max_open_fraction * load_a
        return np.abs(self.phasors[:, CURRENTS]) < (max(limit_a, self.noise_a) if load_a > 2 * self.noise_a else 0.0)

    def reversed(self) -> "Course":
        values = self.waves.values * np.array([1, 1, 1, -1, -1, -1])[:, None]
        return replace(self, waves=replace(self.waves, values=values))


def section_ohm(section: Section, frequency_hz: float) -> complex:
    typical = 1j * CYCLES.reactance_ohm_km[KINDS.index(section.kind)]
    return (series_ohm_km(section, frequency_hz)[0] or typical) * section.length_km


def sliding_phasors(samples: Floats, axis: Axis) -> Complexes:
    """X = (√2/N)·Σ x[n]·exp(−2πjn/N) over the N samples of each window."""
    count = axis.samples_a_cycle
    turned = samples * np.exp(-2j * np.pi * (np.arange(samples.shape[1]) % count) / count)
    sums = np.cumsum(np.pad(turned.reshape(len(samples), axis.steps, -1).sum(axis=2), ((0, 0), (1, 0))), axis=1)
    return np.asarray((sums[:, CYCLE:] - sums[:, :-CYCLE]).T * np.sqrt(2) / count)


def aerial(phases: Complexes) -> Complexes:
    """Without the zero sequence, along the last axis."""
    return np.asarray(phases - phases.mean(axis=-1, keepdims=True))


def unbalance(phases: Complexes) -> Floats:
    """The zero sequence plus the lesser of the other two, whichever way the phases turn."""
    turns = np.exp(2j * np.pi / 3 * np.arange(3))
    lesser = np.minimum(np.abs(phases @ turns), np.abs(phases @ turns.conj()))
    return np.asarray((lesser + np.abs(phases.sum(axis=-1))) / 3)
