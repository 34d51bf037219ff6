"""The trigger: where a record's disturbances start, and how sharply, whichever detector the user has chosen."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import DTypeLike

from surgelab.algorithms.detectors import AUTO_WINDOW_US
from surgelab.algorithms.detectors.ds import half_taps, smoothed_difference
from surgelab.algorithms.model.arrays import Flags, Floats, Integers
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.samples import Samples, is_long, stretch
from surgelab.algorithms.picking.coarse_search import coarse_search
from surgelab.algorithms.signals import noise
from surgelab.algorithms.signals.modes import aerial_plane
from surgelab.algorithms.signals.values import Phases


@dataclass(frozen=True)
class TriggerParameters:
    min_rate_hz: float = derived(50e3, "below it one sample spans more than 3 km of line")
    scan_rate_hz: float = derived(1e6, "instrument transformers pass little above 500 kHz")
    event_snr: float = derived(7.0, "Gaussian noise stays under 5.5 σ in ten million samples; real tails are longer")
    event_fraction: float = fitted(0.05, "corpus, public/field")
    """Of the record's largest front: anything smaller starts no burst."""
    onset_snr: float = fitted(5.0, "corpus, public/field")
    look_back_s: float = fitted(100e-6, "corpus, public/field")
    """Once a burst is certain, a weaker front this shortly before it is its onset."""
    clear_snr: float = derived(25.0, "noise then moves a front by a few hundredths of the window")
    max_window_us: float = fitted(32.0, "corpus, public/field")
    good_snr_fraction: float = fitted(0.8, "corpus, public/field")
    """A longer window blurs the timing, so the shortest with this fraction of the best SNR is taken."""
    precursor_fraction: float = fitted(0.2, "corpus, public/field")
    """Coupling from other circuits and lightning leaders put precursors of up to a sixth of a front before it."""
    close_fraction: float = derived(1 / 3, "no reflection is three times its first front")
    close_s: float = fitted(60e-6, "corpus, public/field")
    """A front below `close_fraction` of one that follows within this time is a precursor."""
    mixed_mode_factor: float = fitted(0.25, "corpus, public/field")
    """Lowers both fractions without three phases, where the ground mode stays in and can dwarf the aerial front."""
    quiet_s: float = derived(2e-3, "reflections follow within a round trip, which is 2 ms on a 300 km line")
    main_fraction: float = fitted(0.3, "corpus, public/field")
    """Of the largest burst's norm: the first burst that reaches it is the event."""
    max_rise_s: float = fitted(15e-6, "corpus, public/field")
    """The slowest real step has finished rising by then."""
    envelope_step_s: float = derived(100e-6, "a fifteenth of `memory_s`")
    memory_s: float = fitted(1.5e-3, "grid seeds 1 and 2")
    renewal_factor: float = fitted(2.0, "grid seeds 1 and 2")
    """A front this many times larger than all within `memory_s` before it starts a burst of its own."""
    spike_fraction: float = derived(0.35, "a median of three leaves a step whole, and of a lone sample only the noise")


TRIGGER = TriggerParameters()
MIN_WAVE_RATE_HZ = TRIGGER.min_rate_hz
PIECE_SAMPLES = 15_000
"""A piece this long stays in the processor's cache, so the time taken grows only as the record's length."""
SINGLE_PRECISION_RANGE = (1e-30, 1e25)
"""Of the noise floor. Within it single precision holds the signal, and rounds a hundred times more finely."""
MAX_SPIKES = 50
"""Each is looked at by itself, so a record that is all spikes must not take long."""


@dataclass(frozen=True)
class Burst:
    """One disturbance with its reflections."""

    onset_s: float
    amplitude: float
    norm: float
    """The root of its energy: a fault rings on, a stray pulse does not."""


@dataclass(frozen=True)
class Trigger:
    bursts: tuple[Burst, ...] = ()
    window_us: float = AUTO_WINDOW_US
    """The shortest differentiator-smoother window in which the fronts stand clear of the noise."""
    snr: float = 0.0
    kink: bool = False
    """The fronts are changes of slope, not steps, as when a fault starts at a voltage zero."""
    envelope: Floats = field(default_factory=lambda: np.zeros(1), compare=False)
    """The largest front in each `envelope_step_s` of the record."""

    def largest_between(self, start_s: float, end_s: float) -> float:
        start, end = (max(0, int(time_s / TRIGGER.envelope_step_s)) for time_s in (start_s, end_s))
        return float(self.envelope[start:end].max(initial=0.0))

    @property
    def main(self) -> Burst | None:
        """The first large burst: breaker restrikes that follow a fault may be larger still."""
        largest = max((burst.norm for burst in self.bursts), default=0.0)
        return next((burst for burst in self.bursts if burst.norm >= TRIGGER.main_fraction * largest), None)


@dataclass(frozen=True)
class _Decimated:
    """The samples `span` of the channels. Indexes count from its start."""

    channels: list[Samples]
    span: range
    step_s: float
    floor: float
    missing: Flags | None
    bipole: bool

    @property
    def has_modes(self) -> bool:
        return self.bipole or len(self.channels) == 3

    def __len__(self) -> int:
        return len(self.span)

    def part(self, span: slice) -> "_Decimated":
        return replace(self, span=self.span[span], missing=None if self.missing is None else self.missing[span])

    def samples(self, start: int, end: int, dtype: DTypeLike = np.float64) -> list[Floats]:
        span = self.span[start:end]
        return [stretch(values, span.start, span.stop, dtype) for values in self.channels]

    def modes(self, start: int, end: int, dtype: DTypeLike = np.float64) -> list[Floats]:
        return aerial_plane(self.samples(start, end, dtype), bipole=self.bipole)

    def steps(self, start: int, end: int, half: int) -> list[Floats]:
        return [smoothed_difference(mode, half) for mode in self.modes(start, end)]


def find_trigger(phases: Phases) -> Trigger:
    """The bursts in which √(α′² + β′²) stands `event_snr` times above the noise's r.m.s.

    α′ and β′ are the aerial modes through the differentiator-smoother, detrended, in the record's units. Its window
    doubles until the fronts are clear of the noise.
    """
    if phases.rate_hz < TRIGGER.min_rate_hz:
        return Trigger()
    factor = max(1, int(phases.rate_hz / TRIGGER.scan_rate_hz))
    record = _Decimated(
        [noise.block_means(values, factor) if factor > 1 else values for values in phases.values],
        range(len(phases.values[0]) // factor),
        factor / phases.rate_hz,
        noise.noise_floor(phases.values),
        None if phases.missing is None else noise.block_means(phases.missing.astype(np.float64), factor) > 0,
        phases.is_bipole,
    )
    half = max(2, half_taps(AUTO_WINDOW_US, 1 / record.step_s))
    if len(record) < 16 * half:
        return Trigger()
    scans = [_scan(record, half)]
    if kink := _kink_trigger(record, half, scans[0]):
        return kink
    while scans[-1].snr < TRIGGER.clear_snr and 2 * scans[-1].window_us <= TRIGGER.max_window_us * 1.01:
        half *= 2
        scans.append(_scan(record, half))
    best = max(scan.snr for scan in scans)
    return next(scan for scan in scans if scan.snr >= min(TRIGGER.clear_snr, TRIGGER.good_snr_fraction * best))


def _scan(record: _Decimated, half: int, *, kink: bool = False) -> Trigger:
    least, most = SINGLE_PRECISION_RANGE
    if is_long(len(record)) and record.missing is None and not kink and least < record.floor < most:
        return _scan_long(record, half)
    magnitude, powers = _magnitude(record, half, kink=kink)
    return replace(_trigger(record, {0: magnitude}, _sigma(record, [powers]), half), kink=kink)


def _scan_long(record: _Decimated, half: int) -> Trigger:
    """Scans only where the coarse search leaves room for a burst, and takes the noise from parts of the rest."""
    block = noise.block_samples(2 * half * record.step_s, record.step_s)
    coarse = coarse_search(partial(record.modes, dtype=np.float32), len(record), record.step_s, half)
    sigma = _sigma(record, [_magnitude(record.part(part), half)[1] for part in noise.noise_parts(len(record), block)])
    largest, spans = float(coarse.peaks.max()), None
    # The largest may turn out to be a spike, and far smaller fronts then count.
    while spans != (spans := coarse.spans_above(_event_level(sigma, largest), block)):
        trigger = _trigger(record, {span.start: _magnitude(record.part(span), half)[0] for span in spans}, sigma, half)
        largest = min(largest, trigger.snr * sigma)
    return trigger


def _magnitude(record: _Decimated, half: int, *, kink: bool = False) -> tuple[Floats, Floats]:
    """√(α′² + β′²) at each sample, and a row of its blocks' powers for each mode."""
    block = noise.block_samples(2 * half * record.step_s, record.step_s)
    hidden = None if record.missing is None else noise.widened(record.missing, 2 * half + 1)
    # The trend is carried across a gap from well beyond it, so a record with gaps is taken whole.
    piece = block * (PIECE_SAMPLES // block + 1) if hidden is None else len(record)
    starts = range(0, max(1, len(record) - piece + 1), piece)
    magnitude, powers = np.empty(len(record)), []
    for start, end in zip(starts, [*starts[1:], len(record)], strict=True):
        before = min(start, 2 * block)
        traces = record.steps(start - before, end + 2 * block, half)
        if kink:
            traces = [smoothed_difference(trace, half) for trace in traces]
        traces = [noise.detrend(trace, block, hidden)[before : before + end - start] for trace in traces]
        powers.append([noise.block_powers(trace, block) for trace in traces])
        magnitude[start:end] = np.sqrt(sum(trace * trace for trace in traces))
    magnitude[: 2 * half] = magnitude[-2 * half :] = 0
    return magnitude, np.hstack(powers)


def _sigma(record: _Decimated, powers: list[Floats]) -> float:
    return max(*map(noise.noise_of, np.hstack(powers)), record.floor, 1e-300)


def _event_level(sigma: float, largest: float) -> float:
    return max(TRIGGER.event_snr * sigma, TRIGGER.event_fraction * largest)


def _trigger(record: _Decimated, magnitudes: dict[int, Floats], sigma: float, half: int) -> Trigger:
    """From the magnitude in parts of the record, each under its first sample. The rest holds no front."""
    for start, magnitude in magnitudes.items():
        _remove_spikes(magnitude, TRIGGER.onset_snr * sigma, record.part(slice(start, start + len(magnitude))), half)
    largest = max(float(magnitude.max()) for magnitude in magnitudes.values())
    edges = np.arange(0, len(record), TRIGGER.envelope_step_s / record.step_s).astype(np.int64)
    bursts, envelope = [], np.zeros(len(edges))
    for start, magnitude in magnitudes.items():
        found = _bursts(magnitude, sigma, _event_level(sigma, largest), record, half)
        bursts += [replace(burst, onset_s=burst.onset_s + start * record.step_s) for burst in found]
        within = slice(*np.searchsorted(edges, [start, start + len(magnitude)]))
        envelope[within] = np.maximum.reduceat(magnitude, edges[within] - start)
    return Trigger(tuple(bursts), 2 * half * record.step_s * 1e6, largest / sigma, envelope=envelope)


def _remove_spikes(magnitude: Floats, floor: float, record: _Decimated, half: int) -> None:
    """Zeroes what a single sample of one channel caused. No wave that passed a recorder's filter is so short."""
    above = np.flatnonzero(magnitude > floor)
    breaks = np.flatnonzero(np.diff(above) > 8 * half)
    starts, ends = above[np.r_[0, breaks + 1][: above.size]], above[np.r_[breaks, -1][: above.size]]
    for start, end in np.column_stack([starts, ends])[ends - starts <= 2 * half][:MAX_SPIKES]:
        if start < 4 * half or end + 4 * half > len(record) or not record.has_modes:
            continue
        samples = np.array(record.samples(start - 4 * half, end + 4 * half))
        medians = np.median([samples[:, :-2], samples[:, 1:-1], samples[:, 2:]], axis=0)
        worst = np.argmax(np.abs(samples[:, 1:-1] - medians).max(axis=1))
        samples[worst, 1:-1] = medians[worst]
        steps = np.array(
            [smoothed_difference(mode, half) for mode in aerial_plane(list(samples), bipole=record.bipole)]
        )
        left = np.linalg.norm(steps - np.median(steps, axis=1, keepdims=True), axis=0).max()
        if left < max(floor, TRIGGER.spike_fraction * magnitude[start : end + 1].max()):
            magnitude[start - half : end + half + 1] = 0


def _runs(above: Integers, magnitude: Floats, step_s: float) -> Iterator[tuple[Integers, float]]:
    """The samples of each burst, and the level of the earlier one's ringing that it rises from."""
    memory, close = round(TRIGGER.memory_s / step_s), round(TRIGGER.close_s / step_s)
    for run in np.split(above, np.flatnonzero(np.diff(above) * step_s > TRIGGER.quiet_s) + 1):
        blocks = np.maximum.reduceat(magnitude[run[0] : run[-1] + 1], np.arange(0, run[-1] + 1 - run[0], close))
        span, ringing, start = memory // close, 0.0, 0
        before = sliding_window_view(np.pad(blocks, (span + 1, 0), constant_values=np.inf), span).max(axis=1)
        for block in np.flatnonzero(blocks > TRIGGER.renewal_factor * before[: len(blocks)]):
            cut = int(np.searchsorted(run, run[0] + (block - 1) * close))
            if run[cut] - run[start] > memory:
                yield run[start:cut], ringing
                start, ringing = cut, float(before[block])
        yield run[start:], ringing


def _bursts(magnitude: Floats, sigma: float, level: float, record: _Decimated, half: int) -> tuple[Burst, ...]:
    step_s, factor = record.step_s, 1.0 if record.has_modes else TRIGGER.mixed_mode_factor
    above = np.flatnonzero(magnitude > level)
    if not above.size:
        return ()
    bursts = []
    for run, ringing in _runs(above, magnitude, step_s):
        amplitudes = magnitude[run]
        start = max(0, run[0] - round(TRIGGER.look_back_s / step_s))
        largest = float(amplitudes[run < run[0] + 2 * TRIGGER.quiet_s / step_s].max())
        floor = max(TRIGGER.onset_snr * sigma, factor * TRIGGER.precursor_fraction * largest)
        floor = max(floor, TRIGGER.renewal_factor * ringing)
        onset = start + int(np.argmax(magnitude[start : run[-1] + 1] >= floor))
        close = magnitude[onset : onset + round(TRIGGER.close_s / step_s) + 1]
        onset += int(np.argmax(close >= factor * TRIGGER.close_fraction * close.max()))
        peak = int(onset) + int(np.argmax(magnitude[onset : onset + half + 1]))
        bursts.append(Burst((peak + 0.5) * step_s, float(magnitude[peak]), float(np.linalg.norm(amplitudes))))
    return tuple(bursts)


def _kink_trigger(record: _Decimated, half: int, stepped: Trigger) -> Trigger | None:
    """The trigger of the slope, if the first front leaves the slope changed where a step's would fall back."""
    if stepped.main is None or stepped.snr < TRIGGER.clear_snr / 2:
        return None
    skipped = max(0, round((stepped.main.onset_s - 3 * TRIGGER.quiet_s) / record.step_s))
    record = record.part(slice(skipped, round((stepped.main.onset_s + 3 * TRIGGER.quiet_s) / record.step_s)))
    sloped = _scan(record, half, kink=True)
    if sloped.main is None or sloped.snr < TRIGGER.clear_snr / 2:
        return None
    at = round(sloped.main.onset_s / record.step_s)
    hold = max(3 * half, round(TRIGGER.max_rise_s / record.step_s))
    start, end = at - 5 * half, at + hold + 2 * half
    if start < 0 or end > len(record):
        return None
    slopes = np.array(record.steps(start, end, half))
    change = slopes[:, 5 * half : 5 * half + hold + 1] - slopes[:, half : 2 * half].mean(axis=1, keepdims=True)
    steepest = change[:, np.argmax(np.sum(change**2, axis=0))]
    if np.min(steepest @ change[:, 2 * half :]) <= 0.5 * steepest @ steepest:
        return None
    return replace(sloped, bursts=(replace(sloped.main, onset_s=sloped.main.onset_s + skipped * record.step_s),))
