"""The Prediction tab: |H|² or the aerial mode, the error of predicting it, its windows and its threshold."""

from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from surgelab.algorithms.detectors import DC_LEARNING_HZ, DETECTORS, PREDICTORS
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.signals.values import Signals
from surgelab.widgets.controls import Choice, Text, column, link, row
from surgelab.widgets.fields import NumberField
from surgelab.widgets.locators.page import Page, caption, clear_except, offer, set_legend
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.plots.painting import tint
from surgelab.widgets.theme import colours

AFTER_S = 2e-3
"""How much is drawn after the crossing."""
CLOSE_SAMPLES = 40


class PredictionPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.terminal = self.terminal_choice()
        self.detector = Choice(tr("Predictor"), ((render(DETECTORS[name].label), name) for name in PREDICTORS))
        self.detector.setPlaceholderText(tr("Choose a predictor"))
        self.detector.setMinimumContentsLength(14)
        self.detector.chosen.connect(self._choose_detector)
        tip = tr("Empty: 110 % of the largest error in the threshold window.")
        self.value = NumberField(tr("Threshold"), tip=tip)
        self.value.entered.connect(self._set_threshold)
        self.close_up = link(tr("Crossing"), tr("Zooms in on the first crossing."), lambda: self._frame(True))
        whole = link(tr("Windows"), tr("Shows the windows that were learnt from."), self._frame)
        self.verdict = Text()
        self.signal = ThemedPlot(name=tr("Predicted signal"))
        self.error = ThemedPlot(name=tr("Prediction error"))
        self.error.setXLink(self.signal)
        self.error.getAxis("left").setLogMode(True)
        for plot in (self.signal, self.error):
            plot.getAxis("left").setWidth(66)
        self.threshold = pg.InfiniteLine(angle=0, movable=True)
        self.threshold.setCursor(Qt.CursorShape.SizeVerCursor)
        self.threshold.setZValue(10)
        self.threshold.sigDragged.connect(lambda line: self._set_threshold(10 ** line.value(), True))
        self.threshold.sigPositionChangeFinished.connect(lambda line: self._set_threshold(10 ** line.value()))
        self.error.addItem(self.threshold, ignoreBounds=True)
        self._drawn: Signals | None = None
        self._framed: object = None
        controls = row(self.terminal, self.detector, caption(tr("Threshold")), self.value, self.close_up, whole)
        self.setLayout(column(controls, self.verdict, self.signal, self.error, spacing=4, margin=6))

    def redraw(self) -> None:
        if self.solution is None or not self.solution.signals:
            return
        signals = self._drawn = self.solution.at(offer(self.terminal, [s.name for s in self.solution.signals]))
        trace, phases = signals.trace, signals.phases
        predicting = trace.detector in PREDICTORS
        self.detector.set_value(trace.detector)
        for part in (self.error, self.value, self.close_up):
            part.setEnabled(predicting)
        self.threshold.setVisible(predicting)
        self.signal.plotItem.clear()
        clear_except(self.error, self.threshold)

        start, end = (round(time_s * phases.rate_hz) for time_s in self._span_s(signals))
        magnetic = phases.quantity == "magnetic"
        values = sum(v[start:end] ** 2 for v in phases.values) if magnetic else signals.modes.aerial[start:end]
        self._curve(self.signal, start / phases.rate_hz, 1 / phases.rate_hz, np.asarray(values), colours().aerial)
        unit = f"({phases.unit})²" if magnetic else phases.unit
        self.signal.set_labels("", f"{'|H|²' if magnetic else render(signals.modes.aerial_name)}, {unit}")
        self.error.set_labels(tr("ms from the record's start"), tr("|error|, {unit}", unit=unit))
        self.verdict.say(self._verdict(signals), "warning" if predicting and trace.onset_s is None else "plain")
        if predicting:
            self._draw_error(signals, start, end)
        else:
            set_legend(self.signal)
        if self._framed != (framed := (signals.phases, trace.detector, trace.windows)):
            self._framed = framed
            self._frame()

    def _span_s(self, signals: Signals) -> tuple[float, float]:
        trace, event_s = signals.trace, signals.trace.onset_s or signals.onset_s
        if not trace.windows:
            return max(0.0, (event_s or 0.0) - 2 / (signals.frequency_hz or DC_LEARNING_HZ)), (event_s or 0.1) + AFTER_S
        return trace.windows[0][1], max(event_s or 0.0, trace.windows[-1][2]) + (AFTER_S if event_s else 0.1)

    def _verdict(self, signals: Signals) -> str:
        if signals.trace.detector not in PREDICTORS:
            return tr("The fronts are being timed by a filter. Choose a predictor to see its error here.")
        if signals.trace.onset_s is None:
            return tr("The error never crosses the threshold to stay. Drag the threshold down.")
        return tr("First lasting crossing: {time:.4f} ms.", time=1e3 * signals.trace.onset_s)

    def _draw_error(self, signals: Signals, start: int, end: int) -> None:
        trace, palette = signals.trace, colours()
        skipped = round(trace.start_s / trace.step_s)
        errors = np.abs(trace.values[start - skipped : end - skipped]).clip(trace.noise / 10)
        self._curve(self.error, start * trace.step_s, trace.step_s, np.log10(errors), palette.detector)
        shades = (palette.predicted, palette.ground)
        for plot in (self.signal, self.error):
            for (_, begin_s, end_s), colour in zip(trace.windows, shades, strict=True):
                shade = pg.LinearRegionItem((1e3 * begin_s, 1e3 * end_s), movable=False, brush=tint(colour, 0.12))
                for edge in shade.lines:
                    edge.hide()
                plot.addItem(shade, ignoreBounds=True)
            if trace.onset_s is not None:
                plot.addItem(pg.InfiniteLine(1e3 * trace.onset_s, pen=palette.cursor), ignoreBounds=True)
        names = (tr("fitting window"), tr("threshold window"), tr("first crossing"), tr("threshold"))
        set_legend(self.signal, *zip(names, (*shades, palette.cursor, palette.by_hand), strict=True))
        self.threshold.setPen(pg.mkPen(palette.by_hand, width=2, style=Qt.PenStyle.DashLine))
        self.threshold.setHoverPen(pg.mkPen(palette.by_hand, width=3))
        if not self.threshold.moving:
            self.threshold.setValue(np.log10(trace.threshold))
        self.value.set_value(signals.setup.threshold)
        self.value.setPlaceholderText(language().number(f"{trace.threshold:.3g}"))

    @staticmethod
    def _curve(plot: ThemedPlot, start_s: float, step_s: float, values: Floats, colour: str) -> None:
        curve = plot.plot(1e3 * (start_s + step_s * np.arange(len(values))), values, pen=colour)
        curve.setDownsampling(auto=True, method="peak")
        curve.setClipToView(True)

    def _frame(self, close: bool = False) -> None:
        if (signals := self._drawn) is None:
            return
        start_s, end_s = self._span_s(signals)
        if close and (onset_s := signals.trace.onset_s) is not None:
            start_s, end_s = (onset_s + side * CLOSE_SAMPLES / signals.rate_hz for side in (-1, 1))
        self.signal.setXRange(1e3 * start_s, 1e3 * min(end_s, signals.setup.record.duration_s), padding=0.01)
        self.signal.setAutoVisible(y=True)
        for plot in (self.signal, self.error):
            plot.enableAutoRange(axis="y")

    def _set_threshold(self, threshold: float | None, dragging: bool = False) -> None:
        value = None if threshold is None else float(f"{threshold:.4g}")
        self.set_terminal(self.terminal.value, tr("threshold"), dragging, threshold=value)

    def _choose_detector(self, name: str) -> None:
        self.edited.emit(lambda analysis: with_detector(analysis, name), tr("detector"), False)


def with_detector(analysis: Analysis, name: str) -> Analysis:
    """A threshold set for one detector means nothing to another."""
    settings = replace(analysis.settings, detector=replace(analysis.settings.detector, name=name))
    return replace(analysis, settings=settings, terminals=tuple(replace(t, threshold=None) for t in analysis.terminals))
