from dataclasses import replace

import numpy as np
import pytest

from support.locators import LINE, loaded, solved
from surgelab.algorithms.detectors import ar, kalman
from surgelab.algorithms.lab.scenario import plain_scenario
from surgelab.algorithms.model.analysis import DetectorSettings, Sensor, TerminalSetup
from surgelab.algorithms.model.errors import InputError, UnsuitedError
from surgelab.algorithms.signals.magnetic import field_from_currents, field_map
from surgelab.algorithms.simulation import Fault, Recorder, simulate
from surgelab.solving import solve

RATE_HZ = 200e3
both = pytest.mark.parametrize("detector", [ar, kalman])


def squared_field(seconds=0.05, noise=1e-3, phase=0.0, hz=60.0):
    t = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    return 2 + np.sin(4 * np.pi * hz * t + phase) + noise * np.random.default_rng(1).standard_normal(len(t))


@pytest.mark.validation
def test_one_conductor_gives_amperes_law():
    sensor = Sensor((3.0, 0.0), ((0.0, 4.0), (50.0, 9.0), (60.0, 9.0)))
    hx, hy = field_from_currents([np.array([100.0]), np.zeros(1), np.zeros(1)], sensor)
    assert (hx[0], hy[0]) == pytest.approx(np.array([0.8, 0.6]) * 100 / (2 * np.pi * 5))


def test_the_map_is_the_rms_of_the_computed_field():
    sensor = Sensor((5.0, 2.0))
    currents = np.sqrt(2) * np.cos(2 * np.pi * (np.arange(60) / 60 - np.arange(3)[:, None] / 3))
    rms = np.sqrt(np.sum(np.square(field_from_currents(currents, sensor)), axis=0).mean())
    assert field_map(sensor.conductors_m, np.array([5.0]), np.array([2.0])).load.item() == pytest.approx(rms)


def test_a_sensor_on_a_conductor_is_refused():
    with pytest.raises(InputError, match="from every conductor"):
        field_from_currents(np.ones((3, 4)), Sensor((0.0, 20.0)))


@pytest.mark.validation
def test_forward_backward_least_squares_finds_a_sinusoids_recurrence():
    assert ar.coefficients(np.sin(0.3 * np.arange(200) + 1), 2) == pytest.approx([2 * np.cos(0.3), -1])


@pytest.mark.validation
def test_the_scalar_filter_is_the_matrix_one():
    step, start = 0.05, 0.9 * np.exp(0.4j)
    measured = np.sin(0.051 * np.arange(300) + 0.5) + 0.01 * np.random.default_rng(0).standard_normal(300)
    x, p, h = np.array([np.exp(1j * step), start, start.conjugate()]), np.eye(3), np.array([0, -0.5j, 0.5j])
    expected = []
    for z in measured:
        expected.append((z - h @ x).real)
        gain = p @ h.conj() / (h @ p @ h.conj() + kalman.PREDICTION.measurement_variance)
        x, p = x + gain * (z - h @ x), p - np.outer(gain, h @ p)
        f = np.array([[1, 0, 0], [x[1], x[0], 0], [-x[2] / x[0] ** 2, 0, 1 / x[0]]])
        x, p = np.array([x[0], x[0] * x[1], x[2] / x[0]]), f @ p @ f.conj().T
    assert kalman.innovations(measured, step, start, 300, 1.0) == pytest.approx(expected, abs=1e-8)


@both
@pytest.mark.parametrize("phase", [0.3, np.pi - 0.3, 4.0])
def test_the_published_windows_and_threshold_time_a_small_step(detector, phase):
    signal = squared_field(0.034 + 0.002, phase=phase)
    signal[7000:] += 0.05
    trace = detector.trace(signal, RATE_HZ, 60)
    assert trace.onset_s == 7000 / RATE_HZ
    (_, start_s, middle_s), (_, _, end_s) = trace.windows
    assert (start_s, middle_s, end_s) == pytest.approx((0, 1 / 60, 2 / 60), abs=1e-4)
    quiet = trace.values[round(middle_s * RATE_HZ) : round(end_s * RATE_HZ)]
    assert trace.threshold == pytest.approx(1.1 * np.abs(quiet).max(), rel=0.02)


@both
def test_noise_a_spike_and_a_low_threshold_start_nothing(detector):
    signal = squared_field(0.1)
    signal[9000:9002] += 0.5
    assert detector.trace(signal, RATE_HZ, 60).onset_s is None
    assert detector.trace(signal, RATE_HZ, 60, threshold=3e-3).onset_s is None
    signal[15_000:] += 0.05
    assert detector.trace(signal, RATE_HZ, 60).onset_s == 15_000 / RATE_HZ


@both
def test_a_long_drifting_record_and_a_short_one(detector):
    long = squared_field(1.0, hz=60.3) * np.linspace(1, 1.2, 200_000)
    long[180_000:] += 0.05
    assert detector.trace(long, RATE_HZ, 60).onset_s == 0.9
    assert detector.trace(long[179_600:180_300], RATE_HZ, 60).onset_s == 400 / RATE_HZ
    with pytest.raises(UnsuitedError, match="healthy signal"):
        detector.trace(long[179_950:180_100], RATE_HZ, 60)


@both
def test_a_dead_channel_and_pure_noise_have_no_onset(detector):
    for signal in (np.zeros(9000), np.random.default_rng(0).standard_normal(9000)):
        assert detector.trace(signal, RATE_HZ, 60).onset_s is None


@pytest.mark.parametrize("name", ["ar", "kalman"])
def test_the_example_is_located_to_a_sample(name):
    analysis = loaded("magnetic")
    location = solve(replace(analysis, settings=replace(analysis.settings, detector=DetectorSettings(name)))).location
    assert (location.detector, location.distance_km) == (name, pytest.approx(45, abs=0.1))


@pytest.mark.parametrize("quantity", ["current", "magnetic"])
@pytest.mark.parametrize("name", ["ar", "kalman"])
def test_currents_serve_as_they_are_or_as_a_computed_field(name, quantity):
    records = simulate(LINE, Fault("A-B", 101.0, "CA", 10, 70), Recorder(1e6, snr_db=60))
    setups = {node: TerminalSetup(node, record, quantity=quantity) for node, record in records.items()}
    location = solved(plain_scenario(LINE).true_line(), setups, "two-ended", detector=DetectorSettings(name)).location
    assert location.distance_km == pytest.approx(101, abs=0.16)
