"""Splits the records into episodes, and says what each is and whether it is on this line, before any is located."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from surgelab.algorithms.episodes.cycles import find_by_cycles
from surgelab.algorithms.episodes.direct_current import find_on_dc_line
from surgelab.algorithms.episodes.records import EventRecords
from surgelab.algorithms.episodes.transients import find_by_fronts
from surgelab.algorithms.model.episode import Episode, Findings
from surgelab.algorithms.model.messages import Plural
from surgelab.algorithms.model.origins import derived


@dataclass(frozen=True)
class EpisodeParameters:
    inception_error_cycles: float = derived(0.5, "a fault that starts at a voltage zero takes this long to show")
    max_listed: int = derived(12, "a fault, its clearing and two reclosings, for each of three poles")


EPISODES = EpisodeParameters()


def find_episodes(records: EventRecords) -> Findings:
    """Whole cycles say best what happened, and fronts when; each is used where the records hold it."""
    if not records.frequency_hz:
        return _shortened(find_on_dc_line(records))
    by_fronts, by_cycles = find_by_fronts(records), find_by_cycles(records)
    found = by_fronts
    if by_cycles and by_cycles.episodes:
        episodes = _merged(by_cycles.episodes, by_fronts.episodes, records)
        found = Findings(episodes, by_cycles.reversed_at, by_cycles.warnings)
    return _shortened(found)


def _merged(slow: Sequence[Episode], fast: Sequence[Episode], records: EventRecords) -> tuple[Episode, ...]:
    """The fronts at an episode's start time it. Later ones within its span, as at its clearing, are part of it."""
    error_s = EPISODES.inception_error_cycles / records.frequency_hz

    def delay_s(fronts: Episode, episode: Episode) -> float:
        shared = fronts.starts_s.keys() & episode.starts_s.keys()
        delays_s = (fronts.starts_s[name] - episode.starts_s[name] for name in shared)
        return min(delays_s, key=abs, default=_shared_s(fronts, records) - _shared_s(episode, records))

    merged, left = [], list(fast)
    for episode in slow:
        starting = [fronts for fronts in left if abs(delay_s(fronts, episode)) <= error_s]
        if starting:
            first = max(starting, key=lambda fronts: (fronts.zone == episode.zone != "unknown", fronts.size))
            left.remove(first)
            episode = _timed_by(episode, first)
        merged.append(episode)
    for episode in slow:
        end_s = (episode.extent_s or float("inf")) + 2 * error_s
        hides = episode.zone == "internal"
        left = [f for f in left if not (-error_s <= delay_s(f, episode) <= end_s and (hides or f.zone != "internal"))]
    return tuple(sorted([*merged, *left], key=lambda episode: _shared_s(episode, records)))


def _timed_by(episode: Episode, fronts: Episode) -> Episode:
    timed = replace(episode, starts_s={**episode.starts_s, **fronts.starts_s}, onsets_s=fronts.onsets_s)
    if episode.kind == "disturbance" or (episode.zone == "unknown" and fronts.zone != "unknown"):
        return replace(timed, kind=fronts.kind, zone=fronts.zone, reason=fronts.reason, doubt=fronts.doubt)
    return timed


def _shared_s(episode: Episode, records: EventRecords) -> float:
    return min(time_s + records.timing.offsets_s[name] for name, time_s in episode.starts_s.items())


def _shortened(found: Findings) -> Findings:
    ranked = sorted(found.episodes, key=lambda episode: (episode.kind == "fault", episode.size), reverse=True)
    if not (count := len(ranked[EPISODES.max_listed :])):
        return found
    kept = tuple(episode for episode in found.episodes if episode in ranked[: EPISODES.max_listed])
    warning = Plural("{count} smaller episode is not listed.", "{count} smaller episodes are not listed.", count)
    return replace(found, episodes=kept, warnings=(*found.warnings, warning))
