"""Finds the three-phase sets among a record's channels, from their names, phase fields and units."""

import re
from collections.abc import Callable

from surgelab.algorithms.model.analysis import Quantity
from surgelab.algorithms.model.placement import words
from surgelab.algorithms.model.record import Channel, Record

Indexes = tuple[int, ...]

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
_QUANTITY_WORD = re.compile(r"(?P<voltage>VOLT|TENS[AÃI]O|TENSI[OÓ]N|SPANNUNG)|CURR|CORR|STROM")
_QUANTITY_LETTER = re.compile(r"(?P<voltage>(?<![A-Z])(?<!\d )[VU](?![A-Z]{2}))|(?<![A-Z])(TW)?I(?![ND][A-Z]|MP)|AMP")
_CHANNEL_NUMBER = re.compile(r"^[A-Z]{0,2}\d+[\s_.:-]+|[\s_.:#(\[-]+\d+[)\]]?$")
_FIELD_NAME = re.compile(r"(?<![A-Z])H[_ -]?([XY])(?![A-Z])")


def unit_of(unit: str) -> tuple[Quantity | None, float]:
    """The quantity that a unit measures, and its size in volts, amperes or A/m."""
    text = re.sub(r"[\s\[\]()]|(?i:rms|peak|pri\w*|sec\w*)", "", unit)
    for prefix, factor in _PREFIXES.items():
        if text.startswith(prefix) and (quantity := _BASE_UNITS.get(text[len(prefix) :].lower())):
            return quantity, factor
    return None, 1.0


def to_primary(channel: Channel) -> float:
    return channel.ratio if channel.secondary and channel.ratio else 1.0


def to_si(channel: Channel) -> float:
    return unit_of(channel.unit)[1] * to_primary(channel)


def quantity_of(channel: Channel) -> Quantity | None:
    """By unit, else by name. A channel that says nothing is taken for a voltage, which assumes no direction."""
    if quantity := unit_of(channel.unit)[0]:
        return quantity
    if _OTHER_UNITS.search(channel.unit.strip()):
        return None
    name = plain(channel.name)
    if _FIELD_NAME.search(name):
        return "magnetic"
    # A word outweighs a letter, and the first of either decides: "Voltage A/Terminal i" is a voltage.
    said = _QUANTITY_WORD.search(name) or _QUANTITY_LETTER.search(name)
    return "current" if said and not said["voltage"] else "voltage"


def field_pair(record: Record) -> Indexes | None:
    """The channels H_x and H_y."""
    field = {m[1]: k for k, c in enumerate(record.channels) if (m := _FIELD_NAME.search(plain(c.name)))}
    return (field["X"], field["Y"]) if len(field) == 2 else None


def channel_sets(record: Record, quantity: Quantity) -> list[Indexes]:
    """Every set of phases A, B and C: by names, else by phase fields, else in threes; or each lone channel."""
    indexes = [k for k, c in enumerate(record.channels) if quantity_of(c) == quantity]
    with_unit = [k for k in indexes if unit_of(record.channels[k].unit)[0]]
    for pool in (with_unit, indexes):
        if sets := _by_name(record, pool) or _by_phase_field(record, pool):
            return sorted(sets)
    size = 1 if len(indexes) % 3 else 3
    return [tuple(indexes[k : k + size]) for k in range(0, len(indexes), size)]


def circuit_words(record: Record, indexes: Indexes) -> set[str]:
    """What a set's names and circuit field say besides the quantity and the phase: north and 1 in "IA1 North"."""
    if not indexes:
        return set()
    names = [plain(record.channels[k].name) for k in indexes]
    common = "".join(letters[0] if len(set(letters)) == 1 else " " for letters in zip(*names, strict=False))
    said = words(f"{common} {plain(record.channels[indexes[0]].circuit)}")
    return {word for word in said if not re.fullmatch(r"(tw)?[ivu]l?", word)}


def plain(text: str) -> str:
    """In capitals, with Latin letters for the Cyrillic ones that look like them."""
    return text.translate(_LOOKALIKES).upper().strip()


def _without_number(text: str) -> str:
    """Some recorders begin or end each name with its channel's number."""
    return _CHANNEL_NUMBER.sub("", plain(text), count=1)


def _by_name(record: Record, indexes: list[int]) -> list[Indexes]:
    """Triples whose names differ only in one character, which runs through the phases' letters."""
    for lettering in _LETTERINGS:
        sets: list[Indexes] = []
        for spelling in (plain, _without_number):
            left = sorted(set(indexes).difference(*sets))
            sets += _triples(record, left, lettering, spelling)
        if sets:
            return sets
    return []


def _triples(record: Record, indexes: list[int], lettering: str, spelling: Callable[[str], str]) -> list[Indexes]:
    """Where names repeat, as when only the circuit field tells them apart, the nth of each name go together."""
    named: dict[str, list[int]] = {}
    for k in indexes:
        named.setdefault(spelling(record.channels[k].name), []).append(k)
    sets: list[Indexes] = []
    for name in named:
        for at in (at for at in reversed(range(len(name))) if name[at] == lettering[0]):
            columns = (named.get(name[:at] + letter + name[at + 1 :], []) for letter in lettering)
            sets += [one for one in zip(*columns, strict=False) if not _contradicts_phase_fields(record, one)]
    return sets


def _contradicts_phase_fields(record: Record, indexes: Indexes) -> bool:
    """Three circuits numbered 1, 2 and 3 look like phases by name, but all give the same phase."""
    fields = {plain(record.channels[k].phase) for k in indexes}
    return len(fields) == 1 and fields <= set("ABC")


def _by_phase_field(record: Record, indexes: list[int]) -> list[Indexes]:
    def letter(channel: Channel) -> str:
        if field := re.fullmatch(r"L?([A-Z1-3])[NGE]?", plain(channel.phase)):
            return field[1]
        named = re.search(r"(?<![A-Z])[IVU][_ ]?L?([ABC])(?![ABC])", plain(channel.name))
        return named[1] if named else ""

    for lettering in _LETTERINGS:
        columns = [[k for k in indexes if letter(record.channels[k]) == wanted] for wanted in lettering]
        if all(columns):
            return list(zip(*columns, strict=False))
    return []
