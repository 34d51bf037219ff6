"""What stands at each end: transformers' ratios and gains, a series capacitor, a shunt reactor, a weak source."""

import re
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox

from surgelab.algorithms.display.text import tr
from surgelab.widgets.controls import Choice, Text, plain_tip
from surgelab.widgets.fields import NumberField
from surgelab.widgets.line_editor.draft import Draft
from surgelab.widgets.line_editor.sheet import Sheet

GAINS = ("voltage_gain", "current_gain")
NUMBERS = ("voltage_ratio", "current_ratio", "series_capacitor_ohm", "shunt_reactor_mvar")


class RatioField(NumberField):
    """Also takes a transformer's rating, as in 2000:5."""

    def read(self) -> float | None:
        if not (rating := re.fullmatch(r"\s*(\d+(?:[.,]\d+)?)\s*[:/]\s*(\d+(?:[.,]\d+)?)\s*", self.text())):
            return super().read()
        primary, secondary = (float(side.replace(",", ".")) for side in rating.groups())
        if not (primary and secondary):
            raise ValueError(tr("Type a number above {least:g}", least=0))
        return primary / secondary


class EquipmentSheet(Sheet):
    def __init__(self, draft: Draft) -> None:
        ratios = (tr("VT ratio"), tr("CT ratio"), tr("Voltage gain"), tr("Current gain"))
        titles = (tr("Node"), *ratios, tr("Series capacitor"), tr("It lies"), tr("Shunt reactor"), tr("Weak end"))
        hint = tr(
            "All optional. A ratio applies to records in secondary values, in place of the file's. "
            "A gain multiplies every record made at that node."
        )
        super().__init__(draft, list(zip(titles, (0, 3, 3, 3, 3, 4, 5, 4, 0), strict=True)), hint)

    def count(self) -> int:
        return len(self.draft.nodes)

    def make_row(self, index: int) -> dict[str, Any]:
        ratio_tip = tr("Primary over secondary: 400, or 2000:5.")
        sides = ((tr("Line side of VT"), "line"), (tr("Bus side of VT"), "bus"))
        reactor_tip = tr("A reactor whose current the current transformers measure with the line's.")
        fields: dict[str, Any] = {
            "name": Text(),
            "voltage_ratio": RatioField(tr("VT ratio"), tip=ratio_tip),
            "current_ratio": RatioField(tr("CT ratio"), tip=ratio_tip),
            "voltage_gain": NumberField(tr("Voltage gain"), placeholder="1"),
            "current_gain": NumberField(tr("Current gain"), placeholder="1"),
            "series_capacitor_ohm": NumberField(tr("Series capacitor"), "Ω", tr("Its reactance, in primary ohms.")),
            "capacitor_side": Choice(tr("It lies"), sides, tr("On which side of the voltage transformer it lies.")),
            "shunt_reactor_mvar": NumberField(tr("Shunt reactor"), "Mvar", reactor_tip),
            "weak": QCheckBox(),
        }
        fields["name"].setWordWrap(False)
        fields["weak"].setAccessibleName(tr("Weak end"))
        fields["weak"].setToolTip(plain_tip(tr("The network behind this end feeds a fault little or no current.")))
        fields["weak"].clicked.connect(lambda ticked: self.change_terminal(index, weak=ticked))
        fields["capacitor_side"].chosen.connect(partial(self._set, index, "capacitor_side"))
        for key in (*NUMBERS, *GAINS):
            fields[key].entered.connect(partial(self._set, index, key))
        return fields

    def show_row(self, index: int) -> None:
        fields, terminal = self.rows[index], self.draft.terminal(self.draft.nodes[index])
        fields["name"].setText(terminal.name)
        for key in (*NUMBERS, "capacitor_side"):
            fields[key].set_value(getattr(terminal, key))
        for key in GAINS:
            fields[key].set_value(None if (gain := getattr(terminal, key)) == 1 else gain)
        fields["capacitor_side"].setEnabled(terminal.series_capacitor_ohm is not None)
        fields["weak"].setChecked(terminal.weak)

    def _set(self, index: int, key: str, value: object) -> None:
        self.change_terminal(index, **{key: value or 1.0 if key in GAINS else value})
