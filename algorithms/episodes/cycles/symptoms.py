"""What one terminal's phasors show of a change: a fault, a switching, or neither for sure."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from surgelab.algorithms.episodes.cycles.course import CYCLE, Course, unbalance
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.model.arrays import Complexes, Flags, Floats
from surgelab.algorithms.signals.phasors.fault_type import earthed_phase, fault_type
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import MEASURING
from surgelab.algorithms.signals.phasors.rotation import rotation_of


@dataclass(frozen=True, eq=False)
class Symptoms:
    course: Course
    step: float
    before: Complexes
    after: Complexes
    sudden: bool = True
    """False for a fault that grew, or was there already: `before` and `after` are then not of adjoining cycles."""

    @cached_property
    def shows_fault(self) -> bool:
        """Unbalance, a dip, or an impedance that no load has; but not from a breaker's poles, ringing or inrush."""
        if not self.sudden:
            return True
        if self.was_dead.any():
            return self._closes_on_short() or self._feeds_resistance() or self._is_lopsided()
        if self.opened or (self.stays_open and self.course.was_loaded) or self._rings() or self.is_inrush:
            return False
        if self.is_unbalanced or self._leaks_to_earth() or self._turns_voltage():
            return True
        if self.rises:
            return self.dip > CYCLES.min_dip or self.is_shorted
        # A voltage also falls when the line's source is switched off, but then no current flows.
        flows = self.peak_a > max(self.course.noise_a, CYCLES.max_open_fraction * self.load_a)
        return self.dip > CYCLES.min_deep_dip and (flows or self.load_a <= self.course.noise_a)

    @property
    def fault_type(self) -> str:
        currents, voltages = self.change[CURRENTS], self.change[VOLTAGES]
        if self.was_dead.any():
            watts = (self.after[VOLTAGES] * self.after[CURRENTS].conj()).real
            # Beside a high resistance's current, the charging current would look like other faulted phases.
            if not self._closes_on_short() and self._feeds_resistance() and (watts > watts.max() / 2).sum() == 1:
                return "ABC"[int(np.argmax(watts))] + "G"
            fed = self.peak_a > 2 * self.course.noise_a
            return fault_type(currents, 0 * voltages) if fed else self._lowest_phases()
        # While a fault grows the load drifts too, and only one phase to earth grows slowly.
        if not self.sudden and self.change_a < min(self.load_a, 2 * abs(currents.sum())):
            return earthed_phase(currents, rotation_of(self.before[VOLTAGES if self.course.has_voltages else CURRENTS]))
        return fault_type(currents, voltages)

    @property
    def change(self) -> Complexes:
        return self.after - self.before

    @property
    def change_a(self) -> float:
        return float(np.abs(self.change[CURRENTS]).max())

    @property
    def load_a(self) -> float:
        return float(np.abs(self.before[CURRENTS]).max())

    @property
    def amperes(self) -> Floats:
        return np.abs(self.after[CURRENTS])

    @property
    def peak_a(self) -> float:
        return float(self.amperes.max())

    @property
    def per_unit(self) -> Floats:
        """Each phase's voltage afterwards, over the live line's."""
        return np.abs(self.after[VOLTAGES]) / (self.course.live_volts or 1.0)

    @property
    def dip(self) -> float:
        """Of the phase, or the pair of phases, that falls most."""
        voltages = np.array([self.before[VOLTAGES], self.after[VOLTAGES]]) / (self.course.live_volts or 1.0)
        before, after = np.abs(np.hstack([voltages, (voltages - np.roll(voltages, 1, axis=1)) / np.sqrt(3)]))
        return float((np.minimum(before, 1) - after).max())

    @property
    def is_large(self) -> bool:
        """More than the comings and goings of load."""
        least_a = MEASURING.min_event_fraction * self.load_a + self.course.noise_a
        return self.change_a > least_a or self._moves_voltage(CYCLES.min_dip)

    @property
    def rises(self) -> bool:
        return self.peak_a > CYCLES.min_current_rise * self.load_a + self.course.noise_a

    @property
    def grows(self) -> bool:
        """Some phase's current rises, to about the largest."""
        risen = self.amperes > CYCLES.min_current_rise * np.abs(self.before[CURRENTS]) + self.course.noise_a
        return bool((risen & (self.amperes > self.peak_a / 2)).any())

    @property
    def is_unbalanced(self) -> bool:
        """More so than it was."""
        added_a = float(unbalance(self.after[CURRENTS]) - unbalance(self.before[CURRENTS]))
        return added_a > CYCLES.min_unbalance * max(self.load_a, self.peak_a / 3) + self.course.noise_a

    @property
    def is_shorted(self) -> bool:
        return bool(self.course.shorted_phases(self.after).any())

    @cached_property
    def was_dead(self) -> Flags:
        """For each phase: it had neither voltage nor current."""
        dead = np.abs(self.before[VOLTAGES]) < MEASURING.min_dead_fraction * self.course.live_volts
        idle_a = max(self.course.noise_a, CYCLES.max_open_fraction * self.peak_a)
        return np.asarray(dead & (np.abs(self.before[CURRENTS]) <= idle_a) & self.sudden)

    @property
    def energised(self) -> bool:
        """A dead phase took voltage, or a fault's current."""
        return bool((self.was_dead & (self.per_unit > MEASURING.min_dead_fraction)).any()) or self._closes_on_short()

    @property
    def closed(self) -> bool:
        """Current starts where there was none."""
        return self.load_a <= 2 * self.course.noise_a and self.rises

    @property
    def opened(self) -> bool:
        """A pole's current stopped, no other's rose, and the others' voltages held."""
        before, noise_a = np.abs(self.before), self.course.noise_a
        stopped = self.amperes < np.maximum(CYCLES.max_open_fraction * before[CURRENTS], noise_a)
        stopped &= before[CURRENTS] > 2 * noise_a
        held = np.abs(self.after[VOLTAGES]) >= (1 - CYCLES.min_deep_dip) * before[VOLTAGES]
        return bool(stopped.any() and (stopped | held).all()) and not self.rises

    @property
    def stays_open(self) -> bool:
        """Next to no current flows, before or after: all that changes is the dead line's own ringing, or the bus."""
        idle_a = 2 * self.course.noise_a + CYCLES.max_open_fraction * self.course.first_load_a
        return self.course.has_currents and max(self.load_a, self.peak_a) <= idle_a and not self.energised

    @cached_property
    def is_inrush(self) -> bool:
        """A core saturates once a cycle, so its current keeps a second harmonic; a fault's offset soon loses it."""
        held = self.step + 1.5 * CYCLE <= self.course.last
        if not (held and (self.grows or self.is_unbalanced)) or self.dip > CYCLES.min_deep_dip or self.is_shorted:
            return False
        phase = CURRENTS.start + int(np.argmax(np.abs(self.change[CURRENTS])))
        cycles = self.course.departures(self.step, self.course.axis.sample(self.step + CYCLE / 2), 2)[phase]
        offset, first, second = np.abs(np.fft.rfft(cycles.reshape(2, -1))[:, :3]).T
        one_sided = (second > CYCLES.min_inrush_harmonic * first) & (offset > second / 2)
        return bool(one_sided.all() and first[1] > first[0] / 2)

    def _rings(self) -> bool:
        """The line's own oscillation outweighs the change at the power frequency."""
        fits = (self.course.fit_at(step) for step in (self.step + CYCLE / 2, self.course.window_before(self.step)))
        after_a, before_a = (float(each.distortion[0, CURRENTS].max()) for each in fits)
        return after_a - before_a > CYCLES.max_ringing * self.change_a and self.change_a > self.course.noise_a

    def _moves_voltage(self, fraction: float) -> bool:
        return bool(np.abs(self.change[VOLTAGES]).max() > fraction * self.course.live_volts)

    def _turns_voltage(self) -> bool:
        """Through a resistance, a fault turns the voltage more than it lowers it, and may cancel an incoming load."""
        heavy = self.course.live_volts < CYCLES.max_change_ohm * self.change_a
        flows = self.peak_a > CYCLES.cleared_fraction * self.load_a
        return self._moves_voltage(CYCLES.min_deep_dip) and heavy and flows

    def _leaks_to_earth(self) -> bool:
        """On a feeder a fault may draw far less than the load, but loads between phases return nothing by the earth."""
        if not CYCLES.min_primary_v < self.course.live_volts < MEASURING.max_feeder_kv * 1e3 / np.sqrt(3):
            return False
        added_a = abs(self.after[CURRENTS].sum()) - abs(self.before[CURRENTS].sum())
        return bool(added_a > max(CYCLES.min_feeder_earth * self.load_a, self.course.noise_a, self.change_a / 2))

    def _closes_on_short(self) -> bool:
        """A dead line's charging current leads its voltage and lifts it. A fault's lags, and pulls it down."""
        lags = (self.after[VOLTAGES] * self.after[CURRENTS].conj()).imag > 0
        heavy = self.amperes > max(2 * self.course.noise_a, self.peak_a / 2)
        sags = lags & heavy & (self.per_unit < 1 - CYCLES.min_deep_dip)
        driven = self.rises or self.per_unit.max() > MEASURING.min_dead_fraction
        return bool((self.was_dead & (sags | self.course.shorted_phases(self.after))).any() and driven and self.grows)

    def _feeds_resistance(self) -> bool:
        """A phase that was dead takes far more real power than another."""
        watts = (self.after[VOLTAGES] * self.after[CURRENTS].conj()).real
        most_w = watts[self.was_dead].max()
        resistive = most_w > self.course.live_volts * max(self.peak_a, 4 * self.course.noise_a) / 2
        live = (self.per_unit > MEASURING.min_dead_fraction).all()
        return bool(live and resistive and np.abs(watts).min() < most_w / 3 and not self.is_inrush)

    def _is_lopsided(self) -> bool:
        """Made live from elsewhere, a phase stays down."""
        idle = self.peak_a <= 2 * self.course.noise_a
        sizes = self.per_unit
        return bool(idle and self.was_dead.all() and sizes.max() > 1 - CYCLES.min_deep_dip and self._lowest_phases())

    def _lowest_phases(self) -> str:
        low = self.per_unit < CYCLES.max_lopsided * self.per_unit.max()
        names = {"A": "AG", "B": "BG", "C": "CG", "AB": "AB", "BC": "BC", "AC": "CA"}
        return names.get("".join(phase for phase, down in zip("ABC", low, strict=True) if down), "")


def symptoms_at(course: Course, step: float) -> Symptoms:
    """From the last cycle before, to the one that is clear of the first ringing and over before a breaker opens."""
    seen = Symptoms(course, step, course.phasors[course.window_before(step)], course.fitted(step + CYCLE / 2))
    if not seen.was_dead.any():
        return seen
    # A line that is closed rings at its full voltage, which only a mean over several windows rejects.
    first = min(int(step) + CYCLE // 2, course.last)
    return replace(seen, after=course.phasors[first : first + CYCLE * 3 // 4 + 1].mean(axis=0))
