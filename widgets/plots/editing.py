"""The edits that the signal plots make to the analysis: cursors, thresholds and notes."""

import itertools
import math
from dataclasses import replace

from surgelab.algorithms.display.prediction import resolves_waves
from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import Analysis, Cursor, Note
from surgelab.algorithms.model.location import Role
from surgelab.algorithms.picking.fronts import find_fronts
from surgelab.algorithms.signals.values import Front
from surgelab.algorithms.solution import Solution
from surgelab.widgets.plots.plot_model import CursorKey, PlotModel

# The ground mode lags by a tenth of the travel time or so: 0.5 ms covers the longest AC lines, and 1.5 ms DC ones.
GROUND_LAG_S, DC_GROUND_LAG_S = 0.5e-3, 1.5e-3


def offered_roles(solution: Solution, terminal: str) -> list[tuple[Role, str]]:
    """Each role and node that a cursor at this terminal can take."""
    line = solution.analysis.line
    shown = [(front.role, front.node) for front in solution.wavefronts if front.terminal == terminal]
    number = next(str(n) for n in itertools.count(1) if ("marker", str(n)) not in shown)
    if not resolves_waves(solution):
        # The relay views read every terminal at each marker, so there a number stands once.
        taken = {front.node for front in solution.wavefronts}
        return [("marker", next(str(n) for n in itertools.count(1) if str(n) not in taken))]
    roles: list[tuple[Role, str]] = [("first", "")]
    if line:
        roles.append(("fault-echo", ""))
        roles += [("far-echo", end) for end in line.ends if end != terminal]
        roles += [("junction", node) for node in line.nodes if node not in (*line.ends, terminal)]
    if solution.at(terminal).modes.ground is not None:
        roles.append(("ground", ""))
    return [*roles, ("marker", number)]


def snap_fronts(solution: Solution, key: CursorKey) -> list[Front]:
    """The fronts that a cursor is drawn to. The one that the analysis timed for this cursor outranks them all."""
    terminal, role, _ = key
    signals = solution.at(terminal)
    fronts = list(signals.fronts)
    if role == "ground" and (trace := signals.ground_trace) and signals.first:
        start_s = signals.first.time_s - trace.width_s
        lag_s = GROUND_LAG_S if signals.frequency_hz else DC_GROUND_LAG_S
        fronts = find_fronts(trace, trace.threshold, start_s, start_s + lag_s)
    for found in solution.automatic.wavefronts if solution.automatic else ():
        if found.key == key:
            fronts = [front for front in fronts if abs(front.time_s - found.time_s) > signals.trace.width_s / 4]
            fronts.append(Front(found.time_s, math.inf, found.sigma_s))
    return sorted(fronts, key=lambda front: front.time_s)


def snapped_s(solution: Solution, key: CursorKey, time_s: float, reach_s: float) -> float:
    """A real front rings, so of the peaks within reach this takes the first that is at least half the tallest."""
    near = [front for front in snap_fronts(solution, key) if abs(front.time_s - time_s) <= reach_s]
    tallest = max((abs(front.amplitude) for front in near), default=0.0)
    return next((front.time_s for front in near if abs(front.amplitude) >= tallest / 2), time_s)


def with_cursor_at(analysis: Analysis, key: CursorKey, time_s: float) -> Analysis:
    """A cursor stays within its record."""
    terminal, role, node = key
    time_s = min(max(float(time_s), 0.0), analysis.terminal(terminal).record.duration_s)
    return analysis.with_cursor(Cursor(terminal, role, time_s, node))


def without_cursor(analysis: Analysis, key: CursorKey) -> Analysis:
    cursors = tuple(cursor for cursor in analysis.cursors if cursor.key != key)
    return replace(analysis, cursors=cursors) if cursors else analysis.without_cursors()


def with_threshold(analysis: Analysis, terminal: str, threshold: float | None) -> Analysis:
    return analysis.with_terminal(replace(analysis.terminal(terminal), threshold=threshold))


def with_note(analysis: Analysis, index: int, note: Note | None) -> Analysis:
    """Replaces a note, adds one past the end, or with None or no text removes it."""
    kept = (note,) if note and note.text.strip() else ()
    return replace(analysis, notes=(*analysis.notes[:index], *kept, *analysis.notes[index + 1 :]))


def place_cursor(model: PlotModel, key: CursorKey, time_s: float, replacing: CursorKey | None = None) -> None:
    """Adds or moves a cursor; with `replacing`, that one takes the new role."""
    if model.solution and model.analysis:
        analysis = model.analysis if replacing in (None, key) else _removed(model.solution, model.analysis, replacing)
        label = tr("Move cursor") if model.cursor(key) else tr("Add cursor")
        model.select(key)
        model.edit(with_cursor_at(analysis, key, time_s), label)
        model.reveal(time_s + model.offsets_s[key[0]])


def remove_cursor(model: PlotModel, key: CursorKey) -> None:
    if model.solution and model.analysis:
        model.select(None)
        model.edit(_removed(model.solution, model.analysis, key), tr("Remove cursor"))


def reset_cursor(model: PlotModel, key: CursorKey) -> None:
    if model.analysis:
        model.edit(without_cursor(model.analysis, key), tr("Reset cursor"))


def reset_threshold(model: PlotModel, terminal: str) -> None:
    if model.analysis:
        model.edit(with_threshold(model.analysis, terminal, None), tr("Reset threshold"))


def set_note(model: PlotModel, index: int, note: Note | None) -> None:
    if model.analysis:
        label = tr("Edit note") if note else tr("Remove note")
        label = tr("Add note") if index >= len(model.analysis.notes) else label
        model.edit(with_note(model.analysis, index, note), label)


def _removed(solution: Solution, analysis: Analysis, key: CursorKey) -> Analysis:
    """A cursor that the analysis would find again has to be struck out; any other is simply dropped."""
    terminal, role, node = key
    found = solution.automatic.wavefronts if solution.automatic else ()
    if role == "first" or any(front.key == key for front in found):
        return analysis.with_cursor(Cursor(terminal, role, None, node))
    return without_cursor(analysis, key)
