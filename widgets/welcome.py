"""The first page: somewhere to drop records, the examples, and recent work."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QPointF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QPushButton, QSizePolicy, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.widgets.controls import (
    Scroller,
    ShortText,
    Text,
    card,
    column,
    empty,
    grid,
    heading,
    link,
    on_click,
    plain_tip,
    row,
)
from surgelab.widgets.theme import colours

PAGE_WIDTH_PX = 1040
EXAMPLES_A_ROW = 4
RECENT_SHOWN = 4


class _Tile(QPushButton):
    def __init__(self, title: str, summary: Text) -> None:
        super().__init__(autoDefault=True)
        self.setObjectName("tile")
        self.setAccessibleName(title)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        labels = (type(summary)(title, bold=True), summary)
        for label in labels:
            label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._lines = column(*labels, None, spacing=3, margin=11)
        self.setLayout(self._lines)

    def sizeHint(self) -> QSize:
        return QSize(200, self._lines.minimumSize().height())


class _Sketch(QWidget):
    """A fault on a line, with a wave running to each end."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(56)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, middle, y = colours(), self.width() / 2, 44.0
        fault = middle - 50
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(theme.muted), 2))
            painter.drawLine(QPointF(middle - 200, y), QPointF(middle + 200, y))
            painter.setPen(QPen(QColor(theme.aerial), 2, j=Qt.PenJoinStyle.RoundJoin))
            for way in (-1, 1):
                front = fault + way * 105
                wave = QPainterPath(QPointF(front, y - 6))
                wave.lineTo(front - way * 4, y - 38)
                wave.cubicTo(front - way * 18, y - 12, front - way * 35, y - 7, front - way * 75, y - 6)
                painter.drawPath(wave)
            painter.setBrush(QColor(theme.aerial))
            for way in (-1, 1):
                painter.drawEllipse(QPointF(middle + way * 200, y), 5, 5)
            painter.setPen(QPen(QColor(theme.fault), 3, c=Qt.PenCapStyle.RoundCap))
            for way in (-1, 1):
                painter.drawLine(QPointF(fault - 7, y - way * 7), QPointF(fault + 7, y + way * 7))


class WelcomePage(Scroller):
    open_wanted = Signal()
    example_chosen = Signal(int)
    recent_chosen = Signal(int)

    def __init__(self, examples: Sequence[tuple[str, str]]) -> None:
        """Takes each example's title and summary."""
        super().__init__()
        self.open = QPushButton(tr("Open records…"), autoDefault=True)
        self.open.setObjectName("primary")
        self.open.clicked.connect(self.open_wanted)
        invitation = Text(tr("Drop the records of a fault here"), scale=1.5, bold=True)
        kinds = Text(
            tr("One from each end, then type the line's length. Line files and saved analyses open too."), "muted"
        )
        for label in (invitation, kinds):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        zone = card(column(_Sketch(), invitation, kinds, row(None, self.open, None), spacing=8, margin=18), "dropzone")

        self.examples = [_Tile(title, Text(summary, "muted")) for title, summary in examples]
        tiles = grid(10)
        for index, tile in enumerate(self.examples):
            on_click(tile, partial(self.example_chosen.emit, index))
            tiles.addWidget(tile, *divmod(index, EXAMPLES_A_ROW))
        self.recent: list[QPushButton] = []
        self._recent_grid, self._recent_box = grid(10), QWidget(visible=False)
        self._recent_box.setLayout(column(heading(tr("Recent")), self._recent_grid))
        for index in range(EXAMPLES_A_ROW):
            tiles.setColumnStretch(index, 1)
            self._recent_grid.setColumnStretch(index, 1)
        self._rescues = column()

        tagline = Text(tr("Finds where a power line faulted from the travelling waves in its records."), "muted", 1.1)
        page = QWidget(maximumWidth=PAGE_WIDTH_PX)
        name = column(Text("SurgeLab", scale=2.4, bold=True), tagline, spacing=0)
        shipped = column(heading(tr("Examples")), tiles)
        page.setLayout(column(None, name, self._rescues, zone, self._recent_box, shipped, None, spacing=14, margin=16))
        centred = row(None, page, None)
        centred.setStretchFactor(page, 100)
        self.hold(centred)

    def show_recent(self, entries: Sequence[tuple[str, str]]) -> None:
        """Takes each entry's name and folder."""
        empty(self._recent_grid)
        self.recent = [_Tile(name, ShortText(folder, "muted")) for name, folder in entries[:RECENT_SHOWN]]
        for index, tile in enumerate(self.recent):
            tile.setToolTip(plain_tip("\n".join(entries[index])))
            on_click(tile, partial(self.recent_chosen.emit, index))
            self._recent_grid.addWidget(tile, 0, index)
        for index in range(len(self.recent), RECENT_SHOWN):
            self._recent_grid.addWidget(QWidget(), 0, index)
        self._recent_box.setVisible(bool(entries))

    def offer_rescue(self, name: str, recover: Callable[[], object], discard: Callable[[], object]) -> QWidget:
        """Adds a notice of unsaved work, for the caller to delete once it is dealt with."""
        text = Text(tr("SurgeLab stopped with unsaved work on “{name}”.", name=name), "warning", bold=True)
        buttons = (
            link(tr("Recover"), tr("Open the work as it was left."), recover),
            link(tr("Discard"), tr("Delete it for good."), discard),
        )
        line = row(text, *buttons)
        line.setStretchFactor(text, 1)
        notice = card(column(line, margin=10))
        self._rescues.addWidget(notice)
        return notice
