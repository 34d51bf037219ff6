"""The open document and its solution, kept in step."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError, Progress
from surgelab.algorithms.solution import Solution
from surgelab.window.document import Document
from surgelab.window.workers import Task, Workers


class Controller(QObject):
    changed = Signal()
    """The analysis, its file or its undo history changed."""
    failed = Signal(object)
    """The analysis has no solution, for the reason in this message. A signal of `str` would flatten it."""

    def __init__(self, workers: Workers) -> None:
        super().__init__(workers)
        self.document: Document | None = None
        self.solution: Solution | None = None
        self.solved_listeners: list[Callable[[Solution], None]] = []
        self.opened_listeners: list[Callable[[Analysis], None]] = []
        self.view_states: dict[str, Callable[[], object]] = {}
        self._workers = workers
        self._reusable: Solution | None = None
        self._solving_for: Analysis | None = None
        self._label = tr("Locating")
        workers.crashed.connect(self._crashed)

    @property
    def analysis(self) -> Analysis | None:
        return self.document.analysis if self.document else None

    @property
    def solving(self) -> bool:
        return self._workers.busy_with(self._label)

    @property
    def lagging(self) -> bool:
        """The solution on show has been out of date for long enough to mislead."""
        return any(task.label == self._label and task.slow for task in self._workers.watched())

    def with_view(self, analysis: Analysis) -> Analysis:
        """The analysis with what the window shows at this moment, for saving."""
        if self.solution is None:
            return analysis
        return replace(analysis, view={**analysis.view, **{key: state() for key, state in self.view_states.items()}})

    def open(self, document: Document | None) -> None:
        self._workers.cancel(self._label)
        self.document, self.solution, self._reusable = document, None, None
        if document:
            for listener in self.opened_listeners:
                listener(document.analysis)
        self.changed.emit()
        self.solve()

    def edit(self, analysis: Analysis, label: str, *, dragging: bool = False) -> None:
        self._change(lambda document: document.edit(analysis, label, dragging=dragging), dragging)

    def undo(self) -> None:
        self._change(Document.undo)

    def redo(self) -> None:
        self._change(Document.redo)

    def solve(self, dragging: bool = False) -> None:
        analysis, previous = self.analysis, self._reusable
        if analysis is None:
            return
        if previous is not None:
            from surgelab.algorithms.pipeline import resolve_quickly

            try:
                quick = resolve_quickly(analysis, previous)
            except InputError as error:
                self._workers.cancel(self._label)
                self._fail(error.message)
                return
            if quick is not None:
                self._workers.cancel(self._label)
                self._publish(quick)
                return
        # Cancelling at every move of a drag would show nothing until it ends; `_finished` catches up instead.
        if not (dragging and self.solving):
            self._workers.submit(Task(self._label, partial(_solve, analysis, previous), self._finished, self._refused))
            self._solving_for = analysis

    def repeat(self) -> None:
        """Has the listeners show the solution again."""
        if self.solution:
            self._publish(self.solution)
        self.changed.emit()

    def stop(self) -> None:
        """Cancels all the work that the user can see."""
        was_solving = self.solving
        for task in self._workers.watched():
            self._workers.cancel(task.label)
        if was_solving:
            self._fail(tr("Stopped. Choose Analysis ▸ Locate again to go on."))

    def _change(self, change: Callable[[Document], None], dragging: bool = False) -> None:
        if self.document:
            before = self.document.analysis
            change(self.document)
            try:
                if self.document.analysis is not before:
                    self.solve(dragging)
            finally:
                self.changed.emit()

    def _finished(self, solution: Solution) -> None:
        behind = self._solving_for is not self.analysis
        if (document := self.document) and document.saved_answer and document.saved_answer.matches(solution.location):
            document.saved_answer = None
        self._publish(solution)
        if behind:
            self.solve()

    def _refused(self, message: str) -> None:
        if self._solving_for is self.analysis:
            self._fail(message)
        else:
            self.solve()

    def _publish(self, solution: Solution) -> None:
        self.solution = self._reusable = solution
        for listener in self.solved_listeners:
            listener(solution)

    def _fail(self, message: str) -> None:
        self.solution = None
        self.failed.emit(message)

    def _crashed(self, label: str) -> None:
        if label == self._label:
            self._fail(tr("An unexpected error stopped the analysis. Undo the last change to go on."))


def _solve(analysis: Analysis, previous: Solution | None, progress: Progress) -> Solution:
    from surgelab.solving import solve_to_show

    return solve_to_show(analysis, previous, progress)
