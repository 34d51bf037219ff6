"""Phasors for which the line's equations hold even while the currents swing or carry an offset."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.signals.phasors.fit import CURRENTS, Waveforms, sampled_at

POINTS_A_CYCLE = 128
MIN_SLIDE_CYCLES = 0.25
"""A slope taken over less is mostly the line's ringing."""


@dataclass(frozen=True, eq=False)
class DynamicPhasors:
    phasors: Complexes
    """R.m.s. V_a, V_b, V_c, I_a, I_b, I_c."""
    drift: Complexes
    """(dI/dt)/ω of the three currents, in amperes: a reactance X drops X·drift besides jX·I."""


def dynamic_phasors(
    waves: Waveforms, frequency_hz: float, start_s: float, cycles: int, reference_s: float
) -> DynamicPhasors:
    """The mean, and the mean slope, of the full-cycle Fourier phasor as it slides through a window.

    The transform is linear, so v = R·i + L·di/dt becomes V = (R + jωL)·I + L·dI/dt whatever the waveform: a series
    capacitor's slow swing, a varistor's harmonics or an offset.
    """
    cycle_s = 1 / frequency_hz
    slide = round(max(cycles - 1, MIN_SLIDE_CYCLES) * POINTS_A_CYCLE)
    length_s = (1 + slide / POINTS_A_CYCLE) * cycle_s
    begin_s = min(start_s - (length_s - cycles * cycle_s) / 2, waves.time_s(waves.values.shape[1] - 1) - length_s)
    times_s = max(begin_s, waves.start_s) + np.arange(POINTS_A_CYCLE + slide) * cycle_s / POINTS_A_CYCLE
    values = sampled_at(waves.values, (times_s - waves.start_s) * waves.rate_hz, waves.rate_hz * cycle_s)
    turned = values * np.exp(-2j * np.pi * frequency_hz * (times_s - reference_s))
    sums = np.cumsum(np.pad(turned, ((0, 0), (1, 0))), axis=1)
    sliding = (sums[:, POINTS_A_CYCLE:] - sums[:, :-POINTS_A_CYCLE]) * np.sqrt(2) / POINTS_A_CYCLE
    drift = (sliding[CURRENTS, -1] - sliding[CURRENTS, 0]) / (2 * np.pi * slide / POINTS_A_CYCLE)
    return DynamicPhasors((sliding[:, 1:] + sliding[:, :-1]).mean(axis=1) / 2, drift)
