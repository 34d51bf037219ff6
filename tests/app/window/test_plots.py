"""The plots in the real window."""

import re
from dataclasses import replace
from threading import current_thread, main_thread
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QFileDialog, QInputDialog, QLabel, QLineEdit

from support.window import action, messages, open_example, show_tab, wait_idle, wait_solved
from surgelab.algorithms.model.analysis import DetectorSettings, Note, Settings
from surgelab.algorithms.model.line import Place
from surgelab.storage.analyses import load_analysis, save_analysis
from surgelab.widgets.plots import rows, spectrum_view
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import DARK, LIGHT
from surgelab.window.themes import apply_theme

Key, Modifier = Qt.Key, Qt.KeyboardModifier


@pytest.fixture
def opened(qtbot, window):
    open_example(qtbot, window)
    return window


def shown_km(opened):
    (label,) = (w for w in opened.findChildren(QLabel) if w.accessibleName() == "Distance to the fault")
    assert label.isVisible()
    return float(re.match(r"[\d.]+", label.text())[0])


def save_as(monkeypatch, path):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))


def test_dragging_a_cursor_changes_the_number_on_screen_and_undo_restores_it(qtbot, opened, hand):
    mouse = hand(show_tab(opened, "Signals").canvas)
    before_km, first_s = shown_km(opened), opened.solution.at("B").first.time_s
    assert before_km == pytest.approx(36.51, abs=0.1)
    start, end = (mouse.at("B", "aerial", time_s) for time_s in (first_s, first_s - 40e-6))
    mouse.drag(start, end, Modifier.ShiftModifier, release=False)
    moved_km = (start.x() - end.x()) * mouse.canvas.frame.time.per_pixel * 298_702 / 2
    assert moved_km == pytest.approx(5.97, abs=0.3)
    assert shown_km(opened) == pytest.approx(before_km + moved_km, abs=0.05)
    mouse.release(end)
    action(opened, "Undo").trigger()
    assert shown_km(opened) == before_km
    action(opened, "Redo").trigger()
    qtbot.waitUntil(opened.isActiveWindow)
    mouse.key(Key.Key_R, Modifier.ControlModifier)
    assert (shown_km(opened), opened.analysis.cursors) == (before_km, ())


def test_a_threshold_drag_is_one_step_and_keeps_a_change_that_was_still_being_solved(qtbot, opened, hand):
    mouse, terminal = hand(show_tab(opened, "Signals").canvas), opened.solution.at("A")
    opened.edit(replace(opened.analysis, settings=Settings(aerial="CA")), "Mode")
    start = mouse.at("A", "detector", terminal.first.time_s + 60e-6, terminal.trace.threshold)
    mouse.drag(start, start - QPoint(0, 12))
    solution = wait_solved(qtbot, opened)
    assert solution.analysis.settings.aerial == "CA"
    assert solution.at("A").trace.threshold > 2 * terminal.trace.threshold
    action(opened, "Undo").trigger()
    assert (opened.analysis.terminal("A").threshold, opened.analysis.settings.aerial) == (None, "CA")


def test_a_trial_in_the_lattice_shows_in_the_signal_plots_until_it_is_ended(qtbot, opened, hand):
    lattice = show_tab(opened, "Lattice")
    hand(lattice.canvas).enter(lattice.distance, "20")
    signals = show_tab(opened, "Signals")
    times_s = {arrival.role: time_s for time_s, arrival in signals.model.prediction.arrivals("A")}
    assert times_s["fault-echo"] - opened.solution.at("A").first.time_s == pytest.approx(40 / 298_702, abs=1e-7)
    assert signals.model.prediction.place == Place("A-B", 20)
    title = signals.canvas.frame.strip("A", "aerial").captions[0].area
    signals.model.look_at(
        signals.model.span.shifted(
            times_s["fault-echo"] + signals.model.offsets_s["A"] - signals.canvas.frame.time.value(title.center().x())
        )
    )
    crossed = signals.canvas.grab(title.toRect().adjusted(0, 3, 0, -3)).toImage()
    qtbot.mouseClick(signals.trial_button, Qt.MouseButton.LeftButton)
    assert signals.model.prediction.place == opened.solution.location.place
    assert not signals.trial_button.isVisible()
    assert crossed == signals.canvas.grab(title.toRect().adjusted(0, 3, 0, -3)).toImage()


def test_the_spectrum_shows_the_event_over_its_noise_and_follows_the_filter(qtbot, opened, hand):
    spectrum = show_tab(opened, "Spectrum")
    band = DetectorSettings("iir", low_hz=50e3, high_hz=200e3)
    opened.edit(replace(opened.analysis, settings=Settings(detector=band)), "Filter")
    wait_solved(qtbot, opened)
    (response,) = (curve for name, curve in spectrum.curves.items() if name.startswith("Filter"))
    assert np.interp([50e3, 100e3, 200e3], *response) == pytest.approx([-3, 0, -3], abs=0.3)
    assert np.interp(50e3, *spectrum.curves["A"]) > np.interp(50e3, *spectrum.curves["A before the event"]) + 15
    assert [label.text for _, label in spectrum.legend.items] == list(spectrum.curves)
    qtbot.waitUntil(lambda: spectrum.legend.scenePos().y() > spectrum.plot.getViewBox().sceneBoundingRect().bottom())
    lowest_hz = spectrum.curves["A"][0][0]
    hand(spectrum.plot).pick(spectrum.stretch, "The whole record")
    wait_idle(qtbot, opened)
    assert spectrum.curves["A"][0][0] < lowest_hz / 3


def test_a_click_on_the_time_axis_list_leaves_the_keys_with_the_plots(qtbot, opened):
    signals = show_tab(opened, "Signals")
    signals.canvas.setFocus()
    qtbot.mouseClick(
        opened.windowHandle(), Qt.MouseButton.LeftButton, pos=signals.time_choice.mapTo(opened, QPoint(9, 9))
    )
    assert signals.time_choice.view().isVisible()
    signals.time_choice.hidePopup()
    assert opened.focusWidget() is signals.canvas


def test_levels_and_spectra_are_worked_out_off_the_interface_thread(qtbot, opened, monkeypatch):
    threads = []
    for module, name in ((rows, "detect"), (spectrum_view, "event_and_noise")):
        work = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, work=work: threads.append(current_thread()) or work(*given))
    model = show_tab(opened, "Signals").model
    model.show_rows(frozenset(["level:2"]))
    assert [(row.title, row.curves) for row in model.rows["A"]] == [("Level 2…", ())]
    spectrum = show_tab(opened, "Spectrum")
    wait_idle(qtbot, opened)
    assert model.rows["B"][0].title == "125 – 250 kHz: MODWT db2, level 2"
    assert "B" in spectrum.curves
    model.show_rows(frozenset(["level:2", "ground"]))
    assert model.rows["A"][1].curves
    assert len(threads) == 4
    assert main_thread() not in threads


def test_levels_and_spectra_of_an_event_that_was_closed_are_dropped(qtbot, opened):
    signals = show_tab(opened, "Signals")
    signals.model.show_rows(frozenset(["level:2"]))
    spectrum = show_tab(opened, "Spectrum")
    for view in (signals, spectrum):
        view.clear()
    wait_idle(qtbot, opened)
    assert signals.model.rows == spectrum.curves == {}


def test_a_note_from_the_menu_and_the_view_survive_saving(qtbot, opened, hand, tmp_path):
    signals = show_tab(opened, "Signals")
    mouse = hand(signals.canvas)
    mouse.key(Key.Key_Down)
    mouse.key(Key.Key_Plus)
    span = signals.model.span
    show_tab(opened, "Lattice")
    signals.canvas.pointer = None
    action(opened, "Add a note").trigger()
    mouse.enter(opened.findChild(QInputDialog).findChild(QLineEdit), "Steep")
    save_analysis(opened.controller.with_view(opened.analysis), tmp_path / "event.h5")
    open_example(qtbot, opened, "one-ended")
    assert signals.model.following
    opened.open_analysis(load_analysis(tmp_path / "event.h5"))
    first_s = wait_solved(qtbot, opened).at("A").first.time_s
    assert signals.model.span == span
    assert [(pin.note.text, pin.note.time_s) for pin in signals.canvas.overlay.pins] == [("Steep", first_s)]


def test_any_plot_is_copied_and_saved_as_png_or_svg(qtbot, opened, hand, monkeypatch, tmp_path):
    note = Note("A", "aerial", opened.solution.at("A").first.time_s, 0.0, "<b>R & D</b>")
    opened.edit(replace(opened.analysis, notes=(note,)), "Note")
    for title, words in (("Signals", note.text), ("Lattice", "Measured at A"), ("Spectrum", "A before the event")):
        show_tab(opened, title)
        wait_idle(qtbot, opened)
        save_as(monkeypatch, tmp_path / f"{title}.svg")
        action(opened, "Plot as PNG or SVG").trigger()
        assert words in "".join(ElementTree.parse(tmp_path / f"{title}.svg").getroot().itertext())

    plot = ThemedPlot(name="Another part's")
    qtbot.addWidget(plot)
    plot.plot([0, 1, 0], pen="#ff0000")
    plot.show()
    save_as(monkeypatch, tmp_path / "plot")
    hand(plot).choose(QPoint(50, 50), "Save as PNG or SVG")
    hand(plot).choose(QPoint(50, 50), "Copy")
    saved, copied = QImage(tmp_path / "plot.png"), QGuiApplication.clipboard().image()
    QGuiApplication.clipboard().clear()
    assert saved.size() == copied.size() == plot.viewport().size() * 2
    assert "#ff0000" in {saved.pixelColor(x, saved.height() // 2).name() for x in range(saved.width())}

    save_as(monkeypatch, tmp_path / "missing" / "plot.png")
    plot.save_picture()
    assert "plot.png: cannot be written" in messages(opened)[0]


def test_every_plot_follows_the_theme(qtbot, opened):
    signals = show_tab(opened, "Signals")
    for name, theme in (("dark", DARK), ("light", LIGHT)):
        apply_theme(name)
        for title in ("Lattice", "Spectrum", "Signals"):
            view = show_tab(opened, title)
            qtbot.wait(1)
            plot = getattr(view, "canvas", None) or view.plot
            assert plot.grab().toImage().pixelColor(1, 1).name() == theme.background
        assert tuple(curve.colour for curve in signals.model.rows["A"][0].curves) == theme.phases
