"""Line files: TOML with a table for each section and terminal."""

import re
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from datetime import date
from pathlib import Path
from typing import Any

import tomli_w

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import ConfirmedFault, Line, MeasuredSpeed, Origin, Section, Source, Terminal, Tower
from surgelab.algorithms.model.measured_speeds import with_missing_speeds
from surgelab.algorithms.model.messages import Message
from surgelab.files.atomic import replacing
from surgelab.formats.loading import find, naming, resolve
from surgelab.formats.text import read_text
from surgelab.storage.listed_impedances import LISTED_KEYS, listed_constants
from surgelab.storage.toml_values import (
    TOP_KEYS,
    as_choice,
    as_flag,
    as_list,
    as_matrix,
    as_number,
    as_positive,
    as_ratio,
    as_table,
    as_text,
    parse_toml,
)
from surgelab.storage.towers import read_towers

VERSION = 2
MAX_SECTIONS = 2000
MAX_HISTORY = 200
"""Of confirmed faults, and of measured speeds."""

_TERMINAL_NUMBER_KEYS = ("series_capacitor_ohm", "shunt_reactor_mvar", "voltage_gain", "current_gain")
_RATIO_KEYS = ("voltage_ratio", "current_ratio")
HISTORY_KEYS = {"confirmed": "confirmed", "measured_speed": "measured_speeds"}
_VERSION_2_KEYS = {"rotation", "voltage_kv", "origin", "shared_tower", "capacitor_side", "weak"}.union(
    _TERMINAL_NUMBER_KEYS, _RATIO_KEYS, HISTORY_KEYS
)
_MATRIX_KEYS = ("r_ohm_km", "x_ohm_km", "c_nf_km")
_NUMBER_KEYS = ("v1_km_s", "v0_km_s", "r1_ohm_km", "l1_mh_km", "c1_nf_km", "r0_ohm_km", "l0_mh_km", "c0_nf_km")
_SECTION_KEYS = (
    ("kind", "towers", "shared_tower", *_NUMBER_KEYS, *_MATRIX_KEYS, *LISTED_KEYS),
    ("from", "to", "length_km"),
)
_SECTION_MARK = re.compile(r"(?i)\[\s*section\s*\]|section\s*=")
_NUMBER_LIST = re.compile(r"\[\n((?: *[-+\d.e]+,\n)+) *\]")


def read_line(path: str | Path) -> Line:
    path = find(Path(path)) or Path(path)
    return line_from_text(read_text(path), path)


def line_from_text(text: str, path: Path) -> Line:
    line = line_from_dict(parse_toml(text, path), str(path), path.parent)
    with naming(path):
        return with_missing_speeds(line)


def write_line(line: Line, path: str | Path) -> None:
    """Writes the whole file afresh. A file that people keep is saved by `line_saving`."""
    with replacing(Path(path), lambda old: bool(_SECTION_MARK.search(read_text(old)))) as partial:
        partial.write_text(line_text(line), "utf-8", "replace")


def line_text(line: Line) -> str:
    data = line_to_dict(replace(line, origin=None))
    # Written one by one, sections keep the [[section]] form that people edit, however short they are.
    sections = [re.sub(r"(?m)^\[\[towers", "[[section.towers", tomli_w.dumps(s)) for s in data.pop("section")]
    terminals = [tomli_w.dumps({"terminal": data.pop("terminal")})] if "terminal" in data else []
    history = [_table_text(key, entry) for key in HISTORY_KEYS for entry in data.pop(key, ())]
    parts = [tomli_w.dumps(data), *(f"[[section]]\n{section}" for section in sections), *terminals, *history]
    return _NUMBER_LIST.sub(_on_one_line, "\n".join(parts))


def _table_text(key: str, entry: Mapping[str, Any]) -> str:
    return f"[[{key}]]\n" + re.sub(r"\[\n((?: +\".*\",\n)+)\]", _on_one_line, tomli_w.dumps(entry))


def _on_one_line(items: re.Match[str]) -> str:
    return f"[{' '.join(map(str.strip, items[1].splitlines())).removesuffix(',')}]"


def line_to_dict(line: Line) -> dict[str, Any]:
    """The line file's content, fit for TOML and JSON, under the earliest version that can hold it."""
    sections = [{key.removesuffix("_node"): value for key, value in _stated(s).items()} for s in line.sections]
    terminals = {t.name: {key: value for key, value in _stated(t).items() if key != "name"} for t in line.terminals}
    top = {key: value for key, value in _stated(line).items() if key in (*TOP_KEYS, "origin")}
    top |= {key: list(map(_stated, entries)) for key, name in HISTORY_KEYS.items() if (entries := getattr(line, name))}
    later = line.frequency_hz == 0 or any(_VERSION_2_KEYS & {*table} for table in (top, *sections, *terminals.values()))
    return dict(
        _pruned({"version": VERSION if later else 1, **top, "section": sections, "terminal": terminals or None})
    )


def _stated(part: Line | Section | Terminal | ConfirmedFault | MeasuredSpeed) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    values = asdict(part)
    stated = (field.name for field in fields(part) if getattr(part, field.name) != field.default)
    return {name: values[name] for name in stated if name != "is_dc"}


def _pruned(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _pruned(item) for key, item in value.items() if item not in (None, "", ())}
    return [_pruned(item) for item in value] if isinstance(value, list | tuple) else value


def line_from_dict(data: Mapping[str, Any], origin: str, base: Path | None = None) -> Line:
    """`origin` names the data in messages. A tower list named by its path is looked for in `base`."""
    with naming(origin):
        if isinstance(data, Mapping) and as_number(data.get("version", VERSION), "version") > VERSION:
            raise InputError(Message("a later SurgeLab wrote it; upgrade to open it"))
        table = as_table(data, (*TOP_KEYS, "section", "terminal", "origin", *HISTORY_KEYS))
        given = _tables(table, "section")
        if not 0 < len(given) <= MAX_SECTIONS:
            why = Message("a line needs 1 to {n} [[section]] tables, each with from, to and length_km", n=MAX_SECTIONS)
            raise InputError(why)
        sections = tuple(_section(entry, k + 1, base) for k, entry in enumerate(given))
        if not isinstance(terminals := table.get("terminal", {}), Mapping):
            raise InputError(Message("write each terminal as a table with its node's name: [terminal.A]"))
        values: dict[str, Any] = {"name": as_text(table.get("name", ""), "name")}
        numbers = (key for key in ("frequency_hz", "voltage_kv") if key in table)
        values |= {key: as_positive(table[key], key, zero=key == "frequency_hz") for key in numbers}
        if "rotation" in table:
            values["rotation"] = as_choice(table["rotation"], "rotation", ("ABC", "ACB"))
        line = Line(sections, terminals=tuple(_terminal(*entry) for entry in terminals.items()), **values)
        base_mva = as_positive(table["base_mva"], "base_mva") if "base_mva" in table else None
        pairs = enumerate(zip(sections, given, strict=True), 1)
        sections = tuple(_with_listed(section, entry, k, line, base_mva) for k, (section, entry) in pairs)
        return replace(line, sections=sections, origin=_origin(table.get("origin")), **_history(table, line))


def _tables(table: Mapping[str, Any], key: str) -> list[Any]:
    given = table.get(key, [])
    return [given] if isinstance(given, Mapping) else as_list(given, key)


def _with_listed(section: Section, data: Mapping[str, Any], number: int, line: Line, base_mva: float | None) -> Section:
    with naming(Message("section {number}", number=number)):
        return replace(section, **listed_constants(as_table(data, *_SECTION_KEYS), section, line, base_mva))


def _origin(data: object) -> Origin | None:
    if data is None:
        return None
    table = as_table(data, (), ("kind", "files"))
    kind: Any = as_choice(table["kind"], "kind", ("settings", "library"))
    files = tuple(as_text(name, "files") for name in as_list(table["files"], "files"))
    return Origin(kind, files) if files else None


def _history(table: Mapping[str, Any], line: Line) -> dict[str, Any]:
    faults, speeds = (_tables(table, key) for key in HISTORY_KEYS)
    if max(len(faults), len(speeds)) > MAX_HISTORY:
        raise InputError(Message("a line keeps up to {n} confirmed faults and as many speeds", n=MAX_HISTORY))
    return {
        "confirmed": tuple(_confirmed(entry, number, line) for number, entry in enumerate(faults, 1)),
        "measured_speeds": tuple(_measured_speed(entry, number) for number, entry in enumerate(speeds, 1)),
    }


def _confirmed(data: object, number: int, line: Line) -> ConfirmedFault:
    with naming(Message("confirmed fault {number}", number=number)):
        places, then = ("found_km", "actual_km"), ("length_km", "speed_km_s")
        optional = ("event", "uncertainty_km", "timed_from", *then)
        alone = len(line.sections) == 1
        table = as_table(data, ("section", *optional), places if alone else ("section", *places))
        section = line.section(as_text(table.get("section", line.sections[0].name), "section"))
        nodes = tuple(as_text(node, "timed_from") for node in as_list(table.get("timed_from", []), "timed_from"))
        for node in nodes:
            line.check_node(node)
        values: dict[str, Any] = {key: as_positive(table[key], key) for key in then if key in table}
        values |= {key: as_positive(table.get(key, 0), key, zero=True) for key in (*places, "uncertainty_km")}
        return ConfirmedFault(section.name, event=_event(table), timed_from=nodes, **values)


def _measured_speed(data: object, number: int) -> MeasuredSpeed:
    with naming(Message("measured speed {number}", number=number)):
        table = as_table(data, ("event", "kind", "length_km"), ("speed_km_s", "sigma_km_s"))
        values: dict[str, Any] = {key: as_positive(v, key) for key, v in table.items() if key not in ("event", "kind")}
        values["kind"] = as_choice(table.get("kind", "overhead"), "kind", ("overhead", "cable"))
        return MeasuredSpeed(event=_event(table), **values)


def _event(table: Mapping[str, Any]) -> str:
    event = table.get("event", "")
    return str(event) if isinstance(event, date) else as_text(event, "event")


def _section(data: object, number: int, base: Path | None) -> Section:
    with naming(Message("section {number}", number=number)):
        table = as_table(data, *_SECTION_KEYS)
        kind = as_choice(table.get("kind", "overhead"), "kind", ("overhead", "cable"))
        start, end = as_text(table["from"], "from"), as_text(table["to"], "to")
        if not (start and end):
            raise InputError(Message("from and to must each name a node"))
        values: dict[str, Any] = {"kind": kind, "towers": _towers(table.get("towers", []), base)}
        values["shared_tower"] = as_flag(table.get("shared_tower", False), "shared_tower")
        values |= {key: as_positive(table[key], key, zero=key[0] == "r") for key in _NUMBER_KEYS if key in table}
        values |= {key: as_matrix(table[key], key) for key in _MATRIX_KEYS if key in table}
        return Section(start, end, as_positive(table["length_km"], "length_km"), **values)


def _towers(data: object, base: Path | None) -> tuple[Tower, ...]:
    if isinstance(data, str):
        if base is None:
            raise InputError(Message("only a line file can name a tower list by its path"))
        return read_towers(resolve(data, base))
    towers = []
    for number, entry in enumerate(as_list(data, "towers"), 1):
        with naming(Message("tower {number}", number=number)):
            table = as_table(entry, ("name", "latitude", "longitude"), ("distance_km",))
            name = as_text(table.pop("name", ""), "name")
            towers.append(Tower(name, **{key: as_number(value, key) for key, value in table.items()}))
    return tuple(towers)


def _terminal(name: str, data: object) -> Terminal:
    with naming(Message("terminal {name}", name=name)):
        table = as_table(data, [field.name for field in fields(Terminal) if field.name != "name"])
        kms, source = table.get("neighbours_km", []), None
        if "source" in table:
            given = as_table(table["source"], [field.name for field in fields(Source)])
            numbers = {key: as_positive(v, key, zero=key == "bus_nf") for key, v in given.items() if key != "angle_deg"}
            source = Source(angle_deg=as_number(given.get("angle_deg", 0), "angle_deg"), **numbers)
        neighbours_km = tuple(as_positive(km, "neighbours_km") for km in (kms if isinstance(kms, list) else [kms]))
        delay_us = as_number(table.get("delay_us", 0), "delay_us")
        values: dict[str, Any] = {key: as_positive(table[key], key) for key in _TERMINAL_NUMBER_KEYS if key in table}
        values |= {key: as_ratio(table[key], key) for key in _RATIO_KEYS if key in table}
        values["station"] = as_text(table.get("station", ""), "station")
        values["capacitor_side"] = as_choice(table.get("capacitor_side", "line"), "capacitor_side", ("line", "bus"))
        values["weak"] = as_flag(table.get("weak", False), "weak")
        return Terminal(name.strip(), neighbours_km, delay_us, source, **values)
