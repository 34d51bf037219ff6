"""The one-line diagram: sections, recorders, and the fault on its branch."""

from collections.abc import Iterable

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from surgelab.algorithms.display.diagram import BOLT, lay_out
from surgelab.algorithms.display.text import language, tr
from surgelab.algorithms.model.analysis import Point
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.units import KILOMETRES, DistanceUnit
from surgelab.widgets.theme import colours

MARGIN_PX = 14
NODE_PX = 5.0
CROSS_PX = 5.5
RING_PX = 9.0
KEY_STEP_FRACTION = 0.01
ROOM_A_SECTION_PX = 28


class LineDiagram(QWidget):
    picked = Signal(object)
    """A `Place`, chosen by mouse or arrow keys while the diagram is pickable."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.line: Line | None = None
        self.fault: Place | None = None
        self.rivals: tuple[Place, ...] = ()
        self.surge: Place | None = None
        self._true_place: Place | None = None
        self._monitored: frozenset[str] = frozenset()
        self._points: dict[str, Point] = {}
        self._ends: tuple[str, ...] = ()
        self._pickable = False
        self._unit: DistanceUnit | None = KILOMETRES
        self.setAccessibleName(tr("One-line diagram"))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Minimum)

    def show_line(self, line: Line | None, monitored: Iterable[str] = ()) -> None:
        if line is not self.line:
            self.line, self._points = line, lay_out(line) if line else {}
            self._ends = line.ends if line else ()
            self.updateGeometry()
        self._monitored = frozenset(monitored)
        self.update()

    def show_fault(self, place: Place | None, rivals: Iterable[Place] = (), true_place: Place | None = None) -> None:
        self.fault, self.rivals, self._true_place = place, tuple(rivals), true_place
        self.update()

    def show_surge(self, place: Place | None) -> None:
        self.surge = place
        self.update()

    def set_unit(self, unit: DistanceUnit | None) -> None:
        """None leaves the lengths out."""
        self._unit = unit
        self.update()

    def set_pickable(self, pickable: bool) -> None:
        self._pickable = pickable
        self.setCursor(Qt.CursorShape.CrossCursor if pickable else Qt.CursorShape.ArrowCursor)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if pickable else Qt.FocusPolicy.NoFocus)

    def point_of(self, place: Place | None) -> QPointF | None:
        """None for a place that is not on the line shown."""
        for section in self.line.sections if self.line else ():
            if place and section.name == place.section:
                return self._stroke(section).pointAt(min(max(place.distance_km / section.length_km, 0.0), 1.0))
        return None

    def sizeHint(self) -> QSize:
        lanes = len({y for _, y in self._points.values()})
        return QSize(220, 2 * self._top_px() + (min(16 + 18 * (lanes - 1), 130) if lanes > 1 else 0))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pickable and self.line and event.buttons() & Qt.MouseButton.LeftButton:
            nearest = (self._nearest(section, event.position()) for section in self.line.sections)
            self.picked.emit(min(nearest, key=lambda found: found[0])[1])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        along = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()), 0)
        across = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}.get(Qt.Key(event.key()), 0)
        if not (self._pickable and self.line and (along or across)):
            super().keyPressEvent(event)
            return
        sections, names = self.line.sections, [section.name for section in self.line.sections]
        index, fraction = 0, 0.5
        if self.fault and self.fault.section in names:
            index = names.index(self.fault.section)
            fraction = self.fault.distance_km / sections[index].length_km
        section = sections[(index + across) % len(sections)]
        fraction += along * KEY_STEP_FRACTION * (-1 if self._stroke(section).dx() < 0 else 1)
        self.picked.emit(Place(section.name, min(max(fraction, 0.0), 1.0) * section.length_km))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.line is None:
            return
        theme = colours()
        tube = [(theme.muted, 7), (theme.background, 4)]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for section in self.line.sections:
                for colour, width in tube if section.kind == "cable" else [(theme.muted, 2)]:
                    painter.setPen(QPen(QColor(colour), width, c=Qt.PenCapStyle.FlatCap))
                    painter.drawLine(self._stroke(section))
            for node in self._points:
                self._paint_node(painter, node, end=node in self._ends)
            self._paint_labels(painter, self.line)
            if (point := self.point_of(self._true_place)) is not None:
                painter.setPen(QPen(QColor(theme.good), 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(point, RING_PX, RING_PX)
            for rival in self.rivals:
                self._paint_cross(painter, rival, 1.2)
            self._paint_cross(painter, self.fault, 3.0)
            self._paint_surge(painter)

    def _paint_surge(self, painter: QPainter) -> None:
        if (point := self.point_of(self.surge)) is not None:
            painter.setPen(QPen(QColor(colours().ground), 1))
            painter.setBrush(QColor(colours().ground))
            painter.drawPolygon(QPolygonF([point + QPointF(x, y) for x, y in BOLT]))

    def _paint_node(self, painter: QPainter, node: str, end: bool) -> None:
        theme, monitored = colours(), node in self._monitored
        painter.setPen(QPen(QColor(theme.aerial if monitored else theme.muted), 1.6))
        painter.setBrush(QColor(theme.aerial if monitored else theme.background if end else theme.muted))
        radius = NODE_PX if monitored or end else NODE_PX / 2.5
        painter.drawEllipse(self._pixel(node), radius, radius)

    def _paint_labels(self, painter: QPainter, line: Line) -> None:
        """Names first, then lengths; a label that would cover another is left out."""
        theme, metrics, taken = colours(), self.fontMetrics(), list[QRectF]()
        height = metrics.height()

        def write(text: str, centre: QPointF, colour: str) -> None:
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(self.width() / 2.3))
            box = QRectF(0, 0, metrics.horizontalAdvance(text) + 4, height - 2)
            box.moveCenter(centre)
            box.moveLeft(min(max(box.left(), 0), self.width() - box.width()))
            if not any(box.intersects(other) for other in taken):
                taken.append(box)
                painter.setPen(QColor(colour))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)

        faulted = [s for s in line.sections if self.fault and s.name == self.fault.section]
        wanted = [*sorted(self._monitored & self._points.keys()), *(s.from_node for s in faulted), *self._ends]
        # Inner nodes are named only where there is room to spare.
        roomy = self.width() > ROOM_A_SECTION_PX * len(line.sections)
        for node in dict.fromkeys([*wanted, *(line.nodes if roomy else ())]):
            y = self._points[node][1]
            rises = [self._points[section.other_end(node)][1] - y for section in line.sections_at(node)]
            below = min(rises) < 0 or (y > self._points[self._ends[0]][1] and max(rises) <= 0)
            write(node, self._pixel(node) + QPointF(0, (height / 2 + 7) * (1 if below else -1)), theme.text)
        if self._unit is None:
            return
        for section in line.sections:
            stroke, text = self._stroke(section), language().number(self._unit.text(section.length_km, ".5g"))
            if metrics.horizontalAdvance(text) < abs(stroke.dx()) + 8:
                write(text, stroke.center() + QPointF(0, height / 2 + RING_PX + 2), theme.muted)
            elif len(line.sections) <= 4 and not stroke.dx():
                x = stroke.x1() + metrics.horizontalAdvance(text) / 2 + 11
                write(text, QPointF(x, max(stroke.y1(), stroke.y2()) - 3), theme.muted)

    def _paint_cross(self, painter: QPainter, place: Place | None, width: float) -> None:
        if (point := self.point_of(place)) is not None:
            painter.setPen(QPen(QColor(colours().fault), width, c=Qt.PenCapStyle.RoundCap))
            for arm in (QPointF(CROSS_PX, CROSS_PX), QPointF(CROSS_PX, -CROSS_PX)):
                painter.drawLine(point - arm, point + arm)

    def _nearest(self, section: Section, point: QPointF) -> tuple[float, Place]:
        stroke = self._stroke(section)
        along = QPointF.dotProduct(point - stroke.p1(), stroke.p2() - stroke.p1()) / max(stroke.length() ** 2, 1e-9)
        fraction = min(max(along, 0.0), 1.0)
        return QLineF(point, stroke.pointAt(fraction)).length(), Place(section.name, fraction * section.length_km)

    def _top_px(self) -> int:
        return self.fontMetrics().height() + 8

    def _pixel(self, node: str) -> QPointF:
        x, y = self._points[node]
        top = self._top_px()
        return QPointF(MARGIN_PX + x * (self.width() - 2 * MARGIN_PX), top + y * (self.height() - 2 * top))

    def _stroke(self, section: Section) -> QLineF:
        return QLineF(self._pixel(section.from_node), self._pixel(section.to_node))
