import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.locators import CONSTANTS, LINE, loaded
from surgelab.algorithms.signals.phasors.areas import areas_of
from surgelab.algorithms.signals.phasors.fit import Waveforms, fit
from surgelab.algorithms.signals.phasors.network import TURN, PhasorNetwork
from surgelab.algorithms.signals.phasors.onset import find_onsets, measured_frequency_hz

SHIFTS = np.tile(2 * np.pi * np.arange(3) / 3, 2)[:, None]


def waves(values, rate_hz):
    return Waveforms(values, rate_hz, 0.0, np.zeros(values.shape[1], bool))


@pytest.mark.validation
@given(st.floats(0.3, 12), st.floats(-np.pi, np.pi), st.sampled_from([1200, 1920, 4000]), st.floats(49, 51))
def test_a_full_offset_and_harmonics_leave_the_phasor_within_one_per_cent(cycles, angle, rate_hz, hz):
    t = np.arange(round(0.05 * rate_hz)) / rate_hz
    turned = 2 * np.pi * hz * t
    one = np.sqrt(2) * (np.cos(turned + angle) + np.exp(-t * hz / cycles) + 0.1 * np.cos(3 * turned))
    found = fit(waves(np.tile(one, (6, 1)), rate_hz), hz, np.array([0.0]), 1, 0.0)
    assert abs(found.phasors[0, 0] - np.exp(1j * angle)) < 0.01


def test_the_stated_error_of_a_phasor_is_its_scatter():
    t = np.arange(40_000) / 2000
    values = np.cos(2 * np.pi * 50 * t - SHIFTS) + 0.02 * np.random.default_rng(0).standard_normal((6, len(t)))
    found = fit(waves(values, 2000), 50, np.arange(0, 19, 0.06), 3, 0.0)
    assert found.sigmas.mean() == pytest.approx(found.phasors.real.std(axis=0).mean(), rel=0.2)


@pytest.mark.parametrize(("label_hz", "true_hz"), [(50, 49.3), (60, 60.4), (50, 60), (60, 50)])
def test_frequency_and_inception_are_found_whatever_the_label(label_hz, true_hz):
    t = np.arange(800) / 2400
    values = np.cos(2 * np.pi * true_hz * t - SHIFTS)
    values[4] += 0.05 * np.cos(2 * np.pi * true_hz * t - 1) * (t >= 0.15)
    hz = measured_frequency_hz(waves(values, 2400), label_hz, t[-1])
    assert hz == pytest.approx(true_hz, abs=0.01)
    assert [onset.time_s for onset in find_onsets(waves(values, 2400), hz)] == [pytest.approx(0.15, abs=1e-3)]


@pytest.mark.parametrize("seed", range(5))
def test_noise_is_no_inception(seed):
    t = np.arange(4000) / 4000
    values = np.cos(2 * np.pi * 50 * t - SHIFTS) + 0.03 * np.random.default_rng(seed).standard_normal((6, len(t)))
    assert find_onsets(waves(values, 4000), 50) == []


@pytest.mark.validation
def test_carrying_a_positive_sequence_gives_the_hyperbolic_line_equations():
    omega = 2 * np.pi * 50
    z, y = CONSTANTS["r1_ohm_km"] + 1j * omega * CONSTANTS["l1_mh_km"] * 1e-3, 1j * omega * CONSTANTS["c1_nf_km"] * 1e-9
    gamma, surge, balanced = np.sqrt(z * y), np.sqrt(z / y), np.array([1, TURN**2, TURN])
    carried = PhasorNetwork(LINE, 50, 50).chain(LINE.sections[0], 900) @ np.concatenate(
        [1e5 * balanced, 500j * balanced]
    )
    assert carried[0] == pytest.approx(1e5 * np.cosh(900 * gamma) - surge * 500j * np.sinh(900 * gamma))


def test_meters_cut_a_feeder_into_areas():
    areas = areas_of(loaded("feeder").line, ["800", "814", "852"])
    assert [(area.name, area.taps) for area in areas] == [
        ("800 to 814", ("808",)),
        ("814 to 852", ("816", "824", "854")),
        ("beyond 852", ()),
    ]
