"""The voltage along the line at one instant, and at the terminals over time."""

from typing import Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.lab.animation import AnimatedSection, Animation
from surgelab.algorithms.lab.bounces import fault_on_line, place_of
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.lattice import Chain, unfold
from surgelab.algorithms.model.line import Place
from surgelab.widgets.plots import painting
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours

Showing = Literal["modes", "phases"]
"""What the fault adds, by mode; or the whole voltage of each phase."""

GAP_FRACTION = 0.065
MAX_NODE_NAMES = 8
# A wide pen is too slow to animate on a longer curve.
MAX_BOLD_SAMPLES = 2500


def curve_colours(showing: Showing, conductors: int) -> tuple[str, ...]:
    return (colours().aerial, colours().ground) if showing == "modes" else colours().phases[:conductors]


class _Draggable(ThemedPlot):
    """A plot that neither pans nor zooms: the left button picks a value along x."""

    def __init__(self, name: str) -> None:
        super().__init__(name=name)
        self.plotItem.setMouseEnabled(False, False)
        self.plotItem.hideButtons()
        self.setCursor(Qt.CursorShape.SizeHorCursor)

    @property
    def pen_px(self) -> int:
        """Curves thicken with the type."""
        return max(2, round(self.fontMetrics().height() / 7))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange and self.__dict__.get("centralWidget") is not None:
            for side in ("left", "bottom"):
                self.plotItem.getAxis(side).setTickFont(self.font())
                self.plotItem.getAxis(side).label.setFont(self.font())
            self.theme_changed.emit()

    def pick(self, x: float) -> None:
        raise NotImplementedError

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.pick(self.plotItem.vb.mapSceneToView(self.mapToScene(event.position().toPoint())).x())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def add_text(self, text: str, colour: str, at: tuple[float, float], anchor: tuple[float, float]) -> None:
        item = pg.TextItem(text, colour, anchor=anchor, fill=painting.tint(colours().background, 0.7))
        item.setFont(self.font())
        item.setPos(QPointF(*at))
        self.addItem(item, ignoreBounds=True)


class WaveView(_Draggable):
    """The tree is unfolded as in the lattice: a trunk, then each other branch from its junction."""

    picked = Signal(object)
    """The `Place` that the user dragged the fault to."""

    def __init__(self) -> None:
        super().__init__(tr("Waves along the line"))
        self.curves: list[list[pg.PlotCurveItem]] = []
        self._animation: Animation | None = None
        self._starts_km: dict[Chain, float] = {}
        self._showing: Showing = "modes"
        self._frame, self._label = 0, ""
        self.plotItem.getAxis("bottom").setStyle(hideOverlappingLabels=False)
        self.set_labels("", "kV")
        self.theme_changed.connect(self._draw)

    def show_animation(self, animation: Animation, showing: Showing, label: str) -> None:
        self._label = label
        self._animation, self._showing, self._starts_km = animation, showing, {}
        start_km = 0.0
        for chain in unfold(animation.line):
            self._starts_km[chain] = start_km
            start_km += chain.length_km + GAP_FRACTION * animation.line.length_km
        self._draw()

    def show_frame(self, frame: int) -> None:
        self._frame = frame
        for part, curves in zip(self._animation.sections if self._animation else (), self.curves, strict=True):
            for curve, values in zip(curves, self._values(part, frame), strict=True):
                curve.setData(curve.xData, values)

    def x_of(self, place: Place) -> float:
        found = ((start_km, chain.position_km(place)) for chain, start_km in self._starts_km.items())
        return next(start_km + km for start_km, km in found if km is not None)

    def pick(self, x: float) -> None:
        if self._starts_km:
            chain, start_km = min(self._starts_km.items(), key=lambda c: max(c[1] - x, x - c[1] - c[0].length_km))
            self.picked.emit(chain.place_at(x - start_km))

    def _values(self, part: AnimatedSection, frame: int | slice) -> Floats:
        assert self._animation
        change = part.change_kv[:, :, frame]
        if self._showing == "modes":
            return self._animation.modes(change)
        return change + self._animation.load_flow_kv(part.phasors_kv, self._animation.times_s[frame])

    def _draw(self) -> None:
        if (animation := self._animation) is None:
            return
        self.plotItem.clear()
        theme = colours()
        # The margins are the lattice's, so that each wave lies above its line there.
        self.plotItem.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("−0000") + 4)
        # The scale never shrinks below the line's own voltage, so that a weak wave looks weak.
        peaks_kv = (float(np.abs(self._values(part, slice(None, None, 4))).max()) for part in animation.sections)
        top_kv = 1.15 * max(animation.crest_kv, *peaks_kv)
        self.curves = []
        for part in animation.sections:
            first, last = (self.x_of(Place(part.section, km)) for km in part.distances_km[[0, -1]])
            cable = animation.line.section(part.section).kind == "cable"
            self.addItem(pg.PlotCurveItem([first, last], [0, 0], pen=pg.mkPen(theme.muted, width=5 if cable else 1)))
            xs = np.linspace(first, last, len(part.distances_km))
            self.curves.append(
                [self._add_curve(xs, colour) for colour in curve_colours(self._showing, len(animation.phasing))]
            )
        nodes = [(at + chain.node_km(node), node) for chain, at in self._starts_km.items() for node in chain.nodes]
        for x, _ in nodes:
            self.addItem(upright := pg.InfiniteLine(x, pen=pg.mkPen(theme.grid)))
            upright.setZValue(-1)
        crowded = len(nodes) > MAX_NODE_NAMES
        named = [(x, node) for x, node in nodes if not crowded or node in animation.line.ends]
        self.plotItem.getAxis("bottom").setTicks([named, []])
        fault_x, end_x = self.x_of(place_of(animation.line, animation.event)), nodes[-1][0]
        self.addItem(pg.InfiniteLine(fault_x, pen=pg.mkPen(theme.fault, style=painting.DASHED)))
        symbol = "x" if fault_on_line(animation.line, animation.event) else "o"
        self.addItem(pg.ScatterPlotItem([fault_x], [0], symbol=symbol, size=15, pen=None, brush=theme.fault))
        self.add_text(self._label, theme.fault, (fault_x, top_kv), (1.05 if fault_x > end_x / 2 else -0.05, 0))
        self.plotItem.setRange(xRange=(-0.028 * end_x, 1.004 * end_x), yRange=(-top_kv, top_kv), padding=0)
        self.show_frame(self._frame)

    def _add_curve(self, xs: Floats, colour: str) -> pg.PlotCurveItem:
        fill = {"fillLevel": 0, "brush": painting.tint(colour, 0.22)} if self._showing == "modes" else {}
        curve = pg.PlotCurveItem(xs, np.zeros_like(xs), pen=pg.mkPen(colour, width=self.pen_px), antialias=True, **fill)
        self.addItem(curve)
        return curve


class TraceView(_Draggable):
    """Each terminal's recorded voltages in a lane of its own, drawn bold as far as the animation has run."""

    scrubbed = Signal(float)
    """Seconds after the fault."""

    def __init__(self) -> None:
        super().__init__(tr("Voltages at the terminals"))
        self.lanes: dict[str, tuple[Floats, Floats]] = {}
        """Microseconds from the fault, and a row of kilovolts for each curve."""
        self._bold: list[tuple[pg.PlotCurveItem, Floats, Floats]] = []
        self._showing: Showing = "modes"
        self._span_us = (0.0, 1.0)
        self._time_s = self._crest_kv = 0.0
        self.now = pg.InfiniteLine(0)
        self.plotItem.hideAxis("left")
        self.set_labels(tr("µs after the event"))
        self.theme_changed.connect(self._draw)

    def show_run(self, run: Run, showing: Showing) -> None:
        animation = run.animation
        self._showing, self._span_us = showing, (1e6 * animation.times_s[0], 1e6 * animation.times_s[-1])
        self.lanes, self._crest_kv = {}, animation.crest_kv
        for node in run.scenario.monitored:
            times_s, phases, change = run.voltages_kv(node)
            self.lanes[node] = 1e6 * times_s, animation.modes(change) if showing == "modes" else phases
        self._draw()

    def show_time(self, time_s: float) -> None:
        self._time_s = time_s
        self.now.setValue(1e6 * time_s)
        for curve, xs, ys in self._bold:
            count = int(np.searchsorted(xs, 1e6 * time_s))
            curve.setData(xs[:count], ys[:count])

    def pick(self, x: float) -> None:
        self.scrubbed.emit(x * 1e-6)

    def _draw(self) -> None:
        if not self.lanes:
            return
        self.plotItem.clear()
        theme, self._bold = colours(), []
        top_kv = max(self._crest_kv, *(float(np.abs(values).max()) for _, values in self.lanes.values()))
        for lane, (node, (xs, values)) in enumerate(self.lanes.items()):
            self.addItem(pg.InfiniteLine(-lane, angle=0, pen=pg.mkPen(theme.grid)))
            for ys, colour in zip(
                0.44 * values / top_kv - lane, curve_colours(self._showing, len(values)), strict=True
            ):
                self.addItem(pg.PlotCurveItem(xs, ys, pen=pg.mkPen(painting.tint(colour, 0.35))))
                bold = pg.PlotCurveItem(pen=pg.mkPen(colour, width=self.pen_px if len(xs) < MAX_BOLD_SAMPLES else 1))
                self.addItem(bold)
                self._bold.append((bold, xs, ys))
            label = tr("{node}   ±{kv:.3g} kV", node=node, kv=top_kv)
            self.add_text(label, theme.text, (self._span_us[1], 0.5 - lane), (1, 0))
        self.now.setPen(pg.mkPen(theme.cursor, width=2))
        self.addItem(self.now)
        self.plotItem.setRange(xRange=self._span_us, yRange=(0.5 - len(self.lanes), 0.5), padding=0)
        self.show_time(self._time_s)
