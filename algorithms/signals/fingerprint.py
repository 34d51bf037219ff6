"""Tells whether two records were made at the same end of a line, from what they measured."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.signals.phases import phases_of


@dataclass(frozen=True)
class FingerprintParameters:
    tolerance: float = derived(0.1, "two 5P transformers, and filters that pass the fault's offset differently")
    min_power_factor: float = derived(0.3, "a line's charging current, the same at both ends, stays far below it")
    min_rise: float = derived(1.3, "records of load alone are alike on every like circuit")
    samples_per_cycle: int = derived(100, "rounding a cycle to whole samples then moves an r.m.s. by under 1 %")


FINGERPRINT = FingerprintParameters()


@dataclass(frozen=True)
class Fingerprint:
    """Ratios to the first cycle's r.m.s., so that no transformer ratio matters."""

    power_factor: float
    """Of the first cycle. It is positive where the load flows into the line."""
    rises: tuple[float, ...]
    """Each phase's largest one-cycle r.m.s. current."""
    dips: tuple[float, ...]
    """Each phase's one-cycle r.m.s. voltage when the current is largest."""


def fingerprint(record: Record) -> Fingerprint | None:
    """None without three cycles of three voltages and currents, a load to tell the ends by, and a fault."""
    period = record.rate_hz / (record.frequency_hz or np.inf)
    step = max(1, int(period / FINGERPRINT.samples_per_cycle))
    if not 4 <= (cycle := round(period / step)) <= record.samples // step // 3:
        return None
    try:
        voltages, currents = (phases_of(TerminalSetup("", record), quantity) for quantity in ("voltage", "current"))
    except InputError:
        return None
    if not (voltages and currents and len(voltages.values) == len(currents.values) == 3):
        return None
    volts, amperes = (np.array([values[::step] for values in phases.values]) for phases in (voltages, currents))
    sums = (np.cumsum(values**2, axis=1) for values in (volts, amperes))
    v_rms, i_rms = (np.sqrt(np.maximum(total[:, cycle:] - total[:, :-cycle], 0) / cycle) for total in sums)
    v_load, i_load = float(v_rms[:, 0].mean()), float(i_rms[:, 0].mean())
    power = float(np.mean(volts[:, :cycle] * amperes[:, :cycle]))
    if abs(power) <= FINGERPRINT.min_power_factor * v_load * i_load or i_rms.max() < FINGERPRINT.min_rise * i_load:
        return None
    dips = v_rms[:, np.argmax(i_rms.max(axis=0))] / v_load
    return Fingerprint(power / v_load / i_load, tuple((i_rms.max(axis=1) / i_load).tolist()), tuple(dips.tolist()))


def same_place(one: Fingerprint | None, other: Fingerprint | None) -> bool:
    """The load enters a line at one end and leaves at the other, and each end feeds its own share of the fault."""
    if one is None or other is None:
        return False
    rises = np.abs(np.subtract(one.rises, other.rises)).max() / max(one.rises)
    dips = np.abs(np.subtract(one.dips, other.dips)).max()
    return bool(max(abs(one.power_factor - other.power_factor), rises, dips) <= FINGERPRINT.tolerance)
