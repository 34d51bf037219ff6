from dataclasses import replace

import numpy as np
import pytest

from support.direct_current import answer, assert_found, dc_event, through_capacitor, with_values
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import Fault, Stroke, converter_section

STROKE = Stroke("A-B", 170, "P", -4)
CONVERTER = Fault(converter_section("A"), 0, "PG", 1)


def kinds(analysis):
    return [each.episode.kind for each in solve(analysis).episodes]


def followed_by(first, second, gap_s, scale=1.0):
    """The first event's records, with the second's change added that much later."""
    for setup in second.terminals:
        changes = {c.name: scale * (c.values - c.values[:500].mean()) for c in setup.record.channels}
        gap = round(gap_s * setup.record.rate_hz)

        def joined(channel, changes=changes, gap=gap):
            level, calm = channel.values[:500].mean(), np.resize(channel.values[:500], gap)
            fading = (channel.values - level) * np.clip(np.linspace(5, 0, len(channel.values)), 0, 1)
            return np.concatenate([level + fading, calm]) + np.pad(changes[channel.name], (gap, 0))

        first = with_values(first, joined, setup.name)
    return first


def test_a_faults_reflections_start_no_episodes():
    assert kinds(dc_event()) == ["fault"]


@pytest.mark.parametrize(("at", "channels"), [("AB", "VP VN IP IN"), ("AB", "IP IN"), ("A", "VP VN")])
def test_a_stroke_is_a_surge_with_a_place(at, channels):
    location = answer(dc_event(STROKE, at=at, channels=channels))
    assert_found(location, 170, 1, "no_event")
    assert (location.episode_kind, location.fault_type) == ("surge", None)


def test_a_large_strokes_flashover_is_a_fault_by_the_voltages_sag():
    analysis = dc_event(replace(STROKE, peak_ka=-60, flashover_ohm=80), channels="VP VN")
    assert kinds(analysis) == ["fault"]
    assert_found(answer(analysis), 170, 0.4)


def test_one_pole_cannot_clear_the_line():
    assert_found(answer(dc_event(STROKE, channels="VP")), 170, 0.4, "ambiguous")


def with_offset(kilovolts):
    return with_values(through_capacitor(dc_event(channels="VP VN")), lambda c: c.values + kilovolts * (c.name == "VP"))


def test_a_large_offset_is_not_taken_for_healthy_poles():
    assert_found(answer(with_offset(50)), 170, 0.4, "ambiguous")


def test_a_sensor_that_blocks_the_level_cannot_show_a_fault():
    location = answer(with_offset(3.5))
    assert_found(location, 170, 0.4)
    assert location.episode_kind == "disturbance"
    assert any("cannot show" in warning for warning in location.warnings)


def test_a_fault_after_a_small_stroke_is_an_episode_of_its_own():
    analysis = followed_by(dc_event(Stroke("A-B", 450, "P", -0.5)), dc_event(), 12e-3)
    assert kinds(analysis) == ["surge", "fault"]
    assert_found(answer(analysis), 170, 0.5)


def test_a_front_twice_the_strokes_is_no_reflection_of_it():
    analysis = followed_by(dc_event(replace(STROKE, peak_ka=-0.9)), dc_event(), 12e-3)
    assert kinds(analysis) == ["surge", "fault"]


def test_a_fault_among_a_larger_strokes_reflections_is_not_called_a_surge():
    location = answer(followed_by(dc_event(replace(STROKE, peak_ka=-8)), dc_event(), 12e-3))
    assert_found(location, 170, 0.5, "ambiguous")
    assert "well after these fronts" in location.reason


@pytest.mark.parametrize("at", ["AB", "A"])
def test_a_fault_behind_the_reactor_is_external_where_voltage_and_current_show_it(at):
    assert answer(dc_event(CONVERTER, at=at, snr_db=80)).status == "external"


@pytest.mark.parametrize(("at", "channels"), [("AB", "IP IN"), ("AB", "VP"), ("B", "VP VN IP IN")])
def test_elsewhere_its_slow_fronts_raise_a_doubt(at, channels):
    location = answer(dc_event(CONVERTER, at=at, channels=channels, snr_db=80))
    assert location.status == "ambiguous"
    assert "behind a smoothing reactor" in location.reason


def test_slow_fronts_from_well_inside_the_line_raise_none():
    def slowed(channel):
        lag = np.exp(-np.arange(600) / 100)
        return np.convolve(np.pad(channel.values, (599, 0), "edge"), lag / lag.sum(), "valid")

    (located,) = solve(with_values(dc_event(channels="VP VN"), slowed)).episodes
    assert (located.episode.kind, located.episode.doubt) == ("fault", "")


def test_a_sag_with_no_front_is_not_a_quiet_record():
    def sagging(depth):
        def values(channel):
            count = len(channel.values)
            return np.resize(channel.values[:500], count) * (1 - depth * np.linspace(0, 1, count) ** 3)

        return answer(with_values(dc_event(channels="VP VN", snr_db=50), values))

    assert sagging(0.0).status == "no_event"
    assert (sagging(0.3).status, sagging(0.3).distance_km) == ("ambiguous", None)
    assert "too gently" in sagging(0.3).reason
