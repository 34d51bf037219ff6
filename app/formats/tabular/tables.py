"""Small tables as spreadsheets save them: any delimiter, any encoding, decimal commas."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.files.atomic import replacing
from surgelab.files.guard import SameKind, first_bytes, note_inputs
from surgelab.formats.loading import head_of, naming
from surgelab.formats.tabular.headed import NumberedRow
from surgelab.formats.tabular.numbers import PLAIN_NUMBER
from surgelab.formats.tabular.workbook import workbook_rows
from surgelab.formats.text import decode, read_text

DELIMITERS = ("\t", ";", ",", "|")
DECLARED_DELIMITER = re.compile(r'\A"?sep=(.)"?[ \t;,]*(?=\n)', re.IGNORECASE)
# A spreadsheet set to another separator heeds no quotation mark within a row, so a cell may start after any of these.
_FORMULA = re.compile(r"""(^|[;|\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])""")
_ESCAPED_FORMULA = re.compile(r"""(^|[;|\t\r\n])'(?=[\s"]*[=+\-@＝＋－＠])""")


def read_rows(path: str | Path) -> list[list[str]]:
    """The rows that hold anything, with their cells trimmed."""
    return [row for _, row in numbered_rows(path)]


def numbered_rows(path: str | Path) -> list[NumberedRow]:
    """As `read_rows`, each with its line in a text file or its row in a workbook."""
    note_inputs([Path(path)])
    with naming(path):
        if head_of(Path(path)).startswith(b"PK\x03\x04"):
            rows = workbook_rows(Path(path))
        else:
            rows = _text_rows(read_text(path))
    return [(line, list(map(unescape_formula, row))) for line, row in rows if any(row)]


def _text_rows(text: str) -> list[NumberedRow]:
    if "\0" in text:
        raise InputError(Message("it is not a text table; save it as CSV or .xlsx"))
    declared = DECLARED_DELIMITER.match(text)
    text = DECLARED_DELIMITER.sub("", text)
    delimiter = declared[1] if declared else max(DELIMITERS, key=lambda mark: _regularity(text, mark))
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
        return [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except (csv.Error, ValueError) as error:
        problem = Message("it is not a table, or a quotation mark is left open ({cause})", cause=str(error))
        raise InputError(problem) from error


def _regularity(text: str, delimiter: str) -> int:
    """How many of the first rows the delimiter cuts into one and the same number of cells."""
    rows = itertools.islice(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 200)
    try:
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
    except csv.Error:
        return -1


def escape_formula(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) and not PLAIN_NUMBER.fullmatch(cell) else cell


def unescape_formula(cell: str) -> str:
    return _ESCAPED_FORMULA.sub(r"\1", cell) if "'" in cell else cell


@contextmanager
def creating_csv(path: Path, same_kind: SameKind) -> Iterator[TextIO]:
    """In UTF-8, with the byte-order mark by which spreadsheets know it."""
    with (
        replacing(path, same_kind) as partial,
        partial.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        yield file


def write_rows(path: str | Path, rows: Iterable[Iterable[object]]) -> None:
    """The first row is the heading."""
    table = [list(map(escape_formula, row)) for row in rows]
    with creating_csv(Path(path), headed_like(table[0] if table else [])) as file:
        csv.writer(file).writerows(table)


def headed_like(heading: Iterable[object]) -> SameKind:
    """An earlier output has most of these columns, though another release wrote it or a spreadsheet saved it again."""
    columns = {str(cell) for cell in heading}

    def same_kind(path: Path) -> bool:
        first_line = decode(first_bytes(path)).partition("\n")[0]
        return len(columns & {cell.strip('" ') for cell in re.split(r"[,;\t]", first_line)}) > len(columns) / 2

    return same_kind
