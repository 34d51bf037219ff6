"""Fast records of the events that are not one clean fault on the line."""

from dataclasses import replace
from functools import cache

import numpy as np

from support.waves import BUSY_LINE
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.line import Source, Terminal
from surgelab.algorithms.simulation import Fault, Recorder, Stroke, neighbour_section, simulate

RATE_HZ = 5e5
LOADED_LINE = replace(
    BUSY_LINE,
    terminals=(
        Terminal("A", (47, 83), source=Source(angle_deg=12, bus_nf=8)),
        Terminal("B", (61,), source=Source(angle_deg=-12, bus_nf=8)),
    ),
)
BEHIND_A = Fault(neighbour_section(LOADED_LINE, "A"), 20, "BG", 10, 80)


@cache
def records_of(event, after_s=5e-3, snr_db=60, line=LOADED_LINE, losses="constant"):
    recorder = Recorder(RATE_HZ, snr_db=snr_db, before_s=2e-3, after_s=after_s)
    return simulate(line, event, recorder, losses=losses, seed=1)


def analysis_of(records, at="AB", only="VI", line=LOADED_LINE):
    """The line is given as users give it, without its neighbours."""
    kept = {name: replace(r, channels=tuple(c for c in r.channels if c.name[0] in only)) for name, r in records.items()}
    return Analysis(replace(line, terminals=()), tuple(TerminalSetup(name, kept[name]) for name in at))


def changed(record, change, initials="VI"):
    """`change` takes and returns a channel's values."""
    channels = (replace(c, values=change(c.values)) if c.name[0] in initials else c for c in record.channels)
    return replace(record, channels=tuple(channels))


def reversed_at(records, name):
    return {**records, name: changed(records[name], np.negative, "I")}


def band_passed(records):
    """As a recorder of fronts alone: a first-order high-pass at 10 kHz."""
    decay = np.exp(-2 * np.pi * 1e4 / RATE_HZ * np.arange(100))

    def filtered(values):
        return np.convolve(np.diff(values, prepend=values[0]), decay)[: len(values)]

    return {name: changed(record, filtered) for name, record in records.items()}


def followed_by(first, second, delay_s):
    """The second event's changes from load, added to the first's records, or to the records given. Neither feels the
    other.
    """
    harmless = {"peak_ka": 1e-9} if isinstance(second, Stroke) else {"resistance_ohm": 1e9}
    disturbed, healthy = (records_of(event, 9e-3, None) for event in (second, replace(second, **harmless)))
    delay, records = round(delay_s * RATE_HZ), {}
    for name, record in (first if isinstance(first, dict) else records_of(first, 9e-3)).items():
        triples = zip(record.channels, disturbed[name].channels, healthy[name].channels, strict=True)
        channels = (
            replace(own, values=own.values + np.pad(after.values - before.values, (delay, 0))[:-delay])
            for own, after, before in triples
        )
        records[name] = replace(record, channels=tuple(channels))
    return records
