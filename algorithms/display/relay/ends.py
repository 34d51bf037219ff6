"""Each terminal as the relay views see it: the record that shows its cycles, on the plots' time axis."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from surgelab.algorithms.display.episodes import chosen_episode, covers_episode
from surgelab.algorithms.display.relay.cycles import CycleTraces, cycle_traces
from surgelab.algorithms.display.scale import Unit
from surgelab.algorithms.model.analysis import Quantity
from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.messages import Message, listed
from surgelab.algorithms.picking.trigger import MIN_WAVE_RATE_HZ
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES, decimated_waveforms
from surgelab.algorithms.signals.phasors.meters import MEASURING, RATED_HZ
from surgelab.algorithms.signals.phasors.onset import measured_frequency_hz
from surgelab.algorithms.signals.phasors.rotation import rotation_of, sequences
from surgelab.algorithms.signals.values import Phases, Signals
from surgelab.algorithms.solution import Solution

MIN_SAMPLES_A_CYCLE = 3.9
"""Relays' filtered reports have four, at a frequency that they track."""
MAX_FREQUENCY_ERROR = 0.03
"""Load is shed before a grid strays further, so a larger error was measured on the noise of a dead line."""
MAX_UNBALANCE = 0.3
"""With more, as in noise or in a fault, three phases show no rotation."""
ROWS: dict[Quantity, slice] = {"voltage": VOLTAGES, "current": CURRENTS}
QUANTITY_TITLES: dict[Quantity, Message] = {
    "voltage": Message("Voltages"),
    "current": Message("Currents"),
    "magnetic": Message("Magnetic field"),
}

_traces: WeakKeyDictionary[Phases, tuple[object, CycleTraces]] = WeakKeyDictionary()
"""Under the first set of phases, with what else they came from. A change of filter leaves them as they are."""


@dataclass(frozen=True, eq=False)
class RelayEnd:
    signals: Signals
    offset_s: float
    """Plot time = time in its record + the offset."""
    episode: Episode | None
    """The one on show, as this record has it."""
    source: Solution
    """The solution that `signals` belongs to: the relays' own, where they stand beside travelling-wave records."""

    @property
    def name(self) -> str:
        return self.signals.name

    @property
    def sets(self) -> dict[Quantity, Phases]:
        return _three_phase_sets(self.signals)

    @property
    def complete(self) -> bool:
        return len(self.sets) == 2

    @property
    def traces(self) -> CycleTraces:
        first, *others = self.sets.values()
        inputs = others, self.signals.frequency_hz
        if first not in _traces or _traces[first][0] != inputs:
            _traces[first] = inputs, _follow(self.signals)
        return _traces[first][1]

    def index(self, plot_s: float) -> int | None:
        return self.traces.index(plot_s - self.offset_s)

    def unit(self, quantity: Quantity, *, secondary: bool = False) -> Unit:
        """That of the traces' rows."""
        phases = self.sets[quantity]
        gain = phases.to_secondary / phases.to_primary if secondary and phases.to_secondary else 1.0
        return Unit(Unit.of(phases.unit).symbol, gain)


def relay_ends(solution: Solution) -> list[RelayEnd]:
    """The terminals with enough cycles of three phases, and a record of the episode on show."""
    ends, relays = [], solution.by_relays
    if solution.analysis.line and solution.analysis.line.frequency_hz == 0:
        return []
    for signals in solution.signals:
        name, offset_s = signals.name, solution.offsets_s[signals.name]
        theirs = next((s for s in relays.signals if s.name == name), None) if relays else None
        further = next((f for f in solution.further.get(name, ()) if theirs and f.record is theirs.setup.record), None)
        if relays and theirs and further and _shows_cycles(theirs):
            offset_s += further.offset_s
            ends.append(RelayEnd(theirs, offset_s, _episode_at(relays, name, -offset_s), relays))
        elif _shows_cycles(signals):
            ends.append(RelayEnd(signals, offset_s, chosen_episode(solution), solution))
    return [end for end in ends if covers_episode(solution, end.signals.setup.record, end.offset_s)]


def rotation_text(solution: Solution) -> str:
    """Empty where the phases turn A-B-C."""
    if not (names := [end.name for end in relay_ends(solution) if end.traces.rotation == "ACB"]):
        return ""
    return Message("The phases turn A-C-B at {nodes}, and the sequences are taken in that order.", nodes=listed(names))


def _episode_at(relays: Solution, name: str, time_s: float) -> Episode | None:
    seen = (entry.episode for entry in relays.episodes if name in entry.episode.starts_s)
    return min(seen, key=lambda episode: abs(episode.starts_s[name] - time_s), default=None)


def _three_phase_sets(signals: Signals) -> dict[Quantity, Phases]:
    return {p.quantity: p for p in (signals.voltages, signals.currents) if p and len(p.values) == 3}


def _shows_cycles(signals: Signals) -> bool:
    # A travelling-wave recorder that takes one quantity alone mostly filters the power frequency out.
    needed = 2 if signals.rate_hz >= MIN_WAVE_RATE_HZ else 1
    return (
        len(_three_phase_sets(signals)) >= needed
        and signals.rate_hz >= MIN_SAMPLES_A_CYCLE * signals.frequency_hz
        and signals.setup.record.duration_s * signals.frequency_hz >= MEASURING.min_cycles
    )


def _follow(signals: Signals) -> CycleTraces:
    sets, frequency_hz = _three_phase_sets(signals), signals.frequency_hz
    waves = decimated_waveforms(sets.get("voltage"), sets.get("current"), frequency_hz)
    if waves.rate_hz >= MEASURING.min_samples_a_cycle * frequency_hz:
        measured_hz = measured_frequency_hz(waves, frequency_hz, waves.end_s)
        if any(abs(measured_hz / hz - 1) < MAX_FREQUENCY_ERROR for hz in (frequency_hz, *RATED_HZ)):
            frequency_hz = measured_hz
    traces = cycle_traces(waves, frequency_hz)
    # Rotation shows at the first moment at which all three phases are alive.
    three = traces.phasors[ROWS[next(iter(sets))]]
    sizes = np.abs(three).min(axis=0)
    healthy = three[:, np.argmax(sizes >= sizes.max() / 2)]
    rotation = rotation_of(healthy)
    zero, positive, negative = np.abs(sequences(healthy, rotation))
    return replace(traces, rotation=rotation) if max(zero, negative) < MAX_UNBALANCE * positive else traces
