"""A fault, and the current it draws from the network's Thévenin equivalent."""

import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import FAULT_TYPES, POLE_FAULT_TYPES
from surgelab.algorithms.model.messages import Message

BALANCED: Complexes = np.exp(-2j * np.pi / 3 * np.arange(3))
"""Phases A, B and C of a positive-sequence set."""


def check_angle(angle_deg: float) -> None:
    if not math.isfinite(angle_deg):
        raise InputError(Message("the inception angle must be a number of degrees, not {angle:g}", angle=angle_deg))


def check_phase(phase: str, poles: tuple[str, ...] = ()) -> None:
    if phase not in ("A", "B", "C", *poles):
        raise InputError(Message("{name} is no phase; choose A, B or C", name=phase))


@dataclass(frozen=True)
class Fault:
    section: str
    distance_km: float
    fault_type: str = "AG"
    resistance_ohm: float = 10.0
    """Between the two conductors of AB, BC, CA and PN; otherwise in each faulted phase."""
    angle_deg: float = 90.0
    """Of the voltage across the fault as it starts: 0 at a rising zero, 90 at the crest."""

    def __post_init__(self) -> None:
        if self.fault_type not in (*FAULT_TYPES, *POLE_FAULT_TYPES):
            types = ", ".join((*FAULT_TYPES, *POLE_FAULT_TYPES))
            raise InputError(Message("{name} is no fault type; choose from {types}", name=self.fault_type, types=types))
        if not 0 <= (ohms := self.resistance_ohm) <= 1e9:
            raise InputError(Message("the fault's resistance must be from 0 to 1e9 ohms, not {ohms:g}", ohms=ohms))
        check_angle(self.angle_deg)

    def check_suits(self, line: Line) -> None:
        if self.fault_type not in (types := POLE_FAULT_TYPES if line.is_dc else FAULT_TYPES):
            names = {"name": self.fault_type, "types": ", ".join(types)}
            raise InputError(Message("{name} is no fault type of this line; choose from {types}", **names))

    @property
    def place(self) -> Place:
        return Place(self.section, self.distance_km)

    @property
    def phases(self) -> list[int]:
        letters = "PN" if self.fault_type in POLE_FAULT_TYPES else "ABC"
        return [letters.index(letter) for letter in self.fault_type.removesuffix("G")]

    @property
    def grounded(self) -> bool:
        return self.fault_type.endswith("G")

    def rotation(self, phase_a: complex) -> complex:
        """The unit phasor that rotates the load flow so that the voltage across the fault is sin(ωt + angle)."""
        if self.fault_type in POLE_FAULT_TYPES:
            return 1.0
        first, *others = self.phases
        across = phase_a * (BALANCED[first] - (BALANCED[others[0]] if len(others) == 1 else 0))
        return complex(np.exp(1j * (math.radians(self.angle_deg - 90) - np.angle(across))))

    def currents(self, voltages: Complexes, aerial_ohm: Complexes, ground_ohm: Complexes) -> Complexes:
        """Each phase's fault current in amperes, from the voltages it would have without the fault: a row a phase.

        With n faulted phases of mean voltage V̄, I = (V − V̄)/(Z₁ + R), plus V̄/(Z₁ + n(Z₀ − Z₁)/3 + R) if grounded.
        A bipole has 2 in place of the 3.
        """
        phases = self.phases
        leg_ohm = self.resistance_ohm / (2 if len(phases) == 2 and not self.grounded else 1)
        common = voltages[phases].mean(axis=0)
        drawn = np.zeros_like(voltages)
        if len(phases) > 1:
            drawn[phases] = (voltages[phases] - common) / (aerial_ohm + leg_ohm)
        if self.grounded:
            drawn[phases] += common / (aerial_ohm + len(phases) / len(voltages) * (ground_ohm - aerial_ohm) + leg_ohm)
        return drawn
