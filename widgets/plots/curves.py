"""A signal trimmed to the view and the pixel width."""

import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.display.envelope import Envelope
from surgelab.algorithms.display.scale import Scale
from surgelab.algorithms.model.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Outline:
    """What a view shows of a curve."""

    times_s: Floats
    values: Floats
    reduced: bool
    """The points are the bounds of bins, not samples."""

    def bounds(self) -> tuple[float, float] | None:
        low, high = float(self.values.min(initial=math.inf)), float(self.values.max(initial=-math.inf))
        return (low, high) if math.isfinite(high - low) else None


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    colour: str
    envelope: Envelope
    start_s: float
    step_s: float
    clipped: Integers | None = None
    """The indexes of the samples at the recorder's limit."""

    @property
    def end_s(self) -> float:
        return self.start_s + (len(self.envelope.values) - 1) * self.step_s

    def outline(self, time: Scale) -> Outline:
        bins = self.envelope.bins(self._index(time.low), self._index(time.high), round(abs(time.end - time.start)))
        positions, values = bins.outline()
        return Outline(self.start_s + positions * self.step_s, values, bins.size > 1)

    def value_at(self, time_s: float) -> float | None:
        """The nearest sample."""
        index = round(self._index(time_s))
        return float(self.envelope.values[index]) if 0 <= index < len(self.envelope.values) else None

    def clipped_outline(self, time: Scale) -> Outline | None:
        """The first clipped sample under each pixel that has one."""
        if self.clipped is None:
            return None
        edges = np.linspace(self._index(time.low), self._index(time.high), round(abs(time.end - time.start)) + 1)
        found = np.searchsorted(self.clipped, np.ceil(edges).astype(np.int64))
        indexes = self.clipped[found[:-1][np.diff(found) > 0]]
        values = self.envelope.values[indexes]
        return Outline(self.start_s + indexes * self.step_s, values, True) if len(indexes) else None

    def _index(self, time_s: float) -> float:
        return (time_s - self.start_s) / self.step_s
