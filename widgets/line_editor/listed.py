"""A section's impedances as utilities list them: for its whole length, in primary or secondary ohms or per unit."""

import cmath
import math
from typing import Any

from PySide6.QtWidgets import QDialog, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.impedances import (
    USUAL_BASE_MVA,
    constants_of,
    ohm_per_secondary_ohm,
    ohm_per_unit,
    whole_ohm,
)
from surgelab.widgets.controls import Choice, Text, column, dialog_buttons, grid
from surgelab.widgets.fields import NumberField, finish_typing
from surgelab.widgets.line_editor.draft import Draft
from surgelab.widgets.line_editor.equipment import RatioField
from surgelab.widgets.panels.panel import form

SUBSCRIPTS = {"1": "₁", "0": "₀"}


class ListedImpedanceDialog(QDialog):
    def __init__(self, draft: Draft, index: int, parent: QWidget) -> None:
        super().__init__(parent)
        self._section = section = draft.sections[index]
        self.setWindowTitle(tr("Impedances of the whole of {section}", section=section.name))
        units = ((tr("Primary ohms"), "primary"), (tr("Secondary ohms"), "secondary"), (tr("Per unit"), "pu"))
        self.unit = Choice(tr("Given in"), (*units, (tr("Per cent"), "percent")))
        self.parts = Choice(tr("Given as"), ((tr("Magnitude and angle"), "polar"), (tr("R and X"), "rectangular")))
        self.frequency = NumberField(tr("Frequency"), "Hz")
        self.voltage_ratio, self.current_ratio = RatioField(tr("VT ratio")), RatioField(tr("CT ratio"))
        self.voltage, self.base = NumberField(tr("Base voltage"), "kV"), NumberField(tr("Base power"), "MVA")
        end = draft.terminal(section.from_node)
        bases = (self.frequency, self.voltage_ratio, self.current_ratio, self.voltage, self.base)
        known = (draft.frequency_hz or None, end.voltage_ratio, end.current_ratio, draft.voltage_kv, USUAL_BASE_MVA)
        for field, value in zip(bases, known, strict=True):
            field.set_value(value)
        self._form = form(*((part.accessibleName(), part) for part in (self.unit, self.parts, *bases)))
        self.fields = {sequence: (NumberField(""), NumberField("")) for sequence in SUBSCRIPTS}
        table = grid(4)
        for at, (sequence, (first, second)) in enumerate(self.fields.items()):
            for place, part in enumerate((Text(f"Z{SUBSCRIPTS[sequence]}"), first, second)):
                table.addWidget(part, at, place)
            if draft.frequency_hz and (ohm := whole_ohm(section, sequence, draft.frequency_hz)):
                first.set_value(float(f"{abs(ohm):.6g}"))
                second.set_value(round(math.degrees(cmath.phase(ohm)), 3))
        self._shown = {field: field.value for pair in self.fields.values() for field in pair}
        self.problem = Text(tone="warning")
        self.setLayout(column(self._form, table, self.problem, None, dialog_buttons(self), spacing=8, margin=14))
        self.resize(400, 0)
        for choice in (self.unit, self.parts):
            choice.chosen.connect(self._change_form)
        self._label()

    def constants(self) -> dict[str, Any]:
        """The section's fields. Raises ValueError, with a message for the user."""
        if not self.frequency.value:
            raise ValueError(tr("Type the frequency."))
        constants: dict[str, Any] = {}
        for sequence, (first, second) in self.fields.items():
            if (first.value is None) != (second.value is None):
                raise ValueError(tr("Type both parts of an impedance, or neither."))
            if first.value is not None:
                ohm = self._impedance(first.value, second.value) * self._primary_ohm_per_unit()
                constants |= constants_of(ohm, sequence, self._section.length_km, self.frequency.value)
        return constants

    def accept(self) -> None:
        try:
            if finish_typing(self):
                self.constants()
                super().accept()
        except ValueError as error:
            self.problem.say(str(error))

    def _impedance(self, first: float, second: float) -> complex:
        if self.parts.value == "rectangular":
            return complex(first, second)
        if not 2 < second <= 90:
            raise ValueError(tr("Type the angles in degrees, from 2 to 90."))
        return cmath.rect(first, math.radians(second))

    def _primary_ohm_per_unit(self) -> float:
        if self.unit.value == "primary":
            return 1.0
        if self.unit.value == "secondary":
            if not (self.voltage_ratio.value and self.current_ratio.value):
                raise ValueError(tr("Secondary ohms need both ratios."))
            return ohm_per_secondary_ohm(self.voltage_ratio.value, self.current_ratio.value)
        if not (self.voltage.value and self.base.value):
            raise ValueError(tr("Type the base voltage and power."))
        return ohm_per_unit(self.voltage.value, self.base.value) / (100 if self.unit.value == "percent" else 1)

    def _change_form(self) -> None:
        """The section's present values were shown as primary ohms and degrees, and would be wrong in any other form."""
        finish_typing(self)
        if all(field.value == value for field, value in self._shown.items()):
            for field in self._shown:
                field.set_value(None)
        self._label()

    def _label(self) -> None:
        unit, polar = self.unit.value, self.parts.value == "polar"
        for ratio in (self.voltage_ratio, self.current_ratio):
            self._form.setRowVisible(ratio, unit == "secondary")
        for base in (self.voltage, self.base):
            self._form.setRowVisible(base, unit in ("pu", "percent"))
        symbol = {"pu": tr("pu"), "percent": "%"}.get(unit, "Ω")
        names = (tr("magnitude"), tr("angle")) if polar else ("R", "X")
        for sequence, pair in self.fields.items():
            for field, name, shown in zip(pair, names, (symbol, "°" if polar else symbol), strict=True):
                field.setPlaceholderText(name)
                field.setAccessibleName(f"Z{SUBSCRIPTS[sequence]}, {name}")
                field.set_unit(shown)
