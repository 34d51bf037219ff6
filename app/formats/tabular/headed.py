"""The one rule for titles: the heading is the row that best names the columns, and all above it is passed over."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from surgelab.formats.tabular.numbers import decimal_marks, is_numeric

NumberedRow = tuple[int, list[str]]
MAX_TITLE_ROWS = 200
_UNITS = r"k?V|kA|deg(?:rees)?|°|rad|Hz|ms|k?m|mi|miles|ft|feet"
_UNIT_CELL = re.compile(rf"(?i)[(\[]?({_UNITS}|A|s|-|)[)\]]?")
# A lone letter after a number may belong to a name, as in tower “12 A”.
_WITH_UNIT = re.compile(rf"(.*\d)\s*({_UNITS})")
_TOTAL = re.compile(r"(?i)(totals?|sum|soma):?")


@dataclass(frozen=True)
class HeadedTable:
    heading: list[str]
    """Empty where the table has none. Units below it, or beside every number, are joined on, as in “Distance (m)”."""
    rows: list[NumberedRow]

    def column(self, k: int | None) -> list[str]:
        return [row[k] if k is not None and k < len(row) else "" for _, row in self.rows]

    def columns(self) -> list[tuple[str, ...]]:
        return list(zip_longest(*(row for _, row in self.rows), fillvalue=""))

    def decimal_marks(self, whole: bool = False) -> list[str]:
        """For each column, to give to `parse_number`."""
        return decimal_marks(self.columns(), whole)


def split_heading(rows: Sequence[NumberedRow], columns_named: Callable[[list[str]], int]) -> HeadedTable:
    """`columns_named` counts the reader's columns that a row names. Remarks, repeated headings and a total go.

    Where no row names any, as in another language, the heading is the row of words above the first numbers.
    """
    kept = [(number, row) for number, row in rows if not (row[0].startswith(("#", "```")) and not any(row[1:]))]
    top = [row for _, row in kept[:MAX_TITLE_ROWS]]
    has_numbers = [any(map(is_numeric, row)) and any(row[1:]) for row in top]
    first_numbers = next((k for k, found in enumerate(has_numbers) if found), len(top))
    # Below numbers, one known word is likelier a damaged row or a footnote than the heading.
    named = [count if count > (k > first_numbers) else 0 for k, count in enumerate(map(columns_named, top))]
    # Of two that name as many, the heading is the one that the numbers follow.
    scores = list(zip(named, [*has_numbers[1:], False], strict=False))
    at = scores.index(max(scores)) if any(named) else first_numbers - 1 if any(has_numbers) else -1
    heading = top[at] if at >= 0 and (named[at] or sum(map(bool, top[at])) > 1) else []
    folded = [cell.casefold() for cell in heading]
    body = [(number, row) for number, row in kept[at + 1 :] if [cell.casefold() for cell in row] != folded]
    if body and _TOTAL.fullmatch(next(filter(None, body[-1][1]))):
        body.pop()
    return _with_units_in_heading(HeadedTable(heading, body)) if heading and body else HeadedTable(heading, body)


def _with_units_in_heading(table: HeadedTable) -> HeadedTable:
    units: dict[int, str] = {}
    if all(map(_UNIT_CELL.fullmatch, first := table.rows[0][1])):
        units = {k: cell.strip("()[]-") for k, cell in enumerate(first)}
        table = HeadedTable(table.heading, table.rows[1:])
    rows = [(number, list(row)) for number, row in table.rows]
    for k, column in enumerate(table.columns()):
        if split := _numbers_and_unit(column):
            numbers, units[k] = split
            for (_, row), number in zip(rows, numbers, strict=True):
                row[k : k + 1] = [number] if k < len(row) else []
    return HeadedTable([f"{name} ({units[k]})" if units.get(k) else name for k, name in enumerate(table.heading)], rows)


def _numbers_and_unit(column: Sequence[str]) -> tuple[list[str], str] | None:
    """Where every cell is a number with one and the same unit, as in “5.6 km”."""
    numbers, units = [], set()
    for cell in column:
        if match := _WITH_UNIT.fullmatch(cell):
            units.add(match[2])
        if cell and not (match and is_numeric(match[1])):
            return None
        numbers.append(match[1] if match else "")
    return (numbers, units.pop()) if len(units) == 1 else None


def as_names(cells: Sequence[str]) -> list[str]:
    """With plain spaces and accents, and without the “.0” that some programs add to every whole number."""
    if all(re.fullmatch(r"(\d+[.,]0)?", cell) for cell in cells):
        return [cell[:-2] for cell in cells]
    return [" ".join(unicodedata.normalize("NFC", cell).split()) for cell in cells]
