"""From an analysis to its solution, repeating only the steps whose inputs changed."""

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from surgelab.algorithms.detectors import detector_named
from surgelab.algorithms.locators import manual, methods
from surgelab.algorithms.locators.registry import METHODS
from surgelab.algorithms.locators.two_ended import first_arrivals
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.errors import Progress, UnsuitedError, no_progress
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.picking.clocks import align_clocks, check_leads, common_onsets
from surgelab.algorithms.picking.framing import plot_axis
from surgelab.algorithms.picking.terminal import TerminalReading, modes_at, read_terminal
from surgelab.algorithms.picking.tracing import trace_signals
from surgelab.algorithms.signals.evidence import Evidence, Timing
from surgelab.algorithms.signals.values import Signals
from surgelab.algorithms.solution import MethodResult, Solution

USUAL_FREQUENCY_HZ = 60.0


def solve(analysis: Analysis, previous: Solution | None = None, progress: Progress = no_progress) -> Solution:
    """Runs the steps: records → phases → trigger → modes → detector trace → wavefronts → location → cursors.

    Whatever `previous` computed from the same inputs is used again.
    """
    if previous and (quick := resolve_quickly(analysis, previous)):
        return quick
    setups = _enabled_terminals(analysis)
    if not setups:
        return _with_cursors(analysis, Solution(analysis, automatic_refusal=Message("Tick at least one terminal.")))
    readings = []
    for done, setup in enumerate(setups):
        progress(0.6 * done / len(setups))
        readings.append(_reading(setup, previous))
    timing = align_clocks(setups)
    frequency_hz = _frequency_hz(analysis, setups)
    progress(0.6)
    signals = _signals(analysis, setups, readings, timing, frequency_hz, previous)
    progress(0.8)
    found = Solution(analysis, signals, readings=tuple(readings))
    if analysis.line:
        timing = check_leads(timing, {s.name: s.first.time_s for s in signals if s.first}, analysis.line)
        evidence = Evidence(analysis.line, signals, timing, analysis.settings, frequency_hz, analysis.model)
        result = _run_method(evidence, analysis.settings.method)
        found = replace(found, evidence=evidence, automatic=result.location, automatic_refusal=result.refusal)
    else:
        found = replace(found, automatic_refusal=Message("Give the line's length, or load a line file."))
    offsets_s, origin_ns, focus_s = plot_axis(signals, timing, analysis.line, found.automatic)
    return _with_cursors(analysis, replace(found, offsets_s=offsets_s, origin_ns=origin_ns, focus_s=focus_s))


def resolve_quickly(analysis: Analysis, previous: Solution) -> Solution | None:
    """The new solution where only cursors, text or the view changed; else None."""
    inputs = attrgetter("line", "terminals", "settings", "model")
    return _with_cursors(analysis, previous) if inputs(analysis) == inputs(previous.analysis) else None


def method_results(solution: Solution, progress: Progress = no_progress) -> tuple[MethodResult, ...]:
    """What each method makes of the same records, without the cursors set by hand."""
    if solution.evidence is None:
        return ()
    results = []
    for done, method in enumerate(METHODS.values()):
        progress(done / len(METHODS))
        # Training a network takes seconds, so it is asked only when the user has one.
        if method.uses != "anything" and (not method.trained or solution.evidence.model is not None):
            results.append(_run_method(solution.evidence, method.name))
    return tuple(results)


def _run_method(evidence: Evidence, method: str) -> MethodResult:
    try:
        return MethodResult(method, methods.locate(evidence, method))
    except UnsuitedError as error:
        return MethodResult(method, None, error.message)


def _enabled_terminals(analysis: Analysis) -> list[TerminalSetup]:
    setups = [setup for setup in analysis.terminals if setup.enabled]
    for setup in setups:
        if analysis.line:
            analysis.line.check_node(setup.name, setup.record.name)
    return setups


def _frequency_hz(analysis: Analysis, setups: Sequence[TerminalSetup]) -> float:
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
    setups: Sequence[TerminalSetup],
    readings: Sequence[TerminalReading],
    timing: Timing,
    frequency_hz: float,
    previous: Solution | None,
) -> tuple[Signals, ...]:
    triggers = {setup.name: reading.trigger for setup, reading in zip(setups, readings, strict=True)}
    onsets_s = common_onsets(triggers, timing, analysis.line)
    detector = analysis.settings.detector
    windows_us = [trigger.window_us for trigger in triggers.values() if trigger.bursts]
    if detector_named(detector.name).automatic and detector.window_us is None and windows_us:
        # One window for all, so that a slow front is timed at the same point of its rise everywhere.
        detector = replace(detector, window_us=max(windows_us))
    signals, earlier = [], {}
    if previous and previous.analysis.settings.aerial == analysis.settings.aerial:
        earlier = dict(zip(previous.readings, previous.signals, strict=True))
    for setup, reading in zip(setups, readings, strict=True):
        old, onset_s = earlier.get(reading), onsets_s[setup.name]
        if old and (old.onset_s, old.setup, old.detector, old.frequency_hz) == (onset_s, setup, detector, frequency_hz):
            signals.append(old)
            continue
        modes = old.modes if old and old.onset_s == onset_s else modes_at(reading, onset_s, analysis.settings.aerial)
        signals.append(trace_signals(setup, reading, modes, onset_s, detector, frequency_hz))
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
            fronts = location.wavefronts
        except UnsuitedError as error:
            location, refusal = None, error.message
    return replace(found, analysis=analysis, location=location, refusal=refusal, wavefronts=fronts)
