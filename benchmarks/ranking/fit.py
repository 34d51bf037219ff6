"""Fits the ranking's weights to what examples.py kept, and writes them into resources/.

python benchmarks/ranking/fit.py CACHE
"""

import argparse
from pathlib import Path

import numpy as np
from examples import examples_in
from networks import OUTSIDE, deviations_of, fit, logits_of, mean_outputs, softmax, standardise, tabulate

from surgelab.algorithms.locators.reflections.features import describe
from surgelab.algorithms.locators.reflections.reranking import WEIGHTS_FILE, away_from
from surgelab.algorithms.model.speeds import Z95

NETWORKS, HELD_OUT = 5, 8
"""Every eighth event is kept from the fit, and sets how sure the networks may be."""
RESOURCES = Path(__file__).parents[2] / "resources"


def described(example):
    """With its features as `x`, by terminal, hypothesis and name, in place of its observations."""
    observed, line, ranking = example.pop("observed"), example["line"], example["ranking"]
    columns = [describe(line, o, ranking, len(observed)) for o in observed]
    away = [away_from(line, o.terminal, ranking.hypotheses[0].place) for o in observed]
    values = np.array([list(one.values()) for one in columns], np.float32).mT
    return example | {"names": tuple(columns[0]), "x": values, "away": away}


def calibration(outputs, table):
    """The logits' factor of least loss (Guo et al., 2017), and the spreads' that makes ±1.96 σ hold 95 % of errors."""
    logits = logits_of(outputs, table)
    losses = {
        sharpness: -np.log((softmax(sharpness * logits) * table.true).sum(axis=1) + 1e-9).mean()
        for sharpness in np.linspace(0.5, 1.2, 15)
    }
    sharpness, best = min(losses, key=losses.get), (np.arange(len(logits)), logits[:, :OUTSIDE].argmax(axis=1))
    widening = np.quantile(np.abs(deviations_of(outputs, table))[best][table.true[best]], 0.95) / Z95
    print(f"held out: a loss of {losses[sharpness]:.3f}, sharpness {sharpness:.2f}, widening {widening:.2f}")
    return {"sharpness": sharpness, "widening": widening}


def write_weights(examples, path):
    training = tabulate([example for example in examples if example["event"] % HELD_OUT])
    held_out = tabulate([example for example in examples if not example["event"] % HELD_OUT])
    mean, scale = training.values.mean(axis=(0, 1)), training.values.std(axis=(0, 1)) + 0.05
    for table in (training, held_out):
        standardise(table, mean, scale)
    networks = [fit(training, seed) for seed in range(NETWORKS)]
    layers = {name: np.array([network[name] for network in networks], np.float16) for name in networks[0]}
    factors = calibration(mean_outputs(networks, held_out), held_out)
    np.savez_compressed(path, names=examples[0]["names"], mean=mean, scale=scale, **factors, **layers)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path)
    write_weights(list(map(described, examples_in(parser.parse_args().cache))), RESOURCES / WEIGHTS_FILE)
