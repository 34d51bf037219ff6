"""How a command that prints JSON reports bad input."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

import click

from surgelab.algorithms.display.text import render
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.units import KILOMETRES, DistanceUnit


@contextmanager
def failing_as_json(as_json: bool, unit: DistanceUnit = KILOMETRES) -> Iterator[None]:
    """With `--json`, bad input ends the command with an error object on standard output, not a message."""
    try:
        yield
    except InputError as error:
        if not as_json:
            raise click.ClickException(render(error.message, unit)) from error
        click.echo(json.dumps({"status": "error", "error": str(error)}))
        raise SystemExit(1) from error
