"""A figure as plain marks, in points from its top left corner. The PDF and the HTML page both draw these."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from surgelab.report.colours import MUTED, ORANGE
from surgelab.report.fonts import text_width

WIDTH = 500.0
"""The text block, which fits both A4 and Letter."""


Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]
ANCHOR_FRACTION: dict[Anchor, float] = {"start": 0.0, "middle": 0.5, "end": 1.0}


@dataclass(frozen=True)
class Polyline:
    points: tuple[Point, ...]
    colour: str
    width: float = 0.6
    dash: float = 0.0


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    fill: str


@dataclass(frozen=True)
class Dot:
    x: float
    y: float
    radius: float
    fill: str
    edge: str


@dataclass(frozen=True)
class TextMark:
    x: float
    y: float
    """The baseline."""
    text: str
    size: float = 7.5
    colour: str = MUTED
    anchor: Anchor = "start"
    bold: bool = False

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        width = text_width(self.text, self.size, self.bold)
        left = self.x - width * ANCHOR_FRACTION[self.anchor]
        return left, self.y - 0.8 * self.size, left + width, self.y + 0.25 * self.size


Mark = Polyline | Box | Dot | TextMark


@dataclass
class Drawing:
    height: float
    marks: list[Mark] = field(default_factory=list)
    taken: list[tuple[float, float, float, float]] = field(default_factory=list)

    def add(self, *marks: Mark) -> None:
        self.marks += marks
        self.taken += (mark.bounds for mark in marks if isinstance(mark, TextMark))

    def line(self, start: Point, end: Point, colour: str, width: float = 0.6, dash: float = 0.0) -> None:
        self.add(Polyline((start, end), colour, width, dash))

    def cross(self, x: float, y: float, arm: float, width: float) -> None:
        for rise in (arm, -arm):
            self.line((x - arm, y - rise), (x + arm, y + rise), ORANGE, width)
        self.taken.append((x - arm, y - arm, x + arm, y + arm))

    def label(self, choices: Iterable[TextMark], *, backing: str = "") -> TextMark | None:
        """Writes the first choice that stays on the page and covers no other text."""
        for text in choices:
            left, top, right, bottom = text.bounds
            clash = any(left < r + 2 and right > l_ - 2 and top < b and bottom > t for l_, t, r, b in self.taken)
            if not clash and left >= -1 and right <= WIDTH + 1 and top >= -1 and bottom <= self.height + 1:
                if backing:
                    self.add(Box(left - 1, top, right - left + 2, bottom - top, backing))
                self.add(text)
                return text
        return None

    def clear_runs(self, x: float, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The stretches of an upright line that strike out no text."""
        for top, bottom in sorted((t, b) for left, t, right, b in self.taken if left - 1 <= x <= right + 1):
            if start < top < end:
                yield start, top
            start = max(start, bottom) if top < end else start
        if start < end:
            yield start, end

    def legend(self, entries: Iterable[tuple[str, str]], right: float, y: float) -> None:
        """Names and colours in a row that ends at `right`."""
        for name, colour in reversed(list(entries)):
            text = TextMark(right, y, shortened(name, 90, 7.5), anchor="end")
            self.add(text)
            left = text.bounds[0]
            self.line((left - 12, y - 2.4), (left - 3, y - 2.4), colour, 1.4)
            self.taken.append((left - 12, y - 5, left, y))
            right = left - 20


def flag(x: float, gap: float, y: float, text: str, colour: str, bold: bool = False) -> TextMark:
    """Small text that runs away from `x`: to the right for a positive gap, else to the left."""
    return TextMark(x + gap, y, text, 7.5, colour, "start" if gap > 0 else "end", bold)


def shortened(text: str, width: float, size: float, bold: bool = False) -> str:
    """One line of at most this width. The tables give in full what a figure shortens."""
    text = " ".join(text.split())
    if text_width(text, size, bold) <= width:
        return text
    text = text[: int(width)]
    while text and text_width(text + "…", size, bold) > width:
        text = text[:-1]
    return text + "…"
