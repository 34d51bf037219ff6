"""The lowest and highest value under each pixel, so that a long signal draws fast and no spike is lost."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.model.arrays import Floats

Samples = NDArray[Any]
"""Floats, or for a status channel single bytes."""

# Each stored level is this much shorter than the last: all together add 13 % to the signal's memory.
LEVEL_STEP = 16
# A bin is a whole number of stored blocks; with at least this many, it is within an eighth of the width asked for.
BLOCKS_PER_BIN = 4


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
    """A signal with its min/max levels, each made when a view first needs it."""

    def __init__(self, values: Samples) -> None:
        self.values = values
        self._levels: list[tuple[Floats, Floats]] = [(values, values)]

    def bins(self, start: float, stop: float, columns: int) -> Bins:
        """Covers the samples from `start` to `stop` with bins about as wide as one of `columns`."""
        per_column = (stop - start) / max(columns, 1)
        depth = int(math.log(max(per_column / BLOCKS_PER_BIN, 1), LEVEL_STEP))
        block = LEVEL_STEP**depth
        blocks = max(round(per_column / block), 1)
        size = block * blocks
        # Bins start on multiples of their size, so the picture does not shimmer as it is panned.
        first = max(math.floor(start / size), 0)
        last = max(math.ceil(stop / size) + 1, 0)
        lows, highs = (bound[first * blocks : last * blocks] for bound in self._level(depth))
        return Bins(first * size, size, *_reduce(lows, highs, blocks))

    def _level(self, depth: int) -> tuple[Floats, Floats]:
        while len(self._levels) <= depth:
            self._levels.append(_reduce(*self._levels[-1], LEVEL_STEP))
        return self._levels[depth]


def _reduce(lows: Floats, highs: Floats, step: int) -> tuple[Floats, Floats]:
    if step == 1 or not len(lows):
        return lows, highs
    edges = np.arange(0, len(lows), step)
    return np.minimum.reduceat(lows, edges), np.maximum.reduceat(highs, edges)
