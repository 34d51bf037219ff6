"""The controls for the options that detectors or methods declare."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout

from surgelab.algorithms.display.text import render
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.options import Option, options_of
from surgelab.widgets.controls import Choice
from surgelab.widgets.fields import NumberField


class OptionsForm(QFormLayout):
    changed = Signal(object)
    """The value that the user set, by its key."""

    def __init__(self, owners: Iterable[Any]) -> None:
        super().__init__(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.setContentsMargins(0, 0, 0, 0)
        self.setVerticalSpacing(4)
        self.controls = {key: self._add(option) for key, option in options_of(owners).items()}

    def show_options(self, owner: Any, settings: Any, used: Any = None, rate_hz: float | None = None) -> None:
        """Shows one owner's options. An empty field suggests the value that the `used` settings had at that rate."""
        options = options_of([owner] if owner else [])
        for key, control in self.controls.items():
            self.setRowVisible(control, key in options)
        for key, option in options.items():
            control, value, size = self.controls[key], option.value_in(settings), option.shown_unit[1]
            if isinstance(control, Choice):
                control.set_items((render(label), each) for each, label in option.labels().items())
                control.set_value(value)
            else:
                control.set_value(value and value / size)
                filled = option.value_in(used, rate_hz) if used and option.at_rate and value is None else None
                suggest(control, option.blank, filled and filled / size)

    def _add(self, option: Option) -> Choice | NumberField:
        label, tip, (unit, size) = render(option.label), render(option.tip), option.shown_unit
        control: Choice | NumberField
        if option.kind is float:
            control = NumberField(label, unit, tip, optional=option.default is None)
            control.above = -math.inf if option.limits else 0.0
            control.entered.connect(lambda shown: self._give(option.key, shown and shown * size))
        else:
            control = Choice(label, tip=tip)
            control.chosen.connect(partial(self._give, option.key))
        self.addRow(label, control)
        self.setRowVisible(control, False)
        return control

    def _give(self, key: str, value: object) -> None:
        self.changed.emit({key: value})


def suggest(field: NumberField, blank: Message, value: float | None) -> None:
    field.setPlaceholderText(render(Message("{label}: {value:.4g}", label=blank, value=value) if value else blank))
