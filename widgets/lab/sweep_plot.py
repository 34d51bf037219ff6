"""A sweep's errors, on a logarithmic axis that shows metres and whole lines alike."""

import html
import itertools
import math
import statistics
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.sweep import Outcome, Sweep, published_errors_km, value_text
from surgelab.widgets.lab.scenario_form import titles
from surgelab.widgets.plots import painting
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours

SMALLEST_KM = 1e-3
SYMBOLS = ("o", "s", "t1", "d", "t", "p", "star")
UNITS = {"km": "km", "ohm": "Ω", "deg": "°", "hz": "Hz", "db": "dB", "us": "µs"}


def value_title(name: str) -> str:
    label = titles().get(name, ("", ""))[0] or name.replace("_", " ").capitalize()
    unit = UNITS.get(name.rpartition("_")[2])
    return f"{label} ({unit})" if unit else label


class SweepPlot(ThemedPlot):
    """A mark for every case and a line through the medians. Cases that named no place lie along the top."""

    def __init__(self) -> None:
        super().__init__(name=tr("Sweep errors"))
        self._sweep: Sweep | None = None
        self._outcomes: Sequence[Outcome] = ()
        self.legend = self.legend_below(2)
        self.plotItem.showGrid(y=True, alpha=0.15)
        self.plotItem.setMouseEnabled(False, False)
        self.plotItem.hideButtons()
        self.theme_changed.connect(self._draw)

    def show_outcomes(self, sweep: Sweep, outcomes: Sequence[Outcome]) -> None:
        self._sweep, self._outcomes = sweep, outcomes
        self._draw()

    def _draw(self) -> None:
        if (sweep := self._sweep) is None:
            return
        self.plotItem.clear()
        self.legend.clear()
        theme = colours()
        self.legend.setLabelTextColor(theme.text)
        self.plotItem.setTitle(html.escape(render(sweep.title)) or None, color=theme.text)
        xs = self._lay_out_x(sweep)
        top = math.ceil(math.log10(sweep.base.line.length_km)) + 0.3
        names = {k: f"{10**k:g} km" if k >= 0 else f"{10 ** (k + 3):g} m" for k in range(-2, math.floor(top))}
        ticks = [(-3, "≤ 1 m"), *names.items(), (top, tr("no place"))]
        self.plotItem.getAxis("left").setTicks([ticks, []])
        self.plotItem.setRange(xRange=(min(xs), max(xs) + 1e-9), yRange=(-3, top), padding=0.04)
        self.set_labels(value_title(sweep.varied), tr("Error"))
        palette = itertools.cycle((*theme.phases, theme.cursor, theme.ground, theme.detector))
        for number, (series, colour, symbol) in enumerate(zip(sweep.series, palette, itertools.cycle(SYMBOLS))):
            levels: dict[int, list[float]] = {}
            for outcome in self._outcomes:
                if outcome.case.series == number:
                    error_km = outcome.error_km
                    levels.setdefault(outcome.case.point, []).append(top if error_km is None else _log_error(error_km))
            marks = [(xs[point], y) for point, ys in levels.items() for y in ys]
            self.addItem(
                pg.ScatterPlotItem(*np.reshape(marks, (-1, 2)).T, symbol=symbol, size=7, pen=None, brush=colour)
            )
            medians = [(xs[point], statistics.median(ys)) for point, ys in levels.items()]
            self._add_line(series.label, medians, pg.mkPen(colour, width=1.5), symbol, colour)
            if paper := published_errors_km(sweep, series):
                label = tr("as published: {series}", series=series.label)
                points = list(zip(xs, map(_log_error, paper), strict=True))
                self._add_line(label, points, pg.mkPen(colour, style=painting.DASHED), symbol, theme.background)

    def _add_line(self, label: str, points: list[tuple[float, float]], pen: object, symbol: str, fill: str) -> None:
        xs, ys = np.array(sorted(points)).reshape(-1, 2).T
        rim = pg.mkPen(pen, style=painting.SOLID)
        item = self.plotItem.plot(xs, ys, pen=pen, antialias=True, symbol=symbol, symbolSize=7, symbolBrush=fill)
        item.setSymbolPen(rim.color())
        if label and len(self.legend.items) < 12:
            self.legend.addItem(item, html.escape(render(label)))

    def _lay_out_x(self, sweep: Sweep) -> list[float]:
        """Numbers lie at their values, unless they crowd at one end; then, like names, they are spaced evenly."""
        axis = self.plotItem.getAxis("bottom")
        numbers = [float(p) for p in sweep.points if isinstance(p, int | float) and not isinstance(p, bool)]
        if len(numbers) == len(sweep.points) > 1:
            gaps = np.diff(sorted(numbers))
            if gaps.max() < 6 * gaps.min() or len(numbers) > 14:
                axis.setTicks(None)
                return numbers
        axis.setTicks([list(enumerate(map(value_text, sweep.points))), []])
        return [float(k) for k in range(len(sweep.points))]


def _log_error(error_km: float) -> float:
    return math.log10(max(error_km, SMALLEST_KM))
