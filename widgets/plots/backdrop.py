"""The part of the signal plots that changes only with the view: overview, grid, curves, titles and axes."""

import numpy as np
from PySide6.QtCore import QCoreApplication, QRectF
from PySide6.QtGui import QFontMetricsF, QPainter

from surgelab.algorithms.arrays import Floats
from surgelab.algorithms.scale import Scale
from surgelab.widgets.plots import ink
from surgelab.widgets.plots.board import Board
from surgelab.widgets.plots.frame import MARGIN_PX, Band, Frame, Strip
from surgelab.widgets.theme import colours

translate = QCoreApplication.translate

# Samples further apart than this are each marked with a dot.
DOT_SPACING_PX = 7
NARROWEST_WINDOW_PX = 4


def paint_backdrop(painter: QPainter, board: Board, frame: Frame) -> None:
    axis, metrics = board.axis(), QFontMetricsF(painter.font())
    ticks = axis.ticks(frame.time, metrics.horizontalAdvance("0"))
    _paint_overview(painter, board, frame)
    with ink.inside(painter, frame.stack):
        for band in frame.bands:
            _paint_name(painter, band)
            for strip in band.strips:
                if strip.area.intersects(frame.body):
                    _paint_strip(painter, board, strip, [x for x, _ in ticks])
    muted, top = colours().muted, frame.axis.top()
    labels = frame.axis.adjusted(0, 4, 0, 0)
    title = axis.title(frame.time)
    ink.text(painter, colours().text, QRectF(MARGIN_PX, labels.top(), 0, labels.height()), title, ink.LEFT)
    for x, words in ticks:
        ink.line(painter, ink.pen(muted), x, top, x, top + 4)
        half = metrics.horizontalAdvance(words) / 2
        if MARGIN_PX + metrics.horizontalAdvance(title) + 4 < x - half and x + half < frame.stack.right():
            ink.text(painter, muted, QRectF(x, labels.top(), 0, labels.height()), words)


def overview_window(frame: Frame) -> QRectF:
    """The part of the overview that is in view, never too thin to see."""
    left, right = frame.whole.pixel(frame.time.low), frame.whole.pixel(frame.time.high)
    width = max(right - left, NARROWEST_WINDOW_PX)
    return QRectF((left + right - width) / 2, frame.overview.top(), width, frame.overview.height())


def _paint_overview(painter: QPainter, board: Board, frame: Frame) -> None:
    palette, area = colours(), frame.overview
    painter.fillRect(area, ink.tint(palette.grid, 0.35))
    ink.text(painter, palette.muted, area.translated(-area.width() - 5, 0), translate("plots", "Record"), ink.RIGHT)
    lane_px = area.height() / max(len(board.overview), 1)
    for k, (terminal, curve) in enumerate(board.overview.items()):
        time = frame.whole.shifted(-board.offsets_s[terminal])
        outline = curve.outline(time)
        low, high = outline.bounds() or (0.0, 0.0)
        top = area.top() + k * lane_px
        height = Scale(low, high if high > low else low + 1, top + lane_px - 1.5, top + 1.5)
        ink.curve(painter, palette.muted, time.pixel(outline.times_s), height.pixel(outline.values))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(ink.pen(palette.aerial))
    painter.setBrush(ink.tint(palette.aerial, 0.2))
    painter.drawRect(overview_window(frame))


def _paint_name(painter: QPainter, band: Band) -> None:
    painter.save()
    font = painter.font()
    font.setBold(True)
    painter.setFont(font)
    metrics = QFontMetricsF(font)
    width = min(max(metrics.horizontalAdvance(band.terminal) + 10, 24), band.lane.left() - 6)
    area = QRectF(band.lane.left() - 3 - width, band.lane.top() + 4, width, metrics.height() + 4)
    ink.badge(painter, colours().text, area, band.terminal, filled=True)
    painter.restore()


def _paint_strip(painter: QPainter, board: Board, strip: Strip, grid_xs: list[float]) -> None:
    palette, area, row = colours(), strip.area, strip.row
    grid, line_px = ink.pen(palette.grid, opacity=0.7), QFontMetricsF(painter.font()).height()
    painter.fillRect(area, ink.tint(palette.grid, 0.24))
    for x in grid_xs:
        ink.line(painter, grid, x, area.top(), x, area.bottom() - 1)
    factor, unit = row.unit.suited(max(-strip.height.low, strip.height.high))
    for y, words in [] if row.binary else _value_ticks(strip, factor, line_px):
        ink.line(painter, grid, area.left(), y, area.right(), y)
        label_y = min(y, area.bottom() - line_px / 2 + 1)
        ink.text(painter, palette.muted, QRectF(area.left() - 5, label_y, 0, 0), words, ink.RIGHT)
    with ink.inside(painter, area):
        _paint_windows(painter, strip)
        clipped = _paint_curves(painter, strip)
        _paint_title(painter, strip, unit, clipped, board.magnified.get((row.terminal, row.key), 1.0))


def _paint_title(painter: QPainter, strip: Strip, unit: str, clipped: bool, magnified: float) -> None:
    """On the right, clear of the first arrival, and above the curves' own height."""
    palette, area, row = colours(), strip.area, strip.row
    parts = [(palette.warning, translate("plots", "● clipped"))] if clipped else []
    if magnified > 1.01:
        parts.append((palette.warning, f"×{magnified:.3g}"))
    parts += [(curve.colour, curve.name) for curve in row.curves if curve.name]
    parts.append((palette.muted, f"{row.title}, {unit}" if unit else row.title))
    x, top = area.right(), area.top() + row.binary
    for k, (colour, words) in enumerate(reversed(parts)):
        x = ink.caption(painter, colour, x, top, words, area.width() / (6 if k else 2))


def _value_ticks(strip: Strip, factor: float, line_px: float) -> list[tuple[float, str]]:
    """As sparse as still gives two, for one alone tells no scale."""
    height_px = strip.height.start - strip.height.end
    for spacing_px in (min(height_px / 3, 3 * line_px), height_px / 4.5, height_px / 6):
        if len(ticks := strip.height.ticks(max(spacing_px, 0.8 * line_px), factor)) > 1:
            break
    return ticks


def _paint_windows(painter: QPainter, strip: Strip) -> None:
    """The spans that a predicting detector learnt from."""
    for k, (name, start_s, end_s) in enumerate(strip.row.trace.windows if strip.row.trace else ()):
        left, right = max(strip.time.pixel(start_s), strip.area.left()), strip.time.pixel(min(end_s, strip.time.high))
        if right > left:
            area = QRectF(left, strip.area.top(), right - left, strip.area.height())
            painter.fillRect(area, ink.tint(colours().phases[k % 3], 0.1))
            top = area.bottom() - QFontMetricsF(painter.font()).height()
            ink.caption(painter, colours().muted, right, top, name, area.width())


def _paint_curves(painter: QPainter, strip: Strip) -> bool:
    """Tells whether any clipped sample is in view."""
    any_clipped = False
    for curve, outline in zip(strip.row.curves, strip.outlines, strict=True):
        xs, ys = strip.time.pixel(outline.times_s), strip.height.pixel(outline.values)
        if strip.row.binary:
            _paint_states(painter, strip, curve.colour, xs[np.flatnonzero(np.diff(outline.values, prepend=0))], xs)
            continue
        ink.curve(painter, curve.colour, xs, ys)
        if curve.step_s / strip.time.per_pixel > DOT_SPACING_PX:
            ink.dots(painter, curve.colour, xs, ys, 3.5)
        if curve.clipped is not None and len((marks := curve.clipped_outline(strip.time)).values):
            ink.dots(painter, colours().warning, strip.time.pixel(marks.times_s), strip.height.pixel(marks.values), 5)
            any_clipped = True
    return any_clipped


def _paint_states(painter: QPainter, strip: Strip, colour: str, changes: Floats, xs: Floats) -> None:
    """A thin line while a status is off and a bar while it is on."""
    if len(xs):
        middle = strip.area.center().y()
        ink.line(painter, ink.pen(colour), xs[0], middle, xs[-1], middle)
        for on, off in zip(changes[::2], [*changes[1::2], xs[-1]], strict=False):
            painter.fillRect(QRectF(on, middle - 4, max(off - on, 1.0), 9), ink.tint(colour))
