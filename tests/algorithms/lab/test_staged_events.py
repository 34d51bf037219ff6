"""The lab's events: what is drawn of them, and the ruling on the locator's answer."""

from dataclasses import replace

import numpy as np
import pytest

from surgelab.algorithms.lab.animation import animate_event
from surgelab.algorithms.lab.bounces import bounces, event_lattice
from surgelab.algorithms.lab.exercise import draw_exercise
from surgelab.algorithms.lab.judging import judge
from surgelab.algorithms.lab.measures import MEASURES
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.solution import Solution
from surgelab.lab.presets import starting_scenario
from surgelab.lab.running import run_scenario

DOUBLE = starting_scenario("double-230kv")


@pytest.mark.parametrize(
    ("event", "said", "why"),
    [
        ("stroke", "No fault: a surge\n35.0", "dies away"),
        ("flashover", "Fault\n35.0", "does not leave it"),
        ("other-circuit", "Not on this line", "line"),
    ],
)
def test_the_verdict_says_what_the_locator_made_of_an_event(event, said, why):
    judged = judge(run_scenario(replace(DOUBLE, event=event, distance_km=35.05, rate_hz=2e6)))
    assert (judged.said.startswith(said), why in judged.why, judged.right) == (True, True, True), judged


@pytest.mark.parametrize(
    ("event", "status", "km", "ruling"),
    [
        ("stroke", "located", 35, "Fooled"),
        ("closing", "ambiguous", 1, "Unsure"),
        ("flashover", "no_event", None, "Missed"),
        ("fault", "external", None, "Missed"),
        ("closing-on-fault", "located", 65, "Wrong"),
        ("fault", "ambiguous", 35, "Ambiguous"),
    ],
)
def test_an_answer_that_would_mislead_a_crew_is_not_called_right(event, status, km, ruling):
    found = Location(status, "auto", km and "A-B", km, 0.1)
    judged = judge(Run(replace(DOUBLE, event=event), {}, None, Solution(None, location=found)))
    assert (judged.ruling.partition(":")[0], judged.right) == (ruling, False)


@pytest.mark.parametrize(
    ("event", "runs_km"),
    [
        ("stroke", [35, 65, 135, 165]),
        ("flashover", [35, 65, 70, 105, 105, 130, 135, 140, 165]),
        ("closing", [100]),
        ("closing-on-fault", [35, 70, 100, 105, 140, 165]),
    ],
)
def test_the_lattice_reflects_only_where_the_event_does(event, runs_km):
    scenario, speed = replace(DOUBLE, event=event), DOUBLE.line.sections[0].speed_km_s()
    waves = event_lattice(scenario.line, scenario.staged, 168 / speed)
    found_km = {round(bounce.time_s * speed, 3) for bounce in bounces(scenario.line, scenario.staged, waves)}
    assert {km for km in found_km if km.is_integer() and km < 168} == set(runs_km)


def test_the_lessons_stroke_is_as_high_as_it_says():
    scenario = replace(DOUBLE, event="stroke")
    animation = animate_event(scenario.line, scenario.staged)
    peak_kv = max(-part.change_kv[0, :, :60].min() for part in animation.sections)
    assert peak_kv == pytest.approx(MEASURES["stroke_kv"](Run(scenario, {}, animation, None)), rel=0.03)


@pytest.mark.parametrize(
    ("preset", "event"),
    [("double-230kv", "other-circuit"), ("double-230kv", "closing-on-fault"), ("hvdc-500kv", "fault")],
)
def test_the_animation_ends_at_what_the_recorder_holds(preset, event):
    scenario = replace(starting_scenario(preset), event=event, snr_db=None)
    run = Run(
        scenario, scenario.simulated(), animate_event(scenario.true_line(), scenario.staged, scenario.losses), None
    )
    times_s, _, recorded = run.voltages_kv("B")
    part = next(part for part in run.animation.sections if part.distances_km[-1] == scenario.line.length_km)
    for drawn, row in zip(part.change_kv[:, -1], recorded, strict=True):
        misfit = np.abs(drawn - np.interp(run.animation.times_s, times_s, row))
        assert np.quantile(misfit, 0.9) < 0.01 * np.abs(recorded).max()


def test_an_exercise_on_an_hvdc_line_hides_a_poles_fault():
    base = replace(starting_scenario("hvdc-500kv"), event="stroke")
    drawn = [draw_exercise(base, 1, n) for n in range(20)]
    assert {(each.event, each.fault_type) for each in drawn} == {("fault", "PG"), ("fault", "NG"), ("fault", "PN")}
