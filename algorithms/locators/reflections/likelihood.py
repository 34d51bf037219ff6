"""The odds, from a terminal's pulses, that a front of a given height came at a given delay rather than none."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.locators.reflections.pulses import Pulses
from surgelab.algorithms.model.arrays import Floats

# Predicted heights are looked up in classes a factor √2 apart, from the first arrival's down to 1/45 of it.
CLASSES = 12
_HEIGHTS = np.outer([1, -1], 2.0 ** (-np.arange(CLASSES) / 2)).reshape(-1, 1)
# Bus capacitance and arcs put a real echo within a factor of about two of its predicted height; this is its logarithm.
HEIGHT_SPREAD = 0.55
# Skin effect and earth return take an edge down to 1/e in about this time; a short or ideal line keeps it whole.
FADING_S = 0.9e-3
# A faint predicted echo is a difference of ill-known shares, and may be absent however quiet the record.
DOUBTFUL_HEIGHT = 0.05
# Even a strong predicted echo is now and then absent, or comes upside down.
ALWAYS_MISSED = WRONG_SIGN = 0.03
# Among some hundreds of peaks, noise alone reaches this many times its r.m.s. once.
SALIENT_STANDING = 3.5
# Peaks beyond any noise are mostly true echoes, yet even the tallest is sometimes another line's.
RARE_STANDING, RAREST = 5.0, 15.0
MOST_PEAKS = 80
# Noise and the next front shift a peak by about a third of its width.
STRAY = 0.35
# The aerial modes' speeds differ by a few parts in a thousand, and change as a front loses its high frequencies.
DISPERSION = 0.0015


def timing_sigma_s(width_s: float, delays_s: Floats | float) -> Floats:
    """How far a true echo's peak strays from its predicted delay."""
    return np.asarray(np.hypot(STRAY * width_s, DISPERSION * np.asarray(delays_s)))


def height_classes(heights: NDArray[np.float32]) -> NDArray[np.int32]:
    """Rows of `log_odds`."""
    classes = np.maximum(-2 * np.log2(np.abs(heights) + 1e-9) + 0.5, 0).astype(np.int32)
    return np.where(classes < CLASSES, classes + CLASSES * (heights < 0), 2 * CLASSES).astype(np.int32)


def log_odds(looks: Sequence[Pulses], delays_s: Floats, blind: Floats) -> NDArray[np.float32]:
    """A row for each height class and a column for each delay, then a row and a column of zeros for all others.

    `blind` is near 1 at the delays where the record says nothing about the fault.
    """
    missed = np.min([_missed(look, delays_s, blind) for look in looks], axis=0)
    found = np.mean([_found(look, delays_s, blind) for look in looks], axis=0)
    # A front that should have been too faint to see, but is there, still counts for something.
    return np.pad(np.log(missed + np.maximum(1 - missed, 0.25) * found), ((0, 1), (0, 1))).astype(np.float32)


def _missed(look: Pulses, delays_s: Floats, blind: Floats) -> Floats:
    """The chance that a front of each height class would go unseen at each delay."""
    clutter = np.interp(delays_s, look.times_s, look.clutter)
    power = _HEIGHTS**2 * np.exp(-2 * delays_s / FADING_S)
    visible = power / (power + (SALIENT_STANDING * clutter) ** 2 + DOUBTFUL_HEIGHT**2)
    return np.asarray(1 - (1 - ALWAYS_MISSED) * (1 - blind) * visible)


def _found(look: Pulses, delays_s: Floats, blind: Floats) -> Floats:
    """How much likelier the peaks near each delay are as a front of each height class than as clutter."""
    salience = (look.standing**2 / (look.standing**2 + SALIENT_STANDING**2)) ** 3
    salience *= (1 - np.interp(look.delays_s, delays_s, blind)) * (look.delays_s < delays_s[-1])
    keep = np.argsort(-salience)[:MOST_PEAKS]
    heights, times_s, salience = look.heights[keep], look.delays_s[keep], salience[keep]
    sizes, octave = np.log(np.abs(heights) + 1e-9), np.log(2)
    # Clutter is taken to bring peaks of each size, with either sign, as often as this record does, and one more.
    crowding = _bell((sizes[:, None] - sizes) / octave) @ salience / octave / 2 + 1 / (2 * CLASSES * octave / 2)
    rarity = np.minimum(1 + (look.standing[keep] / RARE_STANDING) ** 2, RAREST)
    # Any height from the lossless one down to the fully faded one fits equally.
    shortfall, fading = np.log(np.abs(_HEIGHTS)) - sizes, times_s / FADING_S
    fit = _bell((shortfall - np.clip(shortfall, 0, fading)) / HEIGHT_SPREAD) / (HEIGHT_SPREAD + _PEAK * fading)
    weights = salience * rarity / crowding * fit * np.where(heights * _HEIGHTS > 0, 1.0, WRONG_SIGN)
    sigmas_s = timing_sigma_s(look.width_s, times_s)[:, None]
    density = _bell(((delays_s - times_s[:, None]) / sigmas_s).astype(np.float32)) / sigmas_s.astype(np.float32)
    return np.asarray(weights.astype(np.float32) @ density * delays_s[-1])


_PEAK = 0.385


def _bell(deviations: NDArray[np.floating]) -> NDArray[np.floating]:
    """Student's t with seven degrees of freedom: a Gaussian that allows for the odd stray."""
    return np.asarray(_PEAK / np.square(np.square(1 + deviations**2 / 7)))
