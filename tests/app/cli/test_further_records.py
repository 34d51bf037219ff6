import json

import pytest
from click.testing import CliRunner

from support.devices import KM, LINE, relay, waves, written
from support.reports import page_texts
from surgelab.api import locate
from surgelab.cli import group
from surgelab.storage.lines import write_line


@pytest.fixture
def files(tmp_path):
    """The relay's type is not the fronts', so that the answer shows whether it was heard."""
    write_line(LINE, tmp_path / "line.toml")
    return written(tmp_path, relay("A", kind="BCG"), waves("A"))


def run(*arguments):
    return json.loads(CliRunner().invoke(group, [*map(str, arguments)]).stdout)


def test_a_terminal_may_be_named_again_and_its_records_are_saved_and_reported(files, tmp_path):
    saved, report = tmp_path / "a.h5", tmp_path / "a.pdf"
    outputs = "--save", saved, "--report", report, "--json"
    answer = run("locate", *(f"A={path}" for path in files), "--line", tmp_path / "line.toml", *outputs)
    assert (answer["distance_km"], answer["fault_type"]) == (pytest.approx(KM, abs=0.5), "BCG")
    assert run("locate", saved, "--json") == answer
    listed = " ".join(page_texts(report)).partition("Further records")[2]
    assert all(text in listed for text in ("relay-A.cfg", "aligned by its clock", "for the phasors", "relay-A.dat"))


def test_a_job_and_a_program_may_give_a_terminal_several_records(files, tmp_path):
    (tmp_path / "jobs.csv").write_text("event,line,records\none,line.toml,A=relay-A.cfg;A=waves-A.cfg\n")
    assert run("batch", tmp_path / "jobs.csv", "--json")["fault_type"] == "BCG"
    assert locate({"A": [files[0], waves("A")]}, line=tmp_path / "line.toml").fault_type == "BCG"
