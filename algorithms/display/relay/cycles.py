"""A record's fundamental phasors and r.m.s. values against time, each over the cycle that ends there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats, Integers
from surgelab.algorithms.model.line import Rotation
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES, Waveforms
from surgelab.algorithms.signals.phasors.rotation import sequences

HIGHEST_ORDER = 15
WINDOW_CYCLES = 1.25
"""What the cosine filter rests on: a cycle, and the quarter between its two outputs."""


@dataclass(frozen=True, eq=False)
class CycleTraces:
    """Rows are V_a, V_b, V_c, I_a, I_b, I_c in primary volts and amperes; zero for a set that the record lacks."""

    start_s: float
    step_s: float
    frequency_hz: float
    phasors: Complexes
    """R.m.s., with angle zero for a cosine that peaks at the record's first sample."""
    filtered: Complexes
    """The same as a relay's elements have it, with most of a decaying offset kept out."""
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
        """The filtered phasors at any times, with angle zero for a cosine that peaks then. NaN outside the record."""
        rows = [np.interp(times_s, self.times_s, row, left=np.nan, right=np.nan) for row in self.filtered]
        return np.asarray(np.array(rows) * np.exp(2j * np.pi * self.frequency_hz * times_s))


def cycle_traces(waves: Waveforms, frequency_hz: float) -> CycleTraces:
    """The fundamental is (a − j·b)/√2, of a·cos ωt + b·sin ωt about the middle of the last cycle.

    The cosine filter of numerical relays drops b, which an offset spoils most, and takes a at two times τ ≈ T/4 apart:
    [a(t) + j·(a(t − τ) − a(t)·cos ωτ) / sin ωτ] / √2.
    """
    period = waves.rate_hz / frequency_hz
    count, lag, step_rad = round(period), round(period / 4), 2 * np.pi / period
    terms = fourier_terms(period)
    kernels = terms[1], terms[len(terms) // 2 + 1]
    cosine, sine = (np.array([np.correlate(row, kernel, "valid") for row in waves.values]) for kernel in kernels)
    now, earlier = cosine[:, lag:], cosine[:, :-lag]
    quadrature = (earlier - now * np.cos(lag * step_rad)) / np.sin(lag * step_rad)
    lasts = np.arange(count - 1 + lag, waves.values.shape[1])
    middles_s = waves.start_s + (lasts - (count - 1) / 2) / waves.rate_hz
    turn = np.exp(-2j * np.pi * frequency_hz * middles_s) / np.sqrt(2)
    rms = np.array([_rms(row, lasts, period) for row in waves.values])
    phasors, filtered = (now - 1j * sine[:, lag:]) * turn, (now + 1j * quadrature) * turn
    return CycleTraces(waves.time_s(int(lasts[0])), 1 / waves.rate_hz, frequency_hz, phasors, filtered, rms)


def fourier_terms(period: float) -> Floats:
    """Turns a cycle of `period` samples into c, a₁ … a_n, b₁ … b_n of c + Σ (a_h·cos hωt + b_h·sin hωt).

    By least squares, for orders below half the sampling rate. Where `period` is whole, it is the Fourier transform.
    """
    count = round(period)
    orders = np.arange(1, min(HIGHEST_ORDER, (count - 1) // 2) + 1)
    angles = np.outer(2 * np.pi * (np.arange(count) - (count - 1) / 2) / period, orders)
    basis = np.hstack([np.ones((count, 1)), np.cos(angles), np.sin(angles)])
    return np.linalg.solve(basis.T @ basis, basis.T)


def _rms(values: Floats, lasts: Integers, period: float) -> Floats:
    energy = np.concatenate([[0.0], np.cumsum(values**2)])
    before = np.interp(lasts + 1 - period, np.arange(len(energy)), energy)
    return np.asarray(np.sqrt(np.maximum(energy[lasts + 1] - before, 0.0) / period))
