"""From a column of times to a sampling rate."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message

MIN_RATE_HZ = 1e-6
MAX_RATE_HZ = 1e13


@dataclass(frozen=True)
class TimeBase:
    rate_hz: float
    uneven_times_s: Floats | None = None
    warnings: tuple[str, ...] = ()


def checked_rate(rate_hz: float) -> float:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(Message("{rate_hz:g} Hz is no sampling rate", rate_hz=rate_hz))
    return rate_hz


def time_base(times_s: Floats, rounding_s: float = 0.0) -> TimeBase:
    """Even where the times stray from a straight line by no more than their last digit, `rounding_s`."""
    if len(times_s) < 2:
        raise InputError(Message("it holds fewer than two samples"))
    if not (known := np.abs(times_s) < 1e12).all():
        problem = Message("the time of sample {number} is missing or impossible", number=int(np.argmin(known)) + 1)
        raise InputError(problem)
    elapsed_s = times_s - times_s[0]
    steps_s = np.diff(elapsed_s)
    step_s = float(elapsed_s[-1]) / len(steps_s)
    if step_s > 0 and steps_s.min() >= 0:
        stray_s = np.abs(elapsed_s - step_s * np.arange(len(times_s))).max()
        # A lost row strays by half a step or more, and shows as a long step; coarse digits show as repeated times.
        lost_rows = steps_s.min() > 0 and steps_s.max() > 1.9 * steps_s.min() and step_s < 1.02 * steps_s.min()
        # Times that never repeat were stored more finely than one step, whatever their digits suggest.
        rounding_s = min(rounding_s, float(steps_s.min()) or rounding_s)
        if stray_s <= max(1.01 * rounding_s, 0.01 * step_s) and not lost_rows:
            return TimeBase(checked_rate(_roundest(1 / step_s, float(stray_s / elapsed_s[-1]))))
    if steps_s.min() <= 0:
        raise InputError(Message("time does not rise at sample {number}", number=int(np.argmax(steps_s <= 0)) + 2))
    return uneven(elapsed_s, _fastest_rate(steps_s))


def last_digit_s(times_s: Floats) -> float:
    """How coarsely the largest times were stored: as 32-bit floats, or with few decimals."""
    if not 0 < (peak_s := float(np.abs(times_s).max())) < 1e12:
        return 0.0
    large = times_s[np.abs(times_s) > peak_s / 1.5][-2000:]
    binary_s = float(np.spacing(np.float32(peak_s))) if (large.astype(np.float32) == large).all() else 0.0
    for power in range(0, -16, -1):
        if (digit_s := 10.0 ** (np.floor(np.log10(peak_s)) + power)) < binary_s:
            break
        if np.abs(large / digit_s - np.round(large / digit_s)).max() < 1e-4:
            return float(digit_s)
    return max(binary_s, float(np.spacing(peak_s)))


def uneven(elapsed_s: Floats, rate_hz: float) -> TimeBase:
    steps_us = np.diff(elapsed_s) * 1e6
    long = steps_us > 1.5e6 / rate_hz
    if 0 < long.sum() <= max(0.05 * len(long), 1) and not (long[1:] & long[:-1]).any():
        lost = round(float(elapsed_s[-1]) * rate_hz) + 1 - len(elapsed_s)
        note = Message(
            "Time jumps: about {lost:,} samples are missing, the first after sample {number:,}.",
            lost=lost,
            number=int(np.argmax(long)) + 1,
        )
    else:
        note = Message(
            "The time steps are uneven ({least:.6g} to {most:.6g} µs); the analysis resamples them at "
            "{rate_hz:,.7g} Hz.",
            least=steps_us.min(),
            most=steps_us.max(),
            rate_hz=rate_hz,
        )
    return TimeBase(checked_rate(rate_hz), elapsed_s, (note,))


def _fastest_rate(steps_s: Floats) -> float:
    """A variable-step solver takes a few tiny steps at each switching, which must not set the rate."""
    short_s = max(float(np.quantile(steps_s, 0.1, method="lower")), float(steps_s.mean()) / 100)
    alike = steps_s[(steps_s >= short_s) & (steps_s < 1.2 * short_s)]
    return _roundest(1 / (float(alike.mean()) if len(alike) else short_s), 0.0)


def _roundest(rate_hz: float, tolerance: float) -> float:
    """The rate or step of fewest digits that the times allow: 1 MHz rather than 999,999.97 Hz."""
    for digits in range(12):
        for tidy in (float(f"{rate_hz:.{digits}e}"), 1 / float(f"{1 / rate_hz:.{digits}e}")):
            if abs(tidy / rate_hz - 1) <= max(tolerance, 1e-12):
                return tidy
    return rate_hz
