"""The block of numbers in a text file, and the rows above it."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.arrays import Floats
from surgelab.algorithms.errors import InputError
from surgelab.formats.limits import check_shape
from surgelab.formats.tables import DELIMITERS, parse_number, unguarded

SPACES = " "
_HEAD_LINES = 400
_NUMERIC = re.compile(
    r"[-+−]?(\d[\d'’\xa0\u202f.,]*\d|\d\.?|[.,]\d+)([eEdD][-+−]?\d+|[-+]\d{3})?|[-+−]?\d{1,3}( \d{3})+[.,]\d+"
)
_OWED = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
"""A negative number in a spreadsheet's accounting formats."""
_NARROWED = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""East Asian keyboards type wide brackets and digits."""
_MISSING = re.compile(r"|[-+]?(nan|inf|infinity|∞)|#?n/?a|null|none|[-–—?*]+", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")
_DATED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d([.,]\d+)?(Z|[-+]\d\d:\d\d)?")


@dataclass(frozen=True)
class Grid:
    head: list[list[str]]
    """The cells of the rows above the numbers."""
    head_lines: list[str]
    margin: list[list[str]]
    """Notes that some oscilloscopes write to the left of the first rows."""
    places: list[int]
    """Where in a row each column of `values` stands."""
    values: Floats
    """One row a column of the file."""
    dates: list[str]
    """Each row's date and time, where the first column gives one."""
    delimiter: str
    warnings: tuple[str, ...]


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
    cells = [unguarded(cell.strip()) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell) or _OWED.fullmatch(cell))


def read_grid(text: str, delimiter: str | None = None) -> Grid:
    """The layout is judged from rows well below the top, where no heading can be."""
    *lines, rest = (text + "\n").split("\n", _HEAD_LINES)
    lines = [line.translate(_NARROWED) for line in lines]
    filled = [line for line in lines if re.search(r"\d", line)]
    sample = filled[len(filled) // 2 :][-40:]
    delimiter = delimiter or max((*DELIMITERS, SPACES), key=lambda mark: _numeric_share(sample, mark))
    rows, body = ([cells_of(line, delimiter) for line in part] for part in (lines, sample))
    counts = Counter(k for row in body for k, cell in enumerate(row) if is_number(cell) or cell.lower() == "nan")
    places = sorted(k for k, count in counts.items() if count > len(body) / 2)
    first = _first_data_row(rows, places)
    heading = next((row for row in reversed(rows[:first]) if row), [])
    headed = len(heading) if delimiter != SPACES and not any(map(is_number, heading)) else 0
    width = max(Counter(map(len, body)).most_common(1)[0][0], len(rows[first]), headed, places[-1] + 1)
    # A column that is blank in the sample may have values elsewhere.
    worded = {k: cell for row in body for k, cell in enumerate(row) if k not in places and not _is_value(cell)}
    places = [k for k in range(places[0], width) if k not in worded]
    check_shape(len(lines) - first + rest.count("\n"), len(places))
    dated = places[0] > 0 and bool(_DATED.fullmatch(rows[first][0]))
    margin = [row[: places[0]] for row in rows[first : first + 40] if places[0] > 1 and not dated and not any(heading)]
    warnings = [
        f"Column {k + 1} holds text, such as “{cell[:40]}”, and was left out."
        for k, cell in sorted(worded.items())
        if k < width and not (dated and k == 0) and not margin
    ]
    grouping = _grouping_mark([cell for row in body for cell in row if is_number(cell)])
    block = "\n".join([*lines[first:], rest])
    dates: list[str] = []
    values = _quickly(block, delimiter, grouping) if len(places) == width else None
    if values is None or values.shape[1] != width:
        values = _carefully(block, first + 1, delimiter, grouping, places, width, dates if dated else None, warnings)
    if not len(values):
        raise InputError("its table holds no whole row of numbers")
    return Grid(rows[:first], lines[:first], margin, places, values.T.copy(), dates, delimiter, tuple(warnings))


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_MISSING.fullmatch(cell))


def _numeric_share(lines: list[str], delimiter: str) -> tuple[float, float]:
    """How much of the text the delimiter cuts into numbers; then, that it cuts at all."""
    rows = [cells_of(line, delimiter) for line in lines]
    cells = [cell for row in rows for cell in row if cell]
    # “1,2,3” passes for one grouped number, which it is only if nothing else fits.
    sound = [c for c in cells if (_is_value(c) and c.count(",") + c.count(".") < 2) or _DATED.fullmatch(c)]
    cut = sum(len(row) > 1 for row in rows) > len(rows) / 2
    share = len(sound) / max(len(cells), 1)
    return (1.0 if cut and delimiter in "\t;|" and share > 0.2 else round(share, 1)), cut


def _first_data_row(rows: list[list[str]], places: list[int]) -> int:
    for number, row in enumerate(rows if places else ()):
        lead, *others = (row[k] if k < len(row) else "" for k in places)
        # Where one column is left empty beside the numbers, the rows above put their labels in it.
        if places[0] == 1 and row and re.match(r"[^\W\d]", row[0]):
            continue
        if is_number(lead) and (not others or any(is_number(cell) or cell.lower() == "nan" for cell in others)):
            return number
        # A row whose first cell is spoilt, as against a setting (“Gain,1.5,1.5”) or numbered channels (“x,1,2”).
        spoilt = _MISSING.fullmatch(lead) or re.match(r"#[A-Z]|.*\d", lead)
        if spoilt and all(map(is_number, others)) and not all(cell.isdigit() for cell in others):
            return number
    raise InputError("it holds no rows of numbers, and is no other kind of record that SurgeLab knows")


def _grouping_mark(numbers: list[str]) -> str:
    """The mark that is not the decimal one, judged by the numbers that leave no doubt."""
    marks = [re.findall(r"[.,]", number) for number in numbers if not _THOUSANDS.fullmatch(number)]
    votes = Counter(found[-1] for found in marks if found and found.count(found[-1]) == 1)
    if not votes:
        votes = Counter(mark for number in numbers for mark in ".," if mark in number)
    return "." if votes[","] > votes["."] else ","


def _quickly(block: str, delimiter: str, grouping: str) -> Floats | None:
    if grouping == ".":
        if "." in block or delimiter == ",":
            return None
        block = block.replace(",", ".")
    if delimiter != SPACES:
        block = block.replace(f"{delimiter}\n", "\n")
    try:
        cut = None if delimiter == SPACES else delimiter
        return np.loadtxt(io.BytesIO(block.encode()), delimiter=cut, comments=None, ndmin=2, quotechar='"')
    except ValueError:
        return None


def _carefully(
    block: str,
    first_line: int,
    delimiter: str,
    grouping: str,
    places: list[int],
    width: int,
    dates: list[str] | None,
    warnings: list[str],
) -> Floats:
    """Row by row, for blanks, remarks and damage. What cannot be read is a missing value."""
    lines = block.split("\n")
    values = np.full((len(lines), len(places)), np.nan)
    count = last_sound = 0
    damaged = []
    for number, line in enumerate(lines, first_line):
        if not (row := cells_of(line, delimiter)) or row[0].startswith(("//", "# ", "%")):
            continue
        # With cells lost or added, there is no telling which column a number belongs to.
        shifted = (
            any(map(is_number, row[width:]))
            or (len(row) if delimiter == SPACES else line.count(delimiter) + 1) <= places[-1]
        )
        parsed = [None] if shifted else [_value(row[k] if k < len(row) else "", grouping) for k in places]
        if None in parsed:
            damaged.append(number)
        values[count] = [np.nan if value is None else value for value in parsed]
        if dates is not None:
            dates.append(row[0] if _DATED.fullmatch(row[0]) else "")
        count += 1
        last_sound = count if np.isfinite(values[count - 1]).any() else last_sound
    if dates is not None:
        del dates[last_sound:]
    if damaged:
        warnings.append(f"{len(damaged):,} of the lines cannot be read in full; the first is line {damaged[0]:,}.")
    return values[:last_sound]


def _value(cell: str, grouping: str) -> float | None:
    if grouping in cell and _THOUSANDS.fullmatch(cell):
        cell = cell.replace(grouping, "")
    try:
        return float(cell)
    except ValueError:
        if _MISSING.fullmatch(cell):
            return np.nan
    if (owed := _OWED.fullmatch(cell)) and (value := _value(owed[1] or owed[2], grouping)) is not None:
        return -value
    try:
        # Fortran writes D for E, and leaves the letter out of a three-digit exponent.
        return parse_number(re.sub(r"(?<=[\d.])(?:[dD]|(?=[-+]\d{3}$))", "e", cell))
    except InputError:
        return None
