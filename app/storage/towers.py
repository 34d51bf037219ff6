"""Tower lists: a CSV or a workbook of name, distance and, if known, latitude and longitude."""

import itertools
import math
import re
from collections import defaultdict
from operator import neg
from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Tower
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.units import KM_PER_MILE
from surgelab.formats.loading import naming
from surgelab.formats.tabular.headed import HeadedTable, as_names, split_heading
from surgelab.formats.tabular.numbers import is_numeric, parse_number
from surgelab.formats.tabular.tables import numbered_rows

Cell = tuple[str, str]
"""Its text, and its column's decimal mark."""
COLUMNS = ("name", "distance", "latitude", "longitude")
HEADINGS = {
    "latitude": r"lat",
    "longitude": r"(lon|lng)",
    "distance": r"(dist|chainage|station|progressiva|km$|miles?$|mi$)",
    "name": r"(name|nome|id$|no$|nr$|n$|nº|n[uú]m|label|tower|structure|pole|pylon|torre|estrutura)",
}
"""How a word of each column's heading starts, in English and Portuguese."""
NOT_A_NAME = r"(typ|tipo|kind|class|height|altura|elev|cota|span|vão|angle|ângulo|line$|linha|circuit)"
"""As in “Tower type” and “Line name”."""
ROW_COUNT = r"(no|nr|n|nº|id|s|sl|item)$"
"""A heading of these words alone may only count the rows."""
KM_PER_UNIT = {
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1.0),
    **dict.fromkeys(("m", "metres", "meters", "metros"), 0.001),
    **dict.fromkeys(("mi", "mile", "miles"), KM_PER_MILE),
    **dict.fromkeys(("ft", "feet"), 0.0003048),
}
UNORDERED = Message(
    "the distances neither rise nor fall down the list; give each tower's distance from the section's start, "
    "not the length of its span"
)


def read_towers(path: str | Path) -> tuple[Tower, ...]:
    """The towers in order of distance. Distances are in km unless their heading says m, mi or ft."""
    table = split_heading(numbered_rows(path), _columns_named)
    columns = _choose_columns(table)
    km_per_unit = _km_per_unit(dict(enumerate(table.heading)).get(columns["distance"], ""))
    # Metres and feet are listed whole, so “18,605” ft has no decimals.
    marks = table.decimal_marks(whole=km_per_unit < 1)
    towers = []
    with naming(path):
        for (number, row), name in zip(table.rows, as_names(table.column(columns["name"])), strict=True):
            with naming(Message("line {number}", number=number)):
                cells = {key: (row[k], marks[k]) for key, k in columns.items() if k < len(row)}
                towers.append(_tower(name, cells, km_per_unit))
        distances_km = [tower.distance_km for tower in towers]
        if len(set(distances_km)) < 2:
            raise InputError(Message("a tower list needs two towers or more at different distances: name, distance"))
        if distances_km not in (sorted(distances_km), sorted(distances_km, reverse=True)):
            raise InputError(UNORDERED)
    return tuple(towers if distances_km[0] < distances_km[-1] else reversed(towers))


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).lower())


def _has_word(heading: str, pattern: str) -> bool:
    return any(re.match(pattern, word) for word in _words(heading))


def _columns_named(row: list[str]) -> int:
    """A title in one cell names none, nor does a tower's own row."""
    if sum(map(bool, row)) < 2 or any(map(is_numeric, row)):
        return 0
    return len({next((key for key, word in HEADINGS.items() if _has_word(cell, word)), "") for cell in row} - {""})


def _choose_columns(table: HeadedTable) -> dict[str, int]:
    """Where several headings fit, their cells decide. In another language, the name and the distance come first."""
    if not table.heading:
        return dict(zip(COLUMNS, itertools.count()))
    cells = defaultdict(tuple, enumerate(table.columns()))
    marks = defaultdict(str, enumerate(table.decimal_marks()))

    def as_distance(k: int) -> tuple[float, ...]:
        """A span's length does not grow along the line, and the distance from the far end falls."""
        along = [_number((cell, marks[k])) for cell in cells[k] if is_numeric(cell)]
        return len(set(along)) > 1 and along in (sorted(along), sorted(along)[::-1]), along == sorted(along)

    def as_name(k: int) -> tuple[float, ...]:
        heading = table.heading[k]
        differ = len(set(cells[k])) > 0.9 * len(cells[k])
        return not _has_word(heading, NOT_A_NAME), differ, not all(re.match(ROW_COUNT, w) for w in _words(heading))

    columns: dict[str, int] = {}
    for key, pattern in HEADINGS.items():
        free = [k for k in range(len(table.heading)) if k not in columns.values()]
        named = [k for k in free if _has_word(table.heading[k], pattern)]
        if key == "name":
            named = [k for k in named if not _has_word(table.heading[k], NOT_A_NAME)]
            # Without a known distance column, position is all that tells the two apart.
            named = named or ([k for k in free if any(cells[k])] if "distance" in columns else [])
        if named:
            columns[key] = max(named, key=as_name if key == "name" else as_distance if key == "distance" else neg)
    for key in COLUMNS[:2]:
        unused = (k for k in itertools.count() if k not in columns.values())
        columns.setdefault(key, next(k for k in unused if any(cells[k]) or k >= len(table.heading)))
    return columns


def _km_per_unit(heading: str) -> float:
    """The last unit named, as in “Distance from km 0 (m)”."""
    return next((KM_PER_UNIT[word] for word in reversed(_words(heading)) if word in KM_PER_UNIT), 1.0)


def _tower(name: str, cells: dict[str, Cell], km_per_unit: float) -> Tower:
    distance, latitude, longitude = (cells.get(key, ("", "")) for key in COLUMNS[1:])
    if not name:
        raise InputError(Message("the tower has no name"))
    if not (along := _number(distance)) >= 0:
        raise InputError(Message("the distance must be a number, 0 or more, not {text}", text=repr(distance[0])))
    located = latitude[0] or longitude[0]
    angles = [_degrees(latitude, "latitude", 90), _degrees(longitude, "longitude", 180)] if located else []
    return Tower(name, along * km_per_unit, *angles)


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
