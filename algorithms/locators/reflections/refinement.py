"""Fits the whole pulse train around the best place, which separates echoes that are too close to show as two peaks."""

from collections.abc import Sequence

import numpy as np

from surgelab.algorithms.locators.reflections import paths
from surgelab.algorithms.locators.reflections.likelihood import FADING_S
from surgelab.algorithms.locators.reflections.observation import Observation
from surgelab.algorithms.locators.reflections.paths import Arrivals, Stretch
from surgelab.algorithms.locators.reflections.pulses import Pulses
from surgelab.algorithms.locators.reflections.scoring import fault_prior
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import Line

# Where ideal pulses explain less of the train than this, real stations have reshaped them and only peaks are safe.
LEAST_EXPLAINED = 0.7


def polished_km(
    line: Line, stretch: Stretch, heard: Sequence[Observation], km: Floats, slowness: float
) -> float | None:
    """Of the places given, the one whose predicted train fits best; None where none fits well."""
    best_share, best_km = LEAST_EXPLAINED, None
    for fault in (fault for fault, chance in fault_prior(line, stretch, heard).items() if chance):
        expected = [paths.arrivals(line, stretch, fault, terminal.terminal, terminal.is_current) for terminal in heard]
        shares = np.mean(
            [_explained(h.looks[0], e, km, slowness) for h, e in zip(heard, expected, strict=True)], axis=0
        )
        if shares.max() > best_share:
            best_share, best_km = float(shares.max()), float(km[np.argmax(shares.max(axis=1))])
    return best_km


def _explained(look: Pulses, expected: Arrivals, km: Floats, slowness: float) -> Floats:
    """The share of the later pulses' energy that each place (rows) explains, for each bus and loss (columns)."""
    width_s, times_s = look.width_s, look.times_s
    train = np.where(times_s > 3 * width_s, look.train, 0.0)
    delays_s = slowness * (expected.fixed_s + np.outer(km, expected.per_km_s))
    heard = (delays_s > 3 * width_s) & (delays_s < times_s[-1])
    fading = np.exp(-np.maximum(delays_s, 0) / FADING_S)
    heights = np.concatenate([(heard * kept)[..., None] * expected.heights for kept in (1.0, fading)], axis=2)
    step_s = times_s[1] - times_s[0]
    reach = int(4 * width_s / step_s) + 1
    near = np.rint((delays_s - times_s[0]) / step_s).astype(np.int64)[..., None] + np.arange(-reach, reach + 1)
    pulses = np.exp(-0.5 * ((times_s[0] + near * step_s - delays_s[..., None]) / width_s) ** 2)
    matched = np.sum(train.take(near, mode="clip") * pulses, axis=2)
    overlaps = (
        np.exp(-0.25 * ((delays_s[:, :, None] - delays_s[:, None]) / width_s) ** 2) * np.pi**0.5 * width_s / step_s
    )
    agreement = np.maximum(np.einsum("pk,pkv->pv", matched, heights), 0)
    return np.asarray(agreement**2 / (np.sum(heights * (overlaps @ heights), axis=1) * (train @ train) + 1e-12))
