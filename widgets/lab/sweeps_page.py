"""Setting up a sweep, and its plot and figures."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QGridLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from surgelab.algorithms.lab.scenario import READERS, Scenario
from surgelab.algorithms.lab.sweep import Outcome, Sweep, read_points, tallies, usual_points
from surgelab.widgets.controls import Choice, Text, column, plain_tip, row
from surgelab.widgets.lab.parts import counter
from surgelab.widgets.lab.sweep_plot import SweepPlot, value_title

MOST_TABLE_ROWS = 6


class AxisRow:
    """A value to vary, and the values it takes."""

    def __init__(self, page: QWidget, name: str, optional: bool) -> None:
        items = [(value_title(each), each) for each in READERS if each != "seed"]
        self.name = Choice(name, [(page.tr("Nothing"), None), *items] if optional else items)
        tip = page.tr("Values with commas between them, or a range as first:last:step.")
        self.values = QLineEdit()
        self.values.setAccessibleName(page.tr("Values"))
        self.values.setToolTip(plain_tip(tip))

    def suggest(self, scenario: Scenario) -> None:
        self.values.setText(usual_points(self.name.value, scenario) if self.name.value else "")
        self.values.setEnabled(bool(self.name.value))
        self.values.setModified(False)

    def axis(self) -> tuple[str, tuple[object, ...]]:
        return self.name.value, read_points(self.name.value, self.values.text())


class SweepsPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.source = Choice(self.tr("Sweep"))
        self.summary = Text(tone="muted")
        self.along, self.against = AxisRow(self, self.tr("Vary"), False), AxisRow(self, self.tr("Compare"), True)
        self.along.name.set_value("distance_km")
        tip = self.tr("Runs of each case, with other noise and sampling phases.")
        self.repeats = counter(tip, 1, 1000)
        self.start, self.save = QPushButton(self.tr("Run")), QPushButton(self.tr("Save CSV…"))
        self.save.setEnabled(False)
        self.progress = QProgressBar(maximum=1000, textVisible=False)
        self.progress.hide()
        self.plot = SweepPlot()
        self.message = Text(tone="warning")
        self.message.hide()
        self.table = QTableWidget(0, 6)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setShowGrid(False)
        headers = ("Series", "Cases", "Located", "Wrong", "Mean error", "Worst error")
        self.table.setHorizontalHeaderLabels([self.tr(header) for header in headers])
        self.table.horizontalHeader().setToolTip(
            plain_tip(self.tr("Wrong: called located, yet over 1 km off and outside its own uncertainty."))
        )
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.table.hide()

        self.own = QWidget()
        grid = QGridLayout(self.own)
        grid.setContentsMargins(0, 0, 0, 0)
        for line, axis in enumerate((self.along, self.against)):
            for place, part in enumerate((QLabel(axis.name.accessibleName()), axis.name, axis.values)):
                grid.addWidget(part, line, place)
        grid.setColumnStretch(1, 2)
        grid.setColumnStretch(2, 3)
        top = row(self.source, QLabel(self.tr("Repeats")), self.repeats, self.start, self.save)
        layout = column(top, self.own, self.summary, self.message, self.progress, self.plot, self.table, margin=6)
        layout.setStretchFactor(self.plot, 1)
        self.setLayout(layout)

    def own_sweep(self, base: Scenario) -> Sweep:
        sweep = Sweep(base.line.name, base, *self.along.axis())
        return sweep.crossed_with(*self.against.axis()) if self.against.name.value else sweep

    def show_running(self, running: bool) -> None:
        self.start.setText(self.tr("Cancel") if running else self.tr("Run"))
        self.progress.setVisible(running)
        for part in (self.source, self.own, self.repeats):
            part.setEnabled(not running)

    def show_outcomes(self, sweep: Sweep, outcomes: Sequence[Outcome]) -> None:
        self.plot.show_outcomes(sweep, outcomes)
        self.save.setEnabled(bool(outcomes))
        rows = tallies(sweep, outcomes)
        self.table.setRowCount(len(rows))
        for line, tally in enumerate(rows):
            for place, text in enumerate(tally.cells(self.tr("as published"), self.tr("all"))):
                cell = QTableWidgetItem(text)
                if place:
                    cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(line, place, cell)
        height = min(len(rows), MOST_TABLE_ROWS) * self.table.verticalHeader().defaultSectionSize()
        self.table.setFixedHeight(height + self.table.horizontalHeader().sizeHint().height() + 4)
        self.table.setVisible(bool(rows))
