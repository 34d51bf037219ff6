"""A terminal's waveforms with its cursors and notes, and a close look at each front that was timed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, product

from surgelab.algorithms.detectors import PREDICTORS
from surgelab.algorithms.display.answers import front_name
from surgelab.algorithms.display.prediction import resolves_waves
from surgelab.algorithms.display.scale import Unit, duration_text
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.signals.values import Phases, Signals, Trace
from surgelab.algorithms.solution import Solution
from surgelab.report.axes import Axes, AxesCurve, Range, value_range
from surgelab.report.colours import BLUE, GREEN, INK, MUTED, OCHRE, ORANGE, PAPER, PURPLE, SHADE
from surgelab.report.drawing import WIDTH, Box, Dot, Drawing, Stroke, flag, shortened

LEFT = 34.0
ROW_HEIGHT = 56.0
TITLE_HEIGHT = 14.0
FLAGS_HEIGHT = 20.0
OVERVIEW_HEIGHT = 28.0
AXIS_HEIGHT = 15.0
CLOSE_UPS_ACROSS = 3
QUANTITY_TITLES = {
    "voltage": Message("Voltages"),
    "current": Message("Currents"),
    "magnetic": Message("Magnetic field"),
}


@dataclass(frozen=True)
class _Row:
    keys: tuple[str, ...]
    """The window's rows whose notes belong here."""
    title: str
    curves: list[AxesCurve]
    unit: Unit
    threshold: float = 0.0


def shows_fronts(solution: Solution) -> bool:
    by_phasors = solution.location and method_traits(solution.location.method).uses == "phasors"
    return resolves_waves(solution) and not by_phasors


def terminal_figure(solution: Solution, signals: Signals, unit: DistanceUnit) -> Drawing:
    """The whole record, then the event in a row for each step of the analysis."""
    offset_s, fast = solution.offsets_s[signals.name], shows_fronts(solution)
    whole_s = (offset_s, offset_s + max(signals.setup.record.duration_s, 1 / signals.rate_hz))
    span_s = _event_span(solution) if fast else whole_s
    rows = [_shifted(row, offset_s) for row in (_wave_rows(solution, signals) if fast else _phase_rows(signals))]
    top = TITLE_HEIGHT + OVERVIEW_HEIGHT + AXIS_HEIGHT + FLAGS_HEIGHT if fast else 0.0
    drawing = Drawing(top + len(rows) * (TITLE_HEIGHT + ROW_HEIGHT) + AXIS_HEIGHT)
    tops = count(top + TITLE_HEIGHT, TITLE_HEIGHT + ROW_HEIGHT)
    plots = [(row, _plot(drawing, row, next(tops), span_s, numbered=row is rows[-1])) for row in rows]
    if fast:
        _cursors([axes for _, axes in plots], solution, signals.name, top, unit)
        plots.append((rows[0], _overview(drawing, rows[0], whole_s, span_s)))
    _notes(solution, signals.name, plots)
    return drawing


def close_ups(solution: Solution) -> Drawing | None:
    """The samples around each front that the distance rests on."""
    timed = (front for front in solution.wavefronts if front.used or front.role == "first")
    fronts = sorted(timed, key=lambda front: (front.terminal, front.time_s))[: 3 * CLOSE_UPS_ACROSS]
    if not fronts:
        return None
    across = min(max(len(fronts), 2), CLOSE_UPS_ACROSS) if len(fronts) != 4 else 2
    step, height = WIDTH / across, TITLE_HEIGHT + ROW_HEIGHT + AXIS_HEIGHT + 10
    drawing = Drawing(height * -(-len(fronts) // across))
    for index, front in enumerate(fronts):
        signals, (down, along) = solution.at(front.terminal), divmod(index, across)
        ground = signals.modes.ground if front.role == "ground" else None
        values = signals.modes.aerial if ground is None else ground
        curve = AxesCurve("", BLUE if ground is None else OCHRE, values, -front.time_s, 1 / signals.rate_hz)
        reach_s = max(3 * signals.trace.width_s, 10 / signals.rate_hz)
        span_s, left, top = (-reach_s, reach_s), along * step + LEFT, down * height + TITLE_HEIGHT
        axes = Axes(drawing, left, top, step - LEFT, ROW_HEIGHT + 6, span_s, value_range([curve], span_s))
        factor, unit = _mode_unit(signals).suited(max(map(abs, axes.ys)))
        axes.title(f"{front.terminal}: {render(front_name(front))} [{unit}]", axes.width)
        axes.grid(factor)
        axes.plot(curve, 0.7, dots=True)
        _cursor_line(axes, front, 0.0)
    return drawing


def _event_span(solution: Solution) -> Range:
    """The same for every terminal, and wide enough for the cursors, wherever they were dragged."""
    start_s, end_s = solution.focus_s
    times_s = [front.time_s + solution.offsets_s[front.terminal] for front in solution.wavefronts]
    margin_s = 0.04 * (max([end_s, *times_s]) - min([start_s, *times_s]))
    return min([start_s, *(t - margin_s for t in times_s)]), max([end_s, *(t + margin_s for t in times_s)])


def _phase_row(signals: Signals, phases: Phases) -> _Row:
    named = zip(phases.names, (BLUE, ORANGE, GREEN), phases.values, strict=False)
    curves = [AxesCurve(name, colour, values, 0.0, 1 / phases.rate_hz) for name, colour, values in named]
    key = "phases" if phases.quantity == signals.phases.quantity else "other-phases"
    return _Row((key,), render(QUANTITY_TITLES[phases.quantity]), curves, Unit.of(phases.unit, phases.to_primary))


def _phase_rows(signals: Signals) -> list[_Row]:
    sets = [phases for phases in (signals.voltages, signals.currents) if phases] or [signals.phases]
    return [_phase_row(signals, phases) for phases in sets]


def _wave_rows(solution: Solution, signals: Signals) -> Iterator[_Row]:
    modes, step_s, unit = signals.modes, 1 / signals.rate_hz, _mode_unit(signals)
    noted = {note.row for note in solution.analysis.notes if note.terminal == signals.name}
    yield _phase_row(signals, signals.phases)
    curves = {"aerial": AxesCurve(render(modes.aerial_name), BLUE, modes.aerial, 0.0, step_s)}
    if modes.other_aerial is not None and "other-aerial" in noted:
        curves["other-aerial"] = AxesCurve(render(modes.other_name), GREEN, modes.other_aerial, 0.0, step_s)
    if modes.ground is not None:
        curves["ground"] = AxesCurve(tr("ground"), OCHRE, modes.ground, 0.0, step_s)
    yield _Row(tuple(curves), tr("Modes"), list(curves.values()), unit)
    traces = {"detector": _trace_curve(signals.trace, tr("aerial"), INK)}
    if signals.ground_trace and any(f.role == "ground" and f.terminal == signals.name for f in solution.wavefronts):
        traces = {"ground-detector": _trace_curve(signals.ground_trace, tr("ground"), OCHRE)} | traces
    title = tr("Detector: {name}", name=signals.trace.label)
    yield _Row(tuple(traces), title, list(traces.values()), trace_unit(signals), signals.trace.threshold)


def _trace_curve(trace: Trace, name: str, colour: str) -> AxesCurve:
    return AxesCurve(name, colour, trace.values, trace.start_s, trace.step_s)


def _mode_unit(signals: Signals) -> Unit:
    return Unit.of(signals.phases.unit, signals.phases.to_primary)


def trace_unit(signals: Signals) -> Unit:
    """A predictor works on the field's magnitude squared."""
    squared = signals.phases.quantity == "magnetic" and signals.trace.detector in PREDICTORS
    return replace(_mode_unit(signals), power=2 if squared else 1)


def _shifted(row: _Row, offset_s: float) -> _Row:
    return replace(row, curves=[replace(curve, start_s=curve.start_s + offset_s) for curve in row.curves])


def _plot(drawing: Drawing, row: _Row, top: float, span_s: Range, numbered: bool) -> Axes:
    thresholds = (-row.threshold, row.threshold) if row.threshold else ()
    axes = Axes(drawing, LEFT, top, WIDTH - LEFT, ROW_HEIGHT, span_s, value_range(row.curves, span_s, thresholds))
    factor, unit = row.unit.suited(max(map(abs, axes.ys)))
    axes.title(f"{row.title} [{unit}]" if unit else row.title, 260)
    entries = [(curve.name, curve.colour) for curve in row.curves if curve.name]
    drawing.legend([*entries, *([(tr("threshold"), GREEN)] if thresholds else [])], WIDTH, top - 3.5)
    axes.grid(factor, numbered=numbered)
    for y in map(axes.up.pixel, thresholds):
        drawing.line((axes.left, y), (axes.right, y), GREEN, 0.6, dash=2)
    for curve in row.curves:
        axes.plot(curve)
    return axes


def _overview(drawing: Drawing, row: _Row, whole_s: Range, span_s: Range) -> Axes:
    axes = Axes(drawing, LEFT, TITLE_HEIGHT, WIDTH - LEFT, OVERVIEW_HEIGHT, whole_s, value_range(row.curves, whole_s))
    start, end = (min(max(axes.across.pixel(time_s), axes.left), axes.right) for time_s in span_s)
    drawing.add(Box(start - 1, axes.top, end - start + 2, axes.height, SHADE))
    axes.title(tr("Whole record, with the span below shaded"), axes.width)
    axes.grid(None)
    for curve in row.curves:
        axes.plot(curve, 0.4)
    return axes


def _cursor_line(axes: Axes, front: Wavefront, time_s: float) -> tuple[float, str]:
    x, colour = axes.across.pixel(time_s), ORANGE if front.by_hand else PURPLE
    axes.drawing.line((x, axes.top), (x, axes.bottom), colour, 0.7 if front.used else 0.5, 0 if front.used else 2.5)
    return x, colour


def _cursors(plots: list[Axes], solution: Solution, terminal: str, top: float, unit: DistanceUnit) -> None:
    drawing = plots[0].drawing
    fronts = (front for front in solution.wavefronts if front.terminal == terminal)
    for front in sorted(fronts, key=lambda front: (not front.used, not front.by_hand, front.time_s)):
        time_s = front.time_s + solution.offsets_s[terminal]
        for axes in plots:
            x, colour = _cursor_line(axes, front, time_s)
        name = shortened(render(front_name(front), unit), 110, 7.5)
        name = tr("{front} (by hand)", front=name) if front.by_hand else name
        texts = (f"{name} {duration_text(time_s)}", name) if front.used else (name,)
        spots = product(texts, (top + 1, top - 8.5), (2.5, -2.5))
        if label := drawing.label((flag(x, gap, y, text, colour, front.used) for text, y, gap in spots), backing=PAPER):
            # Beneath the other flags.
            drawing.marks.insert(0, Stroke(((x, label.y - 6), (x, top + 3.5)), colour, 0.7))


def _notes(solution: Solution, terminal: str, plots: list[tuple[_Row, Axes]]) -> None:
    """A numbered pin at each note's point. A note on a row that is not printed is pinned at its time alone."""
    for number, note in enumerate(solution.analysis.notes, 1):
        time_s = note.time_s + solution.offsets_s.get(note.terminal, 0.0)
        showing = [(row, axes) for row, axes in plots if note.terminal == terminal and axes.across.holds(time_s)]
        if not showing:
            continue
        row, axes = next(((row, axes) for row, axes in showing if note.row in row.keys), showing[0])
        x, y = axes.across.pixel(time_s), axes.up.pixel(note.value) if note.row in row.keys else axes.top
        y = min(max(y, axes.top), axes.bottom)
        words = shortened(f"{number}  {note.text}", 170, 7.5)
        heights = [y + rise for rise in (-7, 13, 2, -16, 22) if axes.top + 7 <= y + rise <= axes.bottom - 2]
        spots = product((words, str(number)), heights, (9, -9))
        if label := axes.drawing.label((flag(x, gap, at, text, INK) for text, at, gap in spots), backing=SHADE):
            axes.drawing.line((x, y), (label.x + (-1 if label.anchor == "start" else 1), label.y - 2.5), MUTED, 0.5)
        axes.drawing.add(Dot(x, y, 1.8, SHADE, INK))
