"""Three voltages and three currents as arrows, each set scaled to its longest."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.arrays import Complexes
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours

CURRENT_RADIUS = 0.72
"""Currents stop short of the voltages' circle, so that the labels of two in phase do not meet."""
BARB = 0.09 * np.exp(0.35j)


class PhasorDiagram(ThemedPlot):
    def __init__(self) -> None:
        super().__init__(name=tr("Phasor diagram"))
        for side in ("left", "bottom"):
            self.plotItem.hideAxis(side)
        self.plotItem.hideButtons()
        self.setAspectLocked()
        self.setMouseEnabled(False, False)
        self.setRange(xRange=(-1.2, 1.2), yRange=(-1.2, 1.2), padding=0)
        self.setMinimumSize(200, 200)

    def show_phasors(self, phasors: Complexes, names: list[str]) -> None:
        self.plotItem.clear()
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 97))
        for curve in (circle, CURRENT_RADIUS * circle, np.array([-1, 1]), np.array([-1j, 1j])):
            self.plot(curve.real, curve.imag, pen=colours().grid, antialias=True)
        for first, radius, style in ((0, 1.0, Qt.PenStyle.SolidLine), (3, CURRENT_RADIUS, Qt.PenStyle.DashLine)):
            three = phasors[first : first + 3]
            for phase, tip in enumerate(radius * three / (np.abs(three).max() or 1.0)):
                if abs(tip) > 0.03:
                    self._arrow(complex(tip), names[first + phase], colours().phases[phase], style)

    def _arrow(self, tip: complex, name: str, colour: str, style: Qt.PenStyle) -> None:
        direction = tip / abs(tip)
        head = tip - direction * min(1.0, 5 * abs(tip)) * np.array([BARB, 0, BARB.conjugate()])
        self.plot([0, tip.real], [0, tip.imag], pen=pg.mkPen(colour, width=2, style=style), antialias=True)
        self.plot(head.real, head.imag, pen=pg.mkPen(colour, width=2), antialias=True)
        # Short arrows crowd the centre; the table beside the diagram names them.
        if abs(tip) > 0.3:
            label = pg.TextItem(name, colour, anchor=(0.5, 0.5))
            label.setPos(tip.real + 0.13 * direction.real, tip.imag + 0.13 * direction.imag)
            self.plotItem.addItem(label, ignoreBounds=True)
