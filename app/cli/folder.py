"""`surgelab folder`: pairs a folder's records, locates every event and shows where the faults cluster."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import click
import numpy as np

from surgelab.algorithms.detectors import DETECTORS
from surgelab.algorithms.display.answers import describe_uncertainty, location_json
from surgelab.algorithms.display.clusters import find_clusters
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.locators.registry import METHODS
from surgelab.algorithms.model.analysis import DetectorSettings, Settings
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.lattice import unfold
from surgelab.algorithms.model.line import Line, plain_line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.cli.lab_options import FILE, progress_bar
from surgelab.cli.library import library_option
from surgelab.cli.miles import miles_option
from surgelab.folder import summary
from surgelab.folder.events import Event, FolderSearch, locate_folder
from surgelab.folder.stations import parse_stations
from surgelab.report.wording import on_line
from surgelab.storage.library import Library
from surgelab.storage.lines import read_line

STRIP_COLUMNS = 60
ORDERS = ("time", "place", "status", "name")


@click.command("folder")
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--line", type=FILE, help="The line file.  [default: a line.toml, the library, or the settings]")
@click.option("--length", type=click.FloatRange(0, min_open=True), metavar="KM", help="A plain line's length.")
@library_option
@click.option("--station", "stations", multiple=True, metavar="A=NAME", help="A terminal's station in its records.")
@click.option("--method", type=click.Choice(tuple(METHODS)), default="auto", show_default=True)
@click.option("--detector", type=click.Choice(tuple(DETECTORS)), default="auto", show_default=True)
@click.option("--sort", "order", type=click.Choice(ORDERS), default="time", show_default=True)
@miles_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each event.")
@click.option("--csv", "table", type=FILE, help="Write the table to this file.")
def command(
    folder: Path,
    line: Path | None,
    length: float | None,
    library: Library | None,
    stations: tuple[str, ...],
    method: str,
    detector: str,
    order: str,
    unit: DistanceUnit,
    as_json: bool,
    table: Path | None,
) -> None:
    """Pairs the records in a folder by station and time, and locates every event."""
    if line and length:
        raise click.UsageError(tr("give either --line or --length"))
    try:
        named, settings = parse_stations(stations), Settings(method, DetectorSettings(detector))
        chosen = read_line(line) if line else plain_line(length * unit.km) if length else None
        with progress_bar(tr("Locating")) as progress:
            events = list(locate_folder(FolderSearch(folder, chosen, named, settings, library or Library()), progress))
    except InputError as error:
        if not as_json:
            raise click.ClickException(render(error.message, unit)) from error
        events = [Event(str(folder), error=str(error))]
    events.sort(key=lambda event: _sort_key(event, order))
    click.echo("\n".join(map(_json, events) if as_json else _readable(events, unit)))
    if table:
        summary.write_events(events, table)
    if any(event.error for event in events):
        raise SystemExit(1)


def _sort_key(event: Event, order: str) -> tuple[bool, str, float]:
    place = on_line(event.location)
    if order == "place" and event.line and place:
        return False, f"{event.line.name} {place.section}", place.distance_km
    text = {"time": event.time, "status": summary.status_name(event), "name": event.name}.get(order, "")
    return not text, text, 0.0


def _json(event: Event) -> str:
    result = location_json(event.location, event.line) if event.location else {"status": "error", "error": event.error}
    records = {node: str(path) for node, path in event.records.items()}
    further = [{"terminal": node, "file": str(path)} for node, path in event.further]
    files = {"records": records, "further_records": further}
    return json.dumps({"event": event.name, "time": event.time or None, **files, **result})


def _readable(events: Sequence[Event], unit: DistanceUnit) -> Iterator[str]:
    headings = tr("Time"), tr("Ends"), tr("Status"), tr("Place"), "", tr("Type"), tr("Event")
    rows = [headings, *([render(cell, unit) for cell in _row(event, unit)] for event in events)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row, event in zip(rows, (None, *events), strict=True):
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
        if event:
            remarks = event.location.warnings if event.location else [event.error]
            yield from (f"    {render(remark, unit)}" for remark in (*summary.episode_texts(event), *remarks))
    yield f"\n{render(summary.tally(events))}"
    for line, locations in summary.by_line(events).items():
        if sum(location.status == "located" for location in locations) > 1:
            yield "\n" + tr("Located faults along {line}:", line=line.name or tr("the line"))
            yield from _strips(line, locations, unit)
            yield from (f"  {summary.cluster_text(line, c, unit)}" for c in find_clusters(line, locations))


def _row(event: Event, unit: DistanceUnit) -> tuple[str, ...]:
    location, place = event.location, summary.place_text(event, unit)
    within = describe_uncertainty(location.uncertainty_km) if location and place else ""
    fault_type = (location and location.fault_type) or ""
    return event.time, " ".join(event.records), summary.status_name(event), place, within, fault_type, event.name


def _strips(line: Line, locations: Sequence[Location], unit: DistanceUnit) -> Iterator[str]:
    """A row of characters for each run of the line, with the count of faults in each stretch."""
    places = [location.place for location in locations if location.status == "located" and location.place]
    for chain in unfold(line):
        if along_km := [km for place in places if (km := chain.position_km(place)) is not None]:
            counts, _ = np.histogram(np.clip(along_km, 0, chain.length_km), STRIP_COLUMNS, (0, chain.length_km))
            strip = "".join("-" if count == 0 else str(count) if count < 10 else "#" for count in counts)
            length = language().number(unit.text(chain.length_km, "g"))
            yield f"  {chain.nodes[0]} |{strip}| {chain.nodes[-1]}  {length}"
