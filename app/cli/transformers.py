"""The options that give terminals' gains and transformer ratios, in place of the line file's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import click

from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.messages import Message
from surgelab.cli.language import DescribedOption
from surgelab.storage.toml_values import as_ratio

_HELP = {
    "voltage_ratio": Message("The voltage transformers' ratio, for records in secondary values."),
    "current_ratio": Message("The current transformers', as 400 or 2000:5."),
    "voltage_gain": Message("Multiplies the voltages."),
    "current_gain": Message("Multiplies the currents. Without a node, each of these four is for every terminal."),
}
TRANSFORMER_KEYS = tuple(_HELP)


def transformer_options(function: Callable[..., None]) -> Callable[..., None]:
    for key, text in reversed(_HELP.items()):
        option = click.option(_flag(key), key, cls=DescribedOption, multiple=True, metavar="[NODE=]N", description=text)
        function = option(function)
    return function


def with_transformers(analysis: Analysis, given: Mapping[str, Sequence[str]]) -> Analysis:
    if (line := analysis.line) is None:
        return analysis
    for key, items in given.items():
        for node, _, number in (item.rpartition("=") for item in items):
            change: dict[str, Any] = {key: as_ratio(number, _flag(key))}
            for name in [node.strip()] if node else [setup.name for setup in analysis.terminals]:
                line.check_node(name, _flag(key))
                line = line.with_terminal(replace(line.terminal(name), **change))
    return replace(analysis, line=line)


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"
