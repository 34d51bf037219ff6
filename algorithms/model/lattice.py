"""Bewley's lattice: the paths of a fault's waves on any tree, and the tree unfolded along one axis to draw them."""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from surgelab.algorithms.model.line import Line, Mode, Place, Section
from surgelab.algorithms.model.location import Role
from surgelab.algorithms.model.origins import fitted

FAULT = ""
"""Stands for the fault among the nodes at which a wave turned; no node has an empty name."""

MAX_LEGS, MIN_DRAWN_STRENGTH = 300, 0.04
"""More or fainter waves only crowd the drawing."""


@dataclass(frozen=True)
class LatticeParameters:
    """Nominal coefficients for a front's edge, as voltage ratios. The drawn and the scored lattice share them."""

    bus_reflection: float = fitted(0.8, "all reference sets")
    """In magnitude: a bus is nearly an open end (a transformer) or nearly a short (capacitance, other lines)."""
    bus_transmission: float = fitted(0.5, "all reference sets")
    one_phase_reflection: float = fitted(-0.42, "all reference sets")
    """One phase to ground meets 2·Z₁ + Z₀ with Z₀ ≈ 2·Z₁, so it reflects under half."""
    ground_conversion: float = fitted(-0.45, "all reference sets")
    """What such a fault returns as a ground-mode wave."""
    phase_to_phase_reflection: float = fitted(-0.95, "all reference sets")
    resistive_reflection: float = fitted(-0.62, "all reference sets")
    """Between phases, through some tens of ohms. It lies between the other two, so it is the one drawn."""
    untransposed_leak: float = fitted(-0.2, "all reference sets")
    """The other aerial mode slips past a fault between phases, and part of it returns, inverted, as this one."""
    min_amplitude: float = fitted(0.025, "all reference sets")
    """A wave below this fraction of the first is lost among the others in a real record."""


LATTICE = LatticeParameters()


@dataclass(frozen=True)
class Leg:
    """A wave's straight run within a section. Distances count from the section's `from` node, times from the fault."""

    section: str
    start_km: float
    end_km: float
    start_s: float
    end_s: float
    mode: Mode
    strength: float
    """Its rough size, as a fraction of the wave that the fault launched."""


@dataclass(frozen=True)
class Arrival:
    node: str
    time_s: float
    mode: Mode
    strength: float
    turns: tuple[str, ...]
    """The nodes at which the wave was reflected, in order; `FAULT` is the fault."""
    role: Role | None
    """None for the later reflections, which have no name."""

    @property
    def turned_at(self) -> str:
        """The node that names a far-end or junction reflection."""
        return next((node for node in self.turns if node not in (self.node, FAULT)), "")


@dataclass(frozen=True)
class Lattice:
    legs: tuple[Leg, ...]
    arrivals: tuple[Arrival, ...]
    """At every node, in order of time."""


@dataclass(frozen=True)
class _Wave:
    """Leaves `start`, a node or the fault, along `section` in the direction of the node `towards`."""

    section: Section
    start: str
    towards: str
    time_s: float
    strength: float
    turns: tuple[str, ...] = ()


def crossing_s(line: Line, start: str | None = None) -> float:
    """The longest that a wave runs to an end of the line: from `start`, or else from any other end."""
    starts = line.ends if start is None else (start,)
    return max(line.travel_between_s(a, b) for a in starts for b in line.ends)


def trace_waves(
    line: Line,
    place: Place,
    horizon_s: float,
    *,
    ground: bool = True,
    max_legs: int = MAX_LEGS,
    start: str = FAULT,
    faulted: bool = True,
) -> Lattice:
    """The strongest aerial waves that set out within the horizon and, with `ground`, the ground mode's first pass.

    A leg takes t = l/v seconds, and each node scatters it (Bewley, *Traveling Waves on Transmission Systems*, 1933).
    The waves may `start` at an end of the line instead, and they pass the place unchanged unless it is `faulted`.
    """
    modes: tuple[Mode, ...] = ("aerial", "ground") if ground else ("aerial",)
    followed = (_follow(line, place, horizon_s, mode, start, faulted) for mode in modes)
    runs = [run for each in followed for run in itertools.islice(each, max_legs)]
    arrivals = [arrival for _, arrival in runs if arrival.node != FAULT]
    arrivals += [later for first in arrivals if first.role == "first" for later in _from_neighbours(line, first)]
    in_time = sorted((a for a in arrivals if a.time_s <= horizon_s), key=lambda a: a.time_s)
    return Lattice(tuple(leg for leg, _ in runs), tuple(in_time))


def _follow(
    line: Line, place: Place, horizon_s: float, mode: Mode, start: str, reflects: bool
) -> Iterator[tuple[Leg, Arrival]]:
    faulted, ends, order = line.section(place.section), line.ends, itertools.count()
    # Fewest reflections first: however many legs are allowed, the waves that have names are among them.
    waiting = [(0, -1.0, next(order), _Wave(faulted, FAULT, n, 0.0, 1.0)) for n in (faulted.from_node, faulted.to_node)]
    if start != FAULT:
        section = line.metered_section(start)
        waiting = [(0, -1.0, next(order), _Wave(section, start, section.other_end(start), 0.0, 1.0))]
    while waiting:
        wave = heapq.heappop(waiting)[-1]
        section = wave.section
        stop = FAULT if section is faulted and wave.start != FAULT else wave.towards
        km = {section.from_node: 0.0, section.to_node: section.length_km, FAULT: place.distance_km}
        end_s = wave.time_s + abs(km[stop] - km[wave.start]) / section.speed_km_s(mode)
        leg = Leg(section.name, km[wave.start], km[stop], wave.time_s, end_s, mode, wave.strength)
        yield leg, Arrival(stop, end_s, mode, wave.strength, wave.turns, _role(ends, stop, wave.turns, mode))
        for onward in _scatter(line, wave, stop, end_s, reflects) if end_s < horizon_s else ():
            if not onward.turns or (mode == "aerial" and onward.strength >= MIN_DRAWN_STRENGTH):
                heapq.heappush(waiting, (len(onward.turns), -onward.strength, next(order), onward))


def _scatter(line: Line, wave: _Wave, stop: str, time_s: float, reflects: bool) -> Iterator[_Wave]:
    """The reflected wave, then those that pass: τ = 2 / (1 + Z·Σ 1/Zₖ) at a junction, and ρ = τ − 1."""
    section = wave.section
    if stop == FAULT:
        onward, passed = [(section, wave.towards)], 1 + reflects * LATTICE.resistive_reflection
    else:
        onward = [(other, other.other_end(stop)) for other in line.sections_at(stop) if other is not section]
        passed = 2 / (1 + section.surge_ohm * sum(1 / other.surge_ohm for other, _ in onward))
    reflected = abs(passed - 1) if onward else LATTICE.bus_reflection
    back = section.other_end(wave.towards)
    yield _Wave(section, stop, back, time_s, wave.strength * reflected, (*wave.turns, stop))
    for other, towards in onward:
        # Scaled to carry the same power, so that a wave is no weaker for being in a cable.
        fraction = passed * (section.surge_ohm / other.surge_ohm) ** 0.5
        yield _Wave(other, stop, towards, time_s, wave.strength * fraction, wave.turns)


def _role(ends: tuple[str, ...], node: str, turns: tuple[str, ...], mode: Mode) -> Role | None:
    if not turns:
        return "first" if mode == "aerial" else "ground"
    if turns == (node, FAULT):
        return "fault-echo"
    if len(turns) == 1 and turns[0] in ends:
        return "far-echo"
    junctions = [turn for turn in turns if turn not in (*ends, node, FAULT)]
    if junctions and turns in ((junctions[0],), (node, junctions[0]), (junctions[0], FAULT)):
        return "junction"
    return None


def _from_neighbours(line: Line, first: Arrival) -> Iterator[Arrival]:
    speed_km_s = line.metered_section(first.node).speed_km_s()
    for length_km in line.terminal(first.node).neighbours_km:
        time_s = first.time_s + 2 * length_km / speed_km_s
        yield Arrival(first.node, time_s, "aerial", first.strength * LATTICE.bus_transmission**2, (), "neighbour")


@dataclass(frozen=True)
class Chain:
    """Sections end to end, drawn as one panel of the lattice."""

    nodes: tuple[str, ...]
    sections: tuple[Section, ...]

    @property
    def length_km(self) -> float:
        return sum(section.length_km for section in self.sections)

    def node_km(self, node: str) -> float:
        return sum(section.length_km for section in self.sections[: self.nodes.index(node)])

    def position_km(self, place: Place) -> float | None:
        """How far along the chain a place lies; None where it is on another."""
        for node, section in zip(self.nodes, self.sections, strict=False):
            if section.name == place.section:
                run_km = place.distance_km if node == section.from_node else section.length_km - place.distance_km
                return self.node_km(node) + run_km
        return None

    def place_at(self, position_km: float) -> Place:
        """The place nearest to a position along the chain."""
        index = sum(self.node_km(node) < position_km for node in self.nodes[1:-1])
        node, section = self.nodes[index], self.sections[index]
        run_km = min(max(position_km - self.node_km(node), 0.0), section.length_km)
        return Place(section.name, run_km if node == section.from_node else section.length_km - run_km)


def unfold(line: Line, monitored: Sequence[str] = ()) -> tuple[Chain, ...]:
    """A trunk between two ends, monitored ones if possible, then each remaining branch from its junction outwards."""
    start, *others = sorted(line.ends, key=lambda end: end not in monitored)
    chains: list[Chain] = []
    for end in others:
        drawn = {section.name for chain in chains for section in chain.sections}
        sections = [section for section in line.path(end, start) if section.name not in drawn]
        nodes = list(itertools.accumulate(sections, lambda node, section: section.other_end(node), initial=end))
        chains.append(Chain(tuple(reversed(nodes)), tuple(reversed(sections))))
    return tuple(chains)
