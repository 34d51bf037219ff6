"""Times the simulator against a plain numpy nodal solution of the same tee, on the same frequencies."""

import math
import time

import numpy as np

from surgelab.algorithms.model.line import Line, Section, Source
from surgelab.algorithms.simulation import Fault, Recorder, fault_stamp_ns, simulate, simulate_angles
from surgelab.algorithms.simulation.laplace import LaplaceGrid
from surgelab.algorithms.simulation.records import OVERSAMPLING

CONDUCTOR = {"r1_ohm_km": 0.256184, "l1_mh_km": 1.304, "c1_nf_km": 9.086}
CONDUCTOR |= {"r0_ohm_km": 0.58449, "l0_mh_km": 3.713, "c0_nf_km": 5.176}
TEE = Line(tuple(Section(end, "T", km, **CONDUCTOR) for end, km in (("A", 100), ("B", 140), ("C", 120))))
OMEGA = 2 * math.pi * 60
ABC = np.exp(-2j * np.pi / 3 * np.arange(3))
GROUND = np.full((3, 3), 1 / 3)
AERIAL = np.eye(3) - GROUND


def two_port(km, s):
    """The own and mutual 3 × 3 admittances of a length of line."""
    own = mutual = 0
    for n, share in (("1", AERIAL), ("0", GROUND)):
        z = CONDUCTOR[f"r{n}_ohm_km"] + s * CONDUCTOR[f"l{n}_mh_km"] * 1e-3
        y = s * CONDUCTOR[f"c{n}_nf_km"] * 1e-9
        surge = np.sqrt(y / z)
        passed = np.exp(-y / surge * km)
        own = own + (surge * (1 + passed**2) / (1 - passed**2))[:, None, None] * share
        mutual = mutual - (surge * 2 * passed / (1 - passed**2))[:, None, None] * share
    return own, mutual


def source_siemens(s):
    source = Source()
    r_ohm = source.voltage_kv**2 / source.short_circuit_mva / math.hypot(1, source.x_over_r)
    return 1 / (r_ohm + s * r_ohm * source.x_over_r / OMEGA)


def nodal_matrix(fault, s):
    """Three rows for each of A, B, C, T and the fault, which lies on B-T."""
    matrix = np.zeros((len(s), 5, 3, 5, 3), complex)
    for a, b, km in ((0, 3, 100), (1, 4, fault.distance_km), (4, 3, 140 - fault.distance_km), (2, 3, 120)):
        own, mutual = two_port(km, s)
        for i, j, block in ((a, a, own), (b, b, own), (a, b, mutual), (b, a, mutual)):
            matrix[:, i, :, j, :] += block
    for end in range(3):
        matrix[:, end, :, end, :] += source_siemens(s)[:, None, None] * np.eye(3)
    return matrix.reshape(len(s), 15, 15)


def fault_siemens(fault):
    on = np.array([letter in fault.fault_type for letter in "ABC"], float)
    if fault.fault_type.endswith("G"):
        return np.diag(on) / fault.resistance_ohm
    return (np.diag(on) - np.outer(on, on) / on.sum()) / fault.resistance_ohm * (2 if on.sum() == 2 else 1)


def baseline(fault, recorder, starts_s, samples):
    """Each end's VA VB VC in kV and IA IB IC in A, from `starts_s` (negative) after the fault."""
    s0 = np.array([1j * OMEGA])
    emf = 138e3 * math.sqrt(2 / 3) * np.tile(ABC, 3)
    before = np.linalg.solve(nodal_matrix(fault, s0)[0], np.r_[emf * source_siemens(s0), np.zeros(6)])
    at_fault = before[12:][["ABC".index(letter) for letter in fault.fault_type.removesuffix("G")]]
    across = at_fault[0] - at_fault[1] if len(at_fault) == 2 else at_fault[0]
    turn = np.exp(1j * math.radians(fault.angle_deg - 90)) * abs(across) / across
    before, emf = before * turn, emf * turn

    step_s = 1 / recorder.rate_hz
    skipped = [int(-start_s / step_s) for start_s in starts_s]
    grid = LaplaceGrid(step_s, samples - min(skipped), OVERSAMPLING)
    s = grid.s
    matrix = nodal_matrix(fault, s)
    matrix[:, 12:, 12:] += fault_siemens(fault)
    fed = np.zeros((len(s), 15, 1), complex)
    voltages = (np.outer(s, before[12:].real) - OMEGA * before[12:].imag) / (s**2 + OMEGA**2)[:, None]
    fed[:, 12:, 0] = -voltages @ fault_siemens(fault)
    change = np.linalg.solve(matrix, fed)[:, :, 0].T * recorder.response(s) * grid.taper

    results = []
    for end, (start_s, skip) in enumerate(zip(starts_s, skipped, strict=True)):
        rows = slice(3 * end, 3 * end + 3)
        phasors = np.r_[before[rows] / 1e3, (emf[rows] - before[rows]) * source_siemens(s0)] * recorder.response(s0)
        values = np.outer(phasors, np.exp(1j * OMEGA * (start_s + np.arange(samples) * step_s))).real
        spectra = np.r_[change[rows] / 1e3, -change[rows] * source_siemens(s)] * np.exp(s * (start_s + skip * step_s))
        values[:, skip:] += grid.invert(spectra)[:, : samples - skip]
        results.append(values)
    return np.array(results)


def baseline_for(records, fault, recorder):
    starts_s = [(record.clock.start_ns - fault_stamp_ns(0)) / 1e9 for record in records.values()]
    return baseline(fault, recorder, starts_s, records["A"].samples)


def difference(records, expected):
    """The largest difference, as a share of its quantity's largest value."""
    values = np.array([[channel.values for channel in record.channels] for record in records.values()])
    return max(np.abs(values - expected)[:, k : k + 3].max() / np.abs(expected[:, k : k + 3]).max() for k in (0, 3))


def best_s(work, *arguments):
    times = []
    for _ in range(5):
        started = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - started)
    return min(times)


def main():
    fault = Fault("B-T", 47.3, "AG", 10, 70)
    print("| Tee, three terminals | Plain numpy | SurgeLab | Ratio | Largest difference |\n|---|---|---|---|---|")
    for rate_hz in (1e6 / 3, 1e6, 5e6):
        recorder = Recorder(rate_hz)
        records = simulate(TEE, fault, recorder)
        plain_s, own_s = best_s(baseline_for, records, fault, recorder), best_s(simulate, TEE, fault, recorder)
        print(
            f"| {rate_hz / 1e3:,.0f} kHz, {records['A'].samples:,} samples | {plain_s * 1e3:,.0f} ms "
            f"| {own_s * 1e3:.1f} ms | {plain_s / own_s:.1f} × "
            f"| {difference(records, baseline_for(records, fault, recorder)):.0e} of the peak |"
        )
    angles_s = best_s(lambda: list(simulate_angles(TEE, fault, range(98), Recorder(1e5), nodes=["A"])))
    print(f"| 98 angles at 100 kHz, one terminal | | {angles_s * 1e3:.0f} ms | | |")


if __name__ == "__main__":
    main()
