"""Three inputs, five logistic units and a linear output, fitted by Levenberg-Marquardt."""

import numpy as np

from surgelab.algorithms.model.arrays import Floats

INPUTS, HIDDEN = 3, 5
FIRST_LAYER = HIDDEN * (INPUTS + 1)
WEIGHTS = FIRST_LAYER + HIDDEN + 1
"""Each hidden unit's three weights and bias, then the output's five and bias."""
EVALUATIONS = 120
DECAY = 1e-3
"""Keeps the weights small, so that the network does not bend between the distances that it was shown."""


def _with_bias(values: Floats) -> Floats:
    return np.column_stack([values, np.ones(len(values))])


def _hidden(weights: Floats, inputs: Floats) -> Floats:
    # The logistic function, in a form that cannot overflow.
    return 0.5 + 0.5 * np.tanh(_with_bias(inputs) @ weights[:FIRST_LAYER].reshape(HIDDEN, -1).T / 2)


def output(weights: Floats, inputs: Floats) -> Floats:
    return _with_bias(_hidden(weights, inputs)) @ weights[FIRST_LAYER:]


def jacobian(weights: Floats, inputs: Floats) -> Floats:
    hidden = _hidden(weights, inputs)
    slopes = hidden * (1 - hidden) * weights[FIRST_LAYER:-1]
    first = slopes[:, :, None] * _with_bias(inputs)[:, None, :]
    return np.hstack([first.reshape(len(inputs), -1), _with_bias(hidden)])


def fit(inputs: Floats, targets: Floats, seed: int) -> Floats:
    from scipy.optimize import least_squares

    found = least_squares(
        lambda weights: np.concatenate([output(weights, inputs) - targets, DECAY * weights]),
        np.random.default_rng(seed).uniform(-0.5, 0.5, WEIGHTS),
        lambda weights: np.vstack([jacobian(weights, inputs), DECAY * np.eye(WEIGHTS)]),
        method="lm",
        x_scale=1.0,
        max_nfev=EVALUATIONS,
    )
    return np.asarray(found.x, dtype=np.float64)
