"""A terminal's waveforms with its cursors and notes, and a close look at each front that was timed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, product

from surgelab.algorithms.detectors import PREDICTORS
from surgelab.algorithms.display.answers import front_name
from surgelab.algorithms.display.episodes import milliseconds
from surgelab.algorithms.display.prediction import resolves_waves
from surgelab.algorithms.display.relay.ends import QUANTITY_TITLES
from surgelab.algorithms.display.relay.instants import instants, relay_span, span_with
from surgelab.algorithms.display.relay.sequence import Entry, TerminalSequence, leading_changes, sequences
from surgelab.algorithms.display.scale import Unit, duration_text
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.model.messages import isolated
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.signals.values import Phases, Signals, Trace
from surgelab.algorithms.solution import Solution
from surgelab.report.axes import Axes, AxesCurve, Range, value_range
from surgelab.report.colours import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    OCHRE,
    ORANGE,
    PHASE_COLOURS,
    PURPLE,
    SHADE,
    STATE_BAR,
)
from surgelab.report.drawing import WIDTH, Box, Dot, Drawing, flag, shortened
from surgelab.report.flags import FLAGS_HEIGHT, CursorFlag, draw_flags

LEFT = 34.0
ROW_HEIGHT = 56.0
TITLE_HEIGHT = 14.0
STATE_HEIGHT = 9.5
MAX_STATES = 8
OVERVIEW_HEIGHT = 28.0
AXIS_HEIGHT = 15.0
CLOSE_UPS_ACROSS = 3
MILESTONE_COLOURS = {"inception": PURPLE, "trigger": MUTED, "pickup": OCHRE, "trip": ORANGE}


@dataclass(frozen=True)
class FigureRow:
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
    span_s = _event_span(solution) if fast else _relay_span(solution)
    rows = [_shifted(row, offset_s) for row in (_wave_rows(solution, signals) if fast else _phase_rows(signals))]
    sequence = next(sequence for sequence in sequences(solution) if sequence.terminal == signals.name)
    states = [] if fast else leading_changes(sequence)[:MAX_STATES]
    top = TITLE_HEIGHT + OVERVIEW_HEIGHT + AXIS_HEIGHT + FLAGS_HEIGHT
    foot = top + len(rows) * (TITLE_HEIGHT + ROW_HEIGHT)
    drawing = Drawing(foot + bool(states) * TITLE_HEIGHT + len(states) * STATE_HEIGHT + AXIS_HEIGHT)
    tops = count(top + TITLE_HEIGHT, TITLE_HEIGHT + ROW_HEIGHT)
    plots = [(row, plot_row(drawing, row, next(tops), span_s, row is rows[-1] and not states)) for row in rows]
    stack = [axes for _, axes in plots]
    if states:
        stack.append(Axes(drawing, LEFT, foot + TITLE_HEIGHT, WIDTH - LEFT, len(states) * STATE_HEIGHT, span_s, (0, 1)))
        _states(stack[-1], states, sequence, offset_s)
    fronts = (f for f in solution.wavefronts if f.terminal == signals.name and (fast or f.role == "marker"))
    flags = [_front_flag(front, offset_s, unit) for front in fronts]
    draw_flags(stack, [*flags, *(_milestone_flag(entry, offset_s) for entry in sequence.milestones if not fast)], top)
    # A fault shows best in the currents.
    whole = rows[0 if fast else -1]
    plots.append((whole, _overview(drawing, whole, whole_s, span_s)))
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
        title = f"{isolated(front.terminal)}: {render(front_name(front))} [{unit}]"
        axes.title(title.removesuffix(" []"), axes.width)
        axes.grid(factor)
        axes.plot(curve, 0.7, dots=True)
        x, style = axes.across.pixel(0.0), (0.7, 0.0) if front.used else (0.5, 2.5)
        drawing.line((x, axes.top), (x, axes.bottom), _front_colour(front), *style)
    return drawing


def _event_span(solution: Solution) -> Range:
    """The same for every terminal, and wide enough for the cursors, wherever they were dragged."""
    start_s, end_s = solution.focus_s
    # A marker set on a relay's longer record lies outside the one drawn.
    fronts = (w for w in solution.wavefronts if 0 <= w.time_s <= solution.at(w.terminal).setup.record.duration_s)
    times_s = [front.time_s + solution.offsets_s[front.terminal] for front in fronts]
    margin_s = 0.04 * (max([end_s, *times_s]) - min([start_s, *times_s]))
    return min([start_s, *(t - margin_s for t in times_s)]), max([end_s, *(t + margin_s for t in times_s)])


def _relay_span(solution: Solution) -> Range:
    """Likewise, for the notes too."""
    span = span_with(relay_span(solution), instants(solution))
    notes = (note for note in solution.analysis.notes if note.terminal in solution.offsets_s)
    times_s = [span.start_s, span.end_s, *(note.time_s + solution.offsets_s[note.terminal] for note in notes)]
    return min(times_s), max(*times_s, min(times_s) + 1e-6)


def _phase_row(signals: Signals, phases: Phases) -> FigureRow:
    named = zip(phases.names, PHASE_COLOURS, phases.values, strict=False)
    curves = [AxesCurve(name, colour, values, 0.0, 1 / phases.rate_hz) for name, colour, values in named]
    key = "phases" if phases.quantity == signals.phases.quantity else "other-phases"
    return FigureRow((key,), render(QUANTITY_TITLES[phases.quantity]), curves, Unit.of(phases.unit, phases.to_primary))


def _phase_rows(signals: Signals) -> list[FigureRow]:
    sets = [phases for phases in (signals.voltages, signals.currents) if phases] or [signals.phases]
    return [_phase_row(signals, phases) for phases in sets]


def _wave_rows(solution: Solution, signals: Signals) -> Iterator[FigureRow]:
    modes, step_s, unit = signals.modes, 1 / signals.rate_hz, _mode_unit(signals)
    noted = {note.row for note in solution.analysis.notes if note.terminal == signals.name}
    yield _phase_row(signals, signals.phases)
    curves = {"aerial": AxesCurve(render(modes.aerial_name), BLUE, modes.aerial, 0.0, step_s)}
    if modes.other_aerial is not None and "other-aerial" in noted:
        curves["other-aerial"] = AxesCurve(render(modes.other_name), GREEN, modes.other_aerial, 0.0, step_s)
    if modes.ground is not None:
        curves["ground"] = AxesCurve(tr("ground"), OCHRE, modes.ground, 0.0, step_s)
    yield FigureRow(tuple(curves), tr("Modes"), list(curves.values()), unit)
    traces = {"detector": _trace_curve(signals.trace, tr("aerial"), INK)}
    if signals.ground_trace and any(f.role == "ground" and f.terminal == signals.name for f in solution.wavefronts):
        traces = {"ground-detector": _trace_curve(signals.ground_trace, tr("ground"), OCHRE)} | traces
    title = tr("Detector: {name}", name=signals.trace.label)
    yield FigureRow(tuple(traces), title, list(traces.values()), trace_unit(signals), signals.trace.threshold)


def _trace_curve(trace: Trace, name: str, colour: str) -> AxesCurve:
    return AxesCurve(name, colour, trace.values, trace.start_s, trace.step_s)


def _mode_unit(signals: Signals) -> Unit:
    return Unit.of(signals.phases.unit, signals.phases.to_primary)


def trace_unit(signals: Signals) -> Unit:
    """A predictor works on the field's magnitude squared."""
    squared = signals.phases.quantity == "magnetic" and signals.trace.detector in PREDICTORS
    return replace(_mode_unit(signals), power=2 if squared else 1)


def _shifted(row: FigureRow, offset_s: float) -> FigureRow:
    return replace(row, curves=[replace(curve, start_s=curve.start_s + offset_s) for curve in row.curves])


def plot_row(
    drawing: Drawing, row: FigureRow, top: float, span_s: Range, numbered: bool, height: float = ROW_HEIGHT
) -> Axes:
    thresholds = (-row.threshold, row.threshold) if row.threshold else ()
    axes = Axes(drawing, LEFT, top, WIDTH - LEFT, height, span_s, value_range(row.curves, span_s, thresholds))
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


def _overview(drawing: Drawing, row: FigureRow, whole_s: Range, span_s: Range) -> Axes:
    axes = Axes(drawing, LEFT, TITLE_HEIGHT, WIDTH - LEFT, OVERVIEW_HEIGHT, whole_s, value_range(row.curves, whole_s))
    start, end = (min(max(axes.across.pixel(time_s), axes.left), axes.right) for time_s in span_s)
    drawing.add(Box(start - 1, axes.top, end - start + 2, axes.height, SHADE))
    axes.title(tr("Whole record, with the span below shaded"), axes.width)
    axes.grid(None)
    for curve in row.curves:
        axes.plot(curve, 0.4)
    return axes


def _states(axes: Axes, states: list[Entry], sequence: TerminalSequence, offset_s: float) -> None:
    """A bar while each channel is on."""
    total = len({entry.detail for entry in sequence.changes})
    axes.title(tr("Status channels: {shown} of the {total} that change", shown=len(states), total=total), axes.width)
    for k, state in enumerate(states):
        own, y = [entry for entry in sequence.changes if entry.detail == state.detail], axes.top + k * STATE_HEIGHT
        first_s = offset_s + state.time_s - state.record_s
        edges_s = [first_s, *(entry.time_s + offset_s for entry in own), first_s + state.record.duration_s]
        xs = [min(max(axes.across.pixel(time_s), axes.left), axes.right) for time_s in edges_s]
        first = int(bool(own[0].change and own[0].change.on))
        for on, off in zip(xs[first::2], xs[first + 1 :: 2], strict=False):
            axes.drawing.add(*[Box(on, y + 1, max(off - on, 0.5), STATE_HEIGHT - 2, STATE_BAR)] * (off > on))
    axes.grid(None)
    for k, state in enumerate(states):
        name = tr("{event}: {channel}", event=state.name, channel=state.detail) if state.kind else render(state.detail)
        axes.drawing.add(flag(axes.right, -3, axes.top + k * STATE_HEIGHT + 7.3, shortened(name, 200, 7.5), INK))


def _front_flag(front: Wavefront, offset_s: float, unit: DistanceUnit) -> CursorFlag:
    time_s, name = front.time_s + offset_s, shortened(render(front_name(front), unit), 110, 7.5)
    name = tr("{front} (by hand)", front=name) if front.by_hand and front.role != "marker" else name
    full = f"{name} {duration_text(time_s)}" if front.used else name
    return CursorFlag(time_s, (full, name), _front_colour(front), front.used)


def _front_colour(front: Wavefront) -> str:
    return ORANGE if front.by_hand else PURPLE


def _milestone_flag(entry: Entry, offset_s: float) -> CursorFlag:
    timed = entry.kind not in ("inception", "trigger")
    full = tr("{event} {time}", event=entry.name, time=milliseconds(entry.after_s)) if timed else render(entry.name)
    colour = MILESTONE_COLOURS.get(entry.kind or "", BLUE)
    return CursorFlag(entry.time_s + offset_s, (full, render(entry.name)), colour, solid=False)


def _notes(solution: Solution, terminal: str, plots: list[tuple[FigureRow, Axes]]) -> None:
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
