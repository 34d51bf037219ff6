"""The diagram with the true place and the estimate, and how far apart they are."""

from PySide6.QtWidgets import QGridLayout, QWidget

from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.lab.sweep import length_text
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.routes import apart_km
from surgelab.widgets.controls import Text, column
from surgelab.widgets.diagram import LineDiagram


def place_text(line: Line, place: Place) -> str:
    if len(line.sections) > 1:
        return f"{place.section}, {place.distance_km:.2f} km"
    return f"{place.distance_km:.2f} km"


class Verdict(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.diagram = LineDiagram()
        self.truth, self.found = Text(tone="good", scale=1.15, bold=True), Text(scale=1.15, bold=True)
        self.error = Text(scale=1.15, bold=True)
        self._found_label, self._error_label = Text(tone="muted"), Text(self.tr("Off by"), "muted")
        self.note = Text(tone="warning")
        # It keeps a line even when empty, so that what is below does not jump as the fault is dragged.
        self.note.setMinimumHeight(self.fontMetrics().height())
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(1, 1)
        true_label = Text("◯ " + self.tr("True"), "muted")
        for line, pair in enumerate(
            ((true_label, self.truth), (self._found_label, self.found), (self._error_label, self.error))
        ):
            pair[0].setFixedWidth(self.fontMetrics().horizontalAdvance("✕ Cursors") + 6)
            grid.addWidget(pair[0], line, 0)
            grid.addWidget(pair[1], line, 1)
        self.setLayout(column(self.diagram, grid, self.note))

    def show_run(self, run: Run) -> None:
        line, found = run.scenario.line, run.solution.location
        error_km = run.error_km
        place = found.place if found and error_km is not None else None
        rivals = [candidate.place for candidate in found.candidates] if found else []
        self.diagram.show_line(line, run.scenario.monitored)
        self.diagram.show_fault(place, rivals, run.scenario.place)
        self._found_label.setText("✕ " + self.tr("Found"))
        self.truth.setText(place_text(line, run.scenario.place))
        self._show_error(error_km, max((found and found.uncertainty_km) or 0.0, 0.1))
        if found and place:
            spread = f" ± {found.uncertainty_km:.2f}" if found.uncertainty_km and len(line.sections) == 1 else ""
            self.found.setText(place_text(line, place).replace(" km", f"{spread} km"))
            self.note.setText(self.tr("Ambiguous: the thin crosses fit too.") if found.status == "ambiguous" else "")
        else:
            statuses = {"external": self.tr("not on the line"), "no_event": self.tr("no fault seen")}
            self.found.setText(statuses.get(found.status if found else "", self.tr("no answer")))
            self.note.setText(run.solution.refusal)

    def show_attempt(
        self, line: Line, monitored: tuple[str, ...], answer: Place | None, truth: Place | None = None
    ) -> None:
        """Where the student's cursors point; and the truth, once it is given away."""
        self.diagram.show_line(line, monitored)
        self.diagram.show_fault(answer, (), truth)
        self._found_label.setText("✕ " + self.tr("Yours"))
        self.truth.setText(place_text(line, truth) if truth else self.tr("hidden"))
        self.found.setText(place_text(line, answer) if answer else "–")
        self._show_error(apart_km(line, answer, truth) if answer and truth else None, 0.5)
        self.note.setText("")

    def show_failure(self, message: str) -> None:
        self.diagram.show_fault(None)
        for label in (self.truth, self.found, self.error):
            label.setText("–")
        self.note.setText(message)

    def _show_error(self, error_km: float | None, expected_km: float) -> None:
        if error_km is None:
            self.error.say("–", "plain")
        else:
            self.error.say(length_text(error_km), "plain" if error_km <= expected_km else "warning")
