"""From one end: the place where the voltage is in phase with the current taken to flow in the fault."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.locators.impedance.loop import Loop
from surgelab.algorithms.locators.impedance.parameters import IMPEDANCE
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.model.messages import Distance, Message, listed, sentences
from surgelab.algorithms.signals.phasors.aligned import AlignedPhasors, polar
from surgelab.algorithms.signals.phasors.areas import Area, inward, nodes_of, place_along
from surgelab.algorithms.signals.phasors.fault_type import fault_type, is_single_phase, loops
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import is_feeder
from surgelab.algorithms.signals.phasors.network import require_constants


def from_one_end(phasors: AlignedPhasors, area: Area, name: str, form: str) -> Location:
    """d = Im(V·ΔI*) / Im(z₁·I·ΔI*) in km, with z₁ in Ω/km and V, I and the superimposed ΔI those of the faulted loop.

    After Takagi and others, IEEE Transactions on Power Apparatus and Systems 101(8), 1982. The reactance form puts I
    for ΔI; the automatic one turns ΔI as if the remote source were like the local one.
    """
    line, meter = phasors.network.line, phasors.measurement.meter(name)
    total, change = (inward(line, area, name, state) for state in (meter.during.phasors, meter.change))
    kind = fault_type(change[CURRENTS], change[VOLTAGES])
    loop = Loop(phasors.network, name, loops(kind), total, change)
    require_constants(area.sections, earth=is_single_phase(kind))

    if abs(loop.source_ohm) * IMPEDANCE.min_source_a >= meter.volts:
        why = Message(
            "The voltage at {name} dips but its current hardly changes. Either no source feeds the fault from this "
            "end, or the currents are secondary values: enter the transformer ratio as the terminal's current gain.",
            name=name,
        )
        raise UnsuitedError(why)
    if loop.sees_behind:
        if loop.source_km > -IMPEDANCE.min_behind_fraction * line.metered_section(name).length_km:
            why = Message(
                "The fault current flows out of the line at {name}, but is more than the line could carry to a fault "
                "behind that terminal. Its currents seem to be wired the other way round: reverse their polarity.",
                name=name,
            )
            raise UnsuitedError(why)
        reason = Message(
            "The fault current flows out of the line at {name}, so the fault is behind that terminal, "
            "unless its currents are wired the other way round.",
            name=name,
        )
        return Location("external", "impedance", fault_type=kind, reason=reason)

    ends = [n for n in line.nodes if n != name and n in nodes_of(area.sections) and n in (*line.ends, *area.meters)]
    reaches = [_reach(phasors, loop, end, kind, form) for end in ends]
    on_line = [reach for reach in reaches if reach.may_be_on_line]
    if not on_line and (tees := _fed_junctions(phasors, name, reaches[0].place)):
        return _past_junction(phasors, area, name, tees[0], kind)
    if not on_line:
        reason = Message(
            "The impedance seen from {name} reaches past {ends}: the fault is beyond the line.",
            name=name,
            ends=listed(ends),
        )
        return Location("external", "impedance", fault_type=kind, reason=reason)
    best = min(on_line, key=lambda reach: reach.beyond_km)
    # Ways to different ends share sections, and each section is one candidate.
    others = reaches if _fed_junctions(phasors, name, best.place) else on_line
    rivals = list({r.place.section: r for r in others if r.place.section != best.place.section}.values())
    return _with_rivals(phasors, _location(loop, best, kind, form), best, rivals, name)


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
    def is_resistive(self) -> bool:
        return self.uncertainty_km > IMPEDANCE.max_uncertain_fraction * self.path_km

    @property
    def may_be_on_line(self) -> bool:
        """Where the resistance dwarfs the line, the guess at the remote source is too weak to clear the line by."""
        return self.beyond_km <= self.uncertainty_km * (3 if self.is_resistive else 1)


def _reach(phasors: AlignedPhasors, loop: Loop, end: str, kind: str, form: str) -> Reach:
    line, meter = loop.network.line, phasors.measurement.meter(loop.meter)
    path_km = sum(section.length_km for section in line.path(loop.meter, end))
    lead_rad = loop.lead_rad(end, path_km)
    takagi_km = loop.reach_km(end, turn_rad=-lead_rad)
    km = takagi_km if form == "auto" else loop.reach_km(end, reactance=form == "reactance")
    if math.isinf(km) or math.isinf(takagi_km):
        why = Message(
            "The fault draws too little current beside the load for {name} alone to place it, or to tell "
            "whether it is on the line. Add the other end's record.",
            name=loop.meter,
        )
        raise UnsuitedError(why)
    # The nearer the fault is to the remote source, the more that source's unknown angle counts.
    turn_rad = math.hypot(IMPEDANCE.infeed_rad * (0.5 + float(np.clip(takagi_km / path_km, 0, 1))), lead_rad)
    tried_km = (loop.reach_km(end, turn_rad=turn - lead_rad) for turn in (turn_rad, -turn_rad))
    infeed_km = max(abs(tried - takagi_km) for tried in tried_km)
    loop_error = IMPEDANCE.earth_loop_error if is_single_phase(kind) else IMPEDANCE.phase_loop_error
    noise_km = 2 * meter.during.sigmas[VOLTAGES].max() / (abs(loop.ohm_km) * np.linalg.norm(loop.current))
    by_distance_km = math.hypot(loop_error, 2 * meter.distortion) * min(abs(takagi_km), path_km)
    floor_km = IMPEDANCE.min_uncertain_fraction * path_km
    uncertainty_km = math.hypot(infeed_km, by_distance_km, noise_km, floor_km) + abs(km - takagi_km)
    return Reach(end, place_along(line, loop.meter, end, km), km, uncertainty_km, path_km)


def _location(loop: Loop, reach: Reach, kind: str, form: str) -> Location:
    voltage, current, change = loop.rows[0] @ loop.total[VOLTAGES], loop.current[0], loop.superimposed(loop.change)[0]
    name, values = loop.meter, Message("V = {v}, I = {i}", v=polar(voltage / 1e3, "kV"), i=polar(current / 1e3, "kA"))
    if form == "reactance":
        label = Message("reactance, from {name}", name=name)
        reason = Message(
            "The loop's reactance is that of this much line. Load and remote infeed through the fault bias it."
        )
        formula = ("d = Im(V / I) / Im(z₁)", values)
    else:
        label = Message("Takagi, from {name}", name=name)
        reason = Message(
            "The voltage carried along the line is here in phase with the change in current, as in a resistance."
        )
        if form == "auto":
            label = Message("Takagi, corrected for the sources, from {name}", name=name)
            change *= cmath.rect(1, loop.lead_rad(reach.end, reach.path_km))
            reason = sentences(reason, Message("ΔI is turned to allow for a remote source like the local one."))
        formula = ("d = Im(V·ΔI*) / Im(z₁·I·ΔI*)", Message("{vi}, ΔI = {i}", vi=values, i=polar(change / 1e3, "kA")))
    z1, distance = polar(loop.ohm_km, "Ω/km"), Distance(reach.km)
    result = Message("z₁ = {z1}, with the line's charging: d = {d} from {name}", z1=z1, d=distance, name=name)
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
            (Message("Form"), label),
            (Message("Loop impedance"), polar(voltage / current, "Ω")),
            (Message("Source impedance"), polar(loop.source_ohm, "Ω")),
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
    reason = Message(
        "The impedance seen from {name} reaches past {junction}, where other current may join and make it seem "
        "larger. The fault is on a branch beyond it, or off the line.",
        name=name,
        junction=junction,
    )
    best, *rivals = (Candidate(s.name, s.length_km / 2, s.length_km / 2, 1 / len(branches), reason) for s in branches)
    place = best.section, best.distance_km, best.uncertainty_km
    return Location("ambiguous", "impedance", *place, kind, reason=reason, candidates=tuple(rivals))


def _with_rivals(phasors: AlignedPhasors, location: Location, best: Reach, rivals: list[Reach], name: str) -> Location:
    warnings = []
    if fed := ", ".join(_fed_junctions(phasors, name, best.place)):
        warnings.append(Message("Current that joins at {nodes} makes the fault seem further than it is.", nodes=fed))
    if best.km + best.uncertainty_km > best.path_km:
        warnings.append(
            Message("From one end, a fault this near {end} cannot be told from one just beyond it.", end=best.end)
        )
    if best.is_resistive:
        warnings.append(
            Message("The fault's resistance is large beside the line's reactance: add the other end's record.")
        )
    why, each = Message("The same impedance may be seen for a fault on this branch."), 1 / (len(rivals) + 1)
    candidates = tuple(
        Candidate(r.place.section, r.place.distance_km, min(r.uncertainty_km, r.path_km), each, why) for r in rivals
    )
    status = "ambiguous" if rivals or fed or best.is_resistive or best.beyond_km else location.status
    return replace(location, status=status, candidates=candidates, warnings=tuple(warnings))
