import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from support.window import action, answer_file_dialogs, click, drop, open_example, pick, press, shown_km, wait_solved
from support.window import type_into as type_with
from surgelab.algorithms.model.analysis import Cursor
from surgelab.algorithms.model.line import LIGHT_KM_S, plain_line
from surgelab.algorithms.model.units import KILOMETRES
from surgelab.storage.examples import example
from surgelab.storage.lines import read_line
from surgelab.widgets.line_editor.dialog import LineEditor
from surgelab.widgets.line_editor.electrical import MatrixDialog


def type_into(field, text):
    type_with(field, text, end=None)
    QTest.keyClick(field, Qt.Key.Key_Tab)
    field.finish()


def open_editor(qtbot, window):
    press(window, "Ctrl+E")
    editor = window.findChild(LineEditor)
    editor.activateWindow()
    qtbot.waitUntil(editor.isActiveWindow)
    return editor


def test_three_records_start_a_tee(qtbot, window):
    tee = example("tee")
    drop(window, *tee.folder.glob("*.cfg"))
    wait_solved(qtbot, window)
    editor = open_editor(qtbot, window)
    assert editor.diagram.line.ends == ("A", "B", "C")
    click(editor.ok)
    assert editor.isVisible() and "length" in editor.problem.text()
    for fields, length in zip(editor.sections.rows, ("100", "140", "120"), strict=True):
        type_into(fields["length"], length)
        type_into(fields["v1_km_s"], "290519")
    assert editor.diagram.line.length_km == 360
    click(editor.ok)
    assert wait_solved(qtbot, window).location.section == tee.section
    assert shown_km(window) == pytest.approx(tee.distance_km, abs=0.5)


def test_a_cable_line_is_built_and_saved_from_the_welcome_page(qtbot, window, monkeypatch, tmp_path):
    editor = open_editor(qtbot, window)
    click(editor.add_section)
    assert editor.focusWidget() is editor.sections.rows[0]["length"]
    overhead, cable = editor.sections.rows
    type_into(editor.name, "Harbour")
    type_into(editor.frequency, "50")
    pick(editor.units, "Miles")
    type_into(overhead["length"], "10")
    pick(editor.units, "Kilometres")
    assert overhead["length"].text() == "16.09344"
    type_into(cable["length"], "8")
    pick(cable["kind"], "Cable")
    pick(editor.speed_form, "Fraction")
    type_into(overhead["v1_km_s"], "0.99")
    pick(editor.speed_form, "Travel time")
    type_into(cable["v1_km_s"], "50")
    type_into(cable["length"], "9")
    assert cable["v1_km_s"].text() == "50"

    QTest.keyClick(editor, Qt.Key.Key_E, Qt.KeyboardModifier.AltModifier)
    type_into(editor.electrical.rows[1]["c1_nf_km"], "185")
    click(editor.electrical.rows[0]["matrices"])
    matrices = editor.findChild(MatrixDialog)
    for i, j in ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)):
        if j:
            QTest.keyClick(matrices, Qt.Key.Key_Return)
        type_into(matrices.cells["x_ohm_km"][i][j], f"0.{i + 1}{j}")
    assert "all of a matrix" in matrices.problem.text()
    QTest.keyClick(matrices, Qt.Key.Key_Return)

    editor.tabs.setCurrentWidget(editor.nodes)
    type_into(editor.nodes.rows[0]["neighbours"], "39,1; 98.4")
    type_into(editor.nodes.rows[0]["delay"], "0.4")
    type_into(editor.nodes.rows[0]["name"], "North")
    answer_file_dialogs(monkeypatch, tmp_path / "harbour.toml")
    click(editor.save)
    line = read_line(tmp_path / "harbour.toml")
    assert (line.name, line.frequency_hz, line.nodes) == ("Harbour", 50, ("North", "J", "B"))
    assert [s.v1_km_s for s in line.sections] == pytest.approx([0.99 * LIGHT_KM_S, 180_000])
    assert (line.sections[1].kind, line.sections[1].c1_nf_km) == ("cable", 185)
    assert line.sections[0].x_ohm_km == ((0.1, 0.11, 0.12), (0.11, 0.21, 0.22), (0.12, 0.22, 0.32))
    assert (line.terminal("North").neighbours_km, line.terminal("North").delay_us) == ((39.1, 98.4), 0.4)
    click(editor.ok)
    assert window.analysis.line == line and list(window.workspace.terminals.cards) == ["North", "B"]


def test_looking_through_other_units_changes_nothing(qtbot, window):
    open_example(qtbot, window, "cable")
    editor = open_editor(qtbot, window)
    pick(editor.units, "Miles")
    pick(editor.speed_form, "Travel time")
    for _ in range(30):
        QTest.keyClick(editor.focusWidget(), Qt.Key.Key_Tab)
    click(editor.ok)
    assert not window.isWindowModified() and window.miles


def test_renamed_nodes_keep_their_records_cursors_and_neighbours(qtbot, window):
    echo = next(front for front in open_example(qtbot, window).wavefronts if front.key == ("A", "far-echo", "B"))
    window.edit(window.analysis.with_cursor(Cursor("A", "far-echo", echo.time_s + 8e-6, "B")), "cursor")
    before, line = window.solution.location, window.analysis.line
    editor = open_editor(qtbot, window)
    for text in ("", "B", "Bravo"):
        type_into(editor.sections.rows[0]["from_node"], text)
    editor.tabs.setCurrentWidget(editor.nodes)
    type_into(editor.nodes.rows[1]["name"], "A")
    click(editor.ok)
    after = wait_solved(qtbot, window).location
    assert (after.section, after.distance_km) == ("Bravo-A", pytest.approx(before.distance_km))
    assert window.analysis.terminal("Bravo").record.name == "A.cfg"
    assert window.analysis.line.terminal("Bravo").neighbours_km == line.terminal("A").neighbours_km != ()


def test_a_line_too_small_for_the_records_keeps_the_editor_open(qtbot):
    qtbot.addWidget(editor := LineEditor(plain_line(9), ["A", "B", "C"], KILOMETRES, None))
    with qtbot.assertNotEmitted(editor.accepted):
        editor.accept()
    assert "more records" in editor.problem.text()


def test_what_is_no_line_is_explained_and_cancel_keeps_the_old(qtbot, window, monkeypatch):
    open_example(qtbot, window)
    editor = open_editor(qtbot, window)
    type_into(editor.sections.rows[0]["v1_km_s"], "0.99")
    assert "no wave speed" in editor.problem.text()
    answer_file_dialogs(monkeypatch, example("tee").folder / "line.toml")
    click(editor.load)
    type_into(editor.sections.rows[2]["from_node"], "B")
    click(editor.ok)
    assert editor.isVisible() and "loop" in editor.problem.text()
    action(editor.sections.rows[2]["more"], "Remove").trigger()
    click(editor.add_tee)
    assert len(editor.diagram.line.ends) == 3
    QTest.keyClick(editor, Qt.Key.Key_Escape)
    assert not window.isWindowModified()
