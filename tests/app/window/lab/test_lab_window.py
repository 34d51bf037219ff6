"""The lab's window: the bench, the animation, the filters, exercises and sweeps."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QFileDialog, QLabel, QLineEdit

from support.lab import V1, choose, drag, drag_cursor, drag_onto_fronts, settle
from support.window import action, click, messages, open_example, type_into, wait_solved
from surgelab.algorithms.lab.exercise import draw_exercise
from surgelab.algorithms.model.line import Place
from surgelab.formats import read
from surgelab.formats.tabular.tables import read_rows
from surgelab.lab.presets import presets
from surgelab.storage.lines import read_line
from surgelab.window.lab import exercise_player


def pixel(plot, x):
    return QPointF(plot.mapFromScene(plot.plotItem.vb.mapViewToScene(QPointF(x, 0))))


def answer_dialogs(monkeypatch, **paths):
    for name, path in paths.items():
        reply = {"getExistingDirectory": str(path), "getOpenFileNames": ([str(path)], "")}.get(name, (str(path), ""))
        monkeypatch.setattr(QFileDialog, name, lambda *_, reply=reply: reply)


@pytest.fixture
def exercise(qtbot, closed_lab, monkeypatch):
    """The lab in exercise mode, drawing the same faults at every run."""
    lab, seeds = closed_lab, iter(range(100))
    monkeypatch.setattr(exercise_player, "draw_exercise", lambda base, _, n: draw_exercise(base, next(seeds), n))
    lab.open_at("exercise")
    settle(qtbot, lab)
    return lab


def test_every_system_and_page_fits_a_laptop(qtbot, lab):
    for preset in presets():
        choose(lab.system, preset.title)
        settle(qtbot, lab)
        for tab in ("signals", "filters", "sweeps", "waves"):
            lab.show_tab(tab)
        assert not lab.grab().isNull()
        assert lab.bench.run.scenario == preset.scenario
        assert (lab.width(), lab.height()) == (1350, 724)


def test_the_fault_is_dragged_on_the_waves_the_lattice_and_the_diagram(qtbot, lab):
    waves, lattice, diagram = lab.waves.waves, lab.waves.lattice, lab.verdict.diagram
    for km, widget, point_of in (
        (80, waves.viewport(), lambda km: pixel(waves, km)),
        (50, lattice.viewport(), lambda km: QPointF(lattice.frame.x_of(Place("A-B", km)), lattice.frame.line_y)),
        (100, diagram, lambda km: diagram.point_of(Place("A-B", km))),
    ):
        drag(widget, point_of(lab.bench.scenario.distance_km), point_of(km))
        settle(qtbot, lab)
        true_km = lab.bench.scenario.distance_km
        assert true_km == pytest.approx(km, abs=0.7)
        assert lab.verdict.truth.text() == f"{true_km:.2f} km from A"
        assert float(lab.verdict.found.text().split()[0]) == pytest.approx(true_km, abs=0.3)


def test_a_fast_slider_ends_on_its_last_value(qtbot, lab):
    for position in range(100, 900, 21):
        lab.form.knobs["distance_km"].slider.setValue(position)
    settle(qtbot, lab)
    assert lab.bench.run.scenario.distance_km == pytest.approx(89.8)


def test_a_change_of_locator_keeps_the_records_and_the_phase_speed_shortens_the_answer(qtbot, lab):
    click(lab.form.knobs["terminals"].boxes["B"])
    click(lab.form.knobs["terminals"].boxes["A"])
    choose(lab.form.knobs["method"].choice, "Classic")
    settle(qtbot, lab)
    before = lab.bench.run
    assert before.scenario.monitored == ("A",)
    choose(lab.form.knobs["speeds"].choice, "60 Hz phase")
    settle(qtbot, lab)
    assert lab.bench.run.simulated is before.simulated
    ratio = lab.bench.solution.location.distance_km / before.solution.location.distance_km
    assert ratio == pytest.approx(281_670 / V1, rel=2e-3)


def test_the_waves_the_lattice_and_the_traces_keep_step(qtbot, lab):
    page = lab.waves
    drag(page.traces.viewport(), pixel(page.traces, 400), pixel(page.traces, 200))
    now_s = page.lattice.now_s
    assert now_s == pytest.approx(200e-6, abs=5e-6)
    assert page.traces.now.value() == pytest.approx(1e6 * now_s)
    km, aerial_kv = page.waves.curves[1][0].getData()
    assert km[np.abs(aerial_kv) > 20].max() == pytest.approx(30 + V1 * now_s, abs=1)

    paused_at = page.scrubber.value()
    click(page.play)
    qtbot.waitUntil(lambda: page.scrubber.value() > paused_at + 2)
    assert page.lattice.now_s > now_s
    lab.show_tab("signals")
    assert not page.play.isChecked()

    lab.show_tab("waves")
    choose(lab.waves.showing, "Whole voltages")
    lab.waves.scrubber.setValue(0)
    assert [curve.getData()[1][0] for curve in lab.waves.waves.curves[0]] == pytest.approx([112, -56, -56], abs=2)


def test_the_filter_explorer_follows_its_controls(qtbot, lab):
    lab.show_tab("filters")
    page, knobs = lab.filters, lab.filters.form.knobs
    choose(knobs["detector"].choice, "Differentiator")
    type_into(knobs["window_us"].field, "60")
    step = page.step.response
    assert step.output.max() == pytest.approx(1)
    assert np.ptp(step.xs[step.output > 1e-9]) == pytest.approx(60, abs=7)
    assert page.ramp.response.output[-1] == pytest.approx(0.3, abs=0.01)

    choose(knobs["detector"].choice, "Butterworth")
    type_into(knobs["cutoff_hz"].field, "50")
    assert not knobs["window_us"].isVisible()
    assert np.interp(50e3, page.gain.response.xs, page.gain.response.output) == pytest.approx(-3, abs=0.2)

    choose(knobs["detector"].choice, "Wavelet, undecimated")
    assert abs(page.ramp.response.output[-1]) < 1e-9
    choose(knobs["wavelet"].choice, "haar")
    assert abs(page.ramp.response.output[-1]) > 1e-3


def test_an_impossible_filter_is_explained_and_recovered_from(qtbot, lab):
    lab.show_tab("filters")
    choose(lab.filters.form.knobs["detector"].choice, "Butterworth")
    type_into(lab.filters.form.knobs["cutoff_hz"].field, "900")
    settle(qtbot, lab)
    assert lab.verdict.note.text() == lab.filters.note.text() != ""
    assert lab.verdict.found.text() == "–"
    type_into(lab.filters.form.knobs["cutoff_hz"].field, "80")
    settle(qtbot, lab)
    assert lab.bench.run.error_km < 0.5
    assert lab.verdict.note.text() == ""


def test_records_go_to_the_main_window_and_to_files(qtbot, hosted_lab, window, monkeypatch, tmp_path):
    lab = hosted_lab
    click(lab.send)
    assert wait_solved(qtbot, window).location.distance_km == pytest.approx(30, abs=0.3)
    answer_dialogs(monkeypatch, getExistingDirectory=tmp_path / "out")
    click(lab.save)
    settle(qtbot, lab)
    assert read(tmp_path / "out" / "B.cfg").samples == lab.bench.run.simulated["B"].samples
    assert read_line(tmp_path / "out" / "line.toml") == lab.bench.solution.analysis.line
    lab.save.click()
    settle(qtbot, lab)
    assert "A.cfg: exists already" in messages(lab)[-1]


def test_the_users_own_lines_can_be_put_on_the_bench(qtbot, hosted_lab, window, monkeypatch, tmp_path):
    lab = hosted_lab
    choose(lab.system, "The open event")
    assert "no line" in messages(lab)[0]
    line = open_example(qtbot, window, "cable").analysis.line
    choose(lab.system, "The open event")
    assert lab.bench.scenario.line == line
    (tmp_path / "own.toml").write_text('[[section]]\nfrom = "<b>N"\nto = "S&"\nlength_km = 7.5\n')
    answer_dialogs(monkeypatch, getOpenFileName=tmp_path / "own.toml")
    choose(lab.system, "Open a line file")
    settle(qtbot, lab)
    assert lab.system.currentText() == "own.toml"
    assert lab.bench.run.error_km < 0.2


def test_an_exercise_gives_nothing_away_until_it_is_scored(qtbot, exercise):
    lab, panel = exercise, exercise.exercise.panel
    shown = [part.text() for kind in (QLabel, QLineEdit) for part in lab.findChildren(kind) if part.isVisible()]
    assert not any(f"{lab.bench.scenario.distance_km:.2f}"[:-1] in text for text in shown)
    assert lab.signals.model.solution.location is None
    assert all(lab.signals.model.plot_time(front) < 0 for front in lab.signals.model.cursors())
    assert not any((lab.send.isEnabled(), lab.save.isEnabled(), lab.tabs.isTabEnabled(0), lab.tabs.isTabEnabled(3)))
    assert [flag.words for flag in lab.signals.canvas.overlay.flags] == ["first arrival: drag me"] * 2
    assert lab.signals.interval.text() == ""
    lab.show_tab("filters")
    assert not lab.filters.record.isVisible()
    lab.show_tab("signals")
    click(panel.submit)
    assert lab.register.student.attempts == ()

    drag_onto_fronts(lab)
    assert lab.signals.interval.text().startswith("Δt")
    choose(lab.form.knobs["detector"].choice, "Differentiator")
    settle(qtbot, lab)
    click(panel.submit)
    assert panel.score.text() == "100 of 100"
    assert lab.verdict.truth.text() == f"{lab.bench.scenario.distance_km:.2f} km from A"
    assert lab.tabs.isTabEnabled(0)
    assert not panel.submit.isEnabled()
    click(panel.fresh)
    assert lab.verdict.truth.text() == "hidden"


@pytest.mark.parametrize("alone", [False, True])
def test_a_scored_exercise_marks_the_true_fronts_and_works_the_formula(qtbot, exercise, alone):
    lab, panel = exercise, exercise.exercise.panel
    if alone:
        click(lab.form.knobs["terminals"].boxes["B"])
        settle(qtbot, lab)
    run, km = lab.bench.run, lab.bench.scenario.distance_km
    drag_onto_fronts(lab, reflection_km=km + 9)
    assert not [front for front in lab.signals.model.cursors() if front.role == "marker"]
    click(panel.submit)
    marked_s = [f.time_s - run.fault_s(f.terminal) for f in lab.signals.model.cursors() if f.role == "marker"]
    assert sorted(marked_s) == pytest.approx(sorted([km / V1, (3 * km if alone else 120 - km) / V1]))
    working = panel.working.text().replace("\N{NO-BREAK SPACE}", " ")
    assert f"× {1e6 * abs(2 * km if alone else 2 * km - 120) / V1:.3f} µs" in working
    assert f"= {km:.3f} km" in working
    late_us = float(working.rpartition(": ")[2].split()[0])
    assert late_us == pytest.approx(alone * 18e6 / V1, abs=12 if alone else 3)
    click(panel.fresh)
    assert not panel.working.isVisible()


def test_explore_keeps_its_own_set_up_and_so_shows_no_hidden_fault(qtbot, lab):
    type_into(lab.form.knobs["distance_km"].field, "77")
    choose(lab.form.knobs["event"].choice, "Stroke, no")
    mine = lab.bench.scenario
    for mode in ("exercise", "lessons"):
        lab.open_at(mode)
        assert (lab.bench.scenario.event, lab.bench.scenario.place != mine.place) == ("fault", True)
        lab.open_at("explore")
        settle(qtbot, lab)
        assert lab.bench.run.scenario == mine
        assert lab.verdict.truth.text() == "Stroke, no flashover\n77.00 km from A"


def test_the_far_ends_echo_is_scored_as_the_mirror_place(qtbot, exercise):
    lab = exercise
    click(lab.form.knobs["terminals"].boxes["B"])
    settle(qtbot, lab)
    drag_onto_fronts(lab, reflection_km=120 - lab.bench.scenario.distance_km)
    click(lab.exercise.panel.submit)
    assert lab.register.student.attempts[0].points < 20
    assert "mirror" in lab.exercise.panel.reply.text()


def test_a_set_is_made_opened_and_marked_from_the_window(qtbot, exercise, monkeypatch, tmp_path):
    lab, panel, folder, key = exercise, exercise.exercise.panel, tmp_path / "set", tmp_path / "key.csv"
    answer_dialogs(monkeypatch, getExistingDirectory=folder, getSaveFileName=key)
    panel.count.setValue(2)
    click(panel.make)
    settle(qtbot, lab)
    assert len(read_rows(key)) == 3

    answer_dialogs(monkeypatch, getExistingDirectory=folder / "02")
    panel.open.click()
    settle(qtbot, lab)
    assert (panel.score.text(), lab.verdict.truth.text(), lab.bench.run) == ("Exercise 02", "hidden", None)
    for front in lab.bench.solution.automatic.wavefronts:
        if front.role == "first":
            drag_cursor(lab, front.terminal, "first", front.time_s)
    sheet = tmp_path / "ana.csv"
    sheet.write_text(f"exercise,section,distance_km\n2,A-B,{lab.verdict.found.text().split()[0]}\n")

    files = iter([key, folder / "line.toml"])
    answer_dialogs(monkeypatch, getOpenFileNames=sheet)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(next(files)), ""))
    panel.mark.click()
    settle(qtbot, lab)
    assert "ana.csv: Total: 100 of 100" in messages(lab)


def test_a_sweep_runs_from_the_bench_and_is_saved(qtbot, hosted_lab, window, monkeypatch, tmp_path):
    lab = hosted_lab
    action(window, "Sweeps").trigger()
    page = lab.sweeps.page
    choose(page.against.name, "Detector")
    for axis, text in ((page.along, "20, 70"), (page.against, "ds, iir")):
        axis.values.setText(text)
    click(page.start)
    settle(qtbot, lab)
    assert [page.table.item(1, k).text() for k in range(4)] == ["Detector: Butterworth", "2", "2", "0"]
    answer_dialogs(monkeypatch, getSaveFileName=tmp_path / "s.csv")
    click(page.save)
    assert len(read_rows(tmp_path / "s.csv")) == 5

    type_into(page.along.values, "20, 700")
    settle(qtbot, lab)
    assert "from 0 to 120 km" in page.message.text()
    assert page.start.text() == "Run"


def test_a_sweep_goes_stale_with_a_control_that_it_does_not_vary(qtbot, lab):
    lab.show_tab("sweeps")
    page, knobs = lab.sweeps.page, lab.form.knobs
    choose(page.against.name, "Rate")
    for axis, text in ((page.along, "20"), (page.against, "1e6")):
        axis.values.setText(text)
        axis.values.setModified(True)
    click(page.start)
    settle(qtbot, lab)
    assert [label.text for _, label in page.plot.legend.items] == ["Rate: 1 MHz"]
    for name, text, stale in (
        ("distance_km", "50", False),
        ("rate_hz", "500", False),
        ("resistance_ohm", "40", True),
        ("resistance_ohm", "10", False),
    ):
        type_into(knobs[name].field, text)
        assert (page.stale.isVisible(), page.plot.plotItem.vb.opacity() < 1) == (stale, stale)
    page.repeats.setValue(2)
    assert page.stale.isVisible()
    choose(page.against.name, "Nothing")


def test_a_cancelled_sweep_keeps_its_cases(qtbot, lab):
    lab.show_tab("sweeps")
    page = lab.sweeps.page
    choose(page.source, "Lopes")
    page.repeats.setValue(500)
    click(page.start)
    qtbot.waitUntil(lambda: len(lab.sweeps.outcomes) > 0, timeout=60_000)
    click(page.start)
    settle(qtbot, lab)
    assert page.message.text() == f"Stopped after {len(lab.sweeps.outcomes)} of 5000 cases."
    assert page.save.isEnabled()


def test_the_lab_closes_with_the_main_window(qtbot, hosted_lab, window):
    lab = hosted_lab
    lab.close()
    action(window, "Lessons").trigger()
    assert lab.isVisible()
    assert window.close()
    assert not lab.isVisible()
    assert lab.workers.idle
