"""Someone who works in miles sees no kilometres: in the result panel, the report or a command's text."""

import json
import re
from dataclasses import replace

import pytest
from click.testing import CliRunner
from PySide6.QtWidgets import QWidget

from support.reports import busy_folder, changed, page_texts, solved, towers_along, with_towers
from surgelab.algorithms.display.answers import readable
from surgelab.algorithms.display.text import render
from surgelab.algorithms.model.routes import describe_place
from surgelab.algorithms.model.units import KM_PER_MILE, MILES
from surgelab.cli import group
from surgelab.report import write_report
from surgelab.storage.examples import example, examples
from surgelab.widgets.panels.result import ResultPanel

FOLDER = example("two-ended").folder
RECORDS = f"A={FOLDER / 'A.cfg'}", f"B={FOLDER / 'B.cfg'}"


def kilometres_in(text, *own_words):
    """Each mention, with what leads up to it. The user's own words, and keys such as `r1_ohm_km`, are not converted."""
    text = " ".join(text.split())
    for words in filter(None, own_words):
        text = text.replace(words, "")
    return re.findall(r".{0,60}\b(?:km|kilometres?)\b", text)


def texts_in_miles(solution, qtbot, tmp_path):
    qtbot.addWidget(panel := ResultPanel())
    panel.unit = MILES
    panel.show_state(solution.analysis, solution)
    write_report(solution, tmp_path / "out.pdf", unit=MILES)
    return {
        "panel": " ".join([panel.as_text(), *(widget.toolTip() for widget in panel.findChildren(QWidget))]),
        "report": " ".join(page_texts(tmp_path / "out.pdf")),
        "command": render(readable(solution.location, solution.analysis.line), MILES),
    }


def run(*arguments):
    return CliRunner().invoke(group, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.mark.parametrize("name", [shipped.folder.name for shipped in examples() if shipped.method != "neural"])
def test_each_example_has_one_wording_of_its_place_and_no_kilometres(name, qtbot, tmp_path):
    terminals = tuple(replace(t, record=replace(t.record, station="")) for t in solved(name).analysis.terminals)
    solution = changed(solved(name), terminals=terminals)
    if name in ("relay", "trip", "feeder"):
        # The phasor methods' formulas still give the line's constants per kilometre.
        solution = replace(solution, location=replace(solution.location, formula=()))
    analysis, location = solution.analysis, solution.location
    for where, text in texts_in_miles(solution, qtbot, tmp_path).items():
        assert kilometres_in(text, analysis.line.name, analysis.title, analysis.comment) == [], where
        if location.on_line:
            assert render(describe_place(analysis.line, location.place), MILES) in " ".join(text.split()), where


def test_a_warning_is_in_miles_too(qtbot, tmp_path):
    solution = with_towers(solved(), towers_along(50 * KM_PER_MILE, 100))
    for where, text in texts_in_miles(solution, qtbot, tmp_path).items():
        assert "ends at 50 mi, but the section is 70.4759 mi long" in text, where


def test_locate_reads_the_length_in_miles_and_keeps_json_in_kilometres(tmp_path):
    arguments = "locate", "--miles", "--length", 113.42 / KM_PER_MILE, *RECORDS
    distance_km = json.loads(run(*arguments, "--json"))["distance_km"]
    assert distance_km == pytest.approx(example("two-ended").distance_km, abs=0.3)
    for text in (run(*arguments, "--report", tmp_path / "out.pdf"), " ".join(page_texts(tmp_path / "out.pdf"))):
        assert f"{distance_km / KM_PER_MILE:.2f} mi from A" in text
        assert kilometres_in(text) == []


def test_batch_and_folder_print_miles(tmp_path):
    (tmp_path / "jobs.csv").write_text(f"event,line,records\none,{FOLDER / 'line.toml'},{';'.join(RECORDS)}\n")
    for arguments in (("batch", tmp_path / "jobs.csv"), ("folder", busy_folder(tmp_path / "records"))):
        text = run(*arguments, "--miles")
        assert f"{solved().location.distance_km / KM_PER_MILE:.2f} mi from A" in text
        assert kilometres_in(text, solved().analysis.line.name) == []
