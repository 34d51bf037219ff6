from dataclasses import replace

import numpy as np
import pytest
from locator_tools import LINE, TEE, late, loaded, relay_records, reshaped, solved

from surgelab.algorithms.analysis import TerminalSetup
from surgelab.algorithms.errors import InputError
from surgelab.algorithms.line import plain_line
from surgelab.algorithms.location import FAULT_TYPES
from surgelab.algorithms.simulation import neighbour_section
from surgelab.formats import read
from surgelab.solving import solve

ONSET = 160
"""Samples of load in a simulated relay record: four cycles, and up to 2 % more."""


def only(records, *names):
    return {name: records[name] for name in names}


@pytest.mark.validation
@pytest.mark.parametrize(("kind", "km"), list(zip(FAULT_TYPES, np.linspace(3, 132, 10), strict=True)))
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
    assert location.status == "ambiguous" or abs(location.distance_km - 20) < location.uncertainty_km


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
    assert "C-T" in [location.section, *(candidate.section for candidate in location.candidates)]


def test_data_that_do_not_suit_are_refused_with_the_cure():
    records = relay_records()
    a = records["A"]
    assert "r1_ohm_km" in solved(plain_line(140), records).refusal
    assert "all three" in solved(LINE, {"A": replace(a, channels=a.channels[:3])}).refusal
    assert "2.5 are needed" in solved(LINE, {"A": reshaped(a, lambda v: v[120:200])}).refusal
    assert "less than a cycle" in solved(LINE, {"A": reshaped(a, lambda v: v[: ONSET + 25])}).refusal
    assert "secondary" in solved(LINE, {"A": reshaped(a, lambda v: v / 2000, "V")}).refusal
    assert "secondary" in solved(LINE, {"A": reshaped(a, lambda v: v / 400, "I")}).refusal
    assert "both ends" in solved(LINE, {"A": a}, impedance_form="unsynchronised").refusal
    with pytest.raises(InputError, match="choose from"):
        solved(LINE, records, impedance_form="mho")


@pytest.mark.parametrize("section", ["A-B", neighbour_section(LINE, "B")])
def test_a_reversed_terminal_is_noticed_whether_the_fault_is_inside_or_out(section):
    records = relay_records(20.0, section=section)
    solution = solved(LINE, records | {"B": TerminalSetup("B", records["B"], polarity=-1)})
    assert solution.location is None or solution.location.status == "ambiguous"
    assert "polarity" in (solution.refusal or solution.location.warnings[0])


def test_swapped_phases_at_one_end_are_not_a_confident_answer():
    records = relay_records()
    solution = solved(LINE, records | {"B": TerminalSetup("B", records["B"], voltages=(1, 2, 0), currents=(4, 5, 3))})
    assert (
        solution.location is None
        or solution.location.status != "located"
        or (abs(solution.location.distance_km - 90) < solution.location.uncertainty_km)
    )


@pytest.mark.parametrize(
    ("name", "status", "kind"),
    [
        ("oscilografia/HR_13360.CFG", "located", "CAG"),
        ("zhangsonggui/ygz.cfg", "located", "AG"),
        ("tieugene/h1_h.cfg", "located", "CG"),
        ("drewsilcock/real_1999_bin.cfg", "no_event", None),
        ("ijlyttle/keating_1999.CFG", "no_event", None),
    ],
)
def test_real_relay_records(shared, name, status, kind):
    line = replace(LINE, frequency_hz=None)
    location = solved(line, {"A": read(shared / "public" / "formats" / name)}).location
    assert (location.status, location.fault_type) == (status, kind)
