"""Names for the array types, and the place of a peak between samples."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def parabola_offset(before: float, peak: float, after: float) -> float:
    """Where the parabola through three even samples peaks, in samples from the middle one."""
    curvature = before - 2 * peak + after
    return float(max(-1.0, min(1.0, 0.5 * (before - after) / curvature))) if curvature else 0.0
