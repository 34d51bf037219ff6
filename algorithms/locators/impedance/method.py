"""Deciding whether there is a fault on the line, and from which meters to locate it."""

import math
from dataclasses import replace

import numpy as np

from surgelab.algorithms.locators.impedance.loop import Loop
from surgelab.algorithms.locators.impedance.one_end import from_one_end
from surgelab.algorithms.locators.impedance.parameters import IMPEDANCE
from surgelab.algorithms.locators.impedance.two_ends import from_all_ends
from surgelab.algorithms.locators.registry import IMPEDANCE_FORM
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message, listed, sentences
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.phasors.aligned import (
    AlignedPhasors,
    aligned_phasors,
    in_steady_stretch,
    quality_warnings,
    window_details,
)
from surgelab.algorithms.signals.phasors.areas import Area, inward
from surgelab.algorithms.signals.phasors.fault_type import AERIAL, fault_type
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import Meter

ONE_ENDED_FORMS = ("reactance", "takagi")


def locate(evidence: Evidence) -> Location:
    """From all the meters around the area that loses the fault's current, or from one where there is no other.

    `from_all_ends` and `from_one_end` give the equations. A current that only passes through is an external fault's.
    """
    return locate_in(aligned_phasors_for(evidence), evidence.settings.impedance_form)


def aligned_phasors_for(evidence: Evidence) -> AlignedPhasors:
    form = evidence.settings.impedance_form
    IMPEDANCE_FORM.checked(form)
    return aligned_phasors(evidence, trust_clocks=form != "unsynchronised")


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
        warning = Message("A window a quarter of a cycle earlier gives no place on the line.")
        return replace(location, status="ambiguous", warnings=(*location.warnings, warning))
    moved_km = apart_km(phasors.network.line, location.place, other)
    return replace(location, uncertainty_km=math.hypot(location.uncertainty_km, 2 * moved_km))


def locate_once(phasors: AlignedPhasors, form: str) -> Location:
    """From the measurement's own window alone."""
    meters = phasors.measurement.meters
    if form not in ("auto", *ONE_ENDED_FORMS) and len(meters) < 2:
        raise UnsuitedError(Message("This form needs voltages and currents from both ends of the line."))
    if form == "synchronised" and (names := ", ".join(phasors.angle_bounds_rad)):
        why = Message("The clock at {names} does not agree with the load's angle across the line.", names=names)
        raise UnsuitedError(sentences(why, Message("Use the unsynchronised form.")))
    if not phasors.measurement.disturbed:
        return Location("no_event", "impedance", reason=Message("The voltages and currents hold steady throughout."))
    if not any(map(_sees_fault, meters)):
        return Location("no_event", "impedance", reason=_why_no_fault(meters))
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
    dips = (during[VOLTAGES] < (1 - IMPEDANCE.min_dip) * before[VOLTAGES]).any()
    rises = (during[CURRENTS] > IMPEDANCE.min_current_rise * before[CURRENTS].max()).any()
    to_earth = abs(meter.change[CURRENTS].sum()) > IMPEDANCE.min_earth_fraction * before[CURRENTS].max()
    opened = (during[CURRENTS] < IMPEDANCE.max_open_fraction * before[CURRENTS]).any() and not rises
    # No fault lifts all three voltages; energising and a source's own swing do.
    lifts = (during[VOLTAGES] > (1 + IMPEDANCE.min_dip) * before[VOLTAGES]).all()
    return bool((dips or rises or to_earth) and not (opened or lifts))


def _why_no_fault(meters: tuple[Meter, ...]) -> str:
    for meter in meters:
        before, during = (np.abs(reading.phasors[CURRENTS]).min() for reading in (meter.before, meter.during))
        if during < IMPEDANCE.max_open_fraction * before:
            return Message(
                "The current at {name} stops without first rising: a breaker opened, with no fault current.",
                name=meter.name,
            )
    return Message("The currents change, but as they do with load: no voltage dips and little flows to earth.")


def _locate(phasors: AlignedPhasors, form: str) -> tuple[Location, tuple[str, ...]]:
    """The answer, and the meters that it rests on."""
    lost_a = {area: float(np.linalg.norm(phasors.flows(area).lost_currents())) for area in phasors.areas}
    through_a = max(float(np.linalg.norm(change[CURRENTS])) for change in phasors.changes.values())
    inside = [area for area in lost_a if area.trunk and lost_a[area] > IMPEDANCE.min_inside_fraction * through_a]
    area = max(inside or lost_a, key=lost_a.__getitem__)
    if not area.trunk or (form in ONE_ENDED_FORMS and inside):
        used = area.meters[:1]
        return from_one_end(phasors, area, used[0], form if form in ONE_ENDED_FORMS else "auto"), used
    if inside:
        location = from_all_ends(phasors, area)
        if mismatch := phasors.load_mismatch(area) or _direction_mismatch(phasors, area):
            location = replace(location, status="ambiguous", warnings=(mismatch, *location.warnings))
        return location, area.meters
    if mismatch := phasors.load_mismatch(area):
        raise UnsuitedError(mismatch)
    return _through_fault(phasors, area, lost_a[area] / through_a), area.meters


def _direction_mismatch(phasors: AlignedPhasors, area: Area) -> str:
    """Every end that feeds a fault on the line sees it ahead. The load cannot show that all of them are reversed."""
    line, changes = phasors.network.line, phasors.changes
    seen = [Loop(phasors.network, n, AERIAL, changes[n], inward(line, area, n, changes[n])) for n in area.meters]
    amperes = {loop: np.linalg.norm(loop.change[CURRENTS]) for loop in seen}
    feeding = [loop for loop in seen if amperes[loop] > IMPEDANCE.min_inside_fraction * max(amperes.values())]
    if names := [loop.meter for loop in feeding if loop.sees_behind]:
        return Message(
            "The currents at {names} flow away from the fault that they feed: "
            "reverse their polarity, or check the order of their phases.",
            names=listed(names),
        )
    return ""


def _through_fault(phasors: AlignedPhasors, area: Area, lost: float) -> Location:
    changes, ends = phasors.changes, listed(area.meters)
    nearest = max(changes, key=lambda name: float(np.linalg.norm(changes[name][VOLTAGES])))
    reason = sentences(
        Message("The fault current passes through: only {lost:.0%} of it stays between {ends}.", lost=lost, ends=ends),
        Message("The voltage changes most at {name}, so the fault is at or beyond that terminal.", name=nearest),
    )
    kind = fault_type(changes[nearest][CURRENTS], changes[nearest][VOLTAGES])
    return Location("external", "impedance", fault_type=kind, reason=reason)
