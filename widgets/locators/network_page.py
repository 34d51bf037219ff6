"""The Network tab: training, and the network's error on held-out faults beside the formula's."""

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPushButton

from surgelab.algorithms.locators.neural.model import Model, model_from_json
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Text, column, row, sentence
from surgelab.widgets.locators.page import Page, ValueTable, titled
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours


class NetworkPage(Page):
    train_requested = Signal()
    load_requested = Signal()
    save_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.train = QPushButton(self.tr("Train again"))
        self.load = QPushButton(self.tr("Load…"))
        self.save = QPushButton(self.tr("Save…"))
        self.train.clicked.connect(self.train_requested)
        self.load.clicked.connect(self.load_requested)
        self.save.clicked.connect(self.save_requested)
        self.summary, self.verdict = Text(), Text()
        self.scores = ValueTable(self.tr("Errors on held-out faults"))
        self.plot = ThemedPlot(name=self.tr("Errors on held-out faults"))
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
            problem = sentence(str(error))
        self.train.setText(self.tr("Train again") if model else self.tr("Train"))
        self.save.setEnabled(model is not None)
        self.scores.setVisible(model is not None)
        self.summary.say(model.summary() if model else problem, "plain" if model else "warning")
        self.verdict.say(model.verdict() if model else "")
        if model:
            self._draw(model, self.solution)

    def _draw(self, model: Model, solution: Solution) -> None:
        names = (self.tr("Network"), self.tr("v·Δt/2"), self.tr("v·Δt/2 on whole samples"))
        rows = [
            (name, *(f"{1e3 * km:.0f} m" for km in scores))
            for name, scores in zip(names, model.scores_km().values(), strict=True)
        ]
        self.scores.show_rows((self.tr("Error"), self.tr("Mean"), self.tr("95 %"), self.tr("Worst")), rows)
        palette = colours()
        looks = list(zip(names, (palette.aerial, palette.ground, palette.muted), "o+x", "●+×", strict=True))
        self.plot.addItem(pg.InfiniteLine(0, 0, pen=palette.grid))
        for errors_km, (_, colour, symbol, _) in reversed(list(zip(model.errors_km.T, looks, strict=True))):
            points = pg.ScatterPlotItem(model.held_out_km / self.unit.km, 1e3 * errors_km, symbol=symbol, size=7)
            points.setPen(None)
            points.setBrush(colour)
            self.plot.addItem(points)
        legend = [(f"{mark} {name}", colour) for name, colour, _, mark in looks]
        location, line = solution.location, solution.analysis.line
        if line and location and location.place and model.purpose.terminal in line.nodes:
            at = line.distance_km(model.purpose.terminal, location.place) / self.unit.km
            self.plot.addItem(pg.InfiniteLine(at, pen=pg.mkPen(palette.fault, style=Qt.PenStyle.DashLine)))
            legend.append((self.tr("this event"), palette.fault))
        titled(self.plot, *legend)
        bottom = self.tr("True distance, {unit} from {node}").format(unit=self.unit.name, node=model.purpose.terminal)
        self.plot.set_labels(bottom, self.tr("Error, m"))
        self.plot.enableAutoRange()
