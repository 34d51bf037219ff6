"""The line: its diagram with the fault on it, and the length that is all a plain line needs."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox

from surgelab.algorithms.display.episodes import surge_place
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.header_line import line_at_length
from surgelab.algorithms.model.line import LIGHT_KM_S, Line, plain_line
from surgelab.algorithms.model.placement import sites
from surgelab.algorithms.signals.poles import is_direct_current, with_dc_recognised
from surgelab.widgets.controls import ShortText, Text, column, heading, link, plain_tip
from surgelab.widgets.diagram import LineDiagram
from surgelab.widgets.fields import NumberField
from surgelab.widgets.panels.panel import Panel, form


class LinePanel(Panel):
    load_wanted = Signal()
    editor_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.name = ShortText()
        self.diagram = LineDiagram()
        tip = tr("The conductor's length between the two ends. An error in it moves the answer by half as much.")
        self.length = NumberField(tr("Line length"), "km", tip, tr("type it here"), optional=False)
        self.length.entered.connect(self._set_length)
        self.direct = QCheckBox(tr("HVDC line"))
        self.direct.setToolTip(plain_tip(tr("The records are of a direct-current line's poles, not of three phases.")))
        self.direct.clicked.connect(self._set_direct)
        self.speed, self.origin = Text(tone="muted"), Text(tone="accent", scale=0.95)
        self.load = link(tr("Load…"), tr("Read the line from a line file."), self.load_wanted.emit)
        self.edit = link(tr("Edit…"), tr("Sections, tees, cables and speeds."), self.editor_wanted.emit)
        self._form = form((tr("Length"), self.length), ("", self.direct))
        title = heading(tr("Line"), self.load, self.edit)
        self.setLayout(column(title, self.name, self.origin, self.diagram, self._form, self.speed, spacing=3))

    def refresh(self) -> None:
        line, location = with_dc_recognised(self.analysis).line, self.location
        plain = len(line.sections) == 1 if line else len(sites(self.analysis)) == 2
        self.name.say(line.name if line else "")
        self.name.setToolTip(plain_tip(self.name.text()))
        self.origin.say(render(line.origin.text) if line and line.origin else "")
        self.diagram.setVisible(line is not None)
        self.diagram.set_unit(self.unit)
        self.diagram.show_line(line, (terminal.name for terminal in self.analysis.terminals if terminal.enabled))
        if location and location.on_line:
            self.diagram.show_fault(location.place, (rival.place for rival in location.candidates))
        else:
            self.diagram.show_fault(None)
        self.diagram.show_surge(surge_place(location))
        self._form.setRowVisible(self.length, plain)
        self._form.setRowVisible(self.direct, bool(line and not line.frequency_hz))
        self.direct.setChecked(bool(line and line.is_dc))
        self.direct.setEnabled(not is_direct_current(None, self.analysis.terminals))
        self.length.set_unit(self.unit.name)
        self.length.set_value(line.length_km / self.unit.km if line else None)
        if line:
            # A closing's speed is only on offer.
            refined_km_s = location.speed_km_s if location and location.episode_kind != "switching" else None
            capacitors = (
                tr("Series capacitor at {node}: {ohm:.3g} Ω", node=end.name, ohm=end.series_capacitor_ohm)
                for end in line.terminals
                if end.series_capacitor_ohm
            )
            self.speed.say("\n".join((self._speeds(line, refined_km_s), *capacitors)))
        else:
            self.speed.say("" if plain else tr("Three or more ends: load a line file, or choose Edit."))

    def _speeds(self, line: Line, refined_km_s: float | None) -> str:
        if refined_km_s:
            return tr("Wave speed {speed:.4f} c, from the reflections", speed=refined_km_s / LIGHT_KM_S)
        fractions = sorted({round(section.speed_km_s() / LIGHT_KM_S, 4) for section in line.sections})
        speeds = " – ".join(dict.fromkeys(language().number(f"{fractions[k]:.4f}") for k in (0, -1)))
        if (count := len(line.measured_speeds)) > 1 and all(section.v1_km_s for section in line.sections):
            return tr("Wave speed {speeds} c, from {count} events", speeds=speeds, count=count)
        if all(section.v1_km_s for section in line.sections):
            return tr("Wave speed {speeds} c", speeds=speeds)
        return tr("Wave speed {speeds} c, assumed", speeds=speeds)

    def _set_direct(self, ticked: bool) -> None:
        if line := self.analysis.line:
            line = replace(line, frequency_hz=0.0 if ticked else None)
            self.edited.emit(replace(self.analysis, line=line), tr("kind of line"))

    def _set_length(self, length: float) -> None:
        if line := self.analysis.line:
            line = line_at_length(line, length * self.unit.km)
        else:
            line = plain_line(length * self.unit.km, *sites(self.analysis))
        self.edited.emit(replace(self.analysis, line=line), tr("line length"))
