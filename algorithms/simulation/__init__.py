"""An electromagnetic-transient simulator for faults on a line tree. docs/simulator.md describes the model."""

from surgelab.algorithms.simulation.conductors import LOSSES, Losses
from surgelab.algorithms.simulation.fault import Fault
from surgelab.algorithms.simulation.network import neighbour_section
from surgelab.algorithms.simulation.recorder import Recorder
from surgelab.algorithms.simulation.records import fault_stamp_ns, simulate, simulate_angles

__all__ = [
    "LOSSES",
    "Fault",
    "Losses",
    "Recorder",
    "fault_stamp_ns",
    "neighbour_section",
    "simulate",
    "simulate_angles",
]
