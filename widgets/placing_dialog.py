"""Asks at which terminal each record was made, where their names and measurements do not tell."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QDialog, QWidget

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.messages import joined
from surgelab.algorithms.model.placement import station_of
from surgelab.algorithms.model.record import Record
from surgelab.widgets.controls import Choice, ShortText, Text, column, dialog_buttons, grid, plain_tip


class PlacingDialog(QDialog):
    def __init__(self, parent: QWidget, guesses: Mapping[Record, str], nodes: Sequence[str]) -> None:
        """`guesses` has every record, with its node or an empty string."""
        super().__init__(parent)
        self.setWindowTitle(tr("Where was each record made?"))
        self.choices: dict[Record, Choice] = {}
        table = grid(8)
        for k, (record, guess) in enumerate(guesses.items()):
            choice = Choice(record.name, [*((node, node) for node in nodes), (tr("Leave it out"), "")])
            choice.set_value(guess if guess in nodes else None)
            choice.setPlaceholderText(tr("Choose"))
            choice.currentIndexChanged.connect(self._check)
            rate = tr("{khz:,.4g} kHz", khz=record.rate_hz / 1e3)
            name, source = ShortText(record.name), ShortText(tone="muted")
            source.say(render(joined(", ", [station_of(record), rate, record.device])))
            name.setToolTip(plain_tip(record.name))
            for place, (widget, stretch) in enumerate(((name, 7), (source, 4), (choice, 2))):
                table.addWidget(widget, k, place)
                table.setColumnStretch(place, stretch)
            self.choices[record] = choice
        hint = Text(tr("The records do not say which belong together. A terminal may have several."))
        buttons = dialog_buttons(self)
        self.ok = buttons.button(buttons.StandardButton.Ok)
        self.setLayout(column(hint, table, None, buttons, spacing=10, margin=14))
        self.resize(860, self.sizeHint().height())
        self._check()

    def placed(self) -> list[tuple[str, Record]]:
        return [(choice.value, record) for record, choice in self.choices.items() if choice.value]

    def _check(self) -> None:
        self.ok.setEnabled(all(choice.value is not None for choice in self.choices.values()) and bool(self.placed()))
