"""What one terminal heard after its first arrival, made ready for scoring places against it."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.detectors import AUTO_WINDOW_US
from surgelab.algorithms.locators.reflections.ground import GroundFront, ground_front
from surgelab.algorithms.locators.reflections.likelihood import log_odds, timing_sigma_s
from surgelab.algorithms.locators.reflections.paths import horizon_s
from surgelab.algorithms.locators.reflections.pulses import Pulses, first_pulse, pulses_of, smoothed, without_ringing
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import LIGHT_KM_S, Line
from surgelab.algorithms.picking.fault_type import fault_type
from surgelab.algorithms.picking.tracing import TRACING
from surgelab.algorithms.picking.trigger import TRIGGER_RATE_HZ
from surgelab.algorithms.signals.noise import block_means, widened
from surgelab.algorithms.signals.values import Modes, Signals

# Close fronts need the sharp look; echoes that a long run has rounded need the soft one.
# Each is a Gaussian's width in seconds, and its least width in samples.
SMOOTHINGS = ((1e-6, 0.55), (3e-6, 1.0))
# A source's inductance over the surge impedance: 90 µs for 1500 MVA at 138 kV, and up to ten times that.
SAG_S, LONGEST_SAG_S = 30e-6, 1e-3


@dataclass(frozen=True, eq=False)
class Observation:
    terminal: str
    is_current: bool
    open_bus: float
    """The probability that the bus reflects a front like an open end, not like a short."""
    direction: int
    fault_type: str | None
    looks: tuple[Pulses, ...]
    step_s: float
    log_odds: NDArray[np.float32]
    """By height class, then by delay in steps of `step_s`."""
    ground: GroundFront | None

    @property
    def width_s(self) -> float:
        return self.looks[0].width_s


# Filter changes leave the modes as they are, and must not repeat this step or the search that follows.
_remembered: WeakKeyDictionary[Modes, tuple[object, Observation]] = WeakKeyDictionary()


def listen(signals: Signals, line: Line) -> Observation | None:
    """None where the terminal has no first front, or its record ends right after it."""
    if signals.first is None:
        return None
    found_s, onset_s = signals.first.time_s, signals.onset_s
    # A threshold set by hand may have picked another front altogether.
    start_s = onset_s if onset_s is not None and abs(found_s - onset_s) < signals.trace.width_s + 10e-6 else found_s
    key = (signals.name, line, start_s, signals.kink)
    known = _remembered.get(signals.modes)
    if known and known[0] == key:
        return known[1]
    heard = _listen(signals, line, start_s)
    if heard:
        _remembered[signals.modes] = key, heard
    return heard


def _listen(signals: Signals, line: Line, start_s: float) -> Observation | None:
    factor = max(1, int(signals.rate_hz / TRIGGER_RATE_HZ))
    step_s, span_s = factor / signals.rate_hz, horizon_s(line, signals.name)
    # Fronts that needed a longer window to stand clear of the noise need as much more smoothing.
    blur = max(1.0, signals.front_window_us / max(AUTO_WINDOW_US * 1.25, 4e6 * step_s))
    lead = min(round(blur * max(40, 200e-6 / step_s)), int(start_s / step_s) - 1)
    begin = round(start_s * signals.rate_hz) - lead * factor
    part = slice(begin, begin + round(span_s * signals.rate_hz) + (lead + 12) * factor)

    def steps_of(mode: Floats) -> Floats:
        steps = np.diff(block_means(mode[part], factor))
        steps = np.gradient(steps) if signals.kink else steps
        return np.asarray(steps - np.mean(steps[: max(1, 3 * lead // 4)]))

    if lead < 4 or len(signals.modes.aerial[part]) < (lead + 12) * factor:
        return None
    steps = steps_of(signals.modes.aerial)
    missing = signals.phases.missing
    gaps = None if missing is None else widened(block_means(missing[part].astype(np.float64), factor)[1:] > 0, 3)
    if gaps is not None:
        steps[gaps] = 0
    sharpened, looks = without_ringing(steps, step_s), []
    for smoothing_s, least in SMOOTHINGS:
        sigma = blur * max(least, smoothing_s / step_s)
        train = smoothed(sharpened, sigma)
        zero, height = first_pulse(train, lead, round(blur * max(2.0, 6e-6 / step_s) + sigma))
        if not height:
            return None
        looks.append(pulses_of(train, zero, height, sigma, step_s))
    table_step_s = float(timing_sigma_s(looks[0].width_s, 0.0)) / 2
    delays_s = np.arange(0, min(span_s, (len(steps) - lead - 4) * step_s), table_step_s)
    blind = _behind_neighbours(line.terminal(signals.name).neighbours_km, delays_s)
    if gaps is not None:
        blind = np.maximum(blind, np.interp(delays_s, looks[0].times_s, gaps))
    ground, reference = signals.modes.ground, signals.modes.reference
    return Observation(
        signals.name,
        signals.phases.quantity != "voltage",
        _open_bus(signals, steps[lead - 3 :], step_s, float(np.std(steps[: lead - 3]))),
        signals.direction,
        fault_type([signals]),
        tuple(looks),
        table_step_s,
        log_odds(looks, delays_s, blind),
        None if ground is None else ground_front(steps, steps_of(ground), lead, step_s, span_s, reference),
    )


def _open_bus(signals: Signals, steps: Floats, step_s: float, noise: float) -> float:
    """An open end leaves a front no current step. `steps` are the aerial mode's, from just before the front."""
    if signals.wave_ratio is not None and not signals.kink and abs(math.log(abs(signals.wave_ratio) + 1e-9)) > 0.7:
        return 0.01 if abs(signals.wave_ratio) > 1 else 0.99
    if signals.phases.quantity != "voltage":
        return 0.5 if signals.kink else 0.01
    if signals.first and signals.first.rise_s * signals.rate_hz > TRACING.recorder_rise_samples:
        return 0.5
    # Behind a bare inductance the voltage jumps and then sags. It sags behind a high-pass recorder too, but such
    # a record holds no power frequency.
    wave, at = np.cumsum(steps[: max(10, round(SAG_S / step_s))]), round((signals.onset_s or 0) * signals.rate_hz)
    top = int(np.argmax(np.abs(wave[:6])))
    jump, later = wave[top], steps[top + 2 : len(wave)]
    standing = max(abs(float(values[at // 2])) for values in signals.phases.values)
    sags = later.size and standing > 0.3 * abs(jump) and np.median(later) * jump < -(jump**2) * step_s / LONGEST_SAG_S
    return 0.9 if sags and abs(wave[-1] - jump) > 3 * noise else 0.5


def _behind_neighbours(neighbours_km: tuple[float, ...], delays_s: Floats) -> Floats:
    """Near 1 where a neighbouring line's echo arrives, which says nothing about the fault."""
    blind = np.zeros_like(delays_s)
    runs = [(one + other, 2) for one in neighbours_km for other in neighbours_km]
    runs += [(trips * length_km, trips) for length_km in neighbours_km for trips in (1, 3, 4, 5)]
    for length_km, trips in runs:
        # Its speed is not known, and the bus delays it by some microseconds; each further trip leaves it fainter.
        earliest_s = 2 * length_km / LIGHT_KM_S
        during = (delays_s > earliest_s - 3e-6) & (delays_s < 1.02 * earliest_s + 12e-6)
        blind[during] = np.maximum(blind[during], 0.97 if trips <= 2 else 0.8)
    return blind
