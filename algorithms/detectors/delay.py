"""A filter's own delay and length, measured from its response to a step."""

import numpy as np

from surgelab.algorithms.arrays import Floats


def delay_and_width(step_response: Floats) -> tuple[float, float]:
    """In samples: the centre of the response's energy after the step, and the span holding 99 % of it."""
    energy = step_response**2 / np.sum(step_response**2)
    start, end = np.searchsorted(np.cumsum(energy), [0.005, 0.995])
    # The step that first shows in sample 0 came, on average, half a sample earlier.
    return float(energy @ np.arange(len(energy))) + 0.5, float(end - start + 2)
