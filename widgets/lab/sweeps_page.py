"""Setting up a sweep, and its plot and figures."""

import re
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QLabel, QLineEdit, QProgressBar, QTableWidget, QTableWidgetItem, QWidget

from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.lab.scenario import READERS, Scenario
from surgelab.algorithms.lab.sweep import Outcome, Sweep, read_points, summarise, summary_headings, usual_points
from surgelab.widgets.controls import Choice, Text, column, grid, plain_tip, row
from surgelab.widgets.lab.parts import button, counter
from surgelab.widgets.lab.sweep_plot import SweepPlot
from surgelab.widgets.lab.wording import series_title, value_title

MAX_TABLE_ROWS = 6


class AxisRow:
    """A value to vary, and the values it takes."""

    def __init__(self, name: str, optional: bool) -> None:
        items = [(value_title(each), each) for each in READERS if each != "seed"]
        self.name = Choice(name, [(tr("Nothing"), None), *items] if optional else items)
        self.values = QLineEdit()
        self.values.setAccessibleName(tr("Values"))
        self.values.setToolTip(plain_tip(tr("Values with commas between them, or a range as first:last:step.")))

    def suggest(self, scenario: Scenario) -> None:
        text = usual_points(self.name.value, scenario) if self.name.value else ""
        if language().decimal_comma:
            text = re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))
        self.values.setText(text)
        self.values.setEnabled(bool(self.name.value))
        self.values.setModified(False)

    def axis(self) -> tuple[str, tuple[object, ...]]:
        text = self.values.text()
        if language().decimal_comma:
            text = re.sub(r"(?<=\d),(?=\d)", ".", text).replace(";", ",")
        return self.name.value, read_points(self.name.value, text)


class SweepsPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.source = Choice(tr("Sweep"))
        self.summary = Text(tone="muted")
        self.along, self.against = AxisRow(tr("Vary"), False), AxisRow(tr("Compare"), True)
        self.along.name.set_value("distance_km")
        self.repeats = counter(tr("Runs of each case, with other noise and sampling phases."), 1, 1000)
        self.start, self.save = button(tr("Run")), button(tr("Save CSV…"))
        self.save.setEnabled(False)
        self.progress = QProgressBar(maximum=1000, textVisible=False)
        self.progress.hide()
        self.plot = SweepPlot()
        self.message = Text(tone="warning")
        self.message.hide()
        self.stale = Text(tr("Out of date: the set-up has changed since this sweep ran."), "warning", bold=True)
        self.stale.hide()
        self.table = QTableWidget(0, 6)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setShowGrid(False)
        self.table.setHorizontalHeaderLabels([*map(render, summary_headings())])
        header = self.table.horizontalHeader()
        header.setToolTip(plain_tip(tr("Wrong: called located, yet over 1 km off and outside its own uncertainty.")))
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.table.hide()

        self.own = QWidget()
        self.own.setLayout(axes := grid(6))
        for line, axis in enumerate((self.along, self.against)):
            for place, part in enumerate((QLabel(axis.name.accessibleName()), axis.name, axis.values)):
                axes.addWidget(part, line, place)
        axes.setColumnStretch(1, 2)
        axes.setColumnStretch(2, 3)
        top = row(self.source, QLabel(tr("Repeats")), self.repeats, self.start, self.save)
        layout = column(
            top, self.own, self.summary, self.message, self.stale, self.progress, self.plot, self.table, margin=6
        )
        layout.setStretchFactor(self.plot, 1)
        self.setLayout(layout)

    def own_sweep(self, base: Scenario) -> Sweep:
        compared = [self.against.axis()] if self.against.name.value else []
        return Sweep(base.line.name, base, *self.along.axis()).cross(compared)

    def show_running(self, running: bool) -> None:
        self.start.setText(tr("Cancel") if running else tr("Run"))
        self.progress.setVisible(running)
        for part in (self.source, self.own, self.repeats):
            part.setEnabled(not running)

    def show_stale(self, stale: bool) -> None:
        self.stale.setVisible(stale)
        self.plot.show_stale(stale)
        self.table.setEnabled(not stale)

    def show_outcomes(self, sweep: Sweep, outcomes: Sequence[Outcome]) -> None:
        self.plot.show_outcomes(sweep, outcomes)
        self.save.setEnabled(bool(outcomes))
        rows = summarise(sweep, outcomes, series_title)
        self.table.setRowCount(len(rows))
        for line, summary in enumerate(rows):
            for place, text in enumerate(summary.cells()):
                cell = QTableWidgetItem(render(text))
                if place:
                    cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(line, place, cell)
        height = min(len(rows), MAX_TABLE_ROWS) * self.table.verticalHeader().defaultSectionSize()
        self.table.setFixedHeight(height + self.table.horizontalHeader().sizeHint().height() + 4)
        self.table.setVisible(bool(rows))
