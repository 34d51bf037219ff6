"""A fault's waveforms by superposition: the load flow, plus the dead network driven by the fault's current."""

import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.simulation.fault import BALANCED, Fault
from surgelab.algorithms.simulation.network import FAULT_NODE, ModalNetwork, NetworkState, load_flow, unit_response


@dataclass(frozen=True, eq=False)
class FaultInjection:
    """The current that a fault feeds into the dead network, by mode."""

    rotation: complex
    """Brings the load flow's phasors to a time that counts from the fault."""
    aerial: Complexes
    """A row for each phase."""
    ground: Complexes

    def phases(self, aerial: Complexes, ground: Complexes) -> Complexes:
        """The three phases' change at a point whose response to one ampere of each mode is given."""
        return self.aerial * aerial + self.ground * ground


@dataclass(frozen=True, eq=False)
class Transient:
    """All that depends on the fault's place alone, which is most of the work."""

    network: ModalNetwork
    s: Complexes
    before: NetworkState
    aerial: NetworkState
    ground: NetworkState

    def injection(self, fault: Fault, gain: Complexes | Floats) -> FaultInjection:
        """The load flow's V·cos(ωt + φ) at the fault is V·(s·cos φ − ω·sin φ)/(s² + ω²), which drives its current.

        `gain` is that of whatever filters every waveform.
        """
        phase_a = complex(self.before.voltages[FAULT_NODE][0])
        rotation = fault.rotation(phase_a)
        phasors = (phase_a * rotation * BALANCED)[:, np.newaxis]
        omega = 2 * math.pi * self.network.frequency_hz
        voltages = (phasors.real * self.s - phasors.imag * omega) * (gain / (self.s * self.s + omega**2))
        fed = -fault.currents(voltages, self.aerial.voltages[FAULT_NODE], self.ground.voltages[FAULT_NODE])
        ground = fed.mean(axis=0)
        return FaultInjection(rotation, fed - ground, ground)


def solve_transient(network: ModalNetwork, s: Complexes) -> Transient:
    aerial, ground = unit_response(network, "aerial", s), unit_response(network, "ground", s)
    return Transient(network, s, load_flow(network), aerial, ground)
