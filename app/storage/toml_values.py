"""TOML as people type it: each value checked for its type, and each mistake explained."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Matrix
from surgelab.algorithms.model.messages import Message, joined, listed, sentences
from surgelab.formats.loading import naming
from surgelab.formats.tabular.numbers import parse_number
from surgelab.formats.text import read_text

TOP_KEYS = ("version", "name", "frequency_hz", "rotation", "voltage_kv", "base_mva")
MAX_KEYS_LISTED = 17
_TOWER_PATH = re.compile(r'(?im)^([^\S\n]*towers\s*=\s*")([^"\n]*)(?=")')
_SYNTAX_HINTS = (
    (r"[“”„‘’«»]", Message('use straight quotation marks: "')),
    (r"=\s*[-+]?\d+,\d", Message("write decimals with a point")),
    (r'=\s*"[^"]*\\', Message("write a path with / in place of \\")),
    (r"=\s*[-+]?[\d.]+\s*[^\W\d]", Message("leave the unit out: it is in the key's name")),
    (r"=\s*[^\W\d]", Message("put text in quotation marks")),
    (r"(?i)^\s*\[section\]", Message("write [[section]], with two brackets")),
    (r"^\s*\w+\s*:", Message("write = between a key and its value")),
)


def read_toml(path: Path) -> dict[str, Any]:
    """TOML in any encoding."""
    return parse_toml(read_text(path), path)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """A syntax error is quoted, with the likely cure."""
    text = re.sub(r"(?m)^[^\S\n]+|[^\S\n]+$", "", text.replace("\xa0", " "))
    text = with_slashes(text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        hint = next((hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)), "")
        cause = Message("{error} in `{line}`", error=str(error), line=line[:80]) if line.isprintable() else str(error)
        cause = joined("; ", [cause, hint])
        raise InputError(Message("{path}: not valid TOML: {cause}", path=str(path), cause=cause)) from error


def with_slashes(text: str) -> str:
    """In a tower list's Windows path, \\t is a folder's mark and a letter, not a tab."""
    return _TOWER_PATH.sub(lambda found: found[1] + _slashed(found[2]), text)


def _slashed(path: str) -> str:
    """With / for each backslash, doubled or not. A character's code, as in \\u00e9, and a share's start stay."""
    share = "/" if path.startswith("\\\\") else ""
    return share + re.sub(r"\\{2,}|\\(?!u[0-9a-fA-F]{4})", "/", path)


def as_table(data: object, optional: Iterable[str], required: tuple[str, ...] = ()) -> dict[str, Any]:
    """The entries under lower-case keys. An unknown key is refused, as ignoring it would change the answer."""
    if not isinstance(data, Mapping):
        raise InputError(Message("it must be a table of keys and values"))
    known = [*required, *optional]
    table: dict[str, Any] = {}
    for typed, value in data.items():
        if (key := str(typed).strip().lower()) not in known:
            raise InputError(Message("unknown key “{key}”; {advice}", key=str(typed), advice=_advice(key, known)))
        if key in table:
            raise InputError(Message("{key} is given twice, in different letter case", key=key))
        table[key] = value
    if missing := [key for key in required if key not in table]:
        raise InputError(Message("it needs {keys}", keys=listed(missing)))
    return table


def _advice(key: str, known: list[str]) -> str:
    if key in TOP_KEYS and "length_km" in known:
        return Message("{key} belongs above the first [[section]]", key=key)
    close = difflib.get_close_matches(key, known, 1) or [k for k in known if k.startswith(f"{key}_")]
    if not close:
        return Message(
            "the keys here are {keys}", keys=", ".join(known[:MAX_KEYS_LISTED]) + "…" * (len(known) > MAX_KEYS_LISTED)
        )
    in_other_units = "_km" in close[0] and re.search(r"_(m|mi|miles?|ft)(_|$)", key)
    hint = Message("did you mean {close}?", close=close[0])
    return sentences(hint, Message("Its value must be in kilometres.")) if in_other_units else hint


def as_list(value: object, key: str) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(Message("{key} must be a list", key=key))
    return list(value)


def as_text(value: object, key: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(Message("{key} must be text, in quotation marks", key=key))
    return str(value).strip()


def as_choice(value: object, key: str, choices: tuple[str, str]) -> str:
    text = as_text(value, key)
    if found := next((choice for choice in choices if choice.lower() == text.lower().replace("-", "")), None):
        return found
    given = {"key": key, "text": text, "one": choices[0], "other": choices[1]}
    raise InputError(Message("{key} is “{text}”; it must be {one} or {other}", **given))


def as_flag(value: object, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(Message("{key} must be true or false, without quotation marks", key=key))
    return value


def as_number(value: object, key: str) -> float:
    if isinstance(value, str):
        with naming(key):
            if re.fullmatch(r"[1-9]\d{0,2},\d{3}", value.strip()):
                why = Message(
                    "the comma in “{text}” could mark decimals or thousands; write it with a point", text=value
                )
                raise InputError(why)
            return parse_number(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e15:
        raise InputError(Message("{key} must be a number, not {text}", key=key, text=str(value)[:40]))
    return float(value)


def as_positive(value: object, key: str, *, zero: bool = False) -> float:
    number = as_number(value, key)
    if number < 0 or (number == 0 and not zero):
        raise InputError(Message("{key} must be above zero, not {number:g}", key=key, number=number))
    return number


def as_ratio(value: object, key: str) -> float:
    """A number, or a transformer's rating as in "2000:5" or "2000/5"."""
    if isinstance(value, str) and len(sides := re.split("[:/]", value)) == 2:
        return as_positive(sides[0], key) / as_positive(sides[1], key)
    return as_positive(value, key)


def as_matrix(value: object, key: str) -> Matrix:
    rows = as_list(value, key)
    if len(rows) != 3 or not all(isinstance(row, list | tuple) and len(row) == 3 for row in rows):
        raise InputError(Message("{key} must be three rows of three numbers", key=key))
    return tuple(tuple(as_number(cell, key) for cell in row) for row in rows)
