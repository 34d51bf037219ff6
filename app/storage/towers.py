"""Tower lists: a CSV of name, distance and, if known, latitude and longitude."""

import itertools
import math
import re
from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Tower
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


def read_towers(path: str | Path) -> tuple[Tower, ...]:
    """The towers in order of distance. Distances are in km unless their heading says m, mi or ft."""
    rows = numbered_rows(path)
    columns, km_per_unit = dict(zip(COLUMNS, range(4), strict=True)), 1.0
    if rows and not any(_is_number(cell) for cell in rows[0][1]):
        columns, km_per_unit = _read_headings(rows.pop(0)[1])
    towers = []
    for number, row in rows:
        cells = {key: row[index] for key, index in columns.items() if index < len(row)}
        with naming(f"{path}: line {number}"):
            towers.append(_tower(cells, km_per_unit))
    distances_km = [tower.distance_km for tower in towers]
    if len(set(distances_km)) < 2:
        raise InputError(f"{path}: a tower list needs two towers or more at different distances: name, distance")
    if distances_km not in (sorted(distances_km), sorted(distances_km, reverse=True)):
        raise InputError(
            f"{path}: the distances neither rise nor fall down the list; give each tower's distance from the "
            "section's start, not the length of its span"
        )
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
        raise InputError("the tower has no name")
    distance_km = _number(cells, "distance", 0, math.inf) * km_per_unit
    if not cells.get("latitude") and not cells.get("longitude"):
        return Tower(cells["name"], distance_km)
    return Tower(
        cells["name"], distance_km, _number(cells, "latitude", -90, 90), _number(cells, "longitude", -180, 180)
    )


def _number(cells: dict[str, str], key: str, least: float, most: float) -> float:
    text = cells.get(key, "")
    if not _is_number(text) or not least <= (value := parse_number(text)) <= most:
        wanted = "a number, 0 or more" if key == "distance" else f"decimal degrees from {least:g} to {most:g}"
        raise InputError(f"the {key} must be {wanted}, not {text!r}")
    return value


def _is_number(text: str) -> bool:
    try:
        parse_number(text)
    except InputError:
        return False
    return True
