import shutil
from dataclasses import replace

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from support.window import (
    action,
    answer_file_dialogs,
    click,
    drop,
    messages,
    open_example,
    press,
    shown_km,
    type_into,
    wait_idle,
    wait_solved,
)
from surgelab.storage.examples import example
from surgelab.widgets.placing_dialog import PlacingDialog

TRUE_KM = example("two-ended").distance_km


def files_at(window):
    return {node: card.file.text() for node, card in window.workspace.terminals.cards.items()}


def test_an_example_opens_located_with_the_distance_the_largest_text(qtbot, window):
    click(window.welcome.examples[0])
    wait_solved(qtbot, window)
    assert shown_km(window) == pytest.approx(TRUE_KM, abs=0.15)
    result = window.workspace.result
    assert "±" in result.origin.text() and "113.42" in result.formula.text() and result.reason.isVisible()
    labels = [label for label in window.findChildren(QLabel) if label.isVisible()]
    assert max(labels, key=lambda label: label.font().pointSizeF()) is result.distance
    assert not window.isWindowModified()
    assert window.tabs.width() >= 1366 - 16 - max(
        560, 2 * window.workspace.left.minimumWidth()
    ) and window.size().toTuple() == (1366, 730)


def test_dropping_two_records_and_typing_the_length_is_all_it_takes(qtbot, window, pair):
    drop(window, pair / "B.cfg", pair / "B.dat", pair / "A.dat", pair / "A.cfg")
    assert len(wait_solved(qtbot, window).signals) == 2
    assert files_at(window) == {"A": "A.cfg", "B": "B.cfg"}
    assert "length" in window.workspace.result.origin.text()
    QTest.keyClicks(window.focusWidget(), "113,42")
    qtbot.waitUntil(lambda: window.analysis.line is not None)
    wait_solved(qtbot, window)
    assert shown_km(window) == pytest.approx(TRUE_KM, abs=0.3)
    assert "from the reflections" in window.workspace.line.speed.text()


def test_the_field_pair_is_located(qtbot, window, shared):
    drop(window, *(shared / "public/field/2025-10-17").glob("*.CFG"))
    wait_solved(qtbot, window)
    type_into(window.workspace.line.length, "181.3")
    wait_solved(qtbot, window)
    assert shown_km(window) == pytest.approx(146.9, abs=0.3)


def test_a_line_file_and_records_can_come_one_at_a_time(qtbot, window, pair):
    drop(window, pair / "line.toml")
    wait_idle(qtbot, window)
    assert set(files_at(window).values()) == {"Drop a record here"}
    for name in ("B.cfg", "A.cfg"):
        drop(window, pair / name)
        wait_idle(qtbot, window)
    assert files_at(window) == {"A": "A.cfg", "B": "B.cfg"}
    assert shown_km(window) == pytest.approx(TRUE_KM, abs=0.15)


def test_swapping_the_ends_mirrors_the_fault(qtbot, window):
    open_example(qtbot, window)
    click(window.workspace.terminals.swap)
    wait_solved(qtbot, window)
    assert files_at(window) == {"A": "B.cfg", "B": "A.cfg"}
    assert shown_km(window) == pytest.approx(113.42 - TRUE_KM, abs=0.15)


def test_a_record_is_removed_and_dropped_on_a_terminal(qtbot, window, pair):
    open_example(qtbot, window)
    cards = window.workspace.terminals.cards
    for node, item in (("A", "Remove record"), ("B", "Move to A")):
        cards[node].more.menu().aboutToShow.emit()
        action(cards[node], item).trigger()
    assert files_at(window) == {"A": "B.cfg", "B": "Drop a record here"}
    drop(window, pair / "A.cfg", pair / "A.dat", on=cards["A"])
    wait_idle(qtbot, window)
    assert files_at(window) == {"A": "A.cfg", "B": "Drop a record here"}
    assert "old record's cursors" in window.status.currentMessage()


def test_another_event_does_not_inherit_the_line(qtbot, window):
    open_example(qtbot, window, "tee")
    folder = example("cable").folder
    drop(window, folder / "A.cfg", folder / "B.cfg")
    wait_solved(qtbot, window)
    assert window.analysis.line is None and window.workspace.result.distance.text() == ""


def test_a_record_from_another_day_starts_another_event(qtbot, window, two_ended, pair):
    near = two_ended.terminals[0]
    old = replace(near.record, clock=replace(near.record.clock, start_ns=10**18))
    window.open_analysis(replace(two_ended, terminals=(replace(near, record=old),)))
    drop(window, pair / "B.cfg")
    wait_solved(qtbot, window)
    assert [terminal.record.name for terminal in window.analysis.terminals] == ["B.cfg"]


def test_opened_files_are_offered_again(qtbot, window, pair, monkeypatch):
    answer_file_dialogs(monkeypatch, pair / "A.cfg", pair / "B.cfg", pair / "line.toml")
    press(window, "Ctrl+O")
    wait_solved(qtbot, window)
    press(window, "Ctrl+W")
    assert window.analysis is None and not action(window, "Save analysis").isEnabled()
    window.menus.recent.aboutToShow.emit()
    assert window.menus.recent.actions()[0].text() == "A.cfg + B.cfg + line.toml"
    qtbot.waitUntil(window.welcome.recent[0].isVisible)
    click(window.welcome.recent[0])
    wait_solved(qtbot, window)
    assert shown_km(window) == pytest.approx(TRUE_KM, abs=0.15)


def test_a_bad_file_is_named_and_the_work_stays(qtbot, window, tmp_path):
    before = open_example(qtbot, window)
    for name in ("broken.cfg", "broken.toml", "broken.h5"):
        (tmp_path / name).write_bytes(b"\x89HDF\r\n\x1a\n <b>nothing</b>")
        drop(window, tmp_path / name)
        assert wait_solved(qtbot, window) is before
        assert sum(name in message for message in messages(window)) == 1


def test_more_records_than_nodes_are_asked_about(qtbot, window, pair, tmp_path):
    shutil.copy(pair / "A.dat", tmp_path / "third.dat")
    (tmp_path / "third.cfg").write_text("Elsewhere" + (pair / "A.cfg").read_text().removeprefix("A"))
    drop(window, pair / "A.cfg", pair / "B.cfg", tmp_path / "third.cfg", pair / "line.toml")
    wait_idle(qtbot, window)
    dialog = window.findChild(PlacingDialog)
    assert [choice.value for choice in dialog.choices.values()] == ["A", "B", None]
    dialog.reject()
    assert window.analysis is None
