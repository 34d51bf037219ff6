"""A line is a tree of sections: two terminals, a tee, overhead plus cable and a feeder are all this one type."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, get_args

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message, joined, listed
from surgelab.algorithms.model.origins import derived, fitted

LIGHT_KM_S = 299_792.458

Kind = Literal["overhead", "cable"]
Mode = Literal["aerial", "ground"]
Rotation = Literal["ABC", "ACB"]
Side = Literal["line", "bus"]
Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class LineParameters:
    """What is assumed of a section whose file does not say. Each pair is for an overhead line, then a cable."""

    speed_c: tuple[float, float] = derived((0.9875, 0.595), "0.98 to 0.995 c in air; permittivity 2.3 to 3.5 in cable")
    speed_spread_c: tuple[float, float] = derived((0.0075, 0.065), "half of those ranges")
    dc_speed_c: tuple[float, float] = derived((0.9845, 0.0105), "from one utility's 0.974 c to the AC lines' 0.995 c")
    """The middle and the half-width for an overhead HVDC line, over whose length a front spreads and slows."""
    ground_speed_ratio: tuple[float, float] = fitted((0.95, 1.0), "public/field, where the earth slows it by 3 to 10 %")
    """A cable's screen carries both modes alike."""
    surge_ohm: tuple[float, float] = derived((380.0, 35.0), "√(L/C) of usual conductors and cables")


TYPICAL, KINDS = LineParameters(), get_args(Kind)
TYPICAL_SPEED_KM_S: dict[Kind, tuple[float, float]] = {
    kind: (TYPICAL.speed_c[k] * LIGHT_KM_S, TYPICAL.speed_spread_c[k] * LIGHT_KM_S) for k, kind in enumerate(KINDS)
}
"""The middle and the half-width of the range."""
TYPICAL_SURGE_OHM: dict[Kind, float] = dict(zip(KINDS, TYPICAL.surge_ohm, strict=True))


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
    shared_tower: bool = False
    """Another circuit runs on the same towers."""

    is_dc: bool = field(default=False, compare=False, repr=False)
    """Set by the line that holds it, and no key of the file."""

    def __hash__(self) -> int:
        return hash((self.from_node, self.to_node))

    @property
    def name(self) -> str:
        return f"{self.from_node}-{self.to_node}"

    @property
    def typical_speed_km_s(self) -> tuple[float, float]:
        """The middle and the half-width of the range."""
        if self.is_dc and self.kind == "overhead":
            return TYPICAL.dc_speed_c[0] * LIGHT_KM_S, TYPICAL.dc_speed_c[1] * LIGHT_KM_S
        return TYPICAL_SPEED_KM_S[self.kind]

    def speed_km_s(self, mode: Mode = "aerial") -> float:
        """The front speed as given, or else a typical one."""
        aerial = self.v1_km_s or self.typical_speed_km_s[0]
        return (
            aerial if mode == "aerial" else self.v0_km_s or aerial * TYPICAL.ground_speed_ratio[KINDS.index(self.kind)]
        )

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
    series_capacitor_ohm: float | None = None
    capacitor_side: Side = "line"
    """Which side of the voltage transformer the series capacitor lies on."""
    shunt_reactor_mvar: float | None = None
    """A reactor whose current the current transformers measure with the line's."""
    weak: bool = False
    """The network behind this end feeds a fault little or no current."""
    voltage_gain: float = 1.0
    """Multiplies the voltages of every record made here."""
    current_gain: float = 1.0
    voltage_ratio: float | None = None
    """The transformers' primary over secondary, for records in secondary values and for secondary ohms."""
    current_ratio: float | None = None


@dataclass(frozen=True)
class Place:
    section: str
    distance_km: float
    """From the section's `from` node."""


@dataclass(frozen=True)
class ConfirmedFault:
    """A past fault: where it was located, uncorrected, and where the crew found it."""

    section: str
    found_km: float
    actual_km: float
    event: str = ""
    uncertainty_km: float = 0.0
    """The 95 % half-width that the timing of its fronts left in `found_km`."""
    timed_from: tuple[str, ...] = ()
    """The nodes from which travel times gave `found_km`. Empty where that is not known."""
    length_km: float | None = None
    """The section's at the time, so that `found_km` outlives a change to it."""
    speed_km_s: float | None = None
    """Likewise. None, with `timed_from`, where the event's own reflections gave the speed."""


@dataclass(frozen=True)
class MeasuredSpeed:
    """The aerial speed that one event gave."""

    speed_km_s: float
    sigma_km_s: float
    event: str = ""
    kind: Kind = "overhead"
    length_km: float | None = None
    """The whole line's at the time: what was measured is a travel time."""


@dataclass(frozen=True)
class Origin:
    """Where a line that the user did not give came from."""

    kind: Literal["settings", "library"]
    files: tuple[str, ...]

    @property
    def text(self) -> Message:
        if self.kind == "library":
            return Message("From the library: {files}", files=listed(self.files))
        return Message("From the settings in {files}", files=listed(self.files))


@dataclass(frozen=True)
class Line:
    sections: tuple[Section, ...]
    name: str = ""
    frequency_hz: float | None = None
    """0 for an HVDC line; None leaves it to the records."""
    terminals: tuple[Terminal, ...] = ()
    rotation: Rotation | None = None
    voltage_kv: float | None = None
    """The rated voltage: between phases or, on an HVDC line, from a pole to the ground."""
    confirmed: tuple[ConfirmedFault, ...] = ()
    measured_speeds: tuple[MeasuredSpeed, ...] = ()
    origin: Origin | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        _check_tree(self.sections)
        if any(section.is_dc != self.is_dc for section in self.sections):
            object.__setattr__(self, "sections", tuple(replace(s, is_dc=self.is_dc) for s in self.sections))
        for terminal in self.terminals:
            self.check_node(terminal.name)
        for fault in self.confirmed:
            self.section(fault.section)
            for node in fault.timed_from:
                self.check_node(node)

    def __hash__(self) -> int:
        # A line keys caches, and hashing every tower each time would outweigh them.
        return hash(tuple((section.from_node, section.length_km, section.v1_km_s) for section in self.sections))

    @property
    def is_dc(self) -> bool:
        return self.frequency_hz == 0

    def typical_speed_km_s(self, kind: Kind) -> tuple[float, float]:
        return replace(self.sections[0], kind=kind).typical_speed_km_s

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
        names = ", ".join(section.name for section in self.sections)
        raise InputError(Message("the line has no section {name}; it has {names}", name=name, names=names))

    def check_node(self, name: str, file: str = "") -> None:
        """Refuses a name that is no node's, on behalf of the file that gave it."""
        if name not in self.nodes:
            cause = Message("the line has no terminal {name}; it has {nodes}", name=name, nodes=", ".join(self.nodes))
            raise InputError(joined(": ", [file, cause]))

    def terminal(self, name: str) -> Terminal:
        return next((terminal for terminal in self.terminals if terminal.name == name), Terminal(name))

    def with_terminal(self, terminal: Terminal) -> "Line":
        """Replaces the terminal of that name, or adds it."""
        by_name = {each.name: each for each in self.terminals} | {terminal.name: terminal}
        return replace(self, terminals=tuple(by_name.values()))

    def with_confirmed(self, fault: ConfirmedFault) -> "Line":
        """Adds a confirmed fault, in place of any of the same event."""
        others = (each for each in self.confirmed if not fault.event or each.event != fault.event)
        return replace(self, confirmed=(*others, fault))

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
            self.check_node(start)
            self.check_node(end)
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
        reached = [start]
        for node in reached:
            for section in touching[node]:
                if (far := section.other_end(node)) not in routes:
                    routes[far] = (*routes[node], section)
                    reached.append(far)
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
        raise InputError(Message("a line needs at least one section"))
    group: dict[str, frozenset[str]] = {}
    for section in sections:
        name, km = section.name, section.length_km
        if not 0 < km < math.inf:
            raise InputError(Message("section {name} needs a length above zero, not {km:g} km", name=name, km=km))
        for speed in (section.v1_km_s, section.v0_km_s):
            # A stated length can exceed the conductor's a little, which shows as a speed just above light's.
            if speed is not None and not 0.1 * LIGHT_KM_S <= speed <= 1.02 * LIGHT_KM_S:
                given = {"name": name, "v": speed, "c": LIGHT_KM_S}
                raise InputError(
                    Message("section {name}: {v:g} km/s is no wave speed; give km/s, up to {c:.0f}", **given)
                )
        start, end = (group.get(node, frozenset([node])) for node in (section.from_node, section.to_node))
        if start == end:
            raise InputError(Message("section {name} closes a loop; a line must be a tree", name=name))
        group.update(dict.fromkeys(start | end, start | end))
    if len(set(group.values())) > 1:
        raise InputError(Message("the sections do not join up: every section must share a node with another"))
