"""The nodes: their names, stations, neighbouring lines and recorder delays."""

import math
import re
from functools import partial
from typing import Any

from surgelab.algorithms.display.text import language, tr
from surgelab.widgets.fields import Field, NumberField
from surgelab.widgets.line_editor.draft import Draft
from surgelab.widgets.line_editor.sheet import Sheet


class LengthsField(Field):
    """Gives a tuple of lengths, typed with spaces or semicolons between them."""

    def read(self) -> tuple[float, ...]:
        words = filter(None, re.split(r",?\s+|;|,$", self.text()))
        try:
            lengths = tuple(float(word.replace(",", ".")) for word in words)
        except ValueError:
            lengths = (math.nan,)
        if not all(0 < length < math.inf for length in lengths):
            raise ValueError(tr("Type lengths above zero, such as 39.1; 98.4"))
        return lengths

    def written(self, value: tuple[float, ...]) -> str:
        return language().number("; ".join(f"{length:.7g}" for length in value))


class NodeSheet(Sheet):
    def __init__(self, draft: Draft) -> None:
        titles = (tr("Node"), tr("Station in the records"), tr("Neighbouring lines"), tr("Delay"))
        hint = tr("Neighbours are the other lines on a bus. Their lengths tell their reflections from the fault's.")
        super().__init__(draft, list(zip(titles, (2, 3, 4, 2), strict=True)), hint)

    def count(self) -> int:
        return len(self.draft.nodes)

    def make_row(self, index: int) -> dict[str, Any]:
        delay_tip = tr("How long a front takes from the line to the recorder: about 0.5 µs per 100 m of cable.")
        fields: dict[str, Any] = {
            "name": Field(tr("Node"), tr("Renames the node in every section.")),
            "station": Field(tr("Station"), tr("Records with this station name are put at this node.")),
            "neighbours": LengthsField(tr("Neighbours"), tr("Lengths, with semicolons between them.")),
            "delay": NumberField(tr("Delay"), "µs", delay_tip, "0"),
        }
        fields["delay"].above = -math.inf
        fields["name"].entered.connect(partial(self._rename, index))
        fields["name"].editingFinished.connect(self.refresh)
        fields["station"].entered.connect(lambda station: self.change_terminal(index, station=station))
        fields["delay"].entered.connect(lambda delay_us: self.change_terminal(index, delay_us=delay_us or 0.0))
        fields["neighbours"].entered.connect(partial(self._set_neighbours, index))
        return fields

    def show_row(self, index: int) -> None:
        fields, terminal, unit = self.rows[index], self.draft.terminal(self.draft.nodes[index]), self.draft.unit
        fields["name"].set_value(terminal.name)
        fields["station"].set_value(terminal.station)
        fields["delay"].set_value(terminal.delay_us or None)
        fields["neighbours"].set_unit(unit.name)
        fields["neighbours"].set_value(tuple(km / unit.km for km in terminal.neighbours_km))

    def _rename(self, index: int, name: str) -> None:
        if name and name not in self.draft.nodes:
            self.draft.rename(self.draft.nodes[index], name)
            self.changed.emit()

    def _set_neighbours(self, index: int, lengths: tuple[float, ...]) -> None:
        self.change_terminal(index, neighbours_km=tuple(length * self.draft.unit.km for length in lengths))
