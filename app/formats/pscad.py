"""PSCAD's .inf, which names the channels, with the .out parts that hold ten of them each."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.record import Channel
from surgelab.formats.limits import MAX_TEXT_BYTES, check_shape
from surgelab.formats.loading import Loader, companion, find, folded, naming
from surgelab.formats.tabular.cells import SPACES, is_number
from surgelab.formats.tabular.columns import ColumnTable, run_table
from surgelab.formats.tabular.grid import read_grid
from surgelab.formats.text import decode

PER_PART = 10
ENTRY = re.compile(r"^[ \t]*PGB\( *(\d{1,9}) *\)(.*)", re.IGNORECASE | re.MULTILINE)
_PAIR = re.compile(r'(\w+) *= *"([^"]*)"')


def index_of(part: Path) -> Path | None:
    """The .inf that an .out belongs to."""
    return companion(part, ".inf") or find(part.with_name(re.sub(r"_\d+$", "", part.stem) + ".inf"))


def read_pscad(path: Path, loader: Loader) -> ColumnTable:
    entries = ENTRY.findall(decode(loader.load(path, MAX_TEXT_BYTES)))
    check_shape(0, len(entries))
    labels = {int(number): {key.lower(): text.strip() for key, text in _PAIR.findall(rest)} for number, rest in entries}
    parts = _parts(path)
    needed = sorted(set(map(_part_of, labels)))
    if not (present := [part for part in needed if part in parts]):
        problem = Message(
            "its samples are in {stem}_01.out and the files after it, which are not beside it", stem=path.stem
        )
        raise InputError(problem)
    warnings = []
    if absent := [part for part in needed if part not in parts]:
        names = ", ".join(f"_{part:02d}" for part in absent[:5]) + (", …" if len(absent) > 5 else "")
        note = Message(
            "{missing} of the {total} .out parts are missing ({names}), and their channels too.",
            missing=len(absent),
            total=len(needed),
            names=names,
        )
        warnings.append(note)
    channels: list[Channel] = []
    for part in present:
        places = {number: (number - 1) % PER_PART + 1 for number in sorted(labels) if _part_of(number) == part}
        with naming(parts[part].name):
            grid = read_grid(_without_title(decode(loader.load(parts[part]))), SPACES)
            if (found := len(grid.values)) != (needs := max(places.values()) + 1):
                problem = Message("it has {found} columns, where the .inf needs {needs}", found=found, needs=needs)
                raise InputError(problem)
            channels = channels or [Channel("time", "s", grid.values[0])]
            common = min(len(channels[0].values), grid.values.shape[1])
            if (np.abs(grid.values[0, :common] - channels[0].values[:common]) > 1e-12).any():
                problem = Message(
                    "its times are not those of {name}: the parts are from two runs", name=parts[present[0]].name
                )
                raise InputError(problem)
        warnings += [joined(": ", (parts[part].name, warning)) for warning in grid.warnings]
        for number, place in places.items():
            name, unit, group = (labels[number].get(key, "") for key in ("desc", "units", "group"))
            channels.append(Channel(name or f"PGB({number})", unit, grid.values[place], circuit=group))
        check_shape(common, len(channels) - 1)
    least, *_, most = sorted(len(channel.values) for channel in channels)
    if least < most:
        note = Message(
            "The parts hold from {least:,} to {most:,} samples; {least:,} were read.", least=least, most=most
        )
        warnings.append(note)
    return run_table([replace(channel, values=channel.values[:least]) for channel in channels], tuple(warnings))


def _part_of(number: int) -> int:
    return (number - 1) // PER_PART + 1


def _without_title(text: str) -> str:
    """The project's description may start with numbers: “14 bus 230 kV”."""
    title, _, rest = text.partition("\n")
    return text if all(map(is_number, title.split())) else "\n" + rest


def _parts(index: Path) -> dict[int, Path]:
    pattern = re.compile(re.escape(folded(index.stem)) + r"(?:_(\d+))?\.out")
    named = ((pattern.fullmatch(folded(path.name)), path) for path in sorted(index.parent.iterdir()))
    return {int(match[1] or 1): path for match, path in named if match}
