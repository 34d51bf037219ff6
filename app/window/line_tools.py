"""Editing, loading and saving the line, and calibrating its speed."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model import placement
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.units import MILES
from surgelab.widgets.calibration import CalibrationDialog
from surgelab.widgets.line_editor.dialog import LineEditor
from surgelab.window import file_dialogs, prompts
from surgelab.window.opening import Opening
from surgelab.window.saving import file_name
from surgelab.window.shell import Shell
from surgelab.window.workers import Task


class LineTools:
    def __init__(self, window: Shell, opening: Opening) -> None:
        self._window, self._opening = window, opening

    def edit(self) -> None:
        window, analysis = self._window, self._window.analysis
        line = analysis.line if analysis else None
        held = [terminal.name for terminal in analysis.terminals] if analysis else []
        recorded = placement.sites(analysis) if analysis and not line else held
        editor = LineEditor(line, recorded, window.unit, window.main_window)
        editor.load_wanted.connect(lambda: self._read(editor, editor.show_line))
        editor.save_wanted.connect(partial(self._write, editor))
        editor.accepted.connect(lambda: self._take_edited(editor))
        editor.open()

    def load(self) -> None:
        if path := self._choose(self._window.main_window):
            self._opening.open([path])

    def save(self) -> None:
        if self._window.analysis and self._window.analysis.line:
            self._write(self._window.main_window, self._window.analysis.line)
        else:
            self._window.show_error(tr("There is no line to save: type its length first."))

    def take_speed(self, speed_km_s: float, save: bool) -> None:
        from surgelab.algorithms.locators.calibration import with_speed

        if (analysis := self._window.analysis) and analysis.line:
            self._use(partial(with_speed, analysis.line, speed_km_s), tr("wave speed"), save)

    def calibrate(self) -> None:
        from surgelab.algorithms.locators.calibration import calibrate_speed

        window, solution = self._window, self._window.solution
        if solution is None or solution.analysis.line is None:
            window.show_error(tr("Calibration needs the records and the line's length."))
            return
        location, label = solution.location, tr("Calibrating")
        found = location.place if location and location.status != "external" else None
        dialog = CalibrationDialog(solution.analysis.line, found, window.unit, window.main_window)

        def ask(place: Place | None) -> None:
            work = partial(calibrate_speed, solution.evidence, solution.wavefronts, place)
            window.workers.submit(Task(label, lambda _: work(), dialog.show_speed, dialog.show_problem))

        dialog.asked.connect(ask)
        dialog.withdrawn.connect(lambda: window.workers.cancel(label))
        dialog.finished.connect(lambda: window.workers.cancel(label))
        dialog.accepted.connect(lambda: self.take_speed(dialog.speed_km_s or 0.0, dialog.save.isChecked()))
        dialog.ask()
        dialog.open()

    def _take_edited(self, editor: LineEditor) -> None:
        self._window.set_miles(editor.draft.unit == MILES)
        self._use(editor.draft.line, tr("change of line"), renamed=editor.draft.renamed)

    def _use(
        self, make: Callable[[], Line], label: str, save: bool = False, renamed: dict[str, str] | None = None
    ) -> None:
        window = self._window
        try:
            line = make()
            analysis = window.analysis or Analysis(None, ())
            if window.analysis or window.open_analysis(analysis):
                window.edit(placement.with_line(analysis, line, renamed), label)
        except InputError as error:
            window.show_error(error.message)
        else:
            if save:
                self._write(window.main_window, line)

    def _choose(self, parent: QWidget) -> Path | None:
        return file_dialogs.ask_file(parent, tr("Load a line file"), tr("Line files (*.toml)"))

    def _read(self, parent: QWidget, show: Callable[[Line], None]) -> None:
        from surgelab.storage.lines import read_line

        try:
            if path := self._choose(parent):
                show(read_line(path))
        except InputError as error:
            prompts.tell(parent, error.message)

    def _write(self, parent: QWidget, line: Line) -> None:
        from surgelab.storage.lines import write_line

        document = self._window.controller.document
        suggested = (document and document.line_path) or file_name(line.name or "line", ".toml")
        path = file_dialogs.ask_target(parent, tr("Save the line"), tr("Line files (*.toml)"), suggested)
        if path is None:
            return
        try:
            write_line(line, path)
        except InputError as error:
            prompts.tell(parent, error.message)
            return
        if document:
            document.line_path = path
        self._window.status.announce(tr("Saved {name}", name=path.name))
