"""A lesson: steps that each set up an experiment, ask something and check the answer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from surgelab.algorithms.lab.measures import MEASURES
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.lab.scenario import Scenario

Kind = Literal["choice", "number", "goal", "find"]
"""Pick an option; type a figure; work the controls until a figure is in range; or find a hidden fault by cursors."""


@dataclass(frozen=True)
class QuizChoice:
    text: str
    reply: str = ""
    """Why a wrong option is wrong."""
    right: bool = False


@dataclass(frozen=True)
class LessonStep:
    kind: Kind
    scenario: Scenario
    tab: str
    text: str
    question: str
    praise: str
    """What a right answer teaches."""
    hint: str = ""
    options: tuple[QuizChoice, ...] = ()
    measure: str = ""
    unit: str = ""
    within: float = 0.0
    """How far a typed figure may be off."""
    at_least: float = -math.inf
    at_most: float = math.inf
    reading: str = ""
    """Shows a goal's figure as it changes, as a message's template with the field `value`."""
    free: tuple[str, ...] = ()
    """The controls that the student may work."""
    solution: Mapping[str, object] = field(default_factory=dict)
    """Values that reach a goal, or the case that a figure is asked about."""
    paused_at: float | None = None
    """The fraction of the animation at which the waves open."""
    hidden: bool = False
    """The fault's place is kept from the student until the step is passed."""

    def measure_in(self, run: Run) -> float:
        """A goal's figure follows the controls. A figure that was asked for is of the case in the question."""
        if self.kind == "number":
            run = replace(run, scenario=self.scenario.with_values(self.solution))
        return MEASURES[self.measure](run)

    def accepts(self, run: Run, typed: float) -> bool:
        return abs(typed - self.measure_in(run)) <= self.within

    def is_reached(self, run: Run) -> bool:
        return self.at_least <= self.measure_in(run) <= self.at_most


@dataclass(frozen=True)
class Lesson:
    title: str
    steps: tuple[LessonStep, ...]
    name: str
    """Its file's, which is never translated."""

    @property
    def step_keys(self) -> list[str]:
        """By which a student's progress is kept."""
        return [f"{self.name}/{number}" for number in range(1, len(self.steps) + 1)]
