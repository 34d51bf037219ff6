"""The one table of an .xlsx workbook, as text. Formulas give their saved results, and nothing is run."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.formats.limits import MAX_TEXT_BYTES, check_bytes
from surgelab.formats.tabular.headed import NumberedRow
from surgelab.formats.tabular.numbers import is_numeric, number_text

MAX_CELLS = 5_000_000


def workbook_rows(path: Path) -> list[NumberedRow]:
    """Hidden sheets are passed over, and so are sheets of words beside one of numbers."""
    sheets = _visible_sheets(path)
    tables = [name for name, rows in sheets.items() if sum(any(map(is_numeric, row)) for _, row in rows) > 1]
    if len(tables := tables or [name for name, rows in sheets.items() if rows]) > 1:
        problem = Message(
            "it has a table on each of the sheets {names}; save the one that is meant as a file of its own",
            names=", ".join(tables[:6]),
        )
        raise InputError(problem)
    return sheets[tables[0]] if tables else []


def _visible_sheets(path: Path) -> dict[str, list[NumberedRow]]:
    import openpyxl  # It is slow to import.

    with path.open("rb") as file, warnings.catch_warnings():
        # It warns of styles and extensions that it would not write back.
        warnings.simplefilter("ignore")
        try:
            check_bytes(sum(member.file_size for member in zipfile.ZipFile(file).infolist()), MAX_TEXT_BYTES)
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
                return {sheet.title: list(_rows(sheet)) for sheet in book.worksheets if sheet.sheet_state == "visible"}
        except InputError:
            raise
        except Exception as error:  # It lets through whatever its zip and XML readers raise.
            problem = Message("it is no sound .xlsx workbook ({cause}); save it as CSV", cause=str(error)[:80])
            raise InputError(problem) from error


def _rows(sheet: Any) -> Iterator[NumberedRow]:
    # Some programs state a sheet's size wrongly.
    sheet.reset_dimensions()
    cells = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (cells := cells + len(values) + 1) > MAX_CELLS:
            raise InputError(Message("a sheet has over {limit:,} cells, which is the limit", limit=MAX_CELLS))
        row = ["" if v is None else number_text(v) if isinstance(v, float) else str(v).strip() for v in values]
        if any(row):
            yield number, row
