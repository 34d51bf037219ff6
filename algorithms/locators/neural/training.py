"""Training on simulated A-G faults along the whole line, and testing on others."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from surgelab.algorithms.locators.neural.inputs import NetworkInputs, take_inputs
from surgelab.algorithms.locators.neural.method import formula_km
from surgelab.algorithms.locators.neural.model import Purpose, TrainedNetwork, far_end
from surgelab.algorithms.locators.neural.network import WEIGHTS, fit
from surgelab.algorithms.locators.neural.parameters import NEURAL
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import Progress, UnsuitedError, no_progress
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import NS_PER_S
from surgelab.algorithms.model.samples import weighted_sum
from surgelab.algorithms.signals.modes import AERIAL_WEIGHTS
from surgelab.algorithms.signals.phases import phases_of
from surgelab.algorithms.signals.phasors.areas import place_along
from surgelab.algorithms.simulation import Fault, Recorder, fault_stamp_ns, simulate_angles

SIMULATING_FRACTION = 0.75

Case = tuple[float, NetworkInputs]


def train(line: Line, purpose: Purpose, seed: int = 0, progress: Progress = no_progress) -> TrainedNetwork:
    """Fits each network by Levenberg-Marquardt, as Souza and others do. The same arguments give the same result."""
    line, random = replace(line, frequency_hz=purpose.frequency_hz), np.random.default_rng(seed)
    training: list[Case] = []
    held_out: list[Case] = []
    done, total = 0, NEURAL.training_faults[0] + NEURAL.held_out_faults[0]
    for cases, (distances, angles) in ((training, NEURAL.training_faults), (held_out, NEURAL.held_out_faults)):
        for distance_km in purpose.length_km * _stratified(random, distances):
            progress(SIMULATING_FRACTION * done / total)
            cases += _simulate_cases(line, purpose, float(distance_km), angles, random)
            done += 1
    if len(training) < 5 * WEIGHTS or len(held_out) < 20:
        why = Message(
            "At {khz:g} kHz only {count} of the simulated faults on this line show a reflection "
            "apart from their first front: too few to train on.",
            khz=purpose.rate_hz / 1e3,
            count=len(training),
        )
        raise UnsuitedError(why)

    vectors = np.array([inputs.vector for _, inputs in training])
    targets = 2 * np.array([km for km, _ in training]) / purpose.length_km - 1
    weights = []
    for number in range(NEURAL.trainings):
        progress(SIMULATING_FRACTION + (1 - SIMULATING_FRACTION) * number / NEURAL.trainings)
        weights.append(fit(purpose.normalised(vectors), targets, NEURAL.trainings * seed + number))
    delays_us = [1e6 * inputs.delay_s for _, inputs in training]
    model = TrainedNetwork(
        purpose,
        np.array(weights),
        len(training),
        (min(delays_us), max(delays_us)),
        float(np.abs(np.sin(np.radians(vectors[:, 0]))).min()),
        np.array([km for km, _ in held_out]),
        np.empty(0),
    )
    return replace(model, errors_km=_answers_km(line, model, held_out) - model.held_out_km[:, None])


def _stratified(random: np.random.Generator, count: int) -> Floats:
    """One value at random in each of `count` equal parts of 0 to 1."""
    return (np.arange(count) + random.random(count)) / count


def _simulate_cases(
    line: Line, purpose: Purpose, km: float, angles: int, random: np.random.Generator
) -> Iterator[Case]:
    terminal = purpose.terminal
    place = place_along(line, terminal, far_end(line, terminal), km)
    travel_s, seed = line.travel_s(terminal, place), int(random.integers(2**31))
    ohms = math.exp(random.uniform(*np.log(NEURAL.resistances_ohm)))
    fault = Fault(place.section, place.distance_km, "AG", ohms, 0.0)
    halves, within = np.divmod(2 * _stratified(random, angles), 1)
    angles_deg = 180 * halves + NEURAL.min_angle_deg + within * (180 - 2 * NEURAL.min_angle_deg)
    margin_s = 150 / purpose.rate_hz
    recorder = Recorder(purpose.rate_hz, before_s=max(5e-4, margin_s), after_s=3 * travel_s + margin_s)
    runs = simulate_angles(line, fault, angles_deg, recorder, losses="frequency-dependent", nodes=[terminal], seed=seed)
    for number, records in enumerate(runs):
        record = records[terminal]
        voltages = phases_of(TerminalSetup(terminal, record), "voltage")
        assert voltages is not None and record.clock.start_ns is not None
        # Knowing the place tells which fronts are meant; their times are still measured.
        first_s = (fault_stamp_ns(seed + number) - record.clock.start_ns) / NS_PER_S + travel_s
        first_s += 1e-6 * line.terminal(terminal).delay_us
        aerial = weighted_sum(voltages.values, AERIAL_WEIGHTS["A"])
        if inputs := take_inputs(aerial, voltages, purpose.frequency_hz, first_s, 2 * travel_s):
            yield km, inputs


def _answers_km(line: Line, model: TrainedNetwork, cases: list[Case]) -> Floats:
    terminal, rate_hz = model.purpose.terminal, model.purpose.rate_hz
    whole_s = [(round(i.reflection.time_s * rate_hz) - round(i.first.time_s * rate_hz)) / rate_hz for _, i in cases]
    return np.column_stack(
        [
            model.distances_km(np.array([inputs.vector for _, inputs in cases])).mean(axis=0),
            [formula_km(line, terminal, inputs.delay_s) for _, inputs in cases],
            [formula_km(line, terminal, delay_s) for delay_s in whole_s],
        ]
    )
