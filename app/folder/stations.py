"""Decides at which terminal of a line each record of a folder was made."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.placement import named_node
from surgelab.algorithms.signals.fingerprint import same_place
from surgelab.folder.pairing import close_in_time
from surgelab.folder.record_info import RecordInfo

Pairs = Sequence[tuple[int, int]]

NAME_STATIONS = Message(
    'Name the stations, as in A=NORTH, or in the line file with station = "NORTH" under [terminal.A].'
)


def parse_stations(items: Iterable[str]) -> dict[str, str]:
    """Nodes and their stations, from `A=NAME`."""
    parts = [[part.strip() for part in item.partition("=")] for item in items if item.strip()]
    if wrong := ["".join(pair) for pair in parts if not all(pair)]:
        raise InputError(Message("“{text}” should name a terminal and its station, as in A=NORTH", text=wrong[0]))
    return {node: station for node, _, station in parts}


def assign_nodes(records: Sequence[RecordInfo], line: Line, given: Mapping[str, str]) -> list[RecordInfo]:
    """Gives each record a node, or an error. `given` maps nodes to stations, and overrides the line file."""
    stations = {node: given.get(node) or line.terminal(node).station for node in line.nodes}
    named = [_named(record, stations) for record in records]
    pairs = close_in_time(records)
    twins = [(one, other) for one, other in pairs if same_place(records[one].fingerprint, records[other].fingerprint)]
    sites = _sites(named, pairs, twins, len(line.ends))
    # A site goes where its other records went, unless its name is a default that every recorder shares.
    homes = {
        site: {s.node for s, at in zip(named, sites, strict=True) if at == site} - {""} for site in set(sites) - {""}
    }
    named = [
        replace(s, node=min(homes[at])) if len(homes.get(at, ())) == 1 else s
        for s, at in zip(named, sites, strict=True)
    ]
    for one, other in (*twins, *(pair[::-1] for pair in twins)):
        named[one] = replace(named[one], node=named[one].node or named[other].node)
    unknown = sorted({site for s, site in zip(named, sites, strict=True) if site and not s.node})
    free = [end for end in line.ends if not stations[end] and all(s.node != end for s in named)]
    guessable = len(unknown) <= len(free) and (len(free) == 1 or _symmetric(line))
    guesses = dict(zip(unknown, free, strict=False)) if guessable else {}
    assigned = [s if s.node else _guess_node(s, site, guesses, line) for s, site in zip(named, sites, strict=True)]
    for one, other in twins:
        if assigned[one].node and assigned[other].node not in ("", assigned[one].node):
            assigned[one], assigned[other] = (
                _refuse_twin(assigned[one], records[other]),
                _refuse_twin(assigned[other], records[one]),
            )
    return assigned


def _named(record: RecordInfo, stations: Mapping[str, str]) -> RecordInfo:
    """A relay's settings know its station best: the record's own field may hold the relay's name."""
    station = record.header.station or record.station
    nodes = (named_node(name, record.path, stations) for name in (station, record.station))
    return replace(record, station=station, node=next(filter(None, nodes), ""))


def _sites(records: Sequence[RecordInfo], pairs: Pairs, twins: Pairs, ends: int) -> list[str]:
    """A name for the place where each record was made: its station's or, where that does not tell, its folder's.

    `pairs` are of one moment, and `twins` are those of them that measured the same.
    """
    stations, folders = [record.station for record in records], [record.path.parent.name for record in records]
    for one, other in twins:
        # Relays are often named for their duty, as Main and Backup, and not for their station.
        first, second = sorted((stations[one], stations[other]))
        stations = [first if station == second and first else station for station in stations]
    apart = any(folders[one] != folders[other] for one, other in pairs)
    by_folder = apart and len(set(folders)) <= ends and all(folders[one] == folders[other] for one, other in twins)
    return folders if by_folder and not (1 < len(set(stations)) <= ends and all(stations)) else stations


def _refuse_twin(record: RecordInfo, twin: RecordInfo) -> RecordInfo:
    cause = Message(
        "it measured the same as {file}, so they are of one end, but their names differ.", file=twin.path.name
    )
    return replace(record, node="", error=sentences(cause, NAME_STATIONS))


def _symmetric(line: Line) -> bool:
    """Swapping its ends changes only which of them the distance is measured from."""
    section = line.sections[0]
    one, other = (line.terminal(node) for node in (section.from_node, section.to_node))
    alike = (one.delay_us, one.neighbours_km) == (other.delay_us, other.neighbours_km)
    return len(line.sections) == 1 and not section.towers and alike


def _guess_node(record: RecordInfo, station: str, guesses: Mapping[str, str], line: Line) -> RecordInfo:
    ends = ", ".join(line.ends)
    if node := guesses.get(station):
        remark = Message("Station {station} was taken to be {node}.", station=station, node=node)
        return replace(record, node=node, remark=remark)
    unknown = Message("nothing says which of {ends} is station {station}.", ends=ends, station=station)
    nameless = Message("nothing says which of {ends} is a record that names no station.", ends=ends)
    return replace(record, error=sentences(unknown if station else nameless, NAME_STATIONS))
