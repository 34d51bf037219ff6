"""The student's name, under which lessons and exercises are kept."""

from collections.abc import Sequence

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtWidgets import QCompleter, QLineEdit, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.widgets.controls import Text, column, link, plain_tip, row

MAX_NAME_LETTERS = 80


class StudentBar(QWidget):
    named = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.name = QLineEdit(maxLength=MAX_NAME_LETTERS, placeholderText=tr("Your name"))
        self.name.setAccessibleName(tr("Student"))
        self.name.setToolTip(plain_tip(tr("Ticks and scores are kept on this computer under this name.")))
        self.name.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._known = QStringListModel(self)
        completer = QCompleter(self._known, self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.name.setCompleter(completer)
        tip = tr("For the teacher: writes every student's lessons and scores on this computer as a table.")
        self.export = link(tr("Export progress…"), tip)
        self.trouble = Text(tone="warning")
        self.setLayout(column(row(self.name, self.export), self.trouble, margin=6))
        self.name.editingFinished.connect(lambda: self.named.emit(self.name.text()))

    def show_student(self, name: str, known: Sequence[str]) -> None:
        self.name.setText(name)
        self._known.setStringList(known)

    def show_trouble(self, why: str) -> None:
        self.trouble.say(why and tr("Progress is not being saved. {why}", why=why))
