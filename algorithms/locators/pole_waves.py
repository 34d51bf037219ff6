"""The wave that each pole of a breaker sends into a dead line, and the rough distance that the current then gives."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from surgelab.algorithms.detectors.ds import half_taps, smoothed_difference
from surgelab.algorithms.episodes.dead_line import DEAD_LINE
from surgelab.algorithms.episodes.departures import DEPARTURE, departure_of, running_mean, sizes
from surgelab.algorithms.episodes.surge_impedance import surge_ohm_range
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.samples import combine
from surgelab.algorithms.picking.fronts import find_fronts, index_at
from surgelab.algorithms.signals.modes import AERIAL_WEIGHTS
from surgelab.algorithms.signals.noise import block_samples, detrend
from surgelab.algorithms.signals.values import Front, Signals, Trace

_GRID = "grid seeds 1 and 2"


@dataclass(frozen=True)
class PoleWaveParameters:
    window_us: float = fitted(8.0, _GRID)
    min_snr: float = derived(4.5, "Gaussian noise stays under it for a few milliseconds")
    min_flow_s: float = fitted(60e-6, _GRID)
    min_flow_fraction: float = fitted(0.06, _GRID)
    """Of the first pole's current: an open pole shows only spikes, from the capacitance beside it."""
    max_flow_delay_s: float = fitted(150e-6, _GRID)
    """Behind a source with no other line, the current takes this long to build up after the front."""
    earth_inductance: float = derived(2.8, "an overhead line's L₀ / L₁")
    smoothing_s: float = fitted(1e-3, _GRID)
    inductance_error: float = derived(0.3, "the spread of lines' inductance, and of the earth's with frequency")
    min_error_km: float = fitted(3.0, _GRID)
    capacitance_factor: float = fitted(3.5, _GRID)


POLE_WAVES = PoleWaveParameters()


@dataclass(frozen=True, eq=False)
class PoleWaves:
    traces: dict[str, Trace]
    """The currents' steps in each aerial mode."""
    sent: dict[str, Front]
    """By phase, in its own α mode and in order of closing."""

    def peak(self, mode: str, time_s: float) -> float:
        """The trace's largest size within a front's width of the time."""
        trace = self.traces[mode]
        near = trace.values[
            index_at(trace, time_s - trace.width_s / 2) : index_at(trace, time_s + trace.width_s / 2) + 1
        ]
        return float(np.abs(near).max())

    def fronts(self, phase: str, start_s: float, end_s: float) -> list[Front]:
        return find_fronts(self.traces[phase], POLE_WAVES.min_snr * self.traces[phase].noise, start_s, end_s)


def pole_waves(signals: Signals, onset_s: float, line: Line) -> PoleWaves:
    currents, rate_hz = signals.currents, signals.rate_hz
    if currents is None or len(currents.values) != 3:
        return PoleWaves({}, {})
    start = max(0, round((onset_s - 1e-3) * rate_hz))
    end = round((onset_s + DEAD_LINE.span_s + 3 * line.total_travel_s) * rate_hz)
    amperes, quiet = (
        [values[start:end] for values in currents.values],
        max(2, round((onset_s - 1e-4) * rate_hz) - start),
    )
    half = half_taps(POLE_WAVES.window_us, rate_hz)
    traces, width_s = {}, 2 * half / rate_hz
    for mode, weights in AERIAL_WEIGHTS.items():
        steps = detrend(smoothed_difference(combine(amperes, weights), half), block_samples(width_s, 1 / rate_hz))
        traces[mode] = Trace("ds", "", steps, (start + 0.5) / rate_hz, 1 / rate_hz, width_s, float(steps[:quiet].std()))
    waves, flows = PoleWaves(traces, {}), _flows(amperes, quiet, round(POLE_WAVES.min_flow_s * rate_hz))
    sent = {}
    for phase, flow in zip("ABC", flows, strict=True):
        at_s = (start + int(np.argmax(flow))) / rate_hz
        near = (
            waves.fronts(phase, at_s - POLE_WAVES.max_flow_delay_s, at_s + POLE_WAVES.min_flow_s) if flow.any() else []
        )
        own = [front for front in near if _leads(waves, phase, front)]
        if own:
            largest = max(abs(front.amplitude) for front in own)
            sent[phase] = next(front for front in own if abs(front.amplitude) > largest / 2)
    return PoleWaves(traces, dict(sorted(sent.items(), key=lambda item: item[1].time_s)))


def _flows(amperes: list[Floats], quiet: int, span: int) -> Floats:
    """Where each phase's current keeps one sign for `span` samples."""
    levels = np.array(amperes) - np.mean([values[:quiet] for values in amperes], axis=1, keepdims=True)
    stride = max(1, span // 12)
    medians = np.abs(np.median(sliding_window_view(levels, span, axis=1)[:, :, ::stride], axis=2))
    first = medians[:, quiet : quiet + 8 * span].max()
    floor = max(
        POLE_WAVES.min_flow_fraction * first, 2 * POLE_WAVES.min_snr * medians[:, : max(1, quiet - span)].mean()
    )
    return np.asarray(medians > floor)


def _leads(waves: PoleWaves, phase: str, front: Front) -> bool:
    return abs(front.amplitude) > max(waves.peak(other, front.time_s) for other in "ABC" if other != phase)


def rough_range_km(signals: Signals, onset_s: float, line: Line, phase: str) -> tuple[float, float]:
    """Where an earth fault can be, from v = R·i + d·(L_s·di/dt + L_m·Σ di_other/dt) with a typical line's L.

    The line's capacitance across R takes R²·C from the inductance, so the range reaches further on the far side.
    """
    end_s, hz = onset_s + DEAD_LINE.span_s + 4 * line.total_travel_s, signals.frequency_hz
    voltages, currents = (departure_of(p, onset_s, end_s, hz) for p in (signals.voltages, signals.currents))
    span_s = max(POLE_WAVES.smoothing_s, 2 * line.total_travel_s)
    if voltages is None or currents is None or (last_s := min(voltages.end_s, currents.end_s)) < onset_s + span_s:
        return 0.0, line.length_km
    volts, amperes = (running_mean(d.between(onset_s - span_s / 2, last_s), span_s) for d in (voltages, currents))
    k, section = "ABC".index(phase), line.metered_section(signals.name)
    surge_ohm = float(np.mean(surge_ohm_range(section, float(np.median(sizes(volts)[volts.shape[1] // 2 :])))))
    flux_km = (amperes[k] + (POLE_WAVES.earth_inductance - 1) * amperes.mean(axis=0)) * surge_ohm / section.speed_km_s()
    basis = np.column_stack([flux_km, np.cumsum(amperes[k]) * DEPARTURE.step_s, np.ones_like(flux_km)])
    km, ohm, _ = np.linalg.lstsq(basis, np.cumsum(volts[k]) * DEPARTURE.step_s)[0].tolist()
    error_km = POLE_WAVES.inductance_error * abs(km) + POLE_WAVES.min_error_km
    hidden_km = POLE_WAVES.capacitance_factor * line.length_km * (ohm / surge_ohm) ** 2
    return min(max(0.0, km - error_km), line.length_km - error_km), min(km + error_km + hidden_km, line.length_km)
