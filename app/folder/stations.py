"""Decides at which terminal of a line each record of a folder was made."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.placement import named_node
from surgelab.algorithms.model.record import Clock

NAME_STATIONS = Message(
    'Name the stations, as in A=NORTH, or in the line file with station = "NORTH" under [terminal.A].'
)


@dataclass(frozen=True)
class RecordInfo:
    """What pairing needs to know of a record."""

    path: Path
    """From the folder that was searched."""
    station: str = ""
    clock: Clock = Clock()
    duration_s: float = 0.0
    rate_hz: float = 0.0
    node: str = ""
    remark: str = ""
    error: str = ""


def parse_stations(items: Iterable[str]) -> dict[str, str]:
    """Nodes and their stations, from `A=NAME`."""
    parts = [[part.strip() for part in item.partition("=")] for item in items if item.strip()]
    if wrong := ["".join(pair) for pair in parts if not all(pair)]:
        raise InputError(Message("“{text}” should name a terminal and its station, as in A=NORTH", text=wrong[0]))
    return {node: station for node, _, station in parts}


def assign_nodes(records: Sequence[RecordInfo], line: Line, given: Mapping[str, str]) -> list[RecordInfo]:
    """Gives each record a node, or an error. `given` maps nodes to stations, and overrides the line file."""
    stations = {node: given.get(node) or line.terminal(node).station for node in line.nodes}
    named = [replace(record, node=named_node(record.station, record.path, stations)) for record in records]
    # A station goes where its other records went, unless it is a default that every recorder shares.
    homes = {name: {s.node for s in named if s.station == name} - {""} for name in {s.station for s in named} - {""}}
    named = [replace(s, node=min(homes[s.station])) if len(homes.get(s.station, ())) == 1 else s for s in named]
    unknown = sorted({s.station for s in named if s.station and not s.node})
    free = [end for end in line.ends if not stations[end] and all(s.node != end for s in named)]
    guessable = len(unknown) <= len(free) and (len(free) == 1 or _symmetric(line))
    guesses = dict(zip(unknown, free, strict=False)) if guessable else {}
    return [s if s.node else _guess_node(s, guesses, line) for s in named]


def _symmetric(line: Line) -> bool:
    """Swapping its ends changes only which of them the distance is measured from."""
    section = line.sections[0]
    one, other = (line.terminal(node) for node in (section.from_node, section.to_node))
    alike = (one.delay_us, one.neighbours_km) == (other.delay_us, other.neighbours_km)
    return len(line.sections) == 1 and not section.towers and alike


def _guess_node(record: RecordInfo, guesses: Mapping[str, str], line: Line) -> RecordInfo:
    station, ends = record.station, ", ".join(line.ends)
    if node := guesses.get(station):
        remark = Message("Station {station} was taken to be {node}.", station=station, node=node)
        return replace(record, node=node, remark=remark)
    unknown = Message("nothing says which of {ends} is station {station}.", ends=ends, station=station)
    nameless = Message("nothing says which of {ends} is a record that names no station.", ends=ends)
    return replace(record, error=sentences(unknown if station else nameless, NAME_STATIONS))
