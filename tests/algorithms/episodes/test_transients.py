"""What fast records show of each kind of event, from the whole pipeline."""

from dataclasses import replace

import numpy as np
import pytest

from support.episodes import (
    BEHIND_A,
    LOADED_LINE,
    RATE_HZ,
    analysis_of,
    band_passed,
    changed,
    followed_by,
    records_of,
    reversed_at,
)
from support.waves import assert_at, shifted, with_clock
from surgelab.algorithms.episodes import all_ends
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import Fault, OtherCircuitFault, Stroke

ON_LINE = Fault("A-B", 31, "AG", 20, 70)
OTHER_CIRCUIT = OtherCircuitFault("A-B", 31, "AG", 20, 70)


def kinds(solution):
    return [(entry.episode.kind, entry.episode.zone) for entry in solution.episodes]


def without_clock(analysis):
    return with_clock(shifted(analysis, "B", 40_000_000), "B", error_s=np.inf)


@pytest.mark.parametrize("only", ["VI", "I"])
@pytest.mark.parametrize("fault_type", ["AG", "BC", "ABC"])
def test_a_fault_on_the_line_keeps_the_current_that_enters_it(only, fault_type):
    solution = solve(analysis_of(records_of(replace(ON_LINE, fault_type=fault_type)), only=only))
    assert kinds(solution) == [("fault", "internal")]
    assert_at(solution.location, LOADED_LINE, "A-B", 31, 0.2)
    assert solution.location.fault_type == fault_type
    assert solution.location.uncertainty_km < 0.4


@pytest.mark.parametrize("only", ["VI", "I"])
def test_a_fault_on_the_other_circuit_is_external_though_its_lead_fits_the_line(only):
    location = solve(analysis_of(records_of(OTHER_CIRCUIT), only=only)).location
    assert (location.status, location.distance_km) == ("external", None)
    assert "another circuit" in location.reason


def test_one_end_does_not_send_a_crew_to_the_healthy_circuit():
    solution = solve(analysis_of(records_of(OTHER_CIRCUIT), at="A"))
    assert solution.location.status != "located"
    assert "another circuit" in solution.location.reason


@pytest.mark.parametrize(("event", "zone"), [(ON_LINE, "internal"), (BEHIND_A, "external")])
def test_the_differential_needs_no_clock(event, zone):
    assert kinds(solve(without_clock(analysis_of(records_of(event))))) == [("fault", zone)]


def test_one_end_tells_a_fault_behind_it():
    solution = solve(analysis_of(records_of(BEHIND_A), at="A"))
    assert solution.location.status == "external"
    assert "from behind A" in solution.location.reason


def test_reversed_transformers_at_the_only_end_do_not_make_a_fault_external():
    location = solve(analysis_of(reversed_at(records_of(ON_LINE), "A"), at="A")).location
    assert location.status == "ambiguous"
    assert "reversed" in location.reason


@pytest.mark.parametrize("only", ["VI", "I"])
@pytest.mark.parametrize(("event", "status"), [(ON_LINE, "located"), (OTHER_CIRCUIT, "external")])
def test_the_load_shows_reversed_transformers(event, status, only):
    solution = solve(analysis_of(reversed_at(records_of(event), "B"), only=only))
    assert solution.findings.reversed_at == {"B"}
    assert solution.location.status == status
    assert any("B's currents are wired the other way" in warning for warning in solution.location.warnings)


def test_without_load_the_fronts_keep_reversed_transformers_from_hiding_a_fault():
    idle = replace(LOADED_LINE, terminals=tuple(replace(t, source=None) for t in LOADED_LINE.terminals))
    solution = solve(analysis_of(reversed_at(records_of(ON_LINE, line=idle), "B")))
    assert kinds(solution) == [("fault", "internal")]


@pytest.mark.parametrize("only", ["VI", "I"])
def test_a_stroke_that_is_withstood_is_placed_as_a_surge(only):
    solution = solve(analysis_of(records_of(Stroke("A-B", 64)), only=only))
    location = solution.location
    assert (location.status, location.episode_kind, location.fault_type) == ("no_event", "surge", None)
    assert location.distance_km == pytest.approx(64, abs=0.2)


def test_a_stroke_that_flashes_over_is_a_fault():
    solution = solve(analysis_of(records_of(Stroke("A-B", 64, "B", -8, flashover_ohm=15))))
    assert kinds(solution) == [("fault", "internal")]
    assert_at(solution.location, LOADED_LINE, "A-B", 64, 0.2)


def test_the_uncertainty_reaches_from_a_stroke_to_a_flashover_some_towers_away():
    chopped = followed_by(Stroke("A-B", 64, "A", -6), Stroke("A-B", 64.4, "A", 5.5), 6e-6)
    solution = solve(analysis_of(followed_by(chopped, replace(ON_LINE, distance_km=64.4), 6e-6)))
    assert_at(solution.location, LOADED_LINE, "A-B", 64.4, 0.6)
    assert 0.6 <= solution.location.uncertainty_km < 0.8
    assert any("where it struck" in warning for warning in solution.location.warnings)


def test_one_end_doubts_a_stroke():
    location = solve(analysis_of(records_of(Stroke("A-B", 64)), at="A")).location
    assert location.status == "ambiguous"
    assert "may be a surge" in location.reason


def test_band_passed_records_are_located_and_say_what_they_cannot_show():
    solution = solve(analysis_of(band_passed(records_of(Stroke("A-B", 64))), only="I"))
    assert kinds(solution) == [("disturbance", "unknown")]
    assert_at(solution.location, LOADED_LINE, "A-B", 64, 0.2)
    assert any("cannot show whether a fault followed" in warning for warning in solution.location.warnings)


def test_a_fault_on_the_line_is_the_answer_though_a_neighbour_faulted_first():
    analysis = analysis_of(followed_by(BEHIND_A, ON_LINE, 5e-3))
    solution = solve(analysis)
    assert kinds(solution) == [("fault", "external"), ("fault", "internal")]
    assert_at(solution.location, LOADED_LINE, "A-B", 31, 0.3)
    first, second = solution.episodes
    assert second.start_s - first.start_s == pytest.approx(5e-3, abs=0.2e-3)
    assert solve(analysis.with_episode(0), solution).location.status == "external"


def test_a_fault_whose_fronts_are_lost_among_a_neighbours_is_still_found():
    at_voltage_zero = replace(ON_LINE, angle_deg=0, resistance_ohm=5)
    solution = solve(analysis_of(followed_by(BEHIND_A, at_voltage_zero, 4e-3)))
    assert kinds(solution) == [("fault", "external"), ("fault", "internal")]
    assert solution.chosen == 1
    assert solution.location.status not in ("external", "no_event")


@pytest.mark.parametrize(("second", "after"), [("BG", "ABG"), ("CG", "CAG")])
def test_a_fault_that_spreads_is_one_episode_typed_by_its_inception(second, after):
    solution = solve(analysis_of(followed_by(ON_LINE, replace(ON_LINE, fault_type=second), 1e-3)))
    (entry,) = solution.episodes
    assert solution.location.fault_type == "AG"
    assert [(stage.terminal, stage.fault_type) for stage in entry.episode.stages] == [("A", after), ("B", after)]
    for stage in entry.episode.stages:
        assert stage.time_s - entry.episode.starts_s[stage.terminal] == pytest.approx(1e-3, abs=20e-6)


def test_the_reflections_of_a_fault_on_two_phases_are_no_evolution():
    (entry,) = solve(analysis_of(records_of(replace(ON_LINE, fault_type="ABG")))).episodes
    assert entry.episode.stages == ()


def test_a_pulse_that_one_terminal_saw_is_counted_and_passed_over():
    records = records_of(ON_LINE, 9e-3)
    noise = np.random.default_rng(1)
    quiet = {
        name: changed(record, lambda v: np.r_[noise.normal(0, v[:900].std(), 3000), v])
        for name, record in band_passed(records).items()
    }
    pulse = np.zeros(quiet["A"].samples)
    pulse[400:410] = 1
    channels = tuple(replace(c, values=c.values + 60 * pulse) if c.name == "IA" else c for c in quiet["A"].channels)
    solution = solve(analysis_of({**quiet, "A": replace(quiet["A"], channels=channels)}, only="I"))
    assert len(solution.episodes) == 1
    assert any("1 small pulse" in warning for warning in solution.location.warnings)


def test_one_bad_sample_starts_no_episode():
    records = records_of(ON_LINE)
    spike = np.zeros(records["A"].samples)
    spike[300] = 400
    channels = tuple(replace(c, values=c.values + spike) if c.name == "IB" else c for c in records["A"].channels)
    solution = solve(analysis_of({**records, "A": replace(records["A"], channels=channels)}, only="I"))
    assert kinds(solution) == [("fault", "internal")]
    assert_at(solution.location, LOADED_LINE, "A-B", 31, 0.2)


def test_currents_on_unlike_scales_are_not_added():
    records = records_of(BEHIND_A)
    secondary = {**records, "B": changed(records["B"], lambda values: values / 400, "I")}
    assert solve(analysis_of(secondary)).location.status == "external"


def test_a_shared_tower_is_mentioned_only_where_the_currents_cannot_name_the_circuit():
    line = replace(LOADED_LINE, sections=(replace(LOADED_LINE.sections[0], shared_tower=True),))
    for records, mentioned in ((records_of(ON_LINE), False), (band_passed(records_of(OTHER_CIRCUIT)), True)):
        location = solve(analysis_of(records, only="I", line=line)).location
        assert any("shares these towers" in warning for warning in location.warnings) == mentioned


def test_band_passed_voltages_that_clip_are_no_dead_line_being_closed():
    def clipped(channel):
        return replace(channel, values=channel.values.clip(-9, 9))

    records = band_passed(band_passed(records_of(ON_LINE, snr_db=45)))
    records = {name: replace(r, channels=tuple(map(clipped, r.channels[:3]))) for name, r in records.items()}
    solution = solve(analysis_of(records))
    assert solution.signals[0].phases.clipped[0].any()
    assert_at(solution.location, LOADED_LINE, "A-B", 31, 0.3)


def test_band_passed_voltages_that_end_on_a_front_are_no_dead_line_being_closed():
    def ending_on_a_front(values):
        values = values[: round(4.5e-3 * RATE_HZ)].copy()
        values[-10:] = np.abs(values).max() / 2 * np.linspace(0.9, 1, 10)
        return values

    records = {name: changed(record, ending_on_a_front) for name, record in band_passed(records_of(ON_LINE)).items()}
    solution = solve(analysis_of(records, only="V"))
    assert not solution.episodes[0].episode.closed_at
    assert_at(solution.location, LOADED_LINE, "A-B", 31, 0.3)


def test_a_strokes_impulses_do_not_make_an_idle_lines_transformers_seem_reversed():
    idle = replace(LOADED_LINE, terminals=tuple(replace(t, source=None) for t in LOADED_LINE.terminals))
    records = dict(records_of(ON_LINE, line=idle))
    onsets_s = solve(analysis_of(records, only="I")).episodes[0].episode.onsets_s
    for name, swings in (("A", (1500, -900)), ("B", (900, -1500))):
        impulse, at = np.zeros(records[name].samples), round(onsets_s[name] * RATE_HZ)
        impulse[at : at + 12] = np.repeat(swings, 6)
        channels = (replace(c, values=c.values + impulse) if c.name == "IA" else c for c in records[name].channels)
        records[name] = replace(records[name], channels=tuple(channels))
    (entry,) = solve(analysis_of(records, only="I")).episodes
    assert not entry.episode.spares_line


@pytest.mark.parametrize(("impulse_charge", "status"), [(None, "located"), (1.0, "ambiguous")])
def test_a_flashover_whose_current_is_small_beside_the_stroke_is_not_dismissed(impulse_charge, status, monkeypatch):
    if impulse_charge:
        monkeypatch.setattr(all_ends, "ALL_ENDS", replace(all_ends.ALL_ENDS, impulse_charge=impulse_charge))
    chopped = followed_by(Stroke("A-B", 64, "A", -4), Stroke("A-B", 64, "A", 3.56), 8e-6)
    flashover = replace(ON_LINE, distance_km=64, resistance_ohm=1200)
    location = solve(analysis_of(followed_by(chopped, flashover, 8e-6), only="I")).location
    assert (location.status, location.distance_km) == (status, pytest.approx(64, abs=0.6))
