"""Tells a trace's noise and its slow power-frequency remainder from its fronts."""

import numpy as np

from surgelab.algorithms.arrays import Flags, Floats

# No recorder resolves more than about 16 bits of its signal, so a noiseless simulation is given that much noise.
FINEST_SHARE = 1e-5


def block_samples(width_s: float, step_s: float) -> int:
    """A span that dwarfs one front, yet is short against a power cycle."""
    return max(8, round(max(min(25 * width_s, 400e-6), 8 * width_s) / step_s))


def block_means(values: Floats, size: int) -> Floats:
    if size == 1:
        return values
    return np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))


def levelled(values: Floats, block: int) -> Floats:
    """The values less a line through each block's median, which is what a filter passes of the fundamental."""
    count = len(values) // block
    if count < 3:
        return values - float(np.median(values))
    medians = np.median(values[: count * block].reshape(count, block)[:, :: max(1, block // 25)], axis=1)
    last = 2 * medians[-1] - medians[-2]
    knots = np.concatenate([[2 * medians[0] - medians[1]], medians, [last, 2 * last - medians[-1]]])
    baseline = np.diff(knots)[:, None] * (np.arange(block) / block)
    baseline += knots[:-1, None]
    return values - baseline.ravel()[block - block // 2 :][: len(values)]


def noise_of(values: Floats, block: int) -> float:
    """The r.m.s. of the quieter blocks: the fault may fill most of a record, but not all of it."""
    block = min(block, len(values))
    blocks = values[: len(values) // block * block].reshape(-1, block)
    powers = np.einsum("ij,ij->i", blocks, blocks) / block
    powers = powers[powers > 0]
    if not powers.size:
        return 0.0
    quiet = powers[powers <= 4 * np.quantile(powers, 0.1)]
    return float(np.sqrt(np.mean(quiet)))


def noise_floor(channels: tuple[Floats, ...]) -> float:
    """The least noise a channel can have: its converter's rounding, which a still signal does not show."""
    floor = 0.0
    for values in channels:
        steps = np.abs(np.diff(values[:4096]))
        steps = steps[steps > 0]
        span = max(float(values.max()), -float(values.min()))
        # A smallest step that recurs is the converter's; a lone one is just the signal.
        quantised = steps.size > 20 and np.count_nonzero(steps < 1.01 * steps.min()) > 0.2 * steps.size
        floor = max(floor, FINEST_SHARE * span, float(steps.min()) / 12**0.5 if quantised else 0.0)
    return floor


def widened(flags: Flags, reach: int) -> Flags:
    """True within `reach` samples of a true flag."""
    counts = np.concatenate([[0], np.cumsum(flags)])
    at = np.arange(len(flags))
    return np.asarray(counts[np.minimum(at + reach + 1, len(flags))] > counts[np.maximum(at - reach, 0)])
