"""Reading and writing records. A file's format is told by its content."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.model.samples import StoredSamples
from surgelab.files.guard import note_inputs, protecting_inputs
from surgelab.formats.kinds import FORMATS, PSCAD, identify, named_format, written_formats
from surgelab.formats.limits import MAX_MAGNITUDE
from surgelab.formats.loading import Loader, find, head_of, naming, resolve
from surgelab.formats.split_by_terminal import channel_indexes, select_channels
from surgelab.formats.tabular.columns import Answers, ColumnTable, to_record


def read(path: str | Path) -> Record:
    """The record in a file of any known format. Raises `InputError`, which names the file and the cause."""
    with naming(path):
        return finish(load(Path(path)), Answers())


def load(path: Path, options: Mapping[str, Any] | None = None) -> Record | ColumnTable:
    """The file's content, with a table's time base still open. `options` holds values by their flags."""
    path = find(path) or path
    with naming(path):
        path, kind = identify(path)
        if foreign := sorted(set(options or ()) - {option.flag for option in kind.options}):
            raise InputError(Message("{flag} is no option for {format} files", flag=foreign[0], format=kind.name))
    with naming(path), Loader(options or {}) as loader, np.errstate(all="ignore"):
        content = kind.read(path, loader)
        note_inputs(path.with_name(file.name) for file in loader.sources())
        if isinstance(content, ColumnTable):
            return replace(content, record=replace(content.record, name=path.name, files=loader.sources()))
        return replace(content, name=path.name, files=loader.sources())


def finish(content: Record | ColumnTable, answers: Answers) -> Record:
    """The record, with every value that is not a number marked as missing, and told of."""
    with np.errstate(all="ignore"):
        record = to_record(content, answers) if isinstance(content, ColumnTable) else content
        arrays = (channel for channel in record.channels if not isinstance(channel.samples, StoredSamples))
        suspect = [channel for channel in arrays if not np.abs(channel.values.sum()) < MAX_MAGNITUDE]
        for channel in suspect:
            channel.values[~(np.abs(channel.values) < MAX_MAGNITUDE)] = np.nan
    if not (counts := {c.name: count for c in suspect if (count := int(np.isnan(c.values).sum()))}):
        return record
    parts = [Message("{count:,} in {name}", count=count, name=name) for name, count in counts.items()]
    note = Message("Values are missing: {counts}.", counts=joined(", ", parts[:6] + ["…"] * (len(parts) > 6)))
    return replace(record, warnings=tuple(dict.fromkeys((*record.warnings, note))))


def split_source(text: str, base: Path | None = None) -> tuple[Path, list[str]]:
    """The path and the channels, if any, of `run.pl4:V1A,V1B,V1C`. Paths and channel names may hold colons too."""
    if not find(path := resolve(text, base)):
        for colon in (k for k, letter in enumerate(text) if letter == ":"):
            if (found := find(resolve(text[:colon], base))) and found.is_file():
                return found, text[colon + 1 :].split(",")
    return path, []


def read_source(text: str, base: Path | None = None, reader: Callable[[Path], Record] = read) -> Record:
    """A path, or a path and some of its channels."""
    path, wanted = split_source(text, base)
    record = reader(path)
    with naming(path):
        return select_channels(record, channel_indexes(record, wanted)) if wanted else record


def write(record: Record, path: str | Path) -> None:
    """Writes the format that the extension names."""
    path = Path(path)
    writers = {suffix: writer for kind in FORMATS for suffix, writer in kind.writers.items()}
    with naming(path):
        if path.suffix.lower() not in writers:
            raise InputError(Message("end the name as one of these: {formats}", formats=written_formats()))
        writers[path.suffix.lower()](record, path)


def record_files(folder: str | Path) -> list[Path]:
    """One path for each file that looks like a record, in the folder and those below it."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        found += [path for name in names if not name.startswith(".") and _is_record(path := Path(parent, name))]
    return sorted(found)


def _is_record(path: Path) -> bool:
    """A damaged record counts, so that it is reported. Notes, lists and saved analyses do not."""
    if kind := named_format(path):
        # A file that is only looked at is no input of the run around this one.
        with suppress(InputError, OSError), protecting_inputs():
            if kind is PSCAD:
                return bool(kind.matches(head_of(path)))
            return path.suffix.lower() in kind.suffixes or read(path).samples > 0
    return False
