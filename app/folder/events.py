"""Finds a folder's events and locates them on every core. A bad file becomes a row that says what is wrong."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from surgelab.algorithms.model.analysis import Analysis, Settings
from surgelab.algorithms.model.errors import InputError, Progress, no_progress
from surgelab.algorithms.model.header_line import line_from_headers, same_length
from surgelab.algorithms.model.line import Line, Origin, plain_line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.signals.fingerprint import fingerprint
from surgelab.api import answer
from surgelab.folder.library_lines import library_matches
from surgelab.folder.pairing import close_in_time, moment_ns, pair
from surgelab.folder.record_info import RecordInfo
from surgelab.folder.stations import assign_nodes
from surgelab.formats import read, record_files
from surgelab.parallel import map_on_cores
from surgelab.report import wording
from surgelab.solving import solve
from surgelab.storage.jobs import read_terminals
from surgelab.storage.library import Clues, Library, only_line
from surgelab.storage.lines import read_line

LINE_FILE = "line.toml"
READING_FRACTION = 0.3
NO_LINE = Message(
    "there is no line.toml beside it, and neither a library nor its settings give its line; "
    "give a line file or a length"
)


@dataclass(frozen=True)
class FolderSearch:
    folder: Path
    line: Line | None = None
    """For every record. None takes the nearest line.toml up to `folder`; else the library's line; else its settings."""
    stations: Mapping[str, str] = field(default_factory=dict)
    """The station at each node, where the line does not say."""
    settings: Settings = Settings()
    library: Library = field(default_factory=Library)


@dataclass(frozen=True)
class Event:
    name: str
    line: Line | None = None
    records: Mapping[str, Path] = field(default_factory=dict)
    stations: Mapping[str, str] = field(default_factory=dict)
    settings: Settings = Settings()
    time: str = ""
    remarks: tuple[str, ...] = ()
    """What the pairing assumed."""
    location: Location | None = None
    error: str = ""
    further: tuple[tuple[str, Path], ...] = ()
    """Other devices' records, each with its terminal."""

    @property
    def assignments(self) -> list[str]:
        """Every record, as `A=FILE`."""
        return [f"{node}={path}" for node, path in (*self.records.items(), *self.further)]

    def load(self) -> Analysis:
        files = (*self.records.items(), *self.further)
        terminals = read_terminals({node: [str(path) for at, path in files if at == node] for node in self.records})
        analysis = Analysis(self.line, terminals, self.settings, title=self.name)
        if self.line and self.line == _settings_line(self.line.length_km):
            # The folder's line only gathers the events; each has the impedances and ratios of its own day.
            return replace(analysis, line=line_from_headers(analysis) or plain_line(self.line.length_km))
        return analysis


def locate_folder(search: FolderSearch, progress: Progress = no_progress) -> Iterator[Event]:
    """The events in order of time, then the files that could not be used."""
    events = find_events(search, lambda done: progress(READING_FRACTION * done))
    yield from map_on_cores(_locate, events, lambda done: progress(done + READING_FRACTION * (1 - done)))


def find_events(search: FolderSearch, progress: Progress = no_progress) -> list[Event]:
    if not search.folder.is_dir():
        raise InputError(Message("{folder}: there is no such folder", folder=str(search.folder)))
    paths = [path.relative_to(search.folder) for path in record_files(search.folder)]
    if not paths:
        raise InputError(
            Message("{folder}: there are no records in it or in its subfolders", folder=str(search.folder))
        )
    by_line, failed = _by_line(search, map_on_cores(partial(_read_info, search.folder), paths, progress))
    events = []
    for line, records in by_line.items():
        for node in search.stations:
            line.check_node(node)
        assigned = assign_nodes(records, line, search.stations)
        failed += [Event(s.path.as_posix(), error=joined(": ", [s.path.name, s.error])) for s in assigned if s.error]
        stations = {s.node: s.station for s in assigned if s.node}
        events += [_event(search, line, stations, group) for group in pair([s for s in assigned if s.node])]
    return sorted(events, key=lambda event: (not event.time, event.time, event.name)) + failed


def _by_line(search: FolderSearch, records: Iterable[RecordInfo]) -> tuple[dict[Line, list[RecordInfo]], list[Event]]:
    """With an error row for each record that is unreadable or has no line."""
    by_line: dict[Line, list[RecordInfo]] = defaultdict(list)
    failed, lineless, read_once = [], [], cache(read_line)
    for info in records:
        try:
            if info.error:
                raise InputError(info.error)
            if line := search.line or ((path := _line_file(search.folder, info.path)) and read_once(path)):
                by_line[line].append(info)
            else:
                lineless.append(info)
        except InputError as error:
            failed.append(Event(info.path.as_posix(), error=error.message))
    for info, found in _found_lines(search.library, lineless):
        if isinstance(found, Line):
            by_line[found].append(info)
        else:
            failed.append(Event(info.path.as_posix(), error=joined(": ", [info.path.name, found])))
    return by_line, failed


def _found_lines(library: Library, records: Sequence[RecordInfo]) -> Iterator[tuple[RecordInfo, Line | str]]:
    """Each record with its line, from the library or else from settings, or with why it has none."""
    found = zip(records, library_matches(library, records), _settings_lines(records), strict=True)
    for info, matches, from_settings in found:
        try:
            yield info, only_line(matches) or from_settings or joined("; ", [NO_LINE, _unread(library)])
        except InputError as error:
            yield info, error.message


def _unread(library: Library) -> str:
    return Message("Left out of the library: {why}", why=library.problems[0]) if library.problems else ""


def _read_info(folder: Path, path: Path) -> RecordInfo:
    try:
        record = read(folder / path)
        measured = fingerprint(record)
    except Exception as error:
        return RecordInfo(path, error=_error_text(path.name, error))
    timing = record.clock, record.duration_s, record.rate_hz
    return RecordInfo(path, record.station, *timing, record.device, measured, record.header, Clues.of(record))


def _line_file(folder: Path, record: Path) -> Path | None:
    return next((path for parent in record.parents if (path := folder / parent / LINE_FILE).is_file()), None)


def _settings_lines(records: Sequence[RecordInfo]) -> list[Line | None]:
    """For each record, a plain line of the length in its settings, or in those of a record of the same moment."""
    lengths_km = [record.header.length_km for record in records]
    known_km: list[float] = []
    for k, length_km in enumerate(lengths_km):
        if length_km:
            known_km.append(next((km for km in known_km if same_length(km, length_km)), length_km))
            lengths_km[k] = known_km[-1]
    beside_km = [{length_km} for length_km in lengths_km]
    for one, other in close_in_time(records):
        beside_km[one].add(lengths_km[other])
        beside_km[other].add(lengths_km[one])
    found_km = ({own} if own else near - {None} for own, near in zip(lengths_km, beside_km, strict=True))
    return [_settings_line(km.pop() or 0.0) if len(km) == 1 else None for km in found_km]


def _settings_line(length_km: float) -> Line:
    return replace(plain_line(length_km), origin=Origin("settings", ()))


def _event(search: FolderSearch, line: Line, stations: Mapping[str, str], group: Sequence[RecordInfo]) -> Event:
    """At each terminal the fastest record is the main one, since it shows the fronts best."""
    best = {s.node: s for s in sorted(group, key=lambda s: s.rate_hz)}
    used = [best[node] for node in line.nodes if node in best]
    remarks = [s.remark for s in used if s.remark]
    if line.origin and line.origin.kind == "settings" and search.library.problems:
        remarks.append(_unread(search.library))
    if len(group) > 1:
        undated = (s.path.name for s in group if moment_ns(s) is None)
        remarks += [Message("{file} has no date, and was paired by its name.", file=file) for file in undated]
    return Event(
        _name([s.path for s in used]),
        line,
        {s.node: search.folder.absolute() / s.path for s in used},
        {**stations, **{s.node: s.station for s in used}},
        search.settings,
        next(filter(None, (wording.stamp_text(s.clock)[:23] for s in used)), ""),
        tuple(remarks),
        further=tuple((s.node, search.folder.absolute() / s.path) for s in group if s not in used),
    )


def _name(paths: Sequence[Path]) -> str:
    """What the files' paths have in common, up to a whole word; else the first file's."""
    names = [path.with_suffix("").as_posix() for path in paths]
    breaks = (k for k in reversed(range(len(names[0]) + 1)) if not names[0][k : k + 1].isalnum())
    common = next((names[0][:k] for k in breaks if all(name[: k + 1] == names[0][: k + 1] for name in names)), "")
    return common.rstrip(" _-,") or names[0]


def _locate(event: Event) -> Event:
    if event.error:
        return event
    try:
        solution = solve(event.load())
        location = answer(solution)
    except Exception as error:
        return replace(event, error=_error_text(event.name, error))
    location = replace(location, warnings=(*event.remarks, *location.warnings))
    return replace(event, location=location, time=wording.event_time(solution)[0][:23] or event.time)


def _error_text(name: str, error: Exception) -> str:
    """Even a failure that nobody foresaw must not cost the user the rest of the folder."""
    unforeseen = Message("{name}: unexpected {kind}: {error}", name=name, kind=type(error).__name__, error=str(error))
    return error.message if isinstance(error, InputError) else unforeseen
