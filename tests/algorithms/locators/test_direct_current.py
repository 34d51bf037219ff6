from dataclasses import replace

import numpy as np
import pytest

from support.direct_current import (
    SPEED_KM_S,
    answer,
    assert_found,
    bipole,
    dc_event,
    through_capacitor,
    with_values,
)
from surgelab.algorithms.locators.direct_current import kind_warning, one_ended
from surgelab.algorithms.locators.direct_current.matching import Reflection
from surgelab.algorithms.locators.direct_current.ranking import rank
from surgelab.algorithms.model.analysis import Analysis, DetectorSettings, Settings, TerminalSetup
from surgelab.algorithms.model.line import LIGHT_KM_S, Line, Section, plain_line
from surgelab.algorithms.picking.tracing import trace_signals
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import Fault, Recorder, simulate
from surgelab.storage.lines import read_line, write_line

LONG = Fault("A-B", 2310, "NG", 30), bipole(3000)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_fault_is_placed_and_typed_from_both_ends_and_from_each(seed):
    random, fault_type = np.random.default_rng(seed), ("PG", "NG", "PN")[seed % 3]
    line = bipole(round(random.uniform(300, 900)))
    fault = Fault("A-B", line.length_km * random.uniform(0.1, 0.9), fault_type, random.uniform(5, 100))
    for at, within_km in (("AB", 0.4), ("A", 1.0), ("B", 1.0)):
        location = answer(dc_event(fault, line, at=at, channels=("VP VN", "IP IN")[seed % 2]))
        assert_found(location, fault.distance_km, within_km)
        assert location.fault_type == fault_type


@pytest.mark.parametrize("at", ["AB", "A"])
def test_a_line_of_3000_km(at):
    assert_found(answer(dc_event(*LONG, at=at)), 2310, 0.6)


def test_the_trace_is_at_rest_before_the_front():
    signals = solve(dc_event(*LONG, at="A", channels="IP IN", snr_db=90)).signals[0]
    trace, first = signals.trace, signals.first
    before = trace.values[: round((first.time_s - 2 * trace.width_s - trace.start_s) / trace.step_s)]
    assert np.abs(before).max() < 0.01 * abs(first.amplitude)


def spread(analysis, samples):
    """A's fronts rise over that many samples more."""
    taps = np.hanning(samples + 2)[1:-1] / ((samples + 1) / 2)
    return with_values(analysis, lambda c: np.convolve(np.pad(c.values, (samples - 1, 0), "edge"), taps, "valid"), "A")


@pytest.mark.parametrize("channels", ["VP VN", "IP IN", "VP"])
def test_a_front_spread_over_50_us_is_timed_at_its_toe(channels):
    assert_found(answer(spread(dc_event(channels=channels, snr_db=90, method="two-ended"), 20)), 170, 1.5)


def test_a_chosen_detector_allows_for_the_fronts_spread():
    analysis = replace(dc_event(channels="VP VN"), settings=Settings("two-ended", DetectorSettings("ds")))
    assert_found(answer(spread(analysis, 4)), 170, 0.7)


def test_a_trigger_that_fires_early_still_gives_the_front():
    solution = solve(dc_event(at="A"))
    (signals,), (reading,) = solution.signals, solution.readings
    early = trace_signals(signals.setup, reading, signals.modes, signals.onset_s - 70e-6, signals.detector, 0.0)
    assert (early.first.time_s, early.doubt) == (pytest.approx(signals.first.time_s, abs=1e-7), "")


def test_a_reflection_unlike_the_first_front_is_doubted(monkeypatch):
    def answer_at(likeness):
        found = [Reflection(2 * 170 / SPEED_KM_S, -0.4, 100, likeness, 0.5)]
        monkeypatch.setattr(one_ended, "find_reflections", lambda *_: found)
        return answer(dc_event(at="A"))

    assert_found(answer_at(0.95), 170, 0.01)
    assert_found(answer_at(0.86), 170, 0.01, "ambiguous")


@pytest.mark.parametrize("sensor", [lambda analysis: analysis, through_capacitor])
def test_one_poles_sensor_gives_the_place_but_no_type(sensor):
    location = answer(sensor(dc_event(channels="VP")))
    assert_found(location, 170, 0.4)
    assert location.fault_type is None


def test_the_reflections_give_the_speed():
    location = answer(replace(dc_event(), line=bipole(speed_km_s=None)))
    assert_found(location, 170, 0.3)
    assert location.speed_km_s == pytest.approx(SPEED_KM_S, 1e-3)


def test_without_them_the_uncertainty_takes_in_the_slowest_lines():
    slow = dc_event(Fault("A-B", 60, "PG"), bipole(speed_km_s=0.975 * LIGHT_KM_S), method="two-ended")
    assert_found(answer(replace(slow, line=bipole(speed_km_s=None))), 60, 3)


def test_a_slipped_clock_is_caught_by_the_reflections():
    analysis = dc_event()
    location = answer(analysis.with_terminal(replace(analysis.terminal("B"), clock_offset_us=80)))
    assert location.status == "ambiguous" and location.clocks_doubted
    assert sorted(round(each.distance_km) for each in location.all_candidates()) == [158, 170]


def test_a_fault_at_the_converter_is_not_called_external():
    assert_found(answer(dc_event(Fault("A-B", 0.05, "PG"), channels="IP IN")), 0.05, 0.5, "ambiguous")


def test_a_lone_reflection_in_one_poles_record_is_doubted():
    def cut(channel):
        return channel.values[: round(4.6e-3 * 4e5)]

    near = Fault("A-B", 215, "PN", 1)
    assert_found(answer(with_values(dc_event(near, at="A", channels="VP VN"), cut)), 215, 1)
    lone = answer(with_values(dc_event(near, at="A", channels="VP"), cut))
    assert_found(lone, 215, 1, "ambiguous")
    assert "lone reflection" in lone.reason


def test_a_cables_joints_make_one_end_unsure():
    sections = Section("A", "J", 599, v1_km_s=SPEED_KM_S), Section("J", "B", 1, "cable", v1_km_s=SPEED_KM_S)
    location = answer(replace(dc_event(at="A"), line=Line(sections, frequency_hz=0.0)))
    assert_found(location, 170, 1, "ambiguous")


def test_reflections_that_have_lost_their_edge_still_suggest_the_place():
    def blurred(channel):
        after = np.arange(len(channel.values)) > 3.2e-3 * 4e5
        smooth = np.convolve(np.pad(channel.values, 30, "edge"), np.hanning(61) / 30, "valid")
        return np.where(after, smooth, channel.values)

    location = answer(with_values(through_capacitor(dc_event(at="A", channels="VP")), blurred))
    assert location.status == "ambiguous"
    assert any(abs(each.distance_km - 170) < min(each.uncertainty_km, 12) for each in location.all_candidates()[:2])


@pytest.mark.parametrize(("size", "node"), [(-0.3, "A"), (0.3, "B")])
def test_a_reflections_sign_tells_the_fault_from_the_far_converter(size, node):
    best = rank({"A": [Reflection(1e-3, size, 100, 0.95, 0.5)]}, "AB", 5e-3, 5e-6)[0]
    assert best.seed.node == node and best.likelihood > 0.95


def test_a_ringing_sensors_signs_are_not_trusted():
    ranked = rank({"A": [Reflection(1e-3, -0.3, 100, 0.95, 0.01)]}, "AB", 5e-3, 5e-6)
    assert [each.likelihood for each in ranked] == pytest.approx([0.5, 0.5], abs=0.1)


def test_the_ground_modes_larger_return_is_not_taken_for_the_faults_reflection():
    seen = [Reflection(1.35e-3, -0.2, 100, 0.95, 0.5), Reflection(1.42e-3, -0.35, 100, 0.95, 0.5)]
    assert rank({"A": seen}, "AB", 6.3e-3, 60e-6)[0].seed.reflection.delay_s == 1.35e-3


@pytest.mark.parametrize(("km", "status"), [(26, "located"), (460, "ambiguous")])
def test_a_ground_mode_that_keeps_its_edge_widens_or_doubts_the_answer(km, status):
    line = Line((Section("A", "B", 610, v1_km_s=SPEED_KM_S, v0_km_s=0.92 * SPEED_KM_S),), frequency_hz=0.0)
    record = simulate(line, Fault("A-B", km, "PG"), Recorder(4e5, snr_db=65, after_s=6.5e-3), nodes="A")["A"]
    location = answer(Analysis(bipole(610, None), (TerminalSetup("A", record),)))
    assert location.status == status
    assert any(abs(each.distance_km - km) < each.uncertainty_km < 20 for each in location.all_candidates()[:3])


def test_a_repeat_is_not_taken_for_a_place_twice_as_far():
    seen = [Reflection(1e-3, -0.2, 100, 0.95, 0.5), Reflection(2e-3, 0.25, 100, 0.95, 0.5)]
    best = rank({"A": seen}, "AB", 7e-3, 5e-6)[0]
    assert [(match.node, match.trips) for match in best.matches] == [("A", 1), ("A", 2)]


@pytest.mark.parametrize(("method", "why"), [("impedance", "no phasors"), ("classic", "three-phase")])
def test_the_ac_methods_refuse(method, why):
    assert why in solve(dc_event(method=method)).refusal


def test_a_very_long_line_of_no_stated_kind_is_questioned():
    assert "HVDC" in kind_warning(plain_line(1300))
    assert not kind_warning(plain_line(300)) and not kind_warning(replace(plain_line(1300), frequency_hz=50))


def test_a_dc_line_file_keeps_its_slower_typical_speed(tmp_path):
    write_line(bipole(speed_km_s=None), tmp_path / "line.toml")
    assert read_line(tmp_path / "line.toml").total_travel_s > plain_line(600).total_travel_s
