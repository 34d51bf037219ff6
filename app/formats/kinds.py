"""The table of formats. One entry in `FORMATS` brings a format to the window, the commands and folder scans."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from surgelab.algorithms.display.text import render
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.record import Record
from surgelab.formats import all_recorder, atp, matlab, pscad
from surgelab.formats.comtrade.containers import is_comtrade, read_comtrade
from surgelab.formats.comtrade.writer import write_combined, write_pair
from surgelab.formats.loading import Loader, companion, head_of
from surgelab.formats.sel import compressed, printed
from surgelab.formats.tabular.columns import ColumnTable
from surgelab.formats.tabular.delimited import read_delimited
from surgelab.formats.tabular.own_csv import write_csv
from surgelab.formats.text import decode


@dataclass(frozen=True)
class ImportOption:
    """Something that a file may leave unsaid, which `convert` takes as a flag and a reader finds in its loader."""

    flag: str
    help: Message
    metavar: str | None = None
    accepts: type[str | float] | tuple[str, ...] = str
    """Text, a positive number, or one of some choices."""
    repeated: bool = False


@dataclass(frozen=True)
class Format:
    name: str
    """As in a sentence. Formats of one program may share it."""
    label: str
    """As in a menu, with `&` before its shortcut letter."""
    matches: Callable[[bytes], object]
    """Given the file's first bytes."""
    read: Callable[[Path, Loader], Record | ColumnTable]
    suffixes: tuple[str, ...] = ()
    """A file so named is a record, even if damaged."""
    shared_suffixes: tuple[str, ...] = ()
    """Other kinds of file have these too."""
    writers: Mapping[str, Callable[[Record, Path], None]] = field(default_factory=dict)
    """By suffix, the usual one first."""
    options: tuple[ImportOption, ...] = ()

    def file_filter(self, suffixes: Iterable[str]) -> str:
        """For a file dialog, which on Linux tells letter cases apart."""
        return f"{render(self.label).replace('&', '')} ({' '.join(f'*{s} *{s.upper()}' for s in suffixes)})"


def _read_hdf5(path: Path, loader: Loader) -> Record | ColumnTable:
    from surgelab.formats.foreign_hdf5 import read_hdf5  # h5py is slow to import.

    return read_hdf5(path, loader)


def _write_hdf5(record: Record, path: Path) -> None:
    from surgelab.formats.hdf5 import write_hdf5

    write_hdf5(record, path)


def _read_text(path: Path, loader: Loader) -> Record | ColumnTable:
    if "\0" in (text := decode(loader.load(path)))[:2000]:
        names = joined(", ", dict.fromkeys(kind.name for kind in FORMATS if kind is not TEXT))
        raise InputError(Message("it is no record that SurgeLab knows: not {names} or a text table", names=names))
    return read_delimited(text, path)


def _is_hdf5(head: bytes) -> bool:
    return any(head.startswith(b"\x89HDF\r\n\x1a\n", at) for at in (0, 512, 1024, 2048))


def _text_with(pattern: str | re.Pattern[str]) -> Callable[[bytes], object]:
    """A MAT or HDF5 file may hold any text, so its signature rules."""
    return lambda head: not (_is_hdf5(head) or matlab.is_mat(head)) and re.search(pattern, decode(head))


_TABLE = (
    ImportOption("--rate", Message("A table's sampling rate."), "HZ", float),
    ImportOption("--time-column", Message("A table's time column, by name or by number from 1."), "NAME"),
    ImportOption("--time-unit", Message("The unit of that column."), accepts=("s", "ms", "us", "ns")),
    ImportOption("--unit", Message("A table column's unit; may be repeated."), "COLUMN=UNIT", repeated=True),
)
COMTRADE = Format(
    "COMTRADE",
    "COM&TRADE",
    is_comtrade,
    read_comtrade,
    (".cfg", ".cff", ".zic"),
    (".zip",),
    {".cfg": write_pair, ".cff": write_combined, ".dat": write_pair},
)
PSCAD = Format("PSCAD", "PSCAD", _text_with(pscad.ENTRY), pscad.read_pscad, (), (".inf",), {}, _TABLE)
TEXT = Format("CSV", "CS&V", lambda _: False, _read_text, (), (".csv", ".tsv", ".txt"), {".csv": write_csv}, _TABLE)
_HDF5_WRITERS = dict.fromkeys((".h5", ".hdf5"), _write_hdf5)
FORMATS = [
    COMTRADE,
    Format(
        "SEL", Message("SEL compressed event"), _text_with(compressed.SIGNATURE), compressed.read_compressed, (".cev",)
    ),
    Format("SEL", Message("SEL event report"), _text_with(printed.SIGNATURE), printed.read_printed, (".eve",)),
    Format(".all", Message("Wave recorder"), all_recorder.is_all, all_recorder.read_all, (".all",)),
    Format("ATP", "ATP", atp.is_pl4, atp.read_pl4, (".pl4",), options=_TABLE),
    Format("ATP", "PlotXY", _text_with(r"(?i)^.*(// *ADF file|\s/ac\b)"), atp.read_adf, (".adf",), options=_TABLE),
    PSCAD,
    Format("MATLAB", "MATLAB", matlab.is_mat, matlab.read_mat, (".mat",), options=_TABLE),
    TEXT,
    Format("HDF5", "HDF&5", _is_hdf5, _read_hdf5, (), tuple(_HDF5_WRITERS), _HDF5_WRITERS, _TABLE),
]
_TEXT_FORMAT_SUFFIXES = (".cfg", ".cff", ".adf", ".cev", ".eve")
_REFUSED = {
    ".psout": Message("PSCAD's .psout is a closed format; export .out files or COMTRADE"),
    ".xls": Message("it is a spreadsheet; save it as CSV"),
    ".toml": Message("it is a line file, not a record"),
}


def identify(path: Path) -> tuple[Path, Format]:
    """The file that describes the record, which may be one beside `path`, and its format."""
    head, suffix = head_of(path), path.suffix.lower()
    if suffix in (".dat", ".hdr") and (config := companion(path, ".cfg")):
        return config, COMTRADE
    if found := next((kind for kind in FORMATS if suffix != ".hdr" and kind.matches(head)), None):
        return path, found
    if suffix == ".inf" and (config := companion(path, ".cfg")):
        return config, COMTRADE
    if suffix == ".out" and (index := pscad.index_of(path)):
        return index, PSCAD
    if not head:
        raise InputError(Message("it is empty"))
    if suffix in _REFUSED:
        raise InputError(_REFUSED[suffix])
    if suffix in (".hdr", ".inf") or (suffix == ".dat" and _is_comtrade_data(head)):
        raise InputError(Message("it is part of a COMTRADE record, whose {stem}.cfg is not beside it", stem=path.stem))
    # Under the name of a binary format, text is a table. Anything else is damaged, and its reader says how.
    return path, TEXT if suffix not in _TEXT_FORMAT_SUFFIXES and _is_table(head) else named_format(path) or TEXT


def named_format(path: Path) -> Format | None:
    return next((kind for kind in FORMATS if path.suffix.lower() in kind.suffixes + kind.shared_suffixes), None)


def open_filters() -> str:
    return ";;".join(kind.file_filter(kind.suffixes + kind.shared_suffixes) for kind in FORMATS)


def written_formats() -> Message:
    """As in "CSV (.csv), HDF5 (.h5, .hdf5)"."""
    return joined(", ", (f"{kind.name} ({', '.join(kind.writers)})" for kind in FORMATS if kind.writers))


def _is_table(head: bytes) -> bool:
    return "\0" not in (text := decode(head)) and bool(re.search(r"(?m)^[-+\d.,;eE \t]+\n[-+\d.,;eE \t]+$", text))


def _is_comtrade_data(head: bytes) -> bool:
    return "\0" in (text := decode(head)) or bool(re.match(r"\s*0*[01] *,[-+\d ]*,", text))
