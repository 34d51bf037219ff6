"""Lightning on a phase conductor, and the flashover that may follow it."""

import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.simulation.conductors import MODES
from surgelab.algorithms.simulation.fault import Fault, check_phase
from surgelab.algorithms.simulation.network import FAULT_NODE, unit_response
from surgelab.algorithms.simulation.transient import Response, TransientSolver, in_phases


@dataclass(frozen=True)
class StrokeParameters:
    rise_s: float = derived(0.405e-6, "with the tail's, the time constant of the standard 1.2/50 µs impulse")
    tail_s: float = derived(68.2e-6, "with the rise's, the time constant of the standard 1.2/50 µs impulse")
    insulation_pu: float = derived(5.0, "insulation for 138 to 500 kV stands 650 to 1,800 kV: 4 to 6 phase crests")


STROKE = StrokeParameters()
CREST_S = math.log(STROKE.tail_s / STROKE.rise_s) / (1 / STROKE.rise_s - 1 / STROKE.tail_s)


@dataclass(frozen=True)
class Stroke:
    section: str
    distance_km: float
    phase: str = "A"
    peak_ka: float = -2.0
    """Into the conductor. Most strokes are negative."""
    flashover_ohm: float | None = None
    """The resistance of the fault to ground that follows. None: the insulation holds, whatever the current."""
    angle_deg: float = 90.0
    """Of the struck phase's voltage: 0 at a rising zero, 90 at the crest."""

    def __post_init__(self) -> None:
        check_phase(self.phase, poles=("P", "N"))
        if not 0 < abs(ka := self.peak_ka) <= 500:
            raise InputError(Message("a stroke's current must be from -500 to 500 kA and not 0, not {ka:g}", ka=ka))
        _ = self.flashover

    @property
    def place(self) -> Place:
        return Place(self.section, self.distance_km)

    @property
    def flashover(self) -> Fault:
        """The fault that it starts, if it starts one."""
        return Fault(self.section, self.distance_km, f"{self.phase}G", self.flashover_ohm or 0.0, self.angle_deg)

    def amperes(self, times_s: Floats) -> Floats:
        """i(t) = I·(e^(−t/τ₂) − e^(−t/τ₁)), scaled so that its crest is the peak."""
        shape: Floats = np.exp(-times_s / STROKE.tail_s) - np.exp(-times_s / STROKE.rise_s)
        return self._scale_a * shape

    def spectrum(self, s: Complexes, from_s: float = 0.0) -> Complexes:
        """The Laplace transform of the current from that instant on."""
        tail, rise = s + 1 / STROKE.tail_s, s + 1 / STROKE.rise_s
        return self._scale_a * (np.exp(-tail * from_s) / tail - np.exp(-rise * from_s) / rise)

    @property
    def _scale_a(self) -> float:
        return 1e3 * self.peak_ka / (math.exp(-CREST_S / STROKE.tail_s) - math.exp(-CREST_S / STROKE.rise_s))


def stroke_response(transient: TransientSolver, stroke: Stroke, gain: Complexes | Floats) -> Response:
    """The stroke is a current source. A flashover is a fault, driven by the load flow and the stroke's own voltage.

    The insulation gives way as the stroke's voltage reaches its strength, or else at the current's crest. Until then no
    reflection is back, so that voltage is Z·i(t) for the surge impedance Z at the struck point.
    """
    s, fault = transient.s, stroke.flashover
    struck = np.eye(len(transient.network.phasing))[fault.phases[0]][:, np.newaxis]
    rotation, whole = fault.rotation(transient.phasor), stroke.spectrum(s)
    fed = struck * whole
    if stroke.flashover_ohm is not None:
        at_front = np.array([1 / STROKE.rise_s + 0j])
        surge = (unit_response(transient.network, mode, at_front).voltages[FAULT_NODE] for mode in MODES)
        surge_ohm = in_phases(struck + 0j, *surge).real
        times_s = np.linspace(0, CREST_S, 200)
        holds = np.abs(surge_ohm.max() * stroke.amperes(times_s)) < STROKE.insulation_pu * abs(transient.phasor)
        flash_s = float(times_s[holds][-1])
        voltages = in_phases(fed, *transient.thevenin_ohm) - surge_ohm * (whole - stroke.spectrum(s, flash_s))
        fed = fed - fault.currents(voltages + transient.load_flow_volts(rotation, flash_s), *transient.thevenin_ohm)
    return transient.response(rotation, fed * gain)
