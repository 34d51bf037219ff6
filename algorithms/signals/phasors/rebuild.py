"""Waveforms rebuilt from a phasor meter's frames, so that a table is analysed like any other record."""

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.messages import Message

SAMPLES_A_CYCLE = 32
NOTE = Message("These waveforms are rebuilt from synchrophasors: they hold the power frequency and nothing else.")
"""The warning by which such a record is known."""


def rebuild(times_s: Floats, phasors: Complexes, frequency_hz: float, first_turn: float = 0.0) -> tuple[Floats, float]:
    """A row of samples for each row of RMS phasors, from the first frame's time on, and their rate.

    Angles count from a cosine of the nominal frequency, which has made `first_turn` of a cycle at the first frame.
    Each frame holds until the next: values in between were not measured.
    """
    rate_hz, since_s = SAMPLES_A_CYCLE * frequency_hz, times_s - times_s[0]
    steps_s = np.diff(since_s)
    # Off the nominal frequency every angle creeps. Held still, that would look like a change at each frame.
    advances = np.angle(np.nansum(phasors[:, 1:] * phasors[:, :-1].conj(), axis=0))
    slip_rad_s = float(np.median(advances / steps_s)) if len(steps_s) > 2 else 0.0
    at_s = np.arange(round((since_s[-1] + np.median(steps_s)) * rate_hz)) / rate_hz
    frame = np.searchsorted(since_s, at_s + 0.5 / rate_hz, side="right") - 1
    angles = 2 * np.pi * (first_turn + frequency_hz * at_s) + slip_rad_s * (at_s - since_s[frame])
    return np.sqrt(2) * (phasors[:, frame] * np.exp(1j * angles)).real, rate_hz
