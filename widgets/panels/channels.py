"""How one record is read: its channel mapping, polarity, gains and clock offset."""

import math
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import sentences
from surgelab.algorithms.signals.circuits import sets_in_use
from surgelab.algorithms.signals.poles import is_direct_current
from surgelab.widgets.controls import Choice, ShortText, Text, column, dialog_buttons, plain_tip
from surgelab.widgets.fields import NumberField, finish_typing
from surgelab.widgets.panels.panel import form

Indexes = tuple[int, ...] | None


class ChannelDialog(QDialog):
    def __init__(self, setup: TerminalSetup, parent: QWidget, line: Line | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Channels at {node}", node=setup.name))
        self._setup, self._line, self.problem = setup, line, Text(tone="warning")
        self._found = sets_in_use(TerminalSetup(setup.name, setup.record), line)
        channels = enumerate(setup.record.channels)
        items = [("—", None), *((f"{c.name} ({c.unit})" if c.unit else c.name, index) for index, c in channels)]
        titles = {"A": tr("Phase A"), "B": tr("Phase B"), "C": tr("Phase C")}
        if is_direct_current(line, [setup]):
            titles = {"P": tr("Positive pole, or the only one"), "N": tr("Negative pole")}
        self.voltages = [Choice(tr("Voltage {phase}", phase=phase), items) for phase in titles]
        self.currents = [Choice(tr("Current {phase}", phase=phase), items) for phase in titles]
        tip = tr("Multiplies the channels, for a transformer ratio that the file lacks or has wrong.")
        self.voltage_gain = NumberField(tr("Voltage gain"), "", tip, "1")
        self.current_gain = NumberField(tr("Current gain"), "", tip, "1")
        self.reversed = QCheckBox(tr("&Reversed: the currents are wired out of the line"))
        self.reversed.setToolTip(plain_tip(tr("Polarity tells a fault on the line from one beyond its ends.")))
        tip = tr("Added to this record's time stamps. One microsecond moves a two-ended answer by 150 m (490 ft).")
        self.offset = NumberField(tr("Clock offset"), "µs", tip, "0")
        self.offset.above = -math.inf
        self._show(setup)
        self._opened_with, self._restored = (_picked(self.voltages), _picked(self.currents)), False

        grid = QGridLayout()
        for index, title in enumerate((*titles.values(), tr("Gain"))):
            grid.addWidget(Text(title, "muted"), 0, index + 1)
            grid.setColumnStretch(index + 1, 2 if index < len(titles) else 1)
        voltages = (Text(tr("Voltages")), *self.voltages, self.voltage_gain)
        currents = (Text(tr("Currents")), *self.currents, self.current_gain)
        for row, widgets in enumerate((voltages, currents), start=1):
            for index, widget in enumerate(widgets):
                grid.addWidget(widget, row, index)
        buttons = dialog_buttons(self)
        buttons.addButton(buttons.StandardButton.RestoreDefaults).clicked.connect(self._restore)
        rest = form((tr("Polarity"), self.reversed), (tr("Clock &offset"), self.offset))
        name = ShortText(setup.record.name, bold=True)
        self.setLayout(column(name, grid, rest, self.problem, None, buttons, spacing=10, margin=14))
        self.resize(680, 0)

    def setup(self) -> TerminalSetup:
        """Accepting the guessed channels chooses them, which a record of several circuits asks for."""
        old, voltages, currents = self._setup, _picked(self.voltages), _picked(self.currents)
        gains = self.voltage_gain.value or 1.0, self.current_gain.value or 1.0
        # A threshold belongs to the trace that it was set on.
        same_trace = (voltages, currents, gains) == (*self._opened_with, (old.voltage_gain, old.current_gain))
        return replace(
            old,
            voltages=self._chosen(voltages, self._found.voltages),
            currents=self._chosen(currents, self._found.currents),
            polarity=-1 if self.reversed.isChecked() else 1,
            voltage_gain=gains[0],
            current_gain=gains[1],
            clock_offset_us=self.offset.value or 0.0,
            threshold=old.threshold if same_trace else None,
        )

    def accept(self) -> None:
        voltages, currents = _picked(self.voltages), _picked(self.currents)
        if len({*voltages, *currents}) < len(voltages) + len(currents):
            self.problem.say(tr("A channel is chosen twice."))
        elif len(self.voltages) == 3 and 2 in (len(voltages), len(currents)):
            self.problem.say(tr("Choose all three phases, or a single channel."))
        elif finish_typing(self):
            super().accept()

    def _chosen(self, picked: tuple[int, ...], found: Indexes) -> Indexes:
        return None if picked == (found or ()) and (self._restored or not picked) else picked

    def _restore(self) -> None:
        self._restored = True
        self._show(TerminalSetup(self._setup.name, self._setup.record))

    def _show(self, setup: TerminalSetup) -> None:
        in_use = sets_in_use(setup, self._line)
        _pick(self.voltages, in_use.voltages)
        _pick(self.currents, in_use.currents)
        guesses = sentences(in_use.current_guess, in_use.voltage_guess)
        self.problem.say(tr("{guesses} OK confirms the channels shown.", guesses=guesses) if guesses else "")
        self.voltage_gain.set_value(setup.voltage_gain)
        self.current_gain.set_value(setup.current_gain)
        self.reversed.setChecked(setup.polarity < 0)
        self.offset.set_value(setup.clock_offset_us)


def _pick(lists: list[Choice], chosen: Indexes) -> None:
    for choice, index in zip(lists, (*(chosen or ()), None, None, None), strict=False):
        choice.set_value(index)


def _picked(lists: list[Choice]) -> tuple[int, ...]:
    return tuple(choice.value for choice in lists if choice.value is not None)
