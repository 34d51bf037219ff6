"""What one terminal's phasors show of a change: a fault, a switching, or neither for sure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surgelab.algorithms.episodes.cycles.course import CYCLE, Course, unbalance
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.timeline import path_ohm
from surgelab.algorithms.model.arrays import Complexes, Flags
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.signals.phasors.fault_type import earthed_phase, fault_type
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import MEASURING
from surgelab.algorithms.signals.phasors.rotation import rotation_of


@dataclass(frozen=True, eq=False)
class Symptoms:
    course: Course
    line: Line | None
    step: float
    before: Complexes
    after: Complexes
    sudden: bool = True
    """False for a fault that grew, or was there already: `before` and `after` are then not of adjoining cycles."""

    @property
    def change(self) -> Complexes:
        return self.after - self.before

    @property
    def fault_type(self) -> str:
        currents = self.change[CURRENTS]
        # While a fault grows the load drifts too, and only one phase to earth grows slowly.
        if (
            not self.sudden
            and np.abs(currents).max() < self.load_a
            and abs(currents.sum()) > np.abs(currents).max() / 2
        ):
            return earthed_phase(currents, rotation_of(self.before[VOLTAGES if self.course.has_voltages else CURRENTS]))
        change = self.after if self.was_dead.all() else self.change
        return fault_type(change[CURRENTS], change[VOLTAGES] * (not self.was_dead.any()))

    @cached_property
    def line_ohm(self) -> complex | None:
        """To the furthest end."""
        ends = self.line.ends if self.line else ()
        return (
            max((path_ohm(self.line, self.course.name, end, self.course) or 0j for end in ends), key=abs, default=0j)
            or None
        )

    @property
    def load_a(self) -> float:
        return float(np.abs(self.before[CURRENTS]).max())

    @property
    def peak_a(self) -> float:
        return float(np.abs(self.after[CURRENTS]).max())

    @property
    def was_dead(self) -> Flags:
        """For each phase: it had neither voltage nor current."""
        if not self.sudden:
            return np.zeros(3, dtype=np.bool_)
        dead = np.abs(self.before[VOLTAGES]) < MEASURING.min_dead_fraction * self.course.live_volts
        idle_a = max(self.course.noise_a, CYCLES.max_open_fraction * self.peak_a)
        return np.asarray(dead & (np.abs(self.before[CURRENTS]) <= idle_a))

    @property
    def energised(self) -> bool:
        """A dead phase took voltage or current."""
        live = np.abs(self.after[VOLTAGES]) > MEASURING.min_dead_fraction * self.course.live_volts
        return bool((self.was_dead & live).any() or (self.was_dead.any() and self.is_shorted(self.was_dead)))

    @property
    def opened(self) -> bool:
        """A pole's current stopped, and no other's rose."""
        before, after = np.abs(self.before[CURRENTS]), np.abs(self.after[CURRENTS])
        stopped = (after < np.maximum(CYCLES.max_open_fraction * before, self.course.noise_a)) & (
            before > 2 * self.course.noise_a
        )
        return bool(stopped.any()) and not self.rises and (stopped.all() or self._voltage_holds(~stopped))

    @property
    def rises(self) -> bool:
        return self.peak_a > CYCLES.min_current_rise * self.load_a + self.course.noise_a

    @property
    def grows(self) -> bool:
        """Some phase's current rises, to about the largest."""
        before, after = np.abs(self.before[CURRENTS]), np.abs(self.after[CURRENTS])
        return bool(
            ((after > CYCLES.min_current_rise * before + self.course.noise_a) & (after > self.peak_a / 2)).any()
        )

    @property
    def stays_open(self) -> bool:
        """Next to no current flows, before or after: all that changes is the dead line's own ringing, or the bus."""
        idle_a = 2 * self.course.noise_a + CYCLES.max_open_fraction * self.course.first_load_a
        return self.course.has_currents and max(self.load_a, self.peak_a) <= idle_a and not self.energised

    @property
    def dip(self) -> float:
        """Of the phase, or the pair of phases, that falls most."""
        if not self.course.has_voltages or self.was_dead.any():
            return 0.0
        before, after = (
            np.abs([v, (v - np.roll(v, 1)) / np.sqrt(3)]) for v in (self.before[VOLTAGES], self.after[VOLTAGES])
        )
        return float((np.minimum(before, self.course.live_volts) - after).max() / self.course.live_volts)

    @property
    def is_unbalanced(self) -> bool:
        """More so than it was."""
        added_a = float(unbalance(self.after[CURRENTS]) - unbalance(self.before[CURRENTS]))
        return added_a > CYCLES.min_unbalance * 2 / 3 * max(self.load_a, self.peak_a / 3) + self.course.noise_a

    @property
    def is_inrush(self) -> bool:
        """A core saturates once a cycle, so its current keeps a second harmonic; a fault's offset soon loses it."""
        course, count = self.course, self.course.axis.samples_a_cycle
        phase = CURRENTS.start + int(np.argmax(np.abs(self.change[CURRENTS])))
        begin, calm = (course.axis.sample(step) for step in (self.step + CYCLE / 2, course.window_before(self.step)))
        if (
            not self.grows
            or self.dip > CYCLES.min_deep_dip
            or self.is_shorted()
            or self.step + 2.5 * CYCLE > course.last + CYCLE
        ):
            return False
        load = np.roll(course.samples[phase, calm : calm + count], calm - begin)
        cycles = course.samples[phase, begin : begin + 2 * count].reshape(2, count) - load
        offset, first, second = np.abs(np.fft.rfft(cycles)[:, :3]).T
        return bool(
            ((second > CYCLES.min_inrush_harmonic * first) & (offset > second / 2)).all() and first[1] > first[0] / 2
        )

    @cached_property
    def shows_fault(self) -> bool:
        """Unbalance, or a dip, or an impedance that no load has; but not from a breaker's poles or a core's inrush."""
        if not self.sudden:
            return True
        if self.was_dead.any():
            return self.is_shorted(self.was_dead) or self._feeds_resistance()
        if self.opened or self.is_inrush or (self.stays_open and self.course.was_loaded):
            return False
        if self.is_unbalanced or self._leaks_to_earth():
            return True
        if self.rises:
            # Through a resistance, a fault turns the voltage more than it lowers it.
            volts = self.course.live_volts
            turned = np.abs(self.change[VOLTAGES]).max() > CYCLES.min_deep_dip * volts
            return (
                self.dip > CYCLES.min_dip
                or self.is_shorted()
                or bool(turned and volts < CYCLES.max_fault_ohm * self.peak_a)
            )
        # A voltage also falls when the line's source is switched off, but then no current flows.
        flows = self.peak_a > max(self.course.noise_a, CYCLES.max_open_fraction * self.load_a)
        return self.dip > CYCLES.min_deep_dip and (
            flows or not self.course.has_currents or self.load_a <= self.course.noise_a
        )

    @property
    def is_large(self) -> bool:
        """More than the comings and goings of load."""
        amperes, volts = (float(np.abs(self.change[rows]).max()) for rows in (CURRENTS, VOLTAGES))
        least_a = MEASURING.min_event_fraction * self.load_a + self.course.noise_a
        return amperes > least_a or volts > CYCLES.min_dip * self.course.live_volts

    def _voltage_holds(self, phases: Flags) -> bool:
        return bool(
            (np.abs(self.after[VOLTAGES]) >= (1 - CYCLES.min_deep_dip) * np.abs(self.before[VOLTAGES]))[phases].all()
        )

    def is_shorted(self, phases: Flags | None = None) -> bool:
        """A phase's impedance is within the relays' reach, or its voltage is down while it carries current."""
        volts, amperes = np.abs(self.after[VOLTAGES]), np.abs(self.after[CURRENTS])
        heavy = amperes > max(2 * self.course.noise_a, self.peak_a / 2)
        reach_ohm = min(CYCLES.max_fault_lines * abs(self.line_ohm or 0), CYCLES.max_fault_ohm)
        low = (volts < reach_ohm * amperes) & self.course.has_voltages
        if phases is not None:
            # A dead line's charging current leads its voltage, and a fault's never does.
            lags = (self.after[VOLTAGES] * self.after[CURRENTS].conj()).imag > 0
            low = phases & (low | (lags & (volts < (1 - CYCLES.min_deep_dip) * self.course.live_volts)))
            heavy &= volts.max() > CYCLES.max_open_fraction * self.course.live_volts
        return bool((low & heavy).any())

    def _feeds_resistance(self) -> bool:
        """One or two phases of a line that is live on all three take far more real power than the rest."""
        watts = (self.after[VOLTAGES] * self.after[CURRENTS].conj()).real
        live = (np.abs(self.after[VOLTAGES]) > MEASURING.min_dead_fraction * self.course.live_volts).all()
        resistive = watts.max() > 0.5 * self.course.live_volts * max(self.peak_a, 4 * self.course.noise_a)
        return bool(live and resistive and np.abs(watts).min() < watts.max() / 3 and not self.is_inrush)

    def _leaks_to_earth(self) -> bool:
        """On a feeder a fault may draw far less than the load, but loads between phases return nothing by the earth."""
        if not CYCLES.min_primary_v < self.course.live_volts < MEASURING.max_feeder_kv * 1e3 / np.sqrt(3):
            return False
        added_a = abs(self.after[CURRENTS].sum()) - abs(self.before[CURRENTS].sum())
        least_a = max(
            CYCLES.min_feeder_earth * self.load_a, self.course.noise_a, np.abs(self.change[CURRENTS]).max() / 2
        )
        return bool(added_a > least_a)


def symptoms_at(course: Course, line: Line | None, step: float) -> Symptoms:
    return Symptoms(course, line, step, course.before(step), course.after(step))
