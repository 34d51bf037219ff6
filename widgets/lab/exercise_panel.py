"""The exercise: a hidden fault, the student's answer and its score; and the teacher's numbered sets."""

from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.lab.exercise import MAX_EXERCISES
from surgelab.algorithms.model.messages import sentences
from surgelab.widgets.controls import Text, column, heading, row, unbroken
from surgelab.widgets.lab.parts import button, counter, scrolling


class ExercisePanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.task, self.score, self.reply, self.total = Text(), Text(scale=1.6, bold=True), Text(), Text(tone="muted")
        self.working = Text()
        self.submit = QPushButton(tr("Score my answer"))
        self.fresh = button(tr("New fault"), tr("Hides another fault on this line."))
        self.open = button(tr("Open one…"), tr("Opens a numbered folder of a set from your teacher."))
        self.count = counter(tr("Exercises in the set"), 20, MAX_EXERCISES)
        self.make = button(
            tr("Make a set…"),
            tr("Writes numbered exercises on this line, with this recorder, and a key to keep for yourself."),
        )
        self.mark = button(tr("Mark sheets…"), tr("Marks filled-in answer sheets against the key."))
        attempt = self.task, row(self.submit, self.fresh), self.score, self.reply, self.working, self.total
        sets = row(self.make, QLabel(tr("Exercises:")), self.count, None), row(self.open, self.mark)
        self.setLayout(column(scrolling(column(*attempt, None)), heading(tr("Numbered sets")), *sets, margin=6))

    def show_task(self, alone: bool, scored: bool) -> None:
        one_end = tr("Drag one cursor onto the first front and the other onto the fault's reflection.")
        task = one_end if alone else tr("Drag each terminal's cursor onto its first front.")
        sheet = tr("Write the place that they give on your answer sheet: your teacher has the key.")
        self.task.say(sentences(tr("A fault is hidden."), task, "" if scored else sheet))
        self.score.say("")
        self.reply.say("")
        self.working.say("")
        self.submit.setVisible(scored)

    def show_working(self, formula: str, cursor_errors: str) -> None:
        worked = tr("With the true fronts:\n{formula}", formula=formula)
        late = tr("Your cursors, after the true fronts:\n{times}", times=cursor_errors)
        self.working.say(unbroken(f"{worked}\n\n{late}"))
