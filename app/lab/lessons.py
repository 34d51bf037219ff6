"""The lessons that ship with the lab."""

from functools import cache
from typing import Any

from surgelab.algorithms.lab.lesson import Lesson, LessonStep, QuizChoice
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.model.messages import Message
from surgelab.lab.presets import RESOURCES, mark_prose, starting_scenario
from surgelab.storage.toml_values import read_toml


@cache
def lessons() -> tuple[Lesson, ...]:
    found = []
    for path in sorted(RESOURCES.glob("lessons/*.toml"), key=lambda path: int(path.stem.partition("-")[0])):
        data = read_toml(path)
        base = starting_scenario(data["preset"]).with_values(data["set"])
        steps = tuple(_step(base, table) for table in data["step"])
        found.append(Lesson(Message(data["title"]), steps, path.stem))
    return tuple(found)


def _step(base: Scenario, table: dict[str, Any]) -> LessonStep:
    """A step starts from its lesson's values, whatever the student did in the step before."""
    return LessonStep(
        scenario=base.with_values(table.pop("set", {})),
        options=tuple(QuizChoice(**mark_prose(option)) for option in table.pop("options", ())),
        free=tuple(table.pop("free", ())),
        hidden=table.pop("hidden", table["kind"] == "find"),
        **mark_prose(table),
    )
