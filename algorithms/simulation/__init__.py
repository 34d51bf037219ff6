"""An electromagnetic-transient simulator for events on a line tree. docs/simulator.md describes the model."""

from surgelab.algorithms.simulation.bipole import converter_section
from surgelab.algorithms.simulation.closing import Closing
from surgelab.algorithms.simulation.conductors import LOSSES, Losses
from surgelab.algorithms.simulation.double_circuit import OtherCircuitFault
from surgelab.algorithms.simulation.fault import Fault
from surgelab.algorithms.simulation.network import neighbour_section
from surgelab.algorithms.simulation.recorder import Recorder
from surgelab.algorithms.simulation.records import fault_stamp_ns, simulate, simulate_angles
from surgelab.algorithms.simulation.stroke import Stroke

__all__ = [
    "LOSSES",
    "Closing",
    "Fault",
    "Losses",
    "OtherCircuitFault",
    "Recorder",
    "Stroke",
    "converter_section",
    "fault_stamp_ns",
    "neighbour_section",
    "simulate",
    "simulate_angles",
]
