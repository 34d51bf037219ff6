"""The Field map tab: the tower's cross-section, for placing a sensor."""

import math
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSignalBlocker, Qt
from PySide6.QtWidgets import QGridLayout

from surgelab.algorithms.display.text import language, tr
from surgelab.algorithms.model.analysis import Point
from surgelab.algorithms.model.messages import sentences
from surgelab.algorithms.signals.circuits import find_sets
from surgelab.algorithms.signals.magnetic import MIN_CLEARANCE_M, field_map
from surgelab.widgets.controls import Choice, Text, column, row
from surgelab.widgets.fields import NumberField
from surgelab.widgets.locators.page import Page, caption, offer
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours

PIXELS = 240
DECADES = (-1.0, 2.0)
"""Of A/m for each kiloampere."""


class FieldPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.terminal = self.terminal_choice()
        shown = (
            (tr("Field of the weakest front"), "weakest_front"),
            (tr("Field of a balanced load"), "load"),
        )
        tip = tr("A sensor must see a front whichever phases fault, so place it by the weakest.")
        self.shown = Choice(tr("Field shown"), shown, tip)
        self.shown.chosen.connect(self.redraw)
        self.verdict = Text()
        self.plot = ThemedPlot(name=tr("Field map"))
        self.plot.setAspectLocked()
        self.image = pg.ImageItem(axisOrder="row-major")
        self.plot.addItem(self.image)
        self.scale = pg.ColorBarItem(DECADES, width=14, colorMap=pg.colormap.get("cividis"), interactive=False)
        self.scale.setImageItem(self.image, insert_in=self.plot.plotItem)
        powers = np.arange(DECADES[0], DECADES[1] + 1)
        self.scale.axis.setTicks([[(power, language().number(f"{10.0**power:g}")) for power in powers]])

        names = (tr("Sensor"), "A", "B", "C")
        self.handles = [self._handle(index, name) for index, name in enumerate(names)]
        self.fields: list[tuple[NumberField, NumberField]] = []
        grid = QGridLayout()
        grid.addWidget(caption(tr("Across")), 1, 0)
        grid.addWidget(caption(tr("Height")), 2, 0)
        for index, name in enumerate(names):
            grid.addWidget(caption(name), 0, index + 1)
            across = self._field(index, tr("{name} across", name=name), -math.inf)
            self.fields.append((across, self._field(index, tr("{name} height", name=name), -1e-9)))
            for place, field in enumerate(self.fields[-1], 1):
                grid.addWidget(field, place, index + 1)
        self._framed: object = None
        self.setLayout(column(row(self.terminal, self.shown), self.plot, grid, self.verdict, margin=6))

    def redraw(self) -> None:
        if self.solution is None or not self.solution.signals:
            return
        setup = self.solution.at(offer(self.terminal, [s.name for s in self.solution.signals])).setup
        points = [setup.sensor.position_m, *setup.sensor.conductors_m]
        dragging = any(handle.moving for handle in self.handles)
        for point, handle, fields in zip(points, self.handles, self.fields, strict=True):
            for field, value in zip(fields, point, strict=True):
                field.set_value(value)
            if not handle.moving:
                with QSignalBlocker(handle):
                    handle.setPos(point)
                handle.label().valueChanged()
        across, heights = np.array(points).T
        top = 1.25 * max(heights.max(), 4.0)
        area = QRectF(across.min() - top, 0.0, np.ptp(across) + 2 * top, top)
        xs, ys = np.linspace(area.left(), area.right(), PIXELS), np.linspace(0, top, PIXELS // 2)
        values = getattr(field_map(setup.sensor.conductors_m, xs, ys), self.shown.value)
        self.image.setImage(np.log10(1e3 * values.clip(1e-12)), levels=DECADES, rect=area)
        if not dragging and self._framed != area:
            self._framed = area
            self.plot.setRange(area.adjusted(0.4 * top, 0, -0.4 * top, 0), padding=0.02)
        self.plot.set_labels(tr("Metres across the line"), tr("Metres above the ground"))
        self.scale.axis.setTextPen(colours().muted)
        self.scale.getAxis("left").setLabel(tr("A/m for each kA"), color=colours().muted)

        here = field_map(setup.sensor.conductors_m, across[:1], heights[:1])
        text = tr(
            "At the sensor, 1 kA of load gives {load:.3g} A/m and the weakest 1 kA front {front:.3g} A/m.",
            load=1e3 * here.load.item(),
            front=1e3 * here.weakest_front.item(),
        )
        measured = tr("This record's field was measured, so moving the sensor does not change the answer.")
        computed = tr("The field that is analysed is computed here from the phase currents.")
        self.verdict.say(sentences(text, measured if find_sets(setup.record).field else computed))

    def _handle(self, index: int, name: str) -> pg.TargetItem:
        # The map is dark or bright whatever the theme, so the handles carry their own contrast.
        handle = pg.TargetItem(
            size=14,
            symbol="o" if index else "s",
            pen=pg.mkPen("black", width=2),
            brush="white",
            hoverPen=pg.mkPen("black", width=3),
            hoverBrush="white",
            label=lambda x, y: name,
            labelOpts={"color": "black", "fill": "white", "offset": (0, 10), "anchor": (0.5, 1)},
        )
        handle.setCursor(Qt.CursorShape.SizeAllCursor)
        handle.sigPositionChanged.connect(lambda: self._dragged(index, True))
        handle.sigPositionChangeFinished.connect(lambda: self._dragged(index, False))
        self.plot.addItem(handle)
        return handle

    def _field(self, index: int, name: str, above: float) -> NumberField:
        field = NumberField(name, "m", optional=False)
        field.above = above
        field.entered.connect(lambda: self._move(index, (self.fields[index][0].value, self.fields[index][1].value)))
        return field

    def _dragged(self, index: int, dragging: bool) -> None:
        at = self.handles[index].pos()
        self._move(index, (round(at.x(), 1), max(round(at.y(), 1), 0.0)), dragging)

    def _move(self, index: int, point: Point, dragging: bool = False) -> None:
        if self.solution is None:
            return
        sensor = self.solution.at(self.terminal.value).setup.sensor
        points = [sensor.position_m, *sensor.conductors_m]
        if all(math.dist(point, other) >= MIN_CLEARANCE_M for k, other in enumerate(points) if k != index):
            points[index] = point
        sensor = replace(sensor, position_m=points[0], conductors_m=(points[1], points[2], points[3]))
        self.set_terminal(self.terminal.value, tr("field sensor"), dragging, sensor=sensor)
