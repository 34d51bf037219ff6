"""An answer as a table for a spreadsheet, or as a place on a map."""

from pathlib import Path

from surgelab.algorithms.display.answers import describe_episode
from surgelab.algorithms.display.episodes import describe_stages, episode_stamp, fault_type_of, surge_place
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.towers import span_of
from surgelab.algorithms.solution import Solution
from surgelab.files.atomic import replacing
from surgelab.files.guard import first_bytes
from surgelab.formats.loading import naming
from surgelab.formats.tabular.tables import write_rows
from surgelab.report import geography, wording

MAP_WRITERS = {".kml": geography.kml, ".geojson": geography.geojson}
PLACE_COLUMNS = ("section", "distance_km", "uncertainty_km", "towers", "latitude", "longitude")
RESULT_COLUMNS = ("status", *PLACE_COLUMNS, "fault_type", "method", "detector", "reason", "warnings")
EPISODE_COLUMNS = ("kind", "surge_section", "surge_km", "episodes")
"""A surge's place has columns of its own, so that no list of faults' distances takes it in."""
FRONT_COLUMNS = ("terminal", "role", "node", "stamp", "record_us", "plot_us", "sigma_us", "polarity", "used", "by_hand")


def write_export(solution: Solution, path: Path) -> None:
    """A map or a CSV of the result, by the extension; another table where a CSV's name holds that table's."""
    if path.suffix.lower() not in (".csv", *MAP_WRITERS):
        raise InputError(Message("{path}: an export's name must end in .csv, .kml or .geojson", path=str(path)))
    write_table = next((write for name, write in TABLE_WRITERS.items() if name in path.stem.lower()), write_result)
    (write_map if path.suffix.lower() in MAP_WRITERS else write_table)(solution, path)


def write_map(solution: Solution, path: Path) -> None:
    with naming(path):
        text = MAP_WRITERS[path.suffix.lower()](solution)
    with replacing(path, _is_own_map) as partial:
        partial.write_text(text, encoding="utf-8")


def _is_own_map(path: Path) -> bool:
    """As against the user's own map of the route."""
    return any(mark in first_bytes(path) for mark in (b"<styleUrl>#search<", b'"kind": "search"'))


def write_result(solution: Solution, path: Path) -> None:
    """A row for the answer, and one for each rival."""
    line, location = solution.analysis.line, solution.location
    if line is None or location is None:
        raise InputError(Message("{path}: there is no result to write. {why}", path=str(path), why=solution.refusal))
    event = (wording.event_title(solution), wording.event_time(solution)[0])
    rows: list[tuple[object, ...]] = [("event", "time", *RESULT_COLUMNS, *EPISODE_COLUMNS)]
    rows.append((*event, *result_cells(line, location), *episode_cells(line, location)))
    how = location.fault_type, location.method, location.detector
    for rival in location.candidates:
        place = _place_cells(line, rival.place, rival.uncertainty_km)
        rows.append((*event, "candidate", *place, *how, rival.reason, "", location.episode_kind, None, None, None))
    write_rows(path, rows)


def result_cells(line: Line, location: Location) -> tuple[object, ...]:
    """One for each of `RESULT_COLUMNS`."""
    place = _place_cells(line, wording.on_line(location), location.uncertainty_km or 0.0)
    how = (location.fault_type, location.method, location.detector)
    return location.status, *place, *how, location.reason, " ".join(location.warnings)


def episode_cells(line: Line, location: Location) -> tuple[object, ...]:
    """One for each of `EPISODE_COLUMNS`."""
    described = (f"{k}: {describe_episode(entry, line)}" for k, entry in enumerate(location.episodes, 1))
    return location.episode_kind, *_surge_cells(location), " | ".join(described)


def _surge_cells(location: Location | None) -> tuple[object, ...]:
    struck = surge_place(location)
    return (struck.section, round(struck.distance_km, 4)) if struck else (None, None)


def write_episodes(solution: Solution, path: Path) -> None:
    """A row for each episode, with its own answer."""
    line = solution.analysis.line
    headings = ("episode", "time", "start_ms", "kind", "duration_ms", "stages", "surge_section", "surge_km")
    rows: list[tuple[object, ...]] = [(*headings, *RESULT_COLUMNS)]
    for number, entry in enumerate(solution.episodes, 1):
        episode, location = entry.episode, entry.location
        unlocated = map({"fault_type": fault_type_of(entry), "reason": entry.refusal}.get, RESULT_COLUMNS)
        began = episode_stamp(solution, episode).replace(" ", "T"), round(entry.start_s * 1e3, 4)
        course = episode.kind, episode.duration_s and round(episode.duration_s * 1e3, 1), describe_stages(episode)
        answer = result_cells(line, location) if line and location else unlocated
        rows.append((number, *began, *course, *_surge_cells(location), *answer))
    write_rows(path, rows)


def _place_cells(line: Line, place: Place | None, uncertainty_km: float) -> tuple[object, ...]:
    if place is None:
        return (None,) * len(PLACE_COLUMNS)
    span = span_of(line, place, uncertainty_km)
    position = [round(degrees, 6) for degrees in span.position] if span and span.position else [None, None]
    return place.section, round(place.distance_km, 4), round(uncertainty_km, 4), span and span.text, *position


def write_wavefronts(solution: Solution, path: Path) -> None:
    rows: list[tuple[object, ...]] = [FRONT_COLUMNS]
    for front in sorted(solution.wavefronts, key=lambda front: (front.terminal, front.time_s)):
        # With its T, a spreadsheet leaves the stamp as text and keeps the nanoseconds.
        stamp = wording.stamp_text(solution.at(front.terminal).setup.record.clock, front.time_s).replace(" ", "T")
        times_s = (front.time_s, front.time_s + solution.offsets_s[front.terminal], front.sigma_s)
        flags = (int(front.polarity), int(front.used), int(front.by_hand))
        rows.append((*front.key, stamp, *(round(time_s * 1e6, 4) for time_s in times_s), *flags))
    write_rows(path, rows)


TABLE_WRITERS = {"wavefronts": write_wavefronts, "episodes": write_episodes}
