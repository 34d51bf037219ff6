"""What a user should be told about one terminal's record and its first front."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.detectors.ds import half_taps, smoothed_difference
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.picking.fronts import FRONTS
from surgelab.algorithms.picking.trigger import TRIGGER
from surgelab.algorithms.signals.values import Front, Signals


@dataclass(frozen=True)
class QualityParameters:
    front_s: float = fitted(20e-6, "corpus, public/field")
    """How long a front and the ringing of the transformers that pass it last."""
    max_ground_lag_s: float = derived(450e-6, "the ground mode trails by up to 1.5 µs a kilometre, over 300 km")
    max_onset_lag_s: float = fitted(3e-6, "corpus, public/field")
    min_aerial_fraction: float = fitted(0.005, "corpus, public/field")
    """Where the modes are mixed: a trigger this much earlier, or a step this large, may be the aerial front."""
    notable_fraction: float = fitted(0.1, "corpus, public/field")
    """Of the first front's amplitude: a smaller precursor, or change across a gap, is not worth a warning."""
    gap_snr: float = derived(6.0, "Gaussian noise stays under 5.5 σ in ten million samples")


QUALITY = QualityParameters()


def doubt_about(signals: Signals) -> str:
    """Why the first front found may be a later one: an event can begin in a gap, or before the record does."""
    first, name = signals.first, signals.name
    if first is None:
        return ""
    if first.time_s < 4 * signals.trace.width_s:
        return Message(
            "{at}'s record starts too close to its first front to be sure that nothing came earlier.", at=name
        )
    lag_s = 0.0 if signals.onset_s is None else first.time_s - signals.onset_s
    if lag_s > QUALITY.front_s + signals.trace.width_s:
        late = {"at": name, "us": lag_s * 1e6}
        return Message(
            "At {at} the threshold is first crossed {us:.0f} µs after the disturbance begins; lower it.", **late
        )
    # In a single pole's record the two modes are of one size, so the first front cannot be missed for the second.
    mixed = signals.modes.ground is None and bool(signals.frequency_hz)
    if mixed and signals.trace.onset_s is None and _has_earlier_front(signals, first, lag_s):
        return Message(
            "At {at} a weak front comes just before the first arrival, which may be only the ground mode's.", at=name
        )
    if _gap_may_hide_a_front(signals, first):
        return Message(
            "{at}'s record has a gap just before its first front, so the fault may have begun unseen.", at=name
        )
    return ""


def _has_earlier_front(signals: Signals, first: Front, lag_s: float) -> bool:
    """Without three phases the ground mode stays in; under a line, its field can be fifty times the aerial modes'."""
    if lag_s > max(QUALITY.max_onset_lag_s, signals.trace.width_s / 4):
        return True
    half = half_taps(signals.front_window_us, signals.rate_hz)
    end = round((first.time_s - 3 * first.rise_s - signals.trace.width_s / 4) * signals.rate_hz) - half
    start = end - round(2 * QUALITY.max_ground_lag_s * signals.rate_hz)
    if start < 0:
        return False
    least = QUALITY.min_aerial_fraction * abs(first.amplitude)
    for values in signals.phases.values:
        steps = smoothed_difference(values[start:end], half)[half:-half]
        at = np.arange(len(steps))
        early, late = np.array_split(steps - np.polynomial.Polynomial.fit(at, steps, 2)(at), 2)
        if late.size and np.abs(late).max() > max(FRONTS.min_snr * np.std(early), least):
            return True
    return False


def _gap_may_hide_a_front(signals: Signals, first: Front) -> bool:
    missing, rate_hz = signals.phases.missing, signals.rate_hz
    at, reach = round(first.time_s * rate_hz), math.ceil(3 * signals.trace.width_s * rate_hz)
    start = max(0, at - round(TRIGGER.quiet_s * rate_hz))
    if missing is None or not missing[start : at + reach].any():
        return False
    start = max(0, 2 * start - at)
    known = start + np.flatnonzero(~missing[start : max(start, at - reach)])
    if missing[at - 2 * reach : at + reach].any() or len(known) < 2 * reach or missing[start]:
        return True
    # If nothing happened in the gap, one smooth wave runs through the samples on both sides of it.
    wave = signals.modes.aerial[known]
    residuals = wave - np.polynomial.Polynomial.fit(known, wave, 4)(known)
    noise = float(np.std(np.diff(wave[: 2 * reach])))
    return bool(np.abs(residuals).max() > QUALITY.gap_snr * noise + QUALITY.notable_fraction * abs(first.amplitude))


def channel_guesses(signals: Signals) -> Iterator[Message]:
    """Every method's answer carries these."""
    in_use = [name for phases in (signals.voltages, signals.currents) if phases for name in phases.names]
    for phases in (signals.currents, signals.voltages):
        if phases and phases.guess:
            yield Message(
                "{at}: {guess} Check them under Channels, or name them as {at}=FILE:{channels}.",
                channels=",".join(in_use),
                at=signals.name,
                guess=phases.guess,
            )


def remarks_about(signals: Signals) -> Iterator[Message]:
    """What was done to the record or its first front that the user might not expect."""
    name, phases, first = signals.name, signals.phases, signals.first
    used = {"at": name, "channels": ", ".join(phases.names)}
    if signals.setup.record.uneven_times_s is not None:
        yield Message("{at}'s uneven time steps were resampled at {rate_hz:,.0f} Hz.", at=name, rate_hz=phases.rate_hz)
    if any(each and each.negative_inverted for each in (signals.voltages, signals.currents)):
        yield Message("{at}'s record holds the negative pole with a positive sign; it was turned round.", at=name)
    if len(phases.values) == 1 and not signals.frequency_hz:
        yield Message("No pair of poles was found at {at}; its channel {channels} is used alone.", **used)
    elif len(phases.values) == 1:
        yield Message("No three phases were found at {at}; its channel {channels} is used alone.", **used)
    if first is None:
        return
    passing = slice(round(first.time_s * phases.rate_hz), round((first.time_s + QUALITY.front_s) * phases.rate_hz) + 1)
    if any(flags is not None and flags[passing].any() for flags in phases.clipped):
        yield Message("{at}'s first front is clipped; it is timed on its rise.", at=name)
    notable = (f for f in signals.fronts if abs(f.amplitude) > QUALITY.notable_fraction * abs(first.amplitude))
    if (lead_s := first.time_s - next(notable, first).time_s) > QUALITY.front_s:
        lead = {"at": name, "us": lead_s * 1e6}
        yield Message("A weak front {us:.0f} µs before {at}'s first arrival was taken for a precursor.", **lead)
