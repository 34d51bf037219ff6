"""The CSV that SurgeLab writes: a plain table under `#` lines that keep the clock, ratios and skews."""

import csv
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Clock, Record, format_stamp
from surgelab.files.guard import first_bytes
from surgelab.formats.comtrade.stamps import parse_stamp
from surgelab.formats.loading import naming
from surgelab.formats.own_header import header_from_json, header_to_json
from surgelab.formats.tabular.cells import cells_of
from surgelab.formats.tabular.columns import STATUS_UNIT, ColumnTable
from surgelab.formats.tabular.grid import NumberBlock
from surgelab.formats.tabular.numbers import parse_number
from surgelab.formats.tabular.tables import DELIMITERS, creating_csv, escape_formula
from surgelab.formats.tabular.timebase import checked_rate
from surgelab.formats.text import decode

_RECORD_KEYS = ("station", "device", "rate_hz", "frequency_hz")
_HEADER_KEY = "device_header"
_CLOCK_KEYS = ("start", "trigger", "utc_offset_min", "clock_error_s", "resolution_ns", "simulated")
_CHANNEL_KEYS = ("phase", "circuit", "skew_us", "ratio", "secondary")
_KEYS = (*_RECORD_KEYS, _HEADER_KEY, *_CLOCK_KEYS, *_CHANNEL_KEYS)
_DESCRIPTION = re.compile(rf'[\s"]*# ({"|".join(_KEYS)})\b', re.IGNORECASE)
_BLOCK_ROWS = 20_000


def write_csv(record: Record, path: Path) -> None:
    headings = [
        "time (s)",
        *(f"{channel.name} ({channel.unit.replace('(', '').replace(')', '')})" for channel in record.channels),
        *(f"{status.name} ({STATUS_UNIT})" for status in record.status_channels),
    ]
    columns = [np.round(record.times_s(), 12), *(channel.samples[:] for channel in record.channels)]
    columns += [status.values.astype(np.uint8) for status in record.status_channels]
    with creating_csv(path, _is_own) as file:
        rows = (*_description(record), headings)
        csv.writer(file).writerows([escape_formula(re.sub(r"[\0-\x1f]", " ", cell)) for cell in row] for row in rows)
        for first in range(0, record.samples, _BLOCK_ROWS):
            block = (map(repr, column[first : first + _BLOCK_ROWS].tolist()) for column in columns)
            file.write("".join(",".join(row) + "\r\n" for row in zip(*block, strict=True)))


def _is_own(path: Path) -> bool:
    return is_description(decode(first_bytes(path)))


def _description(record: Record) -> list[list[str]]:
    """A value shares its key's cell, where a spreadsheet will not round it or take it for a date."""
    clock = record.clock
    stamps = [None if stamp is None else format_stamp(stamp) for stamp in (clock.start_ns, clock.trigger_ns)]
    values = {key: getattr(record, key) for key in _RECORD_KEYS}
    values |= {"start": stamps[0] or "unknown", "trigger": stamps[1], "utc_offset_min": clock.utc_offset_min}
    values |= {
        "clock_error_s": clock.error_s,
        "resolution_ns": clock.resolution_ns,
        "simulated": clock.simulated or None,
        _HEADER_KEY: header_to_json(record.header) if record.header else None,
    }
    rows = [[f"# {key}: {value}"] for key, value in values.items() if value not in (None, "")]
    for key in _CHANNEL_KEYS:
        if any(cells := [getattr(channel, key) for channel in record.channels]):
            rows.append([f"# {key}", *(str(cell or "") for cell in cells)])
    return rows


def is_description(line: str) -> bool:
    return bool(_DESCRIPTION.match(line))


def with_description(table: ColumnTable, grid: NumberBlock) -> ColumnTable:
    """The table with whatever its `#` lines say."""
    notes: dict[str, str] = {}
    columns = list(table.record.channels)
    for line in grid.head_lines:
        if match := _DESCRIPTION.match(line):
            # An editor that changes the table's delimiter may leave these lines as they were.
            mark = line[match.end() :].lstrip('" ')[:1]
            delimiter = mark if mark in DELIMITERS else grid.delimiter
            row = cells_of(line, delimiter)
            with naming(Message("the line # {key}", key=match[1])):
                if (key := match[1].lower()) not in _CHANNEL_KEYS:
                    notes[key] = delimiter.join(row).partition(":")[2].strip()
                    continue
                for k, cell in enumerate(row[: len(columns)]):
                    if k and cell:
                        columns[k] = replace(columns[k], **{key: _channel_value(key, cell)})
    recorder: dict[str, Any] = {key: notes.get(key, "") for key in ("station", "device")}
    record = replace(table.record, channels=tuple(columns), frequency_hz=_number(notes, "frequency_hz"), **recorder)
    if _HEADER_KEY in notes:
        record = replace(record, header=header_from_json(notes[_HEADER_KEY]))
    if "start" in notes:
        record = replace(record, clock=_clock(notes))
        if record.clock.start_ns is None:
            unusable = Message(
                "The start “{text}” is not a date and time, so the clock is unusable.", text=notes["start"][:60]
            )
            record = replace(record, warnings=(*record.warnings, unusable))
    rate_hz = _number(notes, "rate_hz")
    return replace(table, record=record, rate_hz=checked_rate(rate_hz) if rate_hz else table.rate_hz)


def _channel_value(key: str, cell: str) -> Any:
    if key == "secondary":
        return cell.lower() not in ("false", "0", "no")
    return cell if key in ("phase", "circuit") else parse_number(cell)


def _number(notes: dict[str, str], key: str) -> float | None:
    with naming(Message("the line # {key}", key=key)):
        if key in notes and not abs(number := parse_number(notes[key])) < 1e15:
            raise InputError(Message("{number:g} is impossible", number=number))
        return number if key in notes else None


def _clock(notes: dict[str, str]) -> Clock:
    start, trigger = (parse_stamp(notes.get(key, "")) for key in ("start", "trigger"))
    offset_min = _number(notes, "utc_offset_min")
    return Clock(
        start.ns if start else None,
        trigger.ns if trigger else None,
        None if offset_min is None else int(offset_min),
        math.inf if notes.get("clock_error_s", "").lower() == "inf" else _number(notes, "clock_error_s"),
        max(int(_number(notes, "resolution_ns") or 1), 10 ** max(9 - start.decimals, 0) if start else 1),
        start is not None and "simulated" in notes,
    )
