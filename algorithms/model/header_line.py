"""The line as the settings in the records' headers describe it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.header import DeviceHeader
from surgelab.algorithms.model.impedances import CONSTANTS, constants_of
from surgelab.algorithms.model.line import LIGHT_KM_S, Line, Origin, Section, Terminal
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.placement import sites


@dataclass(frozen=True)
class HeaderParameters:
    length_tolerance: float = derived(0.03, "one end may be set to the route's length and the other to the conductor's")
    overhead_c: tuple[float, float] = derived((0.93, 1.0), "slower is part cable, or a setting left at its default")
    cable_c: tuple[float, float] = derived((0.45, 0.7), "permittivities from 2 to 5")


HEADERS = HeaderParameters()


def line_from_headers(analysis: Analysis, ends: Sequence[str] = ()) -> Line | None:
    """A plain line between two ends; None where no header gives its length. Raises InputError where they differ."""
    records, (start, end, *_) = analysis.records, ends or sites(analysis)
    stating = [record for record in records if record.header.length_km]
    if not stating or any(setup.name not in (start, end) for setup in analysis.terminals):
        return None
    # One that names its unit comes first, and is believed.
    lead = min(stating, key=lambda record: record.header.length_unit_assumed)
    length_km, headers = lead.header.length_km or 0.0, [lead.header, *(record.header for record in records)]
    for other in stating:
        if not same_length(other.header.length_km, length_km):
            sides = {"one": lead.name, "other": other.name, "this": Distance(length_km)}
            raise InputError(
                Message(
                    "the settings in {one} give a line of {this:g}, and those in {other} one of {that:g}; "
                    "give the line's length, if both are records of it",
                    that=Distance(other.header.length_km or 0.0),
                    **sides,
                )
            )
    frequency_hz = next(filter(None, (record.frequency_hz for record in records)), None)
    values = _wave_speed(length_km, _first_stated(headers, "travel_time_us"))
    for sequence in "10":
        if frequency_hz and (ohm := _first_stated(headers, f"z{sequence}_ohm")):
            values |= constants_of(ohm, sequence, length_km, frequency_hz)
    return Line(
        (Section(start, end, length_km, **values),),
        _first_stated(headers, "line_name") or "",
        frequency_hz,
        tuple(_terminal(setup, headers) for setup in sorted(analysis.terminals, key=lambda setup: setup.name != start)),
        _first_stated(headers, "rotation"),
        _first_stated(headers, "voltage_kv"),
        origin=Origin("settings", tuple(dict.fromkeys(record.name for record in stating))),
    )


def line_at_length(line: Line, length_km: float) -> Line:
    """A plain line at the user's length. What settings gave for the whole line stays: its ohms and its travel time."""
    (section,) = line.sections
    values: dict[str, Any] = {"length_km": length_km}
    if not (line.origin and line.origin.kind == "settings"):
        return replace(line, sections=(replace(section, **values),))
    for key in (key for keys in CONSTANTS.values() for key in keys if getattr(section, key)):
        values[key] = getattr(section, key) * section.length_km / length_km
    if section.v1_km_s:
        values |= {"v1_km_s": None} | _wave_speed(length_km, 1e6 * section.travel_s())
    return replace(line, sections=(replace(section, **values),), origin=None)


def station_at(setup: TerminalSetup) -> str:
    """As the settings of any device there give it, or else as the first record that names one does."""
    names = (*(record.header.station for record in setup.records), *(record.station for record in setup.records))
    return next(filter(None, names), "")


def same_length(one_km: float | None, other_km: float) -> bool:
    return one_km is None or abs(one_km / other_km - 1) <= HEADERS.length_tolerance


def origin_warnings(analysis: Analysis) -> tuple[str, ...]:
    """What is left in doubt about a line that the records found for themselves."""
    if not ((line := analysis.line) and line.origin):
        return ()
    headers = [record.header for record in analysis.records]
    if line.origin.kind == "settings":
        return _settings_warnings(line, headers)
    stations = {station_at(setup) for setup in analysis.terminals} - {""}
    if len(stations) != 1 or any(header.length_km for header in headers):
        return ()
    names = {"file": line.origin.files[0], "station": stations.pop()}
    return (Message("{file} was chosen by one station, {station}: check that the record is of this line.", **names),)


def _settings_warnings(line: Line, headers: list[DeviceHeader]) -> tuple[str, ...]:
    warnings = []
    if all(header.length_unit_assumed for header in headers if header.length_km):
        warnings.append(
            Message(
                "The settings give the line's length as {length:g} with no unit, and it was taken for kilometres. "
                "If it is miles, so is the distance: give the length.",
                length=line.length_km,
            )
        )
    ohm = _first_stated(headers, "series_capacitor_ohm")
    if ohm and not any(terminal.series_capacitor_ohm for terminal in line.terminals):
        where = Message("The settings give a series capacitor of {ohm:.1f} Ω, but not its place on the line.", ohm=ohm)
        warnings.append(where)
    return tuple(warnings)


def _first_stated(headers: list[DeviceHeader], name: str) -> Any:
    return next(filter(None, (getattr(header, name) for header in headers)), None)


def _wave_speed(length_km: float, travel_us: float | None) -> dict[str, Any]:
    speed_km_s = 1e6 * length_km / travel_us if travel_us else 0.0
    for kind, (least, most) in (("overhead", HEADERS.overhead_c), ("cable", HEADERS.cable_c)):
        if least <= speed_km_s / LIGHT_KM_S <= most:
            return {"kind": kind, "v1_km_s": speed_km_s}
    return {}


def _terminal(setup: TerminalSetup, all_headers: list[DeviceHeader]) -> Terminal:
    # The ratios are the main record's alone: another device may be on other transformers.
    own = setup.record.header
    terminal = Terminal(
        setup.name, station=station_at(setup), voltage_ratio=own.voltage_ratio, current_ratio=own.current_ratio
    )
    seen_ohm = _first_stated(all_headers, "series_capacitor_ohm")
    # A capacitor that only the other end has ahead of it lies behind this end's voltage transformer.
    if seen_ohm and any(record.header.series_capacitor_ohm == 0 for record in setup.records):
        return replace(terminal, series_capacitor_ohm=seen_ohm, capacitor_side="bus")
    return terminal
