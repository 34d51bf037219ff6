"""Says which front is which, for a fault at a given place."""

import math
from collections.abc import Sequence

import numpy as np

from surgelab.algorithms.locators.reflections.likelihood import timing_sigma_s
from surgelab.algorithms.locators.reflections.observation import Observation
from surgelab.algorithms.locators.reflections.search import Hypothesis
from surgelab.algorithms.model.line import LIGHT_KM_S, Line, Place
from surgelab.algorithms.model.location import ROLE_NAMES, Role, Wavefront

# A peak this many times its clutter is a front in its own right.
CLEAR_STANDING = 3.0


def named_echoes(line: Line, guess: Hypothesis, heard: Observation, first: Wavefront) -> list[tuple[Wavefront, float]]:
    """The echoes that bounced once between the fault and a node, each with how clearly it was heard (0 if not)."""
    echoes = []
    for node in line.nodes:
        touching = line.sections_at(node)
        if node != heard.terminal and len(touching) == 2 and touching[0].kind == touching[1].kind:
            continue
        role: Role = "fault-echo" if node == heard.terminal else "far-echo" if node in line.ends else "junction"
        delay_s = 2 * guess.slowness * line.travel_s(node, guess.place)
        standing, height = _heard_at(heard, delay_s)
        polarity = first.polarity * int(math.copysign(1, height)) if standing else 0
        sigma_s = float(timing_sigma_s(heard.width_s, delay_s))
        label = "" if role == "fault-echo" else node
        clarity = abs(height) * min(standing, 10.0)
        echoes.append((Wavefront(heard.terminal, role, first.time_s + delay_s, label, sigma_s, polarity), clarity))
    return echoes


def other_fronts(line: Line, place: Place, heard: Observation, first: Wavefront) -> list[Wavefront]:
    """The ground mode's front and the neighbouring lines' echoes, where they were heard."""
    fronts = []
    expected_s = line.travel_s(heard.terminal, place, "ground") - line.travel_s(heard.terminal, place)
    # A rise far from where the ground mode is due is the aerial front, leaking through unequal transformers.
    if heard.ground and 1 / 3 < (heard.ground.lag_s + heard.width_s) / (expected_s + heard.width_s) < 4:
        sigma_s = max(heard.ground.rise_s / 2, heard.width_s / 2)
        fronts.append(Wavefront(heard.terminal, "ground", first.time_s + heard.ground.lag_s, sigma_s=sigma_s))
    soft = heard.looks[-1]
    for length_km in line.terminal(heard.terminal).neighbours_km:
        late_s = soft.delays_s - 2 * length_km / LIGHT_KM_S
        sizes = np.abs(soft.heights) * (
            (late_s > 0) & (late_s < 0.02 * soft.delays_s + 12e-6) & (soft.standing > CLEAR_STANDING)
        )
        if sizes.any():
            time_s = first.time_s + float(soft.delays_s[np.argmax(sizes)])
            fronts.append(Wavefront(heard.terminal, "neighbour", time_s, f"{length_km:g} km", soft.width_s))
    return fronts


def _heard_at(heard: Observation, delay_s: float) -> tuple[float, float]:
    """The standing and height of the clearest peak near a delay."""
    best = 0.0, 0.0
    for look in heard.looks:
        near = np.abs(look.delays_s - delay_s) < 2.5 * timing_sigma_s(look.width_s, delay_s)
        standings = look.standing * near
        if near.any() and standings.max() > max(CLEAR_STANDING, best[0]):
            best = float(standings.max()), float(look.heights[np.argmax(standings)])
    return best


def account_of(fronts: Sequence[Wavefront]) -> str:
    """One sentence for each terminal: its later fronts, in the order that they came."""
    sentences = []
    for first in (front for front in fronts if front.role == "first"):
        later = [f for f in fronts if f.terminal == first.terminal and f.role not in ("first", "neighbour")]
        parts = [
            f"the {ROLE_NAMES[front.role]}{f' from {front.node}' if front.node else ''} "
            f"at {(front.time_s - first.time_s) * 1e6:.1f} µs"
            for front in sorted(later, key=lambda front: front.time_s)
        ]
        if parts:
            listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
            sentences.append(f"After {first.terminal}'s first arrival {'come' if parts[1:] else 'comes'} {listed}.")
    return " ".join(sentences)
