"""The event's title and the comment on it, which go into the report."""

from dataclasses import replace

from PySide6.QtCore import QEvent, Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QPlainTextEdit

from surgelab.algorithms.display.text import tr
from surgelab.widgets.controls import column, heading
from surgelab.widgets.fields import Field, is_undo_key
from surgelab.widgets.panels.panel import Panel


class _Comment(QPlainTextEdit):
    left = Signal()

    def event(self, event: QEvent) -> bool:
        return False if is_undo_key(event) else super().event(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.left.emit()


class CommentPanel(Panel):
    typed = Signal(object, str)
    """Like `edited`, for the keystrokes that make one undo step with the next `edited`."""

    def __init__(self) -> None:
        super().__init__()
        self.title = Field(tr("Title"), tr("Names the event in the report."), tr("Title"))
        self.title.entered.connect(self._set_title)
        self.comment = _Comment(placeholderText=tr("Comment, for the report"), tabChangesFocus=True)
        self.comment.setAccessibleName(tr("Comment on the event"))
        self.comment.setUndoRedoEnabled(False)
        self.comment.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 10)
        self.comment.textChanged.connect(self._type)
        self.comment.left.connect(lambda: self.edited.emit(self.analysis, tr("comment")))
        self.setLayout(column(heading(tr("Event")), self.title, self.comment, spacing=4))

    def refresh(self) -> None:
        self.title.set_value(self.analysis.title)
        if self.comment.toPlainText() != self.analysis.comment:
            self.comment.blockSignals(True)
            self.comment.setPlainText(self.analysis.comment)
            self.comment.blockSignals(False)

    def _set_title(self, title: str) -> None:
        self.edited.emit(replace(self.analysis, title=title), tr("title"))

    def _type(self) -> None:
        self.typed.emit(replace(self.analysis, comment=self.comment.toPlainText()), tr("comment"))
