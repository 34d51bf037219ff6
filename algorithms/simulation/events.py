"""All that can be made to happen on a line, and the solver for each."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.simulation.bipole import build_bipole, solve_bipole
from surgelab.algorithms.simulation.closing import Closing, closing_response
from surgelab.algorithms.simulation.conductors import Losses
from surgelab.algorithms.simulation.double_circuit import OtherCircuitFault, other_circuit_response
from surgelab.algorithms.simulation.fault import Fault
from surgelab.algorithms.simulation.laplace import LaplaceGrid
from surgelab.algorithms.simulation.network import ModalNetwork, build_network
from surgelab.algorithms.simulation.stroke import Stroke, stroke_response
from surgelab.algorithms.simulation.transient import Response, solve_transient

Event = Fault | Stroke | Closing


def origin_of(line: Line, event: Event) -> Place:
    """Where the first waves set out."""
    return event.breaker_place(line) if isinstance(event, Closing) else event.place


def network_for(line: Line, event: Event, losses: Losses) -> ModalNetwork:
    if line.is_dc and isinstance(event, Closing | OtherCircuitFault):
        raise InputError(Message("only faults and strokes are simulated on an HVDC line"))
    fault = event.fault if isinstance(event, Closing) else event.flashover if isinstance(event, Stroke) else event
    if fault:
        fault.check_suits(line)
    return (build_bipole if line.is_dc else build_network)(line, origin_of(line, event), losses)


def solve_event(
    line: Line, event: Event, angles_deg: Iterable[float], losses: Losses, grid: LaplaceGrid, gain: Complexes | Floats
) -> Iterator[Response]:
    """A response for each angle. `gain` is that of whatever filters every waveform."""
    network, transient = network_for(line, event, losses), None
    for angle_deg in angles_deg:
        turned = replace(event, angle_deg=angle_deg)
        if isinstance(turned, Closing):
            yield closing_response(line, turned, losses, grid, gain)
        elif isinstance(turned, OtherCircuitFault):
            yield other_circuit_response(line, network, turned, grid.s, gain)
        else:
            transient = transient or (solve_bipole if line.is_dc else solve_transient)(network, grid.s)
            yield (
                stroke_response(transient, turned, gain)
                if isinstance(turned, Stroke)
                else transient.fault(turned, gain)
            )
