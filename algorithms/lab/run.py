"""A scenario, simulated and located: the one value in which the truth and the locator's answer meet."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.lab.animation import Animation
from surgelab.algorithms.lab.bounces import start_of
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.record import NS_PER_S, Record
from surgelab.algorithms.simulation.records import fault_stamp_ns
from surgelab.algorithms.solution import Solution


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario
    simulated: Mapping[str, Record]
    animation: Animation
    solution: Solution

    @property
    def error_km(self) -> float | None:
        return self.scenario.error_km(self.solution.location)

    def fault_s(self, node: str) -> float:
        """The fault's instant, from the first sample of a terminal's record."""
        ahead_us = dict(self.scenario.recorder.clock_errors_us).get(node, 0.0)
        start_ns = self.simulated[node].clock.start_ns or 0
        return (fault_stamp_ns(self.scenario.seed) - start_ns) / NS_PER_S + ahead_us * 1e-6

    def arrival_s(self, node: str) -> float:
        """The true first arrival, from the first sample of a terminal's record."""
        line = self.animation.line
        origin = start_of(line, self.animation.event)
        return self.fault_s(node) + line.travel_s(node, origin) + line.terminal(node).delay_us * 1e-6

    def voltages_kv(self, node: str) -> tuple[Floats, Floats, Floats]:
        """While the animation runs: seconds from the fault, the recorded phases, and what the fault added to them."""
        record, animation = self.simulated[node], self.animation
        times_s = record.times_s() - self.fault_s(node)
        step_s = 1 / record.rate_hz
        shown = (times_s > animation.times_s[0] - step_s) & (times_s < animation.times_s[-1] + step_s)
        phases = np.array([channel.values[shown] for channel in record.channels[: len(animation.phasing)]])
        seen = animation.node_phasors_kv[node] * self.scenario.recorder.response(np.array([1j * animation.omega]))[0]
        return times_s[shown], phases, phases - animation.load_flow_kv(seen, times_s[shown])
