"""Solves an analysis, first fetching what the algorithms cannot: a trained network from the user's cache."""

from dataclasses import replace

from surgelab.algorithms import pipeline
from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.model.analysis import Analysis, DetectorSettings, Settings
from surgelab.algorithms.model.errors import InputError, Progress, no_progress
from surgelab.algorithms.solution import Solution


def solve(analysis: Analysis, previous: Solution | None = None, progress: Progress = no_progress) -> Solution:
    """Steps of `previous` whose inputs are unchanged are not repeated."""
    if method_traits(analysis.settings.method).trained and analysis.line:
        from surgelab.storage.networks import with_model

        analysis = with_model(analysis, progress)
    return pipeline.solve(analysis, previous, progress)


def solve_to_show(analysis: Analysis, previous: Solution | None = None, progress: Progress = no_progress) -> Solution:
    """Where only the filter's settings are refused, the waveforms are still there to see, with that for an answer."""
    try:
        return solve(analysis, previous, progress)
    except InputError as error:
        if analysis.settings.detector == DetectorSettings():
            raise
        terminals = tuple(replace(setup, threshold=None) for setup in analysis.terminals)
        plain = pipeline.solve(replace(analysis, settings=Settings(), terminals=terminals), previous, progress)
        plain = replace(plain, evidence=None, automatic=None, location=None, wavefronts=(), episodes=(), chosen=None)
        return replace(plain, analysis=analysis, refusal=error.message, automatic_refusal=error.message)
