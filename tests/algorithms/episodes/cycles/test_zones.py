"""Whether a fault in relay records is on this line, whatever the clocks, the wiring and the transformers do."""

from dataclasses import replace

import numpy as np
import pytest

from support.locators import LINE, late, reshaped, solved
from support.relay_events import Grid, Short, Trip, placed, relay_event, solved_event, story
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.line import Terminal
from surgelab.formats import read
from surgelab.storage.lines import read_line

ON_LINE, AT_B = Short(0.08), Short(0.08, where="B")
UNLOADED = Grid(load_deg=0, km=85)
"""Both ends feed a fault here alike, so that with one of them reversed it seems to pass through."""
TAPPED = Grid(tap=(500 + 100j, 60j), load_deg=0, km=77)
"""Both ends feed the tap alike, as one seems to where the other is reversed."""


def with_reversed(names, records, seconds=0.0):
    records = records | {"B": late(records["B"], seconds)} if "B" in records else records
    setups = {
        name: TerminalSetup(name, record, polarity=-1 if name in names else 1) for name, record in records.items()
    }
    return solved(LINE, setups, "auto")


def saturated(record, flux):
    def core(amperes):
        given, linked = amperes.copy(), 0.0
        for k, now in enumerate(amperes):
            if abs(linked + now) > flux and now * linked > 0:
                given[k] = 0.05 * now
            else:
                linked += now
        return given

    return reshaped(record, core, "I")


@pytest.mark.parametrize("seconds", [0, 0.004, 0.0137, 3.0071, 86_400 * 400 + 17.3])
def test_the_differential_needs_no_clock(seconds):
    assert story(with_reversed("", relay_event(ON_LINE), seconds)) == [("fault", "internal", "AG", 80)]
    beyond = with_reversed("", relay_event(AT_B), seconds)
    assert story(beyond) == [("fault", "external", "AG", 80)]
    assert "behind B" in beyond.location.reason


def test_an_end_with_currents_alone_joins_the_differential():
    records = relay_event(AT_B)
    currents = replace(records["B"], channels=records["B"].channels[3:])
    assert story(solved(LINE, records | {"B": currents})) == [("fault", "external", "AG", 80)]


def test_a_fault_that_draws_less_than_the_load_is_on_the_line():
    assert story(solved_event(Short(0.08, ohm=900), grid=Grid(load_deg=20))) == [("fault", "internal", "AG", 80)]


@pytest.mark.parametrize(
    "grid",
    [
        Grid(line=LINE.with_terminal(Terminal("A", shunt_reactor_mvar=80))),
        Grid(tap=(400 + 100j, 20j)),
        TAPPED,
    ],
    ids=["reactor", "earthed tap", "tap fed evenly"],
)
def test_what_a_healthy_line_draws_is_no_fault_on_it_and_no_reversal(grid):
    solution = solved_event(AT_B, grid=grid, told=LINE)
    assert (solution.location.status, solution.findings.reversed_at) == ("external", frozenset())
    inside = solved_event(ON_LINE, grid=grid, told=LINE)
    assert (inside.episodes[0].episode.zone, inside.findings.reversed_at) == ("internal", frozenset())


def test_the_other_circuit_of_the_tower_is_external():
    assert story(solved_event(Short(0.08, where="parallel"), grid=Grid(parallel=True))) == [
        ("fault", "external", "AG", 80)
    ]


@pytest.mark.parametrize("flux", [8000, 30000])
@pytest.mark.parametrize(("where", "zone"), [("B", "external"), ("line", "internal")])
def test_a_saturated_transformer_does_not_change_the_zone(flux, where, zone):
    records = relay_event(Short(0.085, ohm=1, where=where))
    solution = solved(LINE, records | {"B": saturated(records["B"], flux)})
    assert [entry.episode.zone for entry in solution.episodes] == [zone]


@pytest.mark.parametrize("kind", ["BC", "AG"])
@pytest.mark.parametrize(("ends", "zone"), [("AB", "internal"), ("A", "unknown")])
def test_a_fault_on_a_neighbour_and_then_one_on_this_line(kind, ends, zone):
    solution = solved_event(Short(0.06, ohm=20, where="A"), Short(0.14, kind, 1), Trip(0.22), ends=ends)
    assert story(solution) == [("fault", "external", "AG", 60), ("fault", zone, kind, 140)]
    assert solution.episodes[0].episode.stages == ()
    assert placed(solution.location)


def test_the_wiring_is_checked_on_the_load_from_before_a_neighbours_fault():
    assert placed(solved_event(Short(0.06, ohm=0.5, where="A"), Short(0.16, "BC", 1)).location)


def test_from_one_end_a_second_fault_elsewhere_ahead_is_no_evolution():
    solution = solved_event(Short(0.06, where="A"), Short(0.14, "ABG"), ends="B")
    assert [entry.location.status for entry in solution.episodes] == ["ambiguous", "located"]


def test_a_fault_ahead_is_found_in_the_swings_of_one_behind(shared):
    folder = shared / "public" / "hil" / "case12-3"
    solution = solved(read_line(folder / "line.toml"), {"B": read(folder / "B.CFG")}, "auto")
    assert [entry.location.status for entry in solution.episodes] == ["external", "ambiguous"]


def test_a_parallel_circuits_swinging_fault_is_one_external_episode_before_this_lines(shared):
    folder = shared / "public" / "hil" / "case12-2"
    solution = solved(read_line(folder / "line.toml"), {name: read(folder / f"{name}.CFG") for name in "AB"}, "auto")
    assert story(solution) == [("fault", "external", "AG", 43), ("fault", "internal", "AB", 643)]


def test_a_fault_ahead_that_builds_up_beside_one_behind_is_not_external():
    growing = (Short(0.1 + k / 200, ohm=3000 * 0.8**k) for k in range(30))
    solution = solved_event(Short(0.06, ohm=60, where="A"), *growing, ends="A", seconds=0.4)
    assert [entry.location.status for entry in solution.episodes] == ["external", "ambiguous"]
    assert "joined by one ahead" in solution.location.reason


@pytest.mark.parametrize("names", ["A", "B", "AB"])
@pytest.mark.parametrize("seconds", [0, 3.0071])
def test_reversed_currents_are_named_and_corrected(names, seconds):
    solution = with_reversed(names, relay_event(ON_LINE), seconds)
    assert solution.findings.reversed_at == set(names)
    assert "turned round" in solution.location.warnings[0]
    assert placed(solution.location)


@pytest.mark.parametrize("name", "AB")
def test_reversed_currents_do_not_bring_a_neighbours_fault_on_to_the_line(name):
    solution = with_reversed(name, relay_event(AT_B))
    assert (solution.findings.reversed_at, solution.location.status) == ({name}, "external")


@pytest.mark.parametrize("grid", [UNLOADED, TAPPED], ids=["no load", "a load that misleads"])
@pytest.mark.parametrize("name", "AB")
def test_reversed_currents_never_make_a_fault_on_the_line_external(grid, name):
    location = with_reversed(name, relay_event(ON_LINE, grid=grid)).location
    assert (location.status, location.distance_km) == ("ambiguous", pytest.approx(grid.km, abs=2))
    assert "polarity" in location.reason


def test_without_load_the_drop_along_the_line_shows_a_through_fault():
    assert solved_event(AT_B, grid=UNLOADED).location.status == "external"
    assert with_reversed("B", relay_event(AT_B, grid=UNLOADED)).episodes[0].episode.zone == "unknown"


def test_one_end_with_more_current_than_a_fault_behind_could_draw_is_turned_round_with_a_doubt():
    solution = with_reversed("A", {"A": relay_event(ON_LINE)["A"]})
    assert (solution.findings.reversed_at, solution.location.status) == ({"A"}, "ambiguous")
    assert solution.location.distance_km == pytest.approx(90, abs=1)


def test_a_fault_that_seems_behind_but_trips_the_line_is_not_called_external():
    weak_source = Grid(sources=((6 + 70j, 6 + 60j), (3 + 30j, 3 + 25j)))
    solution = with_reversed("A", {"A": relay_event(ON_LINE, Trip(0.14), grid=weak_source)["A"]})
    assert solution.location.status == "ambiguous"
    assert "switched off" in solution.location.reason


def test_a_capacitive_source_is_neither_behind_nor_reversed():
    line = LINE.with_terminal(Terminal("B", series_capacitor_ohm=40, capacitor_side="bus"))
    grid = Grid(line=line, km=30, sources=((1.5 + 18j, 1.5 + 15j), (1 + 10j, 1 + 10j)))
    solution = solved_event(Short(0.08, "BC"), grid=grid, ends="B", told=LINE)
    assert (solution.findings.reversed_at, solution.location.status) == (frozenset(), "ambiguous")
    assert solution.location.distance_km == pytest.approx(30, abs=solution.location.uncertainty_km)
    assert "The source looks capacitive" in solution.location.cautions[0]


@pytest.mark.parametrize("seed", range(12))
def test_random_faults_fall_in_the_right_zone_and_within_their_uncertainty(seed):
    random = np.random.default_rng(seed)
    km, where = random.uniform(5, 125), random.choice(["line", "line", "A", "B"])
    sources = tuple(
        (z := random.uniform(5, 60) * np.exp(1j * random.uniform(1.35, 1.52)), z * random.uniform(0.7, 2)) for _ in "AB"
    )
    kind = random.choice(["AG", "BG", "CA", "BCG", "ABC"])
    steps = (
        Short(random.uniform(0.05, 0.07), kind, random.uniform(0.5, 30), where),
        Trip(0.13, "AB" * int(where == "line")),
    )
    records = relay_event(*steps, grid=Grid(km=km, load_deg=random.uniform(-25, 25), sources=sources), seconds=0.2)
    both = with_reversed("", records, random.uniform(0, 5)).location
    assert placed(both, km) if where == "line" else both.status == "external"
    for name, record in records.items():
        alone = solved(LINE, {name: record}).location
        if where == "line":
            assert alone.on_line
            assert abs(alone.distance_km - km) <= alone.uncertainty_km
        else:
            assert alone.status != "located"
