"""The lowest and highest value under each pixel, so that a long signal draws fast and no spike is lost."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.samples import PIECE_SAMPLES, ComputedSamples, LazySamples, StoredSamples, is_long
from surgelab.algorithms.model.threads import side_by_side

Plotted = NDArray[Any] | LazySamples
"""Floats, or for a status channel single bytes."""

# Each stored level is this much shorter than the last: all together add 13 % to the signal's memory.
LEVEL_STEP = 16
# A bin is a whole number of stored blocks; with at least this many, it is within a fifth of the width asked for.
BLOCKS_PER_BIN = 4
# numpy takes about 40 ns to start on each run, so runs up to this long are reduced across, all at once.
SHORT_STEP = 32


@dataclass(frozen=True, eq=False)
class Bins:
    """Bin k holds the `size` samples from `first + k·size`. With a size of 1, both bounds are the samples."""

    first: int
    size: int
    lows: Floats
    highs: Floats

    @property
    def centres(self) -> Floats:
        """In samples."""
        return self.first + (self.size - 1) / 2 + self.size * np.arange(len(self.lows), dtype=np.float64)

    def outline(self) -> tuple[Floats, Floats]:
        """Positions in samples, and values, of one line through every bound."""
        if self.size == 1:
            return self.centres, self.lows
        # Low to high, then high to low: the line crosses a noisy band once a bin instead of twice.
        values = np.empty(2 * len(self.lows))
        values[0::4], values[1::4] = self.lows[0::2], self.highs[0::2]
        values[2::4], values[3::4] = self.highs[1::2], self.lows[1::2]
        return self.centres.repeat(2), values


class Envelope:
    """A signal with its min/max levels, each piece of which is made when a view first needs it."""

    def __init__(self, values: Plotted) -> None:
        self.values = values
        # A recorder's own numbers are smaller and faster to compare, and only their bounds need scaling.
        self._samples = values.stored if isinstance(values, StoredSamples) else values
        self._levels: dict[int, tuple[Floats, Floats]] = {}
        self._filled: set[tuple[int, int]] = set()

    def bins(self, start: float, stop: float, columns: int) -> Bins:
        """Covers the samples from `start` to `stop` with bins about as wide as one of `columns`."""
        per_column = (stop - start) / max(columns, 1)
        depth = int(math.log(max(per_column / BLOCKS_PER_BIN, 1), LEVEL_STEP))
        block = LEVEL_STEP**depth
        # A bin wider than a column would leave some columns of a dense band blank.
        blocks = max(math.floor(per_column / block) if depth else round(per_column), 1)
        size = block * blocks
        # Bins start on multiples of their size, so the picture does not shimmer as it is panned.
        first = max(math.floor(start / size), 0)
        last = max(math.ceil(stop / size) + 1, 0)
        lows, highs = _reduce(*self._bounds(depth, first * blocks, last * blocks), blocks)
        if isinstance(self.values, StoredSamples):
            lows, highs = map(self.values.scale, (lows, highs) if self.values.gain > 0 else (highs, lows))
        return Bins(first * size, size, lows, highs)

    def _bounds(self, depth: int, start: int, stop: int) -> tuple[Floats, Floats]:
        """Of those blocks of `LEVEL_STEP ** depth` samples."""
        if depth == 0:
            samples = self._samples[start:stop]
            return samples, samples
        if depth not in self._levels:
            count, dtype = -(-len(self.values) // LEVEL_STEP**depth), self._samples[:0].dtype
            self._levels[depth] = np.empty(count, dtype), np.empty(count, dtype)
        lows, highs = self._levels[depth]
        # The first level costs several times what the second does, and a view of a whole record does not need it.
        source = depth - 1 if depth > 2 else 0
        step = LEVEL_STEP ** (depth - source)
        size = PIECE_SAMPLES // step
        firsts = range(start - start % size, min(stop, len(lows)), size)
        wanted = [at for at in firsts if (depth, at) not in self._filled]
        reduced = side_by_side(
            lambda at: _reduce(*self._bounds(source, at * step, (at + size) * step), step),
            wanted,
            worthwhile=isinstance(self.values, ComputedSamples) and is_long(len(wanted) * PIECE_SAMPLES) and not source,
        )
        for at, bounds in zip(wanted, reduced, strict=True):
            lows[at : at + size], highs[at : at + size] = bounds
            self._filled.add((depth, at))
        return lows[start:stop], highs[start:stop]


def _reduce(lows: Floats, highs: Floats, step: int) -> tuple[Floats, Floats]:
    if step == 1 or not len(lows):
        return lows, highs
    if step <= SHORT_STEP and len(lows) % step == 0:
        across = np.ascontiguousarray(lows.reshape(-1, step).T)
        return across.min(axis=0), (across if highs is lows else np.ascontiguousarray(highs.reshape(-1, step).T)).max(0)
    edges = np.arange(0, len(lows), step)
    return np.minimum.reduceat(lows, edges), np.maximum.reduceat(highs, edges)
