"""A column of dates and times, as people and spreadsheets write them."""

import re
from collections.abc import Sequence

from surgelab.algorithms.model.messages import Message

_MONTHS = (
    "jan",
    "feb|fev",
    "mar",
    "apr|abr",
    "may|mai",
    "jun",
    "jul",
    "aug|ago",
    "sep|set",
    "oct|out",
    "nov",
    "dec|dez",
)
YEAR_LAST = re.compile(
    r"(?P<first>\d\d?)(?P<mark>[-/. ])(?P<second>\d\d?|[A-Za-z]{3,9})[-/. ](?P<year>\d{4})[T ]+"
    r"(?P<hour>\d\d?)(?P<rest>:\d\d:\d\d(?:[.,]\d+)?) *(?P<half>[AP]M)?"
)


def iso_dates(cells: Sequence[str]) -> tuple[list[str], list[Message]]:
    """Those that end in their year are rewritten as ISO 8601, all in one order of day and month."""
    dates = [YEAR_LAST.fullmatch(cell) for cell in cells]
    numbered = [date for date in dates if date and date["second"].isdecimal()]
    day_first = any(int(date["first"]) > 12 or date["mark"] == "." for date in numbered)
    month_first = any(int(date["second"]) > 12 for date in numbered)
    notes = []
    if not (day_first or month_first) and any(int(date["first"]) != int(date["second"]) for date in numbered):
        # The twelve-hour clock goes with the American order.
        month_first = bool(numbered[0]["half"])
        read_as = _iso(numbered[0], month_first)[:10]
        notes.append(
            Message("“{date}” was read as {iso}; day and month may be swapped.", date=numbered[0][0], iso=read_as)
        )
    return [_iso(date, month_first) if date else cell for date, cell in zip(dates, cells, strict=True)], notes


def _iso(date: re.Match[str], month_first: bool) -> str:
    day, hour = int(date["first"]), int(date["hour"])
    if date["second"].isdecimal():
        day, month = (int(date["second"]), day) if month_first else (day, int(date["second"]))
    else:
        month = next((k for k, name in enumerate(_MONTHS, 1) if re.match(name, date["second"].lower())), 0)
    if date["half"]:
        hour = hour % 12 + 12 * (date["half"] == "PM")
    return f"{date['year']}-{month:02d}-{day:02d}T{hour:02d}{date['rest']}"
