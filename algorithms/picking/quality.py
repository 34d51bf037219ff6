"""What a user should be told about one terminal's record and its first front."""

import math

import numpy as np

from surgelab.algorithms.detectors.ds import half_taps, smoothed_difference
from surgelab.algorithms.picking.fronts import NOISE_MULTIPLE
from surgelab.algorithms.picking.trigger import QUIET_S
from surgelab.algorithms.signals.values import Front, Signals

# A front and the ringing of the transformers that pass it last about this long.
FRONT_S = 20e-6
# The most by which a ground-mode front trails the aerial one: 1.5 µs a kilometre, over 300 km.
LONGEST_LAG_S = 450e-6


def doubt_about(signals: Signals) -> str:
    """Why the first front found may be a later one: an event can begin in a gap, or before the record does."""
    first, name = signals.first, signals.name
    if first is None:
        return ""
    if first.time_s < 4 * signals.trace.width_s:
        return f"{name}'s record starts too close to its first front to be sure that nothing came earlier."
    if signals.onset_s is not None and first.time_s - signals.onset_s > FRONT_S + signals.trace.width_s:
        late_us = (first.time_s - signals.onset_s) * 1e6
        return f"At {name} the threshold is first crossed {late_us:.0f} µs after the disturbance begins; lower it."
    if signals.modes.ground is None and signals.trace.onset_s is None and _stirs_before(signals, first):
        return f"At {name} a weak front comes just before the first arrival, which may be only the ground mode's."
    if _gap_may_hide_a_front(signals, first):
        return f"{name}'s record has a gap just before its first front, so the fault may have begun unseen."
    return ""


def _stirs_before(signals: Signals, first: Front) -> bool:
    """Without three phases the ground mode stays in; under a line, its field can be fifty times the aerial modes'."""
    if signals.onset_s is not None and first.time_s - signals.onset_s > max(3e-6, signals.trace.width_s / 4):
        return True
    half = half_taps(signals.front_window_us, signals.rate_hz)
    end = round((first.time_s - 3 * first.rise_s - signals.trace.width_s / 4) * signals.rate_hz) - half
    start = end - round(2 * LONGEST_LAG_S * signals.rate_hz)
    if start < 0:
        return False
    for values in signals.phases.values:
        steps = smoothed_difference(values[start:end], half)[half:-half]
        at = np.arange(len(steps))
        early, late = np.array_split(steps - np.polynomial.Polynomial.fit(at, steps, 2)(at), 2)
        if late.size and np.abs(late).max() > max(NOISE_MULTIPLE * np.std(early), 0.005 * abs(first.amplitude)):
            return True
    return False


def _gap_may_hide_a_front(signals: Signals, first: Front) -> bool:
    missing, rate_hz = signals.phases.missing, signals.rate_hz
    at, reach = round(first.time_s * rate_hz), math.ceil(3 * signals.trace.width_s * rate_hz)
    start = max(0, at - round(QUIET_S * rate_hz))
    if missing is None or not missing[start : at + reach].any():
        return False
    start = max(0, 2 * start - at)
    known = start + np.flatnonzero(~missing[start : max(start, at - reach)])
    if missing[at - 2 * reach : at + reach].any() or len(known) < 2 * reach or missing[start]:
        return True
    # If nothing happened in the gap, one smooth wave runs through the samples on both sides of it.
    wave = signals.modes.aerial[known]
    misses = wave - np.polynomial.Polynomial.fit(known, wave, 4)(known)
    noise = float(np.std(np.diff(wave[: 2 * reach])))
    return bool(np.abs(misses).max() > 6 * noise + 0.1 * abs(first.amplitude))


def remarks_about(signals: Signals) -> list[str]:
    name, phases, first, remarks = signals.name, signals.phases, signals.first, []
    if signals.setup.record.uneven_times_s is not None:
        remarks.append(f"{name}'s uneven time steps were resampled at {phases.rate_hz:,.0f} Hz.")
    if len(phases.values) == 1:
        remarks.append(f"No three phases were found at {name}; its channel {phases.names[0]} is used alone.")
    if phases.one_of_several:
        remarks.append(
            f"{name}'s record has more than one live set of {phases.quantity}s; {', '.join(phases.names)} are used."
        )
    if first is None:
        return remarks
    passing = slice(round(first.time_s * phases.rate_hz), round((first.time_s + FRONT_S) * phases.rate_hz) + 1)
    if any(flags is not None and flags[passing].any() for flags in phases.clipped):
        remarks.append(f"{name}'s first front is clipped; it is timed on its rise.")
    early = [
        f for f in signals.fronts if f.time_s < first.time_s - FRONT_S and abs(f.amplitude) > 0.1 * abs(first.amplitude)
    ]
    if early:
        lead_us = (first.time_s - early[0].time_s) * 1e6
        remarks.append(f"A weak front {lead_us:.0f} µs before {name}'s first arrival was taken for a precursor.")
    return remarks
