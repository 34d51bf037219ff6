"""The menu bar, with the window's own items. The parts add theirs through `add`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from surgelab.widgets.controls import literal, plain_tip
from surgelab.window import guide, preferences
from surgelab.window.host import Menu
from surgelab.window.themes import apply_theme
from surgelab.window.workspace import USUAL_WIDTHS_PX

if TYPE_CHECKING:
    from surgelab.window.main_window import MainWindow

Key = QKeySequence.StandardKey
TAB_KEYS = 6


def describe(paths: list[Path]) -> tuple[str, str]:
    """Files that were opened together, as their names and their folder."""
    return " + ".join(path.name for path in paths), str(paths[0].parent)


class Menus(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._needing_event: list[QAction] = []
        self._ends: dict[Menu, QAction] = {}
        titles: dict[Menu, str] = {
            "file": self.tr("&File"),
            "edit": self.tr("&Edit"),
            "view": self.tr("&View"),
            "analysis": self.tr("&Analysis"),
            "lab": self.tr("&Lab"),
            "help": self.tr("&Help"),
        }
        self.by_name = {name: window.menuBar().addMenu(title) for name, title in titles.items()}
        self.by_name["export"] = QMenu(self.tr("&Export"), window)
        self._fill_file()
        self._fill_edit()
        self._fill_view()
        self._fill_analysis()
        self.add("help", self.tr("&Quick guide"), partial(guide.show_guide, window), "", "F1", False)
        self.add("help", self.tr("&About SurgeLab"), partial(guide.show_about, window), needs_event=False)
        window.controller.changed.connect(self.refresh)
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
        action = QAction(text, self, statusTip=tip, toolTip=plain_tip(tip))
        action.triggered.connect(lambda: slot())
        if shortcut:
            action.setShortcuts(
                QKeySequence.keyBindings(shortcut) if isinstance(shortcut, Key) else [QKeySequence(shortcut)]
            )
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
        for action, text, label in (
            (self._undo, self.tr("&Undo {step}"), document.undo_label if document else None),
            (self._redo, self.tr("&Redo {step}"), document.redo_label if document else None),
        ):
            action.setEnabled(label is not None)
            action.setText(text.format(step=literal(label or "")).strip())

    def set_miles(self, miles: bool) -> None:
        self._miles.setChecked(miles)

    def _fill_file(self) -> None:
        window, menu = self._window, self.by_name["file"]
        tip = self.tr("Records from one or more ends, a line file or a saved analysis")
        self.add("file", self.tr("&Open…"), window.opening.choose, tip, Key.Open, False)
        self.recent = menu.addMenu(self.tr("Open rece&nt"))
        self.recent.aboutToShow.connect(self._fill_recent)
        examples = menu.addMenu(self.tr("Open e&xample"))
        for example in window.examples:
            examples.addAction(literal(example.title), partial(window.opening.open_example, example))
        parts_end = menu.addSeparator()
        tip = self.tr("One file with the records, line, settings, cursors and notes")
        self.add("file", self.tr("&Save analysis"), window.saving.save, tip, Key.Save)
        self.add("file", self.tr("Save analysis &as…"), partial(window.saving.save, True), tip, "Ctrl+Shift+S")
        menu.addMenu(self.by_name["export"])
        menu.addSeparator()
        self.add("file", self.tr("&Load line file…"), window.line_tools.load, "", "Ctrl+L", False)
        self.add("file", self.tr("Save l&ine file…"), window.line_tools.save)
        menu.addSeparator()
        self.add("file", self.tr("&Close event"), partial(window.open_document, None), "", "Ctrl+W")
        self.add("file", self.tr("&Quit"), window.close, "", "Ctrl+Q", False).setMenuRole(QAction.MenuRole.QuitRole)
        self._ends["file"] = parts_end

    def _fill_recent(self) -> None:
        self.recent.clear()
        for paths in preferences.recent():
            name, folder = describe(paths)
            action = self.recent.addAction(literal(name), partial(self._window.opening.open, paths, afresh=True))
            action.setStatusTip(folder)
        self.recent.addSeparator()
        self.recent.addAction(self.tr("Clear the list"), self._window.forget_recent).setEnabled(
            bool(preferences.recent())
        )

    def _fill_edit(self) -> None:
        window = self._window
        self._undo = self.add("edit", "", window.controller.undo, "", Key.Undo, False)
        self._redo = self.add("edit", "", window.controller.redo, "", Key.Redo, False)
        self._redo.setShortcuts([*{*self._redo.shortcuts(), QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")}])
        self.by_name["edit"].addSeparator()
        self.add("edit", self.tr("&Copy result"), window.workspace.copy_result, "", "Ctrl+Shift+C")
        tip = self.tr("Sections, tees, cables, speeds, electrical data, neighbours and delays")
        self.add("edit", self.tr("&Line editor…"), window.line_tools.edit, tip, "Ctrl+E", False)
        self.by_name["edit"].addSeparator()

    def _fill_view(self) -> None:
        window, menu = self._window, self.by_name["view"]
        parts_end = menu.addSeparator()
        themes, group = menu.addMenu(self.tr("&Theme")), QActionGroup(self)
        for name, text in (
            ("system", self.tr("As the &system")),
            ("light", self.tr("&Light")),
            ("dark", self.tr("&Dark")),
        ):
            action = group.addAction(themes.addAction(text, partial(self._set_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == preferences.text("theme", "system"))
        self._miles = menu.addAction(self.tr("Distances in &miles"))
        self._miles.setCheckable(True)
        self._miles.setChecked(window.miles)
        self._miles.toggled.connect(window.set_miles)
        left = window.workspace.left
        tip = self.tr("Gives the plots more room")
        self.add("view", self.tr("Hide or show the left &panel"), lambda: left.setVisible(left.isHidden()), tip, "F9")
        self.add("view", self.tr("&Full screen"), self._toggle_full_screen, "", "F11", False)
        self.add("view", self.tr("Reset la&yout"), self._reset_layout)
        self._ends["view"] = parts_end
        for number in range(1, TAB_KEYS + 1):
            window.addAction("", f"Ctrl+{number}").triggered.connect(
                lambda _=False, n=number: window.workspace.show_tab(n)
            )

    def _fill_analysis(self) -> None:
        window = self._window
        self.add("analysis", self.tr("&Locate again"), window.controller.solve, "", "F5")
        self.add(
            "analysis",
            self.tr("&Stop"),
            window.controller.stop,
            self.tr("Cancel the work in progress"),
            "Ctrl+.",
            False,
        )
        tip = self.tr("Measure the wave speed from an external fault, or from a fault at a known place")
        self.add("analysis", self.tr("&Calibrate speed…"), window.line_tools.calibrate, tip)
        self.by_name["analysis"].addSeparator()

    def _set_theme(self, name: str) -> None:
        preferences.remember("theme", name)
        apply_theme(name)

    def _toggle_full_screen(self) -> None:
        self._window.setWindowState(self._window.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _reset_layout(self) -> None:
        workspace = self._window.workspace
        workspace.left.show()
        left, _, right = USUAL_WIDTHS_PX
        workspace.setSizes([left, workspace.width() - left - right, right])
