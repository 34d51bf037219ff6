"""A view that paints in pixels: a cached static layer, marks over it, and drags that Esc cancels.

pyqtgraph's view boxes and axes take longer to follow one change of range than a whole frame may last, so the signal
plots and the lattice use only its view and its polygon buffers.
"""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QFocusEvent, QFont, QFontMetricsF, QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QGraphicsView

from surgelab.widgets.controls import scaled
from surgelab.widgets.plots.base import ThemedView
from surgelab.widgets.theme import colours

Modifiers = Qt.KeyboardModifier
# A click that wobbles by less than this moves nothing.
STEADY_PX = 2
ZOOM_PER_NOTCH = 1.3


def _nothing() -> None:
    pass


@dataclass(frozen=True)
class Drag:
    move: Callable[[QPointF, Modifiers], object]
    finish: Callable[[], object] = _nothing
    cancel: Callable[[], object] = _nothing
    click: Callable[[], object] = _nothing
    """Called in place of the others when the button is released where it was pressed."""


class Canvas(ThemedView):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.pointer: QPointF | None = None
        self.drag: Drag | None = None
        self._pressed_at: QPointF | None = None
        self.setAccessibleName(name)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheBackground)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setMinimumSize(260, 180)
        self.apply_theme()

    def paint_static_layer(self, painter: QPainter) -> None:
        raise NotImplementedError

    def paint_marks(self, painter: QPainter) -> None:
        raise NotImplementedError

    def drag_from(self, point: QPointF, modifiers: Modifiers) -> Drag | None:
        raise NotImplementedError

    def hover(self) -> None:
        """The pointer moved, or left."""

    def redraw(self) -> None:
        self.resetCachedContent()
        self.viewport().update()

    def label_font(self) -> QFont:
        return scaled(self.font(), 0.92)

    def metrics(self) -> QFontMetricsF:
        return QFontMetricsF(self.label_font())

    def drawBackground(self, painter: QPainter, area: QRectF | QRect) -> None:
        painter.fillRect(area, colours().background)
        painter.setFont(self.label_font())
        self.paint_static_layer(painter)

    def drawForeground(self, painter: QPainter, area: QRectF | QRect) -> None:
        painter.setFont(self.label_font())
        self.paint_marks(painter)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        # The base class resizes once before this one exists.
        if "pointer" in self.__dict__:
            self.redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at = self.pointer = event.position()
            self.drag = self.drag_from(event.position(), event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.pointer = event.position()
        if self.drag:
            if self._pressed_at is not None and (self.pointer - self._pressed_at).manhattanLength() < STEADY_PX:
                return
            self._pressed_at = None
            self.drag.move(self.pointer, event.modifiers())
        self.hover()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._end_drag()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        # A dialog or another window may swallow the release.
        if self._pressed_at is None:
            self._end_drag()
        super().focusOutEvent(event)

    def leaveEvent(self, event: object) -> None:
        self.pointer = None
        self.hover()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.drag and event.key() == Qt.Key.Key_Escape:
            drag, self.drag = self.drag, None
            if self._pressed_at is None:
                drag.cancel()
        elif self.drag or not self.press_key(event):
            event.ignore()

    def press_key(self, event: QKeyEvent) -> bool:
        """Tells whether the key meant anything."""
        raise NotImplementedError

    def _end_drag(self) -> None:
        drag, self.drag = self.drag, None
        if drag:
            (drag.finish if self._pressed_at is None else drag.click)()
            self.hover()


def notches(event: QWheelEvent) -> tuple[float, float]:
    """How far the wheel turned to zoom in, and how far to go back in time: sideways, or with Shift."""
    across, along = event.angleDelta().x() / 120, event.angleDelta().y() / 120
    if event.modifiers() & Modifiers.ShiftModifier or abs(across) > abs(along):
        return 0.0, across or along
    return along, 0.0
