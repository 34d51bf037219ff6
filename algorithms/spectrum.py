"""How a stretch of a signal spreads over frequency."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.arrays import Floats

FEWEST_SAMPLES = 16
# About a pixel each on a logarithmic axis of three or four decades.
BANDS_PER_DECADE = 120
# A flat-topped window keeps a front near either end of the stretch at its full size.
TAPERED_SHARE = 0.06


@dataclass(frozen=True, eq=False)
class Spectrum:
    frequencies_hz: Floats
    densities: Floats
    """Root mean square per √Hz, in the signal's unit, so that stretches of any length compare."""


def spectrum_of(values: Floats, rate_hz: float) -> Spectrum | None:
    """Power is averaged in bands of equal relative width. None where the stretch is too short."""
    if len(values) < FEWEST_SAMPLES:
        return None
    # The power frequency is far larger than the waves, and would leak over them. Differencing flattens it first,
    # and dividing by the difference's gain afterwards restores the true spectrum.
    steps = np.diff(values)
    # Dropping at most 1.6 % from the end leaves a length with no large prime factor, which transforms far faster.
    spare_bits = max(len(steps).bit_length() - 7, 0)
    count = len(steps) >> spare_bits << spare_bits
    steps = steps[:count]
    from_end = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    window = np.sin(np.pi / 2 * np.minimum(from_end / (TAPERED_SHARE * count), 1)) ** 2
    frequencies_hz = np.fft.rfftfreq(count, 1 / rate_hz)[1:]
    gains = 2 * np.sin(np.pi * frequencies_hz / rate_hz)
    magnitudes = np.abs(np.fft.rfft((steps - np.average(steps, weights=window)) * window))[1:] / gains
    powers = 2 * magnitudes**2 / (rate_hz * np.sum(window**2))
    bands = np.floor(np.log10(np.arange(1, len(powers) + 1)) * BANDS_PER_DECADE)
    edges = np.flatnonzero(np.diff(bands, prepend=-1))
    widths = np.diff(edges, append=len(powers))
    return Spectrum(np.add.reduceat(frequencies_hz, edges) / widths, np.sqrt(np.add.reduceat(powers, edges) / widths))
