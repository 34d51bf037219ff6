"""The strokes that the signal plots and the lattice are made of. All take pixels, and text is always plain."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from surgelab.algorithms.arrays import Floats
from surgelab.widgets.theme import colours

Align = Qt.AlignmentFlag
LEFT = Align.AlignLeft | Align.AlignVCenter
RIGHT = Align.AlignRight | Align.AlignVCenter
SOLID, DASHED, DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine

# Qt's rasteriser goes wrong on coordinates far outside the picture.
FURTHEST_PX = 20_000

# Beyond this many pixels of ink a curve is a band of noise, which smoothing only slows down.
MOST_SMOOTHED_PX = 9_000


def tint(colour: str, opacity: float = 1.0) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def pen(colour: str, width: float = 1.0, style: Qt.PenStyle = SOLID, opacity: float = 1.0) -> QPen:
    return QPen(tint(colour, opacity), width, style, Qt.PenCapStyle.FlatCap)


@contextmanager
def inside(painter: QPainter, area: QRectF) -> Iterator[None]:
    painter.save()
    painter.setClipRect(area, Qt.ClipOperation.IntersectClip if painter.hasClipping() else Qt.ClipOperation.ReplaceClip)
    try:
        yield
    finally:
        painter.restore()


def line(painter: QPainter, stroke: QPen, x0: float, y0: float, x1: float, y1: float) -> None:
    """Upright and level lines are left unsmoothed, to stay crisp."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, bool(x0 != x1 and y0 != y1))
    painter.setPen(stroke)
    painter.drawLine(QLineF(x0, y0, x1, y1))


def curve(painter: QPainter, colour: str, xs: Floats, ys: Floats, opacity: float = 1.0) -> None:
    if len(xs) < 2:
        return
    points = _polygon(xs, ys)
    smooth = float(np.abs(np.diff(xs)).sum() + np.abs(np.diff(ys)).sum()) < MOST_SMOOTHED_PX
    stroke = pen(colour, opacity=opacity)
    stroke.setCosmetic(True)
    painter.setPen(stroke)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
    painter.drawPolyline(points)
    if smooth and painter.paintEngine().type() == painter.paintEngine().Type.Raster:
        # A second one-pixel line gives weight at a fiftieth of the cost of a wider pen.
        painter.drawPolyline(points.translated(0.35, 0.35))


def dots(painter: QPainter, colour: str, xs: Floats, ys: Floats, size: float) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(tint(colour), size, SOLID, Qt.PenCapStyle.RoundCap))
    painter.drawPoints(_polygon(xs, ys))


def shape(painter: QPainter, colour: str, corners: list[tuple[float, float]], *, filled: bool = True) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen(colour))
    painter.setBrush(tint(colour if filled else colours().background))
    painter.drawPolygon([QPointF(x, y) for x, y in corners])


def text(painter: QPainter, colour: str, area: QRectF, words: str, align: Align = Align.AlignCenter) -> None:
    painter.setPen(tint(colour))
    painter.drawText(area, align | Qt.TextFlag.TextDontClip, words)


def caption(painter: QPainter, colour: str, right: float, top: float, words: str, room: float = 1e4) -> float:
    """Text that ends at `right`, shortened to the room it has. Returns where it starts."""
    metrics = QFontMetricsF(painter.font())
    words = metrics.elidedText(words, Qt.TextElideMode.ElideMiddle, room - 8)
    width = metrics.horizontalAdvance(words) + 8
    text(painter, colour, QRectF(right - width, top, width, metrics.height()), words)
    return right - width


def badge(painter: QPainter, colour: str, area: QRectF, words: str, *, filled: bool) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen(colour))
    painter.setBrush(tint(colour if filled else colours().background))
    painter.drawRoundedRect(QRectF(area.toRect()).adjusted(0.5, 0.5, -0.5, -0.5), 3, 3)
    words = QFontMetricsF(painter.font()).elidedText(words, Qt.TextElideMode.ElideRight, area.width() - 2)
    text(painter, colours().background if filled else colour, area, words)


def _polygon(xs: Floats, ys: Floats) -> QPolygonF:
    polygon: QPolygonF = pg.functions.create_qpolygonf(len(xs))
    points = pg.functions.ndarray_from_qpolygonf(polygon)
    np.clip(xs, -FURTHEST_PX, FURTHEST_PX, out=points[:, 0])
    np.clip(ys, -FURTHEST_PX, FURTHEST_PX, out=points[:, 1])
    return polygon
