"""`locate` with nothing typed, with a library, with ratios and with confirmed faults."""

import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from support.lines import SETTINGS, between, with_headers
from support.reports import page_texts
from surgelab.algorithms.model.header import DeviceHeader
from surgelab.algorithms.model.line import ConfirmedFault
from surgelab.cli import group
from surgelab.formats import write
from surgelab.storage.analyses import load_analysis
from surgelab.storage.lines import write_line


def locate(*arguments):
    return CliRunner().invoke(group, ["locate", *map(str, arguments)], catch_exceptions=False)


def written(folder, analysis):
    for setup in analysis.terminals:
        write(setup.record, folder / f"{setup.name}.cfg")
    return [f"{setup.name}={folder / setup.name}.cfg" for setup in analysis.terminals]


def test_the_settings_give_the_line_and_the_devices_answer_stands_beside_ours(tmp_path, two_ended):
    records = written(tmp_path, with_headers(two_ended, A=SETTINGS, B=DeviceHeader()))
    answer = json.loads(locate(*records, "--json").stdout)
    assert answer["distance_km"] == pytest.approx(36.5, abs=0.1)
    assert (answer["line_from"], answer["line_files"]) == ("settings", ["A.cfg"])
    (device,) = answer["devices"]
    assert (device["terminal"], device["fault_type"]) == ("A", "CAG")
    assert device["locations"] == [{"method": "two-ended-wave", "distance_km": 36.6}]
    text = locate(*records).stdout
    assert "From the settings in A.cfg" in text and "36.60 km from A (travelling waves, two ends)" in text
    assert "line_from" not in json.loads(locate(*records, "--length", 113.42, "--json").stdout)


def test_with_no_line_and_no_settings_it_refuses(pair):
    result = locate(f"A={pair / 'A.cfg'}", f"B={pair / 'B.cfg'}")
    assert result.exit_code == 2 and "give either --line or --length" in result.stderr


def test_a_library_line_puts_records_at_their_stations_and_corrects_the_answer(tmp_path, two_ended):
    line = replace(between("North", "South", 113.0), confirmed=(ConfirmedFault("A-B", 50.0, 50.19),))
    write_line(line, tmp_path / "north.toml")
    written(tmp_path, with_headers(two_ended, A=DeviceHeader("NORTH"), B=DeviceHeader("SOUTH")))
    swapped = f"B={tmp_path / 'A.cfg'}", f"A={tmp_path / 'B.cfg'}"
    answer = json.loads(locate(*swapped, "--library", tmp_path, "--json", "--report", tmp_path / "r.pdf").stdout)
    assert (answer["line_files"], answer["confirmed_faults"]) == (["north.toml"], 1)
    assert answer["distance_km"] == pytest.approx(36.5, abs=0.1)
    assert answer["uncorrected_km"] + answer["correction_km"] == pytest.approx(answer["distance_km"], abs=1e-3)
    assert answer["uncertainty_km"] < answer["uncorrected_uncertainty_km"]
    page = page_texts(tmp_path / "r.pdf")[0]
    assert f"Uncorrected: {answer['uncorrected_km']:.2f} km" in page and "From the library: north.toml" in page


def test_ratios_and_gains_go_to_one_node_or_to_all(tmp_path, pair):
    given = f"A={pair / 'A.cfg'}", f"B={pair / 'B.cfg'}", "--length", 113.42
    locate(*given, "--current-ratio", "B=2000:5", "--voltage-gain", 2, "--save", tmp_path / "event.h5")
    terminals = map(load_analysis(tmp_path / "event.h5").line.terminal, "AB")
    assert [(t.current_ratio, t.voltage_gain) for t in terminals] == [(None, 2), (400, 2)]
    for value, cause in (("C=2", "no terminal C"), ("0", "above zero")):
        result = locate(*given, "--current-gain", value)
        assert result.exit_code == 1 and "--current-gain" in result.stderr and cause in result.stderr


def test_two_real_relays_need_nothing_typed(shared):
    folder = shared / "public" / "hil" / "case02-3"
    answer = json.loads(locate(f"A={folder / 'A.CFG'}", f"B={folder / 'B.CFG'}", "--json").stdout)
    assert answer["distance_km"] == pytest.approx(132.5, abs=8)
    assert [device["fault_type"] for device in answer["devices"]] == ["CG", "CG"]
    assert "uncertainty is wide because a series capacitor" in answer["reason"]
    assert not any("but the line has" in warning for warning in answer["warnings"])
