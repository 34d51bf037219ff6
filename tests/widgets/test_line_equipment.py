"""The line editor's equipment, listed impedances and history."""

from dataclasses import replace

import pytest

from support.lines import EQUIPPED
from support.window import click, pick, type_into
from surgelab.algorithms.model.impedances import whole_ohm
from surgelab.algorithms.model.line import MeasuredSpeed, Terminal, plain_line
from surgelab.algorithms.model.units import KILOMETRES
from surgelab.widgets.line_editor.dialog import LineEditor
from surgelab.widgets.line_editor.listed import ListedImpedanceDialog


def editing(qtbot, line):
    qtbot.addWidget(editor := LineEditor(line, "AB", KILOMETRES, None))
    editor.show()
    return editor


def fill(field, text):
    type_into(field, text, end=None)
    field.finish()


def test_every_key_passes_through_the_editor(qtbot):
    assert editing(qtbot, EQUIPPED).line() == EQUIPPED


def test_equipment_rotation_and_direct_current_are_entered(qtbot):
    editor = editing(qtbot, plain_line(100))
    click(editor.sections.rows[0]["shared_tower"])
    pick(editor.rotation, "A-C-B")
    editor.tabs.setCurrentWidget(editor.equipment)
    far = editor.equipment.rows[1]
    for key, text in (("series_capacitor_ohm", "49"), ("shunt_reactor_mvar", "136"), ("current_ratio", "2000:5")):
        fill(far[key], text)
    pick(far["capacitor_side"], "Bus")
    click(far["weak"])
    line, given = editor.line(), {"series_capacitor_ohm": 49, "shunt_reactor_mvar": 136, "current_ratio": 400}
    assert (line.rotation, line.sections[0].shared_tower) == ("ACB", True)
    assert line.terminals == (Terminal("B", capacitor_side="bus", weak=True, **given),)
    click(editor.direct)
    assert editor.line().frequency_hz == 0


def test_secondary_ohms_need_their_ratios(qtbot):
    editor = editing(qtbot, replace(plain_line(100), frequency_hz=60))
    editor.tabs.setCurrentWidget(editor.electrical)
    click(editor.electrical.rows[0]["listed"])
    dialog = editor.findChild(ListedImpedanceDialog)
    pick(dialog.unit, "Secondary")
    for field, text in zip(dialog.fields["1"], ("10", "53.1301"), strict=True):
        fill(field, text)
    dialog.accept()
    assert dialog.isVisible() and "both ratios" in dialog.problem.text()
    fill(dialog.voltage_ratio, "2000")
    fill(dialog.current_ratio, "2000/5")
    dialog.accept()
    assert whole_ohm(editor.line().sections[0], "1", 60) == pytest.approx(30 + 40j, rel=1e-4)


def test_a_confirmed_fault_is_mended_follows_a_renamed_node_and_is_not_lost_in_silence(qtbot):
    editor = editing(qtbot, EQUIPPED)
    editor.tabs.setCurrentWidget(editor.confirmed)
    fill(editor.confirmed.rows[0]["actual"], "80.3")
    editor.draft.rename("B", "South")
    (fault,) = editor.line().confirmed
    assert (fault.section, fault.timed_from, fault.actual_km) == ("A-South", ("A", "South"), 80.3)
    click(editor.add_section)
    for fields in editor.sections.rows:
        fill(fields["length"], "50")
    assert "confirmed on A-South" in editor.problem.text()


def test_removing_a_measured_speed_leaves_the_others_mean(qtbot):
    speeds = MeasuredSpeed(297_000, 100, "one"), MeasuredSpeed(296_800, 100, "two")
    editor = editing(qtbot, replace(EQUIPPED, measured_speeds=speeds))
    editor.tabs.setCurrentWidget(editor.speeds)
    click(editor.speeds.rows[0]["remove"])
    assert editor.line().sections[0].v1_km_s == 296_800
