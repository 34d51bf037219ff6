from dataclasses import replace

import numpy as np
import pytest

from support.locators import CONSTANTS, late, loaded, relay_records, reshaped, solved
from surgelab.algorithms.locators.feeder.published import fraction
from surgelab.algorithms.model.line import Line, Place, Section, Source, Terminal
from surgelab.algorithms.model.routes import apart_km

TAP = Place("806-808", 9.8237)
SIMULATED = Line(
    tuple(
        Section(start, end, km, **CONSTANTS | {"r1_ohm_km": 0.4, "r0_ohm_km": 0.6})
        for start, end, km in (("S", "M", 6), ("M", "N", 5), ("N", "E", 4))
    ),
    frequency_hz=50,
    terminals=(
        Terminal("S", source=Source(20, 200, 8, 2)),
        Terminal("N"),
        Terminal("E", source=Source(20, 20, 3, 0)),
    ),
)


def meters():
    return {setup.name: setup.record for setup in loaded("feeder").terminals}


def located(records, line=None, method="zero-sequence", **settings):
    return solved(line or loaded("feeder").line, records, method, **settings).location


def error_km(location):
    return apart_km(loaded("feeder").line, location.place, TAP)


def trunk_uncertainty_km(location):
    return float(dict(location.details)["Uncertainty along the trunk"].split()[1])


@pytest.mark.validation
def test_auto_names_area_phase_and_lateral_in_the_opendss_example():
    location = located(meters(), method="auto")
    details = dict(location.details)
    assert (location.status, location.method, location.fault_type) == ("located", "zero-sequence", "CG")
    assert (details["Area"], details["Lateral"], details["Fault resistance"]) == (
        "800 to 814",
        "lateral 808-810",
        "700 Ω",
    )
    assert (location.section, location.distance_km) == (TAP.section, pytest.approx(TAP.distance_km, abs=0.005))


def test_a_fault_at_a_tap_is_as_uncertain_as_the_lateral_is_long():
    location, lateral = located(meters()), loaded("feeder").line.section("808-810")
    assert location.uncertainty_km == pytest.approx(lateral.length_km, abs=0.01)
    assert location.cautions == (
        "Patrol lateral 808-810 too: a fault anywhere on it, up to 1.77 km from here, appears at its tap.",
    )
    assert dict(location.details)["Uncertainty along the trunk"] == "± 0.06 km"


@pytest.mark.validation
def test_the_published_equations_return_the_fraction_that_made_their_data():
    z, i1, i2 = np.array([9 + 20j, 0.4j, -0.3j]), np.array([8 - 2j, 50, 7j]), np.array([1j, 44, 2])
    at_fault = 120 - 40j
    assert fraction(at_fault + 0.3 * z @ i1, at_fault - 0.7 * z @ i2, i1, i2, z) == pytest.approx(0.3)


def test_each_form_improves_on_the_last_and_owns_its_error():
    answers = [located(meters(), feeder_form=form) for form in ("balanced", "unbalanced", "auto")]
    errors = list(map(error_km, answers))
    assert errors[0] > 1 > errors[1] > 0.01 > errors[2]
    assert all(error <= answer.uncertainty_km for error, answer in zip(errors, answers, strict=True))


def test_two_meters_are_enough_and_one_is_not():
    records = meters()
    assert error_km(located({name: records[name] for name in ("800", "852")})) < 0.05
    assert "two meters" in solved(loaded("feeder").line, {"800": records["800"]}, "zero-sequence").refusal


def test_one_meter_names_each_section_once():
    location = located({"800": meters()["800"]}, method="auto")
    sections = [candidate.section for candidate in location.all_candidates()]
    assert (location.status, len(sections)) == ("ambiguous", len(set(sections)))
    assert error_km(location) < location.uncertainty_km


def test_a_fault_upstream_of_every_meter_is_external():
    location = located({name: record for name, record in meters().items() if name != "800"})
    assert (location.status, "814" in location.reason) == ("external", True)


def test_a_healthy_feeder_and_a_step_in_balanced_load_are_no_event():
    steady = {name: reshaped(record, lambda v: np.tile(v[:160], 3)) for name, record in meters().items()}
    assert located(steady, method="auto").status == "no_event"
    balanced = 4 * np.cos(2 * np.pi * (np.arange(480) / 32 - np.arange(3)[:, None] / 3)) * (np.arange(480) > 200)
    head = steady["800"]
    currents = (replace(c, values=c.values + extra) for c, extra in zip(head.channels[3:], balanced, strict=True))
    assert located(steady | {"800": replace(head, channels=(*head.channels[:3], *currents))}).status == "no_event"


def test_a_fault_that_is_there_throughout_is_located_but_could_be_a_load():
    location = located({name: reshaped(record, lambda v: v[256:]) for name, record in meters().items()})
    assert (location.status, location.fault_type) == ("ambiguous", "CG")
    assert error_km(location) < location.uncertainty_km


@pytest.mark.parametrize("seed", range(4))
def test_noise_widens_the_uncertainty_enough(seed):
    random = np.random.default_rng(seed)
    noisy = {n: reshaped(r, lambda v: v + 3e-4 * v.std() * random.standard_normal(len(v))) for n, r in meters().items()}
    location = located(noisy)
    assert location.status == "located"
    assert error_km(location) < trunk_uncertainty_km(location) < 0.5


def test_a_wrong_clock_is_replaced_by_the_loads_angle():
    location = located(meters() | {"814": late(meters()["814"], 0.003)})
    assert "814" in dict(location.details)["Angles"]
    assert error_km(location) < trunk_uncertainty_km(location) < 0.5


def test_a_wrong_earth_return_shows_in_the_uncertainty():
    def wrong(matrix):
        return tuple(map(tuple, np.array(matrix) + 0.15 * np.sum(matrix) / 9))

    line = loaded("feeder").line
    sections = tuple(replace(s, r_ohm_km=wrong(s.r_ohm_km), x_ohm_km=wrong(s.x_ohm_km)) for s in line.sections)
    location = located(meters(), replace(line, sections=sections))
    assert 0.5 < error_km(location) < location.uncertainty_km


@pytest.mark.parametrize(("section", "km"), [("S-M", 2.0), ("M-N", 4.0), ("N-E", 1.5)])
def test_a_simulated_feeder_fed_from_both_ends(section, km):
    location = located(relay_records(km, "BG", 60.0, SIMULATED, section), SIMULATED, "auto")
    assert (location.method, location.section, location.fault_type) == ("zero-sequence", section, "BG")
    assert location.distance_km == pytest.approx(km, abs=location.uncertainty_km)


def test_a_fault_between_phases_goes_to_the_impedance_method():
    records = relay_records(4.0, "AB", 1.0, SIMULATED, "M-N")
    assert "impedance method" in solved(SIMULATED, records, "zero-sequence").refusal
    location = located(records, SIMULATED, "auto")
    assert (location.method, location.section, location.distance_km) == ("impedance", "M-N", pytest.approx(4, abs=0.1))
