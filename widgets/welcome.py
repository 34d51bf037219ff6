"""The first page: somewhere to drop records, the lab, the examples, and recent work."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QPointF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy, QWidget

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
TILES_A_ROW = 4


class _Tile(QPushButton):
    def __init__(self, title: str, summary: Text, picture: QWidget | None = None) -> None:
        super().__init__(autoDefault=True)
        self.setObjectName("tile")
        self.setAccessibleName(title)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        labels = (type(summary)(title, bold=True), summary)
        for label in labels:
            label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._lines = column(*labels, picture, spacing=3, margin=11)
        if picture:
            self._lines.setStretchFactor(picture, 1)
        self.setLayout(self._lines)

    def sizeHint(self) -> QSize:
        return QSize(200, self._lines.minimumSize().height())


def _lay_tiles(layout: QGridLayout, tiles: Sequence[_Tile], chosen: Callable[[int], object]) -> None:
    """In columns of equal width: blanks fill a short row."""
    for index, tile in enumerate(tiles):
        on_click(tile, partial(chosen, index))
    for index, cell in enumerate([*tiles, *(QWidget() for _ in range(-len(tiles) % TILES_A_ROW))]):
        layout.addWidget(cell, *divmod(index, TILES_A_ROW))
        layout.setColumnStretch(index % TILES_A_ROW, 1)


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


class _LatticeSketch(QWidget):
    """A fault's waves, bouncing between it and the line's ends."""

    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, left, right, top = colours(), 2.0, self.width() - 2.0, 12.0
        fault = left + 0.35 * (right - left)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(theme.muted), 2))
            painter.drawLine(QPointF(left, top), QPointF(right, top))
            painter.setPen(QPen(QColor(theme.fault), 1.5))
            painter.drawLine(QPointF(fault, top - 5), QPointF(fault, self.height()))
            painter.setPen(QPen(QColor(theme.aerial), 1.5))
            for end in (left, right):
                drop = 0.16 * abs(end - fault)
                painter.drawPolyline([QPointF(end if k % 2 else fault, top + k * drop) for k in range(12)])


class WelcomePage(Scroller):
    open_wanted = Signal()
    lab_wanted = Signal()
    example_chosen = Signal(int)
    recent_chosen = Signal(int)

    def __init__(self, examples: Sequence[tuple[str, str]]) -> None:
        """Takes each example's title and summary."""
        super().__init__()
        self.open = QPushButton(tr("Open records…"), autoDefault=True)
        self.open.setObjectName("primary")
        self.open.clicked.connect(self.open_wanted)
        invitation = Text(tr("Drop the records of a fault here"), scale=1.5, bold=True)
        advice = tr("One from each end, then type the line's length. Line files and saved analyses open too.")
        kinds = Text(advice, "muted")
        for label in (invitation, kinds):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        zone = card(column(_Sketch(), invitation, kinds, row(None, self.open, None), spacing=8, margin=18), "dropzone")
        summary = tr(
            "No records yet? Put a fault, a stroke or a closing breaker on a line and watch its waves. "
            "With lessons, exercises and sweeps for a class."
        )
        self.lab = _Tile(tr("The lab"), Text(summary, "muted"), _LatticeSketch())
        on_click(self.lab, self.lab_wanted.emit)
        starts = grid(10)
        starts.addWidget(zone, 0, 0, 1, TILES_A_ROW - 1)
        starts.addWidget(self.lab, 0, TILES_A_ROW - 1)
        for place in range(TILES_A_ROW):
            starts.setColumnStretch(place, 1)

        tiles, self._recent_grid, self._recent_box = grid(10), grid(10), QWidget(visible=False)
        self.examples = [_Tile(title, Text(summary, "muted")) for title, summary in examples]
        _lay_tiles(tiles, self.examples, self.example_chosen.emit)
        self.recent: list[_Tile] = []
        self._recent_box.setLayout(column(heading(tr("Recent")), self._recent_grid))
        self._rescues = column()

        tagline = Text(tr("Finds where a power line faulted from the travelling waves in its records."), "muted", 1.1)
        page = QWidget(maximumWidth=PAGE_WIDTH_PX)
        name = column(Text("SurgeLab", scale=2.4, bold=True), tagline, spacing=0)
        shipped = column(heading(tr("Examples")), tiles)
        page.setLayout(
            column(None, name, self._rescues, starts, self._recent_box, shipped, None, spacing=14, margin=16)
        )
        centred = row(None, page, None)
        centred.setStretchFactor(page, 100)
        self.hold(centred)

    def show_recent(self, entries: Sequence[tuple[str, str]]) -> None:
        """Takes each entry's name and folder."""
        empty(self._recent_grid)
        self.recent = [_Tile(name, ShortText(folder, "muted")) for name, folder in entries[:TILES_A_ROW]]
        for tile, entry in zip(self.recent, entries, strict=False):
            tile.setToolTip(plain_tip("\n".join(entry)))
        _lay_tiles(self._recent_grid, self.recent, self.recent_chosen.emit)
        self._recent_box.setVisible(bool(entries))

    def offer_rescue(self, name: str, recover: Callable[[], object], discard: Callable[[], object]) -> QWidget:
        """Adds a notice of unsaved work, for the caller to delete once it is dealt with."""
        text = Text(tr("SurgeLab stopped with unsaved work on “{name}”.", name=name), "warning", bold=True)
        line = row(text, link(tr("Recover"), tr("Open the work as it was left."), recover))
        line.addWidget(link(tr("Discard"), tr("Delete it for good."), discard))
        line.setStretchFactor(text, 1)
        notice = card(column(line, margin=10))
        self._rescues.addWidget(notice)
        return notice
