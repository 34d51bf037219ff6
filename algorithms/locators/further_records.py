"""Brings the relay records among the terminals' further records to bear on the main records' answer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

from surgelab.algorithms.locators.causes import with_caution
from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.locators.relay_checks import NO_FAULT, RelayAnswer, with_relays
from surgelab.algorithms.model.analysis import Analysis, DetectorSettings, TerminalSetup
from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import LocatedEpisode, Location
from surgelab.algorithms.model.messages import Message, Plural
from surgelab.algorithms.model.placement import named_node, station_of
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.picking.further import FurtherRecord, has_fronts, may_be_two_ends, relay_setup, simultaneous
from surgelab.algorithms.signals.evidence import Evidence

Further = Mapping[str, Sequence[FurtherRecord]]


def relay_analysis(analysis: Analysis) -> Analysis | None:
    """The event as the relays alone saw it. None where that is just what the main records show."""
    ticked = [(setup, relay_setup(setup)) for setup in analysis.terminals if setup.enabled]
    if not any(relay for _, relay in ticked) and len({has_fronts(setup.record) for setup, _ in ticked}) < 2:
        return None
    setups = (relay or replace(setup, further=()) for setup, relay in ticked if relay or not has_fronts(setup.record))
    method = analysis.settings.method if method_traits(analysis.settings.method).uses == "phasors" else "auto"
    return Analysis(
        analysis.line, tuple(setups), replace(analysis.settings, method=method, detector=DetectorSettings())
    )


@dataclass(frozen=True)
class RelayView:
    """What `relay_analysis` gave, and how its records lie against the main ones."""

    further: Further
    terminals: Sequence[TerminalSetup]
    answer: Location | None
    episodes: Sequence[LocatedEpisode]

    def aligned(self) -> dict[str, FurtherRecord | None]:
        """None for a terminal whose main record is its relay's."""
        return {
            setup.name: next((one for one in self.further[setup.name] if one.record is setup.record), None)
            for setup in self.terminals
        }

    def due_s(self, episode: Episode | None) -> dict[str, float]:
        """When an episode of the main records starts, in each relay record's own time."""
        starts_s = episode.starts_s if episode else {}
        offsets_s = {name: one.offset_s if one else 0.0 for name, one in self.aligned().items()}
        return {name: starts_s[name] - offset_s for name, offset_s in offsets_s.items() if name in starts_s}

    def matching(self, episode: Episode | None, cycle_s: float) -> int | None:
        """The relays' episode that was under way, to within a cycle, when this one started; the latest if several."""
        due_s = self.due_s(episode)
        covering = (k for k, entry in enumerate(self.episodes) if _covers(entry.episode, due_s, cycle_s))
        return max(covering, default=None)


def _covers(episode: Episode, due_s: Mapping[str, float], cycle_s: float) -> bool:
    earliest_s, latest_s = -math.inf if episode.began_earlier else -cycle_s, cycle_s + (episode.extent_s or 0.0)
    return any(earliest_s <= due_s[at] - episode.starts_s[at] <= latest_s for at in episode.starts_s.keys() & due_s)


def combined_answer(
    own: Location | None, evidence: Evidence, relays: RelayView, own_episodes: Sequence[Episode]
) -> tuple[Location | None, Episode | None]:
    """The answer and the episode, as the relays' episode of the same moment amends them.

    A travelling-wave method that the user chose gives its own answer, whatever the relays say.
    """
    uses, episode, cycle_s = method_traits(evidence.settings.method).uses, evidence.episode, 1 / evidence.frequency_hz
    if uses not in ("anything", "phasors"):
        return own, episode
    answer, seen, due_s = relays.answer, None, relays.due_s(episode)
    if (k := relays.matching(episode, cycle_s)) is not None:
        answer, seen = relays.episodes[k].location, relays.episodes[k].episode
    elif due_s and relays.episodes:
        answer = None
    if answer is not None:
        if uses == "phasors" or not any(has_fronts(signals.setup.record) for signals in evidence.signals):
            own = None
        further = {name: one for name, one in relays.aligned().items() if one}
        watching = frozenset(
            name
            for name, one in further.items()
            if one.alignment != "start" and cycle_s < due_s.get(name, -1.0) < one.record.duration_s - 2 * cycle_s
        )
        together = all(simultaneous(evidence.at(name).setup.record, one.record) for name, one in further.items())
        internal = seen is not None and seen.zone == "internal"
        own = with_relays(own, RelayAnswer(replace(answer, episodes=()), watching, together, internal), evidence)
        episode = episode and _amended(episode, own, seen)
    matched = {relays.matching(one, cycle_s) for one in own_episodes}
    missed = [entry for k, entry in enumerate(relays.episodes) if due_s and k not in matched]
    return own and _with_other_faults(own, missed), episode


def _amended(episode: Episode, found: Location, seen: Episode | None) -> Episode:
    """A disturbance becomes what the relays showed it to be."""
    if episode.kind != "disturbance" or found.episode_kind in (None, "disturbance"):
        return episode
    reason = Message("The relay records show the fault.") if found.on_line else NO_FAULT
    zone = "external" if found.status == "external" else episode.zone
    kind = found.episode_kind or episode.kind
    episode = replace(episode, duration_s=seen.duration_s if seen else None, window_s=seen.window_s if seen else None)
    return replace(episode, kind=kind, zone=zone, reason=reason, fault_type=found.fault_type)


def _with_other_faults(location: Location, others: Sequence[LocatedEpisode]) -> Location:
    """A relay records for longer, so it may hold a fault that the fronts' record missed."""
    if not (count := sum(bool(entry.location and entry.location.on_line) for entry in others)):
        return location
    remark = Plural(
        "The relay records hold a fault on this line at another moment. Make one the main record to see it.",
        "The relay records hold {count} faults on this line at other moments. Make one the main record to see them.",
        count,
    )
    return (
        replace(location, warnings=(*location.warnings, remark)) if location.on_line else with_caution(location, remark)
    )


def with_alignment_remarks(location: Location, evidence: Evidence, further: Further) -> Location:
    """Says which further records' clocks were not believed, and beside the headline which may not belong."""
    for main, one in ((signals.setup, one) for signals in evidence.signals for one in further[signals.name]):
        names = {"file": one.record.name, "main": main.record.name, "at": main.name}
        if not simultaneous(main.record, one.record):
            caution = Message("At {at}, {file} is stamped at another time than {main}: is it the same event?", **names)
            location = with_caution(location, caution)
        elif may_be_two_ends(main.record, one.record) or _name_two_nodes(evidence.line, main.record, one.record):
            caution = Message(
                "{main} and {file} are both given for {at}, but may be from two ends. If so, give each to its own "
                "terminal.",
                **names,
            )
            location = with_caution(location, caution)
        elif one.clock_error_s is not None:
            remark = Message(
                "At {at}, the stamps of {file} are {ms:+.3f} ms from those of {main}, so the inception aligns it.",
                ms=1e3 * one.clock_error_s,
                **names,
            )
            location = replace(location, warnings=(*location.warnings, remark))
    return location


def _name_two_nodes(line: Line, *records: Record) -> bool:
    stations = {node: line.terminal(node).station for node in line.nodes}
    return len({named_node(station_of(record), PurePath(record.name), stations) for record in records} - {""}) > 1
