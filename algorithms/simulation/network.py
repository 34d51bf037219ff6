"""One mode of a line tree with its sources and neighbours, solved at many complex frequencies at once.

The nodal equations of a tree need no matrix: each branch is folded into a Norton equivalent, from the leaves in to the
fault, and the voltages are then carried back out.
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Mode, Place, Section, Source
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.simulation.conductors import (
    MODES,
    Conductor,
    Losses,
    conductor,
    double_circuit_waves,
    front_speed_km_s,
)
from surgelab.algorithms.simulation.fault import BALANCED

FAULT_NODE = ""
DEFAULT_FREQUENCY_HZ = 60.0
EARTHED_SIEMENS = 1e6


@dataclass(frozen=True)
class Branch:
    """A section, or the part of one on one side of the fault. `near` is the node on the fault's side."""

    section: Section
    near: str
    far: str
    length_km: float


@dataclass(frozen=True, eq=False)
class ModalNetwork:
    branches: tuple[Branch, ...]
    """Outwards from the fault: each comes after the one that feeds it."""
    sources: dict[str, Source]
    frequency_hz: float
    losses: Losses
    doubled: frozenset[str] = frozenset()
    """The sections of a double circuit whose circuits carry the same. Each then has half of all that lies beyond."""
    earthed: frozenset[str] = frozenset()
    """The nodes that are short circuits."""

    @property
    def circuits(self) -> int:
        return 2 if self.doubled else 1

    def earliest_s(self, node: str) -> float:
        """When the first wave from the fault reaches a node."""
        times = {FAULT_NODE: 0.0}
        for branch in self.branches:
            speed = max(front_speed_km_s(branch.section, mode) for mode in MODES)
            times[branch.far] = times[branch.near] + branch.length_km / speed
        return times[node]

    @property
    def phasing(self) -> dict[str, complex]:
        """Each conductor's letter, and its steady phasor against the first's."""
        return dict(zip("ABC", BALANCED, strict=True))

    @property
    def rated_volts(self) -> float:
        """R.m.s., from a conductor to the ground."""
        return max(map(peak_volts, self.sources.values())) / math.sqrt(2)

    def source_siemens(self, source: Source, s: Complexes) -> Complexes:
        return 1 / _source_ohm(source, self, s) + s * (source.bus_nf * 1e-9 / self.circuits)


@dataclass(frozen=True, eq=False)
class NetworkState:
    voltages: dict[str, Complexes]
    currents: dict[tuple[str, str], Complexes]
    """From a node into a branch, by the node and the branch's far node."""
    waves: dict[str, tuple[Complexes, Complexes]]
    """Each branch's propagation constant and characteristic admittance, by its far node."""


def neighbour_section(line: Line, terminal: str, number: int = 1) -> str:
    """The name by which a `Fault` lies on a terminal's nth neighbouring line. Its distance counts from the terminal."""
    if not 1 <= number <= len(line.terminal(terminal).neighbours_km):
        raise InputError(Message("terminal {node} has no neighbouring line {number}", node=terminal, number=number))
    return f"{terminal}-{terminal}.n{number}"


def sources_of(line: Line) -> dict[str, Source]:
    """An end that names no source gets the default one, at the voltage of the others."""
    given = {terminal.name: terminal.source for terminal in line.terminals if terminal.source}
    default = Source(next(iter(given.values()), Source()).voltage_kv)
    return dict.fromkeys(line.ends, default) | given


def build_network(line: Line, place: Place, losses: Losses) -> ModalNetwork:
    """A neighbouring line is built like the terminal's own, and ends at a like source."""
    sources = sources_of(line)
    sections = list(line.sections)
    for terminal in line.terminals:
        for number, length_km in enumerate(terminal.neighbours_km, 1):
            far = f"{terminal.name}.n{number}"
            own = line.metered_section(terminal.name)
            sections.append(replace(own, from_node=terminal.name, to_node=far, length_km=length_km))
            if terminal.name in sources:
                sources[far] = sources[terminal.name]
    for node, source in sources.items():
        _check_source(node, source)
    whole = Line(tuple(sections))
    faulted = whole.section(place.section)
    if not 0 <= place.distance_km <= faulted.length_km:
        values = {"name": faulted.name, "length": Distance(faulted.length_km), "given": Distance(place.distance_km)}
        raise InputError(Message("section {name} runs from 0 to {length:g}, not {given:g}", **values))
    branches = [
        Branch(faulted, FAULT_NODE, faulted.from_node, place.distance_km),
        Branch(faulted, FAULT_NODE, faulted.to_node, faulted.length_km - place.distance_km),
    ]
    for branch in branches:  # grows as it is walked
        onward = (section for section in whole.sections_at(branch.far) if section is not branch.section)
        branches += [Branch(s, branch.far, s.other_end(branch.far), s.length_km) for s in onward]
    return ModalNetwork(tuple(branches), sources, line.frequency_hz or DEFAULT_FREQUENCY_HZ, losses)


def load_flow(network: ModalNetwork) -> NetworkState:
    """Phase A's peak phasors before the fault, each an array of one value."""
    s = np.array([2j * math.pi * network.frequency_hz])
    injected = {FAULT_NODE: np.zeros_like(s)} | {
        node: cmath.rect(peak_volts(source), math.radians(source.angle_deg)) / _source_ohm(source, network, s)
        for node, source in network.sources.items()
    }
    return solve_network(network, "aerial", s, injected)


def unit_response(network: ModalNetwork, mode: Mode, s: Complexes, node: str = FAULT_NODE) -> NetworkState:
    """The network with its sources dead and one ampere fed in at a node."""
    return solve_network(network, mode, s, {node: np.ones_like(s)})


def peak_volts(source: Source) -> float:
    return source.voltage_kv * 1e3 * math.sqrt(2 / 3)


def _check_source(node: str, source: Source) -> None:
    sound = source.voltage_kv > 0 and source.short_circuit_mva > 0 and source.x_over_r >= 0 and source.bus_nf >= 0
    if not (sound and all(map(math.isfinite, vars(source).values()))):
        raise InputError(
            Message(
                "the source at {node} needs a voltage and power above zero, and no negative X/R or capacitance",
                node=node,
            )
        )


def _source_ohm(source: Source, network: ModalNetwork, s: Complexes) -> Complexes:
    r_ohm = network.circuits * source.voltage_kv**2 / source.short_circuit_mva / math.hypot(1, source.x_over_r)
    return r_ohm + s * (r_ohm * source.x_over_r / (2 * math.pi * network.frequency_hz))


def solve_network(network: ModalNetwork, mode: Mode, s: Complexes, injected: dict[str, Complexes]) -> NetworkState:
    """Volts and amperes everywhere, for the amperes injected at nodes.

    A branch of admittance Y and length l, ended by a load y, shows Y·(1 − Γe^(−2γl))/(1 + Γe^(−2γl)) siemens at its
    near node, where Γ = (Y − y)/(Y + y).
    """
    zero = np.zeros_like(s)
    siemens = {node: network.source_siemens(source, s) for node, source in network.sources.items()}
    siemens |= dict.fromkeys(network.earthed, zero + EARTHED_SIEMENS)
    amperes = dict(injected)
    known: dict[Conductor, tuple[Complexes, Complexes]] = {}
    state = NetworkState({}, {}, {})
    folded = {}
    for branch in reversed(network.branches):
        model = conductor(branch.section, mode, network.losses, network.frequency_hz or DEFAULT_FREQUENCY_HZ)
        if model not in known:
            known[model] = model.waves(s)
        propagation, surge = known[model]
        if branch.section.name in network.doubled and mode == "ground":
            aerial = conductor(branch.section, "aerial", network.losses, network.frequency_hz)
            propagation, surge = double_circuit_waves(aerial, model, s)
        elif network.doubled and branch.section.name not in network.doubled:
            surge = surge / network.circuits
        state.waves[branch.far] = propagation, surge
        load = siemens.get(branch.far, zero)
        travel = np.exp(propagation * -branch.length_km)
        onward, returned = surge + load, (surge - load) * travel * travel
        scale = surge / (onward + returned)
        input_siemens, transfer = scale * (onward - returned), 2 * scale * travel
        siemens[branch.near] = siemens.get(branch.near, zero) + input_siemens
        own_ohm = None
        if branch.far in amperes:
            amperes[branch.near] = amperes.get(branch.near, zero) + transfer * amperes[branch.far]
            own_ohm = (1 - travel * travel) / (onward + returned)
        folded[branch.far] = load, input_siemens, transfer, own_ohm

    state.voltages[FAULT_NODE] = amperes[FAULT_NODE] / siemens[FAULT_NODE]
    for branch in network.branches:
        load, input_siemens, transfer, own_ohm = folded[branch.far]
        near = state.voltages[branch.near]
        far, into_near = transfer * near, input_siemens * near
        if own_ohm is not None:
            far += own_ohm * amperes[branch.far]
            into_near -= transfer * amperes[branch.far]
        state.voltages[branch.far] = far
        state.currents[branch.near, branch.far] = into_near
        state.currents[branch.far, branch.far] = amperes.get(branch.far, zero) - load * far
    return state
