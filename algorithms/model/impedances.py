"""A section's impedance as utilities list it, for its whole length, and as it is kept: ohms and millihenries a km."""

import math
from typing import Any

from surgelab.algorithms.model.line import Section

USUAL_BASE_MVA = 100.0
CONSTANTS = {"1": ("r1_ohm_km", "l1_mh_km"), "0": ("r0_ohm_km", "l0_mh_km")}
"""The section's fields for the positive and the zero sequence."""


def ohm_per_secondary_ohm(voltage_ratio: float, current_ratio: float) -> float:
    return voltage_ratio / current_ratio


def ohm_per_unit(voltage_kv: float, base_mva: float) -> float:
    return voltage_kv**2 / base_mva


def constants_of(whole_ohm: complex, sequence: str, length_km: float, frequency_hz: float) -> dict[str, Any]:
    """The section's fields for one sequence, from the primary ohms of its whole length."""
    ohm_km, (resistance, inductance) = whole_ohm / length_km, CONSTANTS[sequence]
    values = {resistance: max(ohm_km.real, 0.0), inductance: 1e3 * ohm_km.imag / (2 * math.pi * frequency_hz)}
    # People read these in the editor and the line file, and no listing has more figures.
    return {key: float(f"{value:.5g}") for key, value in values.items()}


def whole_ohm(section: Section, sequence: str, frequency_hz: float) -> complex | None:
    ohm_km, mh_km = (getattr(section, key) for key in CONSTANTS[sequence])
    if ohm_km is None or mh_km is None:
        return None
    return complex(ohm_km, 2e-3 * math.pi * frequency_hz * mh_km) * section.length_km
