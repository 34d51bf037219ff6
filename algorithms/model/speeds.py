"""How well a line's wave speeds are known, and what a measured speed changes."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from surgelab.algorithms.model.line import LIGHT_KM_S, TYPICAL_SPEED_KM_S, Kind, Line, Place, Section
from surgelab.algorithms.model.location import Candidate, Location

Z95 = 1.96
# Even a measured speed shifts this much with the front's bandwidth and the conductors' sag.
GIVEN_SPEED_SIGMA = 0.0005
# A line whose speed nobody has measured has not had its secondary cables or its uneven sag allowed for either.
UNSURVEYED_SIGMA_S = 1.4e-6


@dataclass(frozen=True)
class Speed:
    """An aerial speed measured from the event, for the sections of `measured_kind` that the line gives none."""

    km_s: float
    sigma_km_s: float


def speed_found(location: Location | Candidate | None) -> Speed | None:
    return Speed(location.speed_km_s, location.speed_sigma_km_s) if location and location.speed_km_s else None


def measured_kind(line: Line) -> Kind | None:
    """Of the sections without a speed, the kind that leaves the line's travel time most in doubt."""
    doubt_s: dict[Kind, float] = defaultdict(float)
    for section in line.sections:
        if section.v1_km_s is None:
            doubt_s[section.kind] += section.travel_s() * typical_sigma(section.kind)
    return max(doubt_s, key=lambda kind: doubt_s[kind], default=None)


def typical_sigma(kind: Kind) -> float:
    middle, half_width = TYPICAL_SPEED_KM_S[kind]
    return half_width / middle / Z95


def line_at_speed(line: Line, speed_km_s: float | None, kind: Kind | None = None) -> Line:
    """The line with this aerial speed on the sections that lack one or, given a `kind`, on all of that kind."""
    if speed_km_s is None:
        return line
    open_kind = measured_kind(line)

    def takes_it(section: Section) -> bool:
        return section.kind == kind if kind else section.kind == open_kind and section.v1_km_s is None

    return replace(line, sections=tuple(replace(s, v1_km_s=speed_km_s) if takes_it(s) else s for s in line.sections))


def travel_sigma_s(line: Line, speed: Speed | None, place: Place, weights: Iterable[tuple[str, float]]) -> float:
    """The standard error, from the speeds alone, of a weighted sum of travel times from nodes to a place."""
    # Like sections share their error, so that it cancels for a fault half-way between two terminals.
    errors_s: dict[tuple[Kind, float | None], float] = defaultdict(float)
    unsurveyed_s = 0.0
    for node, weight in weights:
        if any(section.v1_km_s is None for section, _ in line.route(node, place)):
            unsurveyed_s = math.hypot(unsurveyed_s, weight * UNSURVEYED_SIGMA_S / 2**0.5)
        for section, km in line.route(node, place):
            if section.v1_km_s is not None:
                sigma = GIVEN_SPEED_SIGMA
            elif speed and section.kind == measured_kind(line):
                sigma = math.hypot(speed.sigma_km_s / speed.km_s, GIVEN_SPEED_SIGMA)
            else:
                sigma = typical_sigma(section.kind)
            errors_s[section.kind, section.v1_km_s] += weight * sigma * km / section.speed_km_s()
    return math.hypot(*errors_s.values(), unsurveyed_s)


def speed_remarks(line: Line, speed: Speed | None) -> tuple[str, ...]:
    remarks = []
    for kind in dict.fromkeys(section.kind for section in line.sections if section.v1_km_s is None):
        if speed and kind == measured_kind(line):
            remarks.append(f"No {kind} wave speed was given; the echoes give {describe_speed(speed.km_s)}.")
            middle_km_s, half_width_km_s = TYPICAL_SPEED_KM_S[kind]
            if abs(speed.km_s - middle_km_s) > 1.5 * half_width_km_s:
                remarks.append("Few real lines have that speed: check the line's length.")
        else:
            assumed = describe_speed(TYPICAL_SPEED_KM_S[kind][0])
            remarks.append(f"No {kind} wave speed was given; {assumed} is assumed, which widens the uncertainty.")
    return tuple(remarks)


def describe_speed(speed_km_s: float) -> str:
    return f"{speed_km_s:,.0f} km/s ({speed_km_s / LIGHT_KM_S:.4f} c)"
