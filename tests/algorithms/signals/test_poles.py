from dataclasses import replace

import numpy as np
import pytest

from support.direct_current import answer, assert_found, dc_event, with_values
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.line import plain_line
from surgelab.algorithms.model.record import Channel, Record
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.signals.poles import is_direct_current, pole_pair, with_pole_channels


def setup_of(*names, unit="kV"):
    return TerminalSetup("A", Record(tuple(Channel(name, unit, np.zeros(9)) for name in names), 1e6))


@pytest.mark.parametrize(
    "names",
    [("VP", "VN"), ("U+", "U-"), ("Vdc pos", "Vdc neg"), ("UDL1", "UDL2"), ("Pole I", "Pole II"), ("正极", "负极")],
)
def test_poles_are_paired_by_name_in_either_order(names):
    assert pole_pair(setup_of(*names).record, "voltage") == (0, 1)
    assert pole_pair(setup_of("spare", *reversed(names)).record, "voltage") == (2, 1)


@pytest.mark.parametrize("names", [("V1", "V2"), ("VA", "VB", "VC"), ("VA", "VB", "VC", "VP", "VN"), ("VP",)])
def test_other_channels_do_not_make_a_line_a_dc_one(names):
    assert not is_direct_current(plain_line(100), [setup_of(*names)])


def test_a_stated_frequency_outweighs_the_names():
    assert not is_direct_current(replace(plain_line(100), frequency_hz=50), [setup_of("VP", "VN")])


def test_records_of_poles_make_a_bare_length_a_dc_line():
    solution = solve(replace(dc_event(), line=plain_line(600)))
    assert solution.analysis.line.is_dc
    assert solution.location.fault_type == "PG"


def test_of_a_sensors_unnamed_channels_the_clearest_is_taken():
    noise = np.random.default_rng(0).normal(size=(3, 1000))
    noise[1, 500:] += 80
    setup = TerminalSetup("A", Record(tuple(Channel(f"I{k + 1}", "A", row) for k, row in enumerate(noise)), 1e6))
    assert with_pole_channels(setup).currents == (1,)
    assert with_pole_channels(replace(setup, currents=(2,))).currents == (2,)
    assert with_pole_channels(replace(setup, currents=(0, 1, 2))).currents == (1,)


def test_a_negative_pole_recorded_as_positive_is_turned_round():
    location = answer(with_values(dc_event(), lambda c: -c.values if c.name[1] == "N" else c.values))
    assert_found(location, 170, 0.3)
    assert location.fault_type == "PG"
    assert any("turned round" in warning for warning in location.warnings)
