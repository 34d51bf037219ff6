"""Deciding whether there is a fault on the line, and from which meters to locate it."""

import math
from dataclasses import replace

import numpy as np

from surgelab.algorithms.locators.impedance.loop import Loop
from surgelab.algorithms.locators.impedance.one_end import from_one_end
from surgelab.algorithms.locators.impedance.two_ends import from_all_ends
from surgelab.algorithms.locators.registry import IMPEDANCE_FORM
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.phasors.aligned import (
    AlignedPhasors,
    aligned_phasors,
    in_steady_stretch,
    quality_warnings,
    window_details,
)
from surgelab.algorithms.signals.phasors.areas import Area, Flows, inward
from surgelab.algorithms.signals.phasors.fault_type import AERIAL, fault_type
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import Meter

ONE_ENDED_FORMS = ("reactance", "takagi")
INSIDE_SHARE = 0.3
"""A fault inside draws more than any one meter carries; errors of ratio and saturation fake much less than this."""
LEAST_DIP = 0.03
"""Of the voltage. Switching a load or a capacitor bank is planned to stay under this."""


def locate(evidence: Evidence) -> Location:
    return locate_in(aligned_phasors_for(evidence), evidence.settings.impedance_form)


def aligned_phasors_for(evidence: Evidence) -> AlignedPhasors:
    form = evidence.settings.impedance_form
    IMPEDANCE_FORM.checked(form)
    return aligned_phasors(evidence, believe_clocks=form != "unsynchronised")


def locate_in(phasors: AlignedPhasors, form: str) -> Location:
    location, measurement = locate_once(phasors, form), phasors.measurement
    if location.place is None or location.uncertainty_km is None or measurement.cycles > 1:
        return location
    # A single cycle averages nothing out, so ask how much the answer depends on which cycle it is.
    start_s = measurement.window_s - 0.25 / measurement.frequency_hz
    try:
        other = locate_once(phasors.over(max(start_s, 0.0), 1), form).place
    except UnsuitedError:
        other = None
    if other is None:
        warning = "A window a quarter of a cycle earlier gives no place on the line."
        return replace(location, status="ambiguous", warnings=(*location.warnings, warning))
    moved_km = apart_km(phasors.network.line, location.place, other)
    return replace(location, uncertainty_km=math.hypot(location.uncertainty_km, 2 * moved_km))


def locate_once(phasors: AlignedPhasors, form: str) -> Location:
    """From the survey's own window alone."""
    meters = phasors.measurement.meters
    if form not in ("auto", *ONE_ENDED_FORMS) and len(meters) < 2:
        raise UnsuitedError(f"The {form} form needs voltages and currents from both ends of the line.")
    if form == "synchronised" and phasors.doubts_rad:
        raise UnsuitedError(
            f"The clock at {', '.join(phasors.doubts_rad)} does not agree with the load's angle across the line. "
            "Use the unsynchronised form."
        )
    if not phasors.measurement.disturbed:
        return Location("no_event", "impedance", reason="The voltages and currents hold steady throughout.")
    if not any(map(_sees_fault, meters)):
        return _without_fault(meters)
    location, used = _locate(phasors, form)
    if location.status == "located" and not in_steady_stretch(phasors.measurement):
        location = replace(location, status="ambiguous")
    return replace(
        location,
        details=(*location.details, *window_details(phasors)),
        warnings=(*location.warnings, *quality_warnings(phasors, used)),
    )


def _sees_fault(meter: Meter) -> bool:
    """A voltage that dips or a current that rises, by more than load does."""
    before, during = np.abs(meter.before.phasors), np.abs(meter.during.phasors)
    dips = (during[VOLTAGES] < (1 - LEAST_DIP) * before[VOLTAGES]).any()
    rises = (during[CURRENTS] > 1.5 * before[CURRENTS].max()).any()
    to_earth = abs(meter.change[CURRENTS].sum()) > 0.1 * before[CURRENTS].max()
    opened = (during[CURRENTS] < 0.1 * before[CURRENTS]).any() and not rises
    # No fault lifts all three voltages; energising and a source's own swing do.
    lifts = (during[VOLTAGES] > (1 + LEAST_DIP) * before[VOLTAGES]).all()
    return bool((dips or rises or to_earth) and not (opened or lifts))


def _without_fault(meters: tuple[Meter, ...]) -> Location:
    for meter in meters:
        if np.abs(meter.during.phasors[CURRENTS]).min() < 0.1 * np.abs(meter.before.phasors[CURRENTS]).min():
            reason = f"The current at {meter.name} stops without first rising: a breaker opened, with no fault current."
            return Location("no_event", "impedance", reason=reason)
    reason = "The currents change, but as they do with load: no voltage dips and little flows to earth."
    return Location("no_event", "impedance", reason=reason)


def _locate(phasors: AlignedPhasors, form: str) -> tuple[Location, tuple[str, ...]]:
    """The answer, and the meters that it rests on."""
    changes = phasors.changes
    lost = {area: Flows(phasors.network, area, changes).lost_currents() for area in phasors.areas}
    through_a = max(np.linalg.norm(change[CURRENTS]) for change in changes.values())
    inside = [area for area in lost if area.trunk and np.linalg.norm(lost[area]) > INSIDE_SHARE * through_a]
    area = max(inside or lost, key=lambda area: float(np.linalg.norm(lost[area])))
    if not area.trunk or (form in ONE_ENDED_FORMS and inside):
        used = area.meters[:1]
        return from_one_end(phasors, area, used[0], form if form in ONE_ENDED_FORMS else "auto"), used
    if inside:
        location = from_all_ends(phasors, area)
        if doubt := phasors.load_doubt(area) or _direction_doubt(phasors, area):
            location = replace(location, status="ambiguous", warnings=(doubt, *location.warnings))
        return location, area.meters
    if doubt := phasors.load_doubt(area):
        raise UnsuitedError(doubt)
    return _passing_through(phasors, area, float(np.linalg.norm(lost[area]) / through_a)), area.meters


def _direction_doubt(phasors: AlignedPhasors, area: Area) -> str:
    """Every end that feeds a fault on the line sees it ahead. The load cannot show that all of them are reversed."""
    line, changes = phasors.network.line, phasors.changes
    seen = [Loop(phasors.network, n, AERIAL, changes[n], inward(line, area, n, changes[n])) for n in area.meters]
    largest_a = max(np.linalg.norm(loop.change[CURRENTS]) for loop in seen)
    feeding = [loop for loop in seen if np.linalg.norm(loop.change[CURRENTS]) > INSIDE_SHARE * largest_a]
    if names := [loop.meter for loop in feeding if loop.sees_behind]:
        return (
            f"The currents at {' and '.join(names)} flow away from the fault that they feed: "
            "reverse their polarity, or check the order of their phases."
        )
    return ""


def _passing_through(phasors: AlignedPhasors, area: Area, share: float) -> Location:
    changes = phasors.changes
    nearest = max(changes, key=lambda name: float(np.linalg.norm(changes[name][VOLTAGES])))
    reason = (
        f"The fault current passes through: only {share:.0%} of it stays between {' and '.join(area.meters)}. "
        f"The voltage changes most at {nearest}, so the fault is at or beyond that terminal."
    )
    kind = fault_type(changes[nearest][CURRENTS], changes[nearest][VOLTAGES])
    return Location("external", "impedance", fault_type=kind, reason=reason)
