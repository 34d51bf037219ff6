"""Draws stated against observed likelihood for docs/accuracy.md.

python benchmarks/ranking/calibration.py CACHE      what examples.py kept of events that the weights were not fitted on
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
from examples import examples_in
from matplotlib.figure import Figure

from surgelab.algorithms.locators.reflections.reranking import apply_weights
from surgelab.algorithms.model.routes import SAME_PLACE_KM
from surgelab.algorithms.model.speeds import Z95

EDGES = (0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95, 0.99, 1.0001)
PICTURE = Path(__file__).parents[2] / "docs" / "images" / "calibration.png"


def claims(cache):
    """Each likelihood that one record's ranking states, of a place or of a fault elsewhere, and whether it was true."""
    for example in examples_in(cache):
        if len(example["observed"]) == 1:
            ranking, where = apply_weights(example["line"], example["observed"], example["ranking"]), example["where"]
            yield sum(ranking.beyond.values()), where == "outside"
            yield ranking.parallel, where == "parallel"
            for found in ranking.hypotheses:
                near = abs(found.place.distance_km - example["km"]) < max(SAME_PLACE_KM, Z95 * found.sigma_km)
                yield found.likelihood, where == "line" and near


def wilson(true, count):
    """The 95 % interval of a proportion."""
    middle, spread = true + Z95**2 / 2, Z95 * np.sqrt(true * (count - true) / count + Z95**2 / 4)
    return (middle - spread) / (count + Z95**2), (middle + spread) / (count + Z95**2)


def draw(stated, true):
    figure = Figure(figsize=(4.6, 4.2), dpi=110, layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 100], [0, 100], color="0.6", linewidth=1, zorder=0)
    for low, high in pairwise(EDGES):
        if (inside := (stated >= low) & (stated < high)).any():
            x, count, right = 100 * stated[inside].mean(), inside.sum(), true[inside].sum()
            axes.plot([x, x], 100 * np.array(wilson(right, count)), color="#1f5fa8", linewidth=1)
            axes.plot(x, 100 * right / count, "o", color="#1f5fa8", markersize=4)
            print(f"stated {x:6.2f} %: true in {right} of {count}, {right / count:.1%}")
    axes.set(xlabel="Stated likelihood, %", ylabel="Observed to be true, %", aspect="equal")
    axes.grid(color="0.92")
    figure.savefig(PICTURE)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path)
    stated, true = np.array(list(claims(parser.parse_args().cache))).T
    draw(stated, true.astype(bool))
