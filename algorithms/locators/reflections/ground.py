"""The ground mode's front, whose lag behind the aerial one grows with the distance to the fault."""

import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.locators.reflections.pulses import first_pulse, smoothed
from surgelab.algorithms.model.arrays import Floats

# The slowest ground mode, 0.67 c, lags by about this share of the span listened to.
LONGEST_LAG_SHARE = 0.22
# A ground fault launches a ground-mode wave of a quarter of the aerial one or more; leakage gives about a tenth.
SMALLEST_SHARE = 0.15


@dataclass(frozen=True)
class GroundFront:
    lag_s: float
    rise_s: float
    """From a quarter to three quarters of its height. The earth rounds it more the further it has come."""


def ground_front(
    aerial: Floats, ground: Floats, onset: int, step_s: float, span_s: float, reference: str
) -> GroundFront | None:
    """From the two modes' sample-to-sample steps. None where the fault sent no clear ground wave."""
    # Smoothing over a period of the transformers' ringing leaves the waves themselves.
    sigma = max(0.55, 4e-6 / step_s)
    aerial, ground = smoothed(aerial, sigma), smoothed(ground, sigma)
    start, end = max(0, onset - math.ceil(4 * sigma) - 2), onset + math.ceil(LONGEST_LAG_SHARE * span_s / step_s)
    first = np.cumsum(aerial[start : onset + math.ceil(3 * sigma) + 1])
    size = float(first[np.argmax(np.abs(first))])
    wave = np.cumsum(ground[start:end])
    # Referred to the faulted phase, the two modes move the same way.
    sign = math.copysign(1, size if len(reference) == 1 else wave[np.argmax(np.abs(wave))])
    wave *= sign
    if wave.max() < SMALLEST_SHARE * abs(size):
        return None
    # Later echoes pile up on the first ground wave, which is at most about as large as the aerial one.
    half = int(np.argmax(wave >= min(0.5 * wave.max(), 0.5 * abs(size))))
    slope = sign * ground[start:end]
    foot = half
    while foot > 0 and wave[foot] > 0.3 * wave[half] and slope[foot] > 0:
        foot -= 1
    steepest, _ = first_pulse(np.maximum(slope, 0), foot + int(np.argmax(slope[foot : half + 1])), 1)
    zero, _ = first_pulse(aerial, onset, math.ceil(2 * sigma) + 2)
    return GroundFront(max(0.0, start + steepest - zero) * step_s, (half - foot) * step_s)
