"""Every front that a fault on one section sends to each terminal, for all places on that section at once."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from surgelab.algorithms.model.arrays import Flags, Floats
from surgelab.algorithms.model.lattice import LATTICE
from surgelab.algorithms.model.line import Line, Mode, Place, Section

MAX_WAVES, MAX_ARRIVALS = 120, 36
"""Bounds on the work: the strongest waves are followed, and the strongest arrivals scored."""
_FAULT, _OUTSIDE = "\0fault", "\0outside"
_Time = tuple[int, int]
"""Picoseconds, and picoseconds a kilometre along the stretch: whole numbers, so that equal times compare equal."""


@dataclass(frozen=True)
class FaultModel:
    """The fraction of an incoming wave that the fault sends back as aerial and as ground-mode wave."""

    aerial: float
    ground: float = 0.0
    leak: float = 0.0

    @property
    def returned(self) -> dict[Mode, float]:
        return {"aerial": self.aerial, "ground": self.ground} if self.ground else {"aerial": self.aerial}


ONE_PHASE = FaultModel(LATTICE.one_phase_reflection)
ONE_PHASE_WITH_GROUND_WAVES = replace(ONE_PHASE, ground=LATTICE.ground_conversion)
BETWEEN_PHASES = FaultModel(LATTICE.phase_to_phase_reflection)
BETWEEN_PHASES_UNTRANSPOSED = replace(BETWEEN_PHASES, leak=LATTICE.untransposed_leak)
THROUGH_RESISTANCE = FaultModel(LATTICE.resistive_reflection)


@dataclass(frozen=True)
class FaultStretch:
    """Where a fault may be: a section of the line, or a line outside it that starts at one of its ends."""

    line: Line
    section: Section
    outside: bool = False

    def travel_s(self, node: str, km: Floats, mode: Mode = "aerial") -> Floats:
        """From each place to a node of the line."""
        line, section = self.line, self.section
        if self.outside:
            return line.travel_between_s(node, section.from_node, mode) + km / section.speed_km_s(mode)
        start_s, end_s = (line.travel_s(node, Place(section.name, at), mode) for at in (0.0, section.length_km))
        return start_s + (end_s - start_s) * km / section.length_km


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Delay after the first arrival = `fixed_s` + `per_km_s` × distance along the stretch."""

    fixed_s: Floats
    per_km_s: Floats
    amplitudes: Floats
    """A row an arrival, a column for each choice of the buses' signs; the first arrival is 1."""
    bounces: Floats
    """How many round trips to the fault its delay depends on."""

    def only(self, strongest: int | None, columns: Flags) -> "Arrivals":
        """The rows are in order of size."""
        rows = slice(strongest)
        return Arrivals(self.fixed_s[rows], self.per_km_s[rows], self.amplitudes[rows, columns], self.bounces[rows])


@dataclass(frozen=True, eq=False)
class _Leg:
    start: str
    end: str
    section: Section
    fixed_km: float
    per_km: float


@lru_cache(maxsize=64)
def horizon_s(line: Line, terminal: str) -> float:
    """A little more than the longest round trip from the terminal; later fronts are too weak and many to help."""
    return 2.3 * max(line.travel_between_s(terminal, end) for end in line.ends) + 30e-6


def outside(line: Line, end: str) -> FaultStretch:
    length_km = max(line.terminal(end).neighbours_km, default=max(s.length_km for s in line.sections))
    own = line.metered_section(end)
    # The lines of one station are mostly alike, unless this one leaves it as a cable.
    speeds = (own.v1_km_s, own.v0_km_s) if own.kind == "overhead" else (None, None)
    return FaultStretch(line, Section(end, _OUTSIDE, length_km, "overhead", *speeds), outside=True)


def bus_signs(line: Line) -> Floats:
    """A row for each way that the line's ends may reflect: +1 like an open end, −1 like a short."""
    count = len(line.ends)
    return np.array(list(product((-1.0, 1.0), repeat=count)) if count <= 3 else [[-1.0] * count, [1.0] * count])


@lru_cache(maxsize=256)
def arrivals(stretch: FaultStretch, fault: FaultModel, terminal: str, is_current: bool) -> Arrivals:
    """A voltage is the sum of the waves that come and go on the metered section; a current is their difference."""
    seen: dict[_Time, Floats] = {}
    line, metered = stretch.line, stretch.line.metered_section(terminal).name
    for leg, start, end, wave in _aerial_waves(stretch, fault):
        if terminal in (leg.start, leg.end) and leg.section.name == metered:
            time, signed = (start, wave) if leg.start == terminal else (end, -wave if is_current else wave)
            seen[time] = seen.get(time, 0.0) + signed
    return _after_first(seen, stretch.section, horizon_s(line, terminal), len(bus_signs(line)))


@lru_cache(maxsize=32)
def _aerial_waves(stretch: FaultStretch, fault: FaultModel) -> list[tuple[_Leg, _Time, _Time, Floats]]:
    """Bewley's lattice: follows the fault's waves from node to node until they are too faint or too late."""
    line, legs_from = stretch.line, _legs(stretch)
    reflections = dict(zip(line.ends, LATTICE.bus_reflection * bus_signs(line).T, strict=True))
    modes = {mode: gain / fault.aerial for mode, gain in fault.returned.items()}
    onward = {
        (leg, mode): (
            round(leg.fixed_km * 1e12 / leg.section.speed_km_s(mode)),
            round(leg.per_km * 1e12 / leg.section.speed_km_s(mode)),
            _scattered(leg, mode, legs_from[leg.end], reflections.get(leg.end), fault),
        )
        for legs in legs_from.values()
        for leg in legs
        for mode in modes
    }
    # A wave is keyed by its leg, mode and start time, so that those which come the same way together are summed.
    ones = np.ones(len(bus_signs(line)))
    waves = {(leg, mode, (0, 0)): gain * ones for leg in legs_from[_FAULT] for mode, gain in modes.items()}
    latest_s = 1.45 * max(horizon_s(line, end) for end in line.ends) + stretch.outside * stretch.section.travel_s()
    followed = []
    while waves:
        scattered: dict[tuple[_Leg, Mode, _Time], Floats] = {}
        for (leg, mode, start), wave in waves.items():
            fixed_ps, per_km_ps, gains = onward[leg, mode]
            end = start[0] + fixed_ps, start[1] + per_km_ps
            if mode == "aerial":
                followed.append((leg, start, end, wave))
            if end[0] + min(0, end[1] * stretch.section.length_km) < 1e12 * latest_s:
                for out, out_mode, gain in gains:
                    key = out, out_mode, end
                    scattered[key] = scattered[key] + gain * wave if key in scattered else gain * wave
        keys = list(scattered)
        sizes = np.abs(list(scattered.values())).max(axis=1) if keys else np.zeros(0)
        strongest = (keys[k] for k in np.argsort(-sizes)[:MAX_WAVES] if sizes[k] > LATTICE.min_amplitude / 2)
        waves = {key: scattered[key] for key in strongest}
    return followed


def _legs(stretch: FaultStretch) -> dict[str, list[_Leg]]:
    faulted = stretch.section
    legs = [_Leg(s.from_node, s.to_node, s, s.length_km, 0.0) for s in stretch.line.sections if s != faulted]
    legs.append(_Leg(faulted.from_node, _FAULT, faulted, 0.0, 1.0))
    if not stretch.outside:
        legs.append(_Leg(_FAULT, faulted.to_node, faulted, faulted.length_km, -1.0))
    legs_from: dict[str, list[_Leg]] = defaultdict(list)
    for leg in legs:
        legs_from[leg.start].append(leg)
        legs_from[leg.end].append(replace(leg, start=leg.end, end=leg.start))
    return legs_from


def _scattered(
    leg: _Leg, mode: Mode, leaving: list[_Leg], bus: Floats | None, fault: FaultModel
) -> list[tuple[_Leg, Mode, Floats | float]]:
    """The waves that leave a node, as fractions of the voltage wave that came in on `leg`."""
    if bus is not None:
        return [(out, mode, bus if out.end == leg.start else LATTICE.bus_transmission) for out in leaving]
    if leg.end == _FAULT:
        return [
            (out, out_mode, gain + (1 + fault.leak) * (out_mode == mode and out.end != leg.start))
            for out in leaving
            for out_mode, gain in fault.returned.items()
        ]
    passed = 2 / leg.section.surge_ohm / sum(1 / out.section.surge_ohm for out in leaving)
    return [(out, mode, passed - (out.end == leg.start)) for out in leaving]


def _after_first(seen: dict[_Time, Floats], section: Section, span_s: float, choices: int) -> Arrivals:
    length_km = section.length_km
    if not seen:
        return Arrivals(np.zeros(1), np.zeros(1), np.ones((1, choices)), np.zeros(1))
    times_s, amplitudes = 1e-12 * np.array(list(seen), dtype=np.float64), np.array(list(seen.values()))
    first = int(np.argmin(times_s @ [1.0, length_km / 2]))
    times_s, amplitudes = times_s - times_s[first], amplitudes / amplitudes[first]
    in_time = times_s[:, 0] + np.minimum(0, times_s[:, 1] * length_km) < span_s
    sizes = np.sqrt(np.mean(amplitudes**2, axis=1)) * in_time
    sizes[first] = np.inf
    keep = np.argsort(-sizes)[: min(MAX_ARRIVALS, int(np.sum(sizes > LATTICE.min_amplitude)))]
    fixed_s, per_km_s = times_s[keep].T
    return Arrivals(fixed_s, per_km_s, amplitudes[keep], np.abs(per_km_s) * section.speed_km_s() / 2)
