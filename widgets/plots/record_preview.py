"""Long records as they were read, to look at while the event is being sought in them."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from surgelab.algorithms.display.envelope import Envelope
from surgelab.algorithms.display.scale import Scale
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.widgets.plots import painting
from surgelab.widgets.plots.curves import Curve
from surgelab.widgets.plots.static_layer import paint_lane
from surgelab.widgets.theme import colours

MAX_CHANNELS = 6
MARGIN_PX = 12


class RecordPreview(QWidget):
    """Each terminal's first channels, sample by sample: neither skews nor clocks are applied yet."""

    def __init__(self, terminals: tuple[TerminalSetup, ...], notice: str) -> None:
        super().__init__()
        self.setAccessibleName(notice)
        self._notice = notice
        self.curves = [
            Curve(f"{setup.name}: {channel.name}", colours().phases[k % 3], Envelope(channel.samples), 0.0, 1.0)
            for setup in terminals
            for k, channel in enumerate(setup.record.channels[:MAX_CHANNELS])
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics = QFontMetricsF(self.font())
        heading = QRectF(0, 0, self.width(), 2.5 * metrics.height())
        names_px = max((metrics.horizontalAdvance(curve.name) for curve in self.curves), default=0) + 2 * MARGIN_PX
        left, lane_px = min(names_px, self.width() / 4), (self.height() - heading.height()) / max(len(self.curves), 1)
        with QPainter(self) as painter:
            painting.text(painter, colours().text, heading, self._notice)
            for k, curve in enumerate(self.curves):
                lane = QRectF(left, heading.bottom() + k * lane_px, self.width() - left - MARGIN_PX, 0.85 * lane_px)
                painting.caption(painter, colours().muted, QRectF(0, lane.top(), left, lane.height()), curve.name)
                painter.fillRect(lane, painting.wash())
                paint_lane(painter, curve, Scale(0, max(curve.end_s, 1), lane.left(), lane.right()), lane, curve.colour)
