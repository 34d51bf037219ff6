"""The parts into which meters cut a line, and the place in one where the voltages from both sides meet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.messages import Message, listed
from surgelab.algorithms.model.routes import clamped, walk
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.network import REVERSED, PhasorNetwork

States = Mapping[str, Complexes]
"""Each meter's state, with the current positive into its metered section."""


@dataclass(frozen=True)
class Area:
    meters: tuple[str, ...]
    sections: tuple[Section, ...]
    trunk: tuple[Section, ...]
    """The sections that lie between meters. The others are laterals."""

    @property
    def name(self) -> str:
        first, *others = self.meters
        if not others:
            return Message("beyond {meter}", meter=first)
        return Message("{start} to {end}", start=first, end=listed(others))

    @property
    def trunk_km(self) -> float:
        return sum(section.length_km for section in self.trunk)

    def laterals_at(self, node: str) -> tuple[Section, ...]:
        return tuple(s for s in self.sections if s not in self.trunk and node in (s.from_node, s.to_node))

    @property
    def taps(self) -> tuple[str, ...]:
        return tuple(node for node in nodes_of(self.trunk) if self.laterals_at(node))


@dataclass(frozen=True, eq=False)
class Meeting:
    place: Place
    voltages: Complexes
    currents: Complexes
    """What leaves the line there."""
    slope_v_km: float
    """How fast the two sides' voltages part, away from the place."""
    misfit_v: float
    """By how much they still differ at it."""

    @property
    def misfit_km(self) -> float:
        return self.misfit_v / self.slope_v_km


def nodes_of(sections: Sequence[Section]) -> list[str]:
    return list(dict.fromkeys(node for section in sections for node in (section.from_node, section.to_node)))


def areas_of(line: Line, meters: Sequence[str]) -> tuple[Area, ...]:
    """A meter stands between its node and its metered section."""
    areas, left = [], list(line.sections)
    while left:
        group = [left.pop(0)]
        for section in group:
            for node in (section.from_node, section.to_node):
                cut = line.metered_section(node) if node in meters else None
                joined = [s for s in line.sections_at(node) if s in left and cut not in (s, section)]
                group += joined
                left = [s for s in left if s not in joined]
        bounds = tuple(node for node in line.nodes if node in meters and node in nodes_of(group))
        trunk = dict.fromkeys(s for other in bounds[1:] for s in line.path(bounds[0], other))
        areas.append(Area(bounds, tuple(group), tuple(trunk)))
    return tuple(areas)


def inward(line: Line, area: Area, meter: str, state: Complexes) -> Complexes:
    """A meter's state with the current positive into the area."""
    return state if line.metered_section(meter) in area.sections else state * REVERSED


class Flows:
    """The meters' states carried through an area as though it were healthy."""

    def __init__(
        self, network: PhasorNetwork, area: Area, states: States, drifts: States | None = None, *, fed: bool = False
    ) -> None:
        """`drifts` are those of each meter's currents, as in `DynamicPhasors`."""
        self._network, self._area, self._states, self._drifts, self._fed = network, area, states, drifts, fed
        self._known: dict[tuple[str, str], tuple[Complexes, list[Complexes]]] = {}

    def entering(self, section: Section, node: str) -> tuple[Complexes, list[Complexes]]:
        """The state sent into a trunk section from behind a node, and how the voltages differed at junctions."""
        if (section.name, node) in self._known:
            return self._known[section.name, node]
        line, area = self._network.line, self._area
        arriving = [inward(line, area, node, self._states[node])] if node in area.meters else []
        differences: list[Complexes] = []
        for other in line.sections_at(node):
            if other != section and other in area.trunk:
                arriving.append(self._carried(other, other.other_end(node), other.length_km))
                differences += self.entering(other, other.other_end(node))[1]
        voltages = np.mean(arriving, axis=0)[VOLTAGES]
        differences += [state[VOLTAGES] - voltages for state in arriving]
        currents = np.sum(arriving, axis=0)[CURRENTS]
        for lateral in area.laterals_at(node):
            currents = currents - self._network.admittance(lateral, node, fed=self._fed) @ voltages
        self._known[section.name, node] = np.concatenate([voltages, currents]), differences
        return self._known[section.name, node]

    def sides(self, section: Section, km: float) -> tuple[Complexes, Complexes]:
        """The states that reach a place from the section's start and from its end."""
        start = self._carried(section, section.from_node, km)
        return start, self._carried(section, section.to_node, section.length_km - km)

    def _carried(self, section: Section, node: str, km: float) -> Complexes:
        line, area, drift = self._network.line, self._area, np.zeros(3, dtype=np.complex128)
        for name in area.meters if self._drifts else ():
            if self._drifts and section not in line.path(name, node):
                drift += self._drifts[name] * (1 if line.metered_section(name) in area.sections else -1)
        return self._network.carried(section, km, self.entering(section, node)[0], drift)

    def lost_currents(self) -> Complexes:
        """What enters the area and does not leave it, but for its charging current."""
        if not self._area.trunk:
            (meter,) = self._area.meters
            return inward(self._network.line, self._area, meter, self._states[meter])[CURRENTS]
        middle = self._area.trunk[len(self._area.trunk) // 2]
        start, end = self.sides(middle, middle.length_km / 2)
        return (start + end)[CURRENTS]

    def meet(self, modes: Complexes) -> Meeting:
        """The place where the voltages agree best in some modes, each a row of unit length.

        It minimises |M·(V′(d) − V″(d))| over the trunk, V′ and V″ being the voltages carried to d km from either side.
        """
        return min((self._meet_in(section, modes) for section in self._area.trunk), key=lambda m: m.misfit_v)

    def _meet_in(self, section: Section, modes: Complexes) -> Meeting:
        km, step_km = section.length_km / 2, 0.0
        # Newton's method, on a difference that is all but linear in the distance.
        for _ in range(4):
            km = float(np.clip(km + step_km, 0, section.length_km))
            start, end = self.sides(section, km)
            gap = modes @ (start - end)[VOLTAGES]
            slope = modes @ self._network.series_ohm_km[section.name] @ (start + end)[CURRENTS]
            steepness = max(float(np.linalg.norm(slope)), 1e-12)
            step_km = np.vdot(slope, gap).real / steepness**2
        behind = [modes @ d for node in (section.from_node, section.to_node) for d in self.entering(section, node)[1]]
        misfit_v = float(np.linalg.norm([gap, *behind]))
        both = start + end
        return Meeting(Place(section.name, km), both[VOLTAGES] / 2, both[CURRENTS], steepness, misfit_v)


def place_along(line: Line, start: str, end: str, km: float) -> Place:
    """The place so far from one node towards another, and no further than either."""
    return clamped(line, walk(line, start, end, km, lambda _: 1.0))
