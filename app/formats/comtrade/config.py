"""The .cfg. Lines are known by their place and shape, as vendors' revision years cannot be relied on."""

import re
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Channel, Record
from surgelab.algorithms.signals.channels import unit_of
from surgelab.formats.comtrade.stamps import parse_clock
from surgelab.formats.limits import check_shape
from surgelab.formats.tabular.numbers import parse_number
from surgelab.formats.tabular.timebase import checked_rate
from surgelab.formats.text import PADDING

BINARY_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
SIMULATED = "(run time)"
"""Ends the device's name where SurgeLab wrote a simulation's time as a date in 1970."""
# Russian recorders may write a Cyrillic А.
_COUNTS = re.compile(r"(\d{1,12}) *, *(\d{1,12}) *([ADА]) *(?:, *(\d{1,12}) *(?!\3)[ADА])?[ ,]*", re.IGNORECASE)


@dataclass(frozen=True)
class Analogue:
    channel: Channel
    """All but the values."""
    gain: float
    offset: float
    stored_max: float


@dataclass(frozen=True)
class Config:
    header: Record
    """The record, but for its channels and time base."""
    revision: int
    analogues: tuple[Analogue, ...]
    status_names: tuple[str, ...]
    rates: tuple[tuple[float, int], ...]
    """Each rate with the number of its last sample. Empty where only the stamps give the time."""
    samples: int
    data_type: str
    stamp_unit_s: float


class _Lines:
    def __init__(self, text: str) -> None:
        self._lines = [line.strip(PADDING + " \t") for line in text.split("\n")]
        self.number = 0

    def take(self, *, optional: bool = False, may_be_blank: bool = False) -> list[str]:
        """The next line's fields."""
        while self.number < len(self._lines):
            self.number += 1
            if (line := self._lines[self.number - 1]) or may_be_blank:
                return [field.strip(PADDING + " \t\xa0") for field in line.split(",")]
        if optional:
            return [""]
        raise InputError(Message("the configuration ends before its data type is given: it is cut short"))

    def error(self, problem: Message) -> InputError:
        return InputError(Message("line {number}: {problem}", number=self.number, problem=problem))

    def value(self, text: str, field: Message) -> float:
        try:
            return parse_number(text)
        except InputError:
            raise self.error(Message("{field} is “{text}”, not a number", field=field, text=text[:40])) from None


def _number_or(text: str, default: float) -> float:
    try:
        return parse_number(text)
    except InputError:
        return default


def is_config(text: str) -> bool:
    return any(_COUNTS.fullmatch(line.strip()) for line in text.lstrip().split("\n", 3)[1:3])


def parse_config(text: str) -> Config:
    lines = _Lines(re.sub(r"\n\s*\n", "\n", text) if text.count("\n\n") > text.count("\n") / 3 else text)
    station, device, revision = _identity(lines.take())
    analogue_count, status_count, warnings = _counts(lines)
    analogues = tuple(_analogue(lines, k + 1) for k in range(analogue_count))
    status_names = tuple(_status_name(lines, k + 1) for k in range(status_count))
    frequency_hz = lines.value(lines.take(may_be_blank=True)[0] or "0", Message("the line frequency"))
    rates, samples = _rates(lines)
    check_shape(samples, analogue_count, status_count)
    start, trigger = (",".join(lines.take(may_be_blank=True)) for _ in range(2))
    data_type = lines.take()[0].upper().replace(" ", "")
    if data_type != "ASCII" and data_type not in BINARY_TYPES:
        raise lines.error(
            Message("the data type is “{text}”, not ASCII, BINARY, BINARY32 or FLOAT32", text=data_type[:40])
        )
    multiplier = _number_or(lines.take(optional=True)[0], 1.0)
    zone, quality = lines.take(optional=True)[0], lines.take(optional=True)
    clock, clock_warnings = parse_clock(start, trigger, zone, quality, month_first=revision == 1991)
    # Before 2013 a stamp counts microseconds, however many decimals the dates have.
    in_ns = revision == 2013 and re.search(r"\.\d{7}", start)
    stamp_unit_s = (1e-9 if in_ns else 1e-6) * (multiplier if 0 < multiplier < 1e12 else 1.0)
    clock, device = replace(clock, simulated=device.endswith(SIMULATED)), device.removesuffix(SIMULATED).strip()
    header = Record((), 1.0, clock, frequency_hz=max(frequency_hz, 0) or None, station=station, device=device)
    header = replace(header, warnings=(*warnings, *clock_warnings))
    return Config(header, revision, analogues, status_names, rates, samples, data_type, stamp_unit_s)


def _identity(fields: list[str]) -> tuple[str, str, int]:
    while len(fields) > 3 and not fields[-1]:
        fields.pop()
    if len(fields) > 2 and re.fullmatch(r"(19|20)\d\d", fields[-1]):
        year = int(fields[-1])
        return ",".join(fields[:-2]), fields[-2], 1991 if year <= 1991 else 1999 if year < 2010 else 2013
    return fields[0], fields[1] if len(fields) > 1 else "", 1991


def _counts(lines: _Lines) -> tuple[int, int, list[str]]:
    line = ",".join(lines.take())
    if not (match := _COUNTS.fullmatch(line)):
        raise lines.error(Message("it should count the channels, as in 6,4A,2D, but is “{text}”", text=line[:40]))
    total, first, second = int(match[1]), int(match[2]), int(match[4] or 0)
    analogue, status = (second, first) if match[3].upper() == "D" else (first, second)
    check_shape(0, analogue, status)
    if not analogue + status:
        raise InputError(Message("it has no channels"))
    mismatch = Message(
        "The configuration counts {total} channels, but lists {analogue} analogue and {status} status ones.",
        total=total,
        analogue=analogue,
        status=status,
    )
    return analogue, status, [] if total == analogue + status else [mismatch]


def _analogue(lines: _Lines, number: int) -> Analogue:
    fields = lines.take()
    if len(fields) < 7:
        raise lines.error(Message("it has too few fields to describe analogue channel {number}", number=number))
    if len(fields) > 13 and fields[-1].upper() in ("P", "S"):
        if re.fullmatch(r"[-+]?\d+", fields[5]):
            raise lines.error(Message("it has too many fields: its numbers seem to have decimal commas"))
        fields[1:-11] = [",".join(fields[1:-11])]
    _, name, phase, circuit, unit, gain, offset, skew, _, top, primary, secondary, side = (fields + [""] * 6)[:13]
    turns = _number_or(primary, 0.0), _number_or(secondary, 0.0)
    ratio = turns[0] / turns[1] if min(turns) > 1e-12 and max(turns) < 1e12 else None
    name, skew_us = name or f"Channel {number}", lines.value(skew or "0", Message("the skew"))
    return Analogue(
        _with_one_unit(Channel(name, unit, np.empty(0), phase, circuit, skew_us, ratio, side.upper() == "S")),
        lines.value(gain, Message("the multiplier of {name}", name=name)),
        lines.value(offset or "0", Message("the offset of {name}", name=name)),
        _number_or(top, 0.0),
    )


def _with_one_unit(channel: Channel) -> Channel:
    """A unit such as V/kV gives the secondary and the primary side each its own, and the ratio is stated in those."""
    units = sorted(map(str.strip, channel.unit.split("/")), key=lambda unit: unit_of(unit)[1])
    (quantity, small), (other, large) = unit_of(units[0]), unit_of(units[-1])
    if len(units) != 2 or quantity is None or quantity != other:
        return channel
    ratio = channel.ratio and channel.ratio * large / small
    return replace(channel, unit=units[0 if channel.secondary else 1], ratio=ratio)


def _status_name(lines: _Lines, number: int) -> str:
    fields = lines.take()
    if len(fields) < 2:
        raise lines.error(Message("it has too few fields to describe status channel {number}", number=number))
    return fields[1] or f"Status {number}"


def _rates(lines: _Lines) -> tuple[tuple[tuple[float, int], ...], int]:
    count = int(lines.value(lines.take()[0], Message("the number of rates")))
    rates = []
    for _ in range(max(count, 1)):
        rate, last, extra = (*lines.take(), "", "")[:3]
        if extra:
            raise lines.error(Message("it should hold a rate and a sample count, with no decimal comma"))
        rate_hz = lines.value(rate or "0", Message("the rate"))
        rates.append((rate_hz, int(lines.value(last, Message("the sample count")))))
    rates = [(rate, last) for rate, last in rates if last] or rates
    ends = [last for _, last in rates]
    if min(ends) < 0:
        raise lines.error(Message("the sample count is below zero"))
    if ends != sorted(ends):
        # Some recorders give each rate's own count in place of its last sample's number.
        rates = [(rate, sum(ends[: k + 1])) for k, (rate, _) in enumerate(rates)]
    used = [(rate, last) for (rate, last), (_, before) in zip(rates, [(0, 0), *rates], strict=False) if last > before]
    if not all(rate for rate, _ in used or rates):
        return (), rates[-1][1]
    return tuple((checked_rate(rate), last) for rate, last in used or rates[:1]), rates[-1][1]
