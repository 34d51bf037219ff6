"""The harmonics of each phase over the cycle that ends at a cursor."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.display.episodes import milliseconds
from surgelab.algorithms.display.relay.cycles import fourier_terms
from surgelab.algorithms.display.relay.ends import RelayEnd
from surgelab.algorithms.display.relay.values import LEAST_FRACTION, MISSING
from surgelab.algorithms.display.scale import Unit
from surgelab.algorithms.display.text import language
from surgelab.algorithms.model.analysis import Quantity
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.messages import Message

LISTED_ORDERS = (2, 3, 4, 5, 7)
"""Those that relays restrain on, and that tell inrush, saturation and overexcitation apart."""


@dataclass(frozen=True, eq=False)
class Harmonics:
    names: tuple[str, ...]
    sizes: Floats
    """A row for each phase and a column for each order: the mean for order 0, and r.m.s. values for the others."""
    unit: Unit

    @property
    def percents(self) -> Floats:
        """Of each phase's own fundamental; NaN for a phase that has none."""
        fundamental = self.sizes[:, 1:2]
        alive = fundamental > LEAST_FRACTION * fundamental.max()
        return np.asarray(100 * self.sizes / np.where(alive, fundamental, np.nan))

    @property
    def distortion_percents(self) -> Floats:
        """THD = √(Σ X_h²) / X₁, from the second harmonic to the highest taken."""
        return np.asarray(np.sqrt((self.percents[:, 2:] ** 2).sum(axis=1)))

    def note(self, plot_s: float) -> Message:
        return Message(
            "Over the cycle that ends at {time}, up to order {order}. A decaying offset shows in the low orders too.",
            time=milliseconds(plot_s),
            order=self.sizes.shape[1] - 1,
        )

    def table(self) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
        """Headings, and a row for each phase."""
        orders = [order for order in LISTED_ORDERS if order < self.sizes.shape[1]]
        distortion = [self.distortion_percents] if orders else []
        headings = (Message("Channel"), Message("Fundamental"), Message("DC"), *(f"H{order}" for order in orders))
        percents = np.column_stack([self.percents[:, [0, *orders]], *distortion])
        rows = [
            (name, self.unit.text(float(size)), *map(_percent, row))
            for name, size, row in zip(self.names, self.sizes[:, 1], percents, strict=True)
        ]
        return (*headings, *[Message("THD")] * len(distortion)), rows


def harmonics_at(end: RelayEnd, quantity: Quantity, plot_s: float) -> Harmonics | None:
    """None where the record holds no whole cycle before that time."""
    phases = end.sets[quantity]
    period = phases.rate_hz / end.traces.frequency_hz
    count, last = round(period), round((plot_s - end.offset_s) * phases.rate_hz)
    if not count - 1 <= last < len(phases.values[0]):
        return None
    window = np.array([values[last + 1 - count : last + 1] for values in phases.values]).T * phases.to_si
    terms = fourier_terms(period) @ window
    highest = len(terms) // 2
    sizes = np.vstack([np.abs(terms[:1]), np.hypot(terms[1 : highest + 1], terms[highest + 1 :]) / np.sqrt(2)])
    return Harmonics(phases.names, sizes.T, end.unit(quantity))


def _percent(value: float) -> str:
    return language().number(f"{value:.1f} %") if np.isfinite(value) else MISSING
