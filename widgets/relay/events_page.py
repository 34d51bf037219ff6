"""The Events tab: the sequence of events, and every change of a status channel."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QTreeWidgetItem, QWidget

from surgelab.algorithms.display.relay.sequence import (
    MILESTONE_NAMES,
    TIME_HEADINGS,
    Entry,
    interruption_text,
    role_of,
    sequences,
    time_cells,
    zero_text,
)
from surgelab.algorithms.display.relay.status import StatusRole
from surgelab.algorithms.display.relay.view_settings import view_settings, with_view_settings
from surgelab.algorithms.display.text import capitalised, render, tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.messages import sentences
from surgelab.widgets.controls import Choice, Text, column, heading, row
from surgelab.widgets.locators.page import Page, caption
from surgelab.widgets.relay.listing import Listing

MAX_CHANGES_LISTED = 3000
MAX_MILESTONE_ROWS = 12


class EventsPage(Page):
    time_wanted = Signal(str, float)
    """A terminal, and a time in its record, to show in the Signals tab."""

    def __init__(self) -> None:
        super().__init__()
        self.milestones, self.changes = Listing(tr("Sequence of events")), Listing(tr("Status changes"))
        self._entries: dict[Listing, list[Entry]] = {}
        self.note = Text(tone="muted")
        self.search = QLineEdit(placeholderText=tr("Find a channel"), clearButtonEnabled=True)
        self.search.setAccessibleName(tr("Find a channel"))
        self.search.textChanged.connect(self._filter)
        tip = tr("Channels are recognised by their names. Where that is wrong, say here what the selected one is.")
        roles: list[StatusRole] = ["pickup", "trip", "breaker"]
        items = [(tr("none of these"), None), *((render(MILESTONE_NAMES[role]), role) for role in roles)]
        self.role = Choice(tr("Role of the selected channel"), items, tip)
        self.role.setMinimumContentsLength(13)
        self.role.chosen.connect(self._set_role)
        self.changes.currentItemChanged.connect(self._show_role)
        for table in (self.milestones, self.changes):
            table.itemActivated.connect(lambda item, _, table=table: self._go_to(table, item))
        tools = row(self.search, None, caption(tr("The selected channel is")), self.role)
        upper = column(heading(tr("Sequence of events")), self.milestones, self.note, spacing=4)
        self._lower = QWidget()
        self._lower.setLayout(column(heading(tr("Status changes")), tools, self.changes, spacing=4))
        self._stack = column(upper, self._lower, None, spacing=10, margin=8)
        self._stack.setStretch(1, 1)
        self.setLayout(self._stack)
        self._scrolled_for: object = None

    def redraw(self) -> None:
        if self.solution is None or not (found := sequences(self.solution)):
            return
        hz, roles, offsets_s = (
            found[0].frequency_hz,
            view_settings(self.solution.analysis).roles,
            self.solution.offsets_s,
        )
        marks = [entry for sequence in found for entry in sequence.milestones]
        changes = sorted((e for s in found for e in s.changes), key=lambda e: e.time_s + offsets_s[e.terminal])
        self._entries = {self.milestones: marks, self.changes: changes[:MAX_CHANGES_LISTED]}
        rows: list[tuple[str, ...]] = [(e.terminal, capitalised(e.name), *time_cells(e, hz), e.detail) for e in marks]
        self.milestones.show_rows((tr("At"), tr("Event"), *TIME_HEADINGS, tr("From")), rows, (2, 3, 4))
        self.milestones.fit_height(MAX_MILESTONE_ROWS)
        rows = []
        for entry in self._entries[self.changes]:
            assert entry.change
            role, state = role_of(entry.change.name, roles), tr("on") if entry.change.on else tr("off")
            rows.append(
                (entry.terminal, entry.detail, *time_cells(entry, hz), state, MILESTONE_NAMES[role] if role else "")
            )
        self.changes.show_rows((tr("At"), tr("Channel"), *TIME_HEADINGS, tr("State"), tr("Role")), rows, (2, 3, 4))
        more = tr("Only the first {count:,} changes are listed.", count=len(rows)) if len(changes) > len(rows) else ""
        hint = tr("Double-click a row to see it in the signals.") if rows else tr("No status channel changes.")
        self.note.say(render(sentences(zero_text(found[0]), *map(interruption_text, found), more, hint)))
        self._lower.setVisible(bool(rows))
        self._stack.setStretch(2, not rows)
        self._filter()
        self._show_role()
        if (shown := (self.solution.findings, self.solution.chosen)) != self._scrolled_for:
            self._scrolled_for = shown
            self._scroll_to_inception(1 / hz)

    def _scroll_to_inception(self, cycle_s: float) -> None:
        """An earlier episode's changes may fill the list's first pages."""
        listed = zip(self._entries[self.changes], self.changes.items(), strict=True)
        if first := next((item for entry, item in listed if entry.after_s > -cycle_s), None):
            self.changes.scrollToItem(first, Listing.ScrollHint.PositionAtTop)

    def _selected_name(self) -> str | None:
        index = self.changes.indexOfTopLevelItem(item) if (item := self.changes.currentItem()) else -1
        change = self._entries[self.changes][index].change if 0 <= index < len(self._entries[self.changes]) else None
        return change.name if change else None

    def _show_role(self) -> None:
        name = self._selected_name()
        self.role.setEnabled(name is not None)
        self.role.set_value(
            role_of(name, view_settings(self.solution.analysis).roles) if name and self.solution else None
        )

    def _set_role(self, role: StatusRole | None) -> None:
        def change(name: str, analysis: Analysis) -> Analysis:
            choices = view_settings(analysis)
            return with_view_settings(analysis, replace(choices, roles={**choices.roles, name: role}))

        if (name := self._selected_name()) is not None:
            self.edited.emit(partial(change, name), tr("role of a status channel"), False)

    def _filter(self) -> None:
        wanted = self.search.text().strip().casefold()
        for item in self.changes.items():
            item.setHidden(not any(wanted in item.text(k).casefold() for k in (1, self.changes.columnCount() - 1)))

    def _go_to(self, table: Listing, item: QTreeWidgetItem) -> None:
        if self.solution:
            entry = self._entries[table][table.indexOfTopLevelItem(item)]
            self.time_wanted.emit(entry.terminal, entry.time_s)
