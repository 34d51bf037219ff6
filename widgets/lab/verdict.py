"""The diagram with the true place and the estimate, and how far apart they are."""

from PySide6.QtWidgets import QGridLayout, QWidget

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.lab.sweep import length_text
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.messages import Distance
from surgelab.algorithms.model.routes import apart_km
from surgelab.widgets.controls import Text, column
from surgelab.widgets.diagram import LineDiagram


def _short_place(line: Line, place: Place, uncertainty_km: float | None = None) -> str:
    """In figures alone, for a narrow column beside the diagram that names the nodes."""
    if len(line.sections) > 1:
        return tr("{section}, {distance}", section=place.section, distance=Distance(place.distance_km))
    if uncertainty_km:
        return tr("{km:.2f} ± {uncertainty:.2f} km", km=place.distance_km, uncertainty=uncertainty_km)
    return tr("{km:.2f} km", km=place.distance_km)


class Verdict(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.diagram = LineDiagram()
        self.truth, self.found = Text(tone="good", scale=1.15, bold=True), Text(scale=1.15, bold=True)
        self.error = Text(scale=1.15, bold=True)
        self._found_label = Text(tone="muted")
        self.note = Text(tone="warning")
        # It keeps a line even when empty, so that what is below does not jump as the fault is dragged.
        self.note.setMinimumHeight(self.fontMetrics().height())
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(1, 1)
        labels = Text(tr("◯ True"), "muted"), self._found_label, Text(tr("Off by"), "muted")
        for line, (label, value) in enumerate(zip(labels, (self.truth, self.found, self.error), strict=True)):
            label.setWordWrap(False)
            label.setMinimumWidth(self.fontMetrics().horizontalAdvance("✕ Cursors") + 6)
            grid.addWidget(label, line, 0)
            grid.addWidget(value, line, 1)
        self.setLayout(column(self.diagram, grid, self.note))

    def show_run(self, run: Run) -> None:
        line, found = run.scenario.line, run.solution.location
        error_km = run.error_km
        place = found.place if found and error_km is not None else None
        rivals = [candidate.place for candidate in found.candidates] if found else []
        self.diagram.show_line(line, run.scenario.monitored)
        self.diagram.show_fault(place, rivals, run.scenario.place)
        self._found_label.setText(tr("✕ Found"))
        self.truth.setText(_short_place(line, run.scenario.place))
        self._show_error(error_km, max((found and found.uncertainty_km) or 0.0, 0.1))
        if found and place:
            self.found.setText(_short_place(line, place, found.uncertainty_km))
            self.note.setText(tr("Ambiguous: the thin crosses fit too.") if found.status == "ambiguous" else "")
        else:
            statuses = {"external": tr("not on the line"), "no_event": tr("no fault seen")}
            self.found.setText(statuses.get(found.status if found else "", tr("no answer")))
            self.note.setText(render(run.solution.refusal))

    def show_attempt(
        self, line: Line, monitored: tuple[str, ...], answer: Place | None, truth: Place | None = None
    ) -> None:
        """Where the student's cursors point; and the truth, once it is given away."""
        self.diagram.show_line(line, monitored)
        self.diagram.show_fault(answer, (), truth)
        self._found_label.setText(tr("✕ Yours"))
        self.truth.setText(_short_place(line, truth) if truth else tr("hidden"))
        self.found.setText(_short_place(line, answer) if answer else "–")
        self._show_error(apart_km(line, answer, truth) if answer and truth else None, 0.5)
        self.note.setText("")

    def show_failure(self, message: str) -> None:
        self.diagram.show_fault(None)
        for label in (self.truth, self.found, self.error):
            label.setText("–")
        self.note.setText(render(message))

    def _show_error(self, error_km: float | None, expected_km: float) -> None:
        text = "–" if error_km is None else render(length_text(error_km))
        self.error.say(text, "warning" if error_km and error_km > expected_km else "plain")
