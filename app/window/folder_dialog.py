"""Locates a folder's events off the interface thread, and opens any one in the main window."""

import math
import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Signal

from surgelab.algorithms.display.answers import describe_uncertainty
from surgelab.algorithms.display.clusters import find_clusters
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.locators.registry import method_label
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import CancelledError, InputError, Progress
from surgelab.algorithms.model.line import Line, plain_line
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.towers import span_at
from surgelab.folder import summary
from surgelab.folder.events import LINE_FILE, Event, FolderSearch, locate_folder
from surgelab.folder.stations import parse_stations
from surgelab.report import wording
from surgelab.storage.library import read_library
from surgelab.storage.lines import read_line
from surgelab.widgets.controls import plain_tip
from surgelab.widgets.folder_view import Cell, FolderView
from surgelab.window import file_dialogs, prompts
from surgelab.window.host import Host
from surgelab.window.line_library import library_folder

CLUSTERS_LISTED = 5
CHOOSE_LINE = Message("Choose the line, then Locate all.")
LAST = "\uffff"


class FolderDialog(QObject):
    _advanced = Signal(int)
    _found = Signal(object)
    _ended = Signal(str)

    def __init__(self, host: Host) -> None:
        super().__init__(host.main_window)
        self.view = view = FolderView()
        self.events: list[Event] = []
        self._host, self._unit = host, host.unit
        self._folder: Path | None = None
        self._line_file: Path | None = None
        self._stop: threading.Event | None = None
        host.main_window.installEventFilter(self)
        self.destroyed.connect(view.deleteLater)
        self._offer_lines("folder")
        self._advanced.connect(view.progress.setValue)
        self._found.connect(self._add)
        self._ended.connect(self._end)
        view.choose.clicked.connect(self._choose_folder)
        view.line_source.chosen.connect(self._choose_line)
        view.start.clicked.connect(self._start_or_stop)
        view.shown_line.chosen.connect(self._show_line)
        view.selected.connect(self._select)
        view.activated.connect(self._open)
        view.save.clicked.connect(self._save)
        self._show_line(None)

    def show_folder(self, path: Path | None) -> None:
        if path and self._stop is None:
            self._use(path)
        elif self._folder is None:
            self._choose_folder()
        if self._folder:
            self.view.show()
            self.view.raise_()
            self.view.activateWindow()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The view has no parent, so that the main window can come in front of it; it closes with that window."""
        if event.type() == QEvent.Type.Hide and not event.spontaneous():
            self.view.close()
        return False

    def _choose_folder(self) -> None:
        parent = self.view if self.view.isVisible() else self._host.main_window
        if folder := file_dialogs.ask_folder(parent, tr("Folder")):
            self._use(folder)

    def _use(self, folder: Path) -> None:
        """Starts at once, unless the user has chosen a line for another folder, which may not be this one's."""
        self._folder = folder
        self.view.folder.setText(str(folder))
        self._clear()
        if self.view.line_source.value == "folder" or any(folder.rglob(LINE_FILE)):
            self._offer_lines("folder")
            self._start_or_stop()
        else:
            self.view.tally.setText(render(CHOOSE_LINE))

    def _offer_lines(self, source: str) -> None:
        sources = [
            (tr("The line that each record finds"), "folder"),
            (tr("The open event's line"), "open"),
            (tr("A plain line of this length"), "length"),
            *([(self._line_file.name, "file")] if self._line_file else []),
            (tr("Choose a line file…"), "ask"),
        ]
        self.view.line_source.set_items(sources)
        self.view.line_source.set_value(source)
        self.view.length.setVisible(source == "length")

    def _choose_line(self, source: str) -> None:
        if source == "ask":
            path = file_dialogs.ask_file(self.view, tr("Line file"), tr("Line files (*.toml)"))
            self._line_file = path or self._line_file
            source = "file" if self._line_file else "folder"
        self._offer_lines(source)

    def _line(self) -> Line | None:
        source, analysis = self.view.line_source.value, self._host.analysis
        self.view.length.finish()
        if source == "file" and self._line_file:
            return read_line(self._line_file)
        if source == "open" and analysis and analysis.line:
            return analysis.line
        if source == "length" and self.view.length.value:
            return plain_line(self.view.length.value * self._unit.km)
        if source != "folder":
            raise InputError(Message("Type the line's length, or choose its line file."))
        return None

    def _clear(self) -> None:
        self.events, self._unit = [], self._host.unit
        self.view.length.set_unit(self._unit.name)
        self.view.clear()
        self._show_line(None)

    def _start_or_stop(self) -> None:
        if self._stop:
            self._stop.set()
            return
        try:
            search = FolderSearch(
                self._folder or Path(), self._line(), parse_stations(self.view.stations.text().split(";"))
            )
        except InputError as error:
            prompts.tell(self.view, render(error.message, self._unit))
            return
        self._clear()
        self._stop = stop = threading.Event()
        self.view.show_running(True)
        self.view.tally.setText(tr("Reading the records…"))
        work = partial(self._work, search, library_folder(), stop)
        self._host.run(tr("Locating a folder"), work, lambda _: None)

    def _work(self, search: FolderSearch, library: Path, stop: threading.Event, progress: Progress) -> None:
        """On a worker's thread. What was found before a stop stays in the table."""

        def report(fraction: float) -> None:
            progress(fraction)
            if stop.is_set():
                raise CancelledError
            self._advanced.emit(round(1000 * fraction))

        outcome = tr("Stopped.")
        try:
            with suppress(CancelledError):
                for event in locate_folder(replace(search, library=read_library(library)), report):
                    self._found.emit(event)
                outcome = ""
        except InputError as error:
            outcome = render(error.message, self._unit)
        finally:
            self._ended.emit(outcome)

    def _add(self, event: Event) -> None:
        self.events.append(event)
        self.view.add_event(self._cells(event))
        self.view.tally.setText(render(summary.tally(self.events)))
        # Fitting looks at every row, so it is done each time that their number doubles.
        if len(self.events).bit_count() == 1:
            self.view.fit_columns()

    def _cells(self, event: Event) -> list[Cell]:
        def cell(text: str | None, key: str | float = "") -> Cell:
            shown = render(text or "", self._unit)
            return shown, key or shown or LAST

        location, place, span = event.location, wording.shown_place(event.location), span_at(event.line, event.location)
        within_km = location.uncertainty_km if location and place else None
        # Places sort by line, then section, then distance.
        along = f"{event.line.name}\n{place.section}\n{place.distance_km:012.4f}" if event.line and place else LAST
        return [
            *map(cell, (event.time, event.name, " ".join(event.records), summary.status_name(event))),
            cell(summary.place_text(event, self._unit), along),
            cell(describe_uncertainty(within_km), within_km) if within_km else cell("", math.inf),
            cell(span.name, along) if span else cell(""),
            *map(cell, (location.fault_type, method_label(location.method)) if location else ("", "")),
            cell(summary.episode_kinds(event)),
            cell(_remarks(event)),
        ]

    def _end(self, outcome: str) -> None:
        self._stop = None
        view, lines = self.view, summary.by_line(self.events)
        view.show_running(False)
        view.fit_columns()
        view.save.setEnabled(bool(self.events))
        view.tally.setText(render(sentences(outcome, summary.tally(self.events) if self.events else "")))
        view.shown_line.set_items(
            (line.name or language().number(self._unit.text(line.length_km, "g")), line) for line in lines
        )
        self._show_line(max(lines, key=lambda line: len(lines[line]), default=None))
        if self.events and view.line_source.value == "folder" and not any(event.line for event in self.events):
            self._offer_lines("open" if self._host.analysis and self._host.analysis.line else "length")
            view.tally.setText(render(CHOOSE_LINE))

    def _show_line(self, line: Line | None) -> None:
        locations = {k: event.location for k, event in enumerate(self.events) if event.location and event.line == line}
        clusters = find_clusters(line, list(locations.values())) if line else []
        texts = [summary.cluster_text(line, cluster, self._unit) for cluster in clusters[:CLUSTERS_LISTED] if line]
        if line and not clusters:
            texts.append(tr("No two faults lie together."))
        if len(clusters) > CLUSTERS_LISTED:
            texts.append(tr("and {count} more, shaded in the plot", count=len(clusters) - CLUSTERS_LISTED))
        self.view.shown_line.set_value(line)
        self.view.shown_line.setVisible(line is not None and len(summary.by_line(self.events)) > 1)
        self.view.plot.show_faults(line, locations, clusters, self._unit)
        self.view.clusters.setText("\n".join(texts))

    def _select(self, index: int) -> None:
        event = self.events[index]
        self.view.open_event.setEnabled(bool(event.records))
        reason = event.location.reason if event.location else ""
        self.view.details.setText(render(sentences(reason, _remarks(event)), self._unit))
        lines = [self.view.details.text(), *(render(text, self._unit) for text in summary.episode_texts(event))]
        self.view.details.setToolTip(plain_tip("\n".join(lines)))
        self.view.episodes.say("\n".join(lines[1:]))
        if event.location and self._stop is None and event.line != self.view.shown_line.value:
            self._show_line(event.line)
        self.view.plot.select(index)

    def _open(self, index: int) -> None:
        if (event := self.events[index]).records:
            self._host.run(tr("Opening the event"), lambda _: event.load(), self._opened)

    def _opened(self, analysis: Analysis) -> None:
        if self._host.open_analysis(analysis):
            self._host.main_window.raise_()
            self._host.main_window.activateWindow()

    def _save(self) -> None:
        if path := file_dialogs.ask_target(self.view, tr("Save the table"), "CSV (*.csv)", Path("events.csv")):
            try:
                summary.write_events(self.events, path)
            except InputError as error:
                prompts.tell(self.view, render(error.message, self._unit))


def _remarks(event: Event) -> str:
    return sentences(*event.location.warnings) if event.location else event.error
