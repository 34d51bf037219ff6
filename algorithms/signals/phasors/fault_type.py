"""The faulted phases, from the change in the currents."""

import numpy as np

from surgelab.algorithms.model.arrays import Complexes

PAIRS = ("AB", "BC", "CA")
EARTH_SHARE = 0.2
"""An untransposed line's own unbalance gives up to about half of this."""


def fault_type(currents: Complexes, voltages: Complexes) -> str:
    """From fault-minus-load phasors.

    Differences between phases hold no zero sequence, so they do not depend on how the earth current divides. Between
    two healthy phases there is none; a fault between two phases gives 1, ½ and ½; one of all three gives 1, 1 and 1.
    """
    between = np.abs(currents - np.roll(currents, -1))
    # Behind an unearthed neutral only the voltage shows the earth.
    earthed = abs(currents.sum()) > EARTH_SHARE * np.abs(currents).max() or (
        abs(voltages.mean()) > EARTH_SHARE * np.abs(voltages).max()
    )
    if between.min() < 0.25 * between.max():
        return "CAB"[int(np.argmin(between))] + "G"
    if earthed:
        return PAIRS[int(np.argmax(between))] + "G"
    return "ABC" if between.min() > 0.72 * between.max() else PAIRS[int(np.argmax(between))]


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
