import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.waves import (
    BUSY_LINE,
    LINE,
    V1,
    assert_at,
    busy,
    event,
    located,
    overhead,
    shifted,
    tee,
    with_clock,
    without_speeds,
)
from surgelab.algorithms.model.analysis import Sensor
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Section, Terminal
from surgelab.algorithms.model.location import FAULT_TYPES
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import neighbour_section
from surgelab.storage.examples import example

HOUR_NS = 3600 * 10**9
HYBRID = Line(
    (overhead("A", "J", 32), Section("J", "K", 9, "cable", 178_000, 178_000), overhead("K", "B", 18)),
    frequency_hz=60,
    terminals=(busy("A", 47), busy("B", 61)),
)


def edited(analysis, name, edit):
    setup = analysis.terminal(name)
    channels = tuple(replace(channel, values=edit(channel.values.copy())) for channel in setup.record.channels)
    return analysis.with_terminal(replace(setup, record=replace(setup.record, channels=channels)))


@settings(max_examples=15)
@given(st.floats(1, 99), st.sampled_from(FAULT_TYPES), st.integers(0, 99))
def test_any_fault_is_placed_within_its_uncertainty(km, fault_type, seed):
    assert_at(located(event(BUSY_LINE, "A-B", km, fault_type, 8, seed=seed), "two-ended"), LINE, "A-B", km, 0.06)


@pytest.mark.parametrize("fault_type", FAULT_TYPES)
def test_the_fault_type(fault_type):
    assert located(event(BUSY_LINE, "A-B", 37, fault_type, 5, 50), "two-ended").fault_type == fault_type


def test_a_small_ground_current_still_makes_an_earth_fault():
    assert solve(example("two-ended").load()).location.fault_type == "CAG"


@pytest.mark.parametrize("detector", ["ds", "dwt", "modwt", "iir"])
def test_every_filter_locates(detector):
    location = located(event(BUSY_LINE, "A-B", 23.4), "two-ended", detector)
    assert location.detector == detector
    assert_at(location, LINE, "A-B", 23.4, 0.3)


@pytest.mark.parametrize(("section", "km"), [("A-J", 12.7), ("J-K", 2.5), ("K-B", 4.6)])
def test_overhead_and_cable_in_a_chain(section, km):
    location = located(event(HYBRID, section, km, ohm=3))
    assert location.section == section
    assert_at(location, HYBRID, section, km, 0.05)


@pytest.mark.parametrize(("section", "km"), [("A-T", 59), ("B-T", 12), ("C-T", 33)])
def test_three_terminals_name_the_branch(section, km):
    line = tee(60, 80, 45)
    location = located(event(line, section, km), "two-ended")
    assert location.section == section
    assert_at(location, line, section, km, 0.05)


def test_two_terminals_cannot_see_down_the_third_branch():
    location = located(event(tee(60, 80, 45), "C-T", 20, at="AB"), "two-ended")
    assert (location.status, [rival.section for rival in location.candidates]) == ("ambiguous", ["C-T"])


def test_a_terminals_delay_is_taken_off():
    line = replace(LINE, terminals=(Terminal("B", delay_us=4.0),))
    analysis = event(line, "A-B", 30)
    assert_at(located(analysis, "two-ended"), line, "A-B", 30, 0.04)
    assert located(replace(analysis, line=LINE), "two-ended").distance_km == pytest.approx(30 - V1 * 2e-6, abs=0.04)


def test_an_assumed_speed_is_said_and_widens_the_uncertainty():
    analysis = event(LINE, "A-B", 10)
    assumed = located(replace(analysis, line=without_speeds(LINE)), "two-ended")
    assert assumed.uncertainty_km > 5 * located(analysis, "two-ended").uncertainty_km
    assert "is assumed" in assumed.warnings[0]


@pytest.mark.parametrize("end", "AB")
def test_a_fault_beyond_a_bus_is_external(end):
    location = located(event(BUSY_LINE, neighbour_section(BUSY_LINE, end, 1), 9))
    assert location.status == "external"
    assert f"at {end} or beyond" in location.reason


@pytest.mark.parametrize("snr_db", [None, 35])
def test_load_alone_is_no_event(snr_db):
    analysis = event(BUSY_LINE, "A-B", 30, snr_db=snr_db, before_s=5e-3)
    for name in "AB":
        analysis = edited(analysis, name, lambda values: values[:4000])
    assert located(analysis).status == "no_event"


@pytest.mark.parametrize("hours", [3, -1, 5.5])
def test_a_time_zone_is_removed_with_a_warning(hours):
    location = located(shifted(event(LINE, "A-B", 30), "B", round(hours * HOUR_NS)), "two-ended")
    assert_at(location, LINE, "A-B", 30, 0.04)
    assert f"{abs(hours):g} h" in location.warnings[0]


@pytest.mark.parametrize(
    ("clock", "cause"),
    [
        ({"error_s": math.inf}, "failed"),
        ({"error_s": 1e-4}, "100 µs out"),
        ({"start_ns": None}, "no usable time stamp"),
        ({"resolution_ns": 10**6}, "written only to"),
    ],
)
def test_a_doubtful_clock_gives_no_two_ended_distance(clock, cause):
    analysis = with_clock(event(LINE, "A-B", 30), "B", **clock)
    solution = solve(replace(analysis, settings=replace(analysis.settings, method="two-ended")))
    assert solution.location is None
    assert cause in solution.refusal


def test_a_lead_longer_than_the_line_falls_back_on_the_echoes():
    location = located(shifted(event(LINE, "A-B", 30), "B", 700_000))
    assert location.method == "one-ended"
    assert_at(location, LINE, "A-B", 30, 0.1)
    assert any("clocks are not used" in warning for warning in location.warnings)


def test_a_clock_that_slipped_unflagged_is_caught_by_the_echoes():
    location = located(shifted(event(BUSY_LINE, "A-B", 30), "B", 30_000))
    assert location.status == "ambiguous"
    assert location.distance_km == pytest.approx(30, abs=0.1)
    assert float(re.search(r"B's clock is (\S+) µs", location.warnings[0])[1]) == pytest.approx(30, abs=0.7)


@pytest.mark.parametrize("slip_ns", [8_000, 15_000])
def test_a_small_slip_is_covered_or_doubted(slip_ns):
    location = located(replace(shifted(event(LINE, "A-B", 30), "B", slip_ns), line=without_speeds(LINE)))
    assert any(warning.startswith("The reflections") or "B's clock is" in warning for warning in location.warnings)
    assert any(abs(place.distance_km - 30) < place.uncertainty_km for place in location.all_candidates())
    assert location.status == "ambiguous" or abs(location.distance_km - 30) < location.uncertainty_km - 0.2


def test_one_slipped_clock_of_three_is_outvoted():
    line = tee(60, 80, 45)
    location = located(shifted(event(line, "A-T", 20), "B", 40_000))
    assert_at(location, line, "A-T", 20, 0.1)
    assert dict(location.clock_errors_us) == pytest.approx({"B": 40}, abs=1)


def test_a_record_with_no_front_is_said_to_be_unused():
    location = located(edited(event(LINE, "A-B", 30), "B", lambda values: values[:1400]))
    assert (location.method, location.warnings) == ("one-ended", ("B's record shows no front, so it is not used.",))


def test_an_earlier_stray_pulse_at_one_end_is_passed_over():
    def pulse(values):
        values[1000:1004] += values[0] * 3
        return values

    assert_at(located(edited(event(LINE, "A-B", 30, only="V", before_s=9e-3), "B", pulse)), LINE, "A-B", 30, 0.04)


@pytest.mark.parametrize(("gap", "status"), [(slice(300, 305), "located"), (slice(1450, 1700), "ambiguous")])
def test_a_gap_spoils_the_answer_only_if_it_could_hide_the_first_front(gap, status):
    def cut(values):
        values[gap] = np.nan
        return values

    location = located(edited(event(LINE, "A-B", 30, at="A"), "A", cut))
    assert location.status == status
    assert any("gap just before" in warning for warning in location.warnings) == (status == "ambiguous")
    assert status == "ambiguous" or location.distance_km == pytest.approx(30, abs=0.1)


def test_field_sensors_time_the_aerial_front_and_not_the_larger_ground_one():
    analysis = event(LINE, "A-B", 30, only="H", snr_db=None, rate_hz=333e3, sensor=Sensor())
    assert located(analysis).distance_km == pytest.approx(30, abs=0.3)


@pytest.mark.parametrize("km", [12, 91])
@pytest.mark.parametrize("fault_type", ["AG", "BG"])
def test_field_sensors_near_an_earth_fault(km, fault_type):
    analysis = event(
        BUSY_LINE, "A-B", km, fault_type, only="H", rate_hz=1.5e6, sensor=Sensor(), losses="frequency-dependent"
    )
    location = located(analysis)
    # Right under the middle phase, its aerial field nearly cancels: that fault can only be doubted.
    assert location.status == ("located" if fault_type == "AG" else "ambiguous")
    assert fault_type == "BG" or location.distance_km == pytest.approx(km, abs=0.35)
    assert fault_type == "AG" or any("only the ground mode's" in warning for warning in location.warnings)


def test_one_record_for_both_ends_is_refused():
    analysis = example("two-ended").load()
    with pytest.raises(InputError, match="same record was given for both A and B"):
        solve(analysis.with_terminal(replace(analysis.terminal("A"), name="B")))
