"""How a stretch of a signal spreads over frequency, against the noise before the event and the filter's gain."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.detectors import frequency_response
from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import Mode
from surgelab.algorithms.signals.values import Signals

MIN_SAMPLES = 16
# About a pixel each on a logarithmic axis of three or four decades.
BANDS_PER_DECADE = 120
# A flat-topped window keeps a front near either end of the stretch at its full size.
TAPERED_FRACTION = 0.06
# Over less than half its cycle the power frequency is a bend, which a parabola takes out of the differences.
BEND_S = 0.01


@dataclass(frozen=True, eq=False)
class Spectrum:
    frequencies_hz: Floats
    densities: Floats
    """Root mean square per √Hz, in the signal's unit, so that stretches of any length compare."""


def event_and_noise(signals: Signals, mode: Mode, span: TimeSpan | None) -> tuple[Spectrum | None, Spectrum | None]:
    """Of a span of the record or all of it, and of as much again before the event."""
    values, rate_hz = signals.modes.ground if mode == "ground" else signals.modes.aerial, signals.rate_hz
    if values is None:
        return None, None
    stretch = values[slice(*(max(round(s * rate_hz), 0) for s in (span.start_s, span.end_s)))] if span else values[:]
    quiet = max(round(((signals.onset_s or 0.0) - 2 * signals.trace.width_s) * rate_hz), 0)
    return spectrum_of(stretch, rate_hz), spectrum_of(values[max(quiet - len(stretch), 0) : quiet], rate_hz)


def filter_gains(signals: Signals, frequencies_hz: Floats) -> Floats:
    """Of all that lies between a terminal's mode and its trace."""
    gains = frequency_response(signals.detector, signals.rate_hz, frequencies_hz)
    return gains * np.abs(np.sin(2 * np.pi * frequencies_hz / signals.rate_hz)) if signals.kink else gains


def spectrum_of(values: Floats, rate_hz: float) -> Spectrum | None:
    """The one-sided amplitude density √(2·|X(f)|² / (fs·Σw²)), in the signal's unit per √Hz; None if too short.

    X is the transform of the samples under a Tukey window w: the modified periodogram of Welch (1967), with one
    segment. Its power is averaged in bands of equal relative width.
    """
    if len(values) < MIN_SAMPLES:
        return None
    # The power frequency is far larger than the waves, and would leak over them. Differencing flattens it first,
    # and dividing by the difference's gain afterwards restores the true spectrum.
    steps = np.diff(values)
    # Dropping at most 1.6 % from the end leaves a length with no large prime factor, which transforms far faster.
    spare_bits = max(len(steps).bit_length() - 7, 0)
    count = len(steps) >> spare_bits << spare_bits
    steps = steps[:count]
    from_end = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    window = np.sin(np.pi / 2 * np.minimum(from_end / (TAPERED_FRACTION * count), 1)) ** 2
    lowest = 1
    if count < BEND_S * rate_hz:
        along = np.linspace(-1, 1, count)
        # The parabola takes much of the lowest frequency with it, so that one is left out.
        steps, lowest = steps - np.polyval(np.polyfit(along, steps, 2, w=np.sqrt(window)), along), 2
    frequencies_hz = np.fft.rfftfreq(count, 1 / rate_hz)[lowest:]
    gains = 2 * np.sin(np.pi * frequencies_hz / rate_hz)
    magnitudes = np.abs(np.fft.rfft((steps - np.average(steps, weights=window)) * window))[lowest:] / gains
    powers = 2 * magnitudes**2 / (rate_hz * np.sum(window**2))
    bands = np.floor(np.log10(lowest + np.arange(len(powers))) * BANDS_PER_DECADE)
    edges = np.flatnonzero(np.diff(bands, prepend=-1))
    widths = np.diff(edges, append=len(powers))
    return Spectrum(np.add.reduceat(frequencies_hz, edges) / widths, np.sqrt(np.add.reduceat(powers, edges) / widths))
