"""Reading and writing records. A file's format is told by its content."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from surgelab.algorithms.record import Record
from surgelab.formats.comtrade import containers
from surgelab.formats.dealing import channel_indexes, deal
from surgelab.formats.files import Loader, companion, find, naming, resolve


def read(path: str | Path) -> Record:
    path = find(Path(path)) or Path(path)
    with naming(path), Loader() as loader, np.errstate(all="ignore"):
        if path.suffix.lower() == ".dat":
            path = companion(path, ".cfg") or path
        readers = {".cff": containers.read_combined, ".zic": containers.read_zipped}
        record = readers.get(path.suffix.lower(), containers.read_pair)(path, loader)
        return replace(record, name=path.name, files=loader.sources())


def read_source(text: str, base: Path | None = None) -> Record:
    """A path, or a path and some of its channels: `run.pl4:V1A,V1B,V1C`."""
    if not find(path := resolve(text, base)):
        for colon in (k for k, letter in enumerate(text) if letter == ":"):
            if (found := find(resolve(text[:colon], base))) and found.is_file():
                record = read(found)
                with naming(found):
                    return deal(record, channel_indexes(record, text[colon + 1 :].split(",")))
    return read(path)


def record_files(folder: str | Path) -> list[Path]:
    return sorted(p for p in Path(folder).rglob("*") if p.suffix.lower() in (".cfg", ".cff", ".zic"))
