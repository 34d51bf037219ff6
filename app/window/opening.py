"""Opens whatever the user chose or dropped: records, a line file, an analysis, or a mix of them."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model import placement
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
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

    def choose_further(self, node: str) -> None:
        """Adds records to a terminal, whatever their names and stamps say."""
        from surgelab.formats.kinds import open_filters
        from surgelab.window.records import open_records

        def add(read: list[tuple[str | None, Record]]) -> None:
            if current := self._window.analysis:
                held = [
                    record for terminal in current.terminals if terminal.name == node for record in terminal.records
                ]
                analysis = placement.with_group(current, node, [*held, *(record for _, record in read)])
                self._window.edit(analysis, tr("opening of files"))

        title, kinds = tr("Add records at {node}", node=node), ";;".join([tr("All files (*)"), open_filters()])
        if paths := file_dialogs.ask_files(self._window.main_window, title, kinds):
            open_records(self._window, paths, add)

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
                old = next((terminal for terminal in current.terminals if terminal.name == node), None)
                kept = _kept_beside(old, records[0]) if old else []
                analysis = placement.with_group(
                    current, node, [*kept, records[0]], None if old and old.record in kept else records[0]
                )
                window.edit(finder.with_line(analysis), tr("choice of record"))
                if old and old.record not in kept:
                    gone = tr("The old record's cursors, notes and channel settings went with it. Undo restores them.")
                    window.status.announce(gone)
            elif current and _joins(current, records, afresh):
                analysis = placement.with_line(current, dropped.line) if dropped.line else current
                window.edit(finder.with_line(_with_records(analysis, read)), tr("opening of files"))
            elif not window.open_document(Document(finder.with_line(_with_records(Analysis(dropped.line, ()), read)))):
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


def _with_records(analysis: Analysis, read: list[tuple[str | None, Record]]) -> Analysis:
    from surgelab.algorithms.picking.further import same_terminal

    return placement.with_records(analysis, read, same_terminal)


def _kept_beside(terminal: TerminalSetup, record: Record) -> list[Record]:
    """A record dropped on a terminal replaces the main one, unless it is another device's record of the same event."""
    from surgelab.algorithms.picking.further import simultaneous

    main = terminal.record
    other_device = (main.rate_hz, main.device) != (record.rate_hz, record.device) and main.files != record.files
    if not simultaneous(main, record):
        return []
    return [old for old in (terminal.records if other_device else terminal.further) if old.files != record.files]


def _joins(current: Analysis, records: list[Record], afresh: bool) -> bool:
    """They are of the open event, and fit its vacant ends or are other devices' records of its terminals."""
    from surgelab.algorithms.picking.further import simultaneous

    if not records or not current.terminals:
        return True
    held = current.records
    repeated = any(new.files and new.files == old.files for new in records for old in held)
    if afresh or repeated or not all(placement.same_event(held[0], record) for record in records):
        return False
    try:
        joined = _with_records(current, [(None, record) for record in records])
    except InputError:
        return False
    grown = [(terminal.record, record) for terminal in joined.terminals for record in terminal.further]
    together = all(simultaneous(*pair) for pair in grown if pair[0] in records or pair[1] in records)
    return together and len(joined.terminals) <= len(placement.sites(current))
