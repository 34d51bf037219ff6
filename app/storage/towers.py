"""Tower lists: a CSV of name, distance and, if known, latitude and longitude."""

import itertools
import math
import re
from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Tower
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.units import KM_PER_MILE
from surgelab.formats.loading import naming
from surgelab.formats.tabular.tables import numbered_rows, parse_number

COLUMNS = ("name", "distance", "latitude", "longitude")
HEADINGS = {
    "latitude": r"^lat",
    "longitude": r"^(lon|lng)",
    "distance": r"^(dist|chainage|km$|miles?$)",
    "name": r"^(name|tower|structure|pole|id$|no$|number)",
}
KM_PER_UNIT = {
    **dict.fromkeys(("m", "metres", "meters"), 1e-3),
    **dict.fromkeys(("mi", "mile", "miles"), KM_PER_MILE),
    **dict.fromkeys(("ft", "feet"), KM_PER_MILE / 5280),
}
UNORDERED = Message(
    "the distances neither rise nor fall down the list; give each tower's distance from the section's start, "
    "not the length of its span"
)


def read_towers(path: str | Path) -> tuple[Tower, ...]:
    """The towers in order of distance. Distances are in km unless their heading says m, mi or ft."""
    rows = numbered_rows(path)
    columns, km_per_unit = dict(zip(COLUMNS, range(4), strict=True)), 1.0
    if rows and not any(_is_number(cell) for cell in rows[0][1]):
        columns, km_per_unit = _read_headings(rows.pop(0)[1])
    towers = []
    with naming(path):
        for number, row in rows:
            with naming(Message("line {number}", number=number)):
                towers.append(_tower({key: row[k] for key, k in columns.items() if k < len(row)}, km_per_unit))
        distances_km = [tower.distance_km for tower in towers]
        if len(set(distances_km)) < 2:
            raise InputError(Message("a tower list needs two towers or more at different distances: name, distance"))
        if distances_km not in (sorted(distances_km), sorted(distances_km, reverse=True)):
            raise InputError(UNORDERED)
    return tuple(towers if distances_km[0] < distances_km[-1] else reversed(towers))


def _read_headings(headings: list[str]) -> tuple[dict[str, int], float]:
    """Columns by their headings. In another language, the name and the distance are the first two."""
    words = [re.findall(r"[^\W\d_]+", heading.lower()) for heading in headings]
    columns: dict[str, int] = {}
    for key, pattern in HEADINGS.items():
        found = (i for i, heading in enumerate(words) if any(re.match(pattern, word) for word in heading))
        if (index := next((i for i in found if i not in columns.values()), None)) is not None:
            columns[key] = index
    for key in COLUMNS[:2]:
        columns.setdefault(key, next(i for i in itertools.count() if i not in columns.values()))
    unit_words = words[columns["distance"]] if columns["distance"] < len(words) else []
    return columns, next((KM_PER_UNIT[word] for word in unit_words if word in KM_PER_UNIT), 1.0)


def _tower(cells: dict[str, str], km_per_unit: float) -> Tower:
    if not cells.get("name"):
        raise InputError(Message("the tower has no name"))
    text = cells.get("distance", "")
    if not _is_number(text, 0):
        raise InputError(Message("the distance must be a number, 0 or more, not {text}", text=repr(text)))
    located = cells.get("latitude") or cells.get("longitude")
    angles = [_degrees(cells, "latitude", 90), _degrees(cells, "longitude", 180)] if located else []
    return Tower(cells["name"], parse_number(text) * km_per_unit, *angles)


def _degrees(cells: dict[str, str], key: str, limit: int) -> float:
    if not _is_number(text := cells.get(key, ""), -limit, limit):
        given = {"column": key, "limit": limit, "text": repr(text)}
        raise InputError(Message("the {column} must be decimal degrees from -{limit} to {limit}, not {text}", **given))
    return parse_number(text)


def _is_number(text: str, least: float = -math.inf, most: float = math.inf) -> bool:
    try:
        return least <= parse_number(text) <= most
    except InputError:
        return False
