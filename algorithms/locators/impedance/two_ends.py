"""From two ends or more: the place where the distributed-line equations give one voltage from both sides."""

import math
from dataclasses import replace

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.signals.phasors.aligned import AlignedPhasors, distortion_share, polar
from surgelab.algorithms.signals.phasors.areas import Area, Flows, Meeting
from surgelab.algorithms.signals.phasors.fault_type import AERIAL, fault_type, loops
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import is_feeder
from surgelab.algorithms.signals.phasors.network import has_earth_return, positive_sequence

CONSTANTS_SHARE = 0.01
"""Of the line's length: what transformers of class 1 and line constants good to a few per cent leave."""
POOR_FIT_SHARE = 0.1


def from_all_ends(phasors: AlignedPhasors, area: Area) -> Location:
    network, changes = phasors.network, phasors.changes
    flows = Flows(network, area, changes)
    trunk_km = sum(s.length_km for s in area.trunk)
    meeting, modes = _meeting(network.line, area, flows, trunk_km)
    place, kind = meeting.place, fault_type(meeting.currents, meeting.voltages)
    section = network.line.section(place.section)
    misfit_km = meeting.misfit_v / meeting.slope_v_km
    uncertainty_km = math.hypot(
        phasors.measuring_km(area, meeting, modes),
        misfit_km,
        CONSTANTS_SHARE * trunk_km,
        _distortion_km(phasors, area, meeting),
    )
    start, end = (flows.entering(section, node)[0] for node in (section.from_node, section.to_node))
    near, far = section.from_node, section.to_node
    mode = AERIAL @ meeting.currents
    mode = mode.conj() / np.linalg.norm(mode) @ AERIAL
    location = Location(
        "located",
        "impedance",
        place.section,
        place.distance_km,
        uncertainty_km,
        kind,
        reason=f"The change in voltage, carried along the line from {' and from '.join(area.meters)}, agrees here. "
        "The fault's resistance and the sources do not enter.",
        formula=(
            f"ΔV_{near}·cosh γd − Zc·ΔI_{near}·sinh γd = ΔV_{far}·cosh γ(L−d) − Zc·ΔI_{far}·sinh γ(L−d)",
            *(
                f"ΔV_{node} = {polar(np.dot(mode, state[VOLTAGES]) / 1e3, 'kV')}, "
                f"ΔI_{node} = {polar(np.dot(mode, state[CURRENTS]) / 1e3, 'kA')}"
                for node, state in ((near, start), (far, end))
            ),
            f"γ·Zc = {polar(positive_sequence(network.series_ohm_km[section.name]), 'Ω/km')}, "
            f"L = {section.length_km:g} km: d = {place.distance_km:.2f} km",
        ),
        details=(
            ("Form", "distributed line, " + ("unsynchronised" if phasors.doubts_rad else "synchronised")),
            ("Fault current", f"{np.abs(meeting.currents).max() / 1e3:.3g} kA"),
            *_resistance(phasors, area, meeting, kind),
        ),
    )
    if misfit_km > POOR_FIT_SHARE * trunk_km:
        warning = (
            "The voltages from the two sides agree nowhere on the line. Check the line's constants, the "
            "transformer ratios and the order of the phases."
        )
        return replace(location, status="ambiguous", warnings=(warning,))
    return _with_branches(phasors, area, location, place, uncertainty_km)


def _meeting(line: Line, area: Area, flows: Flows, trunk_km: float) -> tuple[Meeting, Complexes]:
    """The aerial modes do not depend on the earth's resistivity, nor on a parallel line's coupling.

    But on an untransposed line the earth current leaks into them, which all three modes together cancel. So the ground
    mode is let in where it agrees with them, which shows its constants to be good.
    """
    aerial = flows.meet(AERIAL)
    if all(map(has_earth_return, area.trunk)):
        every = np.eye(3, dtype=np.complex128)
        whole = flows.meet(every)
        off_km = math.hypot(apart_km(line, aerial.place, whole.place), whole.misfit_v / whole.slope_v_km)
        if off_km < 2 * CONSTANTS_SHARE * trunk_km:
            return whole, every
    return aerial, AERIAL


def _distortion_km(phasors: AlignedPhasors, area: Area, meeting: Meeting) -> float:
    """A saturated transformer loses about as much of the fundamental as it adds in harmonics."""
    line, total = phasors.network.line, np.linalg.norm(meeting.currents)
    return math.hypot(
        *(
            max(distortion_share(meter) - 0.02, 0.0)
            * 2
            * line.distance_km(meter.name, meeting.place)
            * float(np.linalg.norm(meter.change[CURRENTS]) / total)
            for meter in map(phasors.measurement.meter, area.meters)
        )
    )


def _resistance(phasors: AlignedPhasors, area: Area, meeting: Meeting, kind: str) -> list[tuple[str, str]]:
    to_earth = len(kind.removesuffix("G")) == 1
    if to_earth and not all(map(has_earth_return, area.trunk)):
        return []
    voltages, currents = loops(kind) @ phasors.fault_voltages(area, meeting.place), loops(kind) @ meeting.currents
    ohms = max((np.vdot(currents, voltages) / np.vdot(currents, currents)).real, 0.0)
    return [("Fault resistance", f"{ohms:.1f} Ω" + ("" if to_earth else " a phase"))]


def _with_branches(
    phasors: AlignedPhasors, area: Area, location: Location, place: Place, uncertainty_km: float
) -> Location:
    """A branch with no record may hold the fault, or feed it."""
    line = phasors.network.line
    rivals, warnings = [], []
    for tap in area.taps:
        if line.distance_km(tap, place) <= uncertainty_km:
            for branch in area.laterals_at(tap):
                half_km = branch.length_km / 2
                why = f"A fault anywhere on {branch.name}, which has no record, appears at {tap}."
                rivals.append(Candidate(branch.name, half_km, half_km, 0.0, why))
                warnings.append(why)
    if area.taps and not rivals and not is_feeder(phasors.measurement):
        fed = Flows(phasors.network, area, phasors.changes, fed=True).meet(AERIAL).place
        if (shift_km := apart_km(line, place, fed)) > uncertainty_km:
            why = (
                f"The branch at {', '.join(area.taps)} has no record. A strong source on it would move the fault here."
            )
            rivals.append(Candidate(fed.section, fed.distance_km, uncertainty_km, 0.0, why))
            warnings.append(f"A source on the branch with no record could move the fault by up to {shift_km:.1f} km.")
            uncertainty_km += shift_km
    if not rivals:
        return location
    shared = tuple(replace(rival, likelihood=1 / (len(rivals) + 1)) for rival in rivals)
    return replace(
        location, status="ambiguous", uncertainty_km=uncertainty_km, candidates=shared, warnings=tuple(warnings)
    )
