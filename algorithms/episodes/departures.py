"""How far a terminal's currents or voltages leave the course that the load had set, in a short, fast record."""

import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.signals.noise import block_means
from surgelab.algorithms.signals.values import Phases


@dataclass(frozen=True)
class DepartureParameters:
    step_s: float = derived(10e-6, "a period of the transformers' ringing, which it averages out")
    max_load_s: float = derived(20e-3, "a cycle at 50 Hz")
    min_load_s: float = derived(0.3e-3, "thirty steps, which fix a sinusoid's slope to a tenth of the noise in 1 ms")
    min_offset_cycles: float = derived(0.75, "over less, a recorder's offset cannot be told from the load")
    guard_s: float = derived(60e-6, "the slowest fronts begin to rise this long before they are picked")


DEPARTURE = DepartureParameters()


@dataclass(frozen=True, eq=False)
class Departure:
    """In primary units, a row for each phase. Column k is at `start_s + k·step_s` of the record's own time."""

    values: Floats
    start_s: float
    step_s: float
    load: Complexes
    """Each phase's peak phasor before the event, with angle zero at the record's first sample."""
    noise: float

    @property
    def end_s(self) -> float:
        return self.start_s + (len(self.values[0]) - 1) * self.step_s

    @property
    def load_size(self) -> float:
        """The length of the phases' vector under load, which for three balanced phases does not change with time."""
        return float(np.linalg.norm(self.load)) / math.sqrt(2)

    def at(self, times_s: Floats) -> Floats:
        own_s = self.start_s + self.step_s * np.arange(self.values.shape[1])
        return np.array([np.interp(times_s, own_s, row) for row in self.values])

    def between(self, start_s: float, end_s: float) -> Floats:
        return self.at(np.arange(start_s, max(end_s, start_s + DEPARTURE.step_s), DEPARTURE.step_s))

    def front(self, onset_s: float) -> Floats:
        """The phases' largest change while a front passes."""
        passing = self.between(onset_s - DEPARTURE.guard_s, onset_s + DEPARTURE.guard_s)
        passing = passing - passing[:, :1]
        return passing[:, np.argmax(sizes(passing))]


def departure_of(phases: Phases | None, onset_s: float, end_s: float, frequency_hz: float) -> Departure | None:
    """Δx(t) = x(t) − Re(X·e^(jωt)), with X fitted by least squares before the onset; a constant on a DC line.

    It ends where the recorder clipped or lost samples.
    None without the quantity on every conductor, or with too little of the load to carry it on.
    """
    if (
        phases is None
        or not DEPARTURE.min_load_s < onset_s - DEPARTURE.guard_s < len(phases.values[0]) / phases.rate_hz
    ):
        return None
    if frequency_hz and len(phases.values) != 3:
        return None
    block = max(1, round(DEPARTURE.step_s * phases.rate_hz))
    part = slice(max(0, round((onset_s - DEPARTURE.max_load_s) * phases.rate_hz)), round(end_s * phases.rate_hz))
    values = np.array([block_means(channel[part], block) for channel in phases.values]) * phases.to_si
    step_s, start_s = block / phases.rate_hz, (part.start + (block - 1) / 2) / phases.rate_hz
    times_s = start_s + step_s * np.arange(values.shape[1])
    angles, healthy = 2 * np.pi * frequency_hz * times_s, times_s < onset_s - DEPARTURE.guard_s
    basis = np.column_stack([np.cos(angles), -np.sin(angles)])
    if healthy.sum() * step_s * frequency_hz >= DEPARTURE.min_offset_cycles:
        basis = np.column_stack([basis, np.ones_like(angles)])
    terms = np.linalg.lstsq(basis[healthy], values[:, healthy].T)[0]
    values -= (basis @ terms).T
    spoilt = [flags[part] for flags in (*phases.clipped, phases.missing) if flags is not None and flags[part].any()]
    if spoilt:
        values = values[:, : max(2, min(int(np.argmax(flags)) for flags in spoilt) // block)]
    noise = float(np.std(values[:, healthy[: values.shape[1]]]))
    return Departure(values, start_s, step_s, terms[0] + 1j * terms[1], noise)


def sizes(values: Floats) -> Floats:
    """The length of the phases' vector at each time."""
    return np.asarray(np.linalg.norm(values, axis=0))


def running_mean(values: Floats, span_s: float) -> Floats:
    """Over each span that the columns hold whole, or over all of them if they hold none."""
    count = min(max(1, round(span_s / DEPARTURE.step_s)), values.shape[1])
    sums = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1)
    return np.asarray((sums[:, count:] - sums[:, :-count]) / count)
