"""Opens whatever the user chose or dropped: records, a line file, an analysis, or a mix of them."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model import placement
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.model.record import Record
from surgelab.storage.examples import Example
from surgelab.window import file_dialogs, preferences
from surgelab.window.document import Document
from surgelab.window.dropped import Dropped, sort_files
from surgelab.window.line_library import LineFinder, library_folder
from surgelab.window.shell import Shell


class Opening:
    def __init__(self, window: Shell) -> None:
        self._window = window

    def choose(self, node: str | None = None) -> None:
        from surgelab.formats.kinds import open_filters  # The readers stay off the start-up path.

        title = tr("Open the record at {node}", node=node) if node else tr("Open records, a line file or an analysis")
        kinds = ";;".join([tr("All files (*)"), open_filters(), tr("Analyses (*.h5)")])
        if paths := file_dialogs.ask_files(self._window.main_window, title, kinds):
            self.open(paths, node, afresh=node is None and len(paths) > 1)

    def open_example(self, example: Example) -> None:
        place = {"distance": Distance(example.distance_km), "section": example.section}
        truth = Message("Simulated. The true place is {distance} along {section}.", **place)
        comment = render(truth, self._window.unit)
        self._window.run(tr("Opening"), lambda _: replace(example.load(), comment=comment), self._window.open_analysis)

    def open(self, paths: list[Path], node: str | None = None, *, afresh: bool = False) -> None:
        """Records go to `node`, else to the open event's vacant ends if they fit there, else into a new event."""
        self._window.load_parts()
        if len(paths) == 1 and paths[0].is_dir():
            from surgelab.window.folder import open_folder

            open_folder(self._window, paths[0])
            return
        work = partial(sort_files, paths, None, library_folder())
        self._window.run(tr("Opening"), lambda _: work(), partial(self._open_dropped, node, afresh))

    def _open_dropped(self, node: str | None, afresh: bool, dropped: Dropped) -> None:
        from surgelab.window.records import open_records

        if dropped.document:
            self._window.open_document(dropped.document)
        elif dropped.records:
            open_records(self._window, dropped.records, partial(self._place, node, afresh, dropped))
        else:
            self._place(node, False, dropped, [])

    def _place(self, node: str | None, afresh: bool, dropped: Dropped, read: list[tuple[str | None, Record]]) -> None:
        window, current = self._window, self._window.analysis
        records = [record for _, record in read]
        if not (records or dropped.line):
            return
        finder = LineFinder(window, dropped.library)
        try:
            if current and node in placement.sites(current) and node and len(records) == 1 and not dropped.line:
                window.edit(finder.with_line(placement.with_record(current, node, records[0])), tr("choice of record"))
                if any(terminal.name == node for terminal in current.terminals):
                    gone = tr("The old record's cursors, notes and channel settings went with it. Undo restores them.")
                    window.status.announce(gone)
            elif current and _joins(current, records, afresh):
                analysis = placement.with_line(current, dropped.line) if dropped.line else current
                window.edit(finder.with_line(placement.with_records(analysis, read)), tr("opening of files"))
            elif not window.open_document(
                Document(finder.with_line(placement.with_records(Analysis(dropped.line, ()), read)))
            ):
                return
        except InputError as error:
            window.show_error(error.message)
            return
        if dropped.line_path and window.controller.document:
            window.controller.document.line_path = dropped.line_path
        if dropped.records:
            preferences.add_recent([*dropped.records, *filter(None, [dropped.line_path])])
            file_dialogs.remember_folder(dropped.records[0])
        window.workspace.ask_for_length()
        finder.report()


def _joins(current: Analysis, records: list[Record], afresh: bool) -> bool:
    if not records or not current.terminals:
        return True
    held = [terminal.record for terminal in current.terminals]
    repeated = any(new.files and new.files == old.files for new in records for old in held)
    related = all(placement.same_event(held[0], record) for record in records)
    return not afresh and related and not repeated and len(records) <= len(placement.vacant(current))
