"""An event's lattice, and each moment in it at which a wave arrives somewhere."""

import math
from dataclasses import dataclass, replace

from surgelab.algorithms.model.lattice import FAULT, MIN_DRAWN_STRENGTH, Arrival, Lattice, Leg, trace_waves
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import ROLE_NAMES
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.simulation import Closing, Fault, OtherCircuitFault, Stroke, converter_section
from surgelab.algorithms.simulation.events import Event, origin_of


@dataclass(frozen=True)
class Bounce:
    time_s: float
    text: str


def fault_on_line(line: Line, event: Event) -> Fault | None:
    """The one at which this line's waves are reflected."""
    if isinstance(event, Stroke):
        return None if event.flashover_ohm is None else event.flashover
    if isinstance(event, Closing):
        return event.fault
    return None if isinstance(event, OtherCircuitFault) or _entry(line, event) else event


def _entry(line: Line, event: Event) -> str:
    """The end at which the first waves enter the line; `FAULT` where they start along it."""
    if isinstance(event, Closing):
        return event.terminal
    return next((end for end in line.ends if event.section == converter_section(end)), FAULT)


def start_of(line: Line, event: Event) -> Place:
    """Where on the line the first waves set out."""
    return origin_of(line, Closing(end) if (end := _entry(line, event)) else event)


def place_of(line: Line, event: Event) -> Place:
    """The fault's, or else where the waves set out."""
    fault = fault_on_line(line, event)
    return fault.place if fault else start_of(line, event)


def event_lattice(line: Line, event: Event, horizon_s: float) -> Lattice:
    """Of a closing it shows the first pole's waves."""
    place, start = place_of(line, event), _entry(line, event)
    ground = event.grounded if isinstance(event, Fault) else True
    waves = trace_waves(line, place, horizon_s, ground=ground, start=start, faulted=bool(fault_on_line(line, event)))
    if not isinstance(event, OtherCircuitFault):
        return waves

    def is_on_other_circuit(leg: Leg) -> bool:
        section = line.section(leg.section)
        node = section.from_node if leg.end_km == 0 else section.to_node
        return leg.mode == "aerial" and math.isclose(leg.end_s, line.travel_s(node, place))

    legs = (replace(leg, strength=MIN_DRAWN_STRENGTH) if is_on_other_circuit(leg) else leg for leg in waves.legs)
    return replace(waves, legs=tuple(legs))


def bounces(line: Line, event: Event, waves: Lattice) -> list[Bounce]:
    """In order of time. A neighbour's reflection is left out, as the lattice does not draw its way."""
    fault = fault_on_line(line, event)
    named = fault is not None and not isinstance(event, Closing)
    found = [Bounce(a.time_s, _describe(a, named)) for a in waves.arrivals if a.role != "neighbour"]
    if fault:
        met = Message("A wave meets the fault.")
        at_fault = (leg for leg in waves.legs if (leg.section, leg.end_km) == (fault.section, fault.distance_km))
        found += [Bounce(leg.end_s, met) for leg in at_fault if leg.mode == "aerial"]
    return sorted(found, key=lambda bounce: bounce.time_s)


def _describe(arrival: Arrival, named: bool) -> Message:
    if arrival.role and (named or not arrival.turns):
        return Message("At {node}: {front}.", node=arrival.node, front=ROLE_NAMES[arrival.role])
    return Message("A reflection reaches {node}.", node=arrival.node)
