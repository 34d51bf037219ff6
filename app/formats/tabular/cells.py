"""Rows of numbers in text, read in bulk where they are clean and cell by cell where they are not."""

import csv
import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.formats.tabular.dates import YEAR_LAST
from surgelab.formats.tabular.numbers import ACCOUNTING, parse_number
from surgelab.formats.tabular.tables import unescape_formula

SPACES = " "
_BLOCK_LINES = 2000
_NUMERIC = re.compile(
    r"[-+−]?(\d[\d'’\xa0\u202f.,]*\d|\d\.?|[.,]\d+)([eEdD][-+−]?\d+|[-+]\d{3})?|[-+−]?\d{1,3}( \d{3})+[.,]\d+"
)
MISSING = re.compile(r"|[-+]?(nan|inf|infinity|∞)|#?n/?a|null|none|[-–—?*]+", re.IGNORECASE)
DATED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d([.,]\d+)?(Z|[-+]\d\d:\d\d)?|" + YEAR_LAST.pattern)


def cells_of(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        try:
            row = next(
                csv.reader([line.strip() if delimiter == SPACES else line], delimiter=delimiter, skipinitialspace=True)
            )
        except csv.Error:
            row = [line]
    else:
        row = line.split(None if delimiter == SPACES else delimiter)
    cells = [unescape_formula(cell.strip()) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell) or ACCOUNTING.fullmatch(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or bool(MISSING.fullmatch(cell))


@dataclass
class RowReader:
    """What cannot be read is a missing value, and its line is noted in `damaged`."""

    delimiter: str
    places: list[int]
    decimal_marks: list[str]
    """One for each place."""
    width: int
    dates: list[str] | None
    """Gathers the first cell of each row, where that is a date."""
    damaged: list[int] = field(default_factory=list)

    def read(self, lines: list[str], first_line: int) -> Floats:
        """A row for each place. Remarks after the last number are left off."""
        blocks = []
        for at in range(0, len(lines), _BLOCK_LINES):
            block = lines[at : at + _BLOCK_LINES]
            clean = self._in_bulk([line for line in block if line.strip()])
            blocks.append(self._cell_by_cell(block, first_line + at) if clean is None else clean)
        values = np.concatenate(blocks)
        sound = np.flatnonzero(np.isfinite(values).any(axis=1))
        return values[: sound[-1] + 1 if len(sound) else 0].T.copy()

    def _in_bulk(self, lines: list[str]) -> Floats | None:
        text = "\n".join(lines)
        cut = None if self.delimiter == SPACES else self.delimiter
        commas = "," in self.decimal_marks
        if not lines or (commas and ("." in text or cut == "," or "." in self.decimal_marks)):
            return None
        last = cells_of(lines[-1], self.delimiter)
        # Picking columns would hide rows of another length.
        if len(last) > self.width or (cut and text.count(cut) != len(lines) * lines[-1].count(cut)):
            return None
        try:
            rows = (text.replace(",", ".") if commas else text).split("\n")
            picked = self.places if cut else None
            values = np.loadtxt(rows, delimiter=cut, comments=None, usecols=picked, ndmin=2, quotechar='"')
        except ValueError:
            return None
        if values.shape != (len(lines), len(self.places)):
            return None
        if self.dates is not None:
            self.dates += (line.split(cut, 1)[0].strip(' "') for line in lines)
        return values

    def _cell_by_cell(self, lines: list[str], first_line: int) -> Floats:
        rows = []
        for number, line in enumerate(lines, first_line):
            if not (row := cells_of(line, self.delimiter)) or row[0].startswith(("//", "# ", "%")):
                continue
            length = len(row) if self.delimiter == SPACES else line.count(self.delimiter) + 1
            marked = zip(self.places, self.decimal_marks, strict=True)
            values = [_value(row[k] if k < len(row) else "", mark) for k, mark in marked]
            # With cells lost or added, there is no telling which column a number belongs to.
            if length <= self.places[-1] or any(map(is_number, row[self.width :])):
                values = [None] * len(values)
            if None in values:
                self.damaged.append(number)
            rows.append([np.nan if value is None else value for value in values])
            if self.dates is not None:
                self.dates.append(row[0])
        return np.array(rows, np.float64).reshape(-1, len(self.places))


def _value(cell: str, decimal_mark: str) -> float | None:
    if decimal_mark == "." or "." not in cell:
        with suppress(ValueError):
            return float(cell)
    if MISSING.fullmatch(cell):
        return np.nan
    try:
        # Fortran writes D for E, and leaves the letter out of a three-digit exponent.
        return parse_number(re.sub(r"(?<=[\d.])(?:[dD]|(?=[-+]\d{3}$))", "e", cell), decimal_mark)
    except InputError:
        return None
