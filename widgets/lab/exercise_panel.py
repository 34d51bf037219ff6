"""The exercise: a hidden fault, the student's answer and its score; and the teacher's numbered sets."""

from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from surgelab.algorithms.lab.exercise import MOST_EXERCISES
from surgelab.widgets.controls import Text, column, heading, row
from surgelab.widgets.lab.parts import button, counter


class ExercisePanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.task, self.score, self.reply, self.total = Text(), Text(scale=1.6, bold=True), Text(), Text(tone="muted")
        self.submit = QPushButton(self.tr("Score my answer"))
        self.fresh = button(self.tr("New fault"), self.tr("Hides another fault on this line."))
        self.open = button(self.tr("Open one…"), self.tr("Opens a numbered folder of a set from your teacher."))
        self.count = counter(self.tr("Exercises in the set"), 20, MOST_EXERCISES)
        self.make = button(
            self.tr("Make a set…"),
            self.tr("Writes numbered exercises on this line, with this recorder, and a key to keep for yourself."),
        )
        self.mark = button(self.tr("Mark sheets…"), self.tr("Marks filled-in answer sheets against the key."))
        self.setLayout(
            column(
                self.task,
                row(self.submit, self.fresh),
                self.score,
                self.reply,
                self.total,
                None,
                heading(self.tr("Numbered sets")),
                row(self.make, QLabel(self.tr("of")), self.count, None),
                row(self.open, self.mark),
                margin=6,
            )
        )

    def show_task(self, alone: bool, scored: bool) -> None:
        if alone:
            task = self.tr(
                "A fault is hidden. Drag one cursor onto the first front and the other onto the fault's echo."
            )
        else:
            task = self.tr("A fault is hidden. Drag each terminal's cursor onto its first front.")
        if not scored:
            task += " " + self.tr("Write the place that they give on your answer sheet: your teacher has the key.")
        self.task.say(task)
        self.score.say("")
        self.reply.say("")
        self.submit.setVisible(scored)
