"""The Lattice tab: try a place and a speed, and see the predicted arrivals slide over the measured ones."""

import html
import math
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QSlider, QWidget

from surgelab.algorithms.display.prediction import NO_TRIAL, Trial, main_section, predict, with_predicted_cursors
from surgelab.algorithms.display.text import language, tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.line import LIGHT_KM_S, TYPICAL_SPEED_KM_S, Place
from surgelab.algorithms.model.units import KILOMETRES
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Choice, ShortText, link, plain_tip, row
from surgelab.widgets.fields import NumberSpinBox
from surgelab.widgets.guard import reporting_errors
from surgelab.widgets.plots.base import between_bars
from surgelab.widgets.plots.lattice_canvas import LatticeCanvas
from surgelab.widgets.plots.lattice_scene import LatticeScene
from surgelab.widgets.plots.rows import RowMaker
from surgelab.widgets.theme import colours

SLIDER_STEPS_PER_C = 10_000


class LatticeView(QWidget):
    edited = Signal(Analysis, str, bool)
    tried = Signal(Trial)
    """The place and speed on trial, for the signal plots to show too."""

    def __init__(self, latest: Callable[[], Analysis | None] = lambda: None) -> None:
        """`latest` gives the analysis to edit, where that can be newer than the solution's."""
        super().__init__()
        self.trial = NO_TRIAL
        self._latest, self.unit, self._maker = latest, KILOMETRES, RowMaker()
        self._solution: Solution | None = None
        self.canvas = LatticeCanvas()
        self.section = Choice(tr("Section"), tip=tr("The section that the trial fault is on"))
        self.section.setMaximumWidth(120)
        self.distance = NumberSpinBox(decimals=2, singleStep=0.1)
        self.distance.setAccessibleName(tr("Trial distance"))
        self.speed = NumberSpinBox(decimals=4, singleStep=0.0005, suffix=" c")
        self.speed.setRange(0.1, 1.02)
        for box in (self.distance, self.speed):
            box.setKeyboardTracking(False)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(20)
        self.slider.setMaximumWidth(160)
        for control in (self.speed, self.slider):
            control.setAccessibleName(tr("Trial speed"))
        tip = tr("Moves the cursors to the predicted arrivals, and puts a changed speed into the line")
        self.use_button = link(tr("Use these"), tip, self.use_trial)
        self.back_button = link(tr("End trial"), tr("Back to the answer's place and speed"), self.end_trial)
        self.pointed = ShortText(tone="muted")
        self.key = QLabel(textFormat=Qt.TextFormat.RichText)
        self.key.setMinimumWidth(1)
        self.source = QLabel(tr("Fault"))
        tools = row(self.source, self.section, self.distance, QLabel(tr("Speed")), self.speed)
        tools.addLayout(row(self.slider, None, self.use_button, self.back_button), 1)
        self.setLayout(between_bars(tools, self.canvas, self.pointed, self.key))
        self.setFocusProxy(self.canvas)

        self.canvas.moved.connect(self._try_place)
        self.canvas.pointed.connect(self.pointed.setText)
        self.canvas.theme_changed.connect(self._refresh)
        self.section.chosen.connect(self._typed_place)
        self.distance.valueChanged.connect(self._typed_place)
        self.speed.valueChanged.connect(self._try_speed)
        self.slider.valueChanged.connect(lambda steps: self._try_speed(steps / SLIDER_STEPS_PER_C))

    def show_solution(self, solution: Solution) -> None:
        """A trial outlasts a change of filter, but not of the line or the cursors."""
        previous, self._solution = self._solution, solution
        old, new = previous.analysis if previous else None, solution.analysis
        moved = old is None or (old.line, old.episode) != (new.line, new.episode)
        if moved:
            self.canvas.fit()
        if self.trial != NO_TRIAL and (moved or (old and old.cursors != new.cursors)):
            self.trial = NO_TRIAL
            self.tried.emit(NO_TRIAL)
        self._refresh()

    def clear(self) -> None:
        self._solution, self.trial, self._maker = None, NO_TRIAL, RowMaker()
        self.canvas.drag = None
        self.canvas.show_content(None)

    def end_trial(self) -> None:
        self._try(NO_TRIAL)
        self._refresh()

    def use_trial(self) -> None:
        if self._solution and (content := self.canvas.content):
            analysis = self._latest() or self._solution.analysis
            if self.trial.speed_km_s:
                analysis = replace(analysis, line=content.prediction.line)
            if self.trial.place:
                analysis = with_predicted_cursors(analysis, content.prediction)
            self.end_trial()
            self.edited.emit(analysis, tr("Use the lattice's trial"), False)

    def showEvent(self, event: QShowEvent) -> None:
        with reporting_errors():
            self._refresh()

    def _try(self, trial: Trial) -> None:
        self.trial = trial
        solution, content = self._solution, self.canvas.content
        if solution and content and (prediction := predict(solution, self._with_place(solution, trial))):
            tried = replace(content, prediction=prediction, on_trial=self._on_trial(solution))
            self.canvas.show_content(tried, trial_only=True)
        self._show_controls()
        self.tried.emit(self._with_place(solution, trial) if solution and trial != NO_TRIAL else trial)

    def _try_place(self, place: Place) -> None:
        self._try(replace(self.trial, place=place))

    def _try_speed(self, fraction_of_c: float) -> None:
        self._try(replace(self.trial, speed_km_s=fraction_of_c * LIGHT_KM_S))

    def _typed_place(self) -> None:
        if content := self.canvas.content:
            section = content.prediction.line.section(self.section.value)
            self._try_place(Place(section.name, min(self.distance.value() * self.unit.km, section.length_km)))

    def _with_place(self, solution: Solution, trial: Trial) -> Trial:
        """With no answer there is still a lattice to explore, from the middle of the line."""
        line, answer = solution.analysis.line, solution.location.timed_place if solution.location else None
        if line is None or trial.place:
            return trial
        middle = Place(main_section(line).name, main_section(line).length_km / 2)
        return replace(trial, place=answer or middle)

    def _on_trial(self, solution: Solution) -> bool:
        location = solution.location
        return bool(self.trial.place) or not (location and location.place and location.status != "external")

    def _refresh(self) -> None:
        solution = self._solution
        if solution is None or not self.isVisible():
            self.canvas.content = None
            return
        base = predict(solution, self._with_place(solution, NO_TRIAL))
        prediction = base if self.trial == NO_TRIAL else predict(solution, self._with_place(solution, self.trial))
        content = None
        if base and prediction:
            traces = self._maker.traces(solution)
            # A record with no first arrival of its own is placed by the others.
            fault_s = min((time_s + solution.offsets_s[name] for name, time_s in base.fault_s.items()), default=0.0)
            zeros_s = {name: base.fault_s.get(name, fault_s - solution.offsets_s[name]) for name in traces}
            content = LatticeScene(solution, prediction, zeros_s, traces, self.unit, self._on_trial(solution))
        self.canvas.message = tr("The lattice needs the line, and records fast enough to show its waves.")
        self.canvas.show_content(content)
        self._show_controls()
        palette = colours()
        keys = [
            (palette.aerial, tr("━ aerial")),
            (palette.ground, tr("╍ ground")),
            (palette.predicted, tr("▶ predicted")),
            (palette.cursor, tr("▬ cursor")),
        ]
        spans = (f"<span style='color:{colour}'>{html.escape(words)}</span>" for colour, words in keys)
        self.key.setText("&emsp;".join(spans))

    def _show_controls(self) -> None:
        content, controls = self.canvas.content, (self.section, self.distance, self.speed, self.slider)
        for button in (self.use_button, self.back_button):
            button.setEnabled(content is not None and self.trial != NO_TRIAL)
        for control in controls:
            control.setEnabled(content is not None)
            control.blockSignals(True)
        if content:
            line, place = content.prediction.line, content.prediction.place
            main = main_section(line)
            section, fraction = line.section(place.section), main.speed_km_s() / LIGHT_KM_S
            self.source.setText(tr("Surge") if content.is_surge else tr("Fault"))
            self.section.set_items((s.name, s.name) for s in line.sections)
            self.section.set_value(section.name)
            self.section.setVisible(len(line.sections) > 1)
            self.distance.setSuffix(f" {self.unit.name}")
            self.distance.setMaximum(section.length_km / self.unit.km)
            self.distance.setValue(place.distance_km / self.unit.km)
            self.distance.setToolTip(plain_tip(tr("The trial fault's distance from {node}", node=section.from_node)))
            self.speed.setValue(fraction)
            self.speed.setToolTip(plain_tip(language().number(f"{main.speed_km_s():,.0f} km/s")))
            # Wide enough for the power-frequency speed of an overhead line, and for any cable.
            typical, spread = (speed / LIGHT_KM_S for speed in TYPICAL_SPEED_KM_S[main.kind])
            low, high = min(typical - spread - 0.04, fraction), max(min(typical + spread + 0.04, 1.0), fraction)
            self.slider.setRange(math.floor(low * SLIDER_STEPS_PER_C), round(high * SLIDER_STEPS_PER_C))
            self.slider.setValue(round(fraction * SLIDER_STEPS_PER_C))
        for control in controls:
            control.blockSignals(False)
