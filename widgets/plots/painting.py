"""The strokes that the signal plots and the lattice are made of. All take pixels, and text is always plain."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPaintEngine, QPainter, QPen, QPolygonF, QStaticText

from surgelab.algorithms.model.arrays import Floats
from surgelab.widgets.theme import colours

LEFT, CENTRE, RIGHT = (
    int(side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip)
    for side in (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignHCenter, Qt.AlignmentFlag.AlignRight)
)
SOLID, DASHED, DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine

# Qt's rasteriser goes wrong on coordinates far outside the picture.
FURTHEST_PX = 20_000

# Beyond this many pixels of stroke a curve is a band of noise, which smoothing only slows down.
MAX_SMOOTHED_PX = 4_000


@lru_cache(maxsize=512)
def tint(colour: str, opacity: float = 1.0) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


@lru_cache(maxsize=512)
def pen(colour: str, width: float = 1.0, style: Qt.PenStyle = SOLID, opacity: float = 1.0) -> QPen:
    """Shared: copy it before changing it."""
    return QPen(tint(colour, opacity), width, style, Qt.PenCapStyle.FlatCap)


def wash() -> QColor:
    """The ground of a plot: a shade off the background, and opaque, which fills several times faster."""
    back, grid = tint(colours().background), tint(colours().grid)
    return QColor(*((3 * part(back) + part(grid)) // 4 for part in (QColor.red, QColor.green, QColor.blue)))


@contextmanager
def inside(painter: QPainter, area: QRectF) -> Iterator[None]:
    painter.save()
    painter.setClipRect(area, Qt.ClipOperation.IntersectClip if painter.hasClipping() else Qt.ClipOperation.ReplaceClip)
    try:
        yield
    finally:
        painter.restore()


def line(painter: QPainter, stroke: QPen, x0: float, y0: float, x1: float, y1: float) -> None:
    """Upright and level lines are put on whole device pixels, to be crisp and of one weight at any screen scale."""
    slanted, ratio = bool(x0 != x1 and y0 != y1), painter.device().devicePixelRatioF()
    if not slanted:
        x0, y0, x1, y1 = ((value * ratio // 1 + 0.25) / ratio for value in (x0, y0, x1, y1))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, slanted)
    painter.setPen(stroke)
    painter.drawLine(QLineF(x0, y0, x1, y1))


def curve(painter: QPainter, colour: str, xs: Floats, ys: Floats, *, reduced: bool, opacity: float = 1.0) -> None:
    """A `reduced` curve runs through the bounds of bins, two points to a pixel or so."""
    if len(xs) < 2:
        return
    points = _polygon(xs, ys)
    smooth = bool(np.ptp(xs) + np.abs(ys[1:] - ys[:-1]).sum() < MAX_SMOOTHED_PX)
    # On a high-density screen, only a pen that stays one device pixel wide keeps to Qt's fast path.
    painter.setPen(pen(colour, 0.0, opacity=opacity))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
    painter.drawPolyline(points)
    sharp_screen = painter.device().devicePixelRatioF() > 1
    if smooth and (sharp_screen or not reduced) and painter.paintEngine().type() == QPaintEngine.Type.Raster:
        # A second line gives weight at a small part of the cost of a wider pen.
        painter.drawPolyline(points.translated(0.35, 0.35))


def dots(painter: QPainter, colour: str, xs: Floats, ys: Floats, size: float) -> None:
    if not len(xs):
        return
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(tint(colour), size, SOLID, Qt.PenCapStyle.RoundCap))
    painter.drawPoints(_polygon(xs, ys))


def shape(painter: QPainter, colour: str, corners: list[tuple[float, float]], *, filled: bool = True) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen(colour))
    painter.setBrush(tint(colour if filled else colours().background))
    painter.drawPolygon([QPointF(x, y) for x, y in corners])


def text(painter: QPainter, colour: str, area: QRectF, words: str, align: int = CENTRE) -> None:
    _write(painter, colour, area, _laid_out(painter.font().toString(), words, None), align)


def caption(painter: QPainter, colour: str, area: QRectF, words: str) -> None:
    """Centred, and shortened to fit."""
    _write(painter, colour, area, _laid_out(painter.font().toString(), words, area.width() - 2), CENTRE)


def _write(painter: QPainter, colour: str, area: QRectF, label: tuple[QStaticText, float, float], align: int) -> None:
    static, width, height = label
    painter.setPen(tint(colour))
    left = area.left() + (area.width() - width) * (0.0 if align == LEFT else 1.0 if align == RIGHT else 0.5)
    painter.drawStaticText(QPointF(left, area.top() + (area.height() - height) / 2), static)


@lru_cache(maxsize=1024)
def _laid_out(font_text: str, words: str, room: float | None) -> tuple[QStaticText, float, float]:
    """With its width and height. Most labels recur from frame to frame, and laying one out costs more than drawing."""
    (font := QFont()).fromString(font_text)
    metrics = QFontMetricsF(font)
    words = words if room is None else metrics.elidedText(words, Qt.TextElideMode.ElideMiddle, room)
    static = QStaticText(words)
    static.setTextFormat(Qt.TextFormat.PlainText)
    return static, metrics.horizontalAdvance(words), metrics.height()


def badge(painter: QPainter, colour: str, area: QRectF, words: str, *, filled: bool) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen(colour))
    painter.setBrush(tint(colour if filled else colours().background))
    painter.drawRoundedRect(QRectF(area.toRect()).adjusted(0.5, 0.5, -0.5, -0.5), 3, 3)
    caption(painter, colours().background if filled else colour, area, words)


def _polygon(xs: Floats, ys: Floats) -> QPolygonF:
    polygon: QPolygonF = pg.functions.create_qpolygonf(len(xs))
    points = pg.functions.ndarray_from_qpolygonf(polygon)
    points[:, 0], points[:, 1] = xs, ys
    points.clip(-FURTHEST_PX, FURTHEST_PX, out=points)
    return polygon
