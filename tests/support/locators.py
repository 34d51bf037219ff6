"""Events for the tests of the impedance, feeder, magnetic and neural locators."""

from dataclasses import replace
from functools import cache

import numpy as np

from surgelab.algorithms.model.analysis import Analysis, Settings, TerminalSetup
from surgelab.algorithms.model.line import Line, Section, Source, Terminal
from surgelab.algorithms.simulation import Fault, Recorder, simulate
from surgelab.solving import solve
from surgelab.storage.examples import example

CONSTANTS = {"r1_ohm_km": 0.06, "l1_mh_km": 1.3, "c1_nf_km": 8.9, "r0_ohm_km": 0.3, "l0_mh_km": 3.9, "c0_nf_km": 6.0}
ENDS = (
    Terminal("A", (30.0,), source=Source(230, 3000, 12, 8)),
    Terminal("B", (45.0,), source=Source(230, 1800, 9, 0)),
)
LINE = Line((Section("A", "B", 140, **CONSTANTS),), frequency_hz=50, terminals=ENDS)
TEE = Line(
    tuple(Section(end, "T", km, **CONSTANTS) for end, km in (("A", 60), ("B", 80), ("C", 50))),
    frequency_hz=50,
    terminals=(*ENDS, Terminal("C", source=Source(230, 2500, 10, -4))),
)


@cache
def relay_records(km=90.0, kind="AG", ohm=10.0, line=LINE, section="A-B", **recorder):
    return simulate(line, Fault(section, km, kind, ohm, 40), Recorder(2000, snr_db=55, **recorder))


@cache
def loaded(name):
    return example(name).load()


def solved(line, records, method="impedance", **settings):
    setups = tuple(r if isinstance(r, TerminalSetup) else TerminalSetup(name, r) for name, r in records.items())
    return solve(Analysis(line, setups, Settings(method, **settings)))


def reshaped(record, change, initials="VI"):
    """The record with `change(values)` in place of the channels whose names start with one of the initials."""
    channels = (replace(c, values=change(np.array(c.values))) if c.name[0] in initials else c for c in record.channels)
    return replace(record, channels=tuple(channels))


def late(record, seconds):
    return replace(record, clock=replace(record.clock, start_ns=record.clock.start_ns + round(seconds * 1e9)))
