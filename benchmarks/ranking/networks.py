"""Fits the small networks that weigh the search's hypotheses, by Adam (Kingma and Ba, 2015).

The loss is −ln P(the true outcome), plus −ln of a Laplace density for the true hypothesis's error in km.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from surgelab.algorithms.locators.reflections import reranking
from surgelab.algorithms.locators.reflections.reranking import OTHER_OUTCOMES, OUTPUTS, SCORE, SHIFT, SPREAD
from surgelab.algorithms.locators.reflections.search import MAX_HYPOTHESES
from surgelab.algorithms.model.routes import SAME_PLACE_KM

HIDDEN, EPOCHS, BATCH, RATE, DECAY, DROPOUT, PLACE_WEIGHT = (64, 32), 30, 128, 3e-3, 0.1, 0.15, 0.3
OUTSIDE, PARALLEL, NONE = -3, -2, -1


@dataclass(frozen=True)
class ExampleTable:
    """A row for each example, padded to the most hypotheses; `values` and `away` have one for each of its terminals."""

    values: np.ndarray
    away: np.ndarray
    starts: np.ndarray
    terminals: np.ndarray
    logits: np.ndarray
    pooling: np.ndarray
    true: np.ndarray
    errors: np.ndarray
    """From each hypothesis to the truth, in `search_scales_km`."""


def tabulate(examples):
    count, terminals = len(examples), np.array([len(example["x"]) for example in examples])
    starts = np.cumsum(terminals) - terminals
    values = np.zeros((terminals.sum(), MAX_HYPOTHESES, examples[0]["x"].shape[2]), np.float32)
    logits, true = np.full((count, MAX_HYPOTHESES + 3), -1e4, np.float32), np.zeros((count, MAX_HYPOTHESES + 3), bool)
    pooled, errors = np.zeros((2, count, MAX_HYPOTHESES), np.float32)
    for row, example in enumerate(examples):
        ranking, found = example["ranking"], len(example["ranking"].hypotheses)
        values[starts[row] : starts[row] + terminals[row]] = example["x"][:, np.arange(MAX_HYPOTHESES) % found]
        logits[row, [*range(found), OUTSIDE, PARALLEL, NONE]] = reranking.search_logits(ranking)
        pooled[row, :found] = reranking.pooling(found)
        if example["where"] == "line":
            errors_km = example["km"] - np.array([hypothesis.place.distance_km for hypothesis in ranking.hypotheses])
            errors[row, :found] = errors_km / (scales_km := reranking.search_scales_km(ranking))
            true[row, :found] = np.abs(errors_km) < np.maximum(SAME_PLACE_KM, 2 * scales_km)
            true[row, NONE] = not true[row].any()
        else:
            true[row, OUTSIDE if example["where"] == "outside" else PARALLEL] = True
    away = np.array([[sign] for example in examples for sign in example["away"]], np.float32)
    return ExampleTable(values, away, starts, terminals, logits, pooled, true, errors)


def standardise(table, mean, scale):
    np.clip((table.values - mean) / scale, -reranking.MAX_DEVIATIONS, reranking.MAX_DEVIATIONS, out=table.values)


def forward(network, table, rows, random=None):
    """The examples' outputs, and what `gradients` needs. With `random`, features are dropped, alike for all places."""
    owners = np.repeat(np.arange(len(rows)), table.terminals[rows])
    second = np.diff(owners, prepend=-1) == 0
    values, away = (array[table.starts[rows][owners] + second] for array in (table.values, table.away))
    if random:
        kept = random.random((len(values), 1, values.shape[2]), np.float32) > DROPOUT
        values = values * (kept / np.float32(1 - DROPOUT))
    inputs = [values.reshape(-1, values.shape[2])]
    for layer in "12":
        inputs.append(np.maximum(inputs[-1] @ network[f"w{layer}"] + network[f"b{layer}"], 0))
    outputs = (inputs[-1] @ network["w3"] + network["b3"]).reshape(-1, MAX_HYPOTHESES, OUTPUTS)
    outputs[..., SHIFT] *= away
    return np.add.reduceat(outputs, np.flatnonzero(~second)), inputs, owners, away


def logits_of(outputs, table, rows=slice(None)):
    pooled = np.einsum("ek,ekc->ec", table.pooling[rows], outputs[..., OTHER_OUTCOMES])
    return table.logits[rows] + np.hstack([outputs[..., SCORE], pooled])


def deviations_of(outputs, table, rows=slice(None)):
    """The truth's distance from each shifted hypothesis, in that one's spread."""
    return (table.errors[rows] - outputs[..., SHIFT]) * np.exp(-outputs[..., SPREAD].clip(-4, 4))


def softmax(logits):
    shares = np.exp(logits - logits.max(axis=1, keepdims=True))
    return shares / shares.sum(axis=1, keepdims=True)


def gradients(network, table, rows, random):
    outputs, inputs, owners, away = forward(network, table, rows, random)
    logits, deviations = logits_of(outputs, table, rows), deviations_of(outputs, table, rows)
    wanted = softmax(np.where(table.true[rows], logits, np.float32(-1e5)))
    excess, placed, back = softmax(logits) - wanted, PLACE_WEIGHT * wanted[:, :OUTSIDE], np.empty_like(outputs)
    back[..., SCORE] = excess[:, :OUTSIDE]
    back[..., OTHER_OUTCOMES] = table.pooling[rows][..., None] * excess[:, None, OUTSIDE:]
    back[..., SHIFT] = -placed * np.sign(deviations) * np.exp(-outputs[..., SPREAD].clip(-2, 4))
    back[..., SPREAD] = placed * (1 - np.abs(deviations).clip(max=20))
    back = back[owners] / len(rows)
    back[..., SHIFT] *= away
    back = back.reshape(-1, OUTPUTS)
    for layer, given in zip("321", reversed(inputs), strict=True):
        yield f"w{layer}", given.T @ back
        yield f"b{layer}", back.sum(axis=0, keepdims=True)
        if layer != "1":
            back = back @ network[f"w{layer}"].T * (given > 0)


def fit(table, seed, epochs=EPOCHS):
    random, sizes, network = np.random.default_rng(seed), (table.values.shape[2], *HIDDEN, OUTPUTS), {}
    for layer, (inputs, outputs) in enumerate(pairwise(sizes), 1):
        network[f"w{layer}"] = random.standard_normal((inputs, outputs), np.float32) / inputs**0.5
        network[f"b{layer}"] = np.zeros((1, outputs), np.float32)
    means, squares = ({name: np.zeros_like(values) for name, values in network.items()} for _ in range(2))
    count = len(table.true)
    batches = [rows for _ in range(epochs) for rows in np.array_split(random.permutation(count), -(-count // BATCH))]
    for step, rows in enumerate(batches):
        rate = RATE * min((step + 1) / 100, 1) * (1 - step / len(batches))
        for name, gradient in list(gradients(network, table, rows, random)):
            means[name] += 0.1 * (gradient - means[name])
            squares[name] += 0.01 * (gradient**2 - squares[name])
            network[name] -= rate * (means[name] / (np.sqrt(squares[name]) + 1e-7) + DECAY * network[name])
    return network


def mean_outputs(networks, table):
    return np.mean([forward(network, table, np.arange(len(table.true)))[0] for network in networks], axis=0)
