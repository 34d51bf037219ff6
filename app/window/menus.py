"""The menu bar, with the window's own items. The parts add theirs through `add`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.units import MILES
from surgelab.storage.examples import examples
from surgelab.widgets.controls import literal, plain_tip
from surgelab.window import guide, preferences
from surgelab.window.host import Menu
from surgelab.window.language import LanguageMenu
from surgelab.window.line_tools import LineTools
from surgelab.window.opening import Opening
from surgelab.window.saving import Saving
from surgelab.window.shell import Shell
from surgelab.window.shortcuts import ShortcutGuard
from surgelab.window.themes import apply_theme
from surgelab.window.workspace import USUAL_WIDTHS_PX

Key = QKeySequence.StandardKey
TAB_KEYS = 6


def describe(paths: list[Path]) -> tuple[str, str]:
    """Files that were opened together, as their names and their folder."""
    return " + ".join(path.name for path in paths), str(paths[0].parent)


class Menus(QObject):
    clear_recent_wanted = Signal()

    def __init__(self, shell: Shell, opening: Opening, saving: Saving, line_tools: LineTools) -> None:
        super().__init__(window := shell.main_window)
        self._window, self._opening, self._saving, self._line_tools = shell, opening, saving, line_tools
        self._needing_event: list[QAction] = []
        self._ends: dict[Menu, QAction] = {}
        titles: dict[Menu, str] = {
            "file": tr("&File"),
            "edit": tr("&Edit"),
            "view": tr("&View"),
            "analysis": tr("&Analysis"),
            "lab": tr("&Lab"),
            "help": tr("&Help"),
        }
        self.by_name = {name: window.menuBar().addMenu(title) for name, title in titles.items()}
        self.by_name["export"] = QMenu(tr("&Export"), window)
        ShortcutGuard(window)
        self._fill_file()
        self._fill_edit()
        self._fill_view()
        self._fill_analysis()
        self.manual = guide.Manual(window)
        self.add("help", tr("&Manual"), self.manual.show, "", "F1", False)
        self.add("help", tr("&Quick guide"), partial(guide.show_guide, window), needs_event=False)
        self.add("help", tr("&About SurgeLab"), partial(guide.show_about, window), needs_event=False)
        shell.controller.changed.connect(self.refresh)
        self.refresh()

    def add(
        self,
        menu: Menu,
        text: str,
        slot: Callable[[], object],
        tip: str = "",
        shortcut: QKeySequence | Key | str | None = None,
        needs_event: bool = True,
    ) -> QAction:
        action = QAction(render(text), self, statusTip=render(tip), toolTip=plain_tip(render(tip)))
        action.triggered.connect(lambda: slot())
        if shortcut:
            keys = QKeySequence.keyBindings(shortcut) if isinstance(shortcut, Key) else [QKeySequence(shortcut)]
            action.setShortcuts(keys)
        if menu in self._ends:
            self.by_name[menu].insertAction(self._ends[menu], action)
        else:
            self.by_name[menu].addAction(action)
        if needs_event:
            self._needing_event.append(action)
            action.setEnabled(self._window.analysis is not None)
        return action

    def refresh(self) -> None:
        document = self._window.controller.document
        for action in self._needing_event:
            action.setEnabled(document is not None)
        undo, redo = (document.undo_label, document.redo_label) if document else (None, None)
        self._undo.setEnabled(undo is not None)
        self._undo.setText(tr("&Undo {step}", step=literal(render(undo))) if undo else tr("&Undo"))
        self._redo.setEnabled(redo is not None)
        self._redo.setText(tr("&Redo {step}", step=literal(render(redo))) if redo else tr("&Redo"))
        self._miles.setChecked(self._window.unit == MILES)

    def _fill_file(self) -> None:
        window, menu = self._window, self.by_name["file"]
        tip = tr("Records from one or more ends, a line file or a saved analysis")
        self.add("file", tr("&Open…"), self._opening.choose, tip, Key.Open, False)
        self.recent = menu.addMenu(tr("Open rece&nt"))
        self.recent.aboutToShow.connect(self._fill_recent)
        shipped = menu.addMenu(tr("Open e&xample"))
        for example in examples():
            shipped.addAction(literal(tr(example.title)), partial(self._opening.open_example, example))
        parts_end = menu.addSeparator()
        tip = tr("One file with the records, line, settings, cursors and notes")
        self.add("file", tr("&Save analysis"), self._saving.save, tip, Key.Save)
        self.add("file", tr("Save analysis &as…"), partial(self._saving.save, True), tip, "Ctrl+Shift+S")
        menu.addMenu(self.by_name["export"])
        menu.addSeparator()
        self.add("file", tr("&Load line file…"), self._line_tools.load, "", "Ctrl+L", False)
        self.add("file", tr("Save l&ine file…"), self._line_tools.save)
        tip = tr("Your lines, among which records find theirs by station")
        self.add("file", tr("Line li&brary…"), self._line_tools.show_library, tip, "Ctrl+B", False)
        menu.addSeparator()
        self.add("file", tr("&Close event"), partial(window.open_document, None), "", "Ctrl+W")
        leave = self.add("file", tr("&Quit"), window.main_window.close, "", "Ctrl+Q", False)
        leave.setMenuRole(QAction.MenuRole.QuitRole)
        self._ends["file"] = parts_end

    def _fill_recent(self) -> None:
        self.recent.clear()
        for paths in (recent := preferences.recent()):
            name, folder = describe(paths)
            action = self.recent.addAction(literal(name), partial(self._opening.open, paths, afresh=True))
            action.setStatusTip(folder)
        self.recent.addSeparator()
        self.recent.addAction(tr("Clear the list"), self.clear_recent_wanted.emit).setEnabled(bool(recent))

    def _fill_edit(self) -> None:
        window = self._window
        self._undo = self.add("edit", "", window.controller.undo, "", Key.Undo, False)
        self._redo = self.add("edit", "", window.controller.redo, "", Key.Redo, False)
        self._redo.setShortcuts([*{*self._redo.shortcuts(), QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")}])
        self.by_name["edit"].addSeparator()
        self.add("edit", tr("&Copy result"), window.workspace.copy_result, "", "Ctrl+Shift+C")
        tip = tr("Sections, tees, cables, speeds, electrical data, neighbours and delays")
        self.add("edit", tr("&Line editor…"), self._line_tools.edit, tip, "Ctrl+E", False)
        self.by_name["edit"].addSeparator()

    def _fill_view(self) -> None:
        window, menu = self._window, self.by_name["view"]
        parts_end = menu.addSeparator()
        themes, group = menu.addMenu(tr("&Theme")), QActionGroup(self)
        for name, text in (("system", tr("As the &system")), ("light", tr("&Light")), ("dark", tr("&Dark"))):
            action = group.addAction(themes.addAction(text, partial(self._set_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == preferences.text("theme", "system"))
        self.language = LanguageMenu(menu)
        self._miles = menu.addAction(tr("Distances in &miles"))
        self._miles.setCheckable(True)
        self._miles.toggled.connect(window.set_miles)
        left = window.workspace.left
        tip = tr("Gives the plots more room")
        self.add("view", tr("Hide or show the left &panel"), lambda: left.setVisible(left.isHidden()), tip, "F9")
        self.add("view", tr("&Full screen"), self._toggle_full_screen, "", "F11", False)
        self.add("view", tr("Reset la&yout"), self._reset_layout)
        self._ends["view"] = parts_end
        for number in range(1, TAB_KEYS + 1):
            window.main_window.addAction("", f"Ctrl+{number}", partial(window.workspace.show_tab, number))

    def _fill_analysis(self) -> None:
        window = self._window
        self.add("analysis", tr("&Locate again"), window.controller.solve, "", "F5")
        self.add("analysis", tr("&Stop"), window.controller.stop, tr("Cancel the work in progress"), "Ctrl+.", False)
        tip = tr("Measure the wave speed from an external fault, or from a fault at a known place")
        self.add("analysis", tr("&Calibrate speed…"), self._line_tools.calibrate, tip)
        tip = tr("Store where the crew found this fault, to correct later answers on the line")
        self.add("analysis", tr("The fault was &found at…"), self._line_tools.confirm, tip)
        self.by_name["analysis"].addSeparator()

    def _set_theme(self, name: str) -> None:
        preferences.remember("theme", name)
        apply_theme(name)

    def _toggle_full_screen(self) -> None:
        window = self._window.main_window
        window.setWindowState(window.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _reset_layout(self) -> None:
        workspace = self._window.workspace
        workspace.left.show()
        left, _, right = USUAL_WIDTHS_PX
        workspace.setSizes([left, workspace.width() - left - right, right])
