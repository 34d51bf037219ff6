"""The files that hold students' progress."""

import pytest

from surgelab.algorithms.model.errors import InputError
from surgelab.formats.tabular.tables import read_rows
from surgelab.lab.lessons import lessons
from surgelab.lab.progress import Attempt, Student, all_students, load_student, save_student, write_progress

FORMAT_1 = """{"format": 1, "name": "Ana", "passed": ["6-tee/2"], "shown": [], "last_worked": "2026-03-02 10:15:00",
"attempts": [{"time": "2026-03-02 10:15:00", "points": 80, "error_km": 0.9}]}"""


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path):
    monkeypatch.setenv("SURGELAB_HOME", str(tmp_path))


def stored(tmp_path, text):
    save_student(Student("Ana"))
    (path,) = tmp_path.glob("progress/*")
    path.write_text(text)
    return path


def test_two_windows_add_to_one_students_work(tmp_path):
    stored(tmp_path, FORMAT_1)
    save_student(Student("ana", ("6-tee/3",), attempts=(Attempt("later", 55, 2.0),)))
    write_progress(all_students()[0], lessons(), tmp_path / "class.csv")
    row = dict(zip(*read_rows(tmp_path / "class.csv"), strict=True))
    wanted = {"student": "Ana", "6-tee (of 4)": "2", "exercises": "2", "mean_points": "67.5", "best_points": "80"}
    assert wanted.items() <= row.items()


@pytest.mark.parametrize("name", ["../../up", "CON", "a" * 400, "李 <b>{x}"])
def test_any_name_has_a_file_of_its_own_in_the_folder(tmp_path, name):
    save_student(Student(name, ("6-tee/1",)))
    assert [path.parent.name for path in tmp_path.rglob("*.json")] == ["progress"]
    assert (load_student(name).name, load_student("other").passed) == (name, ())


@pytest.mark.parametrize(
    ("text", "words"), [(FORMAT_1[:40], "damaged"), ("[]", "damaged"), ('{"format": 2}', "newer SurgeLab")]
)
def test_a_file_that_cannot_be_read_is_named_and_left_alone(tmp_path, text, words):
    path = stored(tmp_path, text)
    with pytest.raises(InputError, match=f"{path.name}.*{words}"):
        save_student(Student("Ana", ("6-tee/1",)))
    save_student(Student("Ben"))
    students, (trouble,) = all_students()
    assert ([student.name for student in students], path.name in trouble, path.read_text()) == (["Ben"], True, text)
