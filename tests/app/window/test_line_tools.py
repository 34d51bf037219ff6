"""Lines that records find for themselves, and what the window learns about them."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QPlainTextEdit

from support.lines import SETTINGS, between, with_headers
from support.waves import BUSY_LINE, V1, without_speeds
from support.window import action, answer_file_dialogs, click, drop, press, show_tab, shown_km, type_into, wait_solved
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.header import DeviceHeader
from surgelab.algorithms.model.line import Tower, plain_line
from surgelab.algorithms.simulation import Closing, Recorder, simulate
from surgelab.formats import write
from surgelab.storage.lines import read_line, write_line
from surgelab.widgets.calibration import CalibrationDialog
from surgelab.widgets.confirmation import ConfirmationDialog
from surgelab.widgets.fields import Field
from surgelab.widgets.library_dialog import LibraryDialog
from surgelab.widgets.line_editor.dialog import LineEditor
from surgelab.window import prompts
from surgelab.window.document import Document
from surgelab.window.line_library import library_folder, open_finding_line

STATIONS = {"A": DeviceHeader("NORTH"), "B": DeviceHeader("SOUTH")}


def files(folder, analysis):
    for setup in analysis.terminals:
        write(setup.record, folder / f"{setup.name}.cfg")
    return [folder / f"{setup.name}.cfg" for setup in analysis.terminals]


def test_dropped_records_take_the_line_from_their_settings(qtbot, window, tmp_path, two_ended):
    for path in files(tmp_path, with_headers(two_ended, A=SETTINGS, B=SETTINGS)):
        drop(window, path)
        wait_solved(qtbot, window)
    assert shown_km(window) == pytest.approx(36.5, abs=0.1)
    assert window.workspace.line.origin.text() == "From the settings in A.cfg and B.cfg"


def test_a_library_line_is_found_and_learns_where_the_crew_found_the_fault(qtbot, window, tmp_path, two_ended):
    line, path = between("North", "South", 113.0), library_folder() / "north.toml"
    towers = tuple(Tower(f"T{n}", n * 0.5) for n in range(227))
    write_line(replace(line, sections=(replace(line.sections[0], towers=towers),)), path)
    drop(window, *files(tmp_path, with_headers(two_ended, **STATIONS)))
    before_km = wait_solved(qtbot, window).location.distance_km
    assert window.workspace.line.origin.text() == "From the library: north.toml"
    click(window.workspace.result.confirm)
    dialog = window.findChild(ConfirmationDialog)
    type_into(dialog.distance, "63.5")
    assert dialog.isVisible() and dialog.answer.text().startswith("Is 63.50 km right?")
    type_into(dialog.tower, "T999")
    assert dialog.isVisible() and "T999" in dialog.answer.text()
    type_into(dialog.tower, "T73", end=None)
    click(dialog.ok)
    assert before_km < wait_solved(qtbot, window).location.distance_km <= 36.5
    assert f"Uncorrected: {before_km:.2f} km" in window.workspace.result.as_text()
    (fault,) = read_line(path).confirmed
    assert (fault.found_km, fault.actual_km) == (round(before_km, 3), 36.5)


def test_of_two_circuits_the_user_chooses(qtbot, window, two_ended):
    for name, km in (("1", 90), ("2", 113.42)):
        write_line(between("North", "South", km), library_folder() / f"{name}.toml")
    open_finding_line(window, Document(with_headers(two_ended, **STATIONS)))
    dialog = window.findChild(LibraryDialog)
    assert window.analysis.line is None and not dialog.use.isEnabled()
    dialog.table.setCurrentItem(dialog.table.topLevelItem(1))
    click(dialog.use)
    wait_solved(qtbot, window)
    assert shown_km(window) == pytest.approx(36.5, abs=0.1)


def test_the_open_line_joins_the_library_with_its_stations(window, monkeypatch, two_ended):
    window.open_analysis(replace(with_headers(two_ended, **STATIONS), line=plain_line(113.42)))
    answer_file_dialogs(monkeypatch, library_folder() / "new.toml")
    action(window, "Line library").trigger()
    click((dialog := window.findChild(LibraryDialog)).add)
    assert dialog.table.topLevelItem(0).text(1) == "NORTH – SOUTH"


def test_a_closing_on_to_the_healthy_line_offers_its_travel_time(qtbot, window):
    record = simulate(BUSY_LINE, Closing("A"), Recorder(1e6, snr_db=60, before_s=2e-3, after_s=12e-3), seed=1)["A"]
    window.open_analysis(Analysis(without_speeds(BUSY_LINE), (TerminalSetup("A", record),)))
    assert wait_solved(qtbot, window).location.status == "no_event"
    action(window, "Calibrate speed").trigger()
    dialog = window.findChild(CalibrationDialog)
    qtbot.waitUntil(dialog.use.isEnabled)
    assert dialog.closing.isChecked() and "µs from end to end" in dialog.answer.text()
    click(dialog.use)
    (measured,) = window.analysis.line.measured_speeds
    assert measured.speed_km_s == window.analysis.line.sections[0].v1_km_s == pytest.approx(V1, rel=0.003)


def test_no_field_swallows_a_shortcut(qtbot, window, two_ended):
    window.open_analysis(two_ended)
    wait_solved(qtbot, window)
    show_tab(window, "Lattice")
    keys = [keys[0] for each in window.findChildren(QAction) for keys in each.shortcuts()]
    for kind in (Field, QPlainTextEdit, QAbstractSpinBox):
        field = next(field for field in window.findChildren(kind) if field.isVisible() and field.isEnabled())
        field.setFocus()
        qtbot.waitUntil(field.hasFocus)
        for key in (key for key in keys if key.keyboardModifiers() & Qt.KeyboardModifier.ControlModifier):
            offer = QKeyEvent(QKeyEvent.Type.ShortcutOverride, key.key(), key.keyboardModifiers())
            offer.ignore()
            QApplication.sendEvent(field, offer)
            assert not offer.isAccepted(), (kind, key)
    type_into(window.workspace.line.length, "120", end=None)
    press(window, "Ctrl+E")
    assert window.findChild(LineEditor).line().length_km == 120


def test_saving_keeps_a_colleagues_entries_and_asks_before_replacing_a_value(qtbot, window, monkeypatch, two_ended):
    write_line(between("North", "South", 113.42), path := library_folder() / "north.toml")
    open_finding_line(window, Document(with_headers(two_ended, **STATIONS)))
    wait_solved(qtbot, window)
    path.write_text(path.read_text() + "# Ana's\n[[confirmed]]\nfound_km = 10\nactual_km = 10.1\n")
    click(window.workspace.result.save_speed)
    assert len(read_line(path).measured_speeds) == 1
    path.write_text(path.read_text().replace("113.42", "113.5", 1))
    line, asked = window.analysis.line, []
    window.edit(replace(window.analysis, line=replace(line, sections=(replace(line.sections[0], length_km=114),))), "")
    answer_file_dialogs(monkeypatch, path)
    for answer, length_km in ((False, 113.5), (True, 114)):
        monkeypatch.setattr(prompts, "ask_to_overrule", lambda _, why, answer=answer: asked.append(why) or answer)
        action(window, "Save line").trigger()
        assert read_line(path).length_km == length_km and "length_km" in asked.pop()
    assert len(read_line(path).confirmed) == 1 and "# Ana's" in path.read_text()
