import json
import subprocess
import sys
from dataclasses import replace

import pytest
from click.testing import CliRunner

import surgelab
from surgelab.cli import group
from surgelab.solving import solve
from surgelab.storage.analyses import save_analysis
from surgelab.storage.examples import example

EXAMPLE = example("two-ended")
LINE, A, B = (str(EXAMPLE.folder / name) for name in ("line.toml", "A.cfg", "B.cfg"))
TRUE_KM = pytest.approx(EXAMPLE.distance_km, abs=0.1)


def run(*arguments):
    return CliRunner().invoke(group, list(map(str, arguments)), catch_exceptions=False)


def test_locate_prints_the_contracts_json():
    result = run("locate", "--line", LINE, f"A={A}", f"B={B}", "--json")
    answer = json.loads(result.stdout)
    assert result.exit_code == 0
    assert {"uncertainty_km", "fault_type", "candidates", "wavefronts", "warnings"} <= set(answer)
    assert [answer[key] for key in ("status", "section", "distance_km", "method", "detector")] == [
        "located",
        "A-B",
        TRUE_KM,
        "two-ended",
        "ds",
    ]


def test_a_plain_line_needs_no_file_and_takes_any_names():
    result = run("locate", "--length", 113.42, f"North={A}", f"South={B}", "--detector", "modwt", "--level", 2)
    assert result.stdout.startswith("Fault 36.")
    assert "km from North" in result.stdout
    assert "detector modwt" in result.stdout


def test_a_saved_analysis_gives_the_same_answer(tmp_path):
    saved = tmp_path / "event.h5"
    first = run("locate", "--line", LINE, f"B={B}", "--detector", "ds", "--window", 6, "--save", saved, "--json")
    assert run("locate", saved, "--json").stdout == first.stdout


def test_an_analysis_saved_with_another_answer_says_so(tmp_path):
    solution = solve(EXAMPLE.load())
    save_analysis(solution.analysis, tmp_path / "old.h5", location=replace(solution.location, distance_km=41.0))
    assert "gave: Fault 41.00 km" in json.loads(run("locate", tmp_path / "old.h5", "--json").stdout)["warnings"][0]


@pytest.mark.parametrize(
    "arguments", [[f"A={A}"], ["--length", 5, "--line", LINE, f"A={A}"], ["--length", -1, f"A={A}"], ["--length", 5, A]]
)
def test_wrong_usage_exits_with_2(arguments):
    assert run("locate", *arguments).exit_code == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--line", LINE, "A=absent.cfg"], "absent.cfg"),
        (["--line", LINE, f"X={A}"], "no terminal X"),
        (["--line", LINE, f"A={A}", "--method", "two-ended"], "two terminals"),
        (["--length", "nan", f"A={A}"], "above zero"),
    ],
)
def test_bad_input_exits_with_1_and_names_the_cause(arguments, cause):
    result = run("locate", *arguments, "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout)["status"] == "error"
    assert cause in json.loads(result.stdout)["error"]
    assert cause in run("locate", *arguments).stderr


def test_a_failing_job_does_not_stop_the_batch(tmp_path):
    jobs = tmp_path / "jobs.csv"
    rows = [f"lost,{LINE},A=absent.cfg,,", f"good,{LINE},A={A};B={B},,", f"odd,{LINE},A={A},guess,"]
    jobs.write_text("\n".join(["event,line,records,method,detector", *rows]), encoding="utf-8")
    result = run("batch", jobs, "--json")
    answers = [json.loads(line) for line in result.stdout.splitlines()]
    assert result.exit_code == 1
    assert [(answer["event"], answer["status"]) for answer in answers] == [
        ("lost", "error"),
        ("good", "located"),
        ("odd", "error"),
    ]
    assert "good: Fault 36." in run("batch", jobs).stdout


def test_the_public_api():
    assert surgelab.locate({"A": surgelab.read(A), "B": B}, line=LINE).distance_km == TRUE_KM
    assert isinstance(surgelab.locate({"B": B}, length_km=113.42), surgelab.Location)
    with pytest.raises(surgelab.InputError, match="either a line file or a length"):
        surgelab.locate({"A": A})


def test_locating_loads_neither_qt_nor_scipy():
    code = f"import sys, surgelab; surgelab.locate({{'A': {A!r}}}, line={LINE!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded
    assert not {"PySide6", "scipy"} & set(loaded)
