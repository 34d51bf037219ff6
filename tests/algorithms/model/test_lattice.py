"""The lattice's waves and their place on the records."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from surgelab.algorithms.display.prediction import Trial, predict, with_predicted_cursors
from surgelab.algorithms.locators.reflections import paths
from surgelab.algorithms.model.lattice import trace_waves, unfold
from surgelab.algorithms.model.line import Line, Place, Section, Terminal
from surgelab.solving import solve
from surgelab.widgets.plots.plot_model import QUICK_LEGS

AERIAL, GROUND = 300e3, 250e3
PLAIN = Line((Section("A", "B", 120, v1_km_s=AERIAL, v0_km_s=GROUND),), terminals=(Terminal("A", (15.0,)),))
TEE = Line(tuple(Section(end, "T", km, v1_km_s=AERIAL) for end, km in (("A", 100), ("B", 140), ("C", 120))))


@st.composite
def faulted_trees(draw):
    sections = []
    for k in range(1, draw(st.integers(2, 7))):
        nodes = draw(st.permutations([f"N{draw(st.integers(0, k - 1))}", f"N{k}"]))
        sections.append(Section(*nodes, draw(st.floats(0.5, 200)), draw(st.sampled_from(["overhead", "cable"]))))
    section = draw(st.sampled_from(sections))
    return Line(tuple(sections)), Place(section.name, draw(st.floats(0, 1)) * section.length_km)


def named_km(waves, node):
    """The way that each named wave has come, at the aerial speed."""
    return sorted(
        (a.role, a.turned_at, round(a.time_s * AERIAL, 6)) for a in waves.arrivals if a.node == node and a.role
    )


@pytest.mark.validation
def test_a_plain_line_gives_the_textbook_arrivals():
    assert named_km(trace_waves(PLAIN, Place("A-B", 30), 2e-3), "A") == [
        ("far-echo", "B", 210),
        ("fault-echo", "", 90),
        ("first", "", 30),
        ("ground", "", 36),
        ("neighbour", "", 60),
    ]


@pytest.mark.validation
def test_a_tee_adds_the_junction_and_the_third_end():
    assert named_km(trace_waves(TEE, Place("A-T", 30), 2e-3, ground=False), "A") == [
        ("far-echo", "B", 450),
        ("far-echo", "C", 410),
        ("fault-echo", "", 90),
        ("first", "", 30),
        ("junction", "T", 170),
    ]


def test_the_drawn_and_the_scored_lattice_give_the_same_amplitudes():
    drawn = {a.role: a for a in trace_waves(PLAIN, Place("A-B", 35), 2e-3).arrivals if a.node == "A"}
    scored = paths.arrivals(paths.FaultStretch(PLAIN, PLAIN.sections[0]), paths.THROUGH_RESISTANCE, "A", False)
    delays_s = scored.fixed_s + 35 * scored.per_km_s
    for role in ("fault-echo", "far-echo"):
        row = abs(delays_s - (drawn[role].time_s - drawn["first"].time_s)).argmin()
        assert abs(scored.amplitudes[row]) == pytest.approx(drawn[role].strength)


@given(faulted_trees())
def test_every_node_has_one_first_arrival_of_each_mode_and_legs_run_at_their_speed(case):
    line, place = case
    waves = trace_waves(line, place, 0.1)
    for node in line.nodes:
        for role, mode in (("first", "aerial"), ("ground", "ground")):
            (arrival,) = (a for a in waves.arrivals if (a.node, a.role) == (node, role))
            assert arrival.time_s == pytest.approx(line.travel_s(node, place, mode))
    for leg in waves.legs:
        run_km = (leg.end_s - leg.start_s) * line.section(leg.section).speed_km_s(leg.mode)
        assert run_km == pytest.approx(abs(leg.end_km - leg.start_km), abs=1e-6)


@given(faulted_trees())
def test_unfolding_draws_each_section_once_and_finds_a_place_again(case):
    line, place = case
    chains = unfold(line)
    assert sorted(s.name for chain in chains for s in chain.sections) == sorted(s.name for s in line.sections)
    ((chain, position_km),) = ((c, km) for c in chains if (km := c.position_km(place)) is not None)
    found = chain.place_at(position_km)
    for node in line.nodes:
        assert line.distance_km(node, found) == pytest.approx(line.distance_km(node, place), abs=1e-6)


def test_the_trunk_joins_monitored_ends():
    assert [chain.nodes for chain in unfold(TEE, ["B", "C"])] == [("B", "T", "C"), ("T", "A")]


@pytest.mark.parametrize("name", ["two-ended", "tee", "cable"])
def test_the_answer_predicts_the_measured_first_arrivals(solved, name):
    solution = solved(name)
    for signals in solution.signals:
        (time_s,) = (at_s for at_s, arrival in predict(solution).arrivals(signals.name) if arrival.role == "first")
        assert time_s == pytest.approx(signals.first.time_s, abs=1.5 / signals.rate_hz)


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("two-ended", Place("A-B", 70)),
        ("one-ended", Place("A-B", 55)),
        ("tee", Place("C-T", 50)),
        ("cable", Place("J2-B", 7)),
    ],
)
def test_the_cursors_of_a_trial_give_its_place_even_with_a_cable_delay(solved, name, place):
    analysis = solved(name).analysis
    solution = solve(replace(analysis, line=replace(analysis.line, terminals=(Terminal("A", delay_us=2.0),))))
    found = solve(with_predicted_cursors(solution.analysis, predict(solution, Trial(place))), solution).location
    assert (found.section, found.distance_km) == (place.section, pytest.approx(place.distance_km, abs=0.005))


@pytest.mark.parametrize("name", ["tee", "cable"])
def test_the_signal_plots_trace_enough_legs_for_every_named_wave(solved, name):
    quick, full = (predict(solved(name), max_legs=most).waves for most in (QUICK_LEGS, 5000))
    assert {a for a in quick.arrivals if a.role} == {a for a in full.arrivals if a.role}
