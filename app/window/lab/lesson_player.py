"""Leading a student through the lessons."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.exercise import full_marks_km
from surgelab.algorithms.lab.lesson import LessonStep
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.lab.sweep import length_text
from surgelab.algorithms.lab.worked_answer import true_cursors, worked_formula
from surgelab.algorithms.model.messages import joined, sentences
from surgelab.algorithms.model.routes import apart_km
from surgelab.lab.lessons import lessons
from surgelab.widgets.lab.lesson_panel import LessonPanel
from surgelab.window.lab.bench import Bench
from surgelab.window.lab.register import Register

# A lesson passes a cursor that is a pixel or two off without zooming; an exercise asks for more.
LENIENCE = 3


class LessonPlayer(QObject):
    def __init__(self, bench: Bench, register: Register, show_step: Callable[[LessonStep], None]) -> None:
        super().__init__(bench)
        self.panel = panel = LessonPanel()
        self.active = False
        self.lesson = self.number = 0
        self._bench, self._register, self._show_step = bench, register, show_step
        self._answered = False
        panel.lessons.chosen.connect(lambda lesson: self.go_to(lesson, 0))
        panel.back.clicked.connect(lambda: self._move(-1))
        panel.next.clicked.connect(lambda: self._move(1))
        panel.checked.connect(self._check)
        panel.hint.clicked.connect(lambda: panel.say(self.step.hint, "muted"))
        panel.give_up.clicked.connect(self._show_answer)
        bench.solved.connect(self._follow)
        register.switched.connect(self.resume)
        self.resume()

    @property
    def step(self) -> LessonStep:
        return lessons()[self.lesson].steps[self.number]

    @property
    def _key(self) -> str:
        return lessons()[self.lesson].step_keys[self.number]

    def resume(self) -> None:
        """Turns to the student's first step that is not passed, in the lesson of their last one that is."""
        passed = self._register.student.passed
        places = {key: (k, n) for k, lesson in enumerate(lessons()) for n, key in enumerate(lesson.step_keys)}
        last = next((places[key][0] for key in reversed(passed) if key in places), 0)
        left = (place for key, place in places.items() if place[0] >= last and key not in passed)
        self.lesson, self.number = next(left, (last, 0))
        if self.active:
            self.enter()

    def enter(self) -> None:
        self.go_to(self.lesson, self.number)

    def go_to(self, lesson: int, number: int) -> None:
        self.lesson, self.number, self._answered = lesson, number, False
        step = self.step
        self.panel.show_step(step)
        self._bench.start(step.scenario, step.free, hidden=step.hidden)
        self._show_step(step)
        self._show_progress()

    def _places(self) -> list[tuple[int, int]]:
        return [(k, number) for k, lesson in enumerate(lessons()) for number in range(len(lesson.steps))]

    def _move(self, by: int) -> None:
        places = self._places()
        self.go_to(*places[places.index((self.lesson, self.number)) + by])

    def _show_progress(self) -> None:
        panel, places, here = self.panel, self._places(), (self.lesson, self.number)
        done = [[key in self._register.student.passed for key in lesson.step_keys] for lesson in lessons()]
        titles = (render(lesson.title) for lesson in lessons())
        panel.lessons.set_items((f"{k + 1}. {title}{'  ✓' * all(done[k])}", k) for k, title in enumerate(titles))
        panel.lessons.set_value(self.lesson)
        panel.show_progress(done[self.lesson], self.number)
        panel.back.setEnabled(here != places[0])
        panel.next.setEnabled(here != places[-1])
        panel.next.setDefault(self._answered)
        panel.show_answered(self._answered)

    def _follow(self) -> None:
        step, run = self.step, self._bench.run
        if self.active and run and step.kind == "goal":
            value = step.measure_in(run)
            self.panel.reading.say(tr(step.reading, value=value) if value < float("inf") else tr("No answer."))

    def _check(self) -> None:
        if (run := self._bench.run) is None or not self._bench.settled:
            self.panel.say(tr("There is no result to check yet."), "muted")
        elif objection := self._objection(self.step, run):
            self.panel.say(objection, "warning")
        else:
            self._register.note_passed(self._key)
            self._conclude(sentences("✓", self.step.praise))

    def _objection(self, step: LessonStep, run: Run) -> str:
        """Why the answer will not do; nothing where it is right."""
        if step.kind == "choice":
            chosen = self.panel.options.checkedId()
            return step.options[chosen].reply if chosen >= 0 else tr("Choose an answer first.")
        if step.kind == "goal":
            return "" if step.is_reached(run) else sentences(tr("Not there yet."), step.hint)
        if step.kind == "number":
            if (typed := self.panel.number.value) is None:
                return tr("Type a number first.")
            side = tr("Too high.") if typed > step.measure_in(run) else tr("Too low.")
            return "" if step.accepts(run, typed) else sentences(side, step.hint)
        if (answer := self._bench.answer()) is None:
            return tr("Place every cursor first: drag it by its flag or its line.")
        line, place = run.scenario.line, run.scenario.place
        if (error_km := apart_km(line, answer, place)) <= LENIENCE * full_marks_km(line, run.scenario.rate_hz):
            return ""
        return sentences(tr("That is {error} from the fault.", error=length_text(error_km)), step.hint)

    def _show_answer(self) -> None:
        step, run, solution = self.step, self._bench.run, self._bench.solution
        if run is None or solution is None:
            return
        if step.kind == "choice":
            self.panel.options.button([option.right for option in step.options].index(True)).setChecked(True)
        elif step.kind == "number":
            self.panel.number.typing = False
            self.panel.number.set_value(float(f"{step.measure_in(run):.4g}"))
        elif step.kind == "goal":
            self._bench.change(step.solution)
        else:
            self._bench.edit(true_cursors(run, solution.analysis))
        self._register.note_shown(self._key)
        self._conclude(step.praise)

    def _conclude(self, reply: str) -> None:
        self._answered = True
        self._show_progress()
        run = self._bench.run
        working = worked_formula(run) if run and self.step.kind == "find" else ""
        self.panel.say(joined("\n\n", [reply, working]), "good")
        self.panel.next.setFocus()
        if self.step.kind == "number" and self.step.solution:
            self._bench.change(self.step.solution)
        if self._bench.hidden:
            self._bench.reveal()
