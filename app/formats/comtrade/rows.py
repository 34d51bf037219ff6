"""The rows of a .dat, as they are stored."""

import io
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import StatusChannel
from surgelab.algorithms.model.samples import pieces
from surgelab.formats.comtrade.aligned import BLOCK_ROWS, aligned_columns
from surgelab.formats.comtrade.config import BINARY_TYPES, Config
from surgelab.formats.limits import check_shape
from surgelab.formats.status import status_channels
from surgelab.formats.text import decode, marked_encoding

Column = NDArray[Any]
_PADDING = b"\0\x1a \t\r\n"
_TITLE = re.compile(rb"(?:(?:[^\d\s][^\n]{0,2000}|\r?)\n){1,20}(?= *0*1 *[,;\t])")
"""Lines of words above sample 1, which must not be counted as samples."""
_TEXT_ROW = re.compile(rb"\s*\d+ *, *[-+\d.eE]* *,[-+\d.eE, \t]+[\r\n]")


@dataclass(frozen=True)
class Rows:
    numbers: Column
    stamps: Column
    analogue: list[Column]
    status: tuple[StatusChannel, ...]
    warnings: tuple[str, ...] = ()


def row_type(data_type: str, analogue_count: int, status_count: int) -> np.dtype[np.void]:
    return np.dtype(
        [
            ("number", "<u4"),
            ("stamp", "<u4"),
            ("analogue", BINARY_TYPES[data_type], (analogue_count,)),
            ("status", "u1", (2 * -(-status_count // 16),)),
        ]
    )


def read_rows(data: bytes, config: Config) -> Rows:
    if config.data_type == "ASCII":
        return _text_rows(data, config)
    if _TEXT_ROW.match(data):
        rows = _text_rows(data, config)
        note = Message(
            "The configuration says {data_type}, but the data are text and were read so.", data_type=config.data_type
        )
        return replace(rows, warnings=(note, *rows.warnings))
    return _binary_rows(data, config)


def _binary_rows(data: bytes, config: Config) -> Rows:
    layout = row_type(config.data_type, len(config.analogues), len(config.status_names))
    count = len(data) // layout.itemsize
    warnings = []
    declared_bytes = config.samples * layout.itemsize
    if config.samples and count >= config.samples and not data[declared_bytes:].strip(_PADDING + b"\xff"):
        count = config.samples
    else:
        # A file that was cut short may be filled up with padding, which must not pass for samples.
        count = min(count, -(-len(data.rstrip(b"\0\x1a")) // layout.itemsize))
        if spare := len(data[count * layout.itemsize :].rstrip(_PADDING)):
            warnings.append(Message("The data end with part of a sample: {spare} of its bytes.", spare=spare))
    check_shape(count, len(config.analogues), len(config.status_names))
    table = np.frombuffer(data, layout, count)
    aligned = _aligned_count(table["number"])
    fits = len(data) >= declared_bytes and not data[count * layout.itemsize :].strip(_PADDING)
    if aligned < 3 <= count and not fits:
        problem = Message(
            "the data do not fit the configuration: rows of {itemsize} bytes are not numbered in order, "
            "and {declared:,} of them would take {declared_bytes:,} bytes, not {size:,}",
            itemsize=layout.itemsize,
            declared=config.samples,
            declared_bytes=declared_bytes,
            size=len(data),
        )
        raise InputError(problem)
    if aligned < 3 <= count:
        note = Message("The samples are not numbered in order: check that the data belong to this configuration.")
        warnings.append(note)
    elif aligned < min(count, config.samples or count) - (len(data) == declared_bytes):
        note = Message("The data are damaged after sample {aligned:,}: the rows lose their numbering.", aligned=aligned)
        warnings.append(note)
        # The break lies somewhere in the last row that still has its number.
        table = table[: aligned - 1]
    bits = np.unpackbits(table["status"].T, axis=0, count=len(config.status_names), bitorder="little")
    status = tuple(map(StatusChannel, config.status_names, bits.view(np.bool_)))
    return Rows(table["number"], table["stamp"], _columns(table["analogue"]), status, tuple(warnings))


def _columns(rows: Column) -> list[Column]:
    """Copies, made a few rows at a time so that the rows pass through the processor's cache only once."""
    columns = [np.empty(len(rows), rows.dtype) for _ in rows.T]
    for start in range(0, len(rows), BLOCK_ROWS):
        for column, part in zip(columns, rows[start : start + BLOCK_ROWS].T, strict=True):
            column[start : start + BLOCK_ROWS] = part
    return columns


def counts_up(numbers: Column) -> bool:
    """Each is one more than the last."""
    return all((np.diff(numbers[piece.start : piece.stop + 1]) == 1).all() for piece in pieces(len(numbers)))


def _aligned_count(numbers: Column) -> int:
    """How many rows come before the numbering is lost for good, as it is after a lost or added byte."""
    if len(numbers) < 3 or counts_up(numbers[-2:]) or (numbers == numbers[0]).all():
        return len(numbers)
    in_order = np.diff(numbers) == 1
    runs = np.flatnonzero(in_order[1:] & in_order[:-1])
    return int(runs[-1]) + 3 if len(runs) else 0


def _text_rows(data: bytes, config: Config) -> Rows:
    if marked_encoding(data) or b"\n" not in data[:100_000]:
        data = decode(data).encode()
    if title := _TITLE.match(data):
        data = data[title.end() :]
    for mark in (b";", b"\t"):
        # Saved again by a spreadsheet, perhaps with decimal commas.
        if re.match(rb"\s*\d+" + mark, data):
            data = data.replace(b".", b"") if _points_group_thousands(data) else data
            data = data.replace(b",", b".").replace(mark, b",")
    first_status = 2 + len(config.analogues)
    width = first_status + len(config.status_names)
    if b"\0" in data[:200].rstrip(_PADDING):
        raise InputError(Message("the configuration says ASCII, but the data are binary"))
    warnings: list[str] = []
    columns: list[Column] | None = aligned_columns(data, width)
    if columns is None:
        check_shape(data.count(b"\n"), len(config.analogues), len(config.status_names))
        columns = list(_table(data.rstrip(_PADDING), width, config, warnings).T)
    if data[-1:] not in _PADDING and 0 < len(columns[0]) < config.samples and not warnings:
        # The cut may have fallen inside the last number.
        columns = [column[:-1] for column in columns]
    status, notes = status_channels(zip(config.status_names, columns[first_status:], strict=True))
    return Rows(columns[0], columns[1], columns[2:first_status], status, (*warnings, *notes))


def _points_group_thousands(data: bytes) -> bool:
    """A row's number and stamp are whole, so a point in either shows it, unless some number has true decimals."""
    in_counts = re.search(rb"(?m)^(\d+[;\t])?\d{1,3}\.\d{3}", data)
    return bool(in_counts) and not re.search(rb"(?<![\d.])0\.|\d{4}\.|\.(?!\d{3}(?!\d))", data)


def _table(data: bytes, width: int, config: Config, warnings: list[str]) -> Column:
    if not data:
        return np.empty((0, width))
    for kind in (np.int64, np.float64):
        try:
            table = np.loadtxt(io.BytesIO(data), kind, delimiter=",", comments=None, ndmin=2, encoding="latin-1")
        except (ValueError, OverflowError):
            continue
        if table.shape[1] == width:
            return table
        break
    return _ragged_table(data, width, config, warnings)


def _ragged_table(data: bytes, width: int, config: Config, warnings: list[str]) -> Floats:
    """The slow way, for empty fields, wrapped rows and damage. What cannot be read is a missing value."""
    rows = [line.rstrip(_PADDING).split(b",") for line in data.splitlines() if line.strip(_PADDING + b",")]
    rows = [row[:width] if not b"".join(row[width:]).strip() else row for row in rows]
    if 2 * sum(len(row) == width for row in rows) <= len(rows):
        fields = [field for row in rows for field in (row if row[-1] else row[:-1])]
        found = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        if fields and len(fields) == width * config.samples:
            rows = [fields[start : start + width] for start in range(0, len(fields), width)]
        elif config.status_names and found >= 2 + len(config.analogues):
            note = Message(
                "The data have {found} fields in a row, where the configuration needs {width}: check the channels, "
                "above all the status ones.",
                found=found,
                width=width,
            )
            warnings.append(note)
            rows = [(row + [b""] * width)[:width] if len(row) == found else row for row in rows]
        else:
            problem = Message(
                "the data have {found} fields in a row, where the configuration needs {width}", found=found, width=width
            )
            raise InputError(problem)
    if len(rows[-1]) != width:
        warnings.append(Message("The data end with a row that is not whole."))
        rows.pop()
    table = np.full((len(rows), width), np.nan)
    damaged = []
    for index, row in enumerate(rows):
        try:
            if len(row) != width:
                raise ValueError
            table[index] = [float(field) if field.strip() else np.nan for field in row]
        except ValueError:
            damaged.append(index + 1)
    if len(damaged) == len(rows):
        raise InputError(Message("the data hold no row of numbers"))
    if damaged:
        note = Message(
            "{count:,} of the rows cannot be read; the first is row {first:,}.", count=len(damaged), first=damaged[0]
        )
        warnings.append(note)
    return table
