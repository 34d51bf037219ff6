"""`.all` files, from travelling-wave recorders in China: one line of text, then frames of three unscaled channels.

No description is published. The two layouts, and the sample that each one's stamp marks, were deduced from four
pairs of records, each with one end in either layout.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import NS_PER_S, Channel, Clock, Record, parse_iso
from surgelab.formats.loading import Loader
from surgelab.formats.tabular.timebase import checked_rate

MIN_BLANK_FRAMES = 86
"""A disk sector of 512 bytes."""
_FRAME_BYTES = 6
# Station, line, date and time; microseconds and kHz; three flags and three trigger values.
_FIRST_LINE = re.compile(rb" *((?:\d{1,9} +){8})(\d{1,6}(?:\.\d*)?) +(\d+\.?\d*)(?: +-?[\d.]+){6} *\r?\n")


def _sixteen_bits(data: bytes) -> Floats:
    return np.frombuffer(data, "<i2").astype(np.float64)


def _twelve_bits(data: bytes) -> Floats:
    low, high = np.frombuffer(data, np.uint8).reshape(-1, 2).T
    if low.max() > 15:
        raise InputError(Message("its samples are not of 12 bits, as those of a .all file of this size are"))
    return high * 16.0 + low - 2048


@dataclass(frozen=True)
class _Layout:
    decode: Callable[[bytes], Floats]
    stamped_sample: int


_LAYOUTS_BY_SIZE = {450_000: _Layout(_sixteen_bits, 0), 98_304: _Layout(_twelve_bits, 15_360)}


def is_all(head: bytes) -> bool:
    """A table of sixteen numbers starts alike, but goes on as text."""
    return bool((first := _FIRST_LINE.match(head)) and re.search(rb"[\0-\x08\x7f-\xff]", head[first.end() :]))


def read_all(path: Path, loader: Loader) -> Record:
    data = loader.load(path)
    if not (first := _FIRST_LINE.match(data)):
        raise InputError(Message("it does not start with the 16 numbers of a .all file"))
    frames = data[first.end() :]
    if not (layout := _LAYOUTS_BY_SIZE.get(len(frames))):
        problem = Message(
            "it has {size:,} bytes of samples, where a .all file has 450,000 or 98,304: it is cut short, or of an "
            "unknown layout",
            size=len(frames),
        )
        raise InputError(problem)
    station, line, *calendar = map(int, first[1].split())
    rate_hz = checked_rate(float(first[3]) * 1e3)
    # On a DC line the channels are not phases, so they are numbered and not lettered.
    columns = layout.decode(frames).reshape(-1, 3).T
    # A copy that did not finish leaves zeros, which would make a front. A converter's noise never holds so still.
    if (blank := (len(frames) - len(frames.rstrip(b"\0"))) // _FRAME_BYTES) >= MIN_BLANK_FRAMES:
        columns[:, -blank:] = np.nan
    channels = tuple(Channel(f"I{k}", "", values.copy(), circuit=str(line)) for k, values in enumerate(columns, 1))
    record = Record(channels, rate_hz, station=str(station))
    try:
        second_ns = parse_iso("{:04d}-{:02d}-{:02d}T{:02d}:{:02d}:{:02d}".format(*calendar)).start_ns or 0
    except ValueError:
        note = Message("The start stamp is not a possible date and time, so the clock is unusable.")
        return replace(record, warnings=(note,))
    start_ns = second_ns + round(float(first[2]) * 1e3 - layout.stamped_sample / rate_hz * NS_PER_S)
    return replace(record, clock=Clock(start_ns, resolution_ns=10))
