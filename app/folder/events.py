"""Finds a folder's events and locates them on every core. A bad file becomes a row that says what is wrong."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from surgelab.algorithms.model.analysis import Analysis, Settings
from surgelab.algorithms.model.errors import InputError, Progress, no_progress
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.signals.fingerprint import fingerprint
from surgelab.api import answer
from surgelab.folder.pairing import moment_ns, pair
from surgelab.folder.record_info import RecordInfo
from surgelab.folder.stations import assign_nodes
from surgelab.formats import read, record_files
from surgelab.parallel import map_on_cores
from surgelab.report import wording
from surgelab.solving import solve
from surgelab.storage.jobs import read_terminals
from surgelab.storage.lines import read_line

LINE_FILE = "line.toml"
READING_FRACTION = 0.3


@dataclass(frozen=True)
class Search:
    folder: Path
    line: Line | None = None
    """For every record. None takes for each the nearest line.toml in its folder or above, up to `folder`."""
    stations: Mapping[str, str] = field(default_factory=dict)
    """The station at each node, where the line does not say."""
    settings: Settings = Settings()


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
        return Analysis(self.line, terminals, self.settings, title=self.name)


def locate_folder(search: Search, progress: Progress = no_progress) -> Iterator[Event]:
    """The events in order of time, then the files that could not be used."""
    events = find_events(search, lambda done: progress(READING_FRACTION * done))
    yield from map_on_cores(_locate, events, lambda done: progress(done + READING_FRACTION * (1 - done)))


def find_events(search: Search, progress: Progress = no_progress) -> list[Event]:
    if not search.folder.is_dir():
        raise InputError(Message("{folder}: there is no such folder", folder=str(search.folder)))
    paths = [path.relative_to(search.folder) for path in record_files(search.folder)]
    if not paths:
        raise InputError(
            Message("{folder}: there are no records in it or in its subfolders", folder=str(search.folder))
        )
    by_line: dict[Line, list[RecordInfo]] = defaultdict(list)
    failed, read_once = [], cache(read_line)
    for info in map_on_cores(partial(_read_info, search.folder), paths, progress):
        try:
            if info.error:
                raise InputError(info.error)
            by_line[search.line or read_once(_line_file(search.folder, info.path))].append(info)
        except InputError as error:
            failed.append(Event(info.path.as_posix(), error=error.message))
    events = []
    for line, records in by_line.items():
        for node in search.stations:
            line.check_node(node)
        assigned = assign_nodes(records, line, search.stations)
        failed += [Event(s.path.as_posix(), error=joined(": ", [s.path.name, s.error])) for s in assigned if s.error]
        stations = {s.node: s.station for s in assigned if s.node}
        events += [_event(search, line, stations, group) for group in pair([s for s in assigned if s.node])]
    return sorted(events, key=lambda event: (not event.time, event.time, event.name)) + failed


def _read_info(folder: Path, path: Path) -> RecordInfo:
    try:
        record = read(folder / path)
        measured = fingerprint(record)
    except Exception as error:
        return RecordInfo(path, error=_error_text(path.name, error))
    return RecordInfo(path, record.station, record.clock, record.duration_s, record.rate_hz, record.device, measured)


def _line_file(folder: Path, record: Path) -> Path:
    for parent in record.parents:
        if (path := folder / parent / LINE_FILE).is_file():
            return path
    raise InputError(Message("{file}: there is no line.toml beside it; give a line file or a length", file=record.name))


def _event(search: Search, line: Line, stations: Mapping[str, str], group: Sequence[RecordInfo]) -> Event:
    """At each terminal the fastest record is the main one, since it shows the fronts best."""
    best = {s.node: s for s in sorted(group, key=lambda s: s.rate_hz)}
    used = [best[node] for node in line.nodes if node in best]
    remarks = [s.remark for s in used if s.remark]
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
