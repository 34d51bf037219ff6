"""Phasors fitted by least squares beside a decaying offset and the low harmonics."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Flags, Floats
from surgelab.algorithms.signals.noise import block_means
from surgelab.algorithms.signals.values import Phases

SAMPLES_A_CYCLE = 64
"""Faster records are averaged down to between this and twice this."""
HIGHEST_HARMONIC = 5
MIN_OFFSET_SAMPLES = 7.5
"""A cycle. Fewer cannot tell an offset's decay, and a relay has filtered it from such records already."""
OFFSET_CYCLES = np.geomspace(0.25, 16, 19)
"""The offset's time constants that are tried: X/R from 1.6 to 100."""
VOLTAGES, CURRENTS = slice(0, 3), slice(3, 6)
_MEANS: WeakKeyDictionary[Phases, dict[int, tuple[Floats, Flags]]] = WeakKeyDictionary()
"""Every episode and window reads the same decimation, which is the one pass over a long record."""


@dataclass(frozen=True, eq=False)
class Waveforms:
    """Three voltages, then three currents, in primary volts and amperes."""

    values: Floats
    rate_hz: float
    start_s: float
    invalid: Flags
    """Samples that were clipped or missing in some channel."""

    @property
    def end_s(self) -> float:
        return self.time_s(self.values.shape[1])

    def time_s(self, index: float) -> float:
        return self.start_s + index / self.rate_hz

    def index(self, time_s: float) -> int:
        return round((time_s - self.start_s) * self.rate_hz)


@dataclass(frozen=True, eq=False)
class PhasorFit:
    """One row a window and one column a channel; or, of one window, V_a, V_b, V_c, I_a, I_b, I_c."""

    phasors: Complexes
    """RMS, with angle zero for a cosine that peaks at the reference time."""
    sigmas: Floats
    """The standard error of a phasor's real or imaginary part."""
    distortion: Floats
    """The RMS of all that is neither fundamental nor offset."""
    harmonics: Floats
    """The RMS of the fitted harmonics alone, in which saturation shows and the line's ringing does not."""
    invalid: bool = False
    """A single window holds clipped or missing samples."""


def decimated_waveforms(voltages: Phases | None, currents: Phases | None, frequency_hz: float) -> Waveforms:
    """Either set of three phases may be None, and its rows are then zero."""
    given = voltages or currents
    assert given
    block = max(1, int(given.rate_hz / (SAMPLES_A_CYCLE * frequency_hz)))
    count = len(given.values[0]) // block
    values, invalid = np.zeros((6, count)), np.zeros(count, dtype=np.bool_)
    for rows, phases in ((VOLTAGES, voltages), (CURRENTS, currents)):
        if phases:
            values[rows], flags = _block_means(phases, block)
            invalid |= flags
    return Waveforms(values, given.rate_hz / block, (block - 1) / 2 / given.rate_hz, invalid)


def _block_means(phases: Phases, block: int) -> tuple[Floats, Flags]:
    known = _MEANS.setdefault(phases, {})
    if block not in known:
        count = len(phases.values[0]) // block
        invalid = np.zeros(count, dtype=np.bool_)
        for flags in (*phases.clipped, phases.missing):
            if flags is not None:
                invalid |= flags[: count * block].reshape(count, block).mean(axis=1) > 0.5
        known[block] = np.array([block_means(values, block) for values in phases.values]) * phases.to_si, invalid
    return known[block]


def sampled_at(values: Floats, positions: Floats, period: float) -> Floats:
    """The columns between samples, interpolated so as to be exact for a sinusoid of `period` samples."""
    lower = np.clip(np.floor(positions).astype(np.int64), 0, values.shape[1] - 2)
    part, step = positions - lower, 2 * np.pi / period
    mixed = np.sin(step * (1 - part)) * values[:, lower] + np.sin(step * part) * values[:, lower + 1]
    return np.asarray(mixed / np.sin(step))


def fit(waves: Waveforms, frequency_hz: float, starts_s: Floats, cycles: int, reference_s: float) -> PhasorFit:
    """Windows of whole cycles. One that would overhang the record is moved inside it.

    x(t) = Σ (a_k·cos kωt + b_k·sin kωt) + c + d·exp(−t/τ) by linear least squares, for the best τ of `OFFSET_CYCLES`.
    The phasor is (a₁ − j·b₁)/√2, in the channel's unit.
    """
    total = waves.values.shape[1]
    count = min(round(cycles * waves.rate_hz / frequency_hz), total)
    firsts = np.clip(np.rint((starts_s - waves.start_s) * waves.rate_hz).astype(np.int64), 0, total - count)
    windows = waves.values[:, firsts[:, None] + np.arange(count)].transpose(1, 0, 2)
    turns = np.arange(count) * frequency_hz / waves.rate_hz

    # Half the samples stay free, to tell the offset's time constant and the noise.
    orders = range(1, int(np.clip(waves.rate_hz / frequency_hz // 4 - 1, 1, HIGHEST_HARMONIC)) + 1)
    steady = np.column_stack([wave(2 * np.pi * k * turns) for k in orders for wave in (np.cos, np.sin)] + [turns**0])
    solver = np.linalg.pinv(steady)
    residuals = windows - windows @ solver.T @ steady.T

    # Of each trial offset, only the part that the steady terms cannot mimic tells its size.
    offsets = np.exp(-turns / OFFSET_CYCLES[:, None])
    distinct = offsets - offsets @ solver.T @ steady.T
    energies = (distinct**2).sum(axis=1)
    overlaps = residuals @ distinct.T
    best = np.argmax(overlaps**2 / energies, axis=2)
    amplitudes = np.take_along_axis(overlaps, best[..., None], axis=2) / energies[best][..., None]
    if waves.rate_hz < MIN_OFFSET_SAMPLES * frequency_hz:
        amplitudes, offsets = 0 * amplitudes, 0 * offsets
    cleaned = windows - amplitudes * offsets[best]
    terms = cleaned @ solver.T

    noise = np.sqrt(((residuals - amplitudes * distinct[best]) ** 2).sum(axis=2) / max(count - steady.shape[1] - 2, 1))
    gain = (solver[:2] ** 2).sum() + ((offsets @ solver[:2].T) ** 2).sum(axis=1)[best] / energies[best]
    unwanted = cleaned - terms[..., :2] @ steady[:, :2].T - terms[..., -1:]
    harmonics = np.sqrt((terms[..., 2:-1] ** 2).sum(axis=2) / 2)
    turn = np.exp(-2j * np.pi * frequency_hz * (waves.start_s + firsts / waves.rate_hz - reference_s))
    phasors = (terms[..., 0] - 1j * terms[..., 1]) * turn[:, None] / np.sqrt(2)
    return PhasorFit(phasors, noise * np.sqrt(gain) / 2, np.sqrt((unwanted**2).mean(axis=2)), harmonics)
