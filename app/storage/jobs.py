"""Jobs files, and the `A=FILE` assignments that they share with the command line."""

import difflib
import functools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from surgelab.algorithms.detectors import DETECTORS
from surgelab.algorithms.locators.registry import METHODS
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.model.threads import side_by_side
from surgelab.formats import read, read_source, split_source
from surgelab.formats.loading import are_large, find, naming, resolve
from surgelab.formats.synchrophasors import as_waveforms, meters
from surgelab.formats.tabular.headed import split_heading
from surgelab.formats.tabular.tables import numbered_rows

COLUMNS = ("event", "line", "records", "method", "detector")
# A semicolon in a file's name is not followed by a terminal's name and an equals sign.
_BETWEEN_RECORDS = re.compile(r"[;\n](?=[^;=/\\\n]*=|[;\s]*$)")


@dataclass(frozen=True)
class Job:
    event: str
    line: Path | None = None
    records: dict[str, list[str]] = field(default_factory=dict)
    method: str = "auto"
    detector: str = "auto"
    base: Path = Path()
    """The folder from which relative paths count."""
    error: str = ""
    """Why the row cannot be run. The other rows still can."""


def read_jobs(path: str | Path) -> list[Job]:
    path = find(Path(path)) or Path(path)
    table = split_heading(numbered_rows(path), _columns_named)
    header = [cell.casefold() for cell in table.heading]
    with naming(path):
        if "records" not in header:
            raise InputError(Message("no row names the columns; the first should be {row}", row=",".join(COLUMNS)))
        for name in filter(None, header):
            if name in COLUMNS and header.count(name) > 1:
                raise InputError(Message("two columns are named {name}", name=name))
            if close := difflib.get_close_matches(name, [c for c in COLUMNS if c not in header], 1, 0.75):
                raise InputError(Message("unknown column “{name}”; did you mean {close}?", name=name, close=close[0]))
    return [_job(header, row, path, number) for number, row in table.rows]


def _columns_named(row: list[str]) -> int:
    named = {*COLUMNS} & {*map(str.casefold, row)}
    return len(named) if "records" in named else 0


def _job(header: list[str], row: list[str], path: Path, number: int) -> Job:
    cells = dict(zip(header, row, strict=False))
    job = Job(cells.get("event") or f"line {number}", base=path.parent)
    try:
        if any(row[len(header) :]):
            raise InputError(
                Message("it has more cells than there are columns; put quotation marks around the records")
            )
        if not cells.get("records"):
            raise InputError(Message("it names no records; write them as A=path;B=path"))
        return replace(
            job,
            line=resolve(cells["line"], job.base) if cells.get("line") else None,
            records=parse_assignments(i for i in _BETWEEN_RECORDS.split(cells["records"]) if i.strip()),
            method=_choice(cells.get("method"), "method", tuple(METHODS)),
            detector=_choice(cells.get("detector"), "detector", tuple(DETECTORS)),
        )
    except InputError as error:
        return replace(job, error=Message("{path}: line {n}: {cause}", path=str(path), n=number, cause=error.message))


def _choice(cell: str | None, column: str, names: tuple[str, ...]) -> str:
    name = re.sub(r"[\s_–]+", "-", (cell or "auto").casefold())
    if name not in names:
        close = difflib.get_close_matches(name, names, 1)
        choices = Message("choose from {names}", names=", ".join(names))
        hint = Message("did you mean {close}?", close=close[0]) if close else choices
        raise InputError(Message("unknown {column} “{cell}”; {hint}", column=column, cell=cell, hint=hint))
    return name


def parse_assignments(items: Iterable[str]) -> dict[str, list[str]]:
    """Terminal names and their sources, from `A=FILE` or `A=FILE:CHANNEL,CHANNEL,CHANNEL`. A name may recur."""
    records: dict[str, list[str]] = {}
    for item in map(str.strip, items):
        name, _, source = (part.strip() for part in item.partition("="))
        if not (name and source):
            raise InputError(Message("“{item}” should name a terminal and its record, as in A=north.cfg", item=item))
        if source in records.setdefault(name, []):
            raise InputError(Message("terminal {name} is given {source} twice", name=name, source=source))
        records[name].append(source)
    return records


def read_terminals(
    records: Mapping[str, Sequence[str | Record]], base: Path | None = None
) -> tuple[TerminalSetup, ...]:
    """Each terminal with its sources, read. A file that holds several terminals is read once."""
    read_once = functools.cache(read)
    named = (source for sources in records.values() for source in sources if isinstance(source, str))
    if are_large(paths := list(dict.fromkeys(split_source(source, base)[0] for source in named))):
        list(side_by_side(read_once, paths))
    return tuple(
        TerminalSetup.of(name, [s if isinstance(s, Record) else _record_at(name, s, base, read_once) for s in sources])
        for name, sources in records.items()
    )


def _record_at(name: str, source: str, base: Path | None, reader: Callable[[Path], Record]) -> Record:
    record = read_source(source, base, reader)
    with naming(source):
        record = as_waveforms(record)
        if (by_meter := meters(record)) and name not in by_meter:
            held = ", ".join(by_meter)
            raise InputError(Message("it has no meter {name}; its meters are {held}", name=name, held=held))
    return by_meter.get(name, record)
