"""Episodes on an HVDC line: whether the poles keep their level, and whether the fronts came through a reactor.

The AC line's differential tests do not carry over: a converter's control takes a fault's current away within some
milliseconds, and stations differ in which way they count a current.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.episodes.bursts import Matching, Transient, match_bursts
from surgelab.algorithms.episodes.departures import DEPARTURE, Departure, departure_of, running_mean, sizes
from surgelab.algorithms.episodes.records import EventRecords
from surgelab.algorithms.model.analysis import Quantity
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.episode import Episode, Findings
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived, fitted

_SIMULATED = "simulated bipoles of 200 to 3,000 km, and grid seed 2"


@dataclass(frozen=True)
class DirectCurrentParameters:
    settling_s: float = derived(80e-3, "a converter waits longer than this for the arc to die before it restarts")
    max_reflection_gain: float = derived(1.5, "two reflections can coincide, but each has lost some of its front")
    min_span_s: float = derived(2e-3, "twenty times a stroke's tail")
    max_span_s: float = derived(5e-3, "the converter's control has not yet taken the current away")
    min_level_snr: float = derived(10.0, "a recorder that shows the steady level this clearly passes a fault's too")
    min_level_fraction: float = derived(0.1, "of the fronts: a sensor that blocks the level has only a small offset")
    max_unbalance: float = derived(0.2, "one pole may run at 70 % of the other's voltage: 0.3 in 1.7")
    fault_remainder: float = fitted(0.2, _SIMULATED)
    """The mean change over the span, against the largest: under 0.11 for strokes, and over 0.3 for faults' currents."""
    fault_sag: float = fitted(0.1, _SIMULATED)
    """The voltage's mean change, against its level: under 0.04 for strokes, and over 0.14 for faults."""
    surge_margin: float = fitted(0.6, _SIMULATED)
    """Only below this fraction of both is the line called healthy."""
    rise_s: float = derived(40e-6, "a front that has run 3,000 km has mostly risen by then")
    front_span_s: float = derived(1e-3, "L/Z of a smoothing reactor of 0.26 H and a line of 260 Ω")
    min_steepness: tuple[float, float] = fitted((0.35, 0.14), _SIMULATED)
    """Of a voltage and of a current: over 0.7 and 0.23 from the line, and under 0.16 and 0.07 through a reactor."""
    min_outgoing_correlation: float = derived(0.95, "a wave that leaves by the line has v = Z·i until it returns")
    slow_onset_s: float = fitted(0.4e-3, _SIMULATED)
    """How far the onsets of slow fronts at the two ends can be out, together."""


DIRECT_CURRENT = DirectCurrentParameters()


@dataclass(frozen=True, eq=False)
class _Change:
    """What an event did to one quantity at one terminal, whose recorder passes the steady level."""

    terminal: str
    quantity: Quantity
    departure: Departure
    onset_s: float

    @property
    def shows_both_poles(self) -> bool:
        """Their levels mirror each other, as the offsets of two sensors that block the level do not."""
        levels = self.departure.load.real
        return len(levels) == 2 and abs(levels.sum()) < DIRECT_CURRENT.max_unbalance * float(np.ptp(levels))

    def lasting(self, span_s: float) -> float:
        """The largest mean change in `max_span_s` within the span, in units of the least that a fault leaves."""
        after = self.departure.between(
            self.onset_s - DEPARTURE.guard_s, min(self.onset_s + span_s, self.departure.end_s)
        )
        mean = float(sizes(running_mean(after, DIRECT_CURRENT.max_span_s)).max())
        sag = mean / float(np.abs(self.departure.load).max()) if self.quantity == "voltage" else 0.0
        remainder = mean / (float(sizes(after).max()) or 1.0)
        return max(remainder / DIRECT_CURRENT.fault_remainder, sag / DIRECT_CURRENT.fault_sag)

    def aerial(self, start_s: float, end_s: float) -> Floats:
        """Or the one pole."""
        poles = self.departure.between(start_s - DEPARTURE.guard_s, end_s)
        return np.asarray(poles[0] - poles[1:].sum(axis=0))

    def is_steep_at(self, time_s: float) -> bool:
        """A front's largest change within `rise_s`, against the largest since the onset, is too large for a reactor."""
        end_s, steps = time_s + DIRECT_CURRENT.front_span_s, round(DIRECT_CURRENT.rise_s / DEPARTURE.step_s)
        front, least = self.aerial(time_s, end_s), DIRECT_CURRENT.min_steepness[self.quantity == "current"]
        largest = np.abs(self.aerial(self.onset_s, end_s)).max()
        return bool(np.abs(front[steps:] - front[:-steps]).max() >= least * largest)


def find_on_dc_line(records: EventRecords) -> Findings:
    """A burst starts an episode once the last has settled, or if it is larger than that one's reflections can be."""
    matching, fresh, changes = match_bursts(records), list[Transient](), list[_Change]()
    for transient in matching.transients:
        if not fresh or not _follows_from(fresh[-1], changes, transient):
            fresh.append(transient)
            changes = _changes(records, matching, transient, transient.start_s + DIRECT_CURRENT.settling_s)
    if not fresh:
        return Findings(_without_fronts(records))
    episodes = []
    for transient, next_s in zip(fresh, [*(later.start_s for later in fresh[1:]), np.inf], strict=True):
        end_s = min(next_s - DEPARTURE.guard_s, transient.start_s + DIRECT_CURRENT.settling_s)
        episodes.append(_judge(records, matching, transient, _changes(records, matching, transient, end_s)))
    return Findings(tuple(episodes))


def _without_fronts(records: EventRecords) -> tuple[Episode, ...]:
    """A fault through a fire or a reactor can pull a pole's voltage down too gently to launch a front."""
    starts_s, span_s = {}, DIRECT_CURRENT.front_span_s
    for name, reading in records.readings.items():
        voltages = departure_of(reading.voltages, span_s, records.setups[name].record.duration_s, 0.0)
        if voltages and (level := float(np.abs(voltages.load).max())) > DIRECT_CURRENT.min_level_snr * voltages.noise:
            sagged = sizes(running_mean(voltages.values, span_s)) > DIRECT_CURRENT.fault_sag * level
            if sagged.any():
                starts_s[name] = voltages.start_s + int(np.argmax(sagged)) * voltages.step_s
    reason = Message("A pole's voltage leaves its level too gently to launch a front, so the cause has no place.")
    return (Episode("disturbance", "unknown", starts_s, reason, doubt=reason),) if starts_s else ()


def _follows_from(cause: Transient, changes: Sequence[_Change], later: Transient) -> bool:
    if later.start_s - cause.start_s >= DIRECT_CURRENT.settling_s:
        return False
    if _are_slow(changes):
        # Its first fronts were too faint to measure the later ones by. Those of a fault on the line would be steep.
        return not any(c.is_steep_at(later.onsets_s[c.terminal]) for c in changes if c.terminal in later.bursts)
    shared = [(cause.bursts[name], burst) for name, burst in later.bursts.items() if name in cause.bursts]
    larger = any(burst.amplitude > DIRECT_CURRENT.max_reflection_gain * first.amplitude for first, burst in shared)
    return not larger if shared else later.size < DIRECT_CURRENT.max_reflection_gain * cause.size


def _judge(records: EventRecords, matching: Matching, transient: Transient, changes: Sequence[_Change]) -> Episode:
    reason = Message("These records show fronts, but cannot show whether a fault followed them.")
    episode = Episode("disturbance", "unknown", transient.onsets_s, reason, transient.onsets_s, transient.size)
    if not changes:
        return episode
    if max(change.lasting(DIRECT_CURRENT.max_span_s) for change in changes) < 1:
        return _without_lasting_change(episode, changes)
    fault = replace(episode, kind="fault", reason=Message("The poles do not return to their level after the fronts."))
    if not _are_slow(changes) or _began_well_inside(records, matching, transient):
        return fault
    if name := next((name for name in transient.bursts if _leaves_by_the_line(name, changes)), None):
        reason = Message("The wave rises slowly and leaves {name} by the line: it came through the reactor.", name=name)
        return replace(fault, zone="external", reason=reason)
    return replace(fault, doubt=Message("The fronts rise as slowly as those of a fault behind a smoothing reactor."))


def _are_slow(changes: Sequence[_Change]) -> bool:
    return bool(changes) and not any(change.is_steep_at(change.onset_s) for change in changes)


def _changes(records: EventRecords, matching: Matching, transient: Transient, end_s: float) -> list[_Change]:
    """`end_s` is on the shared axis."""
    found = []
    for name, onset_s in transient.onsets_s.items():
        for phases in filter(None, (records.readings[name].voltages, records.readings[name].currents)):
            departure = departure_of(phases, onset_s, max(onset_s, end_s - matching.offsets_s[name]), 0.0)
            if departure is None or departure.end_s - onset_s < DIRECT_CURRENT.min_span_s:
                continue
            offset = DIRECT_CURRENT.min_level_fraction * float(sizes(departure.values).max())
            if np.linalg.norm(departure.load) > max(DIRECT_CURRENT.min_level_snr * departure.noise, offset):
                found.append(_Change(name, phases.quantity, departure, onset_s))
    return found


def _without_lasting_change(episode: Episode, changes: Sequence[_Change]) -> Episode:
    """One pole's record cannot clear the line: a fault on the other pole also leaves it at its level."""
    lasting = max(change.lasting(DIRECT_CURRENT.settling_s) for change in changes)
    if lasting < DIRECT_CURRENT.surge_margin and any(change.shows_both_poles for change in changes):
        reason = Message("Both poles return to their level after the fronts, as after a stroke with no flashover.")
        return replace(episode, kind="surge", reason=reason)
    doubt = Message("What is recorded returns to its level after the fronts: this may be a stroke with no flashover.")
    if lasting >= 1:
        doubt = Message("The poles leave their level only well after these fronts, which may not be the fault's.")
    return replace(episode, reason=doubt, doubt=doubt)


def _began_well_inside(records: EventRecords, matching: Matching, transient: Transient) -> bool:
    """Then slow fronts, such as a long cable's, need no reactor to explain them."""
    if not (records.line and matching.by_clocks and set(records.line.ends) <= set(transient.bursts)):
        return False
    onsets_s = [onset_s + matching.offsets_s[name] for name, onset_s in transient.onsets_s.items()]
    return len(onsets_s) == 2 and bool(np.ptp(onsets_s) < records.line.total_travel_s - DIRECT_CURRENT.slow_onset_s)


def _leaves_by_the_line(terminal: str, changes: Sequence[_Change]) -> bool:
    """Δv and Δi rise together, in proportion. A wave that arrives by the line makes them move oppositely."""
    span_s = DIRECT_CURRENT.front_span_s
    fronts = [c.aerial(c.onset_s, c.onset_s + span_s) for c in changes if c.terminal == terminal]
    if len(fronts) < 2:
        return False
    volts, amperes = fronts
    least = DIRECT_CURRENT.min_outgoing_correlation * np.linalg.norm(volts) * np.linalg.norm(amperes)
    return bool(volts @ amperes > least)
