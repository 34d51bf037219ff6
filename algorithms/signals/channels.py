"""Finds a terminal's three phases among a record's channels, from their names, phase fields and units."""

import re
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.analysis import Quantity
from surgelab.algorithms.model.origins import fitted
from surgelab.algorithms.model.record import Channel, Record

# Cyrillic letters that Russian recorders put where the Latin ones they resemble are meant.
_LOOKALIKES = str.maketrans("АВСавс", "ABCabc")
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "к": 1e3, "К": 1e3, "M": 1e6, "m": 1e-3, "м": 1e-3}
_BASE_UNITS: dict[str, Quantity] = {
    **dict.fromkeys(("v", "volt", "volts", "в"), "voltage"),
    **dict.fromkeys(("a", "amp", "amps", "ampere", "amperes", "а"), "current"),
    "a/m": "magnetic",
}
_OTHER_UNITS = re.compile(r"hz|deg|°|rad|^[km]?(w|var|va)$|ohm|%|^m?s$", re.IGNORECASE)
_LETTERINGS = ("ABC", "123", "RST", "RYB", "UVW")
_CURRENT_NAME = re.compile(r"(?<![A-Z])(TW)?I(?![ND][A-Z]|MP)|CURR|CORR|AMP")
_FIELD_NAME = re.compile(r"(?<![A-Z])H[_ -]?([XY])(?![A-Z])")


@dataclass(frozen=True)
class ChannelParameters:
    min_live_fraction: float = fitted(0.2, "corpus, public/field")
    """Of the largest set's swing. An unwired input shows only its converter's noise, far below that."""


CHANNELS = ChannelParameters()


@dataclass(frozen=True)
class ChannelSets:
    """Indexes into the record's channels: phases A, B and C, or H_x and H_y. A set may be one lone channel."""

    voltages: tuple[int, ...] | None
    currents: tuple[int, ...] | None
    field: tuple[int, ...] | None
    several: tuple[Quantity, ...] = ()
    """The quantities with more than one live set, of which the first was taken."""


def unit_of(unit: str) -> tuple[Quantity | None, float]:
    """The quantity that a unit measures, and its size in volts, amperes or A/m."""
    text = re.sub(r"[\s\[\]()]|(?i:rms|peak|pri\w*|sec\w*)", "", unit)
    for prefix, factor in _PREFIXES.items():
        if text.startswith(prefix) and (quantity := _BASE_UNITS.get(text[len(prefix) :].lower())):
            return quantity, factor
    return None, 1.0


def quantity_of(channel: Channel) -> Quantity | None:
    """By unit, else by name. A channel that says nothing is taken for a voltage, which assumes no direction."""
    if quantity := unit_of(channel.unit)[0]:
        return quantity
    if _OTHER_UNITS.search(channel.unit.strip()):
        return None
    name = _plain(channel.name)
    return "magnetic" if _FIELD_NAME.search(name) else "current" if _CURRENT_NAME.search(name) else "voltage"


def find_sets(record: Record) -> ChannelSets:
    """Phases are told by their names, else by their phase fields, else by their order in threes."""
    field = {m[1]: k for k, c in enumerate(record.channels) if (m := _FIELD_NAME.search(_plain(c.name)))}
    found: dict[Quantity, list[tuple[int, ...]]] = {}
    for quantity in ("voltage", "current"):
        indexes = [k for k, c in enumerate(record.channels) if quantity_of(c) == quantity]
        sets = _by_name(record, indexes) or _by_phase_field(record, indexes)
        if not sets and indexes and len(indexes) % 3 == 0:
            sets = [tuple(indexes[k : k + 3]) for k in range(0, len(indexes), 3)]
        found[quantity] = _live(record, sets or [(k,) for k in indexes])
    voltages, currents = (next(iter(sets), None) for sets in found.values())
    several = tuple(quantity for quantity, sets in found.items() if len(sets) > 1)
    return ChannelSets(voltages, currents, (field["X"], field["Y"]) if len(field) == 2 else None, several)


def _plain(text: str) -> str:
    return text.translate(_LOOKALIKES).upper().strip()


def _by_name(record: Record, indexes: list[int]) -> list[tuple[int, ...]]:
    """Triples whose names differ only in one character, which runs through the phases' letters."""
    names: dict[str, int] = {}
    for k in indexes:
        names.setdefault(_plain(record.channels[k].name), k)
    for lettering in _LETTERINGS:
        triples = (
            [name[:at] + letter + name[at + 1 :] for letter in lettering]
            for name in names
            for at in reversed(range(len(name)))
            if name[at] == lettering[0]
        )
        sets = [tuple(names[name] for name in triple) for triple in triples if all(name in names for name in triple)]
        if sets := [found for found in sets if not _contradicts_phase_fields(record, found)]:
            return sets
    return []


def _contradicts_phase_fields(record: Record, indexes: tuple[int, ...]) -> bool:
    """Three circuits numbered 1, 2 and 3 look like phases by name, but all give the same phase."""
    fields = {_plain(record.channels[k].phase) for k in indexes}
    return len(fields) == 1 and fields <= set("ABC")


def _by_phase_field(record: Record, indexes: list[int]) -> list[tuple[int, ...]]:
    def letter(channel: Channel) -> str:
        if field := re.fullmatch(r"L?([A-Z1-3])[NGE]?", _plain(channel.phase)):
            return field[1]
        named = re.search(r"(?<![A-Z])[IVU][_ ]?L?([ABC])(?![ABC])", _plain(channel.name))
        return named[1] if named else ""

    for lettering in _LETTERINGS:
        columns = [[k for k in indexes if letter(record.channels[k]) == wanted] for wanted in lettering]
        if all(columns):
            return list(zip(*columns, strict=False))
    return []


def _live(record: Record, sets: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    if len(sets) < 2:
        return sets
    swings = [max(_swing(record.channels[k]) for k in indexes) for indexes in sets]
    return [one for one, swing in zip(sets, swings, strict=True) if swing >= CHANNELS.min_live_fraction * max(swings)]


def _swing(channel: Channel) -> float:
    finite = channel.values[np.isfinite(channel.values)]
    return float(np.ptp(finite)) * unit_of(channel.unit)[1] if finite.size else 0.0
