"""What lies over the curves and can be picked up: cursors, thresholds and notes, with the predicted arrivals."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFontMetricsF, QPainter

from surgelab.algorithms.display.prediction import NO_TRIAL
from surgelab.algorithms.display.relay.sequence import MilestoneKind
from surgelab.algorithms.display.scale import Scale
from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.lattice import Arrival
from surgelab.algorithms.model.location import Wavefront
from surgelab.widgets.plots import painting
from surgelab.widgets.plots.flags import Flag, place_flags
from surgelab.widgets.plots.frame import ROW_GAP_PX, Band, Frame, Strip
from surgelab.widgets.plots.notes import Pin, paint_note, place_notes
from surgelab.widgets.plots.plot_model import PlotModel
from surgelab.widgets.theme import colours

REACH_PX = 5
THRESHOLD_REACH_PX = 3


@dataclass(frozen=True, eq=False)
class Threshold:
    strip: Strip
    ys: tuple[float, ...]
    area: QRectF
    words: str
    by_hand: bool

    def passes(self, y: float) -> bool:
        return any(abs(own_y - y) <= THRESHOLD_REACH_PX for own_y in self.ys)


Target = Flag | Pin | Threshold


class Overlay:
    def __init__(self, model: PlotModel, frame: Frame, metrics: QFontMetricsF) -> None:
        self._model, self._frame = model, frame
        placed = [flag for band in frame.bands for flag in place_flags(model, band, metrics)]
        self.flags, self.signposts = [f for f in placed if not f.side], [f for f in placed if f.side]
        self.pins = place_notes(model.solution.analysis.notes if model.solution else (), frame, metrics)
        strips = (strip for band in frame.bands for strip in band.strips if strip.threshold_levels())
        self.thresholds = [self._threshold(strip, metrics) for strip in strips]

    def target_at(self, point: QPointF) -> Target | None:
        band = self._frame.band_at(point)
        if band is None or point.x() < band.area.left() - REACH_PX:
            return None
        pins = (pin for pin in self.pins if pin.area.contains(point) or _near(pin.point, point))
        labels: list[Target] = [*self.flags, *self.signposts, *self.thresholds]
        labelled: list[Target] = [*pins, *(target for target in labels if target.area.contains(point))]
        near = [f for f in self.flags if f.front.terminal == band.terminal and abs(f.x - point.x()) <= REACH_PX]
        # Of cursors that lie almost together, the one selected or the one that decides is the one meant.
        near.sort(key=lambda f: abs(f.x - point.x()) - 3 * (f.front.key == self._model.selected) - 2 * f.front.used)
        strip = self._frame.strip_at(point)
        lines = [t for t in self.thresholds if t.strip is strip and t.passes(point.y())]
        return next(iter([*labelled, *near, *lines]), None)

    def arrival_at(self, point: QPointF) -> Arrival | None:
        band, prediction = self._frame.band_at(point), self._model.prediction
        if band is None or prediction is None or point.y() < band.area.bottom() - 3 * REACH_PX:
            return None
        return strongest_at(prediction.arrivals(band.terminal), band.time, point.x())

    def paint(self, painter: QPainter, hovered: Target | None) -> None:
        with painting.inside(painter, self._frame.stack):
            for band in self._frame.bands:
                self._paint_predictions(painter, band)
            for threshold in self.thresholds:
                _paint_threshold(painter, threshold, threshold is hovered)
            for flag in self.flags:
                self._paint_cursor(painter, flag, flag is hovered)
            for post in self.signposts:
                colour = colours().aerial if post is hovered else colours().muted
                painting.caption(painter, colour, post.area, post.words)
            for pin in self.pins:
                paint_note(painter, pin)
            if swept := self._model.swept:
                time, body = self._frame.time, self._frame.body
                area = QRectF(time.pixel(swept.start_s), body.top(), swept.length_s / time.per_pixel, body.height())
                painter.fillRect(area, painting.tint(colours().aerial, 0.18))
        for flag in self.flags:
            self._paint_across_states(painter, flag)

    def _paint_across_states(self, painter: QPainter, flag: Flag) -> None:
        stroke = painting.pen(self._colour(flag.front), style=painting.DASHED, opacity=0.6)
        for strip in self._frame.states:
            if strip.row.terminal == flag.front.terminal and flag.x < strip.captions[0].area.left():
                painting.line(painter, stroke, flag.x, strip.area.top(), flag.x, strip.area.bottom())

    def _colour(self, front: Wavefront) -> str:
        milestone = self._model.milestones.get(front.key)
        return milestone_colour(milestone.kind) if milestone else cursor_colour(front)

    def _threshold(self, strip: Strip, metrics: QFontMetricsF) -> Threshold:
        terminal, solution, held = strip.row.terminal, self._model.solution, self._model.held_threshold
        value = held.value if held and held.terminal == terminal else None
        by_hand = value is not None or bool(solution and solution.analysis.terminal(terminal).threshold is not None)
        levels = strip.threshold_levels(value)
        words = tr("threshold {level}", level=strip.row.unit.text(levels[0]))
        words = tr("{label} · by hand", label=words) if by_hand else words
        ys, width = tuple(strip.height.pixel(level) for level in levels), metrics.horizontalAdvance(words) + 12
        beside = strip.captions[-1].area
        return Threshold(strip, ys, QRectF(beside.left() - width, beside.top(), width, beside.height()), words, by_hand)

    def _paint_predictions(self, painter: QPainter, band: Band) -> None:
        prediction, bottom = self._model.prediction, band.area.bottom() - ROW_GAP_PX
        for time_s, arrival in prediction.arrivals(band.terminal) if prediction and band.strips else ():
            if band.time.holds(time_s):
                x, size = band.time.pixel(time_s), 4.0 if arrival.role else 2.5
                colour = colours().ground if arrival.mode == "ground" else colours().predicted
                corners = [(x, bottom - 2 * size), (x - size, bottom), (x + size, bottom)]
                painting.shape(painter, colour, corners, filled=arrival.mode == "aerial")
                if arrival.role and self._model.trial != NO_TRIAL:
                    for start, end in self._clear_runs(band, x):
                        painting.line(painter, painting.pen(colour, style=painting.DASHED), x, start, x, end)

    def _paint_cursor(self, painter: QPainter, flag: Flag, hovered: bool) -> None:
        front, area, band = flag.front, flag.area, self._frame.band(flag.front.terminal)
        colour, top, bottom = self._colour(front), band.area.top(), band.area.bottom() - ROW_GAP_PX
        selected, decides = front.key == self._model.selected, front.used or front.role == "first"
        if selected or hovered:
            glow = painting.tint(colour, 0.25 if selected else 0.14)
            painter.fillRect(QRectF(int(flag.x) - 3, top, 7, bottom - top), glow)
            painter.setPen(painting.pen(colour, opacity=0.0))
            painter.setBrush(painting.tint(colour, 0.4 if selected else 0.2))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.drawRoundedRect(QRectF(area.toRect()).adjusted(-2, -2, 2, 2), 5, 5)
        stroke = painting.pen(colour) if decides else painting.pen(colour, style=painting.DASHED, opacity=0.75)
        for start, end in self._clear_runs(band, flag.x):
            painting.line(painter, stroke, flag.x, start, flag.x, end)
        foot_x = min(max(flag.x, area.left() + 4), area.right() - 4)
        painting.line(painter, painting.pen(colour), foot_x, area.bottom() - 1, flag.x, top)
        painting.badge(painter, colour, area, flag.words, filled=decides)

    def _clear_runs(self, band: Band, x: float) -> list[tuple[float, float]]:
        """The stretches of an upright line through a terminal's rows that strike out no title."""
        titles = [*(c.area for strip in band.strips for c in strip.captions), *(t.area for t in self.thresholds)]
        crossed = (area for area in titles if area.left() <= x < area.right() and band.area.contains(area.center()))
        ys = sorted(y for area in crossed for y in (area.top() + 1, area.bottom() - 1))
        return list(zip([band.area.top(), *ys[1::2]], [*ys[::2], band.area.bottom() - ROW_GAP_PX], strict=True))


def strongest_at(arrivals: list[tuple[float, Arrival]], time: Scale, pixel: float) -> Arrival | None:
    near = (arrival for at_s, arrival in arrivals if abs(time.pixel(at_s) - pixel) < REACH_PX)
    return max(near, key=lambda arrival: arrival.strength, default=None)


def cursor_colour(front: Wavefront) -> str:
    return colours().muted if front.role == "marker" else colours().by_hand if front.by_hand else colours().cursor


def milestone_colour(kind: MilestoneKind | None) -> str:
    palette = colours()
    tints = {"inception": palette.cursor, "trigger": palette.muted, "pickup": palette.ground, "trip": palette.fault}
    return tints.get(kind or "", palette.aerial)


def _paint_threshold(painter: QPainter, threshold: Threshold, hovered: bool) -> None:
    colour, area = colours().by_hand if threshold.by_hand else colours().aerial, threshold.strip.area
    with painting.inside(painter, area):
        for y in threshold.ys:
            if hovered:
                painter.fillRect(QRectF(area.left(), int(y) - 2, area.width(), 5), painting.tint(colour, 0.2))
            if area.top() <= y <= area.bottom():
                stroke = painting.pen(colour, style=painting.DASHED, opacity=0.8)
                painting.line(painter, stroke, area.left(), y, area.right(), y)
        painting.caption(painter, colour, threshold.area, threshold.words)


def _near(first: QPointF, second: QPointF) -> bool:
    return (first - second).manhattanLength() <= 2 * REACH_PX
