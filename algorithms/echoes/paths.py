"""Every front that a fault on one section sends to each terminal, for all places on that section at once."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from surgelab.algorithms.arrays import Floats
from surgelab.algorithms.line import Line, Mode, Section

# A bus is nearly an open end (a transformer) or nearly a short (capacitance, other lines) to a front's edge.
BUS_REFLECTION = 0.8
BUS_TRANSMISSION = 0.5
FAINTEST = 0.025
MOST_WAVES = 120
MOST_ARRIVALS = 36
_FAULT, _OUTSIDE = "\0fault", "\0outside"


@dataclass(frozen=True)
class FaultModel:
    """The share of an incoming wave that the fault sends back as aerial and as ground-mode wave."""

    aerial: float
    ground: float = 0.0
    leak: float = 0.0


# One phase to ground meets 2·Z₁ + Z₀ with Z₀ ≈ 2·Z₁, so it reflects under half; two phases reflect nearly all.
ONE_PHASE = FaultModel(-0.42)
ONE_PHASE_WITH_GROUND_WAVES = FaultModel(-0.42, -0.45)
BETWEEN_PHASES = FaultModel(-0.95)
# On an untransposed line the other aerial mode slips past such a fault, and part of it returns, inverted, as this one.
BETWEEN_PHASES_UNTRANSPOSED = FaultModel(-0.95, leak=-0.2)


@dataclass(frozen=True)
class Stretch:
    """Where a fault may be: a section of the line, or a line outside it that starts at one of its ends."""

    section: Section
    outside: bool = False


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Delay after the first arrival = `fixed_s` + `per_km_s` × distance along the stretch."""

    fixed_s: Floats
    per_km_s: Floats
    heights: Floats
    """A row an arrival, a column for each choice of the buses' signs; the first arrival is 1."""
    bounces: Floats
    """How many round trips to the fault its delay depends on."""


@dataclass(frozen=True)
class _Leg:
    start: str
    end: str
    section: Section
    fixed_km: float
    per_km: float


def outside(line: Line, end: str) -> Stretch:
    length_km = max(line.terminal(end).neighbours_km, default=max(s.length_km for s in line.sections))
    return Stretch(Section(end, _OUTSIDE, length_km), outside=True)


def bus_signs(line: Line) -> Floats:
    """A row for each way that the line's ends may reflect: +1 like an open end, −1 like a short."""
    count = len(line.ends)
    return np.array(list(product((-1.0, 1.0), repeat=count)) if count <= 3 else [[-1.0] * count, [1.0] * count])


@lru_cache(maxsize=256)
def arrivals(
    line: Line, stretch: Stretch, fault: FaultModel, terminal: str, is_current: bool, span_s: float
) -> Arrivals:
    legs_from = _legs(line, stretch)
    reflections = dict(zip(line.ends, BUS_REFLECTION * bus_signs(line).T, strict=True))
    metered = next(leg for leg in legs_from[terminal] if leg.section == line.metered_section(terminal))
    length_km, ones = stretch.section.length_km, np.ones(len(bus_signs(line)))
    # A wave is keyed by its leg, mode and start time, so that those which come the same way together are summed.
    Key = tuple[_Leg, Mode, int, int]
    waves: dict[Key, Floats] = {(leg, "aerial", 0, 0): ones for leg in legs_from[_FAULT]}
    if fault.ground:
        waves |= {(leg, "ground", 0, 0): ones * fault.ground / fault.aerial for leg in legs_from[_FAULT]}
    seen: dict[tuple[int, int], Floats] = defaultdict(lambda: 0 * ones)
    latest_ps = 1e12 * (1.5 * span_s + stretch.section.travel_s())
    while waves:
        onward: dict[Key, Floats] = defaultdict(lambda: 0 * ones)
        for (leg, mode, fixed_ps, per_km_ps), height in waves.items():
            if mode == "aerial" and leg == metered:
                seen[fixed_ps, per_km_ps] += height
            slowness_ps = 1e12 / leg.section.speed_km_s(mode)
            time = fixed_ps + round(leg.fixed_km * slowness_ps), per_km_ps + round(leg.per_km * slowness_ps)
            if time[0] + min(0, time[1] * length_km) > latest_ps:
                continue
            if mode == "aerial" and (leg.end, leg.start) == (metered.start, metered.end):
                seen[time] += -height if is_current else height
            for out, out_mode, share in _scattered(leg, mode, legs_from[leg.end], reflections.get(leg.end), fault):
                onward[out, out_mode, *time] += share * height
        sizes = {key: max(map(abs, height.tolist())) for key, height in onward.items()}
        strongest = sorted((key for key in sizes if sizes[key] > FAINTEST / 2), key=lambda key: -sizes[key])
        waves = {key: onward[key] for key in strongest[:MOST_WAVES]}
    return _after_first(seen, stretch.section, span_s, len(ones))


def _legs(line: Line, stretch: Stretch) -> dict[str, list[_Leg]]:
    faulted = stretch.section
    spans = [(s.from_node, s.to_node, s, s.length_km, 0.0) for s in line.sections if s != faulted]
    spans += [(faulted.from_node, _FAULT, faulted, 0.0, 1.0)]
    spans += [] if stretch.outside else [(_FAULT, faulted.to_node, faulted, faulted.length_km, -1.0)]
    legs_from: dict[str, list[_Leg]] = defaultdict(list)
    for one, other, *rest in spans:
        legs_from[one].append(_Leg(one, other, *rest))  # type: ignore[arg-type]
        legs_from[other].append(_Leg(other, one, *rest))  # type: ignore[arg-type]
    return legs_from


def _scattered(
    leg: _Leg, mode: Mode, leaving: list[_Leg], bus: Floats | None, fault: FaultModel
) -> list[tuple[_Leg, Mode, Floats | float]]:
    """The waves that leave a node, as shares of the voltage wave that came in on `leg`."""
    if bus is not None:
        return [(out, mode, bus if out.end == leg.start else BUS_TRANSMISSION) for out in leaving]
    if leg.end == _FAULT:
        launched: dict[Mode, float] = {"aerial": fault.aerial, "ground": fault.ground}
        return [
            (out, out_mode, share + (1 + fault.leak) * (out_mode == mode and out.end != leg.start))
            for out in leaving
            for out_mode, share in launched.items()
            if share
        ]
    passed = 2 / leg.section.surge_ohm / sum(1 / out.section.surge_ohm for out in leaving)
    return [(out, mode, passed - (out.end == leg.start)) for out in leaving]


def _after_first(seen: dict[tuple[int, int], Floats], section: Section, span_s: float, choices: int) -> Arrivals:
    length_km = section.length_km
    if not seen:
        return Arrivals(np.zeros(1), np.zeros(1), np.ones((1, choices)), np.zeros(1))
    times_s, heights = 1e-12 * np.array(list(seen), dtype=np.float64), np.array(list(seen.values()))
    first = int(np.argmin(times_s @ [1.0, length_km / 2]))
    times_s, heights = times_s - times_s[first], heights / heights[first]
    in_time = times_s[:, 0] + np.minimum(0, times_s[:, 1] * length_km) < span_s
    sizes = np.sqrt(np.mean(heights**2, axis=1)) * in_time
    sizes[first] = np.inf
    keep = np.argsort(-sizes)[: min(MOST_ARRIVALS, int(np.sum(sizes > FAINTEST)))]
    return Arrivals(
        times_s[keep, 0], times_s[keep, 1], heights[keep], np.abs(times_s[keep, 1]) * section.speed_km_s() / 2
    )
