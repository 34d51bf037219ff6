"""The event report as text: columns of samples, with a gap or a [number] before each cycle.

The letters beside the samples code the relay's elements differently in each model, and are not read.
"""

import re
from collections import Counter
from itertools import takewhile
from pathlib import Path

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Channel, Record
from surgelab.formats.limits import MAX_TEXT_BYTES, check_shape
from surgelab.formats.loading import Loader
from surgelab.formats.sel.report import EventReport, to_record
from surgelab.formats.sel.settings import Settings, parse_settings
from surgelab.formats.text import decode

SIGNATURE = re.compile(r"(?is)\A(?=.*\bFID ?= ?SEL-)(?=.*\bDate:)(?=.*\sIA[WX]?\s+IB[WX]?\s+IC[WX]?\s)")
SAMPLES_PER_CYCLE = (4, 8, 16, 32)

_TERMINAL_CODES = re.compile(r"\x1b\[[\d;]*[A-Za-z]|[\0\x02\x03\x11\x13]")
"""A report is often a capture of the relay's port."""
_HEADING = re.compile(r"(?im)^.*\bIA[WX]?[ \t]+IB[WX]?[ \t]+IC[WX]?\b.*")
_COLUMN = re.compile(r"(?i)[IV](?:[ABCNGRP]|POL|AB|BC|CA|S\d?|1MEM|DC\d?)[WXYZ]?|FREQ")
# Wide numbers run together, parted only by their signs.
_NUMBER = r"(?:[ \t]*-|[ \t>*]+|^)\d+(?:\.\d+)?"
_STAMP = re.compile(r"(?i)Date: *(\d+)/(\d+)/(\d+)\s+Time: *([\d:.]+)")
_CYCLE_START = re.compile(r"\s*(\[\d+\])?\s*")


def read_printed(path: Path, loader: Loader) -> Record:
    text = _TERMINAL_CODES.sub("", decode(loader.load(path, MAX_TEXT_BYTES))).replace("\xa0", " ")
    if not (heading := _HEADING.search(text)) or not (
        names := list(takewhile(_COLUMN.fullmatch, heading[0].upper().split()))
    ):
        raise InputError(Message("no line names the columns IA, IB and IC, as in an SEL event report"))
    check_shape(text.count("\n"), len(names))
    rows, cycles, trigger_row = _samples(text[heading.end() :].split("\n"), len(names))
    per_cycle = Counter(cycles).most_common(1)[0][0] if cycles else 0
    if per_cycle not in SAMPLES_PER_CYCLE:
        raise InputError(Message("its rows are not grouped in cycles, so their rate is unknown; use the .CEV file"))
    if odd := [k for k, count in enumerate(cycles[1:-1], 2) if count != per_cycle]:
        raise InputError(
            Message("cycle {cycle} does not have {count} rows, as the others do", cycle=odd[0], count=per_cycle)
        )
    columns = [Channel(name, "", values.copy()) for name, values in zip(names, np.array(rows).T, strict=True)]
    settings = parse_settings(text)
    if "FREQ" in names and np.isfinite(tracked_hz := columns[names.index("FREQ")].values[0]):
        settings.setdefault("FREQ", str(tracked_hz))
    secondary = bool(re.search(r"(?i)\(.{0,6}\bsec\)", text[: heading.start()]))
    trigger = _trigger(text, settings)
    return to_record(EventReport(columns, per_cycle, settings, trigger, trigger_row, secondary=secondary))


def _samples(lines: list[str], width: int) -> tuple[list[list[float]], list[int], int | None]:
    """The rows, how many each cycle has, and which bears the trigger's mark. The summary, or a heading, ends them."""
    whole_row = re.compile(rf"(?:{_NUMBER}){{{width}}}")
    rows: list[list[float]] = []
    marked: dict[str, int] = {}
    cycles = [0]
    for line in lines:
        if numbers := whole_row.match(line):
            for mark in set(line[: numbers.end() + 1]) & set(">*"):
                marked.setdefault(mark, len(rows))
            rows.append([float(number) for number in re.findall(r"-?[\d.]+", numbers[0])])
        elif _CYCLE_START.fullmatch(line):
            cycles.append(0)
            continue
        elif not rows:
            continue
        elif re.match(r"\s*-?\d", line) and len(re.findall(_NUMBER, line)) > 1:
            rows.append([np.nan] * width)
        else:
            break
        cycles[-1] += 1
    return rows, [count for count in cycles if count], marked.get(">", marked.get("*"))


def _trigger(text: str, settings: Settings) -> str:
    """Dates are month first, unless the relay is set otherwise."""
    if not (stamp := _STAMP.search(text)):
        return ""
    order = "YMD" if len(stamp[1]) == 4 else settings.get("DATE_F", "MDY")
    date = dict(zip(order if sorted(order) == list("DMY") else "MDY", stamp.groups(), strict=False))
    return f"{date['D']}/{date['M']}/{date['Y']},{stamp[4]}"
