import math

import pytest

from surgelab.algorithms.model.record import Clock, format_stamp, parse_iso


def test_an_iso_time_keeps_its_nanoseconds_and_zone():
    clock = parse_iso("2026-05-10 07:36:47,763474215-05:30")
    assert format_stamp(clock.start_ns) == "2026-05-10T07:36:47.763474215"
    assert (format_stamp(clock.start_utc_ns)[11:16], clock.zone, clock.resolution_ns) == ("13:06", "UTC−05:30", 1)


def test_an_iso_time_is_as_coarse_as_its_digits():
    assert parse_iso("1970-01-01T00:00:01.25") == Clock(1_250_000_000, resolution_ns=10_000_000)


@pytest.mark.parametrize("text", ["2026-02-30T00:00:00", "9999-01-01T00:00:00", "noon"])
def test_an_impossible_time_is_refused(text):
    with pytest.raises(ValueError, match=r"range|Invalid"):
        parse_iso(text)


@pytest.mark.parametrize(
    ("clock", "state"),
    [
        (Clock(), "unusable"),
        (Clock(0), "quality not stated"),
        (Clock(0, error_s=0.0), "locked"),
        (Clock(0, error_s=1e-3), "within 0.001 s"),
        (Clock(0, error_s=math.inf), "failed"),
        (Clock(20_000_000, simulated=True), "0.02 s from the start of the run"),
        (Clock(-5000, error_s=math.inf, simulated=True), "-5e-06 s from the instrument's own trigger"),
    ],
)
def test_a_clocks_state(clock, state):
    assert clock.state == state
