"""Numerical inversion of the Laplace transform by FFT."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats

# The FFT repeats the signal; the damping leaves this share of one repeat in the next.
WRAPPED_SHARE = 1e-6
# Undoing the damping magnifies errors towards the period's end, so that part is thrown away.
PERIOD_OVER_SPAN = 1.4


@dataclass(frozen=True)
class LaplaceGrid:
    """The complex frequencies that give `samples` values, `step_s` apart, from time zero."""

    step_s: float
    samples: int
    oversampling: int
    """The band reaches this many times the Nyquist frequency, so that fronts stay sharp and alias as real ones do."""

    @cached_property
    def period(self) -> int:
        """In samples: a small multiple of a power of two, for the FFT's sake."""
        least = max(self.samples * PERIOD_OVER_SPAN, 64)
        unit = 1 << (int(least).bit_length() - 4)
        return unit * next(n for n in (8, 9, 10, 12, 15, 16) if n * unit >= least)

    @property
    def damping(self) -> float:
        return -math.log(WRAPPED_SHARE) / (self.period * self.step_s)

    @cached_property
    def s(self) -> Complexes:
        bins = np.arange(self.period * self.oversampling // 2 + 1)
        return self.damping + 2j * math.pi / (self.period * self.step_s) * bins

    @cached_property
    def taper(self) -> Floats:
        """A Hann window: a spectrum multiplied by it once does not ring where the band ends."""
        return np.cos(np.linspace(0, math.pi / 2, len(self.s))) ** 2

    def invert(self, spectra: Complexes) -> Floats:
        """The samples of each tapered spectrum along the last axis."""
        fine = np.fft.irfft(spectra)[..., : self.samples * self.oversampling : self.oversampling]
        undamping = np.exp(self.damping * self.step_s * np.arange(self.samples))
        values: Floats = fine * (undamping * self.oversampling / self.step_s)
        return values
