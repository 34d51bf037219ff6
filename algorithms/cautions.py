"""What a user should be told about one terminal's record and its first front."""

import math

import numpy as np

from surgelab.algorithms.signals import Front, Signals
from surgelab.algorithms.survey import QUIET_S

# A front and the ringing of the transformers that pass it last about this long.
FRONT_S = 20e-6


def doubt_about(signals: Signals) -> str:
    """Why the first front found may be a later one: an event can begin in a gap, or before the record does."""
    first, name = signals.first, signals.name
    if first is None:
        return ""
    if first.time_s < 4 * signals.trace.width_s:
        return f"{name}'s record starts too close to its first front to be sure that nothing came earlier."
    # Where the ground mode cannot be taken out, a front even a little after the onset may be the ground mode's.
    mixed = signals.modes.ground is None and signals.trace.onset_s is None
    allowed_s = max(3e-6, signals.trace.width_s / 4) if mixed else FRONT_S + signals.trace.width_s
    if signals.onset_s is not None and first.time_s - signals.onset_s > allowed_s:
        late_us = (first.time_s - signals.onset_s) * 1e6
        return f"At {name} the threshold is first crossed {late_us:.0f} µs after the disturbance begins; lower it."
    if _gap_may_hide_a_front(signals, first):
        return f"{name}'s record has a gap just before its first front, so the fault may have begun unseen."
    return ""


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
    return bool(np.abs(misses).max() > 6 * noise + 0.1 * abs(first.height))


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
    early = [f for f in signals.fronts if f.time_s < first.time_s - FRONT_S and abs(f.height) > 0.1 * abs(first.height)]
    if early:
        lead_us = (first.time_s - early[0].time_s) * 1e6
        remarks.append(f"A weak front {lead_us:.0f} µs before {name}'s first arrival was taken for a precursor.")
    return remarks
