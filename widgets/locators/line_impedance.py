"""A section's impedance as a relay's settings give it: the whole section's primary ohms, and an angle."""

import cmath
import math
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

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
        self.section = Choice(self.tr("Section"))
        self.section.chosen.connect(self._fill)
        self.fields: dict[str, tuple[NumberField, NumberField]] = {}
        layout = grid(4)
        layout.addWidget(self.section, 0, 0)
        tip = self.tr("Of the whole section, in primary ohms: secondary ohms × voltage ratio / current ratio.")
        for at, symbol in enumerate(SEQUENCES):
            size = NumberField(symbol, "Ω", tip, self.tr("primary"))
            angle = NumberField(self.tr("Angle of {symbol}").format(symbol=symbol), "°", placeholder=self.tr("angle"))
            self.fields[symbol] = size, angle
            layout.addWidget(caption(self.tr("Line {symbol}").format(symbol=symbol)), at, 1)
            for place, field in enumerate((size, angle), 2):
                field.entered.connect(partial(self._take, symbol))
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
            size, angle = self.fields[symbol]
            if ohm_km is not None and mh_km is not None:
                whole = complex(ohm_km, mh_km * self._ohm_per_mh) * section.length_km
                size.set_value(float(f"{abs(whole):.5g}"))
                angle.set_value(round(math.degrees(cmath.phase(whole)), 2))
            # A size that still waits for its angle stays.
            elif before is None or before.name != section.name or getattr(before, keys[1]) is not None:
                size.set_value(None)
                angle.set_value(None)

    def _take(self, symbol: str, _: object) -> None:
        size, angle = (field.value for field in self.fields[symbol])
        if self._line is None or self._shown is None or size is None or angle is None:
            return
        ohm_km = cmath.rect(size / self._shown.length_km, math.radians(min(angle, 90.0)))
        values: dict[str, Any] = dict(
            zip(SEQUENCES[symbol], (ohm_km.real, ohm_km.imag / self._ohm_per_mh), strict=True)
        )
        self._shown = typed = replace(self._shown, **values)
        self._line = replace(
            self._line, sections=tuple(typed if s.name == typed.name else s for s in self._line.sections)
        )
        self.changed.emit(self._line)
