"""Which terminals' current transformers are wired out of the line, from the load or else from the first fronts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from surgelab.algorithms.episodes.lightning import began_with_stroke
from surgelab.algorithms.episodes.window import Window
from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.picking.clocks import CLOCKS

Signs = dict[str, int]


@dataclass(frozen=True)
class PolarityParameters:
    max_imbalance: float = derived(0.5, "half-way between a load that passes through (0) and one that seems not to (1)")
    close_imbalance: float = derived(0.1, "two ends seldom share a tap's load to within a tenth")
    min_power_factor: float = derived(0.1, "five times what two transformers' phase errors make of charging current")
    min_load_snr: float = derived(5.0, "the load's sign is then beyond the noise")
    max_charging_a_km: float = derived(2.5, "ωC·V of a 765 kV line, in r.m.s. amperes")
    max_cable_charging_a_km: float = derived(25.0, "ωC·V of a 400 kV cable")
    min_alignment: float = derived(0.7, "the cosine of 45°: the fronts are then nearer alike than square")


POLARITY = PolarityParameters()


def signs_from_load(window: Window, line: Line, frequency_hz: float) -> Signs | None:
    """Each terminal's sign, where the load before the event shows it.

    Two ends that both feed an unlisted tap look reversed too, so where the first fronts say otherwise, only a load
    that balances closely is believed.
    """
    metered = window.currents.keys() <= window.voltages.keys()
    signs = (_signs_from_power(window) if metered else None) or _signs_from_currents(window, line, frequency_hz)
    if signs and min(signs.values()) < 0 and _signs_from_fronts(window) == dict.fromkeys(signs, 1):
        return _balancing_signs(_loads(window, frequency_hz), 0.0, POLARITY.close_imbalance)
    return signs


def possible_signs(window: Window, from_load: Signs | None) -> list[Signs]:
    """The wirings that a verdict must hold for."""
    known = from_load or _signs_from_fronts(window)
    if known:
        return [known]
    every = product((1, -1), repeat=len(window.currents) - 1)
    return [dict(zip(window.currents, (1, *rest), strict=True)) for rest in every]


def _balancing_signs(
    flows: Mapping[str, Complexes], floor: float, imbalance: float = POLARITY.max_imbalance
) -> Signs | None:
    """The signs s that make Σ s·flow vanish, as Kirchhoff's law asks of the flows into a healthy line.

    As few terminals as possible are reversed, and never the first of two. None where no signs give a clear balance, or
    where a wrong sign would leave less than `floor`.
    """

    def remainder(signs: tuple[int, ...]) -> float:
        return float(np.linalg.norm(np.tensordot(signs, list(flows.values()), 1)))

    best, runner_up = sorted(((1, *rest) for rest in product((1, -1), repeat=len(flows) - 1)), key=remainder)[:2]
    if remainder(runner_up) <= floor or remainder(best) > imbalance * remainder(runner_up):
        return None
    return {name: sign if sum(best) >= 0 else -sign for name, sign in zip(flows, best, strict=True)}


def _signs_from_power(window: Window) -> Signs | None:
    """Real power needs no common clock, and neither charging current nor reactors take any."""
    voltages, currents = window.voltages, window.currents
    powers = {name: np.array([np.vdot(currents[name].load, voltages[name].load).real + 0j]) for name in currents}
    floor = max(
        voltages[name].load_size * max(POLARITY.min_power_factor * i.load_size, POLARITY.min_load_snr * i.noise)
        for name, i in currents.items()
    )
    return _balancing_signs(powers, 4 * floor)


def _loads(window: Window, frequency_hz: float) -> dict[str, Complexes]:
    turn = -2j * math.pi * frequency_hz
    return {name: i.load * np.exp(turn * window.offsets_s[name]) for name, i in window.currents.items()}


def _signs_from_currents(window: Window, line: Line, frequency_hz: float) -> Signs | None:
    """A line's charging current enters at every end, as a load seen through reversed transformers does, and reversed it
    passes for a load. Only a larger current than that shows the wiring.
    """
    noise_a = POLARITY.min_load_snr * max(i.noise for i in window.currents.values())
    per_km = {"overhead": POLARITY.max_charging_a_km, "cable": POLARITY.max_cable_charging_a_km}
    charging_a = sum(per_km[s.kind] * s.length_km for s in line.sections) if frequency_hz else 0.0
    return _balancing_signs(_loads(window, frequency_hz), math.sqrt(6) * max(noise_a, charging_a))


def _signs_from_fronts(window: Window) -> Signs | None:
    """Fronts that start between two terminals enter both with the same sign."""
    if not window.by_clocks or len(window.currents) != 2 or not window.currents.keys() <= window.onsets_s.keys():
        return None
    # A chopped impulse swings both ways within one step, and its largest swing may have either sign.
    if began_with_stroke(window):
        return None
    one, other = window.currents
    lead_s = window.onsets_s[one] + window.offsets_s[one] - window.onsets_s[other] - window.offsets_s[other]
    if abs(lead_s) > (1 - CLOCKS.overhead_slack) * window.crossing_s - CLOCKS.front_slack_s:
        return None
    first, second = (window.currents[name].front(window.onsets_s[name]) for name in (one, other))
    cosine = float(first @ second) / (float(np.linalg.norm(first) * np.linalg.norm(second)) or 1.0)
    return {one: 1, other: 1 if cosine > 0 else -1} if abs(cosine) > POLARITY.min_alignment else None
