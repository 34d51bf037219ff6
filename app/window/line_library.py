"""The line library in the window, and the line that dropped records find there or in their own settings."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model import placement
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.header_line import line_from_headers
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message, joined
from surgelab.storage.user_folders import user_folder
from surgelab.widgets.controls import sentence
from surgelab.widgets.library_dialog import LibraryDialog
from surgelab.window import file_dialogs, preferences
from surgelab.window.document import Document, LineFile
from surgelab.window.line_saving import save_into
from surgelab.window.saving import file_name
from surgelab.window.shell import Shell

if TYPE_CHECKING:
    from surgelab.storage.library import Library, LibraryLine

ABOUT = Message("Records that you open find their line here by their stations. A team can share the folder.")
SEVERAL = Message("These lines all end at the records' stations. Choose the one that faulted.")


def library_folder() -> Path:
    try:
        return Path(preferences.text("library") or user_folder("lines"))
    except OSError:
        return Path.home() / "SurgeLab lines"


def line_file(window: Shell) -> Path | None:
    """The file that the open event's line came from, or was saved to."""
    document, line = window.controller.document, window.analysis.line if window.analysis else None
    if document and document.line_file:
        return document.line_file.path
    path = library_folder() / line.origin.files[0] if line and line.origin and line.origin.kind == "library" else None
    # The name may come from someone else's saved analysis.
    return path if path and path.is_file() and path.resolve().is_relative_to(library_folder().resolve()) else None


class LineFinder:
    """Gives records that came without a line theirs: from the library, or else from their own settings."""

    def __init__(self, window: Shell, library: "Library | None") -> None:
        self._window, self._library = window, library
        self._matches: list[LibraryLine] = []
        self._found: Line | None = None
        self._problem = ""

    def with_line(self, analysis: Analysis) -> Analysis:
        from surgelab.storage.library import matching_lines

        if self._library is None or (analysis.line and not self._only_from_settings(analysis.line)):
            return analysis
        self._matches = matching_lines(self._library, analysis)
        try:
            if len(self._matches) == 1:
                analysis = placement.with_library_line(analysis, self._matches[0].line)
            elif line := line_from_headers(analysis):
                analysis = replace(analysis, line=line)
        except InputError as error:
            self._problem, analysis = error.message, placement.without_line(analysis)
        self._found = analysis.line
        return analysis

    def report(self) -> None:
        """Says what was found, once the records are in the window."""
        window, origin = self._window, self._found.origin if self._found else None
        problems = self._library.problems if self._library and not self._matches else ()
        unread = Message("Left out of the library: {why}", why=problems[0]) if problems else ""
        if text := joined(". ", [origin.text if origin else "", unread]):
            window.status.announce(text)
        if len(self._matches) > 1:
            LineLibrary(window).show(self._matches)
        elif self._problem:
            window.show_error(sentence(self._problem, window.unit))
        elif self._matches and window.controller.document:
            window.controller.document.line_file = LineFile(self._matches[0].path, self._matches[0].line)

    def _only_from_settings(self, line: Line) -> bool:
        """The line is just what the earlier records' settings gave, so a new record may add to it."""
        before = self._window.analysis
        try:
            return bool(line.origin and before and line == line_from_headers(before))
        except InputError:
            return False


def open_finding_line(window: Shell, document: Document) -> None:
    """Opens what the command line gave, as if its records had been dropped."""
    from surgelab.storage.library import read_library

    if document.analysis.line or document.path or not document.analysis.terminals:
        window.open_document(document)
        return
    finder = LineFinder(window, read_library(library_folder()))
    if window.open_document(Document(finder.with_line(document.analysis))):
        finder.report()


class LineLibrary:
    def __init__(self, window: Shell) -> None:
        self._window = window
        self._lines: list[LibraryLine] = []

    def show(self, choices: list["LibraryLine"] | None = None) -> None:
        """The whole library, or those of its lines among which the user must choose."""
        window = self._window
        dialog = LibraryDialog(render(SEVERAL if choices else ABOUT), window.unit, window.main_window)
        dialog.add.setEnabled(bool(window.analysis and window.analysis.line))
        dialog.folder_wanted.connect(partial(self._choose_folder, dialog))
        dialog.add_wanted.connect(lambda: self._fill(dialog) if self.add(dialog) else None)
        dialog.accepted.connect(lambda: self._use(dialog.chosen))
        self._fill(dialog, choices)
        dialog.open()

    def add(self, parent: QWidget) -> bool:
        """Writes the open line to the library, with its records' stations."""
        from surgelab.storage.library import with_stations

        window = self._window
        if not ((analysis := window.analysis) and analysis.line):
            return False
        line = with_stations(analysis, analysis.line)
        stations = " - ".join(terminal.station for terminal in line.terminals if terminal.station)
        suggested = library_folder() / file_name(stations or line.name or "line", ".toml")
        path = file_dialogs.ask_target(parent, tr("Add the line to the library"), tr("Line files (*.toml)"), suggested)
        if path is None or not save_into(window, parent, line, path):
            return False
        window.edit(placement.with_line(analysis, line), tr("stations"))
        if not stations:
            text = tr("Saved {name}. Records cannot find it until the line editor names its stations.", name=path.name)
            window.status.announce(text)
        return True

    def _fill(self, dialog: LibraryDialog, choices: list["LibraryLine"] | None = None) -> None:
        from surgelab.storage.library import Library, read_library

        library = Library(tuple(choices)) if choices else read_library(library_folder())
        self._lines = list(library.lines)
        dialog.show_lines(str(library_folder()), [entry.line for entry in self._lines], library.problems)

    def _choose_folder(self, dialog: LibraryDialog) -> None:
        if folder := file_dialogs.ask_folder(dialog, tr("The folder of the line library")):
            preferences.remember("library", str(folder.resolve()))
            dialog.hint.say(render(ABOUT))
            self._fill(dialog)

    def _use(self, index: int | None) -> None:
        window, analysis = self._window, self._window.analysis or Analysis(None, ())
        if index is None or not (window.analysis or window.open_analysis(analysis)):
            return
        line = replace(self._lines[index].line, origin=None)
        try:
            window.edit(placement.with_library_line(analysis, line), tr("choice of line"))
        except InputError as error:
            window.show_error(error.message)
            return
        if window.controller.document:
            window.controller.document.line_file = LineFile(self._lines[index].path, line)
