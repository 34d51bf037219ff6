import json
import os
from dataclasses import replace

import pytest
from click.testing import CliRunner

from support.devices import KM, LINE, STATIONS, backup, relay, waves, written
from support.locators import late
from surgelab.algorithms.model.header import DeviceHeader
from surgelab.algorithms.model.line import Terminal, plain_line
from surgelab.cli import group
from surgelab.folder.events import FolderSearch, find_events, locate_folder
from surgelab.storage.lines import write_line

PLAIN = plain_line(140)
NAMED = replace(LINE, terminals=(Terminal("A", station="Elm"), Terminal("B", station="Oak")))


def found(folder, line, *records):
    written(folder, *records)
    return [
        event.error or sorted(item.replace(f"{folder}{os.sep}", "").replace(os.sep, "/") for item in event.assignments)
        for event in find_events(FolderSearch(folder, line))
    ]


def named(record, name, station=""):
    return replace(record, name=name, station=station)


def test_every_devices_record_joins_its_event_and_terminal(tmp_path):
    records = waves("A"), late(relay("A"), 1.2), backup("A"), waves("B"), relay("B")
    written(tmp_path, *records)
    write_line(NAMED, tmp_path / "line.toml")
    event = json.loads(CliRunner().invoke(group, ["folder", str(tmp_path), "--json"]).stdout)
    assert (event["status"], event["distance_km"]) == ("located", pytest.approx(KM, abs=0.5))
    assert [path[-11:] for path in event["records"].values()] == ["waves-A.cfg", "waves-B.cfg"]
    assert sorted(one["terminal"] for one in event["further_records"]) == ["A", "A", "B"]


def test_one_stations_main_and_backup_are_never_two_ends(tmp_path):
    records = named(relay("A"), "main.cfg", "MAIN"), named(backup("A"), "spare.cfg", "BACKUP")
    assert found(tmp_path, PLAIN, *records) == [["A=main.cfg", "A=spare.cfg"]]


def test_twins_whose_names_say_two_ends_are_refused(tmp_path):
    errors = found(tmp_path, LINE, named(relay("A"), "1_A.cfg"), named(backup("A"), "1_B.cfg"))
    assert len(errors) == 2 and all("measured the same" in error for error in errors)


@pytest.mark.parametrize("line", [NAMED, PLAIN])
def test_folders_name_the_ends_where_the_records_keep_a_default_name(tmp_path, line):
    records = named(relay("B"), "Oak/1.cfg", "RELAY"), named(relay("A"), "Elm/2.cfg", "RELAY")
    assert found(tmp_path, line, *records) == [["A=Elm/2.cfg", "B=Oak/1.cfg"]]


def test_a_stations_folder_counts_at_any_depth(tmp_path):
    records = named(relay("B"), "Oak/May/87L/1.cfg", "87L"), named(relay("A"), "Elm/May/87L/1.cfg", "87L")
    assert found(tmp_path, NAMED, *records) == [["A=Elm/May/87L/1.cfg", "B=Oak/May/87L/1.cfg"]]


def test_one_devices_next_record_is_another_event(tmp_path):
    records = named(relay("A"), "1.cfg", "Elm"), named(late(relay("A"), 0.8), "2.cfg", "Elm")
    assert sorted(found(tmp_path, NAMED, *records)) == [["A=1.cfg"], ["A=2.cfg"]]


def test_without_a_line_file_the_relays_settings_give_the_line_and_the_stations(tmp_path):
    def set_for(node):
        header = DeviceHeader(station=STATIONS[node], length_km=140.0, z1_ohm=8.4 + 57.2j, z0_ohm=42 + 171.5j)
        return replace(relay(node, name=f"{STATIONS[node]}.h5", station="C1"), header=header)

    written(tmp_path, set_for("A"), set_for("B"), named(waves("A"), "fast.cfg", "Elm"), late(waves("B"), 500))
    event, stray = locate_folder(FolderSearch(tmp_path))
    assert (event.stations, len(event.assignments)) == (STATIONS, 3) and "no line.toml" in stray.error
    assert event.location.distance_km == pytest.approx(KM, abs=1.5)
    assert event.load().line.sections[0].r1_ohm_km == pytest.approx(0.06)


def test_ends_1024_weeks_apart_are_one_event(tmp_path):
    assert len(found(tmp_path, NAMED, relay("A"), late(relay("B"), -1024 * 7 * 86400))) == 1
