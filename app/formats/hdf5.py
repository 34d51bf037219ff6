"""HDF5: SurgeLab's own lossless layout, and the care that any HDF5 file from elsewhere needs."""

import json
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Channel, Clock, Record, SourceFile, StatusChannel
from surgelab.algorithms.model.samples import pieces
from surgelab.files.atomic_hdf5 import creating_hdf5
from surgelab.formats.limits import MAX_CHANNELS, MAX_VALUES, check_bytes, check_shape
from surgelab.formats.loading import check_file, naming
from surgelab.formats.own_header import header_from_json, header_to_json
from surgelab.formats.tabular.timebase import checked_rate

VERSION = 1
VERSION_KEY = "surgelab_record"
MAX_OBJECTS = 5 * MAX_CHANNELS
_CHUNK_VALUES = 1 << 17
_FILTERS = (1, 2, 3, 4, 5, 6, 32000)
"""The filters built into h5py. Any other would have it look for a plug-in to run."""
T = TypeVar("T")


@contextmanager
def open_safely(path: str | Path) -> Iterator[Any]:
    """The file, for reading, once it is known to point at no other file and to claim no more than it holds."""
    with naming(path):
        check_file(Path(path))
        try:
            with h5py.File(path, "r", locking=False) as file:
                _check(file)
                yield file
        except (InputError, PermissionError):
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError, IndexError) as error:
            problem = Message(
                "it is not a sound HDF5 file of this kind: damaged, or cut short ({cause})", cause=str(error)
            )
            raise InputError(problem) from error


def _check(file: Any) -> None:
    links: list[tuple[bytes, int]] = []

    def note(name: bytes, info: Any) -> bool | None:
        links.append((name, info.type))
        return len(links) > MAX_OBJECTS or None

    file.id.links.visit(note, info=True)
    if len(links) > MAX_OBJECTS:
        raise InputError(Message("it holds over {limit:,} objects, which is the limit", limit=MAX_OBJECTS))
    for name, kind in links:
        if kind not in (h5py.h5l.TYPE_HARD, h5py.h5l.TYPE_SOFT):
            problem = Message(
                "{name} is a link to another file, which is never followed", name=name.decode(errors="replace")
            )
            raise InputError(problem)
    total_bytes = 0
    for name, kind in links:
        if kind == h5py.h5l.TYPE_HARD and isinstance(item := file[name], h5py.Dataset):
            total_bytes += _checked_bytes(item)
            check_bytes(total_bytes, 8 * MAX_VALUES)


def _checked_bytes(dataset: Any) -> int:
    """What the dataset takes in memory as 64-bit numbers."""
    if dataset.is_virtual or dataset.external:
        raise InputError(Message("{name} keeps its data in another file, which is never followed", name=dataset.name))
    properties = dataset.id.get_create_plist()
    if any(properties.get_filter(k)[0] not in _FILTERS for k in range(properties.get_nfilters())):
        problem = Message(
            "{name} is compressed by a plug-in; save it with gzip or without compression", name=dataset.name
        )
        raise InputError(problem)
    size = math.prod(dataset.shape or (0,))
    if size > MAX_VALUES:
        problem = Message(
            "{name} claims {size:,} values; the limit is {limit:,}", name=dataset.name, size=size, limit=MAX_VALUES
        )
        raise InputError(problem)
    if dataset.chunks:
        check_bytes(math.prod(dataset.chunks) * dataset.dtype.itemsize)
        needed = math.prod(-(-length // chunk) for length, chunk in zip(dataset.shape, dataset.chunks, strict=True))
        whole = dataset.id.get_num_chunks() >= needed
    else:
        stored = dataset.id.get_storage_size()
        whole = size <= stored <= dataset.file.id.get_filesize()
    if size and not whole:
        problem = Message("{name} claims {size:,} values, more than the file holds", name=dataset.name, size=size)
        raise InputError(problem)
    return int(size * max(dataset.dtype.itemsize, 1 if dataset.dtype.kind == "b" else 8))


def write_hdf5(record: Record, path: Path) -> None:
    with creating_hdf5(path, _is_own_record) as file:
        put_record(file, record)


def _is_own_record(path: Path) -> bool:
    with open_safely(path) as file:
        return VERSION_KEY in file.attrs


def put_record(group: Any, record: Record, compress: bool = True) -> None:
    """One dataset a channel, numbered from 0 under `channels` and `status`; the rest is JSON text."""
    description = {
        **{key: getattr(record, key) for key in ("rate_hz", "frequency_hz", "station", "device", "name", "warnings")},
        "clock": asdict(record.clock),
        "files": [asdict(file) for file in record.files],
        "channels": [{f.name: getattr(c, f.name) for f in fields(c) if f.name != "values"} for c in record.channels],
        "status": [channel.name for channel in record.status_channels],
    }
    group.attrs[VERSION_KEY] = VERSION
    _put_text(group, "description", json.dumps(description, default=lambda number: number.item()))
    if record.header:
        _put_text(group, "header", header_to_json(record.header))
    arrays = {f"channels/{k}": channel.samples for k, channel in enumerate(record.channels)}
    if record.uneven_times_s is not None:
        arrays["times_s"] = record.uneven_times_s
    # A converter's few distinct values pack best with their bytes left unshuffled.
    packing = {"compression": "gzip", "compression_opts": 1} if compress else {}
    for name, values in arrays.items():
        chunk = min(len(values), _CHUNK_VALUES)
        dataset = group.create_dataset(
            name, (len(values),), values[:1].dtype, chunks=(chunk,), fletcher32=True, **packing
        )
        for piece in pieces(len(values), chunk):
            dataset[piece] = values[piece]
    for k, status in enumerate(record.status_channels):
        group.create_dataset(f"status/{k}", data=status.values, compression="gzip", fletcher32=True)


def _put_text(group: Any, name: str, text: str) -> None:
    group[name] = np.bytes_(text)
    group[name].attrs["crc32"] = zlib.crc32(text.encode())


def _get_text(group: Any, name: str) -> bytes:
    """The first release wrote no checksum."""
    text = bytes(group[name][()])
    if group[name].attrs.get("crc32", zlib.crc32(text)) != zlib.crc32(text):
        raise InputError(Message("it is damaged: its {name} fails its checksum", name=name))
    return text


def get_record(group: Any) -> Record:
    """Reads what `put_record` wrote, from a file opened with `open_safely`."""
    if int(group.attrs[VERSION_KEY]) > VERSION:
        raise InputError(Message("a later SurgeLab wrote it; upgrade to open it"))
    about = dict(json.loads(_get_text(group, "description")))
    channels = tuple(
        _from_stored(Channel, entry, values=np.asarray(group[f"channels/{k}"], np.float64))
        for k, entry in enumerate(about.pop("channels"))
    )
    status = tuple(
        StatusChannel(str(name), np.asarray(group[f"status/{k}"], np.bool_))
        for k, name in enumerate(about.pop("status"))
    )
    times_s = np.asarray(group["times_s"], np.float64) if "times_s" in group else None
    shapes = {c.values.shape for c in channels} | {s.values.shape for s in status}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 1 or not shape[0]:
        raise InputError(Message("its channels are empty or differ in length"))
    check_shape(shape[0], len(channels), len(status))
    if times_s is not None and not (times_s.shape == shape and (np.diff(times_s) > 0).all() and times_s[-1] < 1e12):
        raise InputError(Message("its times do not rise with its samples"))
    clock = _from_stored(Clock, about.pop("clock"))
    if any(abs(stamp or 0) >= 2**63 for stamp in (clock.start_ns, clock.trigger_ns)):
        raise InputError(Message("its start time is impossible"))
    files = tuple(_from_stored(SourceFile, entry) for entry in about.pop("files"))
    warnings = tuple(map(str, about.pop("warnings")))
    checked_rate(about["rate_hz"])
    rest: dict[str, Any] = {"channels": channels, "status_channels": status, "uneven_times_s": times_s}
    if "header" in group:
        rest["header"] = header_from_json(_get_text(group, "header"))
    return _from_stored(Record, about, clock=clock, files=files, warnings=warnings, **rest)


def _from_stored(kind: type[T], stored: Any, **ready: Any) -> T:
    """A dataclass from stored fields, each of which must have the type that the class declares."""
    declared = kind.__annotations__
    for key, value in dict(stored).items():
        if not (isinstance(value, declared[key]) or (type(value) is int and isinstance(0.0, declared[key]))):
            raise InputError(Message("its description is damaged at {key}", key=key))
    return kind(**stored, **ready)
