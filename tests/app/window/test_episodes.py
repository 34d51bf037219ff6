import math
from dataclasses import replace
from functools import cache

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from support.episodes import BEHIND_A, analysis_of, followed_by, records_of
from support.plots import Hand
from support.window import click, shown_km, wait_solved
from surgelab.algorithms.display.episodes import episode_rows
from surgelab.algorithms.display.prediction import Trial, predict
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.record import Clock
from surgelab.algorithms.model.units import KILOMETRES
from surgelab.algorithms.simulation import Closing, Fault, Stroke
from surgelab.folder import summary
from surgelab.folder.events import Event
from surgelab.formats.tabular.tables import read_rows
from surgelab.report.blocks import Answer, Table
from surgelab.report.content import describe
from surgelab.report.exports import write_export
from surgelab.report.wording import event_time
from surgelab.solving import solve
from surgelab.widgets.calibration import CalibrationDialog


@cache
def two_faults():
    """One behind A, and 4 ms later one on the line. B's recorder keeps another zone."""
    records = followed_by(BEHIND_A, Fault("A-B", 40, "AG", 5, 60), 4e-3)
    clocks = {
        name: Clock(
            10**18 + records[name].clock.start_ns - records["A"].clock.start_ns + hours * 3600 * 10**9,
            None,
            60 * hours,
            0.0,
        )
        for hours, name in enumerate("AB")
    }
    return solve(analysis_of({name: replace(record, clock=clocks[name]) for name, record in records.items()}))


def test_a_click_in_the_list_or_on_the_strip_analyses_that_episode(qtbot, window):
    window.open_analysis(two_faults().analysis)
    assert wait_solved(qtbot, window).chosen == 1 and shown_km(window) == pytest.approx(40, abs=0.3)
    table = window.workspace.episodes.table
    first = table.visualItemRect(table.topLevelItem(0)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=first)
    assert wait_solved(qtbot, window).location.status == "external"
    canvas = window.tabs.currentWidget().canvas
    Hand(qtbot, canvas).click(canvas.frame.episodes[1].tag.center().toPoint())
    assert wait_solved(qtbot, window).chosen == 1 and table.currentItem() is table.topLevelItem(1)
    assert canvas.frame.time.holds(0.0)


def test_the_episodes_are_dated_by_one_clock_and_reach_the_report_and_the_export(tmp_path):
    began = [row.began for row in episode_rows(two_faults())]
    assert [text[:19] for text in began] == ["2001-09-09 01:46:40"] * 2
    assert float(began[1][17:]) - float(began[0][17:]) == pytest.approx(4e-3, abs=2e-4)
    tables = (block for block in describe(two_faults(), KILOMETRES, ()).blocks if isinstance(block, Table))
    assert [row[1] for row in next(table for table in tables if "Began" in table.headings).rows] == began
    write_export(two_faults(), tmp_path / "episodes.csv")
    heading, *rows = read_rows(tmp_path / "episodes.csv")
    assert [row[heading.index("status")] for row in rows] == ["external", "located"]


def test_a_folders_row_carries_the_episodes(tmp_path):
    event = Event("storm", two_faults().analysis.line, location=two_faults().location)
    assert summary.episode_kinds(event) == "Fault, Fault" and "External" in summary.episode_texts(event)[0]
    summary.write_events([event], tmp_path / "events.csv")
    cells = dict(zip(*read_rows(tmp_path / "events.csv"), strict=True))
    assert "External" in cells["episodes"] and float(cells["distance_km"]) == pytest.approx(40, abs=0.3)


def test_a_surge_has_its_place_and_is_never_shown_as_a_fault(qtbot, window, tmp_path):
    window.open_analysis(analysis_of(records_of(Stroke("A-B", 30))))
    solution, space = wait_solved(qtbot, window), window.workspace
    assert space.result.status.text().startswith("No fault: a surge") and shown_km(window) == pytest.approx(30, abs=0.3)
    assert space.line.diagram.fault is None and space.line.diagram.surge == solution.location.place
    answer = next(block for block in describe(solution, KILOMETRES, ()).blocks if isinstance(block, Answer))
    assert answer.status == "Surge" and answer.headline.startswith("No fault: a surge")
    write_export(solution, tmp_path / "result.csv")
    cells = dict(zip(*read_rows(tmp_path / "result.csv"), strict=True))
    assert cells["distance_km"] == "" and float(cells["surge_km"]) == pytest.approx(30, abs=0.3)


def test_an_external_episode_says_that_another_is_on_the_line():
    assert two_faults().location.cautions == ()
    external = solve(two_faults().analysis.with_episode(0), two_faults()).location
    assert external.cautions == ("Episode 2 of these records is a fault on this line.",)


@pytest.mark.parametrize("failed", "AB")
def test_the_list_and_the_report_take_one_time_from_the_sound_clock(failed):
    setup = (analysis := two_faults().analysis).terminal(failed)
    record = replace(setup.record, clock=replace(setup.record.clock, error_s=math.inf))
    solution = solve(replace(analysis.with_terminal(replace(setup, record=record)), line=None))
    stamp, source = event_time(solution)
    assert stamp == episode_rows(solution)[solution.chosen].began and not source.endswith(failed)


def test_a_closing_offers_its_speed_and_has_no_faults_lattice(qtbot, window):
    window.status.announce("Of the last event")
    window.open_analysis(analysis_of(records_of(Closing("A"), 10e-3), at="A"))
    solution, space = wait_solved(qtbot, window), window.workspace
    assert not window.status.currentMessage() and "reflections" not in space.line.speed.text()
    assert [window.tabs.tabText(k) for k in range(window.tabs.count()) if window.tabs.isTabVisible(k)] == [
        "Signals",
        "Spectrum",
    ]
    assert predict(solution, Trial(Place("A-B", 40))) is None
    click(space.result.calibrate)
    wait_solved(qtbot, window)
    speed = window.findChild(CalibrationDialog).speed
    assert speed.km_s == pytest.approx(solution.analysis.line.sections[0].v1_km_s, rel=3e-3)
