import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox, QToolButton

from support.window import (
    answer_file_dialogs,
    click,
    dispose,
    drop,
    messages,
    open_example,
    press,
    show_tab,
    shown_km,
    type_into,
    wait_idle,
    wait_solved,
)
from surgelab.algorithms.model.analysis import Analysis, Cursor
from surgelab.solving import solve
from surgelab.storage.analyses import load_analysis, load_with_answer, save_analysis
from surgelab.storage.user_folders import user_folder
from surgelab.window import prompts
from surgelab.window.document import Document
from surgelab.window.main_window import MainWindow
from surgelab.window.prompts import ask_to_save
from surgelab.window.recovery import abandoned

Button = QMessageBox.StandardButton


def test_a_saved_analysis_reopens_the_same_with_its_files_gone(qtbot, window, pair, tmp_path, monkeypatch):
    folder = shutil.copytree(pair, tmp_path / "event")
    drop(window, *folder.glob("*.cfg"), folder / "line.toml")
    first_s = wait_solved(qtbot, window).at("A").first.time_s
    window.edit(window.analysis.with_cursor(Cursor("A", "first", first_s + 3.21e-6)), "cursor")
    type_into(window.workspace.comment.title, "Storm", end=None)
    show_tab(window, "Spectrum")
    answer_file_dialogs(monkeypatch, tmp_path / "storm")
    press(window, "Ctrl+S")
    saved = wait_solved(qtbot, window).location
    assert not window.isWindowModified() and "storm" in window.windowTitle()
    press(window, "Ctrl+W")
    shutil.rmtree(folder)
    drop(window, tmp_path / "storm.h5")
    assert wait_solved(qtbot, window).location == saved
    assert window.analysis.title == "Storm" and window.tabs.tabText(window.tabs.currentIndex()) == "Spectrum"
    assert load_with_answer(tmp_path / "storm.h5")[1].matches(saved) and not window.workspace.saved.isVisible()


def test_an_answer_that_has_changed_since_the_save_is_shown_and_can_be_had_back(qtbot, window, two_ended, tmp_path):
    today = solve(two_ended)
    once = solve(two_ended.with_cursor(Cursor("A", "first", today.at("A").first.time_s + 20e-6)), today).location
    save_analysis(two_ended, tmp_path / "old.h5", location=once)
    drop(window, tmp_path / "old.h5")
    wait_solved(qtbot, window)
    notice = window.workspace.saved
    qtbot.waitUntil(notice.fronts.isVisible)
    assert f"{once.distance_km:.2f}" in notice.answer.text() and shown_km(window) < once.distance_km - 2
    click(notice.fronts)
    assert shown_km(window) == round(once.distance_km, 2)
    click(notice.details)
    assert "first arrival, set by hand" in messages(window)[0]
    window.saving.save()
    wait_idle(qtbot, window)
    assert not notice.isVisible()


def test_the_answer_saved_is_that_of_the_length_still_being_typed(qtbot, window, tmp_path, monkeypatch):
    open_example(qtbot, window)
    answer_file_dialogs(monkeypatch, tmp_path / "a.h5")
    type_into(window.workspace.line.length, "114", end=None)
    press(window, "Ctrl+S")
    location = wait_solved(qtbot, window).location
    assert window.analysis.line.length_km == 114 and load_with_answer(tmp_path / "a.h5")[1].matches(location)


@pytest.mark.parametrize(
    ("button", "target", "closes"),
    [
        (Button.Cancel, "work.h5", False),
        (Button.Discard, "work.h5", True),
        (Button.Save, "work.h5", True),
        (Button.Save, "missing/work.h5", False),
        (Button.Save, None, False),
    ],
)
def test_closing_asks_about_unsaved_work(qtbot, window, monkeypatch, tmp_path, button, target, closes):
    open_example(qtbot, window)
    type_into(window.workspace.line.length, "114")
    monkeypatch.setattr(prompts, "ask_to_save", ask_to_save)
    answer_file_dialogs(monkeypatch, *([tmp_path / target] if target else []))

    def answer():
        if box := QApplication.activeModalWidget():
            timer.stop()
            click(box.button(button))

    timer = QTimer(interval=5, timeout=answer)
    timer.start()
    assert window.close() == closes
    if button == Button.Save and closes:
        assert load_analysis(tmp_path / "work.h5").line.length_km == 114
    else:
        assert not (tmp_path / "work.h5").exists()
    assert any("not saved" in text for text in messages(window)) == (target == "missing/work.h5")


CRASH = """
import os
from dataclasses import replace
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from surgelab.algorithms.model.line import plain_line
from surgelab.storage.examples import example
from surgelab.storage.user_folders import user_folder
from surgelab.window import recovery
from surgelab.window.main_window import MainWindow

recovery.PAUSE_MS = 1
application = QApplication([])
window = MainWindow()
window.open_analysis(example("two-ended").load())
window.edit(replace(window.analysis, line=plain_line(120), comment="two\\nlines"), "edit")
watch = QTimer(interval=20, timeout=lambda: any(user_folder("recovery").glob("*/note")) and os._exit(9))
watch.start()
application.exec()
"""


def test_work_is_recovered_after_a_crash(qtbot, window):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    assert subprocess.run([sys.executable, "-c", CRASH], env=environment, timeout=120).returncode == 9
    second = MainWindow()
    second.show()
    second.open_analysis(Analysis(None, ()))
    assert "welcome page" in second.status.currentMessage()
    second.open_document(None)
    click(next(button for button in second.welcome.findChildren(QToolButton) if button.text() == "Recover"))
    wait_solved(qtbot, second)
    assert (second.analysis.line.length_km, second.analysis.comment) == (120, "two\nlines")
    assert second.isWindowModified() and shown_km(second) > 0
    dispose(second)
    assert not list(user_folder("recovery").iterdir())


def test_a_running_windows_copy_is_not_offered_and_goes_with_the_changes(qtbot, window):
    open_example(qtbot, window)
    for length in ("114", "115"):
        type_into(window.workspace.line.length, length)
        window.recovery.write()
        wait_idle(qtbot, window)
    assert len(list(user_folder("recovery").glob("*/*.h5"))) == 1 and abandoned() == []
    press(window, "Ctrl+Z")
    press(window, "Ctrl+Z")
    assert not list(user_folder("recovery").iterdir())


def test_the_window_works_where_its_own_folder_cannot_be_made(qtbot, window, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SURGELAB_HOME", str(tmp_path / "file" / "home"))
    open_example(qtbot, window)
    window.set_miles(True)
    type_into(window.workspace.line.length, "70")
    window.recovery.write()
    assert "No recovery copy" in window.status.currentMessage() and abandoned() == []


def test_a_documents_file_does_not_depend_on_the_working_folder():
    assert Document(Analysis(None, ()), Path("work.h5")).path == Path.cwd() / "work.h5"
