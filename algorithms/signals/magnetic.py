"""The field of three long straight conductors, in the tower's cross-section."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.analysis import Point, Sensor
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message

MIN_CLEARANCE_M = 0.25
"""Closer than this, a bundle is no longer a thin wire."""
BALANCED = np.exp(-2j * np.pi * np.arange(3) / 3)


@dataclass(frozen=True, eq=False)
class FieldMap:
    """A/m for each ampere, with a row for each height."""

    across_m: Floats
    heights_m: Floats
    load: Floats
    """The RMS field of a balanced load."""
    weakest_front: Floats
    """The field of the aerial wave that this place sees least, whichever phases have faulted."""


def gains(conductors_m: Sequence[Point], across_m: Floats, height_m: Floats) -> Floats:
    """H_x and H_y for one ampere in each conductor: the last two axes of the result.

    By Ampère's law, (H_x, H_y) = I·(h, x) / 2π(h² + x²) in A/m, at x metres across from a wire and h below it.
    """
    wires = np.array(conductors_m)
    x, h = across_m[..., None] - wires[:, 0], wires[:, 1] - height_m[..., None]
    denominator: Floats = 2 * np.pi * np.maximum(h**2 + x**2, MIN_CLEARANCE_M**2)
    return np.asarray(np.stack([h, x], axis=-2) / denominator[..., None, :])


def field_from_currents(currents: Sequence[Floats], sensor: Sensor) -> tuple[Floats, Floats]:
    """H_x and H_y at the sensor, in A/m for currents in amperes."""
    if len(currents) != 3:
        raise InputError(Message("the magnetic field needs the currents of all three phases"))
    wires, position = np.array(sensor.conductors_m), np.array(sensor.position_m)
    if not np.hypot(*(wires - position).T).min() >= MIN_CLEARANCE_M:
        raise InputError(Message("the field sensor must be at least {m} m from every conductor", m=MIN_CLEARANCE_M))
    hx, hy = gains(sensor.conductors_m, position[:1], position[1:])[0] @ np.array(currents)
    return hx, hy


def field_map(conductors_m: Sequence[Point], across_m: Floats, heights_m: Floats) -> FieldMap:
    each = gains(conductors_m, *np.meshgrid(across_m, heights_m))
    # An ampere in the faulted phase returns in one other phase, or in the other two by halves.
    between = np.eye(3) - np.roll(np.eye(3), 1, axis=0)
    fronts = np.hstack([between, 1.5 * np.eye(3) - 0.5])
    load = np.linalg.norm(each @ BALANCED, axis=-1)
    return FieldMap(across_m, heights_m, load, np.linalg.norm(each @ fronts, axis=-2).min(axis=-1))
