"""A folder's events in a table that sorts, above the places where they cluster."""

from collections.abc import Sequence

from PySide6.QtCore import QModelIndex, QSortFilterProxyModel, Qt, Signal, SignalInstance
from PySide6.QtGui import QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QLabel, QLineEdit, QProgressBar, QPushButton, QSplitter, QTableView, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.widgets.controls import Choice, ShortText, Text, column, heading, plain_tip, row
from surgelab.widgets.fields import NumberField
from surgelab.widgets.folder_plot import ClusterPlot

SORT_ROLE = Qt.ItemDataRole.UserRole + 1
WIDEST_COLUMN_PX = 300

Cell = tuple[str, str | float]
"""What is shown, and what is sorted by."""


class FolderView(QWidget):
    selected = Signal(int)
    activated = Signal(int)
    """Each gives an event by the order in which it was added, however the table is sorted."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle(tr("Folder of events"))
        self.folder = ShortText(bold=True)
        self.choose = QPushButton(tr("&Folder…"))
        self.line_source = Choice(tr("Line"))
        self.length = NumberField(tr("Length"), "km")
        tip = tr("Needed only where neither the line nor the records' names say which end a station is.")
        self.stations = QLineEdit(placeholderText=tr("A=NORTH; B=SOUTH (optional)"))
        self.stations.setToolTip(plain_tip(tip))
        self.start = QPushButton(tr("&Locate all"))
        self.progress = QProgressBar(maximum=1000, textVisible=False)
        self.tally = ShortText(tone="muted")
        self.details, self.episodes = ShortText(), Text(tone="muted")
        self.shown_line = Choice(tr("Line shown"))
        self.plot = ClusterPlot()
        self.clusters = Text()
        self.open_event = QPushButton(tr("&Open the event"))
        self.save = QPushButton(tr("&Save as CSV…"))
        self.table = QTableView()
        self._model = QStandardItemModel(self)
        self._sorted = QSortFilterProxyModel(self, sortRole=SORT_ROLE)
        self._set_up_table()
        self._lay_out()
        self.clear()
        self.show_running(False)
        self.plot.picked.connect(self.select)
        self.open_event.clicked.connect(lambda: self._emit_event(self.activated, self.table.currentIndex()))

    def clear(self) -> None:
        self._model.setRowCount(0)
        self.details.setText("")
        self.episodes.say("")
        self.open_event.setEnabled(False)
        self.save.setEnabled(False)

    def add_event(self, cells: Sequence[Cell]) -> None:
        items = [QStandardItem(text) for text, _ in cells]
        for item, (text, key) in zip(items, cells, strict=True):
            item.setData(key, SORT_ROLE)
            item.setToolTip(plain_tip(text))
        self._model.appendRow(items)

    def fit_columns(self) -> None:
        """Remarks take the room that is left, and that of any column with nothing in it."""
        rows = range(self._model.rowCount())
        for index in range(self._model.columnCount() - 1):
            self.table.setColumnHidden(index, bool(rows) and not any(self._model.item(k, index).text() for k in rows))
            self.table.resizeColumnToContents(index)
            self.table.setColumnWidth(index, min(self.table.columnWidth(index), WIDEST_COLUMN_PX))

    def select(self, event: int) -> None:
        self.table.setCurrentIndex(self._sorted.mapFromSource(self._model.index(event, 0)))

    def show_running(self, running: bool) -> None:
        self.progress.setValue(0)
        self.progress.setVisible(running)
        self.start.setText(tr("Sto&p") if running else tr("&Locate all"))
        for control in (self.choose, self.line_source, self.length, self.stations):
            control.setEnabled(not running)

    def _emit_event(self, signal: SignalInstance, index: QModelIndex) -> None:
        if index.isValid():
            signal.emit(self._sorted.mapToSource(index).row())

    def _set_up_table(self) -> None:
        event = tr("Time"), tr("Event"), tr("Ends"), tr("Status")
        answer = tr("Place"), tr("Uncertainty"), tr("Towers"), tr("Type"), tr("Method"), tr("Episodes"), tr("Remarks")
        self._model.setHorizontalHeaderLabels([*event, *answer])
        self._sorted.setSourceModel(self._model)
        table = self.table
        table.setAccessibleName(tr("Events"))
        table.setModel(self._sorted)
        table.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        table.setTabKeyNavigation(False)
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setAlternatingRowColors(True)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        table.horizontalHeader().setStretchLastSection(True)
        table.horizontalHeader().setHighlightSections(False)
        table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        table.setSortingEnabled(True)
        table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        table.activated.connect(lambda index: self._emit_event(self.activated, index))
        table.selectionModel().currentRowChanged.connect(lambda index, _: self._emit_event(self.selected, index))

    def _lay_out(self) -> None:
        labels = QLabel(tr("Li&ne")), QLabel(tr("S&tations"))
        labels[0].setBuddy(self.line_source)
        labels[1].setBuddy(self.stations)
        upper, lower, side, splitter = QWidget(), QWidget(), QWidget(), QSplitter(Qt.Orientation.Vertical)
        upper.setLayout(column(self.table, self.details, self.episodes))
        side.setLayout(column(heading(tr("Clusters")), self.shown_line, self.clusters, None, margin=4))
        side.setFixedWidth(350)
        lower.setLayout(row(self.plot, side, spacing=12))
        for part in (upper, lower):
            splitter.addWidget(part)
        splitter.setChildrenCollapsible(False)
        splitter.setSizes([330, 200])
        top, foot = row(self.choose, self.folder), row(self.tally, self.progress, self.save, self.open_event)
        top.setStretch(1, 1)
        foot.setStretch(0, 1)
        choices = row(labels[0], self.line_source, self.length, labels[1], self.stations, self.start)
        self.length.setMaximumWidth(120)
        layout = column(top, choices, splitter, foot, spacing=8, margin=12)
        layout.setStretchFactor(splitter, 1)
        self.setLayout(layout)
        self.resize(1160, min(680, self.screen().availableGeometry().height() - 70))
