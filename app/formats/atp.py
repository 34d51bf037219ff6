"""ATP's .pl4, in its Pisa and older layouts, and PlotXY's .adf."""

import re
import struct
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Channel, Record
from surgelab.algorithms.signals.circuits import find_sets
from surgelab.formats.limits import check_shape
from surgelab.formats.loading import Loader
from surgelab.formats.tabular.cells import SPACES, is_number
from surgelab.formats.tabular.columns import ColumnTable, rises, run_table
from surgelab.formats.tabular.grid import read_grid
from surgelab.formats.tabular.numbers import parse_number
from surgelab.formats.text import decode

Variable = tuple[str, str, str]
"""The first name, the second name and the unit. A node voltage or a control signal has only a first."""

_GROUND = "TERRA"
_PISA_BRANCH_UNITS = {"6": "W", "7": "J", "8": "V", "9": "A"}
_SCAN = Message("it is a frequency scan, not a run in time")


def is_pl4(head: bytes) -> bool:
    return bool(re.match(rb"\x84?[ \d]\d-[A-Za-z]{3}-\d\d  ?[ \d]\d[.:]", head)) and b"\0" in head[:50]


def read_pl4(path: Path, loader: Loader) -> ColumnTable:
    data = loader.load(path)
    if len(data) < 80 or not (data[0] == 0x84 or re.match(rb"[ \d]\d-", data)):
        problem = Message("it is in neither of ATP's binary layouts; set NEWPL4=2 in ATP's STARTUP file and run again")
        raise InputError(problem)
    variables, first, last = _pisa_header(data) if data[0] == 0x84 else _older_header(data)
    row_bytes = 4 * (len(variables) + 1)
    end = last - 1 if first < last <= len(data) + 1 else len(data)
    if re.search(rb"IHSPL4 *= *[2-9]", data[end:]):
        raise InputError(_SCAN)
    rows, spare = divmod(end - first + 1, row_bytes)
    check_shape(rows, len(variables))
    values = np.frombuffer(data, "<f4", rows * (len(variables) + 1), first - 1).reshape(rows, len(variables) + 1)
    # Some versions close the run with a row whose time is −9999.
    values = values[:-1] if rows and values[-1, 0] == -9999 else values
    rising = int(np.argmin(np.append(np.diff(values[:, 0]) >= 0, False))) + 1
    if rising <= len(values) / 2 or not rises(values[:rising, 0].astype(np.float64)):
        raise InputError(Message("its first column is not a rising time: it is a frequency scan, empty or damaged"))
    columns = values[:rising].T.astype(np.float64, order="C")
    warnings = []
    if rising < len(values):
        note = Message(
            "Time stops rising after {rising:,} of its {total:,} samples; the rest were left out.",
            rising=rising,
            total=len(values),
        )
        warnings.append(note)
    claimed, uneven_claim = divmod(last - first, row_bytes)
    if claimed > rows and not uneven_claim:
        note = Message(
            "The header declares {claimed:,} samples and the file holds {rows:,}, which were read.",
            claimed=claimed,
            rows=rows,
        )
        warnings.append(note)
    elif spare:
        warnings.append(Message("The data end with part of a sample: {spare} of its bytes.", spare=spare))
    channels = _channels(variables, list(columns[1:]))
    return run_table([Channel("time", "s", columns[0]), *channels], (*warnings, *_switch_warnings(channels)))


def _switch_warnings(channels: list[Channel]) -> list[Message]:
    """A probe on the fault's switch reads zero until the switch closes."""

    def on_switch(channel: Channel) -> bool:
        opening = channel.values[: max(len(channel.values) // 50, 5)]
        return bool(np.abs(opening).max() < 1e-9 * np.abs(channel.values).max())

    taken = [channels[k] for k in find_sets(Record(tuple(channels), 1.0)).currents or ()]
    if not any(map(on_switch, taken)):
        return []
    note = Message(
        "{names} would be taken for the line's currents, but may be the fault's own: they are zero until a switch "
        "closes. If so, choose other channels.",
        names=", ".join(channel.name for channel in taken),
    )
    return [note]


def _check_header(data: bytes, count: int, header_end: int, first: int) -> None:
    if count < 1:
        raise InputError(Message("its header names no variable"))
    check_shape(0, count)
    if not header_end < first <= len(data) + 1:
        raise InputError(Message("its header claims more than the file holds"))


def _name(data: bytes, start: int) -> str:
    return data[start : start + 6].decode("latin-1").strip(" \0")


def _pisa_header(data: bytes) -> tuple[list[Variable], int, int]:
    (words,) = struct.unpack_from("<I", data, 20)
    doubled, first, last, scan = struct.unpack_from("<4i", data, 48)
    names_at = 20 + 4 * words
    _check_header(data, doubled // 2, names_at + 8 * doubled, first)
    if scan > 1 or (words >= 15 and struct.unpack_from("<i", data, 76)[0] > 0):
        raise InputError(_SCAN)
    variables = []
    for at in range(names_at, names_at + 16 * (doubled // 2), 16):
        kind, one, two = chr(data[at + 3]), _name(data, at + 4), _name(data, at + 10)
        if kind in _PISA_BRANCH_UNITS:
            variables.append((one or _GROUND, two or _GROUND, _PISA_BRANCH_UNITS[kind]))
        else:
            variables.append((one, "", "V") if kind == "4" else _control(one, two))
    return variables, first, last


def _older_header(data: bytes) -> tuple[list[Variable], int, int]:
    nodes, voltages, doubled, others, machines, first, last = struct.unpack_from("<7i", data, 19)
    if min(nodes, others) < 0:
        raise InputError(Message("its header is damaged"))
    pairs_at = 47 + 6 * (others + nodes) + 4 * max(machines, 0)
    _check_header(data, doubled // 2, pairs_at + 4 * doubled, first)

    def name(index: int) -> str:
        if not 0 < index <= nodes + others:
            return f"#{index}"
        return _name(data, 47 + 6 * (others + index - 1 if index <= nodes else index - nodes - 1)) or _GROUND

    variables = []
    for k, (one, two) in enumerate(struct.iter_unpack("<2i", data[pairs_at : pairs_at + 8 * (doubled // 2)])):
        if k < voltages // 2:
            variables.append((name(one), name(two) if two else "", "V"))
        elif one > nodes:
            variables.append(_control(name(one), name(two)))
        else:
            variables.append((name(one), name(two or 1), "A"))
    return variables, first, last


def _control(family: str, name: str) -> Variable:
    return (name if family in ("TACS", "MODELS") else f"{family} {name}".strip()), "", ""


def _channels(variables: list[Variable], columns: list[np.typing.NDArray[np.float64]]) -> list[Channel]:
    """A branch is named FROM-TO. ATP's nodes end in their phase's letter."""
    names = ["-".join(filter(None, (one, two))) for one, two, _ in variables]
    uses = Counter(names)
    firsts = {(one, unit) for one, _, unit in variables}
    channels = []
    for k, (name, (one, _, unit), values) in enumerate(zip(names, variables, columns, strict=True)):
        phased = one.endswith(("A", "B", "C")) and all((one[:-1] + letter, unit) in firsts for letter in "ABC")
        name = f"{unit}:{name}" if uses[name] > 1 and unit not in ("A", "") else name
        channels.append(Channel(name or f"Channel {k + 1}", unit, values, one[-1] if phased else ""))
    return channels


def read_adf(path: Path, loader: Loader) -> ColumnTable:
    text = decode(loader.load(path))
    options = re.split(r"//|%", text.partition("\n")[0])[0].split()
    commas = "/ac" in map(str.lower, options)
    stepped = bool(options) and is_number(options[0]) and len(options) <= 3
    body = text[text.find("\n") :] if stepped or commas or not options else text
    grid = read_grid(body.replace(",", " ") if commas else body, SPACES)
    names = next((row for row in reversed(grid.head) if len(row) == len(grid.values)), [])
    channels = [Channel(names[k] if names else f"Column {k + 1}", "", values) for k, values in enumerate(grid.values)]
    unnamed = (
        ()
        if names
        else (
            Message("No line above the numbers gives {count} names, so the columns are numbered.", count=len(channels)),
        )
    )
    channels = [with_atp_unit(channel) for channel in channels]
    table = run_table(channels, (*unnamed, *grid.warnings, *_switch_warnings(channels)))
    if not stepped:
        return table
    if (step_s := parse_number(options[0])) <= 0:
        raise InputError(Message("its first line gives a step of {step_s:g} s", step_s=step_s))
    return replace(table, time_column=None, rate_hz=1 / step_s)


def with_atp_unit(channel: Channel) -> Channel:
    """ATP's converters put v before a voltage's name, and i before a current's: vBusa, iBusaLinea."""
    marked = None if channel.unit else re.match(r"([vi])[A-Z\d]", channel.name)
    return replace(channel, unit="V" if marked[1] == "v" else "A") if marked else channel
