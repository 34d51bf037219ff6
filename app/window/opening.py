"""Opens whatever the user chose or dropped: records, a line file, an analysis, or a mix of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model import placement
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.model.record import Record
from surgelab.storage.examples import Example
from surgelab.window import file_dialogs, preferences
from surgelab.window.document import Document, LineFile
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

    def choose_further(self, node: str) -> None:
        """Adds records to a terminal, whatever their names and stamps say."""
        from surgelab.formats.kinds import open_filters
        from surgelab.window.records import open_records

        def add(read: list[tuple[str | None, Record]]) -> None:
            if current := self._window.analysis:
                held = [record.files for record in current.records if record.files]
                new = [(node, record) for _, record in read if record.files not in held]
                self._window.edit(placement.added(current, new), tr("opening of files"))

        title, kinds = tr("Add records at {node}", node=node), ";;".join([tr("All files (*)"), open_filters()])
        if paths := file_dialogs.ask_files(self._window.main_window, title, kinds):
            open_records(self._window, paths, add)

    def open_example(self, example: Example) -> None:
        place = {"distance": Distance(example.distance_km), "section": example.section}
        truth = Message("Simulated. The true place is {distance} along {section}.", **place)
        title, comment = tr(example.title), render(truth, self._window.unit)
        opened = self._window.open_analysis
        self._window.run(tr("Opening"), lambda _: replace(example.load(), title=title, comment=comment), opened)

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
        from surgelab.algorithms.picking.further import same_terminal
        from surgelab.window import joining

        current, records = self._window.analysis, [record for _, record in read]
        if not (records or dropped.line):
            return
        if current and node and node in placement.sites(current) and len(records) == 1 and not dropped.line:
            analysis = joining.dropped_on(current, node, records[0])
            self._show(dropped, tr("choice of record"), lambda: analysis)
            if set(current.records) - set(analysis.records):
                gone = tr("The old record's cursors, notes and channel settings went with it. Undo restores them.")
                self._window.status.announce(gone)
            return
        base, label = Analysis(dropped.line, ()), ""
        if current and (not (records and current.terminals) or (not afresh and joining.joins(current, records))):
            try:
                base = placement.with_line(current, dropped.line) if dropped.line else current
            except InputError as error:
                self._window.show_error(error.message)
                return
            label = tr("opening of files")
        if unclear := joining.unclear_places(base, read):
            self._ask_places(*unclear, lambda placed: self._show(dropped, label, lambda: placement.added(base, placed)))
        else:
            self._show(dropped, label, lambda: placement.with_records(base, read, same_terminal))

    def _ask_places(
        self, guesses: dict[Record, str], nodes: Sequence[str], done: Callable[[list[tuple[str, Record]]], None]
    ) -> None:
        from surgelab.widgets.placing_dialog import PlacingDialog

        dialog = PlacingDialog(self._window.main_window, guesses, nodes)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: done(dialog.placed()))
        dialog.open()

    def _show(self, dropped: Dropped, label: str, placed: Callable[[], Analysis]) -> None:
        """With a `label` it is an edit of the open event, which can be undone; without, a new event."""
        window, finder = self._window, LineFinder(self._window, dropped.library)
        try:
            analysis = finder.with_line(placed())
        except InputError as error:
            window.show_error(error.message)
            return
        if label:
            window.edit(analysis, label)
        elif not window.open_document(Document(analysis)):
            return
        if dropped.line_path and dropped.line and window.controller.document:
            window.controller.document.line_file = LineFile(dropped.line_path, dropped.line)
        if dropped.records:
            preferences.add_recent([*dropped.records, *filter(None, [dropped.line_path])])
            file_dialogs.remember_folder(dropped.records[0])
        window.workspace.ask_for_length()
        finder.report()
