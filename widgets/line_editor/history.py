"""The faults that crews have confirmed on the line, and the speeds measured on it."""

from dataclasses import replace
from functools import partial
from typing import Any

from surgelab.algorithms.display.answers import distance_text
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.line import LIGHT_KM_S
from surgelab.widgets.controls import ShortText, Text, link
from surgelab.widgets.fields import NumberField
from surgelab.widgets.line_editor.draft import Draft
from surgelab.widgets.line_editor.sheet import Sheet


class ConfirmedSheet(Sheet):
    def __init__(self, draft: Draft) -> None:
        titles = (tr("Event"), tr("Section"), tr("Located at"), tr("Found by the crew at"), "")
        hint = tr(
            "These correct later travelling-wave answers on their section. "
            "To add one, open its event and choose Analysis, The fault was found at."
        )
        super().__init__(draft, list(zip(titles, (6, 2, 2, 3, 0), strict=True)), hint)

    def count(self) -> int:
        return len(self.draft.confirmed)

    def make_row(self, index: int) -> dict[str, Any]:
        actual = NumberField(tr("Found by the crew at"), optional=False)
        actual.entered.connect(partial(self._set_actual, index))
        remove = link(tr("Remove"), tr("Forget this fault."), partial(self._remove, index))
        return {"event": ShortText(), "section": Text(), "found": Text(), "actual": actual, "remove": remove}

    def show_row(self, index: int) -> None:
        fields, fault, unit = self.rows[index], self.draft.confirmed[index], self.draft.unit
        fields["event"].setText(fault.event)
        fields["section"].setText(fault.section)
        fields["found"].setText(render(distance_text(fault.found_km), unit))
        fields["actual"].set_unit(unit.name)
        fields["actual"].set_value(fault.actual_km / unit.km)

    def _set_actual(self, index: int, distance: float) -> None:
        self.draft.confirmed[index] = replace(self.draft.confirmed[index], actual_km=distance * self.draft.unit.km)
        self.changed.emit()

    def _remove(self, index: int) -> None:
        del self.draft.confirmed[index]
        self.changed.emit()


class SpeedSheet(Sheet):
    def __init__(self, draft: Draft) -> None:
        hint = tr("Each speed that you keep joins these, and the line takes their weighted mean.")
        super().__init__(draft, [(tr("Event"), 2), (tr("Speed"), 1), ("", 0)], hint)

    def count(self) -> int:
        return len(self.draft.measured_speeds)

    def make_row(self, index: int) -> dict[str, Any]:
        remove = link(tr("Remove"), tr("Forget this speed."), partial(self._remove, index))
        return {"event": ShortText(), "speed": Text(), "remove": remove}

    def show_row(self, index: int) -> None:
        fields, measured = self.rows[index], self.draft.measured_speeds[index]
        fields["event"].setText(measured.event)
        speed, sigma = measured.speed_km_s / LIGHT_KM_S, measured.sigma_km_s / LIGHT_KM_S
        fields["speed"].setText(tr("{speed:.4f} c, standard error {sigma:.4f} c", speed=speed, sigma=sigma))

    def _remove(self, index: int) -> None:
        self.draft.forget_speed(index)
        self.changed.emit()
