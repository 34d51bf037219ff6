"""Whether records that come into the window belong to the open event, and whether they say where they were made."""

from collections.abc import Sequence

from surgelab.algorithms.model import placement
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.picking.further import has_fronts, same_terminal, simultaneous

Opened = Sequence[tuple[str | None, Record]]


def dropped_on(analysis: Analysis, node: str, record: Record) -> Analysis:
    """It replaces the terminal's main record, unless it is another device's record of the same event."""
    old = next((terminal for terminal in analysis.terminals if terminal.name == node), None)
    if old is None or not simultaneous(old.record, record):
        return placement.with_record(analysis, node, record)
    further = [held for held in old.further if not _same_files(held, record)]
    if _beside(old, record):
        return placement.with_group(analysis, node, [old.record, *further, record])
    return placement.with_group(analysis, node, [*further, record], record)


def joins(current: Analysis, records: Sequence[Record]) -> bool:
    """They are of the open event, and fit its vacant ends or are other devices' records of its terminals."""
    held = current.records
    if any(_same_files(new, old) or not placement.same_event(held[0], new) for new in records for old in held):
        return False
    terminals, vacant = {terminal.name: terminal for terminal in current.terminals}, len(placement.vacant(current))
    groups = placement.grouped(current, [(None, record) for record in records], same_terminal)
    if not all(_beside(terminals[at], r) for at, group in groups if at in terminals for r in group if r in records):
        return False
    loose = [group[0] for node, group in groups if node not in terminals]
    return len(loose) <= vacant or all(_beside_some(current, record) for record in loose)


def unclear_places(analysis: Analysis, read: Opened) -> tuple[dict[Record, str], Sequence[str]] | None:
    """Where the records seem to need more terminals than there are: each one's node if known, and the nodes."""
    groups, line = placement.grouped(analysis, read, same_terminal), analysis.line
    records = [record for _, record in read]
    if line:
        nodes = line.nodes
        unclear = len(groups) > len(nodes)
    else:
        named = [node for node, _ in groups if node]
        spare = placement.fresh_names(named)
        nodes = tuple(sorted([*named, *(next(spare) for _ in range(max(3, len(groups)) - len(named)))]))
        # Three like records are a tee's, but a relay's among travelling-wave records is seldom a terminal by itself.
        kinds = {any(map(has_fronts, group)) for _, group in groups}
        unclear = len(groups) > max(2, len(analysis.terminals)) and len(kinds) > 1
    guesses = {record: node for node, group in groups for record in group if record in records}
    return (guesses, nodes) if unclear else None


def _beside(terminal: TerminalSetup, record: Record) -> bool:
    """Another device made it at the same moment. The same device's next record is of another event."""
    main = terminal.record
    if None in (main.clock.start_ns, record.clock.start_ns):
        return has_fronts(main) != has_fronts(record)
    return simultaneous(main, record) and (main.rate_hz, main.device) != (record.rate_hz, record.device)


def _beside_some(analysis: Analysis, record: Record) -> bool:
    dated = [terminal for terminal in analysis.terminals if terminal.record.clock.start_ns is not None]
    return record.clock.start_ns is not None and any(_beside(terminal, record) for terminal in dated)


def _same_files(one: Record, other: Record) -> bool:
    return bool(one.files) and one.files == other.files
