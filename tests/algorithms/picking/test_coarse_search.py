import numpy as np
import pytest

from support.long_records import SAMPLES, treat_as_long
from surgelab.algorithms.detectors.ds import smoothed_difference
from surgelab.algorithms.picking.coarse_search import coarse_search
from surgelab.algorithms.picking.trigger import find_trigger
from surgelab.algorithms.signals.values import Phases


def healthy(seed, rate_hz=1e6):
    angles = 2 * np.pi * (50 * np.arange(SAMPLES) / rate_hz - np.arange(3)[:, None] / 3)
    return 1000 * np.sin(angles) + np.random.default_rng(seed).normal(size=angles.shape)


def assert_same_trigger(monkeypatch, values, rate_hz=1e6):
    phases = Phases("current", ("IA", "IB", "IC"), tuple(values), "A", rate_hz)
    whole = find_trigger(phases)
    treat_as_long(monkeypatch)
    found = find_trigger(phases)
    assert (found.window_us, found.kink) == (whole.window_us, whole.kink)
    assert found.snr == pytest.approx(whole.snr, rel=0.03)
    for burst, expected in zip(found.bursts, whole.bursts, strict=True):
        assert (burst.onset_s, burst.amplitude) == pytest.approx((expected.onset_s, expected.amplitude), rel=1e-9)
        before_s = burst.onset_s - 5e-3, burst.onset_s - 1e-4
        assert found.kink or found.largest_between(*before_s) == pytest.approx(whole.largest_between(*before_s))
    return found


@pytest.mark.parametrize(("seed", "size", "rate_hz"), [(1, 9, 1e6), (2, 60, 1.5e6), (3, 3000, 1e6), (4, 200, 1e5)])
def test_every_burst_is_found_as_by_a_scan_of_the_whole_record(monkeypatch, seed, size, rate_hz):
    values = healthy(seed, rate_hz)
    for phase, (at, fraction) in enumerate([(7001, 1.0), (130_047, 0.8), (SAMPLES - 900, 0.9)]):
        values[phase, at:] += fraction * size
    assert len(assert_same_trigger(monkeypatch, values, rate_hz).bursts) == 3


def test_a_huge_spike_does_not_hide_a_small_front_elsewhere(monkeypatch):
    values = healthy(5)
    values[0, 30_000] += 20_000
    values[1, 200_000:] += 60
    assert [round(burst.onset_s, 4) for burst in assert_same_trigger(monkeypatch, values).bursts] == [0.2]


def test_a_change_of_slope_is_found(monkeypatch):
    values = healthy(6)
    values[0, 256_000:] += 60 * np.minimum(np.arange(SAMPLES - 256_000), 3000)
    assert assert_same_trigger(monkeypatch, values).kink


@pytest.mark.parametrize("half", [2, 3, 12])
def test_the_peak_is_the_steps_height_and_only_its_surroundings_are_kept(half):
    mode = healthy(7)[0]
    mode[100_100:] += 500
    found = coarse_search(lambda start, stop: [mode[start:stop].astype(np.float32)], SAMPLES, 1e-6, half)
    assert found.peaks.max() == pytest.approx(smoothed_difference(mode, half).max(), rel=0.03)
    (span,) = found.spans_above(100, 50)
    assert (span.start, span.stop) == pytest.approx((80_100, 120_100), abs=600)
