"""The network gives the distance. Which front is the echo, and so which half of the line, is the echo search's word."""

import math
from dataclasses import replace

import numpy as np

from surgelab.algorithms.locators.neural.inputs import Inputs, take_inputs
from surgelab.algorithms.locators.neural.model import Model, far_end, model_from_json, purpose_of
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import ROLE_NAMES, Candidate, Location, Role, Wavefront
from surgelab.algorithms.model.routes import apart_km, walk
from surgelab.algorithms.model.speeds import Z95, speed_remarks, travel_sigma_s
from surgelab.algorithms.picking.fault_type import fault_type
from surgelab.algorithms.picking.terminal import front_changes
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.modes import modes_of
from surgelab.algorithms.signals.phasors.areas import place_along
from surgelab.algorithms.signals.values import Front, Signals


def formula_km(line: Line, terminal: str, delay_s: float) -> float:
    """v·Δt/2, section by section."""
    reached = walk(line, terminal, far_end(line, terminal), delay_s / 2, lambda section: 1 / section.speed_km_s())
    return line.distance_km(terminal, reached)


def locate(evidence: Evidence) -> Location:
    from surgelab.algorithms.locators import reflections

    model, signals = _model_and_record(evidence)
    searched = reflections.locate(replace(evidence, signals=(signals,)))
    if searched.place is None or not searched.on_line:
        return replace(
            searched, reason=f"{searched.reason} The network, which knows only faults on the line, was not asked."
        )
    line, terminal = evidence.line, signals.name
    role, inputs = _echo(evidence, signals, searched)
    far = far_end(line, terminal)
    each_km = model.distances_km(np.array([inputs.vector]))[:, 0]
    km, plain_km = float(each_km.mean()), formula_km(line, terminal, inputs.delay_s)
    start, end = (terminal, far) if role == "fault-echo" else (far, terminal)
    place = place_along(line, start, end, km)

    timing_s = math.hypot(
        inputs.first.sigma_s / 2, inputs.echo.sigma_s / 2, travel_sigma_s(line, None, place, [(start, 1)])
    )
    uncertainty_km = math.hypot(
        model.scores_km()["network"][1], Z95 * timing_s * line.section(place.section).speed_km_s(), Z95 * each_km.std()
    )
    off_km, searched_km = apart_km(line, place, searched.place), searched.uncertainty_km or 0.0
    kind = fault_type([signals]) or "AG"
    doubts, cautions = _outside(model, signals, inputs, kind)
    rivals = searched.candidates
    if not (kind.endswith("G") or rivals):
        mirror = place_along(line, end, start, km)
        why = "Its mirror image: without a ground mode, only the echoes' signs tell the two apart."
        rivals = (Candidate(mirror.section, mirror.distance_km, uncertainty_km, 0.25, why),)
    if off_km > math.hypot(uncertainty_km, searched_km):
        doubts.append(f"The echo search puts the fault {off_km:.2f} km from the network's place.")
    # The network's departure from the formula was learnt on a simulated line, and may not hold on this one.
    uncertainty_km = math.hypot(uncertainty_km, km - plain_km)
    if doubts or cautions:
        uncertainty_km = max(uncertainty_km, off_km + searched_km)
    angle_deg, t1_s, t2_s = inputs.vector
    symbol = "network(θ, t₁, t₂)" if start == terminal else "L − network(θ, t₁, t₂)"
    reason = f"The mean of {len(each_km)} networks, given the first arrival and the {ROLE_NAMES[role]} at {terminal}."
    if searched.status == "ambiguous":
        reason += f" {searched.reason}"
    elif not doubts:
        reason += " The echo search, which chose those fronts, agrees."
    return Location(
        "ambiguous" if doubts else searched.status,
        "neural",
        place.section,
        place.distance_km,
        uncertainty_km,
        reason=reason,
        formula=(
            f"d = {symbol}",
            f"θ = {angle_deg:.1f}°, t₁ = {t1_s * 1e6:.2f} µs, t₂ = {t2_s * 1e6:.2f} µs after a voltage zero",
            f"d = {line.distance_km(terminal, place):.3f} km from {terminal}",
        ),
        details=(
            ("v·Δt/2 gives", f"{plain_km if start == terminal else line.length_km - plain_km:.3f} km from {terminal}"),
            ("The trainings span", f"{1e3 * np.ptp(each_km):.0f} m"),
        ),
        candidates=rivals,
        wavefronts=(
            _wavefront(terminal, "first", inputs.first, ""),
            _wavefront(terminal, role, inputs.echo, far if start == far else ""),
        ),
        warnings=(*doubts, *cautions, *speed_remarks(line, None)),
    )


def _wavefront(terminal: str, role: Role, front: Front, node: str) -> Wavefront:
    return Wavefront(terminal, role, front.time_s, node, front.sigma_s, int(np.sign(front.amplitude)), used=True)


def _model_and_record(evidence: Evidence) -> tuple[Model, Signals]:
    with_voltages = [signals for signals in evidence.signals if signals.voltages]
    if not with_voltages:
        raise UnsuitedError("The network reads voltages, and these records have none.")
    model = None if evidence.model is None else model_from_json(evidence.model)
    signals = next((s for s in with_voltages if model and s.name == model.purpose.terminal), with_voltages[0])
    wanted = purpose_of(evidence.line, signals.name, signals.rate_hz, evidence.frequency_hz)
    if model is None:
        raise UnsuitedError("No network has been trained for this line; `surgelab train` makes one.")
    if not (made := model.purpose).same_line(wanted):
        raise UnsuitedError(
            f"This network was trained for terminal {made.terminal} of a {made.length_km:g} km, "
            f"{made.frequency_hz:g} Hz line that waves cross in {made.travel_us:.1f} µs. Train one for this line."
        )
    return model, signals


def _echo(evidence: Evidence, signals: Signals, searched: Location) -> tuple[Role, Inputs]:
    """The fault's own echo or, where a high resistance leaves none, the far end's."""
    line, voltages, place = evidence.line, signals.voltages, searched.place
    assert voltages is not None and isinstance(place, Place)
    first_s = next((w.time_s for w in searched.wavefronts if w.role == "first"), signals.onset_s or 0.0)
    aerial = modes_of(voltages.values, voltages.names, front_changes(voltages, first_s, 20.0, 10.0)).aerial
    turns: list[tuple[Role, str]] = [("fault-echo", signals.name), ("far-echo", far_end(line, signals.name))]
    # The network measures from its own end, which only a uniform line lets it do from the other.
    for role, node in turns[: 2 if len(line.sections) == 1 else 1]:
        if inputs := take_inputs(aerial, voltages, evidence.frequency_hz, first_s, 2 * line.travel_s(node, place)):
            return role, inputs
    raise UnsuitedError(
        f"The voltage at {signals.name} shows no echo that stands apart from its first front, so the network has no "
        "t₂. Use the one-ended method."
    )


def _outside(model: Model, signals: Signals, inputs: Inputs, kind: str) -> tuple[list[str], list[str]]:
    """How the event differs from the training: what makes the answer a guess, then what only makes it less sure."""
    doubts, cautions = [], []
    (least_us, most_us), delay_us = model.delays_us, 1e6 * inputs.delay_s
    if not least_us <= delay_us <= most_us:
        doubts.append(f"its echoes came after {least_us:.0f} to {most_us:.0f} µs, and this one after {delay_us:.0f} µs")
    if abs(signals.rate_hz / model.purpose.rate_hz - 1) > 0.05:
        doubts.append(f"it saw {model.purpose.rate_hz / 1e3:g} kHz records, and this is {signals.rate_hz / 1e3:g} kHz")
    if abs(math.sin(math.radians(inputs.angle_deg))) < model.least_sine:
        cautions.append("this fault began closer to a voltage zero than any it saw")
    if len(kind.removesuffix("G")) > 1:
        (cautions if kind.endswith("G") else doubts).append(f"it saw faults of one phase to earth, and this is {kind}")
    lead = "Outside the network's training: "
    return [f"{lead}{doubt}." for doubt in doubts], [f"{lead}{caution}." for caution in cautions]
