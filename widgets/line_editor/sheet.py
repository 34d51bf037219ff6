"""A table of fields, with a row for each section or node of a draft."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal

from surgelab.widgets.controls import Scroller, Text, column, empty, grid
from surgelab.widgets.line_editor.draft import Draft


class Sheet(Scroller):
    changed = Signal()

    def __init__(self, draft: Draft, titles: Sequence[tuple[str, int]], hint: str) -> None:
        """Takes each column's title and its fraction of the width."""
        super().__init__()
        self.draft = draft
        self.rows: list[dict[str, Any]] = []
        self._titles = titles
        self._grid = grid(4)
        self.hold(column(self._grid, Text(hint, "muted"), None, spacing=8, margin=10))

    def refresh(self) -> None:
        if len(self.rows) != (count := self.count()):
            empty(self._grid)
            for place, (title, fraction) in enumerate(self._titles):
                label = Text(title, "muted")
                label.setWordWrap(False)
                self._grid.addWidget(label, 0, place)
                self._grid.setColumnStretch(place, fraction)
            self.rows = [self.make_row(index) for index in range(count)]
            for index, fields in enumerate(self.rows, start=1):
                for place, field in enumerate(fields.values()):
                    self._grid.addWidget(field, index, place)
                    field.show()
        for index in range(count):
            self.show_row(index)

    def change_section(self, index: int, **change: Any) -> None:
        self.draft.sections[index] = replace(self.draft.sections[index], **change)
        self.changed.emit()

    def change_terminal(self, index: int, **change: Any) -> None:
        node = self.draft.nodes[index]
        self.draft.terminals[node] = replace(self.draft.terminal(node), **change)
        self.changed.emit()

    def count(self) -> int:
        return len(self.draft.sections)

    def make_row(self, index: int) -> dict[str, Any]:
        raise NotImplementedError

    def show_row(self, index: int) -> None:
        raise NotImplementedError
