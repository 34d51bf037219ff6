"""Simulating and locating a scenario for the lab's window."""

from dataclasses import replace
from operator import attrgetter

from surgelab.algorithms.lab.animation import animate_event
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.model.errors import Progress, no_progress
from surgelab.solving import solve

_waves = attrgetter("line", "staged", "losses")
_recording = attrgetter("recorder", "monitored", "channels", "seed")


def run_scenario(scenario: Scenario, previous: Run | None = None, progress: Progress = no_progress) -> Run:
    """Reuses the previous run's animation and records, where nothing that they depend on has changed."""
    if previous and _waves(previous.scenario) == _waves(scenario):
        animation = previous.animation
    else:
        animation, previous = animate_event(scenario.true_line(), scenario.staged, scenario.losses), None
    if previous and _recording(previous.scenario) == _recording(scenario):
        analysis = scenario.analysis(previous.simulated)
        terminals = tuple(
            replace(t, record=previous.solution.analysis.terminal(t.name).record) for t in analysis.terminals
        )
        solution = solve(replace(analysis, terminals=terminals), previous.solution, progress)
        return Run(scenario, previous.simulated, animation, solution)
    simulated = scenario.simulated()
    return Run(scenario, simulated, animation, solve(scenario.analysis(simulated), None, progress))
