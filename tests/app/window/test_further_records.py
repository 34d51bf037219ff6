from dataclasses import replace

import pytest

from support.devices import KM, LINE, backup, relay, together, waves, written
from support.locators import late
from support.window import action, answer_file_dialogs, click, drop, pick, press, shown_km, wait_idle, wait_solved
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.record import Clock
from surgelab.storage.lines import write_line
from surgelab.widgets.panels.channels import ChannelDialog
from surgelab.widgets.placing_dialog import PlacingDialog
from surgelab.window.joining import dropped_on, joins, unclear_places


def held(analysis):
    return {terminal.name: [record.name[:-4] for record in terminal.records] for terminal in analysis.terminals}


def test_an_event_is_dropped_piecemeal_and_rearranged(qtbot, window, tmp_path, monkeypatch):
    write_line(LINE, tmp_path / "line.toml")
    drop(window, *written(tmp_path, relay("A"), relay("B")), tmp_path / "line.toml")
    wait_solved(qtbot, window)
    drop(window, *written(tmp_path, waves("A"), waves("B")))
    wait_solved(qtbot, window)
    assert held(window.analysis) == {"A": ["waves-A", "relay-A"], "B": ["waves-B", "relay-B"]}
    assert shown_km(window) == pytest.approx(KM, abs=0.3)
    card = window.workspace.terminals.cards["A"]
    answer_file_dialogs(monkeypatch, *written(tmp_path, backup("A")))
    card.more.menu().aboutToShow.emit()
    action(card, "Add a further record").trigger()
    wait_solved(qtbot, window)
    card.further_menus[1].aboutToShow.emit()
    action(card.further_menus[1], "Take the phasors from it").trigger()
    dialog = window.findChild(ChannelDialog)
    click(dialog.reversed)
    dialog.accept()
    relays = wait_solved(qtbot, window).by_relays.analysis.terminals
    assert [(setup.record.name, setup.polarity) for setup in relays] == [("backup-A.cfg", -1), ("relay-B.cfg", 1)]
    window.activateWindow()
    card.further_menus[1].aboutToShow.emit()
    action(card.further_menus[1], "Make it the main record").trigger()
    assert held(window.analysis)["A"] == ["backup-A", "waves-A", "relay-A"]
    press(window, "Ctrl+Z")
    assert held(wait_solved(qtbot, window).analysis)["A"] == ["waves-A", "relay-A", "backup-A"]


def test_the_user_places_a_record_that_names_no_terminal(qtbot, window, tmp_path):
    window.open_analysis(together(A=[waves("A")], B=[waves("B")]))
    drop(window, *written(tmp_path, relay("B", name="event.cfg", station="21P")))
    wait_idle(qtbot, window)
    dialog = window.findChild(PlacingDialog)
    assert not dialog.ok.isEnabled()
    pick(*dialog.choices.values(), "B")
    click(dialog.ok)
    assert held(wait_solved(qtbot, window).analysis) == {"A": ["waves-A"], "B": ["waves-B", "event"]}


def test_a_record_dropped_on_a_terminal_replaces_only_its_own_devices_or_another_events():
    analysis = together(A=[waves("A"), relay("A")])
    assert held(dropped_on(analysis, "A", backup("A"))) == {"A": ["waves-A", "relay-A", "backup-A"]}
    assert held(dropped_on(analysis, "A", replace(waves("A"), name="next.cfg"))) == {"A": ["next", "relay-A"]}
    assert held(dropped_on(analysis, "A", replace(waves("B"), clock=Clock(), device=""))) == {
        "A": ["waves-B", "relay-A"]
    }
    assert held(dropped_on(analysis, "A", late(backup("A"), 60))) == {"A": ["backup-A"]}


def test_a_later_record_or_the_same_devices_next_is_another_event():
    analysis = together(A=[relay("A")], B=[relay("B")])
    assert joins(analysis, [backup("A")])
    assert not joins(analysis, [late(backup("A"), 60)]) and not joins(analysis, [late(relay("A"), 0.8)])


def test_without_a_line_three_like_records_are_a_tee_and_unlike_ones_are_asked_about():
    def unclear(*records):
        unnamed = [(None, replace(record, name="r", station=f"S{k}x")) for k, record in enumerate(records)]
        return unclear_places(Analysis(None, ()), unnamed)

    assert unclear(waves("A"), waves("B"), waves("B")) is None
    assert unclear(waves("A"), waves("B"), relay("B"))[1] == ("A", "B", "C")
