"""How well a terminal's pulses bear out predicted fronts: one at a time, and as a whole train."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.locators.reflections.paths import Arrivals
from surgelab.algorithms.locators.reflections.pulses import Pulses
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.origins import derived, fitted

CLASSES, MAX_PEAKS = 12, 80
"""Predicted amplitudes are looked up in classes a factor √2 apart, from the first arrival's down to 1/45 of it."""
_AMPLITUDES = np.outer([1, -1], 2.0 ** (-np.arange(CLASSES) / 2)).reshape(-1, 1)


@dataclass(frozen=True)
class LikelihoodParameters:
    amplitude_spread: float = fitted(0.55, "all reference sets")
    """Of ln(amplitude): bus capacitance and arcs change a real reflection by a factor of about two."""
    attenuation_s: float = fitted(0.9e-3, "all reference sets")
    """Skin effect and earth return take an edge down to 1/e in this time; a short or ideal line keeps it whole."""
    doubtful_amplitude: float = fitted(0.05, "all reference sets")
    """A faint prediction is a difference of ill-known coefficients, and may be absent however quiet the record."""
    p_outlier: float = fitted(0.03, "all reference sets")
    """Even a strong predicted reflection is now and then absent and, as often, upside down."""
    min_p_detection: float = fitted(0.25, "all reference sets")
    """A front that should have been too faint to see, but is there, still counts for something."""
    noise_snr: float = derived(3.5, "Gaussian noise reaches this about once in some hundreds of peaks")
    rare_snr: float = fitted(5.0, "public/field")
    max_rarity: float = fitted(15.0, "all reference sets")
    """Peaks beyond any noise are mostly true reflections, yet even the tallest is sometimes another line's."""
    jitter_widths: float = fitted(0.35, "all reference sets")
    """How far noise and the next front shift a peak."""
    dispersion: float = fitted(0.0015, "all reference sets")
    """The aerial modes' speeds differ a little, and change as a front loses its high frequencies."""
    resolved_widths: float = fitted(3.0, "all reference sets")
    """Closer pulses show as one peak."""
    first_bounce: float = fitted(1.3, "all reference sets")
    """A stray front repeats too, so the nth bounce counts this/n. A ground wave makes a first one this long."""


LIKELIHOOD = LikelihoodParameters()


def timing_sigma_s(width_s: float, delays_s: Floats | float) -> Floats:
    """How far a true reflection's peak strays from its predicted delay."""
    return np.asarray(np.hypot(LIKELIHOOD.jitter_widths * width_s, LIKELIHOOD.dispersion * np.asarray(delays_s)))


def amplitude_classes(amplitudes: NDArray[np.float32]) -> NDArray[np.int32]:
    """Rows of `log_likelihood_ratios`."""
    classes = np.maximum(-2 * np.log2(np.abs(amplitudes) + 1e-9) + 0.5, 0).astype(np.int32)
    return np.where(classes < CLASSES, classes + CLASSES * (amplitudes < 0), 2 * CLASSES).astype(np.int32)


def log_likelihood_ratios(scales: Sequence[Pulses], delays_s: Floats, mask: Floats) -> NDArray[np.float32]:
    """ln Λ of "a front came" against "only clutter": Λ = 1 − P_D + P_D·Σ f(peak | front)/f(peak | clutter).

    This is the ratio of probabilistic data association (Bar-Shalom and Tse, 1975). There is a row for each amplitude
    class and a column for each delay, then a row and a column of zeros for all others. `mask` is near 1 at the delays
    where the record says nothing about the fault.
    """
    detected = np.max([_p_detection(pulses, delays_s) for pulses in scales], axis=0) * (1 - mask)
    matched = np.mean([_peak_ratios(pulses, delays_s, mask) for pulses in scales], axis=0)
    ratios = 1 - detected + np.maximum(detected, LIKELIHOOD.min_p_detection) * matched
    return np.pad(np.log(ratios), ((0, 1), (0, 1))).astype(np.float32)


def _p_detection(pulses: Pulses, delays_s: Floats) -> Floats:
    power = _AMPLITUDES**2 * np.exp(-2 * delays_s / LIKELIHOOD.attenuation_s)
    floor = (LIKELIHOOD.noise_snr * np.interp(delays_s, pulses.times_s, pulses.clutter)) ** 2
    return np.asarray((1 - LIKELIHOOD.p_outlier) * power / (power + floor + LIKELIHOOD.doubtful_amplitude**2))


def _peak_ratios(pulses: Pulses, delays_s: Floats, mask: Floats) -> Floats:
    """How much likelier the peaks near each delay are as a front of each amplitude class than as clutter."""
    salience = (pulses.snr**2 / (pulses.snr**2 + LIKELIHOOD.noise_snr**2)) ** 3
    salience *= (1 - np.interp(pulses.delays_s, delays_s, mask)) * (pulses.delays_s < delays_s[-1])
    keep = np.argsort(-salience)[:MAX_PEAKS]
    amplitudes, times_s, salience = pulses.amplitudes[keep], pulses.delays_s[keep], salience[keep]
    sizes, octave, spread = np.log(np.abs(amplitudes) + 1e-9), np.log(2), LIKELIHOOD.amplitude_spread
    # Clutter is taken to bring peaks of each size, with either sign, as often as this record does, and one more.
    crowding = student_t((sizes[:, None] - sizes) / octave) @ salience / octave / 2 + 1 / (CLASSES * octave)
    rarity = np.minimum(1 + (pulses.snr[keep] / LIKELIHOOD.rare_snr) ** 2, LIKELIHOOD.max_rarity)
    # Any amplitude from the lossless one down to the fully attenuated one fits equally.
    shortfall, loss = np.log(np.abs(_AMPLITUDES)) - sizes, times_s / LIKELIHOOD.attenuation_s
    fit = student_t((shortfall - np.clip(shortfall, 0, loss)) / spread) / (spread + student_t(0.0) * loss)
    weights = salience * rarity / crowding * fit * np.where(amplitudes * _AMPLITUDES > 0, 1.0, LIKELIHOOD.p_outlier)
    sigmas_s = timing_sigma_s(pulses.width_s, times_s)[:, None]
    density = student_t(((delays_s - times_s[:, None]) / sigmas_s).astype(np.float32)) / sigmas_s.astype(np.float32)
    return np.asarray(weights.astype(np.float32) @ density * delays_s[-1])


def student_t(deviations: NDArray[np.floating] | float) -> NDArray[np.floating]:
    """The density with seven degrees of freedom: a Gaussian that allows for the odd stray."""
    return np.asarray(0.385 / np.square(np.square(1 + deviations**2 / 7)))


def explained_energy(pulses: Pulses, expected: Arrivals, km: Floats, travel_time_factor: float) -> Floats:
    """⟨train, model⟩² / (‖train‖²·‖model‖²) after the first pulse, by place (rows) and by bus and loss (columns)."""
    width_s, times_s, step_s = pulses.width_s, pulses.times_s, pulses.times_s[1] - pulses.times_s[0]
    start_s, reach = LIKELIHOOD.resolved_widths * width_s, int(4 * width_s / step_s) + 1
    train = np.where(times_s > start_s, pulses.train, 0.0)
    delays_s = travel_time_factor * (expected.fixed_s + np.outer(km, expected.per_km_s))
    inside = (delays_s > start_s) & (delays_s < times_s[-1])
    lossy = np.exp(-np.abs(delays_s) / LIKELIHOOD.attenuation_s)
    amplitudes = np.concatenate([(inside * kept)[..., None] * expected.amplitudes for kept in (1.0, lossy)], axis=2)
    near = np.rint((delays_s - times_s[0]) / step_s).astype(np.int64)[..., None] + np.arange(-reach, reach + 1)
    shapes = np.exp(-0.5 * ((times_s[0] + near * step_s - delays_s[..., None]) / width_s) ** 2)
    matched = np.einsum("pk,pkv->pv", np.sum(train.take(near, mode="clip") * shapes, axis=2), amplitudes)
    overlaps = np.exp(-0.25 * ((delays_s[:, :, None] - delays_s[:, None]) / width_s) ** 2)
    model_energy = np.sum(amplitudes * (overlaps @ amplitudes), axis=1) * np.pi**0.5 * width_s / step_s
    return np.asarray(np.maximum(matched, 0) ** 2 / (model_energy * (train @ train) + 1e-12))
