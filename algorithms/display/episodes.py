"""The episodes in the words that the window, the report and the folder's table share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from surgelab.algorithms.display.answers import headline
from surgelab.algorithms.display.prediction import first_times_s
from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.model.episode import KIND_NAMES, Episode, Stage
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.location import LocatedEpisode, Location
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.record import NS_PER_S, Clock, Record, format_stamp
from surgelab.algorithms.solution import Solution

HEADINGS = ("#", Message("Began"), Message("Kind"), Message("Lasted"), Message("Answer"), Message("Stages"))

STATUS_NAMES = {
    "located": Message("Located"),
    "ambiguous": Message("Ambiguous"),
    "external": Message("External"),
    "no_event": Message("No event"),
}


@dataclass(frozen=True)
class EpisodeRow:
    number: int
    began: str
    """The date and time or, where the records have none, the time from the first sample."""
    kind: str
    duration: str
    answer: str
    stages: str

    @property
    def cells(self) -> tuple[str, ...]:
        """One for each of `HEADINGS`."""
        return str(self.number), self.began, self.kind, self.duration, self.answer, self.stages


def episode_rows(solution: Solution) -> list[EpisodeRow]:
    rows, line = [], solution.analysis.line
    for number, entry in enumerate(solution.episodes, 1):
        episode = entry.episode
        began = episode_stamp(solution, episode) or milliseconds(entry.start_s)
        began = Message("before {time}", time=began) if episode.began_earlier else began
        kind = joined(" ", [KIND_NAMES[episode.kind], fault_type_of(entry)])
        duration = "" if episode.duration_s is None else milliseconds(episode.duration_s)
        answer = headline(entry.location, line) if entry.location and line else entry.refusal
        rows.append(EpisodeRow(number, began, kind, duration, answer, describe_stages(episode)))
    return rows


def fault_type_of(entry: LocatedEpisode) -> str:
    return (entry.location and entry.location.fault_type) or entry.episode.fault_type or ""


def surge_place(location: Location | None) -> Place | None:
    """Where a surge that caused no fault struck the line."""
    return location.place if location and location.episode_kind == "surge" else None


def outcome_name(location: Location) -> Message:
    """The status in a word or two. Where something happened that was no fault, what it was."""
    if location.status == "no_event" and location.episode_kind in ("surge", "switching"):
        return KIND_NAMES[location.episode_kind]
    return STATUS_NAMES[location.status]


def milliseconds(duration_s: float) -> Message:
    return Message("{ms:z,.1f} ms", ms=duration_s * 1e3)


def stamp_text(clock: Clock, time_s: float = 0.0) -> str:
    """A time in a record by its own clock; empty where it has no date."""
    if clock.start_ns is None or clock.simulated:
        return ""
    return format_stamp(clock.start_ns + round(time_s * NS_PER_S)).replace("T", " ")


def dating_terminal(solution: Solution) -> str | None:
    """The one whose clock dates the whole event, since the terminals' may keep different zones: the best, then the
    first to see it. None where no record has a date.
    """
    timing = solution.evidence.timing if solution.evidence else None
    trusted = timing.trusted - timing.corrected if timing else frozenset()
    clocks = {s.name: s.setup.record.clock for s in solution.signals if stamp_text(s.setup.record.clock)}
    firsts_s = solution.episodes[0].episode.starts_s if solution.episodes else first_times_s(solution)
    # Where the stamps may be of different events, the date is that of the record that gave the place.
    placed_by = {front.terminal for front in solution.wavefronts if front.used} if timing and timing.caution else set()

    def rank(name: str) -> tuple[bool, bool, bool, bool, float]:
        failed, first_s = clocks[name].error_s == math.inf, firsts_s.get(name, 0.0) + solution.offsets_s[name]
        return name not in firsts_s, name not in trusted, failed, name not in placed_by, first_s

    return min(clocks, key=rank, default=None)


def episode_stamp(solution: Solution, episode: Episode) -> str:
    """Its inception: to the microsecond where a front marks it, else to the millisecond."""
    if (name := dating_terminal(solution)) is None:
        return ""
    offsets_s = solution.offsets_s
    start_s = episode.starts_s.get(name, episode_span(episode, offsets_s).start_s - offsets_s[name])
    if episode is chosen_episode(solution) and name in episode.onsets_s:
        start_s = first_times_s(solution).get(name, start_s)
    return stamp_text(solution.at(name).setup.record.clock, start_s)[: -3 if name in episode.onsets_s else -6]


def episode_span(episode: Episode, offsets_s: Mapping[str, float]) -> TimeSpan:
    """In plot time. It has no length where the records do not show its end."""
    start_s = min(time_s + offsets_s[name] for name, time_s in episode.starts_s.items())
    return TimeSpan(start_s, start_s + (episode.extent_s or 0.0))


def chosen_episode(solution: Solution) -> Episode | None:
    return None if solution.chosen is None else solution.episodes[solution.chosen].episode


def covers_episode(solution: Solution, record: Record, offset_s: float) -> bool:
    """False where the record ended before the episode on show began, or began after it ended.

    `offset_s` is the plot time of its first sample.
    """
    if (episode := chosen_episode(solution)) is None:
        return True
    span = episode_span(episode, solution.offsets_s)
    return span.start_s <= offset_s + record.duration_s and (not span.length_s or offset_s <= span.end_s)


def describe_stages(episode: Episode) -> Message:
    """Each with its time from the inception at its own terminal."""
    closing = Message("began as {node} closed", node=episode.closed_at) if episode.closed_at else ""
    stages = sorted(episode.stages, key=lambda stage: _after_s(episode, stage))
    return joined("; ", [closing, *(_describe_stage(episode, stage) for stage in stages)])


def dead_time_s(episode: Episode, reclosing: Stage) -> float | None:
    """Since the last clearing at the same terminal."""
    own = (stage for stage in episode.stages if (stage.kind, stage.terminal) == ("clearing", reclosing.terminal))
    return min((reclosing.time_s - stage.time_s for stage in own if stage.time_s < reclosing.time_s), default=None)


def _after_s(episode: Episode, stage: Stage) -> float:
    return stage.time_s - episode.starts_s.get(stage.terminal, min(episode.starts_s.values()))


def _describe_stage(episode: Episode, stage: Stage) -> Message:
    values = {"node": stage.terminal, "time": milliseconds(_after_s(episode, stage))}
    if stage.kind == "evolution":
        return Message("became {fault_type} at {time}", fault_type=stage.fault_type or "?", **values)
    if stage.kind == "clearing":
        return Message("{node} cleared at {time}", **values)
    if (dead_s := dead_time_s(episode, stage)) is None:
        return Message("{node} reclosed at {time}", **values)
    return Message("{node} reclosed at {time}, dead time {dead}", dead=milliseconds(dead_s), **values)
