"""From two ends or more: the place where the distributed-line equations give one voltage from both sides."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from surgelab.algorithms.locators.impedance import capacitors
from surgelab.algorithms.locators.impedance.loop import faulted_loop
from surgelab.algorithms.locators.impedance.parameters import IMPEDANCE
from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.model.messages import Distance, Message, listed, sentences
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.signals.phasors.aligned import AlignedPhasors, polar, polar_per_km
from surgelab.algorithms.signals.phasors.areas import Area, Meeting, place_along
from surgelab.algorithms.signals.phasors.equipment import metered_capacitor_ohm
from surgelab.algorithms.signals.phasors.fault_type import AERIAL, fault_type, is_single_phase, loops
from surgelab.algorithms.signals.phasors.fit import CURRENTS
from surgelab.algorithms.signals.phasors.meters import is_feeder
from surgelab.algorithms.signals.phasors.network import has_earth_return, positive_sequence


def from_all_ends(phasors: AlignedPhasors, area: Area) -> Location:
    """Solves ΔV_S·cosh γd − Zc·ΔI_S·sinh γd = ΔV_R·cosh γ(L−d) − Zc·ΔI_R·sinh γ(L−d) for d, in km from S.

    Δ is fault minus load, γ the propagation constant in 1/km and Zc the surge impedance in ohms. After Johns and
    Jamali, IEE Proceedings C 137(6), 1990; here in phase matrices, section by section.
    """
    line = phasors.network.line
    if compensated := [name for name in area.meters if metered_capacitor_ohm(line, name)]:
        return _past_capacitors(phasors, area, compensated)
    location = _where_voltages_meet(phasors, area)
    sign, fraction = capacitors.hidden_between(phasors, area)
    if sign:
        why = Message("One between the voltage transformers would move the fault: enter the line's capacitors.")
        uncertainty_km = math.hypot(location.uncertainty_km or 0, fraction * area.trunk_km)
        return capacitors.with_doubt(replace(location, uncertainty_km=uncertainty_km), sign, why)
    return location


def _past_capacitors(phasors: AlignedPhasors, area: Area, names: list[str]) -> Location:
    """How much of a capacitor its varistor leaves is not known, so it is passed by, or both extremes are given."""
    states = [replace(phasors, in_service=fraction) for fraction in (0.0, 1.0)]
    bypassed, in_service = (_where_voltages_meet(state, area) for state in states)
    if len(names) == 1 and len(area.meters) == 2 and (found := _from_plain_end(phasors, area, names[0], bypassed)):
        return found
    why = Message("The stretch to search if the capacitors stayed in service, wholly or in part.")
    doubt = Message(
        "The records do not show how much of the capacitors at {names} stayed in service.", names=listed(names)
    )
    location = capacitors.with_other_state(phasors.network.line, bypassed, in_service, why)
    return capacitors.with_doubt(location, doubt) if location.candidates else location


def _from_plain_end(phasors: AlignedPhasors, area: Area, compensated: str, rough: Location) -> Location | None:
    """Im(V(d)·I_f*) = 0, with V(d) carried from the end with no capacitor and I_f the sum of both ends' currents."""
    line, kind = phasors.network.line, rough.fault_type or "ABC"
    (name,) = set(area.meters) - {compensated}
    if is_single_phase(kind) and not all(map(has_earth_return, area.trunk)):
        return None
    lost = np.concatenate([np.zeros(3, dtype=np.complex128), phasors.flows(area).lost_currents()])
    loop = replace(faulted_loop(phasors, area, name)[0], rows=loops(kind), feeding=lost, polarised_by="change")
    if math.isinf(km := loop.reach_km(compensated)):
        return None
    place = place_along(line, name, compensated, km)
    fraction = math.hypot(IMPEDANCE.phase_loop_error, IMPEDANCE.earth_error * loop.earth_share)
    turned_km = abs(loop.reach_km(compensated, turn_rad=IMPEDANCE.infeed_rad) - km)
    reason = Message(
        "The voltage carried from {name} is here in phase with the fault's current, which is both ends' together. "
        "The capacitor at {other} does not enter.",
        name=name,
        other=compensated,
    )
    return Location(
        "located",
        "impedance",
        place.section,
        place.distance_km,
        min(math.hypot(fraction * km, turned_km, IMPEDANCE.constants_error * area.trunk_km), area.trunk_km),
        kind,
        reason=reason,
        formula=(Message("Im(V(d)·I_f*) = 0: d = {d} from {name}", d=Distance(km), name=name),),
        details=((Message("Form"), Message("one end's voltages, both ends' currents")),),
    )


def _where_voltages_meet(phasors: AlignedPhasors, area: Area) -> Location:
    meeting, modes = _meeting(phasors, area)
    place, kind = meeting.place, fault_type(meeting.currents, meeting.voltages * phasors.is_superimposed)
    errors_km = _errors_km(phasors, area, meeting, modes)
    uncertainty_km = math.hypot(*(km for km, _ in errors_km), IMPEDANCE.constants_error * area.trunk_km)
    largest_km, cause = max(errors_km, key=lambda error: error[0])
    reason = sentences(
        Message("The change in voltage, carried along the line from {names}, agrees here.", names=listed(area.meters)),
        Message("The fault's resistance and the sources do not enter."),
        cause if largest_km > IMPEDANCE.wide_fraction * area.trunk_km else "",
    )
    rotated = phasors.angle_bounds_rad
    form = Message("distributed line, unsynchronised") if rotated else Message("distributed line, synchronised")
    location = Location(
        "located",
        "impedance",
        place.section,
        place.distance_km,
        uncertainty_km,
        kind,
        reason=reason,
        formula=tuple(_formula(phasors, area, meeting)),
        details=(
            (Message("Form"), form),
            (Message("Fault current"), Message("{ka:.3g} kA", ka=np.abs(meeting.currents).max() / 1e3)),
            *_resistance(phasors, area, meeting, kind),
        ),
    )
    if meeting.misfit_km > IMPEDANCE.max_misfit_fraction * area.trunk_km:
        warning = Message(
            "The voltages from the two sides agree nowhere on the line. Check the line's constants, the "
            "transformer ratios and the order of the phases."
        )
        return replace(location, status="ambiguous", warnings=(warning,))
    return _with_branches(phasors, area, location, place, uncertainty_km)


def _errors_km(phasors: AlignedPhasors, area: Area, meeting: Meeting, modes: Complexes) -> list[tuple[float, Message]]:
    """The event's own parts of the uncertainty, each with what to say where it is the largest."""
    noise = Message("The uncertainty is wide because the phasors are noisy or poorly aligned for so small a change.")
    distortion = Message("The uncertainty is wide because a current is distorted, as by a saturated transformer.")
    misfit = Message("The uncertainty is wide because the voltages from the two sides agree only roughly.")
    if capacitors.ring(phasors):
        misfit = Message("The uncertainty is wide because a series capacitor makes the fault's current swing.")
    return [
        (phasors.noise_bound_km(area, meeting, modes), noise),
        (2 * meeting.misfit_km, misfit),
        (_distortion_km(phasors, area, meeting), distortion),
    ]


def _formula(phasors: AlignedPhasors, area: Area, meeting: Meeting) -> Iterator[str]:
    """With the phasors of the aerial mode that the fault's current flows in."""
    section, mode = phasors.network.line.section(meeting.place.section), AERIAL @ meeting.currents
    near, far, mode = section.from_node, section.to_node, mode.conj() / np.linalg.norm(mode) @ AERIAL
    yield f"ΔV_{near}·cosh γd − Zc·ΔI_{near}·sinh γd = ΔV_{far}·cosh γ(L−d) − Zc·ΔI_{far}·sinh γ(L−d)"
    for node in (near, far):
        kv, ka = phasors.flows(area).entering(section, node)[0].reshape(2, 3) @ mode / 1e3
        yield Message("ΔV_{node} = {v}, ΔI_{node} = {i}", node=node, v=polar(kv, "kV"), i=polar(ka, "kA"))
    z1 = polar_per_km(positive_sequence(phasors.network.series_ohm_km[section.name]), "Ω")
    length, distance = Distance(section.length_km), Distance(meeting.place.distance_km)
    yield Message("γ·Zc = {z1}, L = {length:g}: d = {distance}", z1=z1, length=length, distance=distance)


def _meeting(phasors: AlignedPhasors, area: Area) -> tuple[Meeting, Complexes]:
    """The aerial modes do not depend on the earth's resistivity, nor on a parallel line's coupling.

    But on an untransposed line the earth current leaks into them, which all three modes together cancel. So the ground
    mode is let in where it agrees with them, which shows its constants to be good.
    """
    aerial = phasors.flows(area).meet(AERIAL)
    if all(has_earth_return(section) and not section.shared_tower for section in area.trunk):
        every = np.eye(3, dtype=np.complex128)
        whole = phasors.flows(area).meet(every)
        off_km = math.hypot(apart_km(phasors.network.line, aerial.place, whole.place), whole.misfit_km)
        fits = whole.misfit_km < aerial.misfit_km + IMPEDANCE.max_ground_mode_misfit * area.trunk_km
        if fits and off_km < IMPEDANCE.max_ground_mode_shift * area.trunk_km:
            return whole, every
    return aerial, AERIAL


def _distortion_km(phasors: AlignedPhasors, area: Area, meeting: Meeting) -> float:
    """A saturated transformer loses about as much of the fundamental as it adds in harmonics."""
    errors_km = []
    for meter in map(phasors.measurement.meter, area.meters):
        lost = max(meter.distortion - IMPEDANCE.harmless_distortion, 0.0)
        fed = np.linalg.norm(meter.change[CURRENTS]) / np.linalg.norm(meeting.currents)
        errors_km.append(2 * lost * fed * phasors.network.line.distance_km(meter.name, meeting.place))
    return math.hypot(*errors_km)


def _resistance(phasors: AlignedPhasors, area: Area, meeting: Meeting, kind: str) -> list[tuple[str, str]]:
    if is_single_phase(kind) and not all(map(has_earth_return, area.trunk)):
        return []
    voltages, currents = loops(kind) @ phasors.fault_voltages(area, meeting.place), loops(kind) @ meeting.currents
    ohms = max((np.vdot(currents, voltages) / np.vdot(currents, currents)).real, 0.0)
    text = Message("{r:.1f} Ω", r=ohms) if is_single_phase(kind) else Message("{r:.1f} Ω a phase", r=ohms)
    return [(Message("Fault resistance"), text)]


def _with_branches(
    phasors: AlignedPhasors, area: Area, location: Location, place: Place, uncertainty_km: float
) -> Location:
    """A branch with no record may hold the fault, or feed it."""
    line, rivals = phasors.network.line, []
    for tap in (tap for tap in area.taps if line.distance_km(tap, place) <= uncertainty_km):
        for branch in area.laterals_at(tap):
            why = Message(
                "A fault anywhere on {name}, which has no record, appears at {tap}.", name=branch.name, tap=tap
            )
            rivals.append(Candidate(branch.name, branch.length_km / 2, branch.length_km / 2, 0.0, why))
    warnings = [rival.reason for rival in rivals]
    if area.taps and not rivals and not is_feeder(phasors.measurement):
        fed, taps = phasors.flows(area, fed=True).meet(AERIAL).place, ", ".join(area.taps)
        if (shift := Distance(apart_km(line, place, fed))).km > uncertainty_km:
            why = Message(
                "The branch at {taps} has no record. A strong source on it would move the fault here.", taps=taps
            )
            rivals.append(Candidate(fed.section, fed.distance_km, uncertainty_km, 0.0, why))
            warnings = [
                Message("A source on the branch with no record could move the fault by up to {d:.1f}.", d=shift)
            ]
            uncertainty_km += shift.km
    if not rivals:
        return location
    shared = tuple(replace(rival, likelihood=1 / (len(rivals) + 1)) for rival in rivals)
    return replace(
        location, status="ambiguous", uncertainty_km=uncertainty_km, candidates=shared, warnings=tuple(warnings)
    )
