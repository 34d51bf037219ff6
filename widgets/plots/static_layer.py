"""The part of the signal plots that changes only with the view: overview, grid, curves, titles and axes."""

from weakref import WeakKeyDictionary

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPaintEngine, QPainter, QPixmap

from surgelab.algorithms.display.scale import Scale
from surgelab.algorithms.display.text import render, tr
from surgelab.widgets.plots import painting
from surgelab.widgets.plots.curves import Curve
from surgelab.widgets.plots.frame import MARGIN_PX, Band, Frame, Strip
from surgelab.widgets.plots.plot_model import PlotModel
from surgelab.widgets.plots.status_pane import paint_status_pane
from surgelab.widgets.theme import colours

# Samples further apart than this are each marked with a dot.
DOT_SPACING_PX = 7
MIN_WINDOW_PX = 4
_lane_pictures: WeakKeyDictionary[Curve, tuple[object, QPixmap]] = WeakKeyDictionary()


def paint_static_layer(painter: QPainter, model: PlotModel, frame: Frame) -> None:
    axis, metrics = model.axis(), QFontMetricsF(painter.font())
    ticks = axis.ticks(frame.time, metrics.horizontalAdvance("0"))
    _paint_overview(painter, model, frame)
    with painting.inside(painter, frame.stack):
        for band in frame.bands:
            _paint_name(painter, band)
            for strip in band.strips:
                _paint_strip(painter, strip, [x for x, _ in ticks])
    paint_status_pane(painter, frame, [x for x, _ in ticks], len(model.rows) > 1)
    muted, top = colours().muted, frame.axis.top()
    labels = frame.axis.adjusted(0, 4, 0, 0)
    title = axis.title(frame.time)
    painting.text(painter, colours().text, QRectF(MARGIN_PX, labels.top(), 0, labels.height()), title, painting.LEFT)
    for x, words in ticks:
        painting.line(painter, painting.pen(muted), x, top, x, top + 4)
        half = metrics.horizontalAdvance(words) / 2
        if MARGIN_PX + metrics.horizontalAdvance(title) + 4 < x - half and x + half < frame.stack.right():
            painting.text(painter, muted, QRectF(x, labels.top(), 0, labels.height()), words)


def overview_window(frame: Frame) -> QRectF:
    """The part of the overview that is in view, never too thin to see."""
    left, right = frame.whole.pixel(frame.time.low), frame.whole.pixel(frame.time.high)
    width = max(right - left, MIN_WINDOW_PX)
    return QRectF((left + right - width) / 2, frame.overview.top(), width, frame.overview.height())


def _paint_overview(painter: QPainter, model: PlotModel, frame: Frame) -> None:
    palette, area = colours(), frame.overview
    painter.fillRect(area, painting.tint(palette.grid, 0.35))
    painting.text(painter, palette.muted, area.translated(-area.width() - 5, 0), tr("Record"), painting.RIGHT)
    _paint_episodes(painter, model, frame)
    lane_px = area.height() / max(len(model.overview), 1)
    for k, (terminal, curve) in enumerate(model.overview.items()):
        lane = QRectF(area.left(), area.top() + k * lane_px, area.width(), lane_px)
        time = frame.whole.shifted(-model.offsets_s[terminal])
        if painter.paintEngine().type() == QPaintEngine.Type.Raster and painter.transform().isIdentity():
            painter.drawPixmap(lane.toAlignedRect().topLeft(), _lane_picture(painter, curve, time, lane))
        else:
            paint_lane(painter, curve, time, lane, colours().muted)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(painting.pen(palette.aerial))
    painter.setBrush(painting.tint(palette.aerial, 0.2))
    painter.drawRect(overview_window(frame))


def _paint_episodes(painter: QPainter, model: PlotModel, frame: Frame) -> None:
    for mark in frame.episodes if model.solution else ():
        assert model.solution
        location = model.solution.episodes[mark.index].location
        colour = colours().fault if location and location.on_line else colours().muted
        x, area = mark.stretch.left(), frame.overview
        painter.fillRect(mark.stretch, painting.tint(colour, 0.18))
        painting.line(painter, painting.pen(colour), x, area.top(), x, area.bottom())
        if tag := mark.tag:
            foot_x = min(max(x, tag.left() + 4), tag.right() - 4)
            painting.line(painter, painting.pen(colour), foot_x, tag.bottom() - 1, x, area.top())
            painting.badge(painter, colour, tag, mark.words, filled=mark.index == model.solution.chosen)


def paint_lane(painter: QPainter, curve: Curve, time: Scale, lane: QRectF, colour: str) -> None:
    """The curve, stretched to fill the lane's height."""
    outline = curve.outline(time)
    low, high = outline.bounds() or (0.0, 0.0)
    height = Scale(low, high if high > low else low + 1, lane.bottom() - 1.5, lane.top() + 1.5)
    xs, ys = time.pixel(outline.times_s), height.pixel(outline.values)
    painting.curve(painter, colour, xs, ys, reduced=outline.reduced)


def _lane_picture(target: QPainter, curve: Curve, time: Scale, lane: QRectF) -> QPixmap:
    """The whole record does not change as the view moves over it, so it is drawn once."""
    box, ratio = lane.toAlignedRect(), target.device().devicePixelRatioF()
    key = time, box, ratio, colours().muted
    if curve not in _lane_pictures or _lane_pictures[curve][0] != key:
        picture = QPixmap(box.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            painter.translate(-box.topLeft())
            paint_lane(painter, curve, time, lane, colours().muted)
        _lane_pictures[curve] = key, picture
    return _lane_pictures[curve][1]


def _paint_name(painter: QPainter, band: Band) -> None:
    painter.save()
    font = painter.font()
    font.setBold(True)
    painter.setFont(font)
    metrics = QFontMetricsF(font)
    width = min(max(metrics.horizontalAdvance(band.terminal) + 10, 24), band.lane.left() - 6)
    area = QRectF(band.lane.left() - 3 - width, band.lane.top() + 4, width, metrics.height() + 4)
    painting.badge(painter, colours().text, area, band.terminal, filled=True)
    painter.restore()


def _paint_strip(painter: QPainter, strip: Strip, grid_xs: list[float]) -> None:
    palette, area, row = colours(), strip.area, strip.row
    grid, line_px = painting.tint(palette.grid, 0.7), QFontMetricsF(painter.font()).height()
    left, top, width, height = map(int, (area.left(), area.top(), area.width(), area.height()))
    painter.fillRect(area, painting.wash())
    for x in grid_xs:
        painter.fillRect(int(x), top, 1, height, grid)
    factor, _ = row.unit.suited(max(-strip.height.low, strip.height.high))
    for y, words in _value_ticks(strip, factor, line_px):
        painter.fillRect(left, int(y), width, 1, grid)
        label_y = min(y, area.bottom() - line_px / 2 + 1)
        painting.text(painter, palette.muted, QRectF(area.left() - 5, label_y, 0, 0), words, painting.RIGHT)
    with painting.inside(painter, area):
        _paint_windows(painter, strip)
        _paint_curves(painter, strip)
    for caption in strip.captions:
        painting.caption(painter, caption.colour, caption.area, caption.words)


def _value_ticks(strip: Strip, factor: float, line_px: float) -> list[tuple[float, str]]:
    """At least two, for one alone tells no scale; every other one where they would crowd."""
    height_px = strip.height.start - strip.height.end
    for spacing_px in (min(height_px / 3, 3 * line_px), height_px / 5.5):
        if len(ticks := strip.height.ticks(spacing_px, factor)) > 1:
            break
    if len(ticks) > 2 and ticks[0][0] - ticks[1][0] < 1.2 * line_px:
        zero = next((k for k, (_, words) in enumerate(ticks) if not words.strip("0.,")), 0)
        return ticks[zero % 2 :: 2] if len(ticks) > 3 else ticks[::2]
    return ticks


def _paint_windows(painter: QPainter, strip: Strip) -> None:
    """The spans that a predicting detector learnt from."""
    for k, (name, start_s, end_s) in enumerate(strip.row.trace.windows if strip.row.trace else ()):
        left, right = max(strip.time.pixel(start_s), strip.area.left()), strip.time.pixel(min(end_s, strip.time.high))
        if right > left:
            area = QRectF(left, strip.area.top(), right - left, strip.area.height())
            painter.fillRect(area, painting.tint(colours().phases[k % 3], 0.1))
            area.setHeight(QFontMetricsF(painter.font()).height())
            area.moveBottom(strip.area.bottom())
            painting.caption(painter, colours().muted, area, render(name))


def _paint_curves(painter: QPainter, strip: Strip) -> None:
    for curve, outline in zip(strip.row.curves, strip.outlines, strict=True):
        xs, ys = strip.time.pixel(outline.times_s), strip.height.pixel(outline.values)
        painting.curve(painter, curve.colour, xs, ys, reduced=outline.reduced)
        if curve.step_s / strip.time.per_pixel > DOT_SPACING_PX:
            painting.dots(painter, curve.colour, xs, ys, 3.5)
    for marks in strip.clipped:
        painting.dots(painter, colours().warning, strip.time.pixel(marks.times_s), strip.height.pixel(marks.values), 5)
