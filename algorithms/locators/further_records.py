"""Brings the relay records among the terminals' further records to bear on the main records' answer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from surgelab.algorithms.locators.causes import with_caution
from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.locators.relay_checks import RelayAnswer, with_relays
from surgelab.algorithms.model.analysis import Analysis, DetectorSettings
from surgelab.algorithms.model.location import LocatedEpisode, Location
from surgelab.algorithms.model.messages import Message, Plural
from surgelab.algorithms.picking.further import FurtherRecord, has_fronts, relay_setup, simultaneous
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


def combined_answer(
    own: Location | None,
    evidence: Evidence,
    further: Further,
    relays: Analysis,
    answer: Location | None,
    episodes: Sequence[LocatedEpisode],
) -> Location | None:
    """`answer` and `episodes` are those of `relays`. Only an episode at the same moment bears on the main records'.

    A travelling-wave method that the user chose gives its own answer, whatever the relays say.
    """
    uses = method_traits(evidence.settings.method).uses
    if uses not in ("anything", "phasors"):
        return own
    aligned = {
        setup.name: next((one for one in further[setup.name] if one.record is setup.record), None)
        for setup in relays.terminals
    }
    starts_s, cycle_s = evidence.episode.starts_s if evidence.episode else {}, 1 / evidence.frequency_hz
    # The main records' inception, in each relay record's own time.
    due_s = {name: starts_s[name] - (one.offset_s if one else 0.0) for name, one in aligned.items() if name in starts_s}
    answer = answer and replace(answer, episodes=())
    if due_s and episodes:
        answer = next((entry.location for entry in episodes if _covers(entry, due_s, cycle_s)), None)
    if answer is not None:
        if uses == "phasors" or not any(has_fronts(signals.setup.record) for signals in evidence.signals):
            own = None
        watching = frozenset(
            setup.name
            for setup in relays.terminals
            if (one := aligned[setup.name])
            and one.alignment != "start"
            and cycle_s < due_s.get(setup.name, -1.0) < setup.record.duration_s - 2 * cycle_s
        )
        together = all(simultaneous(evidence.at(name).setup.record, one.record) for name, one in aligned.items() if one)
        own = with_relays(own, RelayAnswer(answer, watching, together), evidence)
    return own and _with_other_faults(own, [entry for entry in episodes if entry.location != answer])


def _covers(entry: LocatedEpisode, due_s: Mapping[str, float], cycle_s: float) -> bool:
    """At some terminal, the fronts came within a cycle of the relay's episode."""
    episode = entry.episode
    return any(
        (-math.inf if episode.began_earlier else -cycle_s)
        <= due_s[name] - episode.starts_s[name]
        <= cycle_s + (episode.duration_s or 0.0)
        for name in episode.starts_s.keys() & due_s.keys()
    )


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
    """Says which further records' clocks were not believed, and beside the headline which may be of another event."""
    for main, one in ((signals.setup, one) for signals in evidence.signals for one in further[signals.name]):
        names = {"file": one.record.name, "main": main.record.name, "at": main.name}
        if not simultaneous(main.record, one.record):
            caution = Message("At {at}, {file} is stamped at another time than {main}: is it the same event?", **names)
            location = with_caution(location, caution)
        elif one.clock_error_s is not None:
            remark = Message(
                "At {at}, the stamps of {file} are {ms:+.3f} ms from those of {main}, so the inception aligns it.",
                ms=1e3 * one.clock_error_s,
                **names,
            )
            location = replace(location, warnings=(*location.warnings, remark))
    return location
