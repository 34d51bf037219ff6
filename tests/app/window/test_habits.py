import gc
import os
import subprocess
import sys
import threading
from collections import Counter
from dataclasses import replace
from functools import partial

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLineEdit

from support.window import (
    action,
    click,
    dispose,
    messages,
    open_example,
    press,
    shown_km,
    type_into,
    wait_idle,
    wait_solved,
)
from surgelab import solving
from surgelab.algorithms.model.analysis import Cursor
from surgelab.widgets.theme import DARK, LIGHT, colours
from surgelab.window.main_window import MainWindow
from surgelab.window.start import report_error


def until_cancelled(progress):
    while True:
        progress(0.4)
        threading.Event().wait(0.005)


def test_the_newest_request_wins(qtbot, window):
    answers = []
    window.run("Work", until_cancelled, answers.append)
    for number in range(3):
        window.run("Work", lambda _, number=number: (number, threading.current_thread()), answers.append)
    wait_idle(qtbot, window)
    assert [number for number, _ in answers] == [2] and answers[0][1] is not threading.main_thread()
    assert gc.isenabled()


def test_long_work_shows_progress_and_stops(qtbot, window, monkeypatch):
    open_example(qtbot, window)
    with monkeypatch.context() as patch:
        patch.setattr(solving, "solve", lambda analysis, previous, progress: until_cancelled(progress))
        type_into(window.workspace.line.length, "114")
        qtbot.waitUntil(lambda: window.status.stop.isVisible() and window.status.bar.value() == 40)
        assert not window.workspace.result.distance.isEnabled()
        click(window.status.stop)
        wait_idle(qtbot, window)
    assert window.workspace.result.distance.text() == "" and not window.status.stop.isVisible()
    press(window, "F5")
    assert wait_solved(qtbot, window).analysis.line.length_km == 114


def test_a_drag_is_one_undo_step_and_ends_on_its_last_value(qtbot, window):
    start = open_example(qtbot, window)
    before_km = shown_km(window)
    for step in range(1, 6):
        cursor = Cursor("A", "first", start.at("A").first.time_s + step * 1e-6)
        window.edit(window.analysis.with_cursor(cursor), "cursor", dragging=step < 5)
    for step in range(1, 6):
        setup = replace(window.analysis.terminal("B"), threshold=0.01 * step)
        window.edit(window.analysis.with_terminal(setup), "threshold", dragging=True)
    assert wait_solved(qtbot, window).at("B").trace.threshold == 0.05
    assert action(window, "Undo").text() == "&Undo threshold"
    press(window, "Ctrl+Z")
    press(window, "Ctrl+Z")
    wait_solved(qtbot, window)
    assert shown_km(window) == before_km and not action(window, "Undo").isEnabled()


def test_an_unexpected_error_is_shown_once_and_the_work_kept(qtbot, window, monkeypatch, capsys):
    open_example(qtbot, window)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "excepthook", partial(report_error, window))
        patch.setattr(solving, "solve", lambda *_: 1 / 0)
        for length in ("114", "115"):
            type_into(window.workspace.line.length, length)
            wait_idle(qtbot, window)
    assert ["ZeroDivisionError" in message for message in messages(window)] == [True]
    assert "Traceback" in capsys.readouterr().err
    assert window.analysis.line.length_km == 115 and window.workspace.result.distance.text() == ""


def test_theme_units_and_layout_are_remembered(qtbot, window):
    open_example(qtbot, window)
    action(window, "Dark").trigger()
    assert colours() is DARK and window.grab().toImage().pixelColor(3, 300).lightness() < 60
    action(window, "Distances in miles").trigger()
    window.resize(1300, 500)
    handle, left = window.workspace.handle(1), Qt.MouseButton.LeftButton
    QTest.mousePress(handle, left, pos=QPoint(2, 100))
    QTest.mouseMove(handle, QPoint(32, 100))
    QTest.mouseRelease(handle, left, pos=QPoint(2, 100))
    width = window.workspace.left.width()
    assert width > 280
    window.close()
    second = MainWindow()
    second.resize(1300, second.height())
    second.show()
    open_example(qtbot, second)
    assert (second.miles, second.height(), second.workspace.left.width(), colours()) == (True, 500, width, DARK)
    assert not second.windowIcon().pixmap(32).isNull()
    action(second, "Light").trigger()
    assert colours() is LIGHT
    dispose(second)


def test_tab_reaches_every_control_in_order_and_each_teaches(qtbot, window):
    open_example(qtbot, window)
    workspace = window.workspace
    workspace.line.load.setFocus()
    visited = []
    while (focus := window.focusWidget()) not in visited:
        visited.append(focus)
        QTest.keyClick(focus, Qt.Key.Key_Tab)
    for side in (workspace.left, workspace.right):
        controls = [c for kind in (QAbstractButton, QComboBox, QLineEdit) for c in side.findChildren(kind)]
        controls = [control for control in controls if control.isVisible() and control.isEnabled()]
        assert set(controls) <= set(visited) and all(control.toolTip() for control in controls)
        heights = [stop.mapTo(side, stop.rect().center()).y() for stop in visited if stop in controls]
        assert heights == pytest.approx(sorted(heights), abs=4)
    press(window, "Ctrl+2")
    assert window.tabs.currentIndex() == 1
    press(window, "F9")
    assert not workspace.left.isVisible()
    action(window, "Quick guide").trigger()
    assert "Drop" in messages(window)[0]


def test_no_shortcut_is_taken_twice(window):
    keys = Counter(key.toString() for item in window.findChildren(QAction) for key in item.shortcuts())
    assert [key for key, uses in keys.items() if uses > 1] == []


def test_the_welcome_page_needs_no_slow_library():
    script = """
import sys
from PySide6.QtWidgets import QApplication
import surgelab.cli.open, surgelab.window.start
application = QApplication([])
surgelab.window.start.MainWindow().show()
print(*{"scipy", "h5py", "pywt", "pyqtgraph", "jinja2", "babel"} & set(sys.modules))
"""
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).split() == []
