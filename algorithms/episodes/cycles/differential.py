"""The current that enters the line at its ends and does not leave it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surgelab.algorithms.episodes.cycles.course import CYCLE, Course, aerial
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms
from surgelab.algorithms.episodes.cycles.timeline import first_healthy_window
from surgelab.algorithms.model.arrays import Complexes, Flags, Floats
from surgelab.algorithms.model.line import KINDS
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES, Waveforms, fit
from surgelab.algorithms.signals.phasors.onset import runs_of
from surgelab.algorithms.signals.phasors.window import WINDOW

Span = tuple[int, int]
"""The first of a run of windows, and the one after its last."""


def meters_all_ends(courses: Sequence[Course]) -> bool:
    line = courses[0].line
    names = {course.name for course in courses if course.has_currents and course.aligned}
    return len(names) == len(courses) > 1 and (line is None or names == set(line.ends))


@dataclass(frozen=True, eq=False)
class Differential:
    """I_d = Σ I − Y·V for each window, Y being what the healthy line was seen to draw: charging, reactors and taps.

    It is tested without its zero sequence, which a tapped transformer's earthed neutral supplies to any earth fault.
    """

    courses: Sequence[Course]

    @property
    def first(self) -> int:
        return max(course.first for course in self.courses)

    @property
    def last(self) -> int:
        return min(course.last for course in self.courses)

    @cached_property
    def _sum(self) -> Complexes:
        return np.asarray(sum(course.phasors[:, CURRENTS] for course in self.courses))

    @cached_property
    def _voltages(self) -> Complexes:
        given = [course.phasors[:, VOLTAGES] for course in self.courses if course.has_voltages]
        return np.asarray(np.mean(given, axis=0)) if given else np.zeros_like(self._sum)

    @cached_property
    def _calm(self) -> int | None:
        """The first window, if the line is live in it."""
        metered = [course for course in self.courses if course.has_voltages]
        connected = any(course.was_loaded for course in self.courses)
        return self.first if connected and metered and first_healthy_window(metered) is not None else None

    @cached_property
    def _admittance(self) -> complex:
        """Of the phase that draws least, since another may be faulted already."""
        if self._calm is None or not self._voltages[self._calm].all():
            return 0j
        return complex(min(self._sum[self._calm] / self._voltages[self._calm], key=abs))

    @cached_property
    def currents(self) -> Complexes:
        """Open breakers take no charging current from their buses' voltages, so the lesser version is kept."""
        standing = self._admittance * self._voltages
        if not self._voltages.any():
            standing = np.broadcast_to(self._sum[self.first], self._sum.shape)
        nearer = np.linalg.norm(self._sum - standing, axis=1) < np.linalg.norm(self._sum, axis=1)
        return np.asarray(self._sum - standing * nearer[:, None])

    @cached_property
    def amperes(self) -> Floats:
        """In the phase that loses most, scaled to be the fault's own current where one phase is earthed."""
        return np.asarray(1.5 * np.abs(aerial(self.currents)).max(axis=1))

    @cached_property
    def allowance_a(self) -> Floats:
        """What a healthy line may seem to lose in noise, and in charging current as its voltage changes."""
        sections = line.sections if (line := self.courses[0].line) else ()
        siemens = sum(CYCLES.max_charging_s_km[KINDS.index(s.kind)] * s.length_km for s in sections)
        siemens += abs(self._admittance)
        volts = np.max([np.abs(course.phasors[:, VOLTAGES]) for course in self.courses], axis=0)
        lowest = np.min([np.abs(c.phasors[:, VOLTAGES]) for c in self.courses if c.has_voltages] or [volts], axis=0)
        calm = 0.0 if self._calm is None else np.abs(self._voltages[self._calm])
        moved_v = np.maximum(np.abs(volts - calm), np.abs(lowest - calm) * (self._calm is not None)).max(axis=1)
        return np.asarray(_held(siemens * moved_v) + sum(course.noise_a for course in self.courses))

    @cached_property
    def operates(self) -> Flags:
        """I_d > k₁·Σ|I| + k₂·Σ(|I| − load) + allowance: the dual slope of differential relays."""
        sizes = np.array([np.abs(course.phasors[:, CURRENTS]).max(axis=1) for course in self.courses])
        excess = np.maximum(sizes - sizes[:, self.first, None], 0).sum(axis=0)
        restraint = _held(CYCLES.load_slope * sizes.sum(axis=0) + CYCLES.fault_slope * excess)
        windows = np.arange(len(restraint))
        return (self.amperes > restraint + self.allowance_a) & (windows >= self.first) & (windows <= self.last)

    @cached_property
    def spans(self) -> list[Span]:
        """The runs of windows in which current is lost. A pulse is no fault, and a gap under a cycle no clearing."""
        joined: list[Span] = []
        for begin, end in runs_of(self.operates):
            if joined and begin - joined[-1][1] < CYCLE:
                begin = joined.pop()[0]
            joined.append((begin, end))
        return [
            (begin, end)
            for begin, end in joined
            if end - begin > CYCLES.min_fault_cycles * CYCLE or (end > self.last and end - begin > CYCLE)
        ]

    def inception(self, span: Span) -> float:
        """A window shows half of a new current when it holds half a cycle of it."""
        begin, end = span
        level = self.amperes[begin : min(begin + CYCLE + CYCLE // 2, end)].max()
        earlier = max(begin - CYCLE, self.first)
        return earlier + int(np.argmax(self.amperes[earlier:end] >= level / 2)) + CYCLE / 2

    def passes_through(self, seen: Sequence[Symptoms]) -> bool:
        """The sudden change that enters at one end leaves at the others."""
        if len(seen) < len(self.courses) or not seen[0].sudden:
            return False
        changes = np.array([aerial(each.change[CURRENTS]) for each in seen])
        window = int(np.clip(seen[0].step + CYCLE / 2, self.first, self.last))
        lost_a = np.abs(changes.sum(axis=0)).max() - self.allowance_a[window]
        through_a = np.abs(changes).max(axis=1).sum()
        return bool(lost_a < CYCLES.max_through_ratio * through_a and through_a > self.allowance_a[window])

    def is_distorted(self, span: Span) -> bool:
        """Throughout the span the lost current is pulses, as a saturated transformer's error is."""
        axis, (begin, end) = self.courses[0].axis, span
        samples = np.asarray(sum(course.samples[CURRENTS] for course in self.courses))
        waves = Waveforms(samples, axis.samples_a_cycle * axis.frequency_hz, 0.0, np.zeros(0, dtype=np.bool_))
        windows = np.arange(begin, min(end, begin + WINDOW.followed_cycles * CYCLE), 2, dtype=np.float64)
        found = fit(waves, axis.frequency_hz, windows * axis.step_s, 1, 0.0)
        phase = int(np.argmax(np.abs(found.phasors).max(axis=0)))
        return bool(
            (found.distortion[:, phase] > CYCLES.min_saturated_distortion * np.abs(found.phasors[:, phase])).all()
        )


def _held(values: Floats) -> Floats:
    """The largest within half a cycle either way: windows that straddle a change are not steady phasors."""
    padded = np.pad(values, CYCLE // 2, mode="edge")
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, CYCLE + 1).max(axis=1))
