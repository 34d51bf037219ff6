"""Where everything lies in the signal plots, for one size and one view. Painting and the mouse both read it."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFontMetricsF

from surgelab.algorithms.display.episodes import episode_span
from surgelab.algorithms.display.labels import spread
from surgelab.algorithms.display.scale import Scale
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.episode import KIND_NAMES
from surgelab.widgets.plots.curves import Outline
from surgelab.widgets.plots.plot_model import PlotModel
from surgelab.widgets.plots.rows import Row
from surgelab.widgets.theme import colours

MARGIN_PX = 8
ROW_GAP_PX = 3
# Rows share the height, down to this many lines of text each; past that the stack scrolls.
MIN_ROW_LINES = 3.6
FOOT_PX = 4
# The status channels take no more of the height than this; the rest of them scroll.
PANE_FRACTION = 0.27


@dataclass(frozen=True)
class Caption:
    colour: str
    words: str
    area: QRectF


@dataclass(frozen=True, eq=False)
class Strip:
    """A row in its place. `time` maps its terminal's record time."""

    row: Row
    area: QRectF
    time: Scale
    height: Scale
    outlines: tuple[Outline, ...]
    clipped: tuple[Outline, ...]
    captions: tuple[Caption, ...]
    """The title and the legend, from right to left: clear of the first arrival, and above the curves' own height."""

    def point(self, time_s: float, value: float) -> QPointF:
        return QPointF(self.time.pixel(time_s), self.height.pixel(value))

    def data_at(self, point: QPointF) -> tuple[float, float]:
        """The record time and the value of the nearest point of the row."""
        x = min(max(point.x(), self.area.left() + 1), self.area.right() - 1)
        return self.time.value(x), self.height.value(min(max(point.y(), self.height.end), self.height.start))

    def threshold_levels(self, threshold: float | None = None) -> tuple[float, ...]:
        """The plotted values at which a threshold lies; by default, the trace's own."""
        if self.row.trace is None or not self.row.has_threshold:
            return ()
        threshold = self.row.trace.threshold if threshold is None else threshold
        return (threshold**2,) if self.row.squared else (threshold, -threshold)


@dataclass(frozen=True, eq=False)
class Band:
    """One terminal: a lane for its cursors' flags, and those of its rows that are not scrolled out of sight."""

    terminal: str
    lane: QRectF
    area: QRectF
    time: Scale
    strips: tuple[Strip, ...]


@dataclass(frozen=True)
class EpisodeMark:
    index: int
    stretch: QRectF
    """Its part of the overview."""
    tag: QRectF | None
    """Above the overview. A lone episode needs none."""
    words: str


@dataclass(frozen=True, eq=False)
class Frame:
    overview: QRectF
    whole: Scale
    """Plot time along the overview."""
    body: QRectF
    axis: QRectF
    time: Scale
    bands: tuple[Band, ...]
    hidden_px: int
    """How much taller the stack is than the body."""
    episodes: tuple[EpisodeMark, ...]
    pane: QRectF
    """Of the status channels, between the body and the axis."""
    states: tuple[Strip, ...]
    hidden_states: int

    @property
    def stack(self) -> QRectF:
        """The body with its margins."""
        return QRectF(0, self.body.top(), self.body.right() + MARGIN_PX, self.body.height())

    def episode_at(self, point: QPointF) -> int | None:
        tagged = (mark for mark in self.episodes if mark.tag and mark.tag.contains(point))
        near = [mark for mark in self.episodes if mark.stretch.adjusted(-3, 0, 3, 0).contains(point)]
        mark = next(tagged, None) or min(near, key=lambda mark: mark.stretch.width(), default=None)
        return mark.index if mark else None

    def band(self, terminal: str) -> Band:
        return next(band for band in self.bands if band.terminal == terminal)

    def strip(self, terminal: str, key: str) -> Strip | None:
        strips = (*(strip for band in self.bands for strip in band.strips), *self.states)
        return next((strip for strip in strips if (strip.row.terminal, strip.row.key) == (terminal, key)), None)

    def band_at(self, point: QPointF) -> Band | None:
        bands = self.bands if self.stack.contains(point) else ()
        return next((band for band in bands if band.lane.top() <= point.y() <= band.area.bottom()), None)

    def strip_at(self, point: QPointF) -> Strip | None:
        if self.pane.contains(point):
            return next((strip for strip in self.states if point.y() <= strip.area.bottom() + 1), None)
        band = self.band_at(point)
        strips = band.strips if band and point.y() >= band.area.top() else ()
        return next((strip for strip in strips if point.y() <= strip.area.bottom() + ROW_GAP_PX), None)


def lay_out(
    model: PlotModel, width: float, height: float, metrics: QFontMetricsF, scroll_px: int = 0, first_state: int = 0
) -> Frame:
    line_px = round(metrics.height())
    left = round(max(metrics.horizontalAdvance("−00.00") + MARGIN_PX, metrics.horizontalAdvance(tr("Record")))) + 6
    across = max(width - left - MARGIN_PX, 10)
    several = model.solution is not None and len(model.solution.episodes) > 1
    overview = QRectF(left, 4 + several * (line_px + 6), across, 2.4 * line_px // 1)
    axis = QRectF(left, height - line_px - 7, across, line_px + 7)
    body = QRectF(left, overview.bottom() + MARGIN_PX, across, max(axis.top() - overview.bottom() - MARGIN_PX, 10))
    time = Scale(model.span.start_s, model.span.end_s, body.left(), body.right())

    stacks = {terminal: [row for row in stack if not row.binary] for terminal, stack in model.rows.items()}
    lane_px, sharing = line_px + 14, sum(map(len, stacks.values()))
    room_px = body.height() * PANE_FRACTION if sharing else body.height() - lane_px * len(stacks)
    pane, states = _status_pane(model, body, room_px, first_state, metrics)
    body.setBottom(pane.top())
    row_px = max((body.height() - lane_px * len(stacks)) // max(sharing, 1), round(MIN_ROW_LINES * line_px))

    bands, y = [], body.top() - scroll_px
    for terminal, stack in stacks.items():
        lane = QRectF(left, y, across, lane_px)
        own_time, strips, y = time.shifted(-model.offsets_s[terminal]), [], lane.bottom()
        for row in stack:
            area = QRectF(left, y, across, row_px - ROW_GAP_PX)
            if area.intersects(body):
                strips.append(_strip(model, row, area, own_time, metrics))
            y = area.bottom() + ROW_GAP_PX
        bands.append(Band(terminal, lane, QRectF(left, lane.bottom(), across, y - lane.bottom()), own_time, (*strips,)))
    extent = model.extent()
    whole = Scale(extent.start_s, extent.end_s, overview.left(), overview.right())
    hidden_px, marks = max(round(y + scroll_px - body.bottom()), 0), _episode_marks(model, overview, whole, metrics)
    hidden_states = len(model.states) - len(states)
    return Frame(overview, whole, body, axis, time, tuple(bands), hidden_px, marks, pane, states, hidden_states)


def _status_pane(
    model: PlotModel, body: QRectF, room_px: float, first: int, metrics: QFontMetricsF
) -> tuple[QRectF, tuple[Strip, ...]]:
    """At the foot of the body, and a whole number of rows tall."""
    step_px = round(metrics.height()) + 1
    count = min(len(model.states), max(int(room_px // step_px), 1))
    first, height_px = min(first, len(model.states) - count), count * step_px + bool(count) * ROW_GAP_PX
    pane, strips = QRectF(body.left(), body.bottom() - height_px, body.width(), height_px), []
    for k, row in enumerate(model.states[first : first + count]):
        area = QRectF(pane.left(), pane.top() + ROW_GAP_PX + k * step_px, pane.width(), step_px - 1)
        time = Scale(model.span.start_s, model.span.end_s, area.left(), area.right())
        time, words = time.shifted(-model.offsets_s[row.terminal]), model.state_title(row)
        width = min(metrics.horizontalAdvance(words) + 9, area.width() / 2.3)
        title = Caption(colours().text, words, QRectF(area.right() - width, area.top(), width, area.height()))
        height = Scale(0.0, 1.0, area.bottom(), area.top())
        strips.append(Strip(row, area, time, height, (row.curves[0].outline(time),), (), (title,)))
    return pane, tuple(strips)


def _episode_marks(model: PlotModel, overview: QRectF, whole: Scale, metrics: QFontMetricsF) -> tuple[EpisodeMark, ...]:
    if model.solution is None:
        return ()
    episodes = [entry.episode for entry in model.solution.episodes]
    spans = [episode_span(episode, model.offsets_s) for episode in episodes]
    xs = [whole.pixel(span.start_s) for span in spans]
    names = [f"{number} {render(KIND_NAMES[episode.kind])}" for number, episode in enumerate(episodes, 1)]
    if sum(metrics.horizontalAdvance(name) + 14 for name in names) > overview.width() / 2:
        names = [name.partition(" ")[0] for name in names]
    widths = [metrics.horizontalAdvance(name) + 10 for name in names]
    marks = []
    for k, left in enumerate(spread(xs, widths, overview.left(), overview.right())):
        width = min(max(spans[k].length_s / whole.per_pixel, 2), overview.right() - xs[k])
        tag = QRectF(left, 2, widths[k], metrics.height() + 3) if len(episodes) > 1 else None
        marks.append(EpisodeMark(k, QRectF(xs[k], overview.top(), width, overview.height()), tag, names[k]))
    return tuple(marks)


def _strip(model: PlotModel, row: Row, area: QRectF, time: Scale, metrics: QFontMetricsF) -> Strip:
    palette, magnified = colours(), model.magnified.get((row.terminal, row.key), 1.0)
    outlines = tuple(curve.outline(time) for curve in row.curves)
    low, high = _value_range(row, outlines)
    centre = 0.0 if row.trace else (low + high) / 2
    low, high = centre + (low - centre) / magnified, centre + (high - centre) / magnified
    height = Scale(low, high, area.bottom() - FOOT_PX, area.top() + metrics.height() + 1)
    if (held := model.held_threshold) and (held.terminal, held.row) == (row.terminal, row.key):
        height = held.height
    clipped = tuple(marks for curve in row.curves if (marks := curve.clipped_outline(time)))

    unit = row.unit.suited(max(-height.low, height.high))[1]
    parts = [(palette.muted, f"{row.title} [{unit}]" if unit else row.title)]
    parts += [(curve.colour, curve.name) for curve in reversed(row.curves) if curve.name]
    if magnified > 1.01:
        parts.append((palette.warning, language().number(f"×{magnified:.3g}")))
    if clipped:
        parts.append((palette.warning, tr("● clipped")))
    captions: list[Caption] = []
    right = area.right()
    for colour, words in parts:
        width = min(metrics.horizontalAdvance(words) + 9, area.width() / (7 if captions else 2.3))
        captions.append(Caption(colour, words, QRectF(right := right - width, area.top(), width, metrics.height())))
    return Strip(row, area, time, height, outlines, clipped, tuple(captions))


def _value_range(row: Row, outlines: tuple[Outline, ...]) -> tuple[float, float]:
    """What is in view, and for a detector its threshold too."""
    bounds = [bound for outline in outlines if (bound := outline.bounds())] or [(0.0, 0.0)]
    low, high = min(low for low, _ in bounds), max(high for _, high in bounds)
    if row.trace:
        threshold = row.trace.threshold ** (1 + row.squared) if row.has_threshold else 0.0
        high = max(high, -low, 1.2 * threshold) or 1.0
        return (0.0 if row.squared else -high), high
    # A flat line, or one that differs only by rounding, still needs a scale.
    if high - low <= 1e-9 * abs(high):
        return low - (abs(low) or 1.0), high + (abs(high) or 1.0)
    return low, high
