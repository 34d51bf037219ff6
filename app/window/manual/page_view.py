"""One page of the manual, set for reading."""

from collections.abc import Iterator

from PySide6.QtCore import QEvent, Qt, QTimer, QUrl
from PySide6.QtGui import (
    QColor,
    QFontDatabase,
    QImage,
    QResizeEvent,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QTextBrowser

from surgelab.storage.manual import FOLDER, heading_anchor
from surgelab.widgets.controls import scaled
from surgelab.widgets.theme import colours

MARGIN_PX = 24
REFIT_PAUSE_MS = 100


class PageView(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setFont(scaled(self.font(), 1.1))
        self.setFrameShape(QTextBrowser.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self._markdown = ""
        self._refit = QTimer(self, singleShot=True, interval=REFIT_PAUSE_MS)
        self._refit.timeout.connect(self._set_again)

    def show_markdown(self, markdown: str) -> None:
        self._markdown = markdown
        # Set apart from the view, which would lay the page out again after each change of format.
        page = QTextDocument(self, undoRedoEnabled=False, defaultFont=self.font())
        page.setMarkdown(markdown)
        page.setDocumentMargin(MARGIN_PX)
        for block in _blocks(page):
            _space(block)
            for cursor, style in _runs(block):
                self._style(page, cursor, style)
        for frame in page.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _rule(frame)
        earlier = self.document()
        ours = earlier.parent() is self
        self.setDocument(page)
        if ours:
            earlier.deleteLater()
        # Asking for the size finishes the layout, without which the page cannot yet be scrolled.
        page.size()

    def headings(self) -> dict[str, QTextBlock]:
        """By anchor; of two alike, the first."""
        found = [block for block in _blocks(self.document()) if block.blockFormat().headingLevel()]
        return {heading_anchor(block.text()): block for block in reversed(found)}

    def scroll_to_heading(self, anchor: str) -> None:
        if block := self.headings().get(anchor):
            self.scroll_to(block.position())

    def top_position(self) -> int:
        """The character at the top of the view, which unlike a scroll bar's value outlasts a change of width."""
        return self.cursorForPosition(self.viewport().rect().topLeft()).position()

    def scroll_to(self, position: int) -> None:
        cursor, bar = QTextCursor(self.document()), self.verticalScrollBar()
        cursor.setPosition(position)
        self.setTextCursor(cursor)
        bar.setValue(bar.value() + self.cursorRect(cursor).top() if position else 0)

    def search(self, text: str, backwards: bool = False) -> bool:
        """Selects the next match, going round the page's end."""
        way = QTextDocument.FindFlag.FindBackward if backwards else QTextDocument.FindFlag(0)
        for start in (self.textCursor(), self.document().characterCount() - 1 if backwards else 0):
            if not (match := self.document().find(text, start, way)).isNull():
                self.setTextCursor(match)
                return True
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._refit.start()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_refit"):
            self._refit.start()

    def _set_again(self) -> None:
        position = self.top_position()
        self.show_markdown(self._markdown)
        self.scroll_to(position)

    def _style(self, page: QTextDocument, cursor: QTextCursor, style: QTextCharFormat) -> None:
        if style.isImageFormat():
            style = style.toImageFormat()
            picture = self._fitted(QImage(str(FOLDER / style.name())))
            page.addResource(QTextDocument.ResourceType.ImageResource, QUrl(style.name()), picture)
            style.setWidth(picture.deviceIndependentSize().width())
        elif style.isAnchor():
            style.setForeground(QColor(colours().aerial))
        if style.fontFixedPitch() or cursor.blockFormat().hasProperty(QTextFormat.Property.BlockCodeLanguage):
            style.setFontFamilies([QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family(), "monospace"])
            style.setFontPointSize(self.font().pointSizeF() * 0.92)
        cursor.setCharFormat(style)

    def _fitted(self, picture: QImage) -> QImage:
        """Qt would shrink it by dropping pixels, which leaves its lettering unreadable."""
        ratio = self.devicePixelRatioF()
        width = round(min(picture.width(), self.viewport().width() - 2 * MARGIN_PX - 4) * ratio)
        fitted = picture.scaledToWidth(max(width, 1), Qt.TransformationMode.SmoothTransformation)
        fitted.setDevicePixelRatio(ratio)
        return fitted


def _blocks(page: QTextDocument) -> Iterator[QTextBlock]:
    return map(page.findBlockByNumber, range(page.blockCount()))


def _runs(block: QTextBlock) -> Iterator[tuple[QTextCursor, QTextCharFormat]]:
    """Each stretch of one format, selected."""
    for run in block.textFormats():
        cursor = QTextCursor(block)
        cursor.setPosition(block.position() + run.start)
        cursor.setPosition(block.position() + run.start + run.length, QTextCursor.MoveMode.KeepAnchor)
        yield cursor, QTextCharFormat(run.format.toCharFormat())


def _space(block: QTextBlock) -> None:
    cursor, style = QTextCursor(block), block.blockFormat()
    if style.headingLevel():
        style.setTopMargin(22 if block.position() else 0)
        style.setBottomMargin(8)
    elif style.hasProperty(QTextFormat.Property.BlockCodeLanguage):
        style.setBackground(QColor(colours().grid))
        style.setNonBreakableLines(False)
    elif not cursor.currentTable():
        style.setTopMargin(3 if block.textList() else 9)
        style.setBottomMargin(3 if block.textList() else 9)
    cursor.setBlockFormat(style)


def _rule(table: QTextTable) -> None:
    style = table.format()
    style.setBorderCollapse(True)
    style.setBorder(1)
    style.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    style.setBorderBrush(QColor(colours().grid))
    style.setCellPadding(5)
    style.setTopMargin(8)
    style.setBottomMargin(8)
    table.setFormat(style)
