"""The pages after the first: the evidence, and all that is needed to repeat the result."""

from collections.abc import Iterator, Sequence

from surgelab.algorithms.display.answers import describe_estimate, distance_text, front_name, named_node
from surgelab.algorithms.display.episodes import HEADINGS, covers_episode, episode_rows, outcome_name
from surgelab.algorithms.display.prediction import predict
from surgelab.algorithms.display.scale import duration_text
from surgelab.algorithms.display.text import language
from surgelab.algorithms.locators.registry import method_label
from surgelab.algorithms.model.analysis import Note
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.model.messages import Message, joined, listed, sentences
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import MethodResult, Solution
from surgelab.report import wording
from surgelab.report.blocks import Block, Callout, Figure, Heading, Paragraph, Table
from surgelab.report.front_page import candidates_table
from surgelab.report.line_figures import lattice
from surgelab.report.protection import device_answers, protection
from surgelab.report.signal_figures import close_ups, shows_fronts, terminal_figure

POLARITY_SIGNS = {1: "+", -1: "−", 0: ""}
LATTICE_CAPTION = Message(
    "The waves that set out from this place, with time running down; the ground mode is dashed. "
    "Dots are the fronts in the records, filled where the distance uses them: each should lie where a wave reaches its "
    "terminal."
)


def workings(solution: Solution, results: Sequence[MethodResult], unit: DistanceUnit) -> Iterator[Block]:
    line, location = solution.analysis.line, solution.location
    if several := len(solution.episodes) > 1:
        yield from _episodes(solution)
    yield from _signals(solution, unit, new_page=not several)
    if shows_fronts(solution) and wording.shown_place(location) and (prediction := predict(solution)):
        yield Heading(Message("Lattice"))
        yield Figure(lattice(solution, prediction, unit), LATTICE_CAPTION)
    if shows_fronts(solution):
        yield from _wavefronts(solution)
    yield from protection(solution)
    if line and location:
        if location.formula or location.details:
            yield Heading(Message("Calculation"))
            yield from [Callout("formula", location.formula)] if location.formula else []
            yield from [Table((), location.details)] if location.details else []
        if location.candidates:
            yield from (Heading(Message("Candidates")), candidates_table(line, location, None, reasons=True))
    if line and results:
        yield from (Heading(Message("What each method says")), _results(solution, line, results))
        if location and location.correction:
            yield Paragraph(Message("These places are before the correction from confirmed faults."), muted=True)
    yield from device_answers(solution)


def _episodes(solution: Solution) -> Iterator[Block]:
    rows = [row.cells for row in episode_rows(solution)]
    kept = [k for k in range(len(HEADINGS)) if any(row[k] for row in rows)]
    yield Heading(Message("Episodes"), new_page=True)
    yield Table(tuple(HEADINGS[k] for k in kept), tuple(tuple(row[k] for k in kept) for row in rows))
    yield Paragraph(Message("The rest of this report is of episode {n}.", n=(solution.chosen or 0) + 1), muted=True)


def _signals(solution: Solution, unit: DistanceUnit, new_page: bool) -> Iterator[Block]:
    arrived = any(signals.first or signals.onset_s is not None for signals in solution.signals)
    origin = Message("Time counts from the earliest sample.")
    origin = Message("Time counts from the inception.") if solution.episodes else origin
    origin = Message("Time counts from the earliest arrival at any terminal.") if arrived else origin
    cursors = Message("Solid cursors give the distance; dashed ones support it.") if shows_fronts(solution) else ""
    caption = sentences(origin, cursors)
    for index, signals in enumerate(solution.signals):
        title = Message("Terminal {node}", node=named_node(solution.analysis, signals.name))
        yield Heading(title, new_page and not index)
        if covers_episode(solution, signals.setup.record, solution.offsets_s[signals.name]):
            yield Figure(terminal_figure(solution, signals, unit), caption)
        else:
            yield Paragraph(Message("Its record does not reach this episode."), muted=True)
    if notes := solution.analysis.notes:
        rows = tuple((str(k), n.terminal, n.row, _note_time(solution, n), n.text) for k, n in enumerate(notes, 1))
        headings = Message("Note"), Message("Terminal"), Message("Plot"), Message("On plots"), Message("Text")
        yield from (Heading(Message("Notes")), Table(headings, rows))


def _note_time(solution: Solution, note: Note) -> str:
    """Empty at a terminal that is not ticked, and so has no plots."""
    return duration_text(note.time_s + solution.offsets_s[note.terminal]) if note.terminal in solution.offsets_s else ""


def _wavefronts(solution: Solution) -> Iterator[Block]:
    removed = [cursor for cursor in solution.analysis.cursors if cursor.time_s is None]
    if not (solution.wavefronts or removed):
        return
    yield Heading(Message("Wavefronts"))
    if drawing := close_ups(solution):
        yield Figure(drawing, Message("The mode around each timed front. Time counts from its cursor."))
    if fronts := sorted(solution.wavefronts, key=lambda front: (front.terminal, front.time_s)):
        times = Message("By its clock"), Message("In record, µs"), Message("On plots, µs"), "σ, µs"
        headings = Message("At"), Message("Front"), *times, Message("Sign"), Message("Used"), Message("Set")
        yield Table(headings, tuple(_front_row(solution, front) for front in fronts), numeric=(3, 4, 5))
    if removed:
        yield Paragraph(Message("Removed by hand: {fronts}.", fronts=listed(map(wording.front_at, removed))))


def _front_row(solution: Solution, front: Wavefront) -> tuple[str, ...]:
    times_s = (front.time_s, front.time_s + solution.offsets_s[front.terminal], front.sigma_s)
    return (
        front.terminal,
        front_name(front),
        wording.stamp_text(solution.at(front.terminal).setup.record.clock, front.time_s)[11:],
        *map(_microseconds, times_s),
        POLARITY_SIGNS[front.polarity],
        Message("yes") if front.used else Message("no"),
        Message("by hand") if front.by_hand else Message("automatic"),
    )


def _microseconds(time_s: float) -> str:
    return language().number(f"{time_s * 1e6:z.3f}").replace("-", "−")


def _results(solution: Solution, line: Line, results: Sequence[MethodResult]) -> Table:
    """The methods' places are uncorrected, and so are compared with the uncorrected answer."""
    answer = solution.location.timed_place if solution.location and solution.location.on_line else None
    rows: list[tuple[str, ...]] = []
    refusals: dict[str, list[str]] = {}
    for result in results:
        location, place = result.location, wording.on_line(result.location)
        if location is None:
            refusals.setdefault(result.refusal, []).append(method_label(result.method))
            continue
        where = describe_estimate(line, place, location.uncertainty_km) if place else location.reason
        apart = distance_text(apart_km(line, place, answer)) if place and answer else ""
        rows.append((method_label(result.method), outcome_name(location), where, apart))
    rows += [(joined("\n", methods), Message("Not suited"), why, "") for why, methods in refusals.items()]
    headings = Message("Method"), Message("Outcome"), Message("Place, or why not"), Message("From the answer")
    return Table(headings, tuple(rows), numeric=(3,))
