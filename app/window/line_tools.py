"""Editing, loading and saving the line, calibrating its speed and confirming its faults."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model import placement
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import ConfirmedFault, Line
from surgelab.algorithms.model.measured_speeds import left_out_speeds, with_measured_speed
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import format_stamp
from surgelab.algorithms.model.speeds import Speed, describe_speed
from surgelab.algorithms.model.units import MILES
from surgelab.widgets.calibration import CalibrationDialog
from surgelab.widgets.line_editor.dialog import LineEditor
from surgelab.window import file_dialogs, prompts
from surgelab.window.document import LineFile
from surgelab.window.line_library import LineLibrary, line_file
from surgelab.window.line_saving import add_finding, save_into
from surgelab.window.opening import Opening
from surgelab.window.saving import file_name
from surgelab.window.shell import Shell
from surgelab.window.workers import Task


class LineTools:
    def __init__(self, window: Shell, opening: Opening) -> None:
        self._window, self._opening = window, opening
        self._in_editor: LineFile | None = None

    def edit(self) -> None:
        window, analysis = self._window, self._window.analysis
        line = analysis.line if analysis else None
        held = [terminal.name for terminal in analysis.terminals] if analysis else []
        recorded = placement.sites(analysis) if analysis and not line else held
        self._in_editor = None
        editor = LineEditor(line, recorded, window.unit, window.main_window)
        editor.load_wanted.connect(lambda: self._read(editor))
        editor.save_wanted.connect(partial(self._save_edited, editor))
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
        """Keeps the speed that the present answer's reflections gave."""
        location = self._window.solution.location if self._window.solution else None
        self._keep_speed(Speed(speed_km_s, location.speed_sigma_km_s if location else 0.0), save)

    def show_library(self) -> None:
        LineLibrary(self._window).show()

    def confirm(self) -> None:
        from surgelab.algorithms.locators.confirmed import answer_nearest
        from surgelab.widgets.confirmation import ConfirmationDialog

        window, solution = self._window, self._window.solution
        line, location = (solution.analysis.line, solution.location) if solution else (None, None)
        if not (solution and line and location and location.place):
            window.show_error(tr("Locate the fault first: what is learnt is how far off the answer was."))
            return
        try:
            answer_nearest(location, line, location.place)
        except InputError as error:
            window.show_error(error.message)
            return
        path, event = line_file(window), _event_name(solution.analysis)
        dialog = ConfirmationDialog(line, location, event, path.name if path else "", window.unit, window.main_window)
        dialog.accepted.connect(lambda: self._keep_fault(dialog.fault, dialog.save.isChecked()))
        dialog.open()

    def calibrate(self) -> None:
        from surgelab.algorithms.locators.calibration import calibrate_speed, is_healthy_closing, speed_from_reflections

        window, solution = self._window, self._window.solution
        if solution is None or solution.analysis.line is None:
            window.show_error(tr("Calibration needs the records and the line's length."))
            return
        location, label = solution.location, tr("Calibrating")
        found = location.place if location and location.status != "external" else None
        closed = is_healthy_closing(solution.evidence)
        dialog = CalibrationDialog(solution.analysis.line, found, closed, window.unit, window.main_window)

        def ask(work: Callable[[], Speed]) -> None:
            window.workers.submit(Task(label, lambda _: work(), dialog.show_speed, dialog.show_problem))

        dialog.asked.connect(lambda place: ask(partial(calibrate_speed, solution.evidence, solution.wavefronts, place)))
        dialog.reflections_asked.connect(lambda: ask(partial(speed_from_reflections, solution.evidence)))
        dialog.withdrawn.connect(lambda: window.workers.cancel(label))
        dialog.finished.connect(lambda: window.workers.cancel(label))
        dialog.accepted.connect(lambda: self._keep_speed(dialog.speed, dialog.save.isChecked()))
        dialog.ask()
        dialog.open()

    def _keep_speed(self, speed: Speed | None, save: bool) -> None:
        from surgelab.algorithms.locators.calibration import as_measurement

        if not (speed and (analysis := self._window.analysis) and analysis.line):
            return
        measured = as_measurement(speed, analysis.line, _event_name(analysis))
        line = with_measured_speed(analysis.line, measured)
        self._use(lambda: line, tr("wave speed"))
        if save and (path := self._file_of(line)):
            add_finding(self._window, path, lambda stored: with_measured_speed(stored, measured))
        elif save:
            self._write(self._window.main_window, line)
        known = left_out_speeds(analysis.line, measured.kind)
        for doubted in (each for each in left_out_speeds(line, measured.kind) if each not in known):
            given = {"speed": describe_speed(doubted.speed_km_s), "event": doubted.event}
            text = Message("The speed of {speed} from {event} disagrees with the others, and is not used.", **given)
            self._window.show_error(text)

    def _keep_fault(self, fault: ConfirmedFault | None, save: bool) -> None:
        window = self._window
        if not (fault and window.analysis and window.analysis.line):
            return
        self._use(partial(window.analysis.line.with_confirmed, fault), tr("confirmed fault"))
        if save and (path := line_file(window)):
            add_finding(window, path, lambda stored: stored.with_confirmed(fault))
        elif save:
            LineLibrary(window).add(window.main_window)

    def _take_edited(self, editor: LineEditor) -> None:
        self._window.set_miles(editor.draft.unit == MILES)
        self._use(editor.draft.line, tr("change of line"), renamed=editor.draft.renamed)
        if self._in_editor and self._window.controller.document:
            self._window.controller.document.line_file = self._in_editor

    def _use(self, make: Callable[[], Line], label: str, renamed: dict[str, str] | None = None) -> None:
        window = self._window
        try:
            line = make()
            analysis = window.analysis or Analysis(None, ())
            if window.analysis or window.open_analysis(analysis):
                window.edit(placement.with_line(analysis, line, renamed), label)
        except InputError as error:
            window.show_error(error.message)

    def _choose(self, parent: QWidget) -> Path | None:
        return file_dialogs.ask_file(parent, tr("Load a line file"), tr("Line files (*.toml)"))

    def _read(self, editor: LineEditor) -> None:
        from surgelab.storage.lines import read_line

        try:
            if path := self._choose(editor):
                self._in_editor = LineFile(path, read_line(path))
                editor.show_line(self._in_editor.line)
        except InputError as error:
            prompts.tell(editor, error.message)

    def _save_edited(self, editor: LineEditor, line: Line) -> None:
        if path := self._write(editor, line, self._in_editor):
            self._in_editor = LineFile(path, line)

    def _write(self, parent: QWidget, line: Line, source: LineFile | None = None) -> Path | None:
        suggested = (source.path if source else line_file(self._window)) or file_name(line.name or "line", ".toml")
        path = file_dialogs.ask_target(parent, tr("Save the line"), tr("Line files (*.toml)"), suggested)
        return path if path and save_into(self._window, parent, line, path, source) else None

    def _file_of(self, line: Line) -> Path | None:
        """The line's file, unless the line has since become another, of which its findings say nothing."""
        document = self._window.controller.document
        as_read = document.line_file.line if document and document.line_file else line
        routes = [[(section.name, section.length_km) for section in each.sections] for each in (as_read, line)]
        return line_file(self._window) if routes[0] == routes[1] else None


def _event_name(analysis: Analysis) -> str:
    """Tells the event from the line's others: by its first record's time and name."""
    if not analysis.terminals:
        return ""
    record = min(analysis.terminals, key=lambda setup: setup.name).record
    start_ns = None if record.clock.simulated else record.clock.start_ns
    mark = format_stamp(start_ns)[:23].replace("T", " ") if start_ns else "".join(f.sha256[:8] for f in record.files)
    return f"{mark} {record.name}".strip()
