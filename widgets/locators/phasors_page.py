"""The Phasors tab: a terminal's phasor diagram, its currents, and the distance against time."""

from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt

from surgelab.algorithms.display.phasor_study import PhasorStudy
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.registry import FEEDER_FORM, IMPEDANCE_FORM, method_traits
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.model.options import Option
from surgelab.algorithms.model.routes import describe_place
from surgelab.algorithms.signals.phasors.aligned import polar
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import Measurement, Meter
from surgelab.algorithms.signals.phasors.rotation import rotation_of, sequences
from surgelab.widgets.controls import Choice, Text, column, link, row
from surgelab.widgets.locators.line_impedance import LineImpedance
from surgelab.widgets.locators.page import Page, ValueTable, caption, clear_except, fault_marker, offer
from surgelab.widgets.locators.phasor_diagram import PhasorDiagram
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.plots.painting import tint
from surgelab.widgets.theme import colours

AXIS_PX = 62


class StudyPage(Page):
    """A tab that draws a study, which is worked out off the interface thread."""

    def __init__(self) -> None:
        super().__init__()
        self.study = PhasorStudy()
        self.form = Choice(render(IMPEDANCE_FORM.label), tip=render(IMPEDANCE_FORM.tip))
        self.form.chosen.connect(self._choose_form)
        self.verdict = Text()

    def redraw(self) -> None:
        if self.solution is None:
            return
        self.form.set_items((render(label), name) for name, label in self._form_option().labels().items())
        self.form.set_value(self._form_option().value_in(self.solution.analysis.settings))
        refusal = self.study.refusal
        self.verdict.say(render(refusal or self._answer(), self.unit), "warning" if refusal else "plain")

    def _answer(self) -> str:
        location, phasors = self.study.location, self.study.aligned
        if location is None or phasors is None or location.place is None:
            return location.reason if location else ""
        place, bound = describe_place(phasors.network.line, location.place), Distance(location.uncertainty_km or 0.0)
        text = Message("By phasors: {place}, ± {bound}, {kind}", place=place, bound=bound, kind=location.fault_type)
        return text if location.status == "located" else Message("{answer} (in doubt)", answer=text)

    def _form_option(self) -> Option:
        return FEEDER_FORM if method_traits(self.study.method).on_feeder else IMPEDANCE_FORM

    def _choose_form(self, form: str) -> None:
        self.set_settings(tr("form"), False, **{self._form_option().key: form})


class PhasorsPage(StudyPage):
    def __init__(self) -> None:
        super().__init__()
        self.terminal = self.terminal_choice()
        states = ((tr("Fault"), "during"), (tr("Load"), "before"), (tr("Fault − load"), "change"))
        self.state = Choice(tr("Phasors shown"), states)
        self.components = Choice(tr("Components"), ((tr("Phases"), False), (tr("Sequences"), True)))
        for choice in (self.state, self.components):
            choice.chosen.connect(self.redraw)
        tip = tr("Puts the window back in the stretch where the fault is steady.")
        self.reset = link(tr("Automatic window"), tip, lambda: self._set_window(None, False))
        self.diagram, self.table = PhasorDiagram(), ValueTable(tr("Phasors"))
        self.currents = ThemedPlot(name=tr("Currents"))
        self.track = ThemedPlot(name=tr("Distance against time"))
        self.track.setXLink(self.currents)
        self.windows = [self._window(), self._window()]
        self._framed: object = None
        for plot in (self.currents, self.track):
            plot.getAxis("left").setWidth(AXIS_PX)
            plot.setMinimumHeight(100)
        self.impedance = LineImpedance()
        self.impedance.changed.connect(self._set_line)
        shown, form = row(self.terminal, self.state, self.components), row(caption(tr("Form")), self.form)
        beside = column(shown, self.table, form, self.impedance, None)
        top = row(self.diagram, beside)
        top.setStretch(0, 4)
        top.setStretch(1, 5)
        layout = column(top, row(self.verdict, self.reset), self.currents, self.track, spacing=4, margin=6)
        for index, stretch in ((0, 5), (2, 3), (3, 4)):
            layout.setStretch(index, stretch)
        self.setLayout(layout)

    def redraw(self) -> None:
        super().redraw()
        measurement = self.study.measurement
        for plot in (self.diagram, self.currents, self.track):
            clear_except(plot, *self.windows)
        for window in self.windows:
            window.setVisible(bool(measurement and measurement.disturbed))
        if self.solution is None or measurement is None:
            self.table.clear()
            self.impedance.hide()
            return
        self.impedance.show_line(self.solution.analysis.line, measurement.rated_hz)
        self.reset.setVisible(self.solution.analysis.settings.phasor_window_s is not None)
        taken = [meter.name for meter in measurement.meters]
        meter = measurement.meter(offer(self.terminal, [s.name for s in self.solution.signals if s.name in taken]))
        self._draw_phasors(meter)
        self._draw_currents(measurement, meter)
        self._draw_track()
        start_ms = 1e3 * measurement.window_s
        for plot, window in zip((self.currents, self.track), self.windows, strict=True):
            if window not in plot.plotItem.items:
                plot.addItem(window, ignoreBounds=True)
            window.setBrush(tint(colours().cursor, 0.14))
            window.setHoverBrush(tint(colours().cursor, 0.26))
            for edge in window.lines:
                edge.setPen(colours().cursor)
            if not window.moving:
                with QSignalBlocker(window):
                    window.setRegion((start_ms, start_ms + 1e3 * measurement.cycles / measurement.frequency_hz))

    def _draw_phasors(self, meter: Meter) -> None:
        load, fault = meter.before.phasors, meter.during.phasors
        states = np.array([load, fault, fault - load]) * np.exp(-1j * np.angle(load[0]))
        if self.components.value:
            states = sequences(states.reshape(3, 2, 3), rotation_of(load[VOLTAGES])).reshape(3, 6)
        names = [kind + part for kind in "VI" for part in ("₀₁₂" if self.components.value else "abc")]
        self.diagram.show_phasors(states[("before", "during", "change").index(self.state.value)], names)
        second, heading = (2, tr("Fault − load")) if self.state.value == "change" else (0, tr("Load"))
        shown, units = (states[[1, second]] / np.repeat([1e3, 1], 3)).T, ["kV"] * 3 + ["A"] * 3
        rows = [(name, *(render(polar(value, units[k])) for value in shown[k])) for k, name in enumerate(names)]
        self.table.show_rows((tr("RMS"), tr("Fault"), heading), rows)

    def _draw_currents(self, measurement: Measurement, meter: Meter) -> None:
        waves, cycle_s = meter.waves, 1 / measurement.frequency_hz
        times_ms = 1e3 * (waves.start_s + np.arange(waves.values.shape[1]) / waves.rate_hz - meter.onset_s)
        near = (times_ms > -1e4 * cycle_s) & (times_ms < 4e4 * cycle_s)
        for values, colour in zip(waves.values[CURRENTS], colours().phases, strict=True):
            self.currents.plot(times_ms[near], values[near], pen=colour, antialias=True)
        self.currents.set_labels("", tr("Current, A"))
        if self._framed != (framed := (measurement.steady_s, meter.name, meter.onset_s)):
            self._framed = framed
            last_ms = min(times_ms[-1], 1e3 * (measurement.steady_s[1] + 2 * cycle_s))
            first_ms = max(times_ms[0], -2e3 * cycle_s) if measurement.disturbed else times_ms[near][0]
            self.currents.setXRange(first_ms, last_ms, padding=0.01)
            self.currents.enableAutoRange(axis="y")

    def _draw_track(self) -> None:
        track, location, phasors = self.study.track, self.study.location, self.study.aligned
        left = tr("{unit} from {node}", unit=self.unit.name, node=track.origin) if track else ""
        self.track.set_labels(tr("ms after the inception. Drag the shaded window."), left)
        if track is None or location is None or phasors is None:
            return
        times_ms, values, colour = 1e3 * track.times_s, track.distances_km / self.unit.km, colours().aerial
        known = np.isfinite(values)
        self.track.plot(times_ms, values, pen=colour, connect="finite", antialias=True)
        self.track.addItem(pg.ScatterPlotItem(times_ms[known], values[known], size=4, pen=None, brush=colour))
        if location.place and known.any():
            answer = phasors.network.line.distance_km(track.origin, location.place) / self.unit.km
            self.track.addItem(fault_marker(answer, 0))
            # The first and last windows straddle a change, and would flatten the rest.
            low, high = np.quantile(values[known], [0.15, 0.85])
            margin = max(high - low, phasors.network.line.length_km / self.unit.km / 100)
            self.track.setYRange(min(low - 2 * margin, answer), max(high + 2 * margin, answer))

    def _window(self) -> pg.LinearRegionItem:
        window = pg.LinearRegionItem()
        window.setCursor(Qt.CursorShape.SizeHorCursor)
        for edge in window.lines:
            edge.setMovable(False)
        window.sigRegionChanged.connect(lambda item: self._set_window(item.getRegion()[0] / 1e3, True))
        window.sigRegionChangeFinished.connect(lambda item: self._set_window(item.getRegion()[0] / 1e3, False))
        return window

    def _set_line(self, line: Line) -> None:
        self.edited.emit(lambda analysis: replace(analysis, line=line), tr("line impedance"), False)

    def _set_window(self, start_s: float | None, dragging: bool) -> None:
        start_s = None if start_s is None else max(float(start_s), 0.0)
        self.set_settings(tr("phasor window"), dragging, phasor_window_s=start_s)
