"""Times a front at its toe. A long line delays the steepest point by tens of microseconds, and the toe by a few."""

import math
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.detectors.ds import half_taps, smoothed_difference
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.picking.fronts import FRONTS
from surgelab.algorithms.signals.values import Front


@dataclass(frozen=True)
class ToeParameters:
    fraction: float = fitted(0.05, "grid seed 2, public/all")
    """Of the front's height: the level at which it is timed, unless the noise is higher."""
    snr: float = derived(4.0, "Gaussian noise passes it in one sample of 15,000")
    rise_weight: float = fitted(0.25, "grid seed 2")
    """Of the time from the toe to the steepest point, in the toe's standard error."""
    max_rise_s: float = fitted(200e-6, "grid seed 2: the rise of a current through a DC filter's reactor")
    quiet_s: float = derived(400e-6, "fifty windows give the noise to a tenth")


TOE = ToeParameters()


def timed_at_toe(front: Front, mode: Floats, rate_hz: float, window_s: float) -> Front:
    """t = t× + (T/2)·(1 − level/A): where a step lies whose triangle, of base T and height A, passes the level at t×.

    The triangle is made afresh, since removing the detector's trend lets a large swing reach back before its front.
    """
    half, apex = half_taps(window_s * 1e6, rate_hz), round(front.time_s * rate_hz)
    start = max(0, apex - round((TOE.max_rise_s + TOE.quiet_s) * rate_hz))
    steps = smoothed_difference(mode[start : apex + 4 * half + 1], half)
    apex -= start
    quiet = steps[half : max(apex // 2, apex - round(TOE.max_rise_s * rate_hz))]
    if len(quiet) < 4 * half:
        return front
    heights = np.abs(steps - np.median(quiet))
    level = max(TOE.snr * float(quiet.std()), TOE.fraction * float(heights[apex - half : apex + half + 1].max()))
    above = half + len(quiet) + np.flatnonzero(heights[half + len(quiet) : apex + 1] > level)
    if not above.size or apex - above[-1] > 2 * half:
        return front
    # A lull of a whole window parts the front from an earlier spike.
    at = int(above[np.flatnonzero(np.diff(above, prepend=-4 * half) > 2 * half)[-1]])
    before, after, top = heights[at - 1], heights[at], heights[at : at + 2 * half].max()
    crossing = at - min(1.0, (after - level) / max(after - before, 1e-300))
    time_s = float(start + crossing + 0.5 + half * (1 - level / top)) / rate_hz
    # The slower the rise, the more of it lies hidden under the level.
    hidden_s, rise_s = window_s * level / top, front.time_s - time_s
    sigma_s = math.hypot(FRONTS.whole_sample_sigma / rate_hz, hidden_s, TOE.rise_weight * rise_s)
    return replace(front, time_s=time_s, sigma_s=sigma_s)
