"""Weighs the search's hypotheses again, with small networks that were fitted to simulated events.

The search knows the line but only guesses at the stations. The networks correct it for what real buses, neighbours and
transformers do to a record. benchmarks/ranking/ makes the weights, and docs/reflections.md gives the equations.
"""

from dataclasses import replace
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np

from surgelab.algorithms.locators.reflections.features import describe
from surgelab.algorithms.locators.reflections.observation import Observations
from surgelab.algorithms.locators.reflections.scoring import log_sum
from surgelab.algorithms.locators.reflections.search import Ranking, rank
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import Line, Place

WEIGHTS_FILE = "ranking-1.npz"
"""The number changes with the features' meaning or the networks' shape."""
MAX_DEVIATIONS = 4.0
"""Features are held within this many standard deviations of the training events', so that none can rule alone."""
SCORE, OTHER_OUTCOMES, SHIFT, SPREAD, OUTPUTS = 0, slice(1, 4), 4, 5, 6
"""What a network gives for each hypothesis."""


def suits(line: Line, observed: Observations) -> bool:
    """The weights were fitted on overhead AC lines with two ends, and on three phases recorded at those ends."""
    overhead = not line.is_dc and all(section.kind == "overhead" for section in line.sections)
    return overhead and len(line.ends) == 2 and all(o.terminal in line.ends and o.three_phases for o in observed)


@cache
def load_weights() -> dict[str, Floats]:
    """The features' `names`, `mean` and `scale`; each layer's `w` and `b`, by network; `sharpness` and `widening`."""
    with files("surgelab.resources").joinpath(WEIGHTS_FILE).open("rb") as file, np.load(file) as stored:
        return dict(stored)


def search_logits(ranking: Ranking) -> Floats:
    """What the networks add to: for each hypothesis, then for outside, a parallel circuit, and none of these."""
    shares = [*(found.likelihood for found in ranking.hypotheses), sum(ranking.beyond.values()), 1.0, 1.0]
    return np.asarray(0.3 * np.log(np.add(shares, 1e-8)))


def search_scales_km(ranking: Ranking) -> Floats:
    """The unit of each hypothesis's shift and spread."""
    return np.array([found.sigma_km + 0.02 for found in ranking.hypotheses])


def pooling(count: int) -> Floats:
    """Each hypothesis's say in the scores of the three outcomes that name no place."""
    weights = 1 / np.arange(1.0, count + 1)
    return np.asarray(weights / weights.sum())


@lru_cache(maxsize=8)
def rerank(line: Line, observed: Observations) -> Ranking:
    return apply_weights(line, observed, rank(line, observed, ()))


def apply_weights(line: Line, observed: Observations, ranking: Ranking) -> Ranking:
    """P = softmax(β·(search's logits + Σ over terminals of the networks' mean score)), and each place's own error."""
    weights, outputs, scales_km = load_weights(), _outputs(line, observed, ranking), search_scales_km(ranking)
    scores = np.concatenate([outputs[:, SCORE], pooling(len(outputs)) @ outputs[:, OTHER_OUTCOMES]])
    logits = weights["sharpness"] * (search_logits(ranking) + scores)
    *shares, outside, parallel, unexplained = np.exp(logits - log_sum(logits)).tolist()
    sigmas_km = weights["widening"] * scales_km * np.exp(outputs[:, SPREAD])
    hypotheses = [
        replace(
            found,
            place=_shifted(line, found.place, shift_km),
            sigma_km=sigma_km,
            likelihood=share,
            searched_likelihood=found.likelihood,
        )
        for found, shift_km, sigma_km, share in zip(
            ranking.hypotheses, (scales_km * outputs[:, SHIFT]).tolist(), sigmas_km.tolist(), shares, strict=True
        )
    ]
    searched = sum(ranking.beyond.values()) + 2e-300
    return replace(
        ranking,
        hypotheses=sorted(hypotheses, key=lambda found: -found.likelihood),
        beyond={end: outside * (share + 1e-300) / searched for end, share in ranking.beyond.items()},
        unexplained=unexplained,
        parallel=parallel,
        weighted=True,
    )


def away_from(line: Line, terminal: str, place: Place) -> int:
    """+1 where the section's distances grow away from the terminal, else −1."""
    section = line.section(place.section)
    return -1 if section in line.path(terminal, section.from_node) else 1


def _outputs(line: Line, observed: Observations, ranking: Ranking) -> Floats:
    """A row for each hypothesis. A network gives its shift away from its own terminal."""
    weights = load_weights()
    described = [describe(line, o, ranking, len(observed)) for o in observed]
    values = np.array([[columns[name] for name in weights["names"].tolist()] for columns in described]).mT
    hidden = np.clip((values - weights["mean"]) / weights["scale"], -MAX_DEVIATIONS, MAX_DEVIATIONS)[:, None]
    for layer in "12":
        hidden = np.maximum(hidden @ weights[f"w{layer}"] + weights[f"b{layer}"], 0)
    outputs = (hidden @ weights["w3"] + weights["b3"]).mean(axis=1)
    outputs[..., SHIFT] *= [[away_from(line, o.terminal, h.place) for h in ranking.hypotheses] for o in observed]
    return np.asarray(outputs.sum(axis=0))


def _shifted(line: Line, place: Place, by_km: float) -> Place:
    return Place(place.section, min(max(place.distance_km + by_km, 0.0), line.section(place.section).length_km))
