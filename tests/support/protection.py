"""Relay records whose every value is known: steady phasors on a line with no capacitance, switched at set times."""

from dataclasses import replace
from functools import cache

import numpy as np

from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.header import DeviceHeader, DeviceLocation, ZoneSetting
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.record import Channel, Clock, Record, StatusChannel
from surgelab.solving import solve

HZ, RATE_HZ, LENGTH_KM, FAULT_KM = 60.0, 2000.0, 100.0, 30.0
Z1, Z0 = 4 + 40j, 25 + 130j
LINE = Line(
    (
        Section(
            "A",
            "B",
            LENGTH_KM,
            r1_ohm_km=Z1.real / LENGTH_KM,
            l1_mh_km=Z1.imag / LENGTH_KM / (2e-3 * np.pi * HZ),
            c1_nf_km=0.01,
            r0_ohm_km=Z0.real / LENGTH_KM,
            l0_mh_km=Z0.imag / LENGTH_KM / (2e-3 * np.pi * HZ),
        ),
    ),
    frequency_hz=HZ,
)
VOLTS, LOAD_A = 132e3, 400 * np.exp(-0.2j)
INFEED_A = {"A": 4000 * np.exp(-1.45j), "B": 1800 * np.exp(-1.45j)}
INCEPTION_S, TRIGGER_S, CLEARING_S, DURATION_S = 0.2, 0.205, 0.28, 0.6
PICKUP_S, TRIP_S, BREAKER_S = 0.208, {"A": 0.22, "B": 0.235}, 0.27
START_NS = 1_700_000_000 * 10**9
ZONES = (
    ZoneSetting(1, "ground", 32.0),
    ZoneSetting(2, "ground", 48.0, 30.0),
    ZoneSetting(3, "phase", 10.0, None, True),
)


def _states(name, external, rotation):
    """Voltages and currents under load, and with phase A bolted to the ground at the fault, or beyond B."""
    three = np.exp(-2j * np.pi / 3 * np.arange(3) * (1 if rotation == "ABC" else -1))
    sign, fraction = (1, FAULT_KM / LENGTH_KM) if name == "A" else (-1, 1 - FAULT_KM / LENGTH_KM)
    series = fraction * (np.eye(3) * Z1 + (Z0 - Z1) / 3)
    load = sign * LOAD_A * three
    fault = load + np.array([sign * INFEED_A["A"] / 4 if external else INFEED_A[name], 0, 0])
    there = VOLTS * three * [0.6 * external, 1, 1]
    return np.r_[VOLTS * three + series @ load, load], np.r_[there + series @ fault, fault]


@cache
def relay_record(name, *, external=False, rotation="ABC", late_ns=0, rate_hz=RATE_HZ, fillers=40):
    times_s = np.arange(round(DURATION_S * rate_hz)) / rate_hz
    load, fault = _states(name, external, rotation)
    during, after = (times_s >= INCEPTION_S) & (times_s < CLEARING_S), times_s >= CLEARING_S
    phasors = np.where(during, fault[:, None], np.where(after & (not external), 0, load[:, None]))
    waves = np.sqrt(2) * (phasors * np.exp(2j * np.pi * HZ * times_s)).real
    waves += np.random.default_rng(ord(name)).normal(size=waves.shape) * np.repeat([20.0, 0.2], 3)[:, None]
    channels = tuple(
        Channel(kind + phase, unit, values, phase, ratio=ratio)
        for (kind, unit, ratio), three in zip((("V", "V", 2000), ("I", "A", 400)), (waves[:3], waves[3:]), strict=True)
        for phase, values in zip("ABC", three, strict=True)
    )

    def between(start_s, end_s=np.inf):
        return (times_s >= start_s - 1e-9) & (times_s < end_s - 1e-9)

    statuses = {f"OUT{k}": between(0.21 + k * 1e-3, 0.4) for k in range(fillers)} | {
        "SPARE": between(1),
        "TRIP LED": between(0.21),
        "52A": ~between(BREAKER_S),
        "TRIP": between(TRIP_S[name], 0.35),
        "Z1 PKP": between(PICKUP_S, 0.3),
    }
    own_km = FAULT_KM + 1 if name == "A" else LENGTH_KM - FAULT_KM - 2
    header = DeviceHeader(zones=ZONES * (name == "A"), fault_type="AG", locations=(DeviceLocation("unstated", own_km),))
    start_ns = START_NS + late_ns
    return Record(
        channels,
        rate_hz,
        Clock(start_ns, start_ns + round(TRIGGER_S * 1e9)),
        tuple(StatusChannel(*pair) for pair in statuses.items()),
        frequency_hz=HZ,
        name=f"{name}.cfg",
        header=header,
    )


def relay_event(at="AB", **options):
    return Analysis(LINE, tuple(TerminalSetup(name, relay_record(name, **options)) for name in at))


@cache
def solved_relays(at="AB", **options):
    return solve(relay_event(at, **options))


def with_record(analysis, name, **changes):
    setup = analysis.terminal(name)
    return analysis.with_terminal(replace(setup, record=replace(setup.record, **changes)))
