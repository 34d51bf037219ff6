"""What one terminal heard after its first arrival, as odds that a front of a given height came at a given delay."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.arrays import Floats
from surgelab.algorithms.detectors import AUTO_WINDOW_US
from surgelab.algorithms.echoes.ground import GroundFront, ground_front
from surgelab.algorithms.echoes.pulses import Pulses, first_pulse, pulses_of, smoothed, without_ringing
from surgelab.algorithms.fault_type import fault_type
from surgelab.algorithms.line import LIGHT_KM_S, Line
from surgelab.algorithms.noise import block_means, widened
from surgelab.algorithms.signals import Modes, Signals
from surgelab.algorithms.survey import SURVEY_RATE_HZ

# Close fronts need the sharp look; echoes that a long run has rounded need the soft one.
SMOOTHINGS_S = (1e-6, 3e-6)
# Predicted heights are looked up in classes a factor √2 apart, from the first arrival's down to 1/45 of it.
HEIGHTS = 2.0 ** (-np.arange(12) / 2)
_CLASSES = np.concatenate([HEIGHTS, -HEIGHTS])[:, None]
# Bus capacitance, arcs and losses put a real echo within a factor of about two of its predicted height.
HEIGHT_SPREAD = 0.55
CROWD = 0.7
MOST_PEAKS = 80
# Skin effect and earth return take an edge down to 1/e in about this time; a short or ideal line keeps it whole.
FADING_S = 0.9e-3
# A faint predicted echo is a difference of ill-known shares, and may be absent however quiet the record.
DOUBTFUL_HEIGHT = 0.05
ALWAYS_MISSED = 0.03
WRONG_SIGN = 0.03
RARE_STANDING, RAREST = 7.0, 15.0
SALIENT_STANDING = 3.5
SPARE = 0.15
STRAY = 0.35
# The aerial modes' speeds differ by a few parts in a thousand, and change as a front loses its high frequencies.
DISPERSION = 0.0015


@dataclass(frozen=True, eq=False)
class Heard:
    terminal: str
    is_current: bool
    open_bus: float
    """The probability that the bus reflects a front like an open end, not like a short."""
    direction: int
    fault_type: str | None
    looks: tuple[Pulses, ...]
    step_s: float
    log_odds: NDArray[np.float32]
    """By height class, then by delay in `step_s`: for a front there against none. The last row and column are zero."""
    ground: GroundFront | None

    @property
    def width_s(self) -> float:
        return self.looks[0].width_s


# Filter changes leave the modes as they are, and must not repeat this step or the search that follows.
_remembered: WeakKeyDictionary[Modes, tuple[object, Heard]] = WeakKeyDictionary()


def timing_sigma_s(width_s: float, delays_s: Floats | float) -> Floats:
    """How far a true echo's peak strays from its predicted delay."""
    return np.asarray(np.hypot(STRAY * width_s, DISPERSION * np.asarray(delays_s)))


def height_classes(heights: NDArray[np.float32]) -> NDArray[np.int32]:
    """Rows of `Heard.log_odds`."""
    classes = np.maximum(-2 * np.log2(np.abs(heights) + 1e-9) + 0.5, 0).astype(np.int32)
    return np.where(classes < len(HEIGHTS), classes + len(HEIGHTS) * (heights < 0), 2 * len(HEIGHTS)).astype(np.int32)


def horizon_s(line: Line, terminal: str) -> float:
    """A little more than the longest round trip from the terminal; later fronts are too weak and many to help."""
    return 2.3 * max(sum(s.travel_s() for s in line.path(terminal, end)) for end in line.ends) + 30e-6


def listen(signals: Signals, line: Line) -> Heard | None:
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


def _listen(signals: Signals, line: Line, start_s: float) -> Heard | None:
    factor = max(1, int(signals.rate_hz / SURVEY_RATE_HZ))
    step_s, span_s = factor / signals.rate_hz, horizon_s(line, signals.name)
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
    for smoothing_s, least in zip(SMOOTHINGS_S, (0.55, 1.0), strict=True):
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
        blind = np.maximum(blind, np.interp(delays_s, looks[0].clutter_times_s, gaps))
    missed = np.min([_missed(look, delays_s, blind) for look in looks], axis=0)
    odds = missed + np.maximum(1 - missed, 0.25) * np.mean([_found(look, delays_s, blind) for look in looks], axis=0)
    ground = signals.modes.ground
    return Heard(
        signals.name,
        signals.phases.quantity != "voltage",
        _open_bus(signals),
        signals.direction,
        fault_type([signals]),
        tuple(looks),
        table_step_s,
        np.pad(np.log(odds), ((0, 1), (0, 1))).astype(np.float32),
        None
        if ground is None
        else ground_front(steps, steps_of(ground), lead, step_s, span_s, signals.modes.aerial_name),
    )


def _open_bus(signals: Signals) -> float:
    """An open end leaves a front no current step. Real buses, with their capacitance, mostly act as shorts."""
    if signals.phases.quantity != "voltage":
        return 0.5 if signals.kink else 0.01
    return 0.5


def _behind_neighbours(neighbours_km: tuple[float, ...], delays_s: Floats) -> Floats:
    """Near 1 where a neighbouring line's echo arrives, which says nothing about the fault."""
    blind = np.zeros_like(delays_s)
    for length_km in {*neighbours_km, *(one + other for one in neighbours_km for other in neighbours_km)}:
        # Its speed is not known, and the bus that it crosses twice delays it by some microseconds.
        earliest_s = 2 * length_km / LIGHT_KM_S
        blind[(delays_s > earliest_s - 3e-6) & (delays_s < 1.02 * earliest_s + 12e-6)] = 0.97
    return blind


def _missed(look: Pulses, delays_s: Floats, blind: Floats) -> Floats:
    """The chance that a front of each height class would go unseen at each delay."""
    clutter = np.interp(delays_s, look.clutter_times_s, look.clutter)
    faded = _CLASSES**2 * np.exp(-2 * delays_s / FADING_S)
    return np.asarray(
        1 - (1 - ALWAYS_MISSED) * (1 - blind) * faded / (faded + (SALIENT_STANDING * clutter) ** 2 + DOUBTFUL_HEIGHT**2)
    )


def _found(look: Pulses, delays_s: Floats, blind: Floats) -> Floats:
    """How much likelier the peaks near each delay are as a front of each height class than as clutter."""
    salience = (look.standing**2 / (look.standing**2 + SALIENT_STANDING**2)) ** 3
    salience *= (1 - np.interp(look.delays_s, delays_s, blind)) * (look.delays_s < delays_s[-1])
    keep = np.argsort(-salience)[:MOST_PEAKS]
    heights, times_s, salience = look.heights[keep], look.delays_s[keep], salience[keep]
    sizes = np.log(np.abs(heights) + 1e-9)
    # Clutter is taken to bring peaks of each size as often as this record does.
    crowding = _bell((sizes[:, None] - sizes) / CROWD) @ salience / CROWD / 2 + SPARE
    # Most peaks that stand far above their surroundings are true echoes, so clutter explains them less well.
    rarity = np.minimum(1 + (look.standing[keep] / RARE_STANDING) ** 2, RAREST)
    shortfall, fading = np.log(np.abs(_CLASSES)) - sizes, times_s / FADING_S
    fit = _bell((shortfall - np.clip(shortfall, 0, fading)) / HEIGHT_SPREAD) / (HEIGHT_SPREAD + 0.4 * fading)
    weights = salience * rarity / crowding * fit * np.where(heights * _CLASSES > 0, 1.0, WRONG_SIGN)
    sigmas_s = timing_sigma_s(look.width_s, times_s)[:, None]
    density = _bell(((delays_s - times_s[:, None]) / sigmas_s).astype(np.float32)) / sigmas_s.astype(np.float32)
    return np.asarray(weights.astype(np.float32) @ density * delays_s[-1])


def _bell(deviations: NDArray[np.floating]) -> NDArray[np.floating]:
    """Student's t with seven degrees of freedom: a Gaussian that allows for the odd stray."""
    return np.asarray(0.385 / np.square(np.square(1 + deviations**2 / 7)))
