"""A section's impedance as a relay's settings give it: the whole section's primary ohms, and an angle."""

import cmath
import math
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.line import Line, Section
from surgelab.widgets.controls import Choice, grid
from surgelab.widgets.fields import NumberField
from surgelab.widgets.locators.page import caption, offer

SEQUENCES = {"Z₁": ("r1_ohm_km", "l1_mh_km"), "Z₀": ("r0_ohm_km", "l0_mh_km")}


class LineImpedance(QWidget):
    changed = Signal(object)
    """The `Line` with what was typed."""

    def __init__(self) -> None:
        super().__init__()
        self._line: Line | None = None
        self._shown: Section | None = None
        self._ohm_per_mh = 0.0
        self.section = Choice(tr("Section"))
        self.section.chosen.connect(self._fill)
        self.fields: dict[str, tuple[NumberField, NumberField]] = {}
        layout = grid(4)
        layout.addWidget(self.section, 0, 0)
        tip = tr("Of the whole section, in primary ohms: secondary ohms × voltage ratio / current ratio.")
        for at, symbol in enumerate(SEQUENCES):
            magnitude = NumberField(symbol, "Ω", tip, tr("primary"))
            angle = NumberField(tr("Angle of {symbol}", symbol=symbol), "°", placeholder=tr("angle"))
            self.fields[symbol] = magnitude, angle
            layout.addWidget(caption(tr("Line {symbol}", symbol=symbol)), at, 1)
            for place, field in enumerate((magnitude, angle), 2):
                field.entered.connect(partial(self._apply, symbol))
                layout.addWidget(field, at, place)
                layout.setColumnStretch(place, 1)
        self.setLayout(layout)

    def show_line(self, line: Line | None, rated_hz: float) -> None:
        """Sections with phase matrices are left to the line editor."""
        names = [section.name for section in line.sections if section.x_ohm_km is None] if line else []
        self._line, self._ohm_per_mh = line, 2e-3 * math.pi * rated_hz
        self.setVisible(bool(names))
        if line and names:
            offer(self.section, names)
            self.section.setVisible(len(line.sections) > 1)
            self._fill()

    def _fill(self) -> None:
        assert self._line
        before, section = self._shown, self._line.section(self.section.value)
        self._shown = section
        for symbol, keys in SEQUENCES.items():
            ohm_km, mh_km = (getattr(section, key) for key in keys)
            magnitude, angle = self.fields[symbol]
            if ohm_km is not None and mh_km is not None:
                whole = complex(ohm_km, mh_km * self._ohm_per_mh) * section.length_km
                magnitude.set_value(float(f"{abs(whole):.5g}"))
                angle.set_value(round(math.degrees(cmath.phase(whole)), 2))
            # A magnitude that still waits for its angle stays.
            elif before is None or before.name != section.name or getattr(before, keys[1]) is not None:
                magnitude.set_value(None)
                angle.set_value(None)

    def _apply(self, symbol: str, _: object) -> None:
        magnitude, angle = (field.value for field in self.fields[symbol])
        if self._line is None or self._shown is None or magnitude is None or angle is None:
            return
        ohm_km = cmath.rect(magnitude / self._shown.length_km, math.radians(min(angle, 90.0)))
        resistance, inductance = SEQUENCES[symbol]
        values: dict[str, Any] = {resistance: ohm_km.real, inductance: ohm_km.imag / self._ohm_per_mh}
        self._shown = typed = replace(self._shown, **values)
        sections = tuple(typed if section.name == typed.name else section for section in self._line.sections)
        self._line = replace(self._line, sections=sections)
        self.changed.emit(self._line)
