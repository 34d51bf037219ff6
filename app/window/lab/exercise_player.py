"""Exercises in the window: hidden faults with a score, and numbered sets."""

import secrets
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMessageBox

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.exercise import draw_exercise, full_marks_km, mark_answer
from surgelab.algorithms.lab.scenario import READERS, Scenario
from surgelab.algorithms.lab.sweep import length_text
from surgelab.algorithms.lab.worked_answer import cursor_errors, worked_formula
from surgelab.algorithms.model.analysis import Analysis
from surgelab.lab.exercises import MarkedAnswer, mark_sheet, marks_text, open_exercise, total_text, write_set
from surgelab.lab.saving import LINE_FILE
from surgelab.widgets.lab.exercise_panel import ExercisePanel
from surgelab.widgets.lab.scenario_form import FAULT_VALUES
from surgelab.widgets.plots.working import Runner
from surgelab.window import file_dialogs, prompts
from surgelab.window.lab.bench import Bench
from surgelab.window.lab.register import Register

FREE = tuple(name for name in READERS if name not in (*FAULT_VALUES, "clock_error_us", "speeds", "method"))
CSV = "CSV (*.csv)"


class ExercisePlayer(QObject):
    def __init__(self, bench: Bench, register: Register, show_tab: Callable[[str], None], run: Runner) -> None:
        super().__init__(bench)
        self.panel = panel = ExercisePanel()
        self.active = False
        self._register = register
        self._bench, self._show_tab, self._work = bench, show_tab, run
        self._monitored: tuple[str, ...] = ()
        panel.fresh.clicked.connect(lambda: self.enter())
        panel.submit.clicked.connect(self._score)
        panel.make.clicked.connect(self._make_set)
        panel.open.clicked.connect(self._open)
        panel.mark.clicked.connect(self._mark)
        bench.changed.connect(self._follow)
        register.switched.connect(self._show_total)
        self._show_total()

    def enter(self, base: Scenario | None = None) -> None:
        scenario = draw_exercise(base or self._bench.scenario, secrets.randbelow(10**9), 1)
        self._monitored = scenario.monitored
        self.panel.show_task(alone=len(scenario.monitored) == 1, scored=True)
        self._bench.start(scenario, FREE, hidden=True)
        self._show_tab("signals")

    def _follow(self) -> None:
        self.panel.submit.setEnabled(self._bench.hidden)
        # Other terminals may be unable to place the hidden fault.
        if self.active and self._bench.free and self._bench.scenario.monitored != self._monitored:
            self.enter()

    def _score(self) -> None:
        bench, panel = self._bench, self.panel
        run, solution = bench.run, bench.solution
        if not (run and solution and bench.settled) or (answer := bench.answer()) is None:
            panel.reply.say(tr("Place every cursor first: drag it by its flag or its line."), "warning")
            return
        scenario = bench.scenario
        tolerance_km = full_marks_km(scenario.line, scenario.rate_hz)
        mark = mark_answer(scenario.line, scenario.place, answer, tolerance_km)
        self._register.note_score(mark.points, mark.error_km)
        near = length_text(tolerance_km)
        if mark.mirrored:
            advice = tr("That is the mirror place: you took the far end's reflection for the fault's.")
        elif mark.points == 100:
            advice = tr("A crew would walk straight to it.")
        elif mark.points >= 50:
            advice = tr("Zoom in, and put each cursor on its peak: full marks are within {near}.", near=near)
        else:
            advice = tr("A cursor is on the wrong front. The Waves tab shows which is which.")
        panel.score.say(tr("{n} of 100", n=mark.points), "good" if mark.points >= 50 else "warning")
        panel.reply.say(advice, "plain")
        panel.task.say(tr("The true fronts are marked, and the waves can be played."))
        panel.show_working(worked_formula(run), cursor_errors(run, solution.analysis))
        self._show_total()
        bench.reveal()

    def _show_total(self) -> None:
        points = [attempt.points for attempt in self._register.student.attempts]
        total = tr("Faults tried: {n}. Mean score: {mean:.0f}.", n=len(points), mean=fmean(points)) if points else ""
        self.panel.total.say(total)

    def _make_set(self) -> None:
        if not (folder := file_dialogs.ask_folder(self.panel, tr("An empty folder for the students"))):
            return
        suggested = folder.with_name(f"{folder.name} key.csv")
        if key := file_dialogs.ask_target(self.panel, tr("Save the key, for yourself"), CSV, suggested):
            count = self.panel.count.value()
            work = partial(write_set, self._bench.scenario, count, secrets.randbelow(10**9), folder, key)
            done = tr("{n} exercises are in {folder}.\nTheir key is {key}.", n=count, folder=folder, key=key)
            self._work(tr("Making the set"), work, lambda _: self._tell(done))

    def _open(self) -> None:
        if folder := file_dialogs.ask_folder(self.panel, tr("A numbered folder of a set")):
            self._work(tr("Opening the exercise"), lambda _: open_exercise(folder), self._show_opened)

    def _show_opened(self, analysis: Analysis) -> None:
        if self.active:
            self.panel.show_task(alone=len(analysis.terminals) == 1, scored=False)
            self.panel.score.say(render(analysis.title), "plain")
            self._bench.open_records(analysis)
            self._show_tab("signals")

    def _mark(self) -> None:
        panel = self.panel
        if not (
            (key := file_dialogs.ask_file(panel, tr("The set's key"), CSV))
            and (line := file_dialogs.ask_file(panel, tr("The set's line file"), f"{LINE_FILE} (*.toml)"))
            and (sheets := file_dialogs.ask_files(panel, tr("The filled-in answer sheets"), CSV))
        ):
            return

        def show(marks: dict[Path, list[MarkedAnswer]]) -> None:
            totals = (f"{sheet.name}: {render(total_text(marked))}" for sheet, marked in marks.items())
            self._tell("\n".join(totals), "\n\n".join(render(marks_text(*each)) for each in marks.items()))

        self._work(tr("Marking"), lambda _: {sheet: mark_sheet(sheet, key, line) for sheet in sheets}, show)

    def _tell(self, text: str, details: str = "") -> None:
        prompts.tell(self.panel, text, QMessageBox.Icon.Information, details)
