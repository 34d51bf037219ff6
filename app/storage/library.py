"""A library of lines: ordinary line files in one folder, among which records find theirs by station."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.header_line import same_length, station_at
from surgelab.algorithms.model.line import Line, Origin
from surgelab.algorithms.model.messages import Message, listed
from surgelab.algorithms.model.placement import station_of, words
from surgelab.algorithms.model.record import Record
from surgelab.storage.lines import read_line


@dataclass(frozen=True)
class LibraryLine:
    path: Path
    line: Line


@dataclass(frozen=True)
class Library:
    lines: tuple[LibraryLine, ...] = ()
    problems: tuple[str, ...] = ()
    """Why each file that is left out could not be read."""


def read_library(folder: Path) -> Library:
    """Takes the line files in the folder and in those directly under it."""
    if not folder.is_dir():
        return Library((), (Message("{folder}: the line library's folder is not there", folder=str(folder)),))
    lines, problems = [], []
    for path in sorted(path for pattern in ("*", "*/*") for path in folder.glob(f"{pattern}.[tT][oO][mM][lL]")):
        try:
            origin = Origin("library", (path.relative_to(folder).as_posix(),))
            lines.append(LibraryLine(path, replace(read_line(path), origin=origin)))
        except InputError as error:
            problems.append(error.message)
    return Library(tuple(lines), tuple(problems))


def matching_lines(library: Library, analysis: Analysis) -> list[LibraryLine]:
    """The lines that have a terminal at each recorded end's station. Of several, those that the records name best."""
    matches = [entry for entry in library.lines if _fits(entry.line, analysis)]
    scores = [_times_named(entry.line, analysis.records) for entry in matches]
    return [entry for entry, score in zip(matches, scores, strict=True) if score == max(scores)]


def only_matching_line(folder: Path, analysis: Analysis) -> Line | None:
    """For when nobody can be asked: several lines are refused, and so is none where a file could not be read."""
    library = read_library(folder)
    if len(matches := matching_lines(library, analysis)) > 1:
        files = listed(entry.path.name for entry in matches)
        raise InputError(Message("{files} all end at the records' stations; give one of them as the line", files=files))
    if library.problems and not matches:
        raise InputError(library.problems[0])
    return matches[0].line if matches else None


def with_stations(analysis: Analysis, line: Line) -> Line:
    """The line with its records' stations at the terminals that name none, so that later records can find it."""
    stations = {setup.name: station_at(setup) for setup in analysis.terminals}
    for node, station in stations.items():
        # A name that both ends' recorders share is a default, or the circuit's.
        if station and list(stations.values()).count(station) == 1 and not line.terminal(node).station:
            line = line.with_terminal(replace(line.terminal(node), station=station))
    return line


def _fits(line: Line, analysis: Analysis) -> bool:
    stations = [words(terminal.station) for terminal in line.terminals if terminal.station]
    named = [setup for setup in analysis.terminals if station_at(setup)]
    names = ([name for r in setup.records for name in (r.header.station, r.station) if name] for setup in named)
    # A relay that is set for another length is on another of that station's lines.
    headers = (record.header for record in analysis.records if len(line.ends) == 2)
    return (
        bool(named)
        and all(any(words(name) in stations for name in at_one_end) for at_one_end in names)
        and all(header.length_unit_assumed or same_length(header.length_km, line.length_km) for header in headers)
    )


def _times_named(line: Line, records: Sequence[Record]) -> int:
    """How often the records mention the line's name, or a station of it other than their own."""
    count = 0
    for record in records:
        texts = (record.header.line_name, record.device, record.name, *{c.circuit for c in record.channels})
        said = [f" {' '.join(words(text))} " for text in texts]
        others = (t.station for t in line.terminals if words(t.station) != words(station_of(record)))
        names = (" ".join(words(name)) for name in (line.name, *others))
        count += sum(any(f" {name} " in text for text in said) for name in names if len(name) > 1)
    return count
