"""Where along a line faults repeat."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.routes import apart_km


@dataclass(frozen=True)
class ClusterParameters:
    same_spot_km: float = derived(0.5, "one cause, such as a tree or a nest, flashes over within a span or two")
    max_uncertainty_fraction: float = derived(0.01, "a location much less certain would join any cluster on the line")


CLUSTERS = ClusterParameters()


@dataclass(frozen=True)
class Cluster:
    place: Place
    reach_km: float
    """To its furthest fault."""
    members: tuple[int, ...]
    """Indexes into the locations given."""


def find_clusters(line: Line, locations: Sequence[Location]) -> list[Cluster]:
    """Spots with two located faults or more, the busiest first. Each is within reach of one fault, so none chains.

    Two faults are neighbours where their distance apart is at most max(√(u₁² + u₂²), `same_spot_km`), in km.
    """
    spot_km = CLUSTERS.same_spot_km
    widest_km = max(CLUSTERS.max_uncertainty_fraction * line.length_km, spot_km)
    faults = {
        index: (location.place, location.uncertainty_km or 0.0)
        for index, location in enumerate(locations)
        if location.status == "located" and location.place and (location.uncertainty_km or 0.0) <= widest_km
    }
    near = {
        index: {k for k, (p, u) in faults.items() if apart_km(line, place, p) <= max(math.hypot(km, u), spot_km)}
        for index, (place, km) in faults.items()
    }
    clusters = []
    while near and len(members := near[seed := max(near, key=lambda index: len(near[index]))]) > 1:
        places, section = [faults[index][0] for index in members], faults[seed][0].section
        middle = Place(section, statistics.median(p.distance_km for p in places if p.section == section))
        clusters.append(Cluster(middle, max(apart_km(line, middle, p) for p in places), tuple(sorted(members))))
        near = {index: others - members for index, others in near.items() if index not in members}
    return clusters
