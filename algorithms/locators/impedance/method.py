"""Deciding whether there is a fault on the line, and from which meters to locate it."""

import math
from dataclasses import replace

import numpy as np

from surgelab.algorithms.locators.impedance.loop import faulted_loop
from surgelab.algorithms.locators.impedance.one_end import from_one_end
from surgelab.algorithms.locators.impedance.parameters import IMPEDANCE
from surgelab.algorithms.locators.impedance.two_ends import from_all_ends
from surgelab.algorithms.locators.registry import IMPEDANCE_FORM
from surgelab.algorithms.model.episode import Episode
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
from surgelab.algorithms.signals.phasors.areas import Area
from surgelab.algorithms.signals.phasors.fault_type import fault_type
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
    return aligned_phasors(evidence, trust_clocks=form != "unsynchronised", dynamic=True)


def locate_in(phasors: AlignedPhasors, form: str) -> Location:
    location = _with_other_window(phasors, locate_once(phasors, form), form)
    vague = (location.uncertainty_km or 0) > IMPEDANCE.max_uncertain_fraction * phasors.network.line.length_km
    if location.status == "located" and vague:
        warning = Message("The phasors are too rough to say more than which part of the line it is on.")
        return replace(location, status="ambiguous", warnings=(warning, *location.warnings))
    return location


def _with_other_window(phasors: AlignedPhasors, location: Location, form: str) -> Location:
    measurement = phasors.measurement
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
    episode = phasors.measurement.episode
    if episode and episode.kind == "disturbance" and episode.began_earlier:
        raise UnsuitedError(episode.reason)
    if episode is None or episode.kind != "fault":
        reason = episode.reason if episode else Message("The records show no fault current.")
        return Location("no_event", "impedance", reason=reason)
    location, used = _locate(phasors, episode, form)
    if location.status == "located" and not in_steady_stretch(phasors.measurement):
        location = replace(location, status="ambiguous")
    return replace(
        location,
        details=(*location.details, *window_details(phasors)),
        warnings=(*location.warnings, *quality_warnings(phasors, used)),
    )


def _locate(phasors: AlignedPhasors, episode: Episode, form: str) -> tuple[Location, tuple[str, ...]]:
    """The answer, and the meters that it rests on."""
    lost_a = {area: float(np.linalg.norm(phasors.flows(area).lost_currents())) for area in phasors.areas}
    through_a = max(float(np.linalg.norm(state[CURRENTS])) for state in phasors.fault_states.values())
    least_a = 0.0 if episode.zone == "internal" else IMPEDANCE.min_inside_fraction * through_a
    inside = [area for area in lost_a if area.trunk and lost_a[area] > least_a]
    area = max(inside or lost_a, key=lost_a.__getitem__)
    mismatch = phasors.load_mismatch(area) if area.trunk else ""
    if episode.zone == "external":
        warnings = (mismatch,) if mismatch else ()
        found = Location(
            "external", "impedance", fault_type=episode.fault_type, reason=episode.reason, warnings=warnings
        )
        return found, area.meters
    if not through_a:
        # Where the fault began before the records, their first cycle is what the changes count from.
        raise UnsuitedError(Message("The records show no fault current."))
    if name := _only_source(phasors, area, episode, form, inside=bool(inside)):
        found = from_one_end(phasors, area, name, form if form in ONE_ENDED_FORMS else "auto")
        return replace(found, warnings=(*filter(None, [mismatch]), *found.warnings)), (name,)
    if inside:
        location = from_all_ends(phasors, area)
        if mismatch:
            location = replace(location, status="ambiguous", warnings=(mismatch, *location.warnings))
        return location, area.meters
    if mismatch:
        raise UnsuitedError(mismatch)
    return _through_fault(phasors, area, lost_a[area] / through_a), area.meters


def _only_source(phasors: AlignedPhasors, area: Area, episode: Episode, form: str, *, inside: bool) -> str:
    """The meter to locate from by itself; empty where all of the area's serve together."""
    if episode.closed_at in area.meters:
        return episode.closed_at
    if not area.trunk or (form in ONE_ENDED_FORMS and inside):
        return area.meters[0]
    meters = [phasors.measurement.meter(name) for name in area.meters]
    strongest = max(meters, key=lambda meter: float(np.linalg.norm(phasors.fault_states[meter.name][CURRENTS])))
    unaligned = not phasors.is_superimposed and not all(meter.stamps_agree for meter in meters)
    if unaligned or (len(meters) == 2 and any(_is_off_line(meter, strongest) for meter in meters)):
        return strongest.name
    if not episode.doubt:
        return ""
    # The ends' currents do not belong together, so the first end that sees a source behind it is used alone.
    ahead = (name for name in area.meters if faulted_loop(phasors, area, name)[0].source_ohm.imag > 0)
    return next(ahead, area.meters[0])


def _is_off_line(meter: Meter, strongest: Meter) -> bool:
    """Its breaker is open and its voltages are the bus's: the line's open end would dip at least as much as any."""
    idle = (
        np.abs(meter.during.phasors[CURRENTS]).max()
        < IMPEDANCE.max_idle_fraction * np.abs(strongest.change[CURRENTS]).max()
    )
    return bool(idle and np.linalg.norm(meter.change[VOLTAGES]) < np.linalg.norm(strongest.change[VOLTAGES]))


def _through_fault(phasors: AlignedPhasors, area: Area, lost: float) -> Location:
    changes, ends = phasors.changes, listed(area.meters)
    nearest = max(changes, key=lambda name: float(np.linalg.norm(changes[name][VOLTAGES])))
    reason = sentences(
        Message("The fault current passes through: only {lost:.0%} of it stays between {ends}.", lost=lost, ends=ends),
        Message("The voltage changes most at {name}, so the fault is at or beyond that terminal.", name=nearest),
    )
    kind = fault_type(changes[nearest][CURRENTS], changes[nearest][VOLTAGES])
    return Location("external", "impedance", fault_type=kind, reason=reason)
