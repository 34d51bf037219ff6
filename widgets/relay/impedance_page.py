"""The R-X tab: the ground loops and the phase loops, with the line and the zones."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt

from surgelab.algorithms.display.relay.derived import in_si
from surgelab.algorithms.display.relay.ends import RelayEnd, relay_ends
from surgelab.algorithms.display.relay.loci import LOOP_TITLES, Plane, impedance_view
from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import column, link, row
from surgelab.widgets.locators.page import set_legend
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.plots.painting import tint
from surgelab.widgets.relay.listing import Listing
from surgelab.widgets.relay.page import CursorPage
from surgelab.widgets.relay.zones_dialog import ZonesDialog
from surgelab.widgets.theme import colours


class ImpedancePage(CursorPage):
    def __init__(self) -> None:
        super().__init__()
        self.zones = link(tr("Zones…"), tr("The distance zones to draw at this terminal."), self._edit_zones)
        self.fit = link(
            tr("Fit"), tr("Frame the line and the zones again. Scroll to zoom, and drag to pan."), self._fit
        )
        self.plots = [ThemedPlot(name=render(title)) for title in LOOP_TITLES.values()]
        self.tables = [Listing(render(title)) for title in LOOP_TITLES.values()]
        self._end: RelayEnd | None = None
        self._framed: object = None
        for plot in self.plots:
            plot.setAspectLocked()
            plot.plotItem.hideButtons()
            plot.getAxis("left").setWidth(46)
        halves = (column(plot, table, spacing=4) for plot, table in zip(self.plots, self.tables, strict=True))
        self.lay_out([self.zones, self.fit], row(*halves))

    def ends(self, solution: Solution) -> list[RelayEnd]:
        return [end for end in relay_ends(solution) if in_si(end)]

    def draw(self, solution: Solution, end: RelayEnd, span: TimeSpan) -> None:
        self._end, view = end, impedance_view(solution.analysis, end, span)
        for plane, plot, table in zip(view.planes, self.plots, self.tables, strict=True):
            _draw_plane(plot, plane, self.active.plot_s)
            rows = plane.rows(self.active.plot_s)
            table.show_rows((tr("Loop"), self.active.label, tr("Inside") if plane.zones else ""), rows, (1,))
            table.fit_height(len(rows))
        self.note.say(render(view.note))
        if self._framed != (
            framed := (end.signals, [(p.line, [z.setting for z in p.zones]) for p in view.planes], solution.chosen)
        ):
            self._framed, (middle, half) = framed, view.square(self.cursors[1].plot_s)
            for plot in self.plots:
                corner = middle - half * (1 + 1j)
                plot.setRange(QRectF(corner.real, corner.imag, 2 * half, 2 * half), padding=0)

    def _fit(self) -> None:
        self._framed = None
        self.redraw()

    def _edit_zones(self) -> None:
        if self.solution and self._end:
            dialog = ZonesDialog(self, self.solution.analysis, self._end)
            dialog.accepted.connect(lambda: self.edited.emit(dialog.applied, tr("zones"), False))
            dialog.open()


def _draw_plane(plot: ThemedPlot, plane: Plane, plot_s: float) -> None:
    palette = colours()
    plot.plotItem.clear()
    for angle in (0, 90):
        plot.addItem(pg.InfiniteLine(0, angle, pen=palette.grid))
    for zone in plane.zones:
        style = Qt.PenStyle.DashLine if zone.setting.reverse else Qt.PenStyle.SolidLine
        plot.plot(zone.outline.real, zone.outline.imag, pen=pg.mkPen(palette.muted, style=style), antialias=True)
    for name, tip in {zone.name: zone.tip for zone in plane.zones}.items():
        _label(plot, name, tip, palette.muted, (1.0, 0.9 if tip.imag > 0 else 0.1))
    line = np.array([0, *(ohm for _, ohm in plane.line)], dtype=np.complex128)
    plot.plot(line.real, line.imag, pen=pg.mkPen(palette.text, width=2), antialias=True)
    for node, ohm in plane.line[-1:]:
        _label(plot, node, ohm, palette.text, (-0.1, 0.6))
    # The way up to the cursor stands out from what follows, which the opening breaker tangles.
    for loci, opacity in ((plane.loci, 0.2), (plane.until(plot_s), 1.0)):
        for locus, colour in zip(loci, palette.phases, strict=True):
            if np.isfinite(locus).any():
                plot.plot(locus.real, locus.imag, pen=pg.mkPen(tint(colour, opacity)), connect="finite", antialias=True)
    for ohm, colour in zip(plane.at(plot_s), palette.phases, strict=True):
        if np.isfinite(ohm):
            plot.addItem(pg.ScatterPlotItem([ohm.real], [ohm.imag], size=10, pen=palette.background, brush=colour))
    plot.set_labels("R, Ω", "X, Ω")
    set_legend(plot, (render(LOOP_TITLES[plane.loops]), palette.text), *zip(plane.names, palette.phases, strict=True))


def _label(plot: ThemedPlot, text: str, at: complex, colour: str, anchor: tuple[float, float]) -> None:
    label = pg.TextItem(text, colour, anchor=anchor)
    label.setPos(at.real, at.imag)
    plot.addItem(label, ignoreBounds=True)
