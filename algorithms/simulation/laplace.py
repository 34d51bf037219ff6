"""Numerical inversion of the Laplace transform: f(t) = e^(ct)/2π ∫ F(c + jω)·σ(ω)·e^(jωt) dω, by FFT.

c is the damping in 1/s and σ a window. See Moreno and Ramirez (2008), "Implementation of the numerical Laplace
transform: a review".
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.origins import derived


@dataclass(frozen=True)
class InversionParameters:
    wrapped_fraction: float = derived(1e-6, "what the damping leaves of one FFT period in the next: under 16 bits")
    period_over_span: float = derived(1.4, "undoing the damping magnifies errors, so the period's end is dropped")


INVERSION = InversionParameters()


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
        least = max(self.samples * INVERSION.period_over_span, 64)
        unit = 1 << (int(least).bit_length() - 4)
        return unit * next(n for n in (8, 9, 10, 12, 15, 16) if n * unit >= least)

    @property
    def damping(self) -> float:
        return -math.log(INVERSION.wrapped_fraction) / (self.period * self.step_s)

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

    def keep_from(self, spectra: Complexes, from_s: float) -> Complexes:
        """The spectra of the same waveforms, made zero before an instant."""
        damped = np.fft.irfft(spectra * self.taper)
        steps = np.arange(damped.shape[-1])
        kept = np.clip(steps + 0.5 - from_s * self.oversampling / self.step_s, 0, 1)
        # The period's last samples hold the taper's blur from before time zero.
        kept[len(steps) * 9 // 10 :] = 0
        return np.fft.rfft(damped * kept)


def sine_from(phasors: Complexes, omega: float, s: Complexes, from_s: float = 0.0) -> Complexes:
    """A row for each V·cos(ωt + φ) that is switched on at t₀: e^(−st₀)·V·(s·cos θ − ω·sin θ)/(s² + ω²), θ = ωt₀ + φ."""
    turned = (phasors * np.exp(1j * omega * from_s))[:, np.newaxis]
    delay = np.exp(-s * from_s) if from_s else 1.0
    spectra: Complexes = (turned.real * s - turned.imag * omega) * (delay / (s * s + omega**2))
    return spectra
