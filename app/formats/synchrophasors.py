"""Synchrophasors, as a table or as a record's magnitude and angle channels, turned into waveforms."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.record import NS_PER_S, Channel, Clock, Record, parse_iso
from surgelab.algorithms.signals.phasors.rebuild import NOTE, rebuild
from surgelab.formats.loading import naming
from surgelab.formats.tabular.cells import MISSING
from surgelab.formats.tabular.dates import iso_dates
from surgelab.formats.tabular.headed import as_names, split_heading
from surgelab.formats.tabular.headings import plain_brackets
from surgelab.formats.tabular.numbers import parse_number
from surgelab.formats.tabular.tables import numbered_rows

STATE_NS = 200_000_000
"""How long each row is held in a table without times."""
MAX_SPAN_S = 600.0
_PARTS = r"(?P<magnitude>magnitude|mag|rms|abs|mod|m)|angle|ang|phase|ph|arg|deg|rad|a"
_HEADING = re.compile(
    rf"(?:(?P<meter>.*?)[\W_]+)?(?P<kind>[VUI])[ _]?(?:L(?=[123]))?(?P<phase>[ABC123])N?[\W_]*(?P<part>{_PARTS})"
    r"(?:[ _]*[\[(](?P<unit>[^\])]*)[\])]|[ _]+(?P<bare>k?[VA]|deg|rad))?",
    re.IGNORECASE,
)
_TIME = re.compile(
    r"(t|time|timestamp|time stamp|utc|date ?time|seconds|soc)\b[\W_]*(?P<unit>m?s)?\W*|(t|time)_(?P<u>m?s)", re.I
)
_METER = re.compile(r"meter|pmu|node|bus|station|terminal", re.IGNORECASE)
_FREQUENCY = re.compile(r"(.*[\W_])?(f|freq|frequency)([\W_]+hz\W*)?", re.IGNORECASE)


@dataclass(frozen=True)
class _Pair:
    meter: str
    name: str
    unit: str
    magnitude: int
    angle: int
    radians: bool


def read_table(path: str | Path) -> Record | None:
    """None where the heading has no three phases of magnitudes and angles. Several meters share one record."""
    rows = [(number, row) for number, row in numbered_rows(path) if not row[0].startswith("#")]
    table = split_heading(rows, lambda row: len(_pairs(row, [""] * len(row))))
    if not (pairs := _pairs(heading := table.heading, [""] * len(table.heading))):
        return None
    marks: defaultdict[int | None, str] = defaultdict(str, enumerate(table.decimal_marks()))
    with naming(path):
        if not table.rows:
            raise InputError(Message("the synchrophasor table has a heading but no rows"))
        meter_at, time_at, frequency_at = (
            next((k for k, cell in enumerate(heading) if name.fullmatch(cell)), None)
            for name in (_METER, _TIME, _FREQUENCY)
        )
        wanted = [frequency_at, *(k for pair in pairs for k in (pair.magnitude, pair.angle))]
        frames: dict[str, dict[int, dict[int | None, float]]] = {}
        times, notes = iso_dates(table.column(time_at))
        for (number, row), meter, time in zip(table.rows, as_names(table.column(meter_at)), times, strict=True):
            cells: defaultdict[int | None, str] = defaultdict(str, enumerate(row))
            own = frames.setdefault(meter, {})
            with naming(Message("line {number}", number=number)):
                at_ns = len(own) * STATE_NS
                if time_at is not None:
                    at_ns = _time_ns(time, heading[time_at], marks[time_at])
                if at_ns in own:
                    problem = Message("its time is that of an earlier row; name each row's meter in a `meter` column")
                    raise InputError(problem)
                own[at_ns] = {k: _value(cells[k], marks[k]) for k in wanted}
        record = _from_frames(frames, pairs, frequency_at)
    return replace(record, warnings=(*record.warnings, *notes, *_unpaired(heading)))


def as_waveforms(record: Record) -> Record:
    """The record itself, unless its channels are magnitudes and angles."""
    channels = record.channels
    pairs = _pairs([channel.name for channel in channels], [channel.unit for channel in channels])
    # A relay's record may list computed phasors beside its waveforms; a phasor meter reports at most twice a cycle.
    if not pairs or record.rate_hz > 2 * (record.frequency_hz or 60.0) or record.samples < 2:
        return record
    columns = [(pair, channels[pair.magnitude].values, channels[pair.angle].values) for pair in pairs]
    made = _waveforms(columns, record.times_s(), record.clock.start_ns or 0, record.frequency_hz)
    scaled = tuple(
        replace(new, ratio=channels[pair.magnitude].ratio, secondary=channels[pair.magnitude].secondary)
        for new, pair in zip(made.channels, pairs, strict=True)
    )
    waveforms = replace(record, channels=scaled, status_channels=(), rate_hz=made.rate_hz, uneven_times_s=None)
    warnings = (*record.warnings, *made.warnings, *_unpaired([channel.name for channel in channels]))
    return replace(waveforms, frequency_hz=made.frequency_hz, warnings=warnings)


def meters(record: Record) -> dict[str, Record]:
    """A record for each meter that a table names; empty for any other record."""
    names = dict.fromkeys(channel.circuit for channel in record.channels if channel.circuit)
    if NOTE not in record.warnings or len(names) < 2:
        return {}
    return {n: replace(record, channels=tuple(c for c in record.channels if c.circuit == n), station=n) for n in names}


def _pairs(names: Sequence[str], units: Sequence[str]) -> list[_Pair]:
    magnitudes, angles = _parts(names, units)
    pairs = [_Pair(*key, unit, k, *angles[key]) for key, (k, unit) in magnitudes.items() if key in angles]
    return pairs if len(pairs) >= 3 else []


def _parts(
    names: Sequence[str], units: Sequence[str]
) -> tuple[dict[tuple[str, str], tuple[int, str]], dict[tuple[str, str], tuple[int, bool]]]:
    """By meter and channel: each magnitude's place and unit, and each angle's place and whether it is in radians."""
    magnitudes, angles = {}, {}
    for k, (name, unit) in enumerate(zip(names, units, strict=True)):
        if match := _HEADING.fullmatch(plain_brackets(name).strip()):
            kind = "I" if match["kind"] in "Ii" else "V"
            key = (match["meter"] or "", kind + "ABC"["ABC123".index(match["phase"].upper()) % 3])
            unit = match["unit"] or match["bare"] or unit
            if match["magnitude"]:
                magnitudes[key] = k, unit or ("A" if kind == "I" else "V")
            else:
                angles[key] = k, "rad" in (unit + match["part"]).casefold()
    return magnitudes, angles


def _unpaired(names: Sequence[str]) -> list[Message]:
    magnitudes, angles = _parts(names, [""] * len(names))
    places = [magnitudes[key][0] for key in magnitudes.keys() - angles]
    places += [angles[key][0] for key in angles.keys() - magnitudes]
    lone = joined(", ", (names[k] for k in sorted(places)))
    note = Message("A phasor needs both its magnitude and its angle, so these are left out: {names}.", names=lone)
    return [note] if places else []


def _value(cell: str, decimal_mark: str) -> float:
    return np.nan if MISSING.fullmatch(cell) or cell.startswith("#") else parse_number(cell, decimal_mark)


def _time_ns(cell: str, heading: str, decimal_mark: str) -> int:
    if ":" not in cell:
        per_unit = 1_000_000 if re.search(r"(?<![a-z])ms", heading.casefold()) else NS_PER_S
        return round(Decimal(repr(parse_number(cell, decimal_mark))) * per_unit)
    try:
        text = cell.replace("/", "-")
        clock = parse_iso(text if re.match(r"\d{4}-", text) else f"1970-01-01T{text}")
    except ValueError as error:
        problem = Message("“{cell}” is not a time; write seconds, or 2026-05-10T07:36:47.750", cell=cell[:40])
        raise InputError(problem) from error
    # Meters that round one frame's time differently still agree on its microsecond.
    return (clock.start_utc_ns or 0) // 1000 * 1000


def _from_frames(
    frames: dict[str, dict[int, dict[int | None, float]]], pairs: list[_Pair], frequency_at: int | None
) -> Record:
    stamps = sorted({stamp for own in frames.values() for stamp in own})
    if len(stamps) == 1:
        stamps.append(stamps[0] + STATE_NS)
        frames = {meter: own | {stamps[1]: own[stamps[0]]} for meter, own in frames.items()}

    def column(meter: str, k: int | None) -> Floats:
        return np.array([frames[meter].get(stamp, {}).get(k, np.nan) for stamp in stamps])

    columns = [
        (replace(pair, meter=meter or pair.meter), column(meter, pair.magnitude), column(meter, pair.angle))
        for meter in frames
        for pair in pairs
    ]
    told_hz = [hz for hz in column(next(iter(frames)), frequency_at) if hz > 10]
    nominal_hz = (50.0 if np.median(told_hz) < 55 else 60.0) if told_hz else None
    return _waveforms(columns, np.array([stamp - stamps[0] for stamp in stamps]) / NS_PER_S, stamps[0], nominal_hz)


def _waveforms(
    columns: list[tuple[_Pair, Floats, Floats]], times_s: Floats, start_ns: int, nominal_hz: float | None
) -> Record:
    if times_s[-1] > MAX_SPAN_S:
        problem = Message(
            "the phasors span {span_s:.0f} s; cut them to under {limit_s:.0f} s around the event",
            span_s=times_s[-1],
            limit_s=MAX_SPAN_S,
        )
        raise InputError(problem)
    warnings = [NOTE]
    if nominal_hz is None:
        # Of the standard reporting rates, only 25, 50 and 100 frames a second belong to 50 Hz.
        nominal_hz = 50.0 if round((len(times_s) - 1) / times_s[-1]) in (25, 50, 100) else 60.0
        note = Message(
            "The phasors come without a frequency, so they are drawn at {nominal_hz:.0f} Hz.", nominal_hz=nominal_hz
        )
        warnings.append(note)
    phasors = np.array([size * np.exp(1j * (angle if p.radians else np.radians(angle))) for p, size, angle in columns])
    for (pair, _, _), row in zip(columns, phasors, strict=True):
        if not np.isfinite(row).any():
            raise InputError(Message("there are no values for {name}", name=f"{pair.meter} {pair.name}".strip()))
    # A lost frame takes the one before it.
    known = np.where(np.isfinite(phasors), np.arange(len(times_s)), np.isfinite(phasors).argmax(axis=1)[:, None])
    if lost := int((~np.isfinite(phasors)).any(axis=0).sum()):
        note = Message(
            "{lost} of {total} frames lack a value, and repeat the one before.", lost=lost, total=len(times_s)
        )
        warnings.append(note)
    phasors = np.take_along_axis(phasors, np.maximum.accumulate(known, axis=1), axis=1)
    values, rate_hz = rebuild(times_s, phasors, nominal_hz, start_ns % NS_PER_S * nominal_hz / NS_PER_S)
    channels = tuple(
        Channel(f"{pair.meter} {pair.name}".strip(), pair.unit, row, pair.name[1], pair.meter)
        for (pair, _, _), row in zip(columns, values, strict=True)
    )
    return Record(channels, rate_hz, Clock(start_ns), frequency_hz=nominal_hz, warnings=tuple(warnings))
