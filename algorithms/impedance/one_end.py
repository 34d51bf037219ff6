"""From one end: the place where the voltage is in phase with the current taken to flow in the fault."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.arrays import Complexes
from surgelab.algorithms.errors import UnsuitedError
from surgelab.algorithms.line import Place
from surgelab.algorithms.location import Candidate, Location
from surgelab.algorithms.phasors.areas import Area, inward, place_along
from surgelab.algorithms.phasors.fault_type import fault_type, loops
from surgelab.algorithms.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.phasors.network import Network, positive_sequence, require_constants, zero_sequence
from surgelab.algorithms.phasors.survey import Survey, distortion_share, is_feeder, line_angle, polar

PHASE_LOOP_SHARE = 0.06
"""Of the distance: on an untransposed line one pair of phases differs by this much from the mean of the three."""
EARTH_LOOP_SHARE = 0.07
"""The earth's resistivity is seldom known better."""
INFEED_RAD = math.radians(3)
"""How far the remote end's share of the fault current may lead or lag the local one, for a fault at mid-line."""
WEAKEST_SOURCE_OHM = 1500.0


@dataclass(frozen=True, eq=False)
class Loop:
    """The faulted loop, as one terminal sees it."""

    network: Network
    meter: str
    rows: Complexes
    total: Complexes
    change: Complexes

    def superposed(self, change: Complexes) -> Complexes:
        """Takagi's stand-in for the fault current. The zero sequence divides at another angle, so it is left out."""
        return self.rows @ (change[CURRENTS] - change[CURRENTS].mean())

    @property
    def ohm_km(self) -> complex:
        return positive_sequence(self.network.series_ohm_km[self.network.line.metered_section(self.meter).name])

    @property
    def current(self) -> Complexes:
        """With the earth return's share: I + k₀·3I₀ for one phase."""
        series = self.network.series_ohm_km[self.network.line.metered_section(self.meter).name]
        currents = self.total[CURRENTS]
        return self.rows @ (currents + (zero_sequence(series) / self.ohm_km - 1) * currents.mean())

    def reach_km(self, end: str, *, reactance: bool = False, turn_rad: float = 0.0) -> float:
        """How far towards an end the voltage comes into phase with the fault current. It may lie beyond either."""
        total, change, run_km = self.total, self.change, 0.0
        path = self.network.line.path(self.meter, end)

        def out_of_phase(chain: Complexes) -> float:
            current = self.current if reactance else self.superposed(chain @ change)
            voltage = self.rows @ (chain @ total)[VOLTAGES]
            return float((np.vdot(current, voltage) * cmath.rect(1, turn_rad)).imag)

        for section in path:
            chain = self.network.chain(section)
            at_start, at_end = out_of_phase(self.network.chain(section, 0.0)), out_of_phase(chain)
            if at_end <= 0 or section is path[-1]:
                break
            total, change, run_km = chain @ total, chain @ change, run_km + section.length_km
        if at_start <= at_end:
            return math.inf
        slope = (at_start - at_end) / section.length_km
        km = at_start / slope
        for _ in range(3 if 0 < km < section.length_km else 0):
            km += out_of_phase(self.network.chain(section, km)) / slope
        return run_km + km


def from_one_end(surveyed: Survey, area: Area, name: str, *, reactance: bool) -> Location:
    line, meter = surveyed.network.line, surveyed.measurement.meter(name)
    total, change = (inward(line, area, name, state) for state in (meter.during.phasors, meter.change))
    kind = fault_type(change[CURRENTS], change[VOLTAGES])
    loop = Loop(surveyed.network, name, loops(kind), total, change)
    require_constants(area.sections, earth=len(kind.removesuffix("G")) == 1)

    current = loop.superposed(change)
    voltage = loop.rows @ (change[VOLTAGES] - change[VOLTAGES].mean())
    if np.linalg.norm(voltage) >= WEAKEST_SOURCE_OHM * np.linalg.norm(current):
        raise UnsuitedError(
            f"The voltage at {name} dips but its current hardly changes. Either no source feeds the fault from this "
            "end, or the currents are secondary values: enter the transformer ratio as the terminal's current gain."
        )
    source_ohm = complex(-np.vdot(current, voltage) / np.vdot(current, current))
    if (source_ohm / line_angle(surveyed.network, name)).real < 0:
        reason = (
            f"The fault current flows out of the line at {name}, so the fault is behind that terminal, "
            "unless its currents are wired the other way round."
        )
        return Location("external", "impedance", fault_type=kind, reason=reason)

    nodes = {node for section in area.sections for node in (section.from_node, section.to_node)} - {name}
    ends = [node for node in line.nodes if node in nodes and (node in line.ends or node in area.meters)]
    reaches = [_reach(surveyed, loop, end, kind, reactance) for end in ends]
    on_line = {(r.place.section, round(r.place.distance_km, 3)): r for r in reaches if r.beyond_km <= r.uncertainty_km}
    if not on_line:
        reason = f"The impedance seen from {name} reaches past {' and '.join(ends)}: the fault is beyond the line."
        return Location("external", "impedance", fault_type=kind, reason=reason)
    best, *rivals = sorted(on_line.values(), key=lambda reach: reach.beyond_km)
    location = _explained(loop, best, kind, source_ohm, reactance)
    return _with_doubts(surveyed, location, best, rivals, name)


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


def _reach(surveyed: Survey, loop: Loop, end: str, kind: str, reactance: bool) -> Reach:
    line, meter = loop.network.line, surveyed.measurement.meter(loop.meter)
    path_km = sum(section.length_km for section in line.path(loop.meter, end))
    takagi_km = loop.reach_km(end)
    km = loop.reach_km(end, reactance=True) if reactance else takagi_km
    if math.isinf(km) or math.isinf(takagi_km):
        return Reach(end, place_along(line, loop.meter, end, path_km), math.inf, 0.0, path_km)
    # The nearer the fault is to the remote source, the more that source's unknown angle counts.
    turn_rad = INFEED_RAD * (0.5 + float(np.clip(takagi_km / path_km, 0, 1)))
    infeed_km = max(min(abs(loop.reach_km(end, turn_rad=t) - takagi_km), path_km) for t in (turn_rad, -turn_rad))
    share = EARTH_LOOP_SHARE if len(kind.removesuffix("G")) == 1 else PHASE_LOOP_SHARE
    noise_km = 2 * meter.during.sigmas[VOLTAGES].max() / (abs(loop.ohm_km) * np.linalg.norm(loop.current))
    by_distance_km = math.hypot(share, 2 * distortion_share(meter)) * min(abs(takagi_km), path_km)
    uncertainty_km = math.hypot(infeed_km, by_distance_km, noise_km, 0.002 * path_km) + abs(km - takagi_km)
    return Reach(end, place_along(line, loop.meter, end, km), km, uncertainty_km, path_km)


def _explained(loop: Loop, reach: Reach, kind: str, source_ohm: complex, reactance: bool) -> Location:
    voltage, current, change = loop.rows[0] @ loop.total[VOLTAGES], loop.current[0], loop.superposed(loop.change)[0]
    values = f"V = {polar(voltage / 1e3, 'kV')}, I = {polar(current / 1e3, 'kA')}"
    if reactance:
        reason = "The loop's reactance is that of this much line. Load and remote infeed through the fault bias it."
        formula = ("d = Im(V / I) / Im(z₁)", values)
    else:
        reason = "The voltage carried along the line is here in phase with the change in current, as in a resistance."
        formula = ("d = Im(V·ΔI*) / Im(z₁·I·ΔI*)", f"{values}, ΔI = {polar(change / 1e3, 'kA')}")
    result = f"z₁ = {polar(loop.ohm_km, 'Ω/km')}, with the line's charging: d = {reach.km:.2f} km from {loop.meter}"
    return Location(
        "located",
        "impedance",
        reach.place.section,
        reach.place.distance_km,
        reach.uncertainty_km,
        kind,
        reason=reason,
        formula=(*formula, result),
        details=(
            ("Form", f"{'reactance' if reactance else 'Takagi'}, from {loop.meter}"),
            ("Loop impedance", polar(voltage / current, "Ω")),
            ("Source impedance", polar(source_ohm, "Ω")),
        ),
    )


def _with_doubts(surveyed: Survey, location: Location, best: Reach, rivals: list[Reach], name: str) -> Location:
    line = surveyed.network.line
    passed = [section for section, _ in line.route(name, best.place)]
    nodes = {node for s in passed[:-1] for node in (s.from_node, s.to_node)} - {name}
    junctions = sorted(node for node in nodes if len(line.sections_at(node)) > 2)
    warnings = []
    if fed := bool(junctions) and not is_feeder(surveyed.measurement):
        warnings.append(f"Current that joins at {', '.join(junctions)} makes the fault seem further than it is.")
    if best.km + best.uncertainty_km > best.path_km:
        warnings.append(f"From one end, a fault this near {best.end} cannot be told from one just beyond it.")
    if vague := best.uncertainty_km > 0.3 * best.path_km:
        warnings.append("The fault's resistance is large beside the line's reactance: add the other end's record.")
    why = "The same impedance is reached on this branch."
    candidates = tuple(
        Candidate(r.place.section, r.place.distance_km, r.uncertainty_km, 1 / (len(rivals) + 1), why) for r in rivals
    )
    status = "ambiguous" if rivals or fed or vague or best.beyond_km else location.status
    return replace(location, status=status, candidates=candidates, warnings=tuple(warnings))
