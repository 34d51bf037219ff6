"""A folder's events as rows, for the screen and for a spreadsheet, and their clusters in words."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from surgelab.algorithms.display.answers import describe_episode, describe_estimate
from surgelab.algorithms.display.clusters import Cluster
from surgelab.algorithms.display.episodes import outcome_name
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.episode import KIND_NAMES
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message, Plural, joined
from surgelab.algorithms.model.routes import describe_place
from surgelab.algorithms.model.towers import span_of
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.folder.events import Event
from surgelab.formats.tabular.tables import write_rows
from surgelab.report import wording
from surgelab.report.exports import EPISODE_COLUMNS, RESULT_COLUMNS, episode_cells, result_cells


def status_name(event: Event) -> str:
    return render(outcome_name(event.location) if event.location else Message("Error"))


def place_text(event: Event, unit: DistanceUnit) -> str:
    """With the station that the distance counts from, as the pairing may have guessed which end that is."""
    if event.line is None or (place := wording.shown_place(event.location)) is None:
        return ""
    start = event.line.section(place.section).from_node
    station = event.stations.get(start, start)
    return render(describe_place(event.line, place, f"{start} ({station})" if station not in ("", start) else ""), unit)


def episode_kinds(event: Event) -> str:
    """Empty where the event has a single episode, which its row describes."""
    episodes = event.location.episodes if event.location else ()
    return joined(", ", (KIND_NAMES[entry.episode.kind] for entry in episodes)) if len(episodes) > 1 else ""


def episode_texts(event: Event) -> list[str]:
    if not (event.line and event.location and episode_kinds(event)):
        return []
    described = (describe_episode(entry, event.line) for entry in event.location.episodes)
    return [Message("Episode {number}: {text}", number=k, text=text) for k, text in enumerate(described, 1)]


def tally(events: Sequence[Event]) -> str:
    counts = Counter(map(_outcome, events))
    texts = {
        "located": Message("{n} located", n=counts["located"]),
        "ambiguous": Message("{n} ambiguous", n=counts["ambiguous"]),
        "external": Message("{n} external", n=counts["external"]),
        "no_event": Message("{n} no event", n=counts["no_event"]),
        "surge": Plural("{count} surge", "{count} surges", counts["surge"]),
        "switching": Message("{n} switching", n=counts["switching"]),
        "error": Plural("{count} error", "{count} errors", counts["error"]),
    }
    return tr(
        "{n} in all: {counts}", n=len(events), counts=joined(", ", (texts[key] for key, _ in counts.most_common()))
    )


def _outcome(event: Event) -> str:
    if event.location is None:
        return "error"
    kind = event.location.episode_kind
    return kind if kind in ("surge", "switching") else event.location.status


def by_line(events: Iterable[Event]) -> dict[Line, list[Location]]:
    locations = defaultdict(list)
    for event in events:
        if event.line and event.location:
            locations[event.line].append(event.location)
    return locations


def cluster_text(line: Line, cluster: Cluster, unit: DistanceUnit) -> str:
    span = span_of(line, cluster.place, cluster.reach_km)
    where = joined(", ", [describe_estimate(line, cluster.place, cluster.reach_km), span.text if span else ""])
    return render(
        Plural("{count} fault at {place}", "{count} faults at {place}", len(cluster.members), place=where), unit
    )


def write_events(events: Iterable[Event], path: Path) -> None:
    rows: list[Iterable[object]] = [("event", "time", "line", *RESULT_COLUMNS, "records", *EPISODE_COLUMNS)]
    for event in events:
        cells: Iterable[object] = map({"status": "error", "reason": event.error}.get, RESULT_COLUMNS)
        episodes: Iterable[object] = [None] * len(EPISODE_COLUMNS)
        if event.line and event.location:
            cells, episodes = result_cells(event.line, event.location), episode_cells(event.line, event.location)
        records = ";".join(event.assignments)
        rows.append((event.name, event.time, event.line and event.line.name, *cells, records, *episodes))
    write_rows(path, rows)
