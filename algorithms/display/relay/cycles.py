"""A record's fundamental phasors and r.m.s. values against time, each over the cycle that ends there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats, Integers
from surgelab.algorithms.model.line import Rotation
from surgelab.algorithms.signals.phasors.fit import CURRENTS, HIGHEST_HARMONIC, VOLTAGES, Waveforms
from surgelab.algorithms.signals.phasors.rotation import sequences

WINDOW_CYCLES = 1.25
"""What a phasor rests on: the filter's cycle, and the quarter between its two outputs."""


@dataclass(frozen=True, eq=False)
class CycleTraces:
    """Rows are V_a, V_b, V_c, I_a, I_b, I_c in primary volts and amperes; zero for a set that the record lacks."""

    start_s: float
    step_s: float
    frequency_hz: float
    phasors: Complexes
    """R.m.s., with angle zero for a cosine that peaks at the record's first sample."""
    rms: Floats
    """Of the whole waveform, with its offset and harmonics."""
    rotation: Rotation = "ABC"

    @cached_property
    def times_s(self) -> Floats:
        return self.start_s + self.step_s * np.arange(self.rms.shape[1], dtype=np.float64)

    @cached_property
    def sequences(self) -> Complexes:
        """V₀, V₁, V₂, I₀, I₁, I₂, referred to phase A. The positive sequence is the one that the system turns in."""
        return np.vstack([sequences(self.phasors[rows].T, self.rotation).T for rows in (VOLTAGES, CURRENTS)])

    @cached_property
    def power(self) -> Complexes:
        """P + jQ = Σ V·I* over the phases, in watts and vars into the line."""
        return np.asarray((self.phasors[VOLTAGES] * self.phasors[CURRENTS].conj()).sum(axis=0))

    def index(self, time_s: float) -> int | None:
        """None where the record does not hold the whole window."""
        index = round((time_s - self.start_s) / self.step_s)
        return index if 0 <= index < self.rms.shape[1] else None

    def turning(self, times_s: Floats) -> Complexes:
        """The phasors at any times, with angle zero for a cosine that peaks then. NaN outside the record."""
        rows = [np.interp(times_s, self.times_s, row, left=np.nan, right=np.nan) for row in self.phasors]
        return np.asarray(np.array(rows) * np.exp(2j * np.pi * self.frequency_hz * times_s))


def cycle_traces(waves: Waveforms, frequency_hz: float) -> CycleTraces:
    """By the cosine filter of numerical relays, which passes over most of a decaying offset.

    y(t) is the fundamental's cosine part about the middle of the last cycle. With θ = ω·τ for τ about a quarter cycle,
    the phasor there is [y(t) + j·(y(t − τ) − y(t)·cos θ) / sin θ] / √2.
    """
    period = waves.rate_hz / frequency_hz
    count, lag, step_rad = round(period), round(period / 4), 2 * np.pi / period
    from_middle = np.arange(count) - (count - 1) / 2
    # Fitted by least squares, the kernel rejects the harmonics though a cycle is no whole number of samples.
    orders = np.arange(min(HIGHEST_HARMONIC, (count - 1) // 2) + 1)
    kernel = np.linalg.pinv(np.cos(step_rad * np.outer(from_middle, orders)))[1]
    cosine = np.array([np.convolve(row, kernel, "valid") for row in waves.values])
    now, earlier = cosine[:, lag:], cosine[:, :-lag]
    sine = (earlier - now * np.cos(lag * step_rad)) / np.sin(lag * step_rad)
    lasts = np.arange(count - 1 + lag, waves.values.shape[1])
    middles_s = waves.start_s + (lasts - (count - 1) / 2) / waves.rate_hz
    phasors = (now + 1j * sine) * np.exp(-2j * np.pi * frequency_hz * middles_s) / np.sqrt(2)
    rms = np.array([_rms(row, lasts, period) for row in waves.values])
    return CycleTraces(waves.time_s(int(lasts[0])), 1 / waves.rate_hz, frequency_hz, phasors, rms)


def _rms(values: Floats, lasts: Integers, period: float) -> Floats:
    energy = np.concatenate([[0.0], np.cumsum(values**2)])
    before = np.interp(lasts + 1 - period, np.arange(len(energy)), energy)
    return np.asarray(np.sqrt(np.maximum(energy[lasts + 1] - before, 0.0) / period))
