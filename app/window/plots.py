"""The Signals, Lattice and Spectrum tabs, their menu items, and saving any plot as a picture."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QGraphicsView, QTabWidget

from surgelab.algorithms.display.prediction import has_lattice
from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.solution import Solution
from surgelab.files.atomic import replacing
from surgelab.widgets.plots.base import ThemedPlot, ThemedView
from surgelab.widgets.plots.lattice_view import LatticeView
from surgelab.widgets.plots.pictures import png_of, save_requests, svg_of
from surgelab.widgets.plots.signals_view import SignalsView
from surgelab.widgets.plots.spectrum_view import SpectrumView
from surgelab.widgets.plots.view_state import restore_view, view_state
from surgelab.window import file_dialogs
from surgelab.window.host import Host, Menu

VIEW_KEY = "signals"


def install(host: Host) -> None:
    Plots(host)


class Plots(QObject):
    def __init__(self, host: Host) -> None:
        super().__init__(host.main_window)
        self._host = host
        self.signals = SignalsView(lambda: host.analysis, host.run)
        self.lattice = LatticeView(lambda: host.analysis)
        self.spectrum = SpectrumView(lambda: self.signals.model.span, host.run)
        host.add_tab(self.signals, Message("Signals"))
        host.add_tab(self.lattice, Message("Lattice"), has_lattice)
        host.add_tab(self.spectrum, Message("Spectrum"))
        host.on_opened(self._opened)
        host.on_solved(self._solved)
        host.keep_view(VIEW_KEY, lambda: view_state(self.signals.model))
        self.signals.edited.connect(self._edit)
        self.lattice.edited.connect(self._edit)
        self.lattice.tried.connect(self.signals.model.show_trial)
        self.signals.trial_dropped.connect(self.lattice.end_trial)
        save_requests().requested.connect(self._save)
        self._add_actions()

    def _add_actions(self) -> None:
        model, canvas, standard = self.signals.model, self.signals.canvas, QKeySequence.StandardKey
        self._add("view", tr("Zoom to the &event"), model.zoom_to_event, "Ctrl+0")
        self._add("view", tr("Show the &whole record"), model.zoom_to_record)
        self._add("view", tr("Zoom &in"), lambda: model.zoom_step(0.5), QKeySequence(standard.ZoomIn))
        self._add("view", tr("Zoom &out"), lambda: model.zoom_step(2.0), QKeySequence(standard.ZoomOut))
        self._add("view", tr("&Choose rows…"), self.signals.rows_button.showMenu)
        self._add("edit", tr("&Add a cursor…"), canvas.type_cursor, "Ctrl+K")
        self._add("edit", tr("Add a &note…"), canvas.add_note, "Ctrl+T")
        tip = tr("Forgets the cursors set by hand")
        self._host.add_action("edit", tr("Re&set cursors"), self.signals.reset_cursors, tip=tip, shortcut="Ctrl+R")
        self._host.add_action("edit", tr("Copy the &plot"), lambda: self._front_plot().copy_picture())
        self._host.add_action("export", tr("Plot as PNG or SVG…"), lambda: self._front_plot().save_picture())

    def _add(self, menu: Menu, text: str, slot: Callable[[], object], keys: QKeySequence | str | None = None) -> None:
        """A menu item that acts on the signal plots, and so brings them to the front."""

        def act() -> None:
            self._tabs().setCurrentWidget(self.signals)
            self.signals.setFocus()
            slot()

        self._host.add_action(menu, text, act, shortcut=keys)

    def _tabs(self) -> QTabWidget:
        return next(tabs for tabs in self._host.main_window.findChildren(QTabWidget) if tabs.indexOf(self.signals) >= 0)

    def _front_plot(self) -> ThemedView | ThemedPlot:
        """The plot with the focus, else the first of the tab in front."""
        views = self._tabs().currentWidget().findChildren(QGraphicsView)
        plots = [view for view in views if isinstance(view, ThemedView | ThemedPlot) and view.isVisible()]
        return max(plots, key=lambda plot: plot is QApplication.focusWidget(), default=self.signals.canvas)

    def _opened(self, analysis: Analysis) -> None:
        for view in (self.signals, self.lattice, self.spectrum):
            view.clear()
        restore_view(self.signals.model, analysis.view.get(VIEW_KEY))

    def _solved(self, solution: Solution) -> None:
        self.lattice.unit = self._host.unit
        self.signals.set_unit(self.lattice.unit)
        # The lattice goes first: it ends a trial that the new line would not fit.
        for view in (self.lattice, self.signals, self.spectrum):
            view.show_solution(solution)

    def _edit(self, analysis: Analysis, label: str, dragging: bool) -> None:
        self._host.edit(analysis, label, dragging=dragging)

    def _save(self, view: QGraphicsView) -> None:
        name = "".join(c if c.isalnum() else "-" for c in view.accessibleName().lower()) or "plot"
        filters = tr("PNG picture (*.png);;SVG drawing (*.svg)")
        if path := file_dialogs.ask_target(view.window(), tr("Save the plot"), filters, Path(f"{name}.png")):
            try:
                with replacing(path) as partial:
                    partial.write_bytes(svg_of(view) if path.suffix.lower() == ".svg" else png_of(view))
            except InputError as error:
                self._host.show_error(error.message)
