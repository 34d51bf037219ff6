"""A configuration and its rows, made into a record: scaled, timed, and with missing values as NaN."""

from dataclasses import replace

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import Record, StatusChannel
from surgelab.formats.comtrade.config import SIMULATED, Analogue, Config
from surgelab.formats.comtrade.rows import Column, Rows, read_rows
from surgelab.formats.comtrade.timing import timed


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
    base = timed(rows.numbers[:kept], rows.stamps[:kept], config)
    return Record(
        tuple(replace(a.channel, values=values) for a, values in zip(config.analogues, analogue, strict=True)),
        base.rate_hz,
        replace(config.clock, simulated=config.device.endswith(SIMULATED)),
        tuple(map(StatusChannel, config.status_names, status)),
        base.uneven_times_s,
        config.frequency_hz,
        config.station,
        config.device.removesuffix(SIMULATED).strip(),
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
