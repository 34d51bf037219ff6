"""Walking a line's tree: which side of a section a node lies on, and where a travel time ends."""

from collections.abc import Callable

from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.messages import Distance, Message

# Two answers this close send a crew to the same few towers.
SAME_PLACE_KM = 1.0


def near_end(line: Line, node: str, section: Section) -> str:
    """The end of a section that is reached first from a node."""
    return section.to_node if section in line.path(node, section.from_node) else section.from_node


def end_beyond(line: Line, node: str, section: Section) -> str:
    """The furthest end of the line that is reached from a node through a section."""
    through = (end for end in line.ends if section in line.path(node, end))
    return max(through, key=lambda end: sum(s.length_km for s in line.path(node, end)))


def walk(line: Line, start: str, end: str, amount: float, per_km: Callable[[Section], float]) -> Place:
    """The place on the way between two nodes where `per_km` has added up to `amount`. It may lie past either one."""
    path, node = line.path(start, end), start
    for section in path:
        whole = per_km(section) * section.length_km
        if amount <= whole or section is path[-1]:
            break
        amount, node = amount - whole, section.other_end(node)
    km = amount / per_km(section)
    return Place(section.name, km if node == section.from_node else section.length_km - km)


def clamped(line: Line, place: Place) -> Place:
    return Place(place.section, min(max(place.distance_km, 0.0), line.section(place.section).length_km))


def apart_km(line: Line, one: Place, other: Place) -> float:
    if one.section == other.section:
        return abs(one.distance_km - other.distance_km)
    section = line.section(one.section)
    by_start = one.distance_km + line.distance_km(section.from_node, other)
    return min(by_start, section.length_km - one.distance_km + line.distance_km(section.to_node, other))


def describe_place(line: Line, place: Place, start: str = "") -> Message:
    """The one wording of a place, as in "12.30 km from A on A-T". `start` is a fuller name for the `from` node."""
    origin = describe_origin(line, place, start)
    return Message("{distance} {origin}", distance=Distance(place.distance_km), origin=origin)


def describe_origin(line: Line, place: Place, start: str = "") -> Message:
    """What follows the distance in `describe_place`, for a panel that sets the distance apart in large type."""
    node = start or line.section(place.section).from_node
    if len(line.sections) == 1:
        return Message("from {node}", node=node)
    return Message("from {node} on {section}", node=node, section=place.section)
