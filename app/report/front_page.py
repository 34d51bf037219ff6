"""Page one: all that a line crew needs."""

from collections.abc import Iterator

from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.towers import TowerSpan, route_per_conductor, span_at, span_of
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import Solution
from surgelab.report import wording
from surgelab.report.blocks import Answer, Block, Figure, Heading, Paragraph, Signature, Table, Title, Warnings
from surgelab.report.drawing import MUTED, NAVY
from surgelab.report.line_figures import one_line_diagram, tower_strip

# A feeder has dozens of ends; a crew sets out from a recorder or from an end of the faulted section.
MOST_ENDS = 4
CANDIDATES_ON_FRONT_PAGE = 4
WARNING_TEXT = "#9a5b00"


def front_page(solution: Solution, unit: DistanceUnit) -> Iterator[Block]:
    analysis, line, location = solution.analysis, solution.analysis.line, solution.location
    place, span = wording.on_line(location), span_at(line, location)
    title, (stamp, source) = wording.event_title(solution), wording.event_time(solution)
    subtitle = [line.name if line and line.name != title else "", stamp[:19]]
    yield Title("Fault location report", title, "  ·  ".join(filter(None, subtitle)))
    yield _answer(solution, span, unit)
    if line:
        drawing = one_line_diagram(line, location, {signals.name for signals in solution.signals}, unit)
        yield Figure(
            drawing, "One-line diagram. A blue dot has a record" + ("; a cross marks the fault." if place else ".")
        )
    if line and location and place and span:
        caption = "The towers to search. The shaded band is the uncertainty."
        yield Figure(tower_strip(line, place, location.uncertainty_km or 0.0, span), caption, spare=True)
    if line and location and location.status == "ambiguous" and location.candidates:
        yield candidates_table(line, location, unit, CANDIDATES_ON_FRONT_PAGE, reasons=False)
    facts = [*_where(solution, span, unit), ("When", f"{stamp} ({source})" if stamp else source)]
    if location:
        facts += [("Fault type", wording.fault_text(location.fault_type))] if place else []
        facts.append(("Method", f"{location.method}, from {_listed([s.name for s in solution.signals])}"))
    if moved := [f"{wording.front_name(front)} at {front.terminal}" for front in solution.wavefronts if front.by_hand]:
        facts.append(("Set by hand", _listed(moved)))
    yield Table((), (*facts, *([("Engineer", analysis.engineer)] if analysis.engineer else [])))
    if location and location.warnings:
        yield from (Heading("Warnings"), Warnings(location.warnings))
    if analysis.comment.strip():
        yield from (Heading("Comment"), Paragraph(analysis.comment.strip()))
    yield Signature((("Engineer", analysis.engineer), ("Signature", ""), ("Date", "")))


def candidates_table(line: Line, location: Location, unit: DistanceUnit, most: int | None, reasons: bool) -> Table:
    """The answer and its rivals, numbered as in the diagram."""
    rows = []
    for number, candidate in enumerate(location.all_candidates()[:most], 1):
        span = span_of(line, candidate.place, candidate.uncertainty_km)
        last = "; ".join(filter(None, (span.text if span else "", candidate.reason if reasons else "")))
        where = (
            wording.place_text(line, candidate.place, unit),
            wording.uncertainty_text(candidate.uncertainty_km, unit),
        )
        rows.append((str(number), *where, f"{candidate.likelihood:.0%}", last))
    headings = ("Candidate", "Place", "Uncertainty", "Likelihood", "Why" if reasons else "Towers")
    kept = None if any(row[-1] for row in rows) else -1
    return Table(headings[:kept], tuple(row[:kept] for row in rows))


def _answer(solution: Solution, span: TowerSpan | None, unit: DistanceUnit) -> Answer:
    line, location = solution.analysis.line, solution.location
    if line is None or location is None:
        return Answer("No answer", MUTED, "The fault was not located", "", (solution.refusal,))
    if (place := wording.on_line(location)) is None:
        headline = {"external": "At or beyond a terminal", "no_event": "No event in the records"}
        shown = headline.get(location.status, "The records give no place")
        return Answer(wording.STATUS_NAMES[location.status], MUTED, shown, "", (location.reason,))
    start = wording.node_name(solution, line.section(place.section).from_node)
    parts = [f"{wording.uncertainty_text(location.uncertainty_km or 0.0, unit)} at 95 %", span.text if span else ""]
    uncertainty, headline_text = "  ·  ".join(filter(None, parts)), wording.place_text(line, place, unit, start)
    if location.status == "located":
        return Answer("Fault located", NAVY, headline_text, uncertainty, (location.reason,))
    return Answer(
        "Ambiguous: a best guess, not a location", WARNING_TEXT, headline_text, uncertainty, (location.reason,)
    )


def _where(solution: Solution, span: TowerSpan | None, unit: DistanceUnit) -> Iterator[tuple[str, str]]:
    line, place = solution.analysis.line, wording.on_line(solution.location)
    if line is None or place is None:
        return
    section = line.section(place.section)
    origins = line.ends if len(line.ends) <= MOST_ENDS else [signals.name for signals in solution.signals]
    for node in origins:
        yield f"From {wording.node_name(solution, node)}", unit.text(line.distance_km(node, place))
    if len(line.sections) > 1:
        ends = (f"{unit.text(line.distance_km(n, place))} from {n}" for n in (section.from_node, section.to_node))
        yield "Section", f"{section.name}, {section.kind}: {', '.join(ends)}"
    if span:
        yield "Span", _span_text(line, place, span, unit)
    if span and span.position:
        yield "Latitude, longitude", "{:.5f}, {:.5f}".format(*span.position)


def _span_text(line: Line, place: Place, span: TowerSpan, unit: DistanceUnit) -> str:
    past = f"{span.past_km * 1000:.0f} m" if unit.km == 1 else f"{span.past_km / unit.km * 5280:.0f} ft"
    share = route_per_conductor(line.section(place.section))
    scaled = f"; the tower list's route is {share:.1%} of the line's length" if abs(share - 1) > 5e-4 else ""
    return f"{past} past tower {span.before.name}, towards {span.after.name}{scaled}"


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
