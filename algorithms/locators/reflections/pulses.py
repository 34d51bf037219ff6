"""Finds the fronts in a mode's sample-to-sample steps: the aerial mode's train of pulses, and the ground front."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from surgelab.algorithms.model.arrays import Floats, parabola_offset
from surgelab.algorithms.model.origins import derived, fitted


@dataclass(frozen=True)
class PulseParameters:
    ringing_span_s: float = derived(14e-6, "more than a period of secondary cables, which ring at 100 to 200 kHz")
    min_taps: int = fitted(8, "all reference sets")
    """Fewer mean a rate so low that the recorder's own filter has removed the ringing."""
    white_noise: float = fitted(0.002, "all reference sets")
    """It keeps the predictor from chasing bands that the transformers never passed."""
    scales: tuple[tuple[float, float], ...] = fitted(((1e-6, 0.55), (3e-6, 1.0)), "all reference sets")
    """Gaussians' widths in seconds, and at least in samples: one for close fronts, one for those that came far."""
    first_peak: float = fitted(0.45, "all reference sets")
    """The first pulse is the first to reach this fraction of the largest near it."""
    background_widths: int = fitted(12, "all reference sets")
    """Wide against one pulse, and narrow against the sag that follows a front."""
    ground_scale_s: float = fitted(4e-6, "all reference sets")
    """Smoothing over a period of the transformers' ringing leaves the waves themselves."""
    max_ground_lag: float = derived(0.22, "the lag of a ground mode at 0.67 c, as a fraction of the span observed")
    min_ground_amplitude: float = fitted(0.15, "all reference sets")
    """A ground fault's wave is a quarter of the aerial one or more; leakage gives about a tenth."""


PULSES = PulseParameters()


@dataclass(frozen=True, eq=False)
class Pulses:
    """The peaks of a pulse train after its first, which is +1 at time zero, and the clutter that they stand in."""

    delays_s: Floats
    amplitudes: Floats
    snr: Floats
    """Each peak's amplitude over the clutter just before it: low in a ringing tail, high for a new front."""
    width_s: float
    """The first pulse's standard deviation."""
    times_s: Floats
    train: Floats
    clutter: Floats


@dataclass(frozen=True)
class GroundFront:
    lag_s: float
    rise_s: float
    """Of its lower half. The earth rounds it more the further it has come."""


def find_pulses(steps: Floats, onset: int, step_s: float, blur: float) -> tuple[Pulses, ...]:
    """The train at each scale, widened by `blur`. Empty where there is no pulse near the sample `onset`."""
    sharpened, scales = _remove_ringing(steps, step_s), []
    for smoothing_s, min_samples in PULSES.scales:
        sigma = blur * max(min_samples, smoothing_s / step_s)
        train = smooth(sharpened, sigma)
        zero, amplitude = _first_pulse(train, onset, round(blur * max(2.0, 6e-6 / step_s) + sigma))
        if not amplitude:
            return ()
        scales.append(_peaks(train / amplitude, zero, sigma, step_s))
    return tuple(scales)


def smooth(values: Floats, sigma: float) -> Floats:
    """Convolved with a Gaussian of `sigma` samples."""
    reach = math.ceil(4 * sigma)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.convolve(np.pad(values, reach, mode="edge"), kernel / kernel.sum(), mode="valid")


def _remove_ringing(steps: Floats, step_s: float) -> Floats:
    """e[n] = x[n] − Σ aₖ·x[n − k], with a from the Yule-Walker equations (Makhoul, 1975).

    Every front rings alike, so the ringing is predicted and only the fronts remain.
    """
    taps = round(PULSES.ringing_span_s / step_s)
    if taps < PULSES.min_taps or len(steps) < 4 * taps:
        return steps
    lags = np.array([steps[lag:] @ steps[: len(steps) - lag] for lag in range(taps + 1)])
    matrix = lags[np.abs(np.subtract.outer(np.arange(taps), np.arange(taps)))]
    matrix += PULSES.white_noise * lags[0] * np.eye(taps)
    return np.convolve(steps, np.append(1.0, -np.linalg.lstsq(matrix, lags[1:])[0]))[: len(steps)]


def _first_pulse(train: Floats, near: int, reach: int) -> tuple[float, float]:
    """The position and amplitude of the first large peak within `reach` samples of `near`."""
    start = max(1, near - reach)
    around = np.abs(train[start : min(near + reach + 1, len(train) - 1)])
    peak = start + int(np.argmax(around >= PULSES.first_peak * around.max()))
    sign = math.copysign(1, train[peak])
    while peak < len(train) - 2 and sign * train[peak + 1] > sign * train[peak]:
        peak += 1
    return peak + parabola_offset(*(sign * train[peak - 1 : peak + 2])), float(train[peak])


def _peaks(train: Floats, zero: float, sigma: float, step_s: float) -> Pulses:
    """The first pulse's position `zero` and the train's smoothing `sigma` are in samples."""
    peak, reach = max(1, round(zero)), math.ceil(PULSES.background_widths * sigma)
    train -= np.median(sliding_window_view(np.pad(train, reach, mode="edge"), 2 * reach + 1), axis=1)
    rising = train[peak::-1]
    below = int(np.argmax(rising < 0.5)) or 1
    half_width = below - (0.5 - rising[below]) / max(rising[below - 1] - rising[below], 1e-9) + zero - peak
    width = min(max(half_width / math.sqrt(2 * math.log(2)), sigma), 4 * sigma)
    size = np.abs(train)
    clutter = _clutter(size, width, peak)
    at = 1 + np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:]))
    at = at[at > zero + 2 * width]
    before, top, after = (np.sign(train[at]) * train[at + shift] for shift in (-1, 0, 1))
    offsets = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-12)
    times_s = (np.arange(len(train)) - zero) * step_s
    return Pulses(times_s[at] + offsets * step_s, train[at], top / clutter[at], width * step_s, times_s, train, clutter)


def _clutter(size: Floats, width: float, first: int) -> Floats:
    """The train's level just before each sample, as a Gaussian's standard deviation."""
    gap, span = math.ceil(2.5 * width), math.ceil(PULSES.background_widths * width)
    windows = sliding_window_view(np.pad(size, (gap + span - 1, 0))[: len(size) + span - 1], span)
    # The mean marks down a front's second lobe; the median spares a new front that merely follows another closely.
    recent = (np.median(windows, axis=1) + windows.mean(axis=1)) / 2
    # The first front's own ringing has nothing but silence before it, so there the clutter is what follows.
    recent[: first + gap + span] = np.maximum(recent[: first + gap + span], np.median(size[first + gap :][:span]))
    # A short span is sometimes quiet by chance; nothing is quieter than the record's own background.
    background = max(float(np.median(size[first:])), 1e-3)
    return np.asarray(math.sqrt(math.pi / 2) * np.maximum(recent, background))


def ground_front(
    aerial: Floats, ground: Floats, onset: int, step_s: float, span_s: float, reference: str
) -> GroundFront | None:
    """The ground mode's steepest rise after the aerial front. None where the fault sent no clear ground wave."""
    sigma = max(PULSES.scales[0][1], PULSES.ground_scale_s / step_s)
    aerial, ground = smooth(aerial, sigma), smooth(ground, sigma)
    start, end = max(0, onset - math.ceil(4 * sigma) - 2), onset + math.ceil(PULSES.max_ground_lag * span_s / step_s)
    first = np.cumsum(aerial[start : onset + math.ceil(3 * sigma) + 1])
    size = float(first[np.argmax(np.abs(first))])
    wave = np.cumsum(ground[start:end])
    # Referred to the faulted phase, the two modes move the same way.
    sign = math.copysign(1, size if len(reference) == 1 else wave[np.argmax(np.abs(wave))])
    wave, slope = sign * wave, sign * ground[start:end]
    if wave.max() < PULSES.min_ground_amplitude * abs(size):
        return None
    # Later reflections pile up on the first ground wave, which is at most about as large as the aerial one.
    foot = half = int(np.argmax(wave >= min(wave.max(), abs(size)) / 2))
    while foot > 0 and wave[foot] > 0.3 * wave[half] and slope[foot] > 0:
        foot -= 1
    steepest, _ = _first_pulse(np.maximum(slope, 0), foot + int(np.argmax(slope[foot : half + 1])), 1)
    zero, _ = _first_pulse(aerial, onset, math.ceil(2 * sigma) + 2)
    return GroundFront(max(0.0, start + steepest - zero) * step_s, (half - foot) * step_s)
