import json

import pytest
from click.testing import CliRunner

from surgelab.cli import info, locate, simulate
from surgelab.storage.examples import example

FOLDER = example("hvdc").folder


def run(module, *arguments):
    done = CliRunner().invoke(module.command, list(map(str, arguments)))
    assert done.exit_code == 0, done.output
    return done.output


def test_a_simulated_pole_fault_is_located_saved_and_reported(qapp, tmp_path):
    run(
        simulate,
        "--line",
        FOLDER / "line.toml",
        "--distance",
        200,
        "--losses",
        "frequency-dependent",
        "--out",
        tmp_path,
    )
    records = (f"{node}={tmp_path / node}.cfg" for node in "AB")
    run(locate, *records, "--length", 940, "--hvdc", "--save", tmp_path / "a.h5", "--report", tmp_path / "a.html")
    found = json.loads(run(locate, tmp_path / "a.h5", "--json"))
    assert (found["status"], found["fault_type"]) == ("located", "PG")
    assert found["distance_km"] == pytest.approx(200, abs=0.5)
    report = (tmp_path / "a.html").read_text("utf-8")
    assert "positive pole to ground" in report and "none: an HVDC line" in report and "Phasor window" not in report


def test_info_lists_both_poles():
    assert "VP, VN" in run(info, FOLDER / "A.cfg")
