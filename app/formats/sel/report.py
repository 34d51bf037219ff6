"""What SEL's two kinds of event report share: samples counted by the cycle, scaled to r.m.s. values."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import NS_PER_S, Channel, Clock, Record, StatusChannel
from surgelab.formats.comtrade.stamps import parse_stamp
from surgelab.formats.sel.ratios import with_settings
from surgelab.formats.sel.settings import Settings, positive
from surgelab.formats.tabular.timebase import checked_rate

MAX_FILTERED_PER_CYCLE = 8
"""Reports of 4 or 8 samples a cycle are always filtered; faster ones may be either."""

_WAVEFORM = re.compile(r"([IV])(?:[ABCNGRP]|POL|AB|BC|CA|S\d?|1MEM)[WXYZ]?")


@dataclass(frozen=True)
class EventReport:
    columns: Sequence[Channel]
    """As printed."""
    per_cycle: float
    settings: Settings
    trigger: str
    """Its stamp, as year/month/day,time."""
    trigger_row: int | None
    status: tuple[StatusChannel, ...] = ()
    secondary: bool = False
    warnings: tuple[str, ...] = ()


def to_record(report: EventReport) -> Record:
    if len(report.columns[0].values) < 2:
        raise InputError(Message("it holds fewer than two samples"))
    settings, warnings = report.settings, list(report.warnings)
    # The relay samples in step with the frequency that it measures.
    if not (tracked_hz := positive(settings, "FREQ", "FREQUENCY", "NFREQ")):
        tracked_hz = 60.0
        warnings.append(Message("The report states no frequency, so its sampling rate assumes 60 Hz."))
    rate_hz = checked_rate(tracked_hz * report.per_cycle)
    if report.per_cycle <= MAX_FILTERED_PER_CYCLE:
        note = Message(
            "The relay filtered these samples: a change is spread over a cycle, and shows late. "
            "Its COMTRADE record is better for locating."
        )
        warnings.append(note)
    clock = _clock(report, rate_hz)
    if clock.start_ns is None:
        warnings.append(Message("The start stamp is not a possible date and time, so the clock is unusable."))
    record = Record(
        tuple(_as_instantaneous(c, report.secondary) for c in report.columns if np.isfinite(c.values).any()),
        rate_hz,
        clock,
        report.status,
        frequency_hz=positive(settings, "NFREQ") or (50.0 if tracked_hz < 55 else 60.0),
        station=settings.get("SID") or settings.get("TID", ""),
        device=settings.get("FID", "").removeprefix("FID="),
        warnings=tuple(warnings),
    )
    if not any(_WAVEFORM.fullmatch(channel.name.upper()) for channel in record.channels):
        raise InputError(Message("it holds no currents or voltages"))
    return with_settings(record, settings)


def _as_instantaneous(column: Channel, secondary: bool) -> Channel:
    """A report divides its samples by √2, so that two a quarter of a cycle apart make the r.m.s. phasor."""
    if not (named := _WAVEFORM.fullmatch(column.name.upper())):
        return column
    unit = column.unit or ("A" if named[1] == "I" else "V" if secondary else "kV")
    return replace(column, unit=unit, values=column.values * math.sqrt(2), secondary=secondary)


def _clock(report: EventReport, rate_hz: float) -> Clock:
    if (stamp := parse_stamp(report.trigger)) is None:
        return Clock()
    if report.trigger_row is None:
        # The stamp belongs to some row of the report.
        return Clock(stamp.ns, error_s=len(report.columns[0].values) / rate_hz, resolution_ns=1_000_000)
    return Clock(stamp.ns - round(report.trigger_row / rate_hz * NS_PER_S), stamp.ns, resolution_ns=1_000_000)
