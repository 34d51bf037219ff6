from dataclasses import replace
from itertools import pairwise

import pytest
from PySide6.QtCore import QPoint, Qt

from support import protection as known
from support.protection import relay_event, relay_record, with_record
from surgelab.algorithms.model.analysis import Cursor


def milestone(bench, terminal, kind):
    marks = bench.view.model.milestones
    return next(
        f for f in bench.canvas.overlay.flags if f.front.terminal == terminal and marks[f.front.key].kind == kind
    )


def test_a_relay_record_opens_on_the_fault_and_comes_back_to_it(signals):
    bench = signals(relay_event())
    model = bench.view.model
    opened = model.span
    assert -0.06 < opened.start_s < -0.02 and 0.08 < opened.end_s < 0.15
    flags = [flag for flag in bench.canvas.overlay.flags if flag.front.terminal == "A"]
    assert [flag.words.split()[0] for flag in flags] == [
        "inception",
        "trigger",
        "pick-up",
        "trip",
        "breaker",
        "clearing",
    ]
    assert all(one.area.right() < other.area.left() for one, other in pairwise(flags))
    bench.view.record_button.click()
    assert model.span.length_s == pytest.approx(known.DURATION_S, abs=2e-3)
    bench.view.event_button.click()
    assert model.span == opened


def test_status_channels_scroll_in_their_own_pane_and_leave_the_rows_their_height(signals):
    few, many = (signals(relay_event(fillers=count)) for count in (4, 100))
    heights = [[strip.area.height() for band in b.canvas.frame.bands for strip in band.strips] for b in (few, many)]
    assert heights[0] == pytest.approx(heights[1], abs=2) and len(heights[0]) == 4 and min(heights[0]) > 70
    frame = many.canvas.frame
    assert frame.hidden_px == 0 and len(frame.states) + frame.hidden_states == 2 * 104
    titles = [strip.captions[0].words for strip in frame.states[:6]]
    assert titles == ["pick-up: Z1 PKP", "trip: TRIP", "breaker: 52A"] * 2
    span = many.view.model.span
    many.wheel(frame.pane.center().toPoint(), -2)
    assert many.canvas.frame.states[0].row.title == "OUT0" and many.view.model.span == span


def test_milestones_measure_in_cycles_and_cannot_be_moved(signals):
    bench = signals(relay_event().with_cursor(Cursor("A", "marker", 0.2245, "1")))
    model, trip = bench.view.model, None
    for kind in ("pickup", "trip"):
        key = next(key for key, entry in model.milestones.items() if (key[0], entry.kind) == ("A", kind))
        trip = next(flag for flag in bench.canvas.overlay.flags if flag.front.key == key)
        bench.click(trip.area.center().toPoint())
    assert bench.view.interval.text() == "Δt A pick-up → A trip = 12.0 ms (0.72 cycles)"
    before = bench.analysis
    bench.drag(trip.area.center().toPoint(), trip.area.center().toPoint() + QPoint(40, 0))
    bench.key(Qt.Key.Key_Delete)
    bench.key(Qt.Key.Key_Right)
    assert bench.analysis is before
    model.select(("A", "marker", "1"))
    assert bench.view.interval.text() == "Δt A trip → A M1 = 4.5 ms (0.27 cycles)"
    assert bench.view.time_choice.findText("km") < 0


def test_aligned_puts_the_inceptions_one_above_the_other(signals):
    bench = signals(with_record(relay_event(), "B", clock=relay_record("B", late_ns=300_000).clock))
    bench.pick(bench.view.time_choice, "Aligned")
    xs = [milestone(bench, name, "inception").x for name in "AB"]
    assert xs == pytest.approx([bench.canvas.frame.time.pixel(0.0)] * 2)


def test_rms_sequence_and_power_rows_lie_on_the_records_axis(signals):
    bench = signals(relay_event("A"))
    bench.view.model.show_rows(frozenset(("rms-current", "sequence-current", "power")))
    rms, sequence, power = bench.view.model.rows["A"]
    assert rms.curves[1].value_at(0.15) == pytest.approx(400, rel=0.005)
    assert [curve.value_at(0.25) for curve in sequence.curves[1:]] == pytest.approx([4000 / 3] * 2, rel=0.005)
    assert power.unit.text(power.curves[0].value_at(0.15)).endswith("MVA")


def test_the_next_event_shows_its_own_status_channels_after_rows_were_chosen(signals):
    bench = signals(relay_event("A", fillers=2))
    model = bench.view.model
    model.show_rows(model.row_keys() | {"power"})
    bench.view.clear()
    bench.edit(replace(bench.analysis, terminals=relay_event("A", fillers=5).terminals))
    assert len(model.states) == 9 and "power" in model.row_keys()
