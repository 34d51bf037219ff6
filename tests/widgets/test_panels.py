from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QPushButton

from support.window import (
    PATIENCE_MS,
    action,
    answer_file_dialogs,
    click,
    open_example,
    pick,
    press,
    shown_km,
    type_into,
    wait_idle,
    wait_solved,
)
from surgelab.algorithms.model.analysis import Cursor, Note
from surgelab.algorithms.model.line import Tower, plain_line
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.solution import MethodResult, Solution
from surgelab.solving import solve
from surgelab.storage.examples import example
from surgelab.storage.lines import read_line
from surgelab.widgets.calibration import CalibrationDialog
from surgelab.widgets.panels.candidates import CandidateList
from surgelab.widgets.panels.channels import ChannelDialog
from surgelab.widgets.panels.method import MethodPanel
from surgelab.widgets.panels.result import ResultPanel

TRUE_KM = example("two-ended").distance_km
KM_PER_US = 0.298702


def test_every_filter_control_reaches_the_detector(qtbot, window):
    open_example(qtbot, window)
    panel = window.workspace.filter

    def used():
        signals = wait_solved(qtbot, window).at("A")
        assert shown_km(window) == pytest.approx(TRUE_KM, abs=0.6)
        return signals.detector

    pick(panel.detector, "Differentiator")
    type_into(panel.options.controls["window_us"], "12")
    assert (used().name, used().window_us) == ("ds", 12) and not panel.options.controls["wavelet"].isVisible()
    pick(panel.detector, "Wavelet, undecimated")
    pick(panel.options.controls["wavelet"], "db4")
    pick(panel.options.controls["level"], "2")
    assert (used().name, used().wavelet, used().level) == ("modwt", "db4", 2)
    pick(panel.detector, "Butterworth")
    type_into(panel.options.controls["low_hz"], "50")
    type_into(panel.options.controls["high_hz"], "300")
    pick(panel.options.controls["order"], "2")
    assert (used().low_hz, used().high_hz, used().order) == (50e3, 300e3, 2)
    pick(panel.aerial, "α C")
    assert "α" in wait_solved(qtbot, window).at("A").modes.aerial_name
    click(panel.reset)
    assert used().name == "auto"


def test_a_typed_threshold_holds_until_emptied(qtbot, window):
    automatic = open_example(qtbot, window).at("B").trace.threshold
    field = window.workspace.filter.thresholds["B"]
    type_into(field, "0.25")
    assert wait_solved(qtbot, window).at("B").trace.threshold == 0.25
    type_into(field, "")
    assert wait_solved(qtbot, window).at("B").trace.threshold == automatic


def test_a_filter_change_keeps_a_cursor_set_by_hand(qtbot, window):
    first_s = open_example(qtbot, window).at("A").first.time_s
    before_km = shown_km(window)
    window.edit(window.analysis.with_cursor(Cursor("A", "first", first_s + 20e-6)), "cursor")
    assert shown_km(window) == pytest.approx(before_km + 10 * KM_PER_US, abs=0.02)
    pick(window.workspace.filter.detector, "Differentiator")
    wait_solved(qtbot, window)
    assert shown_km(window) == pytest.approx(before_km + 10 * KM_PER_US, abs=0.15)
    assert "cursors" in window.workspace.result.status.text()


def test_an_impossible_setting_takes_the_answer_off_the_screen_and_leaves_the_waveforms(qtbot, window):
    open_example(qtbot, window)
    pick(window.workspace.filter.detector, "Butterworth")
    type_into(window.workspace.filter.options.controls["low_hz"], "900")
    wait_idle(qtbot, window)
    result = window.workspace.result
    assert window.solution.location is None and result.distance.text() == "" and "Hz" in result.reason.text()
    plots = window.tabs.currentWidget()
    assert plots.isVisible() and plots.canvas.frame.strip("A", "phases").outlines[0].bounds()
    press(window, "Ctrl+Z")
    wait_solved(qtbot, window)
    assert shown_km(window) == pytest.approx(TRUE_KM, abs=0.3)


def test_a_length_that_is_none_is_put_back(qtbot, window):
    open_example(qtbot, window)
    for text in ("", "0", "-3", "far", "nan", "1e999"):
        type_into(window.workspace.line.length, text)
        assert window.workspace.line.length.text() == "113.42" and not window.isWindowModified(), text


def test_terminals_are_ticked_and_their_quantity_picked(qtbot, window):
    open_example(qtbot, window)
    cards = window.workspace.terminals.cards
    pick(cards["A"].quantity, "Magnetic")
    assert wait_solved(qtbot, window).at("A").phases.quantity == "magnetic"
    cards["A"].show_setup(window.analysis.terminal("B"), "magnetic", ("", "muted"))
    assert cards["A"].quantity.currentText() == "Auto: field"
    click(cards["A"].tick)
    assert [signals.name for signals in wait_solved(qtbot, window).signals] == ["B"]
    click(cards["B"].tick)
    wait_idle(qtbot, window)
    assert window.workspace.notice.isVisible() and window.workspace.result.distance.text() == ""


def test_channels_gain_polarity_and_clock_offset(qtbot, window):
    before = open_example(qtbot, window).at("B").currents
    before_km = shown_km(window)
    click(window.workspace.terminals.cards["B"].channels)
    dialog = window.findChild(ChannelDialog)
    pick(dialog.currents[0], before.names[1])
    type_into(dialog.current_gain, "2")
    assert dialog.isVisible() and "twice" in dialog.problem.text()
    pick(dialog.currents[0], before.names[0])
    type_into(dialog.offset, "-10")
    by_clocks = wait_solved(qtbot, window).location.candidates[0]
    assert by_clocks.distance_km == pytest.approx(before_km + 5 * KM_PER_US, abs=0.02)
    assert {card.clock.text() for card in window.workspace.terminals.cards.values()} == {"clock doubtful"}
    qtbot.waitUntil(lambda: window.findChild(ChannelDialog) is None)
    click(window.workspace.terminals.cards["B"].channels)
    dialog = window.findChild(ChannelDialog)
    click(dialog.reversed)
    pick(dialog.currents[0], before.names[1])
    pick(dialog.currents[1], before.names[0])
    QTest.keyClick(dialog, Qt.Key.Key_Return)
    assert wait_solved(qtbot, window).at("B").currents.values[0] == pytest.approx(-2 * before.values[1])


def test_the_table_of_methods_chooses_one(qtbot, window):
    open_example(qtbot, window)
    table = window.workspace.method.table
    qtbot.waitUntil(table.isVisible, timeout=PATIENCE_MS)
    item = table.findItems("Two-ended", Qt.MatchFlag.MatchExactly)[0]
    assert float(item.text(1).split()[0]) == pytest.approx(TRUE_KM, abs=0.15)
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualItemRect(item).center())
    assert window.workspace.method.method.currentText() == "Two-ended"
    pick(window.workspace.method.method, "Impedance")
    solution = wait_solved(qtbot, window)
    assert solution.location is None and solution.refusal[1:] in window.workspace.result.as_text()


def test_the_classic_method_shows_its_working(qtbot, window):
    open_example(qtbot, window, "one-ended")
    pick(window.workspace.method.method, "Classic")
    details = wait_solved(qtbot, window).location.details
    assert details and all(label in window.workspace.details.values.text() for label, _ in details)


def test_clicking_a_candidate_moves_the_answer_and_the_diagram(qtbot, window):
    tee = example("tee").load()
    twins = replace(
        tee.line, sections=tuple(replace(s, length_km=140) if s.name == "C-T" else s for s in tee.line.sections)
    )
    window.open_analysis(replace(tee, line=twins, terminals=tee.terminals[:1]))
    automatic = wait_solved(qtbot, window).location
    assert automatic.status == "ambiguous" and "Ambiguous" in window.workspace.result.status.text()
    twins = {(c.section, round(c.distance_km)) for c in automatic.all_candidates()[:2]}
    assert twins == {("B-T", 80), ("C-T", 80)}
    buttons, diagram = window.workspace.result.candidates.buttons, window.workspace.line.diagram
    assert diagram.fault == automatic.place and diagram.rivals[0] == automatic.candidates[0].place
    qtbot.waitUntil(buttons[1].isVisible)
    click(buttons[1])
    wait_solved(qtbot, window)
    assert diagram.fault.section == automatic.candidates[0].section
    assert shown_km(window) == pytest.approx(automatic.candidates[0].distance_km, abs=0.5)
    assert [button.isChecked() for button in buttons[:2]] == [False, True]
    assert "Ambiguous: your choice" in window.workspace.result.status.text()
    click(buttons[0])
    assert wait_solved(qtbot, window).location.section == window.analysis.chosen_section == automatic.section
    assert shown_km(window) == pytest.approx(automatic.distance_km, abs=0.5)


def test_an_ambiguous_answer_without_a_place_is_not_called_no_event(qtbot, two_ended):
    location = Location("ambiguous", "auto")
    solution = Solution(two_ended, (), None, location, location, "", (), {}, None, (0, 1))
    qtbot.addWidget(result := ResultPanel())
    qtbot.addWidget(method := MethodPanel())
    result.show_state(two_ended, solution)
    method.show_opinions([MethodResult("classic", location)])
    assert (result.distance.text(), method.table.topLevelItem(0).text(1)) == ("No place", "no place")


def test_a_candidate_without_fronts_leaves_the_cursors_alone(qtbot, two_ended):
    location = Location("ambiguous", "impedance", "A-B", 10.0, candidates=(Candidate("A-B", 30.0, 1.0, 0.4),))
    qtbot.addWidget(candidates := CandidateList())
    candidates.show_state(two_ended, Solution(two_ended, (), None, location, location, "", (), {}, None, (0, 1)))
    with qtbot.assertNotEmitted(candidates.edited):
        click(candidates.buttons[1])
    assert [button.isChecked() for button in candidates.buttons] == [True, False]
    assert candidates.buttons[1].text().startswith("2.  40%")


def test_accepted_channels_are_chosen_and_another_trace_loses_its_threshold(qtbot, two_ended):
    setup = replace(two_ended.terminal("A"), threshold=0.25)
    qtbot.addWidget(dialog := ChannelDialog(setup, None))
    assert dialog.setup() == replace(setup, voltages=(0, 1, 2), currents=(3, 4, 5))
    dialog.current_gain.set_value(400)
    assert dialog.setup().threshold is None
    next(b for b in dialog.findChildren(QPushButton) if "Defaults" in b.text()).click()
    assert dialog.setup() == setup


def test_a_clock_error_is_shown(qtbot, window, two_ended):
    window.open_analysis(two_ended.with_terminal(replace(two_ended.terminal("B"), clock_offset_us=5000)))
    wait_solved(qtbot, window)
    assert shown_km(window) == pytest.approx(TRUE_KM, abs=0.3)
    error_us = float(window.workspace.terminals.cards["B"].clock.text().split()[-2])
    assert error_us == pytest.approx(5000, abs=3)


def test_the_refined_speed_is_saved_into_a_line_file(qtbot, window, monkeypatch, tmp_path, two_ended):
    window.open_analysis(replace(two_ended, line=plain_line(113.42)))
    wait_solved(qtbot, window)
    answer_file_dialogs(monkeypatch, tmp_path / "mine")
    click(window.workspace.result.save_speed)
    assert read_line(tmp_path / "mine.toml").sections[0].v1_km_s == pytest.approx(298702, rel=0.002)
    wait_solved(qtbot, window)
    assert not window.workspace.result.offer.isVisible()


def test_the_speed_is_calibrated_from_a_known_place(qtbot, window, two_ended):
    window.open_analysis(replace(two_ended, line=plain_line(113.42)))
    wait_solved(qtbot, window)
    action(window, "Calibrate speed").trigger()
    dialog = window.findChild(CalibrationDialog)
    type_into(dialog.distance, "500")
    assert not dialog.use.isEnabled() and "113.42" in dialog.answer.text()
    type_into(dialog.distance, str(TRUE_KM))
    wait_idle(qtbot, window)
    click(dialog.use)
    assert window.analysis.line.sections[0].v1_km_s == pytest.approx(298702, rel=0.003)


def test_miles_towers_and_copying(qtbot, window, two_ended):
    towers = tuple(Tower(f"T{n}", n * 0.398) for n in range(286))
    line = replace(two_ended.line, sections=(replace(two_ended.line.sections[0], towers=towers),))
    window.open_analysis(replace(two_ended, line=line))
    km = wait_solved(qtbot, window).location.distance_km
    assert "T91" in window.workspace.result.span.text()
    action(window, "Distances in miles").trigger()
    assert window.miles and window.workspace.result.distance.text() == f"{km / 1.609344:.2f} mi"
    press(window, "Ctrl+Shift+C")
    assert f"{km / 1.609344:.2f} mi from A" in QApplication.clipboard().text()
    type_into(window.workspace.line.length, "100")
    assert window.analysis.line.length_km == pytest.approx(160.9344)


def test_a_comment_is_one_undo_step(qtbot, window):
    open_example(qtbot, window)
    comment = window.workspace.comment.comment
    comment.setFocus()
    QTest.keyClicks(comment, "Bird on tower 92")
    assert window.analysis.comment == "Bird on tower 92" and window.isWindowModified()
    press(window, "Ctrl+Z")
    assert comment.toPlainText() == window.analysis.comment == "" and not window.isWindowModified()
    press(window, "Ctrl+Y")
    assert comment.toPlainText() == "Bird on tower 92"


def test_markup_in_names_stays_text(qtbot, window, two_ended):
    markup = "<h1>Big & bold</h1>"
    near = two_ended.terminal("A")
    near = replace(near, record=replace(near.record, name=markup, station=markup, warnings=(markup,)))
    window.open_analysis(replace(two_ended.with_terminal(near), line=replace(two_ended.line, name=markup)))
    wait_solved(qtbot, window)
    quoting = [label for label in window.findChildren(QLabel) if markup in label.text()]
    assert len(quoting) >= 3 and all(label.textFormat() == Qt.TextFormat.PlainText for label in quoting)
    assert "&lt;h1&gt;" in window.workspace.terminals.cards["A"].toolTip()


def test_a_threshold_is_typed_in_primary_units_as_the_plots_show_it(qtbot, window, two_ended):
    near = two_ended.terminal("A")
    channels = tuple(replace(c, values=c.values / 400, ratio=400.0, secondary=True) for c in near.record.channels)
    window.open_analysis(two_ended.with_terminal(replace(near, record=replace(near.record, channels=channels))))
    wait_solved(qtbot, window)
    type_into(window.workspace.filter.thresholds["A"], "100")
    assert wait_solved(qtbot, window).at("A").trace.threshold == 0.25
    assert window.workspace.filter.thresholds["A"].text() == "100"


def test_every_kind_of_edit_is_undone_and_redone_to_the_answer_that_a_reopened_file_gives(qtbot, window):
    first_s = open_example(qtbot, window).at("A").first.time_s
    space, cards = window.workspace, window.workspace.terminals.cards
    edits = (
        lambda: type_into(space.line.length, "114"),
        lambda: window.edit(window.analysis.with_cursor(Cursor("A", "first", first_s + 4e-6)), "cursor"),
        lambda: window.edit(replace(window.analysis, notes=(Note("A", "phases", first_s, 0.0, "Here"),)), "note"),
        lambda: type_into(space.filter.options.controls["window_us"], "8"),
        lambda: pick(cards["B"].quantity, "Voltages"),
        lambda: type_into(space.filter.thresholds["A"], "0.2"),
        lambda: click(space.terminals.swap),
        lambda: type_into(space.comment.title, "Storm"),
        lambda: click(cards["A"].tick),
        lambda: pick(space.method.method, "Classic"),
    )

    def state():
        location = wait_solved(qtbot, window).location
        return window.analysis, location, space.result.as_text(), space.line.length.text(), space.comment.title.text()

    states = [state()]
    for edit in edits:
        edit()
        states.append(state())
        assert solve(window.analysis).location == window.solution.location
    for keys, expected in [*(("Ctrl+Z", s) for s in states[-2::-1]), *(("Ctrl+Y", s) for s in states[1:])]:
        press(window, keys)
        assert state() == expected


def test_the_panel_offers_every_order_that_the_filter_takes(qtbot, window):
    open_example(qtbot, window)
    pick(window.workspace.filter.detector, "Butterworth")
    pick(window.workspace.filter.options.controls["order"], "12")
    assert wait_solved(qtbot, window).at("A").detector.order == 12
