"""The one-line diagram, the towers around the fault and Bewley's lattice."""

from dataclasses import replace
from itertools import pairwise

from surgelab.algorithms.display.answers import distance_text, front_name
from surgelab.algorithms.display.diagram import BOLT, lay_out
from surgelab.algorithms.display.episodes import surge_place
from surgelab.algorithms.display.labels import spread
from surgelab.algorithms.display.prediction import Prediction
from surgelab.algorithms.display.scale import Scale, time_unit
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.lattice import Chain, unfold
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import Location, Wavefront
from surgelab.algorithms.model.towers import TowerSpan, route_per_conductor
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import Solution
from surgelab.report.axes import Axes
from surgelab.report.colours import BLUE, INK, MUTED, OCHRE, ORANGE, PAPER, PURPLE, UNCERTAINTY_BAND
from surgelab.report.drawing import WIDTH, Anchor, Box, Dot, Drawing, Point, Polyline, TextMark, flag, shortened
from surgelab.report.fonts import text_width
from surgelab.report.wording import on_line

MARGIN = 26.0
TICKS_WIDTH, NAMES_WIDTH = 24.0, 92.0
"""The fronts are named in the margins, clear of the waves."""
NAME_ROW_HEIGHT = 9.0
LATTICE_HEIGHT = 230.0
MAX_PANELS = 3
Offset = tuple[float, float, Anchor]
# Where a label may stand from its point, the best first.
ABOVE: list[Offset] = [(0, -9, "middle"), (6, -8, "start"), (-6, -8, "end")]
BESIDE: list[Offset] = [(0, 16, "middle"), (9, 3, "start"), (-9, 3, "end")]
AROUND: list[Offset] = [ABOVE[0], *BESIDE, *ABOVE[1:], (6, 14, "start"), (-6, 14, "end")]


def one_line_diagram(line: Line, location: Location | None, monitored: set[str], unit: DistanceUnit) -> Drawing:
    layout = lay_out(line)
    depth = min(44.0 * (len({y for _, y in layout.values()}) - 1), 104.0)
    drawing = Drawing(depth + 50)
    at = {node: (MARGIN + x * (WIDTH - 2 * MARGIN), 24 + y * depth) for node, (x, y) in layout.items()}

    def point(name: str, distance_km: float) -> Point:
        section = line.section(name)
        (x0, y0), (x1, y1) = at[section.from_node], at[section.to_node]
        fraction = min(max(distance_km / section.length_km, 0.0), 1.0)
        return x0 + fraction * (x1 - x0), y0 + fraction * (y1 - y0)

    place = on_line(location)
    if location and place:
        band_km = (place.distance_km + side * (location.uncertainty_km or 0.0) for side in (-1, 1))
        drawing.add(Polyline(tuple(point(place.section, km) for km in band_km), UNCERTAINTY_BAND, 9))
    for section in line.sections:
        colour, width = (OCHRE, 4.0) if section.kind == "cable" else (MUTED, 1.5)
        (x0, y0), (x1, y1) = at[section.from_node], at[section.to_node]
        drawing.line((x0, y0), (x1, y1), colour, width)
        if x0 == x1 or y0 == y1:
            drawing.taken.append((min(x0, x1), min(y0, y1) - 1, max(x0, x1), max(y0, y1) + 1))
    drawing.add(*(_node_dot(spot, node in monitored, node in line.ends) for node, spot in at.items()))
    rivals = [candidate.place for candidate in location.candidates] if location else []
    places = list(enumerate(filter(None, [place, *rivals]), 1))
    for _, marked in places:
        drawing.cross(*point(marked.section, marked.distance_km), *((4.6, 2.4) if marked is place else (3.6, 1.0)))
    if struck := surge_place(location):
        _surge(drawing, point(struck.section, struck.distance_km), render(distance_text(struck.distance_km), unit))
    small = len(line.sections) > 8
    for node in sorted(line.nodes, key=lambda node: (node not in monitored, node not in line.ends)):
        size, name = 9.5 if node in monitored or not small else 6.5, shortened(node, 120, 9.5)
        _label_near(drawing, at[node], TextMark(0, 0, name, size, INK, bold=node in monitored))
    for number, marked in places:
        text = (f"{number}: " if rivals else "") + render(distance_text(marked.distance_km), unit)
        _label_near(drawing, point(marked.section, marked.distance_km), TextMark(0, 0, text, 8.5, ORANGE, bold=True))
    for section in () if small else line.sections:
        length = language().number(unit.text(section.length_km, ".6g"))
        text = tr("{length} cable", length=length) if section.kind == "cable" else length
        spots = (point(section.name, fraction * section.length_km) for fraction in (0.5, 0.3, 0.7))
        any(_label_near(drawing, spot, TextMark(0, 0, text, 8), BESIDE) for spot in spots)
    return drawing


def _node_dot(spot: Point, monitored: bool, end: bool) -> Dot:
    return Dot(*spot, 4.2 if monitored or end else 1.6, *((BLUE, BLUE) if monitored else (PAPER, MUTED)))


def _surge(drawing: Drawing, spot: Point, distance: str = "") -> None:
    x, y = spot
    drawing.add(Polyline(tuple((x + dx, y + dy) for dx, dy in (*BOLT, BOLT[0])), OCHRE, 1.1))
    drawing.taken.append((x - 3.5, y - 16, x + 6, y))
    if distance:
        words = TextMark(0, 0, tr("surge, {distance}", distance=distance), 8.5, OCHRE, bold=True)
        _label_near(drawing, spot, words, [(10, -7, "start"), (-8, -7, "end"), *BESIDE])


def _label_near(drawing: Drawing, spot: Point, like: TextMark, offsets: list[Offset] = AROUND) -> bool:
    choices = (replace(like, x=spot[0] + dx, y=spot[1] + dy, anchor=side) for dx, dy, side in offsets)
    return drawing.label(choices) is not None


def tower_strip(line: Line, place: Place, uncertainty_km: float, span: TowerSpan) -> Drawing:
    """The towers to search, to scale, under the band of the uncertainty."""
    drawing, ground = Drawing(48), 34.0
    scale = Scale(span.covered[0].distance_km, span.covered[-1].distance_km + 1e-9, 2 * MARGIN, WIDTH - 2 * MARGIN)
    at_km = span.before.distance_km + span.past_km
    reach_km = uncertainty_km * route_per_conductor(line.section(place.section))
    start, end = (min(max(scale.pixel(at_km + side), scale.start), scale.end) for side in (-reach_km, reach_km))
    drawing.add(Box(start, 3, end - start, ground - 3, UNCERTAINTY_BAND))
    drawing.line((MARGIN, ground), (WIDTH - MARGIN, ground), MUTED, 0.5)
    xs = [scale.pixel(tower.distance_km) for tower in span.covered]
    half = min(4.5, (scale.end - scale.start) / len(xs) / 3)
    for x in xs:
        drawing.add(Polyline(((x - half, ground), (x, 6), (x + half, ground), (x - half / 2, 20)), MUTED))
        drawing.line((x - 1.3 * half, 11), (x + 1.3 * half, 11), MUTED)
    for x0, x1 in pairwise(xs):
        drawing.add(Polyline(tuple((x0 + (x1 - x0) * k / 12, 11 + _sag(k / 12)) for k in range(13)), INK, 0.6))
    span_km = span.after.distance_km - span.before.distance_km
    drawing.cross(scale.pixel(at_km), 11 + _sag(span.past_km / span_km if span_km else 0.0), 4.2, 2.2)
    for tower in (span.before, span.after, span.covered[0], span.covered[-1], *span.covered):
        x, nearest = scale.pixel(tower.distance_km), tower in (span.before, span.after)
        name, colour = shortened(tower.name, 100, 8.5), INK if nearest else MUTED
        drawing.label([TextMark(x, 45, name, 8.5, colour, "middle", nearest)])
    return drawing


def _sag(fraction: float) -> float:
    return 28 * fraction * (1 - fraction)


def lattice(solution: Solution, prediction: Prediction, unit: DistanceUnit) -> Drawing:
    """A panel for each chain of the line that holds the fault or a recorder, with time running down."""
    monitored = [signals.name for signals in solution.signals]
    trunk, *branches = unfold(prediction.line, monitored)
    branches = [c for c in branches if c.position_km(prediction.place) is not None or set(c.nodes[1:]) & {*monitored}]
    chains = [trunk, *branches][:MAX_PANELS]
    fault_s = prediction.fault_s
    fronts_s = [front.time_s - fault_s[front.terminal] for front in solution.wavefronts if front.terminal in fault_s]
    end_s = min(1.15 * max([prediction.horizon_s / 2, *fronts_s]), prediction.horizon_s)
    drawing, left, gap = Drawing(LATTICE_HEIGHT + 34), TICKS_WIDTH + NAMES_WIDTH, 22.0
    total_km = sum(chain.length_km for chain in chains)
    fractions = [max(chain.length_km / total_km, 0.25) for chain in chains]
    factor, time_name = time_unit(end_s)
    drawing.add(TextMark(TICKS_WIDTH - 3, 10, time_name, anchor="end", bold=True))
    for chain, fraction in zip(chains, fractions, strict=True):
        width = fraction / sum(fractions) * (WIDTH - TICKS_WIDTH - 2 * NAMES_WIDTH - gap * (len(chains) - 1))
        axes = Axes(drawing, left, 20, width, LATTICE_HEIGHT, (0, chain.length_km), (0, end_s), downwards=True)
        axes.y_ticks(factor, labelled=False)
        for y, words in axes.y_marks(factor) if chain is trunk else ():
            drawing.label([TextMark(TICKS_WIDTH - 3, y + 2.4, words, 7, anchor="end")])
        axes.x_ticks(1 / unit.km, unit.name)
        _waves(axes, chain, prediction, surge=surge_place(solution.location) is not None)
        _nodes(axes, chain, solution, prediction, unit, on_trunk=chain is trunk)
        left += width + gap
    return drawing


def _waves(axes: Axes, chain: Chain, prediction: Prediction, surge: bool) -> None:
    end_s = axes.ys[1]
    for leg in sorted(prediction.waves.legs, key=lambda leg: leg.strength):
        start_km, end_km = (chain.position_km(Place(leg.section, km)) for km in (leg.start_km, leg.end_km))
        if start_km is None or end_km is None or leg.start_s >= end_s or leg.end_s <= leg.start_s:
            continue
        stop_s = min(leg.end_s, end_s)
        stop_km = start_km + (end_km - start_km) * (stop_s - leg.start_s) / (leg.end_s - leg.start_s)
        ends = [(axes.across.pixel(km), axes.up.pixel(t)) for km, t in ((start_km, leg.start_s), (stop_km, stop_s))]
        width = 0.15 + min(leg.strength, 1.0)
        axes.drawing.line(ends[0], ends[1], *((OCHRE, 0.6, 2.5) if leg.mode == "ground" else (BLUE, width, 0.0)))
    if (fault_km := chain.position_km(prediction.place)) is not None:
        x = axes.across.pixel(fault_km)
        axes.drawing.line((x, axes.top), (x, axes.bottom), MUTED if surge else ORANGE, 0.6, 2.5)
        if surge:
            _surge(axes.drawing, (x, axes.top))
        else:
            axes.drawing.cross(x, axes.top, 3.6, 1.8)


def _nodes(
    axes: Axes, chain: Chain, solution: Solution, prediction: Prediction, unit: DistanceUnit, on_trunk: bool
) -> None:
    drawing, measured = axes.drawing, chain.nodes if on_trunk else chain.nodes[1:]
    for node in sorted(chain.nodes, key=lambda node: node not in prediction.fault_s):
        x = axes.across.pixel(chain.node_km(node))
        drawing.line((x, axes.top), (x, axes.bottom), MUTED, 1.1 if node in prediction.fault_s else 0.4)
        _label_near(drawing, (x, axes.top), TextMark(0, 0, shortened(node, 90, 9), 9, INK, bold=True), ABOVE)
    for node in (node for node in measured if node in prediction.fault_s):
        fronts = (front for front in solution.wavefronts if front.terminal == node)
        timed = sorted(((front.time_s - prediction.fault_s[node], front) for front in fronts), key=lambda pair: pair[0])
        shown = [(axes.up.pixel(time_s), front) for time_s, front in timed if axes.up.holds(time_s)]
        _fronts(drawing, axes.across.pixel(chain.node_km(node)), shown, (axes.top, axes.bottom), unit)


def _name_rows(name: str, *, bold: bool) -> list[str]:
    """Wrapped to the margin. What is in brackets stays together."""
    room = NAMES_WIDTH - 10
    role, bracket, node = name.partition(" (")
    rows: list[str] = []
    for word in [*role.split(), *([f"({node}"] if bracket else [])]:
        if rows and text_width(f"{rows[-1]} {word}", 7.5, bold) <= room:
            rows[-1] += f" {word}"
        else:
            rows.append(word)
    return [shortened(row, room, 7.5, bold) for row in rows]


def _fronts(
    drawing: Drawing, x: float, fronts: list[tuple[float, Wavefront]], ys: tuple[float, float], unit: DistanceUnit
) -> None:
    """A terminal between the panels has no margin, and its fronts go by their dots alone."""
    side = -1 if x < TICKS_WIDTH + NAMES_WIDTH + 1 else 1 if x > WIDTH - NAMES_WIDTH - 1 else 0
    names = [_name_rows(render(front_name(front), unit), bold=front.used) for _, front in fronts]
    heights = [6.0 + NAME_ROW_HEIGHT * (len(rows) - 1) for rows in names]
    tops = spread([y for y, _ in fronts], heights, ys[0] - 3, ys[1])
    for (y, front), rows, top in zip(fronts, names, tops, strict=True):
        colour = ORANGE if front.by_hand else PURPLE
        if side:
            drawing.line((x, y), (x + 7 * side, top + 3), colour, 0.4)
            for k, row in enumerate(rows):
                drawing.add(flag(x, 8 * side, top + 5.5 + k * NAME_ROW_HEIGHT, row, colour, front.used))
    for y, front in sorted(fronts, key=lambda pair: pair[1].used):
        colour = ORANGE if front.by_hand else PURPLE
        drawing.add(Dot(x, y, 2.6, colour if front.used else PAPER, colour))
