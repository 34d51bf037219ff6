"""A sweep's plot and its words."""

import pytest

from surgelab.algorithms.lab.scenario import READERS
from surgelab.algorithms.lab.sweep import Outcome, Sweep, read_points, usual_points
from surgelab.algorithms.model.location import Location
from surgelab.lab.presets import starting_scenario
from surgelab.widgets.lab.sweep_plot import SweepPlot
from surgelab.widgets.lab.wording import series_title, value_title
from surgelab.widgets.theme import colours

BASE = starting_scenario("line-138kv")


def test_cases_that_were_not_located_are_marked_apart(qtbot):
    sweep = Sweep("", BASE, "angle_deg", (10.0, 20.0, 30.0))
    answers = [*(Location(status, "auto", "A-B", 31.0) for status in ("located", "ambiguous")), None]
    qtbot.addWidget(plot := SweepPlot())
    plot.show_outcomes(sweep, list(map(Outcome, sweep.cases(), answers)))
    marks = [(point.symbol(), point.brush().color().name() == colours().background) for point in plot.marks[0].points()]
    assert marks == [("o", False), ("o", True), ("x", False)]
    assert [label.text.split(",")[0] for _, label in plot.legend.items] == ["ambiguous", "not located"]


@pytest.mark.parametrize("name", [name for name in READERS if name != "seed"])
def test_no_legend_shows_a_code_name(name):
    sweep = Sweep("", BASE, "seed", (0,)).cross([(name, read_points(name, usual_points(name, BASE)))])
    titles = [series_title(series) for series in sweep.series]
    assert len(set(titles)) == len(titles)
    assert not [title for title in titles if any(code in title for code in ("_", "=", "00000", "e+", "true", "false"))]


def test_noise_is_named_as_the_ratio_that_it_is():
    assert value_title("snr_db") == "Signal-to-noise ratio (dB)"
