"""Clarke's modes, with the aerial one referred to whichever phases suit the fault, and a bipole's two modes."""

import math
from collections.abc import Sequence

import numpy as np

from surgelab.algorithms.model.analysis import AERIAL_NAMES
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.samples import Samples, combine, weighted_sum
from surgelab.algorithms.signals.values import Modes

_THIRD, _ROOT = 1 / 3, 1 / math.sqrt(3)
AERIAL_WEIGHTS: dict[str, tuple[float, float, float]] = {
    "A": (2 * _THIRD, -_THIRD, -_THIRD),
    "B": (-_THIRD, 2 * _THIRD, -_THIRD),
    "C": (-_THIRD, -_THIRD, 2 * _THIRD),
    "BC": (0.0, _ROOT, -_ROOT),
    "CA": (-_ROOT, 0.0, _ROOT),
    "AB": (_ROOT, -_ROOT, 0.0),
}
GROUND_WEIGHTS = (_THIRD, _THIRD, _THIRD)
POLE_WEIGHTS, COMMON_WEIGHTS = (0.5**0.5, -(0.5**0.5)), (0.5**0.5, 0.5**0.5)
PERPENDICULAR = {"A": "BC", "B": "CA", "C": "AB", "BC": "A", "CA": "B", "AB": "C"}


def mode_label(aerial: str) -> str:
    return f"α ({aerial})" if len(aerial) == 1 else f"β ({aerial[0]}-{aerial[1]})"


def pole_modes(poles: Sequence[Samples]) -> Modes:
    """The aerial mode (P − N)/√2, between the poles, and the ground mode (P + N)/√2, through the earth."""
    return Modes(weighted_sum(poles, POLE_WEIGHTS), "(P − N)/√2", ground=weighted_sum(poles, COMMON_WEIGHTS))


def aerial_plane(channels: Sequence[Floats], *, bipole: bool = False) -> list[Floats]:
    """α and β, or a bipole's aerial mode, which miss no fault; other channels stand for themselves."""
    if bipole:
        return [combine(channels, POLE_WEIGHTS)]
    return [combine(channels, AERIAL_WEIGHTS[name]) for name in ("A", "BC")] if len(channels) == 3 else list(channels)


def modes_of(channels: Sequence[Samples], names: Sequence[str], front: Floats, aerial: str = "auto") -> Modes:
    """Clarke (1943): 0 = (a + b + c)/3, α = (2a − b − c)/3, β = (b − c)/√3, in the channels' unit.

    `front` holds each channel's changes while the first front passes, a row each. Of the six ways to refer α and β to
    the phases, `auto` takes the one in which that front has most energy.
    """
    if len(channels) == 1:
        return Modes(channels[0], names[0])
    if len(channels) == 2:
        # Field components: take the direction in which the front moves the field.
        across, along = np.linalg.eigh(front @ front.T)[1].T
        along_name, across_name = Message("H along the front"), Message("H across the front")
        return Modes(weighted_sum(channels, along), along_name, weighted_sum(channels, across), across_name)
    if aerial == "auto":
        aerial = max(AERIAL_WEIGHTS, key=lambda name: float(np.sum((AERIAL_WEIGHTS[name] @ front) ** 2)))
    if aerial not in AERIAL_WEIGHTS:
        known = joined(", ", AERIAL_NAMES)
        raise InputError(Message("there is no aerial mode {name}; choose from {known}", name=aerial, known=known))
    other = PERPENDICULAR[aerial]
    along, across = (weighted_sum(channels, AERIAL_WEIGHTS[name]) for name in (aerial, other))
    return Modes(along, mode_label(aerial), across, mode_label(other), weighted_sum(channels, GROUND_WEIGHTS), aerial)
