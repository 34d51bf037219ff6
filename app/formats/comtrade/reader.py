"""A configuration and its rows, made into a record: scaled, timed, and with missing values as NaN."""

from dataclasses import replace

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Channel, Record, StatusChannel
from surgelab.algorithms.model.samples import StoredSamples, is_long
from surgelab.formats.comtrade.config import Analogue, Config
from surgelab.formats.comtrade.rows import Column, read_rows
from surgelab.formats.comtrade.timing import row_times, without_lost_start
from surgelab.formats.limits import MAX_MAGNITUDE


def assemble(config: Config, data: bytes) -> Record:
    rows = read_rows(data, config)
    warnings = [*config.header.warnings, *rows.warnings]
    held = len(rows.numbers)
    if not held:
        problem = Message(
            "the data hold no samples, where the configuration declares {declared:,}", declared=config.samples
        )
        raise InputError(problem)
    kept = min(held, config.samples or held)
    if held != config.samples:
        note = Message(
            "The configuration declares {declared:,} samples and the data hold {held:,}; {kept:,} were read.",
            declared=config.samples,
            held=held,
            kept=kept,
        )
        warnings.append(note)
    channels = tuple(
        _scale(stored[:kept], a, config) for stored, a in zip(rows.analogue, config.analogues, strict=True)
    )
    status = tuple(StatusChannel(channel.name, channel.values[:kept]) for channel in rows.status)
    config, notes = without_lost_start(rows.numbers, rows.stamps, config)
    base = row_times(rows.numbers[:kept], rows.stamps[:kept], config)
    warnings += (*notes, *base.warnings)
    if (config.revision, config.data_type) == (1991, "BINARY") and any((c == -1).any() for c in rows.analogue):
        note = Message("Stored values of −1 were kept as data, though a 1991 file may mark missing values so.")
        warnings.append(note)
    record = replace(config.header, channels=channels, status_channels=status, warnings=tuple(warnings))
    return replace(record, rate_hz=base.rate_hz, uneven_times_s=base.uneven_times_s)


def _scale(stored: Column, analogue: Analogue, config: Config) -> Channel:
    """value = a · stored + b, in the channel's unit, with the multiplier a and offset b of its line in the .cfg."""
    samples = StoredSamples(np.ascontiguousarray(stored), analogue.gain, analogue.offset)
    low, high = samples.stored_bounds
    markers = [marker for marker in _missing_markers(stored, analogue, config) if not (marker < low or marker > high)]
    if is_long(len(stored)) and not markers and np.abs(samples.bounds).max() < MAX_MAGNITUDE:
        return replace(analogue.channel, values=samples)
    values = samples.between(0, len(samples))
    for marker in markers:
        values[samples.stored == marker] = np.nan
    return replace(analogue.channel, values=values)


def _missing_markers(stored: Column, analogue: Analogue, config: Config) -> list[float]:
    if config.data_type == "ASCII":
        return [m for m in (99999, 999999) if m > analogue.stored_max or (m, config.revision) == (99999, 1999)]
    if stored.dtype.kind == "f":
        return [float(np.finfo(np.float32).min)]
    return [] if config.revision == 1991 else [np.iinfo(stored.dtype).min]
