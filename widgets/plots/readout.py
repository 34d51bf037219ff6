"""The words under the signal plots: what is under the pointer, and the time between cursors."""

from PySide6.QtCore import QPointF

from surgelab.algorithms.display.relay.sequence import span_text
from surgelab.algorithms.display.scale import duration_text
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.lattice import FAULT, Arrival
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.model.messages import isolated, joined
from surgelab.algorithms.picking.tracing import TRACING
from surgelab.widgets.plots.drags import offered_episode
from surgelab.widgets.plots.flags import Flag, is_parked, name_of, role_words
from surgelab.widgets.plots.frame import Frame, Strip
from surgelab.widgets.plots.notes import Pin
from surgelab.widgets.plots.overlay import Overlay, Target, Threshold
from surgelab.widgets.plots.plot_model import PlotModel

GAP = "    "
# Two longer names would push the interval itself out of a laptop's window.
LONGEST_NAME = 12


def pointer_text(model: PlotModel, frame: Frame, overlay: Overlay, point: QPointF | None, target: Target | None) -> str:
    if isinstance(target, Flag):
        return _cursor_text(model, target.front)
    if isinstance(target, Threshold):
        return tr("Drag the threshold; a double-click takes it from the noise again")
    if isinstance(target, Pin):
        return " ".join(target.note.text.split())
    if point is not None and point.y() <= frame.overview.bottom():
        return _overview_text(offered_episode(model, frame, point))
    if point is not None and (arrival := overlay.arrival_at(point)):
        return arrival_text(arrival)
    strip = frame.strip_at(point) if point is not None else None
    if point is None or strip is None:
        selected = model.cursor(model.selected)
        return _cursor_text(model, selected) if selected else tr("Scroll to zoom; right-click for more")
    return _strip_text(model, frame, strip, point)


def _strip_text(model: PlotModel, frame: Frame, strip: Strip, point: QPointF) -> str:
    if point.x() < strip.area.left():
        return tr("Scroll here to magnify the row; a double-click fits it again")
    if strip.row.binary and frame.hidden_states:
        count = len(model.states)
        return tr(
            "{channel}: one of {count} status channels; scroll here for more", channel=strip.row.title, count=count
        )
    parts = [isolated(strip.row.terminal), model.axis().text(frame.time.value(point.x()))]
    for curve in strip.row.curves:
        if (value := curve.value_at(strip.time.value(point.x()))) is not None:
            parts.append(f"{isolated(curve.name)} {strip.row.unit.text(value)}".strip())
    return GAP.join(parts)


def interval_text(model: PlotModel) -> str:
    """Between the last two cursors selected; failing that, between the two that give the distance."""
    selected, reference = model.cursor(model.selected), model.cursor(model.reference)
    pair = [front for front in model.cursors() if front.used] or [w for w in model.cursors() if w.role == "first"]
    if model.by_cycles:
        pair = _protection_pair(model, selected)
    if selected and reference:
        pair = [reference, selected]
    elif selected:
        first = model.cursor((selected.terminal, "first", ""))
        others = [front for front in (first, *pair) if front and front != selected]
        pair = [selected, *others[:1]]
    if len(pair) < 2 or any(map(is_parked, pair[:2])) or model.solution is None:
        return ""
    offsets_s = model.solution.offsets_s
    start, end = sorted(pair[:2], key=lambda front: front.time_s + offsets_s[front.terminal])
    interval_s = end.time_s + offsets_s[end.terminal] - start.time_s - offsets_s[start.terminal]
    hz = model.solution.at(start.terminal).frequency_hz
    interval = render(span_text(interval_s, hz)) if model.by_cycles else duration_text(interval_s)
    text = f"Δt {_short_name(model, start)} → {_short_name(model, end)} = {interval}"
    if start.terminal == end.terminal:
        # No reflection comes back later than this on any line, so a longer interval is the protection's.
        no_wave = model.by_cycles or "ground" in (start.role, end.role) or interval_s > TRACING.reflection_span_s
        return text if no_wave else f"{text} ≙ {model.axis().reflection_text(interval_s)}"
    evidence = model.solution.evidence
    doubted = evidence and not {start.terminal, end.terminal} <= evidence.timing.trusted
    # The plots place such records by the answer, so this interval is no measurement.
    return tr("{interval} (clocks not used)", interval=text) if doubted else text


def _protection_pair(model: PlotModel, selected: Wavefront | None) -> list[Wavefront]:
    """The inception at the selected cursor's terminal; with none selected, the first terminal's and its trip."""
    terminal = selected.terminal if selected else next(iter(model.rows), "")
    keys = (
        key for key, entry in model.milestones.items() if key[0] == terminal and entry.kind in ("inception", "trip")
    )
    return list(filter(None, map(model.cursor, keys)))


def arrival_text(arrival: Arrival) -> str:
    fault = tr("fault")
    route = " → ".join(fault if node == FAULT else isolated(node) for node in (FAULT, *arrival.turns, arrival.node))
    name = role_words(arrival.role)[0] if arrival.role else tr("later reflection")
    return tr("Predicted {wave}: {route}", wave=name, route=arrival.node if arrival.role == "neighbour" else route)


def _overview_text(episode: int | None) -> str:
    if episode is None:
        return tr("The whole record: click to go there, drag to choose a span")
    return tr("Click to analyse episode {number}", number=episode + 1)


def _cursor_text(model: PlotModel, front: Wavefront) -> str:
    # The flag under a drag is the one that was picked up; the cursor has moved on since.
    front = model.cursor(front.key) or front
    name = f"{isolated(front.terminal)} {name_of(model, front)}"
    if milestone := model.milestones.get(front.key):
        name = render(joined(": ", [name, milestone.detail]))
    elif is_parked(front):
        name = tr("{cursor}, not placed yet", cursor=name)
    else:
        name = tr("{cursor}, set by hand", cursor=name) if front.by_hand else tr("{cursor}, found", cursor=name)
    return GAP.join((name, model.axis().text(model.plot_time(front))))


def _short_name(model: PlotModel, front: Wavefront) -> str:
    name, half = front.terminal, LONGEST_NAME // 2
    name = isolated(name if len(name) <= LONGEST_NAME + 1 else f"{name[:half]}…{name[-half:]}")
    if front.key in model.milestones:
        return f"{name} {name_of(model, front)}"
    return f"{name} {role_words(front.role)[1]}{front.node if front.role == 'marker' else ''}"
