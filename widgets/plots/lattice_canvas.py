"""The Bewley diagram, in which the fault can be dragged along the line."""

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QMenu

from surgelab.algorithms.display.scale import TimeSpan, duration_text
from surgelab.algorithms.display.text import language, tr
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.messages import isolated
from surgelab.widgets.plots import painting
from surgelab.widgets.plots.canvas import ZOOM_PER_NOTCH, Canvas, Drag, Modifiers, notches
from surgelab.widgets.plots.keys import PAN_FRACTION
from surgelab.widgets.plots.lattice_frame import LatticeFrame, lay_out_lattice
from surgelab.widgets.plots.lattice_scene import LatticeScene, paint_axes, paint_fault, paint_waves
from surgelab.widgets.plots.overlay import REACH_PX, strongest_at
from surgelab.widgets.plots.readout import GAP, arrival_text
from surgelab.widgets.theme import colours

Key = Qt.Key
SHORTEST_S = 5e-6
# An arrow key moves the fault by about a third of a span, and a drag with Shift by a tenth of the pointer's way.
STEP_KM = 0.1
FINE_FRACTION = 0.1


class LatticeCanvas(Canvas):
    moved = Signal(Place)
    pointed = Signal(str)

    def __init__(self) -> None:
        super().__init__(tr("Lattice"))
        self.content: LatticeScene | None = None
        self.message = ""
        """Why there is nothing to draw."""
        self.now_s: float | None = None
        self.span = TimeSpan(0.0, 1e-3)
        self._fitted = True
        self._magnified = 1.0
        self.theme_changed.connect(self.redraw)

    @property
    def frame(self) -> LatticeFrame | None:
        if self.content is None:
            return None
        line, size = self.content.prediction.line, (self.width(), self.height())
        return lay_out_lattice(line, list(self.content.traces), self.span, size, self.metrics())

    def show_content(self, content: LatticeScene | None, *, trial_only: bool = False) -> None:
        """A trial moves the waves and not the axis, unless they would set out above it."""
        self.content = content
        if not trial_only:
            self._frame_event()
        elif not self.drag:
            self._show_launch()
        self.hover()

    def fit(self) -> None:
        self._fitted, self._magnified = True, 1.0
        self._frame_event()

    def paint_static_layer(self, painter: QPainter) -> None:
        if self.content and (frame := self.frame):
            paint_axes(painter, self.content, frame, self._magnified)
        else:
            painting.text(painter, colours().muted, QRectF(self.rect()), self.message)

    def paint_marks(self, painter: QPainter) -> None:
        if self.content and (frame := self.frame):
            active = painter.device() is self.viewport() and (self.hasFocus() or self._on_fault(self.pointer))
            paint_waves(painter, self.content, frame, self.now_s)
            paint_fault(painter, self.content, frame, active=active)

    def hover(self) -> None:
        on_fault = self._on_fault(self.pointer)
        self.viewport().setCursor(Qt.CursorShape.SplitHCursor if on_fault else Qt.CursorShape.ArrowCursor)
        self.pointed.emit(self._pointer_text())
        self.viewport().update()

    def drag_from(self, point: QPointF, modifiers: Modifiers) -> Drag | None:
        frame, span = self.frame, self.span
        if self.content is None or frame is None:
            return None
        before, held = self.content.prediction.place, self._on_fault(point)
        if not held and point.y() >= frame.body.top():
            per_pixel = frame.time.per_pixel
            return Drag(
                lambda at, _: self._look_at(span.shifted((point.y() - at.y()) * per_pixel)),
                cancel=lambda: self._look_at(span),
            )
        fault_x, pointer_x = frame.x_of(before) if held else point.x(), point.x()

        def move(at: QPointF, modifiers: Modifiers) -> None:
            nonlocal fault_x, pointer_x
            fault_x += (at.x() - pointer_x) * (FINE_FRACTION if modifiers & Modifiers.ShiftModifier else 1.0)
            pointer_x = at.x()
            self.moved.emit(frame.place_at(fault_x))

        if not held:
            move(point, modifiers)
        return Drag(move, self._show_launch, lambda: self.moved.emit(before), self._show_launch)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        (inward, back), frame, span = notches(event), self.frame, self.span
        if frame is None or self.drag:
            return
        if event.modifiers() & Modifiers.ControlModifier:
            self._magnified = min(max(self._magnified * ZOOM_PER_NOTCH**inward, 1.0), 1e4)
            self.redraw()
        else:
            span = span.zoomed(ZOOM_PER_NOTCH**-inward, frame.time.value(event.position().y()), SHORTEST_S)
            self._look_at(span.shifted(-back * PAN_FRACTION * span.length_s))

    def press_key(self, event: QKeyEvent) -> bool:
        key, frame, span = event.key(), self.frame, self.span
        if self.content is None or frame is None:
            return False
        if key in (Key.Key_Left, Key.Key_Right):
            step_km = STEP_KM * (FINE_FRACTION if event.modifiers() & Modifiers.ShiftModifier else 1.0)
            step_km *= 10 if event.modifiers() & Modifiers.ControlModifier else 1
            place = self.content.prediction.place
            for panel in frame.panels:
                if (position_km := panel.chain.position_km(place)) is not None:
                    self.moved.emit(panel.chain.place_at(position_km + (step_km if key == Key.Key_Right else -step_km)))
        elif key in (Key.Key_Up, Key.Key_Down):
            self._look_at(span.shifted(PAN_FRACTION * span.length_s * (1 if key == Key.Key_Down else -1)))
        elif key in (Key.Key_Plus, Key.Key_Equal, Key.Key_Minus):
            self._look_at(span.zoomed(2.0 if key == Key.Key_Minus else 0.5, span.middle_s, SHORTEST_S))
        elif key == Key.Key_Home:
            self.fit()
        else:
            return False
        return True

    def fill_menu(self, menu: QMenu, position: QPoint) -> None:
        menu.addAction(tr("Zoom to the event"), self.fit)

    def _look_at(self, span: TimeSpan) -> None:
        if self.content:
            horizon_s = self.content.prediction.horizon_s
            self.span, self._fitted = span.within(TimeSpan(-0.4 * horizon_s, 1.05 * horizon_s)), False
            self.redraw()

    def _frame_event(self) -> None:
        """From the fault until every terminal has received the far end's reflection and the fault's."""
        if self.content and self._fitted:
            horizon_s = self.content.prediction.horizon_s
            end_s = max(0.72 * horizon_s, self.content.last_reflection_s + 0.04 * horizon_s)
            self.span = TimeSpan(min(self.content.launch_s, 0.0) - 0.015 * horizon_s, end_s)
        self.redraw()

    def _show_launch(self) -> None:
        if self.content and self._fitted and self.content.launch_s < self.span.start_s:
            self._frame_event()

    def _on_fault(self, point: QPointF | None) -> bool:
        frame = self.frame
        if point is None or self.content is None or frame is None:
            return False
        reach_px = REACH_PX if point.y() > frame.body.top() else 2 * REACH_PX
        if point.y() <= frame.line_y - 20:
            reach_px = round(6 * self.metrics().averageCharWidth())
        return abs(point.x() - frame.x_of(self.content.prediction.place)) <= reach_px

    def _pointer_text(self) -> str:
        point, frame = self.pointer, self.frame
        if self.content is None or frame is None:
            return ""
        if point is None or self.drag or not frame.body.contains(point):
            return tr("Drag the fault along the line; Shift drags finely")
        parts = [duration_text(frame.time.value(point.y()))]
        if terminal := frame.lane_at(point):
            if arrival := strongest_at(self.content.arrivals(terminal), frame.time, point.y()):
                parts.append(arrival_text(arrival))
        else:
            place = frame.place_at(point.x())
            parts.append(f"{isolated(place.section)}  {language().number(self.content.unit.text(place.distance_km))}")
        return GAP.join(parts)
