"""A first look through a whole record, whatever the user's filter: where its disturbances start, and how sharply."""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.detectors import AUTO_WINDOW_US
from surgelab.algorithms.detectors.ds import half_taps, smoothed_difference
from surgelab.algorithms.model.arrays import Flags, Floats
from surgelab.algorithms.signals.modes import aerial_plane
from surgelab.algorithms.signals.noise import (
    block_means,
    block_powers,
    block_samples,
    detrend,
    noise_floor,
    noise_of,
    widened,
)
from surgelab.algorithms.signals.values import Phases

# Below this rate one sample spans more than 3 km of line, and a recorder's filter has removed the fronts.
MIN_WAVE_RATE_HZ = 50e3
# Instrument transformers pass little above 500 kHz, so faster records are averaged down to look for events.
TRIGGER_RATE_HZ = 1e6
# Gaussian noise stays under 5.5 σ in ten million samples; real noise has somewhat longer tails.
EVENT_SNR = 7.0
# At this snr noise moves a front by a few hundredths of the window, so a longer one has nothing to add.
CLEAR_SNR = 25.0
LONGEST_WINDOW_US = 32.0
# Coupling from other circuits and lightning leaders put precursors of up to a sixth of its height before a front.
PRECURSOR_FRACTION = 0.2
# No echo is three times its first front, so whatever comes just before a front that much larger is a precursor.
CLOSE_PRECURSOR_SHARE, CLOSE_S = 1 / 3, 60e-6
# Without three phases the ground mode stays in the signal, and can be several times the aerial front before it.
MIXED_MODE_SHARE = 0.25
# Echoes of one event follow within a round trip, which is 2 ms on a 300 km line.
QUIET_S = 2e-3
# A piece this long stays in the processor's cache, so a long record takes no more than its share of time.
PIECE_SAMPLES = 15_000


@dataclass(frozen=True)
class Burst:
    """One disturbance with its echoes."""

    onset_s: float
    amplitude: float
    size: float
    """The root of its energy: a fault rings on, a stray pulse does not."""


@dataclass(frozen=True)
class Trigger:
    bursts: tuple[Burst, ...] = ()
    window_us: float = AUTO_WINDOW_US
    """The shortest differentiator-smoother window in which the fronts stand clear of the noise."""
    snr: float = 0.0
    kink: bool = False
    """The fronts are changes of slope, not steps, as when a fault starts at a voltage zero."""

    @property
    def main(self) -> Burst | None:
        """The first large burst: breaker restrikes that follow a fault may be larger still."""
        largest = max((burst.size for burst in self.bursts), default=0.0)
        return next((burst for burst in self.bursts if burst.size >= 0.3 * largest), None)


@dataclass(frozen=True)
class _Coarse:
    channels: list[Floats]
    step_s: float
    floor: float
    missing: Flags | None

    def __len__(self) -> int:
        return len(self.channels[0])

    def part(self, span: slice) -> "_Coarse":
        missing = None if self.missing is None else self.missing[span]
        return replace(self, channels=[values[span] for values in self.channels], missing=missing)

    def steps(self, start: int, end: int, half: int) -> list[Floats]:
        plane = aerial_plane([values[start:end] for values in self.channels])
        return [smoothed_difference(mode, half) for mode in plane]


def find_trigger(phases: Phases) -> Trigger:
    if phases.rate_hz < MIN_WAVE_RATE_HZ:
        return Trigger()
    factor = max(1, int(phases.rate_hz / TRIGGER_RATE_HZ))
    coarse = _Coarse(
        [block_means(values, factor) for values in phases.values],
        factor / phases.rate_hz,
        noise_floor(phases.values),
        None if phases.missing is None else block_means(phases.missing.astype(np.float64), factor) > 0,
    )
    half = max(2, half_taps(AUTO_WINDOW_US, 1 / coarse.step_s))
    if len(coarse) < 16 * half:
        return Trigger()
    scans = [_scan(coarse, half)]
    if kinked := _kinked(coarse, half, scans[0]):
        return kinked
    while scans[-1].snr < CLEAR_SNR and 2 * scans[-1].window_us <= LONGEST_WINDOW_US * 1.01:
        half *= 2
        scans.append(_scan(coarse, half))
    # A longer window blurs the timing, so it must earn its place.
    best = max(scan.snr for scan in scans)
    return next(scan for scan in scans if scan.snr >= min(CLEAR_SNR, 0.8 * best))


def _scan(coarse: _Coarse, half: int, *, kink: bool = False) -> Trigger:
    width_s = 2 * half * coarse.step_s
    block = block_samples(width_s, coarse.step_s)
    hidden = None if coarse.missing is None else widened(coarse.missing, 2 * half + 1)
    # The trend is carried across a gap from well beyond it, so a record with gaps is taken whole.
    piece = block * (PIECE_SAMPLES // block + 1) if hidden is None else len(coarse)
    starts = range(0, max(1, len(coarse) - piece + 1), piece)
    size, powers = np.empty(len(coarse)), []
    for start, end in zip(starts, [*starts[1:], len(coarse)], strict=True):
        before = min(start, 2 * block)
        traces = coarse.steps(start - before, end + 2 * block, half)
        if kink:
            traces = [smoothed_difference(trace, half) for trace in traces]
        traces = [detrend(trace, block, hidden)[before : before + end - start] for trace in traces]
        powers.append([block_powers(trace, block) for trace in traces])
        size[start:end] = np.sqrt(sum(trace * trace for trace in traces))
    noise = max(*map(noise_of, np.hstack(powers)), coarse.floor, 1e-300)
    size[: 2 * half] = size[-2 * half :] = 0
    return Trigger(_bursts(size, noise, coarse, half), width_s * 1e6, float(size.max()) / noise, kink)


def _bursts(size: Floats, noise: float, coarse: _Coarse, half: int) -> tuple[Burst, ...]:
    step_s, share = coarse.step_s, 1.0 if len(coarse.channels) == 3 else MIXED_MODE_SHARE
    above = np.flatnonzero(size > max(EVENT_SNR * noise, 0.05 * float(size.max())))
    if not above.size:
        return ()
    bursts = []
    for run in np.split(above, np.flatnonzero(np.diff(above) * step_s > QUIET_S) + 1):
        heights = size[run]
        start = max(0, run[0] - round(100e-6 / step_s))
        # Once the event is certain, its first front needs less proof than the event did.
        floor = max(5 * noise, share * PRECURSOR_FRACTION * float(heights[run < run[0] + 2 * QUIET_S / step_s].max()))
        onset = start + int(np.argmax(size[start : run[-1] + 1] >= floor))
        close = size[onset : onset + round(CLOSE_S / step_s) + 1]
        onset += int(np.argmax(close >= share * CLOSE_PRECURSOR_SHARE * close.max()))
        peak = onset + int(np.argmax(size[onset : onset + half + 1]))
        bursts.append(Burst((peak + 0.5) * step_s, float(size[peak]), float(np.linalg.norm(heights))))
    return tuple(bursts)


def _kinked(coarse: _Coarse, half: int, stepped: Trigger) -> Trigger | None:
    """The trigger of the slope, if the first front leaves the slope changed where a step's would fall back."""
    if stepped.main is None or stepped.snr < CLEAR_SNR / 2:
        return None
    skipped = max(0, round((stepped.main.onset_s - 3 * QUIET_S) / coarse.step_s))
    coarse = coarse.part(slice(skipped, round((stepped.main.onset_s + 3 * QUIET_S) / coarse.step_s)))
    sloped = _scan(coarse, half, kink=True)
    if sloped.main is None or sloped.snr < CLEAR_SNR / 2:
        return None
    at = round(sloped.main.onset_s / coarse.step_s)
    # The slowest real step has finished rising 15 µs after it began.
    hold = max(3 * half, round(15e-6 / coarse.step_s))
    start, end = at - 5 * half, at + hold + 2 * half
    if start < 0 or end > len(coarse):
        return None
    slopes = np.array(coarse.steps(start, end, half))
    change = slopes[:, 5 * half : 5 * half + hold + 1] - slopes[:, half : 2 * half].mean(axis=1, keepdims=True)
    steepest = change[:, np.argmax(np.sum(change**2, axis=0))]
    if np.min(steepest @ change[:, 2 * half :]) <= 0.5 * steepest @ steepest:
        return None
    return replace(sloped, bursts=(replace(sloped.main, onset_s=sloped.main.onset_s + skipped * coarse.step_s),))
