"""Tabs whose pages are imported and built when first shown."""

import importlib
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import column
from surgelab.widgets.guard import reporting_errors
from surgelab.window.host import Host


class LazyTabs(QObject):
    """The page called `name` is the class `NamePage` of the module `name_page`, in a package of the widgets."""

    def __init__(self, host: Host, package: str) -> None:
        super().__init__(host.main_window)
        self.host, self.package = host, package
        self.tabs: list[LazyTab] = []
        host.on_solved(self.refresh)

    def add(self, name: str, title: str, shown: Callable[[Solution], bool]) -> None:
        self.tabs.append(LazyTab(self, name, shown))
        self.host.add_tab(self.tabs[-1], title, shown)

    def wire(self, page: Any) -> None:
        page.edited.connect(self._edit)

    def fill(self, page: Any, solution: Solution) -> None:
        page.show_solution(solution, self.host.unit)

    def refresh(self, solution: Solution | None = None) -> None:
        for tab in self.tabs:
            tab.refresh()

    def _edit(self, change: Callable[[Analysis], Analysis], label: str, dragging: bool) -> None:
        if self.host.analysis:
            self.host.edit(change(self.host.analysis), label, dragging=dragging)


class LazyTab(QWidget):
    """Builds its page when first shown, and draws only while it is in front."""

    def __init__(self, owner: LazyTabs, name: str, shown: Callable[[Solution], bool]) -> None:
        super().__init__()
        self._owner, self._name, self._shown = owner, name, shown
        self.page: Any = None
        self.setLayout(column())

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        with reporting_errors():
            self.refresh()

    def refresh(self) -> None:
        solution = self._owner.host.solution
        if not (self.isVisible() and solution and self._shown(solution)):
            return
        if self.page is None:
            module = importlib.import_module(f"surgelab.widgets.{self._owner.package}.{self._name}_page")
            self.page = getattr(module, f"{self._name.title()}Page")()
            self._owner.wire(self.page)
            if layout := self.layout():
                layout.addWidget(self.page)
            self.page.show()
        self._owner.fill(self.page, solution)
