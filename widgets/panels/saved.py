"""Says what a reopened analysis gave when it was saved, where that is not what it gives here."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from surgelab.algorithms.display.text import tr
from surgelab.widgets.controls import Text, card, column, link, row, unbroken


class SavedNotice(QWidget):
    details_wanted = Signal()
    fronts_wanted = Signal()

    def __init__(self) -> None:
        super().__init__(visible=False)
        self.answer = Text()
        self.details = link(tr("Details…"), tr("The whole answer, as it was saved."), self.details_wanted.emit)
        tip = tr("Put the cursors on the fronts that gave the saved answer.")
        self.fronts = link(tr("Use its fronts"), tip, self.fronts_wanted.emit)
        title = Text(tr("Saved with another answer"), "warning", bold=True)
        self.setLayout(column(card(column(title, self.answer, row(self.details, self.fronts, None), margin=8))))

    def show_answer(self, release: str, headline: str, has_fronts: bool) -> None:
        self.answer.say(tr("SurgeLab {release} gave: {answer}", release=release, answer=unbroken(headline)))
        self.fronts.setVisible(has_fronts)
        self.show()
