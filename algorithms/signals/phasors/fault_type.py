"""The faulted phases, from the change in the currents or, at a weak end, the voltages."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import Rotation
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.signals.phasors.rotation import sequences

PAIRS = ("AB", "BC", "CA")


@dataclass(frozen=True)
class PhaseSelectionParameters:
    min_earth_fraction: float = derived(0.2, "twice what an untransposed line's own unbalance gives")
    max_healthy_ratio: float = derived(0.25, "midway between one phase's 0 and two phases' ½")
    min_three_phase_ratio: float = derived(0.72, "about midway between two phases' ½ and three phases' 1")
    max_weak_ratio: float = derived(0.5, "aerial over ground mode: a source feeds √2 or more, an earthed neutral none")


SELECTION = PhaseSelectionParameters()


def is_weak(currents: Complexes) -> bool:
    """The change is mostly zero sequence, as from a transformer's earthed neutral with no source behind it."""
    return bool(np.linalg.norm(AERIAL @ currents) < SELECTION.max_weak_ratio * np.linalg.norm(GROUND @ currents))


def fault_type(currents: Complexes, voltages: Complexes) -> str:
    """From fault-minus-load phasors.

    Differences between phases hold no zero sequence, so they do not depend on how the earth current divides. Between
    two healthy phases there is none; a fault between two phases gives 1, ½ and ½; one of all three gives 1, 1 and 1.
    The voltages' differences are the currents' times the source's impedance, so they serve where it is weak.
    """
    changes = voltages if voltages.any() and (is_weak(currents) or not currents.any()) else currents
    between = np.abs(changes - np.roll(changes, -1))
    # Behind an unearthed neutral only the voltage shows the earth.
    earth_fraction = SELECTION.min_earth_fraction
    earthed = abs(currents.sum()) > earth_fraction * np.abs(currents).max()
    earthed |= abs(voltages.mean()) > earth_fraction * np.abs(voltages).max()
    if between.min() < SELECTION.max_healthy_ratio * between.max():
        return "CAB"[int(np.argmin(between))] + "G"
    if earthed:
        return PAIRS[int(np.argmax(between))] + "G"
    return "ABC" if between.min() > SELECTION.min_three_phase_ratio * between.max() else PAIRS[int(np.argmax(between))]


def earthed_phase(currents: Complexes, rotation: Rotation) -> str:
    """The single-phase type whose negative sequence is in phase with the zero sequence. No load enters either."""
    parts = [sequences(np.roll(currents, -k), rotation) for k in range(3)]
    return "ABC"[int(np.argmax([(negative * zero.conjugate()).real for zero, _, negative in parts]))] + "G"


def is_single_phase(kind: str) -> bool:
    return len(kind.removesuffix("G")) == 1


def loops(kind: str) -> Complexes:
    """Rows of unit length that pick the voltages across the fault's resistance."""
    phases = [np.eye(3, dtype=np.complex128)["ABC".index(letter)] for letter in kind.removesuffix("G")]
    if len(phases) == 3:
        return AERIAL
    return np.array([phases[0] if len(phases) == 1 else (phases[0] - phases[1]) / np.sqrt(2)])


AERIAL: Complexes = np.array(
    [np.array([2, -1, -1]) / np.sqrt(6), np.array([0, 1, -1]) / np.sqrt(2)], dtype=np.complex128
)
GROUND: Complexes = np.ones((1, 3), dtype=np.complex128) / np.sqrt(3)
