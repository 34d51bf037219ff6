"""The figures of what the protection saw: status channels, r.m.s. traces, the R-X planes and the differential."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from surgelab.algorithms.display.relay.derived import DERIVED_ROWS, derived_row
from surgelab.algorithms.display.relay.differential import AMPERES, PHASES, DifferentialView
from surgelab.algorithms.display.relay.ends import RelayEnd
from surgelab.algorithms.display.relay.instants import Instant
from surgelab.algorithms.display.relay.loci import LOOP_TITLES, ImpedanceView, Plane
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.arrays import Complexes
from surgelab.report.axes import Axes, AxesCurve, Range
from surgelab.report.colours import INK, MUTED, OCHRE, PAPER, PHASE_COLOURS, PURPLE
from surgelab.report.drawing import WIDTH, Dot, Drawing, Polyline, flag
from surgelab.report.flags import FLAGS_HEIGHT, CursorFlag, draw_flags
from surgelab.report.signal_figures import AXIS_HEIGHT, LEFT, TITLE_HEIGHT, FigureRow, plot_row

TRACE_HEIGHT = 40.0
HALF = WIDTH / 2
MAX_LOCUS_POINTS = 600


def traces_figure(end: RelayEnd, span_s: Range, cursors: Sequence[Instant]) -> Drawing:
    rows, start_s = [], end.traces.start_s + end.offset_s
    for key in DERIVED_ROWS:
        if row := derived_row(end, key):
            named = zip(row.curves, PHASE_COLOURS if key.startswith("rms") else (INK, PURPLE, OCHRE), strict=False)
            curves = [AxesCurve(name, colour, values, start_s, end.traces.step_s) for (name, values), colour in named]
            rows.append(FigureRow((key,), render(row.title), curves, row.unit))
    step = TITLE_HEIGHT + TRACE_HEIGHT
    drawing = Drawing(FLAGS_HEIGHT + len(rows) * step + AXIS_HEIGHT)
    plots = [
        plot_row(drawing, row, FLAGS_HEIGHT + TITLE_HEIGHT + k * step, span_s, row is rows[-1], TRACE_HEIGHT)
        for k, row in enumerate(rows)
    ]
    flags = [CursorFlag(at.plot_s, (render(at.title), render(at.label)), MUTED, False) for at in cursors]
    draw_flags(plots, flags, FLAGS_HEIGHT)
    return drawing


def impedance_figure(view: ImpedanceView, plot_s: float, until_s: float) -> Drawing:
    """With dots at `plot_s`."""
    (middle, half), side = view.square(plot_s), HALF - LEFT - 16
    drawing = Drawing(TITLE_HEIGHT + side + AXIS_HEIGHT)
    xs, ys = (middle.real - half, middle.real + half), (middle.imag - half, middle.imag + half)
    for k, plane in enumerate(view.planes):
        axes = Axes(drawing, LEFT + k * (HALF + 16), TITLE_HEIGHT, side, side, xs, ys)
        axes.title(tr("{loops}: X [Ω]", loops=LOOP_TITLES[plane.loops]), side / 2)
        drawing.legend(zip(plane.names, PHASE_COLOURS, strict=True), axes.right, axes.top - 3.5)
        axes.x_ticks(1.0, "R [Ω]")
        axes.y_ticks(1.0)
        axes.frame()
        _draw_plane(axes, plane, plot_s, until_s)
    return drawing


def _draw_plane(axes: Axes, plane: Plane, plot_s: float, until_s: float) -> None:
    for zone in plane.zones:
        _path(axes, zone.outline, MUTED, 0.6, 2.5 * zone.setting.reverse)
    _path(axes, np.array([0, *(ohm for _, ohm in plane.line)], dtype=np.complex128), INK, 1.4)
    for locus, colour in zip(plane.until(until_s), PHASE_COLOURS, strict=True):
        _path(axes, locus, colour)
    for ohm, colour in zip(plane.at(plot_s), PHASE_COLOURS, strict=True):
        _dot(axes, ohm, colour)
    for name, ohm in (*plane.line[-1:], *{zone.name: zone.tip for zone in plane.zones}.items()):
        if name and axes.across.holds(ohm.real) and axes.up.holds(ohm.imag):
            x, y = axes.across.pixel(ohm.real), axes.up.pixel(ohm.imag)
            spots = ((gap, y + rise) for rise in ((-3, 9) if ohm.imag > 0 else (9, -3)) for gap in (-4, 4))
            axes.drawing.label(flag(x, gap, at, name, INK) for gap, at in spots)


def differential_figure(view: DifferentialView, plot_s: float) -> Drawing:
    height, width = 130.0, HALF - LEFT - 16
    drawing = Drawing(TITLE_HEIGHT + height + AXIS_HEIGHT)
    most_a, top_a = (1.08 * max(float(rows.max()), view.pickup_a) for rows in (view.restraint_a, view.operate_a))
    (factor, unit), times_s = AMPERES.suited(most_a), (float(view.times_s[0]), float(view.times_s[-1]))
    plane = Axes(drawing, LEFT, TITLE_HEIGHT, width, height, (0.0, most_a), (0.0, top_a))
    course = Axes(drawing, LEFT + HALF + 16, TITLE_HEIGHT, width, height, times_s, (0.0, top_a))
    plane.title(tr("Differential against restraint [{unit}]", unit=unit), width)
    plane.x_ticks(factor, unit)
    plane.y_ticks(factor)
    plane.frame()
    course.title(tr("Differential [{unit}]", unit=unit), width / 2)
    drawing.legend(zip(PHASES, PHASE_COLOURS, strict=True), course.right, course.top - 3.5)
    course.grid(factor)
    restraint_a, threshold_a = view.characteristic(most_a)
    _path(plane, restraint_a + 1j * threshold_a, INK, 0.9, 2.5)
    for operate_a, restraint_a, colour in zip(view.operate_a, view.restraint_a, PHASE_COLOURS, strict=True):
        for axes, points in ((plane, restraint_a + 1j * operate_a), (course, view.times_s + 1j * operate_a)):
            _path(axes, points, colour)
            if (index := view.index(plot_s)) is not None:
                _dot(axes, points[index], colour)
    return drawing


def _dot(axes: Axes, point: complex, colour: str) -> None:
    if axes.across.holds(point.real) and axes.up.holds(point.imag):
        axes.drawing.add(
            Dot(axes.across.pixel(float(point.real)), axes.up.pixel(float(point.imag)), 2.6, colour, PAPER)
        )


def _path(axes: Axes, points: Complexes, colour: str, width: float = 0.6, dash: float = 0.0) -> None:
    for run in runs_inside(points[:: len(points) // MAX_LOCUS_POINTS + 1], axes.xs, axes.ys):
        corners = tuple((axes.across.pixel(point.real), axes.up.pixel(point.imag)) for point in run)
        axes.drawing.add(Polyline(corners, colour, width, dash))


def runs_inside(points: Complexes, xs: Range, ys: Range) -> Iterator[list[complex]]:
    """The parts of a path that lie in a frame, each cut where it leaves. NaN breaks the path."""
    run: list[complex] = []
    for start, end in pairwise(points.tolist()):
        first, last, step = 0.0, float(np.isfinite(end - start)), end - start
        for at, way, (low, high) in ((start.real, step.real, xs), (start.imag, step.imag, ys)) if last else ():
            enter, leave = sorted(((low - at) / way, (high - at) / way)) if way else (0.0, float(low <= at <= high))
            first, last = max(first, enter), min(last, leave)
        if first < last:
            run += [*([] if run else [start + first * step]), start + last * step]
        if run and not first < last == 1:
            yield run
            run = []
    if run:
        yield run
