"""The r.m.s., sequence and power traces, as rows that the window and the report both plot."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.display.relay.ends import ROWS, RelayEnd
from surgelab.algorithms.display.scale import Unit
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.messages import Message

DERIVED_ROWS = {
    "rms-current": Message("R.m.s. currents"),
    "rms-voltage": Message("R.m.s. voltages"),
    "sequence-current": Message("Sequence currents"),
    "sequence-voltage": Message("Sequence voltages"),
    "power": Message("Power into the line"),
}
SYMBOLS = {"voltage": "V", "current": "I"}


@dataclass(frozen=True, eq=False)
class DerivedRow:
    title: str
    curves: tuple[tuple[str, Floats], ...]
    """Names, and values at the times of the end's `traces`."""
    unit: Unit


def derived_row(end: RelayEnd, key: str, *, secondary: bool = False) -> DerivedRow | None:
    """None where the record lacks the channels."""
    traces, title = end.traces, DERIVED_ROWS[key]
    if key == "power":
        parts = (("P", traces.power.real), ("Q", traces.power.imag))
        return DerivedRow(title, parts, power_unit(end, secondary=secondary)) if end.complete else None
    for quantity, phases in end.sets.items():
        unit, rows = end.unit(quantity, secondary=secondary), ROWS[quantity]
        if key == f"rms-{quantity}":
            return DerivedRow(title, tuple(zip(phases.names, traces.rms[rows], strict=True)), unit)
        if key == f"sequence-{quantity}":
            zero, positive, negative = np.abs(traces.sequences[rows])
            names = (SYMBOLS[quantity] + order for order in "₁₂₀")
            return DerivedRow(title, tuple(zip(names, (positive, negative, zero), strict=True)), unit)
    return None


def in_si(end: RelayEnd) -> bool:
    """Its channels are volts and amperes, so that their products are watts and their ratios ohms."""
    return end.complete and (end.unit("voltage").symbol, end.unit("current").symbol) == ("V", "A")


def power_unit(end: RelayEnd, *, secondary: bool = False) -> Unit:
    gain = (
        end.unit("voltage", secondary=secondary).gain * end.unit("current", secondary=secondary).gain
        if end.complete
        else 1.0
    )
    return Unit("VA" if in_si(end) else "", gain)
