from dataclasses import replace

import pytest

from support.lines import between, with_headers
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.header import DeviceHeader
from surgelab.algorithms.model.line import plain_line
from surgelab.storage.library import matching_lines, only_matching_line, read_library, with_stations
from surgelab.storage.lines import write_line

NORTH, SOUTH = DeviceHeader("NORTH"), DeviceHeader("south")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "west").mkdir()
    write_line(between("North", "South"), tmp_path / "south.toml")
    write_line(between("North", "West", 60, "Line 7"), tmp_path / "west" / "west.toml")
    return tmp_path


@pytest.mark.parametrize(
    ("headers", "files"),
    [
        ({"A": NORTH, "B": SOUTH}, ["south.toml"]),
        ({"A": SOUTH}, ["south.toml"]),
        ({"A": NORTH}, ["south.toml", "west.toml"]),
        ({"A": replace(NORTH, length_km=60.3)}, ["west.toml"]),
        ({"A": replace(NORTH, line_name="21P LINE 7")}, ["west.toml"]),
        ({"A": replace(NORTH, line_name="to South")}, ["south.toml"]),
        ({"A": replace(SOUTH, length_km=20)}, []),
        ({"A": NORTH, "B": DeviceHeader("East")}, []),
    ],
)
def test_records_find_their_line_by_station_then_by_length_and_name(folder, two_ended, headers, files):
    found = matching_lines(read_library(folder), with_headers(two_ended, **headers))
    assert [entry.path.name for entry in found] == files


def test_a_further_records_station_counts(folder, two_ended):
    relay = with_headers(two_ended, B=SOUTH).terminals[0].record
    analysis = replace(two_ended, terminals=(replace(two_ended.terminals[0], further=(relay,)),))
    assert only_matching_line(read_library(folder), analysis).origin.files == ("south.toml",)


def test_two_lines_are_never_chosen_between_in_silence(folder, two_ended):
    with pytest.raises(InputError, match=r"south\.toml and west\.toml"):
        only_matching_line(read_library(folder), with_headers(two_ended, A=NORTH))


def test_a_broken_file_is_named_and_hides_no_other(folder, two_ended):
    (folder / "broken.toml").write_text("length =")
    assert only_matching_line(read_library(folder), with_headers(two_ended, A=SOUTH)).length_km == 113.42
    with pytest.raises(InputError, match=r"broken\.toml"):
        only_matching_line(read_library(folder), with_headers(two_ended, A=DeviceHeader("East")))


def test_a_new_line_takes_its_records_stations_unless_they_share_one(two_ended):
    line = with_stations(with_headers(two_ended, A=NORTH, B=SOUTH), plain_line(9))
    assert [terminal.station for terminal in line.terminals] == ["NORTH", "south"]
    assert not with_stations(with_headers(two_ended, A=NORTH, B=NORTH), plain_line(9)).terminals
