"""Groups the records of one line into events, by their time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from surgelab.algorithms.model.placement import MAX_ZONE_GAP_S, ROLLOVER_NS, words
from surgelab.algorithms.model.record import NS_PER_S
from surgelab.algorithms.picking.clocks import CLOCKS
from surgelab.folder.record_info import RecordInfo

LOOSE_CLOCK_S = 2.0
"""A recorder without a satellite clock follows the station's, to about this."""
TIGHT_CLOCK_S = 0.01
"""Stamps in different zones prove less, so those records must overlap but for a wave's run along the longest line."""


def pair(records: Sequence[RecordInfo]) -> list[list[RecordInfo]]:
    """The closest records join first, so that each shot of a reclosing keeps its own partner."""
    groups = {index: [index] for index in range(len(records))}
    for one, other in (*close_in_time(records), *_alike_in_name(records)):
        joined = groups[one] + groups[other]
        twins = (pair for pair in combinations([records[k] for k in joined], 2) if pair[0].node == pair[1].node)
        if groups[one] is not groups[other] and all(_same_moment(*pair) for pair in twins):
            groups.update(dict.fromkeys(joined, joined))
    return [[records[k] for k in sorted(group)] for index, group in groups.items() if index == min(group)]


def moment_ns(record: RecordInfo) -> int | None:
    """The trigger, or else the start, with its zone removed. None without a date."""
    clock = record.clock
    if clock.start_ns is None or clock.start_utc_ns is None or clock.simulated:
        return None
    lead_ns = 0 if clock.trigger_ns is None else clock.trigger_ns - clock.start_ns
    return clock.start_utc_ns + (lead_ns if 0 <= lead_ns <= record.duration_s * NS_PER_S else 0)


def close_in_time(records: Sequence[RecordInfo]) -> list[tuple[int, int]]:
    """The pairs that may be of one event, the closest first."""
    dated = [(k, s, moment) for k, s in enumerate(records) if (moment := moment_ns(s)) is not None]
    moments_s = np.array([moment / NS_PER_S for _, _, moment in dated])
    starts_s = np.array([(s.clock.start_utc_ns or 0) / NS_PER_S for _, s, _ in dated])
    ends_s = starts_s + [s.duration_s for _, s, _ in dated]
    step_s, rollover_s, ranked = CLOCKS.zone_step_ns / NS_PER_S, ROLLOVER_NS / NS_PER_S, []
    for row, (one, _, _) in enumerate(dated):
        apart_s = moments_s[:row] - moments_s[row]
        weeks_s = np.round(apart_s / rollover_s) * rollover_s
        zone_s = weeks_s + np.round((apart_s - weeks_s) / step_s) * step_s
        gap_s = np.maximum(starts_s[:row] - zone_s - ends_s[row], starts_s[row] - ends_s[:row] + zone_s)
        near = gap_s <= np.where(zone_s == 0, LOOSE_CLOCK_S, TIGHT_CLOCK_S)
        for k in np.flatnonzero(near & (np.abs(zone_s - weeks_s) <= MAX_ZONE_GAP_S)).tolist():
            ranked.append((gap_s[k] > TIGHT_CLOCK_S, zone_s[k] != 0, abs(apart_s[k] - zone_s[k]), one, dated[k][0]))
    return [(one, other) for *_, one, other in sorted(ranked)]


def _alike_in_name(records: Sequence[RecordInfo]) -> Iterator[tuple[int, int]]:
    """A record without a date goes with those whose path differs only by the terminal's or the station's name."""
    namesakes = defaultdict(list)
    for index, record in enumerate(records):
        own = {*words(record.node), *words(record.station)}
        parts = record.path.with_suffix("").parts
        namesakes[tuple(word for part in parts for word in words(part) if word not in own)].append(index)
    for indexes in namesakes.values():
        for one, other in combinations(indexes, 2):
            if moment_ns(records[one]) is None or moment_ns(records[other]) is None:
                yield one, other


def _same_moment(one: RecordInfo, other: RecordInfo) -> bool:
    """Two devices at one terminal saw the same event, or a file is there twice. One device's next record is another."""
    if (one.station, one.device, one.rate_hz) != (other.station, other.device, other.rate_hz):
        return moment_ns(one) is None or moment_ns(other) is None or bool(close_in_time([one, other]))
    starts_ns = [record.clock.start_utc_ns or 0 for record in (one, other) if moment_ns(record) is not None]
    return len(starts_ns) == 2 and -other.duration_s <= (starts_ns[1] - starts_ns[0]) / NS_PER_S <= one.duration_s
