"""Episodes on an HVDC line. None is called a surge or external.

The AC line's tests do not carry over: a converter's control takes a fault's current away within milliseconds, its
filters swing as much current as a fault draws at first, and stations differ in which way they count a current.
"""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.episodes.bursts import Transient, match_bursts
from surgelab.algorithms.episodes.departures import DEPARTURE, departure_of, sizes
from surgelab.algorithms.episodes.records import EventRecords
from surgelab.algorithms.model.episode import Episode, Findings
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.picking.trigger import TRIGGER
from surgelab.algorithms.signals.values import Phases


@dataclass(frozen=True)
class DirectCurrentParameters:
    settling_s: float = derived(80e-3, "a converter waits longer than this for the arc to die before it restarts")
    max_reflection_gain: float = derived(1.5, "two reflections can coincide, but each has lost some of its front")
    min_span_s: float = derived(2e-3, "twenty times a stroke's tail")
    max_span_s: float = derived(5e-3, "the converter's control has not yet taken the current away")
    min_level_snr: float = derived(10.0, "a recorder that shows the steady level this clearly passes a fault's too")
    min_remainder: float = fitted(0.2, "grid seeds 2 and 101")
    """The mean change over the span, against the largest. A stroke's waves pass, and leave next to none."""


DIRECT_CURRENT = DirectCurrentParameters()


def find_on_dc_line(records: EventRecords) -> Findings:
    """A burst starts an episode once the last has settled, or if it is larger than that one's reflections can be."""
    fresh: list[Transient] = []
    for transient in match_bursts(records).transients:
        if not fresh or not _follows_from(fresh[-1], transient):
            fresh.append(transient)
    return Findings(tuple(_judge(records, transient) for transient in fresh))


def _follows_from(cause: Transient, later: Transient) -> bool:
    shared = [(cause.bursts[name], burst) for name, burst in later.bursts.items() if name in cause.bursts]
    larger = any(burst.amplitude > DIRECT_CURRENT.max_reflection_gain * first.amplitude for first, burst in shared)
    faint = cause.size < TRIGGER.main_fraction * later.size
    return later.start_s - cause.start_s < DIRECT_CURRENT.settling_s and not (larger or faint)


def _judge(records: EventRecords, transient: Transient) -> Episode:
    reason = Message("These records show fronts, but cannot show whether a fault followed them.")
    episode = Episode("disturbance", "unknown", transient.onsets_s, reason, transient.onsets_s, transient.size)
    remainders = [
        remainder
        for name, onset_s in transient.onsets_s.items()
        for phases in (records.readings[name].currents, records.readings[name].voltages)
        if (remainder := _remainder(phases, onset_s)) is not None
    ]
    if not remainders:
        return episode
    if max(remainders) >= DIRECT_CURRENT.min_remainder:
        return replace(
            episode, kind="fault", reason=Message("The poles do not return to their level after the fronts.")
        )
    doubt = Message("The poles return to their level after the fronts: this may be a stroke with no flashover.")
    return replace(episode, reason=doubt, doubt=doubt)


def _remainder(phases: Phases | None, onset_s: float) -> float | None:
    """|⟨Δx⟩| / max |Δx| after the onset; None where the record is too short, or blocks the steady level."""
    change = departure_of(phases, onset_s, onset_s + DIRECT_CURRENT.max_span_s, 0.0)
    if change is None or change.end_s - onset_s < DIRECT_CURRENT.min_span_s:
        return None
    after = change.between(onset_s - DEPARTURE.guard_s, change.end_s)
    level, largest = float(np.linalg.norm(change.load)), float(sizes(after).max())
    # A sensor that blocks the level still has its converter's offset, but that is small beside the fronts.
    if level <= max(DIRECT_CURRENT.min_level_snr * change.noise, DIRECT_CURRENT.min_remainder * largest / 2):
        return None
    return float(np.linalg.norm(after.mean(axis=1))) / (largest or 1.0)
