"""The detector, its settings and each terminal's threshold."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt

from surgelab.algorithms.detectors import DETECTORS
from surgelab.algorithms.display.prediction import resolves_waves
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.analysis import AERIAL_NAMES, DetectorSettings
from surgelab.algorithms.model.options import AUTO, with_options
from surgelab.widgets.controls import Choice, Text, column, heading, link, plain_tip
from surgelab.widgets.fields import NumberField
from surgelab.widgets.panels.options_form import OptionsForm, suggest
from surgelab.widgets.panels.panel import Panel

NODE_LABEL_PX = 56


class FilterPanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        detectors = ((render(detector.label), name) for name, detector in DETECTORS.items())
        tip = tr("The filter that turns each wavefront into a peak. Every one is corrected for its own delay.")
        self.detector = Choice(tr("Detector"), detectors, tip)
        self.detector.chosen.connect(self._set_detector)
        tip = tr("The aerial mode that is filtered. Automatic takes the one that this fault excites most.")
        modes = [(f"{'α' if len(name) == 1 else 'β'} {name}", name) for name in AERIAL_NAMES[1:]]
        self.aerial = Choice(tr("Mode"), [(tr("Automatic"), "auto"), *modes], tip)
        self.aerial.chosen.connect(self._set_aerial)
        self.thresholds: dict[str, NumberField] = {}
        self._scales: dict[str, float] = {}
        self.options = OptionsForm(DETECTORS.values())
        self.options.changed.connect(self._set)
        self.options.addRow(tr("Mode"), self.aerial)
        self.reset = link(tr("Reset"), tr("Back to the automatic filter and thresholds."), self._reset)
        self.setLayout(column(heading(tr("Filter"), self.reset), self.detector, self.options, spacing=4))

    def inputs(self) -> object:
        return self.analysis.settings, self.analysis.terminals, self.solution and self.solution.signals

    def refresh(self) -> None:
        settings = self.analysis.settings.detector
        # Records too slow for fronts have no use for a filter, unless one is set and may need undoing.
        idle = self.solution and self.solution.signals and not resolves_waves(self.solution)
        self.setVisible(not idle or settings != DetectorSettings())
        self.detector.set_value(settings.name)
        self.aerial.set_value(self.analysis.settings.aerial)
        # A DC line has one aerial mode.
        self.options.setRowVisible(self.aerial, not self.solution or all(s.frequency_hz for s in self.solution.signals))
        solved = self.solution.signals if self.solution and self.solution.analysis.settings.detector == settings else ()
        used = (solved[0].detector, solved[0].rate_hz) if solved else ()
        self.options.show_options(DETECTORS.get(settings.name), settings, *used)
        self._show_thresholds()

    def _show_thresholds(self) -> None:
        ticked = [terminal for terminal in self.analysis.terminals if terminal.enabled]
        if [terminal.name for terminal in ticked] != list(self.thresholds):
            for field in self.thresholds.values():
                self.options.removeRow(field)
            self.thresholds = {terminal.name: self._add_threshold(terminal.name) for terminal in ticked}
        for signals in self.solution.signals if self.solution else ():
            if signals.name in self.thresholds:
                field = self.thresholds[signals.name]
                # The plots show primary values, and so do these; a predictor's trace has a scale of its own.
                scale, unit = signals.phases.to_primary, signals.phases.unit
                scale, unit = (1.0, "") if DETECTORS[signals.detector.name].predicts else (scale, unit)
                self._scales[signals.name] = scale
                field.set_unit(unit if scale == 1 else tr("{unit} pri.", unit=unit))
                suggest(field, AUTO, None if signals.setup.threshold else signals.trace.threshold * scale)
        for terminal in ticked:
            scale = self._scales.get(terminal.name, 1.0)
            self.thresholds[terminal.name].set_value(terminal.threshold and terminal.threshold * scale)

    def _add_threshold(self, node: str) -> NumberField:
        short = self.fontMetrics().elidedText(node, Qt.TextElideMode.ElideMiddle, NODE_LABEL_PX)
        tip = tr("Peaks above this count as fronts. Empty takes it from the noise. Its line can be dragged, too.")
        field = NumberField(tr("Threshold {node}", node=node), tip=tip, placeholder=tr("auto"))
        field.entered.connect(partial(self._set_threshold, node))
        label = Text(tr("Threshold {node}", node=short))
        label.setToolTip(plain_tip(node))
        label.setWordWrap(False)
        self.options.addRow(label, field)
        return field

    def _set(self, values: dict[str, Any]) -> None:
        settings = replace(self.analysis.settings, detector=with_options(self.analysis.settings.detector, values))
        self.edited.emit(replace(self.analysis, settings=settings), tr("filter setting"))

    def _set_detector(self, name: str) -> None:
        if name != self.analysis.settings.detector.name:
            self._start_afresh(replace(self.analysis.settings.detector, name=name), self.analysis.settings.aerial)

    def _reset(self) -> None:
        self._start_afresh(DetectorSettings(), "auto")

    def _start_afresh(self, detector: DetectorSettings, aerial: str) -> None:
        # Each detector's trace has a scale of its own, so a typed threshold cannot carry over.
        terminals = tuple(replace(terminal, threshold=None) for terminal in self.analysis.terminals)
        settings = replace(self.analysis.settings, detector=detector, aerial=aerial)
        self.edited.emit(replace(self.analysis, settings=settings, terminals=terminals), tr("detector"))

    def _set_aerial(self, name: str) -> None:
        self.edited.emit(replace(self.analysis, settings=replace(self.analysis.settings, aerial=name)), tr("mode"))

    def _set_threshold(self, node: str, threshold: float | None) -> None:
        setup = replace(self.analysis.terminal(node), threshold=threshold and threshold / self._scales.get(node, 1.0))
        self.edited.emit(self.analysis.with_terminal(setup), tr("threshold"))
