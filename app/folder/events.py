"""Finds a folder's events and locates them on every core. A bad file becomes a row that says what is wrong."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from surgelab.algorithms.model.analysis import Analysis, Settings
from surgelab.algorithms.model.errors import InputError, Progress, no_progress
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Location
from surgelab.api import answer
from surgelab.folder.pairing import moment_ns, pair
from surgelab.folder.stations import RecordInfo, assign_nodes
from surgelab.formats import read, record_files
from surgelab.parallel import map_on_cores
from surgelab.report import wording
from surgelab.solving import solve
from surgelab.storage.jobs import read_terminals
from surgelab.storage.lines import read_line

LINE_FILE = "line.toml"
READING_SHARE = 0.3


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

    def load(self) -> Analysis:
        terminals = read_terminals({node: str(path) for node, path in self.records.items()})
        return Analysis(self.line, terminals, self.settings, title=self.name)


def locate_folder(search: Search, progress: Progress = no_progress) -> Iterator[Event]:
    """The events in order of time, then the files that could not be used."""
    events = find_events(search, lambda share: progress(READING_SHARE * share))
    yield from map_on_cores(_locate, events, lambda share: progress(READING_SHARE + (1 - READING_SHARE) * share))


def find_events(search: Search, progress: Progress = no_progress) -> list[Event]:
    if not search.folder.is_dir():
        raise InputError(f"{search.folder}: there is no such folder")
    paths = [path.relative_to(search.folder) for path in record_files(search.folder)]
    if not paths:
        raise InputError(f"{search.folder}: there are no records in it or in its subfolders")
    by_line: dict[Line, list[RecordInfo]] = defaultdict(list)
    lines: dict[Path, Line] = {}
    failed = []
    for sighting in map_on_cores(partial(_sight, search.folder), paths, progress):
        try:
            if sighting.error:
                raise InputError(sighting.error)
            by_line[search.line or _line_beside(search.folder, sighting.path, lines)].append(sighting)
        except InputError as error:
            failed.append(Event(sighting.path.as_posix(), error=str(error)))
    events = []
    for line, sightings in by_line.items():
        if strange := [node for node in search.stations if node not in line.nodes]:
            raise InputError(f"the line has no terminal {strange[0]}; it has {', '.join(line.nodes)}")
        assigned = assign_nodes(sightings, line, search.stations)
        failed += [Event(s.path.as_posix(), error=f"{s.path.name}: {s.error}") for s in assigned if s.error]
        stations = {s.node: s.station for s in assigned if s.node}
        events += [_event(search, line, stations, group) for group in pair([s for s in assigned if s.node])]
    return sorted(events, key=lambda event: (not event.time, event.time, event.name)) + failed


def _sight(folder: Path, path: Path) -> RecordInfo:
    try:
        record = read(folder / path)
    except Exception as error:
        return RecordInfo(path, error=_explained(path.name, error))
    return RecordInfo(path, record.station, record.clock, record.duration_s, record.rate_hz)


def _line_beside(folder: Path, record: Path, known: dict[Path, Line]) -> Line:
    path = next((file for parent in record.parents if (file := folder / parent / LINE_FILE).is_file()), None)
    if path is None:
        raise InputError(f"{record.name}: there is no {LINE_FILE} beside it; give a line file or a length")
    if path not in known:
        known[path] = read_line(path)
    return known[path]


def _event(search: Search, line: Line, stations: Mapping[str, str], group: Sequence[RecordInfo]) -> Event:
    """Of two records at one terminal, the faster shows the fronts better."""
    best = {s.node: s for s in sorted(group, key=lambda s: s.rate_hz)}
    used = [best[node] for node in line.nodes if node in best]
    remarks = [s.remark for s in used if s.remark]
    remarks += [f"{s.path.name} also shows this event at {s.node}, and was left out." for s in group if s not in used]
    if len(used) > 1:
        remarks += [f"{s.path.name} has no date, and was paired by its name." for s in used if moment_ns(s) is None]
    return Event(
        _name([s.path for s in used]),
        line,
        {s.node: search.folder.absolute() / s.path for s in used},
        {**stations, **{s.node: s.station for s in used}},
        search.settings,
        next(filter(None, (wording.stamp_text(s.clock)[:23] for s in used)), ""),
        tuple(remarks),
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
        return replace(event, error=_explained(event.name, error))
    location = replace(location, warnings=(*event.remarks, *location.warnings))
    return replace(event, location=location, time=wording.event_time(solution)[0][:23] or event.time)


def _explained(name: str, error: Exception) -> str:
    """Even a failure that nobody foresaw must not cost the user the rest of the folder."""
    return str(error) if isinstance(error, InputError) else f"{name}: unexpected {type(error).__name__}: {error}"
