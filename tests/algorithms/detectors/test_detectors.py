from dataclasses import replace

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, special

from surgelab.algorithms.detectors import detect, frequency_response
from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.picking.fronts import find_fronts

RATE_HZ = 1e6
NOISE = np.random.default_rng(0).normal(size=5000)


def step(at, height=1.0):
    """A front that a recorder's filter has spread over about two samples."""
    return height * special.ndtr((np.arange(2000) - at) / 0.6)


@pytest.mark.validation
def test_a_step_becomes_a_triangle_of_its_own_height_and_the_windows_base():
    trace = detect(-3.0 * (np.arange(200) >= 100), RATE_HZ, 60, DetectorSettings("ds"))
    assert trace.values == pytest.approx(-3 * np.clip(1 - np.abs(np.arange(200) - 99) / 10, 0, 1))


@pytest.mark.parametrize(
    ("settings", "within_samples"),
    [
        (DetectorSettings("auto"), 0.05),
        (DetectorSettings("ds", 20), 0.03),
        (DetectorSettings("modwt"), 0.3),
        (DetectorSettings("modwt", wavelet="sym4", level=3), 0.5),
        (DetectorSettings("dwt"), 1.5),
        (DetectorSettings("dwt", wavelet="db4", level=2), 3),
        (DetectorSettings("iir"), 0.5),
        (DetectorSettings("iir", low_hz=5e3), 1),
        (DetectorSettings("iir", low_hz=30e3, high_hz=120e3, order=2), 0.8),
    ],
)
@given(at=st.floats(900, 916), height=st.sampled_from([-7.0, 0.01]))
def test_each_detector_times_a_front_without_its_own_delay(settings, within_samples, at, height):
    trace = detect(step(at, height), RATE_HZ, 60, settings)
    first = find_fronts(trace, 0.2 * np.abs(trace.values).max(), 0, 1)[0]
    assert first.time_s * RATE_HZ == pytest.approx(at, abs=within_samples)


def test_an_unfiltered_step_is_not_claimed_to_be_timed_between_samples():
    trace = detect(1.0 * (np.arange(200) >= 100), RATE_HZ, 60, DetectorSettings("ds"))
    assert find_fronts(trace, 0.5, 0, 1)[0].sigma_s * RATE_HZ == pytest.approx(12**-0.5, rel=0.01)


@pytest.mark.validation
@pytest.mark.parametrize(("wavelet", "level"), [("db2", 1), ("db2", 3), ("coif2", 2)])
def test_the_decimated_coefficients_are_pywavelets(wavelet, level):
    ours = detect(NOISE, RATE_HZ, 60, DetectorSettings("dwt", wavelet=wavelet, level=level)).values
    assert ours[20:500] == pytest.approx(pywt.wavedec(NOISE, wavelet, level=level)[1][20:500])


@pytest.mark.validation
@pytest.mark.parametrize(
    ("low_hz", "high_hz", "order"), [(80e3, None, 4), (20e3, None, 1), (30e3, 90e3, 3), (1e5, 4.5e5, 8)]
)
def test_the_butterworth_filters_are_scipys(low_hz, high_hz, order):
    band = ((low_hz, high_hz), "bandpass") if high_hz else (low_hz, "highpass")
    sections = signal.butter(order, *band, fs=RATE_HZ, output="sos")
    settings = DetectorSettings("iir", low_hz=low_hz, high_hz=high_hz, order=order)
    assert detect(NOISE, RATE_HZ, 60, settings).values[2000:] == pytest.approx(
        signal.sosfilt(sections, NOISE)[2000:], abs=1e-4
    )
    assert frequency_response(settings, RATE_HZ, np.array([low_hz]))[0] == pytest.approx(0.5**0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"name": "hilbert"}, "no detector called hilbert"),
        ({"name": "ds", "window_us": -1}, "from 1e-06 to 100000, not -1"),
        ({"name": "dwt", "wavelet": "db99"}, "no wavelet called db99"),
        ({"name": "modwt", "level": 0}, "level must be"),
        ({"name": "iir", "low_hz": 6e5}, "half the sampling rate"),
        ({"name": "iir", "low_hz": 9e4, "high_hz": 8e4}, "above its lower"),
        ({"name": "iir", "low_hz": 1.0}, "100 Hz or more"),
        ({"name": "iir", "order": 0}, "order must be"),
        ({"name": "iir", "order": 13}, "from 1 to 12"),
        ({"name": "iir", "order": 2.5}, "order cannot be"),
        ({"name": "ds", "window_us": float("inf")}, "cannot be inf"),
    ],
)
def test_impossible_settings_are_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=cause):
        detect(NOISE, RATE_HZ, 60, replace(DetectorSettings(), **changes))


def test_a_decimated_level_has_the_undecimated_ones_gain_scaled_to_keep_energy():
    hertz = np.array([5e4, 1e5])
    dwt, modwt = (frequency_response(DetectorSettings(name, level=3), RATE_HZ, hertz) for name in ("dwt", "modwt"))
    assert dwt == pytest.approx(2**1.5 * modwt)
