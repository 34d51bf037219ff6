"""Writing simulated records."""

import re
from collections.abc import Mapping
from pathlib import Path

from surgelab.algorithms.errors import InputError
from surgelab.algorithms.record import Record
from surgelab.formats import write


def write_records(records: Mapping[str, Record], folder: Path) -> list[Path]:
    """One COMTRADE record for each terminal, named after it."""
    paths = [folder / (re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", node) + ".cfg") for node in records]
    if len({path.name.casefold() for path in paths}) < len(paths):
        raise InputError(f"the terminals {', '.join(records)} would share a file name: rename one")
    make_folder(folder)
    for record, path in zip(records.values(), paths, strict=True):
        write(record, path)
    return paths


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from error
