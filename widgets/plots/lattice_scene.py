"""The lattice's content for one solution and trial, and its painting."""

from collections.abc import Mapping
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFontMetricsF, QPainter

from surgelab.algorithms.display.episodes import surge_place
from surgelab.algorithms.display.labels import spread
from surgelab.algorithms.display.prediction import Prediction
from surgelab.algorithms.display.scale import Scale, time_unit
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.lattice import Arrival
from surgelab.algorithms.model.line import Mode, Place
from surgelab.algorithms.model.location import ROLE_NAMES
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import Solution
from surgelab.widgets.plots import painting
from surgelab.widgets.plots.curves import Curve
from surgelab.widgets.plots.flags import role_words
from surgelab.widgets.plots.lattice_frame import LatticeFrame
from surgelab.widgets.plots.overlay import cursor_colour
from surgelab.widgets.theme import colours


@dataclass(frozen=True, eq=False)
class LatticeScene:
    solution: Solution
    prediction: Prediction
    zeros_s: Mapping[str, float]
    """Each record's time at the top of the axis. It is the answer's fault instant, and a trial leaves it alone."""
    traces: Mapping[str, tuple[Curve, ...]]
    unit: DistanceUnit
    on_trial: bool = False
    """The place drawn is not the answer, and must not look like it."""

    @property
    def is_surge(self) -> bool:
        return surge_place(self.solution.location) is not None

    @property
    def source_colour(self) -> str:
        return colours().muted if self.is_surge else colours().fault

    @property
    def launch_s(self) -> float:
        """When the predicted waves set out, on the axis."""
        fault_s = self.prediction.fault_s
        leader = min(self.prediction.synchronised or fault_s, default=None)
        return 0.0 if leader is None else fault_s[leader] - self.zeros_s[leader]

    @property
    def last_reflection_s(self) -> float:
        """When the last terminal receives the fault's reflection, on the axis."""
        arrivals = (each for terminal in self.traces for each in self.arrivals(terminal))
        return max((time_s for time_s, arrival in arrivals if arrival.role == "fault-echo"), default=0.0)

    def arrivals(self, terminal: str) -> list[tuple[float, Arrival]]:
        """With their times on the axis."""
        return [(time_s - self.zeros_s[terminal], arrival) for time_s, arrival in self.prediction.arrivals(terminal)]


def paint_axes(painter: QPainter, scene: LatticeScene, frame: LatticeFrame, magnified: float) -> None:
    """All that a trial leaves alone: the grid, the line and the measured traces."""
    palette, body, metrics = colours(), frame.body, QFontMetricsF(painter.font())
    factor, unit = time_unit(frame.time.high - frame.time.low)
    painting.text(painter, palette.text, QRectF(body.left() - 5, frame.line_y - 4, 0, 0), unit, painting.RIGHT)
    for y, words in frame.time.ticks(2.6 * metrics.height(), factor):
        painting.line(painter, painting.pen(palette.grid, opacity=0.7), body.left(), y, body.right(), y)
        painting.text(painter, palette.muted, QRectF(body.left() - 5, y, 0, 0), words, painting.RIGHT)
    _paint_line(painter, scene, frame)
    for terminal, lane in frame.lanes.items():
        painter.fillRect(lane, painting.wash())
        title = tr("Measured at {terminal}", terminal=terminal)
        title = title if metrics.horizontalAdvance(title) < lane.width() - 8 else terminal
        _paint_footer(painter, frame, lane.left(), lane.right(), title)
        _, area = _split_lane(scene, frame, terminal, metrics)
        with painting.inside(painter, area):
            _paint_traces(painter, scene.traces[terminal], frame.time.shifted(scene.zeros_s[terminal]), area, magnified)


def _split_lane(
    scene: LatticeScene, frame: LatticeFrame, terminal: str, metrics: QFontMetricsF
) -> tuple[QRectF, QRectF]:
    """A margin on the line's side for the arrivals' names, and the rest for the trace."""
    lane, node = frame.lanes[terminal], " W" * (len(scene.prediction.line.sections) > 1)
    widest = max(metrics.horizontalAdvance(role_words(role)[1] + node) for role in ROLE_NAMES)
    margin = min(widest + 9, lane.width() / 2)
    if frame.node_x(terminal) > lane.right():
        return lane.adjusted(lane.width() - margin, 0, -6, 0), lane.adjusted(0, 0, -margin, 0)
    return lane.adjusted(6, 0, margin - lane.width(), 0), lane.adjusted(margin, 0, 0, 0)


def _paint_footer(painter: QPainter, frame: LatticeFrame, left: float, right: float, words: str) -> None:
    area = QRectF(left, frame.body.bottom() + 4, right - left, QFontMetricsF(painter.font()).height())
    painting.text(painter, colours().muted, area, words)


def _paint_traces(painter: QPainter, curves: tuple[Curve, ...], time: Scale, lane: QRectF, magnified: float) -> None:
    """The aerial trace fills the lane. The ground mode's is faded behind it, and shrunk where it is larger."""
    outlines = [curve.outline(time) for curve in curves]
    peaks = [max(map(abs, outline.bounds() or (0.0,))) for outline in outlines]
    for curve, outline, peak in reversed(list(zip(curves, outlines, peaks, strict=True))):
        reach = (max(peak, peaks[0]) or 1.0) / magnified
        xs = Scale(-reach, reach, lane.left() + 3, lane.right() - 3).pixel(outline.values)
        opacity = 1.0 if curve is curves[0] else 0.45
        painting.curve(painter, curve.colour, xs, time.pixel(outline.times_s), reduced=outline.reduced, opacity=opacity)


def paint_waves(painter: QPainter, scene: LatticeScene, frame: LatticeFrame, now_s: float | None) -> None:
    """With `now_s`, the time since the fault, the waves are drawn in full only as far as they have come."""
    palette, body, time = colours(), frame.body, frame.time.shifted(-scene.launch_s)
    fault_x = frame.x_of(scene.prediction.place)
    with painting.inside(painter, body):
        painting.line(
            painter, painting.pen(scene.source_colour, opacity=0.7), fault_x, body.top(), fault_x, body.bottom()
        )
        if now_s is None:
            _paint_legs(painter, scene, frame, time, 1.0)
        else:
            y = min(max(time.pixel(now_s), body.top()), body.bottom())
            with painting.inside(painter, QRectF(body.left(), y, body.width(), body.bottom() - y)):
                _paint_legs(painter, scene, frame, time, 0.2)
            with painting.inside(painter, QRectF(body.left(), body.top(), body.width(), y - body.top())):
                _paint_legs(painter, scene, frame, time, 1.0)
            painting.line(painter, painting.pen(palette.text), body.left(), y, body.right(), y)
        for terminal, lane in frame.lanes.items():
            _paint_arrivals(painter, scene, frame, terminal, lane)


def paint_fault(painter: QPainter, scene: LatticeScene, frame: LatticeFrame, *, active: bool) -> None:
    """The handle on the line, with its distance."""
    colour, place, metrics = scene.source_colour, scene.prediction.place, QFontMetricsF(painter.font())
    x, y = frame.x_of(place), frame.line_y
    section = scene.prediction.line.section(place.section)
    distance = Message("{distance} from {node}", distance=Distance(place.distance_km), node=section.from_node)
    distance = Message("Surge, no fault: {place}", place=distance) if scene.is_surge else distance
    words = render(Message("Trial: {place}", place=distance) if scene.on_trial else distance, scene.unit)
    width = min(metrics.horizontalAdvance(words) + 12, frame.body.width())
    area = QRectF(spread([x], [width], frame.body.left(), frame.body.right())[0], 2, width, metrics.height() + 4)
    painting.line(painter, painting.pen(colour), x, area.bottom(), x, frame.body.top())
    painting.badge(painter, colour, area, words, filled=not scene.on_trial)
    if active:
        painter.setPen(painting.pen(colour, opacity=0.0))
        painter.setBrush(painting.tint(colour, 0.3))
        painter.drawEllipse(QPointF(x, y), 12, 12)
    painting.shape(painter, colour, [(x, y - 8), (x + 7, y), (x, y + 8), (x - 7, y)], filled=not scene.on_trial)


def mode_colour(mode: Mode) -> str:
    return colours().aerial if mode == "aerial" else colours().ground


def _paint_line(painter: QPainter, scene: LatticeScene, frame: LatticeFrame) -> None:
    palette, body, y, metrics = colours(), frame.body, frame.line_y, QFontMetricsF(painter.font())
    for panel in frame.panels:
        xs = [panel.node_x(node) for node in panel.chain.nodes]
        for section, left, right in zip(panel.chain.sections, xs, xs[1:], strict=False):
            painting.line(painter, painting.pen(palette.text, 5 if section.kind == "cable" else 2), left, y, right, y)
            words = language().number(scene.unit.text(section.length_km, ".4g"))
            if metrics.horizontalAdvance(words) < right - left:
                _paint_footer(painter, frame, left, right, words)
        for node, x in zip(panel.chain.nodes, xs, strict=True):
            painting.line(painter, painting.pen(palette.muted), x, y, x, body.bottom())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(painting.pen(palette.text, 1.5))
            painter.setBrush(painting.tint(palette.text if node in frame.lanes else palette.background))
            painter.drawEllipse(QPointF(x + 0.5, y), 4, 4)
    for node, area in frame.name_areas(metrics):
        painting.caption(painter, palette.text, area, node)


def _paint_legs(painter: QPainter, scene: LatticeScene, frame: LatticeFrame, time: Scale, opacity: float) -> None:
    for leg in reversed(scene.prediction.waves.legs):
        if leg.end_s > time.low and leg.start_s < time.high and leg.end_s > leg.start_s:
            # Cut to the view, for a leg that is magnified a thousandfold would overflow the painter.
            xs = (frame.x_of(Place(leg.section, km)) for km in (leg.start_km, leg.end_km))
            run = Scale(leg.start_s, leg.end_s, *xs)
            start_s, end_s = max(leg.start_s, time.low), min(leg.end_s, time.high)
            weight = min(leg.strength, 1.0)
            style = painting.SOLID if leg.mode == "aerial" else painting.DASHED
            stroke = painting.pen(mode_colour(leg.mode), 1 + weight, style, opacity * (0.18 + 0.82 * weight**0.7))
            painting.line(painter, stroke, run.pixel(start_s), time.pixel(start_s), run.pixel(end_s), time.pixel(end_s))


def _paint_arrivals(painter: QPainter, scene: LatticeScene, frame: LatticeFrame, terminal: str, lane: QRectF) -> None:
    """Predicted arrivals point into the lane from the line's side; the measured cursors, from the other."""
    node_x, metrics = frame.node_x(terminal), QFontMetricsF(painter.font())
    near, far, inward = (lane.right(), lane.left(), -1) if node_x > lane.right() else (lane.left(), lane.right(), 1)
    margin, trace = _split_lane(scene, frame, terminal, metrics)
    named: list[tuple[float, str, str]] = []
    for time_s, arrival in scene.arrivals(terminal):
        if frame.time.holds(time_s):
            y, size = frame.time.pixel(time_s), 4.0 if arrival.role else 2.5
            colour = colours().predicted if arrival.mode == "aerial" else colours().ground
            tip = near + inward * size
            corners = [(tip, y), (tip - inward * 2 * size, y - size), (tip - inward * 2 * size, y + size)]
            painting.shape(painter, colour, corners, filled=arrival.mode == "aerial")
            if arrival.role:
                painting.line(painter, painting.pen(colour, style=painting.DOTTED), trace.left(), y, trace.right(), y)
                several = len(scene.prediction.line.sections) > 1
                named.append((y, colour, f"{role_words(arrival.role)[1]} {arrival.turned_at * several}".strip()))
    line_px = metrics.height() - 4
    tops = spread([y for y, _, _ in named], [line_px] * len(named), lane.top(), lane.bottom())
    for (_, colour, words), top in zip(named, tops, strict=True):
        painting.caption(painter, colour, QRectF(margin.left(), top, margin.width(), line_px), words)
    for front in scene.solution.wavefronts:
        if front.terminal == terminal and frame.time.holds(time_s := front.time_s - scene.zeros_s[terminal]):
            y = frame.time.pixel(time_s)
            painting.line(painter, painting.pen(cursor_colour(front), 3), far, y, far - inward * 14, y)
