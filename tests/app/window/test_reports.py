import json

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from support.lines import between, write_event
from support.reports import busy_folder, page_texts
from support.window import action, messages, open_example, wait_idle, wait_solved
from surgelab.formats.tabular.tables import read_rows
from surgelab.storage.lines import write_line
from surgelab.widgets.report_preview import ReportPreview
from surgelab.window import file_dialogs
from surgelab.window.folder import open_folder
from surgelab.window.folder_dialog import FolderDialog
from surgelab.window.line_library import library_folder

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture(autouse=True)
def save_as_suggested(monkeypatch, tmp_path):
    monkeypatch.setattr(file_dialogs, "ask_target", lambda parent, title, kind, name: tmp_path / f"out{name.suffix}")


def test_the_preview_follows_the_typing_and_saves_what_it_shows(qtbot, window, tmp_path):
    solution = open_example(qtbot, window)
    action(window, "Report").trigger()
    view = window.findChild(ReportPreview)
    wait_idle(qtbot, window)
    before = view.pages[0].pixmap().toImage()
    assert before.pixelColor(5, 5).name() == "#ffffff"
    with qtbot.waitSignal(view.changed):
        qtbot.keyClicks(view.engineer, "Engineer 7")
    wait_idle(qtbot, window)
    assert view.pages[0].pixmap().toImage() != before
    for button in (view.save_pdf, view.save_html):
        qtbot.mouseClick(button, LEFT)
        wait_idle(qtbot, window)
    pages = page_texts(tmp_path / "out.pdf")
    assert len(pages) == len(view.pages)
    for text in (pages[0], (tmp_path / "out.html").read_text(encoding="utf-8")):
        assert "Engineer 7" in text
        assert f"{solution.location.distance_km:.2f} km from A" in text
    view.reject()
    assert window.analysis.engineer == "Engineer 7"


def test_a_tower_list_loaded_in_the_window_gives_a_map(qtbot, window, tmp_path, monkeypatch):
    open_example(qtbot, window)
    action(window, "Place as GeoJSON").trigger()
    assert "needs a tower list" in messages(window)[0]
    (tmp_path / "towers.csv").write_text("".join(f"T{k},{k},{50 + k / 100},-3\n" for k in range(114)))
    monkeypatch.setattr(file_dialogs, "ask_file", lambda *_: tmp_path / "towers.csv")
    for item in ("Load a tower list", "Place as GeoJSON", "Wavefronts as CSV"):
        action(window, item).trigger()
        wait_solved(qtbot, window)
    assert (
        json.loads((tmp_path / "out.geojson").read_text())["features"][0]["properties"]["towers"] == "towers T36 – T37"
    )
    assert read_rows(tmp_path / "out.csv")[1][:2] == ["A", "first"]
    action(window, "Remove a tower list").trigger()
    assert window.analysis.line.sections[0].towers == ()


def test_a_folders_table_sorts_and_opens_the_event_clicked(qtbot, window, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(busy_folder(tmp_path / "in")))
    action(window, "Open a folder of events").trigger()
    wait_idle(qtbot, window)
    view = window.findChild(FolderDialog).view
    assert view.tally.text() == "4 in all: 3 located, 1 error"
    assert view.clusters.text().startswith("3 faults at 36.")
    header, model = view.table.horizontalHeader(), view.table.model()
    hidden = {model.headerData(k, header.orientation()) for k in range(header.count()) if header.isSectionHidden(k)}
    assert hidden == {"Towers", "Episodes"}
    spot = header.rect().center()
    spot.setX(header.sectionViewportPosition(0) + 20)
    qtbot.mouseClick(header.viewport(), LEFT, pos=spot)
    assert [model.index(k, 1).data() for k in range(4)] == ["broken.cfg", "day 23", "day 22", "day 21"]
    qtbot.mouseClick(view.table.viewport(), LEFT, pos=view.table.visualRect(model.index(1, 1)).center())
    qtbot.mouseClick(view.open_event, LEFT)
    assert wait_solved(qtbot, window).analysis.title == "day 23"
    qtbot.mouseClick(view.save, LEFT)
    assert len(read_rows(tmp_path / "out.csv")) == 5


def test_a_folder_without_its_line_waits_for_a_length_and_can_be_stopped(qtbot, window, tmp_path):
    (busy_folder(tmp_path / "in") / "line.toml").unlink()
    open_folder(window, tmp_path / "in")
    view = window.findChild(FolderDialog).view
    qtbot.waitUntil(view.length.isVisible)
    qtbot.keyClicks(view.length, "113.42")
    for _ in range(2):
        view.start.click()
    wait_idle(qtbot, window)
    assert view.tally.text().startswith("Stopped.")
    view.start.click()
    wait_idle(qtbot, window)
    assert view.tally.text() == "4 in all: 3 located, 1 error"


def test_a_folders_events_find_their_line_in_the_library(qtbot, window, tmp_path, two_ended):
    write_line(between("North", "South"), library_folder() / "north.toml")
    write_event(two_ended, tmp_path / "in", "NORTH", "SOUTH")
    open_folder(window, tmp_path / "in")
    wait_idle(qtbot, window)
    (event,) = window.findChild(FolderDialog).events
    assert event.location.distance_km == pytest.approx(36.5, abs=0.2)
