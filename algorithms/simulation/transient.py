"""An event's waveforms by superposition: the load flow, plus the dead network driven by the event's currents."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.simulation.fault import Fault
from surgelab.algorithms.simulation.laplace import sine_from
from surgelab.algorithms.simulation.network import FAULT_NODE, ModalNetwork, NetworkState, load_flow, unit_response


def in_phases(amperes: Complexes, aerial: Complexes, ground: Complexes) -> Complexes:
    """What currents give, from the response to one ampere of each mode. The phases are the last axis but one."""
    common = amperes.mean(axis=-2, keepdims=True)
    phases: Complexes = amperes * aerial + common * (ground - aerial)
    return phases


@dataclass(frozen=True, eq=False)
class Injection:
    """Currents fed into the dead network at one point, and its response to one ampere of each mode there."""

    amperes: Complexes
    """A row for each phase."""
    aerial: NetworkState
    ground: NetworkState


@dataclass(frozen=True, eq=False)
class Response:
    """One event, solved."""

    network: ModalNetwork
    before: NetworkState
    rotation: complex
    """Brings the load flow's phasors to a time that counts from the event."""
    injections: tuple[Injection, ...]
    earliest_s: Mapping[str, float]
    """When the first wave reaches each node."""

    def change(self, quantity: Callable[[NetworkState], Complexes]) -> Complexes:
        """The spectra of what the event adds to a quantity in each phase: its points, if it has several, come first."""
        first, *others = (
            in_phases(part.amperes, *(quantity(state)[..., np.newaxis, :] for state in (part.aerial, part.ground)))
            for part in self.injections
        )
        return sum(others, first)


@dataclass(frozen=True, eq=False)
class TransientSolver:
    """All that depends on the event's place alone, which is most of the work."""

    network: ModalNetwork
    s: Complexes
    before: NetworkState
    aerial: NetworkState
    ground: NetworkState

    @property
    def phasor(self) -> complex:
        """Phase A's voltage at the place, in the load flow."""
        return complex(self.before.voltages[FAULT_NODE][0])

    @property
    def thevenin_ohm(self) -> tuple[Complexes, Complexes]:
        return self.aerial.voltages[FAULT_NODE], self.ground.voltages[FAULT_NODE]

    def load_flow_volts(self, rotation: complex, from_s: float = 0.0) -> Complexes:
        """The conductors' voltages at the place, from an instant on."""
        phasors = self.phasor * rotation * np.array(list(self.network.phasing.values()))
        return sine_from(phasors, 2 * math.pi * self.network.frequency_hz, self.s, from_s)

    def response(self, rotation: complex, amperes: Complexes) -> Response:
        earliest_s = {branch.far: self.network.earliest_s(branch.far) for branch in self.network.branches}
        injection = Injection(amperes, self.aerial, self.ground)
        return Response(self.network, self.before, rotation, (injection,), earliest_s)

    def fault(self, fault: Fault, gain: Complexes | Floats) -> Response:
        """The load flow's voltage at the fault drives its current."""
        rotation = fault.rotation(self.phasor)
        return self.response(rotation, -fault.currents(self.load_flow_volts(rotation) * gain, *self.thevenin_ohm))


def solve_transient(network: ModalNetwork, s: Complexes) -> TransientSolver:
    aerial, ground = unit_response(network, "aerial", s), unit_response(network, "ground", s)
    return TransientSolver(network, s, load_flow(network), aerial, ground)
