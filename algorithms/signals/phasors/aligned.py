"""The meters' phasors on one angle reference, set on the line that they measure."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.messages import Message, PerDistance, Plural
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.phasors.areas import Area, Flows, Meeting, States, areas_of, inward, nodes_of
from surgelab.algorithms.signals.phasors.dynamic import DynamicPhasors
from surgelab.algorithms.signals.phasors.equipment import on_line_side
from surgelab.algorithms.signals.phasors.fit import VOLTAGES, PhasorFit
from surgelab.algorithms.signals.phasors.meters import Measurement, Meter, measure
from surgelab.algorithms.signals.phasors.network import PhasorNetwork, require_constants
from surgelab.algorithms.signals.phasors.rebuild import NOTE
from surgelab.algorithms.signals.phasors.rotation import rotation_warning
from surgelab.algorithms.signals.phasors.wiring import check_channels, load_mismatch


@dataclass(frozen=True)
class AlignmentParameters:
    transformer_rad: float = fitted(math.radians(0.5), "relay-* and feeder")
    """The phase error that two sound voltage transformers may show between them."""
    max_distortion: float = fitted(0.1, "relay-*")
    window_slack_cycles: float = derived(0.13, "just over one step of the search for the steady stretch")


ALIGNMENT = AlignmentParameters()


@dataclass(frozen=True, eq=False)
class AlignedPhasors:
    measurement: Measurement
    network: PhasorNetwork
    areas: tuple[Area, ...]
    rotations: Mapping[str, complex]
    """What each meter's phasors are multiplied by: 1 where its clock is believed."""
    angle_bounds_rad: Mapping[str, float]
    """The 95 % bound on each turned meter's angle. The others are not listed."""
    dynamic: bool = False
    """The states are dynamic phasors, which hold for currents that swing."""
    in_service: float = 1.0
    """The fraction of each series capacitor that is taken to carry the fault's current."""

    def _state(self, meter: Meter, fitted: PhasorFit, dynamic: DynamicPhasors | None, in_service: float) -> Complexes:
        phasors, drift = (dynamic.phasors, dynamic.drift) if dynamic and self.dynamic else (fitted.phasors, 0.0)
        state = on_line_side(self.network.line, meter.name, phasors, meter.volts, in_service, drift)
        return state * self.rotations[meter.name]

    @cached_property
    def loads(self) -> dict[str, Complexes]:
        return {meter.name: self._state(meter, meter.load, None, 1.0) for meter in self.measurement.meters}

    @cached_property
    def totals(self) -> dict[str, Complexes]:
        return {m.name: self._state(m, m.during, m.dynamic_during, self.in_service) for m in self.measurement.meters}

    @cached_property
    def changes(self) -> dict[str, Complexes]:
        meters = self.measurement.meters
        return {m.name: self.totals[m.name] - self._state(m, m.before, m.dynamic_before, 1.0) for m in meters}

    @property
    def is_superimposed(self) -> bool:
        return self.measurement.disturbed and self.measurement.has_reference

    @property
    def fault_states(self) -> States:
        """The superimposed phasors or, where the records show no load before the fault, the whole ones."""
        return self.changes if self.is_superimposed else self.totals

    def drifts(self, *, superimposed: bool) -> dict[str, Complexes]:
        return {
            meter.name: (meter.dynamic_during.drift - superimposed * meter.dynamic_before.drift)
            * (self.rotations[meter.name] * self.dynamic)
            for meter in self.measurement.meters
        }

    def flows(self, area: Area, *, fed: bool = False) -> Flows:
        return Flows(self.network, area, self.fault_states, self.drifts(superimposed=self.is_superimposed), fed=fed)

    def over(self, start_s: float, cycles: int) -> "AlignedPhasors":
        return replace(self, measurement=self.measurement.over(start_s, cycles))

    def load_mismatch(self, area: Area) -> str:
        episode = self.measurement.episode
        if episode and episode.began_earlier:
            return ""
        return load_mismatch(self.network, area, self.measurement, self.loads)

    def fault_voltages(self, area: Area, place: Place) -> Complexes:
        section = self.network.line.section(place.section)
        start, end = Flows(self.network, area, self.totals, self.drifts(superimposed=False)).sides(
            section, place.distance_km
        )
        return (start + end)[VOLTAGES] / 2

    def noise_bound_km(self, area: Area, meeting: Meeting, modes: Complexes) -> float:
        """The 95 % bound that noise and doubtful angles put on a meeting place."""
        variance = 0.0
        for name in area.meters:
            route = self.network.line.route(name, meeting.place)
            series = sum(km * self.network.series_ohm_km[section.name] for section, km in route)
            to_place = modes @ np.hstack([np.eye(3), -series * np.ones((3, 3))])
            variance += 4 * float(np.mean(np.abs(to_place) ** 2 @ self.measurement.meter(name).change_sigmas ** 2))
        if bound_rad := max(self.angle_bounds_rad.get(name, 0.0) for name in area.meters):
            variance += (bound_rad * float(np.linalg.norm(modes @ meeting.voltages))) ** 2
        return float(np.sqrt(variance)) / meeting.slope_v_km


def aligned_phasors(evidence: Evidence, *, trust_clocks: bool = True, dynamic: bool = False) -> AlignedPhasors:
    """Measures, checks the wiring, and rotates each meter whose clock the load's angle across the line contradicts.

    The rotation is arg Σ V′·V″*, of the two meters' pre-fault voltages carried to the same node.
    """
    measurement = measure(evidence.signals, evidence.frequency_hz, evidence.settings.phasor_window_s, evidence.episode)
    check_channels(measurement)
    lead = measurement.meters[0]
    warnings = list(filter(None, [rotation_warning(lead.rotation, evidence.line.rotation or lead.header.rotation)]))
    # A table of phasors may have been drawn at a guessed frequency, which must not scale the line's reactance.
    rebuilt = any(NOTE in signals.setup.record.warnings for signals in evidence.signals)
    set_hz, rated_hz, frequency_hz = evidence.frequency_hz, measurement.rated_hz, measurement.frequency_hz
    if rebuilt:
        rated_hz = frequency_hz = set_hz
    elif abs(rated_hz - set_hz) > 1 and evidence.line.frequency_hz:
        warnings.append(
            Message("The line is set to {set:g} Hz, but the records run at {hz:.3g} Hz.", set=set_hz, hz=rated_hz)
        )
    measurement = replace(measurement, warnings=(*measurement.warnings, *warnings))
    network = PhasorNetwork(evidence.line, rated_hz, frequency_hz)
    areas = areas_of(evidence.line, [meter.name for meter in measurement.meters])
    rotations, angle_bounds_rad = {measurement.meters[0].name: 1 + 0j}, dict[str, float]()
    waiting = list(rotations)
    for known in waiting:
        for area, name in ((a, n) for a in areas if known in a.meters for n in a.meters if n not in rotations):
            require_constants(area.trunk, earth=False)
            lag_rad, bound_rad = _load_angle(network, area, measurement.meter(known), measurement.meter(name))
            rotation = rotations[known] * cmath.rect(1, lag_rad)
            bound_rad += angle_bounds_rad.get(known, 0.0)
            agreed = abs(cmath.phase(rotation)) < bound_rad + ALIGNMENT.transformer_rad
            # A line that is faulted from the start has no load by which to check its clocks.
            agreed |= not measurement.has_reference
            rotations[name] = 1
            if not (trust_clocks and agreed and measurement.meter(name).stamps_agree):
                rotations[name], angle_bounds_rad[name] = rotation, bound_rad
            waiting.append(name)
    return AlignedPhasors(measurement, network, areas, rotations, angle_bounds_rad, dynamic and not rebuilt)


def _load_angle(network: PhasorNetwork, area: Area, known: Meter, other: Meter) -> tuple[float, float]:
    """The angle that makes the other's voltage under load agree with the known one's, and its 95 % bound."""
    line = network.line
    if known.was_dead(known.load) or other.was_dead(other.load):
        return 0.0, math.pi

    def carried(meter: Meter, goal: str) -> Complexes:
        state = inward(line, area, meter.name, on_line_side(line, meter.name, meter.load.phasors, meter.volts))
        for section in line.path(meter.name, goal):
            state = network.chain(section) @ state
        return state[VOLTAGES]

    nodes = nodes_of(line.path(known.name, other.name))
    junctions = [node for node in nodes if sum(s in area.trunk for s in line.sections_at(node)) > 2]
    # Both currents hold as far as a lone junction. Loads on the way put the truth between the two ends' versions.
    goals = junctions if len(junctions) == 1 and not area.taps else [known.name, other.name]
    products = np.array([np.vdot(carried(other, goal), carried(known, goal)) for goal in goals])
    loads = (known.load, other.load)
    noise_rad = math.hypot(*(load.sigmas[VOLTAGES].mean() / np.linalg.norm(load.phasors[VOLTAGES]) for load in loads))
    return float(np.angle(products.sum())), float(abs(np.angle(products[0] / products[-1])) / 2 + 2 * noise_rad)


def quality_warnings(phasors: AlignedPhasors, names: tuple[str, ...]) -> list[str]:
    """What a user should know of the phasors that an answer rests on."""
    measurement = phasors.measurement
    warnings = list(measurement.warnings)
    for meter in map(measurement.meter, names):
        if meter.during.invalid:
            warnings.append(Message("The phasor window at {name} holds clipped or missing samples.", name=meter.name))
        if meter.distortion > ALIGNMENT.max_distortion:
            warnings.append(
                Message(
                    "The current at {name} is {fraction:.0%} distortion in the phasor window: "
                    "a saturated transformer, an arc, or a breaker opening.",
                    name=meter.name,
                    fraction=meter.distortion,
                )
            )
    if not in_steady_stretch(measurement):
        warnings.append(Message("The phasor window reaches outside the stretch in which the fault is steady."))
    return warnings


def in_steady_stretch(measurement: Measurement) -> bool:
    slack_s, (begin_s, end_s) = ALIGNMENT.window_slack_cycles / measurement.frequency_hz, measurement.steady_s
    last_s = measurement.window_s + measurement.cycles / measurement.frequency_hz
    return not measurement.disturbed or (begin_s - slack_s <= measurement.window_s and last_s <= end_s + slack_s)


def window_details(phasors: AlignedPhasors) -> list[tuple[str, str]]:
    measurement = phasors.measurement
    details: list[tuple[str, str]] = [(Message("Frequency"), Message("{hz:.2f} Hz", hz=measurement.frequency_hz))]
    if measurement.disturbed:
        window = Plural(
            "{count} cycle from {ms:.1f} ms after the inception",
            "{count} cycles from {ms:.1f} ms after the inception",
            measurement.cycles,
            ms=measurement.window_s * 1e3,
        )
        details.append((Message("Phasor window"), window))
    if turned := ", ".join(phasors.angle_bounds_rad):
        details.append((Message("Angles"), Message("{names} aligned by the load", names=turned)))
    elif len(measurement.meters) > 1:
        details.append((Message("Angles"), Message("by the clocks; the load confirms them")))
    return details


def polar(value: complex, unit: str) -> Message:
    return Message("{magnitude:.4g} {unit} ∠{angle}", magnitude=abs(value), unit=unit, angle=_angle(value))


def polar_per_km(value: complex, unit: str) -> Message:
    return Message("{magnitude:.4g} ∠{angle}", magnitude=PerDistance(abs(value), unit), angle=_angle(value))


def _angle(value: complex) -> Message:
    degrees = round(math.degrees(cmath.phase(value)), 1)
    return Message("−{angle:.1f}°", angle=-degrees) if degrees < 0 else Message("{angle:z.1f}°", angle=degrees)
