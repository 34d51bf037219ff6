"""The compressed event report, .CEV: rows of labels and of values, the samples, then the settings.

Each row ends in a checksum, the sum of its bytes up to the last comma.
"""

import csv
import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Channel, Record, StatusChannel
from surgelab.formats.limits import MAX_TEXT_BYTES, check_shape
from surgelab.formats.loading import Loader
from surgelab.formats.sel.report import EventReport, to_record
from surgelab.formats.sel.settings import Settings, parse_settings, positive
from surgelab.formats.status import status_channels
from surgelab.formats.tabular.headings import name_and_unit
from surgelab.formats.text import decode

SIGNATURE = re.compile(r'(?m)^\W{0,3}MONTH"?([,;\t]) *"?DAY"?\1 *"?YEAR"?\1(?s:.*)SAM/CYC_A')
_FRAMING = "\x02\x03\0\x1a "
"""A capture from the relay's port keeps the codes that start and end a message."""
_SETTINGS = re.compile(r'(?m)^\W{0,3}SETTINGS"?[,;\t].*')
_DECIMAL_COMMA = re.compile(r"^([-+]?\d+),(\d+)$")
_CHECKSUM = re.compile(r'(.*,) *"([0-9A-Fa-f]{4})"')


def read_compressed(path: Path, loader: Loader) -> Record:
    text = decode(loader.load(path, MAX_TEXT_BYTES))
    delimiter = found[1] if (found := SIGNATURE.search(text)) else ","
    table, *rest = _SETTINGS.split(text, maxsplit=1)
    framing = _FRAMING + "\t" * (delimiter != "\t")
    lines = [kept for line in table.split("\n") if (kept := line.strip(framing)).strip(delimiter + '"')]
    rows = [_cells(line, delimiter) for line in lines]
    if (at := next((k for k, row in enumerate(rows) if "TRIG" in row), None)) is None:
        raise InputError(Message("no row names its channels and TRIG, as in an SEL compressed event report"))
    settings = parse_settings(re.sub(rf'(?m)[{delimiter}"]+$', "", "".join(rest))) | _summary(rows[:at])
    if not (per_cycle := positive(settings, "SAM/CYC_A")):
        raise InputError(Message("it does not give SAM/CYC_A, its samples in a cycle"))
    labels, width = rows[at], rows[at].index("TRIG")
    if not width or sum("TRIG" in row for row in rows) > 1:
        raise InputError(Message("it must hold the channels of one event; save each event in a file of its own"))
    body = [(line, row) for line, row in zip(lines[at + 1 :], rows[at + 1 :], strict=True) if delimiter in line]
    check_shape(len(body), width)
    # The relay parts its cells by commas and never quotes a sample. Saved otherwise, its checksums mean nothing.
    resaved = delimiter != "," or bool(body and all(line.startswith('"') for line, _ in body))
    values = [_values("" if resaved else line, row, width) for line, row in body]
    if body and not any(values):
        raise InputError(Message("no row of samples matches its checksum; use the file as the relay wrote it"))
    while values and values[-1] is None:
        values.pop()
    samples = np.array([[np.nan] * width if row is None else row for row in values]).reshape(-1, width)
    marks, words = ([(row + [""] * (width + 2))[k] for _, row in body[: len(values)]] for k in (width, width + 1))
    status, notes = _status("".join(labels[width + 1 : width + 2]).split(), words)
    notes += _losses(values, per_cycle * (positive(settings, "NUM_OF_CYC") or 0))
    if resaved:
        notes.append(Message("Another program has saved the report again, so its checksums cannot be checked."))
    report = EventReport(
        [Channel(*_name_and_unit(label), column.copy()) for label, column in zip(labels, samples.T, strict=False)],
        per_cycle,
        settings,
        _trigger(settings),
        # Where the trigger's row also has the largest current, it bears only that mark.
        next((marks.index(mark) for mark in ">*" if mark in marks), None),
        status,
        settings.get("PRIM_VAL", "").upper() == "NO",
        tuple(notes),
    )
    return to_record(report)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [""]
    return cells if delimiter == "," else [_DECIMAL_COMMA.sub(r"\1.\2", cell) for cell in cells]


def _summary(rows: list[list[str]]) -> dict[str, str]:
    summary: dict[str, str] = {}
    for labels, values in pairwise(rows):
        if {"FID", "MONTH", "SAM/CYC_A"} & set(labels):
            summary |= {label.upper(): value for label, value in zip(labels, values, strict=False) if value}
    return summary


def _name_and_unit(label: str) -> tuple[str, str]:
    return (label[:-2], "kV") if re.fullmatch(r"V\w+kV", label) else name_and_unit(label)


def _values(line: str, row: list[str], width: int) -> list[float] | None:
    """None for a damaged row. Spaces are left out of the comparison, since editors change them."""
    summed = _CHECKSUM.fullmatch(line)
    if summed and (sum(summed[1].encode()) - int(summed[2], 16)) % ord(" "):
        return None
    try:
        values = [float(cell) if cell.strip("$") else np.nan for cell in row[:width]]
    except ValueError:
        return None
    return values if len(row) > width and row[width] in ("", ">", "*") else None


def _losses(values: list[list[float] | None], declared: float) -> list[Message]:
    notes = []
    if None in values:
        count, first = values.count(None), values.index(None) + 1
        notes.append(
            Message("{count:,} of the rows cannot be read; the first is row {first:,}.", count=count, first=first)
        )
    if len(values) < round(declared):
        counts = {"declared": round(declared), "held": len(values)}
        notes.append(Message("The report declares {declared:,} samples and holds {held:,}.", **counts))
    return notes


def _trigger(settings: Settings) -> str:
    year, month, day, hour, minute, second, ms = (
        settings.get(key, "") for key in ("YEAR", "MONTH", "DAY", "HOUR", "MIN", "SEC", "MSEC")
    )
    whole_ms, _, finer = ms.partition(".")
    return f"{year.rjust(3, '0').rjust(4, '2')}/{month}/{day},{hour}:{minute}:{second}.{whole_ms.zfill(3)}{finer}"


def _status(names: list[str], words: list[str]) -> tuple[tuple[StatusChannel, ...], list[Message]]:
    """The first name is the word's highest bit, and * is an unused one. A row without a word repeats the last."""
    check_shape(len(words), len(names))
    size = -(-len(names) // 8)
    bits = np.full((len(words), 8 * size), np.nan)
    for row, word in enumerate(words):
        if re.fullmatch(rf"[0-9A-Fa-f]{{{2 * size},}}", word):
            bits[row] = np.unpackbits(np.frombuffer(bytes.fromhex(word[: 2 * size]), np.uint8))
        elif not word and row:
            bits[row] = bits[row - 1]
    # The relay gives its first word some rows in, where it samples its bits more slowly than its waves.
    if first := next((row for row, word in enumerate(words) if word), 0):
        bits[:first] = bits[first]
    return status_channels((name, column) for name, column in zip(names, bits.T, strict=False) if name != "*")
