"""Tells a trace's noise and its slow power-frequency remainder from its fronts."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Flags, Floats
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.samples import LazySamples, Samples, StoredSamples, bounds_of, pieces


@dataclass(frozen=True)
class NoiseParameters:
    min_fraction: float = derived(1e-5, "no recorder resolves more than about 16 bits of its signal")
    block_widths: tuple[int, int] = fitted((8, 25), "corpus, public/field")
    block_s: float = fitted(400e-6, "corpus, public/field")
    """A block lasts this long, but no fewer and no more than so many of the detector's widths."""
    quiet_quantile: float = fitted(0.1, "corpus, public/field")
    quiet_ratio: float = fitted(4.0, "corpus, public/field")
    """A block is quiet if its power is within this ratio of that quantile of all the blocks'."""
    parts: int = derived(16, "with `part_samples`, the r.m.s. of filtered white noise is then known to about 1 %")
    part_samples: int = derived(8192, "likewise")
    part_blocks: int = derived(12, "the trend is less sure in a part's first and last block")


NOISE = NoiseParameters()
MIN_NOISE_FRACTION = NOISE.min_fraction
STEP_SAMPLES = 4096
"""A converter's step shows within this many."""


def block_samples(width_s: float, step_s: float) -> int:
    """A span that dwarfs one front, yet is short against a power cycle."""
    fewest, most = NOISE.block_widths
    return max(8, round(max(min(most * width_s, NOISE.block_s), fewest * width_s) / step_s))


def block_means(values: Samples, size: int) -> Floats:
    if size == 1:
        return np.asarray(values)
    if isinstance(values, StoredSamples):
        blocks = values.stored[: len(values) // size * size].reshape(-1, size)
        return values.scale(np.einsum("ij->i", blocks, dtype=np.float64) / size)
    if isinstance(values, LazySamples):
        return np.concatenate([block_means(values[piece], size) for piece in pieces(len(values), size)])
    return np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))


def detrend(values: Floats, block: int, hidden: Flags | None = None) -> Floats:
    """The values less a line through each block's median, which is what a filter passes of the fundamental.

    `hidden` samples, which a gap spoilt, come out as zero and do not bend the line.
    """
    if hidden is not None:
        return np.where(hidden, 0.0, detrend(_carried_across(values, hidden, block), block))
    count = len(values) // block
    if count < 3:
        return values - float(np.median(values))
    # Evenly spread picks, centred in the block, give its median well enough at a fraction of the cost.
    columns = np.linspace(0, block - 1, min(block, 21)).round().astype(np.int64)
    picks = np.sort(values[: count * block].reshape(count, block)[:, columns])
    medians = (picks[:, (picks.shape[1] - 1) // 2] + picks[:, picks.shape[1] // 2]) / 2
    last = 2 * medians[-1] - medians[-2]
    knots = np.concatenate([[2 * medians[0] - medians[1]], medians, [last, 2 * last - medians[-1]]])
    baseline = np.diff(knots)[:, None] * (np.arange(block) / block)
    baseline += knots[:-1, None]
    levels = baseline.ravel()[block - block // 2 :][: len(values)]
    return np.subtract(values, levels, out=levels)


def _carried_across(values: Floats, hidden: Flags, block: int) -> Floats:
    """The values, with their slow trend carried through each long hidden run."""
    values, clear = values.copy(), np.flatnonzero(~hidden)
    for start, end in np.flatnonzero(np.diff(hidden, prepend=False, append=False)).reshape(-1, 2):
        at, reach = int(np.searchsorted(clear, start)), max(4 * block, end - start)
        near = clear[max(0, at - reach) : at + reach]
        if end - start > block // 8 and len(near) > 20:
            degree = 4 if near[0] < start < near[-1] else 2
            values[start:end] = np.polynomial.Polynomial.fit(near, values[near], degree)(np.arange(start, end))
    return values


def block_powers(values: Floats, block: int) -> Floats:
    block = min(block, len(values))
    blocks = values[: len(values) // block * block].reshape(-1, block)
    return np.asarray(np.einsum("ij,ij->i", blocks, blocks) / block)


def noise_of(powers: Floats) -> float:
    """The r.m.s. of the quieter blocks: the fault may fill most of a record, but not all of it."""
    powers = powers[powers > 0]
    limit = NOISE.quiet_ratio * np.quantile(powers, NOISE.quiet_quantile) if powers.size else 0.0
    return float(np.sqrt(np.mean(powers[powers <= limit]))) if limit else 0.0


def noise_parts(samples: int, block: int) -> list[slice]:
    """Spread evenly over a long record, to stand for its noise; or all of it, where they would overlap."""
    size = max(NOISE.part_samples, NOISE.part_blocks * block)
    if size * NOISE.parts > samples:
        return [slice(0, samples)]
    return [slice(at, at + size) for at in np.linspace(0, samples - size, NOISE.parts).astype(np.int64).tolist()]


def converter_step(values: Samples) -> float:
    """The step between a converter's levels, where it is coarse enough to show; else zero."""
    steps = np.abs(np.diff(values[:STEP_SAMPLES]))
    steps = steps[steps > 0]
    # A smallest step that recurs is the converter's; a lone one is just the signal.
    recurs = steps.size > 20 and np.count_nonzero(steps < 1.01 * steps.min()) > 0.2 * steps.size
    return float(steps.min()) if recurs else 0.0


def noise_floor(channels: tuple[Samples, ...]) -> float:
    """The least noise that the channels can have: their rounding, which a still signal does not show."""
    span = max(abs(bound) for values in channels for bound in bounds_of(values))
    return max(NOISE.min_fraction * span, *(converter_step(values) / 12**0.5 for values in channels))


def widened(flags: Flags, reach: int) -> Flags:
    """True within `reach` samples of a true flag."""
    counts = np.cumsum(np.pad(flags, (reach + 1, reach)))
    return np.asarray(counts[2 * reach + 1 :] > counts[: len(flags)])
