"""The impedance method on real grids: capacitors, reactors, shared towers, weak ends and A-C-B rotation."""

from dataclasses import replace

import pytest

from support.locators import LINE, reshaped, solved
from support.paths import FIXTURES
from support.relay_events import WEAK_B, Grid, Short, placed, relay_event, solved_event
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.header import DeviceHeader
from surgelab.algorithms.model.line import Line, Section, Terminal
from surgelab.formats import read

FAULT = Short(0.08)
SHARED = replace(LINE, sections=(replace(LINE.sections[0], shared_tower=True),))


def compensated(side, *names):
    line = LINE
    for name in names:
        line = line.with_terminal(Terminal(name, series_capacitor_ohm=35 / len(names), capacitor_side=side))
    return Grid(line=line, km=60)


def covers(location, km):
    return [abs(place.distance_km - km) <= place.uncertainty_km for place in location.all_candidates()]


def test_currents_that_swing_through_a_capacitor_are_located_from_both_ends():
    grid = replace(compensated("bus", "B"), km=120, sources=((1.5 + 18j, 1.5 + 15j), (1 + 12j, 1 + 12j)))
    assert placed(solved_event(Short(0.08, "BC", 1), grid=grid, told=LINE, seconds=0.14).location, 120, 0.5)


def test_an_entered_capacitor_behind_the_voltage_transformer_leaves_that_end_sure():
    assert placed(solved_event(FAULT, grid=compensated("bus", "B"), ends="B").location, 60)


def test_an_entered_capacitor_between_the_voltage_transformers_is_passed_by():
    location = solved_event(FAULT, grid=compensated("line", "B")).location
    assert dict(location.details)["Form"] == "one end's voltages, both ends' currents"
    assert dict(location.details)["Angles"] == "by the clocks; the load confirms them"
    assert placed(location, 60)


@pytest.mark.parametrize(("names", "ends"), [("B", "B"), ("AB", "AB")])
def test_a_capacitor_that_may_be_bypassed_gives_two_places(names, ends):
    location = solved_event(Short(0.08, "BC"), grid=replace(compensated("line", *names), km=30), ends=ends).location
    assert (location.status, len(location.candidates), covers(location, 30)[1]) == ("ambiguous", 1, True)


def test_a_capacitor_that_nobody_entered_shows_in_the_loads_angle():
    location = solved_event(FAULT, grid=replace(compensated("line", "B"), load_deg=20), told=LINE).location
    assert (location.status, covers(location, 60)) == ("ambiguous", [True])
    assert "enter the line's capacitors" in location.cautions[0]


@pytest.mark.parametrize(("told", "sign"), [(None, "beyond the capacitor at B"), (LINE, "swings")])
def test_a_fault_beyond_the_far_capacitor_is_not_located_on_the_line(told, sign):
    location = solved_event(Short(0.08, "ABC", 0.5, "B"), grid=compensated("bus", "B"), ends="A", told=told).location
    assert (location.status, location.distance_km) == ("ambiguous", pytest.approx(40, abs=8))
    assert sign in location.cautions[0]


def test_a_relay_set_for_a_capacitor_offers_the_stretch_beyond_the_plain_place():
    record = replace(relay_event(FAULT, grid=Grid(km=30))["A"], header=DeviceHeader(series_capacitor_ohm=20))
    location = solved(LINE, {"A": record}).location
    assert (location.status, covers(location, 30)[0], covers(location, 79)) == ("ambiguous", True, [False, True])


def test_an_entered_reactors_current_is_taken_off_the_lines():
    grid = Grid(line=LINE.with_terminal(Terminal("A", shunt_reactor_mvar=150)))
    told, untold = (solved_event(FAULT, grid=grid, ends="A", told=line).location for line in (None, LINE))
    assert abs(told.distance_km - 90) < 1.5 < 5 < abs(untold.distance_km - 90) < untold.uncertainty_km


def test_a_shared_tower_spares_two_ends_and_widens_one():
    grid = Grid(parallel=True, km=115, sources=((1 + 8j, 1 + 6j), (8 + 90j, 8 + 90j)))
    assert placed(solved_event(FAULT, grid=grid, told=SHARED).location, 115)
    told, untold = (solved_event(FAULT, grid=grid, ends="A", told=line).location for line in (SHARED, LINE))
    assert (told.status, covers(told, 115), covers(untold, 115)) == ("ambiguous", [True], [False])


@pytest.mark.parametrize("scale", [0.85, 1.15])
def test_the_one_ended_uncertainty_covers_a_wrong_earth_return(scale):
    section = replace(LINE.sections[0], l0_mh_km=LINE.sections[0].l0_mh_km * scale)
    location = solved_event(FAULT, ends="A", told=replace(LINE, sections=(section,))).location
    assert 5 < abs(location.distance_km - 90) < location.uncertainty_km


def test_near_the_far_end_a_fault_that_others_clear_may_be_beyond_it():
    grid = Grid(km=126)
    assert placed(solved_event(FAULT, grid=grid, ends="A").location, 126, 2)
    assert solved_event(FAULT, Short(0.16, ""), grid=grid, ends="A").location.status == "ambiguous"


def test_a_resistive_fault_on_the_far_bus_that_reads_short_is_not_located():
    grid = Grid(load_deg=-20, sources=((10 + 58j, 10 + 58j), (2 + 26j, 2 + 26j)))
    location = solved_event(Short(0.08, "CA", 17, "B"), grid=grid, ends="A").location
    assert (location.status, location.distance_km < 120) == ("ambiguous", True)


def test_a_weak_end_takes_the_phase_from_its_voltages():
    location = solved_event(Short(0.08, "CG"), grid=WEAK_B, ends="B").location
    assert (location.fault_type, placed(location)) == ("CG", True)
    assert "residual current" in location.reason


def test_an_end_entered_as_weak_is_polarised_by_its_residual_current():
    location = solved_event(FAULT, ends="B", told=LINE.with_terminal(Terminal("B", weak=True))).location
    assert "residual current" in location.reason
    assert placed(location)


@pytest.mark.parametrize(("name", "kind", "km"), [("close_on_fault", "BG", 20), ("weak_end_cg", "CG", 30)])
def test_records_from_a_relay_test_set(name, kind, km):
    constants = {"r1_ohm_km": 0.131992, "l1_mh_km": 1.290263, "r0_ohm_km": 0.344708, "l0_mh_km": 4.171721}
    line = Line((Section("A", "B", 71.8, **constants),), frequency_hz=50)
    location = solved(line, {"A": read(FIXTURES / "inputs" / f"{name}.csv")}, "auto").location
    assert (location.fault_type, placed(location, km, 0.1)) == (kind, True)


@pytest.mark.parametrize(
    ("turned", "stated", "said"),
    [
        (True, None, "The phases turn A-C-B, and"),
        (True, "ACB", ""),
        (False, "ACB", "are set as A-C-B"),
        (False, None, ""),
    ],
)
def test_the_rotation_is_taken_from_the_records_and_said_where_it_surprises(turned, stated, said):
    order = {"voltages": (0, 2, 1), "currents": (3, 5, 4)} if turned else {}
    setups = {name: TerminalSetup(name, record, **order) for name, record in relay_event(FAULT).items()}
    location = solved(replace(LINE, rotation=stated), setups).location
    assert placed(location)
    assert [said in warning for warning in location.warnings if "phases turn" in warning] == [True] * bool(said)


def test_a_weak_precursor_gives_way_to_the_flashover_that_follows():
    location = solved_event(Short(0.06, ohm=400), Short(0.14, ohm=2), ends="A").location
    assert placed(location)


def test_phasors_too_rough_for_a_place_are_ambiguous():
    records = relay_event(Short(0.08, ohm=1))
    clipped = {name: reshaped(record, lambda v: v.clip(-600, 600), "I") for name, record in records.items()}
    assert solved(LINE, clipped).location.status == "ambiguous"
