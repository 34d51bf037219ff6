"""Line files: TOML with a table for each section and terminal."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import tomli_w

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Matrix, Section, Source, Terminal, Tower
from surgelab.algorithms.model.messages import Message, joined, listed, sentences
from surgelab.files.atomic import replacing
from surgelab.formats.loading import find, naming, resolve
from surgelab.formats.tabular.tables import parse_number
from surgelab.formats.text import read_text
from surgelab.storage.towers import read_towers

VERSION = 2
MAX_SECTIONS = 2000

_TOP_KEYS = ("version", "name", "frequency_hz", "rotation", "voltage_kv")
_TERMINAL_NUMBER_KEYS = ("series_capacitor_ohm", "shunt_reactor_mvar", "voltage_gain", "current_gain")
_VERSION_2_KEYS = {"rotation", "voltage_kv", "shared_tower", "capacitor_side", "weak", *_TERMINAL_NUMBER_KEYS}
_MATRIX_KEYS = ("r_ohm_km", "x_ohm_km", "c_nf_km")
_NUMBER_KEYS = ("v1_km_s", "v0_km_s", "r1_ohm_km", "l1_mh_km", "c1_nf_km", "r0_ohm_km", "l0_mh_km", "c0_nf_km")
_NUMBER_LIST = re.compile(r"\[\n((?: *[-+\d.e]+,\n)+) *\]")
_SYNTAX_HINTS = (
    (r"[“”„‘’«»]", Message('use straight quotation marks: "')),
    (r"=\s*[-+]?\d+,\d", Message("write decimals with a point")),
    (r'=\s*"[^"]*\\', Message("write a path with / in place of \\")),
    (r"=\s*[-+]?[\d.]+\s*[^\W\d]", Message("leave the unit out: it is in the key's name")),
    (r"=\s*[^\W\d]", Message("put text in quotation marks")),
    (r"(?i)^\s*\[section\]", Message("write [[section]], with two brackets")),
    (r"^\s*\w+\s*:", Message("write = between a key and its value")),
)


def read_line(path: str | Path) -> Line:
    path = find(Path(path)) or Path(path)
    return line_from_dict(read_toml(path), str(path), path.parent)


def read_toml(path: Path) -> dict[str, Any]:
    """TOML in any encoding. A syntax error is quoted, with the likely cure."""
    text = re.sub(r"(?m)^[^\S\n]+|[^\S\n]+$", "", read_text(path).replace("\xa0", " "))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        hint = next((hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)), "")
        cause = Message("{error} in `{line}`", error=str(error), line=line[:80]) if line.isprintable() else str(error)
        cause = joined("; ", [cause, hint])
        raise InputError(Message("{path}: not valid TOML: {cause}", path=str(path), cause=cause)) from error


def write_line(line: Line, path: str | Path) -> None:
    data = line_to_dict(line)
    # Written one by one, sections keep the [[section]] form that people edit, however short they are.
    sections = [re.sub(r"(?m)^\[\[towers", "[[section.towers", tomli_w.dumps(s)) for s in data.pop("section")]
    terminals = [tomli_w.dumps({"terminal": data.pop("terminal")})] if "terminal" in data else []
    parts = [tomli_w.dumps(data), *(f"[[section]]\n{section}" for section in sections), *terminals]
    with replacing(Path(path)) as partial:
        partial.write_text(_NUMBER_LIST.sub(_on_one_line, "\n".join(parts)), "utf-8", "replace")


def _on_one_line(numbers: re.Match[str]) -> str:
    return f"[{' '.join(numbers[1].split()).removesuffix(',')}]"


def line_to_dict(line: Line) -> dict[str, Any]:
    """The line file's content, fit for TOML and JSON, under the earliest version that can hold it."""
    sections = [{key.removesuffix("_node"): value for key, value in _stated(s).items()} for s in line.sections]
    terminals = {t.name: {key: value for key, value in _stated(t).items() if key != "name"} for t in line.terminals}
    top = {key: value for key, value in _stated(line).items() if key in _TOP_KEYS}
    later = line.frequency_hz == 0 or any(_VERSION_2_KEYS & {*table} for table in (top, *sections, *terminals.values()))
    return dict(
        _pruned({"version": VERSION if later else 1, **top, "section": sections, "terminal": terminals or None})
    )


def _stated(part: Line | Section | Terminal) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    values = asdict(part)
    return {field.name: values[field.name] for field in fields(part) if getattr(part, field.name) != field.default}


def _pruned(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _pruned(item) for key, item in value.items() if item not in (None, "", ())}
    return [_pruned(item) for item in value] if isinstance(value, list | tuple) else value


def line_from_dict(data: Mapping[str, Any], origin: str, base: Path | None = None) -> Line:
    """`origin` names the data in messages. A tower list named by its path is looked for in `base`."""
    with naming(origin):
        if isinstance(data, Mapping) and _number(data.get("version", VERSION), "version") > VERSION:
            raise InputError(Message("a later SurgeLab wrote it; upgrade to open it"))
        table = _table(data, (*_TOP_KEYS, "section", "terminal"))
        given = table.get("section", [])
        given = [given] if isinstance(given, Mapping) else _list(given, "section")
        if not 0 < len(given) <= MAX_SECTIONS:
            why = Message("a line needs 1 to {n} [[section]] tables, each with from, to and length_km", n=MAX_SECTIONS)
            raise InputError(why)
        sections = tuple(_section(entry, k + 1, base) for k, entry in enumerate(given))
        if not isinstance(terminals := table.get("terminal", {}), Mapping):
            raise InputError(Message("write each terminal as a table with its node's name: [terminal.A]"))
        values: dict[str, Any] = {"name": _text(table.get("name", ""), "name")}
        numbers = (key for key in ("frequency_hz", "voltage_kv") if key in table)
        values |= {key: _positive(table[key], key, zero=key == "frequency_hz") for key in numbers}
        if "rotation" in table:
            values["rotation"] = _choice(table["rotation"], "rotation", ("ABC", "ACB"))
        return Line(sections, terminals=tuple(_terminal(*entry) for entry in terminals.items()), **values)


def _section(data: object, number: int, base: Path | None) -> Section:
    with naming(Message("section {number}", number=number)):
        optional = ("kind", "towers", "shared_tower", *_NUMBER_KEYS, *_MATRIX_KEYS)
        table = _table(data, optional, ("from", "to", "length_km"))
        kind = _choice(table.get("kind", "overhead"), "kind", ("overhead", "cable"))
        start, end = _text(table["from"], "from"), _text(table["to"], "to")
        if not (start and end):
            raise InputError(Message("from and to must each name a node"))
        values: dict[str, Any] = {"kind": kind, "towers": _towers(table.get("towers", []), base)}
        values["shared_tower"] = _flag(table.get("shared_tower", False), "shared_tower")
        values |= {key: _positive(table[key], key, zero=key[0] == "r") for key in _NUMBER_KEYS if key in table}
        values |= {key: _matrix(table[key], key) for key in _MATRIX_KEYS if key in table}
        return Section(start, end, _positive(table["length_km"], "length_km"), **values)


def _towers(data: object, base: Path | None) -> tuple[Tower, ...]:
    if isinstance(data, str):
        if base is None:
            raise InputError(Message("only a line file can name a tower list by its path"))
        return read_towers(resolve(data, base))
    towers = []
    for number, entry in enumerate(_list(data, "towers"), 1):
        with naming(Message("tower {number}", number=number)):
            table = _table(entry, ("name", "latitude", "longitude"), ("distance_km",))
            name = _text(table.pop("name", ""), "name")
            towers.append(Tower(name, **{key: _number(value, key) for key, value in table.items()}))
    return tuple(towers)


def _terminal(name: str, data: object) -> Terminal:
    with naming(Message("terminal {name}", name=name)):
        table = _table(data, [field.name for field in fields(Terminal) if field.name != "name"])
        kms, source = table.get("neighbours_km", []), None
        if "source" in table:
            given = _table(table["source"], [field.name for field in fields(Source)])
            numbers = {key: _positive(v, key, zero=key == "bus_nf") for key, v in given.items() if key != "angle_deg"}
            source = Source(angle_deg=_number(given.get("angle_deg", 0), "angle_deg"), **numbers)
        neighbours_km = tuple(_positive(km, "neighbours_km") for km in (kms if isinstance(kms, list) else [kms]))
        delay_us = _number(table.get("delay_us", 0), "delay_us")
        values: dict[str, Any] = {key: _positive(table[key], key) for key in _TERMINAL_NUMBER_KEYS if key in table}
        values["station"] = _text(table.get("station", ""), "station")
        values["capacitor_side"] = _choice(table.get("capacitor_side", "line"), "capacitor_side", ("line", "bus"))
        values["weak"] = _flag(table.get("weak", False), "weak")
        return Terminal(name.strip(), neighbours_km, delay_us, source, **values)


def _table(data: object, optional: Iterable[str], required: tuple[str, ...] = ()) -> dict[str, Any]:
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
    if key in _TOP_KEYS and "length_km" in known:
        return Message("{key} belongs above the first [[section]]", key=key)
    close = difflib.get_close_matches(key, known, 1) or [k for k in known if k.startswith(f"{key}_")]
    if not close:
        return Message("the keys here are {keys}", keys=", ".join(known))
    in_other_units = "_km" in close[0] and re.search(r"_(m|mi|miles?|ft)(_|$)", key)
    hint = Message("did you mean {close}?", close=close[0])
    return sentences(hint, Message("Its value must be in kilometres.")) if in_other_units else hint


def _list(value: object, key: str) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(Message("{key} must be a list", key=key))
    return list(value)


def _text(value: object, key: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(Message("{key} must be text, in quotation marks", key=key))
    return str(value).strip()


def _choice(value: object, key: str, choices: tuple[str, str]) -> str:
    text = _text(value, key)
    if found := next((choice for choice in choices if choice.lower() == text.lower().replace("-", "")), None):
        return found
    given = {"key": key, "text": text, "one": choices[0], "other": choices[1]}
    raise InputError(Message("{key} is “{text}”; it must be {one} or {other}", **given))


def _flag(value: object, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(Message("{key} must be true or false, without quotation marks", key=key))
    return value


def _number(value: object, key: str) -> float:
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


def _positive(value: object, key: str, *, zero: bool = False) -> float:
    number = _number(value, key)
    if number < 0 or (number == 0 and not zero):
        raise InputError(Message("{key} must be above zero, not {number:g}", key=key, number=number))
    return number


def _matrix(value: object, key: str) -> Matrix:
    rows = _list(value, key)
    if len(rows) != 3 or not all(isinstance(row, list | tuple) and len(row) == 3 for row in rows):
        raise InputError(Message("{key} must be three rows of three numbers", key=key))
    return tuple(tuple(_number(cell, key) for cell in row) for row in rows)
