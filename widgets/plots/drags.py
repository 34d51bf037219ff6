"""What dragging does in the signal plots, by what was picked up."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QPointF

from surgelab.algorithms.display.scale import Scale, TimeSpan
from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.solution import Solution
from surgelab.widgets.plots import editing
from surgelab.widgets.plots.canvas import Drag, Modifiers
from surgelab.widgets.plots.flags import Flag
from surgelab.widgets.plots.frame import Frame
from surgelab.widgets.plots.notes import Pin
from surgelab.widgets.plots.overlay import REACH_PX, Threshold
from surgelab.widgets.plots.plot_model import HeldThreshold, PlotModel
from surgelab.widgets.plots.static_layer import overview_window

SNAP_PX = 6
# Desktops take one modifier or another for themselves, so any of them frees a cursor.
FREEING = Modifiers.ShiftModifier | Modifiers.ControlModifier | Modifiers.AltModifier


def drag_cursor(model: PlotModel, solution: Solution, frame: Frame, flag: Flag, start: QPointF) -> Drag:
    key, time = flag.front.key, frame.band(flag.front.terminal).time
    model.select(key)

    def moved(analysis: Analysis, point: QPointF, modifiers: Modifiers) -> Analysis:
        time_s = time.value(min(max(flag.x + point.x() - start.x(), time.start), time.end))
        if not modifiers & FREEING:
            time_s = editing.snapped_s(solution, key, time_s, SNAP_PX * time.per_pixel)
        # Let go where it was picked up, a cursor has not been set by hand.
        return analysis if time_s == flag.front.time_s else editing.with_cursor_at(analysis, key, time_s)

    return _editing(model, solution, tr("Move cursor"), moved)


def drag_threshold(model: PlotModel, solution: Solution, threshold: Threshold, start: QPointF) -> Drag:
    strip = threshold.strip
    held_y = min(threshold.ys, key=lambda y: abs(y - start.y()))
    held_y = min(max(held_y, strip.area.top()), strip.area.bottom())

    def moved(analysis: Analysis, point: QPointF, modifiers: Modifiers) -> Analysis:
        y = min(max(held_y + point.y() - start.y(), strip.area.top()), strip.area.bottom())
        level = strip.height.value(y) if strip.row.squared else abs(strip.height.value(y))
        # Zero would make every sample a front.
        level = max(level, abs(strip.height.per_pixel) / 4)
        value = float(level**0.5 if strip.row.squared else level)
        model.held_threshold = HeldThreshold(strip.row.terminal, strip.row.key, strip.height, value)
        model.marked.emit()
        return editing.with_threshold(analysis, strip.row.terminal, value)

    return _editing(model, solution, tr("Move threshold"), moved)


def drag_note(model: PlotModel, solution: Solution, frame: Frame, pin: Pin, start: QPointF) -> Drag | None:
    strip = frame.strip(pin.note.terminal, pin.note.row)
    if strip is None:
        return None

    def moved(analysis: Analysis, point: QPointF, modifiers: Modifiers) -> Analysis:
        time_s, value = strip.data_at(pin.point + point - start)
        return editing.with_note(analysis, pin.index, replace(pin.note, time_s=time_s, value=value))

    return _editing(model, solution, tr("Move note"), moved)


def drag_view(model: PlotModel, time: Scale, start: QPointF) -> Drag:
    span = model.span
    return Drag(
        lambda point, _: model.look_at(span.shifted((start.x() - point.x()) * time.per_pixel)),
        cancel=lambda: model.look_at(span),
        click=lambda: model.select(None),
    )


def drag_zoom_box(model: PlotModel, time: Scale, start: QPointF) -> Drag:
    def sweep(span: TimeSpan | None) -> None:
        model.swept = span
        model.marked.emit()

    def finish() -> None:
        span, model.swept = model.swept, None
        model.look_at(span if span and span.length_s > REACH_PX * time.per_pixel else model.span)

    return Drag(lambda point, _: sweep(_between(time, start, point)), finish, lambda: sweep(None))


def drag_overview(model: PlotModel, frame: Frame, start: QPointF) -> Drag:
    """Carries the marked window along the record or, from elsewhere, sweeps out a new one."""
    span, whole = model.span, frame.whole
    carried = holds_window(frame, start)

    def move(point: QPointF, modifiers: Modifiers) -> None:
        shift_s = (point.x() - start.x()) * whole.per_pixel
        model.look_at(span.shifted(shift_s) if carried else _between(whole, start, point))

    if (episode := offered_episode(model, frame, start)) is not None:
        return Drag(move, cancel=lambda: model.look_at(span), click=lambda: model.choose_episode(episode))
    centred = span.shifted(whole.value(start.x()) - span.middle_s)
    return Drag(move, cancel=lambda: model.look_at(span), click=lambda: model.look_at(centred))


def offered_episode(model: PlotModel, frame: Frame, point: QPointF | None) -> int | None:
    """The one that a click here would go to. Within the episode on show, a click only moves the view."""
    if point is None or model.solution is None:
        return None
    index = frame.episode_at(point)
    return None if index == model.solution.chosen and frame.overview.contains(point) else index


def holds_window(frame: Frame, point: QPointF) -> bool:
    window = overview_window(frame)
    return window.width() < frame.overview.width() - 1 and window.adjusted(-REACH_PX, 0, REACH_PX, 0).contains(point)


def _between(time: Scale, one: QPointF, other: QPointF) -> TimeSpan:
    left, right = sorted(min(max(point.x(), time.start), time.end) for point in (one, other))
    return TimeSpan(time.value(left), time.value(right))


def _editing(
    model: PlotModel, solution: Solution, label: str, moved: Callable[[Analysis, QPointF, Modifiers], Analysis]
) -> Drag:
    """A drag that edits live and makes one undo step."""
    before = latest = model.analysis or solution.analysis

    def move(point: QPointF, modifiers: Modifiers) -> None:
        nonlocal latest
        if (analysis := moved(before, point, modifiers)) != latest:
            latest = analysis
            model.edit(latest, label, dragging=True)

    return Drag(move, lambda: model.edit(latest, label), lambda: model.edit(before, label))
