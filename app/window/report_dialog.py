"""Previews and saves the open event's report."""

from pathlib import Path

import pypdfium2
from PySide6.QtCore import QLocale, QObject, Qt
from PySide6.QtGui import QImage

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import Progress
from surgelab.algorithms.model.messages import Plural, sentences
from surgelab.algorithms.pipeline import method_results
from surgelab.algorithms.solution import MethodResult
from surgelab.report import PAPERS, write_report
from surgelab.report.content import describe
from surgelab.report.pdf import render_pdf
from surgelab.solving import solve
from surgelab.widgets.report_preview import PAGE_PX, ReportPreview
from surgelab.window import file_dialogs, preferences
from surgelab.window.host import Host

LETTER_COUNTRIES = (QLocale.Country.UnitedStates, QLocale.Country.Canada, QLocale.Country.Mexico)


_Preview = tuple[list[QImage], tuple[str, ...], tuple[MethodResult, ...]]
"""The pages, the writer's warnings, and the methods' results, which the next preview uses again."""


class ReportDialog(QObject):
    """It is modal, so the event cannot change under it."""

    def __init__(self, host: Host, analysis: Analysis, stem: str) -> None:
        paper = preferences.text("report/paper", "Letter" if QLocale.system().territory() in LETTER_COUNTRIES else "A4")
        self.view = ReportPreview(host.main_window, analysis, PAPERS, paper if paper in PAPERS else PAPERS[0])
        super().__init__(self.view)
        self._host, self._analysis, self._stem = host, analysis, stem
        self._results: tuple[MethodResult, ...] | None = None
        self._open = True
        self.view.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.view.engineer.setText(analysis.engineer or preferences.text("report/engineer"))
        self.view.changed.connect(self._preview)
        self.view.save_requested.connect(self._save)
        self.view.finished.connect(self._finish)
        self.view.open()
        self._preview()

    def _preview(self) -> None:
        analysis, previous, paper = self.view.annotated(self._analysis), self._host.solution, self.view.paper.value
        width_px, unit, known = PAGE_PX * self.view.devicePixelRatioF(), self._host.unit, self._results

        def lay_out(progress: Progress) -> _Preview:
            # The window's own solution may still be catching up with the last edit.
            solution = solve(analysis, previous, progress)
            results = method_results(solution, progress) if known is None else known
            content, warnings = render_pdf(describe(solution, unit, results), paper)
            return _pictures(content, width_px, progress), warnings, results

        self._host.run(tr("Laying out the report"), lay_out, self._show)

    def _show(self, preview: _Preview) -> None:
        if self._open:
            pages, warnings, self._results = preview
            self.view.show_pages(pages)
            self._say(Plural("{count} page.", "{count} pages.", len(pages)), warnings)

    def _save(self, suffix: str) -> None:
        kind = tr("PDF (*.pdf)") if suffix == ".pdf" else tr("Web page (*.html)")
        path = file_dialogs.ask_target(self.view, tr("Save the report"), kind, Path(self._stem + suffix))
        if path is None:
            return
        analysis, previous, paper = self.view.annotated(self._analysis), self._host.solution, self.view.paper.value
        unit, saved = self._host.unit, tr("Saved {file}.", file=path.name)
        self._host.run(
            tr("Writing {file}", file=path.name),
            lambda progress: write_report(solve(analysis, previous, progress), path, paper, unit),
            lambda warnings: self._say(saved, warnings),
        )

    def _say(self, text: str, warnings: tuple[str, ...]) -> None:
        if self._open:
            self.view.status.say(render(sentences(text, *warnings)), "warning" if warnings else "muted")

    def _finish(self) -> None:
        self._open = False
        annotated = self.view.annotated(self._analysis)
        preferences.remember("report/paper", self.view.paper.value)
        if self.view.engineer.isModified():
            preferences.remember("report/engineer", annotated.engineer)
        if annotated != self._analysis and self._host.analysis is self._analysis:
            self._host.edit(annotated, tr("Annotate the report"))


def _pictures(pdf: bytes, width_px: float, progress: Progress) -> list[QImage]:
    images = []
    with pypdfium2.PdfDocument(pdf) as document:
        for index, page in enumerate(document):
            progress(index / len(document))
            bitmap = page.render(scale=width_px / page.get_width(), rev_byteorder=True)
            size = (bitmap.width, bitmap.height, bitmap.stride)
            images.append(QImage(bytes(bitmap.buffer), *size, QImage.Format.Format_RGB888).copy())
            # PDFium is not thread-safe, so nothing of it may be left for the collector on another thread.
            bitmap.close()
            page.close()
    return images
