import json
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from support.protection import ZONES, relay_event, with_record
from support.window import click, drop, open_example, pick, show_tab, type_into, wait_solved
from surgelab.algorithms.display.relay.view_settings import view_settings
from surgelab.algorithms.model.header import ZoneSetting
from surgelab.algorithms.model.record import StatusChannel
from surgelab.cli import group
from surgelab.storage.analyses import load_analysis, save_analysis
from surgelab.widgets.relay.events_page import EventsPage
from surgelab.widgets.relay.zones_dialog import ZonesDialog

RELAY_TABS = {"Events", "Values", "Harmonics", "R–X", "Differential"}


@pytest.fixture
def relays(qtbot, window):
    assert window.open_analysis(relay_event())
    wait_solved(qtbot, window)
    return window


def visible_tabs(window):
    return {window.tabs.tabText(k) for k in range(window.tabs.count()) if window.tabs.isTabVisible(k)}


def rows(table):
    return [table.texts(item) for item in table.items() if not item.isHidden()]


def test_relay_records_get_their_own_tabs_and_panels_and_fast_ones_do_not(qtbot, relays):
    space = relays.workspace
    assert visible_tabs(relays) >= RELAY_TABS and not space.filter.isVisible()
    assert [float(space.protection.times["trip", name][:-3]) for name in "AB"] == pytest.approx([20, 35], abs=1)
    assert "At B: 32.00 km from A, AG" in space.result.devices.answers.text().replace("\xa0", " ")

    page = show_tab(relays, "Events").page
    QTest.keyClicks(page.search, "out39")
    assert [(row[1], row[5]) for row in rows(page.changes)] == [
        ("OUT39", state) for state in ("on", "on", "off", "off")
    ]
    page.changes.setCurrentItem(next(item for item in page.changes.items() if not item.isHidden()))
    pick(page.role, "trip")
    assert [row[-1] for row in rows(page.milestones) if row[1] == "Trip"] == ["OUT39"] * 2
    assert float(space.protection.times["trip", "A"][:-3]) == pytest.approx(49, abs=1)
    page.milestones.itemActivated.emit(page.milestones.items()[3], 0)
    model = relays.tabs.currentWidget().model
    assert model.milestones[model.selected].detail == "OUT39"

    open_example(qtbot, relays)
    assert not visible_tabs(relays) & RELAY_TABS and space.filter.isVisible()
    assert not space.protection.isVisible() and not space.result.devices.isVisible()


def test_one_cursor_drives_the_values_the_harmonics_and_the_differential(relays):
    page = show_tab(relays, "Values").page

    def zero_sequence():
        return next(row[6] for row in rows(page.table) if row[0] == "I₀")

    assert zero_sequence().startswith("1.333 kA")
    pick(page.side, "Secondary")
    assert zero_sequence().startswith("3.333 A")
    assert rows(show_tab(relays, "Harmonics").page.table)[0][1].endswith(" kA")
    differential = show_tab(relays, "Differential").page
    assert float(rows(differential.table)[0][1][:-3]) == pytest.approx(5.8, abs=0.01)
    type_into(differential.pickup, "9000")
    assert differential.verdict.text().startswith("Every phase stays below")

    strip = differential.strip
    shown_ms = strip.viewRange()[0]
    for span_ms in ((-10, 5), shown_ms):
        strip.setXRange(*span_ms, padding=0)
        assert strip.listDataItems()[0].xData[[0, -1]] == pytest.approx(span_ms, abs=2)
    point = strip.mapFromScene(strip.plotItem.vb.mapViewToScene(QPointF(-20, 0)))
    QTest.mouseClick(strip.viewport(), Qt.MouseButton.LeftButton, pos=point)
    (marker,) = relays.analysis.cursors
    assert (marker.role, marker.node, marker.time_s) == ("marker", "2", pytest.approx(0.18, abs=2e-3))
    QTest.keyClick(strip, Qt.Key.Key_Right)
    assert relays.analysis.cursors[0].time_s == pytest.approx(marker.time_s + 5e-4)
    assert float(rows(show_tab(relays, "Harmonics").page.table)[0][1][:-2]) == pytest.approx(400, abs=1)


def test_zones_come_from_the_header_are_edited_in_secondary_ohms_and_are_saved(relays, tmp_path):
    page = show_tab(relays, "R–X").page
    assert rows(page.tables[0])[0] == ["AG", "1.2 + j12.0 Ω", "Z1, Z2"]
    click(page.zones)
    dialog = page.findChild(ZonesDialog)
    pick(dialog.side, "Secondary")
    assert dialog.rows[0]["reach_ohm"].text() == "6.4"
    type_into(dialog.rows[0]["reach_ohm"], "2", end=None)
    dialog.accept()
    assert rows(page.tables[0])[0][2] == "Z2" and "the user's" in page.note.text()
    save_analysis(relays.analysis, tmp_path / "event.h5")
    saved = view_settings(load_analysis(tmp_path / "event.h5")).zones
    assert saved == {"A": (ZoneSetting(1, "ground", pytest.approx(10.0)), *ZONES[1:])}
    pick(page.terminal, "B")
    assert rows(page.tables[0])[0] == ["AG", "2.8 + j28.0 Ω", ""]


def test_locate_prints_the_times_and_gives_them_as_json(tmp_path):
    save_analysis(relay_event(), path := tmp_path / "event.h5")
    text, data = (CliRunner().invoke(group, ["locate", str(path), *flag]).output for flag in ([], ["--json"]))
    trips = [entry for entry in json.loads(data)["sequence"] if entry["kind"] == "trip"]
    assert [(trip["terminal"], trip["time_us"], trip["channel"]) for trip in trips] == [
        ("A", 220_000, "TRIP"),
        ("B", 235_000, "TRIP"),
    ]
    assert f"trip at {trips[1]['after_ms']:.1f} ms ({trips[1]['after_cycles']:.2f} cycles) [TRIP]" in text


def test_two_real_files_dropped_give_a_place_the_relays_answer_and_the_trips(qtbot, window, shared):
    drop(window, *(shared / f"public/hil/case02-3/{name}.CFG" for name in "AB"))
    assert wait_solved(qtbot, window).location.distance_km == pytest.approx(132.5, abs=10)
    assert "133.34" in window.workspace.result.devices.answers.text()
    assert all(0.5 < float(window.workspace.protection.times["trip", name][:-3]) < 2 for name in "AB")


def test_an_error_in_a_tab_that_is_being_shown_is_reported_and_the_window_lives(relays, monkeypatch):
    errors = []
    with monkeypatch.context() as patch:
        patch.setattr(sys, "excepthook", lambda kind, *_: errors.append(kind))
        patch.setattr(EventsPage, "redraw", lambda _: 1 / 0)
        show_tab(relays, "Events")
    assert errors == [ZeroDivisionError]
    show_tab(relays, "Signals")
    assert rows(show_tab(relays, "Events").page.milestones)


def test_a_relays_spectrum_shows_no_filter_of_fronts(qtbot, relays):
    view = show_tab(relays, "Spectrum")
    wait_solved(qtbot, relays)
    assert "A" in view.curves and not any(name.startswith("Filter") for name in view.curves)


def test_the_status_changes_open_at_the_inception_and_are_hidden_where_there_are_none(qtbot, relays):
    record = relays.analysis.terminal("A").record
    early = (np.arange(record.samples) // 4 % 2 == 1) & (np.arange(record.samples) < record.samples // 6)
    relays.open_analysis(with_record(relays.analysis, "A", status_channels=(StatusChannel("EARLY", early),)))
    wait_solved(qtbot, relays)
    page = show_tab(relays, "Events").page
    qtbot.waitUntil(lambda: page.changes.itemAt(5, 5).text(1) != "EARLY")
    relays.open_analysis(with_record(relay_event("A"), "A", status_channels=()))
    wait_solved(qtbot, relays)
    assert show_tab(relays, "Events").page.milestones.isVisible() and not page.changes.isVisible()
