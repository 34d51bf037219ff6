"""From one end: the place where the voltage is in phase with the current taken to flow in the fault."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from surgelab.algorithms.locators.impedance import capacitors
from surgelab.algorithms.locators.impedance.loop import Loop, faulted_loop
from surgelab.algorithms.locators.impedance.parameters import IMPEDANCE
from surgelab.algorithms.locators.impedance.reach import Reach, reach_towards
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Place, Section
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.model.messages import Distance, Message, listed, sentences
from surgelab.algorithms.signals.phasors.aligned import AlignedPhasors, polar, polar_per_km
from surgelab.algorithms.signals.phasors.areas import Area, nodes_of
from surgelab.algorithms.signals.phasors.equipment import metered_capacitor_ohm
from surgelab.algorithms.signals.phasors.fault_type import is_single_phase
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import is_feeder
from surgelab.algorithms.signals.phasors.network import require_constants


def from_one_end(phasors: AlignedPhasors, area: Area, name: str, form: str) -> Location:
    """d = Im(V·ΔI*) / Im(z₁·I·ΔI*) in km, with z₁ in Ω/km and V, I and the superimposed ΔI those of the faulted loop.

    After Takagi and others, IEEE Transactions on Power Apparatus and Systems 101(8), 1982. The reactance form puts I
    for ΔI; the automatic one turns ΔI as if the remote source were like the local one.
    """
    line, (loop, kind) = phasors.network.line, faulted_loop(phasors, area, name)
    require_constants(area.sections, earth=is_single_phase(kind))
    _require_source(phasors, loop)
    location = _on_plain_line(phasors, area, loop, kind, form)
    if metered_capacitor_ohm(line, name):
        bypassed = replace(phasors, in_service=0.0)
        other = _on_plain_line(bypassed, area, faulted_loop(bypassed, area, name)[0], kind, form)
        why = Message(
            "The stretch to search if the capacitor at {name} stayed in service, wholly or in part.", name=name
        )
        doubt = Message(
            "One end cannot show how much of the capacitor at {name} its varistor left in service.", name=name
        )
        location = capacitors.with_other_state(line, other, location, why) if other.place else location
        location = capacitors.with_doubt(location, doubt) if other.on_line or location.on_line else location
    return capacitors.with_any_ahead(phasors, loop, location)


def _require_source(phasors: AlignedPhasors, loop: Loop) -> None:
    volts = phasors.measurement.meter(loop.meter).volts
    if phasors.is_superimposed and abs(loop.source_ohm) * IMPEDANCE.min_source_a >= volts:
        why = Message(
            "The voltage at {name} dips but its current hardly changes. Either no source feeds the fault from this "
            "end, or the currents are secondary values: enter the transformer ratio as the terminal's current gain.",
            name=loop.meter,
        )
        raise UnsuitedError(why)


def _on_plain_line(phasors: AlignedPhasors, area: Area, loop: Loop, kind: str, form: str) -> Location:
    line, name = phasors.network.line, loop.meter
    ends = [n for n in line.nodes if n != name and n in nodes_of(area.sections) and n in (*line.ends, *area.meters)]
    reaches = [reach_towards(phasors, loop, end, form) for end in ends]
    if any(math.isinf(reach.km) for reach in reaches) or all(r.uncertainty_km > 2 * line.length_km for r in reaches):
        return _anywhere(area, name, kind)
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
    return _with_rivals(phasors, _location(loop, best, kind, form, phasors.is_superimposed), best, rivals, name)


def _anywhere(area: Area, name: str, kind: str) -> Location:
    reason = Message(
        "The fault draws too little current beside the load for {name} alone to place it, or to tell whether it is "
        "on the line. Add the other end's record.",
        name=name,
    )
    return _any_of(area.sections, kind, reason)


def _any_of(sections: Sequence[Section], kind: str, reason: str) -> Location:
    whole_km = sum(section.length_km for section in sections)
    longest_first = sorted(sections, key=lambda section: -section.length_km)
    best, *rivals = (
        Candidate(s.name, s.length_km / 2, s.length_km / 2, s.length_km / whole_km, reason) for s in longest_first
    )
    place = best.section, best.distance_km, best.uncertainty_km
    return Location("ambiguous", "impedance", *place, kind, reason=reason, candidates=tuple(rivals))


def _location(loop: Loop, reach: Reach, kind: str, form: str, referred: bool) -> Location:
    voltage, current, change = loop.rows[0] @ loop.total[VOLTAGES], loop.current[0], loop.polarising(loop.change)[0]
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
        if loop.polarised_by == "residual":
            reason = sentences(reason, Message("The residual current stands in for ΔI."))
        if form == "auto" and reach.lead_rad:
            label = Message("Takagi, corrected for the sources, from {name}", name=name)
            change *= cmath.rect(1, reach.lead_rad)
            reason = sentences(reason, Message("ΔI is turned to allow for a remote source like the local one."))
        formula = ("d = Im(V·ΔI*) / Im(z₁·I·ΔI*)", Message("{vi}, ΔI = {i}", vi=values, i=polar(change / 1e3, "kA")))
    z1, distance = polar_per_km(loop.ohm_km, "Ω"), Distance(reach.km)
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
            *([(Message("Source impedance"), polar(loop.source_ohm, "Ω"))] if referred else []),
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
    return _any_of(branches, kind, reason)


def _load_returns(phasors: AlignedPhasors, name: str) -> bool:
    """The fault ends and this terminal's breaker stays closed, as when another line's protection clears it."""
    measurement = phasors.measurement
    if not (measurement.episode and measurement.episode.extent_s):
        return False
    meter = measurement.over(measurement.episode.extent_s + 3 / measurement.frequency_hz, 1).meter(name)
    before, after = np.abs(meter.before.phasors[CURRENTS]), np.abs(meter.during.phasors[CURRENTS])
    return bool((after > IMPEDANCE.min_returned_load * before + 5 * meter.before.sigmas[CURRENTS]).all())


def _with_rivals(phasors: AlignedPhasors, location: Location, best: Reach, rivals: list[Reach], name: str) -> Location:
    warnings = []
    if fed := ", ".join(_fed_junctions(phasors, name, best.place)):
        warnings.append(Message("Current that joins at {nodes} makes the fault seem further than it is.", nodes=fed))
    line, near_end = phasors.network.line, best.km + best.uncertainty_km > best.path_km
    shared = any(section.shared_tower for section in line.path(name, best.end))
    may_be_beyond = best.may_be_beyond or (near_end and (shared or _load_returns(phasors, name)))
    if negative := best.km < -best.uncertainty_km:
        warnings.append(
            Message("The loop's reactance is negative, as beyond a series capacitor or with reversed currents.")
        )
    if near_end:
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
    status = "ambiguous" if rivals or fed or best.is_resistive or may_be_beyond or negative else location.status
    return replace(location, status=status, candidates=candidates, warnings=tuple(warnings))
