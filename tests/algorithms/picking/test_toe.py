import math

import numpy as np
import pytest

from surgelab.algorithms.picking.toe import onset_on_rise, timed_at_toe
from surgelab.algorithms.signals.values import Front

RATE_HZ, WINDOW_S, TOE_S = 1e6, 8e-6, 1e-3


def rise(rise_s):
    """A smooth step that starts at `TOE_S`, and is steepest half-way through its rise."""
    part = np.clip((np.arange(2000) / RATE_HZ - TOE_S) / rise_s, 0, 1)
    return 500 + 50 * (1 - np.cos(math.pi * part)) + np.random.default_rng(1).normal(0, 0.01, 2000)


def toe(mode, rise_s):
    return timed_at_toe(Front(TOE_S + rise_s / 2, 1.0, 0.0), mode, RATE_HZ, WINDOW_S)


def test_a_spread_front_is_timed_near_its_start_and_less_surely():
    sharp, spread = toe(rise(1e-6), 1e-6), toe(rise(60e-6), 60e-6)
    assert sharp.time_s == pytest.approx(TOE_S, abs=1e-6)
    assert spread.time_s == pytest.approx(TOE_S, abs=5e-6)
    assert spread.sigma_s > abs(spread.time_s - TOE_S) > sharp.sigma_s


def test_an_earlier_spike_is_not_the_toe():
    mode = rise(10e-6)
    mode[920] += 40
    assert toe(mode, 10e-6).time_s == pytest.approx(TOE_S, abs=4e-6)


def test_an_onset_in_the_quiet_moves_on_to_the_rise():
    assert onset_on_rise(TOE_S - 70e-6, rise(5e-6), RATE_HZ, WINDOW_S) == pytest.approx(TOE_S, abs=WINDOW_S)
    assert onset_on_rise(TOE_S + 2e-6, rise(5e-6), RATE_HZ, WINDOW_S) == TOE_S + 2e-6
