"""Matches the terminals' bursts of fronts with each other, by their clocks or else by their spacing."""

from collections.abc import Mapping
from dataclasses import dataclass

from surgelab.algorithms.episodes.records import EventRecords
from surgelab.algorithms.model.line import LIGHT_KM_S
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.picking.clocks import CLOCKS, longest_lead_s
from surgelab.algorithms.picking.trigger import Burst


@dataclass(frozen=True)
class MatchingParameters:
    min_lone_fraction: float = fitted(0.3, "public/field")
    """Of its record's largest burst: a smaller one that no other terminal saw is a stray pulse."""
    max_dc_length_km: float = derived(3400.0, "longer than HVDC lines are built; it stands in until a length is given")


MATCHING = MatchingParameters()


@dataclass(frozen=True, eq=False)
class Transient:
    """The bursts that one cause sent to the terminals."""

    bursts: Mapping[str, Burst]
    start_s: float
    """The earliest onset, on the shared axis."""
    size: float
    """Against the largest burst of each record, averaged over the terminals that saw any."""

    @property
    def onsets_s(self) -> dict[str, float]:
        return {name: burst.onset_s for name, burst in self.bursts.items()}


@dataclass(frozen=True, eq=False)
class Matching:
    transients: tuple[Transient, ...]
    """In order of time."""
    strays: tuple[Transient, ...]
    """Small bursts that only one of several terminals saw."""
    offsets_s: Mapping[str, float]
    """Shared time = time in a record + its offset."""
    by_clocks: bool
    """Otherwise some offsets only bring the fronts together, and may be a travel time out."""


def match_bursts(records: EventRecords) -> Matching:
    seen = {name: reading.trigger.bursts for name, reading in records.readings.items() if reading.trigger.bursts}
    if not seen:
        return Matching((), (), records.timing.offsets_s, True)
    reference = max(seen, key=lambda name: name in records.timing.trusted)
    offsets_s = {**records.timing.offsets_s, **{name: _offset_s(records, reference, name) for name in seen}}
    waiting = sorted(((b.onset_s + offsets_s[name], name, b) for name in seen for b in seen[name]), key=lambda w: w[:2])
    by_clocks = offsets_s == records.timing.offsets_s and records.timing.trusted >= seen.keys()
    transients = []
    while waiting:
        (start_s, first, _), bursts = waiting[0], {}
        for at_s, name, burst in waiting:
            if name not in bursts and at_s - start_s <= (1 if by_clocks else 2) * _lead_s(records, first, name):
                bursts[name] = burst
        waiting = [entry for entry in waiting if bursts.get(entry[1]) is not entry[2]]
        size = sum(burst.norm / max(b.norm for b in seen[name]) for name, burst in bursts.items()) / len(seen)
        transients.append(Transient(bursts, start_s, size))
    strays = [
        t for t in transients if len(t.bursts) == 1 < len(seen) and t.size < MATCHING.min_lone_fraction / len(seen)
    ]
    return Matching(tuple(t for t in transients if t not in strays), tuple(strays), offsets_s, by_clocks)


def _lead_s(records: EventRecords, one: str, other: str) -> float:
    line = records.line
    longest_km = CLOCKS.max_length_km if records.frequency_hz else MATCHING.max_dc_length_km
    return CLOCKS.onset_slack_s + (longest_lead_s(line, one, other) if line else longest_km / LIGHT_KM_S)


def _offset_s(records: EventRecords, reference: str, name: str) -> float:
    """The clock's, if it pairs either terminal's main burst; else the one that pairs the most, or the two mains."""
    stamped_s, lead_s = records.timing.offsets_s, _lead_s(records, reference, name)
    there, here = records.readings[reference].trigger, records.readings[name].trigger
    assert there.main and here.main

    def gap_s(theirs: Burst, ours: Burst) -> float:
        return theirs.onset_s + stamped_s[reference] - ours.onset_s

    pairs = [(there.main, here.main), *((there.main, b) for b in here.bursts), *((b, here.main) for b in there.bursts)]
    stamped = any(abs(gap_s(*pair) - stamped_s[name]) <= lead_s for pair in pairs)
    if name == reference or (stamped and records.timing.trusted >= {reference, name}):
        return stamped_s[name]

    def paired(offset_s: float) -> int:
        large = [b for b in here.bursts if b.norm >= MATCHING.min_lone_fraction * here.main.norm] if here.main else []
        return sum(any(abs(gap_s(a, b) - offset_s) <= 2 * CLOCKS.onset_slack_s for a in there.bursts) for b in large)

    return max((gap_s(*pair) for pair in pairs), key=paired)
