from dataclasses import replace

import pytest

from support.locators import LINE, relay_records, reshaped, solved
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.line import Terminal
from surgelab.algorithms.signals.transformers import with_line_gains

RATED = LINE.with_terminal(replace(LINE.terminal("A"), voltage_ratio=2000, current_ratio=400))


@pytest.fixture(scope="module")
def primary():
    return relay_records()["A"]


def gains(record, line=RATED, **own):
    setup = with_line_gains(TerminalSetup("A", record, **own), line)
    return setup.voltage_gain, setup.current_gain


def test_ratios_bring_a_secondary_record_to_the_primary_ones_answer(primary):
    secondary = reshaped(reshaped(primary, lambda v: v / 2000, "V"), lambda i: i / 400, "I")
    assert gains(secondary) == (2000, 400)
    expected_km = solved(LINE, {"A": primary}).location.distance_km
    assert solved(RATED, {"A": secondary}).location.distance_km == pytest.approx(expected_km, abs=0.01)


def test_ratios_leave_primary_values_alone_even_at_light_load(primary):
    assert gains(primary) == gains(reshaped(primary, lambda i: i / 400, "I")) == (1, 1)


def test_a_ratio_replaces_the_files(primary):
    stated = replace(primary, channels=tuple(replace(c, ratio=1000, secondary=True) for c in primary.channels))
    assert gains(stated) == (2, 0.4)


def test_the_lines_gain_multiplies_the_terminals(primary):
    assert gains(primary, LINE.with_terminal(Terminal("A", current_gain=3)), current_gain=2) == (1, 6)
