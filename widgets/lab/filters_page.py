"""The filter explorer: a detector's answer to a step, a ramp, each frequency and the simulated record."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QGridLayout, QWidget

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.responses import FilterResponse, filter_responses, record_response
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError, UnsuitedError
from surgelab.widgets.controls import Text, column
from surgelab.widgets.lab.scenario_form import FILTER_VALUES, ScenarioForm
from surgelab.widgets.plots import painting
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours

FLOOR_DB = -100
MAX_DOTS = 90
MAX_BOLD_POINTS = 1200


class ResponsePlot(ThemedPlot):
    """The filter's input in grey, its output in colour, and the output before the last change as a dashed ghost."""

    def __init__(self, name: str, bottom: str, left: str = "") -> None:
        super().__init__(name=name)
        self.response: FilterResponse | None = None
        self._ghost: FilterResponse | None = None
        self.set_labels(bottom, left)
        self.plotItem.showGrid(y=True, alpha=0.15)
        self.theme_changed.connect(self._draw)

    def show_response(self, response: FilterResponse | None, remember: bool) -> None:
        old = self.response
        if not remember:
            self._ghost = None
        elif old and response and not np.array_equal(old.output, response.output):
            self._ghost = old
        self.response = response
        self._draw()

    def _draw(self) -> None:
        self.plotItem.clear()
        if (response := self.response) is None:
            return
        theme = colours()
        if response.input is not None:
            self._add(*response.input, pen=pg.mkPen(painting.tint(theme.muted, 0.6)))
        if self._ghost:
            ghost = pg.PlotDataItem(
                self._ghost.xs, self._ghost.output, pen=pg.mkPen(theme.ground, style=painting.DASHED)
            )
            self.addItem(ghost, ignoreBounds=True)
        dots = {"symbol": "o", "symbolSize": 4, "symbolPen": None, "symbolBrush": theme.aerial}
        few = len(response.xs) <= MAX_DOTS
        self._add(
            response.xs,
            response.output,
            pen=pg.mkPen(theme.aerial, width=2 if len(response.xs) <= MAX_BOLD_POINTS else 1),
            **dots if few else {},
        )

    def _add(self, xs: Floats, ys: Floats, **style: object) -> None:
        self.plotItem.plot(xs, ys, antialias=True, **style)


class FiltersPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.form = ScenarioForm([("", ("detector", *FILTER_VALUES))], across=True)
        self.note = Text(tone="muted")
        self.step = ResponsePlot(tr("Step response"), "µs")
        self.ramp = ResponsePlot(tr("Ramp response"), "µs")
        self.gain = ResponsePlot(tr("Frequency response"), "Hz", "dB")
        self.record = ResponsePlot(tr("The record, filtered"), tr("µs after the first front"))
        self.gain.plotItem.setLogMode(x=True)
        self.gain.plotItem.setYRange(FLOOR_DB, 10, padding=0)
        decades = enumerate(("10", "100", "1 k", "10 k", "100 k", "1 M", "10 M"), 1)
        self.gain.plotItem.getAxis("bottom").setTicks([list(decades), []])
        self._record_title = Text(bold=True)
        policy = self.record.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.record.setSizePolicy(policy)
        grid = QGridLayout()
        grid.setSpacing(4)
        for k, (title, plot) in enumerate(
            (
                (Text(tr("A step of 1"), bold=True), self.step),
                (Text(tr("A ramp of 1 in 100 µs"), bold=True), self.ramp),
                (Text(tr("Gain at each frequency"), bold=True), self.gain),
                (self._record_title, self.record),
            )
        ):
            grid.addLayout(column(title, plot, spacing=2), *divmod(k, 2))
            grid.setColumnStretch(k % 2, 1)
            grid.setRowStretch(k // 2, 1)
        layout = column(self.form, self.note, grid, margin=6)
        layout.setStretchFactor(grid, 1)
        self.setLayout(layout)
        self._shown: tuple[DetectorSettings, float] | None = None

    def forget(self) -> None:
        """The next responses have nothing to be compared with."""
        self._shown = None

    def show_filter(self, scenario: Scenario) -> None:
        earlier, self._shown = self._shown, (scenario.filter, scenario.rate_hz)
        if earlier == self._shown:
            return
        responses: tuple[FilterResponse | None, ...] = (None, None, None)
        try:
            responses = filter_responses(scenario.filter, scenario.rate_hz)
            self.note.say(
                tr("Grey goes in; blue comes out, its delay removed. Dashed: before your last change."), "muted"
            )
        except InputError as error:
            self.note.say(render(error.message), "muted" if isinstance(error, UnsuitedError) else "warning")
        for plot, response in zip((self.step, self.ramp, self.gain), responses, strict=True):
            plot.show_response(response, remember=earlier is not None)

    def show_run(self, run: Run | None) -> None:
        """None keeps the record out of sight, as the way it is framed would give a hidden fault away."""
        self.record.setVisible(run is not None)
        if run is None:
            self._record_title.setText(tr("The record is on the Signals tab"))
            return
        signals = run.solution.signals[0]
        title = tr("The record at {name} ({unit})", name=signals.name, unit=signals.phases.unit)
        self._record_title.setText(title)
        self.record.show_response(record_response(run, signals), remember=False)
