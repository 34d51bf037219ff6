"""The stack of signal plots, and what the mouse does in it."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QMenu, QScrollBar

from surgelab.algorithms.model.analysis import Note
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import literal
from surgelab.widgets.plots import drags, editing, keys, painting
from surgelab.widgets.plots.canvas import ZOOM_PER_NOTCH, Canvas, Drag, Modifiers, notches
from surgelab.widgets.plots.dialogs import CursorDialog, ask_note
from surgelab.widgets.plots.flags import Flag, cursor_name
from surgelab.widgets.plots.frame import Band, Frame, Strip, lay_out
from surgelab.widgets.plots.notes import Pin
from surgelab.widgets.plots.overlay import Overlay, Target, Threshold
from surgelab.widgets.plots.plot_model import PlotModel
from surgelab.widgets.plots.readout import pointer_text
from surgelab.widgets.plots.static_layer import paint_backdrop
from surgelab.widgets.theme import colours

Shape = Qt.CursorShape
POINTER_SHAPES = {Flag: Shape.SplitHCursor, Threshold: Shape.SplitVCursor, Pin: Shape.SizeAllCursor}


class SignalCanvas(Canvas):
    pointed = Signal(str)
    """What is under the pointer, in words."""

    def __init__(self, board: PlotModel, scroll_bar: QScrollBar) -> None:
        super().__init__(self.tr("Signals"))
        self._board, self._scroll_bar = board, scroll_bar
        self._frame: Frame | None = None
        self._overlay: Overlay | None = None
        self._held: Target | None = None
        board.redrawn.connect(self.redraw)
        board.marked.connect(self._remark)
        scroll_bar.valueChanged.connect(self.redraw)

    @property
    def frame(self) -> Frame:
        if self._frame is None:
            self._frame = lay_out(self._board, self.width(), self.height(), self.metrics(), self._scroll_bar.value())
        return self._frame

    @property
    def overlay(self) -> Overlay:
        if self._overlay is None:
            self._overlay = Overlay(self._board, self.frame, self.metrics())
        return self._overlay

    def redraw(self) -> None:
        self._frame = self._overlay = None
        super().redraw()
        self._scroll_bar.setRange(0, self.frame.hidden_px)
        self._scroll_bar.setPageStep(round(self.frame.body.height()))
        self._scroll_bar.setVisible(self.frame.hidden_px > 0)
        self.hover()

    def paint_backdrop(self, painter: QPainter) -> None:
        if self._board.rows:
            paint_backdrop(painter, self._board, self.frame)
        elif self._board.solution:
            painting.text(painter, colours().muted, QRectF(self.rect()), self._board.solution.refusal)

    def paint_marks(self, painter: QPainter) -> None:
        # A saved picture shows no trace of the pointer.
        point = self.pointer if painter.device() is self.viewport() else None
        frame, target = self.frame, None if point is None else self._target()
        if point is not None and not (target or self.drag) and frame.body.contains(point) and self._board.rows:
            stroke = painting.pen(colours().muted, opacity=0.35)
            painting.line(painter, stroke, point.x(), frame.body.top(), point.x(), frame.body.bottom())
        self.overlay.paint(painter, target)

    def hover(self) -> None:
        point, target = self.pointer, self._target()
        shape = POINTER_SHAPES[type(target)] if target else Shape.ArrowCursor
        if isinstance(target, Flag) and target.side:
            shape = Shape.PointingHandCursor
        elif point is not None and not target and (self.drag or drags.holds_window(self.frame, point)):
            shape = Shape.ClosedHandCursor if self.drag else Shape.OpenHandCursor
        if self.viewport().cursor().shape() != shape:
            self.viewport().setCursor(shape)
        self.pointed.emit(
            pointer_text(self._board, self.frame, self.overlay, point, target) if self._board.rows else ""
        )
        self.viewport().update()

    def drag_from(self, point: QPointF, modifiers: Modifiers) -> Drag | None:
        board, solution, frame = self._board, self._board.solution, self.frame
        self._held = target = self.overlay.target_at(point)
        if solution is None or not board.rows:
            return None
        if isinstance(target, Flag) and target.side:
            return replace(drags.drag_view(board, frame.time, point), click=partial(board.go_to, target.front))
        if isinstance(target, Flag):
            return drags.drag_cursor(board, solution, frame, target, point)
        if isinstance(target, Pin):
            return drags.drag_note(board, solution, frame, target, point)
        if isinstance(target, Threshold):
            return drags.drag_threshold(board, solution, target, point)
        if frame.overview.contains(point):
            return drags.drag_overview(board, frame, point)
        return (drags.drag_zoom_box if modifiers & drags.FREEING else drags.drag_view)(board, frame.time, point)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        target, strip = self.overlay.target_at(point), self.frame.strip_at(point)
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if isinstance(target, Flag):
            self.type_cursor(target.front)
        elif isinstance(target, Pin):
            ask_note(self, self._board, target.index, target.note)
        elif isinstance(target, Threshold):
            editing.reset_threshold(self._board, target.strip.row.terminal)
        elif strip and point.x() < strip.area.left():
            self._board.magnify(strip.row, 0.0)
        else:
            self._board.zoom_to_event()

    def wheelEvent(self, event: QWheelEvent) -> None:
        board, frame, point = self._board, self.frame, event.position()
        (inward, back), strip = notches(event), frame.strip_at(point)
        if self.drag or not board.rows:
            return
        if back:
            board.look_at(board.span.shifted(-back * keys.PAN_SHARE * board.span.length_s))
        elif strip and (point.x() < strip.area.left() or event.modifiers() & Modifiers.ControlModifier):
            board.magnify(strip.row, ZOOM_PER_NOTCH**inward)
        elif inward:
            about_s = board.span.middle_s if frame.overview.contains(point) else frame.time.value(point.x())
            board.zoom(ZOOM_PER_NOTCH**-inward, about_s)

    def press_key(self, event: QKeyEvent) -> bool:
        board, key = self._board, event.key()
        if board.solution is None:
            return False
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and (cursor := board.cursor(board.selected)):
            self.type_cursor(cursor)
        elif key in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            way = 1 if key == Qt.Key.Key_PageDown else -1
            self._scroll_bar.setValue(self._scroll_bar.value() + way * self._scroll_bar.pageStep())
        else:
            return keys.press_key(board, board.solution, key, event.modifiers())
        return True

    def type_cursor(self, front: Wavefront | None = None) -> None:
        if self._board.solution and self._board.rows:
            CursorDialog(self, self._board, self._board.solution, front).open()

    def add_note(self) -> None:
        """At the pointer; without one, on the first curve at the selected cursor or in the middle of the view."""
        frame, cursor = self.frame, self._board.cursor(self._board.selected)
        if self.pointer is not None and (strip := frame.strip_at(self.pointer)):
            self._ask_new_note(strip, *strip.data_at(self.pointer))
            return
        bands = [frame.band(cursor.terminal)] if cursor else frame.bands
        if strip := next((strip for band in bands for strip in band.strips if strip.row.curves), None):
            time_s = cursor.time_s if cursor else strip.time.value(strip.area.center().x())
            self._ask_new_note(strip, time_s, strip.row.curves[0].value_at(time_s) or 0.0)

    def fill_menu(self, menu: QMenu, position: QPoint) -> None:
        board, point = self._board, QPointF(position)
        target, band, strip = self.overlay.target_at(point), self.frame.band_at(point), self.frame.strip_at(point)
        if isinstance(target, Flag):
            board.select(key := target.front.key)
            menu.addAction(self.tr("Type in time or role…"), partial(self.type_cursor, target.front))
            reset = menu.addAction(self.tr("Reset cursor"), partial(editing.reset_cursor, board, key))
            reset.setEnabled(target.front.by_hand)
            menu.addAction(self.tr("Remove cursor"), partial(editing.remove_cursor, board, key))
        elif isinstance(target, Pin):
            menu.addAction(self.tr("Edit note…"), partial(ask_note, self, board, target.index, target.note))
            menu.addAction(self.tr("Remove note"), partial(editing.set_note, board, target.index, None))
        menu.addSeparator()
        if band and board.solution:
            self._offer_cursors(menu.addMenu(self.tr("Add cursor here")), board.solution, band, point.x())
        if strip and board.analysis:
            row = strip.row
            menu.addAction(self.tr("Add note here…"), partial(self._ask_new_note, strip, *strip.data_at(point)))
            if row.has_threshold and board.analysis.terminal(row.terminal).threshold is not None:
                menu.addAction(self.tr("Reset threshold"), partial(editing.reset_threshold, board, row.terminal))
            menu.addAction(self.tr("Hide this row"), partial(board.show_rows, board.row_keys() - {row.key}))
        menu.addSeparator()
        menu.addAction(self.tr("Zoom to the event"), board.zoom_to_event)
        menu.addAction(self.tr("Show the whole record"), board.zoom_to_record)

    def _offer_cursors(self, menu: QMenu, solution: Solution, band: Band, x: float) -> None:
        for role, node in editing.offered_roles(solution, band.terminal):
            key = band.terminal, role, node
            time_s = editing.snapped_s(solution, key, band.time.value(x), drags.SNAP_PX * band.time.per_pixel)
            name = cursor_name(role, node)
            menu.addAction(literal(name[0].upper() + name[1:]), partial(editing.place_cursor, self._board, key, time_s))

    def _ask_new_note(self, strip: Strip, time_s: float, value: float) -> None:
        if analysis := self._board.analysis:
            ask_note(self, self._board, len(analysis.notes), Note(strip.row.terminal, strip.row.key, time_s, value, ""))

    def _target(self) -> Target | None:
        if self.drag:
            return self._held
        return None if self.pointer is None else self.overlay.target_at(self.pointer)

    def _remark(self) -> None:
        self._overlay = None
        self.hover()
