"""The settings and summary in a .HDR file or an event report, made into a device header."""

import cmath
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal

from surgelab.algorithms.model.header import DeviceHeader, DeviceLocation, DeviceMethod, ZoneSetting
from surgelab.algorithms.model.units import KM_PER_MILE

Settings = Mapping[str, str]
"""By name in capitals."""

LIGHT_KM_US = 0.299792458
MAX_REACTANCE_OHM_KM = 0.55
"""Of one thin conductor a phase, widely spaced. More than this for each unit of length shows that the unit is miles."""
PER_CENT_LENGTH = 100.0
"""The factory's length, which is left so to have locations in per cent."""

_MAX_LINE = 400
_LISTED = re.compile(r'"?([\w-]+)"? *,(.*)')
_ASSIGNED = re.compile(r"(?<![\w=-])(\w+) *:?=(.*?)(?=\s\w+ *:?=|$)")
_SUMMARY = re.compile(r"\b(Event|Location|Group|Freq|Frequency) *: *([^\s:]+)(?![^\s])")
_FAULT_TYPE = re.compile(r"(ABC|AB|BC|CA)G?|[ABC]G")
_QUANTITY = re.compile(r"([-+]?\d{1,9}(?:\.\d*)?) *(?:\(?([A-Za-z]+)\)?)?")
_KM_PER_UNIT = {"KM": 1.0, "MI": KM_PER_MILE, "MILES": KM_PER_MILE}
_LOCATIONS: dict[str, DeviceMethod] = {
    "DE_TW_LOCATION": "two-ended-wave",
    "TW_LOCATION": "two-ended-wave",
    **{f"SE_TW_LOCATION{k}": "one-ended-wave" for k in range(1, 5)},
    "DE_Z-BASED_LOCATION": "two-ended-impedance",
    "SE_Z-BASED_LOCATION": "one-ended-impedance",
    "Z_BASED_LOCATION": "one-ended-impedance",
    "LOCATION": "one-ended-impedance",
    "FAULT_LOCATION": "unstated",
}
_ZONE_NAMES: dict[Literal["phase", "ground"], tuple[str, str]] = {
    "phase": ("Z{0}MP Z{0}P", "P"),
    "ground": ("Z{0}MG", "G"),
}


def parse_settings(text: str) -> dict[str, str]:
    """From lines of `KEY,"value"`, `"KEY",value`, `KEY := value` or `KEY = value`, and a summary's `Label: value`."""
    settings: dict[str, str] = {}
    idle_group = False
    for line in (line[:_MAX_LINE].strip() for line in text.split("\n")):
        if line.startswith("["):
            group = re.fullmatch(r"\[S?(\d)\]", line)
            idle_group = bool(group and settings.get("GROUP", group[1]) != group[1])
        listed = _LISTED.fullmatch(line)
        pairs = [listed.groups()] if listed else _ASSIGNED.findall(line) or _SUMMARY.findall(line)
        for key, value in () if idle_group else pairs:
            settings.setdefault(key.upper(), value.strip(' \t"'))
    return settings


def positive(settings: Settings, *keys: str) -> float | None:
    """The first of these settings that is a number above zero, as against OFF or absent."""
    return next((value for key in keys if (value := _number(settings, key)) and value > 0), None)


def _number(settings: Settings, key: str) -> float | None:
    return float(match[1]) if (match := _QUANTITY.fullmatch(settings.get(key, ""))) else None


def current_ratio(settings: Settings) -> float | None:
    """Of the line's current. Two inputs that are added are scaled to the larger ratio."""
    inputs = {"IX": "X", "COMB": "WX"}.get(settings.get("LINEI", ""), "W")
    return max(positive(settings, f"CTR{letter}", "CTR") or 0 for letter in inputs) or None


def device_header(settings: Settings) -> DeviceHeader:
    ctr, ptr = current_ratio(settings), positive(settings, "PTR", "PTRY")
    event = next(iter(settings.get("EVENT_TYPE", settings.get("EVENT", "")).split()), "")
    rotations: dict[str, Literal["ABC", "ACB"]] = {"ABC": "ABC", "ACB": "ACB"}
    header = DeviceHeader(
        station=settings.get("SID") or settings.get("TID", ""),
        line_name=settings.get("RID", ""),
        rotation=rotations.get(settings.get("PHROT", "")),
        voltage_kv=_voltage_kv(settings, ptr),
        current_ratio=ctr,
        voltage_ratio=ptr,
        fault_type=event if _FAULT_TYPE.fullmatch(event) else "",
    )
    return _with_distances(_with_impedances(header, settings, ptr / ctr) if ptr and ctr else header, settings)


def _voltage_kv(settings: Settings, ptr: float | None) -> float | None:
    if not (ptr and (secondary_v := positive(settings, "VNOM", "VNOMY"))):
        return None
    # Some models are set between phases (100 to 120 V), and others from phase to ground (58 to 69 V).
    return secondary_v * ptr / 1e3 * (math.sqrt(3) if secondary_v < 85 else 1)


def _with_impedances(header: DeviceHeader, settings: Settings, to_primary: float) -> DeviceHeader:
    def impedance(name: str) -> complex | None:
        ohm, degrees = positive(settings, f"{name}MAG"), positive(settings, f"{name}ANG")
        return cmath.rect(ohm * to_primary, math.radians(degrees)) if ohm and degrees and degrees <= 90 else None

    capacitor_ohm = 0.0 if settings.get("ESERCMP") == "N" or settings.get("XC") == "OFF" else _number(settings, "XC")
    return replace(
        header,
        z1_ohm=impedance("Z1"),
        z0_ohm=impedance("Z0"),
        series_capacitor_ohm=capacitor_ohm and abs(capacitor_ohm) * to_primary,
        zones=tuple(_zones(settings, to_primary)),
    )


def _zones(settings: Settings, to_primary: float) -> Iterator[ZoneSetting]:
    """A .HDR file also lists the reaches of zones that are not enabled."""

    def enabled(number: int, *keys: str) -> bool:
        count = next((settings[key] for key in keys if key in settings), "5")
        return count[:1].isdecimal() and number <= int(count[0])

    for number in range(1, 6):
        reverse = settings.get(f"DIR{number}") == "R"
        for loops, (mho_keys, letter) in _ZONE_NAMES.items():
            mho = positive(settings, *mho_keys.format(number).split())
            if mho and enabled(number, f"E21M{letter}", f"E21{letter}"):
                yield ZoneSetting(number, loops, mho * to_primary, None, reverse)
            reach, resistive = (positive(settings, f"{axis}{letter}{number}") for axis in "XR")
            if reach and resistive and enabled(number, f"E21X{letter}"):
                yield ZoneSetting(number, loops, reach * to_primary, resistive * to_primary, reverse)


def _with_distances(header: DeviceHeader, settings: Settings) -> DeviceHeader:
    length = positive(settings, "TWLL", "LL")
    stated_km = _KM_PER_UNIT.get(settings.get("LLUNIT", "").upper())
    if not stated_km and length == PER_CENT_LENGTH:
        return header
    in_miles = length and header.z1_ohm and header.z1_ohm.imag / length > MAX_REACTANCE_OHM_KM
    unit_km = stated_km or (KM_PER_MILE if in_miles else 1.0)
    length_km, speed = length and length * unit_km, positive(settings, "LPVEL")
    # With a length for the waves, the impedance locator may count in another unit.
    own_length = positive(settings, "LLR", "LL")
    locations = tuple(_locations(settings, length_km / own_length if length_km and own_length else unit_km))
    by_speed_us = length_km / (speed * LIGHT_KM_US) if length_km and speed else None
    return replace(
        header,
        length_km=length_km,
        length_unit_assumed=not stated_km and bool(length or locations),
        travel_time_us=positive(settings, "TWLPT") or by_speed_us,
        locations=locations,
    )


def _locations(settings: Settings, bare_unit_km: float) -> list[DeviceLocation]:
    """The relay writes $$$$$$$ for a location that it lacks, and repeats the one that it reports."""
    found = []
    for key, method in _LOCATIONS.items():
        if match := _QUANTITY.fullmatch(settings.get(key, "")):
            unit = (match[2] or "").upper()
            distance_km = float(match[1]) * _KM_PER_UNIT.get(unit, bare_unit_km)
            found.append(DeviceLocation("two-ended-impedance" if unit == "ME" else method, distance_km))
    if found and found[-1].method == "unstated":
        reported = next(one for one in found if one.distance_km == found[-1].distance_km)
        return [reported, *(one for one in found[:-1] if one is not reported)]
    return found
