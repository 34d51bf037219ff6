"""The faulted loop as one terminal sees it, and how far along the line it reaches."""

import cmath
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import Section
from surgelab.algorithms.signals.phasors.aligned import AlignedPhasors
from surgelab.algorithms.signals.phasors.areas import Area, inward
from surgelab.algorithms.signals.phasors.fault_type import fault_type, is_single_phase, is_weak, loops
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.network import PhasorNetwork, positive_sequence, zero_sequence
from surgelab.algorithms.signals.phasors.onset import INCEPTION

Polarisation = Literal["change", "residual"]


@dataclass(frozen=True, eq=False)
class Loop:
    network: PhasorNetwork
    meter: str
    rows: Complexes
    """Pick the loop from the three phases."""
    total: Complexes
    change: Complexes
    feeding: Complexes
    """The state whose currents feed the fault: the change or, where no current flowed before, the whole."""
    drift: Complexes
    """Of the whole currents, as in `DynamicPhasors`."""
    polarised_by: Polarisation = "change"

    def polarising(self, change: Complexes) -> Complexes:
        """What stands in for the fault's current.

        Takagi's is the change less its zero sequence, which divides at another angle. A weak end has little but the
        residual current, and a line that was dead has no change but the whole current.
        """
        return self._part(change[CURRENTS])

    def _part(self, phases: Complexes) -> Complexes:
        if self.polarised_by == "residual":
            return np.array([phases.sum()])
        return np.asarray(self.rows @ (phases - phases.mean()))

    @property
    def earth_share(self) -> float:
        """|Z₀·I₀| over the loop's whole drop."""
        series = self.network.series_ohm_km[self.network.line.metered_section(self.meter).name]
        earth_v = np.linalg.norm(self.rows.sum(axis=1)) * abs(zero_sequence(series) * self.total[CURRENTS].mean())
        return float(earth_v / max(abs(self.ohm_km) * np.linalg.norm(self.current), 1e-9))

    @property
    def ohm_km(self) -> complex:
        return positive_sequence(self.network.series_ohm_km[self.network.line.metered_section(self.meter).name])

    @property
    def current(self) -> Complexes:
        """With the earth return's share: I + k₀·3I₀ for one phase."""
        series = self.network.series_ohm_km[self.network.line.metered_section(self.meter).name]
        currents = self.total[CURRENTS]
        return np.asarray(self.rows @ (currents + (zero_sequence(series) / self.ohm_km - 1) * currents.mean()))

    @property
    def source_ohm(self) -> complex:
        """Of the network behind the terminal, if the fault is ahead."""
        current, voltage = self.polarising(self.change), self._part(self.change[VOLTAGES])
        return complex(-np.vdot(current, voltage) / np.vdot(current, current)) if current.any() else math.inf

    def lead_rad(self, end: str, path_km: float) -> float:
        """How far the fault current would lead this end's share of it, were the remote source like the local one."""
        series = self.network.series_ohm_km[self.network.line.metered_section(self.meter).name]
        whole = (zero_sequence(series) if self.polarised_by == "residual" else self.ohm_km) * path_km
        source, lead_rad = self.source_ohm, 0.0
        for _ in range(2):
            fraction = float(np.clip(self.reach_km(end, turn_rad=-lead_rad) / path_km, 0, 1))
            lead_rad = cmath.phase((2 * source + whole) * (source + (1 - fraction) * whole).conjugate())
        return lead_rad

    def reach_km(self, end: str, *, reactance: bool = False, turn_rad: float = 0.0) -> float:
        """How far towards an end the voltage comes into phase with the fault current. It may lie beyond either."""
        total, change, run_km = self.total, self.feeding, 0.0
        path = self.network.line.path(self.meter, end)

        def out_of_phase(section: Section, km: float) -> float:
            current = self.current if reactance else self.polarising(self.network.chain(section, km) @ change)
            voltage = self.rows @ self.network.carried(section, km, total, self.drift)[VOLTAGES]
            return float((np.vdot(current, voltage) * cmath.rect(1, turn_rad)).imag)

        for section in path:
            at_start, at_end = out_of_phase(section, 0.0), out_of_phase(section, section.length_km)
            if at_end <= 0 or section is path[-1]:
                break
            total = self.network.carried(section, section.length_km, total, self.drift)
            change, run_km = self.network.chain(section) @ change, run_km + section.length_km
        if at_start <= at_end:
            return math.inf
        slope = (at_start - at_end) / section.length_km
        km = at_start / slope
        for _ in range(3 if 0 < km < section.length_km else 0):
            km += out_of_phase(section, km) / slope
        return run_km + km


def faulted_loop(phasors: AlignedPhasors, area: Area, name: str) -> tuple[Loop, str]:
    line, episode = phasors.network.line, phasors.measurement.episode
    total, change = (inward(line, area, name, states[name]) for states in (phasors.totals, phasors.fault_states))
    sign = 1 if line.metered_section(name) in area.sections else -1
    meter = phasors.measurement.meter(name)
    fitted, before = meter.change, meter.before
    idle = (np.abs(before.phasors) < INCEPTION.noise_sigmas * before.sigmas)[CURRENTS].all()
    feeding = total if idle else change
    kind = fault_type(fitted[CURRENTS], fitted[VOLTAGES])
    if episode and episode.fault_type and (episode.closed_at or episode.began_earlier):
        kind = episode.fault_type
    weak = line.terminal(name).weak or is_weak(change[CURRENTS])
    by_residual = is_single_phase(kind) and (weak or not phasors.is_superimposed)
    drift = sign * phasors.drifts(superimposed=False)[name]
    return Loop(
        phasors.network, name, loops(kind), total, change, feeding, drift, "residual" if by_residual else "change"
    ), kind
