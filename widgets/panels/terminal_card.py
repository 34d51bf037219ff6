"""One end of the line: which record is there, how it is read, and the state of its clock."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFrame, QMenu, QToolButton, QWidget

from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.analysis import Quantity, TerminalSetup
from surgelab.algorithms.model.header_line import station_at
from surgelab.algorithms.model.record import Record, format_stamp
from surgelab.widgets.controls import (
    Choice,
    ShortText,
    Text,
    Tone,
    column,
    empty,
    link,
    literal,
    plain_tip,
    row,
    scaled,
)


class TerminalCard(QFrame):
    def __init__(self, node: str) -> None:
        super().__init__()
        self.setObjectName("card")
        self.node = node
        self.tick = QCheckBox(literal(self.fontMetrics().elidedText(node, Qt.TextElideMode.ElideRight, 70)))
        self.tick.setFont(scaled(self.font(), 1.1, bold=True))
        self.tick.setToolTip(plain_tip(tr("Untick to locate without the record at {node}.", node=node)))
        self.station, self.file, self.clock = ShortText(), ShortText(scale=0.92), Text(scale=0.92)
        self.clock.setWordWrap(False)
        tip = tr("What the fronts are timed on. Automatic takes whichever shows them more clearly.")
        self.quantity = Choice(tr("Quantity at {node}", node=node), tip=tip)
        self.channels = link(tr("Channels…"), tr("Channel mapping, polarity, gain and clock offset."))
        self.add = link(tr("Open…"), tr("Choose the record of this end, or drop it here."))
        self.more = link("⋯", tr("Move this record to another end, replace it or remove it."))
        self.more.setAccessibleName(tr("More for {node}", node=node))
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.more.setMenu(QMenu(self))
        self.guess = Text(tone="warning", scale=0.92)
        self.further = column(spacing=0)
        self.further_menus: list[QMenu] = []
        top = row(self.tick, self.station, self.clock, self.add, self.more, spacing=4)
        top.setStretchFactor(self.station, 1)
        reading = row(self.quantity, self.channels, spacing=2)
        self.setLayout(column(top, self.file, reading, self.guess, self.further, spacing=2, margin=6))

    def show_further(self, records: Sequence[tuple[Record, str, bool]], fill: Callable[[QMenu, Record], None]) -> None:
        """Each further record with how it is aligned and whether it gives the phasors, and a menu that `fill` makes."""
        empty(self.further)
        self.further_menus = []
        for record, alignment, used in records:
            name, more = (
                ShortText(scale=0.92),
                link("⋯", tr("Choose its channels, make it the main record, move it or remove it.")),
            )
            name.say(f"+ {record.name}", "muted")
            line, use = QWidget(), Text(tr("phasors") if used else "", "muted", 0.92)
            line.setLayout(parts := row(name, use, more, spacing=4))
            parts.setStretchFactor(name, 1)
            line.setToolTip(plain_tip("\n".join(filter(None, (record.name, record.station, record.device, alignment)))))
            more.setAccessibleName(tr("More for {node}", node=record.name))
            more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            more.setMenu(menu := QMenu(more))
            menu.aboutToShow.connect(partial(fill, menu, record))
            self.further_menus.append(menu)
            self.further.addWidget(line)

    def show_guesses(self, guesses: str) -> None:
        self.guess.say(tr("The channels are a guess."))
        self.guess.setToolTip(plain_tip(render(guesses)))
        self.guess.setVisible(bool(guesses))

    def show_setup(self, setup: TerminalSetup | None, used: Quantity | None, clock: tuple[str, Tone]) -> None:
        for control in (self.quantity, self.channels, self.more):
            control.setVisible(setup is not None)
        self.add.setVisible(setup is None)
        self.tick.setEnabled(setup is not None)
        self.tick.setChecked(setup is not None and setup.enabled)
        self.clock.say(*clock)
        if setup is None:
            self.station.setText("")
            self.file.say(tr("Drop a record here"), "muted")
            self.setToolTip("")
            return
        record = setup.record
        self.file.say(record.name or tr("Unnamed record"), "plain" if setup.enabled else "muted")
        rate = f"{record.rate_hz / 1e6:.4g} MHz" if record.rate_hz >= 1e6 else f"{record.rate_hz / 1e3:.4g} kHz"
        rate = language().number(rate)
        named = (station := station_at(setup)) not in ("", self.node)
        self.station.say(station if named else rate, "plain" if named and setup.enabled else "muted")
        start = format_stamp(record.clock.start_ns) if record.clock.start_ns and not record.clock.simulated else ""
        size = tr("{samples} samples at {rate}", samples=record.samples, rate=rate)
        lines = (record.name, record.station, record.device, start, size, *map(render, record.warnings))
        self.setToolTip(plain_tip("\n".join(filter(None, lines))))
        names = {"current": tr("Currents"), "voltage": tr("Voltages"), "magnetic": tr("Magnetic field")}
        chosen = {"current": tr("Auto: currents"), "voltage": tr("Auto: voltages"), "magnetic": tr("Auto: field")}
        automatic = chosen[used] if used and setup.quantity is None else tr("Automatic")
        self.quantity.set_items([(automatic, None), *((label, name) for name, label in names.items())])
        self.quantity.set_value(setup.quantity)
