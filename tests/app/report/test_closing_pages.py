from dataclasses import replace

from support.protection import relay_event, solved_relays, with_record
from support.reports import changed, solved
from surgelab.algorithms.display.answers import likelihood_text
from surgelab.algorithms.locators.confirmed import confirmation
from surgelab.algorithms.model.line import Terminal
from surgelab.algorithms.model.units import KILOMETRES
from surgelab.report.blocks import Paragraph, Table
from surgelab.report.content import describe
from surgelab.report.wording import event_time
from surgelab.solving import solve


def rows_of(report):
    return {row[0]: row[1:] for block in report.blocks if isinstance(block, Table) for row in block.rows}


def test_a_relay_event_lists_its_equipment_and_no_settings_of_fronts():
    line = replace(solved_relays().analysis.line, terminals=(Terminal("B", series_capacitor_ohm=12.5),))
    report = describe(changed(solved_relays(), line=line), KILOMETRES)
    rows = rows_of(report)
    assert rows["Series capacitor"] == ("–", "12.5 Ω (Line side of VT)")
    assert not rows.keys() & {"Detector", "Filter", "Aerial mode", "Threshold", "Fronts from"}
    assert rows["Two-ended\nOne-ended\nClassic"][0] == "Not suited"
    constants = next(b.text for b in report.blocks if isinstance(b, Paragraph) and b.text.startswith("Set 1"))
    assert "R₁ = " in constants and "_" not in constants


def test_a_correction_comes_with_its_faults_and_moves_no_method():
    found, line = solved().location, solved().analysis.line
    fault = confirmation(found, line, found.distance_km + 0.1, "Last storm")
    rows = rows_of(describe(changed(solved(), line=line.with_confirmed(fault)), KILOMETRES))
    assert rows["Last storm"][1:] == tuple(f"{km:.2f} km from A" for km in (fault.found_km, fault.actual_km))
    assert rows["Two-ended"] == rows_of(describe(solved(), KILOMETRES))["Two-ended"]


def test_what_holds_at_both_ends_is_said_once():
    analysis = relay_event()
    for name in "AB":
        analysis = with_record(analysis, name, warnings=("It was cut short.",))
    assert [text for text in solve(analysis).location.warnings if "cut" in text] == ["A and B: It was cut short."]


def test_a_zone_removed_between_relays_is_said():
    warnings = solve(with_late_b(3 * 3600)).location.warnings
    assert any("3 h ahead" in warning for warning in warnings)


def with_late_b(late_s):
    clock = (analysis := relay_event()).terminal("B").record.clock
    return with_record(analysis, "B", clock=replace(clock, start_ns=clock.start_ns + late_s * 10**9))


def test_no_candidate_is_shown_as_certain():
    assert [likelihood_text(p) for p in (0.0, 0.004, 0.5, 0.996)] == ["<1%", "<1%", "50%", ">99%"]


def test_a_record_that_misses_the_episode_gets_no_empty_plots():
    record = (analysis := relay_event()).terminal("B").record
    short = tuple(replace(channel, values=channel.values[: record.samples // 6]) for channel in record.channels)
    report = describe(solve(with_record(analysis, "B", channels=short, status_channels=())), KILOMETRES, ())
    assert Paragraph("Its record does not reach this episode.", muted=True) in report.blocks
    assert next(block for block in report.blocks if isinstance(block, Table)).rows.count(
        ("Method", "Impedance, from A")
    )


def test_records_years_apart_are_dated_by_the_one_that_gave_the_place():
    clock = (analysis := solved().analysis).terminal("B").record.clock
    analysis = with_record(analysis, "B", clock=replace(clock, start_ns=clock.start_ns + 10**17))
    solution = solve(analysis)
    for at in "AB":
        fronts = tuple(replace(front, used=front.terminal == at) for front in solution.wavefronts)
        assert event_time(replace(solution, wavefronts=fronts))[1].endswith(f"at {at}")
