"""The kinds of event that the lab can stage, and how each is made from a fault's values."""

from collections.abc import Callable
from dataclasses import astuple, dataclass, replace

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import FAULT_TYPES, POLE_FAULT_TYPES
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.simulation import Closing, Fault, OtherCircuitFault, Stroke, converter_section
from surgelab.algorithms.simulation.events import Event


@dataclass(frozen=True)
class Staging:
    """The values from which any event is made. A stroke hits, and a breaker first closes, the fault's first phase."""

    fault: Fault
    stroke_ka: float
    """The size of a negative stroke."""
    station: str
    """The end whose breaker closes, or whose converter has the fault."""

    def stroke(self, flashover_ohm: float | None) -> Stroke:
        fault = self.fault
        phase = fault.fault_type[0]
        return Stroke(fault.section, fault.distance_km, phase, -self.stroke_ka, flashover_ohm, fault.angle_deg)

    def closing(self, fault: Fault | None) -> Closing:
        return Closing(self.station, fault, self.fault.fault_type[0], self.fault.angle_deg)

    def behind_reactor(self) -> Fault:
        return replace(self.fault, section=converter_section(self.station), distance_km=0.0)


@dataclass(frozen=True)
class EventKind:
    label: Message
    make: Callable[[Staging], Event]
    faults_line: bool
    ignores: tuple[str, ...] = ("stroke_ka",)
    """The scenario's values that it does not read."""
    one_phase: bool = False
    """Of the fault's type it reads only the first phase."""
    on_dc: bool | None = None
    """Whether it needs an HVDC line or a three-phase one; None where either will do."""


EVENTS: dict[str, EventKind] = {
    "fault": EventKind(Message("Fault"), lambda given: given.fault, True),
    "stroke": EventKind(
        Message("Stroke, no flashover"), lambda given: given.stroke(None), False, ("resistance_ohm",), one_phase=True
    ),
    "flashover": EventKind(
        Message("Stroke and flashover"), lambda given: given.stroke(given.fault.resistance_ohm), True, (), True
    ),
    "closing": EventKind(
        Message("Closing, healthy line"),
        lambda given: given.closing(None),
        False,
        ("section", "distance_km", "resistance_ohm", "stroke_ka"),
        one_phase=True,
        on_dc=False,
    ),
    "closing-on-fault": EventKind(
        Message("Closing on to a fault"), lambda given: given.closing(given.fault), True, on_dc=False
    ),
    "other-circuit": EventKind(
        Message("Other circuit's fault"), lambda given: OtherCircuitFault(*astuple(given.fault)), False, on_dc=False
    ),
    "behind-reactor": EventKind(
        Message("Fault behind the reactor"),
        Staging.behind_reactor,
        False,
        ("section", "distance_km", "stroke_ka"),
        on_dc=True,
    ),
}


def events_on(line: Line) -> list[str]:
    return [name for name, kind in EVENTS.items() if kind.on_dc in (None, line.is_dc)]


def fault_types_on(line: Line) -> tuple[str, ...]:
    return POLE_FAULT_TYPES if line.is_dc else FAULT_TYPES


def stage(line: Line, name: str, given: Staging) -> Event:
    if name not in events_on(line):
        names = ", ".join(events_on(line))
        raise InputError(Message("{name} cannot happen on this line; choose from {names}", name=name, names=names))
    given.fault.check_suits(line)
    if given.station not in line.ends:
        raise InputError(
            Message("{node} is not an end of the line ({ends})", node=given.station, ends=", ".join(line.ends))
        )
    return EVENTS[name].make(given)
