"""For each rule that weighs or checks the reflections, an event whose answer is worse without it."""

from dataclasses import replace

import numpy as np
import pytest

from support import locators
from support.waves import BUSY_LINE, LINE, assert_at, busy, event, located
from surgelab.algorithms.locators.reflections import reranking
from surgelab.algorithms.simulation import neighbour_section


@pytest.fixture(autouse=True)
def search_alone(monkeypatch):
    """As on a tee or a cable. The fitted weights would often make up for a missing rule."""
    monkeypatch.setattr(reranking, "suits", lambda line, observed: False)


def places_km(location):
    return [candidate.distance_km for candidate in location.all_candidates()]


def through_ringing_cable(values):
    """A response that rings at 150 kHz and decays in 20 µs, at 1 MHz."""
    times_s = np.arange(200) * 1e-6
    response = np.exp(-times_s / 20e-6) * np.sin(2 * np.pi * 150e3 * times_s)
    return np.convolve(np.pad(values, (199, 0), "edge"), response / response.sum(), "valid")


def beside_a_neighbour(neighbour_km, km):
    """The voltages at A of a fault between phases, which lets no far-end reflection through."""
    line = replace(LINE, terminals=(busy("A", neighbour_km), busy("B", 61)))
    return event(line, "A-B", km, "BC", 60, at="A", only="V", snr_db=45, losses="frequency-dependent")


@pytest.mark.parametrize("km", [7, 95])
def test_ringing_is_removed_so_that_a_close_reflection_stands_clear(km):
    analysis = event(BUSY_LINE, "A-B", km, "BC", at="A", only="I")
    setup = analysis.terminal("A")
    ringing = replace(setup, record=locators.reshaped(setup.record, through_ringing_cable))
    assert_at(located(analysis.with_terminal(ringing)), LINE, "A-B", km, 0.15)


@pytest.mark.parametrize(("neighbour_km", "km"), [(37, 86), (29, 52)])
def test_a_listed_neighbours_reflection_is_not_taken_for_the_faults(neighbour_km, km):
    assert located(beside_a_neighbour(neighbour_km, km)).distance_km == pytest.approx(km, abs=0.2)


def test_an_unlisted_neighbours_reflection_gives_no_confident_answer():
    location = located(replace(beside_a_neighbour(37, 76), line=LINE))
    assert location.status == "ambiguous"
    assert sorted(places_km(location)[:2]) == [pytest.approx(37, abs=1.2), pytest.approx(76, abs=0.2)]
    assert "list the terminal's neighbours" in location.reason


def test_the_ground_modes_lag_tells_a_place_from_its_mirror_image():
    noisy = event(LINE, "A-B", 20, ohm=5, at="A", only="V", snr_db=20, rate_hz=333e3, losses="frequency-dependent")
    assert_at(located(noisy), LINE, "A-B", 20, 0.15)


@pytest.mark.parametrize(("neighbour", "fault_type"), [(1, "AG"), (2, "BC")])
def test_a_wave_from_behind_is_an_external_fault(neighbour, fault_type):
    behind = event(BUSY_LINE, neighbour_section(BUSY_LINE, "A", neighbour), 30, fault_type, at="A")
    location = located(replace(behind, line=LINE))
    assert location.status == "external"
    assert "at or beyond A" in location.reason


def with_phasors(line, km, ohm, snr_db):
    """A's record of a fault between phases, long enough for phasors."""
    return event(line, "A-B", km, "BC", ohm, at="A", rate_hz=200e3, before_s=0.045, after_s=0.05, snr_db=snr_db)


def test_the_impedance_chooses_among_places_that_fit_the_reflections():
    section = replace(locators.LINE.sections[0], v1_km_s=(1.3e-3 * 8.9e-9) ** -0.5)
    ends = tuple(replace(end, neighbours_km=()) for end in locators.ENDS)
    analysis = with_phasors(replace(locators.LINE, sections=(section,), terminals=ends), 20, 2, 55)
    location = located(analysis)
    assert_at(location, analysis.line, "A-B", 20, 0.2)
    assert "agrees with the impedance" in location.reason


def test_the_impedance_adds_its_place_where_the_reflections_miss_it():
    location = located(with_phasors(locators.LINE, 110, 5, 40))
    assert location.status == "ambiguous"
    assert places_km(location)[-1] == pytest.approx(110, abs=3)
    assert any("impedance method disagrees" in warning for warning in location.warnings)
