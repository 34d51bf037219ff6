"""Reading and writing records. A file's format is told by its content."""

import importlib
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import Record
from surgelab.formats.kinds import FORMATS, PSCAD, head_of, identify
from surgelab.formats.loading import Loader, find, naming, resolve
from surgelab.formats.split_by_terminal import channel_indexes, deal
from surgelab.formats.tabular.columns import Answers, ColumnTable, to_record

WRITERS = {
    ".cfg": "comtrade.writer:write_pair",
    ".dat": "comtrade.writer:write_pair",
    ".cff": "comtrade.writer:write_combined",
    ".csv": "tabular.own_csv:write_csv",
    ".h5": "hdf5:write_hdf5",
    ".hdf5": "hdf5:write_hdf5",
}


def read(path: str | Path) -> Record:
    """The record in a file of any known format. Raises `InputError`, which names the file and the cause."""
    with naming(path):
        return finish(load(Path(path)), Answers())


def load(path: Path) -> Record | ColumnTable:
    """The file's content, with a table's time base still open."""
    path = find(path) or path
    with naming(path):
        path, kind = identify(path)
    with naming(path), Loader() as loader, np.errstate(all="ignore"):
        content = kind.read(path, loader)
        if isinstance(content, ColumnTable):
            return replace(content, record=replace(content.record, name=path.name, files=loader.sources()))
        return replace(content, name=path.name, files=loader.sources())


def finish(content: Record | ColumnTable, answers: Answers) -> Record:
    """The record, with every value that is not a number marked as missing, and told of."""
    with np.errstate(all="ignore"):
        record = to_record(content, answers) if isinstance(content, ColumnTable) else content
        spoilt = [channel for channel in record.channels if not np.abs(channel.values.sum()) < 1e100]
        for channel in spoilt:
            channel.values[~(np.abs(channel.values) < 1e100)] = np.nan
    if not (counts := {c.name: count for c in spoilt if (count := int(np.isnan(c.values).sum()))}):
        return record
    listed = ", ".join(f"{count:,} in {name}" for name, count in list(counts.items())[:6])
    note = f"Values are missing: {listed}{', …' if len(counts) > 6 else ''}."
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
        return deal(record, channel_indexes(record, wanted)) if wanted else record


def write(record: Record, path: str | Path) -> None:
    """Writes COMTRADE 2013, CSV or HDF5, as the extension says."""
    path = Path(path)
    if (suffix := path.suffix.lower()) not in WRITERS:
        raise InputError(f"{path}: end the name with .cfg or .cff (COMTRADE), .csv or .h5")
    module, _, function = WRITERS[suffix].partition(":")
    with naming(path):
        getattr(importlib.import_module(f"{__name__}.{module}"), function)(record, path)


def record_files(folder: str | Path) -> list[Path]:
    """One path for each file that looks like a record, in the folder and those below it."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        found += [path for name in names if not name.startswith(".") and _is_record(path := Path(parent, name))]
    return sorted(found)


def _is_record(path: Path) -> bool:
    """A damaged record counts, so that it is reported. Notes, lists and saved analyses do not."""
    suffix = path.suffix.lower()
    if suffix in (".cfg", ".cff", ".zic", ".pl4", ".adf", ".mat"):
        return True
    with suppress(InputError, OSError):
        if suffix == ".inf":
            return bool(PSCAD.matches(head_of(path)))
        if any(suffix in kind.suffixes for kind in FORMATS):
            return read(path).samples > 0
    return False
