"""What the lab's commands share: the choice of system, NAME=VALUE settings and a progress bar."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.model.errors import Progress
from surgelab.lab.presets import presets, starting_scenario

Command = TypeVar("Command", bound=Callable[..., Any])
FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def system_options(command: Command) -> Command:
    names = click.Choice([preset.name for preset in presets()])
    command = click.option("--preset", type=names, help="A system of the lab's, in place of --line.")(command)
    return click.option("--line", type=FILE, help="The line file.")(command)


def chosen_system(preset: str | None, line: Path | None) -> Scenario:
    if (preset is None) == (line is None):
        raise click.UsageError(tr("Give either --line or --preset."))
    return starting_scenario(preset, line)


def assignments(items: Iterable[str], option: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not equals or name in pairs:
            raise click.UsageError(
                tr("{flag} takes NAME=VALUE, once for each name, not “{item}”.", flag=option, item=item)
            )
        pairs[name] = value
    return pairs


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    with click.progressbar(length=1000, label=label, file=sys.stderr, hidden=not sys.stderr.isatty()) as bar:
        yield lambda fraction: bar.update(round(1000 * fraction) - bar.pos)
