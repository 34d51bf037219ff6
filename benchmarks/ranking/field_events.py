"""Events as the field gives them: untransposed lines, neighbours and taps that no file lists, and real transformers.

Each mode of the line is a ladder, solved by itself in the Laplace domain. The modes meet only at the fault.
"""

import math
from dataclasses import dataclass

import numpy as np
from instruments import random_instrument
from towers import random_tower

from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.line import LIGHT_KM_S, Line, Section
from surgelab.algorithms.model.location import FAULT_TYPES
from surgelab.algorithms.simulation.fault import BALANCED, Fault
from surgelab.algorithms.simulation.laplace import LaplaceGrid

SHORT_SIEMENS = 1e4
RECORDERS = ("VI", "VI", "I", "I", "fronts of I", "fronts of I", "fronts of V", "fronts of V", "V")


@dataclass(frozen=True)
class Rung:
    """A stretch of line away from the fault, and the admittance at its far end."""

    waves: np.ndarray
    km: float
    siemens: np.ndarray
    terminal: str = ""
    line_follows: bool = False
    """The terminal's own line leads on from it, as for a fault behind it."""


def fold(rungs):
    """The ladder's input admittance; and each terminal's voltage and current, for one volt at its start."""
    onward, seen = 0, {}
    for rung in reversed(rungs):
        (propagation, surge), load = rung.waves, rung.siemens + onward
        if rung.terminal:
            seen[rung.terminal] = np.stack([np.ones_like(surge), (onward if rung.line_follows else -load) + 0 * surge])
        travel = np.exp(-propagation * rung.km)
        forward, returned = surge + load, (surge - load) * travel * travel
        scale = surge / (forward + returned)
        onward, seen = scale * (forward - returned), {end: 2 * scale * travel * at for end, at in seen.items()}
    return onward, seen


def response(sides, basis):
    """For an ampere into each phase at the fault: the voltages there, and each terminal's voltages and currents."""
    (left, at_left), (right, at_right) = map(fold, sides)
    ohm = 1 / (left + right)
    return ohm, {end: ohm * at for end, at in (at_left | at_right).items()}, basis


def station(draw, s, kv, omega):
    """A transformer's infeed, and the stray capacitance."""
    ohm = kv / (3 * 10 ** draw.random())
    return 1 / (ohm / 14 + s * ohm / omega) + s * 1e-9 * 1.5 * 15 ** draw.random()


def remote_station(draw, s, kv, omega):
    """With lines from which nothing comes back in time."""
    return station(draw, s, kv, omega) + draw.randrange(4) / 380 * s / (s + draw.uniform(2e3, 1e4))


def networks(draw, s, tower, kv, omega, length_km, km, where):
    """The response of each set of modes, with its sign in the recorded circuit. Two circuits have two sets."""
    double, terms = len(tower.wires) == 6, tower.terms(s)
    basis = tower.basis(double)
    single = tower.waves(s, terms, basis, 0)
    own = tower.waves(s, terms, basis, 1) if double else single

    def neighbour(neighbour_km):
        return Rung(single, neighbour_km, remote_station(draw, s, kv, omega))

    buses = {
        end: station(draw, s, kv, omega)
        + sum(fold([neighbour(draw.uniform(5, 180))])[0] for _ in range(draw.choice([0, 0, 1, 1, 1, 2, 2, 3, 4])))
        for end in "AB"
    }
    if where == "outside":
        (near, far), neighbour_km = draw.sample("AB", 2), draw.uniform(10, 180)
        beyond_km = neighbour_km * draw.uniform(0.005, 0.95)
        inward = [Rung(single, beyond_km, buses[near], near, True), Rung(own, length_km, buses[far], far)]
        return [(1, response([inward, [neighbour(neighbour_km - beyond_km)]], basis))]
    runs = {"A": km, "B": length_km - km}
    sides = [[Rung(own, run_km, buses[end] / (1 + double), end)] for end, run_km in runs.items()]
    if double:
        opposed = tower.basis(-1)
        between = tower.waves(s, terms, opposed, -1)
        shorted = [[Rung(between, run_km, SHORT_SIEMENS, end)] for end, run_km in runs.items()]
        return [(1, response(sides, basis)), (1 if where == "line" else -1, response(shorted, opposed))]
    if draw.random() < 0.12:
        side, fraction = sides[draw.random() * length_km > km], draw.uniform(0.05, 0.95)
        spur = Rung(single, 0.3 * 100 ** draw.random(), 1 / (kv**2 / 40 + s * kv**2 / 400 / omega) + s * 3e-9)
        last = side.pop()
        side += [Rung(own, last.km * fraction, fold([spur])[0])]
        side += [Rung(own, last.km * (1 - fraction), last.siemens, last.terminal)]
    return [(1, response(sides, basis))]


def conductance(fault):
    on = np.isin(range(3), fault.phases) * 1.0
    return (np.diag(on) - (not fault.grounded) * np.outer(on, on) / on.sum()) / fault.resistance_ohm


def fault_currents(draw, grid, ohm, fault, phasors, omega, start_s):
    """Into the network. One fault to ground in eight spreads to a second phase within the record."""
    s, steps = grid.s, [(conductance(fault), start_s)]
    if len(fault.phases) == 1 and draw.random() < 0.125:
        other = Fault("", 0, draw.choice(sorted(set("ABC") - set(fault.fault_type))) + "G", 30 ** draw.random())
        steps.append((conductance(other), start_s + 1e-4 * 25 ** draw.random()))
    fed, closed = np.zeros((3, len(s)), complex), np.zeros((3, 3))
    for siemens, time_s in steps:
        turned = (phasors * np.exp(1j * omega * time_s))[:, None]
        drive = (turned.real * s - turned.imag * omega) / (s * s + omega**2) * np.exp(-s * time_s)
        if closed.any():
            damped = np.fft.irfft(np.einsum("fij,jf->if", ohm, fed) * grid.taper)
            later = np.arange(damped.shape[1]) * grid.step_s / grid.oversampling >= time_s
            drive += np.fft.rfft(damped * later)
        closed, drive = closed + siemens, drive / (1 + s * 5e-8 * 50 ** draw.random())
        fed = fed - np.linalg.solve(np.eye(3) + closed @ ohm, (siemens @ drive).T[..., None])[..., 0].T
    return fed


def field_event(draw, rough):
    """Where the fault is (`line`, `outside` or `parallel`), the line as told, both records, and the distance."""
    kv, hz, circuits = draw.choice([138, 230, 230, 345, 500]), draw.choice([50, 60]), 1 + (draw.random() < 0.16)
    off_line = draw.random() < (0.45 if circuits == 2 else 0.22)
    where = "line" if not off_line else "parallel" if circuits == 2 else "outside"
    tower, length_km = random_tower(draw, kv, circuits), (60 + 0.8 * kv) * 0.08 ** draw.random()
    km, omega, rate_hz = draw.uniform(0.01, 0.99) * length_km, 2 * math.pi * hz, draw.choice([5e5, 1e6, 1e6, 1.5e6])
    grid = LaplaceGrid(1 / rate_hz, round(rate_hz * (2.7e-3 + 1.5 * length_km / LIGHT_KM_S)), 2)
    sets = networks(draw, grid.s, tower, kv, omega, length_km, km, where)
    kind = draw.choice(2 * FAULT_TYPES[:3] + FAULT_TYPES)
    fault = Fault("", km, kind, (150 if kind in FAULT_TYPES[:3] else 20) ** draw.random(), draw.uniform(15, 165))
    phasors = kv * 816.5 * fault.rotation(1) * BALANCED
    ohm = sum(np.einsum("ki,kj,kf->fij", basis, basis, modal) for _, (modal, _, basis) in sets) / circuits
    fed = fault_currents(draw, grid, ohm, fault, phasors, omega, 20 * grid.step_s)
    if rough:
        # Corona, and an arc that is slow to form, round the front.
        fed /= (1 + grid.s * 1e-7 * 40 ** draw.random()) ** 2
    load = phasors / 380 * draw.uniform(-1.2, 1.2) * np.exp(1j * draw.uniform(-0.4, 0.4))
    setups, kept = [], draw.choice(RECORDERS + ("fronts of VI", "fronts of VI", "fronts of V") * rough)
    for end, run_km, amperes in (("A", km, load), ("B", length_km - km, -load)):
        change = sum(sign * basis.T @ (seen[end] * (basis @ fed)) for sign, (_, seen, basis) in sets) / circuits
        steady = np.array([phasors + 1.15e-3j * omega * run_km * amperes, amperes + 5e-9j * omega * run_km * phasors])
        setups.append(TerminalSetup(end, random_instrument(draw, kept, rough).record(draw, grid, steady, change, hz)))
    # Distances count along the route, which sag makes shorter than the conductor.
    sag = draw.uniform(1, 1.012)
    section = Section("A", "B", length_km / sag, v1_km_s=tower.aerial_km_s() / sag * draw.gauss(1, 0.0015))
    return where, Line((section,), frequency_hz=hz), tuple(setups), km / sag
