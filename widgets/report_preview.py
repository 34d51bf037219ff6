"""The report's pages beside the few things that the engineer adds to them."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPalette, QPixmap
from PySide6.QtWidgets import QDialog, QLabel, QLineEdit, QPlainTextEdit, QPushButton, QScrollArea, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.widgets.controls import Choice, Text, column, empty, row
from surgelab.widgets.fields import TYPING_PAUSE_MS
from surgelab.widgets.panels.panel import form

PAGE_PX = 760
FORM_PX = 270


class ReportPreview(QDialog):
    changed = Signal()
    """A text or the paper, once the typing has paused."""
    save_requested = Signal(str)
    """The extension."""

    def __init__(self, parent: QWidget, analysis: Analysis, papers: Sequence[str], paper: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Report"))
        self.title = QLineEdit(analysis.title, placeholderText=analysis.line.name if analysis.line else "")
        self.engineer = QLineEdit(analysis.engineer)
        self.comment = QPlainTextEdit(tabChangesFocus=True, placeholderText=tr("For the line crew"))
        self.comment.setPlainText(analysis.comment)
        self.paper = Choice(tr("Paper"), [(name, name) for name in papers])
        self.paper.set_value(paper)
        self.status = Text(tr("Laying out the pages…"), "muted")
        self.save_pdf = QPushButton(tr("Save &PDF…"))
        self.save_html = QPushButton(tr("Save &HTML…"), autoDefault=False)
        self.pages: list[QLabel] = []
        self._sheets = column(spacing=14, margin=14)
        self._lay_out()
        pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE_MS)
        pause.timeout.connect(self.changed)
        for edited in (self.title.textEdited, self.engineer.textEdited, self.comment.textChanged):
            edited.connect(lambda *_: pause.start())
        self.finished.connect(pause.stop)
        self.paper.chosen.connect(self.changed)
        self.save_pdf.clicked.connect(lambda: self.save_requested.emit(".pdf"))
        self.save_html.clicked.connect(lambda: self.save_requested.emit(".html"))

    def annotated(self, analysis: Analysis) -> Analysis:
        """The analysis with the texts as typed."""
        title, engineer = self.title.text().strip(), self.engineer.text().strip()
        return replace(analysis, title=title, engineer=engineer, comment=self.comment.toPlainText())

    def show_pages(self, images: Sequence[QImage]) -> None:
        """The labels are kept while the count is the same, and with them the place scrolled to."""
        if len(images) != len(self.pages):
            empty(self._sheets)
            self.pages = [QLabel() for _ in images]
            for page in self.pages:
                self._sheets.addWidget(page, alignment=Qt.AlignmentFlag.AlignHCenter)
        for page, image in zip(self.pages, images, strict=True):
            pixmap = QPixmap.fromImage(image)
            pixmap.setDevicePixelRatio(image.width() / PAGE_PX)
            page.setPixmap(pixmap)

    def _lay_out(self) -> None:
        desk, scroll, side = QWidget(), QScrollArea(widgetResizable=True), QWidget()
        desk.setLayout(self._sheets)
        desk.setBackgroundRole(QPalette.ColorRole.Mid)
        scroll.setWidget(desk)
        scroll.setAccessibleName(tr("Preview"))
        names = (tr("&Title"), tr("&Engineer"), tr("Co&mment"), tr("P&aper"))
        fields = form(*zip(names, (self.title, self.engineer, self.comment, self.paper), strict=True))
        fields.setRowWrapPolicy(fields.RowWrapPolicy.WrapAllRows)
        close = QPushButton(tr("Close"), autoDefault=False)
        close.clicked.connect(self.reject)
        side.setLayout(column(fields, self.status, row(self.save_pdf, self.save_html), close, margin=12))
        side.setFixedWidth(FORM_PX)
        self.setLayout(row(side, scroll, spacing=0))
        self.save_pdf.setDefault(True)
        self.resize(FORM_PX + PAGE_PX + 56, min(900, self.screen().availableGeometry().height() - 70))
