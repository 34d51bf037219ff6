"""A card for each end of the line, and the edits that the cards make."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, Signal
from PySide6.QtWidgets import QMenu

from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.analysis import Quantity, TerminalSetup
from surgelab.algorithms.model.messages import sentences
from surgelab.algorithms.model.placement import moved, sites, swapped, vacant, with_group
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.picking.further import ALIGNMENT_NAMES, has_fronts
from surgelab.widgets.controls import Tone, column, empty, heading, link, literal, set_flag
from surgelab.widgets.panels.channels import ChannelDialog
from surgelab.widgets.panels.panel import Panel
from surgelab.widgets.panels.terminal_card import TerminalCard

MAX_CARDS = 4
MAX_ERROR_SHOWN_US = 1e10
"""More than four digits of seconds do not fit a card; the warning gives them in hours or years."""


class TerminalsPanel(Panel):
    record_wanted = Signal(str)
    """The node for which the user wants to choose a file."""
    further_wanted = Signal(str)
    """The same, for files to keep beside the node's records."""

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
        solved = self.solution.signals if self.solution else ()
        used = {signals.name: signals.phases.quantity for signals in solved}
        guesses = {s.name: sentences(*(p.guess for p in (s.currents, s.voltages) if p)) for s in solved}
        for node, card in self.cards.items():
            card.show_setup(setups.get(node), used.get(node), self._clock(node))
            card.show_further(self._further(setups[node]) if node in setups else (), partial(self._fill_further, node))
            card.show_guesses(guesses.get(node, ""))

    def _further(self, setup: TerminalSetup) -> list[tuple[Record, str, bool]]:
        aligned = self.solution.further.get(setup.name, ()) if self.solution else ()
        names = {further.record: render(ALIGNMENT_NAMES[further.alignment]) for further in aligned}
        used = self.solution.by_relays.analysis.records if self.solution and self.solution.by_relays else ()
        return [(record, names.get(record, ""), record in used) for record in setup.further]

    def _clock(self, node: str) -> tuple[str, Tone]:
        evidence = self.solution.evidence if self.solution else None
        if evidence is None or len(evidence.signals) < 2 or node not in evidence.timing.offsets_s:
            return "", "muted"
        if self.location and self.location.clocks_doubted:
            return tr("clock doubtful"), "warning"
        error_us = dict(self.location.clock_errors_us if self.location else ()).get(node)
        if error_us and abs(error_us) < MAX_ERROR_SHOWN_US:
            error = f"{error_us:+.1f} µs" if abs(error_us) < 1e5 else f"{error_us / 1e6:+.4g} s"
            return tr("clock {error}", error=language().number(error)), "warning"
        if node in evidence.timing.corrected & evidence.timing.trusted:
            return tr("clock corrected"), "warning"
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
        record = self.analysis.terminal(node).record
        for other in sorted(held - {node}):
            menu.addAction(tr("Add to {node}'s records", node=literal(other)), partial(self._move, record, other))
        menu.addSeparator()
        menu.addAction(tr("Add a further record…"), lambda: self.further_wanted.emit(node))
        menu.addAction(tr("Replace record…"), lambda: self.record_wanted.emit(node))
        menu.addAction(tr("Remove record"), partial(self._move, record, None))

    def _fill_further(self, node: str, menu: QMenu, record: Record) -> None:
        menu.clear()
        promoted = with_group(self.analysis, node, self.analysis.terminal(node).records, record)
        if not has_fronts(record):
            menu.addAction(tr("Take the phasors from it…"), partial(self._open_relay_channels, node, record))
        menu.addAction(tr("Make it the main record"), lambda: self.edited.emit(promoted, tr("choice of record")))
        for other in self.cards:
            if other != node:
                menu.addAction(tr("Move to {node}", node=literal(other)), partial(self._move, record, other))
        menu.addAction(tr("Remove record"), partial(self._move, record, None))

    def _tick(self, node: str, ticked: bool) -> None:
        self._change(replace(self.analysis.terminal(node), enabled=ticked), tr("choice of terminals"))

    def _set_quantity(self, node: str, quantity: Quantity | None) -> None:
        # A threshold in amperes means nothing for volts.
        if quantity != (setup := self.analysis.terminal(node)).quantity:
            self._change(replace(setup, quantity=quantity, threshold=None), tr("quantity"))

    def _open_channels(self, node: str) -> None:
        dialog = ChannelDialog(self.analysis.terminal(node), self, self.analysis.line)
        dialog.accepted.connect(lambda: self._change(dialog.setup(), tr("channels")))
        dialog.open()

    def _open_relay_channels(self, node: str, record: Record) -> None:
        setup = self.analysis.terminal(node)
        chosen = setup.chosen_relay()
        relay = chosen if chosen and chosen.record is record else TerminalSetup(node, record)
        dialog = ChannelDialog(relay, self, self.analysis.line)
        dialog.accepted.connect(lambda: self._change(setup.with_relay(dialog.setup()), tr("channels")))
        dialog.open()

    def _change(self, setup: TerminalSetup, label: str) -> None:
        self.edited.emit(self.analysis.with_terminal(setup), label)

    def _swap(self, first: str, second: str) -> None:
        self.edited.emit(swapped(self.analysis, first, second), tr("move of records"))

    def _move(self, record: Record, node: str | None) -> None:
        self.edited.emit(
            moved(self.analysis, record, node), tr("move of records") if node else tr("removal of a record")
        )
