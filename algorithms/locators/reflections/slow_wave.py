"""What the first milliseconds show below the travelling waves: how the fault's current grows, and a rough impedance."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.samples import Samples
from surgelab.algorithms.signals.channels import unit_of
from surgelab.algorithms.signals.modes import AERIAL_WEIGHTS, GROUND_WEIGHTS
from surgelab.algorithms.signals.noise import block_means
from surgelab.algorithms.signals.values import Signals

BLOCK_S, BEFORE_S = 20e-6, 4e-3
WINDOW_EDGES = (1, 3, 7, 15, 30, 60, 120)
"""In blocks after the first front: octaves, up to 2.4 ms."""


@dataclass(frozen=True)
class SlowWaveParameters:
    henry_per_km: float = derived(1.15e-3, "between a bundle's 0.85 and a single conductor's 1.35 mH/km")
    zero_sequence_ratio: float = derived(2.7, "a typical L₀/L₁ of an overhead line at some hundreds of hertz")
    primary_volts: tuple[float, float] = derived((25e3, 1e6), "peak phase voltages of lines from 33 to 1,100 kV")
    """Outside this range the record is band-passed or in secondary values, and gives no impedance."""
    smoothing_blocks: int = derived(20, "a round trip of 60 km: it averages the reflections out")


SLOW_WAVE = SlowWaveParameters()


@dataclass(frozen=True)
class RoughImpedance:
    distance_km: float
    """Negative for a fault behind the terminal, or with the currents wired the other way."""
    residual: float
    """The fraction of the voltage's r.m.s. that the fit leaves."""
    peak_volts: float


def mean_departures(signals: Signals, mode: Samples | None, start_s: float) -> Floats:
    """A mode's mean departure from its course before the fault, in each window. Zero where the record has ended."""
    after = np.zeros(0) if mode is None else _split(signals, mode, start_s)[1]
    return np.array([after[start:end].mean() if len(after) >= end else 0.0 for start, end in pairwise(WINDOW_EDGES)])


def voltage_departures(signals: Signals, start_s: float) -> Floats:
    """`mean_departures` of the aerial voltage over its peak, where the fronts are taken from currents; else zeros."""
    voltages, weights = signals.voltages, AERIAL_WEIGHTS.get(signals.modes.reference)
    usable = voltages and voltages is not signals.phases and voltages.rate_hz == signals.rate_hz
    if not (voltages and usable and weights and len(voltages.values) == 3):
        return mean_departures(signals, None, start_s)
    at, before = round(start_s * signals.rate_hz), round(BEFORE_S * signals.rate_hz)
    begin, end = max(0, at - before), at + before
    values = np.array([phase[begin:end] for phase in voltages.values])
    peak = math.sqrt(2 * np.mean(values[:, : at - begin] ** 2)) or 1.0
    return mean_departures(signals, np.array(weights) @ values, start_s - begin / signals.rate_hz) / peak


def rough_impedance(signals: Signals, start_s: float) -> RoughImpedance | None:
    """d = L/l from a least-squares fit of v = R·Δi + L·di/dt to the faulted loop (McInnes and Morrison, 1971)."""
    reference, voltages, currents = signals.modes.reference, signals.voltages, signals.currents
    if not (
        voltages and currents and len(voltages.values) == len(currents.values) == 3 and reference in AERIAL_WEIGHTS
    ):
        return None
    if not (unit_of(voltages.unit)[0] and unit_of(currents.unit)[0]) or voltages.rate_hz != currents.rate_hz:
        return None
    (v_course, v_change), (i_course, i_change) = (
        np.array([_split(signals, values, start_s) for values in phases.values]).swapaxes(0, 1) * phases.to_si
        for phases in (voltages, currents)
    )
    if v_course.shape[1] < 3 * SLOW_WAVE.smoothing_blocks:
        return None
    peak_volts, (lowest, highest) = math.sqrt(2 * np.mean(v_course**2)), SLOW_WAVE.primary_volts
    aerial, ground = np.array(AERIAL_WEIGHTS[reference]), np.array(GROUND_WEIGHTS) * (len(reference) == 1)
    loop = (aerial + SLOW_WAVE.zero_sequence_ratio * ground) @ (i_course + i_change)
    rows = (aerial + ground) @ (v_course + v_change), aerial @ i_change, np.gradient(loop, BLOCK_S)
    window = np.hanning(2 * SLOW_WAVE.smoothing_blocks)
    volts, *terms = (np.convolve(row, window, "valid") for row in rows)
    if not (lowest < peak_volts < highest and volts.any()):
        return None
    ohm, henry = np.linalg.lstsq(np.transpose(terms), volts)[0]
    residual = np.linalg.norm(volts - ohm * terms[0] - henry * terms[1]) / np.linalg.norm(volts)
    return RoughImpedance(float(henry) / SLOW_WAVE.henry_per_km, float(residual), peak_volts)


def _split(signals: Signals, values: Samples, start_s: float) -> tuple[Floats, Floats]:
    """Block means after `start_s`: the course that the power frequency would have taken, and the departure from it."""
    size, at = max(1, round(BLOCK_S * signals.rate_hz)), round(start_s * signals.rate_hz)
    before = min(round(BEFORE_S / BLOCK_S), at // size)
    means = block_means(values[at - before * size : at + WINDOW_EDGES[-1] * size], size)
    if before < WINDOW_EDGES[3]:
        return np.zeros(0), np.zeros(0)
    angles = 2 * math.pi * signals.frequency_hz * size / signals.rate_hz * np.arange(len(means))
    basis = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    course = basis[before:] @ np.linalg.lstsq(basis[: before - 1], means[: before - 1])[0]
    return course, means[before:] - course
