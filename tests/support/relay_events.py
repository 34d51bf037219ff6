"""Relay-rate records of events that unfold: faults, trips and closings on a two-ended line of lumped elements.

source - bus - breaker - series capacitor - line to `km` - rest of the line - series capacitor - breaker - bus - source
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

from support.locators import LINE, solved
from surgelab.algorithms.model.record import Channel, Clock, Record

HZ, STEPS_A_CYCLE, VOLTS = 50, 128, 230e3 / 3**0.5
OMEGA, CLOSED_S = 2 * np.pi * HZ, 1e3
NODES = ("A", "A breaker", "A line", "line", "B line", "B breaker", "B", "parallel")
BRANCHES = (
    (None, "A"),
    (None, "B"),
    ("A line", "line"),
    ("A", "parallel"),
    ("B line", "line"),
    ("B", "parallel"),
    ("A line", None),
    ("B line", None),
    ("line", None),
)
"""The sources, the two parts of each circuit, the reactors and the tap."""
START_NS = 1_700_000_000 * 10**9


@dataclass(frozen=True)
class Short:
    """Replaces the fault at a place: on the `line`, on the `parallel` circuit, or on bus A or B. No kind clears it."""

    at_s: float
    kind: str = "AG"
    ohm: float = 5.0
    where: str = "line"


@dataclass(frozen=True)
class Trip:
    """Each pole opens at its current's next zero."""

    at_s: float
    ends: str = "AB"
    poles: str = "ABC"


@dataclass(frozen=True)
class Close:
    at_s: float
    ends: str = "AB"


@dataclass(frozen=True)
class Grid:
    """Impedances are (Z₁, Z₀) in ohms. The line's terminals give its capacitors and reactors."""

    line: object = LINE
    km: float = 90.0
    load_deg: float = 10.0
    sources: tuple = ((1.5 + 18j, 1.5 + 15j), (3 + 30j, 3 + 25j))
    closed: str = "AB"
    tap: tuple | None = None
    parallel: bool = False
    bus_voltages: bool = False


PLAIN = Grid()
WEAK_B = replace(PLAIN, sources=(PLAIN.sources[0], (2000 + 2000j, 1 + 20j)))


@cache
def relay_event(*steps, grid=PLAIN, seconds=0.3, samples_a_cycle=32, seed=0):
    """Each terminal's record, with good clocks and a little noise."""
    states, poles = _run(grid, steps, round(seconds * HZ * STEPS_A_CYCLE))
    rng, block, records = np.random.default_rng(seed), STEPS_A_CYCLE // samples_a_cycle, {}
    for k, name in enumerate("AB"):
        beyond_capacitor = grid.line.terminal(name).capacitor_side == "bus"
        voltages = states[:, _at(name if grid.bus_voltages else f"{name} {'line' if beyond_capacitor else 'breaker'}")]
        currents = CLOSED_S * poles[:, k] * (states[:, _at(name)] - states[:, _at(f"{name} breaker")])
        channels = []
        for initial, unit, values, sigma in (("V", "V", voltages, 60.0), ("I", "A", currents, 0.5)):
            means = values[: len(values) // block * block].reshape(-1, block, 3).mean(axis=1)
            noisy = means + sigma * rng.standard_normal(means.shape)
            channels += [Channel(initial + phase, unit, noisy[:, p].copy()) for p, phase in enumerate("ABC")]
        records[name] = Record(tuple(channels), HZ * samples_a_cycle, Clock(START_NS), frequency_hz=HZ, name=name)
    return records


def _at(node):
    return slice(3 * NODES.index(node), 3 * NODES.index(node) + 3)


def _branch(k):
    return slice(3 * (len(NODES) + k), 3 * (len(NODES) + k) + 3)


def _balanced(positive, zero):
    return np.eye(3) * positive + (zero - positive) / 3


def _join(matrix, one, other, block):
    for row, column, sign in ((one, one, 1), (other, other, 1), (one, other, -1), (other, one, -1)):
        matrix[_at(row), _at(column)] += sign * block


def _fixed_network(grid):
    """G and E of G·x + E·dx/dt = u, for the nodes' voltages and then the branches' currents."""
    size, section, line = 3 * (len(NODES) + len(BRANCHES)), grid.line.sections[0], grid.line
    g, e, far_km = np.eye(size) * 1e-7, np.zeros((size, size)), section.length_km - grid.km
    z1 = complex(section.r1_ohm_km, OMEGA * section.l1_mh_km / 1e3)
    z0 = complex(section.r0_ohm_km, OMEGA * section.l0_mh_km / 1e3)
    circuits = [(z1 * km, z0 * km) if used else None for km in (grid.km, far_km) for used in (True, grid.parallel)]
    mvars = [line.terminal(name).shunt_reactor_mvar for name in "AB"]
    reactors = [mvar and ((0.005 + 1j) * 230**2 / mvar,) * 2 for mvar in mvars]
    for k, ((start, end), ohms) in enumerate(
        zip(BRANCHES, [*grid.sources, *circuits, *reactors, grid.tap], strict=True)
    ):
        z = _balanced(*(ohms or (1e9 + 0j, 1e9 + 0j)))
        g[_branch(k), _branch(k)], e[_branch(k), _branch(k)] = z.real, z.imag / OMEGA
        for node, sign in ((start, 1), (end, -1)):
            if node:
                g[_at(node), _branch(k)], g[_branch(k), _at(node)] = sign * np.eye(3), -sign * np.eye(3)
    for k, km in ((2, grid.km), (4, far_km)) if grid.parallel else ():
        for one, other in ((k, k + 1), (k + 1, k)):
            g[_branch(one), _branch(other)], e[_branch(one), _branch(other)] = (
                z0.real * km / 5,
                z0.imag * km / 5 / OMEGA,
            )
    for node, km in (("A line", grid.km), ("line", section.length_km), ("B line", far_km)):
        e[_at(node), _at(node)] += _balanced(section.c1_nf_km, section.c0_nf_km) * 1e-9 * km / 2
        g[_at(node), _at(node)] += np.eye(3) * 1e-8 * km
    for name in "AB":
        ohm = line.terminal(name).series_capacitor_ohm
        _join(e if ohm else g, f"{name} breaker", f"{name} line", np.eye(3) * (1 / (OMEGA * ohm) if ohm else CLOSED_S))
    return g, e


def _switched(fixed, poles, shorts):
    g = fixed.copy()
    for name, closed in zip("AB", poles, strict=True):
        _join(g, name, f"{name} breaker", np.diag(CLOSED_S * closed))
    for short in (short for short in shorts.values() if short.kind):
        phases = np.array([float(phase in short.kind) for phase in "ABC"])
        star = 0 if short.kind.endswith("G") else np.outer(phases, phases) / phases.sum()
        g[_at(short.where), _at(short.where)] += (np.diag(phases) - star) / short.ohm
    return g


def _run(grid, steps, count):
    """From the steady state, by Gear's second-order rule."""
    (fixed, e), step_s = _fixed_network(grid), 1 / (HZ * STEPS_A_CYCLE)
    drive = np.zeros(len(e), complex)
    for k, degrees in enumerate((grid.load_deg, 0.0)):
        drive[_branch(k)] = 2**0.5 * VOLTS * np.exp(1j * (np.radians(degrees) - 2 * np.pi / 3 * np.arange(3)))
    poles, tripping = np.array([[name in grid.closed] * 3 for name in "AB"]), np.zeros((2, 3), bool)
    shorts = {step.where: step for step in steps if step.at_s == 0}
    slope = (1.5 - 2 * np.exp(-1j * OMEGA * step_s) + 0.5 * np.exp(-2j * OMEGA * step_s)) / step_s
    steady = np.linalg.solve(_switched(fixed, poles, shorts) + slope * e, drive)
    states, history = [(steady * np.exp(1j * OMEGA * step_s * n)).real for n in (-2, -1)], []
    solver, flows = None, np.zeros((2, 3))
    for n in range(count):
        for step in (step for step in steps if round(step.at_s / step_s) == n):
            solver = None
            if isinstance(step, Short):
                shorts[step.where] = step
            elif isinstance(step, Trip):
                tripping |= [[name in step.ends and pole in step.poles for pole in "ABC"] for name in "AB"]
            else:
                poles = poles | [[name in step.ends] for name in "AB"]
        if solver is None:
            solver = np.linalg.inv(_switched(fixed, poles, shorts) + 1.5 / step_s * e)
        stored = e @ (2 * states[-1] - 0.5 * states[-2]) / step_s
        states.append(x := solver @ ((drive * np.exp(1j * OMEGA * step_s * n)).real + stored))
        history.append(poles)
        earlier, flows = flows, np.array([x[_at(name)] - x[_at(f"{name} breaker")] for name in "AB"])
        if tripping.any() and (zero := tripping & (earlier * flows < 0)).any():
            poles, tripping, solver = poles & ~zero, tripping & ~zero, None
    return np.array(states[2:]), np.array(history)


def solved_event(*steps, ends="AB", told=None, **options):
    """The solution from some ends' records. `told` is the line that the user gives, if not the true one."""
    records = relay_event(*steps, **options)
    return solved(told or options.get("grid", PLAIN).line, {name: records[name] for name in ends}, "auto")


def story(solution):
    """Each episode as (kind, zone, fault type, start in ms)."""
    return [
        (each.episode.kind, each.episode.zone, each.episode.fault_type, pytest.approx(each.start_s * 1e3, abs=3))
        for each in solution.episodes
    ]


def placed(location, km=90.0, within_km=1.0):
    """It is located, near a place, and its uncertainty says so."""
    return location.status == "located" and abs(location.distance_km - km) <= min(within_km, location.uncertainty_km)
