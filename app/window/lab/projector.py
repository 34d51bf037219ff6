"""The lab for the back of a room: the whole screen, large type, and the controls folded away."""

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QMainWindow, QSplitter, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.widgets.controls import link, row

SHORTCUT = "F11"
TYPE_SCALE = 1.4
PANEL_LINES = 19
"""A side panel's width, in heights of a line of text."""


class Projector(QObject):
    def __init__(self, window: QMainWindow, panels: QSplitter) -> None:
        """`panels` holds the controls, the views and the guide."""
        super().__init__(window)
        self._window, self._panels = window, panels
        self._widths: dict[QWidget, int] = {}
        self._sizes: list[int] = []
        self.switch = link(tr("Projector"), tr("Fills the screen, in large type (F11)."))
        self.controls = link(tr("Controls"), tr("Swaps the controls for the verdict and the lesson, and back."))
        for button in (self.switch, self.controls):
            button.setCheckable(True)
        self.switch.setShortcut(SHORTCUT)
        self.controls.hide()
        self.buttons = QWidget()
        self.buttons.setLayout(row(self.controls, self.switch))
        self.switch.toggled.connect(self._project)
        self.controls.toggled.connect(self._arrange)

    def leave(self) -> None:
        self.switch.setChecked(False)

    def _project(self, on: bool) -> None:
        window = self._window
        if on:
            self._sizes = self._panels.sizes()
            fixed = (w for w in window.findChildren(QWidget) if 0 < w.minimumWidth() == w.maximumWidth())
            self._widths = {widget: widget.width() for widget in fixed}
        size_pt = window.font().pointSizeF() * TYPE_SCALE
        self.controls.setChecked(False)
        self.controls.setVisible(on)
        self.switch.setText(tr("Leave projector") if on else tr("Projector"))
        self.switch.setShortcut(SHORTCUT)
        self._arrange()
        self._panels.setStyleSheet(f"QWidget {{ font-size: {size_pt:.1f}pt; }}" if on else "")
        for widget, width in self._widths.items():
            widget.setFixedWidth(round(width * (TYPE_SCALE if on else 1)))
        state, full = window.windowState(), Qt.WindowState.WindowFullScreen
        window.setWindowState(state | full if on else state & ~full)
        # The panels' least widths follow the type only once the layouts have run.
        QTimer.singleShot(0, self, self._arrange)

    def _arrange(self) -> None:
        """In large type a small screen has room for one side panel."""
        on, controls = self.switch.isChecked(), self.controls.isChecked()
        self.controls.setText(tr("Verdict") if controls else tr("Controls"))
        shown = (controls or not on, True, not controls)
        for number in sorted(range(3), key=shown.__getitem__):
            if (panel := self._panels.widget(number)) is not None:
                panel.setVisible(shown[number])
        side = round(PANEL_LINES * TYPE_SCALE * self._window.fontMetrics().height())
        self._panels.setSizes([side, self._panels.width() - side, side] if on else self._sizes)
