"""The Differential tab: the differential current against the restraint, and against time."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from surgelab.algorithms.display.relay.differential import (
    AMPERES,
    PHASES,
    DifferentialView,
    differential_ends,
    differential_view,
)
from surgelab.algorithms.display.relay.ends import RelayEnd
from surgelab.algorithms.display.relay.view_settings import view_settings, with_view_settings
from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Text, column, row
from surgelab.widgets.fields import NumberField
from surgelab.widgets.locators.page import caption, set_legend
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.relay.listing import Listing
from surgelab.widgets.relay.page import AXIS_PX, CursorPage
from surgelab.widgets.theme import colours


class DifferentialPage(CursorPage):
    def __init__(self) -> None:
        super().__init__()
        self.pickup = NumberField(
            tr("Pick-up"), "A", tr("The least differential current that operates, in primary amperes.")
        )
        self.slope = NumberField(tr("Slope"), "%", tr("Of the restraint, which is the sum of the currents' sizes."))
        for field, key in ((self.pickup, "pickup_a"), (self.slope, "slope_percent")):
            field.entered.connect(partial(self._set, key))
        self.plane, self.course = (
            ThemedPlot(name=tr("Differential against restraint")),
            ThemedPlot(name=tr("Differential against time")),
        )
        for plot in (self.plane, self.course):
            plot.getAxis("left").setWidth(AXIS_PX)
        self.table, self.verdict = Listing(tr("Differential")), Text()
        fields = row(caption(tr("Pick-up")), self.pickup, caption(tr("Slope")), self.slope)
        halves = row(column(self.plane, fields), column(self.course, self.table))
        for index in range(2):
            halves.setStretch(index, 1)
        self.lay_out([], halves, self.verdict)

    def ends(self, solution: Solution) -> list[RelayEnd]:
        return differential_ends(solution)

    def draw(self, solution: Solution, end: RelayEnd, span: TimeSpan) -> None:
        for plot in (self.plane, self.course):
            plot.plotItem.clear()
        if (view := differential_view(solution, span)) is None:
            self.table.clear()
            self.verdict.say(tr("The ends' records have no cycle in common."))
            self.note.say("")
            return
        choices = view_settings(solution.analysis)
        for field, own, used in (
            (self.pickup, choices.pickup_a, view.pickup_a),
            (self.slope, choices.slope_percent, view.slope_percent),
        ):
            field.set_value(own)
            field.setPlaceholderText(language().number(f"{used:g}"))
        self._draw_plots(view, index := view.index(self.active.plot_s))
        self.table.show_rows((self.active.label, tr("Differential"), tr("Restraint")), view.rows(index), (1, 2))
        self.table.fit_height(len(PHASES))
        self.verdict.say(render(view.verdict))
        self.note.say(render(view.note))

    def _draw_plots(self, view: DifferentialView, index: int | None) -> None:
        palette, most_a = colours(), 1.05 * max(float(view.restraint_a.max()), view.pickup_a)
        factor, unit = AMPERES.suited(most_a)
        corners = np.array(view.characteristic(most_a)) * factor
        self.plane.plot(*corners, pen=pg.mkPen(palette.text, width=1.5, style=Qt.PenStyle.DashLine), antialias=True)
        for operate, restraint, colour in zip(
            view.operate_a * factor, view.restraint_a * factor, palette.phases, strict=True
        ):
            self.plane.plot(restraint, operate, pen=colour, antialias=True)
            self.course.plot(1e3 * view.times_s, operate, pen=colour, antialias=True)
            for plot, xs in ((self.plane, restraint), (self.course, 1e3 * view.times_s)) if index is not None else ():
                plot.addItem(
                    pg.ScatterPlotItem([xs[index]], [operate[index]], size=10, pen=palette.background, brush=colour)
                )
        differential = tr("Differential, {unit}", unit=unit)
        self.plane.set_labels(tr("Restraint, {unit}", unit=unit), differential)
        self.course.set_labels("ms", differential)
        set_legend(self.plane, *zip(PHASES, palette.phases, strict=True), (tr("- - characteristic"), palette.text))
        set_legend(self.course, *zip(PHASES, palette.phases, strict=True))

    def _set(self, key: str, value: Any) -> None:
        def change(analysis: Analysis) -> Analysis:
            return with_view_settings(analysis, replace(view_settings(analysis), **{key: value}))

        self.edited.emit(change, tr("differential characteristic"), False)
