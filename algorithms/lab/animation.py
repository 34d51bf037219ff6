"""The voltage all along the line in the moments after an event, for the lab's animation."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.lattice import crossing_s
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.simulation.closing import Closing
from surgelab.algorithms.simulation.conductors import Losses
from surgelab.algorithms.simulation.events import Event, solve_event
from surgelab.algorithms.simulation.laplace import LaplaceGrid
from surgelab.algorithms.simulation.network import Branch, NetworkState
from surgelab.algorithms.simulation.stroke import Stroke

FRAMES = 720
POINTS = 280
CROSSINGS = 2.5
"""The animation lasts this many runs of the longest way across the line: enough for every first reflection."""


@dataclass(frozen=True, eq=False)
class AnimatedSection:
    """Points of one section on one side of the fault."""

    section: str
    distances_km: Floats
    phasors_kv: Complexes
    """Phase A's load-flow voltage at each point."""
    change_kv: Floats
    """What the event adds: by phase, point and frame."""


@dataclass(frozen=True, eq=False)
class Animation:
    line: Line
    event: Event
    times_s: Floats
    """From the event."""
    omega: float
    sections: tuple[AnimatedSection, ...]
    node_phasors_kv: dict[str, complex]
    phasing: dict[str, complex]
    """Each conductor's letter, and its steady phasor against the first's."""

    @property
    def crest_kv(self) -> float:
        return max(map(abs, self.node_phasors_kv.values()))

    def load_flow_kv(self, phasors_kv: Complexes | complex, times_s: Floats | float) -> Floats:
        """The conductors had there been no event: by phase, then point, then time."""
        turns = np.exp(1j * self.omega * np.asarray(times_s))
        return np.asarray(np.multiply.outer(list(self.phasing.values()), np.multiply.outer(phasors_kv, turns)).real)

    def modes(self, phases: Floats) -> Floats:
        """The aerial mode that this event excites, and the ground mode; on a bipole, the pole and common modes."""
        first, *others = _excited_phases(self.event)
        ground = phases.mean(axis=0)
        between = len(others) == 1 and not self.line.is_dc
        aerial = (phases[first] - phases[others[0]]) / math.sqrt(3) if between else phases[first] - ground
        return np.stack([aerial, ground])


def animate_event(line: Line, event: Event, losses: Losses = "constant") -> Animation:
    """V(x) = V⁺·e^(−γx) + V⁻·e^(−γ(l − x)) in kilovolts along each branch, from the simulator's own solution."""
    grid = LaplaceGrid(CROSSINGS * crossing_s(line) / FRAMES, FRAMES, oversampling=1)
    # Starting a little early shows the line at rest, and the whole of the first front.
    early_s = 8 * grid.step_s
    response = next(
        solve_event(line, event, [event.angle_deg], losses, grid, grid.taper * np.exp(-grid.s * early_s) / 1e3)
    )
    network = response.network
    sections = []
    for branch in network.branches:
        if not {branch.section.from_node, branch.section.to_node} <= {*line.nodes}:
            continue
        run_km = np.linspace(0, branch.length_km, 2 + round(POINTS * branch.length_km / line.length_km))
        change = grid.invert(response.change(partial(_voltages_along, branch=branch, run_km=run_km))).swapaxes(0, 1)
        left_km = branch.length_km - run_km
        distances_km = left_km if branch.far == branch.section.from_node else branch.section.length_km - left_km
        phasors = _voltages_along(response.before, branch, run_km)[:, 0] * response.rotation / 1e3
        sections.append(AnimatedSection(branch.section.name, distances_km, phasors, change))
    return Animation(
        line,
        event,
        np.arange(FRAMES, dtype=np.float64) * grid.step_s - early_s,
        2 * math.pi * network.frequency_hz,
        tuple(sections),
        {node: complex(response.before.voltages[node][0]) * response.rotation / 1e3 for node in line.nodes},
        network.phasing,
    )


def _excited_phases(event: Event) -> list[int]:
    if isinstance(event, Closing):
        return ["ABC".index(event.first_pole)]
    return (event.flashover if isinstance(event, Stroke) else event).phases


def _voltages_along(state: NetworkState, branch: Branch, run_km: Floats) -> Complexes:
    """The voltage at evenly spaced points: the sum of the waves that enter the branch at its two ends."""
    propagation, surge = state.waves[branch.far]
    outward, inward = (
        (state.voltages[node] + state.currents[node, branch.far] / surge) / 2 for node in (branch.near, branch.far)
    )
    steps = np.ones((len(run_km), len(propagation)), dtype=np.complex128)
    steps[1:] = np.exp(-propagation * run_km[1])
    passed = np.cumprod(steps, axis=0)
    voltages: Complexes = outward * passed + inward * passed[::-1]
    return voltages
