"""The series capacitor and the shunt reactor that may lie between a terminal's transformers and the line."""

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES


def metered_capacitor_ohm(line: Line, name: str) -> float:
    """Of a series capacitor on the line's side of the terminal's voltage transformer."""
    terminal = line.terminal(name)
    return (terminal.series_capacitor_ohm or 0.0) if terminal.capacitor_side == "line" else 0.0


def on_line_side(
    line: Line, name: str, state: Complexes, live_volts: float, in_service: float = 1.0, drift: Complexes | float = 0.0
) -> Complexes:
    """V′ = V + X_C·(jI − drift) and I′ = I + j·V′·Q/U², for a capacitor of X_C ohms and a reactor of Q var at U volts.

    `in_service` is the fraction of X_C that its varistor or gap leaves to the phases that carry most.
    """
    amperes = np.abs(state[CURRENTS])
    fractions = np.where(amperes > amperes.max() / 2, in_service, 1.0)
    voltages = state[VOLTAGES] + metered_capacitor_ohm(line, name) * fractions * (1j * state[CURRENTS] - drift)
    rated_v = (line.voltage_kv or 0) * 1e3 or live_volts * np.sqrt(3)
    siemens = (line.terminal(name).shunt_reactor_mvar or 0.0) * 1e6 / rated_v**2
    return np.concatenate([voltages, state[CURRENTS] + 1j * siemens * voltages])
