"""The experiment on the bench, what the student may see and touch of it, and its newest result."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.hide_answer import cursor_place, hide_answer
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.lab.worked_answer import true_markers
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.pipeline import resolve_quickly
from surgelab.algorithms.solution import Solution
from surgelab.lab.running import run_scenario
from surgelab.solving import solve
from surgelab.widgets.lab.scenario_form import distance_step_km
from surgelab.window.workers import Task, Workers

RUNNING = Message("Simulating")


class Bench(QObject):
    changed = Signal()
    """The scenario, or what may be seen and touched of it."""
    started = Signal()
    """The next result is of another experiment, which views should frame afresh."""
    solved = Signal()
    failed = Signal(object)

    def __init__(self, workers: Workers, scenario: Scenario) -> None:
        super().__init__(workers)
        self.workers = workers
        self.scenario = scenario
        self.free: Collection[str] | None = None
        """The values that may be changed; None is all."""
        self.hidden = False
        """The fault's place is a secret."""
        self.by_cursors = False
        """The place was hidden at the start, so the student's cursors stand in for the locator's answer."""
        self.run: Run | None = None
        """None for records from files, whose truth is unknown."""
        self.solution: Solution | None = None
        self._running: Scenario | None = None
        workers.crashed.connect(self._report_crash)

    @property
    def settled(self) -> bool:
        """The result is that of the scenario as it stands."""
        return self.run is not None and self.run.scenario == self.scenario

    @property
    def line(self) -> Line:
        return (self.solution and self.solution.analysis.line) or self.scenario.line

    def shown_solution(self) -> Solution | None:
        """Once a hidden fault is given away, its true fronts are marked beside the student's cursors."""
        if not (self.by_cursors and self.solution):
            return self.solution
        shown = hide_answer(self.solution, self.line)
        markers = true_markers(self.run) if self.run and not self.hidden else []
        fronts = {f.key: f for f in (*shown.wavefronts, *(replace(m, node=render(m.node)) for m in markers))}
        return replace(shown, wavefronts=tuple(fronts.values()))

    def answer(self) -> Place | None:
        """Where the student's cursors point."""
        return cursor_place(hide_answer(self.solution, self.line), self.line) if self.solution else None

    def start(self, scenario: Scenario, free: Collection[str] | None = None, *, hidden: bool = False) -> None:
        self.scenario = scenario
        self._reset(free, hidden)
        self._simulate()

    def open_records(self, analysis: Analysis) -> None:
        self._reset((), hidden=True)
        self.workers.submit(Task(RUNNING, partial(solve, analysis, None), self._accept_solution, self._fail))

    def reveal(self) -> None:
        self.hidden = False
        self.changed.emit()
        self.solved.emit()

    def change(self, values: Mapping[str, object]) -> None:
        try:
            scenario = self.scenario.with_values(values)
        except InputError as error:
            self.failed.emit(error.message)
            return
        length_km = scenario.line.section(scenario.section).length_km
        self.scenario = replace(scenario, distance_km=min(scenario.distance_km, length_km))
        self.changed.emit()
        # A slider outruns the simulator. Letting each run finish keeps the plots moving; the last value comes next.
        # Another method does not wait, as the run may be training a network.
        if self._running is None or self._running.method != self.scenario.method:
            self._simulate()

    def move_fault(self, place: Place) -> None:
        needed = {"distance_km"} if place.section == self.scenario.section else {"distance_km", "section"}
        if not self.hidden and self.scenario.has_place and (self.free is None or needed <= set(self.free)):
            step_km = distance_step_km(self.scenario.line.section(place.section).length_km)
            distance_km = round(round(place.distance_km / step_km) * step_km, 6)
            self.change({"section": place.section, "distance_km": distance_km})

    def edit(self, analysis: Analysis) -> None:
        """Takes a cursor, a threshold or a note from the plots."""
        if (old := self.solution) is None or self._running is not None:
            return
        # The locator must not see a student's cursors, or it would move the time axis under them.
        asked = analysis.without_cursors() if self.by_cursors else analysis
        earlier = replace(old, analysis=old.analysis.without_cursors()) if self.by_cursors else old

        def accept(solution: Solution) -> None:
            self._accept_solution(replace(solution, analysis=analysis))

        if quick := resolve_quickly(asked, earlier):
            accept(quick)
        else:
            self.workers.submit(Task(RUNNING, partial(solve, asked, earlier), accept, self._fail))

    def _reset(self, free: Collection[str] | None, hidden: bool) -> None:
        self.free, self.hidden, self.by_cursors = free, hidden, hidden
        self.run = self.solution = self._running = None
        self.started.emit()
        self.changed.emit()

    def _simulate(self) -> None:
        self._running = self.scenario
        self.workers.submit(Task(RUNNING, partial(run_scenario, self.scenario, self.run), self._accept_run, self._fail))

    def _accept_run(self, run: Run) -> None:
        solution = run.solution
        if self.by_cursors and self.run and self.solution and run.simulated is self.run.simulated:
            solution = replace(solution, analysis=replace(solution.analysis, cursors=self.solution.analysis.cursors))
        self.run, self.solution = run, solution
        self._rerun_if_stale()
        self.solved.emit()

    def _accept_solution(self, solution: Solution) -> None:
        self.solution = solution
        if self.run and not self.by_cursors:
            self.run = replace(self.run, solution=solution)
        self.solved.emit()

    def _fail(self, message: str) -> None:
        if not self._rerun_if_stale():
            self.failed.emit(message)

    def _report_crash(self, label: str) -> None:
        if label == RUNNING:
            self._fail(tr("This case met an unexpected error."))

    def _rerun_if_stale(self) -> bool:
        ran, self._running = self._running, None
        if behind := ran is not None and ran != self.scenario:
            self._simulate()
        return behind
