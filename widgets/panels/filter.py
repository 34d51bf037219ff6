"""The detector, its settings and each terminal's threshold."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt

from surgelab.algorithms.model.analysis import AERIAL_NAMES, DetectorSettings
from surgelab.widgets.controls import Choice, Text, column, heading, link, plain_tip
from surgelab.widgets.fields import NumberField
from surgelab.widgets.names import detector_names
from surgelab.widgets.panels.panel import Panel, form

MOST_LEVELS = 10
MOST_ORDER = 8
NODE_LABEL_PX = 56


class FilterPanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        detectors = ((label, name) for name, label in detector_names().items())
        tip = self.tr("The filter that turns each wavefront into a peak. Every one is corrected for its own delay.")
        self.detector = Choice(self.tr("Detector"), detectors, tip)
        self.detector.chosen.connect(self._set_detector)
        tip = self.tr("A longer window rejects more noise; a shorter one keeps close fronts apart.")
        self.window_us = NumberField(self.tr("Window"), "µs", tip, self.tr("auto"))
        self.wavelet = Choice(self.tr("Wavelet"), tip=self.tr("Short wavelets, such as db2, time a front best."))
        tip = self.tr("Each level looks an octave lower: level 1 is the top half of the record's band.")
        self.level = Choice(self.tr("Level"), ((str(n), n) for n in range(1, MOST_LEVELS + 1)), tip)
        self.low = NumberField(self.tr("Low cut-off"), "kHz", self.tr("Frequencies below this are removed."))
        tip = self.tr("Frequencies above this are removed. Leave it empty for a high-pass.")
        self.high = NumberField(self.tr("High cut-off"), "kHz", tip, self.tr("none"))
        tip = self.tr("A higher order cuts more steeply, and rings for longer after a front.")
        self.order = Choice(self.tr("Order"), ((str(n), n) for n in range(1, MOST_ORDER + 1)), tip)
        tip = self.tr("The aerial mode that is filtered. Automatic takes the one that this fault excites most.")
        modes = [(f"{'α' if len(name) == 1 else 'β'} {name}", name) for name in AERIAL_NAMES[1:]]
        self.aerial = Choice(self.tr("Mode"), [(self.tr("Automatic"), "auto"), *modes], tip)
        self.aerial.chosen.connect(self._set_aerial)
        for name, choice in (("wavelet", self.wavelet), ("level", self.level), ("order", self.order)):
            choice.chosen.connect(partial(self._set, name))
        self.window_us.entered.connect(partial(self._set, "window_us"))
        self.low.entered.connect(lambda khz: self._set("low_hz", khz and khz * 1e3))
        self.high.entered.connect(lambda khz: self._set("high_hz", khz and khz * 1e3))
        self._users = {
            self.window_us: ("auto", "ds"),
            self.wavelet: ("dwt", "modwt"),
            self.level: ("dwt", "modwt"),
            self.low: ("iir",),
            self.high: ("iir",),
            self.order: ("iir",),
        }
        self.thresholds: dict[str, NumberField] = {}
        self._scales: dict[str, float] = {}
        self._form = form(*((field.accessibleName(), field) for field in (*self._users, self.aerial)))
        self.reset = link(self.tr("Reset"), self.tr("Back to the automatic filter and thresholds."), self._reset)
        self.setLayout(column(heading(self.tr("Filter"), self.reset), self.detector, self._form, spacing=4))

    def inputs(self) -> object:
        return self.analysis.settings, self.analysis.terminals, self.solution and self.solution.signals

    def refresh(self) -> None:
        settings = self.analysis.settings.detector
        self.detector.set_value(settings.name)
        for field, detectors in self._users.items():
            self._form.setRowVisible(field, settings.name in detectors)
        if settings.name in self._users[self.wavelet] and not self.wavelet.count():
            from surgelab.algorithms.detectors.wavelet import wavelet_names

            self.wavelet.set_items((name, name) for name in wavelet_names())
        self.wavelet.set_value(settings.wavelet)
        self.level.set_value(settings.level)
        self.order.set_value(settings.order)
        self.aerial.set_value(self.analysis.settings.aerial)
        self.window_us.set_value(settings.window_us)
        self.low.set_value(settings.low_hz and settings.low_hz / 1e3)
        self.high.set_value(settings.high_hz and settings.high_hz / 1e3)
        if self.solution and self.solution.signals:
            from surgelab.algorithms.detectors import suited

            asked, signals = self.solution.analysis.settings.detector, self.solution.signals[0]
            used = suited(signals.detector, signals.rate_hz)
            self._suggest(self.window_us, None if asked.window_us else used.window_us)
            self._suggest(self.low, None if asked.low_hz else used.low_hz and used.low_hz / 1e3)
        self._show_thresholds()

    def _show_thresholds(self) -> None:
        ticked = [terminal for terminal in self.analysis.terminals if terminal.enabled]
        if [terminal.name for terminal in ticked] != list(self.thresholds):
            for field in self.thresholds.values():
                self._form.removeRow(field)
            self.thresholds = {terminal.name: self._add_threshold(terminal.name) for terminal in ticked}
        for signals in self.solution.signals if self.solution else ():
            if signals.name in self.thresholds:
                field = self.thresholds[signals.name]
                # The plots show primary values, and so do these; a predictor's trace has a scale of its own.
                scale, unit = signals.phases.to_primary, signals.phases.unit
                scale, unit = (1.0, "") if signals.trace.detector in ("ar", "kalman") else (scale, unit)
                self._scales[signals.name] = scale
                field.set_unit(unit if scale == 1 else self.tr("{unit} pri.").format(unit=unit))
                self._suggest(field, None if signals.setup.threshold else signals.trace.threshold * scale)
        for terminal in ticked:
            scale = self._scales.get(terminal.name, 1.0)
            self.thresholds[terminal.name].set_value(terminal.threshold and terminal.threshold * scale)

    def _add_threshold(self, node: str) -> NumberField:
        name = self.tr("Threshold {node}")
        short = self.fontMetrics().elidedText(node, Qt.TextElideMode.ElideMiddle, NODE_LABEL_PX)
        tip = self.tr("Peaks above this count as fronts. Empty takes it from the noise. Its line can be dragged, too.")
        field = NumberField(name.format(node=node), tip=tip, placeholder=self.tr("auto"))
        field.entered.connect(partial(self._set_threshold, node))
        label = Text(name.format(node=short))
        label.setToolTip(plain_tip(node))
        label.setWordWrap(False)
        self._form.addRow(label, field)
        return field

    def _suggest(self, field: NumberField, value: float | None) -> None:
        field.setPlaceholderText(self.tr("auto") + (f": {value:.4g}" if value else ""))

    def _set(self, name: str, value: Any) -> None:
        settings = self.analysis.settings
        settings = replace(settings, detector=replace(settings.detector, **{name: value}))
        self.edited.emit(replace(self.analysis, settings=settings), self.tr("filter setting"))

    def _set_detector(self, name: str) -> None:
        if name != self.analysis.settings.detector.name:
            self._start_afresh(replace(self.analysis.settings.detector, name=name), self.analysis.settings.aerial)

    def _reset(self) -> None:
        self._start_afresh(DetectorSettings(), "auto")

    def _start_afresh(self, detector: DetectorSettings, aerial: str) -> None:
        # Each detector's trace has a scale of its own, so a typed threshold cannot carry over.
        terminals = tuple(replace(terminal, threshold=None) for terminal in self.analysis.terminals)
        settings = replace(self.analysis.settings, detector=detector, aerial=aerial)
        self.edited.emit(replace(self.analysis, settings=settings, terminals=terminals), self.tr("detector"))

    def _set_aerial(self, name: str) -> None:
        self.edited.emit(replace(self.analysis, settings=replace(self.analysis.settings, aerial=name)), self.tr("mode"))

    def _set_threshold(self, node: str, threshold: float | None) -> None:
        setup = replace(self.analysis.terminal(node), threshold=threshold and threshold / self._scales.get(node, 1.0))
        self.edited.emit(self.analysis.with_terminal(setup), self.tr("threshold"))
