"""A configuration and its rows, made into a record: scaled, timed, and with every gap marked."""

from dataclasses import replace

import numpy as np

from surgelab.algorithms.arrays import Floats, Integers
from surgelab.algorithms.errors import InputError
from surgelab.algorithms.record import Record, StatusChannel
from surgelab.formats.comtrade.config import Analogue, Config
from surgelab.formats.comtrade.rows import Column, Rows, read_rows
from surgelab.formats.timebase import TimeBase, time_base, uneven

_NO_STAMP = 0xFFFFFFFF


def assemble(config: Config, data: bytes) -> Record:
    rows = read_rows(data, config)
    warnings = [*config.warnings, *rows.warnings]
    held = len(rows.numbers)
    if not held:
        raise InputError(f"the data hold no samples, where the configuration declares {config.samples:,}")
    kept = min(held, config.samples or held)
    if held != config.samples:
        warnings.append(
            f"The configuration declares {config.samples:,} samples and the data hold {held:,}; {kept:,} were read."
        )
    analogue = [_scaled(stored[:kept], a, config) for stored, a in zip(rows.analogue, config.analogues, strict=True)]
    status = [flags[:kept] for flags in rows.status]
    places = _places(rows.numbers[:kept], config, warnings) if config.rates else None
    if places is not None:
        # A status channel holds its state through a gap.
        before = np.searchsorted(places, np.arange(places[-1] + 1), side="right") - 1
        present = places[before] == np.arange(len(before))
        analogue = [np.where(present, values[before], np.nan) for values in analogue]
        status = [flags[before] for flags in status]
        base = _from_rates(config.rates, len(before))
    elif config.rates:
        base = _from_rates(config.rates, kept)
        warnings += _stamp_disagreement(rows.stamps[:kept], base, config)
    else:
        base = _from_stamps(rows.stamps[:kept], config)
    clock = config.clock
    if not config.rates and clock.start_ns is not None and rows.stamps[0]:
        warnings.append("The first sample's stamp is not zero; the start time is taken to be that sample's.")
    return Record(
        tuple(replace(a.channel, values=values) for a, values in zip(config.analogues, analogue, strict=True)),
        base.rate_hz,
        clock,
        tuple(map(StatusChannel, config.status_names, status)),
        base.uneven_times_s,
        config.frequency_hz,
        config.station,
        config.device,
        warnings=(*warnings, *base.warnings, *_doubtful_markers(rows, config)),
    )


def _scaled(stored: Column, analogue: Analogue, config: Config) -> Floats:
    stored = np.ascontiguousarray(stored)
    values: Floats = np.multiply(stored, analogue.gain, dtype=np.float64)
    if analogue.offset:
        values += analogue.offset
    if config.data_type == "ASCII":
        for marker in (99999, 999999):
            if marker > analogue.stored_max or (marker, config.revision) == (99999, 1999):
                values[stored == marker] = np.nan
    elif stored.dtype.kind == "f":
        values[stored == np.finfo(np.float32).min] = np.nan
    elif config.revision != 1991 and stored.min() == (marker := np.iinfo(stored.dtype).min):
        values[stored == marker] = np.nan
    return values


def _doubtful_markers(rows: Rows, config: Config) -> list[str]:
    if (config.revision, config.data_type) == (1991, "BINARY") and any((c == -1).any() for c in rows.analogue):
        return ["Stored values of −1 were kept as data, though a 1991 file may mark missing values so."]
    return []


def _places(numbers: Column, config: Config, warnings: list[str]) -> Integers | None:
    """Each row's place in time, where the sample numbers show that rows were lost."""
    if (np.diff(numbers) == 1).all() or (numbers == numbers[0]).all():
        return None
    counted = numbers.astype(np.float64)
    known = np.abs(counted) < 2**32
    if not known[0]:
        counted[0], known[0] = np.nanmin(counted, initial=2) - 1, True
    steps = np.diff(counted[known])
    if len(steps) and steps.min() >= 1 and counted[known][-1] - counted[0] < max(config.samples, len(numbers)):
        places = np.interp(np.arange(len(numbers)), np.flatnonzero(known), counted[known] - counted[0]).astype(np.int64)
        if (lost := int(places[-1]) + 1 - len(numbers)) <= 0 or np.diff(places).min() < 1:
            return None
        if lost <= 10 * len(numbers):
            after = int(np.argmax(np.diff(places) > 1)) + 1
            warnings.append(f"The sample numbers skip {lost:,} rows, first after row {after:,}; they are left as gaps.")
            return places
    # A 16-bit counter wraps, and some recorders count afresh at each rate.
    if (odd := (steps != 1) & (counted[known][1:] > 1)).any():
        warnings.append(
            f"The sample numbers are out of order at row {int(np.argmax(odd)) + 2:,}; "
            "the rows were taken as they come, so later times may be wrong."
        )
    return None


def _from_rates(rates: tuple[tuple[float, int], ...], samples: int) -> TimeBase:
    """The step into a segment's first sample is at the new rate."""
    ends = np.minimum([last for _, last in rates[:-1]] + [samples], samples)
    counts = np.diff(ends, prepend=0)
    used = np.array([rate for rate, _ in rates])[counts > 0]
    if used.min() == used.max():
        return TimeBase(float(used[0]))
    elapsed_s = np.cumsum(np.repeat(1 / used, counts[counts > 0]))
    return uneven(elapsed_s - elapsed_s[0], float(used.max()))


def _from_stamps(stamps: Column, config: Config) -> TimeBase:
    ticks = stamps.astype(np.float64)
    if (ticks == _NO_STAMP).all() or not np.nan_to_num(ticks).any():
        raise InputError("it gives neither a sampling rate nor time stamps")
    known = np.isfinite(ticks) & (ticks != _NO_STAMP)
    if not (known[0] and known[-1]):
        raise InputError("it gives no sampling rate, and its first or last time stamp is missing")
    unwrapped = np.unwrap(ticks[known], period=2.0**32) if stamps.dtype == np.uint32 else ticks[known]
    ticks = np.interp(np.arange(len(ticks)), np.flatnonzero(known), unwrapped)
    return time_base(ticks * config.stamp_unit_s, config.stamp_unit_s)


def _stamp_disagreement(stamps: Column, base: TimeBase, config: Config) -> list[str]:
    first, last = float(stamps[0]), float(stamps[-1])
    if first == last or not np.isfinite(last - first):
        return []
    stamped_s = (last - first) * config.stamp_unit_s
    counted_s = (len(stamps) - 1) / base.rate_hz if base.uneven_times_s is None else float(base.uneven_times_s[-1])
    allowed_s = max(0.01 * counted_s, 2 * config.stamp_unit_s)
    if abs(stamped_s - counted_s) <= allowed_s:
        return []
    return [
        f"The rows' stamps span {stamped_s:.6g} s but the sampling rate gives {counted_s:.6g} s; the rate was used."
    ]
