"""Detecting an earth fault, naming its area and phase, and locating it section by section."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.locators.feeder.published import published_place
from surgelab.algorithms.locators.registry import FEEDER_FORM
from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Distance, Message, listed, sentences
from surgelab.algorithms.model.origins import cited, fitted
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.phasors.aligned import (
    AlignedPhasors,
    aligned_phasors,
    in_steady_stretch,
    polar,
    polar_per_km,
    quality_warnings,
    window_details,
)
from surgelab.algorithms.signals.phasors.areas import Area, Meeting, States, nodes_of
from surgelab.algorithms.signals.phasors.fault_type import AERIAL, GROUND, fault_type, is_single_phase
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import Measurement, is_feeder, measure
from surgelab.algorithms.signals.phasors.network import require_constants

METHOD = "zero-sequence"
LATERAL = Message("Lateral")
"""The label of the details that name a lateral which may hold the fault."""


@dataclass(frozen=True)
class FeederParameters:
    sensor_error: float = cited(0.005, "IEC 61869, class 0.5")
    """As a fraction of the distance from the meter that feeds the fault."""
    min_earth_change: float = fitted(0.003, "feeder")
    """Of the load current: what unlike sensors make of a change in balanced load."""
    min_earth_steady: float = fitted(0.02, "feeder")
    """Of the load current: what they make of the load itself."""
    noise_sigmas: float = fitted(5.0, "feeder")
    min_lost_fraction: float = fitted(0.3, "feeder")
    """Of the largest residual current: earthed loads in a healthy area answer a fault with a small one of their own."""
    min_uncertainty_km: float = fitted(0.01, "feeder")
    max_uncertain_fraction: float = fitted(0.25, "feeder")
    """Of the area's length."""
    aerial_margin: float = fitted(1.2, "feeder")
    """On the distance between the aerial modes' place and the zero sequence's, which is then the uncertainty."""
    max_resistive_rad: float = fitted(math.radians(20), "feeder")
    max_bolted_ohm: float = fitted(20.0, "feeder")
    """Beside a bolted fault's few ohms, the angle is mostly error."""


FEEDER = FeederParameters()


def suits(evidence: Evidence) -> bool:
    """Two or more meters at medium voltage, and no short circuit between phases."""
    try:
        measurement = measure(evidence.signals, evidence.frequency_hz, episode=evidence.episode)
    except UnsuitedError:
        return False
    changes = {meter.name: meter.change for meter in measurement.meters}
    loads = {meter.name: meter.before.phasors for meter in measurement.meters}
    return len(changes) > 1 and is_feeder(measurement) and not _between_phases(changes, loads)


def locate(evidence: Evidence) -> Location:
    """The faulted area loses residual current, and the fault is where its meters' zero-sequence voltages agree.

    d = (V₀′ − V₀″) / (z·I_f)₀ in km from a section's start, with V₀′ and V₀″ carried there from either side, z its
    series impedance in Ω/km and I_f the current lost. After Rodrigues (2021), with the load taken away.
    """
    return locate_in(aligned_phasors(evidence), evidence.settings.feeder_form)


def earth_currents(phasors: AlignedPhasors) -> dict[Area, complex]:
    """The residual current 3I₀ that stays in each area: its change, or all of it where the records show none."""
    return {area: complex(phasors.flows(area).lost_currents().sum()) for area in phasors.areas}


def locate_in(phasors: AlignedPhasors, form: str) -> Location:
    FEEDER_FORM.checked(form)
    measurement, states = phasors.measurement, phasors.fault_states
    if len(measurement.meters) < 2:
        needs = Message("The zero-sequence method needs voltages and currents at two meters or more.")
        raise UnsuitedError(sentences(needs, *measurement.warnings))
    if kind := _between_phases(phasors.changes, phasors.loads):
        why = Message("This fault is {kind}, not one phase to earth: use the impedance method.", kind=kind)
        raise UnsuitedError(why)
    for area in phasors.areas:
        require_constants(area.trunk, earth=True)

    lost, threshold_a = earth_currents(phasors), _threshold_a(measurement)
    area = max((area for area in lost if area.trunk), key=lambda area: abs(lost[area]))
    currents = max((state[CURRENTS] for state in states.values()), key=lambda currents: abs(currents.sum()))
    residual_a = abs(currents.sum())
    if abs(lost[area]) > max(threshold_a, FEEDER.min_lost_fraction * residual_a * measurement.disturbed):
        return _locate_in_area(phasors, area, form)
    if not measurement.disturbed or residual_a <= threshold_a:
        reason = Message(
            "No area loses more than {amperes:.2g} A to earth, the least that these records could show.",
            amperes=threshold_a,
        )
        return Location("no_event", METHOD, reason=reason, warnings=measurement.warnings)
    if mismatches := _load_mismatches(phasors):
        raise UnsuitedError(mismatches[0])
    nearest = max(states, key=lambda name: abs(states[name][VOLTAGES].sum()))
    reason = sentences(
        Message("{amperes:.3g} A of earth current passes the meters and none stays between them.", amperes=residual_a),
        Message("The zero-sequence voltage changes most at {name}, so the fault is beyond that meter.", name=nearest),
    )
    kind = "ABC"[int(np.argmax(np.abs(currents)))] + "G"
    return Location("external", METHOD, fault_type=kind, reason=reason, warnings=measurement.warnings)


def _between_phases(changes: States, loads: States) -> str:
    """The type of a short circuit between phases; empty for anything else."""
    name = max(changes, key=lambda name: float(np.linalg.norm(changes[name][CURRENTS])))
    kind = fault_type(changes[name][CURRENTS], changes[name][VOLTAGES])
    heavy = np.abs(changes[name][CURRENTS]).max() > np.abs(loads[name][CURRENTS]).max()
    return kind if heavy and not is_single_phase(kind) else ""


def _threshold_a(measurement: Measurement) -> float:
    """The least earth current that noise and unlike sensors could not make."""
    load_a = max(np.abs(meter.before.phasors[CURRENTS]).max() for meter in measurement.meters)
    noise_a = np.linalg.norm([meter.change_sigmas[CURRENTS] for meter in measurement.meters])
    of_load = FEEDER.min_earth_change if measurement.disturbed else FEEDER.min_earth_steady
    return float(max(FEEDER.noise_sigmas * noise_a, of_load * load_a))


def _locate_in_area(phasors: AlignedPhasors, area: Area, form: str) -> Location:
    line, states, meeting = phasors.network.line, phasors.fault_states, phasors.flows(area).meet(GROUND)
    place, current = _upstream(line, area, meeting.place), complex(meeting.currents.sum())
    voltages = phasors.fault_voltages(area, place)
    # The fault is a resistance, so its current keeps step with its own phase's voltage.
    in_step = (voltages.conj() * current).real / np.abs(voltages).clip(1e-9)
    phase = int(np.argmax(np.abs(meeting.currents) if phasors.measurement.disturbed else in_step))
    fault_ohm = complex(voltages[phase] / current)
    feeding = max(area.meters, key=lambda name: abs(states[name][CURRENTS].sum()))
    fed_km = line.distance_km(feeding, place)
    uncertainty_km = math.hypot(
        phasors.noise_bound_km(area, meeting, GROUND),
        2 * meeting.misfit_km,
        _loads_km(phasors, area, meeting, phase, GROUND),
        _aerial_disagreement_km(phasors, area, meeting, phase),
        FEEDER.sensor_error * fed_km,
        FEEDER.min_uncertainty_km,
    )
    if form == "auto":
        formula = _formula(phasors, area, meeting)
    else:
        place, formula = published_place(phasors, area, balanced=form == "balanced")
        uncertainty_km += abs(line.distance_km(feeding, place) - fed_km)

    branches = _laterals_near(line, area, place, uncertainty_km, phase)
    laterals = [Message("lateral {sections}", sections=", ".join(s.name for s in branch)) for branch in branches]
    reaches_km = [max(line.distance_km(node, place) for node in nodes_of(branch)) for branch in branches]
    amperes, letter = Message("{amperes:.3g} A", amperes=abs(current)), "ABC"[phase]
    reason = sentences(
        Message("{current} leaves phase {p} for earth in the area {area}.", current=amperes, p=letter, area=area.name),
        Message("The place is at the tap of {names}: the fault is there or anywhere along it.", names=listed(laterals))
        if laterals
        else Message("The zero-sequence voltages carried from its meters agree here."),
    )
    doubts = _ambiguities(phasors, fault_ohm, uncertainty_km / area.trunk_km, form)
    patrols = tuple(
        Message(
            "Patrol {lateral} too: a fault anywhere on it, up to {reach} from here, appears at its tap.",
            lateral=name,
            reach=Distance(km),
        )
        for name, km in zip(laterals, reaches_km, strict=True)
    )
    on_trunk = (Message("Uncertainty along the trunk"), Message("± {km}", km=Distance(uncertainty_km)))
    details = (
        (Message("Form"), FEEDER_FORM.choices()[form] if FEEDER_FORM.choices else form),
        (Message("Area"), area.name),
        *((LATERAL, lateral) for lateral in laterals),
        *([on_trunk] if laterals else []),
        (Message("Fault current"), amperes),
        (Message("Fault resistance"), Message("{ohms:.0f} Ω", ohms=max(fault_ohm.real, 0))),
        (Message("1 % of error in Z₀ moves it"), Message("{metres:.0f} m", metres=10 * fed_km)),
        *window_details(phasors),
    )
    return Location(
        "ambiguous" if doubts or not in_steady_stretch(phasors.measurement) else "located",
        METHOD,
        place.section,
        place.distance_km,
        max([uncertainty_km, *reaches_km]),
        letter + "G",
        reason=reason,
        formula=formula,
        details=details,
        warnings=(*doubts, *patrols, *quality_warnings(phasors, area.meters)),
        cautions=patrols,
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


def _aerial_disagreement_km(phasors: AlignedPhasors, area: Area, meeting: Meeting, phase: int) -> float:
    """The aerial modes feel the loads but not the earth. If they differ by more than loads explain, Z₀ is wrong."""
    aerial = phasors.flows(area).meet(AERIAL)
    explained_km = _loads_km(phasors, area, aerial, phase, AERIAL) + phasors.noise_bound_km(area, aerial, AERIAL)
    apart = apart_km(phasors.network.line, aerial.place, meeting.place)
    return FEEDER.aerial_margin * apart if apart > explained_km else 0.0


def _upstream(line: Line, area: Area, place: Place) -> Place:
    """A fault at a node reads better as the end of the section before it than as 0 km into the next."""
    before = [section for section in area.trunk if section.to_node == line.section(place.section).from_node]
    at_node = before and place.distance_km < FEEDER.min_uncertainty_km / 2
    return Place(before[0].name, before[0].length_km) if at_node else place


def _formula(phasors: AlignedPhasors, area: Area, meeting: Meeting) -> tuple[str, ...]:
    section = phasors.network.line.section(meeting.place.section)
    start, end = (polar(side[VOLTAGES].mean(), "V") for side in phasors.flows(area).sides(section, 0.0))
    drop = polar_per_km((phasors.network.series_ohm_km[section.name] @ meeting.currents).mean(), "V")
    node, distance = section.from_node, Distance(meeting.place.distance_km)
    return (
        Message("d = (V₀′ − V₀″) / (z·I_f)₀, with V₀′ and V₀″ carried to {node} from either side", node=node),
        Message("V₀′ = {start}, V₀″ = {end}", start=start, end=end),
        Message("(z·I_f)₀ = {drop}: d = {distance:.3f} from {node}", drop=drop, distance=distance, node=node),
    )


def _load_mismatches(phasors: AlignedPhasors) -> list[str]:
    return [why for area in phasors.areas if area.trunk and (why := phasors.load_mismatch(area))]


def _ambiguities(phasors: AlignedPhasors, fault_ohm: complex, uncertain_fraction: float, form: str) -> list[str]:
    found = _load_mismatches(phasors)
    if not phasors.measurement.disturbed:
        found.append(
            Message("The earth current flows throughout the records, as it would to a load between phase and neutral.")
        )
    if abs(cmath.phase(fault_ohm)) > FEEDER.max_resistive_rad and abs(fault_ohm) > FEEDER.max_bolted_ohm:
        ohms = polar(fault_ohm, "Ω")
        found.append(Message("The current flows into {ohms}, more like a single-phase load than a fault.", ohms=ohms))
    if uncertain_fraction > FEEDER.max_uncertain_fraction:
        found.append(
            Message(
                "The area is sure, but the earth current is too small beside noise or the line's constants to say "
                "where in it."
            )
            if form == "auto"
            else Message("The area is sure, but this form leaves out too much to say where in it.")
        )
    return found


def _laterals_near(line: Line, area: Area, place: Place, within_km: float, phase: int) -> list[list[Section]]:
    """The sections of each lateral that carries the phase and is tapped near a place."""

    def onward(section: Section, node: str) -> list[Section]:
        if section.x_ohm_km is not None and not section.x_ohm_km[phase][phase]:
            return []
        far = section.other_end(node)
        return [section, *(s for other in line.sections_at(far) if other != section for s in onward(other, far))]

    taps = sorted(area.taps, key=lambda tap: line.distance_km(tap, place))
    near = [onward(s, tap) for tap in taps if line.distance_km(tap, place) <= within_km for s in area.laterals_at(tap)]
    return list(filter(None, near))
