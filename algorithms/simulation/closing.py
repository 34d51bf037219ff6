"""A breaker that closes, pole by pole, on to a dead line whose other ends are open."""

import math
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.simulation.conductors import MODES, Losses
from surgelab.algorithms.simulation.fault import BALANCED, Fault, check_angle, check_phase
from surgelab.algorithms.simulation.laplace import LaplaceGrid, sine_from
from surgelab.algorithms.simulation.network import FAULT_NODE, ModalNetwork, build_network, load_flow, unit_response
from surgelab.algorithms.simulation.transient import Injection, Response, in_phases

MAX_POLE_DELAY_S = 0.1


@dataclass(frozen=True)
class Closing:
    terminal: str
    fault: Fault | None = None
    """One that is already on the line. Its own angle means nothing."""
    first_pole: str = "A"
    angle_deg: float = 90.0
    """Of the bus's voltage in the first pole as it closes: 0 at a rising zero, 90 at the crest."""
    pole_delays_s: tuple[float, float, float] | None = None
    """Of A, B and C. None: a sixth of a cycle apart, as when each strikes at the same height of its own voltage."""

    def __post_init__(self) -> None:
        check_phase(self.first_pole)
        check_angle(self.angle_deg)
        if not all(0 <= delay_s <= MAX_POLE_DELAY_S for delay_s in self.pole_delays_s or ()):
            raise InputError(Message("a pole's delay must be from 0 to {ms:g} ms", ms=1e3 * MAX_POLE_DELAY_S))

    def delays_s(self, frequency_hz: float) -> tuple[float, ...]:
        first = "ABC".index(self.first_pole)
        return self.pole_delays_s or tuple((first - pole) % 3 / (6 * frequency_hz) for pole in range(3))

    def breaker_place(self, line: Line) -> Place:
        if self.terminal not in line.ends:
            names = {"node": self.terminal, "ends": ", ".join(line.ends)}
            raise InputError(Message("a breaker closes at an end of the line ({ends}), not at {node}", **names))
        section = line.metered_section(self.terminal)
        return Place(section.name, 0.0 if section.from_node == self.terminal else section.length_km)


def closing_response(
    line: Line, closing: Closing, losses: Losses, grid: LaplaceGrid, gain: Complexes | Floats
) -> Response:
    """Each pole that closes cancels the voltage across it from then on, through the poles that are closed by then.

    The currents are I = (Z_bus + Z_line)⁻¹·V over those poles, where Z_line holds the fault, if there is one.
    """
    name, fault, s = closing.terminal, closing.fault, grid.s
    whole = build_network(line, closing.breaker_place(line), losses)
    alone = replace(line, terminals=())
    dead = replace(build_network(alone, fault.place if fault else closing.breaker_place(line), losses), sources={})
    bus = _bus_network(whole, line, name)
    from_breaker = [unit_response(dead, mode, s, name) for mode in MODES]

    # By the pole that is fed one ampere, then by phase, then by frequency.
    poles = np.eye(3, dtype=np.complex128)[:, :, np.newaxis]
    bus_ohm = (unit_response(bus, mode, s).voltages[FAULT_NODE] for mode in MODES)
    loop_ohm = in_phases(poles, *(state.voltages[name] + ohm for state, ohm in zip(from_breaker, bus_ohm, strict=True)))
    if fault:
        from_fault = [unit_response(dead, mode, s) for mode in MODES]
        across_ohm = [state.voltages[FAULT_NODE] for state in from_breaker]
        own_ohm = [state.voltages[FAULT_NODE] for state in from_fault]
        drawn = np.array([fault.currents(volts, *own_ohm) for volts in in_phases(poles, *across_ohm)])
        loop_ohm = loop_ohm - in_phases(drawn, *across_ohm)

    peak_v = abs(load_flow(bus).voltages[FAULT_NODE][0])
    turn = np.exp(1j * math.radians(closing.angle_deg - 90)) / BALANCED["ABC".index(closing.first_pole)]
    omega, delays_s = 2 * math.pi * whole.frequency_hz, closing.delays_s(whole.frequency_hz)
    amperes = np.zeros((3, len(s)), dtype=np.complex128)
    for instant_s in sorted(set(delays_s)):
        closed = [pole for pole in range(3) if delays_s[pole] <= instant_s]
        across = sine_from(peak_v * turn * BALANCED, omega, s, instant_s)
        across -= grid.keep_from(np.einsum("pqf,pf->qf", loop_ohm, amperes), instant_s)
        across[np.array(delays_s) < instant_s] = 0
        matrices = loop_ohm[np.ix_(closed, closed)].T
        amperes[closed] += np.linalg.solve(matrices, across[closed].T[..., np.newaxis])[..., 0].T

    amperes *= gain
    injections = [Injection(amperes, *from_breaker)]
    if fault:
        injections.append(Injection(-np.einsum("pqf,pf->qf", drawn, amperes), *from_fault))
    earliest_s = {node: whole.earliest_s(node) + min(delays_s) for node in line.nodes}
    return Response(dead, load_flow(dead), 1, tuple(injections), earliest_s)


def _bus_network(whole: ModalNetwork, line: Line, name: str) -> ModalNetwork:
    """What lies behind the open breaker: the terminal's source and its neighbouring lines."""
    behind = tuple(replace(b, near=FAULT_NODE) for b in whole.branches if b.near == name and b.far not in line.nodes)
    sources = {FAULT_NODE: whole.sources[name]} | {branch.far: whole.sources[branch.far] for branch in behind}
    return replace(whole, branches=behind, sources=sources)
