"""The status channels, in a pane of their own under the analogue rows, which they never squeeze."""

from collections.abc import Iterable, Sequence

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetricsF, QPainter

from surgelab.widgets.plots import painting
from surgelab.widgets.plots.frame import Frame, Strip
from surgelab.widgets.theme import colours


def paint_status_pane(painter: QPainter, frame: Frame, grid_xs: Sequence[float], several: bool) -> None:
    """With `several` terminals, the margin says whose each channel is."""
    with painting.inside(painter, frame.pane.adjusted(-frame.pane.left(), 0, 0, 0)):
        for strip in frame.states:
            area = strip.area
            painter.fillRect(area, painting.wash())
            for x in grid_xs:
                painter.fillRect(QRectF(int(x), area.top(), 1, area.height()), painting.tint(colours().grid, 0.7))
            with painting.inside(painter, area):
                _paint_bars(painter, strip)
            for caption in strip.captions:
                painting.caption(painter, caption.colour, caption.area, caption.words)
            if several:
                width = min(QFontMetricsF(painter.font()).horizontalAdvance(strip.row.terminal) + 6, area.left() - 6)
                margin = QRectF(area.left() - 3 - width, area.top(), width, area.height())
                painting.caption(painter, colours().muted, margin, strip.row.terminal)


def _paint_bars(painter: QPainter, strip: Strip) -> None:
    """A bar from the first sample that is on to the first that is off."""
    area, colour = strip.area, strip.row.curves[0].colour
    for on, off in _runs(strip):
        bar = QRectF(on, area.top() + 1, max(off - on, 1.0), area.height() - 2)
        painter.fillRect(bar, painting.tint(colour, 0.35))


def _runs(strip: Strip) -> Iterable[tuple[float, float]]:
    outline = strip.outlines[0]
    xs = strip.time.pixel(outline.times_s)
    changes = xs[np.flatnonzero(np.diff(outline.values, prepend=0))]
    return zip(changes[::2], [*changes[1::2], *xs[-1:]], strict=False)
