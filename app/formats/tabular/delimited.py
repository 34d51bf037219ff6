"""CSV and text from oscilloscopes, spreadsheets and SurgeLab itself: what the rows above the numbers say."""

import math
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import NS_PER_S, Channel, Clock, Record, parse_iso
from surgelab.formats.tabular import own_csv
from surgelab.formats.tabular.cells import SPACES, cells_of, is_number
from surgelab.formats.tabular.columns import ColumnTable, distinct, is_time_name, time_unit_of
from surgelab.formats.tabular.grid import NumberBlock, read_grid
from surgelab.formats.tabular.headings import is_unit, name_and_unit, stated_quantity, stated_rate_hz
from surgelab.formats.tabular.tables import DECLARED_DELIMITER

OVERRANGE = 9e37
"""Instruments write 9.9e37 for a value beyond their range."""

_SCOPE_WORDS = re.compile(
    r"record ?length|sample ?interval|horizontal|vertical|trigger|x-axis|increment|hresolution|lecroy|tektronix|rigol"
    r"|keysight|agilent|siglent|yokogawa|picoscope|oscillo|\bch(annel)? ?[1-8a-d]\b|\bampl\b",
    re.IGNORECASE,
)


def read_delimited(text: str, path: Path) -> Record | ColumnTable:
    if _may_hold_phasors(text):
        from surgelab.formats.synchrophasors import read_table

        if rebuilt := read_table(path):
            return rebuilt
    declared = DECLARED_DELIMITER.match(text)
    grid = read_grid(DECLARED_DELIMITER.sub("", text, 1), declared[1] if declared and declared[1] != '"' else None)
    grid.values[np.abs(grid.values) > OVERRANGE] = np.nan
    notes = _notes(grid)
    columns = [c for c in _columns(grid, notes) if np.isfinite(c.values).any() or not c.name.startswith("Column ")]
    if not columns:
        raise InputError(Message("it holds no numbers"))
    above = "\n".join([*grid.head_lines, *(" ".join(row) for row in grid.margin)])
    start_s = stated_quantity(notes.get("start", notes.get("hoffset", ""))) or 0.0
    times = next((column.values for column in columns if is_time_name(column.name)), columns[0].values)
    # An oscilloscope counts from its own trigger, which says nothing of another instrument's time.
    triggered = bool(_SCOPE_WORDS.search(above)) or bool(times[0] < 0)
    clock = Clock(simulated=True, error_s=math.inf if triggered else None)
    record = Record(distinct(columns), 1.0, clock, warnings=grid.warnings)
    unit = time_unit_of(notes.get("horizontal units", notes.get("hunit", "")))
    table = ColumnTable(record, None, unit, stated_rate_hz(notes), start_s)
    return own_csv.with_description(_with_dates(table, grid.dates) if grid.dates else table, grid)


def _may_hold_phasors(text: str) -> bool:
    """A first look for three magnitudes, which spares other tables a slow second reading."""
    return len(re.findall(r"(?i)[VUI][ _]?L?[ABC123]N?[\W_]*(m|rms|abs)", text[:10_000])) >= 3


def _notes(grid: NumberBlock) -> dict[str, str]:
    """The settings above or beside the numbers, as `key, value`, `key: value`, or a value under its key."""
    notes = {}
    rows = [row for row in grid.head + grid.margin if row]
    for row in rows:
        key, _, value = (
            (" ".join(row) if grid.delimiter == SPACES else "=".join(row[:2])).replace(":", "=").partition("=")
        )
        key, unit = name_and_unit(key.strip("#%/ "))
        notes[key.lower()] = f"{value.strip('= ')} {unit}".strip()
    for keys, values in pairwise(rows):
        if "Increment" in keys:
            notes |= {key.lower(): value for key, value in zip(keys, values, strict=False)}
    return notes


def _columns(grid: NumberBlock, notes: dict[str, str]) -> list[Channel]:
    rows = [row for line in grid.head_lines if (row := _headings(line, grid)) and not own_csv.is_description(line)]
    labelled = {row[0].lower(): _pick(row, grid) for row in grid.head if row}
    names: list[str] = labelled.get("tracename", [])
    units: list[str] = labelled.get("vunit", [])
    if rows and not names:
        bare = [cell.strip("()[] ") for cell in rows[-1]]
        unit_row = all(is_unit(cell) for cell in bare if cell) or all(
            re.fullmatch(r"[(\[].*[)\]]|", c) for c in rows[-1]
        )
        if unit_row and (len(rows) > 1 or len(set(bare)) < len(bare) or time_unit_of(bare[0])):
            units = bare
            rows.pop()
        names = rows[-1] if rows else []
    if grid.margin and len(grid.places) == 2:
        names, units = ["time", notes.get("source", "")], ["s", notes.get("vertical units", "")]
    columns = []
    for k, values in enumerate(grid.values):
        name, unit = name_and_unit(names[k]) if names else ("", "")
        unit = next((u for u in (unit, *units[k : k + 1]) if u.lower() not in ("", "-", "sequence")), "")
        columns.append(Channel(name or f"Column {k + 1}", unit, values))
    return columns


def _pick(row: list[str], grid: NumberBlock) -> list[str]:
    return [row[k] if k < len(row) else "" for k in grid.places]


def _headings(line: str, grid: NumberBlock) -> list[str]:
    """A line's cells over the columns, if it could be their names or units."""
    line = re.sub(r"^\s*(#|%|//) *(?=[^\s,;])", "", line)
    row = cells_of(line, grid.delimiter)
    if grid.delimiter == SPACES and len(row) != grid.places[-1] + 1:
        spaced = (re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line), re.split(r"\s{2,}|\t", line.strip()))
        row = next((cut for cut in spaced if len(cut) == grid.places[-1] + 1), [])
    cells = _pick(row, grid)
    filled = [cell for cell in cells if cell]
    enough = len(filled) > len(cells) / 2 or (len(filled) > 1 and len(row) > grid.places[-1])
    # “Sample interval, 1e-6” is a setting; “x-axis, 1, 2” names channels by their numbers.
    return cells if enough and not any(is_number(cell) and not cell.isdigit() for cell in filled) else []


def _with_dates(table: ColumnTable, dates: list[str]) -> ColumnTable:
    """A column of dates and times becomes the clock and a time column."""
    try:
        clocks = {row: parse_iso(date) for row, date in enumerate(dates) if date}
    except ValueError as error:
        raise InputError(Message("a date in its first column cannot be read: {cause}", cause=str(error))) from error
    if len({clock.utc_offset_min for clock in clocks.values()}) != 1:
        raise InputError(Message("the dates in its first column are not all in one time zone"))
    clock = replace(clocks[min(clocks)], resolution_ns=min(clock.resolution_ns for clock in clocks.values()))
    time = Channel("time", "s", np.full(len(dates), np.nan))
    time.values[list(clocks)] = [((row.start_ns or 0) - (clock.start_ns or 0)) / NS_PER_S for row in clocks.values()]
    return ColumnTable(replace(table.record, channels=(time, *table.record.channels), clock=clock), 0)
