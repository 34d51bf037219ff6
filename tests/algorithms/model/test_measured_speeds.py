from dataclasses import replace
from functools import reduce

import pytest

from surgelab.algorithms.model.line import Line, MeasuredSpeed, Section, plain_line
from surgelab.algorithms.model.measured_speeds import left_out_speeds, with_measured_speed


def measured(*speeds, line=None):
    return reduce(with_measured_speed, speeds, line or plain_line(100))


def test_speeds_are_pooled_by_their_precision():
    line = measured(MeasuredSpeed(297_000, 50, "one"), MeasuredSpeed(296_000, 1500, "two"))
    assert line.sections[0].v1_km_s == pytest.approx(296_990, abs=3)


def test_an_event_counts_once():
    line = measured(MeasuredSpeed(296_000, 100, "one"), MeasuredSpeed(296_200, 100, "one"))
    assert (line.sections[0].v1_km_s, len(line.measured_speeds)) == (296_200, 1)


@pytest.mark.parametrize("sound", [1, 3])
def test_a_speed_that_disagrees_is_left_out(sound):
    wild = MeasuredSpeed(285_000, 50, "wild")
    line = measured(*(MeasuredSpeed(297_000, 100, str(k)) for k in range(sound)), wild)
    assert (line.sections[0].v1_km_s, left_out_speeds(line, "overhead")) == (297_000, [wild])


def test_what_is_kept_is_the_travel_time_when_the_length_changes():
    line = replace(plain_line(101), measured_speeds=(MeasuredSpeed(295_000, 100, "old", length_km=100),))
    assert measured(MeasuredSpeed(297_950, 100, "new"), line=line).sections[0].v1_km_s == 297_950


def test_a_cables_speed_leaves_the_overhead_sections_alone():
    line = Line((Section("A", "J", 50), Section("J", "B", 9, "cable")))
    assert [s.v1_km_s for s in measured(MeasuredSpeed(170e3, 900, kind="cable"), line=line).sections] == [None, 170e3]
