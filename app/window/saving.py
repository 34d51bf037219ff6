"""Saves the open analysis, and asks before unsaved work is given up."""

import re
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QEventLoop, QObject, Signal
from PySide6.QtWidgets import QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.errors import Progress
from surgelab.widgets.fields import finish_typing
from surgelab.window import file_dialogs, preferences, prompts
from surgelab.window.controller import Controller
from surgelab.window.workers import Task, Workers


def file_name(name: str, suffix: str) -> Path:
    """A name that every system accepts."""
    return Path((re.sub(r'[\\/:*?"<>|\s]+', " ", name).strip(" .")[:100] or "untitled") + suffix)


class Saving(QObject):
    saved = Signal(str)
    """The file's name."""

    def __init__(self, window: QWidget, controller: Controller, workers: Workers) -> None:
        super().__init__(window)
        self._window, self._controller, self._workers = window, controller, workers
        self._label = tr("Saving")

    def save(self, ask_where: bool = False) -> None:
        finish_typing(self._window)
        if (document := self._controller.document) is None:
            return
        path = document.path
        if path is None or ask_where:
            suggested = path or file_name(document.name, ".h5")
            path = file_dialogs.ask_target(self._window, tr("Save the analysis"), tr("Analyses (*.h5)"), suggested)
        if (target := path) is None:
            return
        analysis = document.analysis
        whole, previous = self._controller.with_view(analysis), self._controller.solution
        answered = previous is not None or self._controller.solving

        def work(progress: Progress) -> None:
            from surgelab.solving import solve
            from surgelab.storage.analyses import save_analysis

            solution = None
            # Whatever keeps the analysis from being solved must not keep it from being saved.
            with suppress(Exception):
                solution = solve(whole, previous, progress) if answered else None
            # The solution's analysis carries any network trained for it, so the file gives the same answer anywhere.
            saved, location = (solution.analysis, solution.location) if solution else (whole, None)
            save_analysis(saved, target, progress, location=location)

        def done(_: None) -> None:
            document.mark_saved(analysis, target)
            preferences.add_recent([target])
            self._controller.changed.emit()
            self.saved.emit(target.name)

        def failed(why: str) -> None:
            text = tr(
                "The analysis was not saved.\n\n{why}\n\nYour work is still open: try another folder or disk.", why=why
            )
            prompts.tell(self._window, text)

        self._wait()
        self._workers.submit(Task(self._label, work, done, failed))

    def may_leave(self) -> bool:
        """True where the work is saved, or the user gives it up."""
        finish_typing(self._window)
        self._wait()
        document = self._controller.document
        if document is None or not document.modified:
            return True
        answer = prompts.ask_to_save(self._window, document.name)
        if answer == "save":
            self.save()
            self._wait()
        return answer == "discard" or (answer == "save" and not document.modified)

    def _wait(self) -> None:
        """A save is never overtaken: the window keeps drawing, but takes no input, until it has ended."""
        loop = QEventLoop()
        while self._workers.busy_with(self._label):
            loop.processEvents(loop.ProcessEventsFlag.ExcludeUserInputEvents | loop.ProcessEventsFlag.WaitForMoreEvents)
