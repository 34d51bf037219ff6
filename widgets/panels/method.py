"""The method chooser, what every method says, and the chosen one's intermediate values."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTreeWidget, QTreeWidgetItem

from surgelab.algorithms.model.location import Location
from surgelab.algorithms.solution import MethodResult
from surgelab.widgets.controls import Choice, Text, column, heading, link, plain_tip
from surgelab.widgets.names import method_names
from surgelab.widgets.panels.panel import Panel

# A grey that reads on both themes.
FAINT = "#7d8793"


class MethodPanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        self._names = method_names()
        tip = self.tr("Automatic weighs all the fronts at every ticked terminal. The others each use one rule.")
        self.method = Choice(self.tr("Method"), ((label, name) for name, label in self._names.items()), tip)
        self.method.chosen.connect(self._choose)
        self._opinions: Sequence[MethodResult] = ()
        self.table = QTreeWidget(columnCount=2)
        self.table.setRootIsDecorated(False)
        self.table.setHeaderHidden(True)
        self.table.setAccessibleName(self.tr("What each method says"))
        self.table.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.itemClicked.connect(self._choose_row)
        self.table.itemActivated.connect(self._choose_row)
        self.table.hide()
        self.setLayout(column(heading(self.tr("Method")), self.method, self.table, spacing=4))

    def inputs(self) -> object:
        return self.analysis.settings, self.analysis.line

    def refresh(self) -> None:
        self.method.set_value(self.analysis.settings.method)
        for index, opinion in enumerate(self._opinions):
            if item := self.table.topLevelItem(index):
                item.setText(1, self._says(opinion.location))

    def show_opinions(self, opinions: Sequence[MethodResult]) -> None:
        self._opinions = opinions
        self.table.clear()
        for opinion in opinions:
            location = opinion.location
            item = QTreeWidgetItem(self.table, [self._names.get(opinion.method, opinion.method), self._says(location)])
            why = f"{self._says(location)}\n{location.reason}" if location else opinion.refusal
            for index in range(2):
                item.setToolTip(index, plain_tip(why))
                if location is None:
                    item.setForeground(index, QColor(FAINT))
        self.table.setFixedHeight(len(opinions) * max(self.table.sizeHintForRow(0), 0) + 2 * self.table.frameWidth())
        self.table.setVisible(bool(opinions))
        self.table.setEnabled(True)

    def _says(self, location: Location | None) -> str:
        if location is None:
            return self.tr("cannot say")
        if location.status in ("external", "no_event"):
            return self.tr("external") if location.status == "external" else self.tr("no event")
        if location.distance_km is None:
            return self.tr("no place")
        text = self.unit.text(location.distance_km)
        # The section comes last, where a long name can be cut short without taking the doubt with it.
        section = f" · {location.section}" if self.analysis.line and len(self.analysis.line.sections) > 1 else ""
        if location.status == "ambiguous":
            text = self.tr("{place}, unsure").format(place=text)
        elif location.uncertainty_km is not None and not section:
            text += f" ± {location.uncertainty_km / self.unit.km:.2f}"
        return text + section

    def _choose_row(self, item: QTreeWidgetItem) -> None:
        self._choose(self._opinions[self.table.indexOfTopLevelItem(item)].method)

    def _choose(self, method: str) -> None:
        settings = replace(self.analysis.settings, method=method)
        self.edited.emit(replace(self.analysis, settings=settings), self.tr("method"))


class DetailsPanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.values = Text(scale=0.95)
        self.fold = link(self.tr("Hide"), self.tr("The method's intermediate values."), self._toggle)
        self._open = True
        self.setLayout(column(heading(self.tr("Working"), self.fold), self.values, spacing=3))

    def refresh(self) -> None:
        location = self.solution.location if self.solution else None
        details = list(location.details) if location else []
        for node, error_us in location.clock_errors_us if location else ():
            details.append((self.tr("Clock error at {node}").format(node=node), f"{error_us:+.2f} µs"))
        self.setVisible(bool(details))
        self.values.say("\n".join(f"{label}: {text}" for label, text in details) if self._open else "")

    def _toggle(self) -> None:
        self._open = not self._open
        self.fold.setText(self.tr("Hide") if self._open else self.tr("Show"))
        self.refresh()
