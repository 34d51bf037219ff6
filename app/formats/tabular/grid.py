"""The block of numbers in a text file, and the rows above it."""

import re
from collections import Counter
from dataclasses import dataclass

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.formats.limits import check_shape
from surgelab.formats.tabular.cells import (
    DATED,
    MISSING,
    SPACES,
    RowReader,
    cells_of,
    is_number,
    is_value,
)
from surgelab.formats.tabular.dates import iso_dates
from surgelab.formats.tabular.numbers import decimal_marks
from surgelab.formats.tabular.tables import DELIMITERS

Cells = list[list[str]]
_HEAD_LINES = 400
_HEAD_LETTERS = 20_000
_WRAPPED_CELL = re.compile(r'(?<![^,;\t\n])"[^"\n,;\t]+(\n[^"\n,;\t]+){1,3}"(?=[,;\t\n])')
"""A spreadsheet's heading of several lines."""
_NARROWED = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""East Asian keyboards type wide brackets and digits."""


@dataclass(frozen=True)
class NumberBlock:
    head: Cells
    """The cells of the rows above the numbers."""
    head_lines: list[str]
    margin: Cells
    """Notes that some oscilloscopes write to the left of the first rows."""
    places: list[int]
    """Where in a row each column of `values` stands."""
    values: Floats
    """One row a column of the file."""
    dates: list[str]
    """Each row's date and time, where the first column gives one."""
    delimiter: str
    warnings: tuple[str, ...]


def read_grid(text: str, delimiter: str | None = None) -> NumberBlock:
    """The layout is judged from rows well below the top, where no heading can be."""
    text = _WRAPPED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text[:_HEAD_LETTERS]) + text[_HEAD_LETTERS:]
    *lines, rest = (text + "\n").split("\n", _HEAD_LINES)
    lines = [line.translate(_NARROWED) for line in lines]
    filled = [line for line in lines if re.search(r"\d", line)]
    sample = filled[len(filled) // 2 :][-40:]
    delimiter = delimiter or max((*DELIMITERS, SPACES), key=lambda mark: _numeric_fraction(sample, mark))
    rows, body = ([cells_of(line, delimiter) for line in part] for part in (lines, sample))
    first, reader, margin, warnings = _layout(rows, body, delimiter)
    check_shape(len(lines) - first + rest.count("\n"), len(reader.places))
    lines += rest.split("\n")
    values = reader.read(lines[first:], first + 1)
    if not values.size:
        raise InputError(Message("its table holds no whole row of numbers"))
    if damaged := reader.damaged:
        note = Message(
            "{count:,} of the lines cannot be read in full; the first is line {first:,}.",
            count=len(damaged),
            first=damaged[0],
        )
        warnings += [note, *_regrouping_warnings(cells_of(lines[damaged[0] - 1], delimiter))]
    dates, notes = iso_dates(
        [date if DATED.fullmatch(date) else "" for date in (reader.dates or [])[: values.shape[1]]]
    )
    warnings += notes
    return NumberBlock(rows[:first], lines[:first], margin, reader.places, values, dates, delimiter, tuple(warnings))


def _regrouping_warnings(row: list[str]) -> list[Message]:
    return [
        Message(
            "“{cell}” has its decimal mark more than once: a spreadsheet in another language took it for a whole "
            "number. Use the file as it was first exported.",
            cell=cell[:40],
        )
        for cell in row
        if re.fullmatch(r"[-+]?\d{1,3}([.,])\d{3}(\1\d{3})+", cell)
    ][:1]


def _layout(rows: Cells, body: Cells, delimiter: str) -> tuple[int, RowReader, Cells, list[str]]:
    """The first row of numbers, the reader of such rows, the notes in their margin, and warnings."""
    numeric = _numeric_places(body)
    first = _first_data_row(rows, numeric)
    heading = next(filter(None, reversed(rows[:first])), [])
    headed = len(heading) if delimiter != SPACES and not any(map(is_number, heading)) else 0
    width = max(Counter(map(len, body)).most_common(1)[0][0], len(rows[first]), headed, numeric[-1] + 1)
    dated = numeric[0] > 0 and bool(DATED.fullmatch(rows[first][0]))
    has_margin = numeric[0] > 1 and not dated and not any(heading)
    margin = [row[: numeric[0]] for row in rows[first : first + 40]] if has_margin else []
    # A column that is blank in the sample may have values elsewhere, so only text rules one out.
    texts = _text_cells(body, numeric)
    places = [k for k in range(numeric[0], width) if k not in texts]
    marks = decimal_marks([row[k] for row in rows[first:][:40] + body if k < len(row)] for k in places)
    reader = RowReader(delimiter, places, marks, width, [] if dated else None)
    return first, reader, margin, [] if margin else _text_warnings(texts, range(dated, width))


def _numeric_places(body: Cells) -> list[int]:
    counts = Counter(k for row in body for k, cell in enumerate(row) if is_number(cell) or cell.lower() == "nan")
    return sorted(k for k, count in counts.items() if count > len(body) / 2)


def _text_cells(body: Cells, numeric: list[int]) -> dict[int, str]:
    return {k: cell for row in body for k, cell in enumerate(row) if k not in numeric and not is_value(cell)}


def _text_warnings(texts: dict[int, str], places: range) -> list[str]:
    return [
        Message("Column {number} holds text, such as “{cell}”, and was left out.", number=k + 1, cell=texts[k][:40])
        for k in places
        if k in texts
    ]


def _numeric_fraction(lines: list[str], delimiter: str) -> tuple[float, float]:
    """How much of the text the delimiter cuts into numbers; then, that it cuts at all."""
    rows = [cells_of(line, delimiter) for line in lines]
    cells = [cell for row in rows for cell in row if cell]
    # “1,2,3” passes for one grouped number, which it is only if nothing else fits.
    sound = [c for c in cells if (is_value(c) and c.count(",") + c.count(".") < 2) or DATED.fullmatch(c)]
    cut = sum(len(row) > 1 for row in rows) > len(rows) / 2
    fraction = len(sound) / max(len(cells), 1)
    return (1.0 if cut and delimiter in "\t;|" and fraction > 0.2 else round(fraction, 1)), cut


def _first_data_row(rows: Cells, places: list[int]) -> int:
    for number, row in enumerate(rows if places else ()):
        lead, *others = (row[k] if k < len(row) else "" for k in places)
        # Where one column is left empty beside the numbers, the rows above put their labels in it.
        if places[0] == 1 and row and re.match(r"[^\W\d]", row[0]):
            continue
        if is_number(lead) and (not others or any(is_number(cell) or cell.lower() == "nan" for cell in others)):
            return number
        # A row whose first cell is damaged, as against a setting (“Gain,1.5,1.5”) or numbered channels (“x,1,2”).
        damaged = MISSING.fullmatch(lead) or re.match(r"#[A-Z]|.*\d", lead)
        if damaged and all(map(is_number, others)) and not all(cell.isdigit() for cell in others):
            return number
    raise InputError(Message("it holds no rows of numbers, and is no other kind of record that SurgeLab knows"))
