"""The system's frequency, the fault's inception, and the stretch in which the fault holds steady."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Flags, Floats
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES, Waveforms, fit, sampled_at

STEPS_A_CYCLE = 8


@dataclass(frozen=True)
class InceptionParameters:
    noise_sigmas: float = fitted(6.0, "relay-* and feeder")
    min_change: float = fitted(0.005, "relay-* and feeder")
    """Of the pre-fault value. Load wanders by less than this from one cycle to the next."""
    min_range_fraction: float = derived(5e-4, "of the largest value: one step of a 12-bit converter")
    min_jump: float = derived(3.0, "an offset with X/R of 15 loses a third of itself from one cycle to the next")
    frequency_cycles: int = derived(12, "a fifth of a second, in which a system's frequency hardly moves")
    quiet_quantile: float = derived(0.05, "of a record: one steady cycle in twenty is enough to show the noise")
    rise_fraction: float = fitted(0.12, "relay-* and feeder")
    """Of the largest change, which may be the breaker's opening and not the fault."""
    first_sample_sigmas: float = fitted(3.0, "relay-* and feeder")
    first_sample_fraction: float = fitted(0.03, "relay-* and feeder")
    """The fault's first sample passes both: so many times the noise, and this much of the change that follows."""


INCEPTION = InceptionParameters()


@dataclass(frozen=True)
class Onset:
    time_s: float
    size: float
    """The change in the voltages plus that in the currents, each over its largest value in the record."""
    early: bool = False
    """It came within the record's first cycle, and `time_s` is that cycle's end."""


def measured_frequency_hz(waves: Waveforms, guess_hz: float, until_s: float, from_s: float = 0.0) -> float:
    """From the voltages' advance in phase over each cycle, or over as much of one as there is.

    It is taken from the first live cycles, since an opened line rings at a frequency of its own. Of those, only the
    first steady ones count.
    """
    rows = VOLTAGES if waves.values[VOLTAGES].any() else CURRENTS
    first = max(waves.index(from_s), 0)
    sizes = np.linalg.norm(waves.values[rows, first : max(waves.index(until_s), first + 1)], axis=0)
    live = rows is VOLTAGES and sizes.size
    begin_s = waves.time_s(first + (int(np.argmax(sizes >= 0.25 * sizes.max())) if live else 0))
    frequency_hz, until_s = guess_hz, min(until_s, begin_s + INCEPTION.frequency_cycles / guess_hz)
    for _ in range(3):
        starts_s = np.arange(begin_s, until_s - 1 / frequency_hz, 0.25 / frequency_hz)
        if len(starts_s) < 2:
            break
        frequency_hz *= 1 + _slip(fit(waves, frequency_hz, starts_s, 1, 0.0).phasors[:, rows])
        frequency_hz = float(np.clip(frequency_hz, 0.75 * guess_hz, 1.25 * guess_hz))
    return frequency_hz


def _slip(phasors: Complexes) -> float:
    """The relative error in frequency, from windows a quarter of a cycle apart, over the lag that tells it best."""
    sizes, estimates = np.linalg.norm(phasors, axis=1), [(np.inf, 0.0)]
    for lag in (lag for lag in (1, 2, 4, 8) if lag < len(phasors) and sizes.any()):
        angles = np.angle((phasors[lag:] * phasors[:-lag].conj()).sum(axis=1))
        moved = np.linalg.norm(phasors[lag:] - phasors[:-lag] * np.exp(1j * angles)[:, None], axis=1)
        unsteady = np.where(sizes[lag:] > sizes.max() / 4, moved / sizes.max(), np.inf)
        quiet = np.quantile(unsteady, INCEPTION.quiet_quantile, method="lower") + INCEPTION.min_range_fraction
        begin, end = runs_of(unsteady <= INCEPTION.min_jump * quiet)[0]
        # Windows that overlap share their noise, so they seem steadier than they are.
        estimates.append((quiet / lag / min(lag, 4), float(np.median(angles[begin:end]) / (lag * np.pi / 2))))
    return min(estimates)[1]


def find_onsets(waves: Waveforms, frequency_hz: float) -> list[Onset]:
    """Each sudden departure from the cycle before, in order of time; those within a cycle are one.

    The fundamental of x(t) − x(t − T), the superimposed quantity of relays, must pass a threshold set by the noise,
    and be several times what it was in the cycle before.
    """
    period = waves.rate_hz / frequency_hz
    found = sorted(each for rows in (CURRENTS, VOLTAGES) for each in _departures(waves.values[rows], period))
    groups: list[list[tuple[int, float]]] = []
    for index, size in found:
        if not groups or index - groups[-1][0][0] > period:
            groups.append([])
        groups[-1].append((index, size))
    onsets = []
    for group in groups:
        total = sum(size for _, size in group)
        first = next(index for index, size in group if size >= INCEPTION.first_sample_fraction * total)
        onsets.append(Onset(waves.time_s(first), total, first <= period * 9 / 8 + 1 and _ends_soon(waves, period)))
    return onsets


def _ends_soon(waves: Waveforms, period: float) -> bool:
    """A change differs from the cycle before for a whole cycle, and for less if the record holds less before it."""
    rows = VOLTAGES if waves.values[VOLTAGES].any() else CURRENTS
    sizes = np.linalg.norm(cycle_difference(waves.values[rows, : round(2 * period) + 1], period), axis=0)
    return bool(sizes[-max(round(period / 3), 1) :].max() < sizes.max() / 3)


def first_large(onsets: Sequence[Onset]) -> Onset | None:
    onsets = [onset for onset in onsets if not onset.early]
    floor = INCEPTION.rise_fraction * max((onset.size for onset in onsets), default=0.0)
    return next((onset for onset in onsets if onset.size >= floor), None)


def cycle_difference(values: Floats, period: float) -> Floats:
    """Each sample from the second cycle on, less the one a cycle before."""
    later = np.arange(int(period) + 1, values.shape[1])
    return np.asarray(values[:, later] - sampled_at(values, np.asarray(later - period, dtype=np.float64), period))


def quiet_level(difference: Floats, period: float) -> float:
    """The r.m.s. of all the rows together, in the quietest quarters of a cycle."""
    quarter, squares = max(round(period) // 4, 3), (difference**2).sum(axis=0)
    quarters = squares[: len(squares) // quarter * quarter].reshape(-1, quarter).mean(axis=1)
    return float(np.sqrt(np.quantile(quarters, INCEPTION.quiet_quantile, method="lower")))


def _departures(values: Floats, period: float) -> Iterator[tuple[int, float]]:
    """The first sample of each, and its size."""
    cycle, quarter = round(period), max(round(period) // 4, 3)
    difference = cycle_difference(values, period)
    size = np.linalg.norm(difference, axis=0)
    if len(size) < 2 * quarter or not size.any():
        return
    noise = quiet_level(difference, period)

    # The fundamental of the difference finds a change that single samples would lose in noise.
    turned = np.cumsum(difference * np.exp(-2j * np.pi * np.arange(len(size)) / period), axis=1)
    turned = np.pad(np.pad(turned, ((0, 0), (cycle + 1, 0))), ((0, 0), (0, cycle)), mode="edge")
    change = np.linalg.norm(turned[:, cycle:] - turned[:, :-cycle], axis=0) * 2 / cycle
    behind, ahead = change[: len(size)], change[cycle : cycle + len(size)]
    power = np.cumsum(np.pad((values**2).sum(axis=0), (1, 0)))
    level = np.sqrt(2 * np.maximum(power[cycle:] - power[:-cycle], 0) / cycle)
    floor = np.maximum(INCEPTION.min_change * level[: len(size)], INCEPTION.min_range_fraction * level.max())
    threshold = np.maximum(INCEPTION.noise_sigmas * noise * 2 / np.sqrt(cycle), floor)

    for begin, end in runs_of(ahead > np.maximum(threshold, INCEPTION.min_jump * behind)):
        stop = min(end + cycle, len(size))
        earlier = size[max(begin - cycle, 0) : begin]
        calm = max(noise, float(np.median(earlier))) if len(earlier) >= quarter else noise
        least = max(INCEPTION.first_sample_sigmas * calm, INCEPTION.first_sample_fraction * size[begin:stop].max())
        above = size[begin:stop] > least
        # Where no sample stands out, the change starts the last window that still holds all of it.
        fullest = ahead[begin:stop] >= (1 - INCEPTION.first_sample_fraction) * ahead[begin:stop].max()
        first = begin + int(np.argmax(above) if above.any() else np.flatnonzero(fullest)[-1])
        yield first + int(period) + 1, float(ahead[begin:stop].max() / level.max())


def runs_of(flags: Flags) -> list[tuple[int, int]]:
    """The first index of each run of true flags, and the one after its last."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]]))).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
