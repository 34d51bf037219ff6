"""Whether lightning began a fault: its fronts then mark where it struck, and the flashover may be some spans away."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.episodes.departures import DEPARTURE, Departure, sizes
from surgelab.algorithms.episodes.window import Window
from surgelab.algorithms.model.origins import derived, fitted


@dataclass(frozen=True)
class LightningParameters:
    crest_s: float = derived(15e-6, "a stroke's current has crested, or the insulation has given way, by then")
    after_s: tuple[float, float] = derived((25e-6, 50e-6), "after the transformers' ringing, before most reflections")
    max_remainder: float = fitted(0.6, "grid seed 1")
    flashover_km: float = derived(0.6, "a span and a half: the surge flashes over at one of the nearest towers")


LIGHTNING = LightningParameters()


def began_with_stroke(window: Window) -> bool:
    """A fault's front is a step, which stays. A stroke's is an impulse, which the flashover cuts off."""
    fronts = [(window.currents[name], onset_s) for name, onset_s in window.onsets_s.items() if name in window.currents]
    return all(_remainder(*front) < LIGHTNING.max_remainder for front in fronts)


def _remainder(currents: Departure, onset_s: float) -> float:
    """What is left of the front's aerial part soon after its crest, as a fraction of it."""
    rising = currents.between(onset_s - DEPARTURE.step_s, onset_s + LIGHTNING.crest_s)
    rising = rising - rising.mean(axis=0)
    crest = rising[:, np.argmax(sizes(rising))]
    after = currents.between(*(onset_s + delay_s for delay_s in LIGHTNING.after_s)).mean(axis=1)
    return float(crest @ after / (crest @ crest or 1.0))
