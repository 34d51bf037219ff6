"""The lab's window: controls on the left, views in the middle, the verdict and the lesson on the right."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QMainWindow, QMessageBox, QSplitter, QTabWidget, QWidget

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.lesson import LessonStep
from surgelab.algorithms.lab.scenario import Scenario, plain_scenario
from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError, Progress
from surgelab.algorithms.model.messages import joined
from surgelab.lab.presets import presets
from surgelab.lab.saving import write_event
from surgelab.storage.lines import read_line
from surgelab.widgets.controls import Choice, Text, column, plain_tip, row, unbroken
from surgelab.widgets.lab.filters_page import FiltersPage
from surgelab.widgets.lab.parts import button, scrolling
from surgelab.widgets.lab.scenario_form import FAULT_VALUES, METHOD_VALUES, ScenarioForm
from surgelab.widgets.lab.verdict import VerdictPanel
from surgelab.widgets.lab.waves_page import WavesPage
from surgelab.widgets.plots.signals_view import SignalsView
from surgelab.window import file_dialogs, prompts
from surgelab.window.host import Host, T
from surgelab.window.lab.bench import RUNNING, Bench
from surgelab.window.lab.exercise_player import ExercisePlayer
from surgelab.window.lab.lesson_player import LessonPlayer
from surgelab.window.lab.projector import Projector
from surgelab.window.lab.register import Register
from surgelab.window.lab.sweep_runner import SweepRunner
from surgelab.window.workers import Task, Workers

TABS = ("waves", "signals", "filters", "sweeps")
MODES = ("explore", "lessons", "exercise")
RECORDER_VALUES = ("terminals", "channels", "rate_hz", "snr_db", "common_noise", "bits", "anti_alias_order")


class LabWindow(QMainWindow):
    def __init__(self, host: Host) -> None:
        # With a parent it would always cover the main window, and have no place of its own on the task bar.
        super().__init__()
        self.setWindowTitle(tr("SurgeLab lab"))
        self.setWindowIcon(host.main_window.windowIcon())
        self._host = host
        self.workers = Workers(self)
        self.bench = Bench(self.workers, presets()[0].scenario)
        self.explored = self.bench.scenario
        """Explore's own set-up, which lessons and exercises leave as it was."""
        self._mode = "explore"
        self.register = Register(self)
        self.lessons = LessonPlayer(self.bench, self.register, self._show_step)
        self.exercise = ExercisePlayer(self.bench, self.register, self.show_tab, self._run)
        self.sweeps = SweepRunner(self.bench)
        self._stale: set[QWidget] = set()
        self._systems = [(render(preset.title), preset.scenario) for preset in presets()]

        splitter = QSplitter(childrenCollapsible=False)
        for part in (self._build_controls(), self._build_views(), self._build_guide()):
            splitter.addWidget(part)
        splitter.setStretchFactor(1, 1)
        em = self.fontMetrics().height()
        splitter.setSizes([19 * em, 40 * em, 20 * em])
        self.setCentralWidget(splitter)
        self.projector = Projector(self, splitter)
        self.tabs.setCornerWidget(self.projector.buttons)
        self.resize(QSize(1500, 900).boundedTo(self.screen().availableSize() - QSize(16, 44)))
        self._connect()
        self._show_scenario()

    def open_at(self, page: str) -> None:
        """A mode, or the sweeps."""
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()
        mode = MODES.index(page) if page in MODES else 0
        if mode != self.modes.currentIndex():
            self.modes.setCurrentIndex(mode)
        elif self.bench.solution is None and not self.workers.busy_with(RUNNING):
            self._enter_mode()
        if page == "sweeps":
            self.show_tab(page)

    def show_tab(self, name: str) -> None:
        self.tabs.setCurrentIndex(TABS.index(name))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.sweeps.cancel()
        self.projector.leave()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # The main window is hidden, other than by being minimised, only once it has agreed to close.
        if event.type() == QEvent.Type.Hide and not event.spontaneous():
            watched.removeEventFilter(self)
            self.close()
            self.workers.close()
            self.deleteLater()
        return False

    def _build_controls(self) -> QWidget:
        self.system = Choice(tr("System"))
        fault = tr("What happens"), (*FAULT_VALUES, "losses")
        recorders = tr("Recorders"), (*RECORDER_VALUES, "clock_error_us")
        self.form = ScenarioForm([fault, recorders, (tr("Locator"), ("method", *METHOD_VALUES, "detector", "speeds"))])
        tip = tr("Opens these records in the main window, as if they came from the field.")
        self.send = button(tr("Analyse in full"), tip)
        tip = tr("Writes a COMTRADE record for each terminal, and the line file.")
        self.save = button(tr("Save records…"), tip)
        body, whole = column(self.form, None), QWidget()
        whole.setLayout(column(self.system, scrolling(body), row(self.send, self.save), spacing=2, margin=6))
        return whole

    def _build_views(self) -> QWidget:
        self.waves, self.signals, self.filters = WavesPage(), SignalsView(run=self._run), FiltersPage()
        self.tabs = QTabWidget(documentMode=True)
        titles = (tr("Waves"), tr("Signals"), tr("Filters"), tr("Sweeps"))
        for view, title in zip((self.waves, self.signals, self.filters, self.sweeps.page), titles, strict=True):
            self.tabs.addTab(view, title)
        return self.tabs

    def _build_guide(self) -> QWidget:
        self.verdict, self.reason = VerdictPanel(), Text()
        invitation = tr("Drag the fault along the line, or move any slider, and the waves and the answer follow.")
        explore = column(Text(invitation, "muted"), self.reason, None, spacing=10, margin=6)
        self.modes = QTabWidget(documentMode=True)
        self.modes.addTab(scrolling(explore), tr("Explore"))
        self.modes.addTab(self.lessons.panel, tr("Lessons"))
        self.modes.addTab(self.exercise.panel, tr("Exercise"))
        whole = QWidget()
        whole.setLayout(column(column(self.verdict, margin=6), self.modes, self.register.bar, spacing=0))
        self.register.bar.hide()
        return whole

    def _connect(self) -> None:
        bench = self.bench
        bench.started.connect(self._start_views)
        bench.changed.connect(self._show_scenario)
        bench.solved.connect(self._show_result)
        bench.failed.connect(self.verdict.show_failure)
        for form in (self.form, self.filters.form):
            form.changed.connect(bench.change)
        for picked in (self.verdict.diagram.picked, self.waves.waves.picked, self.waves.lattice.moved):
            picked.connect(bench.move_fault)
        self.signals.edited.connect(lambda analysis, label, dragging: bench.edit(analysis))
        self.system.chosen.connect(self._choose_system)
        self.send.clicked.connect(self._send)
        self.save.clicked.connect(self._save)
        self.tabs.currentChanged.connect(self._refresh_view)
        self.tabs.currentChanged.connect(self._show_filter)
        self.modes.currentChanged.connect(self._enter_mode)
        self.workers.polled.connect(self._show_work)
        self._host.main_window.installEventFilter(self)
        QShortcut(QKeySequence.StandardKey.Close, self, self.close)
        QShortcut(QKeySequence.StandardKey.Cancel, self, self.projector.leave)

    def _enter_mode(self) -> None:
        mode = self._mode = MODES[self.modes.currentIndex()]
        self.register.bar.setVisible(mode != "explore")
        self.lessons.active, self.exercise.active = mode == "lessons", mode == "exercise"
        if self.lessons.active:
            self.lessons.enter()
        else:
            self._use(self.explored)

    def _use(self, scenario: Scenario) -> None:
        if self.exercise.active:
            self.exercise.enter(scenario)
        else:
            self.bench.start(scenario)

    def _choose_system(self, chosen: Scenario | str) -> None:
        line, name = None, ""
        try:
            if chosen == "event":
                line, name = self._host.analysis and self._host.analysis.line, tr("The open event's line")
                if line is None:
                    raise InputError(tr("The main window has no line: open an event there and give its length."))
            elif chosen == "file" and (path := file_dialogs.ask_file(self, tr("Open a line"), "TOML (*.toml)")):
                line, name = read_line(path), path.name
        except InputError as error:
            prompts.tell(self, render(error.message))
        if line:
            chosen = plain_scenario(line)
            self._systems = [*(known for known in self._systems if known[1].line != line), (line.name or name, chosen)]
        if isinstance(chosen, Scenario):
            self._use(chosen)
        else:
            self._show_scenario()

    def _show_step(self, step: LessonStep) -> None:
        self.show_tab(step.tab)
        self.waves.rewind(step.paused_at)

    def _start_views(self) -> None:
        self.signals.clear()
        self.waves.rewind()
        self.filters.forget()
        if self.bench.hidden:
            self.verdict.show_attempt(self.bench.line, self.bench.scenario.monitored, None)
            self.filters.show_run(None)

    def _show_scenario(self) -> None:
        bench = self.bench
        if self._mode == "explore":
            self.explored = bench.scenario
        for form in (self.form, self.filters.form):
            form.show_scenario(bench.scenario, bench.free, bench.hidden)
        others = [(tr("The open event's line"), "event"), (tr("Open a line file…"), "file")]
        self.system.set_items([*self._systems, *others])
        self.system.set_value(next((known for _, known in self._systems if known.line == bench.scenario.line), None))
        summaries = {render(preset.title): render(preset.summary) for preset in presets()}
        self.system.setToolTip(plain_tip(summaries.get(self.system.currentText(), "")))
        self.system.setEnabled(not self.lessons.active)
        movable = bench.scenario.has_place and (bench.free is None or "distance_km" in bench.free)
        self.verdict.diagram.set_pickable(movable and not bench.hidden)
        for name in ("waves", "sweeps"):
            self.tabs.setTabEnabled(TABS.index(name), not bench.hidden)
        for action in (self.send, self.save):
            action.setEnabled(not bench.hidden)
        self._show_filter()

    def _show_filter(self) -> None:
        if self.tabs.currentWidget() is self.filters:
            self.filters.show_filter(self.bench.scenario)

    def _show_result(self) -> None:
        bench = self.bench
        if bench.solution is None:
            return
        if bench.by_cursors:
            monitored = tuple(signals.name for signals in bench.solution.signals)
            truth = None if bench.hidden else bench.scenario.place
            self.verdict.show_attempt(bench.line, monitored, bench.answer(), truth)
        elif bench.run:
            self.verdict.show_run(bench.run)
            found = bench.solution.location
            parts = (found.reason, joined("\n", found.formula), *found.warnings) if found else ()
            parts = tuple(part for part in parts if unbroken(render(part)) != self.verdict.why.text())
            self.reason.say(unbroken(render(joined("\n\n", parts))))
        self._stale = {self.waves, self.signals, self.filters, self.sweeps.page}
        self._refresh_view()

    def _refresh_view(self) -> None:
        """Only the view in front is drawn; the others catch up when they come forward."""
        bench, view = self.bench, self.tabs.currentWidget()
        if view not in self._stale or (solution := bench.shown_solution()) is None:
            return
        self._stale.discard(view)
        if view is self.signals:
            self.signals.show_solution(solution)
        elif view is self.filters:
            self.filters.show_run(None if bench.hidden else bench.run)
        elif view is self.sweeps.page:
            self.sweeps.preview()
        elif bench.run and not bench.hidden:
            self.waves.show_run(bench.run)

    def _show_work(self) -> None:
        """Quick runs pass unannounced, so that a moving slider does not make the title flicker."""
        trains = method_traits(self.bench.scenario.method).trained
        slow = (task for task in self.workers.watched() if task.label != RUNNING or trains)
        doing = (tr("{task}, {done:.0%}", task=task.label, done=task.fraction) for task in slow)
        self.setWindowTitle(" – ".join([tr("SurgeLab lab"), *doing]))

    def _run(self, label: str, work: Callable[[Progress], T], done: Callable[[T], object]) -> None:
        self.workers.submit(Task(label, work, done, lambda why: prompts.tell(self, render(why))))

    def _analysis(self) -> Analysis | None:
        return self.bench.solution.analysis if self.bench.solution else None

    def _send(self) -> None:
        if (analysis := self._analysis()) and self._host.open_analysis(analysis):
            self._host.main_window.raise_()
            self._host.main_window.activateWindow()

    def _save(self) -> None:
        title = tr("A folder for the records")
        if (analysis := self._analysis()) and (folder := file_dialogs.ask_folder(self, title)):
            saved = tr("The records and the line are in {folder}.", folder=folder)
            tell = partial(prompts.tell, self, saved, QMessageBox.Icon.Information)
            self._run(tr("Saving"), lambda _: write_event(analysis, folder), lambda _: tell())
