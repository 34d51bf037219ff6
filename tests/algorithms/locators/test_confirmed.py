from dataclasses import replace

import numpy as np
import pytest

from support.waves import BUSY_LINE, event, overhead
from surgelab.algorithms.locators.confirmed import answer_nearest, apply_confirmed_faults, confirmation
from surgelab.algorithms.locators.length_errors import KnownError, TimedPlace, fit_errors
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import ConfirmedFault, Line, Place
from surgelab.algorithms.pipeline import solve

# The line is 100 km long, and is listed as 99.4 km with no speed.
LISTED = Line((overhead("A", "B", 99.4, None),), frequency_hz=60)


@pytest.fixture(scope="module")
def solutions():
    return {km: solve(replace(event(BUSY_LINE, "A-B", km), line=LISTED)) for km in (30, 62, 80)}


@pytest.fixture(scope="module")
def faults(solutions):
    return {km: confirmation(s.location.all_candidates()[0], LISTED, km, str(km)) for km, s in solutions.items()}


def answer(solution, *confirmed):
    return solve(replace(solution.analysis, line=replace(LISTED, confirmed=confirmed)), solution).location


def test_a_later_answer_is_corrected_and_narrower_and_keeps_its_uncorrected_place(solutions, faults):
    before, after = solutions[80].location, answer(solutions[80], faults[62], faults[30])
    assert before.distance_km == pytest.approx(79.52, abs=0.08)
    assert after.distance_km == pytest.approx(80, abs=0.15)
    assert abs(after.distance_km - 80) < after.uncertainty_km < 0.9 * before.uncertainty_km
    assert (after.correction.uncorrected_km, after.correction.faults) == (before.distance_km, 2)
    assert after.timed_place == before.place
    assert after.episodes[0].location.distance_km == after.distance_km


def test_the_three_keys_alone_correct_too(solutions):
    assert answer(solutions[80], ConfirmedFault("A-B", 61.63, 62)).distance_km == pytest.approx(80, abs=0.2)


@pytest.mark.parametrize("typed_km", [26, 6.2, 65, 620])
def test_one_mistyped_confirmation_is_questioned_and_moves_nothing(solutions, faults, typed_km):
    slip = replace(faults[62], actual_km=typed_km)
    for sound in ((), (faults[30],)):
        location, expected = answer(solutions[80], *sound, slip), answer(solutions[80], *sound)
        assert (location.distance_km, location.uncertainty_km) == (expected.distance_km, expected.uncertainty_km)
        assert sum(f"fault at {typed_km:.2f} km on A-B is not used" in text for text in location.warnings) == 1


def test_a_gross_error_is_believed_once_another_fault_bears_it_out(solutions, faults):
    longer = [replace(faults[km], actual_km=1.04 * km) for km in (62, 30)]
    assert answer(solutions[80], longer[0]).correction is None
    assert answer(solutions[80], *longer).distance_km == pytest.approx(1.04 * 80, abs=0.3)


def test_a_corrected_answer_is_confirmed_by_its_uncorrected_place(solutions, faults):
    corrected = answer(solutions[80], faults[62])
    assert confirmation(corrected.all_candidates()[0], LISTED, 80, "80") == faults[80]
    assert apply_confirmed_faults(corrected, replace(LISTED, confirmed=(faults[62],))) == corrected


def test_a_length_mended_since_is_not_corrected_for_again(solutions, faults):
    mended = Line((overhead("A", "B", 100, None),), frequency_hz=60, confirmed=(faults[62], faults[30]))
    location = solve(replace(solutions[80].analysis, line=mended)).location
    assert location.correction and location.distance_km == pytest.approx(80, abs=0.1)


def test_an_answer_not_timed_from_fronts_is_neither_corrected_nor_confirmed(solutions, faults):
    by_impedance = replace(solutions[80].location, wavefronts=(), candidates=())
    assert apply_confirmed_faults(by_impedance, replace(LISTED, confirmed=(faults[62],))) == by_impedance
    with pytest.raises(InputError, match="travelling waves"):
        answer_nearest(by_impedance, LISTED, Place("A-B", 80))


def test_the_interval_holds_on_random_lines_with_a_wrong_length_and_uneven_sag():
    random, held, before, after = np.random.default_rng(5), [], [], []
    for _ in range(200):
        km, waves = random.uniform(0, 200, 4), np.arange(1, 6)
        sag_km = np.sin(np.pi * np.outer(km, waves) / 200) @ random.normal(0, 0.12 / waves)
        errors_km = random.normal(0, 0.004) * km + sag_km
        places = [TimedPlace(at, 100, True) for at in km]
        known = [KnownError(places[k], errors_km[k] + random.normal(0, 0.08), 0) for k in range(3)]
        shift_km, sigma_km = fit_errors(known, 200, 0.002).predict(places[3])
        held.append(abs(errors_km[3] - shift_km) < 1.96 * sigma_km)
        before.append(abs(errors_km[3]))
        after.append(abs(errors_km[3] - shift_km))
    assert np.mean(held) > 0.92 and np.mean(after) < 0.4 * np.mean(before)
