"""From a record's channels to evenly sampled phases: uneven steps resampled, skew removed, gaps bridged."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import DTypeLike

from surgelab.algorithms.model.analysis import Quantity, TerminalSetup
from surgelab.algorithms.model.arrays import Flags, Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.record import Channel, Record
from surgelab.algorithms.model.samples import LazySamples, Samples, StoredSamples, is_long, scaled, stretch
from surgelab.algorithms.signals.channels import to_primary, to_si
from surgelab.algorithms.signals.circuits import find_sets
from surgelab.algorithms.signals.magnetic import field_from_currents
from surgelab.algorithms.signals.noise import STEP_SAMPLES, converter_step
from surgelab.algorithms.signals.poles import with_signed_poles
from surgelab.algorithms.signals.values import Phases


@dataclass(frozen=True)
class PhaseParameters:
    max_resampled: int = derived(30_000_000, "240 MB a channel: a small file must not turn into gigabytes")
    lost_row_ratio: float = derived(1.5, "half-way between an ordinary step and one that spans a lost row")
    clip_fraction: float = fitted(0.02, "corpus, public/field")
    clip_steps: float = fitted(2.5, "corpus, public/field")
    """A signal runs into its clipping level by more than this fraction of its range, and this many converter steps."""


PHASES = PhaseParameters()


def phases_of(setup: TerminalSetup, quantity: Quantity) -> Phases | None:
    """The user's channels, or else those found, in the first one's unit and times the gain. None without any."""
    record = setup.record
    if not all(0 <= k < len(record.channels) for k in (*(setup.voltages or ()), *(setup.currents or ()))):
        raise InputError(Message("{file}: the chosen channels are not all in it", file=record.name))
    found = find_sets(record, setup.voltages, setup.currents)
    if quantity == "magnetic":
        return _gather(record, found.field, quantity, 1.0) if found.field else _field_from_currents(setup)
    if quantity == "voltage":
        indexes, guess, gain = found.voltages, found.voltage_guess, setup.voltage_gain
    else:
        indexes, guess, gain = found.currents, found.current_guess, setup.current_gain * setup.polarity
    return with_signed_poles(replace(_gather(record, indexes, quantity, gain), guess=guess)) if indexes else None


def even_values(record: Record, channel: Channel) -> Samples:
    """A channel at the times k / rate. They are the channel's own samples where nothing needs mending."""
    if record.uneven_times_s is None and _is_whole(channel):
        if not channel.skew_us:
            return channel.samples
        if is_long(record.samples):
            return _Deskewed(channel.samples, channel.skew_us * 1e-6 * record.rate_hz)
    values = np.asarray(channel.samples)
    known = np.isfinite(values)
    wanted_s = _even_times_s(record)
    if not known.any():
        return np.zeros_like(wanted_s)
    return np.interp(wanted_s, record.times_s()[known] + channel.skew_us * 1e-6, values[known])


class _Deskewed(LazySamples):
    """Samples that were taken `late` by so many steps, interpolated back onto the steps."""

    def __init__(self, values: Samples, late: float) -> None:
        self._values, self._late = values, late

    def __len__(self) -> int:
        return len(self._values)

    def between(self, start: int, stop: int, dtype: DTypeLike = np.float64) -> Floats:
        steps = math.ceil(self._late)
        first, last = start - steps, stop - steps
        if first >= 0 and last < len(self):
            near = stretch(self._values, first, last + 1, dtype)
        else:
            near = self._values[np.arange(first, last + 1).clip(0, len(self) - 1)].astype(dtype)
        return near[:-1] + (steps - self._late) * np.diff(near)


def _is_whole(channel: Channel) -> bool:
    """No value is missing."""
    return isinstance(channel.samples, StoredSamples) or bool(np.isfinite(channel.values).all())


def _even_times_s(record: Record) -> Floats:
    count = round(record.duration_s * record.rate_hz) + 1
    if record.uneven_times_s is not None and count > PHASES.max_resampled:
        raise InputError(
            Message(
                "{file}: its uneven steps would need {count:,} samples at its fastest rate; "
                "the limit is {limit:,}. Export the part around the event.",
                file=record.name,
                count=count,
                limit=PHASES.max_resampled,
            )
        )
    return np.arange(count, dtype=np.float64) / record.rate_hz


def _gather(record: Record, indexes: tuple[int, ...], quantity: Quantity, gain: float) -> Phases:
    channels = [record.channels[k] for k in indexes]
    lead = channels[0]
    values = [scaled(even_values(record, channel), gain * to_si(channel) / to_si(lead)) for channel in channels]
    return Phases(
        quantity,
        tuple(channel.name for channel in channels),
        tuple(values),
        lead.unit,
        record.rate_hz,
        to_si=to_si(lead),
        to_primary=to_primary(lead),
        to_secondary=1.0 if lead.secondary else 1 / lead.ratio if lead.ratio else None,
        clipped=tuple(_on_even_times(record, _clipped(channel.samples)) for channel in channels),
        missing=_missing(record, channels),
    )


def _missing(record: Record, channels: list[Channel]) -> Flags | None:
    """Missing values, and lost rows: a lone step much longer than those on both sides of it."""
    flags = np.zeros(record.samples, np.bool_)
    for channel in channels:
        if not _is_whole(channel):
            flags |= ~np.isfinite(channel.values)
    if record.uneven_times_s is not None:
        steps_s = np.pad(np.diff(record.uneven_times_s), 1, mode="reflect")
        lost = np.flatnonzero(steps_s[1:-1] > PHASES.lost_row_ratio * np.maximum(steps_s[:-2], steps_s[2:]))
        flags[lost] = flags[lost + 1] = True
    return _on_even_times(record, flags) if flags.any() else None


def _on_even_times(record: Record, flags: Flags | None) -> Flags | None:
    if flags is None or record.uneven_times_s is None:
        return flags
    return np.interp(_even_times_s(record), record.uneven_times_s, flags.astype(np.float64)) > 0


def _clipped(samples: Samples) -> Flags | None:
    """Samples at an extreme that the signal runs into steeply and then holds, as no natural crest does."""
    if len(samples) < 4:
        return None
    if isinstance(samples, StoredSamples):
        # The test is the same on any scale.
        values = samples.stored
        bottom, top = np.array(samples.stored_bounds, values.dtype)
    else:
        values = np.asarray(samples)
        bottom, top = np.fmin.reduce(values), np.fmax.reduce(values)
    limits = []
    for limit in (top, bottom):
        at = np.flatnonzero(values[1:-2] == limit) + 1
        jumps = np.abs(values[at[(values[at + 1] == limit) & (values[at + 2] == limit)] - 1] - np.float64(limit))
        steep = jumps[jumps > PHASES.clip_fraction * (float(top) - float(bottom))]
        if steep.size and steep.max() > PHASES.clip_steps * converter_step(values[:STEP_SAMPLES].astype(np.float64)):
            limits.append(limit)
    return np.isin(values, limits) if limits else None


def _field_from_currents(setup: TerminalSetup) -> Phases | None:
    currents = phases_of(setup, "current")
    if currents is None or len(currents.values) != 3:
        return None
    field = field_from_currents([np.asarray(values) * currents.to_si for values in currents.values], setup.sensor)
    return Phases("magnetic", ("HX", "HY"), tuple(field), "A/m", currents.rate_hz, missing=currents.missing)
