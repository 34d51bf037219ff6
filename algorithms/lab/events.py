"""The kinds of event that the lab can stage, and how each is made from a fault's values."""

from collections.abc import Callable
from dataclasses import astuple, dataclass

from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.simulation import Closing, Fault, OtherCircuitFault, Stroke
from surgelab.algorithms.simulation.events import Event


@dataclass(frozen=True)
class Staging:
    """The values from which any event is made. A stroke hits, and a breaker first closes, the fault's first phase."""

    fault: Fault
    stroke_ka: float
    """The size of a negative stroke."""
    breaker_at: str

    def stroke(self, flashover_ohm: float | None) -> Stroke:
        fault = self.fault
        phase = fault.fault_type[0]
        return Stroke(fault.section, fault.distance_km, phase, -self.stroke_ka, flashover_ohm, fault.angle_deg)

    def closing(self, fault: Fault | None) -> Closing:
        return Closing(self.breaker_at, fault, self.fault.fault_type[0], self.fault.angle_deg)


@dataclass(frozen=True)
class EventKind:
    label: Message
    make: Callable[[Staging], Event]
    faults_line: bool
    ignores: tuple[str, ...] = ("stroke_ka",)
    """The scenario's values that it does not read."""
    one_phase: bool = False
    """Of the fault's type it reads only the first phase."""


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
    ),
    "closing-on-fault": EventKind(Message("Closing on to a fault"), lambda given: given.closing(given.fault), True),
    "other-circuit": EventKind(
        Message("Other circuit's fault"), lambda given: OtherCircuitFault(*astuple(given.fault)), False
    ),
}
