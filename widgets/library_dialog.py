"""The user's library of lines: its folder, what it holds, and the choice of one."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QHeaderView, QPushButton, QTreeWidget, QTreeWidgetItem, QWidget

from surgelab.algorithms.display.answers import distance_text
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import joined
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.widgets.controls import ShortText, Text, column, dialog_buttons, on_click, plain_tip, row

MAX_PROBLEMS_SHOWN = 3


class LibraryDialog(QDialog):
    folder_wanted = Signal()
    add_wanted = Signal()

    def __init__(self, hint: str, unit: DistanceUnit, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Line library"))
        self._unit = unit
        self.hint, self.folder, self.problems = Text(hint), ShortText(tone="muted"), Text(tone="warning")
        self.choose_folder = QPushButton(tr("Choose &folder…"), autoDefault=False)
        on_click(self.choose_folder, self.folder_wanted.emit)
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setAccessibleName(tr("Lines"))
        self.table.setHeaderLabels([tr("Line"), tr("Stations"), tr("Length"), tr("Confirmed faults"), tr("File")])
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.itemActivated.connect(self.accept)
        buttons = dialog_buttons(self)
        self.use = buttons.button(buttons.StandardButton.Ok)
        self.use.setText(tr("&Use this line"))
        buttons.button(buttons.StandardButton.Cancel).setText(tr("Close"))
        self.add = buttons.addButton(tr("&Add the open line…"), buttons.ButtonRole.ResetRole)
        self.add.setAutoDefault(False)
        on_click(self.add, self.add_wanted.emit)
        self.table.itemSelectionChanged.connect(lambda: self.use.setEnabled(self.chosen is not None))
        where = row(self.folder, self.choose_folder)
        where.setStretch(0, 1)
        self.setLayout(column(self.hint, where, self.table, self.problems, buttons, spacing=8, margin=14))
        self.resize(760, 420)

    @property
    def chosen(self) -> int | None:
        return next((self.table.indexOfTopLevelItem(item) for item in self.table.selectedItems()), None)

    def show_lines(self, folder: str, lines: Sequence[Line], problems: Sequence[str]) -> None:
        self.folder.say(folder)
        self.folder.setToolTip(plain_tip(folder))
        self.table.clear()
        for line in lines:
            stations = " – ".join(terminal.station for terminal in line.terminals if terminal.station)
            length = render(distance_text(line.length_km), self._unit)
            cells = [line.name, stations or tr("none named"), length, str(len(line.confirmed))]
            self.table.addTopLevelItem(QTreeWidgetItem([*cells, *(line.origin.files if line.origin else ())]))
        self.use.setEnabled(False)
        self.problems.say(render(joined("\n", problems[:MAX_PROBLEMS_SHOWN]), self._unit))
