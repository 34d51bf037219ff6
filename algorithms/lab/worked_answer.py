"""What a student is shown once an exercise is over: the true fronts, and the formula worked with them."""

from dataclasses import replace

from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.locators.one_ended import from_reflection
from surgelab.algorithms.locators.two_ended import from_arrivals
from surgelab.algorithms.model.analysis import Analysis, Cursor
from surgelab.algorithms.model.location import ROLE_NAMES, Wavefront
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.signals.evidence import Timing


def true_fronts(run: Run) -> list[Wavefront]:
    """Those that a student should have marked: each first arrival and, at a lone terminal, the fault's reflection."""
    nodes = run.scenario.monitored
    fronts = [Wavefront(node, "first", run.arrival_s(node)) for node in nodes]
    if len(nodes) == 1:
        round_trip_s = 2 * run.animation.line.travel_s(nodes[0], run.scenario.place)
        fronts.append(Wavefront(nodes[0], "fault-echo", fronts[0].time_s + round_trip_s))
    return fronts


def true_cursors(run: Run, analysis: Analysis) -> Analysis:
    return replace(analysis, cursors=tuple(Cursor(f.terminal, f.role, f.time_s) for f in true_fronts(run)))


def true_markers(run: Run) -> list[Wavefront]:
    """The same as markers, which stand beside the student's cursors and time nothing."""
    labels = {"first": Message("on the true front"), "fault-echo": Message("on the true reflection")}
    return [replace(front, role="marker", node=labels[front.role]) for front in true_fronts(run)]


def worked_formula(run: Run) -> Message:
    """The locators' own formula, given the true times."""
    line, fronts = run.animation.line, true_fronts(run)
    if len(run.scenario.monitored) == 1:
        found = from_reflection(line, fronts[0], fronts[1], run.scenario.section)
    else:
        offsets_s = {node: -run.fault_s(node) for node in run.scenario.monitored}
        found = from_arrivals(line, Timing(offsets_s, dict.fromkeys(offsets_s, 0.0)), fronts)
    return joined("\n", found.formula)


def cursor_errors(run: Run, analysis: Analysis) -> Message:
    """How late each of the student's cursors is, a line each."""
    placed = {cursor.key: cursor.time_s for cursor in analysis.cursors if cursor.time_s is not None}
    lines = (
        Message("{node}, {front}: {us:+.1f} µs", node=f.terminal, front=ROLE_NAMES[f.role], us=1e6 * late_s)
        for f in true_fronts(run)
        if f.key in placed
        for late_s in [placed[f.key] - f.time_s]
    )
    return joined("\n", lines)
