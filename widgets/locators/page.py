"""What the locators' tabs share."""

import html
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.units import KILOMETRES, DistanceUnit
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Choice, Text
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours


class Page(QWidget):
    edited = Signal(object, str, bool)
    """A function from the analysis to the changed one, the undo step's name, and whether a drag goes on."""

    def __init__(self) -> None:
        super().__init__()
        self.solution: Solution | None = None
        self.unit: DistanceUnit = KILOMETRES

    def show_solution(self, solution: Solution, unit: DistanceUnit = KILOMETRES) -> None:
        self.solution, self.unit = solution, unit
        self.redraw()

    def redraw(self) -> None:
        """Draws everything afresh, in the theme's colours."""

    def set_settings(self, label: str, dragging: bool = False, **changes: Any) -> None:
        self.edited.emit(lambda old: replace(old, settings=replace(old.settings, **changes)), label, dragging)

    def set_terminal(self, name: str, label: str, dragging: bool = False, **changes: Any) -> None:
        self.edited.emit(lambda old: old.with_terminal(replace(old.terminal(name), **changes)), label, dragging)

    def terminal_choice(self) -> Choice:
        choice = Choice(tr("Terminal"))
        choice.chosen.connect(self.redraw)
        return choice

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.__dict__.get("solution"):
            self.redraw()


def offer(choice: Choice, names: Sequence[str]) -> str:
    """Lists the names, and gives the chosen one: the same as before if it is still there."""
    chosen = choice.value if choice.value in names else names[0]
    choice.set_items((name, name) for name in names)
    choice.set_value(chosen)
    return str(chosen)


def caption(text: str) -> Text:
    label = Text(text, "muted")
    label.setWordWrap(False)
    label.setMinimumWidth(label.sizeHint().width())
    return label


def fault_marker(at: float, angle: float = 90) -> pg.InfiniteLine:
    return pg.InfiniteLine(at, angle, pen=pg.mkPen(colours().fault, style=Qt.PenStyle.DashLine))


def clear_except(plot: ThemedPlot, *kept: object) -> None:
    """What can be dragged stays in the plot, or a drag would end at its first step."""
    for item in [item for item in plot.plotItem.items if item not in kept]:
        plot.removeItem(item)


def set_legend(plot: ThemedPlot, *entries: tuple[str, str]) -> None:
    """A legend of texts and colours above the plot, where it covers nothing."""
    marked = (f'<span style="color:{colour}">{html.escape(text)}</span>' for text, colour in entries)
    plot.plotItem.setTitle(("&nbsp;" * 6).join(marked), size="9pt", color=colours().text)


class ValueTable(QTreeWidget):
    """A few rows of plain text, as tall as they need."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setAccessibleName(name)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def show_rows(self, heading: Sequence[str], rows: Sequence[Sequence[str]], max_rows: int = 8) -> None:
        self.clear()
        self.setColumnCount(len(heading))
        self.setHeaderLabels(list(heading))
        self.addTopLevelItems([QTreeWidgetItem(list(row)) for row in rows])
        rows_px = min(len(rows), max_rows) * max(self.sizeHintForRow(0), 0)
        self.setFixedHeight(self.header().sizeHint().height() + rows_px + 2 * self.frameWidth() + 2)
