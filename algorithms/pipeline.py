"""From an analysis to its solution, repeating only the steps whose inputs changed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter

from surgelab.algorithms.detectors import detector_named
from surgelab.algorithms.episodes import find_episodes
from surgelab.algorithms.episodes.choice import main_episode
from surgelab.algorithms.episodes.records import EventRecords
from surgelab.algorithms.locators import manual, methods
from surgelab.algorithms.locators.causes import among_episodes
from surgelab.algorithms.locators.confirmed import apply_confirmed_faults
from surgelab.algorithms.locators.episode_checks import held_to_episode
from surgelab.algorithms.locators.further_records import (
    RelayView,
    combined_answer,
    relay_analysis,
    with_alignment_remarks,
)
from surgelab.algorithms.locators.registry import METHODS
from surgelab.algorithms.locators.two_ended import first_arrivals
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.episode import Findings
from surgelab.algorithms.model.errors import Progress, UnsuitedError, no_progress
from surgelab.algorithms.model.header_line import origin_warnings
from surgelab.algorithms.model.location import LocatedEpisode, Location
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.samples import is_long
from surgelab.algorithms.model.threads import side_by_side
from surgelab.algorithms.picking.clocks import align_clocks, check_leads
from surgelab.algorithms.picking.framing import plot_axis
from surgelab.algorithms.picking.further import align_further
from surgelab.algorithms.picking.terminal import TerminalReading, modes_at, read_terminal, with_currents_reversed
from surgelab.algorithms.picking.tracing import trace_signals
from surgelab.algorithms.signals.circuits import with_named_circuit
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.poles import is_direct_current, with_dc_recognised, with_pole_channels
from surgelab.algorithms.signals.transformers import with_line_gains
from surgelab.algorithms.signals.values import Signals
from surgelab.algorithms.solution import MethodResult, Solution

USUAL_FREQUENCY_HZ = 60.0

_records_of = attrgetter("line", "terminals")
_inputs_of = attrgetter("line", "terminals", "settings", "model")


def solve(analysis: Analysis, previous: Solution | None = None, progress: Progress = no_progress) -> Solution:
    """Runs the steps: records → phases → trigger → episodes → modes → detector trace → wavefronts → location → cursors.

    Whatever `previous` computed from the same inputs is used again.
    """
    analysis = with_dc_recognised(analysis)
    if previous and (quick := resolve_quickly(analysis, previous)):
        return quick
    line, listed = analysis.line, _enabled_terminals(analysis)
    setups = {setup.name: setup for setup in listed}
    if not setups:
        return _with_cursors(analysis, Solution(analysis, automatic_refusal=Message("Tick at least one terminal.")))
    readings = {}
    progress(0.0)
    long = any(is_long(setup.record.samples) for setup in listed)
    read = side_by_side(partial(_reading, previous=previous), list(setups.values()), worthwhile=long)
    for name, reading in zip(setups, read, strict=True):
        readings[name] = reading
        progress(0.6 * len(readings) / len(setups))
    timing = align_clocks(listed, {name: reading.trigger for name, reading in readings.items()}, line)
    records = EventRecords(setups, readings, timing, line, _frequency_hz(analysis, listed))
    unchanged = previous and _records_of(analysis) == _records_of(previous.analysis)
    findings = previous.findings if previous and unchanged else find_episodes(records)
    progress(0.7)
    start = _with_further_records(Solution(analysis, findings=findings), records, previous)
    return _with_cursors(analysis, _solve_episodes(start, records, previous))


def resolve_quickly(analysis: Analysis, previous: Solution) -> Solution | None:
    """The new solution where only cursors, text or the view changed; else None."""
    analysis = with_dc_recognised(analysis)
    unchanged = _inputs_of(analysis) == _inputs_of(previous.analysis) and analysis.episode == previous.analysis.episode
    return _with_cursors(analysis, previous) if unchanged else None


def _solve_episodes(start: Solution, records: EventRecords, previous: Solution | None) -> Solution:
    """Locates each episode by itself, and keeps the traces of the one to show."""
    analysis, episodes = start.analysis, start.findings.episodes
    if not episodes:
        return _solve_episode(start, records, None, previous)
    wanted = analysis.episode if analysis.episode in range(len(episodes)) else None
    chosen = main_episode(episodes, [None] * len(episodes)) if wanted is None else wanted
    found = _solve_episode(start, records, chosen, previous)
    known = previous.episodes if previous and _inputs_of(analysis) == _inputs_of(previous.analysis) else ()
    located = [
        found.episodes[0]
        if k == chosen
        else known[k]
        if known and previous and k != previous.chosen
        else _solve_episode(start, records, k, None, whole=False).episodes[0]
        for k in range(len(episodes))
    ]
    if wanted is None and (main := main_episode(episodes, [entry.location for entry in located])) != chosen:
        found = _solve_episode(start, records, main, previous)
    return replace(found, episodes=tuple(located))


def _solve_episode(
    start: Solution, records: EventRecords, index: int | None, previous: Solution | None, *, whole: bool = True
) -> Solution:
    analysis, findings = start.analysis, start.findings
    episode, line, timing = None if index is None else findings.episodes[index], records.line, records.timing
    signals = _signals(analysis, records, findings, episode.onsets_s if episode else {}, previous, whole=whole)
    found = replace(start, signals=signals, readings=tuple(records.readings.values()), chosen=index)
    result = MethodResult("", None, Message("Give the line's length, or load a line file."))
    if line:
        timing = check_leads(timing, {s.name: s.first.time_s for s in signals if s.first}, line)
        evidence = Evidence(line, signals, timing, analysis.settings, records.frequency_hz, analysis.model, episode)
        found, result = replace(found, evidence=evidence), _run_method(evidence, analysis.settings.method)
    location = result.location and replace(result.location, warnings=(*findings.warnings, *result.location.warnings))
    found = _with_relays_answer(replace(found, automatic=location, automatic_refusal=result.refusal), whole=whole)
    location, episode = found.automatic, found.evidence.episode if found.evidence else episode
    offsets_s, origin_ns, focus_s = plot_axis(signals, timing, line, location, episode)
    found = replace(found, offsets_s=offsets_s, origin_ns=origin_ns, focus_s=focus_s)
    if episode:
        start_s = (
            min(time_s + offsets_s[name] for name, time_s in episode.starts_s.items()) - offsets_s[signals[0].name]
        )
        found = replace(found, episodes=(LocatedEpisode(episode, location, found.automatic_refusal, start_s),))
    return found


def _with_further_records(start: Solution, records: EventRecords, previous: Solution | None) -> Solution:
    further = {
        name: align_further(setup, records.readings[name].trigger, records.frequency_hz)
        for name, setup in records.setups.items()
    }
    # A line of direct current has no phasors.
    relays = relay_analysis(start.analysis) if records.frequency_hz else None
    by_relays = solve(relays, previous.by_relays if previous else None) if relays else None
    return replace(start, further=further, by_relays=by_relays)


def _with_relays_answer(found: Solution, *, whole: bool) -> Solution:
    """`whole` turns the relays' solution to this episode, for the views of the power frequency."""
    evidence, by_relays, location = found.evidence, found.by_relays, found.automatic
    if evidence and by_relays:
        relays = RelayView(found.further, by_relays.analysis.terminals, by_relays.location, by_relays.episodes)
        location, episode = combined_answer(location, evidence, relays, found.findings.episodes)
        if whole and (index := relays.matching(episode, 1 / evidence.frequency_hz)) not in (None, by_relays.chosen):
            by_relays = solve(by_relays.analysis.with_episode(index), by_relays)
        found = replace(found, evidence=replace(evidence, episode=episode), by_relays=by_relays)
    if evidence and location:
        return replace(found, automatic=with_alignment_remarks(location, evidence, found.further), automatic_refusal="")
    return found


def method_results(solution: Solution, progress: Progress = no_progress) -> tuple[MethodResult, ...]:
    """What each method makes of the same records, without the cursors set by hand."""
    if solution.evidence is None:
        return ()
    results = []
    for done, method in enumerate(METHODS.values()):
        progress(done / len(METHODS))
        # Training a network takes seconds, so it is asked only when the user has one.
        if method.uses != "anything" and (not method.trained or solution.evidence.model is not None):
            relays = solution.of_cycles.evidence if method.uses == "phasors" else None
            results.append(_run_method(relays or solution.evidence, method.name))
    return tuple(results)


def _run_method(evidence: Evidence, method: str) -> MethodResult:
    try:
        return MethodResult(method, methods.locate(evidence, method))
    except UnsuitedError as error:
        return MethodResult(method, None, error.message)


def _enabled_terminals(analysis: Analysis) -> list[TerminalSetup]:
    line, setups = analysis.line, [setup for setup in analysis.terminals if setup.enabled]
    for setup in setups:
        if analysis.line:
            analysis.line.check_node(setup.name, setup.record.name)
    if is_direct_current(line, setups):
        setups = [with_pole_channels(setup) for setup in setups]
    else:
        setups = [with_named_circuit(setup, line) for setup in setups]
    return [with_line_gains(setup, line) for setup in setups]


def _frequency_hz(analysis: Analysis, setups: Sequence[TerminalSetup]) -> float:
    if is_direct_current(analysis.line, setups):
        return 0.0
    stated = [analysis.line.frequency_hz if analysis.line else None, *(s.record.frequency_hz for s in setups)]
    return next(filter(None, stated), USUAL_FREQUENCY_HZ)


def _reading(setup: TerminalSetup, previous: Solution | None) -> TerminalReading:
    for signals, reading in zip(previous.signals, previous.readings, strict=True) if previous else ():
        old = signals.setup
        if old == replace(setup, name=old.name, threshold=old.threshold, clock_offset_us=old.clock_offset_us):
            return reading
    return read_terminal(setup)


def _signals(
    analysis: Analysis,
    records: EventRecords,
    findings: Findings,
    onsets_s: Mapping[str, float],
    previous: Solution | None,
    *,
    whole: bool,
) -> tuple[Signals, ...]:
    detector, hz = analysis.settings.detector, records.frequency_hz
    windows_us = [reading.trigger.window_us for reading in records.readings.values() if reading.trigger.bursts]
    if detector_named(detector.name).automatic and detector.window_us is None and windows_us:
        # One window for all, so that a slow front is timed at the same point of its rise everywhere.
        detector = replace(detector, window_us=max(windows_us))
    signals, earlier = [], {}
    alike = previous and previous.findings.reversed_at == findings.reversed_at
    if previous and alike and previous.analysis.settings.aerial == analysis.settings.aerial:
        earlier = dict(zip(previous.readings, previous.signals, strict=True))
    for name, setup in records.setups.items():
        reading, onset_s = records.readings[name], onsets_s.get(name)
        old = earlier.get(reading)
        if old and (old.onset_s, old.setup, old.detector, old.frequency_hz) == (onset_s, setup, detector, hz):
            signals.append(old)
            continue
        if name in findings.reversed_at:
            reading = with_currents_reversed(reading)
        modes = old.modes if old and old.onset_s == onset_s else modes_at(reading, onset_s, analysis.settings.aerial)
        signals.append(trace_signals(setup, reading, modes, onset_s, detector, hz, whole=whole))
    return tuple(signals)


def _with_cursors(analysis: Analysis, found: Solution) -> Solution:
    automatic, evidence = found.automatic, found.evidence
    start = manual.starting_point(analysis, automatic)
    known = {front.key: front for front in (*first_arrivals(found.signals), *(start.wavefronts if start else ()))}
    fronts = manual.merge_cursors(list(known.values()), analysis, found.signals)
    location: Location | None = replace(automatic, wavefronts=fronts) if automatic else None
    refusal = found.automatic_refusal
    if evidence and manual.moves_distance(analysis, evidence, automatic):
        try:
            location, refusal = manual.relocate(analysis, evidence, automatic, fronts), ""
            location = held_to_episode(location, evidence)
            fronts = location.wavefronts
        except UnsuitedError as error:
            location, refusal = None, error.message
    location = _with_line_knowledge(location, analysis)
    episodes = tuple(
        replace(entry, location=location, refusal=refusal)
        if k == found.chosen
        else replace(entry, location=_with_line_knowledge(entry.location, analysis))
        for k, entry in enumerate(found.episodes)
    )
    location = location and among_episodes(location, episodes)
    return replace(found, analysis=analysis, location=location, refusal=refusal, wavefronts=fronts, episodes=episodes)


def _with_line_knowledge(location: Location | None, analysis: Analysis) -> Location | None:
    """Corrects by the line's confirmed faults, and says what its source leaves in doubt. Doing it twice is harmless."""
    if location is None or analysis.line is None:
        return location
    warnings = tuple(dict.fromkeys((*origin_warnings(analysis), *location.warnings)))
    return apply_confirmed_faults(replace(location, warnings=warnings), analysis.line)
