"""What a transient was, from a terminal by itself: whether a current lasts, and from which side it came."""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.episodes.departures import DEPARTURE, running_mean, sizes
from surgelab.algorithms.episodes.differential import DIFFERENTIAL
from surgelab.algorithms.episodes.surge_impedance import surge_ohm_range
from surgelab.algorithms.episodes.window import Window
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived, fitted

_GRID = "grid seeds 1 and 2"


@dataclass(frozen=True)
class OneEndParameters:
    min_fault_remainder: float = fitted(0.5, _GRID)
    """The largest mean current over the first front."""
    min_following: float = fitted(0.65, _GRID)
    """The first round trip's mean current along the front, over the front. A fault on the line only adds to it."""
    energy_span_s: float = derived(1e-3, "under a quarter-cycle, before the sources take their energy back")
    min_energy_fraction: float = fitted(0.5, _GRID)
    max_outgoing_residual: float = fitted(0.1, _GRID)
    max_transformer_lag_s: float = derived(100e-6, "the delay of a voltage transformer that passes 2 kHz")


ONE_END = OneEndParameters()


def judge_from_one_end(episode: Episode, window: Window, line: Line, name: str) -> Episode:
    """The incremental energy ∫Δv·Δi dt is negative for a fault ahead, and positive for one behind."""
    front = window.currents[name].front(window.onsets_s[name])
    means = running_mean(window.of(window.currents, name), max(2 * window.crossing_s, DIFFERENTIAL.min_span_s))
    lasts = sizes(means).max() > ONE_END.min_fault_remainder * np.linalg.norm(front)
    if not (lasts or window.has_whole_currents):
        return episode
    if lasts:
        episode = replace(episode, kind="fault", reason=Message("A fault's current follows the fronts."))
    if name in window.voltages and name in line.ends and _energy_fraction(window, name) > ONE_END.min_energy_fraction:
        if _only_sends(window, line, name):
            reason = Message("The waves came from behind {name}, and went out along the line.", name=name)
            return replace(episode, zone="external", reason=reason)
        doubt = Message(
            "{name}'s voltage and current change together, as for a fault behind it or on another circuit of the "
            "towers, unless its current transformers are reversed.",
            name=name,
        )
        return replace(episode, doubt=doubt)
    if window.has_whole_currents and front @ means[:, 0] < ONE_END.min_following * front @ front:
        doubt = Message(
            "{name}'s current does not keep to its first front, as a fault on this line's would: this may be a surge, "
            "or a fault on another circuit.",
            name=name,
        )
        return replace(episode, doubt=doubt)
    return episode


def _aerial(values: Floats) -> Floats:
    return np.asarray(values - values.mean(axis=0))


def _energy_fraction(window: Window, name: str) -> float:
    """∫Δv·Δi over ∫|Δv·Δi|, in the aerial modes."""
    volts, amperes = (_aerial(window.of(quantity, name)) for quantity in (window.voltages, window.currents))
    power = np.sum(volts * amperes, axis=0)[: round(ONE_END.energy_span_s / DEPARTURE.step_s)]
    return float(power.sum() / (np.abs(power).sum() or 1.0))


def _only_sends(window: Window, line: Line, name: str) -> bool:
    """Δv = Z·Δi for a whole round trip, with Z a line's surge impedance: nothing comes back from the line.

    A fault ahead, seen through reversed transformers, shows the bus's impedance instead, which is lower and inductive.
    """
    section, voltages = line.metered_section(name), window.voltages[name]
    start_s = window.onsets_s[name] - DEPARTURE.guard_s
    times_s = np.arange(
        start_s, window.onsets_s[name] + 2 * section.travel_s() - 2 * DEPARTURE.step_s, DEPARTURE.step_s
    )
    charge = np.cumsum(_aerial(window.currents[name].at(times_s)), axis=1).ravel()
    fits = []
    for lag_s in np.arange(0, ONE_END.max_transformer_lag_s, DEPARTURE.step_s / 2):
        flux = np.cumsum(_aerial(voltages.at(times_s + lag_s)), axis=1).ravel()
        ohm = float(flux @ charge / (charge @ charge or 1.0))
        fits.append((float(np.linalg.norm(flux - ohm * charge) / (np.linalg.norm(flux) or 1.0)), ohm))
    residual, ohm = min(fits)
    low, high = surge_ohm_range(section, voltages.load_size)
    return residual < ONE_END.max_outgoing_residual and low < ohm < high
