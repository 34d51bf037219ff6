"""The answer: the distance, how sure it is, and why."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QToolButton

from surgelab.algorithms.display.answers import (
    correction_text,
    describe_distance,
    describe_uncertainty,
    distance_text,
    named_node,
)
from surgelab.algorithms.display.episodes import outcome_name, surge_place
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.line import LIGHT_KM_S, Line, Place
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import joined
from surgelab.algorithms.model.placement import sites
from surgelab.algorithms.model.routes import describe_origin
from surgelab.algorithms.model.towers import span_of, tower_warning
from surgelab.widgets.controls import ShortText, Text, Tone, card, column, heading, link, row, sentence, unbroken
from surgelab.widgets.panels.candidates import CandidateList
from surgelab.widgets.panels.panel import Panel
from surgelab.widgets.panels.protection import DeviceAnswers
from surgelab.widgets.panels.warnings import WarningList

ANSWER_SCALE = 3.3
MAX_ENDS_LISTED = 3
STATION_LETTERS = 24


class ResultPanel(Panel):
    copy_wanted = Signal()
    confirmation_wanted = Signal()
    calibration_wanted = Signal()
    speed_taken = Signal(float, bool)
    """The refined speed, and whether it is also to be written to the line file."""

    def __init__(self) -> None:
        super().__init__()
        self.problem = ""
        """Why the analysis has no solution."""
        self.status = Text(bold=True)
        self.distance = ShortText(scale=ANSWER_SCALE, bold=True)
        self.distance.setAccessibleName(tr("Distance to the fault"))
        self.distance.setFixedHeight(self.distance.fontMetrics().height())
        self.origin, self.other_ends, self.span = Text(scale=1.2), Text(tone="muted"), Text()
        self.reason, self.formula = Text(), Text(tone="muted", scale=0.95)
        self.cautions, self.warnings = WarningList(), WarningList()
        self.candidates = CandidateList()
        self.candidates.edited.connect(self.edited)
        self.speed = Text(scale=0.95)
        self.use_speed = link(tr("Use it"), tr("Give the line this speed."), lambda: self._take_speed(False))
        tip = tr("Give the line this speed and write it to a line file, for later events.")
        self.save_speed = link(tr("Save in line file…"), tip, lambda: self._take_speed(True))
        self.offer = card(column(self.speed, row(self.use_speed, self.save_speed, None), spacing=0, margin=6))
        self.copy = link(tr("Copy"), tr("Copy the result as text."), self.copy_wanted.emit)
        self.export = link(tr("Export…"), tr("Reports, maps and records."))
        self.export.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.correction = Text(tone="accent", scale=0.95)
        tip = tr("Store where the crew found this fault, to correct later answers on the line.")
        self.confirm = link(tr("The fault was found at…"), tip, self.confirmation_wanted.emit)
        tip = tr("The closing's wave crossed the healthy line and came back, which measures its speed.")
        self.calibrate = link(tr("Calibrate the speed from it…"), tip, self.calibration_wanted.emit)
        next_steps = row(self.confirm, self.calibrate, None)
        facts = (self.status, self.distance, self.origin, self.other_ends, self.span, self.correction, self.cautions)
        self.card = card(column(*facts, spacing=1, margin=10))
        title = heading(tr("Result"), self.copy, self.export)
        why = (self.candidates, self.reason, self.formula, self.warnings, self.offer, next_steps)
        self.devices = DeviceAnswers()
        self.setLayout(column(column(title, self.card, spacing=3), self.devices, *why, spacing=7))

    def as_text(self) -> str:
        answer = " ".join(filter(None, (self.distance.text(), self.origin.text())))
        rest = (self.other_ends, self.span, self.correction, self.reason, self.formula)
        lines = (self.status.text(), answer, *self.candidates.texts(), *(label.text() for label in rest))
        warnings = (tr("Warning: {warning}", warning=text) for text in (*self.cautions.texts, *self.warnings.texts))
        return "\n".join(filter(None, (*lines, *warnings))).replace("\N{NO-BREAK SPACE}", " ")

    def show_waiting(self, waiting: bool) -> None:
        """Greys an answer that is about to be replaced."""
        self.card.setEnabled(not waiting)

    def inputs(self) -> object:
        return self.analysis, self.solution, self.problem

    def refresh(self) -> None:
        solution, location = self.solution, self.location
        line, signals = (solution.analysis.line, solution.signals) if solution else (None, ())
        warnings = list(location.other_warnings) if location else [text for each in signals for text in each.warnings]
        if location and line and location.place and location.on_line:
            self._show_place(location, line, location.place)
            warnings.append(tower_warning(line.section(location.place.section)))
        elif location and line and (struck := surge_place(location)):
            self._show_place(location, line, struck)
        else:
            self._show_no_place(location)
        self.candidates.unit = self.devices.unit = self.unit
        self.devices.show_state(self.analysis, solution)
        self.candidates.show_state(self.analysis, solution)
        self.formula.say(unbroken(render(joined("\n", location.formula), self.unit)) if location else "")
        self.cautions.show_warnings(location.cautions if location else (), self.unit)
        self.warnings.show_warnings(warnings, self.unit)
        speed_km_s = location.speed_km_s if location and location.status == "located" else None
        self.offer.setVisible(speed_km_s is not None)
        if speed_km_s:
            self.speed.say(tr("Keep the reflections' speed, {speed:.4f} c?", speed=speed_km_s / LIGHT_KM_S))
        self.copy.setEnabled(location is not None)
        self.correction.say(unbroken(render(correction_text(location), self.unit)) if location else "")
        self.calibrate.setVisible(bool(location and location.episode_kind == "switching" and location.speed_km_s))
        self.confirm.setVisible(bool(location and location.on_line and any(w.used for w in location.wavefronts)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_distance()

    def _show_place(self, location: Location, line: Line, place: Place) -> None:
        start, sure = line.section(place.section).from_node, location.status == "located"
        status = tr("Fault located") if sure else tr("Ambiguous: best guess")
        tone: Tone = "good" if sure else "warning"
        if any(front.by_hand and front.used for front in location.wavefronts):
            status, tone = tr("From your cursors") if sure else tr("Ambiguous: your choice"), "accent"
        if surge_place(location):
            status, tone = tr("No fault: a surge at"), "muted"
        names = {node: named_node(self.analysis, node, STATION_LETTERS) for node in (start, *line.ends)}
        origin = render(describe_origin(line, place, names[start]))
        if location.uncertainty_km is not None:
            origin += "  " + unbroken(render(describe_uncertainty(location.uncertainty_km), self.unit))
        self._headline(status, tone, render(distance_text(place.distance_km), self.unit), origin, location.reason)
        ends = line.ends if len(line.ends) <= MAX_ENDS_LISTED else line.ends[:1]
        distances = (describe_distance(line.distance_km(end, place), names[end]) for end in ends if end != start)
        self.other_ends.say(render(joined("\n", distances), self.unit))
        span = span_of(line, place, location.uncertainty_km)
        self.span.say(sentence(span.text) if span else "")

    def _show_no_place(self, location: Location | None) -> None:
        self.other_ends.say("")
        self.span.say("")
        if location and location.status == "external":
            status = tr("At or beyond a terminal") if location.place else tr("Not on this line")
            self._headline(status, "warning", tr("External"), why=location.reason)
        elif location and location.status == "ambiguous":
            self._headline(tr("Ambiguous"), "warning", tr("No place"), why=location.reason)
        elif location:
            status = tr("No fault") if location.episode_kind else tr("Nothing to locate")
            self._headline(status, "muted", render(outcome_name(location)), why=location.reason)
        elif not self.analysis.terminals:
            self._headline(tr("Next step"), "accent", origin=tr("Drop the records on the window."))
        elif self.problem:
            self._headline(tr("No answer"), "warning", why=self.problem)
        elif self.analysis.line is None:
            step = tr("Type the line's length.") if len(sites(self.analysis)) == 2 else tr("Load or edit the line.")
            self._headline(tr("Next step"), "accent", origin=step)
        elif self.solution and self.solution.analysis.line:
            self._headline(tr("No answer"), "warning", why=self.solution.refusal)
        else:
            self._headline(tr("Locating…"), "muted")

    def _headline(self, status: str, tone: Tone, answer: str = "", origin: str = "", why: str = "") -> None:
        fault_type = self.location.fault_type if self.location else None
        self.status.say(f"{status} · {'–'.join(fault_type)}" if fault_type else status, tone)
        self.distance.say(answer, "plain" if tone in ("good", "accent") else tone)
        self.origin.say(origin)
        self.reason.say(unbroken(sentence(why, self.unit)))
        self._fit_distance()

    def _fit_distance(self) -> None:
        font = self.distance.font()
        font.setPointSizeF(self.font().pointSizeF() * ANSWER_SCALE)
        needed = QFontMetrics(font).size(Qt.TextFlag.TextSingleLine, self.distance.text()).width()
        font.setPointSizeF(font.pointSizeF() * min(max(self.width() - 28, 50) / max(needed, 1), 1.0))
        if font != self.distance.font():
            self.distance.setFont(font)

    def _take_speed(self, save: bool) -> None:
        if self.location and self.location.speed_km_s:
            self.speed_taken.emit(self.location.speed_km_s, save)
