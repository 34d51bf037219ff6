"""A long record's trace, filtered a piece at a time as the locators and the view read it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.samples import PIECE_SAMPLES, ComputedSamples
from surgelab.algorithms.signals.noise import block_samples, noise_of
from surgelab.algorithms.signals.values import Trace


@dataclass(frozen=True)
class LongTraceParameters:
    margin_blocks: int = derived(3, "the trend needs two, and a filter's ringing has died away within one")
    noise_parts: int = derived(16, "with `noise_samples`, the r.m.s. of white noise is then known to under 1 %")
    noise_samples: int = derived(8192, "likewise; and a multiple of the deepest decimation")


LONG_TRACES = LongTraceParameters()


def trace_in_pieces(trace_of: Callable[[slice], Trace], samples: int, rate_hz: float) -> Trace:
    """`trace_of(slice(0, samples))`, but for the noise, which is taken from parts spread evenly over the record.

    The pieces start on the blocks by which the whole would be detrended, and overlap, so no seam shows.
    """
    shape = trace_of(slice(0, LONG_TRACES.noise_samples))
    stride, block = round(shape.step_s * rate_hz), block_samples(shape.width_s, shape.step_s)
    margin = LONG_TRACES.margin_blocks * block
    part = max(LONG_TRACES.noise_samples, 4 * margin * stride)
    if part * LONG_TRACES.noise_parts > samples:
        return trace_of(slice(0, samples))

    def piece(start: int, stop: int) -> Floats:
        first = max(0, start - margin)
        return trace_of(slice(first * stride, (stop + margin) * stride)).values[start - first : stop - first]

    starts = np.linspace(0, samples - part, LONG_TRACES.noise_parts).astype(np.int64).tolist()
    noise = noise_of(np.array([trace_of(slice(start, start + part)).noise ** 2 for start in starts]))
    size = max(PIECE_SAMPLES, part) // stride // block * block
    return replace(shape, values=ComputedSamples(samples // stride, size, piece), noise=noise)
