"""The Harmonics tab: each phase's, over the cycle that ends at the cursor last moved."""

import numpy as np
import pyqtgraph as pg

from surgelab.algorithms.display.relay.ends import QUANTITY_TITLES, RelayEnd
from surgelab.algorithms.display.relay.harmonics import Harmonics, harmonics_at
from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Choice
from surgelab.widgets.locators.page import set_legend
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.relay.listing import Listing
from surgelab.widgets.relay.page import AXIS_PX, CursorPage
from surgelab.widgets.theme import colours

BAR_WIDTH = 0.26
LEAST_SCALE = 0.02
"""Of the fundamental, so that the noise of a clean wave stays low."""


class HarmonicsPage(CursorPage):
    def __init__(self) -> None:
        super().__init__()
        self.quantity = Choice(tr("Quantity"))
        self.quantity.setMinimumContentsLength(12)
        self.quantity.chosen.connect(self.redraw)
        self.bars, self.table = ThemedPlot(name=tr("Harmonics")), Listing(tr("Harmonics"))
        self.bars.setMouseEnabled(False, False)
        self.bars.plotItem.hideButtons()
        self.bars.showGrid(y=True, alpha=0.12)
        self.bars.getAxis("left").setWidth(AXIS_PX)
        self.lay_out([self.quantity], self.bars, self.table)

    def draw(self, solution: Solution, end: RelayEnd, span: TimeSpan) -> None:
        offered = list(reversed(end.sets))
        quantity = self.quantity.value if self.quantity.value in offered else offered[0]
        self.quantity.set_items((render(QUANTITY_TITLES[each]), each) for each in offered)
        self.quantity.set_value(quantity)
        self.bars.plotItem.clear()
        if (found := harmonics_at(end, quantity, self.active.plot_s)) is None:
            self.table.clear()
            self.note.say(tr("The record holds no whole cycle before this cursor."))
            return
        self._draw_bars(found)
        headings, rows = found.table()
        self.table.show_rows(headings, rows, range(1, len(headings)))
        self.table.fit_height(len(rows))
        self.note.say(render(found.note(self.active.plot_s)))

    def _draw_bars(self, found: Harmonics) -> None:
        # The fundamental would dwarf the rest; and in per cent, so would a healthy phase's.
        sizes = np.delete(found.sizes, 1, axis=1)
        top = max(1.08 * float(sizes.max()), LEAST_SCALE * float(found.sizes[:, 1].max())) or 1.0
        (factor, unit), places = found.unit.suited(top), np.arange(sizes.shape[1])
        for k, (heights, colour) in enumerate(zip(sizes * factor, colours().phases, strict=True)):
            xs = places + (k - 1) * BAR_WIDTH
            self.bars.addItem(pg.BarGraphItem(x=xs, height=heights, width=BAR_WIDTH, brush=colour, pen=None))
        self.bars.getAxis("bottom").setTicks([[(k, str(k + 1) if k else tr("DC")) for k in places.tolist()]])
        self.bars.setRange(xRange=(-0.6, len(places) - 0.4), yRange=(0, top * factor), padding=0)
        self.bars.set_labels(tr("Order"), unit)
        set_legend(self.bars, *zip(found.names, colours().phases, strict=True))
