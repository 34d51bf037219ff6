"""Long signals that are worked out a stretch at a time, so that neither time nor memory goes on what nobody reads.

A slice of one is an ordinary array, and `np.asarray` gives all of it. Short signals are plain arrays throughout.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from surgelab.algorithms.model.arrays import Floats, Integers

LONG_SAMPLES = 1_000_000
"""Up to this many, a pass over a whole signal takes a few milliseconds, and nothing is gained by putting it off."""
PIECE_SAMPLES = 65_536
"""Long enough to hide the cost of a call to numpy, and short enough to stay in the processor's cache."""
KEPT_PIECES = 32
"""Of a computed signal: 17 MB, which is more than a view reads sample by sample."""


def is_long(count: int) -> bool:
    return count > LONG_SAMPLES


def pieces(count: int, multiple: int = 1) -> Iterator[slice]:
    """Covers `count` samples. Each piece but the last is a whole number of `multiple` long."""
    size = max(1, PIECE_SAMPLES // multiple) * multiple
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


class LazySamples(ABC):
    """Read like a one-dimensional array of floats: by an index, a slice or an array of indexes."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def between(self, start: int, stop: int, dtype: DTypeLike = np.float64) -> Floats:
        """A new array of these samples, for 0 ≤ start < stop ≤ len."""

    @cached_property
    def bounds(self) -> tuple[float, float]:
        found = np.array([bounds_of(self[piece]) for piece in pieces(len(self))])
        return float(found.min()), float(found.max())

    @overload
    def __getitem__(self, key: int) -> float: ...
    @overload
    def __getitem__(self, key: slice | Integers) -> Floats: ...
    def __getitem__(self, key: int | slice | Integers) -> float | Floats:
        if isinstance(key, np.ndarray):
            return self._picked(key)
        chosen = range(len(self))[key]
        if isinstance(chosen, int):
            return float(self.between(chosen, chosen + 1)[0])
        if chosen.step != 1:
            return self._picked(np.arange(chosen.start, chosen.stop, chosen.step))
        if 0 < len(chosen) <= PIECE_SAMPLES:
            return self.between(chosen.start, chosen.stop)
        values = np.empty(len(chosen))
        for piece in pieces(len(chosen)):
            values[piece] = self.between(chosen.start + piece.start, chosen.start + piece.stop)
        return values

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.asarray(self[:], dtype)

    def _picked(self, indexes: Integers) -> Floats:
        if indexes.size and not -len(self) <= indexes.min() <= indexes.max() < len(self):
            raise IndexError(f"an index lies outside the {len(self)} samples")
        flat, picked = indexes.ravel() % len(self), np.empty(indexes.size)
        if flat.size and np.ptp(flat) < PIECE_SAMPLES:
            first = int(flat.min())
            return self.between(first, int(flat.max()) + 1)[flat - first].reshape(indexes.shape)
        order = np.argsort(flat, kind="stable")
        for near in np.split(order, np.flatnonzero(np.diff(flat[order] // PIECE_SAMPLES)) + 1) if flat.size else ():
            picked[near] = self._picked(flat[near])
        return picked.reshape(indexes.shape)


Samples = Floats | LazySamples


class StoredSamples(LazySamples):
    """gain · stored + offset, of a recorder's numbers kept as its file has them. Every one is finite."""

    def __init__(self, stored: NDArray[Any], gain: float, offset: float) -> None:
        self.stored, self.gain, self.offset = stored, gain, offset

    def __len__(self) -> int:
        return len(self.stored)

    def between(self, start: int, stop: int, dtype: DTypeLike = np.float64) -> Floats:
        return self.scale(self.stored[start:stop], dtype)

    @cached_property
    def stored_bounds(self) -> tuple[float, float]:
        return bounds_of(self.stored)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        return bounds_of(self.scale(np.array(self.stored_bounds)))

    def scale(self, stored: NDArray[Any], dtype: DTypeLike = np.float64) -> Floats:
        values: Floats = stored.astype(dtype)
        values *= self.gain
        if self.offset:
            values += self.offset
        return values


class WeightedSum(LazySamples):
    def __init__(self, terms: Sequence[Samples], weights: Sequence[float]) -> None:
        self._terms, self._weights = terms, weights

    def __len__(self) -> int:
        return len(self._terms[0])

    def between(self, start: int, stop: int, dtype: DTypeLike = np.float64) -> Floats:
        return combine([stretch(term, start, stop, dtype) for term in self._terms], self._weights)


class ComputedSamples(LazySamples):
    """`compute(start, stop)` gives each piece of `size` samples when it is first read. The latest are kept."""

    def __init__(self, count: int, size: int, compute: Callable[[int, int], Floats]) -> None:
        self._count, self._size = count, size
        self._piece = lru_cache(KEPT_PIECES)(lambda start: compute(start, min(start + size, count)))

    def __len__(self) -> int:
        return self._count

    def between(self, start: int, stop: int, dtype: DTypeLike = np.float64) -> Floats:
        firsts = range(start - start % self._size, stop, self._size)
        return np.concatenate([self._piece(at)[max(start - at, 0) : stop - at] for at in firsts], dtype=dtype)


class Squared(LazySamples):
    def __init__(self, values: Samples) -> None:
        self._values = values

    def __len__(self) -> int:
        return len(self._values)

    def between(self, start: int, stop: int, dtype: DTypeLike = np.float64) -> Floats:
        return np.square(stretch(self._values, start, stop, dtype))


def stretch(values: Samples, start: int, stop: int, dtype: DTypeLike = np.float64) -> Floats:
    """`values[start:stop]`, in that precision."""
    if isinstance(values, LazySamples):
        return values.between(start, min(stop, len(values)), dtype)
    return values[start:stop].astype(dtype, copy=False)


def bounds_of(values: Samples) -> tuple[float, float]:
    """The lowest and the highest; NaN if any is."""
    return values.bounds if isinstance(values, LazySamples) else (float(values.min()), float(values.max()))


def combine(terms: Sequence[Floats], weights: Sequence[float]) -> Floats:
    """The weighted sum, without stacking the terms into one array."""
    total = weights[0] * terms[0]
    for weight, term in zip(weights[1:], terms[1:], strict=True):
        if weight:
            total += weight * term
    return total


def weighted_sum(terms: Sequence[Samples], weights: Sequence[float]) -> Samples:
    """Put off until it is read, if the terms are long."""
    return WeightedSum(terms, weights) if is_long(len(terms[0])) else combine([term[:] for term in terms], weights)


def scaled(values: Samples, factor: float) -> Samples:
    if factor == 1:
        return values
    if isinstance(values, StoredSamples):
        return StoredSamples(values.stored, values.gain * factor, values.offset * factor)
    return weighted_sum([values], [factor])
