"""The sequence of events: inception, pick-up, trip, breaker and clearing at each terminal, and every status change."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from surgelab.algorithms.display.episodes import chosen_episode, covers_episode, stamp_text
from surgelab.algorithms.display.relay.ends import relay_ends
from surgelab.algorithms.display.relay.status import StatusChange, StatusRole, role_by_name, status_changes
from surgelab.algorithms.display.relay.view_settings import view_settings
from surgelab.algorithms.display.text import language
from surgelab.algorithms.model.episode import Episode, StageKind
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.record import NS_PER_S, Record
from surgelab.algorithms.solution import Solution

MilestoneKind = Literal["inception", "trigger"] | StatusRole | StageKind
MILESTONE_NAMES: dict[MilestoneKind, Message] = {
    "inception": Message("inception"),
    "trigger": Message("trigger"),
    "pickup": Message("pick-up"),
    "trip": Message("trip"),
    "breaker": Message("breaker"),
    "evolution": Message("evolution"),
    "clearing": Message("clearing"),
    "reclosing": Message("reclosing"),
}
TIME_HEADINGS = ("ms", Message("Cycles"), Message("By its clock"))
EARLY_CYCLES = 0.5
"""A relay may pick up this long before the inception as the waveforms show it, which is only good to a few samples."""


@dataclass(frozen=True)
class Entry:
    """A milestone, or the change of a status channel."""

    terminal: str
    kind: MilestoneKind | None
    time_s: float
    """From the first sample of the terminal's main record."""
    after_s: float
    """From the terminal's `zero_s`."""
    record: Record
    record_s: float
    """From the first sample of the record that shows it."""
    change: StatusChange | None = None
    detail: str = ""
    """The channel or the fault type, and the record where it is not the main one."""

    @property
    def name(self) -> str:
        return MILESTONE_NAMES[self.kind] if self.kind else ""

    @property
    def stamp(self) -> str:
        """The time of day by its own record's clock, to a tenth of a millisecond."""
        return stamp_text(self.record.clock, self.record_s + 50e-6)[11:-5]


@dataclass(frozen=True)
class TerminalSequence:
    terminal: str
    frequency_hz: float
    zero_s: float
    """The inception or, without one, the trigger or the first sample, in the main record's time."""
    milestones: tuple[Entry, ...]
    changes: tuple[Entry, ...]

    def first(self, kind: MilestoneKind) -> Entry | None:
        return next((entry for entry in self.milestones if entry.kind == kind), None)

    @property
    def operations(self) -> tuple[Entry, ...]:
        """What followed the inception."""
        return tuple(entry for entry in self.milestones if entry.kind not in ("inception", "trigger"))


def sequences(solution: Solution) -> list[TerminalSequence]:
    """One for each terminal, of the episode on show and from all the terminal's records."""
    roles, ends, found = view_settings(solution.analysis).roles, {end.name: end for end in relay_ends(solution)}, []
    for signals in solution.signals:
        name, main, end = signals.name, signals.setup.record, ends.get(signals.name)
        shifts_s = {main: 0.0} | {further.record: further.offset_s for further in solution.further.get(name, ())}
        staged = (end.episode, end.signals.setup.record) if end else (chosen_episode(solution), main)
        found.append(_sequence(solution, name, shifts_s, staged, roles))
    return found


def _sequence(
    solution: Solution,
    name: str,
    shifts_s: Mapping[Record, float],
    staged: tuple[Episode | None, Record],
    roles: Mapping[str, StatusRole | None],
) -> TerminalSequence:
    main, hz = solution.at(name).setup.record, solution.at(name).frequency_hz
    starts_s = [_start_s(solution, entry.episode, name) for entry in solution.episodes]
    inception_s = None if solution.chosen is None else starts_s[solution.chosen]
    trigger_s = _trigger_s(main)
    zero_s = inception_s if inception_s is not None else trigger_s or 0.0

    def entry(kind: MilestoneKind | None, record: Record, at_s: float, what: StatusChange | str = "") -> Entry:
        change, words = (what, what.name) if isinstance(what, StatusChange) else (None, what)
        time_s, detail = at_s + shifts_s[record], joined(" · ", [words, "" if record is main else record.name])
        return Entry(name, kind, time_s, time_s - zero_s, record, at_s, change, detail)

    changes = [entry(None, record, c.time_s, c) for record in shifts_s for c in status_changes(record)]
    changes.sort(key=lambda each: each.time_s)
    seen = any(covers_episode(solution, record, at_s + solution.offsets_s[name]) for record, at_s in shifts_s.items())
    moments_s: dict[MilestoneKind, float | None] = {"inception": inception_s if seen else None, "trigger": trigger_s}
    marks = [entry(kind, main, at_s) for kind, at_s in moments_s.items() if at_s is not None]
    episode, record = staged
    own_stages = (stage for stage in (episode.stages if episode else ()) if stage.terminal == name)
    marks += [entry(stage.kind, record, stage.time_s, stage.fault_type or "") for stage in own_stages]

    early_s = EARLY_CYCLES / hz if hz else 0.0
    from_s = -math.inf if inception_s is None or (episode and episode.began_earlier) else inception_s - early_s
    until_s = min((s - early_s for k, s in enumerate(starts_s) if k > (solution.chosen or 0)), default=math.inf)
    during = [each for each in changes if from_s <= each.time_s < until_s]
    for role in get_args(StatusRole):
        if (first := _first_in_role(during, role, roles)) and first.change:
            marks.append(entry(role, first.record, first.record_s, first.change))
    order = list(MILESTONE_NAMES)
    marks.sort(key=lambda mark: (round(mark.time_s, 7), order.index(mark.kind or "inception")))
    return TerminalSequence(name, hz, zero_s, tuple(marks), tuple(changes))


def _start_s(solution: Solution, episode: Episode, name: str) -> float:
    """A terminal that did not see it takes it from the others."""
    earliest_s = min(time_s + solution.offsets_s[node] for node, time_s in episode.starts_s.items())
    return episode.starts_s.get(name, earliest_s - solution.offsets_s[name])


def _trigger_s(record: Record) -> float | None:
    """None where it is the first sample, as files with no trigger have it, or is outside the record."""
    clock = record.clock
    if clock.start_ns is None or clock.trigger_ns is None:
        return None
    time_s = (clock.trigger_ns - clock.start_ns) / NS_PER_S
    return time_s if 0 < time_s <= record.duration_s else None


def _first_in_role(changes: list[Entry], role: StatusRole, roles: Mapping[str, StatusRole | None]) -> Entry | None:
    """The user's channels come before plain names, and those before doubtful ones. A breaker's goes either way."""
    ranked = []
    for entry in changes:
        assert entry.change
        name = entry.change.name
        taken, plain = (roles[name], True) if name in roles else role_by_name(name)
        if taken == role and (entry.change.on or role == "breaker"):
            # Of those that change together, the one that is called by the role alone says it best.
            ranked.append(((name not in roles, not plain, entry.time_s, role not in name.lower(), len(name)), entry))
    return min(ranked, key=lambda pair: pair[0])[1] if ranked else None


def leading_changes(sequence: TerminalSequence) -> list[Entry]:
    """One for each channel: the milestones', the other elements', then the rest, nearest the inception first."""
    leading = {entry.detail: entry for entry in sequence.milestones if entry.change}
    early_s = EARLY_CYCLES / sequence.frequency_hz if sequence.frequency_hz else 0.0
    for entry in sorted(
        sequence.changes, key=lambda entry: (entry.after_s < -early_s, not _picks_up(entry), abs(entry.after_s))
    ):
        leading.setdefault(entry.detail, entry)
    return list(leading.values())


def _picks_up(entry: Entry) -> bool:
    return bool(entry.change and role_by_name(entry.change.name)[0] == "pickup")


def role_of(name: str, roles: Mapping[str, StatusRole | None]) -> StatusRole | None:
    return roles[name] if name in roles else role_by_name(name)[0]


def span_text(duration_s: float, frequency_hz: float) -> Message:
    """In milliseconds and, on an alternating-current line, in cycles."""
    if not frequency_hz:
        return Message("{ms:z,.1f} ms", ms=duration_s * 1e3)
    return Message("{ms:z,.1f} ms ({cycles:z.2f} cycles)", ms=duration_s * 1e3, cycles=duration_s * frequency_hz)


def time_cells(entry: Entry, frequency_hz: float) -> tuple[str, str, str]:
    """One for each of `TIME_HEADINGS`."""
    texts = f"{entry.after_s * 1e3:z.1f}", f"{entry.after_s * frequency_hz:z.2f}" if frequency_hz else ""
    ms, cycles = (language().number(text).replace("-", "−") for text in texts)
    return ms, cycles, entry.stamp


def zero_text(sequence: TerminalSequence) -> Message:
    if sequence.first("inception"):
        return Message("Times count from the inception at each terminal.")
    if sequence.first("trigger"):
        return Message("No inception was found, so times count from the trigger.")
    return Message("No inception was found, so times count from the first sample.")


def operations_text(sequence: TerminalSequence, *, sources: bool = True) -> Message:
    """What followed the inception at one terminal; empty where nothing did."""
    parts = []
    for entry in sequence.operations:
        values = {"event": entry.name, "time": span_text(entry.after_s, sequence.frequency_hz)}
        if sources and entry.detail:
            parts.append(Message("{event} at {time} [{source}]", source=entry.detail, **values))
        else:
            parts.append(Message("{event} at {time}", **values))
    return joined("; ", parts)


def interruption_text(sequence: TerminalSequence) -> str:
    trip, clearing = sequence.first("trip"), sequence.first("clearing")
    if not (trip and clearing and clearing.time_s > trip.time_s):
        return ""
    took = span_text(clearing.time_s - trip.time_s, sequence.frequency_hz)
    return Message("At {node} the fault was cleared {time} after the trip.", node=sequence.terminal, time=took)


def sequence_lines(solution: Solution) -> Iterator[Message]:
    """For the command line."""
    for sequence in sequences(solution):
        if events := operations_text(sequence):
            yield Message("Protection at {node}: {events}", node=sequence.terminal, events=events)


def sequence_json(solution: Solution) -> list[dict[str, Any]]:
    return [
        {
            "terminal": entry.terminal,
            "kind": entry.kind,
            "time_us": round(entry.time_s * 1e6, 1),
            "after_ms": round(entry.after_s * 1e3, 3),
            "after_cycles": round(entry.after_s * sequence.frequency_hz, 3),
            "channel": entry.change.name if entry.change else None,
        }
        for sequence in sequences(solution)
        for entry in sequence.milestones
    ]
