"""One pair of axes on a drawing, with round ticks and curves reduced to what paper can show."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surgelab.algorithms.display.envelope import Envelope
from surgelab.algorithms.display.scale import Scale, time_unit
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.samples import Samples
from surgelab.report.colours import INK, RULE
from surgelab.report.drawing import Dot, Drawing, Polyline, TextMark, shortened

# About 220 columns an inch: finer than the pen.
COLUMNS_PER_POINT = 3

Range = tuple[float, float]


@dataclass(frozen=True, eq=False)
class AxesCurve:
    name: str
    colour: str
    values: Samples
    start_s: float
    step_s: float

    def within(self, span_s: Range, columns: int) -> tuple[Floats, Floats]:
        """Times and values of a line that keeps every peak in the span."""
        first, last = ((time_s - self.start_s) / self.step_s for time_s in span_s)
        first, last = max(math.ceil(first - 1e-6), 0), min(math.floor(last + 1e-6), len(self.values) - 1)
        part = self.values[first : max(last + 1, 0)]
        positions, values = Envelope(part).bins(0, len(part), columns).outline()
        times_s = self.start_s + (first + np.minimum(positions, len(part) - 1)) * self.step_s
        return times_s[np.isfinite(values)], values[np.isfinite(values)]


@dataclass(frozen=True)
class Axes:
    drawing: Drawing
    left: float
    top: float
    width: float
    height: float
    xs: Range
    ys: Range
    downwards: bool = False

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @cached_property
    def across(self) -> Scale:
        return Scale(*self.xs, self.left, self.right)

    @cached_property
    def up(self) -> Scale:
        return Scale(*self.ys, self.top, self.bottom) if self.downwards else Scale(*self.ys, self.bottom, self.top)

    def title(self, text: str, room: float) -> None:
        self.drawing.add(TextMark(self.left, self.top - 3.5, shortened(text, room, 8, bold=True), 8, INK, bold=True))

    def grid(self, y_factor: float | None, *, numbered: bool = True) -> None:
        """A frame around time ticks and, given a factor for the values, theirs."""
        factor, name = time_unit(self.xs[1] - self.xs[0])
        self.x_ticks(factor, name if numbered else "")
        if y_factor:
            self.y_ticks(y_factor)
        self.frame()

    def frame(self) -> None:
        corners = ((self.left, self.top), (self.right, self.top), (self.right, self.bottom), (self.left, self.bottom))
        self.drawing.add(Polyline((*corners, corners[0]), RULE))

    def x_ticks(self, factor: float, unit: str = "") -> None:
        """Grid lines at round values of `value · factor`, numbered where a unit is given."""
        if unit:
            self.drawing.add(TextMark(self.right, self.bottom + 10, unit, anchor="end", bold=True))
        for x, label in self.across.ticks(min(36, self.width / 5), factor):
            self.drawing.line((x, self.top), (x, self.bottom), RULE, 0.3)
            if unit:
                self.drawing.label([TextMark(x, self.bottom + 10, label, anchor="middle")])

    def y_marks(self, factor: float) -> list[tuple[float, str]]:
        return self.up.ticks(min(26, self.height / 5), factor)

    def y_ticks(self, factor: float, *, labelled: bool = True) -> None:
        for y, label in self.y_marks(factor):
            self.drawing.line((self.left, y), (self.right, y), RULE, 0.3)
            if labelled:
                self.drawing.label([TextMark(self.left - 5, y + 2.4, label, 7, anchor="end")])

    def plot(self, curve: AxesCurve, width: float = 0.55, *, dots: bool = False) -> None:
        times_s, values = curve.within(self.xs, int(self.width * COLUMNS_PER_POINT))
        points = tuple(zip(self.across.pixel(times_s).tolist(), self.up.pixel(values).tolist(), strict=True))
        if len(points) > 1:
            self.drawing.add(Polyline(points, curve.colour, width))
        if dots and len(points) < self.width / 2.5:
            self.drawing.add(*(Dot(x, y, 0.6, curve.colour, curve.colour) for x, y in points))


def value_range(curves: list[AxesCurve], span_s: Range, also: tuple[float, ...] = ()) -> Range:
    """The curves' extent within the span, with a margin."""
    values = np.concatenate([*(curve.within(span_s, 8)[1] for curve in curves), np.array(also)])
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    margin = 0.07 * (high - low) or 0.1 * abs(high) or 1.0
    return low - margin, high + margin
