"""The Help menu's pages."""

from PySide6.QtCore import Qt, qVersion
from PySide6.QtWidgets import QMessageBox, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.version import VERSION
from surgelab.window import prompts


class Manual:
    """Opens the manual's window, which is built when it is first asked for and keeps its place while closed."""

    def __init__(self, owner: QWidget) -> None:
        self._owner = owner
        self.window: QWidget | None = None

    def show(self) -> None:
        from surgelab.window.manual.manual_window import ManualWindow

        if self.window is None:
            try:
                self.window = ManualWindow(self._owner)
            except OSError as error:
                prompts.tell(self._owner, tr("The manual's page {path} is missing.", path=error.filename))
                return
            self._owner.destroyed.connect(self.window.deleteLater)
        self.window.setWindowState(self.window.windowState() & ~Qt.WindowState.WindowMinimized)
        self.window.show()
        self.window.raise_()
        self.window.activateWindow()


def show_guide(parent: QWidget) -> None:
    text = tr(
        "1. Drop the record from each end on the window. Check under Terminals that each is at the right end.\n\n"
        "2. Type the line's length, or load a line file. The distance appears on the right, with the reason for it.\n\n"
        "3. Check that the cursors sit on the first wavefronts. Drag one that does not, and the distance follows.\n\n"
        "4. Where the answer is ambiguous, click each candidate to see its fronts.\n\n"
        "5. Save the analysis to mail it, or export a report.\n\n"
        "Rest the pointer on a control to learn what it does. Every edit can be undone.",
    )
    prompts.tell(parent, text, QMessageBox.Icon.NoIcon)


def show_about(parent: QWidget) -> None:
    text = tr(
        "SurgeLab {version}\n\nFinds where a power line faulted from the travelling waves in its records.\n\n"
        "Free software under the MIT licence. It uses Qt {qt} through PySide6, under the LGPL.",
        version=VERSION,
        qt=qVersion(),
    )
    prompts.tell(parent, text, QMessageBox.Icon.NoIcon)
