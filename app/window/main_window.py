"""The main window."""

from collections.abc import Callable

from PySide6.QtGui import QAction, QCloseEvent, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMessageBox, QTabWidget, QWidget

from surgelab.algorithms.analysis import Analysis
from surgelab.algorithms.errors import Progress
from surgelab.algorithms.solution import Solution
from surgelab.document import Document
from surgelab.window import prompts
from surgelab.window.host import Menu, T
from surgelab.window.parts import install_parts
from surgelab.window.session import Session
from surgelab.window.workers import Task, Workers


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.workers = Workers(self)
        self.session = Session(self.workers)
        self.tabs = QTabWidget()
        self.setCentralWidget(self.tabs)
        self.menus = {n: self.menuBar().addMenu(n.title()) for n in ("file", "edit", "view", "analysis", "lab", "help")}
        self.menus["export"] = self.menus["file"].addMenu("Export")
        self._shown = {}
        self._parts = install_parts(self)
        self.miles = False
        self.on_solved(self._show_tabs)
        self.resize(1366, 730)

    def load_parts(self) -> None:
        for _ in self._parts:
            pass

    @property
    def main_window(self) -> QMainWindow:
        return self

    @property
    def analysis(self) -> Analysis | None:
        return self.session.analysis

    @property
    def solution(self) -> Solution | None:
        return self.session.solution

    def open_analysis(self, analysis: Analysis) -> bool:
        self.load_parts()
        self.session.open(Document(analysis))
        return True

    def edit(self, analysis: Analysis, label: str, *, dragging: bool = False) -> None:
        self.session.edit(analysis, label, dragging=dragging)

    def on_solved(self, listener: Callable[[Solution], None]) -> None:
        self.session.solved_listeners.append(listener)

    def on_opened(self, listener: Callable[[Analysis], None]) -> None:
        self.session.opened_listeners.append(listener)

    def keep_view(self, key: str, state: Callable[[], object]) -> None:
        self.session.view_states[key] = state

    def add_tab(self, view: QWidget, title: str, shown: Callable[[Solution], bool] | None = None) -> None:
        self.tabs.addTab(view, title)
        if shown:
            self._shown[view] = shown

    def _show_tabs(self, solution: Solution) -> None:
        for view, shown in self._shown.items():
            self.tabs.setTabVisible(self.tabs.indexOf(view), shown(solution))

    def add_action(
        self,
        menu: Menu,
        text: str,
        slot: Callable[[], object],
        *,
        tip: str = "",
        shortcut: QKeySequence | str | None = None,
        needs_event: bool = True,
    ) -> QAction:
        action = self.menus[menu].addAction(text)
        action.triggered.connect(lambda: slot())
        if shortcut:
            action.setShortcut(shortcut)
        return action

    def run(self, label: str, work: Callable[[Progress], T], done: Callable[[T], object]) -> None:
        self.workers.submit(Task(label, work, done, self.show_error))

    def show_error(self, message: str) -> None:
        prompts.tell(self, message, QMessageBox.Icon.Warning)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.workers.close()
