"""Typing in a terminal's distance zones."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QDialog, QWidget

from surgelab.algorithms.display.relay.ends import RelayEnd
from surgelab.algorithms.display.relay.loci import next_zones, stated_zones, zones_of
from surgelab.algorithms.display.relay.view_settings import view_settings, with_view_settings
from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.header import ZoneSetting
from surgelab.widgets.controls import Choice, Scroller, Text, column, dialog_buttons, empty, grid, link, row
from surgelab.widgets.fields import NumberField, finish_typing

ZONE_NUMBERS = range(1, 7)


class ZonesDialog(QDialog):
    def __init__(self, parent: QWidget, analysis: Analysis, end: RelayEnd) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Zones at {node}", node=end.name))
        self._end, self._line, self._stated = end, analysis.line, stated_zones(analysis, end)
        self.zones = list(zones_of(analysis, end))
        self.rows: list[dict[str, Any]] = []
        self._secondary = end.unit("voltage", secondary=True).gain / end.unit("current", secondary=True).gain
        self.side = Choice(tr("Units"), [(tr("Primary ohms"), False), (tr("Secondary ohms"), True)])
        self.side.setMinimumContentsLength(18)
        self.side.setEnabled(self._secondary != 1)
        self.side.chosen.connect(self._fill)
        self.add = link(tr("Add a zone"), tr("For the ground loops and for the phase loops."), self._add)
        tip = tr("Back to the zones in the record's header.")
        self.restore = link(tr("The relay's settings"), tip, partial(self._show, list(self._stated)))
        self.restore.setVisible(bool(self._stated))
        self._grid, sheet = grid(4), Scroller()
        sheet.hold(column(self._grid, None))
        hint = tr("The reach lies along the line's angle. A resistive reach makes a quadrilateral of the mho circle.")
        tools = row(self.add, self.restore, None, self.side)
        self.setLayout(column(tools, sheet, Text(hint, "muted"), dialog_buttons(self), spacing=8, margin=10))
        self.resize(108 * self.fontMetrics().averageCharWidth(), 28 * self.fontMetrics().height())
        self._fill()

    def accept(self) -> None:
        if finish_typing(self):
            super().accept()

    def applied(self, analysis: Analysis) -> Analysis:
        choices = view_settings(analysis)
        zones = {name: own for name, own in choices.zones.items() if name != self._end.name}
        if tuple(self.zones) != self._stated:
            zones[self._end.name] = tuple(self.zones)
        return analysis if zones == choices.zones else with_view_settings(analysis, replace(choices, zones=zones))

    def _add(self) -> None:
        finish_typing(self)
        self._show([*self.zones, *next_zones(self.zones, self._line, self._end)])

    def _remove(self, index: int) -> None:
        finish_typing(self)
        self._show(self.zones[:index] + self.zones[index + 1 :])

    def _show(self, zones: list[ZoneSetting]) -> None:
        self.zones = list(zones)
        self._fill()

    def _fill(self) -> None:
        for fields in self.rows:
            for field in fields.values():
                field.blockSignals(True)
        empty(self._grid)
        for place, title in enumerate((tr("Zone"), tr("Loops"), tr("Direction"), tr("Reach"), tr("Resistive reach"))):
            self._grid.addWidget(Text(title, "muted"), 0, place)
            self._grid.setColumnStretch(place, 2 if place else 1)
        self.rows = [self._row(index, zone) for index, zone in enumerate(self.zones)]
        for index, fields in enumerate(self.rows, 1):
            for place, field in enumerate(fields.values()):
                self._grid.addWidget(field, index, place)

    def _row(self, index: int, zone: ZoneSetting) -> dict[str, Any]:
        gain = self._secondary if self.side.value else 1.0
        choices = {
            "number": Choice(tr("Zone"), ((f"Z{n}", n) for n in sorted({*ZONE_NUMBERS, zone.number}))),
            "loops": Choice(tr("Loops"), [(tr("Ground"), "ground"), (tr("Phase"), "phase")]),
            "reverse": Choice(tr("Direction"), [(tr("Forward"), False), (tr("Reverse"), True)]),
        }
        ohms = {
            "reach_ohm": NumberField(tr("Reach"), "Ω", optional=False),
            "resistive_reach_ohm": NumberField(tr("Resistive reach"), "Ω", placeholder=tr("mho")),
        }
        for key, choice in choices.items():
            choice.set_value(getattr(zone, key))
            choice.chosen.connect(partial(self._set, index, key))
        for key, field in ohms.items():
            field.set_value(None if (ohm := getattr(zone, key)) is None else float(f"{ohm * gain:.5g}"))
            field.entered.connect(lambda ohm, key=key: self._set(index, key, ohm and ohm / gain))
        return {**choices, **ohms, "remove": link("✕", tr("Remove this zone"), partial(self._remove, index))}

    def _set(self, index: int, key: str, value: Any) -> None:
        self.zones[index] = replace(self.zones[index], **{key: value})
