"""The keys of format 2: equipment, listed impedances and a line's history."""

import cmath
import math
from dataclasses import replace

import pytest

from support.lines import EQUIPPED, line_of
from support.paths import FIXTURES
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.impedances import whole_ohm
from surgelab.algorithms.model.line import ConfirmedFault, Origin, plain_line
from surgelab.storage.analyses import choices_from_json, choices_to_json, load_analysis, save_analysis
from surgelab.storage.line_saving import amend_line
from surgelab.storage.lines import line_to_dict, read_line, write_line

PLAIN = '[[section]]\nfrom = "A"\nto = "B"\nlength_km = 100\n'
RATED = f"frequency_hz = 60\nvoltage_kv = 200\n{PLAIN}"


def test_a_file_of_format_2_opens_whole_and_is_written_back(tmp_path):
    assert read_line(FIXTURES / "line-2.toml") == EQUIPPED
    write_line(EQUIPPED, tmp_path / "line.toml")
    assert read_line(tmp_path / "line.toml") == EQUIPPED


def test_a_line_is_written_in_the_earliest_format_that_holds_it():
    assert line_to_dict(read_line(FIXTURES / "line-1.toml"))["version"] == 1
    assert line_to_dict(EQUIPPED)["version"] == line_to_dict(replace(plain_line(9), frequency_hz=0))["version"] == 2


def test_a_saved_analysis_carries_the_keys_and_where_its_line_came_from(tmp_path, two_ended):
    origin = Origin("library", ("north.toml",))
    save_analysis(replace(two_ended, line=replace(EQUIPPED, origin=origin)), tmp_path / "event.h5", compress=False)
    line = load_analysis(tmp_path / "event.h5").line
    assert (line, line.origin) == (EQUIPPED, origin)


def test_an_analysis_with_a_line_of_format_2_opens_whole():
    stored = load_analysis(FIXTURES / "analysis-line-2.h5")
    assert (stored.line, stored.line.origin) == (EQUIPPED, Origin("library", ("north.toml",)))
    assert choices_from_json(choices_to_json(stored), stored.records) == stored


def test_direct_current_is_a_frequency_of_zero(tmp_path):
    write_line(line_of(tmp_path, f"frequency_hz = 0\n{PLAIN}"), tmp_path / "copy.toml")
    assert read_line(tmp_path / "copy.toml").frequency_hz == 0


@pytest.mark.parametrize(
    ("top", "keys"),
    [
        ("", "z1_ohm = 50\nz1_deg = 53.1301"),
        ("", "r1_ohm = 30\nx1_ohm = 40"),
        ("", "r1_ohm_km = 0.3\nx1_ohm_km = 0.4"),
        ("", "r1_pu = 0.075\nx1_pu = 0.1"),
        ("base_mva = 200\n", "r1_percent = 15\nx1_percent = 20"),
        ("", 'z1_secondary_ohm = 10\nz1_deg = 53.1301\n[terminal.A]\nvoltage_ratio = 2000\ncurrent_ratio = "2000:5"'),
    ],
)
def test_impedances_as_utilities_list_them(tmp_path, top, keys):
    (section,) = line_of(tmp_path, top + RATED + keys).sections
    assert whole_ohm(section, "1", 60) == pytest.approx(30 + 40j, rel=1e-4)


def test_each_sequence_has_its_own_form(tmp_path):
    (section,) = line_of(tmp_path, f"{RATED}r1_ohm_km = 0.1\nl1_mh_km = 1.2\nz0_ohm = 150\nz0_deg = 75").sections
    assert section.l1_mh_km == 1.2
    assert whole_ohm(section, "0", 60) == pytest.approx(cmath.rect(150, math.radians(75)), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{PLAIN}z1_ohm = 50\nz1_deg = 85", "needs the line's frequency_hz"),
        (f"{RATED}z1_ohm = 50", "write one pair"),
        (f"{RATED}z1_ohm = 50\nz1_deg = 85\nl1_mh_km = 1", "write one pair"),
        (f"{RATED}z1_ohm = 50\nz1_deg = 1.48", "in degrees"),
        (f"{RATED}z1_secondary_ohm = 5\nz1_deg = 85", "needs voltage_ratio and current_ratio"),
        (f"frequency_hz = 50\n{PLAIN}r1_pu = 0.1\nx1_pu = 0.2", "voltage_kv"),
        (f'rotation = "CBA"\n{PLAIN}', "ABC or ACB"),
        (f'{PLAIN}shared_tower = "yes"', "true or false"),
        (f'{PLAIN}[terminal.A]\ncurrent_ratio = "2000:0"', "above zero"),
        (f'{PLAIN}[[confirmed]]\nsection = "A-C"\nfound_km = 1\nactual_km = 2', "confirmed fault 1.*no section A-C"),
        (f"{PLAIN}[[confirmed]]\nfound_km = 1", "needs actual_km"),
        (f"{PLAIN}[[measured_speed]]\nspeed_km_s = 0.99\nsigma_km_s = 0.001", "no wave speed"),
    ],
)
def test_a_mistake_is_refused_by_file_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"line\.toml.*{cause}"):
        line_of(tmp_path, text)


@pytest.mark.parametrize(
    "path", [r'"lists\towers.csv"', r'"lists\\towers.csv"', r"'lists\towers.csv'", r'".\new\b.csv"']
)
def test_a_windows_path_finds_its_tower_list(tmp_path, path):
    for name in ("lists/towers.csv", "new/b.csv"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("name,distance_km\nT1,0\nT2,100\n")
    assert [tower.name for tower in line_of(tmp_path, f"{PLAIN}towers = {path}").sections[0].towers] == ["T1", "T2"]


def test_measured_speeds_serve_a_section_that_states_none(tmp_path):
    measured = "[[measured_speed]]\nspeed_km_s = 297000\nsigma_km_s = 100\n"
    assert line_of(tmp_path, PLAIN + measured).sections[0].v1_km_s == 297000
    assert line_of(tmp_path, f"{PLAIN}v1_km_s = 296000\n{measured}").sections[0].v1_km_s == 296000


def test_a_confirmation_keeps_the_files_comments_and_other_faults_and_replaces_its_own(tmp_path):
    line_of(tmp_path, f"# Surveyed\nversion = 1\n{PLAIN}[[confirmed]]\nfound_km = 10\nactual_km = 10.1  # tower 25\n")
    path = tmp_path / "line.toml"
    for actual_km in (55.0, 50.2):
        fault = ConfirmedFault("A-B", 50.0, actual_km, "storm", timed_from=("A", "B"))
        amend_line(path, lambda line, fault=fault: line.with_confirmed(fault))
    assert [fault.actual_km for fault in read_line(path).confirmed] == [10.1, 50.2]
    assert all(text in path.read_text() for text in ("# Surveyed", "# tower 25", "version = 2"))
