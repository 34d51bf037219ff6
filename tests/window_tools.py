"""Helpers for tests of the main window. Import the fixture by name: `from window_tools import window  # noqa: F401`."""

import gc
import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMessageBox

from surgelab.examples import example
from surgelab.window import prompts
from surgelab.window.main_window import MainWindow

PATIENCE_MS = 120_000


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
