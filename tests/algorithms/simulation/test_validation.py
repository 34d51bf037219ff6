"""The simulator against closed forms, a plain nodal solution and ngspice."""

import math
import runpy
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from support.lab import (
    CONDUCTOR,
    LINE,
    OMEGA,
    TEE,
    V0,
    V1,
    Z0,
    Z1,
    alpha,
    change,
    height,
    load_flow,
    phasors,
    rows,
    times_s,
)
from support.paths import ROOT
from surgelab.algorithms.model.line import Line, Section, Source, Terminal
from surgelab.algorithms.model.location import FAULT_TYPES
from surgelab.algorithms.simulation import Fault, Recorder, simulate

pytestmark = pytest.mark.validation

SHARP = Recorder(4e6, filter_order=0, before_s=1e-3, after_s=1.2e-3)
PEAK_KV = 138 * math.sqrt(2 / 3)
SOURCE_OHM = 138**2 / 1500 * complex(1, 11.6) / math.hypot(1, 11.6)
# A recorder at M, in the middle of a line, sees waves pass with nothing to reflect them.
THROUGH = Line((Section("A", "M", 70, **CONDUCTOR), Section("M", "B", 90, **CONDUCTOR)))


def passing(fault):
    record = simulate(THROUGH, fault, SHARP, losses="none", nodes=["M"])["M"]
    return times_s(record), change(record), change(record, "I"), abs(load_flow(record)[0])


@pytest.mark.parametrize(("ohm", "angle"), [(0, 90), (50, 90), (200, 30), (10, 250)])
def test_a_three_phase_fault_launches_the_textbook_amplitude(ohm, angle):
    times, volts, amperes, peak = passing(Fault("A-M", 60, "ABC", ohm, angle))
    launched = -Z1 * peak * math.sin(math.radians(angle)) / (Z1 + 2 * ohm)
    assert height(times, volts[0], 10 / V1) == pytest.approx(launched, rel=0.003)
    assert height(times, amperes[0], 10 / V1) == pytest.approx(1e3 * launched / Z1, rel=0.003)


def test_a_ground_fault_shares_its_front_between_the_modes_by_their_surge_impedances():
    times, volts, _, peak = passing(Fault("A-M", 30, "AG", 25, 90))
    total_ohm = 2 * Z1 + Z0 + 6 * 25
    assert height(times, alpha(volts), 40 / V1) == pytest.approx(-peak * 2 * Z1 / total_ohm, rel=0.003)
    assert height(times, volts.mean(axis=0), 40 / V0) == pytest.approx(-peak * Z0 / total_ohm, rel=0.003)


def test_a_tee_passes_two_thirds_of_a_front_and_returns_a_third_inverted():
    line = Line((*TEE.sections[::2], Section("B", "M", 110, **CONDUCTOR), Section("M", "T", 30, **CONDUCTOR)))
    records = simulate(line, Fault("B-M", 65, "ABC", 20), SHARP, losses="none", nodes=["M", "A"])
    at_m, at_a = ((times_s(records[node]), change(records[node])[0]) for node in "MA")
    incident = height(*at_m, 45 / V1)
    assert height(*at_m, 105 / V1) / incident == pytest.approx(-1 / 3, rel=0.003)
    # The source's inductance is an open end to a front, and doubles it.
    assert height(*at_a, 175 / V1) / incident == pytest.approx(2 * 2 / 3, rel=0.003)


def test_a_cable_takes_in_the_share_that_its_surge_impedance_gives():
    line = Line((Section("A", "J", 60), Section("J", "B", 20, "cable")))
    record = simulate(line, Fault("A-J", 30, "ABC", 0), SHARP, losses="none", nodes=["J"])["J"]
    passed = height(times_s(record), change(record)[0], 30 / line.sections[0].speed_km_s())
    assert passed == pytest.approx(-abs(load_flow(record)[0]) * 2 * 35 / (380 + 35), rel=0.005)


def test_resistance_shrinks_a_front_exponentially():
    fault = Fault("A-B", 100, "ABC", 0)
    lossless, lossy = (simulate(LINE, fault, SHARP, losses=losses)["A"] for losses in ("none", "constant"))
    heights = [height(times_s(record), change(record)[0], 100 / V1) for record in (lossless, lossy)]
    assert heights[1] / heights[0] == pytest.approx(math.exp(-0.256184 * 100 / (2 * Z1)), rel=0.002)


def test_bus_capacitance_rounds_a_front_with_its_time_constant():
    line = replace(LINE, terminals=(Terminal("A", source=Source(short_circuit_mva=10, bus_nf=20)),))
    record = simulate(line, Fault("A-B", 60, "ABC", 0), SHARP, losses="none")["A"]
    after = [np.interp(60 / V1 + n * Z1 * 20e-9, times_s(record), change(record)[0]) for n in (1, 2)]
    assert after[1] / after[0] == pytest.approx(1 + math.exp(-1), rel=0.005)


@pytest.mark.parametrize("fault_type", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("speeds", [{}, {"v1_km_s": 298_000, "v0_km_s": 275_000}])
def test_the_final_fault_current_is_that_of_the_sequence_networks(fault_type, speeds):
    line = Line((Section("A", "B", 20, **CONDUCTOR, **speeds),))
    records = simulate(line, Fault("A-B", 8, fault_type, 5), Recorder(8000, after_s=0.3))
    phase = "ABC".index(fault_type[0])
    late = {node: times_s(record) > 0.2 for node, record in records.items()}
    total = sum(phasors(times_s(r)[late[node]], rows(r, "I")[phase, late[node]]) for node, r in records.items())
    z1, z0 = (
        1 / sum(1 / (SOURCE_OHM + km * per_km) for km in (8, 12))
        for per_km in (complex(0.256184, OMEGA * 1.304e-3), complex(0.58449, OMEGA * 3.713e-3))
    )
    siemens = {"AG": 3 / (2 * z1 + z0 + 15), "BC": math.sqrt(3) / (2 * z1 + 5), "ABC": 1 / (z1 + 5)}[fault_type]
    assert abs(total) == pytest.approx(1e3 * PEAK_KV * abs(siemens), rel=0.003)


def test_an_angle_between_the_sources_drives_a_load_flow():
    line = Line((Section("A", "B", 10, **CONDUCTOR),), terminals=(Terminal("B", source=Source(angle_deg=-10)),))
    records = simulate(line, Fault("A-B", 5))
    total_ohm = 2 * SOURCE_OHM + 10 * complex(0.256184, OMEGA * 1.304e-3)
    sent, received = (load_flow(records[node], "I")[0] for node in "AB")
    assert abs(sent - received) / 2 == pytest.approx(2e3 * PEAK_KV * math.sin(math.radians(5)) / abs(total_ohm), 0.002)
    assert (load_flow(records["A"])[0] * sent.conjugate()).real > 0


@pytest.mark.parametrize("fault_type", FAULT_TYPES)
def test_every_fault_type_matches_a_nodal_solution_in_phase_quantities(fault_type):
    peer = runpy.run_path(str(ROOT / "benchmarks" / "simulator.py"))
    fault, recorder = Fault("B-T", 47.3, fault_type, 10, 70), Recorder(1e5)
    records = simulate(TEE, fault, recorder)
    assert peer["difference"](records, peer["baseline_for"](records, fault, recorder)) < 1e-3


def spice_mode(mode, digit, emf):
    """One mode of the tee, with the fault's node 47.3 km from B, out of ngspice's own lossy lines."""
    per_km = f"R={CONDUCTOR[f'r{digit}_ohm_km']} L={CONDUCTOR[f'l{digit}_mh_km']}m C={CONDUCTOR[f'c{digit}_nf_km']}n"
    for a, b, km in (("a", "t", 100), ("b", "f", 47.3), ("f", "t", 92.7), ("c", "t", 120)):
        yield f"O{mode}{a}{b} {mode}{a} 0 {mode}{b} 0 line{mode}{a}{b}"
        yield f".model line{mode}{a}{b} LTRA {per_km} LEN={km} NOCONTROL"
    for end in "abc":
        yield f"L{mode}{end} {mode}{end} {mode}{end}1 {SOURCE_OHM.imag / OMEGA}"
        yield f"R{mode}{end} {mode}{end}1 {mode}{end}2 {SOURCE_OHM.real}"
        yield f"V{mode}{end} {mode}{end}2 0 0 AC {emf}"


def run_spice(folder, circuit, analysis, vectors):
    control = [".control", analysis, f"wrdata out.txt {vectors}", "quit", ".endc", ".end"]
    (folder / "tee.cir").write_text("\n".join(["tee", *circuit, *control]) + "\n")
    subprocess.run(["ngspice", "-b", "tee.cir"], cwd=folder, check=True, capture_output=True)
    return np.loadtxt(folder / "out.txt", ndmin=2)


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs the ngspice program")
def test_front_heights_on_a_lossy_tee_are_within_two_percent_of_ngspice(tmp_path):
    peak_kv = run_spice(tmp_path, spice_mode("x", 1, PEAK_KV), "ac lin 1 60 60", "mag(v(xf))")[0, 1]
    # In an A-G fault, va = vα + v0, iα = 2·ia/3 and i0 = ia/3.
    coupling = ["Ex p q xf 0 1", "Ez q 0 zf 0 1", "Fx 0 xf Vf -0.666666667", "Fz 0 zf Vf -0.333333333", "Vf p r 0"]
    drive = f"Bf s 0 V=-{peak_kv}*sin({OMEGA}*time+{math.radians(70)})*min(time/0.5u,1)"
    circuit = [*spice_mode("x", 1, 0), *spice_mode("z", 0, 0), *coupling, "Rf r s 10", drive]
    table = run_spice(tmp_path, circuit, "tran 0.5u 0.92m 0 0.5u", "v(xa) v(xb) v(xc) v(za) v(zb) v(zc)")
    spice = {name: table[:, 1 + 2 * k] for k, name in enumerate(("xA", "xB", "xC", "zA", "zB", "zC"))}
    records = simulate(TEE, Fault("B-T", 47.3, "AG", 10, 70), SHARP)
    fronts = [("xB", km / V1) for km in (47.3, 3 * 47.3, 47.3 + 2 * 92.7)]
    fronts += [("xA", 192.7 / V1), ("xC", 212.7 / V1), ("zB", 47.3 / V0), ("zA", 192.7 / V0)]
    fronts += [("xB", 2 * 47.3 / V0 + 47.3 / V1)]  # the fault turns a ground-mode wave into an aerial one
    errors = []
    for name, at_s in fronts:
        volts = change(record := records[name[1]])
        own = height(times_s(record), alpha(volts) if name[0] == "x" else volts.mean(axis=0), at_s, 3e-6)
        assert abs(own) > 3
        errors.append(abs(own / height(table[:, 0], spice[name], at_s, 3e-6) - 1))
    print(f"worst difference from ngspice: {max(errors):.2%}")
    assert max(errors) < 0.02
