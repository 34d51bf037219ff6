"""Turns a distance into the span and towers that a crew can find."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

from surgelab.algorithms.model.line import Line, Place, Section, Tower
from surgelab.algorithms.model.location import Location

# Sag, slopes and jumpers make a conductor up to a few per cent longer than its route. A list that ends further than
# this from the section's length covers only a part of it, or belongs to another line.
ROUTE_TOLERANCE = 0.05

Position = tuple[float, float]
"""Latitude and longitude, in degrees."""


@dataclass(frozen=True)
class TowerSpan:
    before: Tower
    after: Tower
    past_km: float
    """Along the route, from `before` to the place."""
    covered: tuple[Tower, ...]
    """From the last tower before the uncertainty begins to the first after it ends."""
    position: Position | None

    @property
    def name(self) -> str:
        return f"{self.before.name} – {self.after.name}"

    @property
    def search(self) -> str:
        return f"{self.covered[0].name} – {self.covered[-1].name}"

    @property
    def text(self) -> str:
        return f"towers {self.name}" + (f" (search {self.search})" if len(self.covered) > 2 else "")


def span_of(line: Line, place: Place | None, uncertainty_km: float | None = None) -> TowerSpan | None:
    """None where the section has no tower list, or the list does not reach the place or does not fit the section."""
    if place is None:
        return None
    section = line.section(place.section)
    towers = ordered_towers(section)
    if len(towers) < 2 or _route_share(section) > 1 + ROUTE_TOLERANCE:
        return None
    route_km = [tower.distance_km for tower in towers]
    share = route_per_conductor(section)
    at_km, reach_km = place.distance_km * share, (uncertainty_km or 0.0) * share
    # The slack from a gantry to its nearest tower is about one span, and is searched from that tower.
    slack_km = (route_km[-1] - route_km[0]) / (len(towers) - 1)
    if not route_km[0] - slack_km <= at_km <= route_km[-1] + slack_km:
        return None
    after = min(max(bisect_right(route_km, at_km), 1), len(towers) - 1)
    first = min(max(bisect_right(route_km, at_km - reach_km) - 1, 0), after - 1)
    last = max(bisect_left(route_km, at_km + reach_km), after)
    past_km = min(max(at_km, route_km[0]), route_km[-1]) - route_km[after - 1]
    position = _between(towers[after - 1], towers[after], past_km)
    return TowerSpan(towers[after - 1], towers[after], past_km, towers[first : last + 1], position)


def span_at(line: Line | None, location: Location | None) -> TowerSpan | None:
    return span_of(line, location.place, location.uncertainty_km) if line and location and location.on_line else None


def ordered_towers(section: Section) -> tuple[Tower, ...]:
    return tuple(sorted(section.towers, key=lambda tower: tower.distance_km))


def route_per_conductor(section: Section) -> float:
    """Kilometres of the tower list for each kilometre that a wave runs. A partial list is not scaled."""
    share = _route_share(section)
    return share if abs(share - 1) <= ROUTE_TOLERANCE else 1.0


def tower_warning(section: Section) -> str:
    """Why a section's tower list cannot be scaled to it; empty where it can, or where there is none."""
    share = _route_share(section)
    if not section.towers or abs(share - 1) <= ROUTE_TOLERANCE:
        return ""
    outcome = "no span is named; check its units" if share > 1 else "it is taken as a partial list and not scaled"
    return (
        f"The tower list of {section.name} ends at {share * section.length_km:g} km, but the section is "
        f"{section.length_km:g} km long: {outcome}."
    )


def _route_share(section: Section) -> float:
    return max((tower.distance_km for tower in section.towers), default=0.0) / section.length_km


def _between(before: Tower, after: Tower, past_km: float) -> Position | None:
    if before.latitude is None or before.longitude is None or after.latitude is None or after.longitude is None:
        return None
    span_km = after.distance_km - before.distance_km
    share = past_km / span_km if span_km else 0.0
    # The remainder takes the short way across the 180th meridian.
    east = math.remainder(after.longitude - before.longitude, 360)
    latitude = before.latitude + share * (after.latitude - before.latitude)
    return latitude, math.remainder(before.longitude + share * east, 360)
