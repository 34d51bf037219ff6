"""`surgelab simulate`, `sweep` and `exercises`, as they are typed."""

import csv
import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from surgelab.algorithms.lab.exercise import mark_answer
from surgelab.algorithms.lab.scenario import READERS
from surgelab.algorithms.lab.sweep import read_points, summarise, usual_points
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.routes import apart_km
from surgelab.cli import group
from surgelab.formats import read
from surgelab.lab import sweeps
from surgelab.lab.exercises import open_exercise
from surgelab.lab.presets import presets, starting_scenario
from surgelab.lab.running import run_scenario
from surgelab.lab.sweeps import read_sweep, run_sweep, shipped_sweeps
from surgelab.solving import solve

TEE = "".join(
    f'[[section]]\nfrom = "{end}"\nto = "T"\nlength_km = {km}\n' for end, km in zip("ABC", (50, 70, 60), strict=True)
)


@pytest.fixture
def surgelab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "L.toml").write_text(TEE)

    def run(words, exit_code=0):
        result = CliRunner().invoke(group, words.split(), catch_exceptions=False)
        assert result.exit_code == exit_code, result.output
        return result.output

    return run


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_simulated_records_are_located_where_the_fault_was(surgelab, tmp_path):
    surgelab(
        "simulate --line L.toml --section B-T --distance 47.3 --type AG --resistance 10 --angle 70 --rate 1e6 --out D"
    )
    record = read(tmp_path / "D" / "B.cfg")
    assert [channel.name for channel in record.channels] == ["VA", "VB", "VC", "IA", "IB", "IC"]
    assert record.rate_hz == 1e6
    assert "47.3" not in (tmp_path / "D" / "B.cfg").read_text()
    found = json.loads(surgelab("locate --line L.toml A=D/A.cfg B=D/B.cfg C=D/C.cfg --json"))
    assert (found["status"], found["section"], found["fault_type"]) == ("located", "B-T", "AG")
    assert found["distance_km"] == pytest.approx(47.3, abs=0.15)


def test_the_recorders_options_reach_the_files(surgelab, tmp_path):
    common = "simulate --preset line-138kv --distance 9 --terminal B --field --before 1 --after 2 --rate 2e5"
    surgelab(f"{common} --out plain")
    surgelab(f"{common} --clock-error B=12.5 --bits 5 --snr 40 --out rough")
    plain, rough = (read(tmp_path / name / "B.cfg") for name in ("plain", "rough"))
    assert sorted(path.name for path in (tmp_path / "rough").iterdir()) == ["B.cfg", "B.dat", "line-138kv.toml"]
    assert [channel.name for channel in rough.channels[6:]] == ["HX", "HY"]
    assert 600 <= rough.samples < 610
    assert rough.clock.start_ns - plain.clock.start_ns == 12_500
    assert len(set(rough.channels[1].values)) <= 32


@pytest.mark.parametrize(
    ("words", "exit_code", "message"),
    [
        ("simulate --line L.toml --distance 3 --out D", 2, "one of A-T, B-T, C-T"),
        ("simulate --distance 3 --out D", 2, "--line or --preset"),
        ("simulate --line L.toml --section B-T --distance 71 --out D", 1, "from 0 to 70 km"),
        ("simulate --line L.toml --section B-T --distance 7 --clock-error B=x --out D", 1, "takes a number"),
        ("simulate --line L.toml --section B-T --distance 7 --out L.toml/D", 1, "cannot be made a folder"),
        ("simulate --preset line-138kv --event stroke --out D", 2, "Give --distance"),
        ("simulate --line L.toml --event closing --station T --out D", 1, "T is not an end"),
        ("simulate --preset hvdc-500kv --event closing --out D", 1, "cannot happen on this line"),
        ("simulate --preset line-138kv --event stroke --stroke 0 --distance 3 --out D", 1, "stroke's current"),
        ("sweep", 2, "Name a sweep"),
        ("sweep table-9", 1, "no such file"),
        ("sweep L.toml", 1, "L.toml: section is not a key"),
        ("sweep --line L.toml --vary colour=1,2", 1, "colour is not a value"),
        ("sweep --line L.toml --vary distance_km=9:1:1", 1, "FIRST:LAST:STEP"),
        ("sweep --line L.toml --vary distance_km=10,99", 1, "from 0 to 70 km"),
        ("sweep --line L.toml --vary angle_deg=9 --set angle_deg=3", 2, "already varies"),
        ("sweep --line L.toml --vary angle_deg=9 --out no/x.csv", 1, "folder does not exist"),
        ("exercises make --line L.toml --out set --key set/key.csv", 1, "outside the students' folder"),
        ("exercises make --line L.toml --out . --key ../key.csv", 1, "not empty"),
    ],
)
def test_mistakes_get_a_message(surgelab, words, exit_code, message):
    assert message in surgelab(words, exit_code)


@pytest.mark.parametrize(
    ("words", "kind", "status"),
    [
        ("--event stroke --stroke 3 --type BG --distance 40", "surge", "no_event"),
        ("--event closing --station B", "switching", "no_event"),
        ("--event other-circuit --type BC --distance 20", "fault", "external"),
    ],
)
def test_other_events_are_simulated_and_told_from_a_fault(surgelab, words, kind, status):
    surgelab(f"simulate --preset double-230kv --snr 70 --out D {words}")
    answer = json.loads(surgelab("locate --line D/double-230kv.toml A=D/A.cfg B=D/B.cfg --json"))
    assert ([episode["kind"] for episode in answer["episodes"]], answer["status"]) == ([kind], status)


def test_a_sweep_writes_every_case_and_a_plot(surgelab, tmp_path, qapp):
    words = "sweep --preset line-138kv --vary distance_km=20:100:40 --vary detector=ds,iir --repeats 2"
    assert "detector = iir" in surgelab(f"{words} --set method=two-ended --out s.csv --plot s.svg")
    rows = table(tmp_path / "s.csv")
    assert [(row["detector"], float(row["distance_km"])) for row in rows[::2]] == [
        (detector, km) for detector in ("ds", "iir") for km in (20, 60, 100)
    ]
    for row in rows:
        assert float(row["error_km"]) == pytest.approx(
            abs(float(row["found_km"]) - float(row["distance_km"])), abs=2e-4
        )
        assert float(row["error_km"]) < 0.5
    assert "Distance (km)" in (tmp_path / "s.svg").read_text(encoding="utf-8")


def test_a_row_of_the_csv_is_enough_to_run_its_case_again(surgelab, tmp_path):
    surgelab("sweep --line L.toml --vary snr_db=none,30 --set rate_hz=2e5 --out s.csv")
    for row in table(tmp_path / "s.csv"):
        again = starting_scenario(None, tmp_path / "L.toml").with_values({name: row[name] for name in READERS})
        assert solve(again.analysis()).location.distance_km == pytest.approx(float(row["found_km"]), abs=1e-4)


def test_an_interrupted_sweep_keeps_what_it_has(surgelab, tmp_path, monkeypatch):
    run_case = sweeps.run_case

    def interrupted(case):
        if case.point == 2:
            raise KeyboardInterrupt
        return run_case(case)

    monkeypatch.setattr(sweeps, "run_case", interrupted)
    assert "Stopped after 2 of 4" in surgelab(
        "sweep --preset line-138kv --vary angle_deg=30:90:20 --workers 1 --out s.csv", 130
    )
    assert len(table(tmp_path / "s.csv")) == 2


def test_workers_give_the_same_outcomes_as_one_process():
    sweep = read_sweep(shipped_sweeps()["lopes-1"])
    sweep = replace(sweep, series=sweep.series[:1])
    assert list(run_sweep(sweep, workers=2)) == list(run_sweep(sweep, workers=1))


def test_every_table_of_the_papers_is_shipped_with_its_published_figures():
    assert list(shipped_sweeps()) == ["lopes-1", *(f"parentoni-6.{n}" for n in range(1, 14))]
    for sweep in map(read_sweep, shipped_sweeps().values()):
        assert len(sweep.cases()) == sweep.count
        assert any(series.published_km for series in sweep.series)


@pytest.mark.validation
def test_the_ds_papers_table_shows_the_gain_from_timing_between_samples():
    sweep = read_sweep(shipped_sweeps()["lopes-1"])
    whole, whole_paper, between, between_paper = (max(row.errors_km) for row in summarise(sweep, run_sweep(sweep)))
    assert (whole_paper, between_paper) == pytest.approx((0.12, 0.01))
    assert between < 0.02 < whole < 0.15


@pytest.mark.validation
def test_parentonis_distances_come_out_as_published_and_better_with_the_fronts_speed():
    sweep = read_sweep(shipped_sweeps()["parentoni-6.1"])
    rows = summarise(sweep, run_sweep(replace(sweep, series=sweep.series[:2]), workers=1))
    phase, paper, front = (sorted(row.errors_km)[len(row.errors_km) // 2] for row in rows)
    assert paper / 2 < phase < paper * 2
    assert front < phase / 2


@pytest.mark.parametrize("name", [name for name in READERS if name != "seed"])
def test_the_suggested_values_can_all_be_set(name):
    for preset in presets():
        for value in read_points(name, usual_points(name, preset.scenario)):
            changed = preset.scenario.with_values({name: value})
            changed.check()
            assert changed.value(name) == value


@pytest.mark.parametrize("preset", presets(), ids=lambda preset: preset.name)
def test_every_preset_opens_on_a_fault_that_is_found(preset):
    assert run_scenario(preset.scenario).error_km < 0.5


def test_a_set_is_solvable_and_keeps_its_key_apart(surgelab, tmp_path):
    for name in ("one", "two"):
        surgelab(f"exercises make --line L.toml --count 3 --seed 7 --set snr_db=60 --out {name} --key {name}.csv")
    key = table(tmp_path / "one.csv")
    assert key == table(tmp_path / "two.csv")
    assert len({row["distance_km"] for row in key}) == 3
    handed_out = b"".join(
        path.read_bytes() for path in (tmp_path / "one").rglob("*") if path.suffix not in ("", ".dat")
    )
    for number, row in enumerate(key, 1):
        assert row["distance_km"].encode() not in handed_out
        analysis = open_exercise(tmp_path / "one" / f"{number:02}")
        truth = Place(row["section"], float(row["distance_km"]))
        assert apart_km(analysis.line, solve(analysis).location.place, truth) < float(row["tolerance_km"])


def test_a_sheet_is_marked_row_by_row(surgelab, tmp_path):
    surgelab("exercises make --preset line-138kv --count 5 --seed 1 --out set --key key.csv")
    first, second = (float(row["distance_km"]) for row in table(tmp_path / "key.csv")[:2])
    rows = [f"01;A-B;{first + 0.1:.2f}".replace(".", ","), f"2;A-B;{120 - second}", "3;A-B;", "4;X-Y;3", "9;A-B;3"]
    (tmp_path / "sheet.csv").write_text("\n".join(["exercise;section;distance_km", *rows, f"1;A-B;{first}"]))
    said = surgelab("exercises mark sheet.csv --key key.csv --line set/line.toml")
    for words in (
        "01: 100 points",
        "wrong end",
        "3: 0 points (not answered)",
        "no section X-Y",
        "not in the key",
        "1: 0 points (answered twice",
        "of 600 (5 of 6 answered)",
    ):
        assert words in said


def test_each_doubling_of_the_error_costs_twenty_points():
    line = presets()[0].scenario.line
    points = [mark_answer(line, Place("A-B", 20), Place("A-B", 20 + km), 0.5).points for km in (0, 0.5, 1, 4, 16, 50)]
    assert points == pytest.approx([100, 100, 80, 40, 0, 0], abs=1)
