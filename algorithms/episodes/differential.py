"""The current differential of a short, fast record: only a fault on the line keeps the current that enters it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.episodes.departures import DEPARTURE, running_mean, sizes
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.origins import derived, fitted

_GRID = "grid seeds 1 to 3 and 101"
_STROKES = "grid seeds 79 to 87"


@dataclass(frozen=True)
class DifferentialParameters:
    min_span_s: float = derived(1e-3, "ten times a stroke's tail, and a sixth of a half-cycle")
    internal_slope: float = derived(0.5, "half-way between a fault fed from every end (1) and one beyond (0)")
    external_slope: float = fitted(0.4, _GRID)
    error_slope: float = derived(0.2, "two current transformers of class 10P, with opposite errors")
    max_through_charge: float = fitted(1.5, _STROKES)
    """Above `error_slope`, more charge than this is a fault's, though another fault's current passes through."""
    min_fault_charge: float = fitted(1.0, _GRID)
    max_line_charge: float = fitted(0.45, _GRID)
    """Over what the first front would carry in one span. A healthy line keeps only what its capacitance holds."""
    max_shared_charge: float = fitted(0.8, _STROKES)
    trend_span_s: float = derived(0.3e-3, "several times a stroke's tail, so that no single front counts")
    max_ringing_charge: float = fitted(2.5, _STROKES)
    min_shared_spill: float = fitted(0.1, _STROKES)
    max_stroke_reversal: float = fitted(0.03, _STROKES)
    max_stroke_charge_trend: float = fitted(1.3, _STROKES)
    min_phase_fraction: float = derived(0.25, "the two phases of a fault carry at least half of each other's current")
    min_earth_fraction: float = derived(0.1, "five times the transformers' errors")


DIFFERENTIAL = DifferentialParameters()


@dataclass(frozen=True, eq=False)
class WaveDifferential:
    """Of the changes from load, averaged over a round trip, in which the line's own charging all but cancels:

    operate = max |⟨Σ Δi⟩|,   restraint = max Σ |⟨Δi⟩|,   charge = max |∫Σ Δi dt| / span

    All are in amperes, in the phase that operates most.
    """

    operate: float
    restraint: float
    charge: float
    lasting: float
    """Σ ‖⟨Δi⟩‖ in the later half of the window: what still flows at the terminals, whether through or in."""
    trend: float
    charge_trend: float
    """Of the current and of its charge: the largest in the window's last quarter over the largest before it."""
    spill: float
    """The next phase's charge over this one's."""
    reversal: float
    """How far the charge swings past zero, over its largest value."""
    by_phase: Floats
    earth: float

    def is_internal(self, front_a: float) -> bool:
        stays = self.operate > DIFFERENTIAL.internal_slope * self.restraint
        return stays and self.charge > DIFFERENTIAL.min_fault_charge * front_a

    def passes_through(self, front_a: float) -> bool:
        holds_charge = self.charge > DIFFERENTIAL.max_through_charge * front_a
        slope = DIFFERENTIAL.error_slope if holds_charge else DIFFERENTIAL.external_slope
        return self.operate < slope * self.restraint

    @property
    def is_shared(self) -> bool:
        """The line's capacitance shares a charge among the phases. An arc or a stroke takes one phase's alone."""
        return self.spill > DIFFERENTIAL.min_shared_spill

    def rings(self, front_a: float) -> bool:
        small = self.charge < DIFFERENTIAL.max_ringing_charge * front_a
        return small and self.is_shared and self.trend < 1

    @property
    def outdoes_stroke(self) -> bool:
        """A passive line gives up a stroke's charge early, and cannot take back more than it gave."""
        takes_back = self.reversal > DIFFERENTIAL.max_stroke_reversal
        return takes_back or self.charge_trend > DIFFERENTIAL.max_stroke_charge_trend

    def only_charges(self, front_a: float) -> bool:
        """The current swings in and out of the line's capacitance. Behind a band-pass filter, so does a fault's."""
        most = DIFFERENTIAL.max_shared_charge if self.is_shared else DIFFERENTIAL.max_line_charge
        return self.trend <= 1 and self.charge < most * front_a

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


def differential_of(currents: Sequence[Floats], round_trip_s: float) -> WaveDifferential:
    """`currents` holds each terminal's changes from load on one time axis, positive into the line."""
    span_s = max(round_trip_s, DIFFERENTIAL.min_span_s)
    means = np.array([running_mean(values, span_s) for values in currents])
    by_phase = np.abs(means.sum(axis=0)).max(axis=1)
    phase = int(np.argmax(by_phase))
    totals = np.sum(currents, axis=0)
    charges = np.cumsum(totals, axis=1) * DEPARTURE.step_s / span_s
    most = np.abs(charges).max(axis=1)
    return WaveDifferential(
        operate=float(by_phase[phase]),
        restraint=float(np.abs(means[:, phase]).sum(axis=0).max()),
        charge=float(most[phase]),
        lasting=float(sizes(means.transpose(1, 0, 2)).sum(axis=0)[means.shape[2] // 2 :].max()),
        trend=_trend(running_mean(totals, DIFFERENTIAL.trend_span_s)[phase]),
        charge_trend=_trend(charges[phase]),
        spill=float(np.delete(most, phase).max(initial=0.0) / (most[phase] or 1.0)),
        reversal=float(min(charges[phase].max(), -charges[phase].min()) / (most[phase] or 1.0)),
        by_phase=by_phase,
        earth=float(np.abs(means.sum(axis=(0, 1))).max()),
    )


def _trend(values: Floats) -> float:
    earlier, last = np.split(np.abs(values), [3 * len(values) // 4])
    return float(last.max() / (earlier.max(initial=0.0) or 1.0))
