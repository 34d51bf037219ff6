"""Writing COMTRADE 2013 with 32-bit samples: a .cfg and its .dat, or one .cff."""

import math
import re
from pathlib import Path

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import NS_PER_S, Channel, Clock, Record, format_stamp
from surgelab.files.atomic import replace_together, replacing
from surgelab.files.guard import check_target, first_bytes
from surgelab.formats.comtrade.config import SIMULATED
from surgelab.formats.comtrade.rows import row_type
from surgelab.formats.comtrade.timing import NO_STAMP
from surgelab.formats.limits import MAX_TEXT_BYTES
from surgelab.formats.loading import companion
from surgelab.formats.own_header import HDR_MARK, header_to_json

_FULL_SCALE = 2**31 - 1


def write_pair(record: Record, path: Path) -> None:
    """A device header goes in a .hdr. One left by an earlier output is removed, lest it be taken for this record's."""
    config_path, data_path, header_path = (
        companion(path, suffix) or path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)
        for suffix in (".cfg", ".dat", ".hdr")
    )
    check_target(config_path, _is_own)
    if data_path.exists() and not config_path.exists():
        problem = Message(
            "{data_path}: it belongs to no .cfg and would be overwritten; choose another name", data_path=data_path
        )
        raise InputError(problem)
    check_target(header_path, lambda old: first_bytes(old).startswith(HDR_MARK.encode()))
    config, data = _encode(record)
    replace_together({config_path: config, data_path: data, header_path: _free_text(record) or None})


def write_combined(record: Record, path: Path) -> None:
    config, data = _encode(record)
    marks = [f"--- file type: {kind} ---\r\n".encode() for kind in ("CFG", "INF", "HDR", f"DAT BINARY32: {len(data)}")]
    with replacing(path, lambda old: first_bytes(old).startswith(marks[0]) and _is_own(old)) as partial:
        partial.write_bytes(b"".join([marks[0], config, *marks[1:3], _free_text(record), marks[3], data]))


def _is_own(path: Path) -> bool:
    """A recorder's original is never replaced, and none ends its configuration just as `_encode` does."""
    return bool(re.search(rb"\nBINARY32\r?\n\S+\r?\n\S+,x\r?\n\w?,3\r?\n", first_bytes(path, MAX_TEXT_BYTES)))


def _free_text(record: Record) -> bytes:
    return f"{HDR_MARK}{header_to_json(record.header)}\r\n".encode() if record.header else b""


def _encode(record: Record) -> tuple[bytes, bytes]:
    clock, even = record.clock, record.uneven_times_s is None
    # Six decimals tell a reader that the recorder gave no more.
    decimals = 6 if clock.resolution_ns >= 1000 and not (clock.start_ns or 0) % 1000 else 9
    base_s = 10.0**-decimals
    multiplier = 10.0 ** max(math.ceil(math.log10(record.duration_s / base_s / (NO_STAMP - 1) or 1e-9)), decimals - 9)
    table = np.zeros(record.samples, row_type("BINARY32", len(record.channels), len(record.status_channels)))
    table["number"] = np.arange(1, record.samples + 1)
    table["stamp"] = np.round(record.times_s() / (base_s * multiplier))
    if not even and not np.diff(table["stamp"]).all():
        problem = Message("COMTRADE's stamps are too coarse for this record's shortest steps; write HDF5 or CSV")
        raise InputError(problem)
    gains = [_gain(channel) for channel in record.channels]
    for k, (channel, gain) in enumerate(zip(record.channels, gains, strict=True)):
        values = channel.samples[:]
        table["analogue"][:, k] = np.where(np.isfinite(values), np.round(values / gain), -(2**31))
    if record.status_channels:
        bits = np.packbits([status.values for status in record.status_channels], axis=0, bitorder="little")
        table["status"][:, : len(bits)] = bits.T
    device = f"{record.device} {SIMULATED}" if clock.simulated else record.device
    analogue, status = len(record.channels), len(record.status_channels)
    lines = [
        f"{_field(record.station)},{_field(device)},2013",
        f"{analogue + status},{analogue}A,{status}D",
        *(_channel_line(k + 1, channel, gains[k]) for k, channel in enumerate(record.channels)),
        *(f"{k + 1},{_field(channel.name)},,,0" for k, channel in enumerate(record.status_channels)),
        f"{record.frequency_hz or 0:.10g}",
        "1" if even else "0",
        f"{float(record.rate_hz) if even else 0!r},{record.samples}",
        _stamp(clock.start_ns or 0, decimals),
        _stamp(clock.trigger_ns or clock.start_ns or 0, decimals),
        "BINARY32",
        f"{multiplier:g}",
        f"{_zone(clock.utc_offset_min)},x",
        f"{_quality(clock)},3",
    ]
    return "".join(f"{line}\r\n" for line in lines).encode(errors="replace"), table.tobytes()


def _gain(channel: Channel) -> float:
    values = channel.samples[:]
    peak = float(np.abs(values[np.isfinite(values)]).max(initial=0))
    return peak / _FULL_SCALE if peak > 1e-290 else 1.0


def _channel_line(number: int, channel: Channel, gain: float) -> str:
    labels = ",".join(map(_field, (channel.name, channel.phase, channel.circuit, channel.unit)))
    scale = f"{gain!r},0,{channel.skew_us:.17g},{-_FULL_SCALE},{_FULL_SCALE}"
    return f"{number},{labels},{scale},{channel.ratio or 1:.17g},1,{'S' if channel.secondary else 'P'}"


def _field(text: str) -> str:
    """COMTRADE has no quoting, so a name can hold no comma or line break."""
    return "".join(letter if letter.isprintable() else " " for letter in text.replace(",", ";")).strip()


def _stamp(stamp_ns: int, decimals: int) -> str:
    date, time = format_stamp(stamp_ns).split("T")
    return f"{'/'.join(reversed(date.split('-')))},{time[: 9 + decimals]}"


def _zone(offset_min: int | None) -> str:
    if not offset_min:
        return "x" if offset_min is None else "0"
    hours, minutes = divmod(abs(offset_min), 60)
    return f"{'-' if offset_min < 0 else '+'}{hours}" + (f"h{minutes:02d}" if minutes else "")


def _quality(clock: Clock) -> str:
    """Blank where the recorder did not say: every code would claim something."""
    # A stamp gets at least six decimals, so a coarser one must be owned up to here.
    error_s = max(clock.error_s or 0, clock.resolution_ns / NS_PER_S if clock.resolution_ns > 1000 else 0)
    if clock.start_ns is None or error_s > 10:
        return "F"
    if not error_s:
        return "" if clock.error_s is None else "0"
    return f"{max(math.ceil(math.log10(error_s) - 1e-9) + 10, 1):X}"
