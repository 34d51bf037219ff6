"""The order in which the phases peak, and the symmetrical components that follow from it."""

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import Rotation
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.signals.phasors.network import TO_SEQUENCES


def rotation_of(phasors: Complexes) -> Rotation:
    """Of three healthy phases: A-C-B where B leads A."""
    _, positive, negative = np.abs(TO_SEQUENCES @ phasors)
    return "ABC" if positive >= negative else "ACB"


def sequences(phasors: Complexes, rotation: Rotation) -> Complexes:
    """Zero, positive and negative, referred to phase A. The positive sequence is the one that the system turns in."""
    return np.asarray(phasors @ TO_SEQUENCES[[0, 1, 2] if rotation == "ABC" else [0, 2, 1]].T)


def rotation_warning(found: Rotation, stated: Rotation | None) -> str:
    """Empty where the records turn as the line or the device says, or else as usual."""
    if found == (stated or "ABC"):
        return ""
    if stated is None:
        return Message("The phases turn A-C-B, and the sequence components are taken that way.")
    return Message(
        "The phases turn {found} in the records but are set as {stated}. The records are followed; if two phases' "
        "channels are swapped, so are their names in the fault type.",
        found="-".join(found),
        stated="-".join(stated),
    )
