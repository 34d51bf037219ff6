"""The dates, zones and time quality of a .cfg."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import NS_PER_S, Clock

_STAMP = re.compile(
    r"(\d{1,4})[/.-](\d{1,2}|[a-z]{3})[/.-](\d{1,4})[ ,T]+(\d{1,2}):(\d{1,2}):(\d{1,2})(?:[.,:](\d{0,15}))?,*",
    re.IGNORECASE | re.ASCII,
)
_ZONE = re.compile(r"([-+]?)(\d{1,2})(?:[h:](\d{0,2}))?t?", re.IGNORECASE | re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = datetime(1970, 1, 1)
_DAY_NS = 86_400 * NS_PER_S


@dataclass(frozen=True)
class Stamp:
    ns: int
    decimals: int
    swapped: bool = False


def parse_stamp(text: str, month_first: bool = False) -> Stamp | None:
    """None where the date or the time is impossible. Two-digit years run from 1970 to 2069."""
    if not (match := _STAMP.fullmatch(re.sub(r"\s*([/:,.])\s*", r"\1", text.strip()))):
        return None
    first, second, last, *time, fraction = match.groups(default="")
    if len(first) == 4:
        first, last, month_first = last, first, False
    if second.lower() in _MONTHS:
        second, month_first = str(_MONTHS.index(second.lower()) + 1), False
    hours, minutes, seconds = map(int, time)
    year = int(last) + (0 if len(last) > 2 else 1900 if int(last) >= 70 else 2000)
    # 64 bits of nanoseconds end in 2262. Second 60 is a leap second.
    if not (second.isdigit() and 1900 <= year <= 2200 and seconds <= 60):
        return None
    month, day = (int(first), int(second)) if month_first else (int(second), int(first))
    if swapped := month > 12:
        month, day = day, month
    try:
        whole = (datetime(year, month, day, hours, minutes) - _EPOCH) // timedelta(seconds=1) + seconds
    except ValueError:
        return None
    return Stamp(whole * NS_PER_S + int(fraction.ljust(9, "0")[:9]), len(fraction), swapped)


def parse_clock(start: str, trigger: str, zone: str, quality: list[str], month_first: bool) -> tuple[Clock, list[str]]:
    """The clock and what is wrong with it. `quality` holds tmq_code and leapsec."""
    code, leap = (*quality, "", "")[:2]
    error_s = _error_s(code)
    if (first := parse_stamp(start, month_first)) is None:
        unusable = Message(
            "The start stamp “{start}” is not a possible date and time, so the clock is unusable.", start=start[:60]
        )
        return Clock(error_s=error_s), [unusable]
    warnings: list[str] = []
    if first.swapped:
        note = Message(
            "The date in “{start}” is only possible with day and month swapped, and was read so.", start=start
        )
        warnings.append(note)
    if error_s == math.inf:
        warnings.append(Message("The recorder says that its clock had failed."))
    elif error_s:
        note = Message("The recorder says that its clock was not locked, and within {error_s:g} s.", error_s=error_s)
        warnings.append(note)
    if leap in ("1", "2"):
        warnings.append(Message("The recorder says that a leap second fell in this record."))
    triggered = parse_stamp(trigger, month_first)
    trigger_ns = triggered.ns if triggered and abs(triggered.ns - first.ns) < _DAY_NS else None
    return Clock(first.ns, trigger_ns, _zone_min(zone), error_s, 10 ** max(9 - first.decimals, 0)), warnings


def _zone_min(text: str) -> int | None:
    if not (match := _ZONE.fullmatch(text)) or int(match[2]) > 14:
        return None
    return (-1 if match[1] == "-" else 1) * (60 * int(match[2]) + int(match[3] or 0))


def _error_s(code: str) -> float | None:
    if not re.fullmatch(r"[0-9abf]", code.lower()):
        return None
    level = int(code, 16)
    return 0.0 if level == 0 else math.inf if level == 15 else float(f"1e{level - 10}")
