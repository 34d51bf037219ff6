"""A library of lines: ordinary line files in one folder, among which records find theirs by station."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.header_line import same_length, station_at
from surgelab.algorithms.model.line import Line, Origin
from surgelab.algorithms.model.messages import Message, listed
from surgelab.algorithms.model.placement import words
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


@dataclass(frozen=True)
class Clues:
    """What a record says of its line."""

    stations: tuple[str, ...] = ()
    """By its settings, which know best, then by its own field."""
    length_km: float | None = None
    texts: tuple[str, ...] = ()

    @classmethod
    def of(cls, record: Record) -> "Clues":
        header = record.header
        return cls(
            tuple(filter(None, (header.station, record.station))),
            None if header.length_unit_assumed else header.length_km,
            (header.line_name, record.device, record.name, *dict.fromkeys(c.circuit for c in record.channels)),
        )

    @property
    def station(self) -> str:
        return next(iter(self.stations), "")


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
    return lines_ending_at(library, [[Clues.of(record) for record in setup.records] for setup in analysis.terminals])


def lines_ending_at(library: Library, ends: Sequence[Sequence[Clues]]) -> list[LibraryLine]:
    """The lines that have a terminal at each recorded end's station. Of several, those that the records name best."""
    matches = [entry for entry in library.lines if _fits(entry.line, ends)]
    scores = [sum(_times_named(entry.line, clues) for end in ends for clues in end) for entry in matches]
    return [entry for entry, score in zip(matches, scores, strict=True) if score == max(scores)]


def only_line(matches: Sequence[LibraryLine]) -> Line | None:
    """For when nobody can be asked: several lines are refused."""
    if len(matches) > 1:
        files = listed(entry.path.name for entry in matches)
        raise InputError(Message("{files} all end at the records' stations; give one of them as the line", files=files))
    return matches[0].line if matches else None


def only_matching_line(library: Library, analysis: Analysis) -> Line | None:
    """No match is refused too where a file could not be read, as that may be the line."""
    if (line := only_line(matching_lines(library, analysis))) is None and library.problems:
        raise InputError(library.problems[0])
    return line


def with_stations(analysis: Analysis, line: Line) -> Line:
    """The line with its records' stations at the terminals that name none, so that later records can find it."""
    stations = {setup.name: station_at(setup) for setup in analysis.terminals}
    for node, station in stations.items():
        # A name that both ends' recorders share is a default, or the circuit's.
        if station and list(stations.values()).count(station) == 1 and not line.terminal(node).station:
            line = line.with_terminal(replace(line.terminal(node), station=station))
    return line


def _fits(line: Line, ends: Sequence[Sequence[Clues]]) -> bool:
    stations = [words(terminal.station) for terminal in line.terminals if terminal.station]
    named = [names for end in ends if (names := [name for clues in end for name in clues.stations])]
    # A relay that is set for another length is on another of that station's lines.
    lengths_km = (clues.length_km for end in ends for clues in end if len(line.ends) == 2)
    return (
        bool(named)
        and all(any(words(name) in stations for name in at_one_end) for at_one_end in named)
        and all(same_length(length_km, line.length_km) for length_km in lengths_km)
    )


def _times_named(line: Line, clues: Clues) -> int:
    """How often a record mentions the line's name, or a station of it other than its own."""
    said = [f" {' '.join(words(text))} " for text in clues.texts]
    others = (t.station for t in line.terminals if words(t.station) != words(clues.station))
    names = (" ".join(words(name)) for name in (line.name, *others))
    return sum(any(f" {name} " in text for text in said) for name in names if len(name) > 1)
