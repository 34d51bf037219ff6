import json
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from support.reports import busy_folder, copy_record, solved, towers_along
from surgelab.algorithms.display.clusters import find_clusters
from surgelab.algorithms.model.line import Line, Section, Terminal, plain_line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.record import Clock
from surgelab.cli import group
from surgelab.folder import events
from surgelab.folder.events import FolderSearch, find_events, locate_folder
from surgelab.folder.pairing import pair
from surgelab.folder.record_info import RecordInfo
from surgelab.folder.stations import assign_nodes
from surgelab.formats.tabular.tables import read_rows

LINE = plain_line(113.42)


def seen(name, start_s, node=None, **clock):
    start_ns = None if start_s is None else 1_700_000_000 * 10**9 + round(start_s * 1e9)
    return RecordInfo(Path(name), clock=Clock(start_ns, **clock), duration_s=0.1, node=node or name[0])


def grouped(*sightings):
    return sorted(sorted(str(s.path) for s in members) for members in pair(sightings))


def test_each_shot_of_a_reclosing_keeps_its_own_partner():
    assert grouped(seen("A1", 0), seen("A2", 0.6), seen("B2", 0.602)) == [["A1"], ["A2", "B2"]]


@pytest.mark.parametrize(
    ("late_s", "together"), [(1.5, True), (5, False), (3 * 3600 + 0.02, True), (3601.5, False), (48 * 3600, False)]
)
def test_a_loose_clock_or_another_zone_is_allowed_for_but_not_both(late_s, together):
    assert len(grouped(seen("A", 0), seen("B", late_s))) == (1 if together else 2)


def test_a_record_without_a_date_is_paired_only_by_its_name():
    sightings = seen("x_A.cfg", 0, "A"), seen("x_B.cfg", None, "B"), seen("y_B.cfg", None, "B")
    assert grouped(*sightings) == [["x_A.cfg", "x_B.cfg"], ["y_B.cfg"]]


@given(st.lists(st.integers(0, 800), min_size=1, max_size=15, unique=True), st.integers(-12, 12), st.randoms())
def test_events_are_found_in_any_order_and_zone(seconds, hours, random):
    sightings = [
        seen(f"{node}{second}", second + shift_s + random.uniform(0, 0.02))
        for second in seconds
        for node, shift_s in (("A", 0), ("B", hours * 3600), ("C", 0))
    ]
    random.shuffle(sightings)
    assert grouped(*sightings) == sorted([f"{node}{second}" for node in "ABC"] for second in seconds)


def nodes(line, *files, **given):
    sightings = [RecordInfo(Path(name), station) for name, station in files]
    return [sighting.node for sighting in assign_nodes(sightings, line, given)]


def test_a_terminal_is_told_by_station_then_file_then_folder():
    assert nodes(LINE, ("A.cfg", "SE_B"), ("LT_SE_A.zic", "UBR"), ("later.zic", "UBR")) == ["B", "A", "A"]
    assert nodes(LINE, ("B/1.cfg", "STATION"), ("A/1.cfg", "STATION"), ("A-B.cfg", "")) == ["B", "A", ""]
    assert nodes(LINE, ("trip phase B earth.cfg", ""), ("B 2024.cfg", "")) == ["", "B"]
    assert nodes(LINE, ("1.cfg", "South"), ("2.cfg", "North"), A="south") == ["A", "B"]
    assert nodes(plain_line(9, "230", "12"), ("2024_12_01 230 kV.cfg", ""), ("bus 12.cfg", "")) == ["", "12"]


def test_another_stations_record_is_not_taken_for_a_named_terminals():
    line = replace(LINE, terminals=(Terminal("A", station="North"), Terminal("B", station="South")))
    assert nodes(line, ("B.cfg", "NORTH"), ("A.cfg", "East")) == ["A", ""]


def test_ends_are_guessed_only_where_swapping_them_changes_nothing():
    files = ("1.cfg", "South"), ("2.cfg", "North")
    assert nodes(LINE, *files) == ["B", "A"]
    assert nodes(LINE, *files, ("3.cfg", "East")) == ["", "", ""]
    assert nodes(Line((Section("A", "B", 9, towers=towers_along(9, 20)),)), *files) == ["", ""]
    assert nodes(Line((Section("A", "J", 9), Section("J", "B", 2, "cable"))), *files) == ["", ""]


def test_ends_three_hours_apart_are_located_and_a_copy_is_a_further_record(tmp_path):
    copy_record(tmp_path, "A", "one", station="North")
    copy_record(tmp_path, "A", "one again", station="North")
    copy_record(tmp_path, "B", "two", station="South", clock=(",02:46:", ",05:46:"))
    (event,) = locate_folder(FolderSearch(tmp_path, solved().analysis.line, {"A": "North"}))
    assert event.location.distance_km == pytest.approx(solved().location.distance_km)
    assert "Station South was taken to be B." in event.location.warnings
    assert [node for node, _ in event.further] == ["A"]


def test_an_unforeseen_failure_stops_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(events, "solve", lambda analysis: 1 / 0 if "21" in analysis.title else solved())
    monkeypatch.setattr(events, "map_on_cores", lambda function, items, progress: map(function, items))
    found = list(locate_folder(FolderSearch(busy_folder(tmp_path))))
    assert [bool(event.location) for event in found] == [False, True, True, False]
    assert "ZeroDivisionError" in found[0].error


def test_the_command_lists_every_event_and_the_cluster(tmp_path):
    folder = str(busy_folder(tmp_path / "in"))
    result = CliRunner().invoke(group, ["folder", folder, "--csv", str(tmp_path / "out.csv")])
    assert result.exit_code == 1
    assert "4 in all: 3 located, 1 error" in result.stdout
    assert f"3 faults at {solved().location.distance_km:.2f} km from A" in result.stdout
    assert f"A |{'-' * 19}3{'-' * 40}| B" in result.stdout
    assert [row[3] for row in read_rows(tmp_path / "out.csv")] == ["status", *["located"] * 3, "error"]
    *good, bad = map(json.loads, CliRunner().invoke(group, ["folder", folder, "--json"]).stdout.splitlines())
    assert [(event["event"], event["time"][:10]) for event in good] == [
        (f"day {d}", f"2026-04-{d}") for d in (21, 22, 23)
    ]
    assert "broken.cfg" in bad["error"]


def test_an_empty_folder_or_a_missing_line_is_explained(tmp_path):
    assert "no records" in CliRunner().invoke(group, ["folder", str(tmp_path)]).stderr
    copy_record(tmp_path, "A", "A")
    assert "give a line file or a length" in find_events(FolderSearch(tmp_path))[0].error


def test_the_field_records_pair_as_their_folders_say(shared):
    found = find_events(FolderSearch(shared / "public" / "field"))
    assert sorted(len(event.records) for event in found) == [1] + [2] * 11
    assert all(len({path.parent for path in event.records.values()}) == 1 for event in found)


def test_clusters_neither_chain_nor_count_guesses():
    kms = [20.0, 20.1, 20.3, 60.0, *(80 + 0.4 * k for k in range(6))]
    locations = [Location("located", "two-ended", "A-B", km, 0.1) for km in kms]
    locations += [Location("ambiguous", "one-ended", "A-B", 60.0, 0.1), Location("located", "impedance", "A-B", 60, 5)]
    clusters = find_clusters(LINE, locations)
    assert [cluster.members for cluster in clusters] == [(0, 1, 2), (4, 5, 6), (7, 8, 9)]
    assert (clusters[0].place.distance_km, clusters[0].reach_km) == pytest.approx((20.1, 0.2))
