"""One terminal's record, from its channels to its modes: the steps that no filter setting changes."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.detectors.ds import half_taps, smoothed_difference
from surgelab.algorithms.model.analysis import Quantity, TerminalSetup
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import TYPICAL_SURGE_OHM
from surgelab.algorithms.picking.trigger import CLEAR_SNR, Trigger, find_trigger
from surgelab.algorithms.signals.channels import find_sets, unit_of
from surgelab.algorithms.signals.modes import aerial_plane, modes_of
from surgelab.algorithms.signals.phases import phases_of
from surgelab.algorithms.signals.values import Modes, Phases

FEWEST_SAMPLES = 2


@dataclass(frozen=True, eq=False)
class TerminalReading:
    """A terminal's quantities, the one that carries the fronts, and the disturbances in it."""

    voltages: Phases | None
    currents: Phases | None
    phases: Phases
    trigger: Trigger
    clear_voltage: bool = False
    """The voltages show the first front well enough to compare it with the currents'."""


def read_terminal(setup: TerminalSetup) -> TerminalReading:
    record = setup.record
    if record.samples < FEWEST_SAMPLES:
        raise InputError(f"{record.name}: it holds {record.samples} samples, too few to analyse")
    voltages, currents = phases_of(setup, "voltage"), phases_of(setup, "current")
    quantity: Quantity | None = setup.quantity or ("magnetic" if find_sets(record).field else None)
    if quantity is None and voltages and currents:
        of_voltage, of_current = find_trigger(voltages), find_trigger(currents)
        clear = of_voltage.snr > CLEAR_SNR / 2
        if _current_is_better(voltages, of_voltage, currents, of_current):
            return TerminalReading(voltages, currents, currents, of_current, clear)
        return TerminalReading(voltages, currents, voltages, of_voltage, clear)
    if quantity == "magnetic":
        phases = phases_of(setup, "magnetic")
    else:
        phases = {"voltage": voltages, "current": currents, None: currents or voltages}[quantity]
    if phases is None:
        names = ", ".join(channel.name for channel in record.channels[:12]) or "none"
        raise InputError(f"{record.name}: it has no {quantity or 'voltage or current'} channels (it has: {names})")
    return TerminalReading(voltages, currents, phases, find_trigger(phases))


def _current_is_better(voltages: Phases, of_voltage: Trigger, currents: Phases, of_current: Trigger) -> bool:
    """Current transformers pass fronts more faithfully, but a bus that reflects like an open end leaves them none."""
    if of_voltage.main is None or of_current.main is None:
        return of_voltage.main is None
    if of_current.kink != of_voltage.kink:
        return of_voltage.kink
    if of_current.snr < min(of_voltage.snr / 4, 2 * CLEAR_SNR):
        return False
    if not (unit_of(voltages.unit)[0] and unit_of(currents.unit)[0]):
        return True
    wave_volts = of_current.main.amplitude * currents.to_si * TYPICAL_SURGE_OHM["overhead"]
    return wave_volts > 0.3 * of_voltage.main.amplitude * voltages.to_si


def front_changes(phases: Phases, onset_s: float | None, window_us: float, length_us: float) -> Floats:
    """Each channel's steps from just before the onset until `length_us` after it, less the slope it had before."""
    if onset_s is None:
        return np.zeros((len(phases.values), 1))
    half, at = half_taps(window_us, phases.rate_hz), round(onset_s * phases.rate_hz)
    start, end = max(0, at - 8 * half), at + 2 * half + round(length_us * 1e-6 * phases.rate_hz)
    steps = np.array([smoothed_difference(values[start:end], half) for values in phases.values])
    return np.asarray((steps - steps[:, : 3 * half].mean(axis=1, keepdims=True))[:, max(0, at - half - start) :])


def modes_at(reading: TerminalReading, onset_s: float | None, aerial: str) -> Modes:
    window_us, length_us = reading.trigger.window_us, 0.0
    # A window longer than the transformers' ringing shows the phases that the fault itself moved. Without three
    # phases it would show the larger ground-mode front that follows.
    if len(reading.phases.values) == 3:
        window_us, length_us = max(window_us, 20.0), 10.0
    front = front_changes(reading.phases, onset_s, window_us, length_us)
    return modes_of(reading.phases.values, reading.phases.names, front, aerial)


def wave_ratio(reading: TerminalReading, onset_s: float | None) -> float | None:
    """The first front's current times the surge impedance, over its voltage. It is zero at an open end."""
    voltages, currents = reading.voltages, reading.currents
    if not (reading.clear_voltage and voltages and currents and len(voltages.values) == len(currents.values) == 3):
        return None
    if not (unit_of(voltages.unit)[0] and unit_of(currents.unit)[0]):
        return None
    volts, amperes = (
        np.ravel(aerial_plane(list(front_changes(phases, onset_s, max(reading.trigger.window_us, 12.0), 0.0))))
        * phases.to_si
        for phases in (voltages, currents)
    )
    if not volts.any():
        return None
    ratio = float(volts @ amperes) / float(volts @ volts) * TYPICAL_SURGE_OHM["overhead"]
    # A ringing voltage transformer's output may have nothing of the current's shape.
    unlike = np.linalg.norm(amperes) * TYPICAL_SURGE_OHM["overhead"] / np.linalg.norm(volts) > max(0.5, 2 * abs(ratio))
    return None if unlike else ratio
