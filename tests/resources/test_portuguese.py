"""The window and the report in the language that ships, where numbers have decimal commas."""

import re

import pytest

from support.window import action, type_into, wait_solved
from surgelab.algorithms.display.text import use_language
from surgelab.algorithms.model.messages import ENGLISH
from surgelab.lab.presets import presets
from surgelab.report import write_report
from surgelab.storage.languages import load_language
from surgelab.widgets.fields import NumberSpinBox
from surgelab.widgets.lab.sweeps_page import AxisRow
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.plots.spectrum_view import FrequencyAxis
from surgelab.window.language import translate_qt


@pytest.fixture(autouse=True)
def portuguese(qapp):
    use_language(load_language("pt_BR"))
    translate_qt(qapp)
    yield
    use_language(ENGLISH)
    translate_qt(qapp)


def test_an_example_opens_and_is_reported_in_portuguese(window, qtbot, tmp_path):
    action(window, "Falta vista dos dois terminais").trigger()
    solution = wait_solved(qtbot, window)
    assert window.analysis.title == "Falta vista dos dois terminais"
    assert re.fullmatch(r"36,\d\d km", window.workspace.result.distance.text())
    write_report(solution, tmp_path / "report.html")
    text = re.sub(r"<style.*?</style>|<[^>]*>", " ", (tmp_path / "report.html").read_text("utf-8"), flags=re.S)
    text = text.replace(solution.analysis.line.name, "")
    assert "Dois terminais, a partir de A e B" in text
    assert re.findall(r"\b(?:the|from|and|overhead|current|\w+-ended)\b|\d\.\d+ (?:km|µs|kV)(?!/)", text) == []


def test_axes_have_decimal_commas(qtbot):
    qtbot.addWidget(plot := ThemedPlot())
    for side in ("left", "bottom"):
        assert plot.getAxis(side).tickStrings([0.5, 1.0], 1.0, 0.5) == ["0,5", "1,0"]
    assert FrequencyAxis("bottom").logTickStrings([3.1761], 1.0, None) == ["1,5 kHz"]


@pytest.mark.parametrize("typed", ["12,5", "12.5"])
def test_a_spin_box_takes_either_mark(qtbot, typed):
    qtbot.addWidget(box := NumberSpinBox(suffix=" km"))
    box.show()
    type_into(box, typed)
    assert (box.value(), box.text()) == (12.5, "12,50 km")


def test_a_sweeps_values_have_decimal_commas():
    axis = AxisRow("", optional=False)
    axis.name.set_value("clock_error_us")
    axis.suggest(presets()[0].scenario)
    assert axis.values.text().startswith("0; 0,5; 1") and axis.axis()[1][:3] == (0, 0.5, 1)
    axis.values.setText("0,5:1,5:0,5; 2.5")
    assert axis.axis()[1] == (0.5, 1, 1.5, 2.5)
