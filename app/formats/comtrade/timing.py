"""When each row was sampled. The rate rules; sample numbers and stamps show where rows were lost."""

from dataclasses import replace

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import NS_PER_S
from surgelab.formats.comtrade.config import Config
from surgelab.formats.comtrade.rows import Column, counts_up
from surgelab.formats.tabular.timebase import TimeBase, checked_rate, time_base, uneven

NO_STAMP = 0xFFFFFFFF
_SHORT_COUNTER = 2.0**16


def row_times(numbers: Column, stamps: Column, config: Config) -> TimeBase:
    if not config.rates:
        return _from_stamps(stamps, config.stamp_unit_s)
    places, notes = _places(numbers)
    base = _from_rates(config.rates, len(numbers), places)
    if places is None and not _stamps_agree(stamps, base, config):
        base = _reconcile_stamps(stamps, base, config)
    return replace(base, warnings=(*notes, *base.warnings))


def without_lost_start(numbers: Column, stamps: Column, config: Config) -> tuple[Config, list[str]]:
    """Where the first rows are lost, the configuration of those that are left: the start stamp is sample 1's."""
    clock = config.header.clock
    # Some recorders number on from an earlier record, and so end beyond the declared count.
    if not (len(numbers) > 1 and 1 < numbers[0] == numbers[1] - 1 and numbers[0] - 1 + len(numbers) <= config.samples):
        return config, []
    lost = int(numbers[0]) - 1
    if config.rates:
        lost_s = float(_elapsed_s(_from_rates(config.rates, lost + 1, None), lost + 1)[-1])
    else:
        lost_s = float(stamps[0]) * config.stamp_unit_s if 0 <= stamps[0] < NO_STAMP else 0.0
    if clock.start_ns is not None and lost_s < 1e6:
        clock = replace(clock, start_ns=clock.start_ns + round(lost_s * NS_PER_S))
    rates = tuple((rate, last - lost) for rate, last in config.rates if last > lost)
    note = Message("The first row is sample {number:,}; the start was moved on to its time.", number=lost + 1)
    return replace(config, header=replace(config.header, clock=clock), rates=rates), [note]


def _from_stamps(stamps: Column, unit_s: float) -> TimeBase:
    if (ticks := _ticks(stamps)) is None:
        raise InputError(Message("it gives neither a sampling rate nor a time stamp for its first and last samples"))
    try:
        return time_base(ticks * unit_s, unit_s)
    except InputError as error:
        if not (step_s := float(np.median(np.diff(ticks))) * unit_s) > 0:
            raise
        note = Message(
            "The stamps are damaged ({cause}); the samples were spaced at their usual step, so times may be wrong.",
            cause=error.message,
        )
        return TimeBase(checked_rate(1 / step_s), None, (note,))


def _interpolate(column: Column, known: Column) -> Floats:
    return np.interp(np.arange(len(column)), np.flatnonzero(known), column[known])


def _ticks(stamps: Column) -> Floats | None:
    """The stamps, with wraps undone and blanks filled. None where they tell nothing."""
    ticks = stamps.astype(np.float64)
    known = np.isfinite(ticks) & (ticks != NO_STAMP)
    if not (known[0] and known[-1]) or ticks[known].min() == ticks[known].max():
        return None
    if ticks[known].max() < 2.0**32:
        counter = _SHORT_COUNTER if ticks[known].max() < _SHORT_COUNTER else 2.0**32
        ticks[known] += counter * np.cumsum(np.diff(ticks[known], prepend=ticks[0]) < -counter / 2)
    return _interpolate(ticks, known)


def _places(numbers: Column) -> tuple[Floats | None, list[str]]:
    """Each row's place among the samples, where the numbers show that rows were lost."""
    if counts_up(numbers) or (numbers == numbers[0]).all():
        return None, []
    known = np.abs(numbers) < 2**32
    rows, counted = np.flatnonzero(known), numbers[known].astype(np.float64)
    skipped = np.diff(counted) - np.diff(rows)
    # A short counter wraps, and some recorders count afresh at each rate.
    skipped[(counted[1:] <= 1) | (skipped == -_SHORT_COUNTER)] = 0
    if not skipped.any():
        return None, []
    if skipped.min() >= 0 and np.count_nonzero(skipped) <= max(len(skipped) / 4, 1) and skipped.sum() < 10 * len(rows):
        lost = np.zeros(len(numbers))
        lost[rows[1:]] = skipped
        return np.cumsum(lost + 1) - 1, []
    row = int(rows[np.argmax(skipped != 0) + 1]) + 1
    return None, [
        Message("The sample numbers are out of order at row {row:,}; the rows were taken as they come.", row=row)
    ]


def _from_rates(rates: tuple[tuple[float, int], ...], rows: int, places: Floats | None) -> TimeBase:
    """The step into a segment's first sample is at the new rate."""
    samples = rows if places is None else int(places[-1]) + 1
    ends = np.minimum([last for _, last in rates[:-1]] + [samples], samples)
    counts = np.diff(ends, prepend=0)
    used = np.array([rate for rate, _ in rates])[counts > 0]
    if (used.min() == used.max() and places is None) or rows == 1:
        return TimeBase(float(used[0]))
    corners = np.append(0, ends[counts > 0])
    corners_s = np.append(0, np.cumsum(counts[counts > 0] / used))
    elapsed_s = np.interp(1 + (np.arange(rows) if places is None else places), corners, corners_s)
    return uneven(elapsed_s - elapsed_s[0], float(used.max()))


def _elapsed_s(base: TimeBase, rows: int) -> Floats:
    return np.arange(rows) / base.rate_hz if base.uneven_times_s is None else base.uneven_times_s


def _likely_units_s(config: Config) -> tuple[float, ...]:
    """Recorders that write nine decimals count microseconds or nanoseconds, whatever their revision says."""
    other = 1e3 if config.revision == 2013 else 1e-3 if config.header.clock.resolution_ns < 1000 else 1.0
    return config.stamp_unit_s, other * config.stamp_unit_s


def _stamps_agree(stamps: Column, base: TimeBase, config: Config) -> bool:
    """A quick look at the two ends."""
    span = float(stamps[-1]) - float(stamps[0])
    counted_s = (len(stamps) - 1) / base.rate_hz if base.uneven_times_s is None else float(base.uneven_times_s[-1])
    return span == 0 or any(abs(span * unit_s - counted_s) <= 1.5 * unit_s for unit_s in _likely_units_s(config))


def _reconcile_stamps(stamps: Column, base: TimeBase, config: Config) -> TimeBase:
    """Stamps that follow the rate but for a few leaps forward mark gaps. In any other conflict the rate is used."""
    if (ticks := _ticks(stamps)) is None:
        return base
    elapsed_s = _elapsed_s(base, len(ticks))
    steps_s = np.diff(elapsed_s)
    for unit_s in _likely_units_s(config):
        excess_s = np.diff(ticks) * unit_s - steps_s
        leaps = np.abs(excess_s) > np.maximum(1.01 * unit_s, steps_s / 2)
        # Recorders that add up a rounded step drift by a little.
        if leaps.mean() > 0.01 or abs(excess_s[~leaps].sum()) > 0.02 * elapsed_s[-1] + unit_s:
            continue
        if not leaps.any():
            return base
        if excess_s[leaps].min() > 0 and excess_s[leaps].sum() < 100 * elapsed_s[-1]:
            return uneven(elapsed_s + np.append(0, np.cumsum(excess_s * leaps)), base.rate_hz)
    stamped_s = (ticks[-1] - ticks[0]) * config.stamp_unit_s
    note = Message(
        "The rows' stamps span {stamped_s:.6g} s but the rate gives {counted_s:.6g} s; the rate was used.",
        stamped_s=stamped_s,
        counted_s=elapsed_s[-1],
    )
    return replace(base, warnings=(*base.warnings, note))
