"""What each student has done, kept between runs in a file for each, and the table of it for the teacher."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from statistics import fmean

from surgelab.algorithms.lab.lesson import Lesson
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.files.atomic import replacing
from surgelab.formats.tabular.tables import write_rows
from surgelab.storage.user_folders import user_folder

FORMAT = 1


@dataclass(frozen=True)
class Attempt:
    """One scored exercise."""

    time: str
    points: int
    error_km: float


@dataclass(frozen=True)
class Student:
    name: str
    """Empty for whoever has given none."""
    passed: tuple[str, ...] = ()
    """The keys of lessons' steps."""
    shown: tuple[str, ...] = ()
    """The steps whose answer was given away before they were passed."""
    attempts: tuple[Attempt, ...] = ()
    last_worked: str = ""

    def joined_with(self, other: "Student") -> "Student":
        """All that either has done."""
        return replace(
            self,
            passed=tuple(dict.fromkeys(self.passed + other.passed)),
            shown=tuple(dict.fromkeys(self.shown + other.shown)),
            attempts=tuple(dict.fromkeys(self.attempts + other.attempts)),
            last_worked=max(self.last_worked, other.last_worked),
        )


def now() -> str:
    return datetime.now().isoformat(" ", "microseconds")


def load_student(name: str) -> Student:
    """Names that differ only in case or spaces are one student's."""
    path = _path(name)
    return _read(path) if path.exists() else Student(" ".join(name.split()))


def save_student(student: Student) -> Student:
    """Keeps what another window has saved meanwhile, and never overwrites a file that it cannot read."""
    whole = load_student(student.name).joined_with(student)
    with replacing(_path(student.name)) as partial:
        partial.write_text(json.dumps({"format": FORMAT, **asdict(whole)}, indent=1), encoding="utf-8")
    return whole


def all_students() -> tuple[list[Student], list[str]]:
    """By name; and a message for each file that cannot be read."""
    students, troubles = [], []
    for path in _folder().glob("*.json"):
        try:
            students.append(_read(path))
        except InputError as error:
            troubles.append(error.message)
    return sorted(students, key=lambda student: student.name.casefold()), troubles


def write_progress(students: Iterable[Student], lessons: Iterable[Lesson], path: Path) -> None:
    """A row for each student. A lesson's column counts the steps passed, and its heading says of how many."""
    steps = {f"{lesson.name} (of {len(lesson.steps)})": {*lesson.step_keys} for lesson in lessons}
    rows: list[Iterable[object]] = [
        ("student", *steps, "steps_passed", "after_show_me", "exercises", "mean_points", "best_points", "last_worked")
    ]
    for student in students:
        counts = [len(keys.intersection(student.passed)) for keys in steps.values()]
        points = [attempt.points for attempt in student.attempts]
        scores = (round(fmean(points), 1), max(points)) if points else ("", "")
        helped = len({*student.passed} & {*student.shown})
        rows.append((student.name, *counts, sum(counts), helped, len(points), *scores, student.last_worked[:16]))
    write_rows(path, rows)


def _folder() -> Path:
    try:
        return user_folder("progress")
    except OSError as error:
        values = {"path": error.filename, "why": error.strerror}
        raise InputError(Message("{path}: cannot be made a folder: {why}", **values)) from error


def _path(name: str) -> Path:
    # A name may hold anything, and a file's name may not.
    key = " ".join(name.casefold().split()).encode(errors="replace")
    return _folder() / f"{hashlib.sha256(key).hexdigest()[:16]}.json"


def _read(path: Path) -> Student:
    try:
        data = json.loads(path.read_text(encoding="utf-8"))
        if data["format"] == FORMAT:
            attempts = (Attempt(str(a["time"]), int(a["points"]), float(a["error_km"])) for a in data["attempts"])
            passed, shown = (tuple(map(str, data[key])) for key in ("passed", "shown"))
            return Student(str(data["name"]), passed, shown, tuple(attempts), str(data["last_worked"]))
    except OSError as error:
        raise InputError(Message("{path}: cannot be read: {why}", path=path, why=error.strerror)) from error
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise InputError(Message("{path}: this record of a student's progress is damaged", path=path)) from error
    raise InputError(Message("{path}: was written by a newer SurgeLab", path=path))
