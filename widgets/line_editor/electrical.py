"""Each section's electrical data: sequence values, or phase matrices."""

import math
from functools import partial
from typing import Any

from PySide6.QtWidgets import QDialog, QLayout, QWidget

from surgelab.algorithms.display.line_constants import MATRICES, SEQUENCE
from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.line import Section
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.widgets.controls import Text, column, dialog_buttons, grid, link
from surgelab.widgets.fields import NumberField, finish_typing
from surgelab.widgets.line_editor.draft import Draft
from surgelab.widgets.line_editor.listed import ListedImpedanceDialog
from surgelab.widgets.line_editor.sheet import Sheet


class ElectricalSheet(Sheet):
    def __init__(self, draft: Draft) -> None:
        titles = [(tr("Section"), 0), *((symbol, 1) for symbol, _ in SEQUENCE.values()), ("", 0), ("", 0)]
        hint = tr("Optional. The impedance methods and the simulator need them; travelling waves do not.")
        super().__init__(draft, titles, hint)

    def make_row(self, index: int) -> dict[str, Any]:
        fields: dict[str, Any] = {"name": Text()}
        fields["name"].setWordWrap(False)
        for key, (symbol, _) in SEQUENCE.items():
            fields[key] = NumberField(symbol)
            if key.startswith("r"):
                fields[key].above = -math.ulp(0.0)
            fields[key].entered.connect(partial(self._set, index, key))
        tip = tr("Z₁ and Z₀ of the whole section: in primary or secondary ohms, or per unit.")
        fields["listed"] = link(tr("As listed…"), tip, partial(self._open_listed, index))
        fields["matrices"] = link("", tr("3×3 phase matrices."), partial(self._open_matrices, index))
        return fields

    def show_row(self, index: int) -> None:
        fields, section, unit = self.rows[index], self.draft.sections[index], self.draft.unit
        fields["name"].setText(section.name)
        for key, (_, symbol) in SEQUENCE.items():
            per_km = getattr(section, key)
            fields[key].set_unit(f"{symbol}/{unit.name}")
            fields[key].set_value(per_km and per_km * unit.km)
        fields["listed"].setEnabled(section.length_km > 0 and self.draft.frequency_hz != 0)
        given = any(getattr(section, key) for key in MATRICES)
        fields["matrices"].setText(tr("Matrices ✓") if given else tr("Matrices…"))

    def _set(self, index: int, key: str, value: float | None) -> None:
        self.change_section(index, **{key: value and value / self.draft.unit.km})

    def _open_listed(self, index: int) -> None:
        finish_typing(self)
        dialog = ListedImpedanceDialog(self.draft, index, self)

        def take() -> None:
            self.draft.frequency_hz = dialog.frequency.value
            self.change_section(index, **dialog.constants())

        dialog.accepted.connect(take)
        dialog.open()

    def _open_matrices(self, index: int) -> None:
        dialog = MatrixDialog(self.draft.sections[index], self.draft.unit, self)
        dialog.accepted.connect(lambda: self.change_section(index, **dialog.matrices()))
        dialog.open()


class MatrixDialog(QDialog):
    def __init__(self, section: Section, unit: DistanceUnit, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Phase matrices of {section}", section=section.name))
        self._unit = unit
        self.cells: dict[str, list[list[NumberField]]] = {}
        parts: list[QWidget | QLayout] = []
        for key, (symbol, unit_name) in MATRICES.items():
            self.cells[key] = [[NumberField(f"{symbol} {a}{b}", placeholder=a + b) for b in "abc"] for a in "abc"]
            matrix, table = getattr(section, key), grid(4)
            for i, cells in enumerate(self.cells[key]):
                for j, cell in enumerate(cells):
                    cell.above = -math.inf
                    cell.set_value(matrix[i][j] * unit.km if matrix else None)
                    # The matrices are symmetric, so each mutual term is typed once.
                    cell.entered.connect(self.cells[key][j][i].set_value)
                    table.addWidget(cell, i, j)
            parts += [Text(f"{symbol}, {unit_name}/{unit.name}", bold=True), table]
        self.problem = Text(tone="warning")
        self.setLayout(column(*parts, self.problem, dialog_buttons(self), margin=14))

    def matrices(self) -> dict[str, Any]:
        """Per kilometre, by the section's field."""
        return {
            key: tuple(tuple((cell.value or 0.0) / self._unit.km for cell in cells) for cells in rows)
            if rows[0][0].value is not None
            else None
            for key, rows in self.cells.items()
        }

    def accept(self) -> None:
        if not finish_typing(self):
            return
        if any(len({cell.value is None for cells in rows for cell in cells}) > 1 for rows in self.cells.values()):
            self.problem.say(tr("Fill in all of a matrix, or none of it."))
        else:
            super().accept()
