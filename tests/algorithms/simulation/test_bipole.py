"""The DC bipole against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Section, Source, Terminal
from surgelab.algorithms.simulation import Fault, Recorder, converter_section, fault_stamp_ns, simulate

# A bus with next to no capacitance is an open end, so a front doubles there.
OPEN = Terminal("A", source=Source(500, bus_nf=1e-6))
LINE = Line((Section("A", "B", 600, v1_km_s=3e5, v0_km_s=2.5e5),), frequency_hz=0.0, terminals=(OPEN,))


def at(record, seconds):
    index = round((seconds + (fault_stamp_ns(0) - record.clock.start_ns) / 1e9) * record.rate_hz)
    return {channel.name: channel.values[index] for channel in record.channels}


def test_the_load_follows_ohms_law():
    records = simulate(LINE, Fault("A-B", 200, "PG"), Recorder(1e5, after_s=1e-3))
    amperes = 20e3 / (2 * 4 + 600 * 0.012)
    kilovolts = 500 - 4 * amperes / 1e3
    assert at(records["A"], 0) == pytest.approx(
        {"VP": kilovolts, "VN": -kilovolts, "IP": amperes, "IN": -amperes}, 1e-3
    )
    assert at(records["B"], 0)["IP"] == pytest.approx(-amperes, 1e-3)
    assert records["A"].frequency_hz == 0


@pytest.mark.parametrize(("fault_type", "fraction"), [("PG", 130 / 420), ("NG", 130 / 420), ("PN", 260 / 285)])
def test_the_aerial_front_has_the_height_that_the_surge_impedances_give(fault_type, fraction):
    """Each side's surge impedance is halved at the fault, so 25 Ω weighs as 50 Ω does against the whole."""
    record = simulate(LINE, Fault("A-B", 150, fault_type, 25), Recorder(2e6, after_s=1e-3), losses="none")["A"]
    before, after = at(record, 495e-6), at(record, 502e-6)
    assert after["VP"] - before["VP"] == pytest.approx(-2 * fraction * before["VP"], 0.03)
    assert after["VN"] == pytest.approx(-after["VP"], abs=1)


@pytest.mark.parametrize(("fault_type", "faulted", "healthy"), [("PG", "IP", "IN"), ("NG", "IN", "IP")])
def test_the_faulted_pole_settles_at_the_current_that_its_resistance_lets_through(fault_type, faulted, healthy):
    records = simulate(LINE, Fault("A-B", 300, fault_type, 500), Recorder(2e3, before_s=0.01, after_s=3.0))
    fed = {name: sum(at(record, 2.5)[name] for record in records.values()) for name in (faulted, healthy)}
    assert abs(fed[faulted]) == pytest.approx(490e3 / (500 + (4 + 300 * 0.012) / 2), 0.02)
    assert abs(fed[healthy]) < 20


def test_a_smoothing_reactor_lets_no_front_through():
    def steepest(section):
        record = simulate(LINE, Fault(section, 590, "PG", 1), Recorder(2e5, after_s=4e-3))["B"]
        return np.abs(np.diff(record.channels[0].values)).max()

    assert 0 < steepest(converter_section("B")) < 0.02 * steepest("A-B")


def test_a_fault_type_must_suit_the_line():
    with pytest.raises(InputError, match="PG, NG, PN"):
        simulate(LINE, Fault("A-B", 100, "AG"))
    with pytest.raises(InputError, match="AG, BG"):
        simulate(replace(LINE, frequency_hz=50), Fault("A-B", 100, "PG"))
