"""The Network tab: training, and the network's error on held-out faults beside the formula's."""

import pyqtgraph as pg
from PySide6.QtWidgets import QPushButton

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.neural.model import TrainedNetwork, model_from_json
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Text, column, row, sentence
from surgelab.widgets.locators.page import Page, ValueTable, fault_marker, set_legend
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours


class NetworkPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.train = QPushButton(tr("Train again"))
        self.load = QPushButton(tr("Load…"))
        self.save = QPushButton(tr("Save…"))
        self.summary, self.verdict = Text(), Text()
        self.scores = ValueTable(tr("Errors on held-out faults"))
        self.plot = ThemedPlot(name=tr("Errors on held-out faults"))
        buttons = row(self.train, self.load, self.save, None)
        self.setLayout(column(buttons, self.summary, self.plot, self.scores, self.verdict, margin=6))

    def redraw(self) -> None:
        if self.solution is None:
            return
        self.plot.plotItem.clear()
        stored, model, problem = self.solution.analysis.model, None, self.solution.refusal
        try:
            model = None if stored is None else model_from_json(stored)
        except InputError as error:
            problem = sentence(render(error.message))
        self.train.setText(tr("Train again") if model else tr("Train"))
        self.save.setEnabled(model is not None)
        self.scores.setVisible(model is not None)
        self.summary.say(render(model.summary() if model else problem, self.unit), "plain" if model else "warning")
        self.verdict.say(render(model.verdict()) if model else "")
        if model:
            self._draw(model, self.solution)

    def _draw(self, model: TrainedNetwork, solution: Solution) -> None:
        names = (tr("Network"), tr("v·Δt/2"), tr("v·Δt/2 on whole samples"))
        rows = [
            (name, *(tr("{metres:.0f} m", metres=1e3 * km) for km in scores))
            for name, scores in zip(names, model.scores_km().values(), strict=True)
        ]
        self.scores.show_rows((tr("Error"), tr("Mean"), tr("95 %"), tr("Worst")), rows)
        palette = colours()
        looks = list(zip(names, (palette.aerial, palette.ground, palette.muted), "o+x", "●+×", strict=True))
        self.plot.addItem(pg.InfiniteLine(0, 0, pen=palette.grid))
        for errors_km, (_, colour, symbol, _) in reversed(list(zip(model.errors_km.T, looks, strict=True))):
            true = model.held_out_km / self.unit.km
            self.plot.addItem(pg.ScatterPlotItem(true, 1e3 * errors_km, symbol=symbol, size=7, pen=None, brush=colour))
        legend = [(f"{mark} {name}", colour) for name, colour, _, mark in looks]
        location, line = solution.location, solution.analysis.line
        if line and location and location.place and model.purpose.terminal in line.nodes:
            self.plot.addItem(fault_marker(line.distance_km(model.purpose.terminal, location.place) / self.unit.km))
            legend.append((tr("this event"), palette.fault))
        set_legend(self.plot, *legend)
        bottom = tr("True distance, {unit} from {node}", unit=self.unit.name, node=model.purpose.terminal)
        self.plot.set_labels(bottom, tr("Error, m"))
        self.plot.enableAutoRange()
