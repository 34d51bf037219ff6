"""What one terminal recorded after its first arrival, made ready for scoring places against it."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.detectors import AUTO_WINDOW_US
from surgelab.algorithms.locators.reflections.likelihood import log_likelihood_ratios, timing_sigma_s
from surgelab.algorithms.locators.reflections.paths import horizon_s
from surgelab.algorithms.locators.reflections.pulses import GroundFront, Pulses, find_pulses, ground_front
from surgelab.algorithms.locators.reflections.slow_wave import (
    RoughImpedance,
    mean_departures,
    rough_impedance,
    voltage_departures,
)
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import LIGHT_KM_S, Line
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.samples import Samples
from surgelab.algorithms.picking.fault_type import fault_type
from surgelab.algorithms.picking.tracing import TRACING
from surgelab.algorithms.picking.trigger import TRIGGER
from surgelab.algorithms.signals.noise import block_means, widened
from surgelab.algorithms.signals.values import Modes, Signals


@dataclass(frozen=True)
class BusParameters:
    """What the first front shows of a terminal's bus, and what the bus's other lines add."""

    min_wave_ratio: float = fitted(0.25, "all reference sets")
    """Below this |Z·Δi/Δv|, the current's step is too small to give the wave's direction."""
    decisive_log_ratio: float = fitted(0.7, "all reference sets")
    """Beyond this |ln|Z·Δi/Δv||, the bus is plainly an open end or a short."""
    p_misjudged: float = fitted(0.01, "all reference sets")
    p_open_if_sagging: float = fitted(0.9, "all reference sets")
    sag_s: tuple[float, float] = derived((30e-6, 1e-3), "a third of L/Z at 1500 MVA and 138 kV, and ten times L/Z")
    """How long a voltage's sag is watched, and its longest time constant."""
    min_power_frequency: float = fitted(0.3, "all reference sets")
    """As a fraction of the front. A high-pass recorder makes a voltage sag too, but its record has less than this."""
    neighbour_window: tuple[float, float, float] = fitted((3e-6, 12e-6, 1.02), "all reference sets")
    """Seconds before and after a neighbour's reflection, which the bus delays; and its slowest speed, as c/v."""
    neighbour_mask: tuple[float, float] = fitted((0.97, 0.8), "all reference sets")
    """For up to two round trips, and for more, which leave it fainter."""


BUS = BusParameters()


@dataclass(frozen=True, eq=False)
class FrontWaveforms:
    """The record around the first front, beyond the aerial mode's pulses."""

    steps: Floats
    """From sample to sample, at the pulses' times: a row each for the aerial, the other aerial and the ground mode."""
    departures: Floats
    """`mean_departures`: a row for each of those modes."""
    voltage_departures: Floats
    """The same for the aerial voltage beside currents, as fractions of its peak before the fault; else zeros."""
    impedance: RoughImpedance | None
    kink: bool
    clipped: bool
    one_phase_reference: bool


@dataclass(frozen=True, eq=False)
class Observation:
    terminal: str
    is_current: bool
    p_open_bus: float
    """The probability that the bus reflects a front like an open end, not like a short."""
    direction: int
    """+1 where the first wave came from the metered section, −1 from behind, 0 where the record cannot tell."""
    fault_type: str | None
    scales: tuple[Pulses, ...]
    """Finest first."""
    step_s: float
    log_ratios: NDArray[np.float32]
    """`log_likelihood_ratios`, by amplitude class and then by delay in steps of `step_s`."""
    ground: GroundFront | None
    waveforms: FrontWaveforms

    @property
    def width_s(self) -> float:
        return self.scales[0].width_s

    @property
    def three_phases(self) -> bool:
        return bool(self.waveforms.steps[1:].any())


Observations = tuple[Observation, ...]
_cache: WeakKeyDictionary[Modes, tuple[object, Observation | None]] = WeakKeyDictionary()
"""Filter changes leave the modes as they are, and must not repeat this step or the search that follows."""


def extract_reflections(signals: Signals, line: Line) -> Observation | None:
    """The pulses after the first front, and their likelihood ratios. None without one, or if the record ends there."""
    if signals.first is None:
        return None
    found_s, onset_s = signals.first.time_s, signals.onset_s
    # A threshold set by hand may have picked another front altogether.
    start_s = onset_s if onset_s is not None and abs(found_s - onset_s) < signals.trace.width_s + 10e-6 else found_s
    key = (signals.name, line, start_s, signals.kink)
    if signals.modes not in _cache or _cache[signals.modes][0] != key:
        _cache[signals.modes] = key, _extract(signals, line, start_s)
    return _cache[signals.modes][1]


def _extract(signals: Signals, line: Line, start_s: float) -> Observation | None:
    factor, modes = max(1, int(signals.rate_hz / TRIGGER.scan_rate_hz)), signals.modes
    step_s, span_s = factor / signals.rate_hz, horizon_s(line, signals.name)
    # Fronts that needed a longer window to stand clear of the noise need as much more smoothing.
    blur = max(1.0, signals.front_window_us / max(AUTO_WINDOW_US * 1.25, 4e6 * step_s))
    lead = min(round(blur * max(40, 200e-6 / step_s)), int(start_s / step_s) - 1)
    begin = round(start_s * signals.rate_hz) - lead * factor
    part = slice(begin, begin + round(span_s * signals.rate_hz) + (lead + 12) * factor)

    def steps_of(mode: Samples) -> Floats:
        steps = np.diff(block_means(mode[part], factor))
        steps = np.gradient(steps) if signals.kink else steps
        return np.asarray(steps - np.mean(steps[: max(1, 3 * lead // 4)]))

    if lead < 4 or len(modes.aerial[part]) < (lead + 12) * factor:
        return None
    steps, ground = steps_of(modes.aerial), modes.ground
    gaps = np.zeros(len(steps), dtype=bool)
    if signals.phases.missing is not None:
        gaps = widened(block_means(signals.phases.missing[part].astype(np.float64), factor)[1:] > 0, 3)
    steps[gaps] = 0
    if not (scales := find_pulses(steps, lead, step_s, blur)):
        return None
    table_step_s, ratio = float(timing_sigma_s(scales[0].width_s, 0.0)) / 2, signals.wave_ratio or 0.0
    delays_s = np.arange(0, min(span_s, (len(steps) - lead - 4) * step_s), table_step_s)
    mask = _neighbour_mask(line.terminal(signals.name).neighbours_km, delays_s)
    others = [np.zeros_like(steps) if mode is None else steps_of(mode) for mode in (modes.other_aerial, ground)]
    waveforms = FrontWaveforms(
        np.array([steps, *others]) * ~gaps,
        np.array([mean_departures(signals, mode, start_s) for mode in (modes.aerial, modes.other_aerial, ground)]),
        voltage_departures(signals, start_s),
        rough_impedance(signals, start_s),
        signals.kink,
        any(flags is not None and flags[part].any() for flags in signals.phases.clipped),
        len(modes.reference) == 1,
    )
    return Observation(
        signals.name,
        signals.phases.quantity != "voltage",
        _p_open_bus(signals, steps[lead - 3 :], step_s, float(np.std(steps[: lead - 3]))),
        # A wave from ahead moves voltage and current opposite ways; one from behind moves them together.
        0 if abs(ratio) < BUS.min_wave_ratio else -1 if ratio > 0 else 1,
        fault_type([signals]),
        scales,
        table_step_s,
        log_likelihood_ratios(scales, delays_s, np.maximum(mask, np.interp(delays_s, scales[0].times_s, gaps))),
        None if ground is None else ground_front(steps, others[1], lead, step_s, span_s, modes.reference),
        waveforms,
    )


def _p_open_bus(signals: Signals, steps: Floats, step_s: float, noise: float) -> float:
    """An open end leaves a front no current step. `steps` are the aerial mode's, from just before the front."""
    ratio, (watched_s, slowest_s) = signals.wave_ratio, BUS.sag_s
    if ratio is not None and not signals.kink and abs(math.log(abs(ratio) + 1e-9)) > BUS.decisive_log_ratio:
        return BUS.p_misjudged if abs(ratio) > 1 else 1 - BUS.p_misjudged
    if signals.phases.quantity != "voltage":
        return 0.5 if signals.kink else BUS.p_misjudged
    if signals.first and signals.first.rise_s * signals.rate_hz > TRACING.recorder_rise_samples:
        return 0.5
    # Behind a bare inductance the voltage jumps and then sags.
    wave, at = np.cumsum(steps[: max(10, round(watched_s / step_s))]), round((signals.onset_s or 0) * signals.rate_hz)
    top = int(np.argmax(np.abs(wave[:6])))
    jump, later = wave[top], steps[top + 2 : len(wave)]
    prefault = max(abs(float(values[at // 2])) for values in signals.phases.values)
    wideband = prefault > BUS.min_power_frequency * abs(jump)
    sags = later.size and wideband and np.median(later) * jump < -(jump**2) * step_s / slowest_s
    return BUS.p_open_if_sagging if sags and abs(wave[-1] - jump) > 3 * noise else 0.5


def neighbour_window_s(length_km: float) -> tuple[float, float]:
    """The earliest and latest delay of a round trip on a line of unknown speed."""
    (before_s, after_s, slowest), at_light_s = BUS.neighbour_window, 2 * length_km / LIGHT_KM_S
    return at_light_s - before_s, slowest * at_light_s + after_s


def _neighbour_mask(neighbours_km: tuple[float, ...], delays_s: Floats) -> Floats:
    """Near 1 where a neighbouring line's reflection arrives, which says nothing about the fault."""
    mask = np.zeros_like(delays_s)
    runs = [(one + other, 2) for one in neighbours_km for other in neighbours_km]
    runs += [(trips * length_km, trips) for length_km in neighbours_km for trips in (1, 3, 4, 5)]
    for length_km, trips in runs:
        earliest_s, latest_s = neighbour_window_s(length_km)
        mask = np.maximum(mask, ((delays_s > earliest_s) & (delays_s < latest_s)) * BUS.neighbour_mask[trips > 2])
    return mask
