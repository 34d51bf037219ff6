"""The method chooser, what every method says, and the chosen one's intermediate values."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTreeWidget, QTreeWidgetItem

from surgelab.algorithms.display.episodes import surge_place
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.registry import METHODS
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Distance, Message, joined
from surgelab.algorithms.model.options import with_options
from surgelab.algorithms.solution import MethodResult
from surgelab.widgets.controls import Choice, Text, column, heading, link, plain_tip
from surgelab.widgets.panels.options_form import OptionsForm
from surgelab.widgets.panels.panel import Panel

# A grey that reads on both themes.
FAINT = "#7d8793"


class MethodPanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        tip = tr("Automatic weighs all the fronts at every ticked terminal. The others each use one rule.")
        self.method = Choice(tr("Method"), ((render(method.label), name) for name, method in METHODS.items()), tip)
        self.method.chosen.connect(lambda name: self._set({"method": name}))
        self.options = OptionsForm(METHODS.values())
        self.options.changed.connect(self._set)
        self._results: Sequence[MethodResult] = ()
        self.table = QTreeWidget(columnCount=2)
        self.table.setRootIsDecorated(False)
        self.table.setHeaderHidden(True)
        self.table.setAccessibleName(tr("What each method says"))
        self.table.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.itemClicked.connect(self._choose_row)
        self.table.itemActivated.connect(self._choose_row)
        self.table.hide()
        self.setLayout(column(heading(tr("Method")), self.method, self.options, self.table, spacing=4))

    def inputs(self) -> object:
        return self.analysis.settings, self.analysis.line

    def refresh(self) -> None:
        self.method.set_value(self.analysis.settings.method)
        self.options.show_options(METHODS.get(self.analysis.settings.method), self.analysis.settings)
        for index, result in enumerate(self._results):
            if item := self.table.topLevelItem(index):
                item.setText(1, self._says(result.location))

    def show_opinions(self, results: Sequence[MethodResult]) -> None:
        self._results = results
        self.table.clear()
        for result in results:
            location = result.location
            item = QTreeWidgetItem(self.table, [render(METHODS[result.method].label), self._says(location)])
            why = joined("\n", [self._says(location), location.reason]) if location else result.refusal
            for index in range(2):
                item.setToolTip(index, plain_tip(render(why, self.unit)))
                if location is None:
                    item.setForeground(index, QColor(FAINT))
        self.table.setFixedHeight(len(results) * max(self.table.sizeHintForRow(0), 0) + 2 * self.table.frameWidth())
        self.table.setVisible(bool(results))
        self.table.setEnabled(True)

    def _says(self, location: Location | None) -> str:
        if location is None:
            return tr("cannot say")
        if struck := surge_place(location):
            return render(Message("surge, {place}", place=Distance(struck.distance_km)), self.unit)
        if location.episode_kind in ("surge", "switching"):
            return tr("no fault")
        if location.status in ("external", "no_event"):
            return tr("external") if location.status == "external" else tr("no event")
        if location.distance_km is None:
            return tr("no place")
        place = Distance(location.distance_km)
        # The section comes last, where a long name can be cut short without taking the doubt with it.
        section = location.section if self.analysis.line and len(self.analysis.line.sections) > 1 else None
        text = Message("{place}", place=place)
        if location.status == "ambiguous":
            text = Message("{place}, unsure", place=place)
        elif location.uncertainty_km is not None and not section:
            text = Message("{place} ± {error:.2f}", place=place, error=location.uncertainty_km / self.unit.km)
        return render(joined(" · ", [text, section or ""]), self.unit)

    def _choose_row(self, item: QTreeWidgetItem) -> None:
        self._set({"method": self._results[self.table.indexOfTopLevelItem(item)].method})

    def _set(self, values: dict[str, Any]) -> None:
        self.edited.emit(replace(self.analysis, settings=with_options(self.analysis.settings, values)), tr("method"))


class DetailsPanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.values = Text(scale=0.95)
        self.fold = link(tr("Hide"), tr("The method's intermediate values."), self._toggle)
        self._open = True
        self.setLayout(column(heading(tr("Working"), self.fold), self.values, spacing=3))

    def refresh(self) -> None:
        location = self.solution.location if self.solution else None
        details = list(location.details) if location else []
        for node, error_us in location.clock_errors_us if location else ():
            details.append((tr("Clock error at {node}", node=node), tr("{error:+.2f} µs", error=error_us)))
        self.setVisible(bool(details))
        lines = joined("\n", (Message("{label}: {value}", label=label, value=text) for label, text in details))
        self.values.say(render(lines, self.unit) if self._open else "")

    def _toggle(self) -> None:
        self._open = not self._open
        self.fold.setText(tr("Hide") if self._open else tr("Show"))
        self.refresh()
