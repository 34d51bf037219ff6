"""Series capacitors: what the line, the devices and the records say of them, and what doubt they leave."""

import cmath
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from surgelab.algorithms.locators.impedance.loop import Loop
from surgelab.algorithms.locators.impedance.parameters import IMPEDANCE
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.model.messages import Message, listed, sentences
from surgelab.algorithms.model.routes import apart_km, end_beyond
from surgelab.algorithms.signals.phasors.aligned import ALIGNMENT, AlignedPhasors
from surgelab.algorithms.signals.phasors.areas import Area, place_along
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import Meter
from surgelab.algorithms.signals.phasors.network import positive_sequence


def are_entered(line: Line) -> bool:
    return any(terminal.series_capacitor_ohm is not None for terminal in line.terminals)


def stated_ohm(meters: Sequence[Meter]) -> float:
    """The largest capacitor that a device's settings put ahead of it, at either end of the line."""
    return max(meter.header.series_capacitor_ohm or 0.0 for meter in meters)


def _reactance_ohm(phasors: AlignedPhasors, sections: Sequence[Section]) -> float:
    return sum(positive_sequence(phasors.network.series_ohm_km[s.name]).imag * s.length_km for s in sections)


def swings(phasors: AlignedPhasors) -> bool:
    """On a line too short to be worth compensating, an unsteady current is an arc's."""
    line_ohm = _reactance_ohm(phasors, phasors.network.line.sections)
    meter = phasors.measurement.meters[0]
    ringing = meter.during.distortion[CURRENTS].max() / (np.abs(meter.change[CURRENTS]).max() or 1.0)
    swing = phasors.measurement.swing - IMPEDANCE.ringing_leak * ringing
    return bool(phasors.dynamic and swing > IMPEDANCE.max_swing and line_ohm > IMPEDANCE.min_compensated_ohm)


def ring(phasors: AlignedPhasors) -> bool:
    """The line is known to have capacitors, and the fault's current swings as it does through them."""
    entered = any(terminal.series_capacitor_ohm for terminal in phasors.network.line.terminals)
    return bool(entered or stated_ohm(phasors.measurement.meters)) and phasors.measurement.swing > IMPEDANCE.max_swing


def unentered_sign(phasors: AlignedPhasors, meters: Sequence[Meter], *, capacitive: bool = False) -> str:
    """Why the line seems to be series-compensated though its file does not say so; empty if nothing suggests it."""
    if are_entered(phasors.network.line):
        return ""
    if ohm := stated_ohm(meters):
        return Message("The relay is set for a series capacitor of {ohm:.3g} Ω.", ohm=ohm)
    if capacitive:
        return Message("The source looks capacitive, as it does behind a series capacitor.")
    if swings(phasors):
        return Message("The fault's current swings, as it does through a series capacitor.")
    return ""


def with_doubt(location: Location, *why: str) -> Location:
    doubt = sentences(*why)
    warnings, cautions = (doubt, *location.warnings), (*location.cautions, doubt)
    return replace(location, status="ambiguous", warnings=warnings, cautions=cautions)


def with_other_state(line: Line, location: Location, other: Location, reason: str) -> Location:
    """A varistor leaves any part of a capacitor in service, so the rival is the whole stretch to the other place."""
    if location.place is None or other.place is None:
        return location
    gap_km, section = apart_km(line, location.place, other.place), line.section(other.place.section)
    if gap_km <= (location.uncertainty_km or 0) / 2:
        return location
    same = location.place.section == section.name
    km = (location.place.distance_km + other.place.distance_km) / 2 if same else other.place.distance_km
    uncertainty_km = min(gap_km / (1 + same) + (other.uncertainty_km or 0), max(km, section.length_km - km))
    rival = Candidate(section.name, km, uncertainty_km, 1 / (len(location.candidates) + 2), reason)
    return replace(location, status="ambiguous", candidates=(rival, *location.candidates))


def hidden_between(phasors: AlignedPhasors, area: Area) -> tuple[str, float]:
    """Why a capacitor that nobody entered may lie between the voltage transformers, and its fraction of the line.

    With good clocks the load would show one: the angle across the line would be less by X_C·I/V.
    """
    meters, (least, most) = [phasors.measurement.meter(name) for name in area.meters], IMPEDANCE.compensation
    line_ohm = _reactance_ohm(phasors, area.trunk)
    if are_entered(phasors.network.line) or line_ohm < IMPEDANCE.min_compensated_ohm or len(meters) > 2:
        return "", 0.0
    sign, (first, second) = unentered_sign(phasors, meters), meters
    if not (first.stamps_agree and second.stamps_agree):
        return sign, min(stated_ohm(meters) / line_ohm or most, most)
    load = phasors.loads[first.name]
    watts = float(np.vdot(load[CURRENTS], load[VOLTAGES]).real)
    rad_ohm: float = watts / float(np.linalg.norm(load[VOLTAGES])) ** 2 or 1e-12
    turn_rad = cmath.phase(phasors.rotations[second.name] / phasors.rotations[first.name])
    fraction, error = -turn_rad / rad_ohm / line_ohm, ALIGNMENT.transformer_rad / abs(rad_ohm) / line_ohm
    if sign and fraction + error > least:
        return sign, min(fraction + error, most)
    if least + error < fraction < most:
        return Message("Unless a clock is out, the load's angle across the line shows a series capacitor."), fraction
    return "", 0.0


def is_capacitive(phasors: AlignedPhasors, loop: Loop) -> bool:
    line_ohm = loop.ohm_km.imag * phasors.network.line.length_km
    return phasors.is_superimposed and loop.source_ohm.imag < -IMPEDANCE.min_capacitive_fraction * line_ohm


def with_any_ahead(phasors: AlignedPhasors, loop: Loop, location: Location) -> Location:
    """A capacitor shortens the loop of any fault beyond it, so that one off the line can seem to be on it."""
    line, meter = phasors.network.line, phasors.measurement.meter(loop.meter)
    if location.place is None:
        return location
    if far := [t.name for t in line.terminals if t.series_capacitor_ohm and t.name != loop.meter]:
        beyond = Message(
            "From {name}, a fault beyond the capacitor at {far} looks the same.", name=loop.meter, far=listed(far)
        )
        return with_doubt(location, beyond)
    if not (sign := unentered_sign(phasors, [meter], capacitive=is_capacitive(phasors, loop))):
        return location
    if ohm := stated_ohm([meter]):
        km = line.distance_km(loop.meter, location.place) + ohm / loop.ohm_km.imag
        place = place_along(line, loop.meter, end_beyond(line, loop.meter, line.section(location.place.section)), km)
        other = replace(location, section=place.section, distance_km=place.distance_km)
        why = Message(
            "The stretch to search if the capacitor lies between {name}'s voltage transformer and the fault.",
            name=loop.meter,
        )
        location = with_other_state(line, location, other, why)
    cure = Message(
        "A fault beyond one seems nearer than it is, and may be off the line. Enter the line's capacitors, or add the "
        "other end's record."
    )
    return with_doubt(location, sign, cure)
