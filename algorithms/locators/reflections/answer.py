"""Turns one of the search's hypotheses into an answer that says which front is which."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.detectors import detector_named
from surgelab.algorithms.locators.one_ended import GROUND_LAG, from_reflection
from surgelab.algorithms.locators.reflections.likelihood import timing_sigma_s
from surgelab.algorithms.locators.reflections.observation import Observation, Observations, neighbour_window_s
from surgelab.algorithms.locators.reflections.search import Hypothesis
from surgelab.algorithms.locators.two_ended import first_arrivals
from surgelab.algorithms.model.line import LIGHT_KM_S, TYPICAL_SPEED_KM_S, Line, Place
from surgelab.algorithms.model.location import ROLE_NAMES, Location, Role, Wavefront
from surgelab.algorithms.model.messages import Distance, Message, listed, sentences
from surgelab.algorithms.model.origins import fitted
from surgelab.algorithms.model.speeds import Speed, line_at_speed, measured_kind, typical_sigma
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.values import Signals


@dataclass(frozen=True)
class NamingParameters:
    snr_range: tuple[float, float] = fitted((3.0, 10.0), "all reference sets")
    """A peak is a front in its own right from the first of these, and no clearer for passing the second."""
    max_timing_sigmas: float = fitted(2.5, "all reference sets")
    fault_reflection_weight: float = fitted(3.0, "all reference sets")
    """An engineer expects to see the fault's own reflection used, if it is anywhere near the clearest."""
    max_speed_sigma: float = fitted(0.7, "all reference sets")
    """A measured speed is reported where its error is below this fraction of a typical speed's."""


NAMING = NamingParameters()


def answer_for(evidence: Evidence, observed: Observations, found: Hypothesis) -> Location:
    """The cursors stand where all the reflections together put them; the formula takes the clearest."""
    speed = _measured_speed(evidence.line, found)
    line = line_at_speed(evidence.line, speed.km_s if speed else None)
    firsts = {front.terminal: front for front in first_arrivals(evidence.signals)}
    clarity = {
        _time_on_trace(front, evidence.at(o.terminal)) if clear else front: clear
        for o in observed
        for front, clear in _single_reflections(evidence.line, found, o, firsts[o.terminal])
    }
    best = max(clarity, key=lambda f: (clarity[f] + 1e-9) * NAMING.fault_reflection_weight ** (f.role == "fault-echo"))
    # Many reflections share the errors of the first front and of the speed, so they do no better than the best one.
    spread_s = 2 * found.sigma_km / line.section(found.place.section).speed_km_s()
    first, used = firsts[best.terminal], replace(best, sigma_s=max(spread_s, best.sigma_s), used=True)
    fronts = [replace(front, used=front is first) for front in firsts.values()]
    fronts += [used, *(front for front, clear in clarity.items() if clear and front is not best)]
    fronts += [front for o in observed for front in _other_fronts(line, found.place, o, firsts[o.terminal])]
    unclear = Message("No reflection from this place stands clear of the clutter.")
    share = Message("{share:.1%}", share=found.likelihood) if found.likelihood < 0.999 else Message("over 99.9%")
    return replace(
        from_reflection(evidence.line, replace(first, sigma_s=0.0), used, found.place.section, speed),
        status="located" if clarity[best] else "ambiguous",
        reason=sentences(*(_describe_fronts(front, fronts) for front in firsts.values())) if clarity[best] else unclear,
        wavefronts=tuple(fronts),
        details=((Message("Share of the evidence"), share),),
        clock_errors_us=_clock_errors_us(evidence, line, found.place),
        likelihood=found.likelihood,
    )


def _measured_speed(line: Line, found: Hypothesis) -> Speed | None:
    """The reflections' speed, where the line has none and they either narrow a typical one or rule it out."""
    if (kind := measured_kind(line)) is None or any(s.kind != kind and not s.v1_km_s for s in line.sections):
        return None
    typical, km_s = typical_sigma(kind), TYPICAL_SPEED_KM_S[kind][0] / found.travel_time_factor
    informative = found.factor_sigma <= NAMING.max_speed_sigma * typical or abs(found.travel_time_factor - 1) >= typical
    return Speed(km_s, km_s * found.factor_sigma) if informative else None


def _single_reflections(
    line: Line, found: Hypothesis, observed: Observation, first: Wavefront
) -> Iterator[tuple[Wavefront, float]]:
    """The fronts that bounced once between the fault and a node, each with how clear it is (0 if absent)."""
    for node in line.nodes:
        touching, own = line.sections_at(node), node == first.terminal
        if own or len(touching) != 2 or touching[0].kind != touching[1].kind:
            role: Role = "fault-echo" if own else "far-echo" if node in line.ends else "junction"
            delay_s = 2 * found.travel_time_factor * line.travel_s(node, found.place)
            snr, amplitude = _clearest_peak(observed, delay_s)
            sigma_s, sign = float(timing_sigma_s(observed.width_s, delay_s)), first.polarity * int(np.sign(amplitude))
            front = Wavefront(first.terminal, role, first.time_s + delay_s, "" if own else node, sigma_s, sign)
            yield front, abs(amplitude) * min(snr, NAMING.snr_range[1])


def _clearest_peak(observed: Observation, delay_s: float) -> tuple[float, float]:
    """The signal-to-noise ratio and amplitude of the clearest peak near a delay; zeros where none is clear."""
    peaks = [(0.0, 0.0)]
    for pulses in observed.scales:
        near = np.abs(pulses.delays_s - delay_s) < NAMING.max_timing_sigmas * timing_sigma_s(pulses.width_s, delay_s)
        clear = near & (pulses.snr > NAMING.snr_range[0])
        peaks += zip(pulses.snr[clear].tolist(), pulses.amplitudes[clear].tolist(), strict=True)
    return max(peaks)


def _time_on_trace(front: Wavefront, signals: Signals) -> Wavefront:
    """With a detector of the user's choosing, a reflection is timed on that detector's trace."""
    nearest = min(signals.fronts, key=lambda peak: abs(peak.time_s - front.time_s), default=None)
    if nearest is None or not detector_named(signals.detector.name).is_chosen_filter:
        return front
    if (moved_s := abs(nearest.time_s - front.time_s)) > 3 * math.hypot(front.sigma_s, nearest.sigma_s):
        return front
    return replace(front, time_s=nearest.time_s, sigma_s=math.hypot(front.sigma_s, moved_s))


def _other_fronts(line: Line, place: Place, observed: Observation, first: Wavefront) -> Iterator[Wavefront]:
    """The ground mode's front and the neighbouring lines' reflections, where the record has them."""
    name, ground, width_s, coarse = first.terminal, observed.ground, observed.width_s, observed.scales[-1]
    due_s, (low, high) = line.travel_s(name, place, "ground") - line.travel_s(name, place), GROUND_LAG.plausible_ratio
    if ground and low < (ground.lag_s + width_s) / (due_s + width_s) < high:
        yield Wavefront(name, "ground", first.time_s + ground.lag_s, sigma_s=max(ground.rise_s, width_s) / 2)
    for length_km in line.terminal(name).neighbours_km:
        during = (coarse.delays_s > 2 * length_km / LIGHT_KM_S) & (coarse.delays_s < neighbour_window_s(length_km)[1])
        if (sizes := np.abs(coarse.amplitudes) * during * (coarse.snr > NAMING.snr_range[0])).any():
            time_s = first.time_s + float(coarse.delays_s[np.argmax(sizes)])
            yield Wavefront(name, "neighbour", time_s, Message("{km:g}", km=Distance(length_km)), coarse.width_s)


def _describe_fronts(first: Wavefront, fronts: Sequence[Wavefront]) -> str:
    """One terminal's later fronts, in the order that they came."""
    parts = []
    for front in sorted(fronts, key=lambda front: front.time_s):
        if front.terminal == first.terminal and front.role not in ("first", "neighbour"):
            role = ROLE_NAMES[front.role]
            name = Message("{front} from {node}", front=role, node=front.node) if front.node else role
            parts.append(Message("{front} at {us:.1f} µs", front=name, us=(front.time_s - first.time_s) * 1e6))
    account = Message("After {terminal}'s first arrival: {fronts}.", terminal=first.terminal, fronts=listed(parts))
    return account if parts else ""


def _clock_errors_us(evidence: Evidence, line: Line, place: Place) -> tuple[tuple[str, float], ...]:
    """How far each terminal's stamps run ahead of the best clock's, given where the fault is."""
    fault_us = {
        s.name: 1e6 * (s.first.time_s + evidence.timing.offsets_s[s.name] - line.travel_s(s.name, place))
        - line.terminal(s.name).delay_us
        for s in evidence.signals
        if s.first and s.setup.record.clock.start_ns is not None
    }
    best = max(fault_us, key=lambda name: name in evidence.timing.trusted, default="")
    return tuple((name, us - fault_us[best]) for name, us in fault_us.items() if name != best)
