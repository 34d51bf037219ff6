"""A folder's events as rows, for the screen and for a spreadsheet, and their clusters in words."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from surgelab.algorithms.display.answers import describe_estimate
from surgelab.algorithms.display.clusters import Cluster
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message, Plural, joined
from surgelab.algorithms.model.routes import describe_place
from surgelab.algorithms.model.towers import span_of
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.folder.events import Event
from surgelab.formats.tabular.tables import write_rows
from surgelab.report import wording
from surgelab.report.exports import RESULT_COLUMNS, result_cells


def status_name(event: Event) -> str:
    return render(wording.STATUS_NAMES[event.location.status] if event.location else Message("Error"))


def place_text(event: Event, unit: DistanceUnit) -> str:
    """With the station that the distance counts from, as the pairing may have guessed which end that is."""
    if event.line is None or (place := wording.on_line(event.location)) is None:
        return ""
    start = event.line.section(place.section).from_node
    station = event.stations.get(start, start)
    return render(describe_place(event.line, place, f"{start} ({station})" if station not in ("", start) else ""), unit)


def tally(events: Sequence[Event]) -> str:
    counts = Counter(event.location.status if event.location else "error" for event in events)
    texts = {
        "located": Message("{n} located", n=counts["located"]),
        "ambiguous": Message("{n} ambiguous", n=counts["ambiguous"]),
        "external": Message("{n} external", n=counts["external"]),
        "no_event": Message("{n} no event", n=counts["no_event"]),
        "error": Plural("{count} error", "{count} errors", counts["error"]),
    }
    return tr(
        "{n} in all: {counts}", n=len(events), counts=joined(", ", (texts[key] for key, _ in counts.most_common()))
    )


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
    rows: list[Iterable[object]] = [("event", "time", "line", *RESULT_COLUMNS, "records")]
    for event in events:
        cells: Iterable[object] = map({"status": "error", "reason": event.error}.get, RESULT_COLUMNS)
        if event.line and event.location:
            cells = result_cells(event.line, event.location)
        records = ";".join(event.assignments)
        rows.append((event.name, event.time, event.line and event.line.name, *cells, records))
    write_rows(path, rows)
