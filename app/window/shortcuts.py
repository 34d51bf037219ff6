"""Keeps the window's shortcuts alive in its fields, which would take Ctrl+E, for one, as the end of the line."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from surgelab.widgets.fields import Field, is_undo_key


class ShortcutGuard(QObject):
    """Watches only the widget with the focus: a filter on the whole application would slow every repaint."""

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow_focus)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        if not (event.modifiers() & Qt.KeyboardModifier.ControlModifier and self._is_shortcut(event)):
            return False
        if isinstance(watched, Field):
            if is_undo_key(event):
                return False
            # What is saved or printed must hold what was just typed.
            watched.finish()
        return True

    def _is_shortcut(self, event: QKeyEvent) -> bool:
        keys, window = QKeySequence(event.keyCombination()), self.parent()
        return window is not None and any(keys in action.shortcuts() for action in window.findChildren(QAction))

    def _follow_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        if old:
            old.removeEventFilter(self)
        if new and new.window() is self.parent():
            new.installEventFilter(self)
