"""A card for each end of the line, saying which record is there and how it is read."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QFrame, QMenu, QToolButton

from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.analysis import Quantity, TerminalSetup
from surgelab.algorithms.model.placement import sites, swapped, vacant, without_record
from surgelab.algorithms.model.record import format_stamp
from surgelab.widgets.controls import (
    Choice,
    ShortText,
    Text,
    Tone,
    column,
    empty,
    heading,
    link,
    literal,
    plain_tip,
    row,
    scaled,
    set_flag,
)
from surgelab.widgets.panels.channels import ChannelDialog
from surgelab.widgets.panels.panel import Panel

MAX_CARDS = 4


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
        top = row(self.tick, self.station, self.clock, self.add, self.more, spacing=4)
        top.setStretchFactor(self.station, 1)
        self.setLayout(column(top, self.file, row(self.quantity, self.channels, spacing=2), spacing=2, margin=6))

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
        named = record.station not in ("", self.node)
        self.station.say(record.station if named else rate, "plain" if named and setup.enabled else "muted")
        start = format_stamp(record.clock.start_ns) if record.clock.start_ns and not record.clock.simulated else ""
        size = tr("{samples} samples at {rate}", samples=record.samples, rate=rate)
        lines = (record.name, record.station, record.device, start, size, *map(render, record.warnings))
        self.setToolTip(plain_tip("\n".join(filter(None, lines))))
        names = {"current": tr("Currents"), "voltage": tr("Voltages"), "magnetic": tr("Magnetic field")}
        chosen = {"current": tr("Auto: currents"), "voltage": tr("Auto: voltages"), "magnetic": tr("Auto: field")}
        automatic = chosen[used] if used and setup.quantity is None else tr("Automatic")
        self.quantity.set_items([(automatic, None), *((label, name) for name, label in names.items())])
        self.quantity.set_value(setup.quantity)


class TerminalsPanel(Panel):
    record_wanted = Signal(str)
    """The node for which the user wants to choose a file."""

    def __init__(self) -> None:
        super().__init__()
        self.cards: dict[str, TerminalCard] = {}
        self.swap = link(tr("⇅ Swap ends"), tr("Put each record at the other end."), lambda: self._swap(*self.cards))
        self._stack = column(spacing=5)
        self.setLayout(column(heading(tr("Terminals"), self.swap), self._stack, spacing=3))

    def aim(self, screen_point: QPoint | None) -> str | None:
        """Lights the card that files are being dragged over, and gives its node."""
        aimed = None
        for node, card in self.cards.items():
            under = screen_point is not None and card.visibleRegion().contains(card.mapFromGlobal(screen_point))
            set_flag(card, "target", under)
            aimed = node if under else aimed
        return aimed

    def inputs(self) -> object:
        solution = self.solution
        found = solution and (solution.signals, solution.evidence, self.location and self.location.clock_errors_us)
        return self.analysis.line, self.analysis.terminals, found

    def refresh(self) -> None:
        # A feeder has many ends, and few of them will ever hold a record.
        left_out = vacant(self.analysis)[max(MAX_CARDS - len(self.analysis.terminals), 1) :]
        nodes = tuple(node for node in sites(self.analysis) if node not in left_out)
        if nodes != tuple(self.cards):
            empty(self._stack)
            self.cards = {node: self._add_card(node) for node in nodes}
        self.swap.setVisible(len(nodes) == 2 and bool(self.analysis.terminals))
        setups = {terminal.name: terminal for terminal in self.analysis.terminals}
        used = {signals.name: signals.phases.quantity for signals in self.solution.signals} if self.solution else {}
        for node, card in self.cards.items():
            card.show_setup(setups.get(node), used.get(node), self._clock(node))

    def _clock(self, node: str) -> tuple[str, Tone]:
        evidence = self.solution.evidence if self.solution else None
        if evidence is None or len(evidence.signals) < 2 or node not in evidence.timing.offsets_s:
            return "", "muted"
        if error_us := dict(self.location.clock_errors_us if self.location else ()).get(node):
            error = f"{error_us:+.1f} µs" if abs(error_us) < 1e5 else f"{error_us / 1e6:+.4g} s"
            return tr("clock {error}", error=language().number(error)), "warning"
        return (tr("clock ✓"), "muted") if node in evidence.timing.trusted else (tr("clock doubtful"), "warning")

    def _add_card(self, node: str) -> TerminalCard:
        card = TerminalCard(node)
        card.tick.clicked.connect(lambda: self._tick(node, card.tick.isChecked()))
        card.quantity.chosen.connect(partial(self._set_quantity, node))
        card.channels.clicked.connect(lambda: self._open_channels(node))
        card.add.clicked.connect(lambda: self.record_wanted.emit(node))
        card.more.menu().aboutToShow.connect(partial(self._fill_menu, card))
        self._stack.addWidget(card)
        return card

    def _fill_menu(self, card: TerminalCard) -> None:
        menu, node, line = card.more.menu(), card.node, self.analysis.line
        held = {terminal.name for terminal in self.analysis.terminals}
        menu.clear()
        for other in line.nodes if line else self.cards:
            if other != node:
                name = literal(other)
                text = tr("Swap with {node}", node=name) if other in held else tr("Move to {node}", node=name)
                menu.addAction(text, partial(self._swap, node, other))
        menu.addSeparator()
        menu.addAction(tr("Replace record…"), lambda: self.record_wanted.emit(node))
        menu.addAction(tr("Remove record"), partial(self._remove, node))

    def _tick(self, node: str, ticked: bool) -> None:
        self._change(replace(self.analysis.terminal(node), enabled=ticked), tr("choice of terminals"))

    def _set_quantity(self, node: str, quantity: Quantity | None) -> None:
        # A threshold in amperes means nothing for volts.
        if quantity != (setup := self.analysis.terminal(node)).quantity:
            self._change(replace(setup, quantity=quantity, threshold=None), tr("quantity"))

    def _open_channels(self, node: str) -> None:
        dialog = ChannelDialog(self.analysis.terminal(node), self)
        dialog.accepted.connect(lambda: self._change(dialog.setup(), tr("channels")))
        dialog.open()

    def _change(self, setup: TerminalSetup, label: str) -> None:
        self.edited.emit(self.analysis.with_terminal(setup), label)

    def _swap(self, first: str, second: str) -> None:
        self.edited.emit(swapped(self.analysis, first, second), tr("move of records"))

    def _remove(self, node: str) -> None:
        self.edited.emit(without_record(self.analysis, node), tr("removal of a record"))
