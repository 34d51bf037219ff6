"""The three-way merge of a line: as it was read, as the user has it, and as its file now stands."""

from dataclasses import replace
from typing import Any

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message
from surgelab.storage.lines import HISTORY_KEYS, line_from_dict, line_to_dict

LIST_KEYS = ("section", *HISTORY_KEYS)


def keyed(line: Line) -> dict[str, Any]:
    """The file's content, with each list of tables as a mapping by what tells its entries apart."""
    data: dict[str, Any] = {"terminal": {}} | line_to_dict(replace(line, origin=None))
    del data["version"]
    data["section"] = {f"{entry['from']}-{entry['to']}": entry for entry in data["section"]}
    for key in HISTORY_KEYS:
        entries, data[key] = data.get(key, ()), {}
        for entry in entries:
            name = entry.get("event") or " ".join(map(str, entry.values()))
            while name in data[key]:
                name += "'"
            data[key][name] = entry
    return data


def merged(as_read: Line | None, ours: Line, stored: Line) -> tuple[Line, list[str]]:
    """The line with both sides' changes, and the keys at which they clash. There, ours stands."""
    mine, theirs = keyed(ours), keyed(stored)
    if (base := keyed(as_read) if as_read else None) is None:
        # Nothing says who changed what. The same line's further faults and speeds are kept; all else is a clash.
        alike = mine["section"].keys() == theirs["section"].keys()
        kept = {key: theirs[key] | mine[key] for key in HISTORY_KEYS if alike}
        return _line(mine | kept), _differences(mine | kept, theirs, added=False)
    clashes: list[str] = []
    data = _merge(base, mine, theirs, (), clashes)
    try:
        return _line(data), clashes
    except InputError:
        # Each is sound alone, as where one renamed a node at which the other confirmed a fault.
        return replace(ours, origin=None), _differences(theirs, base, added=True)


def _differences(new: Any, old: Any, *, added: bool, where: tuple[str, ...] = ()) -> list[str]:
    """The keys whose old value is changed or gone, and if `added`, those that are new."""
    if not (isinstance(new, dict) and isinstance(old, dict)):
        return [" ".join(where)] * (new != old)
    keys = old | new if added else old
    return [found for k in keys for found in _differences(new.get(k), old.get(k), added=added, where=(*where, k))]


def _merge(base: Any, ours: Any, theirs: Any, where: tuple[str, ...], clashes: list[str]) -> Any:
    if ours in (base, theirs):
        return theirs
    if theirs == base:
        return ours
    # A fault or a speed is one finding, whose numbers belong together.
    finding = len(where) == 2 and where[0] in HISTORY_KEYS
    if finding or not (isinstance(ours, dict) and isinstance(theirs, dict)):
        clashes.append(" ".join(where))
        return ours
    keys = theirs | ours if where and where[0] in HISTORY_KEYS else ours | theirs
    values = {k: _merge((base or {}).get(k), ours.get(k), theirs.get(k), (*where, k), clashes) for k in keys}
    return {key: value for key, value in values.items() if value is not None}


def _line(data: dict[str, Any]) -> Line:
    return line_from_dict(data | {key: list(data[key].values()) for key in LIST_KEYS}, Message("its line"))
