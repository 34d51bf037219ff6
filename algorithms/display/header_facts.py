"""A device's header in words."""

import cmath
import math

from surgelab.algorithms.model.header import DeviceHeader, ZoneSetting
from surgelab.algorithms.model.messages import Distance, Message, joined


def header_facts(header: DeviceHeader) -> list[Message]:
    """A line for each thing that it states."""
    h = header
    facts = [
        h.station and Message("Station: {name}", name=h.station),
        h.line_name and Message("Line or relay: {name}", name=h.line_name),
        h.voltage_kv and Message("Nominal voltage: {kv:.4g} kV", kv=h.voltage_kv),
        h.length_km and Message("Length: {length}", length=Distance(h.length_km)),
        h.travel_time_us and Message("Travel time: {us:.2f} µs", us=h.travel_time_us),
        h.z1_ohm and _impedance("Z1", h.z1_ohm),
        h.z0_ohm and _impedance("Z0", h.z0_ohm),
        h.series_capacitor_ohm and Message("Series capacitor: {ohm:.2f} Ω primary", ohm=h.series_capacitor_ohm),
        h.current_ratio and Message("Current ratio: {ratio:g}", ratio=h.current_ratio),
        h.voltage_ratio and Message("Voltage ratio: {ratio:g}", ratio=h.voltage_ratio),
        h.rotation and Message("Phase rotation: {order}", order=h.rotation),
        *map(_zone, h.zones),
        h.fault_type and Message("Fault type: {name}", name=h.fault_type),
        *(Message("Location: {at} ({method})", at=Distance(p.distance_km), method=p.label) for p in h.locations),
        h.length_unit_assumed and Message("It names no unit of length: check whether it counts kilometres or miles."),
    ]
    return [fact for fact in facts if isinstance(fact, Message)]


def _impedance(name: str, ohm: complex) -> Message:
    degrees = math.degrees(cmath.phase(ohm))
    return Message("{name}: {ohm:.2f} Ω primary at {degrees:.1f}°", name=name, ohm=abs(ohm), degrees=degrees)


def _zone(zone: ZoneSetting) -> Message:
    values = {"number": zone.number, "ohm": zone.reach_ohm}
    parts = [
        Message("Zone {number}, phase: {ohm:.2f} Ω primary", **values)
        if zone.loops == "phase"
        else Message("Zone {number}, ground: {ohm:.2f} Ω primary", **values),
        Message("resistive reach {ohm:.2f} Ω", ohm=zone.resistive_reach_ohm) if zone.resistive_reach_ohm else "",
        Message("reverse") if zone.reverse else "",
    ]
    return joined(", ", parts)
