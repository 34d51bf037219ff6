"""Whether a fault lies ahead of a terminal or behind it, from the superimposed voltages and currents."""

from dataclasses import replace
from typing import Literal

import numpy as np

from surgelab.algorithms.episodes.cycles.course import CYCLE, aerial, section_ohm
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms
from surgelab.algorithms.signals.phasors.fault_type import is_weak, loops
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.network import series_ohm_km
from surgelab.algorithms.signals.phasors.onset import runs_of

Direction = Literal["ahead", "behind", "backwards", "unknown"]
"""`backwards` is behind, but with more current than the line could carry there: as from reversed transformers."""


def direction(seen: Symptoms) -> Direction:
    """Ahead, the terminal sees the network behind it; behind, it sees minus the line and all beyond."""
    course = seen.course
    if seen.was_dead.any():
        return "ahead"
    if not course.has_voltages or seen.change_a <= course.noise_a:
        return "unknown"
    source_ohm = stored_ohm(seen)
    if seen.course.line is None or seen.course.line_ohm is None:
        moved = np.abs(seen.change[VOLTAGES]).max() > CYCLES.min_dip * course.live_volts
        return "unknown" if not moved else "ahead" if source_ohm > 0 else "behind"
    line_ohm = section_ohm(seen.course.line.metered_section(course.name), course.axis.frequency_hz).imag
    if source_ohm > -CYCLES.stiff_source_fraction * line_ohm:
        return "ahead"
    if source_ohm < -CYCLES.min_behind_fraction * line_ohm:
        return "behind"
    # A parallel circuit's fault induces zero sequence in either direction.
    return "unknown" if is_weak(seen.change[CURRENTS]) else "backwards"


def stored_ohm(seen: Symptoms) -> float:
    """X = −2ω·mean(∫Δv·Δi dt) / mean(|Δi|²) over the first cycle, in ohms; ωL for a source that is an inductance.

    The side without the fault is passive, so it can only take energy in, whatever series capacitors do to its
    impedance at the power frequency. The aerial modes are used, which no parallel circuit couples to,
    except at a weak end.
    """
    course, count = seen.course, seen.course.axis.samples_a_cycle
    voltages, currents, weak = seen.change[VOLTAGES], seen.change[CURRENTS], is_weak(seen.change[CURRENTS])
    currents = currents if weak else aerial(currents)
    phasor_ohm = float(-np.vdot(currents, voltages).imag / (np.vdot(currents, currents).real or 1.0))
    if not seen.sudden:
        return phasor_ohm
    # A test set's currents start with a jump, whose energy no voltage shows. It is taken from the phasors.
    begin = course.axis.sample(seen.step) + max(round(count * course.axis.frequency_hz / course.waves.rate_hz), 1)
    departures = course.departures(seen.step, begin, 1).T
    volts, amperes = departures[:, VOLTAGES], departures[:, CURRENTS]
    if not weak:
        amperes = amperes - amperes.mean(axis=1, keepdims=True)
    squares, watts = (amperes**2).sum(axis=1), (volts * amperes).sum(axis=1)
    if not squares.any():
        return 0.0
    stored = phasor_ohm * squares[0] - 4 * np.pi / count * (np.cumsum(watts) - (watts + watts[0]) / 2)
    return float(stored.mean() / squares.mean())


def turning_step(seen: Symptoms, end: float) -> float | None:
    """When a fault behind the terminal is joined by one ahead.

    While all the fault is behind, ΔV/ΔI stays the impedance of the line and what lies beyond it.
    """
    course, begin, slide = seen.course, int(seen.step) + 1, CYCLE // 2
    changes = course.phasors[begin : int(min(end - CYCLE, course.last)) + 1] - seen.before
    if seen.course.line_ohm is None or len(changes) <= CYCLE + slide:
        return None
    voltages, currents = aerial(changes[:, VOLTAGES]), aerial(changes[:, CURRENTS])
    means = [np.lib.stride_tricks.sliding_window_view(x, slide + 1, axis=0).mean(axis=2) for x in (voltages, currents)]
    # The current whose steady drop would equal that of this one and its drift.
    steady = means[1] + (currents[slide:] - currents[:-slide]) / (2j * np.pi * slide / CYCLE)
    squares = (np.abs(steady) ** 2).sum(axis=1) + course.noise_a**2
    ohms = (means[0] * steady.conj()).sum(axis=1).imag / squares
    expected = np.minimum(np.maximum.accumulate(ohms), seen.course.line_ohm.imag)
    turned = (ohms < CYCLES.min_turned_fraction * expected) & (squares > np.maximum.accumulate(squares) / 2)
    return next((begin + b + CYCLE / 2 for b, e in runs_of(turned) if b >= slide and e - b >= CYCLE), None)


def is_same_place(first: Symptoms, later: Symptoms) -> bool:
    """The two faulted loops' reactances agree, as far as the first one's resistance lets them be compared."""
    if first.course.line_ohm is None or not first.course.has_voltages:
        return True
    one, other = (_loop_ohm(replace(each, before=first.before)) for each in (first, later))
    return abs(one.imag - other.imag) < CYCLES.max_moved_fraction * (first.course.line_ohm.imag + abs(one.real))


def _loop_ohm(seen: Symptoms) -> complex:
    """V / (I + k₀·3I₀), with a usual k₀ = ⅔ where the line gives none."""
    assert seen.course.line
    positive, zero = series_ohm_km(seen.course.line.metered_section(seen.course.name), seen.course.axis.frequency_hz)
    rows, currents = loops(seen.fault_type), seen.after[CURRENTS]
    current = rows @ (currents + (zero / positive - 1 if zero != positive else 2) * currents.mean())
    return complex(np.vdot(current, rows @ seen.after[VOLTAGES]) / (np.vdot(current, current).real or 1.0))
