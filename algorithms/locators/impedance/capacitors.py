"""Series capacitors: what the line, the devices and the records say of them, and what doubt they leave."""

from collections.abc import Sequence
from dataclasses import replace

from surgelab.algorithms.locators.impedance.parameters import IMPEDANCE
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.signals.phasors.aligned import AlignedPhasors
from surgelab.algorithms.signals.phasors.meters import Meter


def are_entered(line: Line) -> bool:
    return any(terminal.series_capacitor_ohm is not None for terminal in line.terminals)


def stated_ohm(meters: Sequence[Meter]) -> float:
    """The largest capacitor that a device's settings put ahead of it, at either end of the line."""
    return max(meter.header.series_capacitor_ohm or 0.0 for meter in meters)


def unentered_sign(phasors: AlignedPhasors, meters: Sequence[Meter], *, capacitive: bool = False) -> str:
    """Why the line seems to be series-compensated though its file does not say so; empty if nothing suggests it."""
    if are_entered(phasors.network.line):
        return ""
    if ohm := stated_ohm(meters):
        return Message("The relay is set for a series capacitor of {ohm:.3g} Ω.", ohm=ohm)
    if capacitive:
        return Message("The source looks capacitive, as it does behind a series capacitor.")
    if phasors.measurement.swing > IMPEDANCE.max_swing:
        return Message("The fault's current swings, as it does through a series capacitor.")
    return ""


def with_doubt(location: Location, *why: str) -> Location:
    doubt = sentences(*why)
    warnings, cautions = (doubt, *location.warnings), (*location.cautions, doubt)
    return replace(location, status="ambiguous", warnings=warnings, cautions=cautions)


def with_other_state(line: Line, location: Location, other: Location, reason: str) -> Location:
    """A varistor leaves any part of the capacitor in service, so the two places' intervals meet half-way."""
    if location.place is None or other.place is None:
        return location
    gap_km = apart_km(line, location.place, other.place)
    if gap_km <= (location.uncertainty_km or 0) / 2:
        return location
    own_km, other_km = (max(each.uncertainty_km or 0, gap_km / 2) for each in (location, other))
    rival = Candidate(
        other.place.section, other.place.distance_km, other_km, 1 / (len(location.candidates) + 2), reason
    )
    return replace(location, status="ambiguous", uncertainty_km=own_km, candidates=(rival, *location.candidates))
