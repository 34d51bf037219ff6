"""The Spectrum tab: what the event holds at each frequency, against the noise before it and the filter's response."""

import html
from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPen, QShowEvent
from PySide6.QtWidgets import QWidget

from surgelab.algorithms.display.prediction import resolves_waves
from surgelab.algorithms.display.scale import TimeSpan, duration_text
from surgelab.algorithms.display.spectrum import Spectrum, event_and_noise, filter_gains
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError, Progress
from surgelab.algorithms.signals.values import Signals
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Choice, ShortText, row
from surgelab.widgets.guard import reporting_errors
from surgelab.widgets.plots import painting
from surgelab.widgets.plots.base import ThemedPlot, between_bars
from surgelab.widgets.plots.readout import GAP
from surgelab.widgets.plots.working import Runner
from surgelab.widgets.theme import colours

DEPTH_DB = 140
Spectra = list[tuple[Signals, Spectrum | None, Spectrum | None]]
"""Each terminal, with the spectrum of its event and that of its noise."""


def _hertz(hz: float) -> str:
    return language().number(pg.siFormat(hz, suffix="Hz"))


class FrequencyAxis(pg.AxisItem):
    def logTickStrings(self, values: list[float], scale: float, spacing: float | None) -> list[str]:
        """Every tick where there is room, else those at 1, 2 and 5."""
        frequencies_hz = [float(f"{10**value:.4g}") for value in values]
        wide = abs(self.range[1] - self.range[0]) > 1
        return ["" if wide and f"{hz:e}"[0] not in "125" else _hertz(hz) for hz in frequencies_hz]


class SpectrumView(QWidget):
    def __init__(self, shown_span: Callable[[], TimeSpan], run: Runner) -> None:
        """`shown_span` gives the plot time that the signal plots show."""
        super().__init__()
        self.curves: dict[str, tuple[Floats, Floats]] = {}
        """Frequencies and decibels, by the name in the legend."""
        self._solution: Solution | None = None
        self._shown_span, self._run = shown_span, run
        self.plot = ThemedPlot(name=tr("Spectrum"), bottom=FrequencyAxis("bottom"))
        self.plot.setLogMode(x=True)
        self.plot.showGrid(x=True, y=True, alpha=0.15)
        self.legend = self.plot.legend_below(4)
        self.mode = Choice(tr("Mode"), [(tr("Aerial mode"), "aerial"), (tr("Ground mode"), "ground")])
        tip = tr("A longer stretch reaches lower frequencies. The noise is that of the same length before the event.")
        stretches = (tr("What Signals shows"), "view"), (tr("The whole record"), "record")
        self.stretch = Choice(tr("Stretch"), stretches, tip)
        self.pointed, self.remark = ShortText(tone="muted"), ShortText(tone="muted")
        self.remark.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        for choice in (self.mode, self.stretch):
            choice.setMaximumWidth(190)
            choice.chosen.connect(self._refresh)
        self.setLayout(between_bars(row(self.mode, self.stretch, self.remark), self.plot, self.pointed))
        self.plot.theme_changed.connect(self._refresh)
        self.plot.scene().sigMouseMoved.connect(self._read_out)

    def show_solution(self, solution: Solution) -> None:
        previous, self._solution = self._solution, solution
        if previous is None or previous.signals != solution.signals:
            self._refresh()

    def clear(self) -> None:
        self._solution = None
        self._wipe()

    def showEvent(self, event: QShowEvent) -> None:
        with reporting_errors():
            self._refresh()

    def _wipe(self) -> None:
        self.curves = {}
        self.plot.clear()
        self.legend.clear()

    def _refresh(self) -> None:
        solution = self._solution
        if solution is None or not self.isVisible():
            return
        mode, span = self.mode.value, None if self.stretch.value == "record" else self._shown_span()

        def work(progress: Progress) -> Spectra:
            spectra: Spectra = []
            for signals in solution.signals:
                progress(len(spectra) / len(solution.signals))
                own = span.shifted(-solution.offsets_s[signals.name]) if span else None
                spectra.append((signals, *event_and_noise(signals, mode, own)))
            return spectra

        self._run(tr("Spectrum"), work, lambda spectra: self._show(spectra, span))

    def _show(self, spectra: Spectra, span: TimeSpan | None) -> None:
        # Another event may have been opened meanwhile.
        if self._solution is None or self._solution.signals != tuple(signals for signals, _, _ in spectra):
            return
        self._wipe()
        self.plot.set_labels("", tr("dB below the strongest"))
        self.legend.setLabelTextColor(colours().text)
        self.remark.setText(tr("Over {duration}", duration=duration_text(span.length_s)) if span else "")
        palette = (*colours().phases, colours().ground, colours().cursor)
        for k, (signals, event, noise) in enumerate(spectra):
            if event:
                # Each terminal has its own reference, as one may give volts and another amperes.
                strongest, colour = float(event.densities.max()), palette[k % len(palette)]
                self._draw(signals.name, event.frequencies_hz, event.densities, strongest, painting.pen(colour, 1.5))
                if noise:
                    name = tr("{terminal} before the event", terminal=signals.name)
                    faint = painting.pen(colour, opacity=0.4)
                    self._draw(name, noise.frequencies_hz, noise.densities, strongest, faint)
        if not self.curves:
            self.remark.setText(tr("Nothing to show: this stretch is too short, or the record has no such mode."))
            return
        lowest_db = min(float(np.percentile(levels_db, 5)) for _, levels_db in self.curves.values())
        low_hz, high_hz = (f(hz[k] for hz, _ in self.curves.values()) for f, k in ((min, 0), (max, -1)))
        for signals in {(f"{s.rate_hz:.3g}", s.trace.label): s for s, _, _ in spectra}.values():
            if resolves_waves(self._solution):
                self._draw_response(signals, low_hz)
        self.plot.setRange(xRange=np.log10([low_hz, high_hz]), yRange=(min(lowest_db - 10, -40), 3), padding=0.01)

    def _draw_response(self, signals: Signals, low_hz: float) -> None:
        frequencies_hz = np.geomspace(low_hz, signals.rate_hz / 2, 600)
        try:
            gains = filter_gains(signals, frequencies_hz)
        except InputError as error:
            self.remark.setText(render(error.message))
            return
        name = tr("Filter: {detector}", detector=signals.trace.label)
        name = f"{name} ({signals.name})" if name in self.curves else name
        # A long window has dozens of side lobes, which must not hide the signals.
        stroke = painting.pen(colours().detector, style=painting.DASHED, opacity=0.55)
        self._draw(name, frequencies_hz, gains, float(gains.max()), stroke)
        self.plot.plot(*self.curves[name], pen=None, fillLevel=-DEPTH_DB, brush=painting.tint(colours().detector, 0.07))

    def _draw(self, name: str, hz: Floats, sizes: Floats, reference: float, stroke: QPen) -> None:
        levels_db = 20 * np.log10(np.maximum(sizes / (reference or 1.0), 10 ** (-DEPTH_DB / 20)))
        self.curves[name] = hz, levels_db
        stroke = QPen(stroke)
        stroke.setCosmetic(True)
        self.legend.addItem(self.plot.plot(hz, levels_db, pen=stroke, antialias=True), html.escape(name))

    def _read_out(self, position: QPointF) -> None:
        at_hz = 10 ** min(max(self.plot.getViewBox().mapSceneToView(position).x(), -3), 12)
        levels = (
            f"{name} {np.interp(at_hz, hz, levels_db):z.0f} dB".replace(" -", " −")
            for name, (hz, levels_db) in self.curves.items()
            if hz[0] <= at_hz <= hz[-1]
        )
        self.pointed.setText(GAP.join([_hertz(at_hz), *levels]) if self.curves else "")
