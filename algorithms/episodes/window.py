"""The stretch of a fast record by which one transient is judged, with every terminal on one time axis."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.episodes.departures import DEPARTURE, Departure
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.origins import derived, fitted


@dataclass(frozen=True)
class EpisodeWindowParameters:
    min_s: float = fitted(2e-3, "grid seeds 1 and 2")
    min_crossings: float = derived(3.0, "one for the fronts to arrive, and a round trip to average over")
    usual_s: float = fitted(3.5e-3, "grid seeds 1 and 2")
    usual_crossings: float = fitted(4.5, "grid seeds 1 and 2")
    min_load_snr: float = fitted(25.0, "grid seeds 1 and 2")
    min_load_over_front: float = fitted(0.08, "grid seeds 1 and 2")
    min_load_a: float = derived(30.0, "a band-pass that leaves this much of a line's load leaves a fault's current too")


WINDOW = EpisodeWindowParameters()


@dataclass(frozen=True, eq=False)
class Window:
    voltages: Mapping[str, Departure]
    currents: Mapping[str, Departure]
    """Each for the terminals that have it."""
    onsets_s: Mapping[str, float]
    """In each record's own time, for the terminals that saw fronts."""
    offsets_s: Mapping[str, float]
    start_s: float
    end_s: float
    """On the shared axis."""
    crossing_s: float
    """The line's travel time."""
    by_clocks: bool

    @property
    def is_long_enough(self) -> bool:
        ends_s = [self.end_s, *(i.end_s + self.offsets_s[name] for name, i in self.currents.items())]
        return min(ends_s) - self.start_s >= max(WINDOW.min_s, WINDOW.min_crossings * self.crossing_s)

    @property
    def front_a(self) -> float:
        """The largest phase's part of the largest first front."""
        fronts = [i.front(self.onsets_s[name]) for name, i in self.currents.items() if name in self.onsets_s]
        return float(np.abs(fronts).max(initial=0.0))

    @property
    def has_whole_currents(self) -> bool:
        """The load shows that the recorders pass the power frequency, so a fault's current could not hide."""
        floor_a = max(WINDOW.min_load_a, WINDOW.min_load_over_front * self.front_a)
        return any(i.load_size > max(floor_a, WINDOW.min_load_snr * i.noise) for i in self.currents.values())

    def of(self, departures: Mapping[str, Departure], name: str, shift_s: float = 0.0) -> Floats:
        """A terminal's values at each step of the window, as far as every current's record goes, or else voltage's."""
        recorded = self.currents or self.voltages
        end_s = min([self.end_s, *(each.end_s + self.offsets_s[other] for other, each in recorded.items())])
        shared_s = np.arange(self.start_s - DEPARTURE.guard_s, max(end_s, self.start_s), DEPARTURE.step_s)
        return departures[name].at(shared_s - self.offsets_s[name] + shift_s)


def usual_span_s(crossing_s: float) -> float:
    """Long enough for the surges to pass, and short enough that the load can be carried on through it."""
    return max(WINDOW.usual_s, WINDOW.usual_crossings * crossing_s)
