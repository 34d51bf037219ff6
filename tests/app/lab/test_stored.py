"""A set of exercises and a sweep, as the first release wrote and ran them."""

from dataclasses import replace

import pytest

from support.paths import FIXTURES
from surgelab.algorithms.lab.scenario import plain_scenario
from surgelab.formats.tabular.tables import read_rows
from surgelab.lab.exercises import mark_sheet, open_exercise, write_set
from surgelab.lab.sweeps import read_sweep, run_sweep, write_outcomes
from surgelab.solving import solve

STORED = FIXTURES / "lab-1"


def test_a_stored_set_opens_and_is_marked(tmp_path):
    found = solve(open_exercise(STORED / "set" / "01")).location
    sheet = tmp_path / "sheet.csv"
    sheet.write_text(f"exercise,section,distance_km\n1,A-B,{found.distance_km}\n")
    assert mark_sheet(sheet, STORED / "key.csv", STORED / "set" / "line.toml")[0].mark.points == 100


def test_a_stored_sets_seed_makes_the_same_records_again(tmp_path):
    old = open_exercise(STORED / "set" / "01")
    base = replace(plain_scenario(old.line), rate_hz=2e5, channels="voltage", snr_db=60)
    write_set(base, 2, 7, tmp_path / "set", tmp_path / "key.csv")
    assert read_rows(tmp_path / "key.csv") == read_rows(STORED / "key.csv")
    for then, now in zip(old.terminals, open_exercise(tmp_path / "set" / "01").terminals, strict=True):
        assert now.record.clock == then.record.clock
        for was, channel in zip(then.record.channels, now.record.channels, strict=True):
            assert channel.values == pytest.approx(was.values, abs=1e-4)


def test_a_stored_sweep_runs_the_same_cases(tmp_path):
    sweep = read_sweep(STORED / "sweep.toml")
    write_outcomes(sweep, list(run_sweep(sweep, workers=1)), tmp_path / "again.csv")
    (names, *old), (new_names, *new) = read_rows(STORED / "sweep.csv"), read_rows(tmp_path / "again.csv")
    assert new_names[: len(names)] == names
    for then, now in zip(old, new, strict=True):
        case = dict(zip(names[: names.index("found_km")], then, strict=False))
        assert case.items() <= dict(zip(new_names, now, strict=True)).items()
