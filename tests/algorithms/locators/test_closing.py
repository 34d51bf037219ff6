from dataclasses import replace

import pytest

from support.episodes import LOADED_LINE, analysis_of, records_of
from support.waves import V1, assert_at, overhead
from surgelab.algorithms.locators import closing, methods
from surgelab.algorithms.locators.pole_waves import pole_waves
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Section
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import Closing, Fault


def closed(fault=None, losses="frequency-dependent", after_s=10e-3, line=LOADED_LINE, **poles):
    records = records_of(Closing("A", fault, **poles), after_s, line=line, losses=losses)
    return solve(analysis_of(records, at="A", line=line))


def test_closing_on_a_healthy_line_is_no_event_and_measures_its_speed():
    solution = closed()
    assert [entry.episode.kind for entry in solution.episodes] == ["switching"]
    assert (solution.location.status, solution.location.distance_km) == ("no_event", None)
    assert solution.location.speed_km_s == pytest.approx(V1, rel=0.003)


@pytest.mark.parametrize(("fault_type", "km"), [("AG", 58), ("BG", 70), ("CG", 81)])
def test_closing_on_a_fault_locates_it_from_the_faulted_pole(fault_type, km):
    location = closed(Fault("A-B", km, fault_type, 8)).location
    assert_at(location, LOADED_LINE, "A-B", km, 0.3)
    assert location.fault_type == fault_type


def test_a_return_through_the_ground_mode_leaves_two_candidates():
    location = closed(Fault("A-B", 23, "AG", 8), losses="constant").location
    assert location.status == "ambiguous"
    assert min(abs(place.distance_km - 23) for place in location.all_candidates()[:2]) < 0.2


def test_another_poles_return_tells_the_aerial_wave_from_a_larger_one_through_the_ground_mode():
    assert closed(Fault("A-B", 58, "AG", 8), losses="constant").location.distance_km == pytest.approx(58, abs=0.2)
    location = closed(Fault("A-B", 40, "CG", 8), losses="constant").location
    assert location.status == "ambiguous"
    assert min(abs(place.distance_km - 40) for place in location.all_candidates()[:2]) < 0.2


def test_a_return_that_another_pole_repeats_is_believed_among_the_earlier_poles_waves():
    location = closed(Fault("A-B", 55, "BG", 8), pole_delays_s=(0, 0.6e-3, 1.2e-3)).location
    assert_at(location, LOADED_LINE, "A-B", 55, 0.3)


def test_a_pole_that_closes_as_the_record_ends_is_not_cleared():
    solution = closed(Fault("A-B", 80, "CG", 400), "constant", 4.5e-3, angle_deg=60, pole_delays_s=(0, 0.5e-3, 4e-3))
    assert solution.location.status == "ambiguous"


@pytest.mark.parametrize(("fault", "status"), [(Fault("A-B", 210, "BG", 120), "ambiguous"), (None, "no_event")])
def test_a_pole_whose_voltage_passes_zero_is_judged_by_that_voltage(fault, status):
    line = replace(LOADED_LINE, sections=(overhead("A", "B", 260),))
    solution = closed(fault, "constant", 6.5e-3, line, angle_deg=60, pole_delays_s=(0, 2e-3, 0.5e-3))
    assert solution.location.status == status


def test_a_healthy_line_is_cleared_though_its_capacitance_is_more_than_its_constants_give():
    line = replace(LOADED_LINE, sections=(overhead("A", "B", 380),))
    records = records_of(Closing("A"), 12e-3, line=line)
    understated = replace(line, sections=(replace(line.sections[0], l1_mh_km=2.1, c1_nf_km=5.4),))
    assert solve(analysis_of(records, at="A", line=understated)).location.status == "no_event"


def test_a_fault_that_draws_little_more_than_charging_current_is_doubted_not_dismissed():
    location = closed(Fault("A-B", 58, "AG", 500)).location
    assert location.status == "ambiguous"
    assert "high resistance" in location.reason


@pytest.mark.parametrize("at", ["A", "AB"])
@pytest.mark.parametrize("only", ["V", "I"])
def test_one_quantity_alone_does_not_make_a_healthy_closing_a_fault(only, at):
    records = records_of(Closing("A"), 10e-3, losses="frequency-dependent")
    location = solve(analysis_of(records, at=at, only=only)).location
    assert location.status in ("ambiguous", "no_event")
    assert ("closed" if only == "V" else "at or beyond A") in location.reason


def test_closing_on_a_line_with_cable_is_never_sure():
    cable = Section("J", "B", 20, "cable", v1_km_s=180_000, v0_km_s=150_000)
    line = replace(LOADED_LINE, sections=(overhead("A", "J", 40), cable))
    records = records_of(Closing("A", Fault("A-J", 20, "AG", 8)), 10e-3, line=line)
    location = solve(analysis_of(records, at="A", line=line)).location
    assert location.status == "ambiguous"
    assert any(place.section == "A-J" and abs(place.distance_km - 20) < 2 for place in location.all_candidates())


@pytest.mark.parametrize("method", ["two-ended", "one-ended", "classic"])
def test_methods_that_take_the_waves_for_the_faults_own_refuse_a_closing(method):
    evidence = closed(Fault("A-B", 58, "AG", 8)).evidence
    with pytest.raises(UnsuitedError, match="began at A's breaker"):
        methods.locate(evidence, method)


@pytest.mark.parametrize(("size", "status"), [(1, "located"), (8, "ambiguous")])
def test_a_lone_return_is_only_a_candidate_after_a_far_larger_pole(size, status, monkeypatch):
    def with_earlier_pole(*arguments):
        waves = pole_waves(*arguments)
        sent = waves.sent["A"]
        earlier = replace(sent, time_s=sent.time_s - 0.8e-3, amplitude=size * sent.amplitude)
        return replace(waves, sent={"B": earlier, "A": sent})

    monkeypatch.setattr(closing, "pole_waves", with_earlier_pole)
    location = closed(Fault("A-B", 58, "AG", 8)).location
    assert (location.status, location.distance_km) == (status, pytest.approx(58, abs=0.3))


def with_gain(monkeypatch, gain, within_s):
    """Scales pole A's sent front so that its largest return has this gain."""

    def scaled_waves(*arguments):
        waves = pole_waves(*arguments)
        sent = waves.sent["A"]
        fault = max(f.amplitude / sent.amplitude for f in waves.fronts("A", sent.time_s + 5e-6, sent.time_s + within_s))
        assert fault > 0.2
        return replace(waves, sent={"A": replace(sent, amplitude=sent.amplitude * fault / gain)})

    monkeypatch.setattr(closing, "pole_waves", scaled_waves)


def test_a_return_larger_than_the_sent_front_is_not_passed_over_for_its_second_trip(monkeypatch):
    with_gain(monkeypatch, 1.5, 1e-4)
    assert closed(Fault("A-B", 3, "AG", 2)).location.distance_km == pytest.approx(3, abs=0.3)


def test_a_faint_return_is_only_a_candidate(monkeypatch):
    with_gain(monkeypatch, 0.16, 5e-4)
    location = closed(Fault("A-B", 58, "AG", 8)).location
    assert (location.status, location.distance_km) == ("ambiguous", pytest.approx(58, abs=0.3))
