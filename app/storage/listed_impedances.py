"""The keys by which a line file gives a section's impedances as utilities list them."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.impedances import (
    CONSTANTS,
    USUAL_BASE_MVA,
    constants_of,
    ohm_per_secondary_ohm,
    ohm_per_unit,
)
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.messages import Message, listed
from surgelab.storage.toml_values import as_number, as_positive

UNITS = ("ohm", "secondary_ohm", "pu", "percent", "ohm_km")


def _forms(sequence: str) -> dict[tuple[str, str], str]:
    """Each pair of keys that gives one sequence's impedance, with its unit."""
    polar = {(f"z{sequence}_{unit}", f"z{sequence}_deg"): unit for unit in UNITS}
    return polar | {(f"r{sequence}_{unit}", f"x{sequence}_{unit}"): unit for unit in UNITS}


_KEPT_KEYS = {key for keys in CONSTANTS.values() for key in keys}
LISTED_KEYS = tuple(dict.fromkeys(k for s in CONSTANTS for pair in _forms(s) for k in pair if k not in _KEPT_KEYS))


def listed_constants(table: Mapping[str, Any], section: Section, line: Line, base_mva: float | None) -> dict[str, Any]:
    """The section's fields for whichever sequences its table lists."""
    constants: dict[str, Any] = {}
    for sequence, kept in CONSTANTS.items():
        forms = _forms(sequence)
        given = [key for key in table if key in kept or any(key in pair for pair in forms)]
        if set(given) <= set(kept):
            continue
        if (pair := next((pair for pair in forms if set(pair) == set(given)), None)) is None:
            raise InputError(
                Message(
                    "{keys} cannot give an impedance: write one pair, such as z{n}_ohm and z{n}_deg, "
                    "or r{n}_pu and x{n}_pu",
                    keys=listed(given),
                    n=sequence,
                )
            )
        if not line.frequency_hz:
            raise InputError(Message("{key} needs the line's frequency_hz, above the first [[section]]", key=pair[1]))
        ohm = _impedance(table, *pair) * _primary_ohm_per(forms[pair], pair[0], section, line, base_mva)
        constants |= constants_of(ohm, sequence, section.length_km, line.frequency_hz)
    return constants


def _impedance(table: Mapping[str, Any], first: str, second: str) -> complex:
    if first.startswith("r"):
        return complex(as_positive(table[first], first, zero=True), as_positive(table[second], second))
    # No line's angle is under 2°, and every angle in radians is.
    if not 2 < (degrees := as_number(table[second], second)) <= 90:
        raise InputError(Message("{key} must be in degrees, from 2 to 90, not {angle:g}", key=second, angle=degrees))
    return cmath.rect(as_positive(table[first], first), math.radians(degrees))


def _primary_ohm_per(unit: str, key: str, section: Section, line: Line, base_mva: float | None) -> float:
    if unit == "secondary_ohm":
        return _secondary_ohm(key, section, line)
    if unit in ("pu", "percent"):
        if line.voltage_kv is None:
            raise InputError(Message("{key} needs the line's voltage_kv, above the first [[section]]", key=key))
        return ohm_per_unit(line.voltage_kv, base_mva or USUAL_BASE_MVA) / (100 if unit == "percent" else 1)
    return section.length_km if unit == "ohm_km" else 1.0


def _secondary_ohm(key: str, section: Section, line: Line) -> float:
    """By the ratios at the section's first node, or else at the line's first terminal that gives both."""
    for terminal in (line.terminal(section.from_node), *line.terminals):
        if terminal.voltage_ratio and terminal.current_ratio:
            return ohm_per_secondary_ohm(terminal.voltage_ratio, terminal.current_ratio)
    needs = Message(
        "{key} needs voltage_ratio and current_ratio under [terminal.{node}]", key=key, node=section.from_node
    )
    raise InputError(needs)
