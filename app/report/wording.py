"""An answer's parts in words, for the report, the exports and the folder's table."""

from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import ROLE_NAMES, Location, Wavefront
from surgelab.algorithms.model.record import NS_PER_S, Clock, format_stamp
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import Solution

STATUS_NAMES = {"located": "Located", "ambiguous": "Ambiguous", "external": "External", "no_event": "No event"}


def on_line(location: Location | None) -> Place | None:
    """The place to send a crew to. An external fault has none."""
    return location.place if location and location.on_line else None


def event_title(solution: Solution) -> str:
    analysis = solution.analysis
    return analysis.title or (analysis.line.name if analysis.line else "") or "Line fault"


def node_name(solution: Solution, node: str) -> str:
    """A node with the station whose record stands there, so that nobody measures from the wrong end."""
    analysis = solution.analysis
    recorded = next((setup.record.station for setup in analysis.terminals if setup.name == node), "")
    station = (analysis.line.terminal(node).station if analysis.line else "") or recorded
    return f"{node} ({station})" if station and station != node else node


def place_text(line: Line, place: Place, unit: DistanceUnit, start: str = "") -> str:
    """`start` is a fuller name for the section's `from` node."""
    section = line.section(place.section)
    where = f"{unit.text(place.distance_km)} from {start or section.from_node}"
    return where if len(line.sections) == 1 else f"{where} towards {section.to_node}"


def uncertainty_text(uncertainty_km: float, unit: DistanceUnit) -> str:
    """Never rounded down to nothing."""
    return f"± {unit.text(max(uncertainty_km, 0.01 * unit.km))}"


def fault_text(fault_type: str | None) -> str:
    if not fault_type:
        return "not determined"
    phases = fault_type.removesuffix("G")
    names = {1: f"phase {phases}", 2: f"phases {' and '.join(phases)}", 3: "three-phase"}[len(phases)]
    return f"{fault_type}: {names}" + (" to ground" if fault_type.endswith("G") else "")


def front_name(front: Wavefront) -> str:
    return f"{ROLE_NAMES[front.role]} {front.node}".strip()


def stamp_text(clock: Clock, time_s: float = 0.0) -> str:
    """A time in a record by its own clock; empty where it has no date."""
    if clock.start_ns is None or clock.simulated:
        return ""
    return format_stamp(clock.start_ns + round(time_s * NS_PER_S)).replace("T", " ")


def zone_text(clock: Clock) -> str:
    return clock.zone or "zone not stated"


def event_time(solution: Solution) -> tuple[str, str]:
    """When it happened, to the microsecond, and which clock says so. A trusted clock is preferred."""
    firsts_s = {front.terminal: front.time_s for front in solution.wavefronts if front.role == "first"}
    trusted = solution.evidence.timing.trusted if solution.evidence else frozenset()
    dated = [signals for signals in solution.signals if stamp_text(signals.setup.record.clock)]
    if not dated:
        return "", "the records carry no date"
    times_s = {signals.name: firsts_s.get(signals.name, signals.onset_s) for signals in dated}
    best = min(
        dated,
        key=lambda s: (
            times_s[s.name] is None,
            s.name not in trusted,
            (times_s[s.name] or 0) + solution.offsets_s[s.name],
        ),
    )
    clock, time_s = best.setup.record.clock, times_s[best.name]
    what = "start of the record" if time_s is None else "first arrival"
    return stamp_text(clock, time_s or 0.0)[:-3], f"{zone_text(clock)}; {what} at {best.name}"
