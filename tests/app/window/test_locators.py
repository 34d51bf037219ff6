from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from support.locators import loaded
from support.paths import FIXTURES
from support.window import action, messages, open_example, show_tab, type_into, wait_solved
from surgelab.algorithms.locators.neural import training
from surgelab.algorithms.model.line import plain_line
from surgelab.storage import networks
from surgelab.window import file_dialogs

FIXTURE = FIXTURES / "network-v1.json"
MINE = {"Phasors", "Feeder", "Prediction", "Field map", "Network"}


def shown(window):
    tabs = window.tabs
    return {tabs.tabText(k).replace("&", "") for k in range(tabs.count()) if tabs.isTabVisible(k)} & MINE


def page(qtbot, window, title):
    tab = show_tab(window, title)
    wait_solved(qtbot, window)
    qtbot.wait(30)
    return tab.page


def drag(qtbot, plot, start, end):
    """With the mouse, between two points in the plot's own units."""
    plot.grab()  # settles the range
    points = [plot.mapFromScene(plot.plotItem.vb.mapViewToScene(QPointF(*at))) for at in np.linspace(start, end, 4)]
    for point in (points[1], points[0]):
        QTest.mouseMove(plot.viewport(), point)
        qtbot.wait(20)
    QTest.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=points[0])
    for point in points[1:]:
        qtbot.wait(20)
        QTest.mouseMove(plot.viewport(), point)
    QTest.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton, pos=points[-1])


def choose(choice, value):
    choice.set_value(value)
    choice.activated.emit(choice.currentIndex())


def test_a_line_given_by_its_length_takes_its_impedance_in_the_phasors_tab(qtbot, window):
    relay = loaded("relay")
    window.open_analysis(replace(relay, line=plain_line(113.42), terminals=relay.terminals[1:]))
    for symbol, typed in (("Z₁", ("47.86", "79.8")), ("Z₀", ("166", "76.3"))):
        assert "Phasors tab" in wait_solved(qtbot, window).refusal
        for field, text in zip(page(qtbot, window, "Phasors").impedance.fields[symbol], typed, strict=True):
            type_into(field, text)
    solution = wait_solved(qtbot, window)
    assert solution.analysis.line.sections[0].l1_mh_km == pytest.approx(1.322, abs=0.001)
    assert solution.location.distance_km == pytest.approx(81.835, abs=solution.location.uncertainty_km)
    action(window, "Undo").trigger()
    assert [field.text() for field in page(qtbot, window, "Phasors").impedance.fields["Z₀"]] == ["", ""]


def test_dragging_the_phasor_window_is_one_undo_step(qtbot, window):
    before = open_example(qtbot, window, "relay").location
    assert shown(window) == {"Phasors"}
    phasors = page(qtbot, window, "Phasors")
    assert np.nanmedian(phasors.study.track.distances_km) == pytest.approx(81.835, abs=0.3)
    drag(qtbot, phasors.currents, (40, 0), (65, 0))
    after = wait_solved(qtbot, window)
    assert after.analysis.settings.phasor_window_s == pytest.approx(0.045, abs=0.001)
    assert after.location.distance_km != before.distance_km
    assert phasors.windows[1].getRegion() == pytest.approx((45, 85), abs=1)
    action(window, "Undo").trigger()
    assert wait_solved(qtbot, window).location.distance_km == before.distance_km


def test_the_phasor_choices_change_the_table_and_the_answer(qtbot, window):
    open_example(qtbot, window, "relay")
    phasors = page(qtbot, window, "Phasors")
    choose(phasors.components, True)
    choose(phasors.terminal, "B")
    assert phasors.table.topLevelItem(3).text(0) == "I₀"
    choose(phasors.form, "reactance")
    assert dict(wait_solved(qtbot, window).location.details)["Form"] == "reactance, from A"


def test_phasors_are_drawn_before_there_is_a_line(qtbot, window):
    window.open_analysis(replace(loaded("relay"), line=None))
    wait_solved(qtbot, window)
    phasors = page(qtbot, window, "Phasors")
    assert phasors.table.topLevelItemCount() == 6
    assert "length" in phasors.verdict.text()


def test_the_feeder_tab_names_the_area_and_lateral(qtbot, window):
    open_example(qtbot, window, "feeder")
    assert shown(window) == {"Phasors", "Feeder"}
    feeder = page(qtbot, window, "Feeder")
    assert "808-810" in feeder.laterals.text()
    assert [feeder.areas.topLevelItem(k).text(3) for k in range(3)] == ["faulted", "", ""]
    profile = feeder.study.profile
    assert profile.distances_km[np.abs(np.diff(profile.volts, axis=0)).argmin()] == pytest.approx(11.14, abs=0.4)
    choose(feeder.form, "balanced")
    assert "Balanced" in dict(wait_solved(qtbot, window).location.details)["Form"]


def test_the_threshold_is_dragged_and_forgotten_with_its_detector(qtbot, window):
    automatic = open_example(qtbot, window, "magnetic").at("A").trace.threshold
    assert shown(window) == {"Prediction", "Field map"}
    prediction = page(qtbot, window, "Prediction")
    drag(qtbot, prediction.error, (10, np.log10(automatic)), (10, 0))
    assert wait_solved(qtbot, window).at("A").trace.threshold == pytest.approx(1, rel=0.15)
    choose(prediction.detector, "kalman")
    solution = wait_solved(qtbot, window)
    assert (solution.at("A").setup.threshold, solution.location.detector) == (None, "kalman")


def test_the_field_is_computed_from_currents_at_a_dragged_sensor(qtbot, window):
    open_example(qtbot, window, "two-ended")
    assert not shown(window)
    action(window, "Locate from the magnetic").trigger()
    before = wait_solved(qtbot, window).at("A").phases
    drag(qtbot, page(qtbot, window, "Field map").plot, (0, 1.5), (6, 10))
    after = wait_solved(qtbot, window).at("A")
    assert after.setup.sensor.position_m == pytest.approx((6, 10), abs=0.3)
    assert after.phases.values[1].std() > 1.2 * before.values[1].std()


def test_a_record_without_currents_gives_no_field(qtbot, window):
    open_example(qtbot, window, "tee")
    action(window, "Locate from the magnetic").trigger()
    assert "gives no field" in messages(window)[0]


def test_a_network_is_trained_saved_and_loaded(qtbot, window, monkeypatch, tmp_path):
    quick = replace(training.NEURAL, training_faults=(14, 12), held_out_faults=(6, 4))
    monkeypatch.setattr(training, "NEURAL", quick)
    analysis = loaded("neural")
    window.open_analysis(replace(analysis, settings=replace(analysis.settings, method="one-ended")))
    wait_solved(qtbot, window)
    action(window, "Train the neural").trigger()
    assert wait_solved(qtbot, window).location.method == "neural"
    network = page(qtbot, window, "Network")
    assert network.scores.topLevelItemCount() == 3
    monkeypatch.setattr(file_dialogs, "ask_target", lambda *_: tmp_path / "n.json")
    network.save.click()
    assert networks.read_model(tmp_path / "n.json") == window.analysis.model
    monkeypatch.setattr(file_dialogs, "ask_file", lambda *_: FIXTURE)
    network.load.click()
    assert wait_solved(qtbot, window).analysis.model == networks.read_model(FIXTURE)
