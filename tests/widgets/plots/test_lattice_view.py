"""Trying places and speeds in the lattice."""

import itertools
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtCore import QPoint, Qt

from support.episodes import analysis_of, records_of
from surgelab.algorithms.display.prediction import NO_TRIAL
from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.model.analysis import Cursor
from surgelab.algorithms.model.line import LIGHT_KM_S, Line, Place, Section
from surgelab.algorithms.simulation import Fault
from surgelab.widgets.plots.lattice_frame import lay_out_lattice
from surgelab.widgets.plots.pictures import svg_of

Key, Modifier = Qt.Key, Qt.KeyboardModifier


def on_line(bench, place):
    return QPoint(round(bench.canvas.frame.x_of(place)), round(bench.canvas.frame.line_y))


def predicted_s(bench, terminal, role):
    return next(time_s for time_s, arrival in bench.canvas.content.arrivals(terminal) if arrival.role == role)


def test_dragging_the_fault_slides_the_predictions_over_traces_that_stay_put(lattice):
    bench = lattice()
    zeros_s, start, first_s = (
        bench.canvas.content.zeros_s,
        bench.solution.location.place,
        predicted_s(bench, "A", "first"),
    )
    assert first_s == pytest.approx(bench.front("A").time_s - zeros_s["A"])
    bench.drag(on_line(bench, start), on_line(bench, Place("A-B", 50)))
    tried_km = bench.view.trial.place.distance_km
    assert tried_km == pytest.approx(50, abs=0.3)
    assert bench.view.distance.value() == round(tried_km, 2)
    assert (bench.canvas.content.zeros_s, predicted_s(bench, "A", "first")) == (zeros_s, pytest.approx(first_s))
    assert predicted_s(bench, "A", "fault-echo") - first_s == pytest.approx(2 * tried_km / 298_702)
    assert bench.analysis.cursors == ()
    assert bench.canvas.span.start_s < bench.canvas.content.launch_s < -40e-6
    bench.qtbot.mouseClick(bench.view.back_button, Qt.MouseButton.LeftButton)
    assert bench.canvas.content.prediction.place == start


def test_a_fault_dragged_onto_another_branch_can_become_the_answer(lattice):
    bench = lattice("tee")
    bench.drag(on_line(bench, bench.solution.location.place), on_line(bench, Place("C-T", 45)))
    tried = bench.view.trial.place
    assert (tried.section, tried.distance_km) == ("C-T", pytest.approx(45, abs=1))
    bench.qtbot.mouseClick(bench.view.use_button, Qt.MouseButton.LeftButton)
    assert (bench.solution.location.section, bench.distance_km) == ("C-T", pytest.approx(tried.distance_km, abs=0.005))
    assert bench.view.trial == NO_TRIAL


def test_the_place_is_typed_stepped_and_dragged_finely(lattice):
    bench = lattice("cable")
    bench.pick(bench.view.section, "A-J1")
    bench.enter(bench.view.distance, "31.95")
    bench.key(Key.Key_Right)
    assert bench.view.trial.place == Place("J1-J2", pytest.approx(0.05))
    start = on_line(bench, bench.view.trial.place)
    bench.drag(start, start + QPoint(60, 0), Modifier.ShiftModifier)
    moved_km = 6 * bench.canvas.frame.panels[0].along.per_pixel
    assert bench.view.trial.place.distance_km == pytest.approx(0.05 + moved_km)


def test_a_speed_stretches_the_reflections_and_can_be_put_into_the_line(lattice):
    bench = lattice()
    time, found_km = bench.canvas.frame.time, bench.distance_km
    bench.enter(bench.view.speed, "0.96")
    bench.qtbot.keyClick(bench.view.slider, Key.Key_PageUp)
    delay_s = predicted_s(bench, "A", "fault-echo") - predicted_s(bench, "A", "first")
    assert delay_s == pytest.approx(2 * found_km / (0.962 * LIGHT_KM_S))
    assert bench.canvas.frame.time == time
    bench.qtbot.mouseClick(bench.view.use_button, Qt.MouseButton.LeftButton)
    assert bench.analysis.line.sections[0].v1_km_s == pytest.approx(0.962 * LIGHT_KM_S)
    assert bench.analysis.cursors == ()


def test_time_zooms_and_pans_and_an_arrival_tells_its_route(lattice):
    bench = lattice()
    opened, frame = bench.canvas.span, bench.canvas.frame
    point = QPoint(round(frame.lanes["B"].center().x()), round(frame.time.pixel(predicted_s(bench, "B", "far-echo"))))
    bench.wheel(point, 2)
    assert bench.canvas.span.length_s == pytest.approx(opened.length_s / 1.3**2)
    bench.drag(point, point - QPoint(0, 60))
    bench.move(point - QPoint(0, 60))
    assert bench.view.pointed.text().endswith("Predicted far-end reflection: fault → A → B")
    bench.key(Key.Key_Home)
    assert bench.canvas.span == opened


def test_waves_still_to_come_are_faded_at_a_given_moment(lattice):
    bench = lattice("one-ended")
    y, panel = round(bench.canvas.frame.time.pixel(300e-6)), bench.canvas.frame.panels[0].along

    def blue_above_and_below():
        image = bench.canvas.grab().toImage()
        pixels = pg.functions.ndarray_from_qimage(image)[:, round(panel.start) : round(panel.end)].astype(int)
        blueness = np.maximum(pixels[..., 0] - pixels[..., 2] - 30, 0)
        return np.array([blueness[: y - 2].sum(), blueness[y + 2 :].sum()])

    whole = blue_above_and_below()
    bench.canvas.now_s = 300e-6
    above, below = blue_above_and_below() / whole
    assert (above, below < 0.3) == (pytest.approx(1, abs=0.02), True)


def test_a_place_that_is_not_the_answer_is_called_a_trial(lattice):
    bench = lattice("one-ended")
    assert b"Trial" not in svg_of(bench.canvas)
    bench.edit(bench.analysis.with_cursor(Cursor("A", "first", None)))
    assert bench.solution.location is None
    assert b"Trial: 60.00 km from A" in svg_of(bench.canvas)


def test_another_line_ends_a_trial_and_no_line_leaves_nothing_to_drag(lattice):
    bench = lattice()
    bench.key(Key.Key_Left)
    bench.edit(replace(bench.analysis, line=None))
    bench.drag(QPoint(300, 50), QPoint(400, 50))
    assert (bench.view.trial, bench.canvas.content, bench.view.distance.isEnabled()) == (NO_TRIAL, None, False)
    assert not bench.view.grab().isNull()


def test_a_line_of_many_nodes_keeps_its_ends_named_and_no_name_overprints(lattice):
    line = Line(tuple(Section(f"8{k:02}", f"8{k + 1:02}", 1.0 + k % 5) for k in range(30)))
    metrics = lattice().canvas.metrics()
    named = dict(lay_out_lattice(line, ["800"], TimeSpan(0, 1e-3), (500, 300), metrics).name_areas(metrics))
    assert {"800", "830"} < set(named) < set(line.nodes)
    assert not any(one.intersects(other) for one, other in itertools.combinations(named.values(), 2))


def test_the_first_view_holds_the_faults_reflection_at_the_far_terminal(lattice):
    canvas = lattice(analysis_of(records_of(Fault("A-B", 8, "AG", 5, 60)))).canvas
    (echo_s,) = (time_s for time_s, arrival in canvas.content.arrivals("B") if arrival.role == "fault-echo")
    assert 0.72 * canvas.content.prediction.horizon_s < echo_s < canvas.span.end_s
