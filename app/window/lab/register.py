"""Who is at the keyboard, and the keeping of what they do."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Plural, joined
from surgelab.lab.lessons import lessons
from surgelab.lab.progress import Attempt, Student, all_students, load_student, now, save_student, write_progress
from surgelab.widgets.lab.student_bar import StudentBar
from surgelab.window import file_dialogs, preferences, prompts

LAST_STUDENT = "lab/student"


class Register(QObject):
    switched = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.bar = StudentBar()
        self.student = Student("")
        self.bar.named.connect(self.sign_in)
        self.bar.export.clicked.connect(self._export)
        self._load(preferences.text(LAST_STUDENT))

    def sign_in(self, name: str) -> None:
        if name.casefold().split() != self.student.name.casefold().split():
            self._load(name)
            preferences.remember(LAST_STUDENT, self.student.name)
            self.switched.emit()

    def note_passed(self, step: str) -> None:
        self._keep(Student("", passed=(step,)))

    def note_shown(self, step: str) -> None:
        if step not in self.student.passed:
            self._keep(Student("", shown=(step,)))

    def note_score(self, points: int, error_km: float) -> None:
        self._keep(Student("", attempts=(Attempt(now(), points, round(error_km, 3)),)))

    def _load(self, name: str) -> None:
        self.student, known, trouble = Student(name.strip()), [], ""
        try:
            known = [student.name for student in all_students()[0] if student.name]
            self.student = load_student(name)
        except InputError as error:
            trouble = error.message
        self.bar.show_student(self.student.name, known)
        self.bar.show_trouble(trouble)

    def _keep(self, done: Student) -> None:
        """Work that cannot be saved still counts until the lab closes."""
        self.student = self.student.joined_with(replace(done, last_worked=now()))
        try:
            self.student = save_student(self.student)
            self.bar.show_trouble("")
        except InputError as error:
            self.bar.show_trouble(error.message)

    def _export(self) -> None:
        title = tr("Export the students' progress")
        if not (path := file_dialogs.ask_target(self.bar, title, "CSV (*.csv)", Path("progress.csv"))):
            return
        troubles: list[str]
        try:
            saved, troubles = all_students()
        except InputError as error:
            saved, troubles = [], [error.message]
        students = {each.name: each for each in (*saved, self.student) if each.last_worked}
        try:
            write_progress(students.values(), lessons(), path)
        except InputError as error:
            prompts.tell(self.bar, render(error.message))
            return
        done = Plural(
            "The progress of {count} student is in {path}.",
            "The progress of {count} students is in {path}.",
            len(students),
            path=path,
        )
        icon = QMessageBox.Icon.Warning if troubles else QMessageBox.Icon.Information
        prompts.tell(self.bar, render(joined("\n", [done, *troubles])), icon)
