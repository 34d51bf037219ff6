"""Decides at which terminal of a line each record of a folder was made."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Terminal
from surgelab.algorithms.model.record import Clock

NAME_STATIONS = 'Name the stations, as in A=NORTH, or in the line file with station = "NORTH" under [terminal.A].'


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


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def parse_stations(items: Iterable[str]) -> dict[str, str]:
    """Nodes and their stations, from `A=NAME`."""
    parts = [[part.strip() for part in item.partition("=")] for item in items if item.strip()]
    if wrong := ["".join(pair) for pair in parts if not all(pair)]:
        raise InputError(f"“{wrong[0]}” should name a terminal and its station, as in A=NORTH")
    return {node: station for node, _, station in parts}


def assign_nodes(sightings: Sequence[RecordInfo], line: Line, given: Mapping[str, str]) -> list[RecordInfo]:
    """Gives each record a node, or an error. `given` maps nodes to stations, and overrides the line file."""
    stations = {node: given.get(node) or line.terminal(node).station for node in line.nodes}
    named = [replace(sighting, node=_named_node(sighting, stations)) for sighting in sightings]
    # A station goes where its other records went, unless it is a default that every recorder shares.
    homes = {s.station: {other.node for other in named if other.station == s.station} - {""} for s in _each(named)}
    named = [replace(s, node=min(homes[s.station])) if len(homes.get(s.station, ())) == 1 else s for s in named]
    unknown = sorted({s.station for s in named if s.station and not s.node})
    free = [end for end in line.ends if not stations[end] and all(s.node != end for s in named)]
    guessable = len(unknown) <= len(free) and (len(free) == 1 or _symmetric(line))
    guesses = dict(zip(unknown, free, strict=False)) if guessable else {}
    return [s if s.node else _guessed(s, guesses, line) for s in named]


def _each(sightings: Iterable[RecordInfo]) -> Iterable[RecordInfo]:
    """One record of each station."""
    return {sighting.station: sighting for sighting in sightings if sighting.station}.values()


def _named_node(sighting: RecordInfo, stations: Mapping[str, str]) -> str:
    """By the station that the line names; else by a node's name in the record's station, file name or folder."""
    said = words(sighting.station)
    if matches := [node for node, station in stations.items() if said and words(station) == said]:
        return matches[0] if len(matches) == 1 else ""
    for text in (sighting.station, sighting.path.stem, sighting.path.parent.name):
        # A record that names another station is not a named terminal's, whatever its file is called.
        found = [node for node, station in stations.items() if not (station and said) and _holds(text, node)]
        if len(found) == 1:
            return found[0]
    return ""


def _holds(text: str, node: str) -> bool:
    """Amid a name, a number is as likely to be a date or a voltage, and a lone letter a phase or a circuit."""
    found, name = f" {' '.join(words(text))} ", " ".join(words(node))
    if name.isdigit() or len(name) == 1:
        return found.endswith(f" {name} ") or (name.isalpha() and found.startswith(f" {name} "))
    return bool(name) and f" {name} " in found


def _symmetric(line: Line) -> bool:
    """Swapping its ends changes only which of them the distance is measured from."""
    section = line.sections[0]
    one, other = (line.terminal(node) for node in (section.from_node, section.to_node))
    return len(line.sections) == 1 and not section.towers and _wiring(one) == _wiring(other)


def _wiring(terminal: Terminal) -> tuple[float, tuple[float, ...]]:
    return terminal.delay_us, terminal.neighbours_km


def _guessed(sighting: RecordInfo, guesses: Mapping[str, str], line: Line) -> RecordInfo:
    if node := guesses.get(sighting.station):
        return replace(sighting, node=node, remark=f"Station {sighting.station} was taken to be {node}.")
    whose = f"station {sighting.station}" if sighting.station else "a record that names no station"
    return replace(sighting, error=f"nothing says which of {', '.join(line.ends)} is {whose}. {NAME_STATIONS}")
