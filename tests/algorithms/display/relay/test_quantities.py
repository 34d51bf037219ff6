import cmath
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import protection as known
from support.protection import relay_event, relay_record, solved_relays, with_record
from support.reports import solved
from surgelab.algorithms.display.relay.cycles import cycle_traces
from surgelab.algorithms.display.relay.derived import DERIVED_ROWS, derived_row
from surgelab.algorithms.display.relay.differential import differential_view
from surgelab.algorithms.display.relay.ends import relay_ends, rotation_text
from surgelab.algorithms.display.relay.harmonics import harmonics_at
from surgelab.algorithms.display.relay.instants import instants, relay_span, with_instant
from surgelab.algorithms.display.relay.loci import impedance_view, zone_shape
from surgelab.algorithms.display.relay.values import value_rows
from surgelab.algorithms.model.header import ZoneSetting
from surgelab.algorithms.model.line import plain_line
from surgelab.algorithms.signals.phasors.fit import Waveforms
from surgelab.solving import solve

DURING_S = 0.04


def traces_of(wave, rate_hz, hz):
    values = wave(np.arange(round(4 * rate_hz / hz)) / rate_hz)
    return cycle_traces(Waveforms(np.tile(values, (6, 1)), rate_hz, 0.0, np.zeros(len(values), bool)), hz)


@given(st.floats(4, 130), st.floats(-3.1, 3.1), st.sampled_from([50.0, 59.7]))
def test_a_sine_gives_its_phasor_at_any_rate(samples_a_cycle, angle, hz):
    traces = traces_of(lambda t: 3 + 10 * np.sqrt(2) * np.cos(2 * np.pi * hz * t + angle), samples_a_cycle * hz, hz)
    for found in (traces.phasors, traces.filtered):
        assert np.abs(found - cmath.rect(10, angle)).max() < 1e-6


def test_the_rms_value_holds_the_harmonics_and_the_phasor_does_not():
    traces = traces_of(lambda t: np.sqrt(2) * (4 * np.cos(120 * np.pi * t) + 3 * np.cos(360 * np.pi * t)), 2000, 60)
    assert traces.rms == pytest.approx(5, rel=0.005) and np.abs(traces.phasors) == pytest.approx(4)


def test_the_cosine_filter_keeps_a_full_offset_out():
    traces = traces_of(lambda t: np.sqrt(2) * (np.exp(-t / 0.03) - np.cos(120 * np.pi * t)), 1920, 60)
    assert np.abs(traces.filtered + 1).max() < 0.02 < 0.08 < np.abs(traces.phasors + 1).max()


@pytest.mark.parametrize("rotation", ["ABC", "ACB"])
def test_the_positive_sequence_is_the_one_the_system_turns_in(rotation):
    solution = solved_relays("A", rotation=rotation)
    (end,) = relay_ends(solution)
    load, fault = (end.index(time_s) for time_s in (-0.01, DURING_S))
    volts, amperes = (dict(derived_row(end, f"sequence-{kind}").curves) for kind in ("voltage", "current"))
    assert volts["V₁"][load] == pytest.approx(known.VOLTS, rel=0.02) and volts["V₂"][load] < 50
    assert [amperes[name][fault] for name in ("I₂", "I₀")] == pytest.approx([4000 / 3] * 2, rel=0.002)
    assert ("A-C-B" in rotation_text(solution)) == (rotation == "ACB")


@pytest.mark.parametrize("seed", range(4))
def test_the_noise_of_a_dead_line_has_no_rotation_and_the_rated_frequency(seed):
    noise = np.random.default_rng(seed).normal(size=(6, 1200))
    channels = tuple(replace(c, values=values) for c, values in zip(relay_record("A").channels, noise, strict=True))
    (end,) = relay_ends(solve(with_record(relay_event("A"), "A", channels=channels)))
    assert end.traces.rotation == "ABC" and end.traces.frequency_hz == pytest.approx(60, rel=0.03)


def test_the_power_that_enters_at_one_end_leaves_at_the_other_less_the_losses():
    here, there = (end.traces.power[end.index(-0.01)] for end in relay_ends(solved_relays()))
    assert here.real == pytest.approx(3 * known.VOLTS * known.LOAD_A.real, rel=0.01)
    assert here + there == pytest.approx(3 * 400**2 * known.Z1, rel=0.01)


def test_the_table_reads_each_cursor_in_primary_or_secondary_values():
    end = relay_ends(solved_relays())[0]
    primary, secondary = (
        {row.name: row.cells for row in value_rows(end, [-0.01, DURING_S, 9.0], secondary=side)} for side in (0, 1)
    )
    assert primary["I₀"][1][2].startswith("1.333 kA ∠") and secondary["I₀"][1][2].startswith("3.333 A ∠")
    assert primary["VB"][0][2].endswith("∠ −120.0°") and primary["P"][0][2].endswith(" MW")
    assert primary["IA"][2] == ("–", "–", "–")


def test_harmonics_are_read_over_the_cycle_before_the_cursor():
    record = relay_record("A")
    added = 40 + 80 * np.sqrt(2) * np.sin(4 * np.pi * known.HZ * record.times_s())
    channels = tuple(replace(c, values=c.values + added * (c.name == "IB")) for c in record.channels)
    (end,) = relay_ends(solve(with_record(relay_event("A"), "A", channels=channels)))
    found = harmonics_at(end, "current", -0.01)
    assert found.percents[1, :4] == pytest.approx([10, 100, 20, 0], abs=0.1)
    assert found.distortion_percents == pytest.approx([0, 20, 0], abs=0.15)
    assert harmonics_at(end, "current", -0.195) is None


def test_the_faulted_loop_settles_on_the_line_at_the_fault():
    solution = solved_relays()
    for end, fraction in zip(relay_ends(solution), (0.3, 0.7), strict=True):
        ground, phase = impedance_view(solution.analysis, end, relay_span(solution)).planes
        assert ground.at(DURING_S)[0] == pytest.approx(fraction * known.Z1, abs=0.05)
        assert ground.line[-1][1] == pytest.approx(known.Z1)
        assert [row[2] for row in ground.rows(DURING_S)] == ["Z1, Z2" * (end.name == "A"), "", ""]
        assert np.isnan(phase.at(0.115)).all()


def test_without_the_lines_zero_sequence_the_ground_loops_say_so():
    solution = solve(replace(relay_event("A"), line=plain_line(100)))
    view = impedance_view(solution.analysis, relay_ends(solution)[0], relay_span(solution))
    assert "not compensated" in view.note and view.planes[0].line == ()


@pytest.mark.parametrize("resistive_ohm", [None, 20.0])
@pytest.mark.parametrize("reverse", [False, True])
def test_a_zone_ends_at_its_reach_along_the_line(resistive_ohm, reverse):
    shape, along = (
        zone_shape(ZoneSetting(1, "ground", 10, resistive_ohm, reverse), 1.4),
        cmath.rect(1 - 2 * reverse, 1.4),
    )
    assert [shape.holds(ohm * along) for ohm in (-0.2, 0.2, 9.8, 10.2)] == [False, True, True, False]
    beside = [shape.holds(5 * along + ohm * (1 - 2 * reverse)) for ohm in (4, 19.8, 20.2)]
    assert beside == [True, bool(resistive_ohm), False]


def test_an_internal_fault_is_all_differential_and_an_external_one_none():
    inside, outside = (differential_view(s, relay_span(s)) for s in (solved_relays(), solved_relays(external=True)))
    assert inside.operate_a[:, inside.index(DURING_S)] == pytest.approx([5800, 0, 0], abs=10)
    assert inside.verdict.startswith("Above the characteristic: A at") and "B at" not in inside.verdict
    assert outside.operate_a.max() < 0.03 * outside.restraint_a.max()
    assert outside.verdict == "Every phase stays below the characteristic."


def test_a_wrong_clock_does_not_turn_through_current_into_differential():
    analysis = relay_event(external=True)
    solution = solve(with_record(analysis, "B", clock=relay_record("B", late_ns=3_000_000).clock))
    view = differential_view(solution, relay_span(solution))
    assert view.operate_a[:, view.index(DURING_S)].max() < 0.02 * view.restraint_a.max()


def test_the_cursors_start_in_the_load_and_in_the_fault_and_become_markers():
    solution = solved_relays()
    before, during = instants(solution)
    assert before.plot_s < 0 and 1.25 / known.HZ <= during.plot_s < known.CLEARING_S - known.INCEPTION_S
    moved = solve(with_instant(solution.analysis, solution, during, 0.05), solution)
    assert [(at.label, at.plot_s) for at in instants(moved)] == [
        ("Before", before.plot_s),
        ("Marker 2", pytest.approx(0.05)),
    ]
    assert moved.location.distance_km == solution.location.distance_km


def test_only_what_the_record_holds_is_offered():
    currents = relay_record("A").channels[3:]
    (end,) = relay_ends(solve(with_record(relay_event("A"), "A", channels=currents)))
    assert [key for key in DERIVED_ROWS if derived_row(end, key)] == ["rms-current", "sequence-current"]
    assert [row.name for row in value_rows(end, [0.0])] == ["IA", "IB", "IC", "I₁", "I₂", "I₀"]
    assert relay_ends(solved()) == [] and differential_view(solved_relays("A"), relay_span(solved_relays("A"))) is None
