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
from surgelab.formats.tabular.headed import split_heading
from surgelab.formats.tabular.numbers import is_numeric, parse_number
from surgelab.formats.tabular.tables import numbered_rows

Cell = tuple[str, str]
"""Its text, and its column's decimal mark."""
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
    table = split_heading(numbered_rows(path), _columns_named)
    columns, km_per_unit = _read_headings(table.heading)
    # Metres and feet are listed whole, so “18,605” ft has no decimals.
    marks = table.decimal_marks(whole=km_per_unit < 1)
    towers = []
    with naming(path):
        for number, row in table.rows:
            with naming(Message("line {number}", number=number)):
                cells = {key: (row[k], marks[k]) for key, k in columns.items() if k < len(row)}
                towers.append(_tower(cells, km_per_unit))
        distances_km = [tower.distance_km for tower in towers]
        if len(set(distances_km)) < 2:
            raise InputError(Message("a tower list needs two towers or more at different distances: name, distance"))
        if distances_km not in (sorted(distances_km), sorted(distances_km, reverse=True)):
            raise InputError(UNORDERED)
    return tuple(towers if distances_km[0] < distances_km[-1] else reversed(towers))


def _words(headings: list[str]) -> list[list[str]]:
    return [re.findall(r"[^\W\d_]+", heading.lower()) for heading in headings]


def _columns_named(row: list[str]) -> int:
    """A title in one cell names none, nor does a tower's own row."""
    return len(_named_columns(_words(row))) if sum(map(bool, row)) > 1 and not any(map(is_numeric, row)) else 0


def _named_columns(words: list[list[str]]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for key, pattern in HEADINGS.items():
        found = (i for i, heading in enumerate(words) if any(re.match(pattern, word) for word in heading))
        if (index := next((i for i in found if i not in columns.values()), None)) is not None:
            columns[key] = index
    return columns


def _read_headings(headings: list[str]) -> tuple[dict[str, int], float]:
    """Columns by their headings. In another language, the name and the distance are the first two."""
    columns = _named_columns(words := _words(headings))
    for key in COLUMNS[:2] if headings else COLUMNS:
        columns.setdefault(key, next(i for i in itertools.count() if i not in columns.values()))
    unit_words = words[columns["distance"]] if columns["distance"] < len(words) else []
    return columns, next((KM_PER_UNIT[word] for word in unit_words if word in KM_PER_UNIT), 1.0)


def _tower(cells: dict[str, Cell], km_per_unit: float) -> Tower:
    name, distance, latitude, longitude = (cells.get(key, ("", "")) for key in COLUMNS)
    if not name[0]:
        raise InputError(Message("the tower has no name"))
    if not (along := _number(distance)) >= 0:
        raise InputError(Message("the distance must be a number, 0 or more, not {text}", text=repr(distance[0])))
    located = latitude[0] or longitude[0]
    angles = [_degrees(latitude, "latitude", 90), _degrees(longitude, "longitude", 180)] if located else []
    return Tower(name[0], along * km_per_unit, *angles)


def _degrees(cell: Cell, key: str, limit: int) -> float:
    # No angle has thousands.
    if not abs(degrees := _number((cell[0], ""))) <= limit:
        given = {"column": key, "limit": limit, "text": repr(cell[0])}
        raise InputError(Message("the {column} must be decimal degrees from -{limit} to {limit}, not {text}", **given))
    return degrees


def _number(cell: Cell) -> float:
    try:
        return parse_number(*cell)
    except InputError:
        return math.nan
