"""Brings the relay records among the terminals' further records to bear on the main records' answer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.locators.relay_checks import with_relays
from surgelab.algorithms.model.analysis import Analysis, Settings
from surgelab.algorithms.model.location import LocatedEpisode, Location
from surgelab.algorithms.picking.further import FurtherRecord, has_fronts, relay_setup
from surgelab.algorithms.signals.evidence import Evidence

Further = Mapping[str, Sequence[FurtherRecord]]


def relay_analysis(analysis: Analysis) -> Analysis | None:
    """The event as the relays alone saw it. None without a line, or where the main records are all there is."""
    ticked = [(setup, relay_setup(setup)) for setup in analysis.terminals if setup.enabled]
    uses = method_traits(analysis.settings.method).uses
    if analysis.line is None or uses not in ("anything", "phasors") or not any(relay for _, relay in ticked):
        return None
    setups = (relay or replace(setup, further=()) for setup, relay in ticked if relay or not has_fronts(setup.record))
    return Analysis(analysis.line, tuple(setups), analysis.settings if uses == "phasors" else Settings())


def combined_answer(
    own: Location | None,
    evidence: Evidence,
    further: Further,
    relays: Analysis,
    answer: Location | None,
    episodes: Sequence[LocatedEpisode],
) -> Location | None:
    """`answer` and `episodes` are those of `relays`. Only an episode at the same moment bears on the main records'."""
    aligned = {
        setup.name: next((one for one in further[setup.name] if one.record is setup.record), None)
        for setup in relays.terminals
    }
    offsets_s = {name: one.offset_s if one else 0.0 for name, one in aligned.items()}
    starts_s, cycle_s = evidence.episode.starts_s if evidence.episode else {}, 1 / evidence.frequency_hz
    if starts_s and episodes:
        answer = next((entry.location for entry in episodes if _covers(entry, starts_s, offsets_s, cycle_s)), None)
    if answer is None:
        return own
    if not any(has_fronts(signals.setup.record) for signals in evidence.signals) or evidence.settings.method != "auto":
        own = None
    watching = {
        setup.name
        for setup in relays.terminals
        if (one := aligned[setup.name])
        and one.alignment != "start"
        and cycle_s < starts_s.get(setup.name, -1.0) - one.offset_s < setup.record.duration_s - 2 * cycle_s
    }
    if own and not (answer.on_line or watching):
        return own
    return with_relays(own, answer, evidence, conclusive=watching >= set(evidence.line.ends))


def _covers(
    entry: LocatedEpisode, starts_s: Mapping[str, float], offsets_s: Mapping[str, float], cycle_s: float
) -> bool:
    """At some terminal, the relay's episode starts within a cycle of the main record's."""
    own_s = entry.episode.starts_s
    return any(
        abs(own_s[name] + offsets_s[name] - starts_s[name]) <= cycle_s for name in own_s.keys() & starts_s.keys()
    )
