"""A trained network, what it was trained for, and its form as plain JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from surgelab.algorithms.locators.neural.network import WEIGHTS, output
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError, UnsuitedError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Distance, Message, sentences
from surgelab.algorithms.picking.trigger import MIN_WAVE_RATE_HZ

FORMAT, VERSION = "surgelab-network", 1
COMPARED = (Message("network"), Message("formula"), Message("formula on whole samples"))
"""What the held-out errors' columns are of."""


@dataclass(frozen=True)
class Purpose:
    """The line, as one end sees it, and the recorder."""

    terminal: str
    length_km: float
    travel_us: float
    rate_hz: float
    frequency_hz: float

    def normalised(self, vectors: Floats) -> Floats:
        """θ, t₁ and t₂ − t₁, each from −1 to 1. Left beside t₁, the delay would be lost in it."""
        spread = np.column_stack([vectors[:, 0], vectors[:, 1], vectors[:, 2] - vectors[:, 1]])
        return np.asarray(2 * spread / np.array([360, 0.5 / self.frequency_hz, 2e-6 * self.travel_us]) - 1)

    def same_line(self, other: "Purpose") -> bool:
        return (self.terminal, self.frequency_hz) == (other.terminal, other.frequency_hz) and bool(
            np.allclose([self.length_km, self.travel_us], [other.length_km, other.travel_us], rtol=1e-4)
        )


@dataclass(frozen=True, eq=False)
class TrainedNetwork:
    purpose: Purpose
    weights: Floats
    """A row for each training."""
    faults: int
    delays_us: tuple[float, float]
    """The least and greatest t₂ − t₁ that it was trained on."""
    least_sine: float
    """The weakest inception that it was trained on: |sin θ|."""
    held_out_km: Floats
    errors_km: Floats
    """A row for each held-out fault, and a column for each of `COMPARED`."""

    def distances_km(self, vectors: Floats) -> Floats:
        """A row for each training, and a column for each fault."""
        inputs = self.purpose.normalised(vectors)
        return (np.array([output(weights, inputs) for weights in self.weights]) + 1) * self.purpose.length_km / 2

    def scores_km(self) -> dict[str, tuple[float, float, float]]:
        """Each method's mean, 95th percentile and worst error."""
        return {
            name: (float(errors.mean()), float(np.quantile(errors, 0.95)), float(errors.max()))
            for name, errors in zip(COMPARED, np.abs(self.errors_km).T, strict=True)
        }

    def summary(self) -> str:
        return Message(
            "{count} networks for terminal {terminal} of a {length:g} line at {khz:g} kHz, trained on {faults} "
            "simulated A-G faults and tested on {tested} at other places.",
            count=len(self.weights),
            terminal=self.purpose.terminal,
            length=Distance(self.purpose.length_km),
            khz=self.purpose.rate_hz / 1e3,
            faults=self.faults,
            tested=len(self.held_out_km),
        )

    def verdict(self) -> str:
        network, formula = (self.scores_km()[name][0] for name in COMPARED[:2])
        if network >= 0.9 * formula:
            return Message("The network does not beat the formula by any margin that matters.")
        return Message(
            "On these faults the network's mean error is {percent:.0f} % below the formula's. "
            "It gains by learning how the simulated line slows its reflections; on a real one it can be worse.",
            percent=100 - 100 * network / formula,
        )


def far_end(line: Line, terminal: str) -> str:
    if len(line.ends) != 2 or terminal not in line.ends:
        needs, ends = Message("The network is for a record at one end of a line that has two."), ", ".join(line.ends)
        given = Message("This line's ends are {ends}, and the record is at {name}.", ends=ends, name=terminal)
        raise UnsuitedError(sentences(needs, given))
    return next(end for end in line.ends if end != terminal)


def purpose_of(line: Line, terminal: str, rate_hz: float, frequency_hz: float) -> Purpose:
    far_end(line, terminal)
    if not rate_hz >= MIN_WAVE_RATE_HZ:
        raise UnsuitedError(
            Message("The network times fronts, which needs {khz:g} kHz or more.", khz=MIN_WAVE_RATE_HZ / 1e3)
        )
    travel_us = 1e6 * line.total_travel_s
    # Recorders of one make differ in the rate's later digits.
    return Purpose(terminal, line.length_km, travel_us, float(f"{rate_hz:.4g}"), float(frequency_hz))


def model_to_json(model: TrainedNetwork) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        **vars(model.purpose),
        "faults": model.faults,
        "delays_us": list(model.delays_us),
        "least_sine": model.least_sine,
        "weights": model.weights.tolist(),
        "held_out_km": model.held_out_km.round(4).tolist(),
        "errors_km": model.errors_km.round(4).tolist(),
    }


def model_from_json(data: object) -> TrainedNetwork:
    if not isinstance(data, Mapping) or data.get("format") != FORMAT:
        raise InputError(Message("it is not a SurgeLab network; make one with `surgelab train`"))
    if (version := data.get("version")) != VERSION:
        raise InputError(
            Message("the network is of version {its}, and this SurgeLab reads {ours}", its=str(version), ours=VERSION)
        )

    def numbers(key: str, *shape: int) -> Floats:
        """−1 in the shape stands for any length but none."""
        try:
            values = np.array(data[key], dtype=np.float64)
        except (KeyError, TypeError, ValueError, OverflowError):
            values = np.array(math.nan)
        fits = values.ndim == len(shape) and all(n in (-1, size) for n, size in zip(shape, values.shape, strict=True))
        if not (fits and values.size and np.isfinite(values).all()) or (not shape and values <= 0):
            raise InputError(Message("the network's {key} is missing or damaged", key=key))
        return values

    held_out_km, (least_us, most_us) = numbers("held_out_km", -1), numbers("delays_us", 2)
    return TrainedNetwork(
        Purpose(str(data.get("terminal")), *(float(numbers(field.name)) for field in fields(Purpose)[1:])),
        numbers("weights", -1, WEIGHTS),
        int(numbers("faults")),
        (float(least_us), float(most_us)),
        float(numbers("least_sine")),
        held_out_km,
        numbers("errors_km", len(held_out_km), len(COMPARED)),
    )
