"""Where in a long record a front may be, found in single precision and without removing a trend."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.origins import derived


@dataclass(frozen=True)
class CoarseParameters:
    block_s: float = derived(256e-6, "the fundamental turns by 5° in it, so what a filter leaves of it is nearly level")
    block_widths: int = derived(8, "a front then moves its block's mean by a sixteenth of its height at most")
    level_fraction: float = derived(
        0.85, "that sixteenth, and twice the noise in the scan's own trend, a block's median"
    )
    margin_s: float = derived(20e-3, "a round trip of a 2,500 km line, within which a burst may be an earlier one's")


COARSE = CoarseParameters()
PIECE_SAMPLES = 130_000
"""Terminals are searched side by side, and on shorter pieces the threads would mostly wait for each other."""


@dataclass(frozen=True, eq=False)
class CoarseSearch:
    peaks: Floats
    """For each block, about the most that the trigger's magnitude can be in it."""
    block: int
    step_s: float
    samples: int

    def spans_above(self, level: float, multiple: int) -> list[slice]:
        """Around the highest block and all that may reach the level. Each starts on a `multiple` of samples."""
        blocks = np.flatnonzero(self.peaks >= min(COARSE.level_fraction * level, float(self.peaks.max())))
        margin = max(round(COARSE.margin_s / self.step_s), 4 * multiple)
        starts = np.maximum(blocks * self.block - margin, 0) // multiple * multiple
        stops = np.minimum((blocks + 1) * self.block + margin, self.samples)
        apart = starts[1:] > stops[:-1]
        return list(map(slice, starts[np.append(True, apart)].tolist(), stops[np.append(apart, True)].tolist()))


def coarse_search(modes: Callable[[int, int], list[Floats]], samples: int, step_s: float, half: int) -> CoarseSearch:
    """√Σ (max |y − m| + |m₋ − 2m + m₊| / 2)² over the modes, where y is one's steps in a block and m their mean.

    The second term, from the blocks on either side, shows a change of slope that falls between two blocks.
    `modes(start, stop)` gives their samples; the steps are the differentiator-smoother's, with `half` taps a side.
    """
    block = max(round(COARSE.block_s / step_s), COARSE.block_widths * 2 * half)
    piece, found = block * math.ceil(PIECE_SAMPLES / block), []
    for start in range(0, samples - 2 * half, piece):
        changes = (mode[half:] - mode[:-half] for mode in modes(start, start + piece + 2 * half - 1))
        found.append([_summary(_moving_sums(change, half), block) for change in changes])
    lows, means, highs = np.concatenate(found, axis=2, dtype=np.float64).swapaxes(0, 1) / half
    bends = np.pad(np.abs(np.diff(means, 2)) / 2, ((0, 0), (1, 1)))
    peaks = np.linalg.norm(np.maximum(highs - means, means - lows) + bends, axis=0)
    return CoarseSearch(peaks, block, step_s, samples)


def _moving_sums(values: Floats, size: int) -> Floats:
    """Of each `size` neighbours, by doubling: a running sum is slower, and in single precision loses the low digits."""
    if size == 1:
        return values
    if size % 2:
        return _moving_sums(values[:-1], size - 1) + values[size - 1 :]
    halves = _moving_sums(values, size // 2)
    return halves[: -size // 2] + halves[size // 2 :]


def _summary(trace: Floats, block: int) -> tuple[Floats, Floats, Floats]:
    """Each block's lowest value, mean and highest."""
    rows = (np.pad(trace, (0, spare), mode="edge") if (spare := -len(trace) % block) else trace).reshape(-1, block)
    edges = np.arange(0, len(trace), block)
    return np.fmin.reduceat(trace, edges), np.einsum("ij->i", rows) / block, np.fmax.reduceat(trace, edges)
