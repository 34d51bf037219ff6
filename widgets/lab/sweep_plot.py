"""A sweep's errors, on a logarithmic axis that shows metres and whole lines alike."""

import html
import itertools
import math
import statistics
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.sweep import Outcome, Sweep, published_errors_km
from surgelab.widgets.lab.wording import series_title, value_name, value_title, value_words
from surgelab.widgets.plots import painting
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours

SMALLEST_KM = 1e-3
SYMBOLS = ("o", "s", "t1", "d", "t", "p", "star")
MAX_LEGEND_SERIES = 12
NO_PLACE_BAND = 0.4
STALE_OPACITY = 0.3


class SweepPlot(ThemedPlot):
    """A mark for every case and a line through the medians. An ambiguous case is hollow; one with no place, a cross."""

    def __init__(self) -> None:
        super().__init__(name=tr("Sweep errors"))
        self._sweep: Sweep | None = None
        self._outcomes: Sequence[Outcome] = ()
        self.marks: list[pg.ScatterPlotItem] = []
        self.legend = self.legend_below(2)
        self.plotItem.showGrid(y=True, alpha=0.15)
        self.plotItem.setMouseEnabled(False, False)
        self.plotItem.hideButtons()
        self.theme_changed.connect(self._draw)

    def show_outcomes(self, sweep: Sweep, outcomes: Sequence[Outcome]) -> None:
        self._sweep, self._outcomes = sweep, outcomes
        self._draw()

    def show_stale(self, stale: bool) -> None:
        self.plotItem.vb.setOpacity(STALE_OPACITY if stale else 1.0)

    def _draw(self) -> None:
        if (sweep := self._sweep) is None:
            return
        self.plotItem.clear()
        self.legend.clear()
        self.marks = []
        theme = colours()
        self.legend.setLabelTextColor(theme.text)
        self.plotItem.setTitle(html.escape(render(sweep.title)) or None, color=theme.text)
        xs = self._lay_out_x(sweep)
        top = math.ceil(math.log10(sweep.base.line.length_km)) + 0.3
        names = {k: f"{10**k:g} km" if k >= 0 else f"{10 ** (k + 3):g} m" for k in range(-2, math.floor(top))}
        ticks = [(-3, "≤ 1 m"), *names.items(), (top, tr("no place"))]
        self.plotItem.getAxis("left").setTicks([ticks, []])
        self.plotItem.setRange(xRange=(min(xs), max(xs) + 1e-9), yRange=(-3, top), padding=0.04)
        palette = itertools.cycle((*theme.phases, theme.cursor, theme.ground, theme.detector))
        for number, (series, colour, symbol) in enumerate(zip(sweep.series, palette, itertools.cycle(SYMBOLS))):
            own = [outcome for outcome in self._outcomes if outcome.case.series == number]
            levels: dict[float, list[float]] = {}
            marks = []
            for outcome in own:
                x, error_km = xs[outcome.case.point], outcome.error_km
                if error_km is None:
                    # Each series has a row of its own up there, so that none hides another.
                    y = top - NO_PLACE_BAND * number / len(sweep.series)
                    marks.append({"pos": (x, y), "symbol": "x", "size": 10, "pen": None, "brush": colour})
                    continue
                levels.setdefault(x, []).append(y := _log_error(error_km))
                fill = colour if outcome.status == "located" else theme.background
                marks.append({"pos": (x, y), "symbol": symbol, "size": 8, "pen": pg.mkPen(colour), "brush": fill})
            done = sorted({xs[outcome.case.point] for outcome in own})
            medians = [statistics.median(levels.get(x, [math.nan])) for x in done]
            stroke, title = pg.mkPen(colour, width=1.5), series_title(series)
            self.plotItem.plot(done, medians, pen=stroke, antialias=True, connect="finite")
            self.marks.append(pg.ScatterPlotItem(marks))
            self.addItem(self.marks[-1])
            if title and number < MAX_LEGEND_SERIES:
                self._add_key(title, stroke, symbol, colour, colour)
            if paper := published_errors_km(sweep, series):
                stroke, points = pg.mkPen(colour, style=painting.DASHED), sorted(zip(xs, paper, strict=True))
                style = {"symbol": symbol, "symbolSize": 4, "symbolPen": colour, "symbolBrush": colour}
                self.plotItem.plot([x for x, _ in points], [_log_error(km) for _, km in points], pen=stroke, **style)
                self._add_key(tr("as published: {series}", series=title), stroke, None, colour, colour)
        if any(outcome.error_km is not None and outcome.status != "located" for outcome in self._outcomes):
            self._add_key(tr("ambiguous"), None, "o", theme.text, theme.background)
        if any(outcome.error_km is None for outcome in self._outcomes):
            self._add_key(tr("not located, or no fault to locate"), None, "x", theme.text, theme.text)

    def _add_key(self, label: str, stroke: object, symbol: str | None, rim: str, fill: str) -> None:
        sample = pg.PlotDataItem([0], [0], pen=stroke, symbol=symbol, symbolSize=8, symbolPen=rim, symbolBrush=fill)
        self.legend.addItem(sample, html.escape(label))

    def _lay_out_x(self, sweep: Sweep) -> list[float]:
        """Numbers lie at their values, but for a few that crowd or are frequencies: those are spaced like names."""
        axis = self.plotItem.getAxis("bottom")
        numbers = [float(p) for p in sweep.points if isinstance(p, int | float) and not isinstance(p, bool)]
        if len(numbers) == len(sweep.points) > 1:
            gaps = np.diff(sorted(numbers))
            if (gaps.max() < 6 * gaps.min() and not sweep.varied.endswith("_hz")) or len(numbers) > 14:
                axis.setTicks(None)
                self.set_labels(value_title(sweep.varied), tr("Error"))
                return numbers
        axis.setTicks([[(k, value_words(sweep.varied, point)) for k, point in enumerate(sweep.points)], []])
        self.set_labels(value_name(sweep.varied), tr("Error"))
        return [float(k) for k in range(len(sweep.points))]


def _log_error(error_km: float) -> float:
    return math.log10(max(error_km, SMALLEST_KM))
