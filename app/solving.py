"""Solves an analysis, first fetching what the algorithms cannot: a trained network from the user's cache."""

from surgelab.algorithms import pipeline
from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import Progress, no_progress
from surgelab.algorithms.solution import Solution


def solve(analysis: Analysis, previous: Solution | None = None, progress: Progress = no_progress) -> Solution:
    """Steps of `previous` whose inputs are unchanged are not repeated."""
    if method_traits(analysis.settings.method).trained and analysis.line:
        from surgelab.storage.networks import with_model

        analysis = with_model(analysis, progress)
    return pipeline.solve(analysis, previous, progress)
