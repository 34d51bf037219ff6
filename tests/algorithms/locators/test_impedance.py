import re
from dataclasses import replace

import numpy as np
import pytest

from support.locators import LINE, TEE, late, loaded, relay_records, reshaped, solved
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Section, Source, Terminal, plain_line
from surgelab.algorithms.model.location import FAULT_TYPES
from surgelab.algorithms.model.units import MILES
from surgelab.algorithms.simulation import neighbour_section
from surgelab.formats import read
from surgelab.solving import solve

ONSET = 160
"""Samples of load in a simulated relay record: four cycles, and up to 2 % more."""
LOSSY_ENDS = (Terminal("A", source=Source(230, 3000, 4, 8)), Terminal("B", source=Source(230, 9000, 25, 0)))


def only(records, *names):
    return {name: records[name] for name in names}


@pytest.mark.validation
@pytest.mark.parametrize(("kind", "km"), list(zip(FAULT_TYPES, np.linspace(3, 120, 10), strict=True)))
def test_every_fault_type_is_named_and_located(kind, km):
    records = relay_records(km, kind, 8.0)
    both, one = solved(LINE, records).location, solved(LINE, only(records, "A")).location
    assert (both.status, both.fault_type, one.status, one.fault_type) == ("located", kind) * 2
    assert both.distance_km == pytest.approx(km, abs=0.2)
    assert one.distance_km == pytest.approx(km, abs=min(3.0, one.uncertainty_km))


def test_auto_takes_phasors_from_the_untransposed_example():
    location = solve(loaded("relay")).location
    assert (location.method, location.fault_type) == ("impedance", "BG")
    assert location.distance_km == pytest.approx(81.835, abs=0.3)


@pytest.mark.parametrize("names", ["A", "AB"])
def test_a_formula_in_miles_gives_the_lines_impedance_for_a_mile(names):
    last = solved(LINE, only(relay_records(), *names)).location.formula[-1]
    per_km = float(re.search(r"([\d.]+) Ω/km", last)[1])
    per_mile = float(re.search(r"([\d.]+) Ω/mi", last.render(unit=MILES))[1])
    assert per_mile == pytest.approx(1.609344 * per_km, rel=1e-3)


def test_a_line_read_twice_gives_the_same_place():
    twin = replace(LINE, sections=tuple(map(replace, LINE.sections)))
    first, second = (solved(line, relay_records()).location.distance_km for line in (LINE, twin))
    assert first == second == pytest.approx(90, abs=0.2)


def test_the_far_end_alone_counts_from_the_sections_start():
    assert solved(LINE, only(relay_records(), "B")).location.distance_km == pytest.approx(90, abs=1.5)


def test_reactance_is_biased_by_infeed_and_its_uncertainty_says_so():
    records = only(relay_records(ohm=30.0), "A")
    takagi, reactance = (solved(LINE, records, impedance_form=form).location for form in ("takagi", "reactance"))
    assert 2 * abs(takagi.distance_km - 90) < abs(reactance.distance_km - 90) < reactance.uncertainty_km


@pytest.mark.parametrize("seconds", [0.0007, 0.004, 2.5, 86_400 * 400 + 17.3])
def test_a_wrong_clock_is_noticed_and_does_no_harm(seconds):
    records = relay_records() | {"B": late(relay_records()["B"], seconds)}
    location = solved(LINE, records).location
    assert location.distance_km == pytest.approx(90, abs=0.2)
    assert "unsynchronised" in dict(location.details)["Form"]
    assert "unsynchronised form" in solved(LINE, records, impedance_form="synchronised").refusal


def test_a_time_zone_is_not_a_wrong_clock():
    location = solved(LINE, relay_records() | {"B": late(relay_records()["B"], 3 * 3600)}).location
    assert dict(location.details)["Form"] == "distributed line, synchronised"


def test_the_window_ends_before_the_breaker_opens():
    def opened(values):
        values[ONSET + 100 :] = 0
        return values

    records = {name: reshaped(record, opened) for name, record in relay_records().items()}
    location = solved(LINE, records).location
    assert (location.status, location.distance_km) == ("located", pytest.approx(90, abs=0.6))
    dragged = solved(LINE, records, phasor_window_s=0.038).location
    assert dragged.status != "located"


def test_a_system_off_its_nominal_frequency():
    records = relay_records(line=replace(LINE, frequency_hz=49.2))
    location = solved(LINE, only(records, "A")).location
    assert dict(location.details)["Frequency"] == "49.20 Hz"
    assert location.distance_km == pytest.approx(90, abs=1.5)


def test_a_saturated_transformer_is_reported_and_covered():
    sound = relay_records(20.0, "AG", 1.0)["A"]
    limit = 0.55 * np.abs(sound.channels[3].values[-40:]).max()
    location = solved(LINE, {"A": reshaped(sound, lambda v: v.clip(-limit, limit), "I")}).location
    assert any("distortion" in warning for warning in location.warnings)
    assert abs(location.distance_km - 20) < location.uncertainty_km


@pytest.mark.parametrize("terminal", "AB")
@pytest.mark.parametrize("ends", ["A", "AB"])
def test_a_fault_on_a_neighbour_is_external(terminal, ends):
    records = relay_records(20.0, section=neighbour_section(LINE, terminal))
    assert solved(LINE, only(records, *ends)).location.status == "external"


def test_load_alone_and_a_step_in_load_are_no_event():
    steady = {name: reshaped(record, lambda v: np.tile(v[:120], 3)) for name, record in relay_records().items()}
    assert solved(LINE, steady).location.status == "no_event"
    step = 1 + 0.2 * (np.arange(360) > 170)
    assert (
        solved(LINE, {n: reshaped(r, lambda v: v * step, "I") for n, r in steady.items()}).location.status == "no_event"
    )


@pytest.mark.parametrize(("section", "km"), [("A-T", 25.0), ("B-T", 74.0), ("C-T", 10.0)])
def test_three_records_name_the_branch_of_a_tee(section, km):
    location = solved(TEE, relay_records(km, "BC", 5.0, TEE, section)).location
    assert (location.status, location.section) == ("located", section)
    assert location.distance_km == pytest.approx(km, abs=0.3)


@pytest.mark.parametrize("ends", ["A", "AB"])
def test_a_branch_without_a_record_leaves_doubt(ends):
    location = solved(TEE, only(relay_records(10.0, "BC", 5.0, TEE, "C-T"), *ends)).location
    assert location.status == "ambiguous"
    (branch,) = (candidate for candidate in location.all_candidates() if candidate.section == "C-T")
    assert ends == "A" or abs(branch.distance_km - 10) <= branch.uncertainty_km


def test_data_that_do_not_suit_are_refused_with_the_cure():
    records = relay_records()
    a = records["A"]
    assert all(cure in solved(plain_line(140), records).refusal for cure in ("Phasors tab", "Z₀"))
    assert "all three" in solved(LINE, {"A": replace(a, channels=a.channels[:3])}).refusal
    assert "2.5 are needed" in solved(LINE, {"A": reshaped(a, lambda v: v[120:200])}).refusal
    assert "less than a cycle" in solved(LINE, {"A": reshaped(a, lambda v: v[: ONSET + 25])}).refusal
    assert "secondary" in solved(LINE, {"A": reshaped(a, lambda v: v / 2000, "V")}).refusal
    assert "secondary" in solved(LINE, {"A": reshaped(a, lambda v: v / 400, "I")}).refusal
    assert "both ends" in solved(LINE, {"A": a}, impedance_form="unsynchronised").refusal
    with pytest.raises(InputError, match="choose from"):
        solved(LINE, records, impedance_form="mho")


def test_a_resistance_that_dwarfs_the_line_is_not_called_external():
    short = replace(LINE, sections=(replace(LINE.sections[0], length_km=6.0),), terminals=LOSSY_ENDS)
    location = solved(short, only(relay_records(5.0, "AG", 60.0, short), "A")).location
    assert location.status == "ambiguous"
    assert abs(location.distance_km - 5) <= location.uncertainty_km


def test_a_fault_that_the_load_outweighs_is_not_called_external():
    ends = (Terminal("A", source=Source(69, 3000, 6, -8)), Terminal("B", source=Source(69, 1200, 20, -3)))
    line = replace(LINE, sections=(replace(LINE.sections[0], length_km=7.0),), terminals=ends)
    location = solved(line, only(relay_records(6.0, "AG", 74.0, line), "A")).location
    assert (location.status, location.distance_km, location.uncertainty_km) == ("ambiguous", 3.5, 3.5)
    assert "other end's record" in location.reason


def test_a_short_prefault_gives_the_true_frequency():
    record = reshaped(relay_records(20.0, "ABC", 60.0)["A"], lambda v: v[ONSET - 62 : ONSET + 85])
    assert float(dict(solved(LINE, {"A": record}).location.details)["Frequency"][:-3]) == pytest.approx(50, abs=0.03)


def test_matrices_are_the_systems_ohms_whatever_the_frequency_label():
    def matrix(one, zero):
        return tuple(map(tuple, np.eye(3) * one + (zero - one) / 3))

    section = Section("A", "B", 140, r_ohm_km=matrix(0.06, 0.3), x_ohm_km=matrix(0.4084, 1.2252))
    location = solved(Line((section,), frequency_hz=60), only(relay_records(), "A")).location
    assert location.distance_km == pytest.approx(90, abs=1.5)
    assert location.warnings == ("The line is set to 60 Hz, but the records run at 50 Hz.",)


def test_all_voltages_rising_is_no_fault():
    swell = 1 + 0.6 * (np.arange(360) > 170)
    record = reshaped(relay_records()["A"], lambda v: np.tile(v[:120], 3) * swell)
    assert solved(LINE, {"A": record}).location.status == "no_event"


@pytest.mark.parametrize(
    ("name", "status", "kind"),
    [
        ("oscilografia/HR_13360.CFG", "ambiguous", "CAG"),
        ("tieugene/h1_h.cfg", "located", "CG"),
        ("ijlyttle/keating_1999.CFG", "no_event", None),
    ],
)
def test_real_relay_records(shared, name, status, kind):
    line = replace(LINE, frequency_hz=None)
    location = solved(line, {"A": read(shared / "public" / "formats" / name)}).location
    assert (location.status, location.fault_type) == (status, kind)
