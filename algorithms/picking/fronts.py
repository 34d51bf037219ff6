"""Finds the fronts in a detector's trace, and times them between samples."""

import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.detectors import detector_named
from surgelab.algorithms.model.arrays import Floats, Integers, parabola_offset
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.samples import Samples
from surgelab.algorithms.picking.trigger import TRIGGER
from surgelab.algorithms.signals.values import Front, Trace


@dataclass(frozen=True)
class FrontParameters:
    """Sigmas are in samples. Each `…_weight` is the part of that quantity which goes into a front's sigma."""

    min_snr: float = derived(5.0, "Gaussian noise passes it about once in two million samples")
    interpolated_sigma: float = fitted(0.06, "corpus: what interpolation leaves behind an anti-alias filter")
    whole_sample_sigma: float = derived(12**-0.5, "an unfiltered step lies anywhere between two samples")
    rise_weight: float = fitted(0.4, "corpus")
    skew_weight: float = fitted(0.25, "corpus")
    noise_weight: float = fitted(0.7, "corpus")
    spread_weight: float = fitted(0.3, "corpus")
    peak_delay_weight: float = fitted(0.1, "corpus")


FRONTS = FrontParameters()


def index_at(trace: Trace, time_s: float) -> int:
    return min(max(round((time_s - trace.start_s) / trace.step_s), 0), len(trace.values) - 1)


def automatic_threshold(trace: Trace, onset_s: float | None) -> float:
    """Clear of the noise and, where there is an event, of its first front's precursors."""
    if onset_s is None:
        return FRONTS.min_snr * trace.noise
    near = trace.values[index_at(trace, onset_s - trace.width_s) : index_at(trace, onset_s + trace.width_s + 10e-6) + 1]
    return max(FRONTS.min_snr * trace.noise, TRIGGER.precursor_fraction * float(np.abs(near).max()))


def find_fronts(trace: Trace, threshold: float, start_s: float, end_s: float, most: int = 200) -> list[Front]:
    """Each rise of the trace's magnitude above the threshold between two times, earliest first."""
    start, width = max(1, index_at(trace, start_s)), max(2, round(trace.width_s / trace.step_s))
    above = start + np.flatnonzero(np.abs(trace.values[start : index_at(trace, end_s)]) > threshold)
    if detector_named(trace.detector).triangular:
        return _triangles(trace, _apexes(trace.values, above, width)[:most], width)
    fronts: list[Front] = []
    at = 0
    while at < len(above) and len(fronts) < most:
        fronts.append(_wave_packet(trace, int(above[at]), width))
        at = int(np.searchsorted(above, above[at] + width))
    return fronts


def _around(values: Samples, peaks: Integers, shifts: Integers) -> Floats:
    """A row for each peak: the values at those shifts from it, turned so that the peak is positive."""
    return np.asarray(values[(peaks[:, None] + shifts).clip(0, len(values) - 1)] * np.sign(values[peaks])[:, None])


def _apexes(values: Samples, above: Integers, width: int) -> Integers:
    """The samples that are highest within a quarter of the window, which noise on a flank is not."""
    for reach in (1, max(1, width // 4)):
        near = _around(values, above[: 1_000_000 // reach], np.arange(-reach, reach + 1))
        above = above[: len(near)][np.argmax(near, axis=1) == reach]
    return above


def _triangles(trace: Trace, peaks: Integers, width: int) -> list[Front]:
    """A front that keeps its sign is timed by a parabola around its apex."""
    before, amplitudes, after = _around(trace.values, peaks, np.arange(-1, 2)).T
    bends = np.maximum(2 * amplitudes - before - after, 1e-300)
    apexes = 0.5 * (after - before) / bends
    vertices = _parabola_vertices(trace.values, peaks, apexes, width)
    # An ideal step is at half height a quarter of the window before the apex; the excess is the front's own rise.
    rises = np.maximum(0, _fall_to_half(_around(trace.values, peaks, -np.arange(8 * width))) + apexes - width / 4)
    unfiltered = bends * width / 4 > 0.97 * amplitudes
    sigmas = np.sqrt(
        np.where(unfiltered & (np.abs(apexes) < 0.03), FRONTS.whole_sample_sigma, FRONTS.interpolated_sigma) ** 2
        + (FRONTS.rise_weight * rises) ** 2
        # A lopsided triangle, whose apex and parabola part, has another front or a ringing transformer in it.
        + (FRONTS.skew_weight * (vertices - apexes)) ** 2
        + (FRONTS.noise_weight * (width / 2 + rises) * trace.noise / amplitudes) ** 2
    )
    times_s = trace.start_s + (peaks + vertices) * trace.step_s
    columns = times_s, trace.values[peaks], sigmas * trace.step_s, rises * trace.step_s
    return [Front(*row) for row in np.column_stack(columns).tolist()]


def _parabola_vertices(values: Samples, peaks: Integers, apexes: Floats, width: int) -> Floats:
    """The vertex of a parabola fitted to each triangle's upper half; three samples alone lean towards the nearest."""
    reach, vertices = max(2.0, width / 4 + 0.5), apexes
    shifts = np.arange(-math.ceil(2 * reach), math.ceil(2 * reach) + 1)
    near = _around(values, peaks, shifts)
    for _ in range(3):
        away = (shifts - vertices[:, None]) / reach
        basis = np.stack([away**2, away, np.ones_like(away)], axis=1)
        # Weights that fade to nothing keep the fit from jumping as samples enter and leave it.
        weighted = basis * (np.clip(1 - np.abs(away), 0, None) + 1e-9)[:, None]
        bends, slopes, _ = np.linalg.solve(weighted @ basis.mT, weighted @ near[..., None])[..., 0].T
        moved = vertices - reach * slopes / np.where(bends < 0, 2 * bends, -np.inf)
        vertices = np.where(np.abs(moved - apexes) <= reach, moved, apexes)
    return vertices


def _fall_to_half(flanks: Floats) -> Floats:
    """For each row, the samples from its peak, in the first column, to half its height."""
    rows, half = np.arange(len(flanks)), flanks[:, 0] / 2
    below = np.argmax(flanks < half[:, None], axis=1)
    drop = np.where(below > 0, flanks[rows, below - 1] - flanks[rows, below], np.inf)
    return np.asarray(np.where(below > 0, below, flanks.shape[1]) - (half - flanks[rows, below]) / drop)


def _wave_packet(trace: Trace, crossing: int, width: int) -> Front:
    """A front that the filter turns into an oscillation is timed at its peak, or at the centre of its energy."""
    if trace.to_peak_s is not None:
        reach = math.ceil(1.5 * trace.to_peak_s / trace.step_s)
        peak = crossing + int(
            np.argmax(np.abs(trace.values[crossing : min(crossing + reach + 1, len(trace.values) - 1)]))
        )
        amplitude, offset = float(trace.values[peak]), parabola_offset(*np.abs(trace.values[peak - 1 : peak + 2]))
        # A slower front peaks later, and a ringing one can peak a whole lobe later.
        late_s = trace.to_peak_s * max(FRONTS.peak_delay_weight, 2 * trace.noise / abs(amplitude))
        sigma_s = math.hypot(FRONTS.whole_sample_sigma * trace.step_s, late_s)
        return Front(trace.start_s + (peak + offset) * trace.step_s, amplitude, sigma_s)
    start = max(0, crossing - max(1, width // 4))
    packet = trace.values[start : crossing + width]
    energy = packet**2 / np.sum(packet**2)
    centre = float(energy @ np.arange(len(packet)))
    spread = math.sqrt(float(energy @ (np.arange(len(packet)) - centre) ** 2))
    amplitude = float(packet[np.argmax(energy)])
    # Where a front falls between two samples changes the packet's shape, and more so once it is decimated.
    sigma = math.hypot(FRONTS.whole_sample_sigma, FRONTS.spread_weight * spread, width * trace.noise / abs(amplitude))
    return Front(trace.start_s + (start + centre) * trace.step_s, amplitude, sigma * trace.step_s)
