"""A line with every key of format 2, and records that carry a relay's settings."""

import cmath
import math
from dataclasses import replace

from surgelab.algorithms.model.header import DeviceHeader, DeviceLocation
from surgelab.algorithms.model.line import ConfirmedFault, Line, MeasuredSpeed, Section, Terminal
from surgelab.formats import write
from surgelab.storage.lines import read_line

EQUIPPED = Line(
    (Section("A", "B", 113.42, v1_km_s=298700.0, shared_tower=True),),
    "North - South",
    50.0,
    (Terminal("A", (), 0.0, None, "NORTH", 49.2, "bus", 136.0, True, 1.02, 0.98, 2000.0, 400.0),),
    "ACB",
    230.0,
    (ConfirmedFault("A-B", 80.1, 80.42, "11 March", 0.1, ("A", "B"), 113.0, 297600.0),),
    (MeasuredSpeed(297600.0, 150.0, "11 March", "overhead", 113.0),),
)
SETTINGS = DeviceHeader(
    length_km=113.42,
    travel_time_us=379.71,
    z1_ohm=cmath.rect(47.9, math.radians(80)),
    fault_type="CAG",
    locations=(DeviceLocation("two-ended-wave", 36.6),),
)
"""For the two-ended example."""


def line_of(folder, text):
    (folder / "line.toml").write_text(text, "utf-8")
    return read_line(folder / "line.toml")


def with_headers(analysis, **headers):
    """The records of the nodes named, with these headers and no line."""
    setups = (analysis.terminal(node) for node in headers)
    terminals = tuple(replace(s, record=replace(s.record, header=headers[s.name])) for s in setups)
    return replace(analysis, line=None, terminals=terminals)


def between(north, south, length_km=113.42, name=""):
    terminals = Terminal("A", station=north), Terminal("B", station=south)
    return Line((Section("A", "B", length_km),), name, terminals=terminals)


def write_event(analysis, folder, *stations, day=0):
    """Its records as 1.cfg and 2.cfg, made at these stations."""
    folder.mkdir(parents=True)
    for number, (setup, station) in enumerate(zip(analysis.terminals, stations, strict=False), 1):
        clock = replace(
            setup.record.clock, start_ns=setup.record.clock.start_ns + day * 86_400 * 10**9, trigger_ns=None
        )
        write(replace(setup.record, station=station, clock=clock), folder / f"{number}.cfg")
