"""Makes the records of resources/examples/trip: python docs/trip_example.py

The tests' lumped network gives the waveforms. A plain model of a distance relay at each end, in a permissive
overreaching scheme, gives the status channels, the instant of tripping and the header's answer.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from support.relay_events import HZ, OMEGA, Grid, Short, Trip, relay_event  # noqa: E402
from surgelab.algorithms.model.header import DeviceHeader, DeviceLocation, ZoneSetting  # noqa: E402
from surgelab.algorithms.model.record import StatusChannel  # noqa: E402
from surgelab.formats import write  # noqa: E402
from surgelab.storage.examples import example  # noqa: E402
from surgelab.storage.lines import read_line  # noqa: E402

EXAMPLE = example("trip")
FOLDER = ROOT / "resources" / "examples" / "trip"
LINE = read_line(FOLDER / "line.toml")
SECTION = LINE.sections[0]
Z1 = complex(SECTION.r1_ohm_km, OMEGA * SECTION.l1_mh_km / 1e3) * SECTION.length_km
Z0 = complex(SECTION.r0_ohm_km, OMEGA * SECTION.l0_mh_km / 1e3) * SECTION.length_km
FAULT = Short(0.104, "AG", ohm=4.0)
CYCLE = 64
"""In samples."""
RATE_HZ = CYCLE * HZ
REACHES = {1: 0.8, 2: 1.3}
RATIOS = {"V": 2000.0, "A": 400.0}
# Typical of a digital channel, and of a breaker whose contacts part after two cycles.
CHANNEL_S, BREAKER_S = 0.010, 0.040
MIN_LOOP_A = 600.0


def records(*trips):
    return relay_event(FAULT, *trips, grid=Grid(LINE, EXAMPLE.distance_km), samples_a_cycle=CYCLE)


def ground_loop(record):
    """Phase A's loop impedance and current, from a full-cycle Fourier filter."""
    kernel = 2**0.5 / CYCLE * np.exp(2j * np.pi * np.arange(CYCLE) / CYCLE)
    va, _, _, ia, ib, ic = (np.convolve(c.values, kernel)[: record.samples] for c in record.channels)
    amperes = ia + (Z0 - Z1) / (3 * Z1) * (ia + ib + ic)
    return va / amperes, np.abs(amperes)


def zones(record):
    """When each mho element is picked up: after a quarter cycle inside its circle."""
    ohms, amperes = ground_loop(record)
    inside = {n: (abs(ohms - k * Z1 / 2) < abs(k * Z1 / 2)) & (amperes > MIN_LOOP_A) for n, k in REACHES.items()}
    return {n: np.all([delayed(on, k / RATE_HZ) for k in range(CYCLE // 4)], axis=0) for n, on in inside.items()}


def delayed(flags, seconds):
    return np.r_[np.zeros(round(seconds * RATE_HZ), bool), flags][: len(flags)]


def elements(pair, end):
    own, other = zones(pair[end]), zones(pair["B" if end == "A" else "A"])
    permitted = delayed(other[2], CHANNEL_S)
    return {"Z1G": own[1], "Z2G": own[2], "KEY": own[2], "PT RX": permitted, "TRIP": own[1] | (own[2] & permitted)}


def first_s(flags):
    return float(np.argmax(flags)) / RATE_HZ


def header(record, end, parting_s):
    """The relay's own place is by the reactance method, over the last cycle before either breaker moves."""
    ohms = ground_loop(record)[0][round(parting_s * RATE_HZ) - 1]
    return DeviceHeader(
        station=LINE.terminal(end).station,
        line_name=LINE.name,
        length_km=SECTION.length_km,
        z1_ohm=Z1,
        z0_ohm=Z0,
        voltage_kv=230.0,
        current_ratio=RATIOS["A"],
        voltage_ratio=RATIOS["V"],
        zones=tuple(ZoneSetting(n, loops, k * abs(Z1)) for n, k in REACHES.items() for loops in ("phase", "ground")),
        fault_type=FAULT.kind,
        locations=(DeviceLocation("one-ended-impedance", round(float(ohms.imag) / Z1.imag * SECTION.length_km, 1)),),
    )


def main():
    parting_s = {end: first_s(elements(records(), end)["TRIP"]) + BREAKER_S for end in "AB"}
    pair = records(*(Trip(at_s, end) for end, at_s in parting_s.items()))
    for end, record in pair.items():
        states = elements(pair, end) | {"52A": record.times_s() < parting_s[end]}
        trigger_ns = record.clock.start_ns + round(first_s(states["TRIP"]) * 1e9)
        finished = replace(
            record,
            channels=tuple(replace(c, phase=c.name[1], ratio=RATIOS[c.unit]) for c in record.channels),
            status_channels=tuple(StatusChannel(*state) for state in states.items()),
            clock=replace(record.clock, trigger_ns=trigger_ns, error_s=0.0),
            station=LINE.terminal(end).station,
            device="SIMULATED RELAY",
            header=header(record, end, min(parting_s.values())),
        )
        write(finished, FOLDER / f"{end}.cfg")


if __name__ == "__main__":
    main()
