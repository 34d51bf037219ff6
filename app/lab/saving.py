"""Writing simulated records."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Record
from surgelab.formats import write
from surgelab.storage.lines import write_line

LINE_FILE = "line.toml"


def write_records(records: Mapping[str, Record], folder: Path) -> list[Path]:
    """One COMTRADE record for each terminal, named after it."""
    paths = _record_paths(records, folder)
    make_folder(folder)
    for record, path in zip(records.values(), paths, strict=True):
        write(record, path)
    return paths


def write_event(analysis: Analysis, folder: Path) -> None:
    """The records and their line. The user named only the folder, so nothing in it is overwritten."""
    records = {terminal.name: terminal.record for terminal in analysis.terminals}
    for path in (*_record_paths(records, folder), folder / LINE_FILE):
        if path.exists():
            raise InputError(Message("{path}: exists already; choose another folder", path=path))
    write_records(records, folder)
    if analysis.line:
        write_line(analysis.line, folder / LINE_FILE)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(Message("{path}: cannot be made a folder: {why}", path=folder, why=error.strerror)) from error


def _record_paths(nodes: Iterable[str], folder: Path) -> list[Path]:
    paths = [folder / (re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", node) + ".cfg") for node in nodes]
    if len({path.name.casefold() for path in paths}) < len(paths):
        names = ", ".join(path.name for path in paths)
        raise InputError(Message("two terminals would share one of the names {names}: rename one", names=names))
    return paths
