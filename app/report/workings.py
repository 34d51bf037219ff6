"""The pages after the first: the evidence, and all that is needed to repeat the result."""

from collections.abc import Iterator, Sequence

from surgelab.algorithms.display.prediction import predict
from surgelab.algorithms.model.analysis import Cursor
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import MethodResult, Solution
from surgelab.report import wording
from surgelab.report.blocks import Block, Figure, Formula, Heading, Paragraph, Table
from surgelab.report.front_page import candidates_table
from surgelab.report.line_figures import lattice
from surgelab.report.signal_figures import close_ups, shows_fronts, terminal_figure

POLARITY_SIGNS = {1: "+", -1: "−", 0: ""}


def workings(solution: Solution, opinions: Sequence[MethodResult], unit: DistanceUnit) -> Iterator[Block]:
    line, location = solution.analysis.line, solution.location
    yield from _signals(solution)
    if shows_fronts(solution) and wording.on_line(location) and (prediction := predict(solution)):
        yield Heading("Lattice")
        yield Figure(
            lattice(solution, prediction, unit),
            "The waves that a fault at this place sends out, with time from the fault running down; the ground mode "
            "is dashed. Dots are the fronts in the records, filled where the distance uses them: each should lie "
            "where a wave reaches its terminal.",
        )
    if shows_fronts(solution):
        yield from _wavefronts(solution)
    if line and location:
        if location.formula or location.details:
            yield Heading("Calculation")
            yield from [Formula(location.formula)] if location.formula else []
            yield from [Table((), location.details)] if location.details else []
        if location.candidates:
            yield from (Heading("Candidates"), candidates_table(line, location, unit, None, reasons=True))
    if line and opinions:
        yield from (Heading("What each method says"), _opinions(solution, line, opinions, unit))


def _signals(solution: Solution) -> Iterator[Block]:
    arrived = any(signals.first or signals.onset_s is not None for signals in solution.signals)
    caption = f"Time counts from the {'earliest arrival at any terminal' if arrived else 'earliest sample'}."
    if shows_fronts(solution):
        caption += " Solid cursors give the distance; dashed ones support it."
    for signals in solution.signals:
        yield Heading(f"Terminal {wording.node_name(solution, signals.name)}", new_page=signals is solution.signals[0])
        yield Figure(terminal_figure(solution, signals), caption)
    if notes := solution.analysis.notes:
        rows = tuple((str(k), n.terminal, n.row, f"{n.time_s * 1e6:.2f}", n.text) for k, n in enumerate(notes, 1))
        yield from (Heading("Notes"), Table(("Note", "Terminal", "Plot", "In the record, µs", "Text"), rows))


def _wavefronts(solution: Solution) -> Iterator[Block]:
    removed = [cursor for cursor in solution.analysis.cursors if cursor.time_s is None]
    if not (solution.wavefronts or removed):
        return
    yield Heading("Wavefronts")
    if drawing := close_ups(solution):
        yield Figure(drawing, "The mode around each timed front. Time counts from its cursor.")
    if fronts := sorted(solution.wavefronts, key=lambda front: (front.terminal, front.time_s)):
        headings = ("At", "Front", "By its clock", "In record, µs", "On plots, µs", "σ, µs", "Sign", "Used", "Set")
        yield Table(headings, tuple(_front_row(solution, front) for front in fronts), numeric=(3, 4, 5))
    if removed:
        yield Paragraph(f"Removed by hand: {', '.join(map(_cursor_name, removed))}.")


def _front_row(solution: Solution, front: Wavefront) -> tuple[str, ...]:
    times_s = (front.time_s, front.time_s + solution.offsets_s[front.terminal], front.sigma_s)
    return (
        front.terminal,
        wording.front_name(front),
        wording.stamp_text(solution.at(front.terminal).setup.record.clock, front.time_s)[11:],
        *(f"{time_s * 1e6:z.3f}".replace("-", "−") for time_s in times_s),
        POLARITY_SIGNS[front.polarity],
        "yes" if front.used else "no",
        "by hand" if front.by_hand else "automatic",
    )


def _cursor_name(cursor: Cursor) -> str:
    return f"{wording.front_name(Wavefront(cursor.terminal, cursor.role, 0.0, cursor.node))} at {cursor.terminal}"


def _opinions(solution: Solution, line: Line, opinions: Sequence[MethodResult], unit: DistanceUnit) -> Table:
    answer, rows = wording.on_line(solution.location), []
    for opinion in sorted(opinions, key=lambda opinion: opinion.location is None):
        location, place = opinion.location, wording.on_line(opinion.location)
        if location is None:
            rows.append((opinion.method, "Not suited", opinion.refusal, ""))
        elif place is None:
            rows.append((opinion.method, wording.STATUS_NAMES[location.status], location.reason, ""))
        else:
            within = wording.uncertainty_text(location.uncertainty_km or 0.0, unit)
            where = f"{wording.place_text(line, place, unit)} {within}"
            apart = unit.text(apart_km(line, place, answer)) if answer else ""
            rows.append((opinion.method, wording.STATUS_NAMES[location.status], where, apart))
    return Table(("Method", "Outcome", "Place, or why not", "From the answer"), tuple(rows), numeric=(3,))
