"""What a transient was, from the currents at every end of the line."""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.episodes.departures import DEPARTURE, running_mean, sizes
from surgelab.algorithms.episodes.differential import DIFFERENTIAL, WaveDifferential, differential_of
from surgelab.algorithms.episodes.lightning import began_with_stroke
from surgelab.algorithms.episodes.polarity import Signs, possible_signs
from surgelab.algorithms.episodes.window import Window
from surgelab.algorithms.model.episode import Episode, EpisodeKind
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived, fitted


@dataclass(frozen=True)
class AllEndsParameters:
    max_surge_remainder: float = fitted(0.12, "grid seeds 1 and 2")
    min_fault_remainder: float = fitted(0.2, "grid seeds 1 and 2")
    """What still flows once the surges have passed, over the first front."""
    max_surge_voltage: float = fitted(0.25, "grid seeds 1 to 3")
    """The voltages' change that is left by then, over their largest."""
    impulse_charge: float = fitted(0.33, "grid seeds 5 and 78")
    inception_fraction: float = fitted(0.15, "grid seeds 1 and 2")
    max_load_ratio: float = derived(8.0, "no line's ends carry loads so unlike; a ratio or a unit is wrong")


ALL_ENDS = AllEndsParameters()


def differentials(window: Window, from_load: Signs | None) -> list[WaveDifferential]:
    """One for each wiring that is possible. Without good clocks, at the alignment that leaves the least current."""
    shifts_s = [0.0] if window.by_clocks else np.linspace(-1, 1, 9) * window.crossing_s
    first = next(iter(window.currents))

    def differential(signs: Signs, shift_s: float) -> WaveDifferential:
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
    found, front_a, struck = differentials(window, from_load), window.front_a, began_with_stroke(window)
    worst = max(found, key=lambda differential: differential.operate)
    values = {"operate": worst.operate, "lasting": worst.lasting, "front": front_a}
    if all(_shows_fault(differential, window, struck=struck) for differential in found):
        reason = Message("{operate:,.0f} A flows into the line and does not leave it.", **values)
        return replace(
            episode, kind="fault", zone="internal", fault_type=worst.fault_type, reason=reason, struck=struck
        )
    lasts = worst.lasting > ALL_ENDS.min_fault_remainder * front_a
    if lasts and all(differential.passes_through(front_a) for differential in found):
        reason = Message("The fault's current passes through the line: what enters at one end leaves at another.")
        return replace(episode, kind="fault", zone="external", reason=reason)
    if not window.has_whole_currents:
        return episode
    healthy = all(_shows_none(differential, front_a, struck=struck) for differential in found)
    if healthy and _is_back_to_normal(window, worst):
        reason = Message("A front of {front:,.0f} A dies away to {lasting:,.0f} A: no fault followed it.", **values)
        return replace(episode, kind="surge", reason=reason)
    if healthy and not struck:
        reason = Message("The line takes no more current than its capacitance holds, so it has no fault.")
        return replace(episode, zone="external", reason=reason)
    reason = Message("The currents do not show whether a fault's current stays in this line.")
    # Transformers are seldom reversed, so their unknown wiring alone is no cause for doubt.
    likely = len(found) > 1 and found[0].is_internal(front_a) and not struck
    kind: EpisodeKind = "fault" if len(found) > 1 and not healthy else "disturbance"
    return replace(episode, kind=kind, reason=reason, doubt="" if likely else reason, struck=struck)


def _shows_fault(found: WaveDifferential, window: Window, *, struck: bool) -> bool:
    """A chopped impulse is tall but brings little charge, so less of it shows that a fault followed.

    A bus with no other line shows only a small front of a whole stroke, whose charge then rings in the line.
    """
    fraction = ALL_ENDS.impulse_charge if struck and window.has_whole_currents else 1.0
    return found.is_internal(fraction * window.front_a) and not found.rings(window.front_a)


def _shows_none(found: WaveDifferential, front_a: float, *, struck: bool) -> bool:
    must_be_stroke = struck or not found.is_shared
    charging = found.only_charges(front_a) and not (must_be_stroke and found.outdoes_stroke)
    return found.passes_through(front_a) or charging


def _is_back_to_normal(window: Window, found: WaveDifferential) -> bool:
    """A fault on another circuit may send next to no current through this one, but it holds the voltages down.

    The charge that it draws also swings past zero, as that of a stroke to this line cannot.
    """
    if found.outdoes_stroke and not found.passes_through(window.front_a):
        return False
    sags = []
    for name in window.voltages:
        means = sizes(
            running_mean(window.of(window.voltages, name), max(2 * window.crossing_s, DIFFERENTIAL.min_span_s))
        )
        sags.append(means[len(means) // 2 :].max() / (sizes(window.of(window.voltages, name)).max() or 1.0))
    if sags and max(sags) > ALL_ENDS.max_surge_voltage:
        return False
    return found.lasting < (ALL_ENDS.min_fault_remainder if sags else ALL_ENDS.max_surge_remainder) * window.front_a


def inception_s(window: Window, from_load: Signs | None) -> float | None:
    """Where, late in the window, current begins to stay in the line for every possible wiring; else None."""
    found = differentials(window, from_load)
    if not all(each.is_internal(window.front_a) and each.operate > window.front_a for each in found):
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
