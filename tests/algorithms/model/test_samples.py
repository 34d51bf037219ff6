import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surgelab.algorithms.model.samples import (
    PIECE_SAMPLES,
    ComputedSamples,
    Squared,
    StoredSamples,
    WeightedSum,
    bounds_of,
    scaled,
)
from surgelab.algorithms.signals.noise import block_means

COUNT = 2 * PIECE_SAMPLES + 77
STORED = np.random.default_rng(1).integers(-32767, 32768, COUNT).astype(np.int16)
VALUES = -0.25 * STORED + 3
SAMPLES = StoredSamples(STORED, -0.25, 3.0)
KINDS = [
    (SAMPLES, VALUES),
    (scaled(SAMPLES, -2.0), -2 * VALUES),
    (WeightedSum([SAMPLES, VALUES[::-1]], [2.0, -1.0]), 2 * VALUES - VALUES[::-1]),
    (Squared(SAMPLES), VALUES**2),
    (ComputedSamples(COUNT, 5000, lambda start, stop: VALUES[start:stop]), VALUES),
]
BOUND = st.none() | st.integers(-COUNT - 9, COUNT + 9)


@given(st.sampled_from(KINDS), BOUND, BOUND, st.sampled_from([None, 1, 997, -1013]))
def test_a_slice_is_the_arrays(kind, start, stop, step):
    lazy, array = kind
    assert np.array_equal(lazy[start:stop:step], array[start:stop:step])


@pytest.mark.parametrize(("lazy", "array"), KINDS)
def test_indexes_bounds_and_means_are_the_arrays(lazy, array):
    indexes = np.random.default_rng(2).integers(-COUNT, COUNT, (40, 3))
    assert np.array_equal(lazy[indexes], array[indexes])
    assert lazy[indexes[:0]].shape == (0, 3)
    assert (lazy[0], lazy[-1], bounds_of(lazy)) == (array[0], array[-1], (array.min(), array.max()))
    assert np.array_equal(np.asarray(lazy), array)
    assert np.allclose(block_means(lazy, 312), block_means(array, 312))
    for outside in (COUNT, np.array([0, -COUNT - 1])):
        with pytest.raises(IndexError):
            lazy[outside]


def test_only_the_pieces_that_are_read_are_computed_and_each_once():
    asked = []
    lazy = ComputedSamples(COUNT, 5000, lambda start, stop: asked.append(start) or VALUES[start:stop])
    assert (lazy[9990:10010][10], lazy[10000], lazy[np.array([5, 10001])][0]) == (*VALUES[[10000, 10000]], VALUES[5])
    assert sorted(set(asked)) == sorted(asked) == [0, 5000, 10000]
