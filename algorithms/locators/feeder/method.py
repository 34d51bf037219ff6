"""Detecting an earth fault, naming its area and phase, and locating it section by section."""

import cmath
import math
from dataclasses import replace

import numpy as np

from surgelab.algorithms.locators.feeder.published import published_place
from surgelab.algorithms.locators.registry import FEEDER_FORM
from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.phasors.aligned import (
    AlignedPhasors,
    aligned_phasors,
    in_steady_stretch,
    polar,
    quality_warnings,
    window_details,
)
from surgelab.algorithms.signals.phasors.areas import Area, Flows, Meeting, States
from surgelab.algorithms.signals.phasors.fault_type import AERIAL, GROUND, fault_type
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import is_feeder, measure
from surgelab.algorithms.signals.phasors.network import require_constants

METHOD = "zero-sequence"
LATERAL = Message("Lateral")
"""The label of the details that name a lateral which may hold the fault."""
SENSOR_SHARE = 0.005
"""Of the distance from the meter that feeds the fault: sensors of class 0.5."""
LEAST_EARTH_SHARE = 0.003
"""Of the load current: what unlike sensors make of a change in balanced load."""
STANDING_SHARE = 0.02
"""Of the load current: what they make of the load itself."""
FINEST_KM = 0.01
RESISTIVE_RAD = math.radians(20)


def suits(evidence: Evidence) -> bool:
    """Two or more meters at medium voltage, and no short circuit between phases."""
    try:
        measurement = measure(evidence.signals, evidence.frequency_hz)
    except UnsuitedError:
        return False
    changes = {meter.name: meter.change for meter in measurement.meters}
    loads = {meter.name: meter.before.phasors for meter in measurement.meters}
    return len(changes) > 1 and is_feeder(measurement) and not _between_phases(changes, loads)


def locate(evidence: Evidence) -> Location:
    return locate_in(aligned_phasors(evidence), evidence.settings.feeder_form)


def earth_currents(phasors: AlignedPhasors) -> dict[Area, complex]:
    """The residual current 3I₀ that stays in each area: its change, or all of it where the records show none."""
    states = _states(phasors)
    return {area: complex(Flows(phasors.network, area, states).lost_currents().sum()) for area in phasors.areas}


def locate_in(phasors: AlignedPhasors, form: str) -> Location:
    FEEDER_FORM.checked(form)
    measurement = phasors.measurement
    if len(measurement.meters) < 2:
        raise UnsuitedError(
            " ".join(
                ["The zero-sequence method needs voltages and currents at two meters or more.", *measurement.warnings]
            )
        )
    if kind := _between_phases(phasors.changes, phasors.loads):
        raise UnsuitedError(f"This fault is {kind}, not one phase to earth: use the impedance method.")
    for area in phasors.areas:
        require_constants(area.trunk, earth=True)

    lost = earth_currents(phasors)
    area = max((area for area in lost if area.trunk), key=lambda area: abs(lost[area]))
    states, least_a = _states(phasors), _least_a(phasors)
    residuals = {name: abs(state[CURRENTS].sum()) for name, state in states.items()}
    # Earthed loads in a healthy area answer a fault's voltage with a small current of their own.
    if abs(lost[area]) > max(least_a, 0.3 * max(residuals.values()) * measurement.disturbed):
        location = _located(phasors, area, form)
        return replace(location, warnings=(*location.warnings, *quality_warnings(phasors, area.meters)))
    if not measurement.disturbed or max(residuals.values()) <= least_a:
        reason = f"No area loses more than {least_a:.2g} A to earth, the least that these records could show."
        return Location("no_event", METHOD, reason=reason, warnings=measurement.warnings)
    if reversed_at := _reversed(phasors):
        raise UnsuitedError(reversed_at[0])
    nearest = max(states, key=lambda name: abs(states[name][VOLTAGES].sum()))
    reason = (
        f"{max(residuals.values()):.3g} A of earth current passes the meters and none stays between them. "
        f"The zero-sequence voltage changes most at {nearest}, so the fault is beyond that meter."
    )
    kind = "ABC"[int(np.argmax(np.abs(states[max(residuals, key=residuals.__getitem__)][CURRENTS])))] + "G"
    return Location("external", METHOD, fault_type=kind, reason=reason, warnings=measurement.warnings)


def _states(phasors: AlignedPhasors) -> States:
    return phasors.changes if phasors.measurement.disturbed else phasors.totals


def _between_phases(changes: States, loads: States) -> str:
    """The type of a short circuit between phases; empty for anything else."""
    name = max(changes, key=lambda name: float(np.linalg.norm(changes[name][CURRENTS])))
    kind = fault_type(changes[name][CURRENTS], changes[name][VOLTAGES])
    heavy = np.abs(changes[name][CURRENTS]).max() > np.abs(loads[name][CURRENTS]).max()
    return kind if heavy and len(kind.removesuffix("G")) > 1 else ""


def _least_a(phasors: AlignedPhasors) -> float:
    meters = phasors.measurement.meters
    load_a = max(np.abs(meter.before.phasors[CURRENTS]).max() for meter in meters)
    noise_a = np.linalg.norm([meter.change_sigmas[CURRENTS] for meter in meters])
    return float(max(5 * noise_a, load_a * (LEAST_EARTH_SHARE if phasors.measurement.disturbed else STANDING_SHARE)))


def _located(phasors: AlignedPhasors, area: Area, form: str) -> Location:
    line, states = phasors.network.line, _states(phasors)
    meeting = Flows(phasors.network, area, states).meet(GROUND)
    place, current = _upstream(line, area, meeting.place), complex(meeting.currents.sum())
    voltages = phasors.fault_voltages(area, place)
    # The fault is a resistance, so its current keeps step with its own phase's voltage.
    phase = int(np.argmax((voltages.conj() * current).real / np.abs(voltages).clip(1e-9)))
    if phasors.measurement.disturbed:
        phase = int(np.argmax(np.abs(meeting.currents)))
    fault_ohm = complex(voltages[phase] / current)
    feeding = max(area.meters, key=lambda name: abs(states[name][CURRENTS].sum()))
    fed_km = line.distance_km(feeding, place)
    uncertainty_km = math.hypot(
        phasors.measuring_km(area, meeting, GROUND),
        2 * meeting.misfit_v / meeting.slope_v_km,
        _loads_km(phasors, area, meeting, phase, GROUND),
        _discord_km(phasors, area, meeting, phase),
        SENSOR_SHARE * fed_km,
        FINEST_KM,
    )
    if form == "auto":
        formula = _formula(phasors, area, meeting)
    else:
        place, formula = published_place(phasors, area, balanced=form == "balanced")
        uncertainty_km += abs(line.distance_km(feeding, place) - fed_km)

    laterals = _laterals_near(line, area, place, uncertainty_km, phase)
    reason = f"{abs(current):.3g} A leaves phase {'ABC'[phase]} for earth in the area {area.name}. " + (
        f"The place is at the tap of {' and of '.join(laterals)}: the fault is there or anywhere along it."
        if laterals
        else "The zero-sequence voltages carried from its meters agree here."
    )
    doubts = _doubts(phasors, fault_ohm, uncertainty_km / sum(section.length_km for section in area.trunk), form)
    details = [
        ("Form", "section by section" if form == "auto" else f"{form}, as published"),
        ("Area", area.name),
        *((LATERAL, lateral) for lateral in laterals),
        ("Fault current", f"{abs(current):.3g} A"),
        ("Fault resistance", f"{max(fault_ohm.real, 0):.0f} Ω"),
        ("1 % of error in Z₀ moves it", f"{10 * fed_km:.0f} m"),
        *window_details(phasors),
    ]
    return Location(
        "ambiguous" if doubts or not in_steady_stretch(phasors.measurement) else "located",
        METHOD,
        place.section,
        place.distance_km,
        uncertainty_km,
        "ABC"[phase] + "G",
        reason=reason,
        formula=formula,
        details=tuple(details),
        warnings=(*doubts, *(f"Patrol {lateral} too: a fault on it appears at its tap." for lateral in laterals)),
    )


def _loads_km(phasors: AlignedPhasors, area: Area, meeting: Meeting, phase: int, modes: Complexes) -> float:
    """Loads in the area draw current at places unknown, and an untransposed line couples it to the zero sequence."""
    loads = meeting.currents - np.eye(3)[phase] * meeting.currents.sum()
    series, line = phasors.network.series_ohm_km, phasors.network.line
    drops = (
        sum(km * (modes @ series[section.name] @ loads) for section, km in line.route(name, meeting.place))
        for name in area.meters
    )
    return float(max(map(np.linalg.norm, drops)) / meeting.slope_v_km)


def _discord_km(phasors: AlignedPhasors, area: Area, meeting: Meeting, phase: int) -> float:
    """The aerial modes feel the loads but not the earth. If they differ by more than loads explain, Z₀ is wrong."""
    aerial = Flows(phasors.network, area, _states(phasors)).meet(AERIAL)
    explained_km = _loads_km(phasors, area, aerial, phase, AERIAL) + phasors.measuring_km(area, aerial, AERIAL)
    apart = apart_km(phasors.network.line, aerial.place, meeting.place)
    return 1.2 * apart if apart > explained_km else 0.0


def _upstream(line: Line, area: Area, place: Place) -> Place:
    """A fault at a node reads better as the end of the section before it than as 0 km into the next."""
    before = [section for section in area.trunk if section.to_node == line.section(place.section).from_node]
    return Place(before[0].name, before[0].length_km) if before and place.distance_km < FINEST_KM / 2 else place


def _formula(phasors: AlignedPhasors, area: Area, meeting: Meeting) -> tuple[str, ...]:
    section = phasors.network.line.section(meeting.place.section)
    start, end = Flows(phasors.network, area, _states(phasors)).sides(section, 0.0)
    drop = (phasors.network.series_ohm_km[section.name] @ meeting.currents).mean()
    return (
        f"d = (V₀′ − V₀″) / (z·I_f)₀, with V₀′ and V₀″ carried to {section.from_node} from either side",
        f"V₀′ = {polar(start[VOLTAGES].mean(), 'V')}, V₀″ = {polar(end[VOLTAGES].mean(), 'V')}",
        f"(z·I_f)₀ = {polar(drop, 'V/km')}: d = {meeting.place.distance_km:.3f} km from {section.from_node}",
    )


def _reversed(phasors: AlignedPhasors) -> list[str]:
    return [doubt for area in phasors.areas if area.trunk and (doubt := phasors.load_doubt(area))]


def _doubts(phasors: AlignedPhasors, fault_ohm: complex, uncertain_share: float, form: str) -> list[str]:
    doubts = _reversed(phasors)
    if not phasors.measurement.disturbed:
        doubts.append(
            "The earth current flows throughout the records, as it would to a load between phase and neutral."
        )
    # Beside a bolted fault's few ohms, the angle is mostly error.
    if abs(cmath.phase(fault_ohm)) > RESISTIVE_RAD and abs(fault_ohm) > 20:
        doubts.append(f"The current flows into {polar(fault_ohm, 'Ω')}, more like a single-phase load than a fault.")
    if uncertain_share > 0.25:
        cause = "noise or the line's constants" if form == "auto" else "what this form leaves out"
        doubts.append(f"The area is sure, but the earth current is too small beside {cause} to say where in it.")
    return doubts


def _laterals_near(line: Line, area: Area, place: Place, within_km: float, phase: int) -> list[str]:
    """Each lateral that carries the phase and is tapped near a place, named by its sections."""

    def onward(section: Section, node: str) -> list[Section]:
        if section.x_ohm_km is not None and not section.x_ohm_km[phase][phase]:
            return []
        far = section.other_end(node)
        return [section, *(s for other in line.sections_at(far) if other != section for s in onward(other, far))]

    taps = sorted(area.taps, key=lambda tap: line.distance_km(tap, place))
    near = [onward(s, tap) for tap in taps if line.distance_km(tap, place) <= within_km for s in area.laterals_at(tap)]
    return [f"lateral {', '.join(section.name for section in sections)}" for sections in near if sections]
