"""The simulator's timing, its recorder and its refusals."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.lab import LINE, TEE, V0, V1, alpha, change, height, load_flow, rows, times_s
from surgelab.algorithms.lab.animation import animate_event
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.model.analysis import Sensor
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place, Section, Source, Terminal, plain_line
from surgelab.algorithms.model.location import FAULT_TYPES
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.simulation import LOSSES, Fault, Recorder, neighbour_section, simulate, simulate_angles

IDEAL = Recorder(2e6, filter_order=0, before_s=1e-3, after_s=1.5e-3)


def steepest_s(record, values, near_s, within_s=3e-6):
    middles = times_s(record)[:-1] + 0.5 / record.rate_hz
    return middles[np.argmax(np.abs(np.diff(values)) * (np.abs(middles - near_s) < within_s))]


@st.composite
def trees(draw):
    sections = []
    for n in range(1, draw(st.integers(2, 5))):
        ends = draw(st.permutations([f"N{n}", f"N{draw(st.integers(0, n - 1))}"]))
        kind = draw(st.sampled_from(["overhead", "overhead", "cable"]))
        speed = draw(st.none() | st.floats(0.95, 1).map(lambda x, kind=kind: x * (180e3 if kind == "cable" else 299e3)))
        sections.append(Section(*ends, draw(st.floats(3, 30)), kind, speed))
    return Line(tuple(sections))


@given(trees(), st.data(), st.floats(0, 1), st.sampled_from(FAULT_TYPES), st.sampled_from(LOSSES))
def test_on_any_tree_the_first_front_arrives_at_the_lines_speed(line, data, share, fault_type, losses):
    section = data.draw(st.sampled_from(line.sections))
    fault = Fault(section.name, share * section.length_km, fault_type, 5)
    for node, record in simulate(line, fault, replace(IDEAL, after_s=0.8e-3), losses=losses).items():
        moved = np.abs(change(record)).max(axis=0)
        assert np.isfinite(moved).all()
        late_s = times_s(record)[np.argmax(moved > 0.05)] - line.travel_s(node, fault.place)
        assert -0.25e-6 <= late_s < (1.2e-6 if losses == "frequency-dependent" else 0.51e-6)


def test_the_ground_mode_arrives_at_its_given_speed_even_where_l_and_c_say_otherwise():
    line = Line((replace(LINE.sections[0], v1_km_s=297_000, v0_km_s=270_000),))
    record = simulate(line, Fault("A-B", 90), IDEAL)["A"]
    for values, speed in ((alpha(change(record)), 297_000), (change(record).mean(axis=0), 270_000)):
        assert steepest_s(record, values, 90 / speed, 30e-6) == pytest.approx(90 / speed, abs=0.3e-6)


def test_earth_return_smears_the_ground_front_more_the_further_it_runs():
    def steepness(km, losses, mode):
        record = simulate(LINE, Fault("A-B", km), IDEAL, losses=losses)["A"]
        return np.abs(np.diff(mode(change(record)))).max()

    def ground(phases):
        return phases.mean(axis=0)

    assert steepness(100, "frequency-dependent", ground) < 0.3 * steepness(30, "frequency-dependent", ground)
    assert steepness(100, "frequency-dependent", ground) < 0.05 * steepness(100, "constant", ground)
    assert steepness(100, "frequency-dependent", alpha) > 0.25 * steepness(100, "constant", alpha)


def test_the_smeared_ground_front_still_comes_near_its_given_time():
    record = simulate(LINE, Fault("A-B", 100), IDEAL, losses="frequency-dependent")["A"]
    assert steepest_s(record, change(record).mean(axis=0), 100 / V0, 200e-6) == pytest.approx(100 / V0, rel=0.05)


def test_a_neighbouring_line_echoes_and_tells_inside_from_outside():
    line = replace(LINE, terminals=(Terminal("A", (20.0,)), Terminal("B", (75.0,))))
    inside = simulate(line, Fault("A-B", 50, "ABC"), IDEAL)
    assert abs(height(times_s(inside["A"]), change(inside["A"])[0], 90 / V1)) > 30
    outside = simulate(line, Fault(neighbour_section(line, "A"), 10, "ABC"), IDEAL)
    for records, arrivals_km, signs in ((inside, (50, 70), [1, 1]), (outside, (10, 130), [-1, 1])):
        steps = [
            height(times_s(r), change(r, "I")[0], km / V1) for r, km in zip(records.values(), arrivals_km, strict=True)
        ]
        assert list(np.sign(steps)) == signs


def test_current_is_positive_into_the_section_that_starts_at_the_node():
    line = Line((Section("A", "M", 40), Section("M", "B", 40)))
    for section, sign in (("M-B", 1), ("A-M", -1)):
        record = simulate(line, Fault(section, 20), IDEAL, nodes=["M"])["M"]
        assert np.sign(change(record, "I")[0, -1]) == sign


def test_delay_and_clock_error_move_only_their_own_terminal():
    line = replace(LINE, terminals=(Terminal("A", delay_us=4.0),))
    records = simulate(line, Fault("A-B", 30), replace(IDEAL, clock_errors_us=(("B", -7.0),)))
    for node, expected_s in (("A", 30 / V1 + 4e-6), ("B", 90 / V1 - 7e-6)):
        found_s = steepest_s(records[node], alpha(rows(records[node])), expected_s, 15e-6)
        assert found_s == pytest.approx(expected_s, abs=0.3e-6)


def test_each_terminal_has_its_own_sampling_phase_and_the_seed_repeats_it():
    once, again, other = (simulate(TEE, Fault("A-T", 30), Recorder(1e5, snr_db=50), seed=seed) for seed in (4, 4, 5))
    assert len({record.clock.start_ns % 10_000 for record in once.values()}) == 3
    assert np.array_equal(rows(once["B"]), rows(again["B"]))
    assert not np.array_equal(rows(once["B"]), rows(other["B"]))


def test_many_angles_equal_single_runs():
    recorder = Recorder(1e5, snr_db=60)
    for n, records in enumerate(simulate_angles(LINE, Fault("A-B", 30), [0, 40, 200], recorder, seed=3)):
        single = simulate(LINE, Fault("A-B", 30, angle_deg=[0, 40, 200][n]), recorder, seed=3 + n)
        assert np.array_equal(rows(records["B"], "I"), rows(single["B"], "I"))


@pytest.mark.parametrize("common", [False, True])
def test_noise_has_its_level_and_common_noise_misses_the_aerial_mode(common):
    clean, noisy = (
        rows(simulate(LINE, Fault("A-B", 30), Recorder(snr_db=snr_db, common_noise=common))["A"])
        for snr_db in (None, 40)
    )
    noise = noisy - clean
    assert noise[0].std() == pytest.approx(138 / math.sqrt(3) / 100, rel=0.05)
    assert (alpha(noise).std() < 1e-9) == common


def test_bit_depth_limits_the_levels():
    assert 32 < len(np.unique(rows(simulate(LINE, Fault("A-B", 30), Recorder(bits=6))["A"]))) <= 64


@pytest.mark.parametrize("order", [1, 2, 5])
def test_the_anti_alias_filter_is_butterworth(order):
    hertz = np.array([0, 50e3, 100e3, 300e3])
    gain = np.abs(Recorder(filter_order=order, cutoff_hz=100e3).response(2j * np.pi * hertz))
    assert gain == pytest.approx((1 + (hertz / 100e3) ** (2 * order)) ** -0.5)


def test_a_sensor_sees_the_field_of_the_currents():
    sensor = Sensor((0, 0), ((0, 10), (1e9, 10), (1e9, 10)))
    record = simulate(LINE, Fault("A-B", 30), Recorder(2e5, sensor=sensor))["A"]
    assert rows(record, "H")[0] == pytest.approx(rows(record, "I")[0] / (2 * math.pi * 10), abs=1e-4)


def test_an_end_without_a_source_takes_the_voltage_of_the_others():
    line = replace(plain_line(50), terminals=(Terminal("A", source=Source(400, 9000)),))
    assert abs(load_flow(simulate(line, Fault("A-B", 9))["B"])[0]) == pytest.approx(400 * math.sqrt(2 / 3), rel=0.02)


def test_phase_matrices_stand_for_their_transposed_line():
    def matrix(one, zero):
        return tuple(tuple((zero - one) / 3 + one * (i == j) for j in range(3)) for i in range(3))

    x_per_mh = 0.12 * math.pi
    speeds = {"v1_km_s": V1, "v0_km_s": V0}
    matrices = {"r_ohm_km": matrix(0.256184, 0.58449), "x_ohm_km": matrix(1.304 * x_per_mh, 3.713 * x_per_mh)}
    line = Line((Section("A", "B", 120, c_nf_km=matrix(9.086, 5.176), **matrices, **speeds),))
    by_matrix, by_sequence = (rows(simulate(each, Fault("A-B", 30), Recorder(1e5))["A"]) for each in (line, LINE))
    assert by_matrix == pytest.approx(by_sequence, abs=1e-3)


def test_the_film_shows_at_a_terminal_what_its_recorder_holds():
    fault = Fault("B-T", 80, "CAG", 20, 60)
    animation, record = animate_event(TEE, fault), simulate(TEE, fault, replace(IDEAL, after_s=3e-3))["C"]
    part = next(part for part in animation.sections if part.section == "C-T")
    at_c = int(np.argmin(part.distances_km))
    filmed = part.change_kv[:, at_c] + animation.load_flow_kv(part.phasors_kv[at_c], animation.times_s)
    recorded = np.array([np.interp(animation.times_s, times_s(record), row) for row in rows(record)])
    assert np.median(np.abs(filmed - recorded)) < 0.1


@pytest.mark.validation
def test_the_phase_speeds_are_those_that_parentoni_used():
    told = Scenario(LINE, "A-B", 30, speeds="phase").told_line().sections[0]
    assert (told.v1_km_s, told.v0_km_s) == pytest.approx((281_670, 223_481), rel=2e-3)


def test_distance_apart_follows_the_tree():
    assert apart_km(TEE, Place("A-T", 90), Place("B-T", 135)) == pytest.approx(15)
    assert apart_km(TEE, Place("A-T", 90), Place("A-T", 20)) == pytest.approx(70)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: simulate(LINE, Fault("A-C", 1)), "no section A-C"),
        (lambda: simulate(LINE, Fault("A-B", 121)), "from 0 to 120 km"),
        (lambda: simulate(LINE, Fault("A-B", math.nan)), "from 0 to 120 km"),
        (lambda: simulate(LINE, Fault("A-B", 1), nodes=["Q"]), "Q is not a node"),
        (lambda: simulate(LINE, Fault("A-B", 1), Recorder(1e8)), "lower the rate"),
        (lambda: simulate(replace(LINE, terminals=(Terminal("A", source=Source(0)),)), Fault("A-B", 1)), "source at A"),
        (lambda: neighbour_section(LINE, "A"), "no neighbouring line 1"),
        (lambda: Fault("A-B", 1, "AX"), "no fault type"),
        (lambda: Fault("A-B", 1, "AG", -1), "resistance"),
        (lambda: Fault("A-B", 1, "AG", 1, math.inf), "angle"),
        (lambda: Recorder(0), "sampling rate"),
        (lambda: Recorder(snr_db=math.nan), "signal-to-noise"),
    ],
)
def test_what_cannot_be_simulated_is_refused_in_words(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()
