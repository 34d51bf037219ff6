"""The wave that each pole of a breaker sends into a dead line, and those that come back along the line."""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.detectors.ds import half_taps, smoothed_difference
from surgelab.algorithms.episodes.dead_line import DEAD_LINE
from surgelab.algorithms.episodes.surge_impedance import surge_ohm_range
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.picking.fronts import find_fronts
from surgelab.algorithms.signals.modes import AERIAL_WEIGHTS, combine
from surgelab.algorithms.signals.noise import block_samples, detrend
from surgelab.algorithms.signals.values import Front, Signals, Trace

_GRID = "grid seeds 1 and 2"


@dataclass(frozen=True)
class PoleWaveParameters:
    window_s: float = fitted(8e-6, _GRID)
    min_snr: float = derived(6.0, "Gaussian noise stays under it")
    min_sent_fraction: float = derived(0.05, "a pole that closes within 3° of its voltage's zero sends less")
    min_return_fraction: float = fitted(0.04, _GRID)
    min_dominance: float = derived(1.5, "a pole's own α mode takes twice what the others' do")
    ringing_s: float = fitted(14e-6, _GRID)
    """A closing pole's own ringing hides any reflection for this long."""
    settling_s: float = derived(100e-6, "the rise of a voltage transformer that passes 4 kHz")
    level_s: float = fitted(50e-6, _GRID)
    min_outgoing: float = fitted(0.3, _GRID)
    """Δv / (Z·Δi): 1 for a wave that leaves the bus, and negative for one that arrives along the line."""


POLE_WAVES = PoleWaveParameters()


@dataclass(frozen=True, eq=False)
class PoleWaves:
    """In the α mode of one phase."""

    phase: str
    trace: Trace
    volts: Floats
    amperes: Floats
    """On the trace's times."""
    ohm: float
    sent: Front
    closings_s: tuple[float, ...] = ()
    """Of every pole."""

    def returns(self, sign: int, earliest_s: float, latest_s: float) -> list[Front]:
        """The fronts that arrive from the line within these delays, with the sent front's sign or against it."""
        trace, sent = self.trace, self.sent
        floor = max(POLE_WAVES.min_return_fraction * abs(sent.amplitude), POLE_WAVES.min_snr * trace.noise)
        return [
            front
            for front in find_fronts(trace, floor, sent.time_s + earliest_s, sent.time_s + latest_s)
            if sign * front.amplitude * sent.amplitude > 0
            and not any(-trace.width_s < front.time_s - at_s < POLE_WAVES.ringing_s for at_s in self.closings_s)
            and self.comes_from_line(front)
        ]

    def comes_from_line(self, front: Front) -> bool:
        """Only such a wave changes v − Z·i; the neighbouring lines' reflections leave through the bus."""
        incoming = self.step(self.volts, front) - self.ohm * self.step(self.amperes, front, lag=True)
        return -incoming / (self.ohm * front.amplitude) > 1 - POLE_WAVES.min_outgoing

    def leaves_bus(self, front: Front) -> bool:
        return self.step(self.volts, front) / (self.ohm * front.amplitude) > POLE_WAVES.min_outgoing

    def step(self, values: Floats, front: Front, *, lag: bool = False) -> float:
        """Across a front, less the slope before it. `lag` delays a current as a slow transformer does the voltage."""
        level_s, gap_s = POLE_WAVES.level_s, POLE_WAVES.settling_s
        at_s = front.time_s - self.trace.start_s - lag * gap_s / 2

        def level(start_s: float) -> float:
            start = max(0, round((at_s + start_s) / self.trace.step_s))
            return float(values.take(np.arange(start, start + max(1, round(level_s / self.trace.step_s))), mode="clip").mean())

        before, earlier = level(-level_s), level(-2 * level_s)
        return level(gap_s) - before - (before - earlier) * (1 + gap_s / level_s)


def pole_waves(signals: Signals, onset_s: float, line: Line) -> list[PoleWaves]:
    """The poles whose closing shows, in its order."""
    voltages, currents, rate_hz = signals.voltages, signals.currents, signals.rate_hz
    assert voltages and currents
    if len(currents.values) != 3:
        return []
    start = max(0, round((onset_s - 1e-3) * rate_hz))
    part = slice(start, round((onset_s + DEAD_LINE.span_s + 3 * line.total_travel_s) * rate_hz))
    volts, amperes = ([values[part] * phases.to_si for values in phases.values] for phases in (voltages, currents))
    line_volts = float(np.median(np.linalg.norm(volts, axis=0)[len(volts[0]) // 2 :]))
    ohm = float(np.mean(surge_ohm_range(line.metered_section(signals.name), line_volts)))
    half, quiet = half_taps(POLE_WAVES.window_s * 1e6, rate_hz), max(2, round((onset_s - 1e-4) * rate_hz) - start)
    modes = []
    for phase in "ABC":
        current = combine(amperes, AERIAL_WEIGHTS[phase])
        steps = detrend(smoothed_difference(current, half), block_samples(2 * half / rate_hz, 1 / rate_hz))
        trace = Trace("ds", "", steps, (start + 0.5) / rate_hz, 1 / rate_hz, 2 * half / rate_hz, float(steps[:quiet].std()))
        modes.append(PoleWaves(phase, trace, combine(volts, AERIAL_WEIGHTS[phase]), current, ohm, Front(0.0, 0.0, 0.0)))
    poles = [replace(mode, sent=front) for mode in modes if (front := _closing_front(mode, modes))]
    closings_s = tuple(pole.sent.time_s for pole in poles)
    return sorted((replace(pole, closings_s=closings_s) for pole in poles), key=lambda pole: pole.sent.time_s)


def _closing_front(mode: PoleWaves, modes: list[PoleWaves]) -> Front | None:
    """The first front that leaves the bus on this phase alone."""
    trace = mode.trace
    largest = max(float(np.abs(each.trace.values).max()) for each in modes)
    floor = max(POLE_WAVES.min_snr * trace.noise, POLE_WAVES.min_sent_fraction * largest)
    for front in find_fronts(trace, floor, trace.start_s, trace.start_s + len(trace.values) * trace.step_s):
        at = round((front.time_s - trace.start_s) / trace.step_s)
        near = slice(max(0, at - round(POLE_WAVES.ringing_s / trace.step_s)), at + round(trace.width_s / trace.step_s))
        others = max(float(np.abs(each.trace.values[near]).max()) for each in modes if each is not mode)
        if abs(front.amplitude) > POLE_WAVES.min_dominance * others and mode.leaves_bus(front):
            return front
    return None
