"""Notes pinned to a point of a row."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter

from surgelab.algorithms.model.analysis import Note
from surgelab.widgets.plots import painting
from surgelab.widgets.plots.frame import Frame
from surgelab.widgets.theme import colours

MAX_WIDTH_PX = 200
MAX_LINES = 4
LEADER_PX = 12
_WRAPPED = int(Qt.AlignmentFlag.AlignLeft | Qt.TextFlag.TextWordWrap)


@dataclass(frozen=True)
class Pin:
    index: int
    """In the analysis's notes."""
    note: Note
    point: QPointF
    area: QRectF


def place_notes(notes: tuple[Note, ...], frame: Frame, metrics: QFontMetricsF) -> list[Pin]:
    """Each note in view, its box on a side of its point that is free and, if it can be, within its row."""
    pins: list[Pin] = []
    for index, note in enumerate(notes):
        strip = frame.strip(note.terminal, note.row)
        if strip is None or not strip.time.holds(note.time_s):
            continue
        point = strip.point(note.time_s, note.value)
        point.setY(min(max(point.y(), strip.height.end), strip.height.start))
        size = metrics.boundingRect(QRectF(0, 0, MAX_WIDTH_PX, 0), _WRAPPED, note.text).size()
        width, height = min(size.width(), MAX_WIDTH_PX) + 10, min(size.height(), MAX_LINES * metrics.height()) + 4
        sides = [
            QRectF(point.x() + dx, point.y() + dy, width, height)
            for dx in (LEADER_PX, -LEADER_PX - width)
            for dy in (-LEADER_PX / 2 - height, LEADER_PX / 2)
        ]
        rooms = frame.band(note.terminal).area, strip.area.adjusted(0, metrics.height(), 0, 0)
        free = [area for area in sides if not any(area.intersects(pin.area) for pin in pins)] or sides
        best = max(free, key=lambda area: [_fraction_inside(area, room) for room in rooms])
        pins.append(Pin(index, note, point, best))
    return pins


def paint_note(painter: QPainter, pin: Pin) -> None:
    palette, area, point = colours(), pin.area, pin.point
    corner_x = min(max(point.x(), area.left() + 1), area.right() - 1)
    corner_y = min(max(point.y(), area.top() + 1), area.bottom() - 1)
    painting.line(painter, painting.pen(palette.warning), point.x(), point.y(), corner_x, corner_y)
    painting.badge(painter, palette.warning, area, "", filled=False)
    painter.drawEllipse(point, 3, 3)
    with painting.inside(painter, area.adjusted(5, 2, -4, -2)):
        painter.setPen(painting.tint(palette.text))
        painter.drawText(area.adjusted(5, 2, -4, 1000), _WRAPPED, pin.note.text)


def _fraction_inside(area: QRectF, room: QRectF) -> float:
    common = area.intersected(room)
    return round(common.width() * common.height() / (area.width() * area.height()), 2)
