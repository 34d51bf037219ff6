"""Columns of numbers, from whatever file, and the finding of time among them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from surgelab.algorithms.model.arrays import Floats, Integers
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.record import NS_PER_S, Channel, Clock, Record
from surgelab.formats.limits import check_shape
from surgelab.formats.status import status_channels
from surgelab.formats.tabular.timebase import TimeBase, checked_rate, last_digit_s, time_base

STATUS_UNIT = "status"
TIME_UNITS_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
MAX_STEP_S = 0.01
"""A power-frequency wave needs shorter steps, so a time column without a unit and with longer ones is not seconds."""

_TIME_UNITS = {
    "s": r"s|secs?|seconds?|seg(undos?)?|sek(unden)?|с|сек|秒",
    "ms": r"ms|msecs?|milli ?seconds?|мс|毫秒",
    "µs": r"[uµμ](s|secs?)|micro ?seconds?|мкс|微秒",
    "ns": r"ns|nsecs?|nano ?seconds?|нс|纳秒",
}
_TIME_NAME = re.compile(
    r"(.*[./])?(t|tout|times?|time ?(stamp|axis|vector)|x[-_ ]?(axis|value)|seconds?"
    r"|tempo|tiempo|temps|zeit|время|时间)",
    re.IGNORECASE,
)
_PHASE_NAME = re.compile(r"[VUI][\W_]?L?[ABC123]\W?", re.IGNORECASE)
_COUNTER_NAME = re.compile(
    r"(x|n|k|#|no\.?|index|samples?( (no\.?|number))?|sequence|row|column 1|unnamed: 0)", re.IGNORECASE
)
_NO_TIME = Message(
    "no column is time and no sampling rate is given. Head a column “time (s)”, open the file in the window, "
    "or use surgelab convert --rate."
)


@dataclass(frozen=True)
class ColumnTable:
    """A record whose time base is still to be found. `record.channels` holds every column, time included."""

    record: Record
    time_column: int | None = None
    """Where the format fixes it."""
    time_unit: str = ""
    """Of a time column that names none."""
    rate_hz: float | None = None
    start_s: float = 0.0
    """The first row's time, where there is no time column."""


@dataclass(frozen=True)
class Answers:
    """What the user says of a table. It overrules what the file seems to say."""

    time_column: int | None = None
    time_unit: str = ""
    rate_hz: float | None = None
    units: Mapping[int, str] = field(default_factory=dict)


class UnclearTableError(InputError):
    """The table is readable, but its time base must be asked for."""

    def __init__(self, message: str, table: ColumnTable, time_column: int | None = None) -> None:
        super().__init__(message)
        self.table = table
        self.time_column = time_column


def distinct(columns: Iterable[Channel]) -> tuple[Channel, ...]:
    """Columns of one name are numbered, so that each can be asked for."""
    seen: Counter[str] = Counter()
    named = []
    for column in columns:
        seen[column.name] += 1
        named.append(column if seen[column.name] == 1 else replace(column, name=f"{column.name} #{seen[column.name]}"))
    return tuple(named)


def run_table(channels: list[Channel], warnings: tuple[str, ...] = ()) -> ColumnTable:
    """A simulator's output, whose first column is time in seconds."""
    return ColumnTable(Record(tuple(channels), 1.0, Clock(simulated=True), warnings=warnings), 0, "s")


def time_unit_of(text: str) -> str:
    return next((unit for unit, spelt in _TIME_UNITS.items() if re.fullmatch(spelt, text, re.IGNORECASE)), "")


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(name))


def rises(values: Floats) -> bool:
    """As time does: it may repeat where its digits are few, but never falls."""
    known = values[np.isfinite(values)]
    return len(known) > 1 and known[-1] > known[0] and bool((np.diff(known) >= 0).all())


def to_record(table: ColumnTable, answers: Answers) -> Record:
    """The time base is the user's rate, else a time column, else the rate that the file states."""
    columns = [replace(c, unit=answers.units.get(k, c.unit)) for k, c in enumerate(table.record.channels)]
    check_shape(table.record.samples, len(columns))
    if table.record.samples < 2:
        raise InputError(Message("it holds fewer than two samples"))
    warnings = list(table.record.warnings)
    time_column = answers.time_column if answers.time_column is not None else _time_column(table)
    if time_column is not None and not answers.rate_hz:
        time = columns.pop(time_column)
        unit = answers.time_unit or time_unit_of(time.unit) or time_unit_of(time.name) or table.time_unit
        unit_s = TIME_UNITS_S[unit or _assumed_unit(table, time_column, warnings)]
        columns = _on_first_time(columns, time, unit_s, warnings)
        columns, base, start_s = _on_time_column(columns, time.values, unit_s, table.rate_hz, warnings)
    elif rate_hz := answers.rate_hz or table.rate_hz:
        base, start_s = TimeBase(checked_rate(rate_hz)), table.start_s
        if time_column is not None and (is_time_name(columns[time_column].name) or time_column == table.time_column):
            del columns[time_column]
    else:
        raise UnclearTableError(sentences(_NO_TIME, *warnings), table)
    clock = _with_start(table.record.clock, start_s)
    record = replace(table.record, rate_hz=base.rate_hz, uneven_times_s=base.uneven_times_s, clock=clock)
    return _with_channels(replace(record, warnings=(*warnings, *base.warnings)), columns)


def _on_first_time(columns: list[Channel], time: Channel, unit_s: float, warnings: list[str]) -> list[Channel]:
    """Where curves have time columns of their own, they are interpolated to the first."""
    others = [c for c in columns[:-1] if _is_further_time(c, time.values)]
    if all(np.array_equal(other.values, time.values) for other in others):
        return columns
    curves, moved, before = [], [], time
    for column in columns:
        if column in others:
            before = column
            continue
        own = next((t for t in (time, *others) if _is_named_for(t.name, column.name)), before)
        if not np.array_equal(own.values, time.values, equal_nan=True):
            known, scale = np.isfinite(own.values), TIME_UNITS_S.get(time_unit_of(own.unit), unit_s) / unit_s
            values = np.interp(time.values, own.values[known] * scale, column.values[known], np.nan, np.nan)
            moved.append(column := replace(column, values=values))
        curves.append(column)
    if moved:
        note = Message(
            "These have a time column of their own, and were interpolated to the times of “{time}”: {names}.",
            time=time.name,
            names=", ".join(column.name for column in moved[:8]),
        )
        warnings.append(note)
    return curves


def _is_further_time(column: Channel, times: Floats) -> bool:
    """It rises, and is headed as time or spans about as much as the first."""
    if column.unit and not time_unit_of(column.unit):
        return False
    if not (rises(column.values[:100]) and rises(column.values) and rises(times)):
        return False
    span, first_span = (np.nanmax(values) - np.nanmin(values) for values in (column.values, times))
    steady = np.count_nonzero(np.diff(column.values) > 0) > np.isfinite(column.values).sum() / 2
    return bool(column.unit or is_time_name(column.name.partition(" #")[0]) or (steady and 0.2 < span / first_span < 5))


def _is_named_for(time_name: str, curve_name: str) -> bool:
    """As t2 is for y2, and time_VA for VA."""
    tag = re.fullmatch(r"(?i)(?:time|t|x)[_ ]?(\w+)", time_name)
    return bool(tag and not is_time_name(time_name) and re.search(rf"(?<!\d){tag[1]}$", curve_name))


def _on_time_column(
    columns: list[Channel], times: Floats, unit_s: float, stated_hz: float | None, warnings: list[str]
) -> tuple[list[Channel], TimeBase, float]:
    """The rows that have a time, their time base, and the first one's time in seconds."""
    if len(kept := _usable_rows(times, warnings)) < len(times):
        columns, times = [replace(column, values=column.values[kept]) for column in columns], times[kept]
    base = time_base(times * unit_s, last_digit_s(times) * unit_s)
    # The stated rate has more digits than the times can give.
    if stated_hz and abs(stated_hz / base.rate_hz - 1) < (1e-4 if base.uneven_times_s is None else 0.5):
        base = replace(base, rate_hz=stated_hz)
    # ngspice and some loggers repeat the time beside each channel.
    return [column for column in columns if not np.array_equal(column.values, times)], base, float(times[0]) * unit_s


def _with_channels(record: Record, columns: list[Channel]) -> Record:
    if len(columns) > 1 and _COUNTER_NAME.fullmatch(columns[0].name) and _counts_rows(columns[0].values):
        columns = columns[1:]
    if not columns:
        raise InputError(Message("it holds times but no channel"))
    status, notes = status_channels((c.name, c.values) for c in columns if c.unit.lower() == STATUS_UNIT)
    analogue = tuple(c for c in columns if c.unit.lower() != STATUS_UNIT)
    return replace(record, channels=analogue, status_channels=status, warnings=(*record.warnings, *notes))


def _time_column(table: ColumnTable) -> int | None:
    if table.time_column is not None:
        return table.time_column
    columns = table.record.channels
    named = [k for k, c in enumerate(columns) if is_time_name(c.name)]
    timed = [k for k, c in enumerate(columns) if time_unit_of(c.unit) and rises(c.values)]
    if found := timed or [k for k in named if rises(columns[k].values)] or named:
        return found[0]
    first = columns[0]
    could_be_time = len(columns) > 1 and not (first.unit or table.rate_hz or _PHASE_NAME.fullmatch(first.name))
    return 0 if could_be_time and rises(first.values) and not _counts_rows(first.values) else None


def _counts_rows(values: Floats) -> bool:
    return values[0] % 1 == 0 and float(np.median(np.diff(values))) == 1


def _assumed_unit(table: ColumnTable, time_column: int, warnings: list[str]) -> str:
    time = table.record.channels[time_column]
    known = time.values[np.isfinite(time.values)]
    step = float(np.ptp(known)) / (len(known) - 1) if len(known) > 1 else 0.0
    for unit, unit_s in TIME_UNITS_S.items():
        if table.rate_hz and abs(step * unit_s * table.rate_hz - 1) < 0.5:
            return unit
    if step >= MAX_STEP_S or time.unit or _too_slow_for_seconds(table, step):
        problem = Message(
            "column “{name}” steps by {step:.6g}, and its unit is not s, ms, µs or ns. Head it as in "
            "“time (ms)”, open the file in the window, or use surgelab convert --time-unit",
            name=time.name,
            step=step,
        )
        raise UnclearTableError(problem, table, time_column)
    warnings.append(Message("Column “{name}” names no unit; it was read as time in seconds.", name=time.name))
    return "s"


def _too_slow_for_seconds(table: ColumnTable, step: float) -> bool:
    """Read as seconds, a wave of 50 or 60 Hz crosses its mean within 10 ms. A thousand times slower, time is in ms."""
    moving = [c.values for c in table.record.channels if np.isfinite(c.values).all() and np.ptp(c.values) > 0]
    crossings = [np.count_nonzero(np.diff(values > values.mean())) for values in moving]
    span = step * table.record.samples
    return bool(span > 0.5 and len(crossings) > 1 and max(crossings) < 10 * span)


def _usable_rows(times: Floats, warnings: list[str]) -> Integers:
    kept = np.flatnonzero(np.isfinite(times))
    if len(kept) < 2:
        raise InputError(Message("fewer than two rows have a time"))
    if lost := len(times) - len(kept):
        warnings.append(Message("{lost:,} of the rows have no time and were left out.", lost=lost))
    # A solver gives two rows at a switching instant. Times of too few digits repeat all along, and are even.
    repeated = np.append(np.diff(times[kept]) == 0, False)
    if repeated.any():
        try:
            time_base(times[kept], last_digit_s(times[kept]))
        except InputError:
            if repeated.mean() < 0.1:
                note = Message(
                    "{count:,} of the times are given twice; the later row of each was kept.", count=repeated.sum()
                )
                warnings.append(note)
                kept = kept[~repeated]
    return kept


def _with_start(clock: Clock, start_s: float) -> Clock:
    """A table's times count from its stated start, if it has one, else from the start of the run."""
    if clock.start_ns is None and not clock.simulated:
        return clock
    start_ns = (clock.start_ns or 0) + round(start_s * NS_PER_S) if abs(start_s) < 5e9 else 2**63
    if abs(start_ns) >= 2**63:
        raise InputError(Message("its first time, {start_s:g} s, is impossible", start_s=start_s))
    return replace(clock, start_ns=start_ns)
