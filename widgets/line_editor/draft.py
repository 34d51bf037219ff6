"""A line while it is being edited, when it may not yet be a tree."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import LIGHT_KM_S, ConfirmedFault, Line, MeasuredSpeed, Rotation, Section, Terminal
from surgelab.algorithms.model.measured_speeds import at_pooled_speed
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.placement import fresh_names
from surgelab.algorithms.model.units import KILOMETRES, DistanceUnit

SpeedForm = Literal["speed", "fraction", "time"]

UNKNOWN_KM = 0.0
"""The length of a section for which none has been typed. No line accepts it."""


@dataclass
class Draft:
    sections: list[Section]
    name: str = ""
    frequency_hz: float | None = None
    rotation: Rotation | None = None
    voltage_kv: float | None = None
    terminals: dict[str, Terminal] = field(default_factory=dict)
    confirmed: list[ConfirmedFault] = field(default_factory=list)
    measured_speeds: list[MeasuredSpeed] = field(default_factory=list)
    unit: DistanceUnit = KILOMETRES
    speed_form: SpeedForm = "speed"
    renamed: dict[str, str] = field(default_factory=dict)
    """What each node of the event is called by now."""
    _let_go: dict[tuple[int, str], str] = field(default_factory=dict)
    """The node that a section's end was the last to name, until that end has been given a new name."""

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(node for s in self.sections for node in (s.from_node, s.to_node) if node))

    @property
    def stranded(self) -> list[ConfirmedFault]:
        """The confirmed faults whose section, or whose nodes, the draft no longer has."""
        names, nodes = {section.name for section in self.sections}, set(self.nodes)
        return [fault for fault in self.confirmed if fault.section not in names or not set(fault.timed_from) <= nodes]

    def take(self, line: Line) -> None:
        self.sections, self.name, self.frequency_hz = list(line.sections), line.name, line.frequency_hz
        self.rotation, self.voltage_kv = line.rotation, line.voltage_kv
        self.confirmed, self.measured_speeds = list(line.confirmed), list(line.measured_speeds)
        self.terminals = {terminal.name: terminal for terminal in line.terminals}
        self.renamed, self._let_go = {}, {}

    def line(self, sketch: bool = False) -> Line:
        """Raises InputError where the draft is no line. A sketch makes up the missing lengths, for the diagram."""
        if not all(section.from_node and section.to_node for section in self.sections):
            raise InputError(Message("every section needs a name for the node at each end"))
        stand_in_km = max((section.length_km for section in self.sections), default=0.0) or 1.0
        sections = (replace(s, length_km=s.length_km or stand_in_km) if sketch else s for s in self.sections)
        terminals = (terminal for terminal in self.terminals.values() if terminal.name in self.nodes)
        line = Line(tuple(sections), self.name, self.frequency_hz, tuple(terminals), self.rotation, self.voltage_kv)
        stranded = self.stranded
        confirmed = tuple(fault for fault in self.confirmed if fault not in stranded)
        return replace(line, confirmed=confirmed, measured_speeds=tuple(self.measured_speeds))

    def forget_speed(self, index: int) -> None:
        """The line takes the speed that the remaining measurements give."""
        kind = self.measured_speeds.pop(index).kind
        with suppress(InputError):
            self.sections = list(at_pooled_speed(self.line(), kind).sections)

    def terminal(self, node: str) -> Terminal:
        return self.terminals.get(node, Terminal(node))

    def rename(self, old: str, new: str) -> None:
        names = {old: new}
        self.sections = [
            replace(s, from_node=names.get(s.from_node, s.from_node), to_node=names.get(s.to_node, s.to_node))
            for s in self.sections
        ]
        self.confirmed = [self._renamed_fault(fault, old, new) for fault in self.confirmed]
        if old != new:
            self.terminals.pop(new, None)
            self.renamed = {first: names.get(now, now) for first, now in self.renamed.items() if now != new}
        if old in self.terminals:
            self.terminals[new] = replace(self.terminals.pop(old), name=new)

    def _renamed_fault(self, fault: ConfirmedFault, old: str, new: str) -> ConfirmedFault:
        """The sections already bear the new name."""
        was = {new: old}
        names = {f"{was.get(s.from_node, s.from_node)}-{was.get(s.to_node, s.to_node)}": s.name for s in self.sections}
        timed_from = tuple(new if node == old else node for node in fault.timed_from)
        return replace(fault, section=names.get(fault.section, fault.section), timed_from=timed_from)

    def set_node(self, index: int, end: str, name: str) -> None:
        """Sets a section's `from_node` or `to_node`. A new name for a node of no other section renames that node."""
        old, fresh = getattr(self.sections[index], end), name and name not in self.nodes
        change: dict[str, Any] = {end: name}
        self.sections[index] = replace(self.sections[index], **change)
        if old and old not in self.nodes:
            self._let_go[index, end] = old
        # On the way to “Bravo” the field may have been empty, or have read “B”.
        if fresh and (lost := self._let_go.pop((index, end), None)) and lost not in self.nodes:
            self.rename(lost, name)

    def split(self, index: int, stem: str = "J") -> str:
        """Cuts a section in two at a new node, which it returns. The lengths are for the user to type."""
        names = (stem + (str(number) if number else "") for number in range(len(self.nodes) + 1))
        node = next(name for name in names if name not in self.nodes)
        whole = replace(self.sections[index], length_km=UNKNOWN_KM, towers=())
        self.sections[index : index + 1] = [replace(whole, to_node=node), replace(whole, from_node=node)]
        return node

    def add_tee(self, index: int) -> None:
        junction = self.split(index, "T")
        self.sections.append(Section(next(fresh_names(self.nodes)), junction, UNKNOWN_KM))

    def add_branch(self, index: int) -> None:
        self.sections.append(Section(self.sections[index].to_node, next(fresh_names(self.nodes)), UNKNOWN_KM))

    def set_length(self, index: int, length_km: float) -> None:
        old = self.sections[index]
        # Whoever typed a travel time measured that, so it stays when the length is corrected.
        scale = length_km / old.length_km if self.speed_form == "time" and old.length_km else 1.0
        v1, v0 = (speed and speed * scale for speed in (old.v1_km_s, old.v0_km_s))
        self.sections[index] = replace(old, length_km=length_km, v1_km_s=v1, v0_km_s=v0)

    @property
    def speed_unit(self) -> str:
        return {"speed": f"{self.unit.name}/s", "fraction": "c", "time": "µs"}[self.speed_form]

    def shown_speed(self, section: Section, speed_km_s: float | None) -> float | None:
        if speed_km_s is None:
            return None
        if self.speed_form == "time":
            return 1e6 * section.length_km / speed_km_s or None
        return speed_km_s / (LIGHT_KM_S if self.speed_form == "fraction" else self.unit.km)

    def speed_km_s(self, section: Section, shown: float | None) -> float | None:
        if shown is None:
            return None
        if self.speed_form == "time":
            return 1e6 * section.length_km / shown or None
        return shown * (LIGHT_KM_S if self.speed_form == "fraction" else self.unit.km)
