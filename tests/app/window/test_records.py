import numpy as np
import pytest
from PySide6.QtCore import Qt

from support.formats import TIMES_S, WAVES, labels_of, pair, pisa, table, values_of
from support.window import action, messages, open_example, wait_idle, wait_solved
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.formats import read
from surgelab.storage.examples import example
from surgelab.widgets.import_dialog import ImportDialog
from surgelab.window import file_dialogs
from surgelab.window.records import open_records

UNIT, TERMINAL = 1, 2


def opening(qtbot, window, *paths):
    opened = []
    open_records(window, list(paths), opened.extend)
    wait_idle(qtbot, window)
    return opened, dialog_of(window)


def dialog_of(window):
    return next((dialog for dialog in window.findChildren(ImportDialog) if dialog.isVisible()), None)


def press_open(qtbot, window, dialog):
    qtbot.mouseClick(dialog.open_button, Qt.MouseButton.LeftButton)
    wait_idle(qtbot, window)


@pytest.fixture
def run(tmp_path):
    """Both ends of the two-ended example in one ATP file, each resampled to the other's instants."""
    one, other = (setup.record for setup in example("two-ended").load().terminals)
    late_s = (other.clock.start_ns - one.clock.start_ns) / 1e9
    columns = [c.values for c in one.channels[:3]]
    columns += [np.interp(one.times_s(), other.times_s() + late_s, c.values) for c in other.channels[:3]]
    inside = (one.times_s() >= late_s) & (one.times_s() <= late_s + other.duration_s)
    nodes = [(4, f"V{bus}{phase}", "") for bus in "12" for phase in "ABC"]
    (tmp_path / "run.pl4").write_bytes(pisa(nodes, one.times_s()[inside], np.column_stack(columns)[inside]))
    return tmp_path / "run.pl4"


def test_clear_files_open_unasked_and_a_bad_one_is_told_of(qtbot, window, tmp_path):
    (tmp_path / "t.csv").write_text(table())
    opened, dialog = opening(qtbot, window, pair(tmp_path), tmp_path / "r.dat", tmp_path / "no.cfg", tmp_path / "t.csv")
    assert ([(name, record.name) for name, record in opened], dialog) == ([(None, "r.cfg"), (None, "t.csv")], None)
    assert "no.cfg: no such file" in messages(window)[0]


def test_a_table_without_time_asks_for_its_rate(qtbot, window, tmp_path):
    (tmp_path / "t.csv").write_text(table("<b>a,b,c (V)", None))
    opened, dialog = opening(qtbot, window, tmp_path / "t.csv")
    assert not dialog.open_button.isEnabled()
    assert dialog.table.cellWidget(2, UNIT) is None
    qtbot.keyClicks(dialog.table.cellWidget(0, UNIT).lineEdit(), "A")
    qtbot.keyClicks(dialog.rate, "2e6")
    qtbot.keyClick(dialog.rate, Qt.Key.Key_Return)
    wait_idle(qtbot, window)
    ((_, record),) = opened
    assert (record.rate_hz, labels_of(record)) == (2e6, [("<b>a", "A"), ("b", ""), ("c", "V")])


def test_a_time_column_without_a_unit_asks_for_it(qtbot, window, tmp_path):
    (tmp_path / "t.csv").write_text(table("t,a,b,c", TIMES_S * 1e6))
    opened, dialog = opening(qtbot, window, tmp_path / "t.csv")
    dialog.time_unit.set_value("µs")
    assert "1,000,000 Hz" in dialog.outcome.text()
    dialog.time_column.set_value(1)
    assert ("does not rise" in dialog.outcome.text(), dialog.open_button.isEnabled()) == (True, False)
    dialog.time_column.set_value(0)
    dialog.table.cellWidget(3, TERMINAL).setCurrentText("North")
    press_open(qtbot, window, dialog)
    ((name, record),) = opened
    assert (name, record.rate_hz) == ("North", 1e6)
    assert np.array_equal(values_of(record), WAVES[:, 2:])


def test_cancelling_leaves_out_that_file_alone(qtbot, window, tmp_path, run):
    opened, dialog = opening(qtbot, window, run, pair(tmp_path))
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    assert [record.name for _, record in opened] == ["r.cfg"]


def test_selected_rows_go_to_a_terminal_together(qtbot, window, run):
    opened, dialog = opening(qtbot, window, run)
    assert dialog.choices().terminals == {"A": [0, 1, 2], "B": [3, 4, 5]}
    for row, keys in ((3, Qt.KeyboardModifier.NoModifier), (5, Qt.KeyboardModifier.ShiftModifier)):
        centre = dialog.table.visualItemRect(dialog.table.item(row, 0)).center()
        qtbot.mouseClick(dialog.table.viewport(), Qt.MouseButton.LeftButton, keys, centre)
    (box := dialog.table.cellWidget(4, TERMINAL)).setFocus()
    qtbot.keyClick(box, Qt.Key.Key_Down)
    press_open(qtbot, window, dialog)
    assert [(name, record.name) for name, record in opened] == [
        ("A", "run.pl4:V1A,V1B,V1C"),
        ("C", "run.pl4:V2A,V2B,V2C"),
    ]


def test_an_open_record_is_dealt_from_the_menu_and_located(qtbot, window, run):
    shipped = example("two-ended")
    window.open_analysis(Analysis(shipped.load().line, (TerminalSetup("A", read(run)),)))
    wait_idle(qtbot, window)
    action(window, "Deal channels").trigger()
    press_open(qtbot, window, dialog_of(window))
    # One sample at this rate is 0.45 km, and the file's second end was interpolated.
    assert wait_solved(qtbot, window).location.distance_km == pytest.approx(shipped.distance_km, abs=0.45)


@pytest.mark.parametrize(("item", "suffix"), [("COMTRADE", ".cfg"), ("CSV", ".csv"), ("HDF5", ".h5")])
def test_the_file_menu_exports_each_terminal(qtbot, window, tmp_path, monkeypatch, item, suffix):
    open_example(qtbot, window)
    monkeypatch.setattr(file_dialogs, "ask_target", lambda *arguments: tmp_path / arguments[-1].with_stem("event"))
    action(window, f"Records as {item}").trigger()
    wait_idle(qtbot, window)
    for setup in window.analysis.terminals:
        assert read(tmp_path / f"event_{setup.name}{suffix}").clock == setup.record.clock
    action(window, f"Records as {item}").trigger()
    assert "exists already" in messages(window)[0]
