"""What happened in relay records: faults and their stages, switchings, and disturbances."""

from dataclasses import replace

import numpy as np
import pytest

from support.locators import LINE, late, reshaped, solved
from support.relay_events import Close, Grid, Short, Trip, placed, relay_event, solved_event, story
from surgelab.algorithms.model.line import Terminal
from surgelab.algorithms.pipeline import solve
from surgelab.storage.examples import example

DEAD = Grid(closed="")
TRIPPED = Short(0.08), Trip(0.14)


def stages(solution, index=0):
    found = solution.episodes[index].episode.stages
    return {(stage.kind, stage.terminal): pytest.approx(stage.time_s * 1e3, abs=4) for stage in found}


def with_currents(record, added):
    """`added(turns, phase)` joins each current from 0.1 s on; `turns` counts cycles of that phase's voltage."""
    times_s = record.times_s()
    currents = (
        replace(channel, values=channel.values + added(50 * times_s - k / 3, k) * (times_s >= 0.1))
        for k, channel in enumerate(record.channels[3:])
    )
    return replace(record, channels=(*record.channels[:3], *currents))


@pytest.mark.parametrize("samples_a_cycle", [4, 8, 32, 128])
@pytest.mark.parametrize(("ends", "zone"), [("AB", "internal"), ("A", "unknown")])
def test_a_fault_and_its_clearing_are_one_episode_at_any_rate(samples_a_cycle, ends, zone):
    solution = solved_event(*TRIPPED, ends=ends, samples_a_cycle=samples_a_cycle)
    assert story(solution) == [("fault", zone, "AG", 80)]
    assert solution.episodes[0].episode.duration_s == pytest.approx(0.068, abs=0.004)
    assert placed(solution.location)


def test_each_end_clears_in_its_own_time_and_the_window_ends_with_the_first():
    solution = solved_event(Short(0.08), Trip(0.12, "A"), Trip(0.2, "B"), grid=Grid(bus_voltages=True))
    assert stages(solution) == {("clearing", "A"): 128, ("clearing", "B"): 209}
    assert solution.episodes[0].episode.duration_s == pytest.approx(0.129, abs=0.004)
    assert placed(solution.location)


@pytest.mark.parametrize("ends", ["AB", "A", "B"])
def test_a_terminal_clears_when_its_own_faulted_pole_stops_whoever_else_recorded(ends):
    analysis = example("trip").load()
    (entry,) = solve(replace(analysis, terminals=tuple(t for t in analysis.terminals if t.name in ends))).episodes
    true_ms = {end: {"A": 64.9, "B": 55.0}[end] for end in ends}
    found_ms = {stage.terminal: 1e3 * (stage.time_s - 0.104) for stage in entry.episode.stages}
    assert found_ms == pytest.approx(true_ms, abs=0.7)
    assert 1e3 * entry.episode.duration_s == pytest.approx(max(true_ms.values()), abs=0.7)


def test_an_episode_whose_end_is_not_looked_for_has_no_duration():
    (entry,) = solved_event(Close(0.1, "A"), grid=DEAD).episodes
    assert (entry.episode.kind, entry.episode.duration_s) == ("switching", None)
    assert entry.episode.extent_s == pytest.approx(0.02, rel=0.01)


@pytest.mark.parametrize("ends", ["AB", "A"])
def test_a_fault_that_spreads_keeps_its_first_type_and_its_place(ends):
    solution = solved_event(Short(0.08), Short(0.12, "ABG"), Trip(0.18), ends=ends)
    (entry,) = solution.episodes
    spread = entry.episode.stages[0]
    assert (spread.kind, spread.fault_type, spread.time_s) == ("evolution", "ABG", pytest.approx(0.12, abs=0.002))
    assert solution.location.fault_type == "AG"
    assert placed(solution.location)


def test_the_far_breaker_opening_is_no_evolution():
    solution = solved_event(Short(0.08, ohm=40), Trip(0.14, "B"), Trip(0.24, "A"), ends="A", grid=Grid(load_deg=30))
    assert stages(solution) == {("clearing", "A"): 247}


@pytest.mark.parametrize("bus_voltages", [False, True])
def test_a_successful_reclosing_ends_the_dead_time_and_is_no_fault(bus_voltages):
    steps = Short(0.06), Trip(0.12), Short(0.2, ""), Close(0.4, "A"), Close(0.5, "B")
    solution = solved_event(*steps, seconds=0.6, grid=Grid(bus_voltages=bus_voltages))
    closings = [("switching", "unknown", None, 400), ("switching", "unknown", None, 500)]
    assert story(solution) == [("fault", "internal", "AG", 60), *closings]
    cleared = {("clearing", "A"): 128, ("clearing", "B"): 129}
    assert stages(solution) == cleared | {("reclosing", "A"): 400, ("reclosing", "B"): 500}


def test_one_pole_reclosed_beside_two_loaded_ones_is_no_fault():
    steps = Short(0.06), Trip(0.12, poles="A"), Short(0.2, ""), Close(0.4, "A")
    solution = solved_event(*steps, seconds=0.5, ends="A")
    assert [entry.episode.kind for entry in solution.episodes if entry.start_s > 0.39] == ["switching"]


@pytest.mark.parametrize(("kind", "poles"), [("BC", "ABC"), ("AG", "A")])
@pytest.mark.parametrize("ends", ["AB", "A"])
def test_reclosing_on_to_the_fault_is_a_second_fault_at_the_same_place(kind, poles, ends):
    steps = Short(0.06, kind), Trip(0.12, poles=poles), Close(0.4, "A"), Trip(0.46)
    first, second = solved_event(*steps, seconds=0.6, ends=ends).episodes
    assert (second.episode.closed_at, second.location.fault_type) == ("A", kind)
    assert placed(first.location)
    assert placed(second.location, within_km=1.5)


@pytest.mark.parametrize("ends", ["AB", "A", "B"])
@pytest.mark.parametrize("line", [LINE, LINE.with_terminal(Terminal("A", shunt_reactor_mvar=15))])
def test_closing_on_to_a_healthy_line_is_a_switching(ends, line):
    solution = solved_event(Close(0.1, "A"), grid=replace(DEAD, line=line), ends=ends)
    assert (story(solution), solution.location.status) == ([("switching", "unknown", None, 100)], "no_event")


def test_charging_current_and_ringing_seen_from_the_bus_are_no_fault():
    solution = solved_event(Close(0.1, "A"), grid=replace(DEAD, bus_voltages=True))
    assert story(solution) == [("switching", "unknown", None, 100)]
    assert "a breaker closed" in solution.location.reason


@pytest.mark.parametrize(("kind", "ohm"), [("BG", 5), ("BC", 5), ("CG", 150)])
@pytest.mark.parametrize("bus_voltages", [False, True])
def test_closing_on_to_a_fault_locates_it(kind, ohm, bus_voltages):
    solution = solved_event(Short(0, kind, ohm), Close(0.1, "A"), grid=replace(DEAD, bus_voltages=bus_voltages))
    assert story(solution) == [("fault", "internal", kind, 100)]
    assert placed(solution.location, within_km=1 + ohm / 15)


def test_closing_on_to_a_high_resistance_shows_in_its_real_power():
    solution = solved_event(Short(0, "CG", 500), Close(0.1, "A"), grid=DEAD, ends="A")
    assert story(solution) == [("fault", "unknown", "CG", 100)]


@pytest.mark.parametrize(("kv", "kind"), [(20, "fault"), (230, "disturbance")])
def test_a_small_earth_current_is_a_fault_only_on_a_feeder(kv, kind):
    record = with_currents(relay_event()["A"], lambda turns, k: 15 * (k == 0) * np.cos(2 * np.pi * turns))
    solution = solved(LINE, {"A": reshaped(record, lambda volts: volts * kv / 230, "V")})
    assert [entry.episode.kind for entry in solution.episodes] == [kind]


def test_the_open_end_sees_a_closing_on_to_a_fault_but_cannot_place_it():
    solution = solved_event(Short(0, "BG"), Close(0.1, "A"), grid=DEAD, ends="B")
    assert story(solution) == [("fault", "unknown", "BG", 100)]
    assert solution.location is None


@pytest.mark.parametrize("poles", ["ABC", "A"])
def test_a_breaker_that_opens_on_load_is_a_switching(poles):
    solution = solved_event(Trip(0.1, "A", poles))
    assert [entry.episode.kind for entry in solution.episodes] == ["switching"]
    assert "a breaker opened" in solution.location.reason


def test_a_transformers_inrush_is_a_switching_and_a_smooth_current_as_large_is_a_fault():
    record = relay_event()["A"]
    inrush = with_currents(record, lambda turns, k: 2000 * (k == 0) * np.maximum(np.sin(2 * np.pi * turns) - 0.5, 0))
    assert "inrush" in solved(LINE, {"A": inrush}).location.reason
    smooth = with_currents(record, lambda turns, k: 400 * (k == 0) * np.sin(2 * np.pi * turns))
    assert story(solved(LINE, {"A": smooth})) == [("fault", "unknown", "AG", 100)]


def test_a_balanced_rise_with_no_dip_is_a_switching():
    loaded = with_currents(relay_event()["A"], lambda turns, _: 500 * np.cos(2 * np.pi * turns))
    assert story(solved(LINE, {"A": loaded})) == [("switching", "unknown", None, 100)]


def test_a_balanced_resistive_fault_that_cancels_the_load_is_a_fault():
    grid = Grid(km=5, load_deg=21, sources=((2 + 18j, 2 + 18j), (5 + 48j, 5 + 48j)))
    assert story(solved_event(Short(0.08, "ABC", 29), grid=grid, ends="B")) == [("fault", "unknown", "ABC", 80)]


def test_a_change_within_the_loads_own_is_listed_only_where_it_is_all_that_happened():
    def stepped(*steps):
        record = with_currents(relay_event(*steps)["A"], lambda turns, _: 12 * np.cos(2 * np.pi * turns))
        return [entry.episode.kind for entry in solved(LINE, {"A": record}).episodes]

    assert (stepped(), stepped(Short(0.2))) == (["disturbance"], ["fault"])


def test_a_fault_of_half_a_cycle_is_a_disturbance_and_never_no_event():
    solution = solved_event(Short(0.085), Short(0.093, ""))
    assert story(solution) == [("disturbance", "unknown", None, 85)]
    assert "less than a cycle" in solution.refusal


def test_a_glitch_in_the_last_samples_is_no_fault():
    record = reshaped(relay_event()["A"], lambda values: np.append(values[:-8], [3000.0] * 8), "I")
    assert story(solved(LINE, {"A": record})) == [("disturbance", "unknown", None, 295)]


@pytest.mark.parametrize("seconds", [0, 3.0071])
def test_a_fault_that_grows_from_before_the_records_is_located_by_its_growth(seconds):
    records = relay_event(*(Short(k / 50, ohm=600 / (1 + k / 4)) for k in range(12)), Trip(0.24))
    solution = solved(LINE, records | {"B": late(records["B"], seconds)})
    assert story(solution) == [("fault", "internal", "AG", 0)]
    assert solution.episodes[0].episode.began_earlier
    assert placed(solution.location)


@pytest.mark.parametrize("ends", ["AB", "B"])
def test_a_fault_that_grows_within_the_records_lasts_until_its_trip(ends):
    steps = (Short(0.1 + k / 50, ohm=6000 / (1 + k)) for k in range(25))
    (entry,) = solved_event(*steps, Trip(0.62), seconds=0.7, ends=ends).episodes
    assert (entry.episode.kind, entry.episode.fault_type, entry.episode.began_earlier) == ("fault", "AG", False)
    assert entry.start_s + entry.episode.duration_s == pytest.approx(0.627, abs=0.006)


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("ends", ["AB", "A"])
def test_records_that_start_in_the_fault(kind, ends):
    solution = solved_event(Short(0, kind, 1), Trip(0.08), ends=ends)
    assert (solution.episodes[0].episode.began_earlier, solution.location.fault_type) == (True, kind)
    assert placed(solution.location)


def test_a_fault_in_the_first_cycle_is_not_timed_at_its_end():
    solution = solved(LINE, {n: reshaped(r, lambda v: v[118:]) for n, r in relay_event(*TRIPPED).items()})
    assert story(solution) == [("fault", "internal", "AG", 0)]
    assert placed(solution.location)


def test_voltages_alone_show_a_fault_and_its_end():
    record = relay_event(Short(0.08, where="A"), Short(0.16, "", where="A"))["A"]
    solution = solved(LINE, {"A": replace(record, channels=record.channels[:3])}, "auto")
    assert story(solution) == [("fault", "unknown", "AG", 80)]
    assert stages(solution) == {("clearing", "A"): 160}


def test_records_without_the_power_frequency_have_no_episodes():
    def high_passed(values):
        return np.diff(values, 4) * (np.arange(len(values) - 4) > 100)

    assert solved(LINE, {"A": reshaped(relay_event(*TRIPPED, samples_a_cycle=128)["A"], high_passed)}).episodes == ()
