"""The fitted weights, and the rules that turn their probabilities into an answer."""

from dataclasses import replace
from functools import cache

import pytest

from support.waves import (
    BUSY_LINE,
    LINE,
    assert_at,
    busy,
    event,
    located,
    overhead,
    shifted,
    tee,
    with_clock,
    without_speeds,
)
from surgelab.algorithms.locators import auto, reflections
from surgelab.algorithms.locators.reflections import reranking
from surgelab.algorithms.locators.reflections.clock_error import weigh_clocks
from surgelab.algorithms.locators.reflections.features import describe
from surgelab.algorithms.locators.reflections.observation import extract_reflections
from surgelab.algorithms.locators.reflections.search import Hypothesis, Ranking, rank
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import neighbour_section

UNLISTED = Line((Section("A", "B", 100, v1_km_s=296_000),), frequency_hz=60)


@cache
def unlisted(km, fault_type="AG", at="A", only="I", section="A-B"):
    """On the busy line, told as a line with no neighbours."""
    return replace(event(BUSY_LINE, section, km, fault_type, at=at, only=only), line=UNLISTED)


def observed_in(analysis):
    return tuple(extract_reflections(signals, analysis.line) for signals in solve(analysis).signals)


def ranking(*places, outside=0.0, parallel=0.0, searched=0.0):
    """From pairs of distance and probability."""
    found = [Hypothesis(Place("A-B", km), 0.05, p, 1.0, 0.0, searched * (k == 0)) for k, (km, p) in enumerate(places)]
    rest = 1 - outside - parallel - sum(p for _, p in places)
    return Ranking(found, {"A": outside, "B": 0.0}, rest, 0.0, parallel, weighted=True)


@pytest.fixture
def located_with(monkeypatch):
    def locate(analysis, given):
        monkeypatch.setattr(reranking, "rerank", lambda line, observed: given)
        return located(analysis)

    return locate


def test_the_weights_were_fitted_on_todays_features():
    observed = observed_in(unlisted(30))
    columns = describe(UNLISTED, observed[0], rank(UNLISTED, observed, ()), 1)
    assert list(columns) == reranking.load_weights()["names"].tolist()


def test_a_front_too_wide_to_leave_any_quiet_before_it_counts_as_noisy():
    (observed,) = observed_in(unlisted(30))
    fine, coarse = observed.scales
    wide = replace(observed, scales=(fine, replace(coarse, width_s=-coarse.times_s[0])))
    assert not describe(UNLISTED, wide, rank(UNLISTED, (observed,), ()), 1)["noise"].any()


def test_the_probabilities_add_up():
    found = reranking.rerank(UNLISTED, observed_in(unlisted(30)))
    places = sum(hypothesis.likelihood for hypothesis in found.hypotheses)
    assert places + sum(found.beyond.values()) + found.parallel + found.unexplained == pytest.approx(1)


def test_the_weights_tell_an_unlisted_neighbours_reflection_from_the_faults():
    line = replace(LINE, terminals=(busy("A", 37), busy("B", 61)))
    analysis = event(line, "A-B", 76, "BC", 60, at="A", only="V", snr_db=45, losses="frequency-dependent")
    observed = observed_in(replace(analysis, line=LINE))
    weighted, searched = reranking.rerank(LINE, observed).hypotheses[0], rank(LINE, observed, ()).hypotheses
    assert weighted.place.distance_km == pytest.approx(76, abs=0.2)
    assert weighted.likelihood > 0.7 > next(h.likelihood for h in searched if abs(h.place.distance_km - 76) < 1)


def test_a_fault_beyond_the_far_bus_is_external_from_one_record():
    assert located(unlisted(12, section=neighbour_section(BUSY_LINE, "B", 1))).status == "external"


def test_the_answer_is_the_same_whichever_end_the_distances_count_from():
    analysis = unlisted(30, only="V")
    turned = replace(UNLISTED, sections=(Section("B", "A", 100, v1_km_s=296_000),))
    ahead, back = (reranking.rerank(line, observed_in(analysis)).hypotheses[0] for line in (UNLISTED, turned))
    assert ahead.place.distance_km + back.place.distance_km == pytest.approx(100, abs=0.01)
    assert ahead.likelihood == pytest.approx(back.likelihood, abs=0.02)


def test_the_weights_are_kept_to_what_they_were_fitted_on():
    (observed,) = observed_in(unlisted(30))
    one_phase = replace(
        observed, waveforms=replace(observed.waveforms, steps=observed.waveforms.steps * [[1], [0], [0]])
    )
    assert reranking.suits(LINE, (observed,))
    assert not reranking.suits(LINE, (one_phase,))
    assert not reranking.suits(tee(60, 80, 45), (observed,))
    assert not reranking.suits(Line((overhead("A", "J", 90), Section("J", "B", 9, "cable"))), (observed,))
    assert not reranking.suits(Line((overhead("Z", "A", 9), overhead("A", "B", 90))), (observed,))


@pytest.mark.parametrize(
    ("given", "status"),
    [
        (ranking((30, 0.96), (70, 0.04)), "located"),
        (ranking((30, 0.9), (70, 0.1)), "ambiguous"),
        (ranking((30, 0.8), (70, 0.1), searched=0.99), "located"),
        (ranking((30, 0.6), (70, 0.1), searched=0.99), "ambiguous"),
        (ranking((30, 0.8), (70, 0.1), searched=0.99, parallel=0.1), "ambiguous"),
        (ranking((30, 0.8), (70, 0.1), searched=0.99, outside=0.04), "ambiguous"),
        (ranking((30, 0.04), (70, 0.01), outside=0.95), "ambiguous"),
    ],
)
def test_how_sure_an_answer_must_be(located_with, given, status):
    location = located_with(unlisted(30), given)
    assert (location.status, location.distance_km) == (status, pytest.approx(30, abs=0.2))
    assert ("shares the towers" in location.reason) == bool(given.parallel)


def test_two_records_without_clocks_are_not_made_sure_by_the_search(located_with):
    analysis = with_clock(unlisted(30, at="AB"), "B", start_ns=None)
    assert located_with(analysis, ranking((30, 0.9), (70, 0.1), searched=0.99)).status == "ambiguous"


def test_without_a_speed_the_search_may_outweigh_more_doubt_of_the_line(located_with):
    analysis = replace(unlisted(30), line=without_speeds(UNLISTED))
    assert located_with(analysis, ranking((30, 0.8), (70, 0.1), searched=0.99, outside=0.04)).status == "located"


def test_what_the_currents_rule_out_goes_to_the_places_on_the_line(located_with):
    given = ranking((30, 0.5), (70, 0.01), outside=0.24, parallel=0.25)
    evidence = solve(unlisted(30)).evidence
    located_with(unlisted(30), given)
    known = reflections.locate(replace(evidence, episode=replace(evidence.episode, zone="internal")))
    assert (reflections.locate(evidence).status, known.status) == ("ambiguous", "located")
    assert known.likelihood == pytest.approx(0.5 / 0.51)


@pytest.mark.parametrize(
    ("km", "status", "given", "likeliest"),
    [
        (30.1, "located", ranking((30, 0.99)), "on_line"),
        (30.1, "located", ranking((70, 0.95), (30, 0.03)), "on_line"),
        (30.0, "located", ranking((70, 0.2)), "on_line"),
        (34.0, "located", ranking((30, 0.95)), "clock_error"),
        (0.1, "external", ranking((4, 0.9999)), "clock_error"),
        (0.1, "external", ranking((40, 0.7), outside=0.001), "beyond_end"),
        (0.0, "external", ranking((5, 0.9), outside=0.05).given_on_line(), "clock_error"),
        (0.3, "located", ranking((40, 0.01), outside=0.98), "beyond_end"),
    ],
)
def test_what_the_clocks_place_is_taken_for(km, status, given, likeliest):
    verdict = weigh_clocks(LINE, given, Location(status, "two-ended", "A-B", km, 0.25))
    assert getattr(verdict, likeliest) > 0.5


@pytest.mark.parametrize(("outside", "status"), [(0.999, "external"), (0.5, "ambiguous")])
def test_an_external_fault_that_timing_brings_just_on_to_the_line(located_with, outside, status):
    analysis = shifted(unlisted(9, at="AB", only="V", section=neighbour_section(BUSY_LINE, "A", 1)), "B", -3200)
    by_clocks = located(analysis, "two-ended")
    assert (by_clocks.status, by_clocks.distance_km) == ("located", pytest.approx(0.3, abs=0.1))
    location = located_with(analysis, ranking((40, 1e-4), (60, 1e-4), outside=outside))
    assert location.status == status
    assert "at or beyond A" in location.reason


def test_a_fault_just_inside_a_terminal_is_not_called_external(located_with):
    analysis = shifted(unlisted(0.5, at="AB", only="V"), "B", 2300)
    assert located(analysis, "two-ended").status == "external"
    location = located_with(analysis, ranking((0.5, 0.999), (60, 1e-4)))
    assert location.on_line
    assert location.distance_km == pytest.approx(0.5, abs=0.2)


def test_an_aerial_speed_alone_allows_for_an_untransposed_line():
    analysis = event(LINE, "A-B", 5)
    transposed, unknown = (located(replace(analysis, line=line), "two-ended") for line in (LINE, UNLISTED))
    assert_at(unknown, LINE, "A-B", 5, 0.05)
    assert transposed.uncertainty_km < 1.96 * 0.0015 * 45 < unknown.uncertainty_km


def test_an_overlooked_terminal_delay_gives_way_to_the_reflections():
    location = located(shifted(unlisted(30, at="AB"), "B", 2500))
    assert_at(location, UNLISTED, "A-B", 30, 0.1)
    assert any("Check the terminal delays" in warning for warning in location.warnings)


@pytest.mark.parametrize(("length_km", "clocked"), [(100, False), (101.7, False), (101.7, True)])
def test_reflections_that_would_have_outrun_light_need_clocks_to_bear_them_out(length_km, clocked):
    analysis = replace(unlisted(30, at="AB"), line=Line((Section("A", "B", length_km),), frequency_hz=60))
    location = located(analysis if clocked else with_clock(analysis, "B", start_ns=None))
    doubted = length_km > 100 and not clocked
    assert (location.status, "outrun light" in location.reason) == ("ambiguous" if doubted else "located", doubted)
    assert location.distance_km == pytest.approx(0.3 * length_km, abs=0.2)


@pytest.mark.parametrize(("sigma_km", "km"), [(0.6, 50.0), (0.1, 50.5)])
def test_the_clocks_give_way_only_to_reflections_that_are_sharp_enough_to_differ(sigma_km, km):
    by_clocks = Location("located", "two-ended", "A-B", 50.0, 0.2)
    confirmed = auto._confirm(UNLISTED, by_clocks, Location("located", "one-ended", "A-B", 50.5, sigma_km))
    assert confirmed.distance_km == km


def test_an_uncertainty_that_is_widened_to_the_reflections_takes_in_their_own():
    line = without_speeds(UNLISTED)
    by_clocks = Location("located", "two-ended", "A-B", 50.0, 2.6)
    confirmed = auto._confirm(line, by_clocks, Location("located", "one-ended", "A-B", 47.35, 0.7))
    assert confirmed.uncertainty_km == pytest.approx((2.65**2 + 0.7**2) ** 0.5)


def test_two_ends_do_not_overrule_reflections_that_fit_the_other_circuit(located_with):
    location = located_with(unlisted(30, at="AB", only="V"), ranking((30, 0.04), (70, 0.01), parallel=0.95))
    assert (location.status, location.distance_km) == ("ambiguous", pytest.approx(30, abs=0.1))
    assert "another circuit" in location.reason
