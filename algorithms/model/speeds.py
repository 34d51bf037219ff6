"""How well a line's wave speeds are known, and what a measured speed changes."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from surgelab.algorithms.model.line import LIGHT_KM_S, TYPICAL_SPEED_KM_S, Kind, Line, Place, Section
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.model.origins import fitted

Z95 = 1.96


@dataclass(frozen=True)
class SpeedParameters:
    given_sigma: float = fitted(0.0005, "corpus, public/field")
    """Even a measured speed shifts by this fraction with the front's bandwidth and the conductors' sag."""
    untransposed_sigma: float = fitted(0.0015, "grid, seeds 1 and 2")
    """An untransposed line has two aerial speeds, and the fault's phases decide how much of a front goes at each."""
    unsurveyed_sigma_s: float = fitted(1.4e-6, "corpus, public/field")
    """A line whose speed nobody has measured has not had its secondary cables or uneven sag allowed for either."""
    unusual_spreads: float = fitted(1.5, "corpus, public/field")
    """A measured speed this many half-widths from the typical one casts doubt on the length."""


SPEEDS = SpeedParameters()
_NO_SPEED = {"overhead": Message("No overhead wave speed was given"), "cable": Message("No cable wave speed was given")}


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
            doubt_s[section.kind] += section.travel_s() * typical_sigma(section.kind, line)
    return max(doubt_s, key=lambda kind: doubt_s[kind], default=None)


def typical_sigma(kind: Kind, line: Line | None = None) -> float:
    middle, half_width = line.typical_speed_km_s(kind) if line else TYPICAL_SPEED_KM_S[kind]
    return half_width / middle / Z95


def given_sigma(section: Section) -> float:
    """A speed for each of the two modes describes a transposed line; with the aerial one alone, it may not be."""
    transposed = section.kind == "cable" or section.is_dc or section.v0_km_s is not None
    return SPEEDS.given_sigma if transposed else SPEEDS.untransposed_sigma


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
            unsurveyed_s = math.hypot(unsurveyed_s, weight * SPEEDS.unsurveyed_sigma_s / 2**0.5)
        for section, km in line.route(node, place):
            if section.v1_km_s is not None:
                sigma = given_sigma(section)
            elif speed and section.kind == measured_kind(line):
                sigma = math.hypot(speed.sigma_km_s / speed.km_s, given_sigma(section))
            else:
                sigma = typical_sigma(section.kind, line)
            errors_s[section.kind, section.v1_km_s] += weight * sigma * km / section.speed_km_s()
    return math.hypot(*errors_s.values(), unsurveyed_s)


def speed_remarks(line: Line, speed: Speed | None) -> tuple[str, ...]:
    remarks = []
    for kind in dict.fromkeys(section.kind for section in line.sections if section.v1_km_s is None):
        lack, (middle_km_s, half_width_km_s) = _NO_SPEED[kind], line.typical_speed_km_s(kind)
        if speed and kind == measured_kind(line):
            remarks.append(Message("{lack}; the reflections give {v}.", lack=lack, v=describe_speed(speed.km_s)))
            if abs(speed.km_s - middle_km_s) > SPEEDS.unusual_spreads * half_width_km_s:
                remarks.append(Message("Few real lines have that speed: check the line's length."))
        else:
            v = describe_speed(middle_km_s)
            remarks.append(Message("{lack}; {v} is assumed, which widens the uncertainty.", lack=lack, v=v))
    return tuple(remarks)


def describe_speed(speed_km_s: float) -> Message:
    return Message("{speed:,.0f} ({ratio:.4f} c)", speed=Distance(speed_km_s, "/s"), ratio=speed_km_s / LIGHT_KM_S)
