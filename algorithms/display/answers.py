"""A location as JSON, and in the words that the window, the command line and the report share."""

from typing import Any

from surgelab.algorithms.model.analysis import Analysis, Cursor
from surgelab.algorithms.model.episode import KIND_NAMES
from surgelab.algorithms.model.header_line import station_at
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import ROLE_NAMES, Candidate, LocatedEpisode, Location, Wavefront
from surgelab.algorithms.model.messages import Distance, Message, Plural, joined, sentences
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
                **_correction_json(candidate),
            }
            for candidate in location.candidates
        ],
        "wavefronts": [_wavefront_json(front) for front in location.wavefronts],
        "warnings": list(location.warnings),
        "speed_km_s": _rounded(location.speed_km_s, 0),
        "clock_errors_us": {name: _rounded(error_us, 3) for name, error_us in location.clock_errors_us},
        "towers": span.name if span else None,
        **_correction_json(location),
        **({"line_from": line.origin.kind, "line_files": list(line.origin.files)} if line and line.origin else {}),
        "episodes": [_episode_json(entry) for entry in location.episodes],
    }


def _episode_json(entry: LocatedEpisode) -> dict[str, Any]:
    episode, found = entry.episode, entry.location
    zero_s = min(episode.starts_s.values())
    return {
        "kind": episode.kind,
        "start_us": _rounded(entry.start_s * 1e6, 1),
        "duration_ms": _rounded(episode.duration_s and episode.duration_s * 1e3, 1),
        "status": found.status if found else None,
        "section": found.section if found else None,
        "distance_km": _rounded(found.distance_km if found else None),
        "uncertainty_km": _rounded(found.uncertainty_km if found else None),
        "fault_type": (found and found.fault_type) or episode.fault_type,
        "reason": found.reason if found else entry.refusal,
        "stages": [
            {
                "kind": stage.kind,
                "terminal": stage.terminal,
                "after_ms": _rounded((stage.time_s - episode.starts_s.get(stage.terminal, zero_s)) * 1e3, 1),
                "fault_type": stage.fault_type,
            }
            for stage in episode.stages
        ],
    }


def _correction_json(answer: Location | Candidate) -> dict[str, Any]:
    if not (before := answer.correction):
        return {}
    return {
        "correction_km": _rounded((answer.distance_km or 0.0) - before.uncorrected_km),
        "uncorrected_km": _rounded(before.uncorrected_km),
        "uncorrected_uncertainty_km": _rounded(before.uncorrected_uncertainty_km),
        "confirmed_faults": before.faults,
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


def likelihood_text(likelihood: float) -> str:
    """A candidate is never certain, nor ruled out."""
    return "<1%" if likelihood < 0.01 else ">99%" if likelihood > 0.99 else f"{likelihood:.0%}"


def correction_text(location: Location) -> str:
    """Empty where no confirmed fault moved the answer."""
    if not (before := location.correction):
        return ""
    return Plural(
        "Corrected by {shift:+.2f} from {count} confirmed fault. Uncorrected: {place} {uncertainty}.",
        "Corrected by {shift:+.2f} from {count} confirmed faults. Uncorrected: {place} {uncertainty}.",
        before.faults,
        shift=Distance((location.distance_km or 0.0) - before.uncorrected_km),
        place=Distance(before.uncorrected_km),
        uncertainty=describe_uncertainty(before.uncorrected_uncertainty_km),
    )


def line_origin_text(line: Line | None) -> str:
    """Empty where the user gave the line."""
    if not (line and line.origin):
        return ""
    return joined(". ", [joined(", ", [line.name, distance_text(line.length_km)]), line.origin.text])


def named_node(analysis: Analysis, node: str, letters: int | None = None) -> str:
    """A node with its record's station, or else its own, so that a record at the wrong end shows in the answer."""
    recorded = next((station_at(setup) for setup in analysis.terminals if setup.name == node), "")
    station = recorded or (analysis.line.terminal(node).station if analysis.line else "")
    return Message("{node} ({station})", node=node, station=station[:letters]) if station not in ("", node) else node


def front_name(front: Wavefront | Cursor) -> str:
    role = ROLE_NAMES[front.role]
    return Message("{role} ({node})", role=role, node=front.node) if front.node else role


def warning_text(warning: str) -> Message:
    return Message("Warning: {warning}", warning=warning)


def headline(location: Location, line: Line) -> Message:
    if location.episode_kind == "surge" and location.place:
        where = describe_estimate(line, location.place, location.uncertainty_km)
        return Message("No fault: a surge {place}", place=where)
    if location.episode_kind == "surge":
        return Message("No fault: a surge")
    if location.episode_kind == "switching":
        return Message("No fault: switching")
    if location.status == "no_event":
        return Message("No event in the records")
    if location.status == "external" and location.place is None:
        return Message("External: the fault is not on this line")
    if location.status == "external":
        return Message("External: the fault is at or beyond a terminal")
    if location.place is None:
        return Message("Ambiguous: the records do not give a place")
    where = joined(", ", [describe_estimate(line, location.place, location.uncertainty_km), location.fault_type or ""])
    sure = location.status == "located"
    return Message("Fault {place}", place=where) if sure else Message("Ambiguous: best guess {place}", place=where)


def describe_episode(entry: LocatedEpisode, line: Line) -> Message:
    """Its kind, when it began, and its answer."""
    answer = headline(entry.location, line) if entry.location else entry.refusal
    values = {"kind": KIND_NAMES[entry.episode.kind], "ms": entry.start_s * 1e3, "answer": answer}
    return Message("{kind} at {ms:,.3f} ms. {answer}", **values)


def readable(location: Location, line: Line) -> Message:
    """The whole answer, as `surgelab locate` prints it."""
    span = span_at(line, location)
    lines = [
        headline(location, line),
        *map(warning_text, location.cautions),
        span.text if span else "",
        correction_text(location),
        location.reason,
    ]
    for rival in location.candidates:
        where = describe_estimate(line, rival.place, rival.uncertainty_km)
        lines.append(Message("Or {place}. {reason}", place=where, reason=rival.reason))
    detector = Message("detector {name}", name=location.detector) if location.detector else ""
    lines.append(joined(", ", [Message("Method: {name}", name=location.method), detector]))
    lines.append(Message("Line: {origin}", origin=line_origin_text(line)) if line.origin else "")
    lines += [sentences(" ", step) for step in location.formula]
    lines += [joined(": ", detail) for detail in location.details]
    lines += [Message("Clock error at {node}: {us:+.1f} µs", node=n, us=us) for n, us in location.clock_errors_us]
    for front in sorted(location.wavefronts, key=lambda front: (front.terminal, front.time_s)):
        name = front_name(front)
        name = Message("{front}, set by hand", front=name) if front.by_hand else name
        lines.append(Message("{node}  {us:12.3f} µs  {front}", node=front.terminal, us=front.time_s * 1e6, front=name))
    if len(location.episodes) > 1:
        described = (describe_episode(entry, line) for entry in location.episodes)
        lines += [Message("Episode {number}: {text}", number=k, text=text) for k, text in enumerate(described, 1)]
    return joined("\n  ", [*lines, *map(warning_text, location.other_warnings)])
