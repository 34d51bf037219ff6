"""Turns a distance into the span and towers that a crew can find."""

import math
import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place, Section, Tower
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.model.origins import derived

Position = tuple[float, float]
"""Latitude and longitude, in degrees."""


@dataclass(frozen=True)
class TowerParameters:
    route_tolerance: float = derived(0.05, "sag, slopes and jumpers add up to a few per cent to a route's length")
    """A list that ends further than this from the section's length is partial, or belongs to another line."""


TOWERS = TowerParameters()
_TOWER_WORD = re.compile(r"(?i)(tower|twr|structure|str|pole|pylon|torre|estrutura|poste|опора)(?![^\W\d_])")
PARTIAL_LIST = Message("it is taken as a partial list and not scaled")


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
        if says_tower(self.before):
            wide = Message("{span} (search {stretch})", span=self.name, stretch=self.search)
            return wide if len(self.covered) > 2 else self.name
        if len(self.covered) > 2:
            return Message("towers {span} (search {stretch})", span=self.name, stretch=self.search)
        return Message("towers {span}", span=self.name)


def says_tower(tower: Tower) -> bool:
    """Its name starts with the word, as in "Tower 6", so that a sentence need not."""
    return bool(_TOWER_WORD.match(tower.name))


def span_of(line: Line, place: Place | None, uncertainty_km: float | None = None) -> TowerSpan | None:
    """None where the section has no tower list, or the list does not reach the place or does not fit the section."""
    if place is None:
        return None
    section = line.section(place.section)
    towers = ordered_towers(section)
    if len(towers) < 2 or _route_fraction(section) > 1 + TOWERS.route_tolerance:
        return None
    route_km = [tower.distance_km for tower in towers]
    fraction = route_per_conductor(section)
    at_km, reach_km = place.distance_km * fraction, (uncertainty_km or 0.0) * fraction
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
    fraction = _route_fraction(section)
    return fraction if abs(fraction - 1) <= TOWERS.route_tolerance else 1.0


def tower_distance_km(section: Section, name: str) -> float:
    """Where a tower stands along the section's length. Raises InputError unless one tower has that name."""
    named = [tower for tower in section.towers if tower.name.casefold() == name.casefold()]
    if len(named) != 1:
        given = {"section": section.name, "name": name, "count": len(named)}
        none = Message("the tower list of {section} has no tower {name}", **given)
        several = Message("{count} towers of {section} are called {name}; type the distance", **given)
        raise InputError(several if named else none)
    return named[0].distance_km / route_per_conductor(section)


def tower_warning(section: Section) -> str:
    """Why a section's tower list cannot be scaled to it; empty where it can, or where there is none."""
    fraction = _route_fraction(section)
    if not section.towers or abs(fraction - 1) <= TOWERS.route_tolerance:
        return ""
    return Message(
        "The tower list of {section} ends at {route:g}, but the section is {length:g} long: {outcome}.",
        section=section.name,
        route=Distance(fraction * section.length_km),
        length=Distance(section.length_km),
        outcome=Message("no span is named; check its units") if fraction > 1 else PARTIAL_LIST,
    )


def _route_fraction(section: Section) -> float:
    return max((tower.distance_km for tower in section.towers), default=0.0) / section.length_km


def _between(before: Tower, after: Tower, past_km: float) -> Position | None:
    if before.latitude is None or before.longitude is None or after.latitude is None or after.longitude is None:
        return None
    span_km = after.distance_km - before.distance_km
    fraction = past_km / span_km if span_km else 0.0
    # The remainder takes the short way across the 180th meridian.
    east = math.remainder(after.longitude - before.longitude, 360)
    latitude = before.latitude + fraction * (after.latitude - before.latitude)
    return latitude, math.remainder(before.longitude + fraction * east, 360)
