"""What the relay tabs share: a terminal, and its currents with the cursors at which values are read."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLayout, QWidget

from surgelab.algorithms.display.envelope import Envelope
from surgelab.algorithms.display.relay.ends import RelayEnd, relay_ends
from surgelab.algorithms.display.relay.instants import Instant, instants, relay_span, span_with, with_instant
from surgelab.algorithms.display.scale import Scale, TimeSpan, Unit
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.samples import scaled
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Text, column, plain_tip, row
from surgelab.widgets.locators.page import Page, clear_except, offer
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.plots.curves import Curve
from surgelab.widgets.plots.painting import tint
from surgelab.widgets.theme import colours

AXIS_PX = 54
STRIP_PX = 116
STRIP_COLUMNS = 2000


class CursorStrip(ThemedPlot):
    """Drag a cursor, click to bring the one last used there, or move that one by the arrow keys."""

    moved = Signal(int, float, bool)
    """The cursor's index, its plot time, and whether a drag goes on."""
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__(name=tr("Cursors"))
        self.lines: list[pg.InfiniteLine] = []
        self.active = 1
        self._shown: object = None
        self._step_s = 1e-3
        self._waves: dict[pg.PlotDataItem, Curve] = {}
        self._window = pg.LinearRegionItem(movable=False, pen=pg.mkPen(None))
        self._window.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.addItem(self._window, ignoreBounds=True)
        self.setFixedHeight(STRIP_PX)
        self.setMouseEnabled(y=False)
        self.plotItem.hideButtons()
        self.getAxis("left").setWidth(AXIS_PX)
        self.setToolTip(plain_tip(tr("Drag a cursor, or click to bring it there. The arrow keys move it by a sample.")))
        self.scene().sigMouseClicked.connect(self._clicked)
        self.plotItem.vb.sigXRangeChanged.connect(self._trim_waves)

    def show_end(self, end: RelayEnd, span: TimeSpan, cursors: Sequence[Instant]) -> None:
        if self._shown != (shown := (end.signals, end.offset_s, span, colours())):
            self._shown = shown
            self._draw_waves(end, span)
        while len(self.lines) > len(cursors):
            self.removeItem(self.lines.pop())
        self.lines += [self._cursor(index) for index in range(len(self.lines), len(cursors))]
        self.active = min(self.active, len(cursors) - 1)
        whole_ms = 1e3 * end.offset_s, 1e3 * (end.offset_s + end.signals.setup.record.duration_s)
        for line, cursor in zip(self.lines, cursors, strict=True):
            line.setPen(pg.mkPen(colours().cursor, width=1.5))
            line.setHoverPen(pg.mkPen(colours().cursor, width=3))
            line.label.setColor(colours().cursor)
            line.label.setFormat(render(cursor.label).replace("{", "{{").replace("}", "}}"))
            line.label.setText(render(cursor.label))
            if not line.moving:
                line.setBounds(whole_ms)
                line.setValue(1e3 * cursor.plot_s)
        last_ms = 1e3 * cursors[self.active].plot_s
        self._window.setRegion((last_ms - 1e3 / end.traces.frequency_hz, last_ms))
        self._window.setBrush(tint(colours().cursor, 0.12))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.lines and (way := (event.key() == Qt.Key.Key_Right) - (event.key() == Qt.Key.Key_Left)):
            self._move(self.active, self.lines[self.active].value() + way * 1e3 * self._step_s)
        elif self.lines and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.active = (self.active + 1) % len(self.lines)
            self.chosen.emit()
        else:
            super().keyPressEvent(event)

    def _draw_waves(self, end: RelayEnd, span: TimeSpan) -> None:
        clear_except(self, self._window, *self.lines)
        phases, self._step_s = list(end.sets.values())[-1], end.traces.step_s
        first, last = ((time_s - end.offset_s) * phases.rate_hz for time_s in (span.start_s, span.end_s))
        peak = max(float(np.abs(v[max(int(first), 0) : max(int(last), 0) + 1]).max(initial=0.0)) for v in phases.values)
        factor, unit = Unit.of(phases.unit, phases.to_primary).suited(peak)
        self._waves = {
            self.plot(pen=colour, antialias=True): Curve(
                "", colour, Envelope(scaled(values, factor)), end.offset_s, 1 / phases.rate_hz
            )
            for values, colour in zip(phases.values, colours().phases, strict=True)
        }
        self.set_labels("", unit)
        self.getAxis("bottom").showLabel(False)
        # The room above the curves is the cursors' names'.
        top = peak * factor or 1.0
        self.setRange(xRange=(1e3 * span.start_s, 1e3 * span.end_s), yRange=(-1.05 * top, 1.55 * top), padding=0)
        self._trim_waves()

    def _trim_waves(self) -> None:
        """Gives each curve only what is in view, which of a long record is a small part."""
        start_ms, end_ms = self.plotItem.vb.viewRange()[0]
        for item, curve in self._waves.items():
            outline = curve.outline(Scale(start_ms / 1e3, end_ms / 1e3, 0, STRIP_COLUMNS))
            item.setData(1e3 * outline.times_s, outline.values)

    def _cursor(self, index: int) -> pg.InfiniteLine:
        # The first is usually just left of the second, so their names hang away from each other.
        anchors = [(1, 0) if index == 0 else (0, 0)] * 2
        line = pg.InfiniteLine(movable=True, label=" ", labelOpts={"position": 1.0, "anchors": anchors})
        line.setCursor(Qt.CursorShape.SplitHCursor)
        line.setZValue(10)
        line.sigDragged.connect(lambda: self._move(index, line.value(), dragging=True))
        line.sigPositionChangeFinished.connect(lambda: self._move(index, line.value()))
        self.addItem(line, ignoreBounds=True)
        return line

    def _clicked(self, event: MouseClickEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.lines:
            time_ms = self.plotItem.vb.mapSceneToView(event.scenePos()).x()
            self._move(self.active, time_ms)

    def _move(self, index: int, time_ms: float, *, dragging: bool = False) -> None:
        self.active = index
        self.moved.emit(index, float(np.clip(time_ms, *self.lines[index].bounds())) / 1e3, dragging)


class CursorPage(Page):
    """A tab whose figures follow the cursors. These are the markers of the Signals tab, and are saved as such."""

    def __init__(self) -> None:
        super().__init__()
        self.terminal = self.terminal_choice()
        self.terminal.setMaximumWidth(140)
        self.strip, self.note, self.times = CursorStrip(), Text(tone="muted"), Text(tone="muted")
        self.times.setWordWrap(False)
        self.cursors: list[Instant] = []
        self.strip.moved.connect(self._move)
        self.strip.chosen.connect(self.redraw)

    def lay_out(self, tools: Sequence[QWidget], body: QWidget | QLayout, *below: QWidget | QLayout) -> None:
        layout = column(row(self.terminal, *tools, None, self.times), self.strip, body, *below, self.note, margin=6)
        layout.setStretch(2, 1)
        self.setLayout(layout)

    def ends(self, solution: Solution) -> list[RelayEnd]:
        return relay_ends(solution)

    def redraw(self) -> None:
        if self.solution is None or not (ends := {end.name: end for end in self.ends(self.solution)}):
            return
        end, span = ends[offer(self.terminal, list(ends))], relay_span(self.solution)
        self.cursors = instants(self.solution)
        self.strip.show_end(end, span, self.cursors)
        self.times.setText("    ".join(render(cursor.title) for cursor in self.cursors[:2]))
        self.draw(self.solution, end, span_with(span, self.cursors))

    def draw(self, solution: Solution, end: RelayEnd, span: TimeSpan) -> None:
        raise NotImplementedError

    @property
    def active(self) -> Instant:
        return self.cursors[self.strip.active]

    def _move(self, index: int, plot_s: float, dragging: bool) -> None:
        if self.solution:
            self.edited.emit(partial(_moved, self.solution, self.cursors[index], plot_s), tr("Move cursor"), dragging)


def _moved(solution: Solution, cursor: Instant, plot_s: float, analysis: Analysis) -> Analysis:
    return with_instant(analysis, solution, cursor, plot_s)
