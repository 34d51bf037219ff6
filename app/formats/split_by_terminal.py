"""Taking one terminal's channels out of a file that holds several."""

import difflib
from collections.abc import Sequence
from dataclasses import replace

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message, listed
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.signals.channels import channel_sets


def select_channels(record: Record, indexes: Sequence[int]) -> Record:
    """The chosen channels alone, in the order given."""
    channels = [record.channels[index] for index in indexes]
    return replace(record, channels=tuple(channels), name=f"{record.name}:{','.join(c.name for c in channels)}")


def terminal_groups(record: Record) -> list[list[int]]:
    """A guess at each terminal's channels, where a file has several three-phase sets of a kind; else nothing."""
    voltages = [list(one) for one in channel_sets(record, "voltage") if len(one) == 3]
    currents = [list(one) for one in channel_sets(record, "current") if len(one) == 3]
    if max(len(voltages), len(currents)) < 2:
        return []
    return _pair_sets([channel.name for channel in record.channels], voltages, currents)


def _pair_sets(names: list[str], voltages: list[list[int]], currents: list[list[int]]) -> list[list[int]]:
    """Currents go with the node that their branch is named after, or else with the voltages in the same order."""
    groups, spare = [list(one) for one in voltages], list(currents)
    for group in groups:
        if own := next((one for one in spare if names[group[0]] in names[one[0]].split("-")), None):
            group += own
            spare.remove(own)
    if len(bare := [group for group in groups if len(group) == 3]) == len(spare):
        for group, own in zip(bare, spare, strict=True):
            group += own
    return groups if len(groups) > 1 else [group for group in groups if len(group) > 3] + spare


def channel_indexes(record: Record, wanted: Sequence[str]) -> list[int]:
    """Channels by name, in any letter case, or by number from 1."""
    indexes = [_index(record, name.strip()) for name in wanted]
    if len(set(indexes)) < len(indexes):
        raise InputError(Message("a channel is named twice"))
    return indexes


def _index(record: Record, wanted: str) -> int:
    names = [channel.name for channel in record.channels]
    matches = [k for k, name in enumerate(names) if name == wanted]
    matches = matches or [k for k, name in enumerate(names) if _plain(name) == _plain(wanted)]
    if len(matches) > 1:
        twins = {"numbers": listed(str(k + 1) for k in matches), "name": wanted}
        raise InputError(
            Message("channels {numbers} are all named {name}; give the number of the one you mean", **twins)
        )
    if matches:
        return matches[0]
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    close = difflib.get_close_matches(wanted.upper(), names, 1) or difflib.get_close_matches(wanted, names, 1)
    held = {"name": wanted, "names": ", ".join(names[:40]) + (", …" if len(names) > 40 else "")}
    if close:
        held["close"] = close[0]
        raise InputError(
            Message("it has no channel “{name}” (did you mean {close}?); its channels are {names}", **held)
        )
    raise InputError(Message("it has no channel “{name}”; its channels are {names}", **held))


def _plain(name: str) -> str:
    return "".join(name.casefold().split())
