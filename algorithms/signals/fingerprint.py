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
    tolerance: float = derived(0.15, "two 5P transformers, and up to 5 % of the fault's offset in a one-cycle DFT")
    min_power_factor: float = derived(0.3, "a line's charging current, the same at both ends, stays far below it")
    min_rise: float = derived(1.3, "records of load alone are alike on every like circuit")
    samples_per_cycle: int = derived(100, "rounding a cycle to whole samples then moves an r.m.s. by under 1 %")


FINGERPRINT = FingerprintParameters()


@dataclass(frozen=True)
class Fingerprint:
    """Of the fundamental, which a relay's filters keep; as ratios to the first cycle's, so that no scale matters."""

    power_factor: float
    """Of the first cycle. It is positive where the load flows into the line."""
    rises: tuple[float, ...]
    """Each phase's median r.m.s. current while the first fault lasts."""
    dips: tuple[float, ...]
    """Likewise its voltage."""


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
    turning = np.exp(-2j * np.pi * np.arange(volts.shape[1]) / cycle)
    sums = (np.cumsum(values * turning, axis=1) for values in (volts, amperes))
    v_rms, i_rms = (np.abs(total[:, cycle:] - total[:, :-cycle]) * np.sqrt(2) / cycle for total in sums)
    v_load, i_load = float(v_rms[:, 0].mean()), float(i_rms[:, 0].mean())
    power = float(np.mean(volts[:, :cycle] * amperes[:, :cycle]))
    if abs(power) <= FINGERPRINT.min_power_factor * v_load * i_load or i_rms.max() < FINGERPRINT.min_rise * i_load:
        return None
    faulted = np.flatnonzero(i_rms.max(axis=0) > (i_load + i_rms.max()) / 2)
    first = np.split(faulted, np.flatnonzero(np.diff(faulted) > cycle) + 1)[0]
    rises, dips = (np.median(rms[:, first], axis=1) / load for rms, load in ((i_rms, i_load), (v_rms, v_load)))
    return Fingerprint(power / v_load / i_load, tuple(rises.tolist()), tuple(dips.tolist()))


def same_place(one: Fingerprint | None, other: Fingerprint | None) -> bool:
    """The load enters a line at one end and leaves at the other, and each end feeds its own share of the fault."""
    if one is None or other is None:
        return False
    rises = np.abs(np.subtract(one.rises, other.rises)).max() / max(one.rises)
    dips = np.abs(np.subtract(one.dips, other.dips)).max()
    return bool(max(abs(one.power_factor - other.power_factor), rises, dips) <= FINGERPRINT.tolerance)
