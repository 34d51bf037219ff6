"""Cursors, thresholds and notes, by mouse and keys."""

import itertools
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QDialog, QLineEdit

from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.model.analysis import Cursor, DetectorSettings, Settings
from surgelab.algorithms.signals.values import Front
from surgelab.widgets.plots.editing import snapped_s

Key, Modifier = Qt.Key, Qt.KeyboardModifier
SPEED_KM_S = 298_702


def dialog_of(bench):
    return next(dialog for dialog in bench.view.findChildren(QDialog) if dialog.isVisible())


def drag_first(bench, terminal, to_s, modifiers=Modifier.ShiftModifier, **options):
    start = bench.at(terminal, "aerial", bench.front(terminal).time_s)
    bench.drag(start, bench.at(terminal, "aerial", to_s), modifiers, **options)


def test_the_distance_follows_a_drag_which_is_one_undo_step(signals):
    bench = signals()
    before_km, found, pixel_s = bench.distance_km, bench.front("B"), bench.canvas.frame.time.per_pixel
    drag_first(bench, "B", found.time_s + 20e-6, release=False)
    moved_s = bench.front("B").time_s - found.time_s
    assert moved_s == pytest.approx(20e-6, abs=1.1 * pixel_s)
    assert bench.distance_km == pytest.approx(before_km - SPEED_KM_S * moved_s / 2, abs=0.05)
    bench.release(QPoint())
    assert "by hand" in bench.flag("B", "first").words or "*" in bench.flag("B", "first").words
    assert not bench.flag("A", "first").front.by_hand
    bench.document.undo()
    assert (bench.analysis.cursors, bench.document.undo_label) == ((), None)


def test_a_cursor_snaps_to_a_front_unless_a_modifier_is_held(signals):
    bench = signals()
    first_s = bench.front("A").time_s
    bench.view.model.look_at(replace(bench.view.model.span, end_s=300e-6))
    reflection = max(
        (f for f in bench.solution.at("A").fronts if 200e-6 < f.time_s - first_s < 250e-6),
        key=lambda f: abs(f.amplitude),
    )
    near_s = reflection.time_s - 3 * bench.canvas.frame.time.per_pixel
    drag_first(bench, "A", near_s, Modifier.NoModifier)
    assert bench.front("A").time_s == reflection.time_s
    drag_first(bench, "A", near_s, Modifier.AltModifier)
    assert bench.front("A").time_s == pytest.approx(near_s, abs=bench.canvas.frame.time.per_pixel)


def test_a_click_a_drag_that_snaps_back_and_a_drag_ended_by_escape_change_nothing(signals):
    bench = signals()
    grip = bench.flag("B", "first").area.center().toPoint()
    bench.click(grip)
    assert bench.view.model.selected == ("B", "first", "")
    bench.drag(grip, grip - QPoint(3, 0))
    bench.drag(grip, grip + QPoint(60, 0), Modifier.ShiftModifier, release=False)
    assert bench.analysis.cursors
    bench.key(Key.Key_Escape)
    bench.release(grip)
    assert (bench.analysis.cursors, bench.document.undo_label) == ((), None)


def test_keys_select_move_reset_and_remove_a_cursor(signals):
    bench = signals()
    found_s = bench.front("A").time_s
    bench.key(Key.Key_Down)
    for key, modifiers in [(Key.Key_Right, Modifier.NoModifier)] * 2 + [(Key.Key_Left, Modifier.ShiftModifier)]:
        bench.key(key, modifiers)
    assert bench.front("A").time_s == pytest.approx(found_s + 1.9e-6, abs=1e-12)
    bench.key(Key.Key_Left, Modifier.ControlModifier)
    assert bench.front("A").time_s == found_s
    bench.key(Key.Key_Right, Modifier.ControlModifier)
    assert bench.front("A").time_s in [
        front.time_s for front in bench.solution.at("A").fronts if front.time_s > found_s
    ]
    bench.key(Key.Key_R)
    assert bench.analysis.cursors == ()
    bench.key(Key.Key_Delete)
    assert bench.front("A") is None
    bench.qtbot.mouseClick(bench.view.reset_button, Qt.MouseButton.LeftButton)
    assert bench.front("A").time_s == found_s
    assert not bench.view.reset_button.isEnabled()


def test_a_time_is_typed_in(signals):
    bench = signals()
    bench.double_click(bench.flag("B", "first").area.center().toPoint())
    dialog = dialog_of(bench)
    bench.enter(dialog.on_plot, "100.25")
    assert bench.view.model.plot_time(bench.front("B")) == pytest.approx(100.25e-6, abs=1e-12)
    assert bench.distance_km == pytest.approx((113.42 - SPEED_KM_S * 100.25e-6) / 2, abs=0.02)
    assert bench.view.interval.text() == "Δt A 1st → B 1st = 100.25 µs"


def test_confirming_the_dialog_untouched_sets_nothing_by_hand(signals):
    bench = signals()
    bench.key(Key.Key_Down)
    bench.key(Key.Key_Return)
    bench.qtbot.keyClick(dialog_of(bench).on_plot, Key.Key_Return)
    assert bench.analysis.cursors == ()


def test_a_marker_measures_without_moving_the_distance_until_it_is_given_a_role(signals):
    bench = signals()
    before_km, first = bench.distance_km, bench.front("A")
    bench.choose(bench.at("A", "phases", first.time_s + 100e-6), "Add cursor here", "Marker 1")
    delay_s = bench.front("A", "marker").time_s - first.time_s
    assert delay_s == pytest.approx(100e-6, abs=7 * bench.canvas.frame.time.per_pixel)
    assert bench.distance_km == before_km
    assert bench.view.interval.text() == f"Δt A 1st → A M1 = {delay_s * 1e6:.2f} µs ≙ {SPEED_KM_S * delay_s / 2:.2f} km"
    bench.click(bench.flag("B", "first").area.center().toPoint())
    assert bench.view.interval.text().startswith("Δt A M1 → B 1st")
    bench.choose(bench.flag("A", "marker").area.center().toPoint(), "Type in")
    bench.pick(dialog_of(bench).role, "fault reflection")
    bench.qtbot.keyClick(dialog_of(bench).on_plot, Key.Key_Return)
    assert bench.front("A", "marker") is None
    assert bench.distance_km == pytest.approx(SPEED_KM_S * delay_s / 2, abs=0.001)


def test_the_toolbar_adds_a_cursor_at_any_terminal_and_the_menu_removes_it(signals):
    bench = signals("tee")
    bench.qtbot.mouseClick(bench.view.cursor_button, Qt.MouseButton.LeftButton)
    dialog = dialog_of(bench)
    bench.pick(dialog.terminal, "C")
    assert [dialog.role.itemText(k) for k in range(dialog.role.count())] == [
        *("first arrival", "fault reflection", "far-end reflection (A)", "far-end reflection (B)"),
        *("junction reflection (T)", "ground mode", "marker 1"),
    ]
    bench.enter(dialog.in_record, "100")
    assert bench.analysis.cursors == (Cursor("C", "marker", pytest.approx(100e-6), "1"),)
    bench.choose(bench.flag("C", "marker").area.center().toPoint(), "Remove cursor")
    assert bench.analysis.cursors == ()


def test_a_reflection_is_dragged_with_the_distance_live_from_one_end(signals):
    bench = signals("one-ended")
    reflection, before_km = (
        next(w for w in bench.solution.wavefronts if w.used and w.role != "first"),
        bench.distance_km,
    )
    start = bench.flag("A", reflection.role).area.center().toPoint()
    bench.drag(start, start + QPoint(30, 0), Modifier.ShiftModifier, release=False)
    moved_km = 30 * bench.canvas.frame.time.per_pixel * 290_519 / 2
    assert bench.distance_km - before_km == pytest.approx(
        moved_km * (1 if reflection.role == "fault-echo" else -1), abs=0.3
    )
    bench.release(start)


def test_the_ground_cursor_snaps_to_the_ground_modes_own_front(signals):
    bench = signals("one-ended")
    lag_s = 40 / 228_108 - 40 / 290_519
    bench.edit(bench.analysis.with_cursor(Cursor("A", "ground", bench.front("A").time_s + 4 * lag_s)))
    end = bench.at("A", "ground", bench.front("A").time_s + lag_s) + QPoint(4, 0)
    bench.drag(bench.at("A", "ground", bench.front("A", "ground").time_s), end)
    assert bench.front("A", "ground").time_s - bench.front("A").time_s == pytest.approx(lag_s, abs=1.5e-6)


def test_a_filter_change_keeps_a_cursor_set_by_hand_and_the_users_view(signals):
    bench = signals()
    drag_first(bench, "B", bench.front("B").time_s - 30e-6)
    bench.wheel(bench.at("B", "aerial", bench.front("B").time_s), 2)
    before = bench.flag("B", "first")
    bench.edit(replace(bench.analysis, settings=Settings(detector=DetectorSettings("modwt"))))
    after = bench.flag("B", "first")
    assert (after.front.time_s, after.front.by_hand, after.x) == (before.front.time_s, True, pytest.approx(before.x))


def test_crowded_flags_are_shortened_and_stay_apart(signals):
    bench = signals("tee")
    analysis, first_s = bench.analysis, bench.front("B").time_s
    for k in range(5):
        analysis = analysis.with_cursor(Cursor("B", "marker", first_s + k * 2e-6, str(k)))
    bench.edit(analysis)
    flags = bench.canvas.overlay.flags
    assert sum(flag.front.role == "marker" for flag in flags) == 5
    assert not any(one.area.intersects(other.area) for one, other in itertools.combinations(flags, 2))
    assert all(bench.canvas.overlay.target_at(flag.area.center()) is flag for flag in flags)


@pytest.mark.parametrize(("row", "power"), [("detector", 1), ("squared", 2)])
def test_a_threshold_is_dragged_and_a_double_click_resets_it(signals, row, power):
    bench = signals()
    bench.view.model.show_rows(frozenset([row]))
    terminal, quiet_s = bench.solution.at("A"), bench.front("A").time_s + 60e-6
    wanted = 0.7 * abs(terminal.first.amplitude)
    start, end = (bench.at("A", row, quiet_s, level**power) for level in (terminal.trace.threshold, wanted))
    bench.drag(start, end)
    assert bench.analysis.terminal("A").threshold == pytest.approx(wanted, rel=0.02)
    assert bench.solution.at("A").trace.threshold == bench.analysis.terminal("A").threshold
    assert [threshold.by_hand for threshold in bench.canvas.overlay.thresholds] == [True, False]
    assert bench.document.undo_label == "Move threshold"
    bench.double_click(bench.canvas.overlay.thresholds[0].area.center().toPoint())
    assert bench.analysis.terminal("A").threshold is None


def test_a_note_is_pinned_moved_edited_and_removed(signals):
    bench = signals()
    time_s, strip = bench.front("A").time_s + 60e-6, bench.canvas.frame.strip("A", "aerial")
    value = (strip.height.low + strip.height.high) / 2
    bench.choose(bench.at("A", "aerial", time_s, value), "Add note here")
    bench.enter(dialog_of(bench).findChild(QLineEdit), "<b>CT</b> ringing")
    (note,) = bench.analysis.notes
    assert (note.terminal, note.row, note.text) == ("A", "aerial", "<b>CT</b> ringing")
    assert note.time_s == pytest.approx(time_s, abs=strip.time.per_pixel)
    assert note.value == pytest.approx(value, abs=-strip.height.per_pixel)

    bench.wheel(bench.at("A", "phases", time_s + 20e-6), 1)
    (pin,) = bench.canvas.overlay.pins
    assert pin.point.toPoint() == bench.at("A", "aerial", note.time_s, note.value)
    bench.drag(pin.area.center().toPoint(), pin.area.center().toPoint() + QPoint(30, 0))
    assert bench.analysis.notes[0].time_s == pytest.approx(note.time_s + 30 * bench.canvas.frame.time.per_pixel)
    bench.double_click(bench.canvas.overlay.pins[0].area.center().toPoint())
    bench.enter(dialog_of(bench).findChild(QLineEdit), "Ringing")
    assert [note.text for note in bench.analysis.notes] == ["Ringing"]
    bench.choose(bench.canvas.overlay.pins[0].area.center().toPoint(), "Remove note")
    assert bench.analysis.notes == ()


def test_a_ringing_front_snaps_to_its_first_strong_peak(solved):
    solution = solved("two-ended")
    rings = tuple(Front(at_us * 1e-6, height, 0.0) for at_us, height in ((10, 1), (13, 6), (16, -9), (19, 8)))
    ringing = replace(solution, signals=(replace(solution.at("A"), fronts=rings),))
    key = ("A", "marker", "1")
    assert [snapped_s(ringing, key, 18e-6, reach_s) for reach_s in (9e-6, 1.5e-6, 0.5e-6)] == pytest.approx(
        [13e-6, 19e-6, 18e-6]
    )


def test_a_signpost_leads_to_a_cursor_that_is_out_of_sight(signals):
    bench = signals()
    bench.view.model.look_at(TimeSpan(-10e-6, 20e-6))
    (post,) = (post for post in bench.canvas.overlay.signposts if post.front.terminal == "B")
    assert post.words == "first arrival ▸"
    bench.click(post.area.center().toPoint())
    assert bench.flag("B", "first").x == pytest.approx(bench.canvas.frame.body.center().x())
    assert (bench.view.model.span.length_s, bench.analysis.cursors) == (pytest.approx(30e-6), ())


def test_aligned_curves_hold_still_under_a_drag_and_realign_after_it(signals):
    bench = signals()
    bench.pick(bench.view.time_choice, "Aligned")
    time, found_s = bench.canvas.frame.band("B").time, bench.front("B").time_s
    drag_first(bench, "B", found_s + 30e-6, release=False)
    assert bench.canvas.frame.band("B").time == time
    bench.release(QPoint())
    assert bench.flag("B", "first").x == pytest.approx(bench.flag("A", "first").x)
