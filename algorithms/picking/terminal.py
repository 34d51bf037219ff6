"""One terminal's record, from its channels to its modes: the steps that no filter setting changes."""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.detectors.ds import half_taps, smoothed_difference
from surgelab.algorithms.model.analysis import Quantity, TerminalSetup
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import TYPICAL_SURGE_OHM
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import fitted
from surgelab.algorithms.model.samples import scaled
from surgelab.algorithms.picking.trigger import TRIGGER, Trigger, find_trigger
from surgelab.algorithms.signals.channels import unit_of
from surgelab.algorithms.signals.circuits import find_sets
from surgelab.algorithms.signals.modes import aerial_plane, modes_of, pole_modes
from surgelab.algorithms.signals.phases import phases_of
from surgelab.algorithms.signals.values import Modes, Phases


@dataclass(frozen=True)
class QuantityParameters:
    min_snr_ratio: float = fitted(0.25, "corpus, public/field")
    min_wave_ratio: float = fitted(0.3, "corpus, public/field")
    """The current is used if its front has this much of the voltage's SNR, and Z·i this much of its amplitude."""
    mode_window_us: float = fitted(20.0, "corpus, public/field")
    mode_length_us: float = fitted(10.0, "corpus, public/field")
    """A window longer than the transformers' ringing shows the phases that the fault itself moved."""
    ratio_window_us: float = fitted(12.0, "corpus, public/field")
    max_unlike_ratio: float = fitted(0.5, "corpus, public/field")
    """Above this |Z·i| / |v|, a current front of another shape than the voltage's gives no wave ratio."""


QUANTITY = QuantityParameters()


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
    """Finds the phases, and takes the fronts from the user's quantity, or else the one that shows them best."""
    record = setup.record
    if record.samples < 2:
        raise InputError(
            Message("{file}: it holds {n} samples, too few to analyse", file=record.name, n=record.samples)
        )
    voltages, currents = phases_of(setup, "voltage"), phases_of(setup, "current")
    quantity: Quantity | None = setup.quantity or ("magnetic" if find_sets(record).field else None)
    if quantity is None and voltages and currents:
        of_voltage, of_current = find_trigger(voltages), find_trigger(currents)
        clear = of_voltage.snr > TRIGGER.clear_snr / 2
        if _current_is_better(voltages, of_voltage, currents, of_current):
            return TerminalReading(voltages, currents, currents, of_current, clear)
        return TerminalReading(voltages, currents, voltages, of_voltage, clear)
    given = {"voltage": voltages, "current": currents, None: currents or voltages}
    phases = phases_of(setup, "magnetic") if quantity == "magnetic" else given[quantity]
    if phases is None:
        held = {"file": record.name, "names": ", ".join(c.name for c in record.channels[:12]) or Message("none")}
        refusals = {
            "voltage": Message("{file}: it has no voltage channels (it has: {names})", **held),
            "current": Message("{file}: it has no current channels (it has: {names})", **held),
            "magnetic": Message("{file}: it has no magnetic channels (it has: {names})", **held),
            None: Message("{file}: it has no voltage or current channels (it has: {names})", **held),
        }
        raise InputError(refusals[quantity])
    return TerminalReading(voltages, currents, phases, find_trigger(phases))


def _current_is_better(voltages: Phases, of_voltage: Trigger, currents: Phases, of_current: Trigger) -> bool:
    """Current transformers pass fronts more faithfully, but a bus that reflects like an open end leaves them none."""
    if of_voltage.main is None or of_current.main is None:
        return of_voltage.main is None
    if of_current.kink != of_voltage.kink:
        return of_voltage.kink
    if of_current.snr < min(QUANTITY.min_snr_ratio * of_voltage.snr, 2 * TRIGGER.clear_snr):
        return False
    if not (unit_of(voltages.unit)[0] and unit_of(currents.unit)[0]):
        return True
    wave_volts = of_current.main.amplitude * currents.to_si * TYPICAL_SURGE_OHM["overhead"]
    return wave_volts > QUANTITY.min_wave_ratio * of_voltage.main.amplitude * voltages.to_si


def front_changes(phases: Phases, onset_s: float | None, window_us: float, length_us: float) -> Floats:
    """Each channel's steps from just before the onset until `length_us` after it, less the slope it had before."""
    if onset_s is None:
        return np.zeros((len(phases.values), 1))
    half, at = half_taps(window_us, phases.rate_hz), round(onset_s * phases.rate_hz)
    start, end = max(0, at - 8 * half), at + 2 * half + round(length_us * 1e-6 * phases.rate_hz)
    steps = np.array([smoothed_difference(values[start:end], half) for values in phases.values])
    return np.asarray((steps - steps[:, : 3 * half].mean(axis=1, keepdims=True))[:, max(0, at - half - start) :])


def modes_at(reading: TerminalReading, onset_s: float | None, aerial: str) -> Modes:
    """The Clarke modes, with the aerial one that the first front moved most unless `aerial` names another."""
    if reading.phases.is_bipole:
        return pole_modes(reading.phases.values)
    window_us, length_us = reading.trigger.window_us, 0.0
    # Without three phases a longer window would show the larger ground-mode front that follows.
    if len(reading.phases.values) == 3:
        window_us, length_us = max(window_us, QUANTITY.mode_window_us), QUANTITY.mode_length_us
    front = front_changes(reading.phases, onset_s, window_us, length_us)
    return modes_of(reading.phases.values, reading.phases.names, front, aerial)


def wave_ratio(reading: TerminalReading, onset_s: float | None) -> float | None:
    """Z·(Δv·Δi) / |Δv|² over the first front's aerial modes, in SI units. It is zero at an open end."""
    voltages, currents = reading.voltages, reading.currents
    if not (reading.clear_voltage and voltages and currents and len(voltages.values) == len(currents.values) == 3):
        return None
    if not (unit_of(voltages.unit)[0] and unit_of(currents.unit)[0]):
        return None
    window_us, surge_ohm = max(reading.trigger.window_us, QUANTITY.ratio_window_us), TYPICAL_SURGE_OHM["overhead"]
    volts, wave_volts = (
        np.ravel(aerial_plane(list(front_changes(phases, onset_s, window_us, 0.0)))) * phases.to_si * factor
        for phases, factor in ((voltages, 1.0), (currents, surge_ohm))
    )
    if not volts.any():
        return None
    ratio = float(volts @ wave_volts) / float(volts @ volts)
    # A ringing voltage transformer's output may have nothing of the current's shape.
    unlike = np.linalg.norm(wave_volts) / np.linalg.norm(volts) > max(QUANTITY.max_unlike_ratio, 2 * abs(ratio))
    return None if unlike else ratio


def with_currents_reversed(reading: TerminalReading) -> TerminalReading:
    assert reading.currents
    currents = replace(reading.currents, values=tuple(scaled(values, -1.0) for values in reading.currents.values))
    return replace(
        reading, currents=currents, phases=currents if reading.phases is reading.currents else reading.phases
    )
