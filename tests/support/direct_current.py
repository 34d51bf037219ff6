"""Simulated events on an HVDC bipole."""

from dataclasses import replace
from functools import cache

import numpy as np

from surgelab.algorithms.model.analysis import Analysis, Settings, TerminalSetup
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import Fault, Recorder, simulate

SPEED_KM_S = 297_000.0
FAULT = Fault("A-B", 170, "PG", 10)


def bipole(length_km=600.0, speed_km_s=SPEED_KM_S):
    return Line((Section("A", "B", length_km, v1_km_s=speed_km_s),), frequency_hz=0.0)


@cache
def _records(event, line, snr_db):
    recorder = Recorder(4e5, snr_db=snr_db, after_s=max(7e-3, 3.1 * line.total_travel_s))
    return simulate(line, event, recorder, losses="frequency-dependent")


def dc_event(event=FAULT, line=None, *, at="AB", channels="VP VN IP IN", snr_db=65, method="auto"):
    line = line or bipole()
    records = _records(event, line, snr_db)
    kept = {n: tuple(c for c in records[n].channels if c.name in channels.split()) for n in at}
    return Analysis(line, tuple(TerminalSetup(n, replace(records[n], channels=kept[n])) for n in at), Settings(method))


def with_values(analysis, change, at="AB"):
    """`change` takes a channel and gives its new values."""
    for setup in (setup for setup in analysis.terminals if setup.name in at):
        channels = tuple(replace(c, values=change(c)) for c in setup.record.channels)
        analysis = analysis.with_terminal(replace(setup, record=replace(setup.record, channels=channels)))
    return analysis


def through_capacitor(analysis):
    """As a pole's own sensor records it: without the steady level."""
    return with_values(analysis, lambda c: np.diff(c.values, prepend=c.values[0]))


def answer(analysis):
    return solve(analysis).location


def assert_found(location, km, within_km, status="located"):
    assert location.status == status, location.reason
    assert abs(location.distance_km - km) <= min(within_km, location.uncertainty_km)
