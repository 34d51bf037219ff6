"""A location as JSON, and in the words that the window, the command line and the report share."""

from typing import Any

from surgelab.algorithms.model.analysis import Analysis, Cursor
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import ROLE_NAMES, Location, Wavefront
from surgelab.algorithms.model.messages import Distance, Message, joined, sentences
from surgelab.algorithms.model.routes import describe_place
from surgelab.algorithms.model.towers import span_at


def location_json(location: Location, line: Line | None = None) -> dict[str, Any]:
    """With a line that has a tower list, `towers` names the span."""
    span = span_at(line, location)
    return {
        "status": location.status,
        "section": location.section,
        "distance_km": _rounded(location.distance_km),
        "uncertainty_km": _rounded(location.uncertainty_km),
        "fault_type": location.fault_type,
        "method": location.method,
        "detector": location.detector,
        "reason": location.reason,
        "candidates": [
            {
                "section": candidate.section,
                "distance_km": _rounded(candidate.distance_km),
                "uncertainty_km": _rounded(candidate.uncertainty_km),
                "likelihood": _rounded(candidate.likelihood),
                "reason": candidate.reason,
            }
            for candidate in location.candidates
        ],
        "wavefronts": [_wavefront_json(front) for front in location.wavefronts],
        "warnings": list(location.warnings),
        "speed_km_s": _rounded(location.speed_km_s, 0),
        "clock_errors_us": {name: _rounded(error_us, 3) for name, error_us in location.clock_errors_us},
        "towers": span.name if span else None,
    }


def _rounded(value: float | None, digits: int = 4) -> float | None:
    return None if value is None else round(float(value), digits)


def _wavefront_json(front: Wavefront) -> dict[str, Any]:
    return {
        "terminal": front.terminal,
        "role": front.role,
        "node": front.node or None,
        "time_us": _rounded(front.time_s * 1e6),
        "polarity": int(front.polarity),
        "used": bool(front.used),
        "by_hand": front.by_hand,
    }


def distance_text(distance_km: float) -> Message:
    return Message("{distance}", distance=Distance(distance_km))


def describe_distance(distance_km: float, node: str) -> Message:
    """From any node, where `describe_place` counts from the section's first."""
    return Message("{distance} from {node}", distance=Distance(distance_km), node=node)


def describe_uncertainty(uncertainty_km: float | None) -> Message:
    """Never rounded down to nothing, in kilometres or in miles."""
    return Message("± {distance}", distance=Distance(max(uncertainty_km or 0.0, 0.01)))


def describe_estimate(line: Line, place: Place, uncertainty_km: float | None) -> Message:
    return sentences(describe_place(line, place), describe_uncertainty(uncertainty_km))


def named_node(analysis: Analysis, node: str, letters: int | None = None) -> str:
    """A node with its record's station, or else its own, so that a record at the wrong end shows in the answer."""
    recorded = next((setup.record.station for setup in analysis.terminals if setup.name == node), "")
    station = recorded or (analysis.line.terminal(node).station if analysis.line else "")
    return f"{node} ({station[:letters]})" if station not in ("", node) else node


def front_name(front: Wavefront | Cursor) -> str:
    role = ROLE_NAMES[front.role]
    return Message("{role} ({node})", role=role, node=front.node) if front.node else role


def warning_text(warning: str) -> Message:
    return Message("Warning: {warning}", warning=warning)


def headline(location: Location, line: Line) -> Message:
    if location.status == "no_event":
        return Message("No event in the records")
    if location.status == "external":
        return Message("External: the fault is at or beyond a terminal")
    if location.place is None:
        return Message("Ambiguous: the records do not give a place")
    where = joined(", ", [describe_estimate(line, location.place, location.uncertainty_km), location.fault_type or ""])
    sure = location.status == "located"
    return Message("Fault {place}", place=where) if sure else Message("Ambiguous: best guess {place}", place=where)


def readable(location: Location, line: Line) -> Message:
    """The whole answer, as `surgelab locate` prints it."""
    span = span_at(line, location)
    lines = [headline(location, line), span.text if span else "", location.reason]
    for rival in location.candidates:
        where = describe_estimate(line, rival.place, rival.uncertainty_km)
        lines.append(Message("Or {place}. {reason}", place=where, reason=rival.reason))
    detector = Message("detector {name}", name=location.detector) if location.detector else ""
    lines.append(joined(", ", [Message("Method: {name}", name=location.method), detector]))
    lines += [sentences(" ", step) for step in location.formula]
    lines += [joined(": ", detail) for detail in location.details]
    lines += [Message("Clock error at {node}: {us:+.1f} µs", node=n, us=us) for n, us in location.clock_errors_us]
    for front in sorted(location.wavefronts, key=lambda front: (front.terminal, front.time_s)):
        name = front_name(front)
        name = Message("{front}, set by hand", front=name) if front.by_hand else name
        lines.append(Message("{node}  {us:12.3f} µs  {front}", node=front.terminal, us=front.time_s * 1e6, front=name))
    return joined("\n  ", [*lines, *map(warning_text, location.warnings)])
