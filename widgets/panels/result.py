"""The answer: the distance, how sure it is, and why."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QToolButton

from surgelab.algorithms.model.line import LIGHT_KM_S, Line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.placement import sites
from surgelab.algorithms.model.towers import span_of, tower_warning
from surgelab.widgets.controls import (
    ShortText,
    Text,
    Tone,
    card,
    column,
    heading,
    link,
    row,
    scaled,
    sentence,
    unbroken,
)
from surgelab.widgets.panels.candidates import CandidateList
from surgelab.widgets.panels.panel import Panel
from surgelab.widgets.panels.warnings import WarningList

ANSWER_SCALE = 3.3
MOST_ENDS_LISTED = 3
STATION_LETTERS = 24


class ResultPanel(Panel):
    copy_wanted = Signal()
    speed_taken = Signal(float, bool)
    """The refined speed, and whether it is also to be written to the line file."""

    def __init__(self) -> None:
        super().__init__()
        self.problem = ""
        """Why the analysis has no solution."""
        self.status = Text(bold=True)
        self.distance = ShortText(scale=ANSWER_SCALE, bold=True)
        self.distance.setAccessibleName(self.tr("Distance to the fault"))
        self.distance.setFixedHeight(self.distance.fontMetrics().height())
        self.origin, self.other_ends, self.span = Text(scale=1.2), Text(tone="muted"), Text()
        self.reason, self.formula = Text(), Text(tone="muted", scale=0.95)
        self.warnings = WarningList()
        self.candidates = CandidateList()
        self.candidates.edited.connect(self.edited)
        self.speed = Text(scale=0.95)
        self.use_speed = link(self.tr("Use it"), self.tr("Give the line this speed."), lambda: self._take_speed(False))
        tip = self.tr("Give the line this speed and write it to a line file, for later events.")
        self.save_speed = link(self.tr("Save in line file…"), tip, lambda: self._take_speed(True))
        self.offer = card(column(self.speed, row(self.use_speed, self.save_speed, None), spacing=0, margin=6))
        self.copy = link(self.tr("Copy"), self.tr("Copy the result as text."), self.copy_wanted.emit)
        self.export = link(self.tr("Export…"), self.tr("Reports, maps and records."))
        self.export.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        facts = (self.status, self.distance, self.origin, self.other_ends, self.span)
        self.card = card(column(*facts, spacing=1, margin=10))
        title = heading(self.tr("Result"), self.copy, self.export)
        why = (self.candidates, self.reason, self.formula, self.warnings, self.offer)
        self.setLayout(column(column(title, self.card, spacing=3), *why, spacing=7))

    def as_text(self) -> str:
        answer = " ".join(filter(None, (self.distance.text(), self.origin.text())))
        rest = (self.other_ends, self.span, self.reason, self.formula)
        lines = (self.status.text(), answer, *self.candidates.texts(), *(label.text() for label in rest))
        warnings = (self.tr("Warning: {text}").format(text=text) for text in self.warnings.texts)
        return "\n".join(filter(None, (*lines, *warnings))).replace("\N{NO-BREAK SPACE}", " ")

    def show_waiting(self, waiting: bool) -> None:
        """Greys an answer that is about to be replaced."""
        self.card.setEnabled(not waiting)

    def inputs(self) -> object:
        return self.analysis, self.solution, self.problem

    def refresh(self) -> None:
        solution = self.solution
        location, line = (solution.location, solution.analysis.line) if solution else (None, None)
        warnings = list(location.warnings) if location else []
        if solution and not location:
            warnings = [warning for signals in solution.signals for warning in signals.warnings]
        if location and line and location.place and location.on_line:
            self._show_place(location, line)
            warnings.append(tower_warning(line.section(location.place.section)))
        else:
            self._show_no_place(location)
        self.candidates.unit = self.unit
        self.candidates.show_state(self.analysis, solution)
        self.formula.say(unbroken("\n".join(location.formula)) if location else "")
        self.warnings.show_warnings(warnings)
        speed_km_s = location.speed_km_s if location and location.status == "located" else None
        self.offer.setVisible(speed_km_s is not None)
        if speed_km_s:
            offer = self.tr("Keep the echoes' speed, {share:.4f} c?")
            self.speed.say(offer.format(share=speed_km_s / LIGHT_KM_S))
        self.copy.setEnabled(location is not None)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_distance()

    def _show_place(self, location: Location, line: Line) -> None:
        place = location.place
        assert place is not None
        section, sure = line.section(place.section), location.status == "located"
        by_hand = any(front.by_hand and front.used for front in location.wavefronts)
        status = self.tr("Fault located") if sure else self.tr("Ambiguous: best guess")
        tone: Tone = "good" if sure else "warning"
        if by_hand:
            status, tone = self.tr("From your cursors") if sure else self.tr("Ambiguous: your choice"), "accent"
        origin = self.tr("from {node}").format(node=self._named(section.from_node))
        if len(line.sections) > 1:
            origin = self.tr("from {node} on {section}").format(
                node=self._named(section.from_node), section=section.name
            )
        if location.uncertainty_km is not None:
            origin += unbroken(f"  ± {self.unit.text(location.uncertainty_km)}")
        self._headline(status, location, tone, self.unit.text(place.distance_km), origin)
        ends = [
            end for end in line.ends[: None if len(line.ends) <= MOST_ENDS_LISTED else 1] if end != section.from_node
        ]
        far = self.tr("{distance} from {node}")
        distances = (
            far.format(distance=self.unit.text(line.distance_km(end, place)), node=self._named(end)) for end in ends
        )
        self.other_ends.say("\n".join(distances))
        span = span_of(line, place, location.uncertainty_km or 0.0)
        self.span.say(sentence(span.text) if span else "")
        self.reason.say(unbroken(sentence(location.reason)))

    def _named(self, node: str) -> str:
        """With its record's station, so that a record at the wrong end shows in the answer itself."""
        station = next((t.record.station for t in self.analysis.terminals if t.name == node), "")
        return f"{node} ({station[:STATION_LETTERS]})" if station and station != node else node

    def _show_no_place(self, location: Location | None) -> None:
        self.other_ends.say("")
        self.span.say("")
        self.reason.say(unbroken(sentence(location.reason)) if location else "")
        if location and location.status == "external":
            self._headline(self.tr("At or beyond a terminal"), location, "warning", self.tr("External"), "")
        elif location and location.status == "ambiguous":
            self._headline(self.tr("Ambiguous"), location, "warning", self.tr("No place"), "")
        elif location:
            self._headline(self.tr("Nothing to locate"), location, "muted", self.tr("No event"), "")
        elif not self.analysis.terminals:
            self._headline(self.tr("Next step"), None, "accent", "", self.tr("Drop the records on the window."))
        elif self.problem:
            self._headline(self.tr("No answer"), None, "warning", "", "")
            self.reason.say(sentence(self.problem))
        elif self.analysis.line is None:
            plain = len(sites(self.analysis)) == 2
            step = self.tr("Type the line's length.") if plain else self.tr("Load or edit the line.")
            self._headline(self.tr("Next step"), None, "accent", "", step)
        elif self.solution and self.solution.analysis.line:
            self._headline(self.tr("No answer"), None, "warning", "", "")
            self.reason.say(sentence(self.solution.refusal))
        else:
            self._headline(self.tr("Locating…"), None, "muted", "", "")

    def _headline(self, status: str, location: Location | None, tone: Tone, answer: str, origin: str) -> None:
        fault_type = location.fault_type if location else None
        self.status.say(f"{status} · {'–'.join(fault_type)}" if fault_type else status, tone)
        self.distance.say(answer, "plain" if tone in ("good", "accent") else tone)
        self.origin.say(origin)
        self._fit_distance()

    def _fit_distance(self) -> None:
        font = scaled(self.font(), ANSWER_SCALE, bold=True)
        needed = QFontMetrics(font).size(Qt.TextFlag.TextSingleLine, self.distance.text()).width()
        font.setPointSizeF(font.pointSizeF() * min(max(self.width() - 28, 50) / max(needed, 1), 1.0))
        if font != self.distance.font():
            self.distance.setFont(font)

    def _take_speed(self, save: bool) -> None:
        if self.solution and self.solution.location and self.solution.location.speed_km_s:
            self.speed_taken.emit(self.solution.location.speed_km_s, save)
