"""A line is a tree of sections: two terminals, a tee, overhead plus cable and a feeder are all this one type."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from surgelab.algorithms.model.errors import InputError

LIGHT_KM_S = 299_792.458

Kind = Literal["overhead", "cable"]
Mode = Literal["aerial", "ground"]
Matrix = tuple[tuple[float, ...], ...]

# Middle and half-width of what real lines show, in km/s. Overhead: 0.98 to 0.995 c. Cable: permittivity 2.3 to 3.5.
TYPICAL_SPEED_KM_S: dict[Kind, tuple[float, float]] = {
    "overhead": (0.9875 * LIGHT_KM_S, 0.0075 * LIGHT_KM_S),
    "cable": (0.595 * LIGHT_KM_S, 0.065 * LIGHT_KM_S),
}
# The earth return slows an overhead line's ground-mode front, on real records by 3 to 10 %;
# a cable's screen carries both modes alike.
TYPICAL_GROUND_SHARE: dict[Kind, float] = {"overhead": 0.95, "cable": 1.0}
TYPICAL_SURGE_OHM: dict[Kind, float] = {"overhead": 380.0, "cable": 35.0}


@dataclass(frozen=True)
class Tower:
    name: str
    distance_km: float
    """From the section's `from` node, as the tower list gives it."""
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True)
class Section:
    """Fields are named as the line file's keys, but for `from_node` and `to_node`."""

    from_node: str
    to_node: str
    length_km: float
    kind: Kind = "overhead"
    v1_km_s: float | None = None
    v0_km_s: float | None = None
    r1_ohm_km: float | None = None
    l1_mh_km: float | None = None
    c1_nf_km: float | None = None
    r0_ohm_km: float | None = None
    l0_mh_km: float | None = None
    c0_nf_km: float | None = None
    r_ohm_km: Matrix | None = None
    x_ohm_km: Matrix | None = None
    c_nf_km: Matrix | None = None
    towers: tuple[Tower, ...] = ()

    def __hash__(self) -> int:
        return hash((self.from_node, self.to_node))

    @property
    def name(self) -> str:
        return f"{self.from_node}-{self.to_node}"

    def speed_km_s(self, mode: Mode = "aerial") -> float:
        """The front speed as given, or else a typical one."""
        aerial = self.v1_km_s or TYPICAL_SPEED_KM_S[self.kind][0]
        return aerial if mode == "aerial" else self.v0_km_s or aerial * TYPICAL_GROUND_SHARE[self.kind]

    def travel_s(self, mode: Mode = "aerial") -> float:
        return self.length_km / self.speed_km_s(mode)

    @property
    def surge_ohm(self) -> float:
        """The aerial modes' surge impedance."""
        if self.l1_mh_km and self.c1_nf_km:
            return math.sqrt(self.l1_mh_km * 1e-3 / (self.c1_nf_km * 1e-9))
        return TYPICAL_SURGE_OHM[self.kind]

    def other_end(self, node: str) -> str:
        return self.to_node if node == self.from_node else self.from_node


@dataclass(frozen=True)
class Source:
    """The network behind a terminal. Only the simulator reads it."""

    voltage_kv: float = 138.0
    short_circuit_mva: float = 1500.0
    x_over_r: float = 11.6
    angle_deg: float = 0.0
    bus_nf: float = 0.0


@dataclass(frozen=True)
class Terminal:
    name: str
    neighbours_km: tuple[float, ...] = ()
    delay_us: float = 0.0
    source: Source | None = None
    station: str = ""
    """The station's name as its records give it, for pairing a folder of records."""


@dataclass(frozen=True)
class Place:
    section: str
    distance_km: float
    """From the section's `from` node."""


@dataclass(frozen=True)
class Line:
    sections: tuple[Section, ...]
    name: str = ""
    frequency_hz: float | None = None
    terminals: tuple[Terminal, ...] = ()

    def __post_init__(self) -> None:
        _check_tree(self.sections)
        for terminal in self.terminals:
            if terminal.name not in self.nodes:
                raise InputError(f"terminal {terminal.name} is not a node of the line ({', '.join(self.nodes)})")

    def __hash__(self) -> int:
        # A line keys caches, and hashing every tower each time would outweigh them.
        return hash(tuple((section.from_node, section.length_km, section.v1_km_s) for section in self.sections))

    @property
    def nodes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node for s in self.sections for node in (s.from_node, s.to_node)))

    @property
    def ends(self) -> tuple[str, ...]:
        """The nodes that only one section reaches."""
        reached = Counter(node for section in self.sections for node in (section.from_node, section.to_node))
        return tuple(node for node, count in reached.items() if count == 1)

    @property
    def length_km(self) -> float:
        return sum(section.length_km for section in self.sections)

    @property
    def total_travel_s(self) -> float:
        """The aerial travel times of all the sections, added up."""
        return sum(section.travel_s() for section in self.sections)

    def section(self, name: str) -> Section:
        for section in self.sections:
            if section.name == name:
                return section
        raise InputError(f"the line has no section {name}; it has {', '.join(s.name for s in self.sections)}")

    def terminal(self, name: str) -> Terminal:
        return next((terminal for terminal in self.terminals if terminal.name == name), Terminal(name))

    def sections_at(self, node: str) -> tuple[Section, ...]:
        return tuple(section for section in self.sections if node in (section.from_node, section.to_node))

    def metered_section(self, node: str) -> Section:
        """The section into which a recorder's current is positive."""
        touching = self.sections_at(node)
        return next((section for section in touching if section.from_node == node), touching[0])

    def path(self, start: str, end: str) -> tuple[Section, ...]:
        """The sections from one node to another, in order."""
        routes = self._routes.get(start) or self._find_routes(start)
        if end not in routes:
            raise InputError(f"the line has no path from {start} to {end}; its nodes are {', '.join(self.nodes)}")
        return routes[end]

    @cached_property
    def _routes(self) -> dict[str, dict[str, tuple[Section, ...]]]:
        """The paths from each node that has been asked about."""
        return {}

    def _find_routes(self, start: str) -> dict[str, tuple[Section, ...]]:
        touching: dict[str, list[Section]] = defaultdict(list)
        for section in self.sections:
            touching[section.from_node].append(section)
            touching[section.to_node].append(section)
        routes: dict[str, tuple[Section, ...]] = {start: ()}
        waiting = [start]
        while waiting:
            node = waiting.pop()
            for section in touching[node]:
                if (far := section.other_end(node)) not in routes:
                    routes[far] = (*routes[node], section)
                    waiting.append(far)
        self._routes[start] = routes
        return routes

    def route(self, node: str, place: Place) -> tuple[tuple[Section, float], ...]:
        """Each section from a node to a place, with the kilometres run in it."""
        last = self.section(place.section)
        to_start = self.path(node, last.from_node)
        if last in to_start:
            return (*((s, s.length_km) for s in to_start[:-1]), (last, last.length_km - place.distance_km))
        return (*((s, s.length_km) for s in to_start), (last, place.distance_km))

    def distance_km(self, node: str, place: Place) -> float:
        return sum(km for _, km in self.route(node, place))

    def travel_between_s(self, start: str, end: str, mode: Mode = "aerial") -> float:
        return sum(section.travel_s(mode) for section in self.path(start, end))

    def travel_s(self, node: str, place: Place, mode: Mode = "aerial") -> float:
        return sum(km / section.speed_km_s(mode) for section, km in self.route(node, place))


def plain_line(length_km: float, start: str = "A", end: str = "B") -> Line:
    return Line((Section(start, end, length_km),))


def _check_tree(sections: tuple[Section, ...]) -> None:
    if not sections:
        raise InputError("a line needs at least one section")
    group: dict[str, frozenset[str]] = {}
    for section in sections:
        if not (math.isfinite(section.length_km) and section.length_km > 0):
            raise InputError(f"section {section.name} needs a length above zero, not {section.length_km:g} km")
        for speed in (section.v1_km_s, section.v0_km_s):
            # A phasors length can exceed the conductor's a little, which shows as a speed just above light's.
            if speed is not None and not 0.1 * LIGHT_KM_S <= speed <= 1.02 * LIGHT_KM_S:
                raise InputError(
                    f"section {section.name}: {speed:g} km/s is no wave speed; give km/s, up to {LIGHT_KM_S:.0f}"
                )
        start, end = (group.get(node, frozenset([node])) for node in (section.from_node, section.to_node))
        if start == end:
            raise InputError(f"section {section.name} closes a loop; a line must be a tree")
        group.update(dict.fromkeys(start | end, start | end))
    if len(set(group.values())) > 1:
        raise InputError("the sections do not join up: every section must share a node with another")
