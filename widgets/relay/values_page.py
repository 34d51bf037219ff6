"""The Values tab: every channel, the sequences and the power at each cursor."""

from surgelab.algorithms.display.relay.ends import RelayEnd, rotation_text
from surgelab.algorithms.display.relay.values import COLUMNS, angles_text, other_rows, value_rows
from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.messages import sentences
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Choice
from surgelab.widgets.relay.listing import Listing
from surgelab.widgets.relay.page import CursorPage


class ValuesPage(CursorPage):
    def __init__(self) -> None:
        super().__init__()
        self.side = Choice(tr("Units"), [(tr("Primary"), False), (tr("Secondary"), True)])
        self.side.setMinimumContentsLength(12)
        self.side.chosen.connect(self.redraw)
        self.table = Listing(tr("Values at the cursors"))
        self.lay_out([self.side], self.table)

    def draw(self, solution: Solution, end: RelayEnd, span: TimeSpan) -> None:
        self.side.setEnabled(any(channel.ratio not in (None, 1) for channel in end.signals.setup.record.channels))
        times_s, secondary = [cursor.plot_s for cursor in self.cursors], self.side.isEnabled() and self.side.value
        found = (*value_rows(end, times_s, secondary=secondary), *other_rows(end, times_s, secondary=secondary))
        names = (f"{render(cursor.label)}\n{render(name)}" for cursor in self.cursors for name in COLUMNS)
        headings = ["\n" + tr("Channel"), *names]
        rows = [(row.name, *(text for cells in row.cells for text in cells)) for row in found]
        self.table.show_rows(headings, rows, range(1, len(headings)))
        self.note.say(render(sentences(angles_text(end), rotation_text(solution))))
