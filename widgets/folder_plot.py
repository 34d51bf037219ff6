"""Where along a line its faults fell: a dot each, piled up where they repeat."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, count

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor

from surgelab.algorithms.display.clusters import Cluster
from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.lattice import Chain, unfold
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.units import KILOMETRES, DistanceUnit
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours

DOTS_ACROSS = 80
GAP_FRACTION = 0.06


class ClusterPlot(ThemedPlot):
    picked = Signal(int)
    """The key of the location that was clicked."""

    def __init__(self) -> None:
        super().__init__(name=tr("Faults along the line"))
        self._line: Line | None = None
        self._locations: Mapping[int, Location] = {}
        self._clusters: Sequence[Cluster] = ()
        self._unit = KILOMETRES
        self._selected = -1
        self._chains: list[tuple[Chain, float]] = []
        self.plotItem.setMouseEnabled(True, False)
        self.plotItem.hideButtons()
        self.plotItem.showAxis("top")
        self.plotItem.getAxis("top").setHeight(self.fontMetrics().height() + 8)
        self.theme_changed.connect(self._draw)
        self._draw()

    def show_faults(
        self, line: Line | None, locations: Mapping[int, Location], clusters: Sequence[Cluster], unit: DistanceUnit
    ) -> None:
        self._line, self._locations, self._clusters, self._unit = line, locations, clusters, unit
        chains, gap_km = (unfold(line), GAP_FRACTION * line.length_km) if line else ((), 0.0)
        self._chains = list(zip(chains, accumulate((c.length_km + gap_km for c in chains), initial=0.0), strict=False))
        self._draw()
        self.plotItem.setXRange(0, self._width() or 1.0, padding=0.03)

    def select(self, key: int) -> None:
        self._selected = key
        self._draw()

    def position(self, place: Place) -> float:
        """Along the axis, on which the branches follow the trunk."""
        along = (start_km + km for chain, start_km in self._chains if (km := chain.position_km(place)) is not None)
        return next(along) / self._unit.km

    def _width(self) -> float:
        return max((start_km + chain.length_km for chain, start_km in self._chains), default=0.0) / self._unit.km

    def _draw(self) -> None:
        self.plotItem.clear()
        self.plotItem.setVisible(self._line is not None)
        theme, branched = colours(), len(self._chains) > 1
        along = tr("The trunk, then each branch") if branched else tr("Along the line")
        self.set_labels(f"{along} ({self._unit.name})", tr("Faults"))
        nodes = [((km + chain.node_km(n)) / self._unit.km, n) for chain, km in self._chains for n in chain.nodes]
        ends = self._line.ends if self._line else ()
        major, minor = [n for n in nodes if n[1] in ends], [n for n in nodes if n[1] not in ends]
        self.plotItem.getAxis("top").setTicks([major, minor])
        for chain, start_km in self._chains:
            xs = np.array([start_km, start_km + chain.length_km]) / self._unit.km
            self.plotItem.plot(xs, [0, 0], pen=pg.mkPen(theme.muted, width=3))
        shade = QColor(theme.fault)
        shade.setAlphaF(0.2)
        for cluster in self._clusters:
            x = self.position(cluster.place)
            reach = max(cluster.reach_km / self._unit.km, self._width() / DOTS_ACROSS / 2)
            self.addItem(pg.LinearRegionItem((x - reach, x + reach), movable=False, brush=shade, pen=pg.mkPen(None)))
        tallest = self._draw_faults()
        step = -(-tallest // 4)
        self.plotItem.getAxis("left").setTicks([[(k, str(k)) for k in range(step, tallest + 1, step)], []])
        self.plotItem.setYRange(-0.1 * tallest, tallest * 1.1 + 0.3, padding=0)

    def _draw_faults(self) -> int:
        """Returns the height of the tallest pile. An ambiguous event's best guess is hollow."""
        theme, spots, reaches = colours(), [], []
        faults = {k: f.place for k, f in self._locations.items() if f.place and f.on_line}
        last_at: dict[int, float] = {}
        for x, key in sorted((self.position(place), key) for key, place in faults.items()):
            location, colour = self._locations[key], theme.fault if key == self._selected else theme.aerial
            level = next(k for k in count(1) if k not in last_at or x - last_at[k] > self._width() / DOTS_ACROSS)
            last_at[level] = x
            fill = colour if location.status == "located" else theme.background
            size = 13 if key == self._selected else 9
            spots.append({"pos": (x, level), "data": key, "pen": colour, "brush": fill, "size": size})
            reaches.append(2 * (location.uncertainty_km or 0.0) / self._unit.km)
        if spots:
            xs, ys = np.array([spot["pos"] for spot in spots]).T
            self.addItem(pg.ErrorBarItem(x=xs, y=ys, width=np.array(reaches), pen=theme.muted))
            dots = pg.ScatterPlotItem(spots)
            dots.sigClicked.connect(lambda _, points, *__: self.picked.emit(points[0].data()))
            self.addItem(dots)
        return max(last_at, default=1)
