"""What the Phasors and Feeder tabs draw: the phasors, the distance in each window, and V₀ along a feeder."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from surgelab.algorithms.locators import feeder, impedance
from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import Progress, UnsuitedError, no_progress
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.signals.phasors.aligned import AlignedPhasors, aligned_phasors
from surgelab.algorithms.signals.phasors.areas import Area, place_along
from surgelab.algorithms.signals.phasors.fit import VOLTAGES
from surgelab.algorithms.signals.phasors.meters import Measurement, measure
from surgelab.algorithms.signals.phasors.onset import STEPS_A_CYCLE
from surgelab.algorithms.solution import Solution

MAX_WINDOWS = 48


@dataclass(frozen=True, eq=False)
class DistanceTrack:
    """The distance that a one-cycle window gives, against the time of its middle. NaN where it gives none."""

    origin: str
    times_s: Floats
    distances_km: Floats


@dataclass(frozen=True, eq=False)
class VoltageProfile:
    """|V₀| along a feeder's faulted area, as each of two meters has it."""

    meters: tuple[str, str]
    distances_km: Floats
    volts: Floats
    """A row for each meter."""


@dataclass(frozen=True, eq=False)
class PhasorStudy:
    method: str = "impedance"
    measurement: Measurement | None = None
    aligned: AlignedPhasors | None = None
    location: Location | None = None
    refusal: str = ""
    track: DistanceTrack | None = None
    earth_currents: dict[Area, complex] = field(default_factory=dict)
    profile: VoltageProfile | None = None


def study(solution: Solution, track: DistanceTrack | None = None, progress: Progress = no_progress) -> PhasorStudy:
    """As much as the records and the line allow. A `track` found before is kept: no window changes it."""
    settings, evidence = solution.analysis.settings, solution.evidence
    found = PhasorStudy(refusal=solution.refusal)
    try:
        nominal_hz = solution.signals[0].frequency_hz
        episode = None if solution.chosen is None else solution.findings.episodes[solution.chosen]
        found = replace(found, measurement=measure(solution.signals, nominal_hz, settings.phasor_window_s, episode))
        if evidence is None:
            return found
        on_feeder = method_traits(settings.method).on_feeder or (
            method_traits(settings.method).uses != "phasors" and feeder.suits(evidence)
        )
        found = replace(found, method="zero-sequence" if on_feeder else "impedance", refusal="")
        phasors = aligned_phasors(evidence) if on_feeder else impedance.aligned_phasors_for(evidence)
        found = replace(found, aligned=phasors)
        form = settings.feeder_form if on_feeder else settings.impedance_form
        location = (feeder if on_feeder else impedance).locate_in(phasors, form)
    except UnsuitedError as error:
        return replace(found, refusal=error.message)
    found = replace(found, location=location, track=track or _track(phasors, on_feeder, form, progress))
    if not on_feeder:
        return found
    return replace(found, earth_currents=feeder.earth_currents(phasors), profile=_profile(phasors, location.place))


def _track(phasors: AlignedPhasors, on_feeder: bool, form: str, progress: Progress) -> DistanceTrack | None:
    measurement, line = phasors.measurement, phasors.network.line
    if not measurement.disturbed:
        return None
    cycle_s = 1 / measurement.frequency_hz
    last_s = min(measurement.last_start_s, measurement.steady_s[1] + cycle_s)
    starts_s = np.linspace(0, last_s, min(MAX_WINDOWS, 2 + round(STEPS_A_CYCLE * last_s / cycle_s)))
    origin = next(node for node in line.nodes if node in phasors.rotations)
    distances_km = np.full(len(starts_s), np.nan)
    locate = feeder.locate_in if on_feeder else impedance.locate_once
    for k, start_s in enumerate(starts_s):
        progress(k / len(starts_s))
        with suppress(UnsuitedError):
            if place := locate(phasors.over(start_s, 1), form).place:
                distances_km[k] = line.distance_km(origin, place)
    return DistanceTrack(origin, starts_s + cycle_s / 2, distances_km)


def _profile(phasors: AlignedPhasors, place: Place | None) -> VoltageProfile | None:
    line = phasors.network.line
    area = next((a for a in phasors.areas if place and line.section(place.section) in a.trunk), None)
    if area is None or place is None:
        return None
    start, section = area.meters[0], line.section(place.section)
    end = next(meter for meter in area.meters[1:] if section in line.path(start, meter))
    distances_km = np.linspace(0, sum(s.length_km for s in line.path(start, end)), 81)
    flows, volts = phasors.flows(area), []
    for km in distances_km:
        at = place_along(line, start, end, float(km))
        here = line.section(at.section)
        sides = flows.sides(here, at.distance_km)
        forward = here not in line.path(start, here.from_node)
        volts.append([abs(side[VOLTAGES].mean()) for side in (sides if forward else sides[::-1])])
    return VoltageProfile((start, end), distances_km, np.array(volts).T)
