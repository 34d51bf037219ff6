"""Changing a line file's text only where the line changed, so that its comments, tower paths and units stay."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.impedances import CONSTANTS
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.measured_speeds import with_missing_speeds
from surgelab.storage.line_saving.merging import LIST_KEYS, keyed
from surgelab.storage.lines import line_from_text, line_text, line_to_dict
from surgelab.storage.listed_impedances import LISTED_KEYS
from surgelab.storage.toml_values import with_slashes

_STRING_OR_COMMENT = re.compile(r""""(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#.*)""")
_CONSTANT_KEYS = [key for keys in CONSTANTS.values() for key in keys]


def edited_text(text: str, path: Path, stored: Line, wanted: Line) -> str:
    """`text` gives `stored`, and the result gives `wanted`. A comment whose place is gone moves to the end."""
    edited = _edited_in_place(text, path, stored, wanted) or line_text(wanted)
    kept = _comments(edited)
    homeless = "".join(f"{comment}\n" for comment in _comments(text) if comment not in kept)
    return f"{edited.rstrip()}\n\n{homeless}" if homeless else edited


def _edited_in_place(text: str, path: Path, stored: Line, wanted: Line) -> str | None:
    """None where no edit reads back as the line. A new length, base or ratio changes what listed impedances mean."""
    old, new = keyed(stored), keyed(wanted)
    for restate_impedances in (False, True):
        with suppress(InputError, tomlkit.exceptions.TOMLKitError, TypeError, ValueError):
            document = tomlkit.parse(with_slashes(text.replace("\xa0", " ")).rstrip() + "\n")
            _edit_document(document, old, new, restate_impedances)
            if (version := line_to_dict(wanted)["version"]) > document.get(_as_typed(document, "version"), version):
                document[_as_typed(document, "version")] = version
            if keyed(line_from_text(edited := tomlkit.dumps(document), path)) == keyed(with_missing_speeds(wanted)):
                return edited
    return None


def _edit_document(document: Any, old: dict[str, Any], new: dict[str, Any], restate_impedances: bool) -> None:
    _edit_table(document, *({k: v for k, v in data.items() if k not in LIST_KEYS} for data in (old, new)))
    for key in LIST_KEYS:
        typed = _as_typed(document, key)
        given = document.get(typed, [])
        tables = dict(zip(old[key], [given] if isinstance(given, dict) else given, strict=True))
        if key == "section" and len(old[key]) == len(new[key]):
            # A section whose node is renamed keeps its table.
            pairs = list(zip(old[key], new[key], strict=True))
        else:
            pairs = [(name, name) for name in old[key] if name in new[key] and key == "section"]
            pairs = pairs or [(name, name) for name in old[key] if new[key].get(name) == old[key][name]]
        for before, after in pairs:
            _edit_table(tables[before], old[key][before], new[key][after])
            if restate_impedances and key == "section":
                _restate_impedances(tables[before], new[key][after])
        for index, name in reversed(list(enumerate(old[key]))):
            if name not in dict(pairs):
                del given[index]
        for name in (name for name in new[key] if name not in dict(pairs).values()):
            if not document.get(typed):
                document.pop(typed, None)
                document[typed] = tomlkit.aot()
            table = tomlkit.item(new[key][name])
            table.trivia.indent = "\n"
            document[typed].append(table)


def _edit_table(table: Any, old: dict[str, Any], new: dict[str, Any]) -> None:
    for key in (key for key in old | new if old.get(key) != new.get(key)):
        typed = _as_typed(table, key)
        if key not in new:
            table.pop(typed, None)
        elif isinstance(new[key], dict) and typed in table:
            _edit_table(table[typed], old.get(key, {}), new[key])
        else:
            table[typed] = new[key]


def _restate_impedances(table: Any, section: dict[str, Any]) -> None:
    if listed := [key for key in table if key.lower() in LISTED_KEYS]:
        for key in listed:
            del table[key]
        _edit_table(table, {}, {key: section[key] for key in _CONSTANT_KEYS if key in section})


def _as_typed(table: Any, key: str) -> str:
    return key if key in table else next((typed for typed in table if typed.strip().lower() == key), key)


def _comments(text: str) -> list[str]:
    return [found.strip() for found in _STRING_OR_COMMENT.findall(text.replace("\xa0", " ")) if found]
