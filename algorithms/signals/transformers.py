"""The gains and transformer ratios that a line gives for a terminal, applied to the record made there."""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.model.analysis import Quantity, TerminalSetup
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.signals.channels import unit_of
from surgelab.algorithms.signals.circuits import find_sets


@dataclass(frozen=True)
class TransformerParameters:
    max_secondary_v: float = derived(1000.0, "secondaries are rated near 100 V, and no line runs below 1 kV")
    max_secondary_a: float = derived(150.0, "twenty times a rating of 5 A, at its peak")


TRANSFORMERS = TransformerParameters()


def with_line_gains(setup: TerminalSetup, line: Line | None) -> TerminalSetup:
    """The setup with its own gains times the line's, and times whatever the line's ratios add to the file's."""
    if line is None:
        return setup
    given = line.terminal(setup.name)
    voltage = given.voltage_gain * _ratio_gain(setup, "voltage", given.voltage_ratio)
    current = given.current_gain * _ratio_gain(setup, "current", given.current_ratio)
    if voltage == current == 1:
        return setup
    return replace(setup, voltage_gain=setup.voltage_gain * voltage, current_gain=setup.current_gain * current)


def _ratio_gain(setup: TerminalSetup, quantity: Quantity, ratio: float | None) -> float:
    """A ratio replaces the file's for secondary values, and leaves primary ones alone."""
    if ratio is None or not (indexes := _indexes(setup, quantity)):
        return 1.0
    channel = setup.record.channels[indexes[0]]
    if channel.ratio not in (None, 1):
        return ratio / (channel.ratio or 1) if channel.secondary else 1.0
    # A file without ratios may hold either, whatever it says. Voltages tell best: a light load's amperes are few.
    secondary = _peak(setup, quantity) < _limit(quantity)
    if quantity == "current" and _indexes(setup, "voltage"):
        secondary = secondary and _peak(setup, "voltage") < _limit("voltage")
    return ratio if secondary else 1.0


def _limit(quantity: Quantity) -> float:
    return TRANSFORMERS.max_secondary_v if quantity == "voltage" else TRANSFORMERS.max_secondary_a


def _indexes(setup: TerminalSetup, quantity: Quantity) -> tuple[int, ...]:
    chosen = setup.voltages if quantity == "voltage" else setup.currents
    if chosen is not None:
        return tuple(k for k in chosen if 0 <= k < len(setup.record.channels))
    found = find_sets(setup.record, setup.voltages, setup.currents)
    return (found.voltages if quantity == "voltage" else found.currents) or ()


def _peak(setup: TerminalSetup, quantity: Quantity) -> float:
    """In volts or amperes, before any ratio."""
    channels = (setup.record.channels[k] for k in _indexes(setup, quantity))
    return max(float(np.fmax.reduce(np.abs(c.samples), initial=0.0)) * unit_of(c.unit)[1] for c in channels)
