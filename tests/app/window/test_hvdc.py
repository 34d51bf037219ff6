from dataclasses import replace

import pytest

from support.direct_current import dc_event
from support.window import click, open_example, pick, shown_km, wait_solved
from surgelab.algorithms.model.line import plain_line
from surgelab.widgets.panels.channels import ChannelDialog
from surgelab.widgets.panels.filter import FilterPanel
from surgelab.widgets.panels.line import LinePanel


def test_the_example_shows_poles_and_no_phasors(qtbot, window):
    solution = open_example(qtbot, window, "hvdc")
    assert shown_km(window) == pytest.approx(612.4, abs=0.2)
    assert solution.location.fault_type == "NG"
    tabs = window.tabs
    assert "Phasors" not in [tabs.tabText(k).replace("&", "") for k in range(tabs.count()) if tabs.isTabVisible(k)]
    assert not window.findChild(FilterPanel).aerial.isVisible()

    dialog = ChannelDialog(window.analysis.terminals[0], window, window.analysis.line)
    dialog.show()
    assert [choice.currentText() for choice in dialog.voltages] == ["VP (kV)", "VN (kV)"]
    pick(dialog.currents[1], "—")
    dialog.accept()
    assert dialog.result() and (dialog.setup().voltages, dialog.setup().currents) == ((0, 1), (2,))


def test_a_tick_makes_a_typed_length_a_dc_line(qtbot, window):
    assert window.open_analysis(replace(dc_event(channels="VP"), line=plain_line(600)))
    assert wait_solved(qtbot, window).signals[0].frequency_hz > 0
    click(window.findChild(LinePanel).direct)
    assert wait_solved(qtbot, window).signals[0].frequency_hz == 0
    assert shown_km(window) == pytest.approx(170, abs=0.5)
