"""A location as JSON and as readable text."""

from typing import Any

from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import ROLE_NAMES, Location, Wavefront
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


def headline(location: Location, line: Line) -> str:
    if location.status == "no_event":
        return "No event in the records"
    if location.status == "external":
        return "External: the fault is at or beyond a terminal"
    if location.place is None:
        return "Ambiguous: the records do not give a place"
    where = f"{describe_place(line, location.place)} ± {location.uncertainty_km or 0:.2f} km"
    kind = f", {location.fault_type}" if location.fault_type else ""
    return f"Fault {where}{kind}" if location.status == "located" else f"Ambiguous: best guess {where}{kind}"


def readable(location: Location, line: Line) -> str:
    lines = [location.reason]
    if span := span_at(line, location):
        lines.insert(0, span.text)
    lines += [
        f"Or {describe_place(line, c.place)} ± {c.uncertainty_km:.2f} km. {c.reason}" for c in location.candidates
    ]
    lines.append(f"Method: {location.method}" + (f", detector {location.detector}" if location.detector else ""))
    lines += [f"  {step}" for step in location.formula]
    lines += [f"{label}: {text}" for label, text in location.details]
    lines += [f"Clock error at {name}: {error_us:+.1f} µs" for name, error_us in location.clock_errors_us]
    for front in sorted(location.wavefronts, key=lambda front: (front.terminal, front.time_s)):
        name = ROLE_NAMES[front.role] + (f" ({front.node})" if front.node else "")
        lines.append(
            f"{front.terminal}  {front.time_s * 1e6:12.3f} µs  {name}{', set by hand' if front.by_hand else ''}"
        )
    lines += [f"Warning: {warning}" for warning in location.warnings]
    return "\n  ".join([headline(location, line), *filter(None, lines)])
