from dataclasses import replace

import pytest

from support.waves import LINE, V0, V1, event
from surgelab.algorithms.model.analysis import Cursor, DetectorSettings, Settings
from surgelab.algorithms.pipeline import method_results, resolve_quickly, solve


@pytest.fixture(scope="module")
def both():
    return solve(event(LINE, "A-B", 30))


@pytest.fixture(scope="module")
def one():
    return solve(event(LINE, "A-B", 30, at="A"))


def moved(solution, role, by_us, terminal="A"):
    front = next(f for f in solution.wavefronts if (f.terminal, f.role) == (terminal, role))
    cursor = Cursor(terminal, role, front.time_s + by_us * 1e-6, front.node)
    return resolve_quickly(solution.analysis.with_cursor(cursor), solution)


@pytest.mark.parametrize(("terminal", "sign"), [("A", 1), ("B", -1)])
def test_a_first_arrival_moves_the_distance_by_half_its_run(both, terminal, sign):
    location = moved(both, "first", 10, terminal).location
    assert location.distance_km - both.location.distance_km == pytest.approx(sign * V1 * 5e-6)
    assert f"= {location.distance_km:.3f} km" in location.formula
    assert [front.terminal for front in location.wavefronts if front.by_hand] == [terminal]


@pytest.mark.parametrize(("role", "sign"), [("first", -1), ("fault-echo", 1), ("far-echo", -1)])
def test_from_one_end_the_distance_follows_the_cursor_moved(one, role, sign):
    assert moved(one, role, 10).location.distance_km - one.location.distance_km == pytest.approx(sign * V1 * 5e-6)


def test_the_ground_cursor_gives_a_rough_distance(one):
    location = moved(one, "ground", 5).location
    assert location.distance_km == pytest.approx(30 + 5e-6 / (1 / V0 - 1 / V1), abs=1.5)
    assert location.uncertainty_km > 5


def test_resetting_the_cursors_gives_the_first_answer_back(both):
    dragged = moved(both, "first", 10)
    assert resolve_quickly(dragged.analysis.without_cursors(), dragged).location == both.location


def test_a_marker_changes_nothing(both):
    marked = resolve_quickly(both.analysis.with_cursor(Cursor("A", "marker", 1e-3, "1")), both)
    assert marked.location.distance_km == both.location.distance_km


def test_without_one_first_arrival_the_other_terminals_echo_is_used(both):
    location = resolve_quickly(both.analysis.with_cursor(Cursor("B", "first", None)), both).location
    assert (location.method, location.distance_km) == ("one-ended", pytest.approx(30, abs=0.1))


def test_a_filter_change_keeps_hand_cursors_and_the_modes(both):
    dragged = moved(both, "first", 10)
    analysis = replace(dragged.analysis, settings=Settings(detector=DetectorSettings("modwt")))
    assert resolve_quickly(analysis, dragged) is None
    refiltered = solve(analysis, dragged)
    assert refiltered.signals[0].modes is both.signals[0].modes
    assert refiltered.location.distance_km == pytest.approx(dragged.location.distance_km, abs=0.15)


def test_a_threshold_above_every_front_is_explained(one):
    solution = solve(one.analysis.with_terminal(replace(one.analysis.terminals[0], threshold=1e9)), one)
    assert solution.location is None
    assert "Lower the threshold" in solution.refusal


def test_a_methods_refusal_comes_back_when_the_cursors_no_longer_answer(one):
    refused = solve(one.analysis.with_terminal(replace(one.analysis.terminals[0], threshold=1e9)), one)
    marked = refused.analysis.with_cursor(Cursor("A", "marker", 1e-3, "1"))
    placed = marked.with_cursor(Cursor("A", "first", 1.6e-3)).with_cursor(Cursor("A", "fault-echo", 1.8e-3))
    answered = solve(placed, refused)
    assert answered.location.distance_km == pytest.approx(V1 * 100e-6)
    assert [solve(back, answered).refusal for back in (marked, refused.analysis)] == [refused.refusal] * 2


def test_without_a_line_the_first_arrivals_are_still_shown(both):
    solution = solve(replace(both.analysis, line=None))
    assert [(front.terminal, front.role) for front in solution.wavefronts] == [("A", "first"), ("B", "first")]
    assert "length" in solution.refusal


def test_every_method_gives_its_opinion_or_its_reason(both):
    said = {opinion.method: opinion for opinion in method_results(both)}
    assert [said[name].location.distance_km for name in ("two-ended", "one-ended", "classic")] == pytest.approx(
        [30] * 3, abs=0.5
    )
    assert said["impedance"].location is None
    assert said["impedance"].refusal
