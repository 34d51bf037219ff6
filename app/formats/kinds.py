"""The table of formats: how each is told by its content, and what reads it."""

import importlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import Record
from surgelab.formats import atp, matlab, pscad
from surgelab.formats.comtrade import containers
from surgelab.formats.comtrade.config import is_config
from surgelab.formats.loading import Loader, check_file, companion
from surgelab.formats.tabular.columns import ColumnTable
from surgelab.formats.tabular.delimited import read_delimited
from surgelab.formats.text import decode

Reader = Callable[[Path, Loader], Record | ColumnTable]
_HEAD_BYTES = 4096


@dataclass(frozen=True)
class Format:
    suffixes: tuple[str, ...]
    matches: Callable[[bytes], object]
    """Given the file's first bytes."""
    read: Reader


def _read_hdf5(path: Path, loader: Loader) -> Record | ColumnTable:
    # h5py takes a while to import.
    read: Reader = importlib.import_module("surgelab.formats.foreign_hdf5").read_hdf5
    return read(path, loader)


def _is_hdf5(head: bytes) -> bool:
    return any(head.startswith(b"\x89HDF\r\n\x1a\n", at) for at in (0, 512, 1024, 2048))


COMTRADE = Format((".cfg",), lambda head: is_config(decode(head)), containers.read_pair)
PSCAD = Format((".inf",), lambda head: pscad.ENTRY.search(decode(head)), pscad.read_pscad)
TEXT = Format((".csv", ".tsv", ".txt"), lambda head: False, read_delimited)
FORMATS = (
    Format((".h5", ".hdf5"), _is_hdf5, _read_hdf5),
    Format((".zic", ".zip"), lambda head: head.startswith(b"PK\x03\x04"), containers.read_zipped),
    Format((".mat",), lambda head: head.startswith(b"MATLAB 5") or matlab.v4_order(head), matlab.read_mat),
    Format((".pl4",), lambda head: atp.SIGNATURE.match(head) and b"\0" in head[:50], atp.read_pl4),
    Format((".cff",), lambda head: re.match(r"(?i)\s*--- *file +type", decode(head)), containers.read_combined),
    COMTRADE,
    PSCAD,
    Format((".adf",), lambda head: re.match(r"(?i).*(// *ADF file|\s/ac\b)", decode(head)), atp.read_adf),
    TEXT,
)
_REFUSED = {
    ".psout": "PSCAD's .psout is a closed format; export .out files or COMTRADE",
    ".xls": "it is a spreadsheet; save it as CSV",
    ".toml": "it is a line file, not a record",
}


def identify(path: Path) -> tuple[Path, Format]:
    """The file that describes the record, which may be one beside `path`, and its format."""
    head, suffix = head_of(path), path.suffix.lower()
    if suffix == ".dat" and (config := companion(path, ".cfg")):
        return config, COMTRADE
    if found := next((kind for kind in FORMATS if kind.matches(head)), None):
        return path, found
    if suffix in (".hdr", ".inf") and (config := companion(path, ".cfg")):
        return config, COMTRADE
    if suffix == ".out" and (index := pscad.index_of(path)):
        return index, PSCAD
    if not head:
        raise InputError("it is empty")
    if suffix in _REFUSED:
        raise InputError(_REFUSED[suffix])
    if suffix in (".hdr", ".inf") or (suffix == ".dat" and _is_comtrade_data(head)):
        raise InputError(f"it is part of a COMTRADE record, whose {path.stem}.cfg is not beside it")
    named = next((kind for kind in FORMATS if suffix in kind.suffixes), TEXT)
    # Under the name of a binary format, text is a table. Anything else is damaged, and its reader says how.
    return path, TEXT if suffix not in (".cfg", ".cff", ".adf") and _is_table(head) else named


def head_of(path: Path) -> bytes:
    check_file(path)
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _is_table(head: bytes) -> bool:
    return "\0" not in (text := decode(head)) and bool(re.search(r"(?m)^[-+\d.,;eE \t]+\n[-+\d.,;eE \t]+$", text))


def _is_comtrade_data(head: bytes) -> bool:
    return "\0" in (text := decode(head)) or bool(re.match(r"\s*0*[01] *,[-+\d ]*,", text))
