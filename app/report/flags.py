"""A row of labels above a figure, each led down to its cursor without crossing any text."""

from collections.abc import Sequence
from dataclasses import dataclass

from surgelab.algorithms.display.labels import GAP_PX, spread
from surgelab.report.axes import Axes
from surgelab.report.drawing import TextMark, shortened
from surgelab.report.fonts import text_width

FLAGS_HEIGHT = 22.0
SIZE = 7.5
PADDING = 5.0


@dataclass(frozen=True)
class CursorFlag:
    time_s: float
    words: tuple[str, str]
    """In full, and for where the row is crowded."""
    colour: str
    solid: bool


def draw_flags(plots: Sequence[Axes], flags: Sequence[CursorFlag], top: float) -> None:
    """The labels stand in the `FLAGS_HEIGHT` above `top`, and the cursors run from there through every plot."""
    axes, drawing = plots[0], plots[0].drawing
    flags = sorted((flag for flag in flags if axes.across.holds(flag.time_s)), key=lambda flag: flag.time_s)
    xs, room = [axes.across.pixel(flag.time_s) for flag in flags], axes.width / max(len(flags), 1) - GAP_PX - PADDING
    full, short = ([flag.words[k] for flag in flags] for k in range(2))
    for texts in (full, short, [shortened(text, room, SIZE, bold=True) for text in short]):
        widths = [text_width(text, SIZE, flag.solid) + PADDING for text, flag in zip(texts, flags, strict=True)]
        if sum(widths) + GAP_PX * len(widths) <= axes.width:
            break
    lefts, baseline = spread(xs, widths, axes.left, axes.right), top - FLAGS_HEIGHT + 10
    for flag, x, text, left, width in zip(flags, xs, texts, lefts, widths, strict=True):
        for start, end in drawing.clear_runs(x, top, plots[-1].bottom):
            drawing.line((x, start), (x, end), flag.colour, 0.7 if flag.solid else 0.5, 0 if flag.solid else 2.5)
        drawing.line((left + 2, baseline + 2.5), (left + width - 2, baseline + 2.5), flag.colour, 0.5)
        drawing.line((min(max(x, left + 2), left + width - 2), baseline + 2.5), (x, top), flag.colour, 0.5)
        drawing.add(TextMark(left + width / 2, baseline, text, SIZE, flag.colour, "middle", flag.solid))
