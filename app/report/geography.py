"""The fault's place, and the towers to search, as KML and GeoJSON for a map or a phone."""

import html
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from xml.etree import ElementTree

from surgelab.algorithms.display.episodes import surge_place
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.routes import describe_place
from surgelab.algorithms.model.towers import Position, TowerSpan, span_of
from surgelab.algorithms.solution import Solution
from surgelab.report import wording

# KML writes a colour as opacity, blue, green, red.
KML_STYLES = {
    "surge": ("ffe9b456", 1.1),
    "fault": ("ff005ed5", 1.4),
    "candidate": ("ff009fe6", 1.1),
    "tower": ("ffffffff", 0.6),
}
SEARCH_COLOUR = "ff005ed5"
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Feature:
    kind: str
    name: str
    positions: tuple[Position, ...]
    """One for a point, more for a line."""
    properties: Mapping[str, object]


def features(solution: Solution) -> list[Feature]:
    """The answer and each rival, with the stretch of line and the towers that its uncertainty covers."""
    line, location = solution.analysis.line, solution.location
    if line is None or location is None or wording.shown_place(location) is None:
        raise InputError(Message("there is no place on the line to put on a map"))
    time, warnings = wording.event_time(solution)[0] or None, " ".join(location.warnings) or None
    event = {"fault_type": location.fault_type, "time": time, "warnings": warnings}
    found: list[Feature] = []
    for number, candidate in enumerate(location.all_candidates(), 1):
        place, sure = candidate.place, number == 1 and location.status == "located"
        if (span := span_of(line, place, candidate.uncertainty_km)) and span.position:
            kind = "surge" if surge_place(location) else "fault" if sure else "candidate"
            label = {"fault": tr("Fault"), "surge": tr("Surge, no fault")}.get(kind)
            label = label or tr("Candidate {number}", number=number)
            name = f"{label}: {render(describe_place(line, place))}"
            where = {"distance_km": round(place.distance_km, 4), "uncertainty_km": round(candidate.uncertainty_km, 4)}
            properties = {"status": location.status, "section": place.section, **where, "towers": span.text, **event}
            found += [Feature(kind, name, (span.position,), properties), *_to_search(span)]
        elif number == 1:
            needs = Message(
                "a map needs a tower list for section {section}, with the latitude and longitude of the "
                "towers on either side of the fault",
                section=place.section,
            )
            raise InputError(needs)
    return found


def _to_search(span: TowerSpan) -> Iterator[Feature]:
    towers = ((tower.name, tower.latitude, tower.longitude) for tower in span.covered)
    placed = [(name, (north, east)) for name, north, east in towers if north is not None and east is not None]
    yield Feature("search", tr("Search {stretch}", stretch=span.search), tuple(position for _, position in placed), {})
    yield from (Feature("tower", name, (position,), {}) for name, position in placed)


def geojson(solution: Solution) -> str:
    shapes = []
    for feature in features(solution):
        points = [[round(longitude, 6), round(latitude, 6)] for latitude, longitude in feature.positions]
        kind, coordinates = ("Point", points[0]) if len(points) == 1 else ("LineString", points)
        properties = {"name": feature.name, "kind": feature.kind, **feature.properties}
        geometry = {"type": kind, "coordinates": coordinates}
        shapes.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return json.dumps({"type": "FeatureCollection", "features": shapes}, indent=1)


def kml(solution: Solution) -> str:
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _child(root, "Document")
    _child(document, "name", render(wording.event_title(solution)))
    for kind, (colour, scale) in KML_STYLES.items():
        icon = _child(ElementTree.SubElement(document, "Style", id=kind), "IconStyle")
        _child(icon, "color", colour)
        _child(icon, "scale", str(scale))
    pen = _child(ElementTree.SubElement(document, "Style", id="search"), "LineStyle")
    _child(pen, "color", SEARCH_COLOUR)
    _child(pen, "width", "4")
    for feature in features(solution):
        mark = _child(document, "Placemark")
        _child(mark, "name", feature.name)
        # A map shows a description as HTML.
        if lines := [html.escape(f"{key}: {value}") for key, value in feature.properties.items() if value is not None]:
            _child(mark, "description", "<br>".join(lines))
        _child(mark, "styleUrl", f"#{feature.kind}")
        shape = _child(mark, "Point" if len(feature.positions) == 1 else "LineString")
        _child(shape, "coordinates", " ".join(f"{east:.6f},{north:.6f}" for north, east in feature.positions))
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode")


def _child(parent: ElementTree.Element, tag: str, text: str = "") -> ElementTree.Element:
    child = ElementTree.SubElement(parent, tag)
    child.text = NOT_IN_XML.sub(" ", text)
    return child
