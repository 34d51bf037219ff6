"""A folder's events, and a jobs file's, find their lines as dropped records do."""

import json

import pytest
from click.testing import CliRunner

from support.lines import SETTINGS, between, with_headers, write_event
from surgelab.cli import group
from surgelab.storage.lines import write_line


@pytest.fixture
def library(tmp_path):
    (folder := tmp_path / "lines").mkdir()
    write_line(between("North", "South"), folder / "south.toml")
    write_line(between("East", "North"), folder / "east.toml")
    return folder


def run(*arguments):
    result = CliRunner().invoke(group, [*map(str, arguments), "--json"])
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_each_event_takes_the_line_between_its_stations_or_else_its_settings(tmp_path, library, two_ended):
    write_event(two_ended, tmp_path / "in/first", "NORTH", "SOUTH")
    write_event(two_ended, tmp_path / "in/second", "NORTH", "EAST", day=3)
    write_event(with_headers(two_ended, A=SETTINGS, B=SETTINGS), tmp_path / "in/third", "SOUTH", "WEST", day=6)
    write_event(two_ended, tmp_path / "in/lone", "NORTH", day=9)
    *events, lone = run("folder", tmp_path / "in", "--library", library)
    assert [event["distance_km"] for event in events] == pytest.approx([36.5, 113.42 - 36.5, 36.5], abs=0.2)
    assert [event["line_from"] for event in events] == ["library", "library", "settings"]
    assert "east.toml and south.toml all end at" in lone["error"]


def test_a_library_that_cannot_be_read_is_named(tmp_path, two_ended):
    write_event(two_ended, tmp_path / "in", "NORTH")
    assert "folder is not there" in run("folder", tmp_path / "in", "--library", tmp_path / "lost")[0]["error"]


def test_a_job_without_a_line_finds_it_in_the_library(tmp_path, library, two_ended):
    write_event(two_ended, tmp_path / "in", "NORTH", "EAST")
    (tmp_path / "jobs.csv").write_text("event,records\nstorm,A=in/1.cfg;B=in/2.cfg\n")
    (event,) = run("batch", tmp_path / "jobs.csv", "--library", library)
    assert (event["line_files"], event["distance_km"]) == (["east.toml"], pytest.approx(113.42 - 36.5, abs=0.2))
