"""Whether a fault lies ahead of a terminal or behind it, from the superimposed voltages and currents."""

from typing import Literal

import numpy as np

from surgelab.algorithms.episodes.cycles.course import CYCLE, aerial
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms
from surgelab.algorithms.episodes.cycles.timeline import section_ohm
from surgelab.algorithms.signals.phasors.fault_type import is_weak
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES

Direction = Literal["ahead", "behind", "backwards", "unknown"]
"""`backwards` is behind, but with more current than the line could carry there: as from reversed transformers."""


def direction(seen: Symptoms) -> Direction:
    """Ahead, the terminal sees the network behind it; behind, it sees minus the line and all beyond."""
    course = seen.course
    if seen.was_dead.any():
        return "ahead"
    if not course.has_voltages or np.abs(seen.change[CURRENTS]).max() <= course.noise_a:
        return "unknown"
    source_ohm = stored_ohm(seen)
    if seen.line is None or seen.line_ohm is None:
        moved = np.abs(seen.change[VOLTAGES]).max() > CYCLES.min_dip * course.live_volts
        return "unknown" if not moved else "ahead" if source_ohm > 0 else "behind"
    line_ohm = section_ohm(seen.line.metered_section(course.name), course.axis.frequency_hz).imag
    if source_ohm > -CYCLES.stiff_source_fraction * line_ohm:
        return "ahead"
    return "behind" if source_ohm < -CYCLES.min_behind_fraction * line_ohm else "backwards"


def stored_ohm(seen: Symptoms) -> float:
    """X = −2ω·mean(∫Δv·Δi dt) / mean(|Δi|²) over the first cycle, in ohms; ωL for a source that is an inductance.

    The side without the fault is passive, so it can only take energy in, whatever series capacitors do to its
    impedance at the power frequency. The aerial modes are used, which no parallel circuit couples to, but at a weak end.
    """
    course, count = seen.course, seen.course.axis.samples_a_cycle
    # A test set's currents start with a jump, whose energy no voltage shows. It is taken from the phasors.
    begin = course.axis.sample(seen.step) + max(round(count * course.axis.frequency_hz / course.waves.rate_hz), 1)
    index = np.arange(begin, min(begin + count, course.axis.sample(course.last + CYCLE)))
    calm = course.axis.sample(course.window_before(seen.step))
    departures = (course.samples[:, index] - course.samples[:, calm + (index - calm) % count]).T
    volts, amperes = departures[:, VOLTAGES], departures[:, CURRENTS]
    voltages, currents = seen.change[VOLTAGES], seen.change[CURRENTS]
    if not is_weak(currents):
        amperes, currents = amperes - amperes.mean(axis=1, keepdims=True), aerial(currents)
    squares, watts = (amperes**2).sum(axis=1), (volts * amperes).sum(axis=1)
    if not squares.any():
        return 0.0
    phasor_ohm = -np.vdot(currents, voltages).imag / np.vdot(currents, currents).real
    stored = phasor_ohm * squares[0] - 4 * np.pi / count * (np.cumsum(watts) - (watts + watts[0]) / 2)
    return float(stored.mean() / squares.mean())
