"""Locating from files in one call, for programs and the command line."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path

from surgelab.algorithms.model.analysis import Analysis, DetectorSettings, Settings
from surgelab.algorithms.model.errors import InputError, UnsuitedError
from surgelab.algorithms.model.header_line import line_from_headers
from surgelab.algorithms.model.line import Line, plain_line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.placement import with_library_line
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.solution import Solution
from surgelab.solving import solve
from surgelab.storage.jobs import read_terminals
from surgelab.storage.library import Library, only_matching_line
from surgelab.storage.lines import read_line

FileName = str | PathLike[str]
Sources = Record | FileName | Sequence[Record | FileName]


class NoLineError(InputError):
    """No line was given, and the records do not say what theirs is."""


def locate(
    records: Mapping[str, Sources],
    *,
    line: FileName | None = None,
    length_km: float | None = None,
    method: str = "auto",
    detector: str = "auto",
) -> Location:
    """Locates the fault in each terminal's record or file, on a line given by its file or by its length alone.

    With neither, the line is taken from the settings in the records' headers.
    A terminal may be given a list: its travelling-wave record and its relays' records of the same event.
    Raises InputError, whose message names the file and the cause, for bad input or a method that cannot use it.
    """
    settings = Settings(method, DetectorSettings(detector))
    return answer(solve(assemble(records, line, length_km, settings)))


def assemble(
    records: Mapping[str, Sources],
    line: FileName | None,
    length_km: float | None,
    settings: Settings,
    base: Path | None = None,
    library: Library | None = None,
) -> Analysis:
    sources = {name: _sources(given) for name, given in records.items()}
    if not (sources and all(sources.values())):
        raise InputError(Message("give at least one terminal's record"))
    chosen = _given_line(list(records), line, length_km)
    analysis = Analysis(chosen, read_terminals(sources, base), settings)
    return analysis if chosen else _with_found_line(analysis, library)


def _sources(given: Sources) -> list[Record | str]:
    listed = [given] if isinstance(given, Record | str | PathLike) else given
    return [source if isinstance(source, Record) else fspath(source) for source in listed]


def answer(solution: Solution) -> Location:
    if solution.location is None:
        names = ", ".join(setup.record.name for setup in solution.analysis.terminals if setup.record.name)
        raise UnsuitedError(joined(": ", [names, solution.refusal]))
    return solution.location


def _given_line(terminals: list[str], path: FileName | None, length_km: float | None) -> Line | None:
    if path is not None and length_km is not None:
        raise InputError(Message("give either a line file or a length"))
    if length_km is None:
        return None if path is None else read_line(Path(path))
    if (n := len(terminals)) > 2:
        raise InputError(Message("a length describes a line with two ends; {n} terminals need a line file", n=n))
    return plain_line(length_km, *_ends(terminals))


def _ends(terminals: list[str]) -> tuple[str, str]:
    if set(terminals) <= {"A", "B"}:
        return "A", "B"
    return terminals[0], terminals[1] if len(terminals) > 1 else "far end"


def _with_found_line(analysis: Analysis, library: Library | None) -> Analysis:
    if library and (found := only_matching_line(library, analysis)):
        return with_library_line(analysis, found)
    if (line := line_from_headers(analysis, _ends([setup.name for setup in analysis.terminals]))) is None:
        raise NoLineError(Message("give either a line file or a length"))
    return replace(analysis, line=line)
