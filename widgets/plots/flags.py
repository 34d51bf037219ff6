"""The cursors' flags: their words, and places for them that never overlap."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetricsF

from surgelab.algorithms.display.episodes import milliseconds
from surgelab.algorithms.display.labels import GAP_PX, spread
from surgelab.algorithms.display.scale import duration_text
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.location import Role, Wavefront
from surgelab.algorithms.model.messages import Message, joined
from surgelab.widgets.plots.frame import Band
from surgelab.widgets.plots.plot_model import PlotModel

PADDING_PX = 10
# A flag further than this from its cursor is hard to follow, so the words are shortened first.
FURTHEST_PX = 12
# The wording, from 0 (fullest) to 2 (initials), of the cursors that matter and of the rest, in the order tried.
WORDINGS = ((0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2))
ROLE_WORDS: dict[Role, tuple[Message, Message]] = {
    "first": (Message("first arrival"), Message("1st")),
    "fault-echo": (Message("fault reflection"), Message("fault")),
    "far-echo": (Message("far-end reflection"), Message("far")),
    "junction": (Message("junction reflection"), Message("jct")),
    "neighbour": (Message("neighbour's reflection"), Message("nbr")),
    "ground": (Message("ground mode"), Message("gnd")),
    "marker": (Message("marker"), Message("M")),
}


@dataclass(frozen=True)
class Flag:
    front: Wavefront
    x: float
    area: QRectF
    words: str
    side: int = 0
    """−1 or 1 for a signpost to the nearest cursor that is out of sight to the left or right."""


def role_words(role: Role) -> tuple[str, str]:
    """A role's name, and its short form."""
    name, short = ROLE_WORDS[role]
    return render(name), render(short)


def is_parked(front: Wavefront) -> bool:
    """It waits for a student to place it, so its time means nothing."""
    return math.isinf(front.sigma_s)


def cursor_name(role: Role, node: str = "") -> str:
    name = role_words(role)[0]
    return f"{name} {node}" if role == "marker" else f"{name} ({node})" if node else name


def name_of(model: PlotModel, front: Wavefront) -> str:
    milestone = model.milestones.get(front.key)
    return render(milestone.name) if milestone else cursor_name(front.role, front.node)


def place_flags(model: PlotModel, band: Band, metrics: QFontMetricsF) -> list[Flag]:
    own, time = [front for front in model.cursors() if front.terminal == band.terminal], band.time
    before, after = [w for w in own if w.time_s < time.low], [w for w in own if w.time_s > time.high]
    # Of those out of sight, one that decides the distance is worth going to before one that only supports it.
    fronts = sorted(before, key=_matters)[-1:] + [front for front in own if time.holds(front.time_s)]
    fronts += sorted(after, key=lambda front: not _matters(front))[:1]
    sides = [int(front.time_s > time.high) - int(front.time_s < time.low) for front in fronts]
    xs = [min(max(time.pixel(front.time_s), time.start), time.end) for front in fronts]
    wordings = [_wordings(model, front, side) for front, side in zip(fronts, sides, strict=True)]
    matters = [_matters(front) and not side for front, side in zip(fronts, sides, strict=True)]
    for main, other in WORDINGS:
        words = [wording[main if matter else other] for wording, matter in zip(wordings, matters, strict=True)]
        widths = [min(metrics.horizontalAdvance(text), band.lane.width() / 3) + PADDING_PX for text in words]
        lefts = spread(xs, widths, band.lane.left(), band.lane.right())
        fits = sum(widths) + GAP_PX * len(widths) <= band.lane.width()
        # A relay acts within a few pixels of the inception, and its times are worth a longer leader.
        reach = band.lane.width() if model.milestones else FURTHEST_PX
        if fits and all(a - reach <= x <= a + w + reach for x, a, w in zip(xs, lefts, widths, strict=True)):
            break
    return [
        Flag(front, x, QRectF(left, band.lane.top() + 4, width, metrics.height() + 4), text, side)
        for front, x, left, width, text, side in zip(fronts, xs, lefts, widths, words, sides, strict=True)
    ]


def _matters(front: Wavefront) -> bool:
    return front.used or front.by_hand or front.role == "first"


def _wordings(model: PlotModel, front: Wavefront, side: int) -> tuple[str, str, str]:
    name, short = role_words(front.role)
    line = model.solution.analysis.line if model.solution else None
    if front.role in ("junction", "marker") or (front.role == "far-echo" and line and len(line.ends) > 2):
        name, short = cursor_name(front.role, front.node), f"{short} {front.node}".strip()
    if milestone := model.milestones.get(front.key):
        name = short = render(joined(" ", [milestone.name, "" if milestone.change else milestone.detail]))
    if side:
        name, short = (f"◂ {words}" if side < 0 else f"{words} ▸" for words in (name, short))
        return name, name, short
    if milestone and milestone.kind not in ("inception", "trigger"):
        return tr("{event} {time}", event=name, time=milliseconds(milestone.after_s)), name, short
    if is_parked(front):
        return tr("{cursor}: drag me", cursor=name), name, short
    full, first = name, model.cursor((front.terminal, "first", ""))
    if first and front.role != "first" and not is_parked(first):
        delay_s = front.time_s - first.time_s
        distance = model.display.time_mode == "distance" and front.role != "ground"
        full += f"  {model.axis().reflection_text(delay_s) if distance else duration_text(delay_s, '+')}"
    if front.by_hand and front.role != "marker":
        return tr("{label} · by hand", label=full), f"{name} *", f"{short} *"
    return full, name, short
