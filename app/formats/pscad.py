"""PSCAD's .inf, which names the channels, with the .out parts that hold ten of them each."""

import re
from pathlib import Path

import numpy as np

from surgelab.algorithms.model.errors import InputError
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
    needed = sorted({(number - 1) // PER_PART + 1 for number in labels})
    if not (present := [part for part in needed if part in parts]):
        raise InputError(f"its samples are in {path.stem}_01.out and the files after it, which are not beside it")
    warnings = []
    if absent := [part for part in needed if part not in parts]:
        listed = ", ".join(f"_{part:02d}" for part in absent[:5]) + (", …" if len(absent) > 5 else "")
        warnings.append(
            f"{len(absent)} of the {len(needed)} .out parts are missing ({listed}), and their channels too."
        )
    time: Channel | None = None
    channels = []
    for part in present:
        with naming(parts[part].name):
            grid = read_grid(_without_title(decode(loader.load(parts[part]))), SPACES)
            numbers = [number for number in sorted(labels) if (number - 1) // PER_PART + 1 == part]
            if len(grid.values) != (width := (numbers[-1] - 1) % PER_PART + 2):
                raise InputError(f"it has {len(grid.values)} columns, where the .inf needs {width}")
            time = time or Channel("time", "s", grid.values[0])
            common = min(len(time.values), grid.values.shape[1])
            if (np.abs(grid.values[0, :common] - time.values[:common]) > 1e-12).any():
                raise InputError(f"its times are not those of {parts[present[0]].name}: the parts are from two runs")
        warnings += [f"{parts[part].name}: {warning}" for warning in grid.warnings]
        for number in numbers:
            name, unit, group = (labels[number].get(key, "") for key in ("desc", "units", "group"))
            channels.append(
                Channel(name or f"PGB({number})", unit, grid.values[(number - 1) % PER_PART + 1], circuit=group)
            )
        check_shape(common, len(channels))
    lengths = [len(channel.values) for channel in channels]
    if min(lengths) < max(lengths):
        warnings.append(
            f"The parts hold from {min(lengths):,} to {max(lengths):,} samples; {min(lengths):,} were read."
        )
    columns = [time, *channels] if time else channels
    return run_table(
        [Channel(c.name, c.unit, c.values[: min(lengths)], circuit=c.circuit) for c in columns], tuple(warnings)
    )


def _without_title(text: str) -> str:
    """The project's description may start with numbers: “14 bus 230 kV”."""
    title, _, rest = text.partition("\n")
    return text if all(map(is_number, title.split())) else "\n" + rest


def _parts(index: Path) -> dict[int, Path]:
    pattern = re.compile(re.escape(folded(index.stem)) + r"(?:_(\d+))?\.out")
    named = ((pattern.fullmatch(folded(path.name)), path) for path in sorted(index.parent.iterdir()))
    return {int(match[1] or 1): path for match, path in named if match}
