"""The lab before a class: its card, its events, the projector, stepping, and each student's progress."""

import csv

import pytest
from PySide6.QtWidgets import QApplication, QFileDialog

from support.lab import V0, V1, choose, settle
from support.window import click, messages, type_into
from surgelab.lab.progress import load_student
from surgelab.window.lab.lab_window import LabWindow


def test_the_welcome_pages_card_opens_the_lab(qtbot, window):
    click(window.welcome.lab)
    (lab,) = (each for each in QApplication.topLevelWidgets() if isinstance(each, LabWindow) and each.isVisible())
    settle(qtbot, lab)
    assert lab.verdict.truth.text() == "30.00 km from A"


def test_an_event_shows_its_own_controls_and_the_locators_reason(qtbot, lab):
    knobs = lab.form.knobs

    def offered(name):
        return [knobs[name].choice.itemText(k) for k in range(knobs[name].choice.count())]

    choose(lab.system, "230 kV double")
    choose(knobs["event"].choice, "Closing, healthy")
    settle(qtbot, lab)
    assert not any(knobs[name].isVisible() for name in ("distance_km", "resistance_ohm", "stroke_ka"))
    assert offered("fault_type") == ["A", "B", "C"]
    assert (lab.verdict.found.text(), lab.verdict.note.text()) == (
        "No fault: switching",
        "Right: this line has no fault.",
    )
    assert "charging current" in lab.verdict.why.text()

    choose(lab.system, "±500 kV")
    assert offered("fault_type") == ["PG", "NG", "PN"]
    assert not any("Closing" in text for text in offered("event"))
    assert not knobs["angle_deg"].isVisible()


def test_the_waves_step_from_one_arrival_to_the_next(qtbot, lab):
    page = lab.waves
    for km_per_speed, words in (
        (30 / V1, "At A: first arrival."),
        (30 / V0, "At A: ground mode."),
        (60 / V1, "A wave meets the fault."),
        (90 / V1, "At A: fault reflection."),
    ):
        click(page.step)
        assert page.time.text() == f"{1e6 * km_per_speed:.1f} µs"
        assert page.lattice.now_s == pytest.approx(km_per_speed, abs=1.5e-6)
        assert words in page.caption.text()
    page.scrubber.setValue(page.scrubber.maximum())
    assert page.caption.text() == ""
    click(page.step)
    assert page.caption.text() == "At A: first arrival."


def test_the_projector_enlarges_the_type_and_leaves_all_as_it_was(qtbot, lab):
    field = lab.form.knobs["rate_hz"].field

    def looks():
        return lab.reason.fontMetrics().height(), lab.verdict.truth.fontMetrics().height(), field.width()

    before = looks()
    click(lab.projector.switch)
    settle(qtbot, lab)
    assert lab.isFullScreen()
    assert looks()[0] > 1.25 * before[0]
    assert (lab.form.isVisible(), lab.verdict.isVisible()) == (False, True)
    click(lab.projector.controls)
    assert (lab.form.isVisible(), lab.verdict.isVisible()) == (True, False)
    click(lab.projector.switch)
    settle(qtbot, lab)
    assert (lab.isFullScreen(), lab.form.isVisible(), lab.verdict.isVisible()) == (False, True, True)
    assert looks() == before


def test_each_students_progress_is_kept_resumed_and_exported(qtbot, closed_lab, monkeypatch, tmp_path):
    lab, panel, bar = closed_lab, closed_lab.lessons.panel, closed_lab.register.bar
    lab.open_at("lessons")
    for name, helped in (("Ana Lima", False), ("=cmd|x", True)):
        type_into(bar.name, name)
        settle(qtbot, lab)
        assert (lab.lessons.number, panel.dots.text()[0]) == (0, "◉")
        if helped:
            click(panel.give_up)
        type_into(panel.number, "103.3")
    assert load_student("ana  lima").passed == ("1-reflection/1",)
    type_into(bar.name, "ANA LIMA")
    assert (bar.name.text(), lab.lessons.number, panel.dots.text()[0]) == ("Ana Lima", 1, "●")

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "class.csv"), ""))
    click(bar.export)
    assert "2 students" in messages(lab)[-1]
    with (tmp_path / "class.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [(row["student"], row["1-reflection (of 4)"], row["after_show_me"]) for row in csv.DictReader(file)]
    assert rows == [("'=cmd|x", "1", "1"), ("Ana Lima", "1", "0")]


def test_progress_that_cannot_be_saved_still_counts_and_says_so(qtbot, closed_lab, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SURGELAB_HOME", str(tmp_path / "file" / "home"))
    closed_lab.register.note_passed("1-reflection/1")
    assert closed_lab.register.student.passed == ("1-reflection/1",)
    assert closed_lab.register.bar.trouble.text().startswith("Progress is not being saved.")
