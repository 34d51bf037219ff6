"""The main window as a fixture, and the gestures that drive it."""

import gc
import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QAction, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QFileDialog, QMessageBox, QRadioButton

from surgelab.storage.examples import example
from surgelab.window import prompts
from surgelab.window.main_window import MainWindow

PATIENCE_MS = 60_000


@pytest.fixture
def window(qtbot, monkeypatch, tmp_path):
    """The main window on its welcome page, with fresh settings. It discards unsaved work and must leave no thread."""
    monkeypatch.setenv("SURGELAB_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(prompts, "ask_to_save", lambda parent, name: "discard")
    before = set(threading.enumerate())
    shown = MainWindow()
    shown.resize(1366, 730)
    with qtbot.waitExposed(shown):
        shown.show()
    shown.activateWindow()
    shown.load_parts()
    yield shown
    monkeypatch.setattr(prompts, "ask_to_save", lambda parent, name: "discard")
    dispose(shown)
    assert set(threading.enumerate()) <= before, "the window left threads running"


@pytest.fixture(scope="session")
def pair():
    """The two-ended example's folder."""
    return example("two-ended").folder


@pytest.fixture(scope="session")
def two_ended():
    return example("two-ended").load()


def dispose(window):
    for box in window.findChildren(QMessageBox):
        box.close()
    assert window.close()
    window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)


def wait_idle(qtbot, window):
    """Waits until all work off the interface thread has been delivered."""
    qtbot.waitUntil(lambda: window.workers.idle, timeout=PATIENCE_MS)


def wait_solved(qtbot, window):
    """Waits for the solution of the analysis as it stands, and returns it."""
    wait_idle(qtbot, window)
    assert window.solution is not None, messages(window)
    return window.solution


def open_example(qtbot, window, name="two-ended"):
    assert window.open_analysis(example(name).load())
    return wait_solved(qtbot, window)


def action(window, text):
    """The menu item whose text, without its mnemonic, starts with `text`."""
    return next(a for a in window.findChildren(QAction) if a.text().replace("&", "").startswith(text))


def show_tab(window, title):
    """Brings a central tab to the front and returns its view."""
    tabs = window.tabs
    tabs.setCurrentIndex(next(i for i in range(tabs.count()) if tabs.tabText(i).replace("&", "") == title))
    return tabs.currentWidget()


def messages(window):
    """The texts of the message boxes that are open."""
    return [box.text() for box in window.findChildren(QMessageBox) if box.isVisible()]


def click(widget):
    assert widget.isVisible() and widget.isEnabled()
    # A tick box reacts only on its box and label, not in the blank that its layout may give it.
    at = QPoint(8, widget.height() // 2) if isinstance(widget, QCheckBox | QRadioButton) else widget.rect().center()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=at)


def type_into(field, text, end=Qt.Key.Key_Return):
    assert field.isVisible() and field.isEnabled()
    field.setFocus()
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
    if end:
        QTest.keyClick(field, end)


def pick(choice, label):
    """Opens a drop-down list and walks to the entry that starts with `label`."""
    assert choice.isVisible() and choice.isEnabled()
    index = choice.findText(label, Qt.MatchFlag.MatchStartsWith)
    assert index >= 0, label
    choice.showPopup()
    for key in (Qt.Key.Key_Home, *[Qt.Key.Key_Down] * index, Qt.Key.Key_Return):
        QTest.keyClick(choice.view(), key)
    choice.activateWindow()
    QCoreApplication.processEvents()


def press(window, keys):
    """A shortcut, sent to whatever has the focus."""
    window.activateWindow()
    assert QTest.qWaitForWindowActive(window)
    QTest.keySequence(window.focusWidget() or window, QKeySequence(keys))


def drop(window, *paths, on=None):
    """Drops files on the window, or on one of its widgets."""
    QCoreApplication.processEvents()
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    point = on.mapTo(window, on.rect().center()) if on else window.rect().center()
    held = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    for kind in (QDragEnterEvent, QDropEvent):
        try:
            event = kind(QPointF(point), *held)
        except TypeError:  # In Qt 6.8 a drag enters at a whole pixel.
            event = kind(point, *held)
        QCoreApplication.sendEvent(window, event)
        assert event.isAccepted()


def answer_file_dialogs(monkeypatch, *paths):
    """Has every file dialog choose these files."""
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path) for path in paths], ""))
    for name in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_: (str(paths[0]) if paths else "", ""))


def shown_km(window):
    """The distance as the result panel shows it."""
    number, unit = window.workspace.result.distance.text().split()
    assert unit == "km"
    return float(number)
