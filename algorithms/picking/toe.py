"""Times a front at its toe. A long line delays the steepest point by tens of microseconds, and the toe by a few."""

import math
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.detectors.ds import half_taps, smoothed_difference
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.samples import Samples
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


@dataclass(frozen=True, eq=False)
class _Steps:
    """The differentiator-smoother's output about a front, in magnitude, less its quiet level."""

    heights: Floats
    start: int
    """The record's sample at which `heights` starts."""
    quiet: int
    """How many of `heights` are surely before the front."""
    noise: float
    half: int


def _steps(mode: Samples, rate_hz: float, time_s: float, window_s: float) -> _Steps | None:
    half, at, reach = half_taps(window_s * 1e6, rate_hz), round(time_s * rate_hz), round(TOE.max_rise_s * rate_hz)
    start = max(0, at - reach - round(TOE.quiet_s * rate_hz))
    steps, quiet = (
        smoothed_difference(mode[start : at + reach + 4 * half], half),
        max((at - start) // 2, at - start - reach),
    )
    if quiet < 5 * half or at + 2 * half >= len(mode):
        return None
    return _Steps(np.abs(steps - np.median(steps[half:quiet])), start, quiet, float(steps[half:quiet].std()), half)


def onset_on_rise(onset_s: float, mode: Samples, rate_hz: float, window_s: float) -> float:
    """The trigger's onset or, where the mode is still at rest there, the first time after it that it is not.

    The trigger removes a trend, which lets a converter's large swing reach back before its front.
    """
    if (steps := _steps(mode, rate_hz, onset_s, window_s)) is None:
        return onset_s
    at = round(onset_s * rate_hz) - steps.start
    later = steps.heights[at - steps.half :]
    moved = int(np.argmax(later > max(TOE.snr * steps.noise, TOE.fraction * float(later.max()))))
    return onset_s if moved <= 2 * steps.half else onset_s + moved / rate_hz


def timed_at_toe(front: Front, mode: Samples, rate_hz: float, window_s: float) -> Front:
    """t = tₓ + (T/2)·(1 − level/A): the step whose triangle, of base T and height A, passes the level at tₓ."""
    if (steps := _steps(mode, rate_hz, front.time_s, window_s)) is None:
        return front
    heights, half, start, apex = steps.heights, steps.half, steps.start, round(front.time_s * rate_hz) - steps.start
    level = max(TOE.snr * steps.noise, TOE.fraction * float(heights[apex - half : apex + half + 1].max()))
    above = steps.quiet + np.flatnonzero(heights[steps.quiet : apex + 1] > level)
    if not above.size or apex - above[-1] > 2 * half:
        return front
    # A lull of a whole window parts the front from an earlier spike.
    at = int(above[np.flatnonzero(np.diff(above, prepend=-4 * half) > 2 * half)[-1]])
    before, after, top = heights[at - 1], heights[at], heights[at : at + 2 * half].max()
    crossing = at - min(1.0, (after - level) / max(after - before, 1e-300))
    time_s = float(start + crossing + 0.5 + half * (1 - level / top)) / rate_hz
    # The slower the rise, the more of it lies hidden under the level.
    hidden_s = window_s * level / top
    # A front that was found by its change of slope goes on rising after its own time.
    crest = apex + int(np.argmax(np.diff(heights[apex:], append=0.0) <= 0))
    rise_s = (start + crest) / rate_hz - time_s
    sigma_s = math.hypot(FRONTS.whole_sample_sigma / rate_hz, hidden_s, TOE.rise_weight * rise_s)
    return replace(front, time_s=time_s, sigma_s=sigma_s)
