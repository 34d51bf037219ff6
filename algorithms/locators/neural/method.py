"""The network gives the distance. The one-ended search says which front is the reflection, and so which half."""

import math
from dataclasses import replace

import numpy as np

from surgelab.algorithms.locators.neural.inputs import NetworkInputs, take_inputs
from surgelab.algorithms.locators.neural.model import TrainedNetwork, far_end, model_from_json, purpose_of
from surgelab.algorithms.locators.neural.parameters import NEURAL
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import ROLE_NAMES, Candidate, Location, Role, Wavefront
from surgelab.algorithms.model.messages import Distance, Message, sentences
from surgelab.algorithms.model.routes import apart_km, walk
from surgelab.algorithms.model.speeds import Z95, speed_remarks, travel_sigma_s
from surgelab.algorithms.picking.fault_type import fault_type
from surgelab.algorithms.picking.terminal import front_changes
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.modes import modes_of
from surgelab.algorithms.signals.phasors.areas import place_along
from surgelab.algorithms.signals.phasors.fault_type import is_single_phase
from surgelab.algorithms.signals.values import Front, Signals


def formula_km(line: Line, terminal: str, delay_s: float) -> float:
    """v·Δt/2, section by section."""
    reached = walk(line, terminal, far_end(line, terminal), delay_s / 2, lambda section: 1 / section.speed_km_s())
    return line.distance_km(terminal, reached)


def locate(evidence: Evidence) -> Location:
    """d = network(θ, t₁, t₂) in km, the mean of several trainings; L − d where t₂ is the far end's reflection.

    θ is the voltage's angle at the first arrival in degrees; t₁ and t₂ time that front and its reflection from the
    last voltage zero. After Souza and others, cited in docs/other-locators.md.
    """
    from surgelab.algorithms.locators import reflections

    model, signals = _model_and_record(evidence)
    searched = reflections.locate(replace(evidence, signals=(signals,)))
    if searched.place is None or not searched.on_line:
        unused = Message("The network, which knows only faults on the line, was not asked.")
        return replace(searched, reason=sentences(searched.reason, unused))
    line, terminal = evidence.line, signals.name
    role, inputs = _reflection(evidence, signals, searched)
    far = far_end(line, terminal)
    each_km = model.distances_km(np.array([inputs.vector]))[:, 0]
    km, plain_km = float(each_km.mean()), formula_km(line, terminal, inputs.delay_s)
    start, end = (terminal, far) if role == "fault-echo" else (far, terminal)
    place = place_along(line, start, end, km)

    timing_s = math.hypot(
        inputs.first.sigma_s / 2, inputs.reflection.sigma_s / 2, travel_sigma_s(line, None, place, [(start, 1)])
    )
    uncertainty_km = math.hypot(
        model.scores_km()["network"][1], Z95 * timing_s * line.section(place.section).speed_km_s(), Z95 * each_km.std()
    )
    off_km, searched_km = apart_km(line, place, searched.place), searched.uncertainty_km or 0.0
    kind = fault_type([signals]) or "AG"
    ambiguities, caveats = _outside_training(model, signals, inputs, kind)
    rivals = searched.candidates
    if not (kind.endswith("G") or rivals):
        mirror = place_along(line, end, start, km)
        why = Message("Its mirror image: without a ground mode, only the reflections' signs tell the two apart.")
        rivals = (Candidate(mirror.section, mirror.distance_km, uncertainty_km, NEURAL.mirror_likelihood, why),)
    if off_km > math.hypot(uncertainty_km, searched_km):
        ambiguities.append(
            Message("The reflection search puts the fault {d} from the network's place.", d=Distance(off_km))
        )
    # The network's departure from the formula was learnt on a simulated line, and may not hold on this one.
    uncertainty_km = math.hypot(uncertainty_km, km - plain_km)
    if ambiguities or caveats:
        uncertainty_km = max(uncertainty_km, off_km + searched_km)
    reason = Message(
        "The mean of {count} networks, given the first arrival and the {front} at {name}.",
        count=len(each_km),
        front=ROLE_NAMES[role],
        name=terminal,
    )
    if searched.status == "ambiguous":
        reason = sentences(reason, searched.reason)
    elif not ambiguities:
        reason = sentences(reason, Message("The reflection search, which chose those fronts, agrees."))
    angle, t1, t2 = np.multiply(inputs.vector, (1, 1e6, 1e6))
    by_formula = Distance(plain_km if start == terminal else line.length_km - plain_km)
    return Location(
        "ambiguous" if ambiguities else searched.status,
        "neural",
        place.section,
        place.distance_km,
        uncertainty_km,
        reason=reason,
        formula=(
            Message("d = network(θ, t₁, t₂)") if start == terminal else Message("d = L − network(θ, t₁, t₂)"),
            Message("θ = {a:.1f}°, t₁ = {t1:.2f} µs, t₂ = {t2:.2f} µs after a voltage zero", a=angle, t1=t1, t2=t2),
            Message("d = {d:.3f} from {name}", d=Distance(line.distance_km(terminal, place)), name=terminal),
        ),
        details=(
            (Message("v·Δt/2 gives"), Message("{d:.3f} from {name}", d=by_formula, name=terminal)),
            (Message("The trainings span"), Message("{metres:.0f} m", metres=1e3 * np.ptp(each_km))),
        ),
        candidates=rivals,
        wavefronts=(
            _wavefront(terminal, "first", inputs.first, ""),
            _wavefront(terminal, role, inputs.reflection, far if start == far else ""),
        ),
        warnings=(*ambiguities, *caveats, *speed_remarks(line, None)),
    )


def _wavefront(terminal: str, role: Role, front: Front, node: str) -> Wavefront:
    return Wavefront(terminal, role, front.time_s, node, front.sigma_s, int(np.sign(front.amplitude)), used=True)


def _model_and_record(evidence: Evidence) -> tuple[TrainedNetwork, Signals]:
    with_voltages = [signals for signals in evidence.signals if signals.voltages]
    if not with_voltages:
        raise UnsuitedError(Message("The network reads voltages, and these records have none."))
    model = None if evidence.model is None else model_from_json(evidence.model)
    signals = next((s for s in with_voltages if model and s.name == model.purpose.terminal), with_voltages[0])
    wanted = purpose_of(evidence.line, signals.name, signals.rate_hz, evidence.frequency_hz)
    if model is None:
        raise UnsuitedError(Message("No network has been trained for this line; `surgelab train` makes one."))
    if not (made := model.purpose).same_line(wanted):
        why = Message(
            "This network was trained for terminal {name} of a {length:g}, {hz:g} Hz line that waves cross in "
            "{us:.1f} µs. Train one for this line.",
            name=made.terminal,
            length=Distance(made.length_km),
            hz=made.frequency_hz,
            us=made.travel_us,
        )
        raise UnsuitedError(why)
    return model, signals


def _reflection(evidence: Evidence, signals: Signals, searched: Location) -> tuple[Role, NetworkInputs]:
    """The fault's own reflection or, where a high resistance leaves none, the far end's."""
    line, voltages, place = evidence.line, signals.voltages, searched.place
    assert voltages is not None and isinstance(place, Place)
    first_s = next((w.time_s for w in searched.wavefronts if w.role == "first"), signals.onset_s or 0.0)
    aerial = modes_of(voltages.values, voltages.names, front_changes(voltages, first_s, 20.0, 10.0)).aerial
    reflectors: list[tuple[Role, str]] = [("fault-echo", signals.name), ("far-echo", far_end(line, signals.name))]
    # The network measures from its own end, which only a uniform line lets it do from the other.
    for role, node in reflectors[: 2 if len(line.sections) == 1 else 1]:
        if inputs := take_inputs(aerial, voltages, evidence.frequency_hz, first_s, 2 * line.travel_s(node, place)):
            return role, inputs
    why = Message(
        "The voltage at {name} shows no reflection that stands apart from its first front, so the network has no "
        "t₂. Use the one-ended method.",
        name=signals.name,
    )
    raise UnsuitedError(why)


def _outside_training(
    model: TrainedNetwork, signals: Signals, inputs: NetworkInputs, kind: str
) -> tuple[list[str], list[str]]:
    """How the event differs from the training: what makes the answer a guess, then what only makes it less sure."""
    ambiguities, caveats = [], []
    (least, most), us = model.delays_us, 1e6 * inputs.delay_s
    if not least <= us <= most:
        ambiguities.append(
            Message(
                "its reflections came after {least:.0f} to {most:.0f} µs, and this one after {us:.0f} µs",
                least=least,
                most=most,
                us=us,
            )
        )
    trained, given = model.purpose.rate_hz / 1e3, signals.rate_hz / 1e3
    if abs(given / trained - 1) > NEURAL.max_rate_error:
        ambiguities.append(
            Message("it saw {trained:g} kHz records, and this is {given:g} kHz", trained=trained, given=given)
        )
    if abs(math.sin(math.radians(inputs.angle_deg))) < model.least_sine:
        caveats.append(Message("this fault began closer to a voltage zero than any it saw"))
    if not is_single_phase(kind):
        why = Message("it saw faults of one phase to earth, and this is {kind}", kind=kind)
        (caveats if kind.endswith("G") else ambiguities).append(why)
    told: list[str] = [Message("Outside the network's training: {why}.", why=why) for why in (*ambiguities, *caveats)]
    return told[: len(ambiguities)], told[len(ambiguities) :]
