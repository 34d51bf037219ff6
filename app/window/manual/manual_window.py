"""The contents on the left and a page on the right, with back, forward and a search of the page."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QKeySequence, QShortcut, QTextCursor
from PySide6.QtWidgets import QLineEdit, QSplitter, QTreeWidget, QTreeWidgetItem, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.storage.manual import CONTENTS, FOLDER, manual_parts, read_page
from surgelab.widgets.controls import Text, column, link, row, scaled
from surgelab.window.manual.page_view import PageView

USUAL_SIZE_PX = QSize(1240, 900)
CONTENTS_PX = 230

Visit = tuple[str, int]
"""A page, and the character at the top of the view."""


class ManualWindow(QWidget):
    def __init__(self, owner: QWidget) -> None:
        # With a parent it would always cover the window that it describes.
        super().__init__()
        self.setWindowTitle(tr("SurgeLab manual"))
        self.setWindowIcon(owner.windowIcon())
        self.page = ""
        self._earlier: list[Visit] = []
        self._later: list[Visit] = []
        self._items: dict[str, QTreeWidgetItem] = {}
        self.view, self.contents = PageView(), self._build_contents()
        self.back = link(tr("Go back"), "Alt+←", lambda: self._retrace(self._earlier, self._later))
        self.forward = link(tr("Go forward"), "Alt+→", lambda: self._retrace(self._later, self._earlier))
        self.wanted = QLineEdit(placeholderText=tr("Find in this page"), clearButtonEnabled=True)
        self.wanted.setFixedWidth(240)
        self.wanted.setAccessibleName(self.wanted.placeholderText())
        self.notice = Text(tone="warning")
        self.notice.setWordWrap(False)
        splitter = QSplitter(childrenCollapsible=False)
        for part in (self.contents, self.view):
            splitter.addWidget(part)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([CONTENTS_PX, USUAL_SIZE_PX.width() - CONTENTS_PX])
        self.setLayout(
            whole := column(row(self.back, self.forward, None, self.notice, self.wanted), splitter, margin=6)
        )
        whole.setStretch(1, 1)
        self.resize(USUAL_SIZE_PX.boundedTo(self.screen().availableSize() - QSize(16, 44)))
        self._connect()
        owner.installEventFilter(self)
        self.follow(QUrl(CONTENTS))
        self.view.setFocus()

    def follow(self, address: QUrl) -> None:
        """A link as the pages write it: PAGE.md, PAGE.md#anchor, #anchor or a web address."""
        if address.scheme() == "https":
            QDesktopServices.openUrl(address)
            return
        left = (self.page, self.view.top_position())
        if self._show(address.path() or self.page):
            self.view.scroll_to_heading(address.fragment())
            self._earlier += [left] if left[0] else []
            self._later.clear()
        self._enable_steps()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # The main window is hidden, other than by being minimised, only once it has agreed to close.
        if event.type() == QEvent.Type.Hide and not event.spontaneous():
            self.close()
        return False

    def _build_contents(self) -> QTreeWidget:
        tree = QTreeWidget()
        tree.setHeaderHidden(True)
        tree.setRootIsDecorated(False)
        tree.setItemsExpandable(False)
        tree.setIndentation(12)
        tree.setAccessibleName(tr("Contents"))
        self._items[CONTENTS] = QTreeWidgetItem(tree, [tr("Contents")])
        for part in manual_parts():
            branch = QTreeWidgetItem(tree, [part.title])
            branch.setFlags(Qt.ItemFlag.ItemIsEnabled)
            branch.setFont(0, scaled(tree.font(), 1, bold=True))
            self._items |= {name: QTreeWidgetItem(branch, [title]) for name, title in part.pages.items()}
        tree.expandAll()
        return tree

    def _connect(self) -> None:
        self.view.anchorClicked.connect(self.follow)
        self.contents.currentItemChanged.connect(self._choose)
        self.wanted.textEdited.connect(self._search_as_typed)
        self.wanted.returnPressed.connect(self._search)
        key = QKeySequence.StandardKey
        for keys, slot in (
            (key.Back, self.back.click),
            (key.Forward, self.forward.click),
            (key.Find, self._start_search),
            (key.FindNext, self._search),
            (key.FindPrevious, lambda: self._search(backwards=True)),
            (key.Close, self.close),
        ):
            QShortcut(keys, self, slot)

    def _choose(self, chosen: QTreeWidgetItem) -> None:
        for name, item in self._items.items():
            if item is chosen and name != self.page:
                self.follow(QUrl(name))

    def _show(self, name: str) -> bool:
        try:
            markdown = read_page(name)
        except OSError:
            self.notice.say(tr("The manual's page {path} is missing.", path=str(FOLDER / name)))
            return False
        self.page = name
        self.notice.say("")
        self.view.show_markdown(markdown)
        if name in self._items:
            self.contents.setCurrentItem(self._items[name])
        return True

    def _retrace(self, source: list[Visit], other: list[Visit]) -> None:
        left, (name, position) = (self.page, self.view.top_position()), source.pop()
        if self._show(name):
            self.view.scroll_to(position)
            other.append(left)
        self._enable_steps()

    def _enable_steps(self) -> None:
        self.back.setEnabled(bool(self._earlier))
        self.forward.setEnabled(bool(self._later))

    def _start_search(self) -> None:
        self.wanted.setFocus()
        self.wanted.selectAll()

    def _search_as_typed(self) -> None:
        """The present match stays while it still fits."""
        cursor = QTextCursor(self.view.document())
        cursor.setPosition(self.view.textCursor().selectionStart())
        self.view.setTextCursor(cursor)
        self._search()

    def _search(self, backwards: bool = False) -> None:
        text = self.wanted.text()
        self.notice.say(tr("Not in this page") if text and not self.view.search(text, backwards) else "")
