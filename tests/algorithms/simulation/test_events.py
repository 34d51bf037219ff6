"""Strokes, closing and the other circuit, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest

from support.lab import CONDUCTOR, LINE, OMEGA, V0, V1, Z0, Z1, alpha, change, height, load_flow, phasors, rows, times_s
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Section, Source, Terminal
from surgelab.algorithms.simulation import Closing, Fault, OtherCircuitFault, Recorder, Stroke, simulate

pytestmark = pytest.mark.validation

SHARP = Recorder(4e6, filter_order=0, before_s=1e-3, after_s=1.2e-3)
SLOW = Recorder(10e3, filter_order=0, after_s=0.4)
PEAK_KV = 138 * math.sqrt(2 / 3)
SOURCE_OHM = 138**2 / 1500 * complex(1, 11.6) / math.hypot(1, 11.6)
THROUGH = Line((Section("A", "M", 70, **CONDUCTOR), Section("M", "B", 90, **CONDUCTOR)))
# So strong a source holds the bus's voltage even against a front.
STIFF = replace(LINE, terminals=(Terminal("A", source=Source(short_circuit_mva=1e9)),))


def final(record, initial):
    late = times_s(record) > 0.35
    return phasors(times_s(record)[late], rows(record, initial)[:, late])


def series_ohm(km, mode=1):
    return km * complex(CONDUCTOR[f"r{mode}_ohm_km"], OMEGA * 1e-3 * CONDUCTOR[f"l{mode}_mh_km"])


def test_a_stroke_sends_half_its_current_each_way_as_a_standard_impulse():
    record = simulate(THROUGH, Stroke("A-M", 40, "A", -2), SHARP, losses="none", nodes=["M"])["M"]
    times, volts = times_s(record), change(record)
    for wave, speed, crest_kv in ((alpha(volts), V1, -2 * Z1 / 3), (volts.mean(axis=0), V0, -Z0 / 3)):
        assert wave[times < 30 / speed + 9e-6].min() == pytest.approx(crest_kv, rel=0.003)
        assert np.interp(30 / speed + 50e-6, times, wave) == pytest.approx(crest_kv / 2, rel=0.01)


def test_a_flashover_chops_the_stroke_at_the_insulations_strength():
    recorder = replace(SHARP, rate_hz=1e8, before_s=1e-6, after_s=5e-6)
    held, flashed = (
        simulate(THROUGH, Stroke("A-M", 70, "A", -5, ohm, 0), recorder, losses="none", nodes=["M"])["M"]
        for ohm in (None, 10)
    )
    surge_ohm = (2 * Z1 + Z0) / 6
    assert rows(held)[0].min() == pytest.approx(-5 * surge_ohm, rel=0.003)
    assert rows(flashed)[0].min() == pytest.approx(-5 * PEAK_KV, rel=0.03)
    assert rows(flashed)[0, -1] / rows(held)[0, -1] == pytest.approx(10 / (10 + surge_ohm), rel=0.01)


def test_only_a_flashover_leaves_a_faults_current():
    held, flashed, faulted = (
        simulate(LINE, event, SLOW)["A"]
        for event in (Stroke("A-B", 40, "B"), Stroke("A-B", 40, "B", flashover_ohm=10), Fault("A-B", 40, "BG", 10))
    )
    assert final(held, "I") == pytest.approx(load_flow(held, "I"), abs=0.1)
    assert final(flashed, "I") == pytest.approx(final(faulted, "I"), rel=0.002)


def test_a_closing_wave_doubles_at_the_open_end_and_its_current_returns_inverted():
    records = simulate(STIFF, Closing("A", angle_deg=60, pole_delays_s=(0, 0, 0)), SHARP, losses="none")
    at_a, at_b = (times_s(records["A"]), rows(records["A"], "I")[0]), (times_s(records["B"]), rows(records["B"])[0])
    sent_kv = PEAK_KV * math.sin(math.radians(60))
    assert height(*at_a, 0) == pytest.approx(1e3 * sent_kv / Z1, rel=0.003)
    assert height(*at_b, 120 / V1) == pytest.approx(2 * sent_kv, rel=0.003)
    assert height(*at_a, 240 / V1) == pytest.approx(-2e3 * sent_kv / Z1, rel=0.003)
    assert np.abs(rows(records["B"], "I")).max() < 1e-6


def test_a_fault_returns_a_closing_waves_current_with_its_own_sign():
    closing = Closing("A", Fault("A-B", 45, "ABC", 30), pole_delays_s=(0, 0, 0))
    record = simulate(STIFF, closing, SHARP, losses="none")["A"]
    sent, returned = (height(times_s(record), rows(record, "I")[0], km / V1) for km in (0, 90))
    assert returned / sent == pytest.approx(2 * Z1 / (Z1 + 2 * 30), rel=0.003)


def test_one_pole_meets_its_own_surge_impedance_and_later_poles_take_the_buss_voltage():
    record = simulate(STIFF, Closing("A", None, "B", 90, (5e-4, 0, 9e-4)), SHARP, losses="none")["A"]
    times, volts, amperes = times_s(record), rows(record), rows(record, "I")
    assert height(times, amperes[1], 0) == pytest.approx(3e3 * PEAK_KV / (2 * Z1 + Z0), rel=0.003)
    for pole, closes_s, lead_deg in ((0, 5e-4, 120), (2, 9e-4, -120)):
        assert np.abs(amperes[pole, times < closes_s - 2e-6]).max() < 0.01
        closed = times > closes_s + 2e-6
        bus_kv = PEAK_KV * np.cos(OMEGA * times[closed] + math.radians(lead_deg))
        assert np.quantile(np.abs(volts[pole, closed] - bus_kv), 0.99) < 0.003 * PEAK_KV


def test_a_closed_line_settles_to_the_ferranti_rise():
    records = simulate(LINE, Closing("A"), SLOW)
    angle = np.sqrt(series_ohm(120) * 120j * OMEGA * 9.086e-9)
    assert final(records["B"], "V") / final(records["A"], "V") == pytest.approx([1 / np.cosh(angle)] * 3, rel=0.001)


def test_the_other_circuits_front_comes_through_the_bus_and_flows_into_the_line():
    record = simulate(LINE, OtherCircuitFault("A-B", 40, "ABC", 20), SHARP, losses="none")["A"]
    times, peak_kv = times_s(record), abs(load_flow(record)[0])
    # A bare source leaves the two circuits end to end, so the front runs from one into the other unchanged.
    launched_kv = -peak_kv * Z1 / (Z1 + 2 * 20)
    assert height(times, change(record)[0], 40 / V1) == pytest.approx(launched_kv, rel=0.01)
    assert height(times, change(record, "I")[0], 40 / V1) == pytest.approx(1e3 * launched_kv / Z1, rel=0.01)


@pytest.mark.parametrize("kind", ["ABC", "AG"])
def test_the_healthy_circuit_passes_the_textbook_share_of_the_other_ones_fault(kind):
    km, near = 20, 0.2
    short = Line((Section("A", "B", km, **CONDUCTOR),))
    records = simulate(short, OtherCircuitFault("A-B", near * km, kind, 5), SLOW)
    z1, z0 = series_ohm(km), series_ohm(km, 0)

    def sequence(both_ohm):
        """The Thévenin impedance, and the healthy circuit's share of the fault's current."""
        left, right = SOURCE_OHM + near * both_ohm, SOURCE_OHM + (1 - near) * both_ohm
        return left * right / (left + right) + near * (1 - near) * z1 / 2, (right / (left + right) - (1 - near)) / 2

    (aerial_ohm, aerial), (ground_ohm, ground) = sequence(z1 / 2), sequence((2 * z0 - z1) / 2)
    share = aerial / (aerial_ohm + 5) if kind == "ABC" else (2 * aerial + ground) / (2 * aerial_ohm + ground_ohm + 15)
    at_a, at_b = (final(records[node], "I")[0] for node in "AB")
    assert abs(at_a - at_b) / 2 == pytest.approx(1e3 * PEAK_KV * abs(share), rel=0.003)
    assert abs(at_a + at_b) < 0.01 * abs(at_a)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Stroke("A-M", 1, "G"), "no phase"),
        (lambda: Stroke("A-M", 1, peak_ka=math.nan), "stroke's current"),
        (lambda: Stroke("A-M", 1, flashover_ohm=-1), "resistance"),
        (lambda: Closing("M"), "at an end"),
        (lambda: Closing("A", pole_delays_s=(0, -1, 0)), "pole's delay"),
        (lambda: Closing("A", Fault("A-M", 71)), "runs from 0 to 70"),
    ],
)
def test_an_impossible_event_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        simulate(THROUGH, make())
