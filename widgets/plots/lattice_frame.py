"""Where everything lies in the lattice: a panel for each chain of the line, and a lane for each terminal's trace."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFontMetricsF

from surgelab.algorithms.display.scale import Scale, TimeSpan
from surgelab.algorithms.model.lattice import Chain, unfold
from surgelab.algorithms.model.line import Line, Place

MARGIN_PX = 10
PANEL_GAP_PX = 26
LANE_GAP_PX = 8
# The traces' lanes together take at most this fraction of the width.
LANES_FRACTION = 0.44
MAX_LANE_PX = 150


@dataclass(frozen=True)
class ChainPanel:
    chain: Chain
    along: Scale
    """Kilometres along the chain."""

    def node_x(self, node: str) -> float:
        return self.along.pixel(self.chain.node_km(node))


@dataclass(frozen=True)
class LatticeFrame:
    panels: tuple[ChainPanel, ...]
    lanes: dict[str, QRectF]
    body: QRectF
    line_y: float
    """Where the line itself is drawn, above the body."""
    time: Scale

    def x_of(self, place: Place) -> float:
        positions = ((panel, panel.chain.position_km(place)) for panel in self.panels)
        return next(panel.along.pixel(km) for panel, km in positions if km is not None)

    def place_at(self, x: float) -> Place:
        panel = min(self.panels, key=lambda panel: max(panel.along.start - x, x - panel.along.end))
        return panel.chain.place_at(panel.along.value(x))

    def node_x(self, node: str) -> float:
        return next(panel.node_x(node) for panel in self.panels if node in panel.chain.nodes)

    def name_areas(self, metrics: QFontMetricsF) -> list[tuple[str, QRectF]]:
        """The nodes' names that fit above the line: recorders first, then the panels' ends, then the rest."""
        nodes = [(node, panel) for panel in self.panels for node in panel.chain.nodes]
        nodes.sort(key=lambda item: (item[0] not in self.lanes, item[0] in item[1].chain.nodes[1:-1]))
        named: list[tuple[str, QRectF]] = []
        for node, panel in nodes:
            width = min(metrics.horizontalAdvance(node) + 6, self.body.width() / 4)
            lefts = (
                min(max(panel.node_x(node) - fraction * width, self.body.left()), self.body.right() + MARGIN_PX - width)
                for fraction in (0.5, 0.15, 0.85)
            )
            areas = (QRectF(left, self.line_y - 7 - metrics.height(), width, metrics.height()) for left in lefts)
            if free := next((a for a in areas if not any(a.intersects(taken) for _, taken in named)), None):
                named.append((node, free))
        return named

    def lane_at(self, point: QPointF) -> str | None:
        return next((terminal for terminal, lane in self.lanes.items() if lane.contains(point)), None)


def lay_out_lattice(
    line: Line, terminals: Sequence[str], span: TimeSpan, size: tuple[float, float], metrics: QFontMetricsF
) -> LatticeFrame:
    line_px = round(metrics.height())
    left, top = round(metrics.horizontalAdvance("−0000")) + MARGIN_PX + 4, 3 * line_px + 16
    body = QRectF(left, top, max(size[0] - left - MARGIN_PX, 10), max(size[1] - top - line_px - 10, 10))
    chains = unfold(line, terminals)
    lane_px = min(LANES_FRACTION * body.width() / max(len(terminals), 1), MAX_LANE_PX) // 1
    gap_px = min(PANEL_GAP_PX, body.width() / 4 / len(chains))
    gaps_px = gap_px * (len(chains) - 1) + MARGIN_PX * (chains[0].nodes[0] not in terminals)
    px_per_km = max(body.width() - gaps_px - len(terminals) * lane_px, 10) / line.length_km

    panels, lanes, x = [], {}, body.left()

    def add_lane(terminal: str, gap_first: bool) -> None:
        nonlocal x
        lanes[terminal] = QRectF(x + LANE_GAP_PX * gap_first, top, lane_px - LANE_GAP_PX, body.height())
        x += lane_px

    if chains[0].nodes[0] in terminals:
        add_lane(chains[0].nodes[0], gap_first=False)
    else:
        x += MARGIN_PX
    for chain in chains:
        panels.append(ChainPanel(chain, Scale(0.0, chain.length_km, x, x := x + chain.length_km * px_per_km)))
        # The far end's trace comes first, next to its own node; then those of any recorders along the way.
        for node in reversed(chain.nodes[1:]):
            if node in terminals:
                add_lane(node, gap_first=True)
        x += gap_px
    return LatticeFrame(tuple(panels), lanes, body, top - 12, Scale(span.start_s, span.end_s, top, body.bottom()))
