"""The one rule for titles: the heading is the row that best names the columns, and all above it is passed over."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from surgelab.formats.tabular.numbers import decimal_marks, is_numeric

NumberedRow = tuple[int, list[str]]
MAX_TITLE_ROWS = 200


@dataclass(frozen=True)
class HeadedTable:
    heading: list[str]
    """Empty where the table has none."""
    rows: list[NumberedRow]

    def decimal_marks(self, whole: bool = False) -> list[str]:
        """For each column, to give to `parse_number`."""
        return decimal_marks(zip_longest(*(row for _, row in self.rows), fillvalue=""), whole)


def split_heading(rows: Sequence[NumberedRow], columns_named: Callable[[list[str]], int]) -> HeadedTable:
    """`columns_named` counts the reader's columns that a row names. Remarks and repeats of the heading are dropped.

    Where no row names any, as in another language, the heading is the row of words above the first numbers.
    """
    kept = [(number, row) for number, row in rows if not (row[0].startswith("#") and not any(row[1:]))]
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
    return HeadedTable(heading, [(n, row) for n, row in kept[at + 1 :] if [c.casefold() for c in row] != folded])
