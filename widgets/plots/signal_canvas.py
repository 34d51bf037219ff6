"""The stack of signal plots, and what the mouse does in it."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QMenu, QScrollBar

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.analysis import Note
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import literal, sentence
from surgelab.widgets.plots import drags, editing, keys, painting
from surgelab.widgets.plots.canvas import ZOOM_PER_NOTCH, Canvas, Drag, Modifiers, notches
from surgelab.widgets.plots.dialogs import CursorDialog, ask_note
from surgelab.widgets.plots.flags import Flag, cursor_name
from surgelab.widgets.plots.frame import MARGIN_PX, Band, Frame, Strip, lay_out
from surgelab.widgets.plots.notes import Pin
from surgelab.widgets.plots.overlay import Overlay, Target, Threshold
from surgelab.widgets.plots.plot_model import PlotModel
from surgelab.widgets.plots.readout import pointer_text
from surgelab.widgets.plots.static_layer import paint_static_layer
from surgelab.widgets.theme import colours

Shape = Qt.CursorShape
STATES_PER_NOTCH = 3
POINTER_SHAPES = {Flag: Shape.SplitHCursor, Threshold: Shape.SplitVCursor, Pin: Shape.SizeAllCursor}


class SignalCanvas(Canvas):
    pointed = Signal(str)
    """What is under the pointer, in words."""

    def __init__(self, model: PlotModel, scroll_bar: QScrollBar) -> None:
        super().__init__(tr("Signals"))
        self._model, self._scroll_bar = model, scroll_bar
        self._frame: Frame | None = None
        self._overlay: Overlay | None = None
        self._held: Target | None = None
        self.state_bar = QScrollBar(Qt.Orientation.Vertical, self)
        self.state_bar.setAccessibleName(tr("Status channels"))
        self.state_bar.setCursor(Shape.ArrowCursor)
        self.state_bar.hide()
        self.state_bar.valueChanged.connect(self.redraw)
        model.redrawn.connect(self.redraw)
        model.moved.connect(self.redraw)
        model.marked.connect(self._remark)
        scroll_bar.valueChanged.connect(self.redraw)

    @property
    def frame(self) -> Frame:
        if self._frame is None:
            scrolled = self._scroll_bar.value(), self.state_bar.value()
            self._frame = lay_out(self._model, self.width(), self.height(), self.metrics(), *scrolled)
        return self._frame

    @property
    def overlay(self) -> Overlay:
        if self._overlay is None:
            self._overlay = Overlay(self._model, self.frame, self.metrics())
        return self._overlay

    def redraw(self) -> None:
        self._frame = self._overlay = None
        super().redraw()
        self._scroll_bar.setRange(0, self.frame.hidden_px)
        self._scroll_bar.setPageStep(round(self.frame.body.height()))
        self._scroll_bar.setVisible(self.frame.hidden_px > 0)
        self.state_bar.setRange(0, self.frame.hidden_states)
        self.state_bar.setPageStep(len(self.frame.states))
        pane = self.frame.pane.toRect()
        self.state_bar.setGeometry(pane.right() + 1, pane.top(), MARGIN_PX + 1, pane.height())
        self.state_bar.setVisible(self.frame.hidden_states > 0)
        self.hover()

    def paint_static_layer(self, painter: QPainter) -> None:
        if self._model.rows:
            paint_static_layer(painter, self._model, self.frame)
        elif self._model.solution:
            painting.text(painter, colours().muted, QRectF(self.rect()), render(self._model.solution.refusal))

    def paint_marks(self, painter: QPainter) -> None:
        # A saved picture shows no trace of the pointer.
        point = self.pointer if painter.device() is self.viewport() else None
        frame, target = self.frame, None if point is None else self._target()
        if point is not None and not (target or self.drag) and frame.body.contains(point) and self._model.rows:
            stroke = painting.pen(colours().muted, opacity=0.35)
            painting.line(painter, stroke, point.x(), frame.body.top(), point.x(), frame.pane.bottom())
        self.overlay.paint(painter, target)

    def hover(self) -> None:
        point, target = self.pointer, self._target()
        shape = POINTER_SHAPES[type(target)] if target else Shape.ArrowCursor
        fixed = isinstance(target, Flag) and (target.side or target.front.key in self._model.milestones)
        if fixed or drags.offered_episode(self._model, self.frame, point) is not None:
            shape = Shape.PointingHandCursor
        elif point is not None and not target and (self.drag or drags.holds_window(self.frame, point)):
            shape = Shape.ClosedHandCursor if self.drag else Shape.OpenHandCursor
        if self.viewport().cursor().shape() != shape:
            self.viewport().setCursor(shape)
        model = self._model
        self.pointed.emit(pointer_text(model, self.frame, self.overlay, point, target) if model.rows else "")
        self.viewport().update()

    def drag_from(self, point: QPointF, modifiers: Modifiers) -> Drag | None:
        model, solution, frame = self._model, self._model.solution, self.frame
        self._held = target = self.overlay.target_at(point)
        if solution is None or not model.rows:
            return None
        if isinstance(target, Flag) and (target.side or target.front.key in model.milestones):
            return replace(drags.drag_view(model, frame.time, point), click=partial(model.go_to, target.front))
        if isinstance(target, Flag):
            return drags.drag_cursor(model, solution, frame, target, point)
        if isinstance(target, Pin):
            return drags.drag_note(model, solution, frame, target, point)
        if isinstance(target, Threshold):
            return drags.drag_threshold(model, solution, target, point)
        if frame.overview.contains(point) or frame.episode_at(point) is not None:
            return drags.drag_overview(model, frame, point)
        return (drags.drag_zoom_box if modifiers & drags.FREEING else drags.drag_view)(model, frame.time, point)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        target, strip = self.overlay.target_at(point), self.frame.strip_at(point)
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if isinstance(target, Flag) and self._model.movable(target.front.key):
            self.type_cursor(target.front)
        elif isinstance(target, Pin):
            ask_note(self, self._model, target.index, target.note)
        elif isinstance(target, Threshold):
            editing.reset_threshold(self._model, target.strip.row.terminal)
        elif strip and point.x() < strip.area.left():
            self._model.magnify(strip.row, 0.0)
        else:
            self._model.zoom_to_event()

    def wheelEvent(self, event: QWheelEvent) -> None:
        model, frame, point = self._model, self.frame, event.position()
        (inward, back), strip = notches(event), frame.strip_at(point)
        if self.drag or not model.rows:
            return
        if back:
            model.look_at(model.span.shifted(-back * keys.PAN_FRACTION * model.span.length_s))
        elif frame.hidden_states and frame.pane.top() < point.y() < frame.pane.bottom():
            self.state_bar.setValue(self.state_bar.value() - round(STATES_PER_NOTCH * inward))
        elif strip and (point.x() < strip.area.left() or event.modifiers() & Modifiers.ControlModifier):
            model.magnify(strip.row, ZOOM_PER_NOTCH**inward)
        elif inward:
            about_s = model.span.middle_s if frame.overview.contains(point) else frame.time.value(point.x())
            model.zoom(ZOOM_PER_NOTCH**-inward, about_s)

    def press_key(self, event: QKeyEvent) -> bool:
        model, key = self._model, event.key()
        if model.solution is None:
            return False
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and (cursor := model.movable(model.selected)):
            self.type_cursor(cursor)
        elif key in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            way = 1 if key == Qt.Key.Key_PageDown else -1
            bar = self._scroll_bar if self.frame.hidden_px else self.state_bar
            bar.setValue(bar.value() + way * bar.pageStep())
        else:
            return keys.press_key(model, model.solution, key, event.modifiers())
        return True

    def type_cursor(self, front: Wavefront | None = None) -> None:
        if self._model.solution and self._model.rows:
            CursorDialog(self, self._model, self._model.solution, front).open()

    def add_note(self) -> None:
        """At the pointer; without one, on the first curve at the selected cursor or in the middle of the view."""
        frame, cursor = self.frame, self._model.cursor(self._model.selected)
        if self.pointer is not None and (strip := frame.strip_at(self.pointer)) and not strip.row.binary:
            self._ask_new_note(strip, *strip.data_at(self.pointer))
            return
        bands = [frame.band(cursor.terminal)] if cursor else frame.bands
        if strip := next((strip for band in bands for strip in band.strips if strip.row.curves), None):
            time_s = cursor.time_s if cursor else strip.time.value(strip.area.center().x())
            self._ask_new_note(strip, time_s, strip.row.curves[0].value_at(time_s) or 0.0)

    def fill_menu(self, menu: QMenu, position: QPoint) -> None:
        model, point = self._model, QPointF(position)
        target, band, strip = self.overlay.target_at(point), self.frame.band_at(point), self.frame.strip_at(point)
        if isinstance(target, Flag) and model.movable(target.front.key):
            model.select(key := target.front.key)
            menu.addAction(tr("Type in time or role…"), partial(self.type_cursor, target.front))
            reset = menu.addAction(tr("Reset cursor"), partial(editing.reset_cursor, model, key))
            reset.setEnabled(target.front.by_hand)
            menu.addAction(tr("Remove cursor"), partial(editing.remove_cursor, model, key))
        elif isinstance(target, Pin):
            menu.addAction(tr("Edit note…"), partial(ask_note, self, model, target.index, target.note))
            menu.addAction(tr("Remove note"), partial(editing.set_note, model, target.index, None))
        menu.addSeparator()
        if band and model.solution:
            self._offer_cursors(menu.addMenu(tr("Add cursor here")), model.solution, band, point.x())
        if strip and model.analysis:
            row = strip.row
            if not row.binary:
                menu.addAction(tr("Add note here…"), partial(self._ask_new_note, strip, *strip.data_at(point)))
            if row.has_threshold and model.analysis.terminal(row.terminal).threshold is not None:
                menu.addAction(tr("Reset threshold"), partial(editing.reset_threshold, model, row.terminal))
            menu.addAction(tr("Hide this row"), partial(model.show_rows, model.row_keys() - {row.key}))
        menu.addSeparator()
        menu.addAction(tr("Zoom to the event"), model.zoom_to_event)
        menu.addAction(tr("Show the whole record"), model.zoom_to_record)

    def _offer_cursors(self, menu: QMenu, solution: Solution, band: Band, x: float) -> None:
        for role, node in editing.offered_roles(solution, band.terminal):
            key = band.terminal, role, node
            time_s = editing.snapped_s(solution, key, band.time.value(x), drags.SNAP_PX * band.time.per_pixel)
            name = literal(sentence(cursor_name(role, node)))
            menu.addAction(name, partial(editing.place_cursor, self._model, key, time_s))

    def _ask_new_note(self, strip: Strip, time_s: float, value: float) -> None:
        if analysis := self._model.analysis:
            ask_note(self, self._model, len(analysis.notes), Note(strip.row.terminal, strip.row.key, time_s, value, ""))

    def _target(self) -> Target | None:
        if self.drag:
            return self._held
        return None if self.pointer is None else self.overlay.target_at(self.pointer)

    def _remark(self) -> None:
        self._overlay = None
        self.hover()
