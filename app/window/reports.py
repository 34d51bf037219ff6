"""The menu items for the report, the exports and tower lists."""

import re
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QInputDialog

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Section, Tower
from surgelab.algorithms.model.towers import tower_warning
from surgelab.window import file_dialogs
from surgelab.window.host import Host

MAX_STEM_LETTERS = 60


def install(host: Host) -> None:
    _Reports(host)


class _Reports(QObject):
    def __init__(self, host: Host) -> None:
        super().__init__(host.main_window)
        self._host = host
        tip = tr("Preview the report, and save it as PDF or HTML")
        host.add_action("file", tr("&Report…"), self._report, tip=tip, shortcut="Ctrl+P")
        host.add_action("export", tr("Report as PDF or &HTML…"), self._report, tip=tip)
        host.add_action("export", tr("Res&ult as CSV…"), lambda: self._export("result", ".csv"))
        host.add_action("export", tr("&Wavefronts as CSV…"), lambda: self._export("wavefronts", ".csv"))
        host.add_action("export", tr("&Episodes as CSV…"), lambda: self._export("episodes", ".csv"))
        tip = tr("The fault and the towers to search, for a map. It needs a tower list with coordinates.")
        host.add_action("export", tr("Place as &KML…"), lambda: self._export("place", ".kml"), tip=tip)
        host.add_action("export", tr("Place as &GeoJSON…"), lambda: self._export("place", ".geojson"), tip=tip)
        tip = tr("A CSV of name, distance and, if known, latitude and longitude")
        host.add_action("analysis", tr("Load a to&wer list…"), self._load_towers, tip=tip)
        self._remove = host.add_action("analysis", tr("Remove a tower list"), self._remove_towers)
        self._remove.setVisible(False)
        host.on_solved(lambda _: self._remove.setVisible(any(section.towers for section in self._sections())))

    def _stem(self) -> str:
        """A name that every system takes for a file."""
        from surgelab.report.wording import event_title

        title = render(event_title(self._host.solution)) if self._host.solution else ""
        return " ".join(re.sub(r"[^\w\s,()-]", " ", title)[:MAX_STEM_LETTERS].split()) or tr("fault")

    def _report(self) -> None:
        from surgelab.window.report_dialog import ReportDialog

        if self._host.analysis:
            ReportDialog(self._host, self._host.analysis, self._stem())

    def _export(self, what: str, suffix: str) -> None:
        from surgelab.report import exports, geography
        from surgelab.solving import solve

        analysis, previous = self._host.analysis, self._host.solution
        if analysis is None:
            return
        try:
            # Better said before a file's name is asked for.
            if what == "place" and previous:
                geography.features(previous)
        except InputError as error:
            self._host.show_error(tr("No map can be made: {cause}.", cause=error.message))
            return
        kind = f"{suffix[1:].upper()} (*{suffix})"
        suggested = Path(f"{self._stem()} {what}{suffix}")
        write = {"result": exports.write_result, **exports.TABLE_WRITERS}.get(what, exports.write_map)
        if path := file_dialogs.ask_target(self._host.main_window, tr("Export"), kind, suggested):
            label = tr("Writing {file}", file=path.name)
            self._host.run(label, lambda progress: write(solve(analysis, previous, progress), path), lambda _: None)

    def _sections(self) -> tuple[Section, ...]:
        analysis = self._host.analysis
        return analysis.line.sections if analysis and analysis.line else ()

    def _ask_section(self, sections: list[Section]) -> Section | None:
        """The faulted section is offered first."""
        if len(sections) < 2:
            return next(iter(sections), None)
        names, solution = [section.name for section in sections], self._host.solution
        faulted = solution.location.section if solution and solution.location else None
        question = tr("The section, whose distances count from its first node:")
        current = names.index(faulted) if faulted in names else 0
        name, chosen = QInputDialog.getItem(self._host.main_window, tr("Towers"), question, names, current, False)
        return sections[names.index(name)] if chosen else None

    def _load_towers(self) -> None:
        from surgelab.storage.towers import read_towers

        if not self._sections():
            self._host.show_error(tr("Give the line's length, or load a line file, before its towers."))
        if (section := self._ask_section(list(self._sections()))) is None:
            return
        title = tr("Towers of {section}, with distances from {node}", section=section.name, node=section.from_node)
        if path := file_dialogs.ask_file(self._host.main_window, title, tr("Tower lists (*.csv *.tsv *.txt *.xlsx)")):
            try:
                towers = read_towers(path)
            except InputError as error:
                self._host.show_error(render(error.message))
                return
            self._set_towers(section, towers, tr("Load a tower list"))
            if warning := tower_warning(replace(section, towers=towers)):
                self._host.show_error(render(warning, self._host.unit))

    def _remove_towers(self) -> None:
        if section := self._ask_section([section for section in self._sections() if section.towers]):
            self._set_towers(section, (), tr("Remove a tower list"))

    def _set_towers(self, section: Section, towers: tuple[Tower, ...], label: str) -> None:
        if (analysis := self._host.analysis) and analysis.line:
            sections = tuple(replace(s, towers=towers) if s.name == section.name else s for s in analysis.line.sections)
            self._host.edit(replace(analysis, line=replace(analysis.line, sections=sections)), label)
