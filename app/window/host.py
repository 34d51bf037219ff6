"""What the main window offers to the parts that add their own tabs and menu items to it."""

from collections.abc import Callable
from typing import Literal, Protocol, TypeVar

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QWidget

from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import Progress
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import Solution

Menu = Literal["file", "export", "edit", "view", "analysis", "lab", "help"]
T = TypeVar("T")


class Host(Protocol):
    @property
    def main_window(self) -> QMainWindow:
        """The parent for dialogs."""

    @property
    def analysis(self) -> Analysis | None:
        """None on the welcome page."""

    @property
    def solution(self) -> Solution | None:
        """The newest that has finished."""

    @property
    def unit(self) -> DistanceUnit:
        """That in which the user reads distances."""

    def open_analysis(self, analysis: Analysis) -> bool:
        """Shows another event. False where the user chose to stay with unsaved work."""

    def edit(self, analysis: Analysis, label: str, *, dragging: bool = False) -> None:
        """Makes one undo step and solves again. Edits with `dragging` merge with the one that ends the drag."""

    def on_solved(self, listener: Callable[[Solution], None]) -> None:
        """Calls the listener on the interface thread with every new solution."""

    def on_opened(self, listener: Callable[[Analysis], None]) -> None:
        """Calls the listener when another event is opened, before its first solution."""

    def keep_view(self, key: str, state: Callable[[], object]) -> None:
        """Saves what `state` returns, as JSON, under `Analysis.view[key]`."""

    def add_tab(self, view: QWidget, title: str, shown: Callable[[Solution], bool] | None = None) -> None:
        """Adds a central tab, hidden for the solutions that `shown` turns down. Give the title as a `Message`."""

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
        """Adds a menu item; `export` is a submenu of File."""

    def run(self, label: str, work: Callable[[Progress], T], done: Callable[[T], object]) -> None:
        """Works off the interface thread, with progress and cancel. A newer request with the same label wins."""

    def show_error(self, message: str) -> None:
        """Tells the user, in plain text."""
