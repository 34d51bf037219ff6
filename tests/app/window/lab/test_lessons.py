"""Every lesson, played through the window by a student who first gets each step wrong."""

import pytest

from support.lab import choose, drag_onto_fronts, settle
from support.window import click, type_into
from surgelab.lab.lessons import lessons
from surgelab.lab.running import run_scenario
from surgelab.widgets.controls import unbroken

# Worked by hand from the lessons' own words: a number, an option, a control and its value, or the hidden place.
ANSWERS = {
    "Reflection and the lattice": [103.3, "Returns most of it, inverted", ("distance_km", "60"), ("A-B", 43.7)],
    "Modes and the two speeds": [75.3, ("fault_type", "CA"), 96.0, "Smears it", 1.52],
    "Choosing a filter": ["wider, but no taller", ("window_us", "12"), ("window_us", "60"), ("cutoff_hz", "60")],
    "Sampling rate and noise": [1453.0, ("rate_hz", "1000"), ("angle_deg", "75"), ("common_noise", None)],
    "One end against two": [("A-B", 77.4), 2.9, ("method", "One-ended"), "B's reflection"],
    "The tee": [66.7, ("distance_km", "120"), 100.0, ("C-T", 71.3)],
    "Lightning": [451.0, ("channels", "Currents"), "Current keeps flowing", ("A-B", 63.8)],
    "Closing a line": [671.5, "Doubles the voltage", "With the sign", ("A-B", 41.6)],
    "The other circuit": ["At the buses", "The arrival times", ("channels", "Voltages and"), "Next to nothing"],
    "An HVDC line": [1074.0, "The pole mode", "It has no steep front", ("A-B", 517.3)],
}


@pytest.fixture
def lab(closed_lab):
    return closed_lab


def work_control(lab, name, value):
    knob = (lab.form.knobs | lab.filters.form.knobs)[name]
    if hasattr(knob, "field"):
        type_into(knob.field, value)
    elif hasattr(knob, "choice"):
        choose(knob.choice, value)
    else:
        click(knob.box)


def answer_wrongly(lab, step, answer):
    panel = lab.lessons.panel
    if step.kind == "number":
        type_into(panel.number, str(answer * 1.5))
        assert panel.reply.text().startswith("Too high")
    elif step.kind == "choice":
        wrong = next(k for k, option in enumerate(step.options) if not option.right)
        click(panel.options.button(wrong))
        click(panel.check)
        assert panel.reply.text() == unbroken(step.options[wrong].reply)
    else:
        click(panel.check)
        assert panel.reply.text().startswith("Not there yet" if step.kind == "goal" else "Place every cursor")


def answer_rightly(qtbot, lab, step, answer):
    panel = lab.lessons.panel
    if step.kind == "number":
        type_into(panel.number, str(answer).replace(".", ","))
        return
    if step.kind == "choice":
        click(next(button for button in panel.options.buttons() if button.text().startswith(answer)))
    elif step.kind == "goal":
        before = panel.reading.text(), lab.verdict.note.text()
        work_control(lab, *answer)
        settle(qtbot, lab)
        assert (panel.reading.text(), lab.verdict.note.text()) != before
    else:
        drag_onto_fronts(lab)
        assert (lab.bench.answer().section, lab.bench.answer().distance_km) == pytest.approx(answer, abs=0.3)
    click(panel.check)


@pytest.mark.parametrize("number", range(len(ANSWERS)), ids=list(ANSWERS))
def test_a_lesson_is_played_through(qtbot, lab, number):
    lesson, panel = lessons()[number], lab.lessons.panel
    lab.open_at("lessons")
    choose(panel.lessons, f"{number + 1}. {lesson.title}")
    for count, (step, answer) in enumerate(zip(lesson.steps, ANSWERS[lesson.title], strict=True)):
        if count:
            click(panel.next)
        settle(qtbot, lab)
        assert panel.question.text() == unbroken(step.question)
        assert (lab.verdict.truth.text() == "hidden") == step.hidden
        answer_wrongly(lab, step, answer)
        assert lesson.step_keys[count] not in lab.register.student.passed
        answer_rightly(qtbot, lab, step, answer)
        assert panel.reply.text().split("\n\nd = ")[0] == unbroken(f"✓ {step.praise}")
        assert lab.verdict.truth.text() != "hidden"
    assert panel.lessons.currentText().endswith("✓")


def test_show_me_gives_a_right_answer_of_each_kind_but_no_tick(qtbot, lab):
    lab.open_at("lessons")
    panel = lab.lessons.panel
    for count in range(len(lessons()[0].steps)):
        if count:
            click(panel.next)
        settle(qtbot, lab)
        click(panel.give_up)
        settle(qtbot, lab)
        assert len(lab.register.student.passed) == count
        click(panel.check)
        assert len(lab.register.student.passed) == count + 1, panel.reply.text()
    assert {step.kind for step in lessons()[0].steps} == {"choice", "number", "goal", "find"}


def test_every_goals_own_solution_reaches_it_with_the_free_controls():
    for step in (step for lesson in lessons() for step in lesson.steps if step.kind == "goal"):
        assert set(step.solution) <= set(step.free)
        assert step.is_reached(run_scenario(step.scenario.with_values(step.solution))), step.question


def located(lesson, number):
    step = lessons()[lesson - 1].steps[number - 1]
    return run_scenario(step.scenario.with_values(step.solution)).solution.location


def test_the_locator_does_what_the_lessons_say_of_it():
    assert located(2, 5).distance_km == pytest.approx(50 - 1.52, abs=0.2)
    assert located(5, 2).distance_km == pytest.approx(30 - 2.9, abs=0.1)
    assert located(5, 4).distance_km == pytest.approx(95, abs=0.3)
    assert (located(6, 3).section, located(6, 3).distance_km) == pytest.approx(("B-T", 60), abs=0.5)


def test_a_figure_is_not_shown_before_it_is_asked_nor_changed_by_the_controls(qtbot, lab):
    lab.open_at("lessons")
    lab.lessons.go_to(4, 1)
    settle(qtbot, lab)
    assert lab.bench.run.error_km < 0.1
    work_control(lab, "clock_error_us", "50")
    settle(qtbot, lab)
    type_into(lab.lessons.panel.number, "2.9")
    settle(qtbot, lab)
    assert lab.register.student.passed == ("5-one-end-or-two/2",)
    assert lab.bench.run.error_km == pytest.approx(2.9, abs=0.1)


def test_a_step_frees_only_its_own_controls(qtbot, lab):
    lab.open_at("lessons")
    lab.lessons.go_to(0, 1)
    assert [name for name, knob in lab.form.knobs.items() if knob.isEnabled()] == ["resistance_ohm"]
    lab.waves.waves.pick(80)
    assert lab.bench.scenario.distance_km == 30
    lab.lessons.go_to(3, 3)
    assert lab.form.knobs["common_noise"].box.font().bold()
