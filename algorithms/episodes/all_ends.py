"""What a transient was, from the currents at every end of the line."""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.episodes.departures import DEPARTURE, running_mean, sizes
from surgelab.algorithms.episodes.differential import DIFFERENTIAL, Differential, differential_of
from surgelab.algorithms.episodes.polarity import Signs, possible_signs
from surgelab.algorithms.episodes.window import Window
from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived, fitted


@dataclass(frozen=True)
class AllEndsParameters:
    max_surge_remainder: float = fitted(0.08, "grid seeds 1 and 2")
    min_fault_remainder: float = fitted(0.2, "grid seeds 1 and 2")
    """What still flows once the surges have passed, over the first front."""
    inception_fraction: float = fitted(0.15, "grid seeds 1 and 2")
    max_load_ratio: float = derived(8.0, "no line's ends carry loads so unlike; a ratio or a unit is wrong")


ALL_ENDS = AllEndsParameters()


def differentials(window: Window, from_load: Signs | None) -> list[Differential]:
    """One for each wiring that is possible. Without good clocks, at the alignment that leaves the least current."""
    shifts_s = [0.0] if window.by_clocks else np.linspace(-1, 1, 9) * window.crossing_s
    first = next(iter(window.currents))

    def differential(signs: Signs, shift_s: float) -> Differential:
        currents = [sign * window.of(window.currents, name, shift_s * (name != first)) for name, sign in signs.items()]
        return differential_of(currents, 2 * window.crossing_s)

    return [
        min((differential(signs, shift_s) for shift_s in shifts_s), key=lambda found: found.operate)
        for signs in possible_signs(window, from_load)
    ]


def are_comparable(window: Window) -> bool:
    """The terminals' currents are on one scale, so that they can be added."""
    loads = [i.load_size for i in window.currents.values()]
    return not window.has_whole_currents or max(loads) <= ALL_ENDS.max_load_ratio * min(loads)


def judge_by_differential(episode: Episode, window: Window, from_load: Signs | None) -> Episode:
    found, front_a = differentials(window, from_load), window.front_a
    worst = max(found, key=lambda differential: differential.operate)
    values = {"operate": worst.operate, "lasting": worst.lasting, "front": front_a}
    if all(differential.is_internal(front_a) for differential in found):
        reason = Message("{operate:,.0f} A flows into the line and does not leave it.", **values)
        return replace(episode, kind="fault", zone="internal", fault_type=worst.fault_type, reason=reason)
    whole = window.has_whole_currents
    healthy = all(differential.passes_through or (whole and differential.only_swings) for differential in found)
    if worst.lasting > ALL_ENDS.min_fault_remainder * front_a:
        if not healthy:
            reason = Message("A fault's current flows, but the currents do not show whether it stays in this line.")
            return replace(episode, kind="fault", reason=reason) if whole else episode
        reason = Message("The fault's current passes through the line: what enters at one end leaves at another.")
        return replace(episode, kind="fault", zone="external", reason=reason)
    if not (healthy and whole):
        return episode
    if worst.lasting < ALL_ENDS.max_surge_remainder * front_a:
        reason = Message("A front of {front:,.0f} A dies away to {lasting:,.0f} A: no fault followed it.", **values)
        return replace(episode, kind="surge", reason=reason)
    reason = Message("Once the fronts have passed, no current is left flowing into the line.")
    return replace(episode, zone="external", reason=reason)


def inception_s(window: Window, from_load: Signs | None) -> float | None:
    """Where, late in the window, current begins to stay in the line for every possible wiring; else None."""
    found = differentials(window, from_load)
    if not all(differential.is_internal(window.front_a) for differential in found):
        return None
    signs = possible_signs(window, from_load)[0]
    total = np.sum([sign * window.of(window.currents, name) for name, sign in signs.items()], axis=0)
    span_s = max(2 * window.crossing_s, DIFFERENTIAL.min_span_s)
    means = sizes(running_mean(total, span_s))
    return (
        window.start_s
        + span_s / 2
        + DEPARTURE.step_s * int(np.argmax(means > ALL_ENDS.inception_fraction * means.max()))
    )
