"""Small tables as spreadsheets save them: any delimiter, any encoding, decimal commas."""

import csv
import io
import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.files.atomic import replacing
from surgelab.formats.loading import naming
from surgelab.formats.text import read_text

DELIMITERS = ("\t", ";", ",", "|")
DECLARED_DELIMITER = re.compile(r'\A"?sep=(.)"?[ \t;,]*(?=\n)', re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '’.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_FORMULA_STARTS = ("=", "+", "-", "@")


def read_rows(path: str | Path) -> list[list[str]]:
    """The rows that hold anything, with their cells trimmed."""
    return [row for _, row in numbered_rows(path)]


def numbered_rows(path: str | Path) -> list[tuple[int, list[str]]]:
    """As `read_rows`, each with its line in the file."""
    text = read_text(path)
    with naming(path):
        if text.startswith("PK\x03\x04") or "\0" in text:
            raise InputError(Message("it is not a text table; save it as CSV"))
        declared = DECLARED_DELIMITER.match(text)
        text = DECLARED_DELIMITER.sub("", text)
        delimiter = declared[1] if declared else max(DELIMITERS, key=lambda mark: _regularity(text, mark))
        try:
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
            rows = [(reader.line_num, [unescape_formula(cell.strip()) for cell in row]) for row in reader]
        except (csv.Error, ValueError) as error:
            problem = Message("it is not a table, or a quotation mark is left open ({cause})", cause=str(error))
            raise InputError(problem) from error
    return [(line, row) for line, row in rows if any(row)]


def _regularity(text: str, delimiter: str) -> int:
    """How many of the first rows the delimiter cuts into one and the same number of cells."""
    rows = itertools.islice(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 200)
    try:
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
    except csv.Error:
        return -1


def parse_number(text: str) -> float:
    """A finite number with a decimal point or comma. A lone comma or point is always the decimal mark."""
    plain = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if not _NUMBER.fullmatch(plain.replace(",", ".")) and (grouped := _GROUPED.fullmatch(plain)):
        plain = plain.replace(grouped[1], "")
    plain = plain.replace(",", ".")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(number := float(plain)):
        raise InputError(Message("“{text}” is not a number", text=text.strip()[:40]))
    return number


def escape_formula(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def unescape_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip().startswith(_FORMULA_STARTS) else cell


@contextmanager
def creating_csv(path: Path) -> Iterator[TextIO]:
    """In UTF-8, with the byte-order mark by which spreadsheets know it."""
    with replacing(path) as partial, partial.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        yield file


def write_rows(path: str | Path, rows: Iterable[Iterable[object]]) -> None:
    with creating_csv(Path(path)) as file:
        csv.writer(file).writerows(map(escape_formula, row) for row in rows)
