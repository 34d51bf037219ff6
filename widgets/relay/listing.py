"""The relay tabs' tables."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from surgelab.algorithms.display.text import render


class Listing(QTreeWidget):
    """Rows of plain text that scroll, keep their place when filled again, and can be copied."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setAccessibleName(name)
        self.setObjectName("listing")
        self.ensurePolished()
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)

    def show_rows(self, headings: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[int] = ()) -> None:
        """Columns only ever widen while the rows stay, so that a drag does not shake them."""
        fresh = (self.topLevelItemCount(), self.columnCount()) != (len(rows), len(headings))
        if fresh:
            self.clear()
            self.setColumnCount(len(headings))
            self.addTopLevelItems([QTreeWidgetItem() for _ in rows])
        for item, texts in zip([self.headerItem(), *self.items()], [headings, *rows], strict=True):
            for k, text in enumerate(texts):
                item.setText(k, render(text))
                side = Qt.AlignmentFlag.AlignRight if k in numeric else Qt.AlignmentFlag.AlignLeft
                item.setTextAlignment(k, side | Qt.AlignmentFlag.AlignVCenter)
        self.header().setStretchLastSection(len(headings) - 1 not in numeric)
        for k in range(len(headings)):
            needed = max(self.sizeHintForColumn(k), self.header().sectionSizeHint(k)) + 5
            self.setColumnWidth(k, needed if fresh else max(needed, self.columnWidth(k)))

    def items(self) -> list[QTreeWidgetItem]:
        return list(filter(None, map(self.topLevelItem, range(self.topLevelItemCount()))))

    def texts(self, item: QTreeWidgetItem) -> list[str]:
        return [item.text(k) for k in range(self.columnCount())]

    def fit_height(self, max_rows: int) -> None:
        rows_px = min(self.topLevelItemCount(), max_rows) * max(self.sizeHintForRow(0), 0)
        self.setFixedHeight(self.header().sizeHint().height() + rows_px + 2 * self.frameWidth() + 2)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            chosen = [item for item in self.items() if item.isSelected() and not item.isHidden()] or self.items()
            rows = ("\t".join(map(_as_cell, self.texts(item))) for item in (self.headerItem(), *chosen))
            QGuiApplication.clipboard().setText("\n".join(rows))
        else:
            super().keyPressEvent(event)


def _as_cell(text: str) -> str:
    """A spreadsheet must not take a channel's name for a formula, and must take a number for one."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text.replace("−", "-")
