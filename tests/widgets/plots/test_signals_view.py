"""Moving about the signal plots, and what their rows show."""

import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QColor

from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.model.analysis import Analysis, Cursor, DetectorSettings, Settings, TerminalSetup
from surgelab.algorithms.model.record import Channel, Record, StatusChannel
from surgelab.algorithms.model.units import MILES
from surgelab.widgets.plots.rows import level_rows, standard_rows
from surgelab.widgets.plots.view_state import restore_view, view_state
from surgelab.widgets.theme import colours

Key, Modifier = Qt.Key, Qt.KeyboardModifier


def alone(values, rate_hz=1e6, **record):
    return Analysis(None, (TerminalSetup("A", Record((Channel("IA", "A", values),), rate_hz, **record)),))


def changed(analysis, channel=lambda c: c, **record):
    """The analysis with terminal A's record altered."""
    setup = analysis.terminal("A")
    record = replace(setup.record, channels=tuple(map(channel, setup.record.channels)), **record)
    return analysis.with_terminal(replace(setup, record=record))


def row_keys(bench, terminal="A"):
    return [row.key for row in bench.view.model.rows[terminal]]


def tick(bench, *names):
    """Opens the Rows list and ticks or unticks: a row by a click, a group by the keyboard."""
    menu = bench.view.rows_menu

    def press():
        for name in names:
            (item,) = menu.tree.findItems(name, Qt.MatchFlag.MatchRecursive)
            menu.tree.scrollToItem(item)
            if item.childCount():
                menu.tree.setCurrentItem(item)
                bench.qtbot.keyClick(menu.tree, Key.Key_Space)
            else:
                on_name = menu.tree.visualItemRect(item).center()
                bench.qtbot.mouseClick(menu.tree.viewport(), Qt.MouseButton.LeftButton, pos=on_name)
        menu.close()

    QTimer.singleShot(0, press)
    with bench.qtbot.waitSignal(bench.view.model.redrawn):
        bench.qtbot.mouseClick(bench.view.rows_button, Qt.MouseButton.LeftButton)


@pytest.mark.parametrize("name", ["two-ended", "one-ended", "tee", "cable"])
def test_an_event_opens_with_every_deciding_cursor_in_sight_and_nothing_to_scroll(signals, name):
    bench = signals(name)
    shown = {flag.front.key for flag in bench.canvas.overlay.flags}
    assert {front.key for front in bench.solution.wavefronts if front.used or front.role == "first"} <= shown
    assert not bench.view.scroll_bar.isVisible()
    assert all(strip.area.height() >= 55 for band in bench.canvas.frame.bands for strip in band.strips)


def test_the_wheel_zooms_about_the_pointer_and_a_drag_pans_all_rows(signals):
    bench = signals()
    model, time_s = bench.view.model, bench.front("A").time_s + 60e-6
    point, opened = bench.at("A", "phases", time_s), model.span
    bench.wheel(point, 3)
    assert model.span.length_s == pytest.approx(opened.length_s / 1.3**3)
    assert abs(bench.at("A", "phases", time_s).x() - point.x()) <= 1
    other = bench.at("B", "detector", time_s)
    bench.drag(point, point + QPoint(90, 0))
    assert bench.at("B", "detector", time_s) == other + QPoint(90, 0)
    bench.key(Key.Key_End)
    assert model.span == model.extent()
    bench.key(Key.Key_Plus)
    bench.key(Key.Key_Right)
    assert model.span.length_s == pytest.approx(model.extent().length_s / 2)
    assert model.span.middle_s == pytest.approx(model.extent().middle_s + model.span.length_s / 10)
    bench.qtbot.mouseClick(bench.view.event_button, Qt.MouseButton.LeftButton)
    assert model.span == opened


def test_a_shift_drag_zooms_on_a_span_and_zoom_stops_at_a_few_samples(signals):
    bench = signals()
    first_s, pixel_s = bench.front("A").time_s, bench.canvas.frame.time.per_pixel
    bench.drag(*(bench.at("A", "phases", first_s + s) for s in (100e-6, 50e-6)), Modifier.ShiftModifier)
    assert vars(bench.view.model.span) == pytest.approx({"start_s": 50e-6, "end_s": 100e-6}, abs=pixel_s)
    bench.wheel(QPoint(400, 300), 100)
    assert bench.view.model.span.length_s == pytest.approx(8e-6)


def test_the_overview_is_clicked_carried_and_swept(signals):
    bench = signals()
    model, whole, length_s = bench.view.model, bench.canvas.frame.whole, bench.view.model.span.length_s

    def point(time_s):
        return QPoint(round(whole.pixel(time_s)), round(bench.canvas.frame.overview.center().y()))

    bench.click(point(2e-3))
    assert (model.span.middle_s, model.span.length_s) == pytest.approx((2e-3, length_s), abs=whole.per_pixel)
    bench.drag(point(2e-3), point(1e-3))
    assert model.span.middle_s == pytest.approx(1e-3, abs=2 * whole.per_pixel)
    bench.drag(point(-1e-3), point(-0.5e-3))
    assert (model.span.start_s, model.span.end_s) == pytest.approx((-1e-3, -0.5e-3), abs=whole.per_pixel)


def test_a_row_is_magnified_from_its_axis(signals):
    bench = signals()
    strip = bench.canvas.frame.strip("A", "detector")
    axis = QPoint(20, round(strip.area.center().y()))
    bench.wheel(axis, 5)
    assert bench.canvas.frame.strip("A", "detector").height.high == pytest.approx(strip.height.high / 1.3**5)
    bench.double_click(axis)
    assert bench.canvas.frame.strip("A", "detector").height == strip.height


def test_a_one_sample_spike_is_painted_at_every_zoom(signals):
    values = np.random.default_rng(0).normal(size=400_000)
    values[123_457] = 60.0
    bench = signals(alone(values).with_cursor(Cursor("A", "first", None)))
    model = bench.view.model
    model.show_rows(frozenset(["channel:0:IA"]))
    at_s = model.offsets_s["A"] + 0.123457
    for length_s in np.geomspace(0.4, 20e-6, 12):
        model.look_at(TimeSpan(at_s - 0.4 * length_s, at_s + 0.6 * length_s))
        image, point = bench.canvas.grab().toImage(), bench.at("A", "channel:0:IA", 0.123457, 59.0)
        near = [image.pixelColor(point + QPoint(dx, 0)) for dx in range(-2, 3)]
        assert any(abs(colour.red() - QColor(colours().aerial).red()) < 150 for colour in near), length_s


def test_rows_are_ticked_on_and_off_and_scroll_when_there_are_many(signals, solved):
    analysis = solved("two-ended").analysis
    samples = analysis.terminal("A").record.samples
    status = (StatusChannel("SPARE", np.zeros(samples, bool)), StatusChannel("TRIP", np.arange(samples) >= 3000))
    bench = signals(changed(analysis, status_channels=status))
    assert row_keys(bench) == ["phases", "aerial", "detector"]
    tick(bench, "Phases", "Ground mode", "Detector, squared", "Level 3", "IB", "Status channels that change")
    ticked = ["aerial", "ground", "detector", "squared", "level:3"]
    assert [key.split(":")[-1] for key in row_keys(bench)[5:]] == ["IB", "TRIP"]
    assert (row_keys(bench)[:5], len(row_keys(bench, "B"))) == (ticked, 6)
    rows = {row.key: row for row in bench.view.model.rows["A"]}
    assert np.array_equal(rows["squared"].curves[0].envelope.values, bench.solution.at("A").trace.values ** 2)
    assert rows["level:3"].title == "62.5 – 125 kHz: MODWT db2, level 3"
    assert [rows["status:1:TRIP"].curves[0].value_at(s) for s in (2999e-6, 3000e-6)] == [0, 1]

    assert bench.view.scroll_bar.isVisible()
    bench.key(Key.Key_PageDown)
    frame = bench.canvas.frame
    assert frame.bands[-1].area.bottom() == pytest.approx(frame.body.bottom(), abs=1)
    bench.choose(bench.at("B", "squared", bench.front("B").time_s - 50e-6), "Hide this row")
    assert "squared" not in row_keys(bench)


def test_the_read_out_gives_the_sample_in_primary_or_secondary_units(signals, solved):
    bench = signals(changed(solved("two-ended").analysis, lambda channel: replace(channel, ratio=400.0)))
    index = round(bench.front("A").time_s * 1e6) + 40
    bench.view.model.look_at(TimeSpan(20e-6, 60e-6))
    amperes = bench.solution.at("A").phases.values[1][index]
    for side, shown in (("Primary", f"IB {amperes:.4g} A"), ("Secondary", f"IB {amperes / 0.4:.4g} mA")):
        bench.pick(bench.view.side_choice, side)
        bench.move(bench.at("A", "phases", index / 1e6))
        assert shown in bench.view.pointed.text()


def test_time_reads_by_the_clock_and_as_distance_from_each_first_arrival(signals):
    bench = signals()
    bench.pick(bench.view.time_choice, "Clock time")
    bench.move(bench.flag("A", "first").area.center().toPoint())
    stamp_ns = bench.analysis.terminal("A").record.clock.start_ns + round(bench.front("A").time_s * 1e9)
    assert bench.view.pointed.text().endswith(f".{stamp_ns % 10**9:09d}")

    bench.pick(bench.view.time_choice, "km")
    assert bench.flag("A", "first").x == pytest.approx(bench.flag("B", "first").x)
    point = bench.at("B", "phases", bench.front("B").time_s + 2 * 16.09344 / 298_702)
    pixel_km = bench.canvas.frame.time.per_pixel * 298_702 / 2
    bench.move(point)
    assert float(bench.view.pointed.text().split()[1]) == pytest.approx(16.09, abs=pixel_km)
    bench.view.set_unit(MILES)
    assert float(bench.view.pointed.text().split()[1]) == pytest.approx(10.0, abs=pixel_km)
    assert bench.view.time_choice.currentText() == "mi"


def test_clipped_samples_are_marked(signals):
    values = np.random.default_rng(0).normal(size=4000)
    values[2000:] += 500 * np.exp(-np.arange(2000) / 50)
    strip = signals(alone(np.minimum(values, 300))).canvas.frame.strip("A", "phases")
    (marks,) = strip.clipped
    assert set(marks.values) == {300.0}
    assert (marks.times_s.min(), marks.times_s.max()) == pytest.approx((2000e-6, 2025e-6), abs=3e-6)
    assert strip.captions[-1].words == "● clipped"


def test_a_relay_record_shows_phases_and_no_wave_rows(signals, solved):
    times_s = np.arange(640) / 3840
    channels = [
        Channel(letter + phase, unit, np.sin(2 * np.pi * (60 * times_s - k / 3)), phase)
        for letter, unit in (("V", "kV"), ("I", "A"))
        for k, phase in enumerate("ABC")
    ]
    bench = signals(Analysis(solved("two-ended").analysis.line, (TerminalSetup("A", Record(tuple(channels), 3840)),)))
    assert row_keys(bench) == ["phases", "other-phases", "ground"]
    assert bench.view.model.span.length_s > 2 / 60
    assert bench.view.model.prediction is None


@pytest.mark.parametrize("values", [np.zeros(2), np.full(500, 7.0), np.full(500, np.nan), np.arange(500) * 1e-30])
def test_every_row_of_a_bare_record_paints_at_any_size(signals, values):
    bench = signals(alone(values, status_channels=(StatusChannel("S", np.ones(len(values), bool)),)))
    bench.view.model.show_rows(frozenset((*standard_rows(), *level_rows(), "channel:0:IA", "status:0:S")))
    for size in ((800, 900), (1, 1)):
        bench.view.resize(*size)
        assert not bench.view.grab().isNull()
    assert row_keys(bench)[:3] == ["phases", "aerial", "detector"]


def test_long_names_leave_room_for_the_interval(signals, solved):
    analysis = solved("two-ended").analysis
    terminals = tuple(replace(t, name=f"Substation {'far away ' * 9}{t.name}") for t in analysis.terminals)
    label = signals(replace(analysis, line=None, terminals=terminals)).view.interval
    assert "Substa…away A" in label.text()
    assert label.sizeHint().width() < 500


def test_with_no_terminal_ticked_nothing_can_be_picked_up(signals):
    bench = signals()
    bench.edit(replace(bench.analysis, terminals=tuple(replace(t, enabled=False) for t in bench.analysis.terminals)))
    bench.drag(QPoint(200, 200), QPoint(300, 200))
    bench.wheel(QPoint(200, 200), 1)
    bench.key(Key.Key_Down)
    assert (bench.canvas.frame.bands, bench.view.model.selected, bench.view.grab().isNull()) == ((), None, False)


def test_a_saved_view_comes_back_and_a_spoilt_one_is_ignored(signals):
    bench = signals()
    model = bench.view.model
    opened = view_state(model)
    model.change_display(rows=frozenset(["ground", "channel:0:IA"]), time_mode="distance")
    model.look_at(TimeSpan(10e-6, 90e-6))
    model.magnify(model.rows["A"][0], 4)
    saved = json.loads(json.dumps(view_state(model)))
    spoilt = {"rows": 3, "time": ["x"], "span_s": [1.0, float("nan")], "magnified": [["A", "phases", -1.0], 7]}
    for state, expected in ((saved, saved), (spoilt, opened)):
        bench.view.clear()
        restore_view(model, state)
        bench.view.show_solution(bench.solution)
        assert view_state(model) == expected


def test_a_long_filter_widens_the_view_of_the_event(signals):
    bench = signals()
    bench.edit(replace(bench.analysis, settings=Settings(detector=DetectorSettings("ds", window_us=200))))
    assert bench.view.model.span.start_s == pytest.approx(-400e-6)
