"""A long record's trace, filtered a piece at a time as the locators and the view read it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.samples import PIECE_SAMPLES, ComputedSamples
from surgelab.algorithms.signals.noise import block_samples, noise_of, noise_parts
from surgelab.algorithms.signals.values import Trace

MARGIN_BLOCKS = 3
"""The trend needs two on either side of a piece, and a filter's ringing has died away within one more."""
PROBE_SAMPLES = 8192
"""Enough for the deepest decimation to give a trace, whose step and width are then known."""


def trace_in_pieces(trace_of: Callable[[slice], Trace], samples: int, rate_hz: float) -> Trace:
    """`trace_of(slice(0, samples))`, but for the noise, which is taken from parts spread evenly over the record.

    The pieces start on the blocks by which the whole would be detrended, and overlap, so no seam shows.
    """
    shape = trace_of(slice(0, PROBE_SAMPLES))
    stride, block = round(shape.step_s * rate_hz), block_samples(shape.width_s, shape.step_s)
    margin, parts = MARGIN_BLOCKS * block, noise_parts(samples, block * stride)
    if len(parts) == 1:
        return trace_of(parts[0])

    def piece(start: int, stop: int) -> Floats:
        first = max(0, start - margin)
        return trace_of(slice(first * stride, (stop + margin) * stride)).values[start - first : stop - first]

    noise = noise_of(np.array([trace_of(part).noise ** 2 for part in parts]))
    size = max(PIECE_SAMPLES // stride // block * block, 4 * margin)
    return replace(shape, values=ComputedSamples(samples // stride, size, piece), noise=noise)
