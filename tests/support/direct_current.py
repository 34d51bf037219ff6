"""Simulated events on an HVDC bipole."""

from functools import cache

from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.simulation import Fault, Recorder, simulate

SPEED_KM_S = 297_000.0


def bipole(length_km=800.0, speed_km_s=SPEED_KM_S):
    return Line((Section("A", "B", length_km, v1_km_s=speed_km_s),), frequency_hz=0.0)


@cache
def pole_records(km, fault_type="PG", ohms=10.0, *, length_km=800.0, section="A-B", snr_db=70.0, rate_hz=5e5):
    recorder = Recorder(rate_hz, snr_db=snr_db, after_s=max(8e-3, 3.2 * length_km / SPEED_KM_S))
    fault = Fault(section, km, fault_type, ohms)
    return simulate(bipole(length_km), fault, recorder, losses="frequency-dependent")
