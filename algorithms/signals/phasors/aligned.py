"""The meters' phasors on one angle reference, set on the line that they measure."""

import cmath
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.phasors.areas import Area, Flows, Meeting, areas_of, inward
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import Measurement, Meter, measure
from surgelab.algorithms.signals.phasors.network import PhasorNetwork, require_constants
from surgelab.algorithms.signals.phasors.rebuild import NOTE
from surgelab.algorithms.signals.phasors.wiring import check_channels, circuit_warning, load_doubt

TRANSFORMER_RAD = np.radians(0.5)
"""The phase error that two sound voltage transformers may show between them."""
DISTORTED_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class AlignedPhasors:
    measurement: Measurement
    network: PhasorNetwork
    areas: tuple[Area, ...]
    turns: Mapping[str, complex]
    """What each meter's phasors are multiplied by: 1 where its clock is believed."""
    doubts_rad: Mapping[str, float]
    """The 95 % bound on each turned meter's angle. The others are not listed."""

    def states(self, pick: Callable[[Meter], Complexes]) -> dict[str, Complexes]:
        return {meter.name: pick(meter) * self.turns[meter.name] for meter in self.measurement.meters}

    @property
    def loads(self) -> dict[str, Complexes]:
        return self.states(lambda meter: meter.before.phasors)

    @property
    def totals(self) -> dict[str, Complexes]:
        return self.states(lambda meter: meter.during.phasors)

    @property
    def changes(self) -> dict[str, Complexes]:
        return self.states(lambda meter: meter.change)

    def over(self, start_s: float, cycles: int) -> "AlignedPhasors":
        return replace(self, measurement=self.measurement.over(start_s, cycles))

    def load_doubt(self, area: Area) -> str:
        return load_doubt(self.network, area, self.measurement, self.loads)

    def fault_voltages(self, area: Area, place: Place) -> Complexes:
        start, end = Flows(self.network, area, self.totals).sides(
            self.network.line.section(place.section), place.distance_km
        )
        return (start + end)[VOLTAGES] / 2

    def measuring_km(self, area: Area, meeting: Meeting, modes: Complexes) -> float:
        """The 95 % bound that noise and doubtful angles put on a meeting place."""
        variance = 0.0
        for name in area.meters:
            meter = self.measurement.meter(name)
            series = sum(
                km * self.network.series_ohm_km[s.name] for s, km in self.network.line.route(name, meeting.place)
            )
            to_place = modes @ np.hstack([np.eye(3), -series * np.ones((3, 3))])
            variance += 4 * float(np.mean(np.abs(to_place) ** 2 @ meter.change_sigmas**2))
        if doubt_rad := max(self.doubts_rad.get(name, 0.0) for name in area.meters):
            variance += (doubt_rad * float(np.linalg.norm(modes @ meeting.voltages))) ** 2
        return float(np.sqrt(variance)) / meeting.slope_v_km


def aligned_phasors(evidence: Evidence, *, believe_clocks: bool = True) -> AlignedPhasors:
    measurement = measure(evidence.signals, evidence.frequency_hz, evidence.settings.phasor_window_s)
    warnings = [circuit_warning(evidence.at(meter.name)) for meter in measurement.meters]
    check_channels(measurement)
    # A table of phasors may have been drawn at a guessed frequency, which must not scale the line's reactance.
    rebuilt = any(NOTE in signals.setup.record.warnings for signals in evidence.signals)
    rated_hz, frequency_hz = measurement.rated_hz, measurement.frequency_hz
    if rebuilt:
        rated_hz = frequency_hz = evidence.frequency_hz
    elif abs(rated_hz - evidence.frequency_hz) > 1 and evidence.line.frequency_hz:
        warnings.append(f"The line is set to {evidence.frequency_hz:g} Hz, but the records run at {rated_hz:.3g} Hz.")
    measurement = replace(measurement, warnings=(*measurement.warnings, *filter(None, warnings)))
    network = PhasorNetwork(evidence.line, rated_hz, frequency_hz)
    areas = areas_of(evidence.line, [meter.name for meter in measurement.meters])
    turns, doubts_rad = {measurement.meters[0].name: 1 + 0j}, dict[str, float]()
    waiting = list(turns)
    for known in waiting:
        for area, name in ((a, n) for a in areas if known in a.meters for n in a.meters if n not in turns):
            require_constants(area.trunk, earth=False)
            lag_rad, doubt_rad = _load_angle(network, area, measurement.meter(known), measurement.meter(name))
            turn = turns[known] * cmath.rect(1, lag_rad)
            doubt_rad += doubts_rad.get(known, 0.0)
            agreed = measurement.meter(name).stamped and abs(cmath.phase(turn)) < doubt_rad + TRANSFORMER_RAD
            turns[name] = 1 if believe_clocks and agreed else turn
            if not (believe_clocks and agreed):
                doubts_rad[name] = doubt_rad
            waiting.append(name)
    return AlignedPhasors(measurement, network, areas, turns, doubts_rad)


def _load_angle(network: PhasorNetwork, area: Area, known: Meter, other: Meter) -> tuple[float, float]:
    """The turn that makes the other's voltage under load agree with the known one's, and its 95 % bound."""
    line = network.line

    def carried(meter: Meter, goal: str) -> Complexes:
        state = inward(line, area, meter.name, meter.before.phasors)
        for section in line.path(meter.name, goal):
            state = network.chain(section) @ state
        return state[VOLTAGES]

    path = line.path(known.name, other.name)
    nodes = dict.fromkeys(node for section in path for node in (section.from_node, section.to_node))
    junctions = [node for node in nodes if sum(s in area.trunk for s in line.sections_at(node)) > 2]
    # Both currents hold as far as a lone junction. Loads on the way put the truth between the two ends' versions.
    goals = junctions if len(junctions) == 1 and not area.taps else [known.name, other.name]
    products = np.array([np.vdot(carried(other, goal), carried(known, goal)) for goal in goals])
    noise_rad = math.hypot(*(_angle_sigma(meter.before.phasors, meter.before.sigmas) for meter in (known, other)))
    return float(np.angle(products.sum())), float(abs(np.angle(products[0] / products[-1])) / 2 + 2 * noise_rad)


def _angle_sigma(phasors: Complexes, sigmas: Floats) -> float:
    return float(sigmas[VOLTAGES].mean() / np.linalg.norm(phasors[VOLTAGES]))


def distortion_share(meter: Meter) -> float:
    """Of the largest current in the window: large where its transformer saturates or the recorder clips."""
    phase = int(np.argmax(np.abs(meter.during.phasors[CURRENTS]))) + CURRENTS.start
    return float(meter.during.distortion[phase] / max(abs(meter.during.phasors[phase]), 1e-9))


def quality_warnings(phasors: AlignedPhasors, names: tuple[str, ...]) -> list[str]:
    """What a user should know of the phasors that an answer rests on."""
    measurement = phasors.measurement
    warnings = list(measurement.warnings)
    for meter in map(measurement.meter, names):
        if meter.during.spoilt:
            warnings.append(f"The phasor window at {meter.name} holds clipped or missing samples.")
        if (share := distortion_share(meter)) > DISTORTED_SHARE:
            warnings.append(
                f"The current at {meter.name} is {share:.0%} distortion in the phasor window: "
                "a saturated transformer, an arc, or a breaker opening."
            )
    if not in_steady_stretch(measurement):
        warnings.append("The phasor window reaches outside the stretch in which the fault is steady.")
    return warnings


def in_steady_stretch(measurement: Measurement) -> bool:
    slack_s, (begin_s, end_s) = 0.13 / measurement.frequency_hz, measurement.steady_s
    last_s = measurement.window_s + measurement.cycles / measurement.frequency_hz
    return not measurement.disturbed or (begin_s - slack_s <= measurement.window_s and last_s <= end_s + slack_s)


def window_details(phasors: AlignedPhasors) -> list[tuple[str, str]]:
    measurement = phasors.measurement
    cycles = f"{measurement.cycles} cycle{'s' * (measurement.cycles > 1)}"
    details = [("Frequency", f"{measurement.frequency_hz:.2f} Hz")]
    if measurement.disturbed:
        details.append(("Phasor window", f"{cycles} from {measurement.window_s * 1e3:.1f} ms after the inception"))
    if len(measurement.meters) > 1:
        turned = ", ".join(phasors.doubts_rad)
        details.append(
            ("Angles", f"{turned} aligned by the load" if turned else "by the clocks; the load confirms them")
        )
    return details


def polar(value: complex, unit: str) -> str:
    return f"{abs(value):.4g} {unit} ∠{np.degrees(cmath.phase(value)):z.1f}°".replace("∠-", "∠−")
