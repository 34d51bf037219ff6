"""A breaker that closes on to a dead line: on a healthy one the current only swings, and into a fault it stays."""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.episodes.departures import DEPARTURE, running_mean, sizes
from surgelab.algorithms.episodes.differential import phases_as_fault_type
from surgelab.algorithms.episodes.surge_impedance import surge_ohm_range
from surgelab.algorithms.episodes.window import Window
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.origins import derived, fitted


@dataclass(frozen=True)
class DeadLineParameters:
    max_dead_fraction: float = derived(0.15, "a live circuit on the same towers induces up to a tenth of its voltage")
    min_live_fraction: float = derived(0.3, "a band-passed voltage keeps next to none of its peak over a millisecond")
    span_s: float = derived(8e-3, "a breaker's poles all close within half a cycle")
    min_mean_s: float = derived(2e-3, "a period of the slowest ringing between a source and the line's capacitance")
    earth_capacitance: float = derived(0.65, "an overhead line's zero-sequence capacitance over its positive")
    flow_s: float = derived(100e-6, "an open pole shows only spikes, from the capacitance beside it")
    min_flow_fraction: float = derived(0.05, "a pole that closes 3° from its voltage's zero still draws this much")
    max_fault_ohm: float = fitted(450.0, "grid seeds 1 and 2")
    """The system's peak voltage over a phase's mean current."""
    min_healthy_ohm: float = fitted(750.0, "grid seeds 79 to 81")
    """Each phase's own voltage over its current: a pole that closes near its zero draws little even into a fault."""
    capacitance_range: tuple[float, float] = fitted((0.8, 1.5), "grid seeds 79 to 81")
    """Over τ / Z. Ringing raises the far end's voltage above the one that is measured."""
    min_load_ohm: float = derived(150.0, "125 MW at 138 kV: three phases that draw less may be feeding a tap")


DEAD_LINE = DeadLineParameters()


def closing_terminal(window: Window) -> str | None:
    """The terminal that fed the line, if its voltage rose from nothing at all of them.

    That is where most current flowed or, without currents, where the first front came.
    """
    live = []
    for name, voltages in window.voltages.items():
        after = window.of(window.voltages, name)
        held = sizes(running_mean(after, 1e-3)).max()
        if voltages.load_size > DEAD_LINE.max_dead_fraction * held:
            return None
        if held > DEAD_LINE.min_live_fraction * sizes(after).max():
            live.append(name)
    if metered := [name for name in live if name in window.currents]:
        return max(metered, key=lambda name: sizes(window.of(window.currents, name)).mean())
    return min(live, key=lambda name: window.onsets_s[name] + window.offsets_s[name], default=None)


def judge_closing(episode: Episode, window: Window, line: Line, name: str) -> Episode:
    """⟨i⟩ − C·d⟨v⟩/dt, with C = τ / Z, averaged over two round trips: on an open line the waves then cancel."""
    if name not in window.currents:
        reason = Message("The dead line was closed at {name}.", name=name)
        doubt = Message("Without its currents, the records do not show whether it was closed on to a fault.")
        return replace(episode, closed_at=name, reason=reason, doubt=sentences(reason, doubt))
    span_s = max(DEAD_LINE.min_mean_s, 4 * window.crossing_s)
    volts, amperes = (running_mean(window.of(each, name), span_s) for each in (window.voltages, window.currents))
    line_volts = float(sizes(running_mean(window.of(window.voltages, name), DEAD_LINE.min_mean_s))[-1])
    farads = sum(s.travel_s() / np.mean(surge_ohm_range(s, line_volts)) for s in line.sections)
    charged = volts - (1 - DEAD_LINE.earth_capacitance) * volts.mean(axis=0)
    if volts.shape[1] > 1:
        amperes = _less_charging(amperes, farads * np.gradient(charged, DEPARTURE.step_s, axis=1))
    by_phase = np.abs(amperes).max(axis=1)
    ohm = float(np.abs(volts).max() / (by_phase.max() or 1e-9))
    episode, values = replace(episode, closed_at=name), {"name": name, "amperes": by_phase.max()}
    insulated = (np.abs(volts).max(axis=1) > DEAD_LINE.min_healthy_ohm * by_phase).all()
    if insulated and _all_poles_tried(window, name, span_s):
        reason = Message("{name}'s breaker closed on to the dead line, which drew only its charging current.", **values)
        return replace(episode, kind="switching", reason=reason)
    reason = Message("{name}'s breaker closed on to the dead line, which drew {amperes:,.0f} A.", **values)
    fault_type = phases_as_fault_type(by_phase, float(np.abs(amperes.sum(axis=0)).max()))
    if ohm < (DEAD_LINE.min_load_ohm if fault_type == "ABC" else DEAD_LINE.max_fault_ohm):
        return replace(episode, kind="fault", zone="internal", fault_type=fault_type, reason=reason)
    doubt = Message("That may be a fault of high resistance, or only charging current or a tap's load.")
    return replace(episode, fault_type=fault_type, reason=reason, doubt=doubt)


def _less_charging(amperes: Floats, expected: Floats) -> Floats:
    """The charging current is scaled to fit the median phase, which an earth fault leaves healthy."""
    scales = np.sum(amperes * expected, axis=1) / (np.sum(expected**2, axis=1) + 1e-9)
    return np.asarray(amperes - np.clip(np.median(scales), *DEAD_LINE.capacitance_range) * expected)


def _all_poles_tried(window: Window, name: str, span_s: float) -> bool:
    """Each has carried current for a whole span before the record ends, so that a fault on it would have shown."""
    flows = np.abs(running_mean(window.of(window.currents, name), DEAD_LINE.flow_s))
    in_time = flows[:, : -round(span_s / DEPARTURE.step_s)].max(axis=1, initial=0.0)
    return window.is_long_enough and bool((in_time > DEAD_LINE.min_flow_fraction * flows.max()).all())
