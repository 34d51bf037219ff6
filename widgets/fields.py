"""Fields for typed numbers and text. Their undo keys go to the window, whose history covers every edit."""

import math

from PySide6.QtCore import QEvent, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QLineEdit, QToolTip

from surgelab.widgets.controls import plain_tip

TYPING_PAUSE_MS = 600


def is_undo_key(event: QEvent) -> bool:
    """A field is being offered the undo or redo keys before the menus."""
    keys = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
    offered = event.type() == QEvent.Type.ShortcutOverride
    return offered and isinstance(event, QKeyEvent) and any(event.matches(key) for key in keys)


class Field(QLineEdit):
    """A line of text that is given on Enter, on leaving it, or after a pause in typing."""

    entered = Signal(object)

    def __init__(self, name: str, tip: str = "", placeholder: str = "") -> None:
        super().__init__(accessibleName=name, toolTip=plain_tip(tip), placeholderText=placeholder)
        self.typing = False
        self._pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._give)
        self.textEdited.connect(self._typed)
        self.editingFinished.connect(self.finish)

    def show_text(self, text: str) -> None:
        if not self.typing and text != self.text().strip():
            self.setText(text)

    def finish(self) -> None:
        """Gives what is being typed at once."""
        self._pause.stop()
        if self.typing:
            self._give()

    def event(self, event: QEvent) -> bool:
        return False if is_undo_key(event) and not self.typing else super().event(event)

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance("0" * 11), super().sizeHint().height())

    def _typed(self) -> None:
        self.typing = True
        self._pause.start()

    def _give(self) -> None:
        self.typing = False
        self.entered.emit(self.text().strip())


class NumberField(Field):
    """Gives a float, or None where it is optional and left empty. A decimal comma is a decimal point."""

    def __init__(self, name: str, unit: str = "", tip: str = "", placeholder: str = "", *, optional: bool = True):
        super().__init__(name, tip, placeholder)
        self.value: float | None = None
        self.above = 0.0
        """Numbers must exceed this."""
        self._optional = optional
        self.set_unit(unit)

    def set_unit(self, unit: str) -> None:
        self._unit = unit
        self.setTextMargins(0, 0, self.fontMetrics().horizontalAdvance(unit) + 4 if unit else 0, 0)
        self.update()

    def set_value(self, value: float | None) -> None:
        shown = self._number()
        self.value = value
        # Text that means the same stays, or a pause after “181.” would take the point away.
        if not self.typing and (value is None or shown is None or not math.isclose(shown, value, rel_tol=1e-9)):
            self.setText("" if value is None else f"{value:.7g}")
            self.setCursorPosition(0)

    def finish(self) -> None:
        super().finish()
        if self.typing:
            message = self.tr("“{text}” is not a number above {least:g}.")
            if self.above == -math.inf:
                message = self.tr("“{text}” is not a number.")
            message = (
                message.format(text=self.text(), least=self.above) if self.text() else self.tr("A number is needed.")
            )
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), plain_tip(message), self)
            self.typing = False
            self.set_value(self.value)
            self._mark(wrong=False)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setPen(self.palette().placeholderText().color())
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(self.rect().adjusted(0, 0, -7, 0), right, self._unit)

    def _number(self) -> float | None:
        try:
            number = float("".join(self.text().split()).replace(",", ".").replace("−", "-"))
        except ValueError:
            return None
        return number if self.above < number < math.inf else None

    def _give(self) -> None:
        number = self._number()
        sound = number is not None or (self._optional and not self.text().strip())
        self._mark(wrong=not sound)
        if sound:
            self.typing, self.value = False, number
            self.entered.emit(number)

    def _mark(self, wrong: bool) -> None:
        if wrong != bool(self.property("wrong")):
            self.setProperty("wrong", wrong)
            self.style().polish(self)
            self.update()
