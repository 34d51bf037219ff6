"""Which record is at which node of the line."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, count, islice, product
from pathlib import PurePath
from string import ascii_uppercase

from surgelab.algorithms.model.analysis import Analysis, Cursor, TerminalSetup
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import NS_PER_S, Record

Group = tuple[str, list[Record]]
SameTerminal = Callable[[Record, Record], bool]

MAX_ZONE_GAP_S = 26 * 3600
"""Time zones run from UTC−12 to UTC+14, so records stamped further apart are of different events."""
ROLLOVER_NS = 1024 * 7 * 86400 * NS_PER_S
"""GPS counts weeks in ten bits (IS-GPS-200), so an old receiver's date falls back by 1,024 weeks."""


def without_rollovers(offset_ns: int) -> int:
    """Between two stamps. One that is not within a time zone of a rollover stays as it is."""
    rest_ns = offset_ns - round(offset_ns / ROLLOVER_NS) * ROLLOVER_NS
    return rest_ns if abs(rest_ns) <= MAX_ZONE_GAP_S * NS_PER_S else offset_ns


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def station_of(record: Record) -> str:
    """A relay's settings know its station best: the record's own field may hold the relay's name."""
    return record.header.station or record.station


def named_node(station: str, path: PurePath, stations: Mapping[str, str]) -> str:
    """The node that a record's station and file point to; empty where they point to none, or to several.

    `stations` has every node, with its station where one is known. That station decides; else a node's name in the
    record's station, then in its file's name, then in its folders', the nearest first. A folder may also have a known
    station's name.
    """
    said = words(station)
    if matches := [node for node, known in stations.items() if said and words(known) == said]:
        return matches[0] if len(matches) == 1 else ""
    folders = [parent.name for parent in path.parents]
    for folder in folders:
        if len(found := [node for node, known in stations.items() if known and words(known) == words(folder)]) == 1:
            return found[0]
    for text in (station, path.stem, *folders):
        # A record that names another station is not a named terminal's, whatever its file is called.
        found = [node for node, known in stations.items() if not (known and said) and _mentions(text, node)]
        if len(found) == 1:
            return found[0]
    return ""


def _mentions(text: str, node: str) -> bool:
    """Amid a name, a number is as likely to be a date or a voltage, and a lone letter a phase or a circuit."""
    found, name = f" {' '.join(words(text))} ", " ".join(words(node))
    if name.isdigit() or len(name) == 1:
        return found.endswith(f" {name} ") or (name.isalpha() and found.startswith(f" {name} "))
    return bool(name) and f" {name} " in found


def fresh_names(taken: Sequence[str]) -> Iterator[str]:
    letters = (letter + (str(turn) if turn else "") for turn in count() for letter in ascii_uppercase)
    return (name for name in letters if name not in taken)


def sites(analysis: Analysis) -> tuple[str, ...]:
    """The nodes that hold a record or are expected to: the line's ends, or two ends where there is no line yet."""
    held = [terminal.name for terminal in analysis.terminals]
    if line := analysis.line:
        expected = {*held, *line.ends}
        return tuple(dict.fromkeys([*(node for node in line.nodes if node in expected), *held]))
    spare = fresh_names(held)
    return tuple(sorted([*held, *(next(spare) for _ in range(2 - len(held)))]))


def vacant(analysis: Analysis) -> list[str]:
    held = {terminal.name for terminal in analysis.terminals}
    return [site for site in sites(analysis) if site not in held]


def same_event(first: Record, second: Record) -> bool:
    """False only where the stamps rule it out."""
    one_ns, other_ns = first.clock.start_ns, second.clock.start_ns
    return one_ns is None or other_ns is None or abs(without_rollovers(one_ns - other_ns)) <= MAX_ZONE_GAP_S * NS_PER_S


def with_records(
    analysis: Analysis,
    records: Sequence[tuple[str | None, Record]],
    same_terminal: SameTerminal = lambda one, other: False,
) -> Analysis:
    """Adds records at the nodes given with them, else at those that they name, else at the free ends in order.

    A record joins a terminal that it names, or whose record `same_terminal` finds to have been made at the same place.
    """
    groups = grouped(analysis, records, same_terminal)
    line, named = analysis.line, [node for node, _ in groups if node]
    free = iter(_free_nodes(line, named, len(groups) - len(named))) if line else fresh_names(named)
    for node, group in groups:
        analysis = with_group(analysis, node or next(free), group)
    return analysis


def grouped(
    analysis: Analysis, records: Sequence[tuple[str | None, Record]], same_terminal: SameTerminal
) -> list[Group]:
    """The analysis's records and these, by terminal. A group's node is empty where nothing names it."""
    line, waiting, given = analysis.line, list[Record](), dict[str, list[Record]]()
    for name, record in records:
        (given.setdefault(name, []) if name and (line is None or name in line.nodes) else waiting).append(record)
    held = {terminal.name: list(terminal.records) for terminal in analysis.terminals} | given
    nodes = line.nodes if line else [*held, *islice(fresh_names(list(held)), max(len(waiting), 2 - len(held)))]
    waiting.sort(key=lambda record: (not record.station, record.station, record.name.casefold()))
    loose = []
    for record in waiting:
        if node := _node_of(record, nodes, line):
            held.setdefault(node, []).append(record)
        else:
            loose.append(("", [record]))
    return [
        group for chain in _chains([*held.items(), *loose], same_terminal) for group in _merged(chain, same_terminal)
    ]


def _chains(groups: Sequence[Group], same_terminal: SameTerminal) -> list[list[Group]]:
    """The groups that are linked, directly or through others. Two that have their nodes need no link."""
    chains: list[list[Group]] = []
    for group in groups:
        linked = [chain for chain in chains if any(_linked(group, other, same_terminal) for other in chain)]
        if not linked:
            chains.append([group])
            continue
        linked[0] += [*(other for chain in linked[1:] for other in chain), group]
        chains = [chain for chain in chains if chain not in linked[1:]]
    return chains


def _linked(one: Group, other: Group, same_terminal: SameTerminal) -> bool:
    return not (one[0] and other[0]) and any(same_terminal(*pair) for pair in product(one[1], other[1]))


def _merged(chain: list[Group], same_terminal: SameTerminal) -> list[Group]:
    """One group, unless a default station name has linked two nodes, or like devices that measured differently."""
    pairs = (pair for one, other in combinations(chain, 2) for pair in product(one[1], other[1]))
    nodes = [node for node, _ in chain if node]
    if len(nodes) > 1 or any(one.rate_hz == other.rate_hz and not same_terminal(one, other) for one, other in pairs):
        return chain
    return [("".join(nodes), [record for _, records in chain for record in records])]


def with_group(analysis: Analysis, node: str, records: Sequence[Record], main: Record | None = None) -> Analysis:
    """Gives a node these records. Its choices, cursors and notes stay if its main record does."""
    if not records:
        return without_record(analysis, node)
    old = next((terminal for terminal in analysis.terminals if terminal.name == node), None)
    contenders = [record for record in records if old is None or record not in old.further]
    main = main or TerminalSetup.of(node, contenders or records).record
    if old is None or old.record is not main:
        analysis = with_record(analysis, node, main)
    setup = replace(analysis.terminal(node), further=tuple(record for record in records if record is not main))
    return analysis.with_terminal(setup.with_relay(old and old.chosen_relay()))


def moved(analysis: Analysis, record: Record, node: str | None) -> Analysis:
    """Takes a record from its terminal, and adds it to a node's records or, with None, drops it."""
    source = next(terminal for terminal in analysis.terminals if record in terminal.records)
    analysis = with_group(analysis, source.name, [r for r in source.records if r is not record])
    return added(analysis, [(node, record)]) if node else analysis


def added(analysis: Analysis, records: Sequence[tuple[str, Record]]) -> Analysis:
    """Each record joins those of its node."""
    for node, record in records:
        there = [r for terminal in analysis.terminals if terminal.name == node for r in terminal.records]
        analysis = with_group(analysis, node, [*there, record])
    return analysis


def with_record(analysis: Analysis, node: str, record: Record) -> Analysis:
    return _ordered(without_record(analysis, node).with_terminal(TerminalSetup(node, record)))


def without_record(analysis: Analysis, node: str) -> Analysis:
    """Its cursors and notes go with it."""
    return replace(
        analysis,
        terminals=tuple(terminal for terminal in analysis.terminals if terminal.name != node),
        cursors=tuple(cursor for cursor in analysis.cursors if cursor.terminal != node),
        notes=tuple(note for note in analysis.notes if note.terminal != node),
        chosen_section=None,
    )


def swapped(analysis: Analysis, first: str, second: str) -> Analysis:
    """Exchanges what is at two nodes, of which one may be vacant."""
    return _renamed(replace(analysis, chosen_section=None), {first: second, second: first})


def with_line(analysis: Analysis, line: Line, renamed: Mapping[str, str] | None = None) -> Analysis:
    """Changes the line. `renamed` gives the new names of nodes, which keep their records, cursors and notes.

    Records at nodes that the line lacks move to its free ends, unless their stations name a node.
    """
    before = analysis.line.nodes if analysis.line else ()
    known_as = {old: new for old, new in (renamed or {}).items() if new in line.nodes}
    names = {t.name: known_as[t.name] for t in analysis.terminals if t.name in known_as}
    for terminal in (t for t in analysis.terminals if t.name not in known_as):
        node = _node_of(terminal.record, line.nodes, line)
        by_station = station_of(terminal.record) and line.terminal(node).station
        # Once the user has seen a record at a node of a line, it stays there.
        if by_station and node not in names.values() and not (before and terminal.name in line.nodes):
            names[terminal.name] = node
    for terminal in analysis.terminals:
        if terminal.name in line.nodes and terminal.name not in names.values():
            names.setdefault(terminal.name, terminal.name)
    unplaced = {terminal.name: terminal.record for terminal in analysis.terminals if terminal.name not in names}
    free = sorted(_free_nodes(line, list(names.values()), len(unplaced)), key=lambda node: node in before)
    names.update(zip(unplaced, _assign(list(unplaced.values()), free, line), strict=True))
    stayed = all(new == known_as.get(old, old) for old, new in names.items())
    chosen = _chosen_on(line, analysis, known_as) if stayed else None
    return _renamed(replace(analysis, line=line, chosen_section=chosen), known_as | names)


def with_library_line(analysis: Analysis, line: Line) -> Analysis:
    """Changes to a line whose stations say where the records belong, wherever they were before."""
    return with_line(without_line(analysis), line)


def without_line(analysis: Analysis) -> Analysis:
    return replace(analysis, line=None, chosen_section=None)


def _chosen_on(line: Line, analysis: Analysis, names: Mapping[str, str]) -> str | None:
    """The chosen section as the new line names it, if that line has it."""
    old = (s for s in (analysis.line.sections if analysis.line else ()) if s.name == analysis.chosen_section)
    ends = [{names.get(node, node) for node in (s.from_node, s.to_node)} for s in old]
    return next((s.name for s in line.sections if {s.from_node, s.to_node} in ends), None)


def _free_nodes(line: Line, held: Sequence[str], needed: int) -> list[str]:
    free = [node for node in dict.fromkeys((*line.ends, *line.nodes)) if node not in held]
    if len(free) < needed:
        raise InputError(
            Message(
                "there are {count} records, but the line has only the nodes {nodes}; "
                "say at which terminal each record was made, or add a section to the line",
                count=len(held) + needed,
                nodes=", ".join(line.nodes),
            )
        )
    return free


def _node_of(record: Record, nodes: Sequence[str], line: Line | None) -> str:
    stations = {node: line.terminal(node).station if line else "" for node in nodes}
    names = dict.fromkeys((station_of(record), record.station))
    return next(filter(None, (named_node(name, PurePath(record.name), stations) for name in names)), "")


def _assign(records: Sequence[Record], free: Sequence[str], line: Line | None) -> list[str]:
    """A free node for each record: the one that it names, unless an earlier record took it; else the next left."""
    named = [_node_of(record, line.nodes if line else free, line) for record in records]
    left = (node for node in free if node not in named)
    return [node if node in free and node not in named[:k] else next(left) for k, node in enumerate(named)]


def _renamed(analysis: Analysis, names: Mapping[str, str]) -> Analysis:
    cursors = (_renamed_cursor(cursor, names, analysis.line) for cursor in analysis.cursors)
    renamed = replace(
        analysis,
        terminals=tuple(replace(t, name=names.get(t.name, t.name)) for t in analysis.terminals),
        cursors=tuple(filter(None, cursors)),
        notes=tuple(replace(n, terminal=names.get(n.terminal, n.terminal)) for n in analysis.notes),
    )
    return _ordered(renamed)


def _renamed_cursor(cursor: Cursor, names: Mapping[str, str], line: Line | None) -> Cursor | None:
    """None for a reflection from a node that is gone."""
    cursor = replace(cursor, terminal=names.get(cursor.terminal, cursor.terminal))
    if not cursor.node or cursor.role in ("marker", "neighbour"):
        return cursor
    node = names.get(cursor.node, cursor.node)
    return replace(cursor, node=node) if line and node in line.nodes and node != cursor.terminal else None


def _ordered(analysis: Analysis) -> Analysis:
    order = sites(analysis)
    return replace(analysis, terminals=tuple(sorted(analysis.terminals, key=lambda t: order.index(t.name))))
