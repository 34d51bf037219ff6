"""Fields for typed numbers and text. Their undo keys go to the window, whose history covers every edit."""

import math
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QEvent, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QDoubleSpinBox, QLineEdit, QToolTip, QWidget

from surgelab.algorithms.display.text import language, tr
from surgelab.widgets.controls import plain_tip, set_flag

TYPING_PAUSE_MS = 600


def is_undo_key(event: QEvent) -> bool:
    """A field is being offered the undo or redo keys before the menus."""
    keys = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
    offered = event.type() == QEvent.Type.ShortcutOverride
    return offered and isinstance(event, QKeyEvent) and any(event.matches(key) for key in keys)


class Field(QLineEdit):
    """A line of text that is given on Enter, on leaving it, or after a pause in typing."""

    entered = Signal(object)
    typing = False

    def __init__(self, name: str, tip: str = "", placeholder: str = "") -> None:
        super().__init__(placeholderText=placeholder)
        self.setAccessibleName(name)
        self.setToolTip(plain_tip(tip))
        self.value: Any = None
        self._unit = ""
        self._pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._give)
        self.textEdited.connect(self._typed)
        self.editingFinished.connect(self.finish)

    def read(self) -> Any:
        """What the text means. Raises ValueError, with a message for the user."""
        return self.text().strip()

    def written(self, value: Any) -> str:
        return str(value)

    def set_value(self, value: Any) -> None:
        self.value = value
        if self.typing:
            return
        text = "" if value is None else self.written(value)
        # Text that means the same stays, or a pause after “181.” would take the point away.
        with suppress(ValueError):
            if (shown := self.read()) is not None and self.written(shown) == text:
                return
        self.setText(text)
        self.setCursorPosition(0)

    def set_unit(self, unit: str) -> None:
        self._unit = unit
        self.setTextMargins(0, 0, self.fontMetrics().horizontalAdvance(unit) + 4 if unit else 0, 0)
        self.update()

    def finish(self) -> bool:
        """Gives what is being typed at once. Text that means nothing is explained and put back, giving False."""
        self._pause.stop()
        if self.typing and (problem := self._give()):
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), plain_tip(problem), self)
            self.typing = False
            self.set_value(self.value)
            set_flag(self, "wrong", False)
            return False
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter on a wrong value must not go on to a dialog's OK button.
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or self.finish():
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        return False if not self.typing and is_undo_key(event) else super().event(event)

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance("0" * 11), super().sizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setPen(self.palette().placeholderText().color())
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(self.rect().adjusted(0, 0, -7, 0), right, self._unit)

    def _typed(self) -> None:
        self.typing = True
        self._pause.start()

    def _give(self) -> str:
        """Returns what is wrong with the text, if anything."""
        try:
            self.value = self.read()
        except ValueError as error:
            set_flag(self, "wrong", True)
            return str(error)
        set_flag(self, "wrong", False)
        self.typing = False
        self.entered.emit(self.value)
        return ""


class NumberField(Field):
    """Gives a float, or None where it is optional and left empty. A decimal comma is a decimal point."""

    def __init__(self, name: str, unit: str = "", tip: str = "", placeholder: str = "", *, optional: bool = True):
        super().__init__(name, tip, placeholder)
        self.above = 0.0
        """Numbers must exceed this."""
        self._optional = optional
        self.set_unit(unit)

    def read(self) -> float | None:
        text = "".join(self.text().removesuffix(self._unit).split())
        if not text and self._optional:
            return None
        try:
            number = float(text.replace(",", ".").replace("−", "-"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise ValueError(tr("Type a number, such as 12.5"))
        if number <= self.above:
            raise ValueError(tr("Type a number above {least:g}", least=round(self.above, 9) + 0.0))
        return number

    def written(self, value: float) -> str:
        return language().number(f"{value:.7g}")


class NumberSpinBox(QDoubleSpinBox):
    """Takes either decimal mark, where Qt's own takes only the language's."""

    def validate(self, text: str, position: int) -> Any:
        mark = self.locale().decimalPoint()
        return super().validate(text.replace(",", mark).replace(".", mark), position)


def finish_typing(parent: QWidget) -> bool:
    """Gives whatever is still being typed in a widget's fields. False where one of them held no sound value."""
    outcomes = [field.finish() for field in parent.findChildren(Field)]
    return all(outcomes)
