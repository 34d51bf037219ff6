"""From values to pixels and to text: scales, round ticks, units and spans of time."""

import math
from dataclasses import dataclass
from typing import TypeVar

from surgelab.algorithms.display.text import language
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.signals.channels import unit_of

Value = TypeVar("Value", float, Floats)

_PREFIXES = {-2: "µ", -1: "m", 0: "", 1: "k", 2: "M"}
_SYMBOLS = {"voltage": "V", "current": "A", "magnetic": "A/m"}
_POWERS = {1: "", 2: "²"}


@dataclass(frozen=True)
class Scale:
    """Puts `low` at the pixel `start` and `high` at the pixel `end`."""

    low: float
    high: float
    start: float
    end: float

    @property
    def per_pixel(self) -> float:
        return (self.high - self.low) / ((self.end - self.start) or 1.0)

    def pixel(self, value: Value) -> Value:
        return self.start + (value - self.low) / self.per_pixel

    def value(self, pixel: float) -> float:
        return self.low + (pixel - self.start) * self.per_pixel

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def shifted(self, by: float) -> "Scale":
        return Scale(self.low + by, self.high + by, self.start, self.end)

    def ticks(self, spacing_px: float, factor: float = 1.0) -> list[tuple[float, str]]:
        """The pixel and text of each round value of `value · factor`."""
        step = round_step(abs(self.per_pixel) * factor * spacing_px)
        counts = range(math.ceil(self.low * factor / step), math.floor(self.high * factor / step) + 1)
        return [(self.pixel(count * step / factor), number_text(count * step, step)) for count in counts]


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least)


def number_text(value: float, step: float) -> str:
    """With the decimals that tell values a step apart."""
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    text = f"{value:z.3g}" if decimals > 7 or step >= 1e5 else f"{value:z.{decimals}f}"
    return language().number(text).replace("-", "−")


@dataclass(frozen=True)
class Unit:
    """Shows a plotted value as `value · gain ** power` of `symbol ** power`."""

    symbol: str = ""
    gain: float = 1.0
    power: int = 1

    @classmethod
    def of(cls, text: str, gain: float = 1.0, power: int = 1) -> "Unit":
        quantity, size = unit_of(text)
        return cls(_SYMBOLS[quantity] if quantity else text, gain * size, power)

    def suited(self, largest: float) -> tuple[float, str]:
        """The factor for plotted values up to `largest`, and the prefixed unit that it gives them."""
        size = abs(largest) ** (1 / self.power) * self.gain
        thousands = 0
        if size > 0 and self.symbol in (*_SYMBOLS.values(), "W", "var", "VA"):
            thousands = min(max(math.floor(math.log10(size) / 3), -2), 2)
        name = _PREFIXES[thousands] + self.symbol
        name = f"({name})" if self.power > 1 and (thousands or "/" in name) else name
        return (self.gain / 1000.0**thousands) ** self.power, name and name + _POWERS[self.power]

    def text(self, value: float) -> str:
        factor, name = self.suited(value)
        number = language().number(f"{value * factor:z.4g}")
        return f"{number} {name}".replace("-", "−", int(value < 0)).strip()


def time_unit(span_s: float) -> tuple[float, str]:
    """The factor from seconds, and the name, of the unit that suits a span."""
    return (1e6, "µs") if span_s < 0.01 else (1e3, "ms") if span_s < 10 else (1.0, "s")


def duration_text(duration_s: float, sign: str = "") -> str:
    """To 10 ns, which is a metre and a half."""
    text = f"{duration_s * 1e6:{sign}z.2f} µs" if abs(duration_s) < 0.01 else f"{duration_s * 1e3:{sign}.3f} ms"
    return language().number(text).replace("-", "−")


@dataclass(frozen=True)
class TimeSpan:
    start_s: float
    end_s: float

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.end_s) / 2

    def shifted(self, by_s: float) -> "TimeSpan":
        return TimeSpan(self.start_s + by_s, self.end_s + by_s)

    def zoomed(self, factor: float, about_s: float, shortest_s: float) -> "TimeSpan":
        """A factor above one shows more."""
        factor = max(factor, shortest_s / self.length_s)
        return TimeSpan(about_s + (self.start_s - about_s) * factor, about_s + (self.end_s - about_s) * factor)

    def within(self, limits: "TimeSpan") -> "TimeSpan":
        if self.length_s >= limits.length_s:
            return limits
        return self.shifted(max(limits.start_s - self.start_s, 0) + min(limits.end_s - self.end_s, 0))
