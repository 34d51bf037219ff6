"""The page of an open event: the line and filter on the left, the plots in the middle, the result on the right."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox, QSplitter, QStackedWidget, QTabWidget, QWidget

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import Solution
from surgelab.storage.saved_answer import SavedAnswer
from surgelab.widgets.controls import Text, column, sentence
from surgelab.widgets.panels.comment import CommentPanel
from surgelab.widgets.panels.episodes import EpisodeList
from surgelab.widgets.panels.filter import FilterPanel
from surgelab.widgets.panels.line import LinePanel
from surgelab.widgets.panels.method import DetailsPanel, MethodPanel
from surgelab.widgets.panels.panel import Sidebar
from surgelab.widgets.panels.protection import ProtectionPanel
from surgelab.widgets.panels.result import ResultPanel
from surgelab.widgets.panels.saved import SavedNotice
from surgelab.widgets.panels.terminals import TerminalsPanel
from surgelab.window import prompts
from surgelab.window.controller import Controller
from surgelab.window.workers import Task, Workers

USUAL_WIDTHS_PX = [264, 800, 300]
# The other methods wait for a pause, so that they never slow a drag or a run of filter changes.
METHODS_PAUSE_MS = 300
# Shorter records are located within about half a second, so a picture of them meanwhile would only flash by.
PREVIEW_SAMPLES = 3_000_000
OTHER_METHODS = "other methods"


class Workspace(QSplitter):
    def __init__(self, controller: Controller, workers: Workers) -> None:
        super().__init__(childrenCollapsible=False, handleWidth=1)
        self._controller, self._workers = controller, workers
        self._conditions: dict[QWidget, Callable[[Solution], bool]] = {}
        self._compared_evidence: object = None
        self._wanted_tab: object = None
        self.line, self.terminals, self.filter = LinePanel(), TerminalsPanel(), FilterPanel()
        self.result, self.method, self.details = ResultPanel(), MethodPanel(), DetailsPanel()
        self.comment, self.saved = CommentPanel(), SavedNotice()
        self.episodes, self.protection = EpisodeList(), ProtectionPanel()
        self._panels = (
            *(self.line, self.terminals, self.filter, self.protection, self.comment),
            *(self.episodes, self.result, self.method, self.details),
        )
        self.left = Sidebar(self.line, self.terminals, self.filter, self.protection, None, self.comment)
        self.right = Sidebar(self.saved, self.result, self.method, self.details, None)
        self.tabs, self.notice = QTabWidget(), Text(tone="muted", scale=1.2)
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.notice.setMargin(60)
        self._centre = QStackedWidget()
        self._centre.addWidget(self.notice)
        self._centre.addWidget(self.tabs)
        middle = QWidget()
        middle.setLayout(stack := column(self._centre, self.episodes, spacing=0))
        stack.setStretch(0, 1)
        for part in (self.left, middle, self.right):
            self.addWidget(part)
        self.setStretchFactor(1, 1)
        self.setSizes(USUAL_WIDTHS_PX)
        for panel in self._panels:
            panel.edited.connect(controller.edit)
        self.comment.typed.connect(partial(controller.edit, dragging=True))
        self.saved.details_wanted.connect(self._show_saved_details)
        self.saved.fronts_wanted.connect(self._use_saved_fronts)
        self._pause = QTimer(self, singleShot=True, interval=METHODS_PAUSE_MS)
        self._pause.timeout.connect(self._run_other_methods)
        controller.changed.connect(self.refresh)
        controller.failed.connect(self._failed)
        controller.opened_listeners.append(self._opened)
        controller.solved_listeners.append(self._solved)
        controller.view_states["tab"] = lambda: self.tabs.tabBar().tabData(self.tabs.currentIndex())
        workers.polled.connect(lambda: self.result.show_waiting(controller.lagging))

    def add_tab(self, view: QWidget, title: str, shown: Callable[[Solution], bool] | None = None) -> None:
        # An analysis keeps the English title, so that it opens on the same tab in any language.
        self.tabs.tabBar().setTabData(self.tabs.addTab(view, render(title)), str(title))
        if shown:
            self._conditions[view] = shown

    def show_tab(self, number: int) -> None:
        """Counts the visible tabs from one."""
        visible = [index for index in range(self.tabs.count()) if self.tabs.isTabVisible(index)]
        if number <= len(visible):
            self.tabs.setCurrentIndex(visible[number - 1])

    def set_unit(self, unit: DistanceUnit) -> None:
        for panel in self._panels:
            panel.unit = unit

    def ask_for_length(self) -> None:
        if self._controller.analysis and self._controller.analysis.line is None:
            self.left.show()
            self.line.length.setFocus()

    def copy_result(self) -> None:
        QApplication.clipboard().setText(self.result.as_text())

    def refresh(self) -> None:
        for panel in self._panels:
            panel.show_state(self._controller.analysis or Analysis(None, ()), self._controller.solution)
        if (saved := self._saved_answer()) and (self._controller.solution or self.result.problem):
            self.saved.show_answer(saved.release, saved.headline, bool(saved.fronts))
        else:
            self.saved.hide()

    def _saved_answer(self) -> SavedAnswer | None:
        return self._controller.document.saved_answer if self._controller.document else None

    def _show_saved_details(self) -> None:
        if saved := self._saved_answer():
            prompts.tell(self, saved.text, QMessageBox.Icon.NoIcon)

    def _use_saved_fronts(self) -> None:
        if (saved := self._saved_answer()) and (analysis := self._controller.analysis):
            self._controller.edit(saved.with_fronts(analysis), tr("use of the saved fronts"))

    def _opened(self, analysis: Analysis) -> None:
        self.result.problem, self._wanted_tab = "", analysis.view.get("tab")
        self.tabs.setCurrentIndex(0)
        self._forget_other_methods()
        if method_traits(analysis.settings.method).trained and analysis.model is None:
            self._show_notice(tr("Training a network on simulated faults of this line…"))
        elif any(setup.record.samples > PREVIEW_SAMPLES for setup in analysis.terminals):
            self._show_preview(analysis)
        else:
            self._show_notice(tr("Looking for the event…"))

    def _show_preview(self, analysis: Analysis) -> None:
        from surgelab.widgets.plots.record_preview import RecordPreview  # The plots stay off the start-up path.

        preview = RecordPreview(analysis.terminals, tr("Looking for the event…"))
        self._centre.setCurrentIndex(self._centre.addWidget(preview))
        # It holds the records, so it goes as soon as anything takes its place.
        self._centre.currentChanged.connect(preview.deleteLater)

    def _solved(self, solution: Solution) -> None:
        self.result.problem = ""
        self.refresh()
        for view, shown in self._conditions.items():
            if (wanted := shown(solution)) != self.tabs.isTabVisible(index := self.tabs.indexOf(view)):
                self.tabs.setTabVisible(index, wanted)
        for index in range(self.tabs.count()):
            if self.tabs.tabBar().tabData(index) == self._wanted_tab and self.tabs.isTabVisible(index):
                self.tabs.setCurrentIndex(index)
        self._wanted_tab = None
        if solution.signals:
            self._centre.setCurrentWidget(self.tabs)
        elif solution.analysis.terminals:
            self._show_notice(solution.refusal)
        else:
            self._show_notice(tr("Drop the records here, or on the terminal that each belongs to."))
        if solution.evidence is None:
            self._forget_other_methods()
        elif solution.evidence is not self._compared_evidence:
            self._workers.cancel(OTHER_METHODS)
            self.method.table.setEnabled(False)
            self._pause.start()

    def _failed(self, message: str) -> None:
        self.result.problem = message
        self._forget_other_methods()
        self._show_notice(sentence(message, self.result.unit))
        self.refresh()

    def _show_notice(self, text: str) -> None:
        self.notice.setText(render(text, self.result.unit))
        self._centre.setCurrentWidget(self.notice)

    def _forget_other_methods(self) -> None:
        self._workers.cancel(OTHER_METHODS)
        self._compared_evidence = None
        self.method.show_opinions(())

    def _run_other_methods(self) -> None:
        from surgelab.algorithms.pipeline import method_results

        if (solution := self._controller.solution) and solution.evidence:
            self._compared_evidence = solution.evidence
            work, show = partial(method_results, solution), self.method.show_opinions
            self._workers.submit(Task(OTHER_METHODS, work, show, lambda _: show(()), quiet=True))
