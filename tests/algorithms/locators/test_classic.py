from dataclasses import replace

import pytest

from support.waves import BUSY_LINE, LINE, busy, event, located, tee
from surgelab.algorithms.locators.classic import rules
from surgelab.algorithms.locators.one_ended import from_reflection
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.location import Wavefront

# Parentoni's db2 coefficients come at half of 333 kHz, and his speeds are the 60 Hz ones.
COEFFICIENT_S = 1 / 166_500


def branch(length_km):
    return Section("T", "X", length_km, v1_km_s=281_670, v0_km_s=223_481)


@pytest.mark.validation
def test_the_four_places_that_two_fronts_leave():
    """Section 5.4.2 rounds 47 coefficients to 0.282 ms and gets 39.70, 100.30 and 80.30 km."""
    first, places = Wavefront("T", "first", 0.0), []
    for line in (Line((branch(140),)), Line((branch(120),))):
        for second in (Wavefront("T", "fault-echo", 0.282e-3), Wavefront("T", "far-echo", 0.282e-3, "X")):
            places.append(from_reflection(line, first, second, "T-X").distance_km)
    assert places == pytest.approx([39.70, 100.30, 39.70, 80.30], abs=0.02)


@pytest.mark.validation
def test_the_third_front():
    """Table 5.2, with t₁ = 0.02527 s."""
    assert [0.02527 + rules.third_delay_s(0.282e-3, branch(km)) for km in (140, 120)] == pytest.approx(
        [0.02598, 0.02584], abs=5e-6
    )
    third_s = rules.third_delay_s(0.282e-3, branch(120))
    assert rules.implied_length_km(0.282e-3, third_s, 281_670) == pytest.approx(120)


@pytest.mark.validation
@pytest.mark.parametrize(("coefficients", "published_km"), [(6, 38.93), (31, 201.15), (28, 181.67), (35, 227.09)])
def test_the_preliminary_distances_of_chapter_6(coefficients, published_km):
    assert rules.preliminary_km(coefficients * COEFFICIENT_S, [branch(100)]) == pytest.approx(published_km, rel=0.002)


def test_the_lag_is_carried_into_an_unlike_branch():
    slower = Section("T", "Y", 120, v1_km_s=280_000, v0_km_s=200_000)
    lag_s = 100 * (1 / 223_481 - 1 / 281_670) + 30 * (1 / 200_000 - 1 / 280_000)
    assert rules.preliminary_km(lag_s, [branch(100), slower]) == pytest.approx(130)
    assert not rules.within(lag_s, branch(100))
    assert [rules.in_first_half(km, 120) for km in (62.9, 63.1)] == [True, False]


@pytest.mark.parametrize(("km", "half"), [(20, "first"), (85, "second")])
def test_one_end(km, half):
    location = located(event(LINE, "A-B", km, at="A", only="V", rate_hz=333e3, snr_db=None), "classic")
    assert (location.status, location.method, location.detector) == ("located", "classic", "dwt")
    assert location.distance_km == pytest.approx(km, abs=1)
    assert f"{half} half" in location.reason
    assert {"Preliminary distance", "Threshold"} <= set(dict(location.details))


@pytest.mark.parametrize(
    ("at", "section", "km", "shown"),
    [
        ("ABC", "B-T", 40, "Peak² at B"),
        ("AB", "A-T", 80, "d_pre at B"),
        ("AB", "C-T", 40, "d_pre at A"),
        ("A", "C-T", 75, "t₃ − t₁ found"),
    ],
)
def test_the_three_methods_for_a_tee(at, section, km, shown):
    location = located(
        event(tee(110, 140, 120), section, km, at=at, only="V", rate_hz=333e3, snr_db=None), "classic", "modwt"
    )
    assert (location.section, location.distance_km) == (section, pytest.approx(km, abs=1.2))
    assert shown in dict(location.details)


def test_a_short_branchs_own_echo_is_skipped():
    location = located(
        event(tee(20, 140, 120), "C-T", 90, at="AB", only="V", rate_hz=333e3, snr_db=None), "classic", "modwt"
    )
    assert (location.section, location.distance_km) == ("C-T", pytest.approx(90, abs=1.2))


def test_a_second_peak_that_is_the_wrong_one_is_not_confident():
    line = replace(BUSY_LINE, terminals=(busy("A", 12), busy("B", 61)))
    location = located(event(line, "A-B", 42, at="A", only="I", rate_hz=333e3), "classic")
    assert location.distance_km == pytest.approx(12, abs=1)
    assert location.status == "ambiguous"
    assert location.candidates[0].distance_km == pytest.approx(42, abs=0.3)
    assert "do not bear the classic answer out" in location.warnings[0]
