"""One simulated fault as a travelling-wave recorder and the relays at each end record it."""

from dataclasses import replace
from functools import cache

import numpy as np

from support import locators
from support.locators import relay_records, reshaped
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.simulation import Fault, Recorder, simulate
from surgelab.formats import write

ENDS = (replace(end, neighbours_km=(33.0, 71.0), source=replace(end.source, bus_nf=8)) for end in locators.ENDS)
LINE = replace(locators.LINE, terminals=tuple(ENDS))
KM = 95.0
STATIONS = {"A": "Elm", "B": "Oak"}


@cache
def _fast(km):
    return simulate(LINE, Fault("A-B", km, "AG", 10.0, 40), Recorder(1e6, snr_db=60, before_s=1.5e-3, after_s=3e-3))


def waves(node, only="V"):
    """One quantity alone, which cannot show that a fault followed the fronts."""
    record = _fast(KM)[node]
    kept = tuple(channel for channel in record.channels if channel.name[0] in only)
    return replace(record, channels=kept, name=f"waves-{node}.cfg", station=STATIONS[node], device="TW")


def relay(node, km=KM, kind="AG", **names):
    named = {"name": f"relay-{node}.cfg", "station": STATIONS[node], "device": "Main"} | names
    return replace(relay_records(km, kind, line=LINE)[node], **named)


def backup(node, **names):
    """On other transformers, which read 2 % more."""
    return reshaped(relay(node, **{"name": f"backup-{node}.cfg", "device": "Backup"} | names), lambda x: 1.02 * x)


def healthy(node):
    """The relay's first cycle, over and over."""
    record = relay(node)
    return reshaped(record, lambda values: np.resize(values[: round(record.rate_hz / LINE.frequency_hz)], len(values)))


def unlocked(record):
    return replace(record, clock=replace(record.clock, error_s=None))


def written(folder, *records):
    """Their paths. A record's name may begin with folders."""
    for record in records:
        (folder / record.name).parent.mkdir(parents=True, exist_ok=True)
        write(record, folder / record.name)
    return [folder / record.name for record in records]


def together(**records):
    return Analysis(LINE, tuple(TerminalSetup.of(node, held) for node, held in records.items()))
