"""Running sweeps from the window."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QElapsedTimer, QObject

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.sweep import Outcome, Sweep
from surgelab.algorithms.model.errors import InputError, Progress
from surgelab.algorithms.model.messages import Message
from surgelab.lab.sweeps import read_sweep, run_sweep, shipped_sweeps, write_outcomes
from surgelab.widgets.lab.sweeps_page import SweepsPage
from surgelab.window import file_dialogs
from surgelab.window.lab.bench import Bench
from surgelab.window.workers import Task

SWEEPING = Message("Sweeping")
FROM_FILE = "file"
REDRAW_MS = 500


class SweepRunner(QObject):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.page = page = SweepsPage()
        self.sweep: Sweep | None = None
        self.outcomes: list[Outcome] = []
        """Filled by the worker as it goes, so a cancelled sweep keeps what it has."""
        self.running = False
        self._bench = bench
        self._drawn = QElapsedTimer()
        self._sources: list[tuple[str, object]] = [(tr("The fault on the bench"), None)]
        self._sources += [(render(sweep.title), sweep) for sweep in map(read_sweep, shipped_sweeps().values())]
        self._offer(None)
        page.source.chosen.connect(self._choose)
        page.start.clicked.connect(self._start_or_cancel)
        page.save.clicked.connect(self._save)
        for axis in (page.along, page.against):
            axis.name.chosen.connect(lambda _, axis=axis: axis.suggest(bench.scenario))
            axis.name.chosen.connect(self._mark_stale)
            axis.values.textEdited.connect(self._mark_stale)
            axis.values.returnPressed.connect(self._start_or_cancel)
        page.source.chosen.connect(self._mark_stale)
        page.repeats.valueChanged.connect(self._mark_stale)
        bench.changed.connect(self._follow)
        bench.workers.polled.connect(self._poll)

    def cancel(self) -> None:
        if self.running and self.sweep:
            self._bench.workers.cancel(SWEEPING)
            self.outcomes = list(self.outcomes)
            self._end(tr("Stopped after {done} of {count} cases.", done=len(self.outcomes), count=self.sweep.count))

    def _follow(self) -> None:
        for axis in (self.page.along, self.page.against):
            if not (axis.values.isModified() or self._bench.hidden):
                axis.suggest(self._bench.scenario)
        self._mark_stale()

    def _wanted(self) -> Sweep:
        """The one that Run would run."""
        page = self.page
        return replace(page.source.value or page.own_sweep(self._bench.scenario), repeats=page.repeats.value())

    def _mark_stale(self) -> None:
        try:
            self.page.show_stale(self.sweep is not None and not self.sweep.runs_like(self._wanted()))
        except InputError:
            self.page.show_stale(True)

    def preview(self) -> None:
        """Until there are results, the plot shows the chosen sweep's axes and what its paper found."""
        if self.sweep is None:
            with suppress(InputError):
                self.page.show_outcomes(self.page.source.value or self.page.own_sweep(self._bench.scenario), [])

    def _offer(self, chosen: Sweep | None) -> None:
        page = self.page
        page.source.set_items([*self._sources, (tr("Open a sweep file…"), FROM_FILE)])
        page.source.set_value(chosen)
        page.own.setVisible(chosen is None)
        page.repeats.setValue(chosen.repeats if chosen else 1)
        page.summary.say(render(chosen.summary) if chosen else tr("Everything else stays as the controls have it."))

    def _choose(self, chosen: Sweep | str | None) -> None:
        self.page.message.say("")
        if not isinstance(chosen, str):
            self._offer(chosen)
            self.preview()
            return
        opened = None
        if path := file_dialogs.ask_file(self.page, tr("Open a sweep"), tr("Sweeps (*.toml)")):
            try:
                opened = read_sweep(path)
                self._sources.append((opened.title, opened))
            except InputError as error:
                self.page.message.say(render(error.message))
        self._offer(opened)

    def _start_or_cancel(self) -> None:
        page = self.page
        if self.running:
            self.cancel()
            return
        try:
            sweep = self._wanted()
        except InputError as error:
            page.message.say(render(error.message))
            return
        outcomes: list[Outcome] = []
        self.sweep, self.outcomes, self.running = sweep, outcomes, True

        def work(progress: Progress) -> None:
            for outcome in run_sweep(sweep, progress):
                outcomes.append(outcome)

        page.message.say("")
        page.progress.setValue(0)
        page.show_running(True)
        page.show_stale(False)
        self._draw()
        self._bench.workers.submit(Task(SWEEPING, work, lambda _: self._end(""), self._end, quiet=True))

    def _poll(self) -> None:
        if not (self.running and self.sweep):
            return
        self.page.progress.setValue(self.page.progress.maximum() * len(self.outcomes) // self.sweep.count)
        if not self._bench.workers.busy_with(SWEEPING):
            self._end(tr("The sweep met an unexpected error."))
        elif self._drawn.hasExpired(REDRAW_MS + len(self.outcomes)):
            self._draw()

    def _end(self, message: str) -> None:
        self.running = False
        self.page.show_running(False)
        refusals = [outcome.refusal for outcome in self.outcomes if outcome.refusal]
        if refusals and not message:
            message = tr("Cases refused: {count}. The first: {why}", count=len(refusals), why=refusals[0])
        self.page.message.say(render(message))
        self._draw()

    def _draw(self) -> None:
        if self.sweep:
            self.page.show_outcomes(self.sweep, list(self.outcomes))
            self._drawn.start()

    def _save(self) -> None:
        path = file_dialogs.ask_target(self.page, tr("Save the sweep"), "CSV (*.csv)", Path("sweep.csv"))
        if path and self.sweep:
            try:
                write_outcomes(self.sweep, list(self.outcomes), path)
            except InputError as error:
                self.page.message.say(render(error.message))
