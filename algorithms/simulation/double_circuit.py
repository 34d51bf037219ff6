"""A fault on a second circuit that shares the line's towers, and its buses.

The six conductors are taken as transposed, which leaves one ground mode and five aerial ones. Half the fault's current
enters both circuits alike. The other half enters one and leaves the other: it is all aerial, and to it each bus is a
short circuit.
"""

from dataclasses import dataclass, replace

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.simulation.fault import Fault
from surgelab.algorithms.simulation.network import FAULT_NODE, ModalNetwork, unit_response
from surgelab.algorithms.simulation.transient import Injection, Response, solve_transient


@dataclass(frozen=True)
class OtherCircuitFault(Fault):
    """It lies abreast of that place on the line. The recorders are on the healthy circuit."""


def other_circuit_response(
    line: Line, network: ModalNetwork, fault: OtherCircuitFault, s: Complexes, gain: Complexes | Floats
) -> Response:
    """The faulted circuit has the sum of the two halves' waves, and the recorded one their difference."""
    if not any(section.name == fault.section for section in line.sections):
        raise InputError(Message("only the line's own sections have a second circuit, not {name}", name=fault.section))
    alike = solve_transient(replace(network, doubled=frozenset(section.name for section in line.sections)), s)
    buses = {*network.sources, *(terminal.name for terminal in line.terminals if terminal.neighbours_km)}
    opposed = unit_response(replace(network, earthed=frozenset(buses)), "aerial", s)
    rotation = fault.rotation(alike.phasor)
    thevenin_ohm = ((ohm + opposed.voltages[FAULT_NODE]) / 2 for ohm in alike.thevenin_ohm)
    half = fault.currents(alike.load_flow_volts(rotation) * gain, *thevenin_ohm) / 2
    response = alike.response(rotation, -half)
    return replace(response, injections=(*response.injections, Injection(half, opposed, opposed)))
