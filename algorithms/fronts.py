"""Finds the fronts in a detector's trace, and times them between samples."""

import math

import numpy as np

from surgelab.algorithms.arrays import Floats
from surgelab.algorithms.signals import Front, Trace
from surgelab.algorithms.survey import PRECURSOR_SHARE

NOISE_MULTIPLE = 5.0
MOST_FRONTS = 200


def parabola_offset(before: float, peak: float, after: float) -> float:
    """Where the parabola through three even samples peaks, in samples from the middle one."""
    curvature = before - 2 * peak + after
    return float(max(-1.0, min(1.0, 0.5 * (before - after) / curvature))) if curvature else 0.0


def index_at(trace: Trace, time_s: float) -> int:
    return min(max(round((time_s - trace.start_s) / trace.step_s), 0), len(trace.values) - 1)


def automatic_threshold(trace: Trace, onset_s: float | None) -> float:
    """Clear of the noise and, where there is an event, of its first front's precursors."""
    if onset_s is None:
        return NOISE_MULTIPLE * trace.noise
    near = trace.values[index_at(trace, onset_s - trace.width_s) : index_at(trace, onset_s + trace.width_s + 10e-6) + 1]
    return max(NOISE_MULTIPLE * trace.noise, PRECURSOR_SHARE * float(np.abs(near).max()))


def find_fronts(trace: Trace, threshold: float, start_s: float, end_s: float, most: int = MOST_FRONTS) -> list[Front]:
    """Each rise of the trace's magnitude above the threshold between two times, earliest first."""
    start, width = max(1, index_at(trace, start_s)), max(2, round(trace.width_s / trace.step_s))
    above = start + np.flatnonzero(np.abs(trace.values[start : index_at(trace, end_s)]) > threshold)
    timer = _triangle if trace.detector == "ds" else _wave_packet
    fronts: list[Front] = []
    at = 0
    while at < len(above) and len(fronts) < most:
        front, end = timer(trace, int(above[at]), width)
        fronts.append(front)
        at = max(at + 1, int(np.searchsorted(above, end)))
    return fronts


def _triangle(trace: Trace, crossing: int, width: int) -> tuple[Front, int]:
    """A front that keeps its sign is timed at its apex. Also gives the index at which it has passed."""
    sign, half, last = math.copysign(1, trace.values[crossing]), max(1, width // 2), len(trace.values) - 2
    peak = crossing
    while ahead := int(np.argmax(sign * trace.values[peak : min(peak + max(1, half // 2), last) + 1])):
        peak += ahead
    height = sign * float(trace.values[peak])
    offset = parabola_offset(*(sign * trace.values[peak - 1 : peak + 2]))
    # An ideal step is at half height a quarter of the window before the apex; the excess is the front's own rise.
    rise = max(0.0, _fall_to_half(sign * trace.values[max(0, peak - 8 * width) : peak + 1][::-1]) + offset - width / 4)
    fitted = _fitted_offset(trace.values, peak, offset, sign, width)
    # A lopsided triangle, whose apex and parabola part, has another front or a ringing transformer in it.
    sigma = math.hypot(0.06, 0.4 * rise, 0.3 * (fitted - offset), 0.7 * (half + rise) * trace.noise / height)
    falling = np.diff(sign * trace.values[peak : peak + 8 * width])
    passed = (falling >= 0) | (sign * trace.values[peak + 1 : peak + 8 * width] <= 0)
    end = peak + 1 + (int(np.argmax(passed)) if passed.any() else len(passed))
    return Front(trace.start_s + (peak + fitted) * trace.step_s, sign * height, sigma * trace.step_s), end


def _fitted_offset(values: Floats, peak: int, offset: float, sign: float, width: int) -> float:
    """The vertex of a parabola fitted to the triangle's upper half; three samples alone lean towards the nearest."""
    reach, vertex = max(2.5, width / 4 + 0.5), offset
    around = np.arange(-min(math.ceil(2 * reach), peak), min(math.ceil(2 * reach) + 1, len(values) - peak))
    for _ in range(3):
        # Weights that fade to nothing keep the fit from jumping as samples enter and leave it.
        basis = np.vander(around - vertex, 3)
        weighted = basis.T * (np.clip(1 - np.abs(around - vertex) / reach, 0, None) + 1e-9)
        bend, slope, _ = np.linalg.solve(weighted @ basis, weighted @ (sign * values[peak + around]))
        if bend >= 0 or abs((vertex := vertex - float(slope / bend) / 2) - offset) > reach:
            return offset
    return vertex


def _fall_to_half(flank: Floats) -> float:
    """Samples from a peak, at the array's start, to half its height."""
    below = np.flatnonzero(flank < flank[0] / 2)
    if not below.size:
        return float(len(flank))
    k = int(below[0])
    return k - float((flank[0] / 2 - flank[k]) / (flank[k - 1] - flank[k]))


def _wave_packet(trace: Trace, crossing: int, width: int) -> tuple[Front, int]:
    """A front that the filter turns into an oscillation is timed at the centre of its energy."""
    start, end = max(0, crossing - max(1, width // 4)), crossing + width
    packet = trace.values[start:end]
    energy = packet**2 / np.sum(packet**2)
    centre = float(energy @ np.arange(len(packet)))
    spread = math.sqrt(float(energy @ (np.arange(len(packet)) - centre) ** 2))
    height = float(packet[np.argmax(energy)])
    # Where a front falls between two samples changes the packet's shape, and more so once it is decimated.
    sigma = math.hypot(0.3, 0.3 * spread, width * trace.noise / abs(height))
    return Front(trace.start_s + (start + centre) * trace.step_s, height, sigma * trace.step_s), end
