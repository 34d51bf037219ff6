"""What one recorder captured, whatever file it came from."""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from surgelab.algorithms.model.arrays import Flags, Floats
from surgelab.algorithms.model.header import DeviceHeader
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.samples import Samples

NS_PER_S = 1_000_000_000
_EPOCH = datetime(1970, 1, 1)


class _WholeValues:
    """A channel's field that takes any samples and gives an array. That is kept, so changes made to it count."""

    def __get__(self, channel: "Channel | None", owner: type) -> Floats:
        if channel is None:
            raise AttributeError("values")  # Tells the dataclass that the field has no default.
        self.__set__(channel, values := np.asarray(channel.samples))
        return values

    def __set__(self, channel: "Channel", values: Samples) -> None:
        vars(channel)["values"] = values


@dataclass(frozen=True, eq=False)
class Channel:
    """One analogue channel, as its file scales it: in `unit`, before any transformer ratio. NaN is a missing value."""

    name: str
    unit: str
    values: _WholeValues = _WholeValues()
    phase: str = ""
    circuit: str = ""
    skew_us: float = 0.0
    ratio: float | None = None
    """Primary over secondary, where the file gives it."""
    secondary: bool = False
    """The values are on the secondary side of `ratio`."""

    @property
    def samples(self) -> Samples:
        """The same as `values`, without making an array of all of a long channel."""
        samples: Samples = vars(self)["values"]
        return samples


@dataclass(frozen=True, eq=False)
class StatusChannel:
    name: str
    values: Flags


@dataclass(frozen=True)
class Clock:
    """When a record starts, and how far that can be believed."""

    start_ns: int | None = None
    """The first sample's stamp as written, counted from 1970-01-01. None where it is absent or impossible."""
    trigger_ns: int | None = None
    utc_offset_min: int | None = None
    """The stamps' zone, where the file says: UTC = stamp − offset."""
    error_s: float | None = None
    """The recorder's own bound on its error: 0 when locked, infinite when failed, None when it does not say."""
    resolution_ns: int = 1
    """The last digit of the stamp: 1000 for six decimals."""
    simulated: bool = False
    """Time counts from the start of a simulation run (`start_ns` is then the first row's time), not from a date."""

    @property
    def start_utc_ns(self) -> int | None:
        """The start with its zone removed; as written where the zone is unknown."""
        return None if self.start_ns is None else self.start_ns - (self.utc_offset_min or 0) * 60 * NS_PER_S

    @property
    def state(self) -> Message:
        """How far the recorder vouches for its time."""
        if self.start_ns is None:
            return Message("unusable")
        if self.simulated and self.error_s:
            return Message("{start_s:.9g} s from the instrument's own trigger", start_s=self.start_ns / NS_PER_S)
        if self.simulated:
            return Message("{start_s:.9g} s from the start of the run", start_s=self.start_ns / NS_PER_S)
        states = {None: Message("quality not stated"), 0.0: Message("locked"), math.inf: Message("failed")}
        return states.get(self.error_s) or Message("within {error_s:g} s", error_s=self.error_s)

    @property
    def zone(self) -> str:
        """As in UTC−05:30; empty where the file does not say."""
        if not (offset := self.utc_offset_min):
            return "" if offset is None else "UTC"
        return f"UTC{'−' if offset < 0 else '+'}{abs(offset) // 60:02d}:{abs(offset) % 60:02d}"


@dataclass(frozen=True)
class SourceFile:
    name: str
    sha256: str


@dataclass(frozen=True, eq=False)
class Record:
    channels: tuple[Channel, ...]
    rate_hz: float
    """Samples a second; the fastest rate where `uneven_times_s` is given."""
    clock: Clock = Clock()
    status_channels: tuple[StatusChannel, ...] = ()
    uneven_times_s: Floats | None = None
    """Each sample's time from the first, only where the steps differ."""
    frequency_hz: float | None = None
    station: str = ""
    device: str = ""
    name: str = ""
    """The file's name, for messages and labels."""
    files: tuple[SourceFile, ...] = ()
    warnings: tuple[str, ...] = ()
    header: DeviceHeader = field(default_factory=DeviceHeader)

    @property
    def samples(self) -> int:
        if self.channels:
            return len(self.channels[0].samples)
        return len(self.status_channels[0].values) if self.status_channels else 0

    @property
    def duration_s(self) -> float:
        if self.uneven_times_s is not None:
            return float(self.uneven_times_s[-1])
        return max(self.samples - 1, 0) / self.rate_hz

    def nearest_sample(self, time_s: float) -> int:
        if self.uneven_times_s is not None:
            return int(np.abs(self.uneven_times_s - time_s).argmin())
        return min(max(round(time_s * self.rate_hz), 0), self.samples - 1)

    def times_s(self) -> Floats:
        if self.uneven_times_s is not None:
            return self.uneven_times_s
        return np.arange(self.samples, dtype=np.float64) / self.rate_hz


def format_stamp(stamp_ns: int) -> str:
    """ISO 8601 with nine decimals, which `datetime` alone cannot hold."""
    seconds, fraction = divmod(stamp_ns, NS_PER_S)
    return f"{(_EPOCH + timedelta(seconds=seconds)).isoformat()}.{fraction:09d}"


def parse_iso(text: str) -> Clock:
    """The clock that starts at an ISO 8601 date and time, to the nanosecond. Raises ValueError."""
    stamp = datetime.fromisoformat(text)
    if not 1900 <= stamp.year < 2200:
        raise ValueError(f"year {stamp.year} is out of range")
    decimals = match[1][:9] if (match := re.search(r"[.,](\d+)", text)) else ""
    seconds = (stamp.replace(tzinfo=None) - _EPOCH) // timedelta(seconds=1)
    offset_min = None if (offset := stamp.utcoffset()) is None else offset // timedelta(minutes=1)
    return Clock(seconds * NS_PER_S + int(decimals.ljust(9, "0")), None, offset_min, None, 10 ** (9 - len(decimals)))
