"""The main window: the welcome page or the open event, and the host of the parts that add to it."""

import gc
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDragLeaveEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QStackedWidget, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import Progress
from surgelab.algorithms.model.units import KILOMETRES, MILES
from surgelab.algorithms.solution import Solution
from surgelab.storage.examples import examples
from surgelab.widgets.controls import sentence
from surgelab.widgets.welcome import WelcomePage
from surgelab.window import preferences, prompts
from surgelab.window.controller import Controller
from surgelab.window.document import Document
from surgelab.window.host import T
from surgelab.window.line_tools import LineTools
from surgelab.window.menus import Menus, describe
from surgelab.window.opening import Opening
from surgelab.window.parts import import_solver, install_parts
from surgelab.window.recovery import Copy, Recovery, abandoned
from surgelab.window.saving import Saving
from surgelab.window.status import Status
from surgelab.window.themes import apply_theme, window_icon
from surgelab.window.workers import Task, Workers
from surgelab.window.workspace import Workspace

USUAL_SIZE_PX = (1500, 900)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        apply_theme(preferences.text("theme"))
        super().__init__()
        self.setWindowIcon(window_icon())
        self.setAcceptDrops(True)
        self.unit = MILES if preferences.text("unit") == MILES.name else KILOMETRES
        self.examples = examples()
        self.workers = Workers(self)
        self.controller = Controller(self.workers)
        self.recovery = Recovery(self.controller, self.workers)
        self.opening = Opening(self)
        self.line_tools = LineTools(self, self.opening)
        self.saving = Saving(self, self.controller, self.workers)
        self.welcome = WelcomePage([(tr(example.title), tr(example.summary)) for example in self.examples])
        self.workspace = Workspace(self.controller, self.workers)
        self.workspace.set_unit(self.unit)
        self.tabs = self.workspace.tabs
        self.status = Status(self.workers)
        self.controller.opened_listeners.append(lambda _: self.status.clearMessage())
        self.setStatusBar(self.status)
        self.menus = Menus(self, self.opening, self.saving, self.line_tools)
        self.edit, self.add_tab, self.add_action = self.controller.edit, self.workspace.add_tab, self.menus.add
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self.workspace)
        self.setCentralWidget(self._pages)
        self._parts = install_parts(self)
        self._connect()
        self._show_title()
        self._show_recent()
        self._rescues = {copy.folder: self._offer_rescue(copy) for copy in abandoned()}
        self.workspace.restoreState(preferences.state("panels"))
        if not self.restoreGeometry(preferences.state("geometry")):
            self.resize((self.screen().availableSize() * 0.9).boundedTo(QSize(*USUAL_SIZE_PX)))

    @property
    def main_window(self) -> QMainWindow:
        return self

    @property
    def analysis(self) -> Analysis | None:
        return self.controller.analysis

    @property
    def solution(self) -> Solution | None:
        return self.controller.solution

    @property
    def miles(self) -> bool:
        return self.unit == MILES

    def open_analysis(self, analysis: Analysis) -> bool:
        return self.open_document(Document(analysis))

    def on_solved(self, listener: Callable[[Solution], None]) -> None:
        self.controller.solved_listeners.append(listener)

    def on_opened(self, listener: Callable[[Analysis], None]) -> None:
        self.controller.opened_listeners.append(listener)

    def keep_view(self, key: str, state: Callable[[], object]) -> None:
        self.controller.view_states[key] = state

    def run(self, label: str, work: Callable[[Progress], T], done: Callable[[T], object]) -> None:
        self.workers.submit(Task(label, work, done, self.show_error))

    def show_error(self, message: str) -> None:
        prompts.tell(self, sentence(message, self.unit))

    def open_document(self, document: Document | None) -> bool:
        if not self.saving.may_leave():
            return False
        self.load_parts()
        self.recovery.clear()
        self.controller.open(document)
        if document and document.path:
            preferences.add_recent([document.path])
        if document is None:
            self._show_recent()
        elif self._rescues and not document.modified:
            self.status.announce(tr("Unsaved work from an earlier run waits on the welcome page."))
        self._pages.setCurrentWidget(self.workspace if document else self.welcome)
        (self.workspace.notice if document else self.welcome.open).setFocus()
        self.workspace.ask_for_length()
        return True

    def load_parts(self) -> None:
        for _ in self._parts:
            pass

    def load_parts_gradually(self) -> None:
        """Loads a part whenever the window is idle."""
        for _ in self._parts:
            QTimer.singleShot(0, self, self.load_parts_gradually)
            return
        self.warm_up()

    def warm_up(self) -> None:
        """Imports the solver while the user is still choosing files."""
        # The imports leave a full collection due, which would otherwise hold up the first answer.
        self.workers.submit(Task("warm-up", import_solver, lambda _: gc.collect(), self.show_error, quiet=True))

    def set_miles(self, miles: bool) -> None:
        if miles == self.miles:
            return
        self.unit = MILES if miles else KILOMETRES
        preferences.remember("unit", self.unit.name)
        self.workspace.set_unit(self.unit)
        self.controller.repeat()

    def forget_recent(self) -> None:
        preferences.set_recent([])
        self._show_recent()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        self.dragMoveEvent(event)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        if _files(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            self.workspace.terminals.aim(self.mapToGlobal(event.position().toPoint()))

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self.workspace.terminals.aim(None)

    def dropEvent(self, event: QDropEvent) -> None:
        node = self.workspace.terminals.aim(self.mapToGlobal(event.position().toPoint()))
        self.workspace.terminals.aim(None)
        if paths := _files(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            self.activateWindow()
            self.opening.open(paths, node)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.saving.may_leave():
            event.ignore()
            return
        preferences.remember("geometry", self.saveGeometry())
        preferences.remember("panels", self.workspace.saveState())
        self.recovery.clear()
        self.workers.close()
        for copy, _ in self._rescues.values():
            copy.lock.unlock()

    def _open_lab(self) -> None:
        self.load_parts()
        for action in self.findChildren(QAction, "lab-explore"):
            action.trigger()

    def _connect(self) -> None:
        welcome, workspace, tools = self.welcome, self.workspace, self.line_tools
        welcome.open_wanted.connect(lambda: self.opening.choose())
        welcome.lab_wanted.connect(self._open_lab)
        welcome.example_chosen.connect(lambda index: self.opening.open_example(self.examples[index]))
        welcome.recent_chosen.connect(lambda index: self.opening.open(self._recent[index], afresh=True))
        workspace.line.load_wanted.connect(tools.load)
        workspace.line.editor_wanted.connect(tools.edit)
        workspace.terminals.record_wanted.connect(self.opening.choose)
        workspace.terminals.further_wanted.connect(self.opening.choose_further)
        workspace.result.copy_wanted.connect(workspace.copy_result)
        workspace.result.confirmation_wanted.connect(tools.confirm)
        workspace.result.calibration_wanted.connect(tools.calibrate)
        workspace.result.speed_taken.connect(tools.take_speed)
        workspace.result.export.setMenu(self.menus.by_name["export"])
        self.menus.clear_recent_wanted.connect(self.forget_recent)
        self.status.stop_wanted.connect(self.controller.stop)
        self.controller.changed.connect(self._show_title)
        self.saving.saved.connect(lambda name: self.status.announce(tr("Saved {name}", name=name)))
        self.recovery.failed.connect(lambda why: self.status.announce(tr("No recovery copy: {why}", why=why)))
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_system)

    def _follow_system(self) -> None:
        if preferences.text("theme", "system") == "system":
            apply_theme("system")

    def _show_title(self) -> None:
        document = self.controller.document
        self.setWindowTitle(f"{document.name.replace('[*]', '[*][*]')}[*] – SurgeLab" if document else "SurgeLab[*]")
        self.setWindowModified(bool(document and document.modified))

    def _show_recent(self) -> None:
        self._recent = preferences.recent()
        self.welcome.show_recent([describe(paths) for paths in self._recent])

    def _offer_rescue(self, copy: Copy) -> tuple[Copy, QWidget]:
        def recover() -> None:
            self.run(tr("Opening"), lambda _: copy.load(), partial(self._recovered, copy))

        def discard() -> None:
            copy.delete()
            self._rescues.pop(copy.folder)[1].deleteLater()

        return copy, self.welcome.offer_rescue(copy.name, recover, discard)

    def _recovered(self, copy: Copy, document: Document) -> None:
        if copy.folder in self._rescues and self.open_document(document):
            self.recovery.adopt(copy)
            self._rescues.pop(copy.folder)[1].deleteLater()


def _files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
