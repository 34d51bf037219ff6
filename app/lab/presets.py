"""The systems that ship with the lab: a folder each, with a line file and the values that the lab starts from."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from surgelab import resources
from surgelab.algorithms.lab.scenario import Scenario, plain_scenario
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.storage.lines import read_line
from surgelab.storage.toml_values import read_toml

RESOURCES = Path(resources.__file__).parent
PROSE_KEYS = ("title", "summary", "label", "text", "question", "hint", "praise", "reply")


@dataclass(frozen=True)
class Preset:
    name: str
    title: str
    summary: str
    order: int
    scenario: Scenario


def mark_prose(table: dict[str, Any]) -> dict[str, Any]:
    """A table of a shipped TOML file, with its prose as messages of the catalogue."""
    return {key: Message(value) if key in PROSE_KEYS else value for key, value in table.items()}


@cache
def presets() -> tuple[Preset, ...]:
    found = []
    for path in RESOURCES.glob("presets/*/preset.toml"):
        data = read_toml(path)
        scenario = plain_scenario(read_line(path.with_name("line.toml"))).with_values(data.pop("set"))
        found.append(Preset(path.parent.name, scenario=scenario, **mark_prose(data)))
    return tuple(sorted(found, key=lambda preset: preset.order))


def starting_scenario(preset: str | None, line: Path | None = None) -> Scenario:
    """A preset's scenario, or a plain fault on a line file's line."""
    by_name = {each.name: each.scenario for each in presets()}
    if line is not None and preset is None:
        return plain_scenario(read_line(line))
    if line is not None or preset not in by_name:
        raise InputError(Message("give either a line file or one of the presets {names}", names=", ".join(by_name)))
    return by_name[preset]
