"""From one end: the place where the voltage is in phase with the current taken to flow in the fault."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.locators.impedance.loop import Loop
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.signals.phasors.aligned import AlignedPhasors, distortion_share, polar
from surgelab.algorithms.signals.phasors.areas import Area, inward, place_along
from surgelab.algorithms.signals.phasors.fault_type import fault_type, loops
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import is_feeder
from surgelab.algorithms.signals.phasors.network import require_constants

PHASE_LOOP_SHARE = 0.06
"""Of the distance: on an untransposed line one pair of phases differs by this much from the mean of the three."""
EARTH_LOOP_SHARE = 0.07
"""The earth's resistivity is seldom known better."""
INFEED_RAD = math.radians(3)
"""How far the remote end's share of the fault current may lead or lag the local one, for a fault at mid-line."""
WEAKEST_SOURCE_A = 200.0
"""The least short-circuit current of a real source, and the most that a 5 A transformer's secondary carries."""
BEHIND_SHARE = 0.7
"""Of the line: the least that a fault behind the terminal is fed through, with room for wrong constants."""
FORM_NAMES = {"auto": "Takagi, corrected for the sources", "takagi": "Takagi", "reactance": "reactance"}


def from_one_end(phasors: AlignedPhasors, area: Area, name: str, form: str) -> Location:
    line, meter = phasors.network.line, phasors.measurement.meter(name)
    total, change = (inward(line, area, name, state) for state in (meter.during.phasors, meter.change))
    kind = fault_type(change[CURRENTS], change[VOLTAGES])
    loop = Loop(phasors.network, name, loops(kind), total, change)
    require_constants(area.sections, earth=len(kind.removesuffix("G")) == 1)

    if abs(loop.source_ohm) * WEAKEST_SOURCE_A >= np.abs(meter.before.phasors[VOLTAGES]).mean():
        raise UnsuitedError(
            f"The voltage at {name} dips but its current hardly changes. Either no source feeds the fault from this "
            "end, or the currents are secondary values: enter the transformer ratio as the terminal's current gain."
        )
    if loop.sees_behind:
        if loop.source_km > -BEHIND_SHARE * line.metered_section(name).length_km:
            raise UnsuitedError(
                f"The fault current flows out of the line at {name}, but is more than the line could carry to a fault "
                "behind that terminal. Its currents seem to be wired the other way round: reverse their polarity."
            )
        reason = (
            f"The fault current flows out of the line at {name}, so the fault is behind that terminal, "
            "unless its currents are wired the other way round."
        )
        return Location("external", "impedance", fault_type=kind, reason=reason)

    nodes = {node for section in area.sections for node in (section.from_node, section.to_node)} - {name}
    ends = [node for node in line.nodes if node in nodes and (node in line.ends or node in area.meters)]
    reaches = [_reach(phasors, loop, end, kind, form) for end in ends]
    on_line = [reach for reach in reaches if reach.may_be_on_line]
    if not on_line and (tees := _fed_junctions(phasors, name, reaches[0].place)):
        return _past_junction(phasors, area, name, tees[0], kind)
    if not on_line:
        reason = f"The impedance seen from {name} reaches past {' and '.join(ends)}: the fault is beyond the line."
        return Location("external", "impedance", fault_type=kind, reason=reason)
    best = min(on_line, key=lambda reach: reach.beyond_km)
    # Ways to different ends share sections, and each section is one candidate.
    others = reaches if _fed_junctions(phasors, name, best.place) else on_line
    rivals = list({r.place.section: r for r in others if r.place.section != best.place.section}.values())
    location = _explained(loop, best, kind, form)
    return _with_doubts(phasors, location, best, rivals, name)


@dataclass(frozen=True)
class Reach:
    end: str
    place: Place
    km: float
    uncertainty_km: float
    path_km: float

    @property
    def beyond_km(self) -> float:
        return max(self.km - self.path_km, 0.0)

    @property
    def vague(self) -> bool:
        return self.uncertainty_km > 0.3 * self.path_km

    @property
    def may_be_on_line(self) -> bool:
        """Where the resistance dwarfs the line, the guess at the remote source is too weak to clear the line by."""
        return self.beyond_km <= self.uncertainty_km * (3 if self.vague else 1)


def _reach(phasors: AlignedPhasors, loop: Loop, end: str, kind: str, form: str) -> Reach:
    line, meter = loop.network.line, phasors.measurement.meter(loop.meter)
    path_km = sum(section.length_km for section in line.path(loop.meter, end))
    lead_rad = loop.lead_rad(end, path_km)
    takagi_km = loop.reach_km(end, turn_rad=-lead_rad)
    km = takagi_km if form == "auto" else loop.reach_km(end, reactance=form == "reactance")
    if math.isinf(km) or math.isinf(takagi_km):
        raise UnsuitedError(
            f"The fault draws too little current beside the load for {loop.meter} alone to place it, or to tell "
            "whether it is on the line. Add the other end's record."
        )
    # The nearer the fault is to the remote source, the more that source's unknown angle counts.
    turn_rad = math.hypot(INFEED_RAD * (0.5 + float(np.clip(takagi_km / path_km, 0, 1))), lead_rad)
    tried_km = (loop.reach_km(end, turn_rad=turn - lead_rad) for turn in (turn_rad, -turn_rad))
    infeed_km = max(abs(tried - takagi_km) for tried in tried_km)
    share = EARTH_LOOP_SHARE if len(kind.removesuffix("G")) == 1 else PHASE_LOOP_SHARE
    noise_km = 2 * meter.during.sigmas[VOLTAGES].max() / (abs(loop.ohm_km) * np.linalg.norm(loop.current))
    by_distance_km = math.hypot(share, 2 * distortion_share(meter)) * min(abs(takagi_km), path_km)
    uncertainty_km = math.hypot(infeed_km, by_distance_km, noise_km, 0.002 * path_km) + abs(km - takagi_km)
    return Reach(end, place_along(line, loop.meter, end, km), km, uncertainty_km, path_km)


def _explained(loop: Loop, reach: Reach, kind: str, form: str) -> Location:
    voltage, current, change = loop.rows[0] @ loop.total[VOLTAGES], loop.current[0], loop.superposed(loop.change)[0]
    values = f"V = {polar(voltage / 1e3, 'kV')}, I = {polar(current / 1e3, 'kA')}"
    if form == "reactance":
        reason = "The loop's reactance is that of this much line. Load and remote infeed through the fault bias it."
        formula = ("d = Im(V / I) / Im(z₁)", values)
    else:
        reason = "The voltage carried along the line is here in phase with the change in current, as in a resistance."
        if form == "auto":
            change *= cmath.rect(1, loop.lead_rad(reach.end, reach.path_km))
            reason += " ΔI is turned to allow for a remote source like the local one."
        formula = ("d = Im(V·ΔI*) / Im(z₁·I·ΔI*)", f"{values}, ΔI = {polar(change / 1e3, 'kA')}")
    result = f"z₁ = {polar(loop.ohm_km, 'Ω/km')}, with the line's charging: d = {reach.km:.2f} km from {loop.meter}"
    return Location(
        "located",
        "impedance",
        reach.place.section,
        reach.place.distance_km,
        min(reach.uncertainty_km, reach.path_km),
        kind,
        reason=reason,
        formula=(*formula, result),
        details=(
            ("Form", f"{FORM_NAMES[form]}, from {loop.meter}"),
            ("Loop impedance", polar(voltage / current, "Ω")),
            ("Source impedance", polar(loop.source_ohm, "Ω")),
        ),
    )


def _fed_junctions(phasors: AlignedPhasors, name: str, place: Place) -> list[str]:
    """The junctions on the way to a place, nearest first. A feeder's laterals are taken to have no sources."""
    line, node, passed = phasors.network.line, name, []
    for section, _ in line.route(name, place)[:-1]:
        passed.append(node := section.other_end(node))
    return [] if is_feeder(phasors.measurement) else [node for node in passed if len(line.sections_at(node)) > 2]


def _past_junction(phasors: AlignedPhasors, area: Area, name: str, junction: str, kind: str) -> Location:
    line = phasors.network.line
    branches = [s for s in line.sections_at(junction) if s in area.sections and s not in line.path(name, junction)]
    reason = (
        f"The impedance seen from {name} reaches past {junction}, where other current may join and make it seem "
        "larger. The fault is on a branch beyond it, or off the line."
    )
    best, *rivals = (Candidate(s.name, s.length_km / 2, s.length_km / 2, 1 / len(branches), reason) for s in branches)
    place = best.section, best.distance_km, best.uncertainty_km
    return Location("ambiguous", "impedance", *place, kind, reason=reason, candidates=tuple(rivals))


def _with_doubts(phasors: AlignedPhasors, location: Location, best: Reach, rivals: list[Reach], name: str) -> Location:
    warnings = []
    if fed := _fed_junctions(phasors, name, best.place):
        warnings.append(f"Current that joins at {', '.join(fed)} makes the fault seem further than it is.")
    if best.km + best.uncertainty_km > best.path_km:
        warnings.append(f"From one end, a fault this near {best.end} cannot be told from one just beyond it.")
    if best.vague:
        warnings.append("The fault's resistance is large beside the line's reactance: add the other end's record.")
    why = "The same impedance may be seen for a fault on this branch."
    share = 1 / (len(rivals) + 1)
    candidates = tuple(
        Candidate(r.place.section, r.place.distance_km, min(r.uncertainty_km, r.path_km), share, why) for r in rivals
    )
    status = "ambiguous" if rivals or fed or best.vague or best.beyond_km else location.status
    return replace(location, status=status, candidates=candidates, warnings=tuple(warnings))
