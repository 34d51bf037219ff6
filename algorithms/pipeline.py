"""From an analysis to its solution, repeating only the steps whose inputs changed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from surgelab.algorithms.locators import manual, methods
from surgelab.algorithms.locators.two_ended import first_arrivals
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.errors import InputError, Progress, UnsuitedError, no_progress
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.picking.clocks import align_clocks, check_leads, common_onsets
from surgelab.algorithms.picking.framing import frame
from surgelab.algorithms.picking.terminal import TerminalReading, modes_at, read_terminal
from surgelab.algorithms.picking.tracing import trace_signals
from surgelab.algorithms.signals.evidence import Evidence, Timing
from surgelab.algorithms.signals.values import Signals
from surgelab.algorithms.solution import MethodResult, Solution

USUAL_FREQUENCY_HZ = 60.0


def solve(analysis: Analysis, previous: Solution | None = None, progress: Progress = no_progress) -> Solution:
    if previous and (quick := resolve_quickly(analysis, previous)):
        return quick
    setups = _ticked(analysis)
    if not setups:
        refusal = "Tick at least one terminal."
        return Solution(analysis, (), None, None, None, refusal, (), {}, None, (0.0, 1e-3), automatic_refusal=refusal)
    readings = []
    for done, setup in enumerate(setups):
        progress(0.6 * done / len(setups))
        readings.append(_reading(setup, previous))
    timing = align_clocks(setups)
    frequency_hz = _frequency_hz(analysis, setups)
    progress(0.6)
    signals = _signals(analysis, setups, readings, timing, frequency_hz, previous)
    progress(0.8)
    evidence, automatic, refusal = None, None, "Give the line's length, or load a line file."
    if analysis.line:
        timing = check_leads(timing, {s.name: s.first.time_s for s in signals if s.first}, analysis.line)
        evidence = Evidence(analysis.line, signals, timing, analysis.settings, frequency_hz, analysis.model)
        try:
            automatic, refusal = methods.locate(evidence, analysis.settings.method), ""
        except UnsuitedError as error:
            refusal = str(error)
    offsets_s, origin_ns, focus_s = frame(signals, timing, analysis.line, automatic)
    found = Solution(
        analysis,
        signals,
        evidence,
        automatic,
        automatic,
        refusal,
        (),
        offsets_s,
        origin_ns,
        focus_s,
        tuple(readings),
        refusal,
    )
    return _with_cursors(analysis, found)


def resolve_quickly(analysis: Analysis, previous: Solution) -> Solution | None:
    """The new solution where only cursors, text or the view changed; else None."""
    old = previous.analysis
    if (old.line, old.terminals, old.settings, old.model) != (
        analysis.line,
        analysis.terminals,
        analysis.settings,
        analysis.model,
    ):
        return None
    return _with_cursors(analysis, previous)


def method_results(solution: Solution, progress: Progress = no_progress) -> tuple[MethodResult, ...]:
    """What each method makes of the same records, without the cursors set by hand."""
    if solution.evidence is None:
        return ()
    said = []
    for done, method in enumerate(methods.METHODS):
        progress(done / len(methods.METHODS))
        # Training a network takes seconds, so it is asked only when the user has one.
        if method == "auto" or (method == "neural" and solution.evidence.model is None):
            continue
        try:
            said.append(MethodResult(method, methods.locate(solution.evidence, method)))
        except UnsuitedError as error:
            said.append(MethodResult(method, None, str(error)))
    return tuple(said)


def _ticked(analysis: Analysis) -> list[TerminalSetup]:
    setups = [setup for setup in analysis.terminals if setup.enabled]
    for setup in setups:
        if analysis.line and setup.name not in analysis.line.nodes:
            raise InputError(
                f"{setup.record.name}: the line has no terminal {setup.name}; it has {', '.join(analysis.line.nodes)}"
            )
    return setups


def _frequency_hz(analysis: Analysis, setups: Sequence[TerminalSetup]) -> float:
    stated = [analysis.line.frequency_hz if analysis.line else None, *(s.record.frequency_hz for s in setups)]
    return next(filter(None, stated), USUAL_FREQUENCY_HZ)


def _reading(setup: TerminalSetup, previous: Solution | None) -> TerminalReading:
    for signals, reading in zip(previous.signals, previous.readings, strict=True) if previous else ():
        if (
            replace(signals.setup, name=setup.name, threshold=setup.threshold, clock_offset_us=setup.clock_offset_us)
            == setup
        ):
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
    if detector.name == "auto" and detector.window_us is None and any(s.bursts for s in triggers.values()):
        # One window for all, so that a slow front is timed at the same point of its rise everywhere.
        detector = replace(
            detector, window_us=max(trigger.window_us for trigger in triggers.values() if trigger.bursts)
        )
    signals = []
    for setup, reading in zip(setups, readings, strict=True):
        old = None
        with suppress(ValueError):
            if previous and previous.analysis.settings.aerial == analysis.settings.aerial:
                old = previous.signals[previous.readings.index(reading)]
        onset_s = onsets_s[setup.name]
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
    fronts = manual.merged(list(known.values()), analysis, found.signals)
    location: Location | None = replace(automatic, wavefronts=fronts) if automatic else None
    refusal = found.automatic_refusal
    if evidence and manual.moves_distance(analysis, evidence, automatic):
        try:
            location, refusal = manual.relocate(analysis, evidence, automatic, fronts), ""
            fronts = location.wavefronts
        except UnsuitedError as error:
            location, refusal = None, str(error)
    return replace(found, analysis=analysis, location=location, refusal=refusal, wavefronts=fronts)
