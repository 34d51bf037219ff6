"""Numbers as people and spreadsheets write them, and the one rule for a table's decimal mark."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message

PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '’.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_DIGITS_AND_MARKS = re.compile(r"[-+]?[\d '’.,]*\d\.?([eEdD]?[-+]?\d+)?")
ACCOUNTING = re.compile(r"\((\d[\d .,]*)\)|(\d[\d .,]*)-")
"""A negative number in a spreadsheet's accounting formats: (1.5) or 1.5-."""
_OTHER_MARK = {".": ",", ",": "."}


def parse_number(text: str, decimal_mark: str = "") -> float:
    """A finite number. A table's decimal mark settles “1,234”; without one, a lone comma or point is the mark."""
    plain = _plain(text)
    grouped = _GROUPED.fullmatch(plain)
    if grouped and _AMBIGUOUS.fullmatch(plain):
        grouped = grouped if decimal_mark not in ("", grouped[1]) else None
    elif grouped and grouped[1] == decimal_mark and not grouped[3]:
        # A spreadsheet has taken 1.011946 for a whole number and grouped it: where the mark stood is lost.
        raise InputError(Message("“{text}” has its decimal mark more than once", text=text.strip()[:40]))
    plain = (plain.replace(grouped[1], "") if grouped else plain).replace(",", ".")
    if not PLAIN_NUMBER.fullmatch(plain) or not math.isfinite(number := float(plain)):
        raise InputError(Message("“{text}” is not a number", text=text.strip()[:40]))
    return number


def is_numeric(text: str) -> bool:
    try:
        parse_number(text)
    except InputError:
        return False
    return True


def number_text(number: float) -> str:
    """In a form that no decimal mark can misread."""
    text = f"{number:.15g}"
    return f"{text}0" if _AMBIGUOUS.fullmatch(text) else text


def decimal_marks(columns: Iterable[Iterable[str]], whole: bool = False) -> list[str]:
    """Each column's decimal mark: that of its numbers which leave no doubt, or else that of the whole table's.

    Where every number is like “1,234”, the mark is decimal, unless `whole` says that fractions are unlikely.
    """
    numbers = [[c for c in map(_plain, column) if _DIGITS_AND_MARKS.fullmatch(c)] for column in columns]
    votes = [_clear_marks(column) for column in numbers]
    table_mark = _commoner(sum(votes, Counter())) or _unclear_mark([n for column in numbers for n in column], whole)
    return [_commoner(own) or table_mark for own in votes]


def _plain(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    return f"-{negative[1] or negative[2]}" if (negative := ACCOUNTING.fullmatch(plain)) else plain


def _clear_marks(numbers: Sequence[str]) -> Counter[str]:
    marks = (re.findall(r"[.,]", number) for number in numbers if not _AMBIGUOUS.fullmatch(number))
    return Counter(found[-1] for found in marks if found and found.count(found[-1]) == 1)


def _commoner(votes: Counter[str]) -> str:
    return "" if votes["."] == votes[","] else max(_OTHER_MARK, key=votes.__getitem__)


def _unclear_mark(numbers: Sequence[str], whole: bool) -> str:
    """A mark that stands twice in a number groups thousands."""
    if not (seen := _commoner(Counter(mark for number in numbers for mark in _OTHER_MARK if mark in number))):
        return "."
    return _OTHER_MARK[seen] if whole or any(number.count(seen) > 1 for number in numbers) else seen
