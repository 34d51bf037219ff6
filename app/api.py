"""Locating from files in one call, for programs and the command line."""

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path

from surgelab.algorithms.model.analysis import Analysis, DetectorSettings, Settings, TerminalSetup
from surgelab.algorithms.model.errors import InputError, UnsuitedError
from surgelab.algorithms.model.line import Line, plain_line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.solution import Solution
from surgelab.solving import solve
from surgelab.storage.jobs import read_terminals
from surgelab.storage.lines import read_line

FileName = str | PathLike[str]


def locate(
    records: Mapping[str, Record | FileName],
    *,
    line: FileName | None = None,
    length_km: float | None = None,
    method: str = "auto",
    detector: str = "auto",
) -> Location:
    """Locates the fault in each terminal's record or file, on a line given by its file or by its length alone.

    Raises InputError, whose message names the file and the cause, for bad input or a method that cannot use it.
    """
    settings = Settings(method, DetectorSettings(detector))
    return answer(solve(assemble(records, line, length_km, settings)))


def assemble(
    records: Mapping[str, Record | FileName],
    line: FileName | None,
    length_km: float | None,
    settings: Settings,
    base: Path | None = None,
) -> Analysis:
    if not records:
        raise InputError(Message("give at least one terminal's record"))
    chosen = _line(list(records), line, length_km)
    files = {name: fspath(record) for name, record in records.items() if not isinstance(record, Record)}
    read = {setup.name: setup for setup in read_terminals(files, base)}
    terminals = tuple(TerminalSetup(name, r) if isinstance(r, Record) else read[name] for name, r in records.items())
    return Analysis(chosen, terminals, settings)


def answer(solution: Solution) -> Location:
    if solution.location is None:
        names = ", ".join(setup.record.name for setup in solution.analysis.terminals if setup.record.name)
        raise UnsuitedError(joined(": ", [names, solution.refusal]))
    return solution.location


def _line(terminals: list[str], path: FileName | None, length_km: float | None) -> Line:
    if path is not None and length_km is None:
        return read_line(Path(path))
    if length_km is None or path is not None:
        raise InputError(Message("give either a line file or a length"))
    if (n := len(terminals)) > 2:
        raise InputError(Message("a length describes a line with two ends; {n} terminals need a line file", n=n))
    if set(terminals) <= {"A", "B"}:
        return plain_line(length_km)
    return plain_line(length_km, terminals[0], terminals[1] if n == 2 else "far end")
