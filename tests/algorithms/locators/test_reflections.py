import math
import random
from dataclasses import replace

import pytest

from support.waves import (
    BUSY_LINE,
    LINE,
    V1,
    assert_at,
    event,
    located,
    overhead,
    shifted,
    tee,
    with_clock,
    without_speeds,
)
from surgelab.algorithms.locators.calibration import calibrate_speed
from surgelab.algorithms.locators.one_ended import reflection_km
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.location import FAULT_TYPES
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import neighbour_section


@pytest.mark.validation
def test_the_relay_makers_worked_case():
    assert reflection_km(56.62 / 308e-6, 535.988e-6) == pytest.approx(49.266, abs=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_one_record_offers_the_true_place(seed):
    draw = random.Random(seed)
    km, fault_type, ohm = draw.uniform(0.5, 99.5), draw.choice(FAULT_TYPES), draw.uniform(1, 80)
    line, only = draw.choice([(LINE, "V"), (BUSY_LINE, "I"), (BUSY_LINE, "VI")])
    analysis = event(
        line, "A-B", km, fault_type, ohm, at="A", only=only, seed=seed, snr_db=50, losses="frequency-dependent"
    )
    location = located(analysis)
    assert location.on_line
    assert any(abs(c.distance_km - km) <= max(0.3, 1.5 * c.uncertainty_km) for c in location.all_candidates())


@pytest.mark.parametrize(("line", "only"), [(LINE, "V"), (BUSY_LINE, "I")])
@pytest.mark.parametrize(("km", "fault_type"), [(6, "AG"), (28, "BC"), (50, "BG"), (71, "CAG"), (96, "CG")])
def test_one_record_near_either_end_and_at_mid_line(line, only, km, fault_type):
    assert_at(located(event(line, "A-B", km, fault_type, 8, at="A", only=only)), line, "A-B", km, 0.15)


@pytest.mark.parametrize(("km", "fault_type", "ohm"), [(91, "BC", 17), (79, "ABC", 150), (2, "ABC", 20)])
def test_an_unearthed_fault_is_not_put_at_its_mirror_image(km, fault_type, ohm):
    location = located(event(LINE, "A-B", km, fault_type, ohm, at="A", losses="frequency-dependent"))
    assert location.distance_km == pytest.approx(km, abs=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_reflections_that_coincide_at_mid_line_are_fitted_together(seed):
    assert_at(located(event(LINE, "A-B", 50, ohm=50, at="A", only="V", rate_hz=333e3, seed=seed)), LINE, "A-B", 50, 0.1)


def test_a_fault_at_a_voltage_zero_is_found_from_its_kinks():
    solution = solve(event(LINE, "A-B", 35, angle=0, at="A", only="V", snr_db=None, rate_hz=333e3, before_s=20e-3))
    assert solution.signals[0].kink
    assert_at(solution.location, LINE, "A-B", 35, 0.2)


def test_the_answer_says_which_front_is_which():
    location = located(event(LINE, "A-B", 30, at="A"))
    first_s = location.wavefronts[0].time_s
    delays_km = {(front.role, front.node): (front.time_s - first_s) * V1 / 2 for front in location.wavefronts}
    assert delays_km["fault-echo", ""] == pytest.approx(30, abs=0.1)
    assert delays_km["far-echo", "B"] == pytest.approx(70, abs=0.1)
    assert all(
        name in location.reason for name in ("first arrival", "ground mode", "fault reflection", "far-end reflection")
    )


def test_a_failed_clock_is_measured():
    analysis = with_clock(shifted(event(BUSY_LINE, "A-B", 62), "B", -123_400), "B", error_s=math.inf)
    solution = solve(analysis)
    assert_at(solution.location, LINE, "A-B", 62, 0.1)
    assert dict(solution.location.clock_errors_us) == pytest.approx({"B": -123.4}, abs=0.7)
    plotted_s = [solution.offsets_s[s.name] + s.first.time_s for s in solution.signals]
    assert plotted_s == pytest.approx([24 / V1, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("lengths", "at", "section", "km"),
    [
        ((60, 80, 45), "A", "B-T", 30),
        ((60, 80, 45), "A", "C-T", 44),
        ((60, 80, 45), "A", "A-T", 59),
        ((60, 80, 45), "AB", "C-T", 12),
        ((12, 80, 45), "A", "C-T", 30),
        ((60, 77, 80), "A", "C-T", 55),
    ],
)
def test_a_tee_from_one_or_two_records(lengths, at, section, km):
    line = tee(*lengths)
    location = located(event(line, section, km, at=at, only="V", rate_hz=333e3))
    assert location.section == section
    assert_at(location, line, section, km, 0.15)


def test_two_equal_unmonitored_branches_are_both_offered():
    analysis = event(tee(60, 80, 80), "C-T", 30, at="A", only="V", rate_hz=333e3)
    solution = solve(analysis)
    best, rival, *_ = solution.location.all_candidates()
    assert solution.location.status == "ambiguous"
    assert {best.section, rival.section} == {"B-T", "C-T"}
    assert [best.distance_km, rival.distance_km, best.likelihood] == pytest.approx([30, 30, 0.5], abs=0.1)
    chosen = solve(analysis.with_candidate(rival), solution).location
    assert (chosen.status, chosen.section, chosen.candidates[0].section) == ("ambiguous", rival.section, best.section)
    assert apart_km(analysis.line, chosen.place, rival.place) < 1e-6
    assert {front.key for front in chosen.wavefronts} == {front.key for front in rival.wavefronts}


@pytest.mark.parametrize("at", ["A", "AB"])
@pytest.mark.parametrize("speed_km_s", [290_500, 298_000])
def test_the_reflections_give_the_speed(at, speed_km_s):
    line = replace(LINE, sections=(overhead("A", "B", 100, speed_km_s),))
    location = located(replace(event(line, "A-B", 17, at=at), line=without_speeds(line)))
    assert location.speed_km_s == pytest.approx(speed_km_s, rel=0.0015)
    assert_at(location, line, "A-B", 17, 0.1)
    assert any("check the line's length" in warning for warning in location.warnings) == (speed_km_s < 292_000)


def test_reflections_through_a_cable_of_unknown_speed_are_not_confident():
    line = Line((overhead("A", "J", 32), Section("J", "B", 9, "cable", 165_000, 165_000)), frequency_hz=60)
    location = located(replace(event(line, "J-B", 3, at="A"), line=without_speeds(line)))
    assert location.status == "ambiguous"
    assert (location.section, location.distance_km) == ("J-B", pytest.approx(3, abs=0.5))
    assert "cable's wave speed" in location.reason


@pytest.mark.parametrize(
    ("section", "at", "place"),
    [
        ("A-B", "AB", Place("A-B", 12)),
        ("A-B", "B", Place("A-B", 12)),
        (neighbour_section(BUSY_LINE, "A", 1), "AB", None),
    ],
)
def test_the_speed_is_calibrated_from_a_known_or_an_external_fault(section, at, place):
    unknown = without_speeds(BUSY_LINE)
    speed_km_s = calibrated(solve(replace(event(BUSY_LINE, section, 12, at=at), line=unknown)), place)
    assert speed_km_s == pytest.approx(V1, rel=0.004)


def test_an_internal_fault_is_refused_as_an_external_calibration():
    with pytest.raises(InputError, match="which no line has"):
        calibrated(solve(event(LINE, "A-B", 12)), None)


def calibrated(solution, place):
    return calibrate_speed(solution.evidence, solution.wavefronts, place).km_s
