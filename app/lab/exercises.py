"""Numbered sets of exercises: records for the students, a key for the teacher, and the marking of answer sheets."""

from dataclasses import dataclass
from pathlib import Path

from surgelab.algorithms.lab.exercise import MAX_EXERCISES, Mark, draw_exercise, full_marks_km, mark_answer
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.errors import InputError, Progress, no_progress
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.messages import Distance, Message, joined, sentences
from surgelab.formats import read, record_files
from surgelab.formats.loading import naming
from surgelab.formats.tabular.headed import split_heading
from surgelab.formats.tabular.numbers import parse_number
from surgelab.formats.tabular.tables import numbered_rows, write_rows
from surgelab.lab.saving import LINE_FILE, make_folder, write_records
from surgelab.storage.lines import read_line, write_line

SHEET_FILE = "answers.csv"
SHEET_COLUMNS = ("exercise", "section", "distance_km")
KEY_COLUMNS = (*SHEET_COLUMNS, "tolerance_km", "fault_type", "resistance_ohm", "angle_deg", "set_seed")
UNANSWERED = Message("not answered")


@dataclass(frozen=True)
class MarkedAnswer:
    exercise: str
    mark: Mark | None
    """None where `note` says why the row could not be marked."""
    note: str

    @property
    def text(self) -> str:
        result = Message("0 points")
        if self.mark:
            result = Message("{points} points, {off} off", points=self.mark.points, off=Distance(self.mark.error_km))
        return sentences(f"{self.exercise}:", result, self.note and Message("({note})", note=self.note))


def write_set(base: Scenario, count: int, seed: int, folder: Path, key: Path, progress: Progress = no_progress) -> None:
    """The folder gets the line, a blank answer sheet and a numbered folder of records for each exercise."""
    if not 1 <= count <= MAX_EXERCISES:
        raise InputError(Message("a set has from 1 to {max} exercises, not {count}", max=MAX_EXERCISES, count=count))
    if key.resolve().is_relative_to(folder.resolve()):
        raise InputError(Message("{path}: the key must lie outside the students' folder", path=key))
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(Message("{path}: is not empty; a set needs a folder of its own", path=folder))
    drawn = {f"{n:0{max(2, len(str(count)))}}": draw_exercise(base, seed, n) for n in range(1, count + 1)}
    first = next(iter(drawn.values()))
    first.check()
    tolerance_km = round(full_marks_km(base.line, base.rate_hz), 3)
    answers = (
        (int(name), s.section, s.distance_km, tolerance_km, s.fault_type, s.resistance_ohm, s.angle_deg, seed)
        for name, s in drawn.items()
    )
    # The key comes first, so that no set is ever left without one.
    write_rows(key, [KEY_COLUMNS, *answers])
    make_folder(folder)
    write_line(first.told_line(), folder / LINE_FILE)
    only_section = base.line.sections[0].name if len(base.line.sections) == 1 else ""
    write_rows(folder / SHEET_FILE, [SHEET_COLUMNS, *((int(name), only_section, "") for name in drawn)])
    for done, (name, scenario) in enumerate(drawn.items()):
        progress(done / count)
        write_records({t.name: t.record for t in scenario.analysis().terminals}, folder / name)
    progress(1.0)


def open_exercise(folder: Path) -> Analysis:
    """One numbered folder of a set."""
    folder = folder.resolve()
    if not (folder.parent / LINE_FILE).is_file() or not (paths := record_files(folder)):
        raise InputError(
            Message(
                "{path}: is no exercise; choose one of the numbered folders beside the set's line.toml", path=folder
            )
        )
    terminals = tuple(TerminalSetup(record.station or Path(record.name).stem, record) for record in map(read, paths))
    return Analysis(read_line(folder.parent / LINE_FILE), terminals, title=Message("Exercise {n}", n=folder.name))


def mark_sheet(sheet: Path, key: Path, line_file: Path) -> list[MarkedAnswer]:
    """A result for each row of the sheet. A bad row costs that row alone."""
    line = read_line(line_file)
    truths = {row["exercise"].lstrip("0"): row for row in _read_table(key, KEY_COLUMNS[:4])}
    marked, tried = [], set()
    for row in _read_table(sheet, SHEET_COLUMNS):
        try:
            if (truth := truths.get(number := row["exercise"].lstrip("0"))) is None:
                raise InputError(Message("not in the key"))
            if not row["distance_km"]:
                raise InputError(UNANSWERED)
            if number in tried:
                raise InputError(Message("answered twice; the first answer counts"))
            tried.add(number)
            answer, true_place = (Place(r["section"], parse_number(r["distance_km"])) for r in (row, truth))
            if not 0 <= answer.distance_km <= line.section(answer.section).length_km:
                raise InputError(
                    Message("{km} km is not on section {name}", km=row["distance_km"], name=answer.section)
                )
            if not (tolerance_km := parse_number(truth["tolerance_km"])) > 0:
                raise InputError(Message("the key's tolerance_km must be above zero"))
            mark: Mark | None = mark_answer(line, true_place, answer, tolerance_km)
            note: str = Message("measured from the wrong end?") if mark and mark.mirrored else ""
        except ValueError as error:
            mark, note = None, error.args[0]
        marked.append(MarkedAnswer(row["exercise"], mark, note))
    return marked


def total_text(marked: list[MarkedAnswer]) -> str:
    answered, count = sum(each.note != UNANSWERED for each in marked), len(marked)
    points = sum(each.mark.points for each in marked if each.mark)
    tried = Message("({answered} of {count} answered)", answered=answered, count=count) if answered < count else ""
    return sentences(Message("Total: {points} of {max}", points=points, max=100 * count), tried)


def marks_text(sheet: Path, marked: list[MarkedAnswer]) -> str:
    return joined("\n", [str(sheet), *(each.text for each in marked), total_text(marked)])


def _read_table(path: Path, columns: tuple[str, ...]) -> list[dict[str, str]]:
    table = split_heading(numbered_rows(path), lambda row: len({*columns} & {*map(str.lower, row)}))
    header = [cell.lower() for cell in table.heading]
    with naming(path):
        if missing := [column for column in columns if column not in header]:
            raise InputError(Message("its first row must name the column {name}", name=missing[0]))
    return [dict.fromkeys(header, "") | dict(zip(header, row, strict=False)) for _, row in table.rows]
