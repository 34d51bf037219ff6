"""The diagram with the true place and the estimate, what the locator said, and why."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from surgelab.algorithms.display.answers import describe_uncertainty
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.judging import judge
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.lab.sweep import length_text
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.routes import apart_km, describe_place
from surgelab.widgets.controls import Text, column, row, unbroken
from surgelab.widgets.diagram import LineDiagram


class VerdictPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.diagram = LineDiagram()
        self.truth, self.found = Text(tone="good", scale=1.15, bold=True), Text(scale=1.15, bold=True)
        self.error = Text(scale=1.15, bold=True)
        self.claimed, self.why = Text(tone="muted"), Text()
        self.why.hide()
        for label in (self.error, self.claimed):
            label.setWordWrap(False)
        self._found_label = Text(tone="muted")
        self.note = Text(tone="warning")
        # It keeps a line even when empty, so that what is below does not jump as the fault is dragged.
        self.note.setMinimumHeight(self.fontMetrics().height())
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(1, 1)
        labels = Text(tr("◯ True"), "muted"), self._found_label, Text(tr("Off by"), "muted")
        values = row(self.truth), row(self.found), row(self.error, self.claimed, None)
        for line, (label, value) in enumerate(zip(labels, values, strict=True)):
            label.setWordWrap(False)
            label.setMinimumWidth(self.fontMetrics().horizontalAdvance("✕ Cursors") + 6)
            grid.addWidget(label, line, 0, Qt.AlignmentFlag.AlignTop)
            grid.addLayout(value, line, 1)
        self.setLayout(column(self.diagram, grid, self.note, self.why))

    def show_run(self, run: Run) -> None:
        scenario, found, judged = run.scenario, run.solution.location, judge(run)
        rivals = [candidate.place for candidate in found.candidates] if found else []
        self.diagram.show_line(scenario.line, scenario.monitored)
        self.diagram.show_fault(judged.place, rivals, scenario.place if scenario.has_place else None)
        self._found_label.setText(tr("✕ Found"))
        self.truth.setText(render(judged.truth))
        self.found.setText(render(judged.said))
        uncertainty_km = (found and judged.error_km is not None and found.uncertainty_km) or 0.0
        claimed = tr("claims {range}", range=describe_uncertainty(uncertainty_km)) if uncertainty_km else ""
        self._show_error(judged.error_km, max(uncertainty_km, 0.1), claimed)
        self._show_ruling(judged.ruling, judged.right, judged.why)

    def show_attempt(
        self, line: Line, monitored: tuple[str, ...], answer: Place | None, truth: Place | None = None
    ) -> None:
        """Where the student's cursors point; and the truth, once it is given away."""
        self.diagram.show_line(line, monitored)
        self.diagram.show_fault(answer, (), truth)
        self._found_label.setText(tr("✕ Yours"))
        self.truth.setText(render(describe_place(line, truth)) if truth else tr("hidden"))
        self.found.setText(render(describe_place(line, answer)) if answer else "–")
        self._show_error(apart_km(line, answer, truth) if answer and truth else None, 0.5)
        self._show_ruling("")

    def show_failure(self, message: str) -> None:
        self.diagram.show_fault(None)
        for label in (self.truth, self.found, self.error):
            label.setText("–")
        self.claimed.setText("")
        self._show_ruling(message)

    def _show_ruling(self, ruling: str, right: bool = False, why: str = "") -> None:
        self.note.say(render(ruling), "good" if right else "warning")
        self.note.show()
        self.why.say(unbroken(render(why)))

    def _show_error(self, error_km: float | None, expected_km: float, claimed: str = "") -> None:
        self.claimed.setText(claimed)
        text = "–" if error_km is None else render(length_text(error_km))
        self.error.say(text, "warning" if error_km and error_km > expected_km else "plain")
