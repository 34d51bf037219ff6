"""Simulating and locating a scenario for the lab's window."""

from dataclasses import replace

from surgelab.algorithms.lab.animation import film_fault
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.model.errors import Progress, no_progress
from surgelab.solving import solve


def run_scenario(scenario: Scenario, previous: Run | None = None, progress: Progress = no_progress) -> Run:
    """Keeps the film, and the records, of a previous run that they did not change from."""
    if previous and _waves(previous.scenario) == _waves(scenario):
        film = previous.film
    else:
        film, previous = film_fault(scenario.true_line(), scenario.fault, scenario.losses), None
    if previous and _recording(previous.scenario) == _recording(scenario):
        analysis = scenario.analysis(previous.simulated)
        terminals = tuple(
            replace(t, record=previous.solution.analysis.terminal(t.name).record) for t in analysis.terminals
        )
        solution = solve(replace(analysis, terminals=terminals), previous.solution, progress)
        return Run(scenario, previous.simulated, film, solution)
    simulated = scenario.simulated()
    return Run(scenario, simulated, film, solve(scenario.analysis(simulated), None, progress))


def _waves(scenario: Scenario) -> object:
    return scenario.line, scenario.fault, scenario.losses


def _recording(scenario: Scenario) -> object:
    return scenario.recorder, scenario.monitored, scenario.channels, scenario.seed
