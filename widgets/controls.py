"""The small parts that the panels are made of."""

import html
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, Literal, TypeVar

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QScrollArea,
    QSizePolicy,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from surgelab.algorithms.display.text import render
from surgelab.algorithms.model.units import KILOMETRES, DistanceUnit

Box = TypeVar("Box", QHBoxLayout, QVBoxLayout)
Tone = Literal["plain", "muted", "good", "warning", "accent"]

# The themes put their colours in these palette roles, so a label follows a change of theme by itself.
TONE_ROLES: dict[Tone, QPalette.ColorRole] = {
    "plain": QPalette.ColorRole.WindowText,
    "muted": QPalette.ColorRole.PlaceholderText,
    "good": QPalette.ColorRole.LinkVisited,
    "warning": QPalette.ColorRole.BrightText,
    "accent": QPalette.ColorRole.Link,
}


def plain_tip(text: str) -> str:
    """A tooltip that wraps, and shows `text` as it is."""
    return "<p>" + html.escape(text).replace("\n", "<br>") + "</p>" if text else ""


def scaled(font: QFont, scale: float, bold: bool = False) -> QFont:
    font = QFont(font)
    font.setPointSizeF(font.pointSizeF() * scale)
    font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    return font


class Text(QLabel):
    """Plain text that wraps and can be copied."""

    def __init__(self, text: str = "", tone: Tone = "plain", scale: float = 1.0, bold: bool = False) -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setForegroundRole(TONE_ROLES[tone])
        if scale != 1 or bold:
            self.setFont(scaled(self.font(), scale, bold))

    def say(self, text: str, tone: Tone | None = None) -> None:
        """Shows the text; with none, the label takes no room."""
        self.setText(text)
        self.setVisible(bool(text))
        if tone and TONE_ROLES[tone] != self.foregroundRole():
            self.setForegroundRole(TONE_ROLES[tone])

    def minimumSizeHint(self) -> QSize:
        # A long word, such as a path, must not widen the panel.
        return QSize(0, self.fontMetrics().height()) if self.wordWrap() else super().minimumSizeHint()


class ShortText(Text):
    """One line, shortened in the middle where it does not fit."""

    def __init__(self, text: str = "", tone: Tone = "plain", scale: float = 1.0, bold: bool = False) -> None:
        super().__init__(text, tone, scale, bold)
        self.setWordWrap(False)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideMiddle, self.width())
            painter.drawText(self.rect(), self.alignment(), text)


class Choice(QComboBox):
    """A list of labelled values."""

    chosen = Signal(object)
    """The value, when the user picks one."""

    def __init__(self, name: str, items: Iterable[tuple[str, Any]] = (), tip: str = "") -> None:
        super().__init__()
        self._values: list[Any] = []
        self.setAccessibleName(name)
        self.setToolTip(plain_tip(tip))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.set_items(items)
        self.activated.connect(self._activated)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def set_items(self, items: Iterable[tuple[str, Any]]) -> None:
        pairs = list(items)
        self._values = [value for _, value in pairs]
        labels = [label for label, _ in pairs]
        if labels != [self.itemText(index) for index in range(self.count())]:
            self.clear()
            self.addItems(labels)

    def set_value(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling a panel must not change the settings that pass under the pointer.
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()

    def _activated(self) -> None:
        self.chosen.emit(self.value)


class Scroller(QScrollArea):
    """Scrolls a layout that does not fit, and is otherwise unseen."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def hold(self, layout: QLayout) -> None:
        content = QWidget()
        content.setLayout(layout)
        self.setWidget(content)

    def focusNextPrevChild(self, next: bool) -> bool:
        order_tab_keys(self)
        return super().focusNextPrevChild(next)


def link(text: str, tip: str, slot: Callable[[], object] | None = None) -> QToolButton:
    """A quiet button, for actions beside a heading."""
    button = QToolButton(autoRaise=True)
    button.setText(text)
    button.setToolTip(plain_tip(tip))
    button.setProperty("link", True)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    button.setCursor(Qt.CursorShape.PointingHandCursor)
    if slot:
        on_click(button, slot)
    return button


def on_click(button: QAbstractButton, slot: Callable[[], object]) -> None:
    """Keeps Qt from passing the button's checked state to a slot that happens to take an argument."""
    button.clicked.connect(lambda: slot())


def row(*parts: QWidget | QLayout | None, spacing: int = 6) -> QHBoxLayout:
    """Parts side by side; None is a gap that stretches."""
    return _fill(QHBoxLayout(), parts, spacing, 0)


def column(*parts: QWidget | QLayout | None, spacing: int = 6, margin: int = 0) -> QVBoxLayout:
    return _fill(QVBoxLayout(), parts, spacing, margin)


def grid(spacing: int) -> QGridLayout:
    layout = QGridLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    return layout


def card(layout: QLayout, kind: str = "card") -> QFrame:
    frame = QFrame()
    frame.setObjectName(kind)
    frame.setLayout(layout)
    return frame


def _fill(layout: Box, parts: Iterable[QWidget | QLayout | None], spacing: int, margin: int) -> Box:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def empty(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()


def heading(title: str, *buttons: QWidget) -> QHBoxLayout:
    label = Text(title.upper(), "muted", 0.88, bold=True)
    label.setWordWrap(False)
    font = label.font()
    font.setLetterSpacing(QFont.SpacingType.AbsoluteSpacing, 0.6)
    label.setFont(font)
    return row(label, None, *buttons, spacing=0)


def literal(text: str) -> str:
    """For a button or a menu item, where a lone & would mark a shortcut."""
    return text.replace("&", "&&")


def dialog_buttons(dialog: QDialog) -> QDialogButtonBox:
    """OK and Cancel, for a dialog that is deleted once closed."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def sentence(message: str, unit: DistanceUnit = KILOMETRES) -> str:
    """Renders a message with a capital, which errors lack for the command line. A file's name keeps its case."""
    text = render(message, unit)
    first = text.partition(" ")[0]
    return text[0].upper() + text[1:] if first.isalpha() and first.isascii() else text


def set_flag(widget: QWidget, name: str, raised: bool) -> None:
    """Sets a property that the style sheet reads."""
    if raised != bool(widget.property(name)):
        widget.setProperty(name, raised)
        widget.style().polish(widget)
        widget.update()


def order_tab_keys(parent: QWidget) -> None:
    """Makes Tab follow the layout. Qt's own order is that of creation, which is wrong for rows added later."""
    for before, after in pairwise(_tab_stops(parent)):
        QWidget.setTabOrder(before, after)


def _tab_stops(part: QWidget | QLayout | None) -> Iterator[QWidget]:
    if isinstance(part, QLayout):
        for item in filter(None, map(part.itemAt, range(part.count()))):
            yield from _tab_stops(item.widget() or item.layout())
    elif isinstance(part, QScrollArea):
        yield from _tab_stops(part.widget())
    elif isinstance(part, QTabWidget):
        for child in (part.tabBar(), part.cornerWidget(), part.currentWidget()):
            yield from _tab_stops(child)
    elif part is not None and part.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield part
    elif part is not None:
        yield from _tab_stops(part.layout())


def unbroken(text: str) -> str:
    """Keeps each number on the same line as its unit, its ± and its divisor."""
    return re.sub(
        r"(?<=[±/]) | (?=/ )|(?<=\d) (?=(?:µs|ms|km|mi|kV|kA|kHz|MHz|Hz|Ω|%|c)(?!\w))", "\N{NO-BREAK SPACE}", text
    )
