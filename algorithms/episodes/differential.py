"""The current differential of a short, fast record: only a fault on the line keeps the current that enters it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.episodes.departures import running_mean, sizes
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.origins import cited, derived, fitted

_GRID = "grid seeds 1 and 2"


@dataclass(frozen=True)
class DifferentialParameters:
    min_span_s: float = derived(1e-3, "ten times a stroke's tail, and a sixth of a half-cycle")
    internal_slope: float = cited(0.5, "METHODS.md: a fault on the line is fed from every end, which gives 1")
    external_slope: float = fitted(0.4, _GRID)
    min_fault_persistence: float = fitted(0.38, _GRID)
    max_charging_persistence: float = fitted(0.34, _GRID)
    min_fault_over_front: float = fitted(0.4, _GRID)
    min_phase_fraction: float = derived(0.25, "the two phases of a fault carry at least half of each other's current")
    min_earth_fraction: float = derived(0.1, "five times the transformers' errors")


DIFFERENTIAL = DifferentialParameters()


@dataclass(frozen=True, eq=False)
class Differential:
    """Of the changes from load, averaged over a round trip, in which the line's own charging all but cancels:

    operate = max |⟨Σ Δi⟩|,   restraint = max Σ |⟨Δi⟩|,   peak = max |Σ Δi|   (amperes, in the phase that operates most)
    """

    operate: float
    restraint: float
    peak: float
    lasting: float
    """Σ ‖⟨Δi⟩‖ in the later half of the window: what still flows at the terminals, whether through or in."""
    by_phase: Floats
    earth: float

    def is_internal(self, front_a: float) -> bool:
        return (
            self.operate > DIFFERENTIAL.internal_slope * self.restraint
            and self.operate > DIFFERENTIAL.min_fault_persistence * self.peak
            and self.operate > DIFFERENTIAL.min_fault_over_front * front_a
        )

    @property
    def passes_through(self) -> bool:
        return self.operate < DIFFERENTIAL.external_slope * self.restraint

    @property
    def only_swings(self) -> bool:
        """In and out of the line's capacitance. Behind a band-pass filter, so does a fault's current."""
        return self.operate < DIFFERENTIAL.max_charging_persistence * self.peak

    @property
    def fault_type(self) -> str | None:
        return phases_as_fault_type(self.by_phase, self.earth)


def phases_as_fault_type(by_phase: Floats, earth: float) -> str | None:
    """From the size of the fault's current in each phase, and of their sum."""
    if len(by_phase) != 3:
        return None
    faulted = by_phase > DIFFERENTIAL.min_phase_fraction * by_phase.max()
    phases = "".join(np.array(list("ABC"))[faulted]).replace("AC", "CA")
    earthed = len(phases) == 1 or (len(phases) == 2 and earth > DIFFERENTIAL.min_earth_fraction * by_phase.max())
    return f"{phases}G" if earthed else phases


def differential_of(currents: Sequence[Floats], round_trip_s: float) -> Differential:
    """`currents` holds each terminal's changes from load on one time axis, positive into the line."""
    means = np.array([running_mean(values, max(round_trip_s, DIFFERENTIAL.min_span_s)) for values in currents])
    by_phase = np.abs(means.sum(axis=0)).max(axis=1)
    phase = int(np.argmax(by_phase))
    return Differential(
        float(by_phase[phase]),
        float(np.abs(means[:, phase]).sum(axis=0).max()),
        float(np.abs(np.sum(currents, axis=0)[phase]).max()),
        float(sizes(means.transpose(1, 0, 2)).sum(axis=0)[means.shape[2] // 2 :].max()),
        by_phase,
        float(np.abs(means.sum(axis=(0, 1))).max()),
    )
