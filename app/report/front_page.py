"""Page one: all that a line crew needs."""

from collections.abc import Iterator

from surgelab.algorithms.display.answers import (
    correction_text,
    describe_distance,
    describe_uncertainty,
    distance_text,
    headline,
    likelihood_text,
    line_origin_text,
    named_node,
)
from surgelab.algorithms.display.episodes import (
    chosen_episode,
    covers_episode,
    milliseconds,
    outcome_name,
    surge_place,
)
from surgelab.algorithms.locators.registry import method_label
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import POLE_FAULT_NAMES, Location
from surgelab.algorithms.model.messages import Message, Plural, joined, listed, sentences
from surgelab.algorithms.model.routes import describe_place
from surgelab.algorithms.model.towers import TowerSpan, route_per_conductor, says_tower, span_at, span_of
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import Solution
from surgelab.report import wording
from surgelab.report.blocks import Answer, Block, Callout, Figure, Heading, Paragraph, Signature, Table, Title
from surgelab.report.colours import MUTED, NAVY, WARNING_TEXT
from surgelab.report.line_figures import one_line_diagram, tower_strip
from surgelab.report.protection import protection_facts

# A feeder has dozens of ends; a crew sets out from a recorder or from an end of the faulted section.
MAX_ENDS = 4
CANDIDATES_ON_FRONT_PAGE = 4


def front_page(solution: Solution, unit: DistanceUnit) -> Iterator[Block]:
    analysis, line, location = solution.analysis, solution.analysis.line, solution.location
    place, span, title = wording.on_line(location), span_at(line, location), wording.event_title(solution)
    subtitle = [line.name if line and line.name != title else "", wording.event_time(solution)[0][:19]]
    yield Title(Message("Fault location report"), title, joined("  ·  ", subtitle))
    yield _answer(solution, span)
    if location and location.cautions:
        yield Callout("warnings", location.cautions)
    if line:
        drawing = one_line_diagram(line, location, {signals.name for signals in solution.signals}, unit)
        cross = Message("A cross marks the fault.") if place else ""
        cross = Message("A bolt marks the surge, which caused no fault.") if surge_place(location) else cross
        yield Figure(drawing, sentences(Message("One-line diagram. A blue dot has a record."), cross))
    if line and location and place and span:
        caption = Message("The towers to search. The shaded band is the uncertainty.")
        yield Figure(tower_strip(line, place, location.uncertainty_km or 0.0, span), caption, spare=True)
    if line and location and location.status == "ambiguous" and location.candidates:
        yield candidates_table(line, location, CANDIDATES_ON_FRONT_PAGE, reasons=False)
    yield Table((), tuple(row for row in (*_where(solution, span, unit), *_facts(solution)) if row[1]))
    if location and location.other_warnings:
        yield from (Heading(Message("Warnings")), Callout("warnings", location.other_warnings))
    if analysis.comment.strip():
        yield from (Heading(Message("Comment")), Paragraph(analysis.comment.strip()))
    yield Signature(((Message("Engineer"), analysis.engineer), (Message("Signature"), ""), (Message("Date"), "")))


def candidates_table(line: Line, location: Location, most: int | None, reasons: bool) -> Table:
    """The answer and its rivals, numbered as in the diagram."""
    rows = []
    for number, candidate in enumerate(location.all_candidates()[:most], 1):
        span = span_of(line, candidate.place, candidate.uncertainty_km)
        last = joined("; ", (span.text if span else "", candidate.reason if reasons else ""))
        where = describe_place(line, candidate.place), describe_uncertainty(candidate.uncertainty_km)
        rows.append((str(number), *where, likelihood_text(candidate.likelihood), last))
    headings = [Message("Candidate"), Message("Place"), Message("Uncertainty"), Message("Likelihood")]
    if any(row[-1] for row in rows):
        headings.append(Message("Why") if reasons else Message("Towers"))
    return Table(tuple(headings), tuple(row[: len(headings)] for row in rows))


def _answer(solution: Solution, span: TowerSpan | None) -> Answer:
    line, location = solution.analysis.line, solution.location
    if line is None or location is None:
        return Answer(Message("No answer"), MUTED, Message("The fault was not located"), "", solution.refusal)
    if (place := wording.on_line(location)) is None:
        external = Message("At or beyond a terminal") if location.place else Message("Not on this line")
        shown = {"external": external, "no_event": headline(location, line)}
        words = shown.get(location.status, Message("The records give no place"))
        return Answer(outcome_name(location), MUTED, words, "", location.reason)
    where = describe_place(line, place, named_node(solution.analysis, line.section(place.section).from_node))
    within = Message("{uncertainty} at 95 %", uncertainty=describe_uncertainty(location.uncertainty_km))
    texts = where, joined("  ·  ", [within, span.text if span else ""]), location.reason
    if location.status == "located" and any(front.by_hand and front.used for front in location.wavefronts):
        return Answer(Message("From cursors set by hand"), WARNING_TEXT if location.cautions else NAVY, *texts)
    if location.status == "located":
        return Answer(Message("Fault located"), NAVY, *texts)
    return Answer(Message("Ambiguous: a best guess, not a location"), WARNING_TEXT, *texts)


def _where(solution: Solution, span: TowerSpan | None, unit: DistanceUnit) -> Iterator[tuple[str, str]]:
    line, place = solution.analysis.line, wording.on_line(solution.location)
    if line is None or place is None:
        return
    section = line.section(place.section)
    for node in line.ends if len(line.ends) <= MAX_ENDS else [signals.name for signals in solution.signals]:
        name = named_node(solution.analysis, node)
        yield Message("From {node}", node=name), distance_text(line.distance_km(node, place))
    if len(line.sections) > 1:
        kind = Message("cable") if section.kind == "cable" else Message("overhead")
        ends = (describe_distance(line.distance_km(node, place), node) for node in (section.from_node, section.to_node))
        yield Message("Section"), joined(": ", [joined(", ", [section.name, kind]), joined(", ", ends)])
    if span:
        yield Message("Span"), _span_text(span, route_per_conductor(section), unit)
    if span and span.position:
        yield Message("Latitude, longitude"), "{:.5f}, {:.5f}".format(*span.position)


def _span_text(span: TowerSpan, route_fraction: float, unit: DistanceUnit) -> str:
    past = f"{span.past_km * 1000:.0f} m" if unit.km == 1 else f"{span.past_km / unit.km * 5280:.0f} ft"
    given = {"past": past, "one": span.before.name, "other": span.after.name}
    where = Message("{past} past tower {one}, towards {other}", **given)
    if says_tower(span.before):
        where = Message("{past} past {one}, towards {other}", **given)
    scaled = Message("the tower list's route is {fraction:.1%} of the line's length", fraction=route_fraction)
    return joined("; ", [where, scaled if abs(route_fraction - 1) > 5e-4 else ""])


def _facts(solution: Solution) -> Iterator[tuple[str, str]]:
    location, (stamp, source) = solution.location, wording.event_time(solution)
    yield Message("When"), Message("{time} ({source})", time=stamp, source=source) if stamp else source
    if episode := chosen_episode(solution):
        lasted = "" if episode.duration_s is None else milliseconds(episode.duration_s)
        yield Message("Lasted"), lasted
    if solution.chosen is not None and (count := len(solution.episodes)) > 1:
        which = Message("{number} of the {count} listed overleaf", number=solution.chosen + 1, count=count)
        yield Message("Episode"), which
    if location:
        yield Message("Fault type"), _fault_text(location.fault_type) if wording.on_line(location) else ""
        offsets_s = solution.offsets_s
        terminals = listed(
            s.name for s in solution.signals if covers_episode(solution, s.setup.record, offsets_s[s.name])
        )
        method = method_label(location.method)
        yield Message("Method"), Message("{method}, from {terminals}", method=method, terminals=terminals)
        yield Message("Correction"), correction_text(location)
    yield from protection_facts(solution)
    yield Message("Line data"), line_origin_text(solution.analysis.line)
    yield Message("Set by hand"), listed(wording.front_at(front) for front in solution.wavefronts if front.by_hand)
    yield Message("Engineer"), solution.analysis.engineer


def _fault_text(code: str | None) -> str:
    if not code:
        return Message("not determined")
    if code in POLE_FAULT_NAMES:
        return joined(": ", [code, POLE_FAULT_NAMES[code]])
    phases = code.removesuffix("G")
    names = Plural("phase {names}", "phases {names}", len(phases), names=listed(phases))
    kind = Message("three-phase") if len(phases) == 3 else names
    return joined(": ", [code, Message("{phases} to ground", phases=kind) if code.endswith("G") else kind])
