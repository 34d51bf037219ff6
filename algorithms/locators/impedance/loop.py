"""The faulted loop as one terminal sees it, and how far along the line it reaches."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.locators.impedance.parameters import IMPEDANCE
from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.network import PhasorNetwork, positive_sequence, zero_sequence


@dataclass(frozen=True, eq=False)
class Loop:
    network: PhasorNetwork
    meter: str
    rows: Complexes
    """Pick the loop from the three phases."""
    total: Complexes
    change: Complexes

    def superimposed(self, change: Complexes) -> Complexes:
        """Takagi's stand-in for the fault current. The zero sequence divides at another angle, so it is left out."""
        return np.asarray(self.rows @ (change[CURRENTS] - change[CURRENTS].mean()))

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
        current = self.superimposed(self.change)
        voltage = self.rows @ (self.change[VOLTAGES] - self.change[VOLTAGES].mean())
        return complex(-np.vdot(current, voltage) / np.vdot(current, current)) if current.any() else math.inf

    @property
    def source_km(self) -> float:
        """The source as a length of this line. A fault behind the terminal makes it minus the line or more."""
        return (self.source_ohm / self.ohm_km).real

    @property
    def sees_behind(self) -> bool:
        return self.source_km < -IMPEDANCE.stiff_source_fraction * self.network.line.length_km

    def lead_rad(self, end: str, path_km: float) -> float:
        """How far the fault current would lead this end's share of it, were the remote source like the local one."""
        source, whole, lead_rad = self.source_ohm, self.ohm_km * path_km, 0.0
        for _ in range(2):
            fraction = float(np.clip(self.reach_km(end, turn_rad=-lead_rad) / path_km, 0, 1))
            lead_rad = cmath.phase((2 * source + whole) * (source + (1 - fraction) * whole).conjugate())
        return lead_rad

    def reach_km(self, end: str, *, reactance: bool = False, turn_rad: float = 0.0) -> float:
        """How far towards an end the voltage comes into phase with the fault current. It may lie beyond either."""
        total, change, run_km = self.total, self.change, 0.0
        path = self.network.line.path(self.meter, end)

        def out_of_phase(chain: Complexes) -> float:
            current = self.current if reactance else self.superimposed(chain @ change)
            voltage = self.rows @ (chain @ total)[VOLTAGES]
            return float((np.vdot(current, voltage) * cmath.rect(1, turn_rad)).imag)

        for section in path:
            chain = self.network.chain(section)
            at_start, at_end = out_of_phase(self.network.chain(section, 0.0)), out_of_phase(chain)
            if at_end <= 0 or section is path[-1]:
                break
            total, change, run_km = chain @ total, chain @ change, run_km + section.length_km
        if at_start <= at_end:
            return math.inf
        slope = (at_start - at_end) / section.length_km
        km = at_start / slope
        for _ in range(3 if 0 < km < section.length_km else 0):
            km += out_of_phase(self.network.chain(section, km)) / slope
        return run_km + km
