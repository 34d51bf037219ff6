"""The cursors at which the relay views read their values, and the span that they show."""

from collections.abc import Sequence
from dataclasses import dataclass

from surgelab.algorithms.display.episodes import episode_span, milliseconds
from surgelab.algorithms.display.relay.cycles import WINDOW_CYCLES
from surgelab.algorithms.display.relay.ends import RelayEnd, relay_ends
from surgelab.algorithms.display.relay.sequence import sequences
from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.model.analysis import Analysis, Cursor
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.solution import Solution

LEAD_CYCLES = 2.5
"""Of load in view before the inception, and of the dead line after the clearing."""
OPEN_CYCLES = 8
"""In view where nothing ends the fault: longer than main protection takes."""
SETTLING_CYCLES = 1.0
"""The first cycle of a fault holds the most ringing and offset."""
CLEAR_CYCLES = 0.25
"""Kept between a window and a change, whose time is only good to a few samples."""


@dataclass(frozen=True)
class Instant:
    """One of the user's markers or, until markers 1 and 2 are set, a moment of load and one of fault."""

    node: str
    terminal: str
    """The one that the marker is, or would be, set at."""
    plot_s: float
    label: Message

    @property
    def title(self) -> Message:
        return Message("{cursor}: {time}", cursor=self.label, time=milliseconds(self.plot_s))


def instants(solution: Solution) -> list[Instant]:
    """Markers 1 and 2 come first."""
    if not (ends := relay_ends(solution)):
        return []
    found = {instant.node: instant for instant in _default_instants(ends)}
    for front in solution.wavefronts:
        if front.role == "marker":
            plot_s, label = front.time_s + solution.offsets_s[front.terminal], Message("Marker {n}", n=front.node)
            found[front.node] = Instant(front.node, front.terminal, plot_s, label)
    return list(found.values())


def with_instant(analysis: Analysis, solution: Solution, instant: Instant, plot_s: float) -> Analysis:
    """The analysis with that marker moved."""
    time_s = plot_s - solution.offsets_s[instant.terminal]
    return analysis.with_cursor(Cursor(instant.terminal, "marker", time_s, instant.node))


def span_with(span: TimeSpan, cursors: Sequence[Instant]) -> TimeSpan:
    times_s = [span.start_s, span.end_s, *(cursor.plot_s for cursor in cursors)]
    return TimeSpan(min(times_s), max(times_s))


def _default_instants(ends: list[RelayEnd]) -> list[Instant]:
    name, cycle_s = ends[0].name, 1 / ends[0].traces.frequency_hz
    first_s = max(end.traces.start_s + end.offset_s for end in ends)
    last_s = min(float(end.traces.times_s[-1]) + end.offset_s for end in ends)
    if not any(end.episode for end in ends):
        return [Instant("1", name, first_s, Message("Start")), Instant("2", name, last_s, Message("End"))]
    changes_s = [time_s for end in ends for time_s in _changes_s(end) if time_s > WINDOW_CYCLES * cycle_s]
    during_s = min([(WINDOW_CYCLES + SETTLING_CYCLES) * cycle_s, *(s - CLEAR_CYCLES * cycle_s for s in changes_s)])
    return [
        Instant(
            "1", name, max(-CLEAR_CYCLES * cycle_s, first_s), Message("Before") if first_s <= 0 else Message("Start")
        ),
        Instant("2", name, min(max(during_s, WINDOW_CYCLES * cycle_s, first_s), last_s), Message("During")),
    ]


def _changes_s(end: RelayEnd) -> list[float]:
    """In plot time: whatever ends the episode's first steady state."""
    if end.episode is None:
        return []
    own_s = [stage.time_s + end.offset_s for stage in end.episode.stages if stage.terminal == end.name]
    return [*own_s, *filter(None, [end.episode.extent_s])]


def relay_span(solution: Solution) -> TimeSpan:
    """In plot time: from the load before the episode until it is cleared or the next begins; without one, all."""
    ends = relay_ends(solution)
    spans_s = [(end.offset_s, end.offset_s + end.signals.setup.record.duration_s) for end in ends]
    if not spans_s:
        return TimeSpan(*solution.focus_s)
    whole = TimeSpan(min(start_s for start_s, _ in spans_s), max(end_s for _, end_s in spans_s))
    if not any(end.episode for end in ends):
        return whole
    cycle_s = 1 / ends[0].traces.frequency_hz
    over_s = [end.episode.extent_s for end in ends if end.episode and end.episode.extent_s]
    marks_s = [
        entry.time_s + solution.offsets_s[entry.terminal]
        for sequence in sequences(solution)
        for entry in sequence.operations
        if entry.kind != "reclosing"
    ]
    later = solution.episodes[(solution.chosen or 0) + 1 :] if ends[0].source is solution else ()
    next_s = min((episode_span(entry.episode, solution.offsets_s).start_s for entry in later), default=whole.end_s)
    end_s = min(max([*(over_s or [OPEN_CYCLES * cycle_s]), *(at_s for at_s in marks_s if at_s < next_s)]), next_s)
    lead_s = max(LEAD_CYCLES * cycle_s, end_s / 5)
    span = TimeSpan(max(-lead_s, whole.start_s), min(end_s + lead_s, next_s, whole.end_s))
    return span if span.length_s > 0 else whole
