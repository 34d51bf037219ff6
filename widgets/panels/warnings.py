"""A list of warnings: a coloured mark, and the words in the ordinary ink, so that a long list stays readable."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from surgelab.algorithms.model.units import DistanceUnit
from surgelab.widgets.controls import Text, empty, grid, sentence, unbroken


class WarningList(QWidget):
    def __init__(self) -> None:
        super().__init__(visible=False)
        self.texts: list[str] = []
        self._grid = grid(4)
        self.setLayout(self._grid)
        self._grid.setColumnStretch(1, 1)

    def show_warnings(self, warnings: Sequence[str], unit: DistanceUnit) -> None:
        texts = [sentence(warning, unit) for warning in dict.fromkeys(warnings) if warning]
        if texts != self.texts:
            self.texts = texts
            empty(self._grid)
            for index, text in enumerate(texts):
                mark = Text("⚠", "warning", bold=True)
                mark.setWordWrap(False)
                self._grid.addWidget(mark, index, 0, Qt.AlignmentFlag.AlignTop)
                self._grid.addWidget(Text(unbroken(text), scale=0.95), index, 1)
            self.setVisible(bool(texts))
