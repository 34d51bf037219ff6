"""One step of a lesson: its text, its question, a way to answer and the reply."""

from collections.abc import Sequence

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QButtonGroup, QPushButton, QRadioButton, QWidget

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.lesson import LessonStep
from surgelab.widgets.controls import Choice, Text, Tone, column, empty, link, row, unbroken
from surgelab.widgets.fields import NumberField
from surgelab.widgets.lab.parts import scrolling

READING_SCALE = 1.08


class LessonPanel(QWidget):
    checked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._has_hint = False
        self.lessons = Choice(tr("Lesson"))
        self.text, self.question = Text(scale=READING_SCALE), Text(scale=READING_SCALE, bold=True)
        self.reading, self.reply = Text(tone="accent", scale=READING_SCALE), Text(scale=READING_SCALE)
        self.number = NumberField(tr("Your answer"), placeholder=tr("Your answer"))
        self.number.setFixedWidth(9 * self.fontMetrics().height())
        self.number.above = float("-inf")
        self.options = QButtonGroup(self)
        self._options = column(spacing=2)
        self.check = QPushButton(tr("Check"))
        self.hint = link(tr("Hint"), tr("A nudge in the right direction."))
        self.give_up = link(tr("Show me"), tr("Gives the answer away."))
        self.back, self.next = QPushButton(tr("Back")), QPushButton(tr("Next"))
        self.dots = Text(tone="accent")
        self.dots.setWordWrap(False)
        actions = column(row(self.number, self.check, None), row(self.hint, self.give_up, None), spacing=2)
        body = column(self.text, self.question, self._options, self.reading, actions, self.reply, None, spacing=9)
        self._scroll = scrolling(body)
        self.setLayout(column(self.lessons, self._scroll, row(self.back, None, self.dots, None, self.next), margin=6))
        self.check.clicked.connect(self._check)
        self.number.returnPressed.connect(self._check)

    def show_step(self, step: LessonStep) -> None:
        self.text.say(unbroken(render(step.text)))
        self.question.say(unbroken(render(step.question)))
        for button in self.options.buttons():
            self.options.removeButton(button)
        empty(self._options)
        for number, option in enumerate(step.options):
            self.options.addButton(radio := QRadioButton(render(option.text)), number)
            self._options.addWidget(radio)
        self.number.typing = False
        self.number.set_value(None)
        self.number.set_unit(step.unit)
        self.number.setVisible(step.kind == "number")
        self._has_hint = bool(step.hint)
        self.reading.say("")
        self.reply.say("")
        self._scroll.verticalScrollBar().setValue(0)
        if step.kind == "number":
            self.number.setFocus()

    def show_progress(self, passed: Sequence[bool], current: int) -> None:
        self.dots.setText(" ".join("●" if done else "◉" if k == current else "○" for k, done in enumerate(passed)))
        where = tr("Step {n} of {count}", n=current + 1, count=len(passed))
        self.dots.setToolTip(where)
        self.dots.setAccessibleName(where)

    def show_answered(self, answered: bool) -> None:
        self.hint.setVisible(self._has_hint and not answered)
        self.give_up.setVisible(not answered)

    def say(self, reply: str, tone: Tone) -> None:
        self.reply.say(unbroken(render(reply)), tone)
        QTimer.singleShot(30, self, lambda: self._scroll.ensureWidgetVisible(self.reply, 0, 0))

    def _check(self) -> None:
        self.number.finish()
        self.checked.emit()
