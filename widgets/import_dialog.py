"""Shows a file's columns and asks what the file leaves open: its time base, its units, and whose channels they are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QEvent, QItemSelectionModel, QModelIndex, QPersistentModelIndex, QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from surgelab.algorithms.display.text import language, tr
from surgelab.algorithms.model.record import Channel
from surgelab.widgets.controls import Choice, Text, column, plain_tip, row
from surgelab.widgets.fields import NumberField

UNITS = ("", "V", "kV", "A", "kA", "pu", "A/m")
TIME_UNITS = ("s", "ms", "µs", "ns")
PREVIEW_VALUES = 5
_NAME, _UNIT, _TERMINAL, _VALUES = range(4)


@dataclass(frozen=True)
class ImportChoices:
    time_column: int | None
    time_unit: str
    rate_hz: float | None
    units: dict[int, str]
    """Of the columns that gave none."""
    terminals: dict[str, list[int]]
    """Empty where the whole file is one terminal's."""


def _show(box: QComboBox, text: str) -> None:
    with QSignalBlocker(box):
        box.setCurrentIndex(max(box.findText(text), 0))
        box.setEditText(text)


class _Table(QTableWidget):
    def selectionCommand(
        self, index: QModelIndex | QPersistentModelIndex, event: QEvent | None = None
    ) -> QItemSelectionModel.SelectionFlag:
        # A box that takes the focus must not narrow the selection to its own row.
        if event is None and self.selectionModel().isSelected(index):
            return QItemSelectionModel.SelectionFlag.NoUpdate
        return super().selectionCommand(index, event)


class ImportDialog(QDialog):
    """`check` says what the choices come to, and whether they can be opened."""

    def __init__(
        self,
        parent: QWidget,
        file_name: str,
        columns: Sequence[Channel],
        check: Callable[[ImportChoices], tuple[str, bool]],
        terminal_names: Sequence[str],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Import a record"))
        self._columns, self._check = columns, check
        self._units: dict[int, QComboBox] = {}
        self._terminals: list[QComboBox] = []
        self.question = Text(tone="muted")
        self.outcome = Text()
        timed = [(tr("Column “{name}”", name=c.name), k) for k, c in enumerate(columns)]
        self.time_column = Choice(tr("Time from"), [(tr("A sampling rate"), None), *timed])
        self.time_unit = Choice(
            tr("Unit of time"), [(tr("Choose its unit…"), ""), *zip(TIME_UNITS, TIME_UNITS, strict=True)]
        )
        self.rate = NumberField(tr("Sampling rate"), "Hz", placeholder=tr("such as 1e6"))
        self._time_row = QWidget()
        self._time_row.setLayout(row(Text(tr("Time from")), self.time_column, self.time_unit, self.rate))
        self._time_row.hide()
        self.table = self._table(terminal_names)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel)
        self.open_button = buttons.button(QDialogButtonBox.StandardButton.Open)
        clear = buttons.addButton(tr("Clear &terminals"), QDialogButtonBox.ButtonRole.ResetRole)
        clear.setAutoDefault(False)
        clear.clicked.connect(self._clear)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.time_column.currentIndexChanged.connect(self._changed)
        self.time_unit.currentIndexChanged.connect(self._changed)
        self.rate.entered.connect(self._changed)
        title = Text(file_name, scale=1.15, bold=True)
        self.setLayout(
            column(title, self.question, self._time_row, self.table, self.outcome, buttons, spacing=10, margin=14)
        )
        self.resize(800, min(260 + self.table.verticalHeader().length(), 620))

    def ask_time(self, likely_column: int | None) -> None:
        self._time_row.show()
        self.time_column.set_value(likely_column)
        unitless = tr("This table's time column does not give its unit.")
        timeless = tr("This table has no column that is clearly time. Give its sampling rate, or pick the column.")
        self.question.say(timeless if likely_column is None else unitless)
        (self.rate if likely_column is None else self.time_unit).setFocus()
        self._changed()

    def ask_terminals(self, proposed: dict[str, list[int]]) -> None:
        for name, indexes in proposed.items():
            for k in indexes:
                _show(self._terminals[k], name)
        self.question.say(
            tr(
                "This file may hold several terminals. Check which channels go to each; select rows to set several "
                "at once. Channels without a terminal are left out, unless none has one."
            )
        )
        self._changed()

    def choices(self) -> ImportChoices:
        asked = not self._time_row.isHidden()
        time_column = self.time_column.value if asked else None
        terminals: dict[str, list[int]] = {}
        for k, box in enumerate(self._terminals):
            if (name := box.currentText().strip()) and k != time_column:
                terminals.setdefault(name, []).append(k)
        return ImportChoices(
            time_column,
            self.time_unit.value if time_column is not None else "",
            self.rate.value if asked and time_column is None else None,
            {k: unit for k, box in self._units.items() if (unit := box.currentText().strip()) and k != time_column},
            terminals,
        )

    def _table(self, terminal_names: Sequence[str]) -> QTableWidget:
        table = _Table(len(self._columns), 4)
        table.setAccessibleName(tr("The file's columns"))
        table.setHorizontalHeaderLabels([tr("Column"), tr("Unit"), tr("Terminal"), tr("First values")])
        table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setWordWrap(False)
        table.setTabKeyNavigation(False)
        header = table.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setSectionResizeMode(_VALUES, QHeaderView.ResizeMode.Stretch)
        table.setColumnWidth(_NAME, 190)
        for k, channel in enumerate(self._columns):
            name = QTableWidgetItem(channel.name)
            name.setToolTip(plain_tip(" · ".join(filter(None, (channel.name, channel.circuit)))))
            table.setItem(k, _NAME, name)
            table.setItem(
                k,
                _VALUES,
                QTableWidgetItem(
                    "    ".join(language().number(f"{v + 0:.5g}") for v in channel.samples[:PREVIEW_VALUES])
                ),
            )
            if channel.unit:
                table.setItem(k, _UNIT, QTableWidgetItem(channel.unit))
            else:
                self._units[k] = self._box(table, k, _UNIT, UNITS, tr("Unit of {name}", name=channel.name))
            label = tr("Terminal of {name}", name=channel.name)
            self._terminals.append(self._box(table, k, _TERMINAL, ("", *terminal_names), label))
        return table

    def _box(self, table: QTableWidget, at_row: int, at_column: int, items: Sequence[str], name: str) -> QComboBox:
        box = Choice(name, zip(items, items, strict=True))
        box.setEditable(True)
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        if completer := box.completer():
            # Typing “A” must not become “A/m”.
            completer.setCompletionMode(completer.CompletionMode.PopupCompletion)
        box.currentTextChanged.connect(partial(self._spread, at_row, at_column))
        table.setCellWidget(at_row, at_column, box)
        return box

    def _spread(self, at_row: int, at_column: int, text: str) -> None:
        """A choice in one selected row goes for all of them."""
        selected = [index.row() for index in self.table.selectionModel().selectedRows()]
        for k in selected if at_row in selected else ():
            if k != at_row and isinstance(box := self.table.cellWidget(k, at_column), QComboBox):
                _show(box, text)
        self._changed()

    def _clear(self) -> None:
        for box in self._terminals:
            _show(box, "")
        self._changed()

    def _changed(self) -> None:
        choices = self.choices()
        self.rate.setVisible(choices.time_column is None)
        self.time_unit.setVisible(choices.time_column is not None)
        for k, terminal in enumerate(self._terminals):
            for box in (terminal, self._units.get(k, terminal)):
                box.setEnabled(k != choices.time_column)
        message, sound = self._check(choices)
        self.outcome.say(message, "good" if sound else "warning")
        self.open_button.setEnabled(sound)
