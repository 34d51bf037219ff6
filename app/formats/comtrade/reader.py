"""A configuration and its rows, made into a record: scaled, timed, and with missing values as NaN."""

from dataclasses import replace

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Channel, Record, StatusChannel
from surgelab.formats.comtrade.config import Analogue, Config
from surgelab.formats.comtrade.rows import Column, read_rows
from surgelab.formats.comtrade.timing import row_times, without_lost_start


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
    status = tuple(map(StatusChannel, config.status_names, (flags[:kept] for flags in rows.status)))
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
    return replace(analogue.channel, values=values)
